"""Draw Path, gesture by gesture."""

from importlib import import_module

import bpy
import numpy as np
import pytest

from cases import circle
from scenes import add, curve, make_path, path_through, positions, select, shape, waypoints
from window.checks import PIXEL, assert_follows, assert_near, blocks, contents, places
from window.harness import PACKAGE, calls, named
from window.loop import passes, until
from window.pen import (
    DRAW,
    FOUR,
    MORE,
    RUNNING,
    assert_nothing_is_left,
    click_on,
    draw,
    finish,
    is_curve_coloured,
    look,
    start,
)


async def test_the_default_cube_follows_a_path_after_seven_actions(window):
    bpy.ops.wm.read_homefile(load_ui=False)
    await passes()
    window.space.region_3d.view_distance = 18
    await look(window, 60, at=(0, 0, 0))
    points = [(0, 0, 0), (4, -2, 0), (5, 4, 0), (-4, 3, 0)]  # The first is inside the cube.
    path = await draw(window, points)
    assert bpy.context.selected_objects == [named("Cube")] == [bpy.context.active_object]
    await window.click_button("spline_paths.follow")
    assert_near(places(path), points, 0.1)
    assert_follows(places(path), "Cube")
    assert_near(positions(named("Cube"), [1, 250]), places(path)[[0, -1]])


async def test_clicks_show_the_curve_to_be_and_make_it_in_one_undo_step(window):
    await start(window)
    before, empty = contents(), blocks()
    await click_on(window, FOUR[:3])
    await window.move(window.place_of(FOUR[3]))
    assert "Preview._draw_curve" in await window.redraw()
    assert contents() == before
    grid = [(x, y, 0) for x in np.arange(-3, 30, 0.5) for y in np.arange(-4, 26, 0.5)]
    lit = [point for point in grid if is_curve_coloured(window, point)]
    await window.press("LEFTMOUSE")
    path = await finish(window)
    assert_near(places(path), FOUR, PIXEL)
    along, gaps = shape(path, 200).project(lit)
    assert gaps.max() < 3 * PIXEL and np.ptp(along) > shape(path).length - 2
    assert bpy.context.selected_objects == [path] == [bpy.context.active_object]
    await assert_nothing_is_left(window)

    await window.adjust(closed=True)
    assert named("Path").data.splines[0].use_cyclic_u
    assert_near(places(named("Path")), FOUR, PIXEL)
    await window.undo()
    assert blocks() == empty
    await window.redo()
    assert_near(places(named("Path")), FOUR, PIXEL)


async def test_the_status_bar_lists_the_keys(window):
    with calls() as seen:
        await start(window)
    assert "Preview._draw_keys" in seen


async def test_waypoints_are_taken_back_and_never_doubled(window):
    await start(window)
    await click_on(window, [FOUR[0], FOUR[1], FOUR[1], FOUR[2], *MORE])
    await window.press("BACK_SPACE")
    await window.press("Z", ctrl=True)
    await click_on(window, FOUR[3:])
    assert_near(places(await finish(window)), FOUR, PIXEL)


async def test_enter_waits_for_a_second_waypoint(window):
    await start(window)
    await window.press("BACK_SPACE")
    await click_on(window, FOUR[:1])
    await window.press("RET")
    await click_on(window, FOUR[1:2])
    assert_near(places(await finish(window)), FOUR[:2], PIXEL)


async def test_a_click_on_the_first_closes_the_loop_unless_shift_is_held(window):
    await start(window)
    await click_on(window, FOUR)
    await window.click(window.place_of((0.5, 0.5, 0)), shift=True)
    assert window.is_running(RUNNING)
    await window.press("BACK_SPACE")
    await click_on(window, [(0.5, 0.5, 0)])
    await assert_nothing_is_left(window)
    assert named("Path").spline_path.closed
    assert_near(places(named("Path")), FOUR, PIXEL)


@pytest.mark.parametrize("key", ["ESC", "RIGHTMOUSE"])
async def test_cancelling_leaves_nothing(window, key):
    select(add("Car"))
    await start(window)
    before = contents()
    await click_on(window, FOUR)
    await window.press("DEL")
    await window.press(key)
    await assert_nothing_is_left(window)
    assert contents() == before


async def test_a_drag_is_fitted_by_a_few_waypoints(window):
    wave = [(x, 10 + 8 * np.sin(x / 5), 0) for x in np.linspace(-10, 30, 100)]
    await start(window)
    await click_on(window, [(-14, 0, 0)])
    await window.stroke([window.place_of(point) for point in wave])
    path = await finish(window)
    assert 5 <= len(waypoints(path)) <= 12
    assert shape(path, 200).project(wave)[1].max() < 3 * PIXEL
    assert_near(places(path)[[0, -1]], [(-14, 0, 0), wave[-1]], PIXEL)


