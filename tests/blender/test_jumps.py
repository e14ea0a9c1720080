"""Jumps, judged by evaluated matrices against the equations of a projectile."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from characters import bone_matrices, walker
from scenes import (
    add,
    curve,
    follow,
    in_collection,
    key,
    make_path,
    matrices,
    ops,
    positions,
    select,
    update,
)
from terrain import WINDING, above, box, car_parts, circle, flat, motions, sheet, vehicle

G = 9.81
RAMP = [(-40, 0), (-6, 0), (0, 1.5), (0, 0), (80, 0)]
FAST = {"timing": "SPEED", "speed": 20, "jumps": True}


def strip(*profiles, name="Ground"):
    """A road along Y for each list of (y, z)."""
    points, faces = [], []
    for profile in profiles:
        first = len(points)
        points += [(x, y, z) for y, z in profile for x in (-4, 4)]
        faces += [(i, i + 1, i + 3, i + 2) for i in range(first, len(points) - 2, 2)]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points, [], faces)
    return add(name, data=mesh)


def runway(start=-30, end=60):
    return curve([(0, start, 0), (0, end, 0)])


def flight(speed=20, drop=1.5, slope=0.25):
    """The horizontal speed, the rate of climb, and the seconds in the air."""
    ahead, up = speed * np.array([1, slope]) / np.hypot(1, slope)
    return ahead, up, (up + np.sqrt(up**2 + 2 * G * drop)) / G


def all_frames(obj, step=0.25):
    return np.arange(1, obj.spline_follow.last_frame + 0.01, step)


def assert_flies(found, speed=20, drop=1.5, step=0.25):
    """The positions are on the parabola from the lip, and then on the ground."""
    ahead, up, seconds = flight(speed, drop)
    y, z = found[:, 1], found[:, 2]
    rows = (y > 0.3) & (y < ahead * seconds - 0.5)
    assert_allclose(np.diff(y[rows]) * 24 / step, ahead, rtol=0.005)
    assert_allclose(z[rows], 1.5 + up * y[rows] / ahead - G * (y[rows] / ahead) ** 2 / 2, atol=0.03)
    assert_allclose(z[y > ahead * seconds + 0.1], 1.5 - drop, atol=2e-3)


def ramp_as(way):
    if way == "mesh":
        return strip(RAMP)
    if way == "terrain":
        return strip([(y, 1.5 + y / 4 if -6 <= y <= 0 else 0) for y in np.arange(-40, 80, 0.5)])
    return in_collection(flat(y=(-40, 80)), strip([(-6, 0), (0, 1.5), (0, 0)], name="Ramp"))


@pytest.mark.parametrize("way", ["mesh", "terrain", "collection"])
@pytest.mark.parametrize("tolerance", [0, 0.002])
def test_a_car_flies_off_a_ramp(way, tolerance):
    body, wheels = car_parts()
    root = follow(
        runway(), vehicle(body, wheels), ground=ramp_as(way).name, tolerance=tolerance, **FAST
    )
    own, hull, *found = motions([root, body, *wheels], np.arange(1, 105, 0.25))
    local = [np.linalg.inv(own) @ each for each in (hull, *found)]
    axle = (own @ [*(local[3][0, :3, 3] + local[4][0, :3, 3]) / 2 - (0, 0, 0.3), 1])[:, :3]
    assert_flies(axle)
    y = axle[:, 1]
    pitch = np.degrees(np.arcsin(own[y > -4, 2, 1]))
    assert pitch[0] == pytest.approx(14.04, abs=0.1)
    assert np.abs(np.diff(pitch)).max() < 0.25 and np.diff(pitch).max() < 0.02
    for wheel, world in zip(local[1:], found, strict=True):
        offsets = wheel[:, :3, 3] - wheel[0, :3, 3]
        assert_allclose(offsets[(y > 1) & (y < 22)] - (0, 0, -0.045), 0, atol=0.003)
        assert np.abs(offsets[y > -4]).max() < 0.06 and world[y > -4, 2, 3].min() > 0.297
        spin = np.diff(np.unwrap(np.arctan2(wheel[:, 2, 1], wheel[:, 1, 1])))
        assert_allclose(spin[(y[1:] > 1) & (y[1:] < 23)] * 96, -20 / 0.3, rtol=0.03)
    heave = local[0][:, 2, 3] - local[0][0, 2, 3]
    assert -0.12 < heave[(y > 24) & (y < 32)].min() < -0.04 and abs(heave[-1]) < 0.005
    assert not root.spline_follow.notices


@pytest.mark.parametrize(
    ("arguments", "speed"),
    [
        (FAST | {"speed": 3}, 3),
        (FAST | {"orientation": "NONE", "bake_properties": True}, 20),
        (FAST | {"timing": "CORNERING"}, 20),
        (FAST | {"timing": "GRAVITY"}, (20**2 - 2 * G * 1.5) ** 0.5),
        # The flight counts as its horizontal length at the slope of the ramp.
        ({"jumps": True, "frame_end": 110}, (90 + 30 * (17**0.5 / 4 - 1)) * 24 / 109),
    ],
)
def test_any_follower_jumps_at_the_speed_of_its_timing(arguments, speed):
    crate = follow(runway(), box("Crate", (1, 2, 1)), ground=strip(RAMP).name, **arguments)
    found = matrices(crate, all_frames(crate))
    assert_flies(found[:, :3, 3], speed)
    assert_allclose(found[-1, :3, 3], (0, 60, 0), atol=1e-4)
    assert np.abs(np.diff(found[found[:, 1, 3] > -3, 2, 1])).max() < 0.01
    assert not crate.spline_follow.notices


@pytest.mark.parametrize(
    ("profiles", "drop"),
    [
        ([[*RAMP[:3], (0, -6), (80, -6)]], 7.5),
        ([[*RAMP[:3], (0, -30), (10, -30), (10, 2), (80, 2)]], -0.5),
        ([RAMP[:3], [(15, 0), (80, 0)]], 1.5),
    ],
)
def test_it_lands_lower_or_higher_and_clears_gaps(profiles, drop):
    car = follow(runway(), ground=strip(*profiles).name, **FAST)
    assert_flies(positions(car, all_frames(car)), drop=drop)
    assert not car.spline_follow.notices


def test_what_falls_short_is_told():
    car = follow(runway(), ground=strip(RAMP[:3], [(40, 0), (80, 0)]).name, **FAST)
    assert "no ground" in car.spline_follow.notices
    assert positions(car, all_frames(car, 1))[:, 2].min() > -1e-3
    car = follow(runway(), ground=strip([*RAMP[:4], (10, 0), (10, 4), (80, 4)]).name, **FAST)
    assert "a step" in car.spline_follow.notices


@pytest.mark.parametrize(
    "profile",
    [
        [(-40, 0), (0, 0), (0.3, 0.1), (0.6, 0), (9, 0), (9, 0.15), (20, 0.15), (20, 0), (80, 0)],
        [(y, 0.05 * np.sin(3 * y)) for y in np.arange(-40, 80, 0.2)],
        [(y, 2 * np.sin(y / 12)) for y in np.arange(-40, 81, 5)],
    ],
)
def test_bumps_and_coarse_faces_change_nothing(profile):
    path, ground = runway(), strip(profile)
    cars = [follow(path, ground=ground.name, **FAST | {"jumps": each}) for each in (False, True)]
    assert_allclose(*motions(cars, range(1, 110)), atol=1e-6)


def test_a_sudden_stop_on_a_slope_is_no_takeoff():
    ground = strip(RAMP)
    car = follow(runway(end=-1), ground=ground.name, **FAST)
    assert_allclose(above(positions(car, range(1, 60)), ground), 0, atol=1e-4)


def test_a_sharp_turn_on_a_slope_is_no_takeoff():
    ground = sheet(lambda x, y: 0.3 * y, count=1)
    car = follow(curve([(0, -30, 0), (0, 0, 0), (10, -30, 0)]), ground=ground.name, **FAST)
    assert_allclose(above(positions(car, range(1, 80)), ground), 0, atol=1e-4)


def test_it_flies_over_a_crest_that_is_too_sharp_for_its_speed():
    ground = strip([(y, 3 * np.exp(-((y / 10) ** 2))) for y in np.arange(-40, 80, 0.25)])
    slow, fast = (follow(runway(), ground=ground.name, **FAST | {"speed": v}) for v in (12, 20))
    assert above(positions(slow, all_frames(slow, 1)), ground).max() < 1e-3
    found = positions(fast, all_frames(fast, 1))
    heights, falls = above(found, ground), np.diff(found[:, 2], 2) * 24**2
    assert heights.max() > 1 and heights.min() > -1e-3 and falls.min() > -1.1 * G


def test_a_jump_is_the_same_in_centimetres():
    bpy.context.scene.unit_settings.scale_length = 0.01
    ground = strip(100 * np.array(RAMP))
    car = follow(runway(-3000, 6000), ground=ground.name, **FAST | {"speed": 2000})
    assert_flies(positions(car, all_frames(car)) / 100)


def test_a_walker_steps_off_a_ledge():
    rig, ground = walker(), strip([(-9, 1), (0, 1), (0, 0), (9, 0)])
    follow(runway(-4, 4), rig, ground=ground.name, cycle="Walk", **FAST | {"speed": 2})
    frames = all_frames(rig, 1)
    own = positions(rig, frames)
    assert_allclose(np.diff(own[:-1, 1]) * 24, 2, rtol=1e-3)
    feet = bone_matrices(rig, ("a3", "b3"), frames)[..., :3, 3] - own
    rig.spline_follow.ground = flat()
    update()
    usual = bone_matrices(rig, ("a3", "b3"), frames)[..., :3, 3] - positions(rig, frames)
    assert np.abs(np.diff(feet, axis=1)).max() < 1.05 * np.abs(np.diff(usual, axis=1)).max()


def test_the_scenes_gravity_counts():
    car = follow(runway(), ground=strip(RAMP).name, **FAST)
    bpy.context.scene.gravity.z = -20
    update()
    assert_allclose(np.diff(positions(car, range(39, 48))[:, 2], 2) * 24**2, -20, rtol=0.01)


@pytest.mark.parametrize("convoy", ["DISTANCE", "DELAY"])
def test_each_car_of_a_convoy_jumps(convoy):
    path, ground, cars = runway(), strip(RAMP), [add("Car.1"), add("Car.2")]
    select(*cars)
    ops.follow(path=path.name, ground=ground.name, convoy=convoy, spacing=8, **FAST)
    for found in motions(cars, np.arange(1, 100, 0.25)):
        assert_flies(found[:, :3, 3])
    ops.follow(path=path.name, ground=ground.name, convoy="TOWED", **FAST)
    assert "cannot jump" in cars[0].spline_follow.notices


def test_a_trip_that_ends_in_the_air_falls_to_the_ground():
    car = follow(runway(end=10), ground=strip(RAMP).name, **FAST)
    assert_allclose(positions(car, all_frames(car)[-1:]), [(0, 10, 0)], atol=1e-4)
    assert "stops in the air" in car.spline_follow.notices
    car.spline_follow.repeat = "LOOP"
    update()
    found = positions(car, range(1, 101))
    assert_allclose(found[:50], found[50:], atol=0.005)


def test_ping_pong_jumps_each_way():
    ground = strip([(-60, 0), (-6, 0), (0, 1.5), (6, 0), (60, 0)])
    car = follow(runway(-40, 40), ground=ground.name, repeat="PING_PONG", **FAST)
    found = positions(car, np.arange(1, 190, 0.25))
    turn = found[:, 1].argmax()
    assert_flies(found[:turn])
    assert_flies(found[turn:] * (1, -1, 1))


def test_laps_jump_over_the_seam_and_tell_of_the_turn():
    ramp = strip([(-8, 0), (-2, 1.5), (-2, 0)], name="Ramp")
    ramp.location.x = 30
    car = follow(
        circle(30),
        ground=in_collection(flat(), ramp).name,
        jumps=True,
        frame_end=200,
        repeat="LOOP",
    )
    first, second = (positions(car, np.arange(start, start + 40)) for start in (1, 201))
    assert_allclose(first, second, atol=1e-3)
    assert first[0, 2] > 1.5 and first[-1, 2] == pytest.approx(0, abs=1e-4)
    assert "turns in the air" in car.spline_follow.notices


def test_keyed_progress_jumps():
    car = follow(runway(), ground=strip(RAMP).name, timing="PROGRESS", jumps=True)
    key(car.spline_follow, "progress", f1=0, f150=1)
    update()
    assert positions(car, range(1, 150))[:, 2].max() > 2.4


def test_a_vehicle_on_gentle_hills_drives_as_without_jumps():
    path, ground = make_path(WINDING), sheet(count=40)
    cars = [
        follow(path, vehicle(*car_parts()), ground=ground.name, jumps=each)
        for each in (False, True)
    ]
    assert_allclose(*motions(cars, range(1, 250, 5)), atol=1e-6)
