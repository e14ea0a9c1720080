"""Faults that the random walk has found, each in the smallest scene that shows it."""

import bpy
import pytest
from mathutils import Matrix
from numpy.testing import assert_allclose, assert_array_equal

from cases import line
from characters import walker
from scenes import (
    add,
    armature,
    controls,
    copying,
    curve,
    drive,
    fcurves,
    follow,
    key,
    keys_of,
    make_path,
    ops,
    path_through,
    positions,
    refused,
    reopen,
    select,
    undo_step,
    update,
    waypoints,
)
from terrain import sheet


def delete(*objects):
    select(*objects)
    bpy.ops.object.delete()


def by_constraint(source):
    copying(source, "Reader")
    return lambda obj: obj.constraints[0].target


def by_bone(source):
    armature("Reader").pose.bones[0].constraints.new("COPY_LOCATION").target = source
    return lambda obj: obj.pose.bones[0].constraints[0].target


def by_driver(source):
    drive(add("Reader"), "location", 0, "var", source, "location[0]")
    return lambda obj: obj.animation_data.drivers[0].driver.variables[0].targets[0].id


def by_modifier(source):
    add("Reader", data=bpy.data.meshes.new("Mesh")).modifiers.new("Hook", "HOOK").object = source
    return lambda obj: obj.modifiers[0].object


@pytest.mark.parametrize("reading", [by_constraint, by_bone, by_driver, by_modifier])
def test_what_reads_a_deleted_waypoint_lets_go_of_it_until_undo(reading):
    waypoint = waypoints(make_path())[2]
    name, target_of = waypoint.name, reading(waypoint)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo_push()
    undo_step(lambda: delete(waypoint))
    update()
    assert target_of(bpy.data.objects["Reader"]) is None
    bpy.ops.ed.undo()
    update()
    assert target_of(bpy.data.objects["Reader"]) == bpy.context.scene.objects[name]


@pytest.mark.parametrize("reopened", [False, True])
def test_a_target_deleted_with_its_follower_frees_its_child(reopened, tmp_path):
    target = add("A Target", (0, 30, 5))
    add("Child", (1, 0, 0), parent=target)
    follow(make_path(), orientation="LOOK_AT", target=target.name)
    objects = reopen(tmp_path / "a.blend") if reopened else bpy.data.objects
    delete(objects["A Target"], objects["Car"])
    assert objects["Child"].parent is None
    assert objects["Child"].location[:] == (1, 30, 5)


def test_a_new_follower_brings_back_no_deleted_object(scene):
    waypoint = waypoints(make_path())[2]
    name, target = waypoint.name, copying(waypoint)
    delete(waypoint)
    follow(make_path(), orientation="LOOK_AT", target=target.name, height_offset=1)
    assert name not in scene.objects


def test_an_error_quotes_the_present_names():
    path = make_path()
    car = follow(path)
    path.parent = car
    update()
    for obj, name in ((path, "Track"), (car, "Train")):
        obj.name = name
        update()
        assert car.spline_follow.error.startswith(f"'{car.name}' moves '{path.name}'")


@pytest.mark.parametrize("through_another", [False, True])
def test_a_path_whose_waypoint_rides_on_it_keeps_its_shape(through_another):
    path = rail = make_path(line(5, 9))
    if through_another:
        rail = make_path(line(2, 7))
        waypoints(rail)[0].constraints.new("FOLLOW_PATH").target = path
    before, rider = controls(path), waypoints(path)[0]
    rider.constraints.new("FOLLOW_PATH").target = rail
    assert_array_equal(controls(path), before)
    assert "also rides on it" in path.spline_path.error
    rider.constraints.clear()
    update()
    assert not path.spline_path.error


def test_importing_a_timing_curve_keeps_unkeyed_values(tmp_path):
    car, file = follow(make_path(), timing="PROGRESS"), str(tmp_path / "timing.json")
    key(car, "scale", f1=(1, 1, 1))
    for frame, value in ((1, 0), (30, 1)):
        car.spline_follow.progress = value
        car.keyframe_insert("spline_follow.progress", frame=frame)
    ops.export_timing(filepath=file)
    car.spline_follow.live, car.scale.x = False, 3
    ops.import_timing(filepath=file)
    update()
    assert car.scale.x == 3


def test_a_walker_is_baked_alike_wherever_it_stands(scene):
    rig = walker(ik=True)
    follow(make_path(), rig, cycle=rig.animation_data.action.name, frame_end=30)
    first, signature = keys_of(fcurves(rig)), rig.spline_follow.signature
    scene.frame_set(17)
    ops.bake()
    assert rig.spline_follow.signature == signature
    assert keys_of(fcurves(rig)) == first


