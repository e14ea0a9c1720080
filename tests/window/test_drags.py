"""Moving and deleting with real keys and a real mouse, and undoing it."""

import bpy
import numpy as np
import pytest

from scenes import add, curve, follow, make_path, ops, select
from window.checks import (
    PIXEL,
    POINTS,
    assert_follows,
    assert_near,
    blocks,
    in_world,
    keyed,
    place,
    places,
)
from window.harness import live_state, named

# What is dragged, and which waypoints that moves.
DRAGGED = pytest.mark.parametrize(
    ("name", "rows"), [("Point.1", [1]), ("Path", [0, 1, 2, 3])], ids=["waypoint", "path"]
)


async def set_up(window, selected, **arguments):
    follow(make_path(POINTS), **arguments)
    bpy.context.scene.frame_set(80)
    select(named(selected))
    await window.store()


async def drag(window, rows, x, y):
    """Returns where the waypoints should be afterwards."""
    wanted, before = places(named("Path")), place(bpy.context.active_object)
    await window.drag(x, y)
    moved = place(bpy.context.active_object) - before
    assert_near(moved, (x, y, 0), PIXEL)
    wanted[rows] += moved
    return wanted


@DRAGGED
async def test_keys_follow_a_drag_its_undo_and_its_redo(window, name, rows):
    await set_up(window, name)
    before = keyed(named("Car"))
    moved = await drag(window, rows, 4, 0)
    assert_follows(moved)
    after = keyed(named("Car"))
    for _ in range(2):
        await window.undo()
        assert_follows(POINTS)
        assert_near(keyed(named("Car")), before)
        await window.redo()
        assert_follows(moved)
        assert_near(keyed(named("Car")), after)


@DRAGGED
async def test_escape_puts_everything_back(window, name, rows):
    await set_up(window, name)
    first = await drag(window, rows, 0, 3)
    before = keyed(named("Car"))
    live_state().seconds.clear()  # Or one hiccup of the machine would make the bake wait.
    async with window.grabbing(end="ESC") as pull:
        await pull(4, 0)
        assert np.abs(keyed(named("Car")) - before).max() > 1, "Keys follow during the drag"
    assert_follows(first)
    assert_near(keyed(named("Car")), before)
    await window.undo()
    assert_follows(POINTS)
    await window.redo()
    assert_follows(first)


@DRAGGED
async def test_two_drags_are_undone_one_at_a_time(window, name, rows):
    await set_up(window, name)
    first = await drag(window, rows, 4, 0)
    second = await drag(window, rows, 0, -3)
    undo, redo = window.undo, window.redo
    for step, wanted in ((undo, first), (undo, POINTS), (redo, first), (redo, second)):
        await step()
        assert_follows(wanted)


@DRAGGED
async def test_undoing_an_added_object_leaves_the_drag_before_it(window, name, rows):
    await set_up(window, name)
    moved = await drag(window, rows, 4, 0)
    before = blocks()
    await window.invoke("mesh.primitive_cube_add")
    assert "Cube" in bpy.data.objects
    await window.undo()
    assert blocks() == before
    assert_follows(moved)
    await window.undo()
    assert_follows(POINTS)


async def test_deleting_a_waypoint_its_undo_and_its_redo(window):
    await set_up(window, "Point.1")
    named("Path").spline_path.waypoints[1].roll = 0.5
    await window.store()
    await window.press("DEL")
    await window.settle()
    for _ in range(2):
        assert "Point.1" not in bpy.context.scene.objects
        assert_follows(POINTS[[0, 2, 3]])
        await window.undo()
        assert_follows(POINTS)
        assert named("Path").spline_path.waypoints[1].roll == 0.5
        await window.redo()
    assert_follows(POINTS[[0, 2, 3]])


async def test_a_slow_bake_waits_for_the_end_of_the_drag(window):
    await set_up(window, "Point.3")
    car, state = named("Car"), live_state()
    while state.seconds.get(car.session_uid, 0) < 0.1:
        assert car.spline_follow.error == ""
        car.spline_follow.frame_end *= 4
        await window.store()
    last = [car.spline_follow.frame_end]

    async with window.grabbing() as pull:
        await pull(4, 0)
        assert_near(place(named("Point.3")), POINTS[3] + (4, 0, 0), PIXEL)
        await window.idle()
        assert car.session_uid in state.waiting
        assert_near(keyed(car, frames=last), POINTS[[3]])
    moved = place(named("Point.3"))
    assert_near(moved, POINTS[3] + (4, 0, 0), PIXEL)
    assert_near(keyed(car, frames=last), [moved])

    await window.undo()
    assert_near(keyed(named("Car"), frames=last), POINTS[[3]])
    await window.redo()
    assert_near(keyed(named("Car"), frames=last), [moved])


def road_and_marker():
    road = named("Road")
    return np.vstack([in_world(road, [v.co for v in road.data.vertices]), place(named("Marker"))])


@pytest.mark.parametrize("make", [make_path, lambda at: curve(at, "BEZIER")], ids=["path", "curve"])
async def test_a_follow_path_constraint_leaves_road_and_marker_in_place(window, make):
    path = make(POINTS)
    path.data.use_path = False
    bpy.context.scene.cursor.location = POINTS[2]
    select(path)
    ops.add_marker()
    ops.road()
    bpy.context.active_object.name = "Road"
    bpy.context.scene.frame_set(40)
    select(add("Rider"), path)
    await window.store()
    name, before = path.name, road_and_marker()

    await window.invoke("object.constraint_add_with_targets", type="FOLLOW_PATH")
    assert named("Rider").constraints[0].target == path
    assert path.data.use_path
    assert_near(road_and_marker(), before)
    await window.undo()
    assert not named("Rider").constraints
    assert_near(road_and_marker(), before)
    await window.redo()
    assert named("Rider").constraints[0].target == named(name)
    assert_near(road_and_marker(), before)
