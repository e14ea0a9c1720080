"""Undo and redo, also of changes that our handler makes after the step is stored."""

import bpy
import pytest

from cases import line
from scenes import (
    add,
    curve,
    follow,
    make_path,
    ops,
    path_through,
    select,
    snapshot,
    undo_step,
    update,
    waypoints,
)


def test_undo_and_redo():
    path = make_path()
    follow(path)
    bpy.ops.ed.undo_push()
    before = snapshot()
    undo_step(lambda: setattr(waypoints(path)[2].location, "z", 9))
    after = snapshot()
    bpy.ops.ed.undo()
    assert snapshot() == before != after
    bpy.ops.ed.redo()
    assert snapshot() == after


def step_then_undo(change, visible=True):
    for _ in range(3):
        update()
        bpy.ops.ed.undo_push()
    before = snapshot()
    undo_step(change)
    after = snapshot()
    assert (after != before) == visible
    for operator, expected in (
        (bpy.ops.ed.undo, before),
        (bpy.ops.ed.redo, after),
        (bpy.ops.ed.undo, before),
    ):
        operator()
        assert snapshot() == expected
        assert not bpy.data.objects["Car"].spline_follow.error or expected is after


@pytest.mark.parametrize("curve_goes_back", [False, True])
def test_undoing_a_move_of_the_path_brings_its_waypoints_back(curve_goes_back):
    path = make_path()
    follow(path)

    def change():
        path.location.x = 4
        path.data.resolution_u += curve_goes_back

    step_then_undo(change)
    assert bpy.data.objects["Point.1"].matrix_world.translation[:] == (10, 0, 1)
    assert bpy.data.objects["Car"].matrix_world.translation[:] == (0, 0, 0)


def test_undo_that_restores_the_follower_but_not_its_action():
    path = make_path()
    ops.road()
    road, car = bpy.context.active_object, follow(path)
    before = road.data.vertices[0].co.copy()

    def change():
        waypoints(path)[0].location.z = 9
        car.show_name = road.show_name = True

    step_then_undo(change)
    assert bpy.data.objects["Road"].data.vertices[0].co == before


def test_undoing_the_deletion_of_a_convoys_head_or_a_source_curve():
    source = curve(line(0, 10, 20))
    path = path_through([source])
    path.spline_path.waypoints[1].hold = 5
    select(add("Car"), add("Trailer"))
    ops.follow(convoy="DISTANCE")
    for name in ("Car", "Curve"):
        step_then_undo(
            lambda name=name: bpy.context.scene.collection.objects.unlink(bpy.data.objects[name]),
            name == "Car",
        )
    assert bpy.data.objects["Trailer"].spline_follow.leader.name == "Car"
    settings = bpy.data.objects["Curve Path"].spline_path
    assert (settings.source.name, settings.waypoints[1].hold, settings.error) == ("Curve", 5, "")


@pytest.mark.parametrize("name", ["Point.2", "Path", "Target", "Marker"])
def test_undoing_a_deletion_puts_the_object_back_in_its_place(scene, name):
    path = make_path()
    path.spline_path.waypoints[2].hold = 5
    ops.add_marker(text="pit")
    add("Target", (0, 0, 30))
    follow(path, orientation="LOOK_AT", target="Target")
    for _ in range(3):
        bpy.ops.ed.undo_push()
    undo_step(lambda: scene.collection.objects.unlink(bpy.data.objects[name]))
    update()
    for operator in (bpy.ops.ed.undo, bpy.ops.ed.redo, bpy.ops.ed.undo):
        operator()
    settings, following = (
        bpy.data.objects["Path"].spline_path,
        bpy.data.objects["Car"].spline_follow,
    )
    assert [item.hold for item in settings.waypoints] == [0, 0, 5, 0, 0, 0, 0, 0]
    assert (settings.markers[0].text, settings.markers[0].object.parent.name) == ("pit", "Path")
    assert (following.path.name, following.target.name, following.error) == ("Path", "Target", "")


def test_a_late_update_adds_no_block_that_undo_would_free():
    path = make_path()
    car = follow(path)
    bpy.ops.object.duplicate(linked=True)
    assert bpy.context.active_object.animation_data.action != car.animation_data.action
    add("Other").animation_data_create().action = car.animation_data.action
    bpy.ops.ed.undo_push()
    undo_step(lambda: setattr(waypoints(path)[0].location, "z", 9))
    assert "press Bake" in car.spline_follow.error
    assert len(bpy.data.actions) == 2