def test_smoothing_needs_no_active_object():
    path = make_path()
    delete(waypoints(path)[3])
    before = controls(path)
    assert bpy.context.active_object is None
    ops.smooth(method="FIVE_POINT")
    assert (controls(path) != before).any()


def test_a_path_that_cannot_be_built_again_refuses_an_edit():
    source = curve(line(0, 3, 6, 9))
    path = path_through([source])
    source.constraints.new("FOLLOW_PATH").target = path
    select(path)
    refused("also rides on it", ops.remove_waypoint)
    assert len(controls(path)) == 3


def test_a_target_that_is_not_looked_at_makes_no_cycle():
    """The second path's waypoint rides the first, and has a Target on the second."""
    first, second = make_path(line(0, 5, 10)), make_path(line(20, 25, 30))
    car = follow(second)
    point = follow(first, waypoints(second)[0], target=add("Eye", parent=car).name)
    for edited in (car, *waypoints(second)[1:]):  # Any of these may be where the cycle is cut.
        waypoints(first)[0].location.y += 1
        edited.scale.x += 1
        update()
        assert_allclose(positions(car, [1]), positions(point, [1]), atol=1e-5)


def bones_empty():
    return next(obj for obj in bpy.data.objects if obj.spline_follow.bone)


def test_a_bones_empty_cannot_hang_on_that_bone():
    rig = armature()
    follow(make_path(), rig, bone="Left")
    empty = bones_empty()
    empty.parent, empty.parent_type, empty.parent_bone = rig, "BONE", "Left"
    update()
    assert "moves its own path, Target, ground or parent" in empty.spline_follow.error


def test_a_bones_empty_stays_while_a_constraint_uses_it():
    rig = armature()
    follow(make_path(), rig, bone="Left")
    user = copying(bones_empty())
    select(rig)
    ops.keep_keys()
    assert user.constraints[0].target.name == "Rig: Left"


def test_the_copy_of_a_bones_empty_takes_over_once_the_first_is_gone():
    rig = armature()
    follow(make_path(), rig, bone="Left")
    first = bones_empty()
    select(first)
    bpy.ops.object.duplicate()
    copy = bpy.context.active_object
    update()
    assert "follows a path already" in copy.spline_follow.error
    delete(first)
    update()
    assert "follows a path already" not in copy.spline_follow.error


def flat_ground():
    return sheet(lambda x, y: 0 * x, x=(-50, 50), y=(-50, 50), count=2)


def height(obj):
    return positions(obj, [1])[0, 2]


def test_a_ground_that_a_new_follower_moves_is_read_again():
    ground, mover = flat_ground(), add("Mover")
    ground.constraints.new("COPY_LOCATION").target = mover
    car = follow(make_path(line(0, 10)), ground=ground.name)
    follow(make_path([(0, 0, 3), (1, 0, 3)]), mover)
    assert height(car) == pytest.approx(3)


def test_a_ground_that_loses_its_driver_is_read_again(scene):
    ground = flat_ground()
    drive(ground, "location", 2, "frame / 10")
    car = follow(make_path(line(0, 10)), ground=ground.name)
    scene.frame_set(20)
    ground.animation_data.drivers.remove(ground.animation_data.drivers[0])
    update()
    assert height(car) == pytest.approx(2)


@pytest.mark.parametrize("by_operator", [False, True])
def test_a_hidden_ground_that_changed_while_unused_is_read_again(by_operator):
    ground, path = flat_ground(), make_path(line(0, 10))
    car = follow(path, ground=ground.name)
    ground.hide_viewport, car.spline_follow.ground = True, None
    update()
    ground.data.transform(Matrix.Translation((0, 0, 2)))
    ground.data.update()
    update()
    if by_operator:
        follow(path, car, ground=ground.name)
    else:
        car.spline_follow.ground = ground
    assert height(car) == pytest.approx(2)


def test_a_hidden_follower_keeps_up_with_its_hidden_ground():
    ground = flat_ground()
    car = follow(make_path(line(0, 10)), ground=ground.name)
    ground.hide_viewport = car.hide_viewport = True
    update()
    ground.data.transform(Matrix.Translation((0, 0, 2)))
    ground.data.update()
    update()
    assert fcurves(car, "location")[2].evaluate(1) == pytest.approx(2)
