"""What only Blender can evaluate is sampled without harm, and any change to it rebakes."""

from importlib import import_module

import bpy
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN
from movers import mover, posed_rig, watching
from scenes import (
    add,
    armature,
    controls,
    copying,
    curve,
    drive,
    empties,
    fcurves,
    follow,
    in_collection,
    key,
    keys_of,
    make_path,
    matrices,
    on_path,
    ops,
    path_through,
    positions,
    push_down,
    refused,
    select,
    sight_error,
    snapshot,
    update,
    waypoints,
)

pytestmark = pytest.mark.usefixtures("short_scene")
FRAMES = [1, 17, 40]


def test_ten_cars_share_one_pass_and_never_change_the_frame(extension, frame_changes, monkeypatch):
    probes, passes = import_module(f"{extension.__name__}.scene.blender.probes"), []
    sample = probes.in_scratch_scene
    monkeypatch.setattr(
        probes, "in_scratch_scene", lambda *a: passes.append(len(a[2])) or sample(*a)
    )
    path = path_through(empties(HAIRPIN, copying(mover())))
    cars = [add(f"Car.{index}") for index in range(10)]
    select(*cars)
    ops.follow(path=path.name, convoy="DISTANCE")
    waypoints(path)[7].location.z = 9
    update()
    assert not frame_changes
    assert len([count for count in passes if count > 1]) == 2  # Follow Path, and the update
    # Eight waypoints, their parent and what it copies, the path and ten cars.
    assert (len(bpy.data.scenes), len(bpy.data.objects)) == (1, 21)
    assert_allclose(positions(cars[0], [40]), positions(waypoints(path)[7], [40]), atol=1e-4)


def test_followers_that_look_at_two_bones_each_face_their_own():
    path, rig = make_path(), posed_rig()
    aims = [copying(rig, f"Aim {bone}", bone) for bone in ("Left", "Right")]
    eyes = [watching(aim, path) for aim in aims]
    waypoints(path)[1].location.z = 3
    update()
    assert max(map(sight_error, eyes, aims)) < 1e-4
    select(*eyes)
    ops.bake()
    assert max(map(sight_error, eyes, aims)) < 1e-4


@pytest.mark.parametrize("how", ["collection", "excluded", "object", "with follower"])
def test_a_hidden_target_is_followed_as_a_visible_one_is(how):
    source = mover()
    target, path = copying(source), make_path()
    eye = watching(target, path)
    group = in_collection(target, source, *[eye] * (how == "with follower"))
    holder, switch = {
        "excluded": (bpy.context.view_layer.layer_collection.children[0], "exclude"),
        "object": (target, "hide_viewport"),
    }.get(how, (group, "hide_viewport"))
    setattr(holder, switch, True)
    update()
    target.constraints[0].influence = 0.5
    update()
    hidden = keys_of(fcurves(eye))
    setattr(holder, switch, False)
    assert sight_error(eye, target) < 1e-4
    assert keys_of(fcurves(eye)) == hidden


def constrained():
    target = copying(mover())
    return target, target.constraints[0]


def on_a_bone():
    rig = posed_rig()
    return copying(rig, bone="Left"), rig


def in_a_strip():
    target = mover()
    return target, push_down(target)


def driven():
    target, dial = add("Target", (0, 30, 0)), add("Dial")
    dial["reach"] = 5.0
    return target, drive(target, "location", 0, "var + frame", dial, '["reach"]')


def keyed():
    target = mover()
    point = fcurves(target)[0].keyframe_points[0]
    point.interpolation = "BACK"
    return target, point


def on_a_curve():
    rail = curve([(0, 30, 0), (9, 40, 5)])
    target = add("Target")
    target.constraints.new("FOLLOW_PATH").target = rail
    return target, rail.data.splines[0].points[0]


def turn_dial(driver):
    dial = driver.variables[0].targets[0].id
    dial["reach"] = -20.0
    dial.update_tag()


def limit_bone(rig):
    limit = rig.pose.bones[0].constraints.new("LIMIT_LOCATION")
    limit.use_max_z, limit.max_z = True, 1


@pytest.mark.parametrize(
    ("build", "change"),
    [
        (constrained, ("invert_x", True)),
        (constrained, ("use_y", False)),
        (constrained, ("enabled", False)),
        (constrained, lambda each: setattr(each, "target", add("Elsewhere", (3, -9, 9)))),
        (on_a_bone, lambda rig: setattr(bpy.data.objects["Copy"].constraints[0], "head_tail", 1)),
        (on_a_bone, limit_bone),
        (on_a_bone, lambda rig: setattr(rig.data, "pose_position", "REST")),
        (in_a_strip, ("use_reverse", True)),
        (in_a_strip, ("repeat", 0.5)),
        (in_a_strip, ("blend_in", 30)),
        (driven, ("expression", "var - frame")),
        (driven, turn_dial),
        (keyed, ("back", 9)),
        (keyed, ("easing", "EASE_IN")),
        (on_a_curve, ("co", (0, -30, 0, 1))),
    ],
)
def test_any_setting_that_moves_the_target_rebakes(build, change):
    target, part = build()
    eye = watching(target)
    before = keys_of(fcurves(eye))
    change(part) if callable(change) else setattr(part, *change)
    update()
    assert keys_of(fcurves(eye)) != before
    assert sight_error(eye, target) < 1e-4


