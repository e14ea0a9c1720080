"""The redo panels draw, and hold only what belongs to the click."""

import bpy
import pytest

from cases import ROOT
from scenes import add, curve, make_path, select
from window.checks import POINTS, assert_near, contents, keyed, modes
from window.harness import ROW, named, our_classes

# For each operator with a `draw`: what to select, and arguments that change its layout.
REDO_PANELS = {
    "create": (["Point.0", "Point.1", "Point.2"], ["kind"]),
    "follow": (["Car", "Wagon"], ["timing", "orientation", "convoy"]),
    "add_marker": (["Path"], ["label"]),
    "road": (["Path"], ["use_widths"]),
    "join": (["Path", "Curve"], ["method"]),
    "import_points": ([], ["kind"]),
}


async def test_these_tests_know_every_operator_that_draws(window):
    found = {each.bl_idname for each in our_classes(bpy.types.Operator) if "draw" in vars(each)}
    assert found == {f"spline_paths.{name}" for name in REDO_PANELS}


@pytest.mark.parametrize("name", REDO_PANELS)
async def test_redo_panel(window, name):
    selected, varied = REDO_PANELS[name]
    make_path(POINTS)
    curve(POINTS + POINTS[-1])
    add("Car")
    add("Wagon")
    select(*map(named, selected))
    await window.store()
    dropped = {"filepath": str(ROOT / "examples" / "circuit.csv")} if not selected else {}
    await window.invoke(f"spline_paths.{name}", **dropped)
    operator, before = bpy.context.window_manager.operators[-1], contents()
    assert operator.bl_idname == f"SPLINE_PATHS_OT_{name}"
    for argument in varied:
        is_switch = isinstance(getattr(operator.properties, argument), bool)
        for value in (True, False) if is_switch else modes(operator.properties, argument):
            setattr(operator.properties, argument, value)
            assert f"{type(operator).__name__}.draw" in await window.pop_up("screen.redo_last")
    assert contents() == before


async def scroll_through_the_redo_panel(window):
    """Ctrl+wheel over each row, which steps any menu there to its next choice."""
    x, y = window.centre()
    await window.move((x, y))
    await window.press("F9")
    for below in range(ROW, 6 * ROW, ROW):
        await window.move((x + 200, y - below))
        window.send("WHEELDOWNMOUSE", "PRESS", ctrl=True)
        await window.settle()
    await window.press("ESC")


async def test_the_redo_panel_does_not_take_back_a_later_edit_in_the_sidebar(window):
    make_path(POINTS)
    select(add("Car"))
    await window.store()
    await window.invoke("spline_paths.follow")
    await scroll_through_the_redo_panel(window)
    assert named("Car").spline_follow.forward_axis != "AUTO", "Until then, the panel works"
    await window.type_into("spline_follow.frame_end", "100")
    await scroll_through_the_redo_panel(window)
    assert_near(keyed(named("Car"), frames=[100]), POINTS[[-1]])
