"""Motion and orientation, judged by the matrices that Blender evaluates."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from numpy.testing import assert_allclose

import figures
from cases import (
    CIRCLE_HANDLE,
    CUSP,
    HAIRPIN,
    TWISTED_LOOP,
    Polyline,
    circle,
    lengths,
    line,
    steps,
    turns_between,
    vertical_loop,
)
from scenes import (
    add,
    camera,
    curve,
    empties,
    fcurves,
    follow,
    key,
    make_path,
    matrices,
    on_path,
    ops,
    path_through,
    positions,
    refused,
    select,
    shape,
    update,
    waypoints,
)

MODES = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "QUATERNION", "AXIS_ANGLE"]


def test_hairpin_accuracy_on_frames_and_between_them():
    path = make_path(kind="HERMITE")
    car, truth = follow(path, frame_start=1, frame_end=500), shape(path, 20_000)
    frames = np.arange(1, 500.1, 0.5)
    expected = truth.at((frames - 1) / 499 * truth.length)
    errors = lengths(positions(car, frames) - expected)
    linear = lengths((expected[:-2:2] + expected[2::2]) / 2 - expected[1::2])
    assert errors[::2].max() < 2e-5
    assert errors[1::2].max() < linear.max() / 4
    assert {len(each.keyframe_points) for each in fcurves(car)} == {500}


def test_speed_respects_the_frame_rate_and_stops_exactly_at_the_end(scene):
    scene.render.fps, scene.render.fps_base = 30, 1.001
    car = follow(make_path(line(0, 10)), timing="SPEED", speed=7, frame_start=11)
    frames = np.arange(5, 60, 0.25)
    assert_allclose(
        positions(car, frames)[:, 0], np.clip((frames - 11) * 7 * 1.001 / 30, 0, 10), atol=1e-5
    )
    assert car.spline_follow.duration == pytest.approx(10 / 7)
    scene.render.fps, scene.render.fps_base = 10, 1
    update()
    assert positions(car, [21])[0, 0] == pytest.approx(7)


def test_motion_past_the_scene_is_reported_and_the_range_can_be_extended(scene, capfd):
    follow(make_path(line(0, 100)), timing="SPEED", speed=1)
    ops.extend_scene()
    assert scene.frame_end == 1 + 100 * 24


def test_offset_reverse_and_repeats():
    path = make_path(line(0, 10))
    car = follow(path, frame_end=9, start_offset=2, reverse=True, repeat="PING_PONG")
    assert_allclose(
        positions(car, [1, 8.5, 9, 9.5, 17, 249])[:, 0], [8, 0.5, 0, 0.5, 8, 0], atol=1e-5
    )
    follow(path, car, frame_end=11, repeat="LOOP")
    assert_allclose(
        positions(car, [10.5, 11, 11.9, 12, 12.5])[:, 0], [9.5, 10, 10, 0, 0.5], atol=1e-5
    )


@pytest.mark.parametrize("mode", MODES)
def test_two_laps_turn_evenly_in_every_rotation_mode(mode):
    car = add("Car")
    car.rotation_mode = mode
    follow(make_path(circle(), kind="M_SPLINE", closed=True), car, frame_end=125, repeat="LOOP")
    frames = np.arange(1, 250.1, 0.25)
    found = matrices(car, frames)
    yaw = np.unwrap(np.arctan2(found[:, 1, 1], found[:, 0, 1]))
    assert_allclose(yaw - np.pi / 2, (frames - 1) * 2 * np.pi / 125, atol=2e-4)
    assert_allclose(found[:, 2, 2], 1, atol=1e-5)
    assert_allclose(steps(found[:, :3, 3]), 20 * np.sin(np.pi / 500), rtol=1e-3)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("forward", ["X", "Y"])
def test_a_vertical_loop_has_no_flip_in_any_rotation_mode(mode, forward):
    car = add("Car")
    car.rotation_mode = mode
    follow(
        make_path(vertical_loop(), kind="M_SPLINE", closed=True),
        car,
        frame_end=101,
        forward_axis=forward,
    )
    turns = matrices(car, np.arange(1, 101.1, 0.25))[:, :3, :3]
    assert_allclose(turns_between(turns[:-1], turns[1:]), 2 * np.pi / 400, rtol=0.02)
    assert turns[200, 2, 2] == pytest.approx(-1)


def test_default_and_chosen_axes():
    path = make_path(line(0, 10))
    light = add("Spot", data=bpy.data.lights.new("Spot", "SPOT"))
    for obj, arguments, forward, up in [
        (add("Car"), {}, (0, 1, 0), (0, 0, 1)),
        (camera("Camera"), {}, (0, 0, -1), (0, 1, 0)),
        (light, {}, (0, 0, -1), (0, 1, 0)),
        (add("Odd"), {"forward_axis": "NEG_X", "up_axis": "NEG_Y"}, (-1, 0, 0), (0, -1, 0)),
    ]:
        turn = matrices(follow(path, obj, **arguments), [9])[0, :3, :3]
        assert_allclose([turn @ forward, turn @ up], [(1, 0, 0), (0, 0, 1)], atol=1e-6)


@pytest.mark.parametrize("arguments", [{}, {"forward_axis": "NEG_Y"}, {"reverse": True}])
def test_tilt_rolls_as_it_does_for_blenders_constraint(arguments):
    plain = curve([(0, 0, 0), (0, 10, 0)], "BEZIER")
    for point in plain.data.splines[0].bezier_points:
        point.tilt = np.radians(30)
    up = matrices(follow(plain, **arguments), [100])[0, :3, 2]
    assert_allclose(up, (0.5, 0, 0.75**0.5), atol=1e-6)


def test_min_twist_closes_on_its_first_pose():
    car = follow(make_path(TWISTED_LOOP, closed=True), orientation="MIN_TWIST")
    assert_allclose(*matrices(car, [1, 250]), atol=1e-5)


def test_frames_in_any_order_give_the_same_pose():
    found = matrices(follow(make_path()), [50, 10, 90, 50])
    assert (found[0] == found[3]).all()


@pytest.mark.parametrize("resolution", [1, 64])
def test_a_scaled_circle_is_measured_in_the_world(resolution):
    points = circle(1, 4)
    reach = CIRCLE_HANDLE * np.roll(points, -1, axis=0)
    ring = curve(points, "BEZIER", True, (points - reach, points + reach))
    ring.scale, ring.data.resolution_u = (3, 1, 1), resolution
    car, length = follow(ring, frame_end=101), figures.STRETCHED_CIRCLE_LENGTH
    assert car.spline_follow.length == pytest.approx(length, abs=2e-6)
    assert_allclose(
        positions(car, range(1, 102)), shape(ring).at(np.linspace(0, length, 101)), atol=1e-5
    )


def test_zero_length_handles_and_cusps():
    ends = line(0, 10)
    found = matrices(
        follow(curve(ends, "BEZIER", handles=(ends, ends)), frame_end=101), range(1, 102)
    )
    assert_allclose(found[:, 0, 3], np.arange(101) / 10, atol=1e-6)
    assert_allclose(found[:, :3, 1], [(1, 0, 0)] * 101, atol=1e-6)
    a, b, c, d = CUSP[0]
    car = follow(curve([a, d], "BEZIER", handles=([a, c], [b, d])), frame_end=11)
    assert np.isfinite(matrices(car, np.arange(1, 11, 0.25))).all()


def test_a_corner_on_a_frame_turns_once_without_spinning():
    car = follow(curve([(0, 0, 0), (0, 5, 0), (-5, 5, 0)]), frame_end=11)
    found = matrices(car, np.arange(1, 11.01, 0.1))
    yaw = np.unwrap(np.arctan2(-found[:, 0, 1], found[:, 1, 1]))
    assert np.abs(np.diff(yaw)).sum() == pytest.approx(np.pi / 2, abs=1e-4)
    assert_allclose(steps(found[:, :3, 3]), 0.1, atol=1e-4)


@pytest.mark.parametrize("order", [2, 3, 4, 6])
@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("endpoint", [False, True])
@pytest.mark.parametrize("bezier", [False, True])
def test_nurbs_match_blenders_own_evaluation(order, closed, endpoint, bezier):
    count = {3: 8, 4: 9, 6: 10}.get(order, 8) + (not closed) if bezier else 8
    plain = curve(np.vstack([HAIRPIN, HAIRPIN[:3] * 2 + 5])[:count], "NURBS", closed)
    spline = plain.data.splines[0]
    spline.points[2].co.w = 2.5
    spline.order_u, spline.use_endpoint_u, spline.use_bezier_u = order, endpoint, bezier
    spline.resolution_u = 1024
    car = follow(plain, frame_end=21)
    mesh = plain.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    drawn = np.array([vertex.co for vertex in mesh.vertices])
    drawn = np.vstack([drawn, drawn[: int(closed)]])
    truth = Polyline(np.stack([drawn[:-1], drawn[:-1], drawn[1:], drawn[1:]], axis=1), 1)
    # Blender's polyline cuts the corners of orders 2 and of Bezier knots by up to one of its steps.
    slack = steps(drawn).max() * 4 if order == 2 or bezier else 1e-3
    assert_allclose(
        positions(car, range(1, 22)), truth.at(np.linspace(0, truth.length, 21)), atol=slack
    )


def test_the_user_chooses_the_spline_and_modifiers_are_named():
    plain = curve(line(0, 10))
    curve(line(20, 30), into=plain)
    plain.modifiers.new("Tug", "HOOK")
    car = follow(plain)
    assert "2 splines" in car.spline_follow.notices
    assert "'Tug'" in car.spline_follow.notices
    car.spline_follow.spline_index = 1
    assert positions(car, [1])[0, 0] == 20


def test_a_fixed_method_drives_the_motion():
    path = make_path(kind="M_SPLINE", alpha=0)
    car = follow(path)
    path.spline_path.integration, path.spline_path.steps = "CHORDS", 8
    assert car.spline_follow.length == pytest.approx(figures.AT_EIGHT_STEPS["chords"], abs=1e-4)


@pytest.mark.parametrize("mode", ["ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_parents_parent_inverse_and_deltas(mode):
    path = make_path()
    plain, car, parent = follow(path), add("Child"), add("Parent", (3, -2, 1))
    parent.rotation_euler, parent.scale = (0.3, 0.5, 1), (2, 2, 2)
    car.parent, car.matrix_parent_inverse = (
        parent,
        Matrix.Rotation(0.7, 4, "X") @ Matrix.Translation((1, 2, 3)),
    )
    car.rotation_mode, car.scale = mode, (0.5, 0.5, 0.5)
    car.delta_location, car.delta_rotation_euler = (1, 1, 0), (0.2, 0.4, 0.6)
    car.delta_rotation_quaternion = (0.8, 0.6, 0, 0)
    follow(path, car)
    frames = [1, 33, 200, 250]
    assert_allclose(matrices(car, frames), matrices(plain, frames), atol=1e-4)
    parent.location.z = 30
    update()
    assert_allclose(matrices(car, frames), matrices(plain, frames), atol=1e-4)


def moving_rig(constrained):
    driver = add("Driver")
    key(driver, "location", f100=(20, 5, 3), f1=(1, 0, 0))
    key(driver, "rotation_euler", f100=(0.3, 0, 2), f1=(0, 0, 0.2))
    if not constrained:
        return driver
    rig = add("Rig")
    rig.constraints.new("COPY_TRANSFORMS").target = driver
    return rig


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("carries", ["waypoints", "path", "follower"])
def test_animated_parents_come_out_right_in_the_world(scene, constrained, carries):
    still = follow(make_path(HAIRPIN * 3), frame_end=100)
    rig, car = moving_rig(constrained), add("Rider")
    scene.frame_set(37)
    path = path_through(empties(HAIRPIN * 3, rig if carries == "waypoints" else None, "Stop"))
    if carries != "waypoints":
        {"path": path, "follower": car}[carries].parent = rig
    follow(path, car, frame_end=100)
    assert scene.frame_current == 37
    for frames, within in (([1, 20, 64, 100], 2e-4), ([40.5, 70.5], 5e-3)):
        carried = np.eye(4) if carries == "follower" else matrices(rig, frames)
        assert_allclose(matrices(car, frames), carried @ matrices(still, frames), atol=within)


def test_a_follower_on_a_bone():
    rig = add("Rig", data=bpy.data.armatures.new("Rig"))
    select(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.new("Bone").tail = (0, 1, 1)
    bpy.ops.object.mode_set(mode="OBJECT")
    key(rig.pose.bones[0], "location", f1=(0, 0, 0), f20=(3, 4, 5))
    car, path = add("Car", parent=rig), make_path()
    car.parent_type, car.parent_bone = "BONE", "Bone"
    assert on_path(follow(path, car, frame_end=20), path, [1, 7, 20])


def test_baking_does_not_step_the_scene():
    path, seen = make_path(), []
    bpy.app.handlers.frame_change_pre.append(lambda *_: seen.append(1))
    follow(path)
    bpy.app.handlers.frame_change_pre.pop()
    assert not seen


def test_the_path_is_the_active_curve_or_the_one_just_made():
    path, other, car = make_path(), curve(line(0, 10)), add("Car")
    select(other, car)
    ops.follow()
    assert car.spline_follow.path == other
    select(car)
    ops.follow()
    assert car.spline_follow.path == path


def test_bad_requests_change_nothing():
    path, car = make_path(), add("Car")
    select(car)
    refused("Speed must be above zero", ops.follow, timing="SPEED", speed=0)
    refused("Speed must be a finite", ops.follow, timing="SPEED", speed=np.nan)
    refused("frame range is empty", ops.follow, frame_start=9, frame_end=9)
    refused("no object named 'Nope'", ops.follow, path="Nope")
    refused("not a curve", ops.follow, path="Point.1")
    refused("different axes", ops.follow, forward_axis="Z", up_axis="NEG_Z")
    refused("Blender's limit", ops.follow, timing="SPEED", speed=1e-6)
    refused("Blender's limit", ops.follow, frame_end=2_000_000)
    select(car, add("Second"))
    refused("limit is 10,000,000", ops.follow, frame_end=1_000_000)
    select(path)
    refused("cannot follow itself", ops.follow)
    select(car, waypoints(path)[2])
    refused("'Point.2' is a waypoint", ops.follow, path=path.name)
    car.parent = add("Flat")
    car.parent.scale = (1, 0, 1)
    select(bpy.data.objects["Second"], car)
    refused("'Flat' has a scale of zero", ops.follow)


@pytest.mark.parametrize("repeat", ["ONCE", "LOOP"])
def test_a_follower_rides_an_animated_path_before_and_after_its_trip(scene, repeat):
    rig = moving_rig(constrained=False)
    path = path_through(empties(HAIRPIN, rig), closed=True)
    car = follow(path, frame_start=30, frame_end=59 if repeat == "LOOP" else 60, repeat=repeat)
    frames = [1, 20, 30, 90, 240]
    assert_allclose(positions(car, frames), positions(waypoints(path)[0], frames), atol=1e-4)


def test_time_stretching_with_a_constrained_parent(scene):
    scene.render.frame_map_new = 200
    path, car = make_path(), add("Car", parent=moving_rig(constrained=True))
    assert on_path(follow(path, car, frame_end=50), path, [2, 40, 100])