def test_what_moves_nothing_is_no_change(scene):
    target, constraint = constrained()
    eye = watching(target)
    fcurves(eye, "location")[2].keyframe_points[9].co.y = 99
    constraint.name, constraint.target.location.x = "Renamed", 7
    update()
    scene.frame_set(23)
    target.update_tag()
    update()
    assert not eye.spline_follow.error


@pytest.mark.parametrize("extra", ["track to", "scale from zero"])
@pytest.mark.parametrize("parent_type", ["BONE", "VERTEX"])
def test_the_space_of_an_odd_parent_does_not_depend_on_the_follower(parent_type, extra):
    parent = posed_rig()
    if parent_type == "VERTEX":
        bpy.ops.mesh.primitive_cube_add()
        parent = bpy.context.active_object
        key(parent, "location", f40=(9, 9, 9), f1=(1, 2, 3))
    car, path = add("Car", parent=parent), make_path()
    car.parent_type, car.parent_bone, car.parent_vertices = parent_type, "Right", (5, 0, 0)
    if extra == "track to":
        car.constraints.new("TRACK_TO").target = mover()
    else:
        key(car, "scale", f40=(1, 1, 1), f1=(0, 0, 0))
    assert on_path(follow(path, car), path, FRAMES)


def test_driven_deltas_stay_on_the_path():
    path = make_path()
    plain, car = follow(path), follow(path, add("Driven"))
    drive(car, "delta_location", 2, "frame / 4")
    drive(car, "delta_rotation_euler", 0, "frame / 40")
    update()
    assert_allclose(matrices(car, FRAMES), matrices(plain, FRAMES), atol=1e-4)


def test_a_delta_driven_by_the_follower_itself_is_named():
    car = follow(make_path(), bake_properties=True)
    before = keys_of(fcurves(car))
    drive(car, "delta_location", 2, "sin(var)", car, '["path_distance"]')
    update()
    assert "moves it off the path" in car.spline_follow.notices
    assert keys_of(fcurves(car)) == before


def test_constrained_waypoints_give_one_shape_on_every_frame(scene):
    path = path_through([add("A", (-9, 0, 0)), copying(mover(), "B")])
    scene.frame_set(30)
    waypoints(path)[0].location.x = -5
    assert_allclose(controls(path)[0, [0, 3]], [(-5, 0, 0), (0, 30, 5)])


def test_a_rig_may_carry_the_path_that_its_ik_target_follows():
    rig = armature(bones=("Root", "Upper", "Lower"), chained=True)
    path, goal = make_path(), add("Goal")
    solver = rig.pose.bones["Lower"].constraints.new("IK")
    solver.target, solver.chain_count = goal, 2
    path.parent, path.parent_type, path.parent_bone = rig, "BONE", "Root"
    assert on_path(follow(path, goal), path, FRAMES)
    path.parent_bone = "Upper"
    refused("'Goal' moves 'Path'", ops.bake)


def test_a_target_that_copies_another_follower_is_baked_after_it():
    path = make_path()
    car = follow(path, add("Z Car"), height_offset=4, side_offset=0.2)
    rig = armature()
    rig.pose.bones[0].constraints.new("COPY_LOCATION").target = car
    eye = watching(copying(rig, bone="Left"), path, "A Eye")
    waypoints(path)[0].location.z = 9
    update()
    assert sight_error(eye, car) < 1e-4


def test_a_driver_may_read_a_property_of_the_scene(scene):
    scene["tide"] = 0.0
    target = add("Target", (0, 30, 0))
    drive(target, "location", 2, "var + frame", scene, '["tide"]')
    eye = watching(target)
    scene["tide"] = 30.0
    scene.update_tag()
    update()
    assert positions(target, [1])[0, 2] == 31
    assert sight_error(eye, target) < 1e-4


def test_a_refused_bake_leaves_no_scratch_behind():
    flat = copying(mover(), kind="COPY_TRANSFORMS")
    key(bpy.data.objects["Mover"], "scale", f40=(1, 0, 1), f1=(1, 1, 1))
    path = make_path()
    select(add("Car", parent=flat))
    before = snapshot()
    refused("scale of zero", ops.follow, path=path.name)
    assert (snapshot(), len(bpy.data.scenes)) == (before, 1)


def test_a_muted_group_is_taken_as_blender_takes_it():
    target = mover()
    eye = watching(target)
    target.keyframe_insert("scale", group="Moves")
    for each in fcurves(target):
        each.group = fcurves(target, "scale")[0].group
    each.group.mute = True
    target.animation_data.action.update_tag()
    update()
    assert sight_error(eye, target) < 1e-4


def test_a_target_that_a_constraint_puts_on_the_path_is_seen_there():
    path, target = make_path(), add("Target", (0, 0, 2))
    constraint = target.constraints.new("FOLLOW_PATH")
    constraint.target, constraint.use_fixed_location, constraint.offset_factor = path, True, 0.5
    assert sight_error(watching(target, path), target) < 1e-4
    assert target.matrix_world.translation.length > 10
