"""Draw Path as a tool of the toolbar, and what it does to Blender's key configurations."""

import sys
from contextlib import asynccontextmanager

import bpy
import numpy as np

from scenes import select
from window.checks import PIXEL, assert_near, places
from window.harness import PACKAGE, named
from window.pen import FOUR, RUNNING, assert_nothing_is_left, box, click_on, finish


@asynccontextmanager
async def draw_tool(window):
    await window.store()
    await window.invoke("wm.tool_set_by_id", name="spline_paths.draw_tool")
    try:
        yield
    finally:
        await window.invoke("wm.tool_set_by_id", name="builtin.select_box")


def default_configuration():
    """Every keymap, empty or not, with its items."""
    configs = bpy.context.window_manager.keyconfigs
    configs.update()
    return [
        (
            keymap.name,
            [(item.idname, item.to_string(), item.active) for item in keymap.keymap_items],
        )
        for keymap in configs.default.keymaps
    ]


async def test_the_default_key_configuration_never_changes(window):
    extension = sys.modules[PACKAGE]
    extension.unregister()
    try:
        before = default_configuration()
    finally:
        extension.register()
    assert "spline_paths" not in str(before).lower()
    assert default_configuration() == before
    async with draw_tool(window):
        await click_on(window, FOUR)
        assert_near(places(await finish(window)), FOUR, PIXEL)
    select(named("Waypoint.002"))  # Its handles ask Blender for a keymap when first shown.
    await window.redraw()
    assert default_configuration() == before
    extension.unregister()
    try:
        assert default_configuration() == before
    finally:
        extension.register()


async def test_a_drawing_is_one_undo_step_with_a_redo_panel(window):
    async with draw_tool(window):
        await click_on(window, FOUR)
        await finish(window)
        await window.adjust(closed=True)
        assert named("Path").spline_path.closed
        assert_near(places(named("Path")), FOUR, PIXEL)
        await window.undo()
        assert not bpy.data.objects


async def test_a_first_drag_is_freehand(window):
    stroke = [window.place_of((x, 0, 0)) for x in np.linspace(0, 20, 9)]
    async with draw_tool(window):
        await window.stroke(stroke)
        assert_near(places(await finish(window))[[0, -1]], FOUR[:2], PIXEL)


async def test_a_first_click_with_shift_draws_and_selects_nothing(window):
    box("Box", FOUR[0], (4, 4, 4))
    select()
    async with draw_tool(window):
        await window.click(window.place_of((2, 0, 0)), shift=True)
        assert window.is_running(RUNNING)
        await window.press("ESC")
        await assert_nothing_is_left(window)
        assert not named("Box").select_get()


async def test_under_another_tool_a_click_is_blenders_own(window):
    box("Box", FOUR[0], (4, 4, 4))
    select()
    await window.click(window.place_of((2, 0, 0)))
    assert not window.is_running(RUNNING)
    assert named("Box").select_get()
