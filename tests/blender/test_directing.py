"""Timing, orientation, lanes, convoys and thinned keys, through the settings and into Blender."""

from importlib import import_module

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN, angles, circle, lengths, line, steps, turns_between
from scenes import (
    add,
    camera,
    fcurves,
    follow,
    key,
    keys_of,
    make_path,
    matrices,
    ops,
    path_through,
    positions,
    refused,
    select,
    shape,
    update,
    waypoints,
)


def test_logical_lengths_and_arrivals_are_live():
    path = make_path(line(0, 1, 10))
    car, items = follow(path, timing="SEGMENTS", frame_end=101), path.spline_path.waypoints
    items[0].logical_length = 9
    assert positions(car, [51])[0, 0] == pytest.approx(1)
    items[0].arrival_frame, items[1].arrival_frame, items[2].arrival_frame = 1, 51, 61
    items[1].hold = 4
    car.spline_follow.timing = "ARRIVALS"
    assert_allclose(positions(car, [1, 51, 53.5, 55, 61])[:, 0], [0, 1, 1, 1, 10], atol=1e-6)
    assert np.diff(positions(car, np.arange(1, 62, 0.25))[:, 0]).min() > -1e-6


def test_an_impossible_request_keeps_the_last_good_bake():
    path = make_path(line(0, 1, 10))
    car = follow(path, timing="ARRIVALS")
    before = keys_of(fcurves(car))
    path.spline_path.waypoints[1].arrival_frame = 300
    assert "waypoint 1 (frame 300)" in car.spline_follow.error
    assert keys_of(fcurves(car)) == before
    path.spline_path.waypoints[1].use_arrival = False
    assert not car.spline_follow.error


@pytest.mark.parametrize(("mode", "value"), [("FRACTION", 0.25), ("DISTANCE", 5), ("SEGMENT", 0.5)])
def test_progress_scrubs_by_hand(mode, value):
    car = follow(make_path(line(0, 10, 20)), timing="PROGRESS", progress_mode=mode)
    car.spline_follow.progress = value
    update()
    assert car.matrix_world.translation.x == pytest.approx(5)


