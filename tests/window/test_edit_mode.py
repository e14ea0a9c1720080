"""Edits of a path's curve in Edit Mode, and Shift+D, reach the waypoints and can be undone."""

import bpy
import numpy as np
import pytest

from scenes import follow, key, make_path, select, waypoints
from window.checks import PIXEL, POINTS, assert_follows, assert_near, blocks, keyed, places
from window.harness import named
from window.loop import passes
from window.shaping import handles, item, use_tool


async def set_up(window, active="Path"):
    follow(make_path(POINTS))
    select(named(active))
    use_tool(window, "select_box")
    await window.store()


async def tab(window):
    await window.move(window.centre())
    await window.press("TAB")
    await window.settle()
    await window.press("ESC")  # Closes any message.


async def pick(window, *points):
    for index, point in enumerate(points):
        await window.click(window.place_of(point), shift=index > 0)


async def pull(window, x, y, end="LEFTMOUSE"):
    """Move the mouse that far in the world, and end the transform that is under way."""
    await window.move(np.add(window.mouse, window.place_of((x, y, 0))) - window.place_of((0, 0, 0)))
    await window.press(end)
    await window.settle()


def outcome():
    """The waypoints, the curve and the motion, in one row."""
    path = named("Path")
    rows = range(len(path.spline_path.waypoints))
    parts = (places(path), [handles(row) for row in rows], [item(row).roll for row in rows])
    return np.concatenate([np.ravel(each) for each in (*parts, keyed(named("Car")))])


async def move_a_point(window):
    await pick(window, POINTS[1])
    await window.drag(0, -4)
    return lambda: assert_near(places(named("Path"))[1], POINTS[1] + (0, -4, 0), PIXEL)


async def move_a_handle(window):
    handle = handles()[2]
    await pick(window, POINTS[1])
    await pick(window, handle)
    await window.drag(3, 0)
    return lambda: assert_near(handles()[1:], [POINTS[1], np.add(handle, (3, 0, 0))], PIXEL)


async def tilt(window):
    await pick(window, POINTS[1])
    await window.move(window.place_of(POINTS[1] + (8, 0, 0)))
    await window.press("T", ctrl=True)
    await pull(window, 0, 5)
    angle = named("Path").data.splines[0].bezier_points[1].tilt
    assert abs(angle) > 0.1
    return lambda: assert_near(item().roll, angle)


async def subdivide(window):
    await pick(window, *POINTS[1:3])
    await window.invoke("curve.subdivide")
    wanted = np.insert(POINTS, 2, handles(2)[1], axis=0)
    return lambda: assert_follows(wanted)


async def extrude(window):
    await pick(window, POINTS[-1])
    await window.press("E")
    await pull(window, -6, 0)
    return lambda: assert_near(places(named("Path")), [*POINTS, POINTS[-1] - (6, 0, 0)], PIXEL)


async def delete(window):
    await pick(window, POINTS[1])
    await window.press("X")
    await window.press("V")
    return lambda: assert_follows(POINTS[[0, 2, 3]])


@pytest.mark.parametrize("edit", [move_a_point, move_a_handle, tilt, subdivide, extrude, delete])
async def test_an_edit_reaches_the_waypoints_and_is_undone_and_redone(window, edit):
    await set_up(window)
    before, blocks_before = outcome(), blocks()
    await tab(window)
    assert_taken = await edit(window)
    await tab(window)
    assert_taken()
    assert_follows(places(named("Path")))
    after, blocks_after = outcome(), blocks()

    await window.undo()
    assert bpy.context.mode == "EDIT_CURVE", "One undo takes back the Tab"
    await window.redo()
    assert bpy.context.mode == "OBJECT"
    assert_near(outcome(), after)

    steps = 0
    while not steps or bpy.context.mode != "OBJECT":
        await window.undo()
        steps += 1
        assert steps < 8
    assert_near(outcome(), before)
    assert blocks() == blocks_before
    for _ in range(steps):
        await window.redo()
    assert bpy.context.mode == "OBJECT"
    assert_near(outcome(), after)
    assert blocks() == blocks_after


@pytest.mark.parametrize("edit", [move_a_point, extrude, delete])
async def test_an_edit_is_taken_once_when_edit_mode_is_left_again_after_an_undo(window, edit):
    await set_up(window)
    await tab(window)
    assert_taken = await edit(window)
    await tab(window)
    after = blocks()
    await window.undo()
    await tab(window)
    assert_taken()
    assert blocks() == after


async def test_an_edit_that_is_undone_in_edit_mode_changes_nothing(window):
    await set_up(window)
    before = outcome()
    await tab(window)
    await delete(window)
    await window.undo()
    await window.undo()
    await tab(window)
    assert_near(outcome(), before)
    assert waypoints(named("Path")) == [named(f"Point.{row}") for row in range(4)]


async def test_an_edit_that_cannot_be_taken_goes_back_and_says_why(window, capfd):
    await set_up(window)
    key(named("Point.1"), "location", f1=POINTS[1])
    await window.store()
    await tab(window)
    await move_a_point(window)
    await tab(window)
    assert_follows(POINTS)
    printed = capfd.readouterr()
    assert "'Point.1' is animated" in printed.out
    assert "Traceback" not in printed.err


@pytest.mark.parametrize(("end", "shift"), [("LEFTMOUSE", 4), ("ESC", 0)])
async def test_shift_d_inserts_the_copy_after_its_waypoint_in_one_undo_step(window, end, shift):
    """As anywhere in Blender, Esc cancels the move and keeps the copy."""
    await set_up(window, "Point.1")
    before = blocks()
    await window.press("D", shift=True)
    await passes()
    await pull(window, 4, 0, end)
    copy = bpy.context.active_object.name
    assert waypoints(named("Path"))[1:3] == [named("Point.1"), named(copy)]
    points = places(named("Path"))
    assert_near(points, np.insert(POINTS, 2, POINTS[1] + (shift, 0, 0), axis=0), PIXEL)
    assert_follows(points)
    await window.undo()
    assert blocks() == before
    assert_follows(POINTS)
    await window.redo()
    assert_follows(points)