async def test_a_drag_back_to_its_start_closes_the_loop(window):
    ring = circle(12, 48) + np.array([10, 10, 0])
    await start(window)
    await window.stroke([window.place_of(point) for point in (*ring, ring[0])])
    await assert_nothing_is_left(window)
    assert named("Path").spline_path.closed and len(waypoints(named("Path"))) <= 12
    assert shape(named("Path"), 200).project(ring)[1].max() < 4 * PIXEL


async def test_a_click_that_slips_is_one_waypoint(window):
    await start(window)
    for point in FOUR:
        await window.stroke(np.add(window.place_of(point), [(0, 0), (2, 1), (4, 3)]))
    assert_near(places(await finish(window)), FOUR, PIXEL)


async def test_the_toolbar_tool_starts_with_its_first_click(window):
    await window.invoke("wm.tool_set_by_id", name="spline_paths.draw_tool")
    try:
        await click_on(window, FOUR)
        assert_near(places(await finish(window)), FOUR, PIXEL)
        await click_on(window, [FOUR[-1], *MORE])
        assert_near(places(await finish(window)), [*FOUR, *MORE], PIXEL)
    finally:
        await window.invoke("wm.tool_set_by_id", name="builtin.select_box")


@pytest.mark.parametrize("menu", ["VIEW3D_MT_add", "SPLINE_PATHS_MT_object"])
async def test_the_menus_start_it(window, menu):
    await window.invoke("wm.call_menu", name=menu)
    if menu == "VIEW3D_MT_add":  # Typing searches this menu.
        for letter in "draw":
            window.send(letter.upper(), "PRESS", unicode=letter)
            window.send(letter.upper(), "RELEASE")
            await passes()
        await window.press("RET")
    else:
        await window.press("D")
    await until(lambda: window.is_running(RUNNING), "the menu to start it", 3)
    await click_on(window, FOUR)
    assert_near(places(await finish(window)), FOUR, PIXEL)


@pytest.mark.parametrize("source", ["OBJECTS", "POLY", "BEZIER"])
async def test_a_path_is_extended_and_then_closed(window, source):
    if source == "OBJECTS":
        make_path(FOUR)
    else:
        path_through([curve(FOUR, source)], kind="BEZIER" if source == "BEZIER" else "M_SPLINE")
    name = bpy.context.active_object.name

    def joints():
        return [point.co[:] for point in named(name).data.splines[0].bezier_points]

    await draw(window, MORE, extend=True)
    assert_near(joints(), [*FOUR, *MORE], PIXEL)
    await window.invoke(DRAW)
    await click_on(window, [MORE[-1], FOUR[0]])
    await window.settle()
    assert named(name).data.splines[0].use_cyclic_u
    assert_near(joints(), [*FOUR, *MORE], PIXEL)
    await window.undo()
    await window.undo()
    assert_near(joints(), FOUR)


async def test_a_first_click_extends_either_end_or_starts_a_second_path(window):
    path = make_path(FOUR)
    assert await draw(window, [FOUR[0], *MORE[::-1]]) == path
    assert_near(places(path), [*MORE, *FOUR], PIXEL)
    await start(window)
    await click_on(window, FOUR[-1:])
    await window.press("BACK_SPACE")
    await click_on(window, FOUR[1:3] + 3)
    second = await finish(window)
    assert second != path and bpy.context.selected_objects == [second]
    assert (len(waypoints(path)), len(waypoints(second))) == (6, 2)


async def test_a_closed_path_is_not_extended(window):
    make_path(FOUR, closed=True)
    with window.inside(), pytest.raises(RuntimeError, match="no end to extend"):
        bpy.ops.spline_paths.draw("INVOKE_DEFAULT", extend=True)
    await assert_nothing_is_left(window)


async def test_loading_a_file_leaves_nothing(window):
    await start(window)
    await click_on(window, FOUR)
    bpy.ops.wm.read_homefile(use_empty=True, load_ui=False)
    await passes()
    await assert_nothing_is_left(window)


async def test_closing_the_area_leaves_nothing(window):
    old = set(window.native.screen.areas)
    with window.inside():
        bpy.ops.screen.area_split(direction="VERTICAL", factor=0.3)
    await passes()
    (area,) = set(window.native.screen.areas) - old
    with bpy.context.temp_override(window=window.native, area=area):
        bpy.ops.spline_paths.draw("INVOKE_DEFAULT")
    await window.click((area.x + area.width // 2, area.y + area.height // 2))
    assert window.is_running(RUNNING)
    with bpy.context.temp_override(window=window.native, area=area):
        bpy.ops.screen.area_close()
    await window.move(window.centre())
    await assert_nothing_is_left(window)


async def test_disabling_the_extension_leaves_nothing(window):
    await start(window)
    await click_on(window, FOUR)
    operators, menus = (import_module(f"{PACKAGE}.{name}") for name in ("operators", "ui.menus"))
    menus.unregister()
    operators.unregister()
    operators.register()
    menus.register()
    await window.move(window.centre())
    await assert_nothing_is_left(window)