def test_keyed_progress_is_the_timing_and_can_still_be_scrubbed(scene):
    car = follow(make_path(line(0, 10, 20)), timing="PROGRESS")
    for frame, value in ((1, 0), (40, 0.9), (80, 0.3)):
        scene.frame_set(frame)
        car.spline_follow.progress = value
        update()
        assert car.matrix_world.translation.x == pytest.approx(20 * value)
        car.keyframe_insert("spline_follow.progress")
        update()
    (timing,) = fcurves(car, "spline_follow.progress")
    timing.keyframe_points[1].co.y = 0.8
    update()
    frames = np.arange(1, 90, 0.5)
    assert_allclose(
        positions(car, frames)[:, 0], [20 * timing.evaluate(f) for f in frames], atol=1e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_key_curves_agree_with_blender_both_ways(extension, seed):
    math, rng = import_module(f"{extension.__name__}.math"), np.random.default_rng(seed)
    keys = [
        math.Key(time, *rng.normal(size=3), *rng.uniform(0.05, 1, 2), int(rng.integers(4)))
        for time in range(8)
    ]
    keys[3] = math.Key(3, 1, 0, np.inf)
    ours, obj = math.KeyCurve(keys), add("Thing")
    obj.keyframe_insert("location", index=0)
    (fcurve,) = fcurves(obj)
    ours.to_fcurve(fcurve, fps=24, frame_zero=1)
    times = np.linspace(-1, 8, 400)
    assert_allclose([fcurve.evaluate(1 + 24 * t) for t in times], ours(times), atol=2e-4)
    fcurve.keyframe_points[1].interpolation = "LINEAR"
    fcurve.keyframe_points[5].handle_right.x += 40  # past the next key
    back = math.KeyCurve.from_fcurve(fcurve, fps=24, frame_zero=1)
    assert_allclose([fcurve.evaluate(1 + 24 * t) for t in times], back(times), atol=2e-4)


def test_gravity_uses_the_scenes_gravity(scene):
    car = follow(make_path([(0, 0, 20), (0, 0, 0)]), timing="GRAVITY", speed=0)
    frames = np.arange(1, 49, 0.5)
    assert_allclose(
        positions(car, frames)[:, 2], 20 - 9.81 / 2 * ((frames - 1) / 24) ** 2, atol=1e-5
    )
    scene.gravity.z = -1.62
    update()
    assert car.spline_follow.duration == pytest.approx((40 / 1.62) ** 0.5)


def test_cornering_and_banking_on_a_circle():
    ring = make_path(circle(), kind="M_SPLINE", closed=True)
    found = matrices(
        follow(ring, timing="CORNERING", speed=50, lateral_acceleration=4, bank=1), range(1, 60)
    )
    assert_allclose(steps(found[:, :3, 3]) * 24, 40**0.5, rtol=1e-3)
    assert_allclose(np.arccos(found[:, 2, 2]), np.arctan(4 / 9.81), atol=1e-3)


def test_look_at_follows_an_animated_target_and_its_edits():
    target, eye = add("Target"), camera("Eye")
    key(target, "location", f1=(0, 30, 0), f250=(10, -20, 9))
    follow(make_path(), eye, orientation="LOOK_AT", target="Target")
    key(target, "location", f120=(40, 0, 0))
    update()
    frames = [1, 60.5, 120, 250]
    found = matrices(eye, frames)
    assert angles(-found[:, :3, 2], positions(target, frames) - found[:, :3, 3]).max() < 1e-4
    assert_allclose(found[:, 2, 0], 0, atol=1e-4)
    select(target)
    bpy.ops.object.delete()
    update()
    assert "Target" in eye.spline_follow.error


def test_a_camera_that_looks_at_another_follower_is_baked_after_it():
    path = make_path()
    eye = camera("A Camera")
    car = follow(path, side_offset=3)
    follow(path, eye, orientation="LOOK_AT", target=car.name, height_offset=4)
    waypoints(path)[5].location.z = 12
    update()
    found = matrices(eye, [130])
    assert angles(-found[:, :3, 2], positions(car, [130]) - found[:, :3, 3]).max() < 1e-4
    select(car)
    refused("cannot look at", ops.follow, orientation="LOOK_AT", target=eye.name)


def test_a_fly_through_passes_through_every_shot():
    shots = [camera(f"Shot.{i}", point) for i, point in enumerate(HAIRPIN[3:7])]
    for shot, turn, lens in zip(
        shots, [(1, 0, 0), (1.4, 0.2, 2), (1.2, 0, 4), (2, 0, 5)], (20, 80, 35, 50), strict=True
    ):
        shot.rotation_euler, shot.data.lens = turn, lens
    path, eye, frames = path_through(shots), camera("Eye"), [1, 60, 130, 250]
    for item, frame in zip(path.spline_path.waypoints, frames, strict=True):
        item.arrival_frame = frame
    follow(path, eye, timing="ARRIVALS", orientation="WAYPOINTS")
    shots[1].data.lens = 90
    update()
    assert_allclose(matrices(eye, frames), [shot.matrix_world for shot in shots], atol=1e-5)
    assert_allclose(
        [fcurves(eye.data)[0].evaluate(frame) for frame in frames], (20, 90, 35, 50), rtol=1e-6
    )
    turns = matrices(eye, np.arange(1, 250, 0.5))[:, :3, :3]
    spin = turns[1:] @ turns[:-1].transpose(0, 2, 1)
    assert (
        turns_between(spin[1:], spin[:-1]).max() < 0.05 * turns_between(turns[1:], turns[:-1]).max()
    )
    ops.stop_following()
    assert (eye.data.lens, eye.data.animation_data) == (50, None)


def test_waypoint_roll():
    path = make_path([(0, 0, 0), (0, 10, 0), (0, 20, 0)])
    car = follow(path, frame_end=21)
    path.spline_path.waypoints[1].roll = 0.5
    assert_allclose(matrices(car, [1, 11, 21])[:, 0, 2], [0, np.sin(0.5), 0], atol=1e-6)


def test_a_lane_has_its_own_uniform_speed():
    car = follow(make_path(HAIRPIN * 8), timing="SPEED", speed=3, side_offset=2)
    assert_allclose(steps(positions(car, range(1, 1000))) * 24, 3, rtol=1e-3)


def convoy(**arguments):
    path, cars = (
        make_path(circle(), kind="M_SPLINE", closed=True),
        [add(f"Car.{i}") for i in range(3)],
    )
    select(*cars)
    ops.follow(path=path.name, **arguments)
    return cars


def gaps(cars, frame=70):
    return steps(np.array([positions(car, [frame])[0] for car in cars]))


def test_a_convoy_takes_its_heads_settings():
    cars = convoy(convoy="COUPLED", spacing=8)
    assert_allclose(gaps(cars), 8, atol=1e-5)
    cars[0].spline_follow.convoy = "DISTANCE"
    assert_allclose(gaps(cars), 20 * np.sin(0.4), atol=1e-4)
    cars[0].spline_follow.convoy, cars[0].spline_follow.delay = "DELAY", 1
    assert_allclose(positions(cars[2], [98]), positions(cars[0], [50]), atol=1e-5)
    select(*cars)
    refused("longer than its path", ops.follow, convoy="DISTANCE", spacing=40)


@pytest.mark.parametrize("leaves", [0, 1])
@pytest.mark.parametrize("how", ["delete", "stop"])
def test_a_convoy_closes_up_when_a_car_leaves(leaves, how):
    cars = convoy(convoy="COUPLED", spacing=8)
    cars[0].spline_follow.spacing = 5
    select(cars.pop(leaves))
    (bpy.ops.object.delete if how == "delete" else ops.stop_following)()
    update()
    assert_allclose(gaps(cars), 5, atol=1e-5)


def test_custom_properties_drive_a_wheel(scene):
    ring = make_path(circle(), kind="M_SPLINE", closed=True)
    car = follow(ring, timing="SPEED", speed=6, reverse=True, bake_properties=True)
    for frame in (1, 49):
        scene.frame_set(frame)
        found = car["path_distance"], car["path_speed"], car["path_turn"]
        assert found == pytest.approx(((frame - 1) / 4, 6, -0.1), rel=1e-3)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_thinned_keys_stay_within_their_tolerances(mode):
    path, car = make_path(kind="HERMITE"), add("Thin")
    car.rotation_mode = mode
    dense = follow(path, frame_end=19_991)
    follow(path, car, frame_end=2000, tolerance=0.001)
    settings, truth = car.spline_follow, shape(path, 20_000)
    frames = np.arange(1, 2000, 0.3)
    found = matrices(car, frames)
    error = lengths(found[:, :3, 3] - truth.at((frames - 1) / 1999 * truth.length)).max()
    assert len(fcurves(car, "location")[0].keyframe_points) == settings.key_count <= 100
    assert error <= 0.001
    assert settings.location_error == pytest.approx(error, rel=0.05)
    exact = matrices(dense, np.rint(10 * frames - 9))
    assert turns_between(found[:, :3, :3], exact[:, :3, :3]).max() <= settings.angle_tolerance


def test_thinning_goes_between_frames_where_it_must_and_keeps_a_loops_jump():
    path = make_path(kind="HERMITE")
    car, truth = (
        follow(path, frame_end=101, tolerance=0.02, repeat="LOOP", orientation="NONE"),
        shape(path),
    )
    frames = np.arange(1, 203, 0.1)
    time = np.minimum((frames - 1 + 1e-9) % 101, 100)
    assert (
        lengths(positions(car, frames.round(3)) - truth.at(time / 100 * truth.length)).max() <= 0.02
    )


def test_speed_is_zero_while_the_follower_stands(scene):
    car = follow(make_path(line(0, 10)), frame_start=10, frame_end=34, bake_properties=True)
    (speed,) = fcurves(car, '["path_speed"]')
    assert [speed.evaluate(frame) for frame in (1, 10, 34, 35)] == pytest.approx([0, 10, 10, 0])


@pytest.mark.parametrize("tolerance", [0, 0.01])
def test_stepped_progress_jumps_instead_of_sliding(tolerance):
    car = follow(make_path(line(0, 10)), timing="PROGRESS", tolerance=tolerance)
    for frame, value in ((1, 0.2), (20, 0.7), (30.5, 0.9)):
        car.spline_follow.progress = value
        car.keyframe_insert("spline_follow.progress", frame=frame)
    for point in fcurves(car, "spline_follow.progress")[0].keyframe_points:
        point.interpolation = "CONSTANT"
    update()
    assert_allclose(positions(car, [19.9, 20, 30.4, 30.5, 31])[:, 0], [2, 7, 7, 9, 9], atol=1e-5)


def test_an_eased_lap_is_exact_at_a_seam_between_frames():
    ring = make_path(circle(), kind="M_SPLINE", closed=True)
    car = follow(ring, timing="SPEED", speed=30, ease_in=1, repeat="LOOP")
    seam = 1 + 24 * car.spline_follow.duration
    found = positions(car, [seam - 0.2, seam + 0.2])
    # 0.2 frames at 30 m/s are 0.025 radians of this circle. The next lap starts from rest.
    assert_allclose(found[:, 1], [10 * np.sin(-0.025), 0], atol=2e-4)


def test_a_convoy_keeps_its_keyed_progress_when_its_head_stops():
    head, *rest = convoy(convoy="DISTANCE", timing="PROGRESS")
    for frame, value in ((1, 0), (50, 0.5)):
        head.spline_follow.progress = value
        head.keyframe_insert("spline_follow.progress", frame=frame)
    select(head)
    ops.stop_following()
    assert_allclose(positions(rest[0], [1, 50])[:, 0], [10, -10], atol=1e-4)


def test_keep_keys_detaches_a_whole_convoy():
    cars = convoy(convoy="COUPLED", spacing=8)
    select(cars[1])
    ops.keep_keys()
    assert not any(car.spline_follow.version for car in cars)
    assert_allclose(gaps(cars), 8, atol=1e-5)


def test_reversing_keeps_a_shots_roll():
    path = make_path(line(0, 10))
    path.spline_path.waypoints[0].roll = 0.3
    there, back = (
        follow(path, add("Car"), orientation="WAYPOINTS", reverse=each) for each in (False, True)
    )
    assert_allclose(matrices(there, [1]), matrices(back, [250]), atol=1e-6)
