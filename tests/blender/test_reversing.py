"""Backing up at cusps and at waypoints that reverse, judged by evaluated matrices."""

import json

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import angles
from scenes import (
    add,
    controls,
    curve,
    follow,
    key,
    make_path,
    matrices,
    ops,
    refused,
    select,
    update,
)
from terrain import car_parts, motions, sheet, skid, steering, tree_of, vehicle

THREE_POINT_TURN = [(2, -12, 0), (2, -4, 0), (-4, 4, 0), (4, 4.5, 0), (-2, -4, 0), (-2, -12, 0)]
FRAMES = np.arange(1, 250.1, 0.5)


def cusp(error=0.0):
    points = [(0, 0, 0), (6, 6, 0), (0, 12, 0)]
    left, right = [(0, -4, 0), (2, 6, 0), (0, 8, 0)], [(0, 4, 0), (2, 6 + error, 0), (0, 16, 0)]
    return curve(points, "BEZIER", handles=(left, right))


def reversing(points=THREE_POINT_TURN, rows=(2, 3), **arguments):
    path = make_path(points, **arguments)
    for row in rows:
        path.spline_path.waypoints[row].reverses = True
    update()
    return path


def flagged(path):
    return [row for row, item in enumerate(path.spline_path.waypoints) if item.reverses]


def gears(found):
    """The gear of each leg. It must stop between them, and never turn round."""
    assert np.degrees(angles(found[:-1, :3, 1], found[1:, :3, 1])).max() < 6
    speeds = (np.diff(found[:, :3, 3], axis=0) * found[:-1, :3, 1]).sum(axis=1)
    speeds = speeds[np.abs(speeds) > 1e-5]
    changes = np.flatnonzero(speeds[:-1] * speeds[1:] < 0)
    assert np.abs(speeds[[changes, changes + 1]]).max(initial=0) < 0.1 * np.abs(speeds).max()
    return np.sign(speeds[[0, *(changes + 1)]]).tolist()


@pytest.mark.parametrize("arguments", [{}, {"tolerance": 0.001}, {"side_offset": 0.5}])
def test_a_vehicle_backs_up_at_a_cusp(arguments):
    body, wheels = car_parts()
    root = follow(cusp(), vehicle(body, wheels), **arguments)
    own, hull, *found = motions([root, body, *wheels], FRAMES)
    assert gears(own) == [1, -1]
    assert_allclose(own[-1, :3, 1], (0, -1, 0), atol=0.01)
    assert max(skid(each, 0.3) for each in found) < 0.01
    # It turns right on the way in, and backs out on the left lock.
    lock, stop = steering(found[0], found[2]), own[:, 0, 3].argmax()
    assert lock[stop - 80] < -5 and lock[stop + 80] > 5
    assert np.abs(np.diff(lock)).max() < 2
    # Braking and setting off backwards both dip the nose.
    assert hull[[stop - 16, stop + 24], 2, 1].max() < -0.005
    assert not root.spline_follow.notices


@pytest.mark.parametrize("side", [0, -0.5, 0.5])
@pytest.mark.parametrize("error", [-0.25, 0.25])
def test_a_cusp_that_was_set_by_eye_counts(error, side):
    root = follow(cusp(error), vehicle(*car_parts()), side_offset=side)
    assert gears(matrices(root, FRAMES)) == [1, -1]
    assert not root.spline_follow.notices


def test_a_vehicle_backs_up_at_a_cusp_inside_a_segment():
    path = make_path([(0, 0, 0), (3, 10, 0), (1.5, 5, 0)], kind="HERMITE")
    root = follow(path, vehicle(*car_parts()), side_offset=1)
    assert gears(matrices(root, FRAMES)) == [1, -1]
    assert not root.spline_follow.notices


def test_a_plain_follower_turns_round_at_a_mere_cusp():
    found = matrices(follow(cusp()), range(1, 251))
    assert_allclose(found[-1, :3, 1], (0, 1, 0), atol=1e-4)
    steps = np.linalg.norm(np.diff(found[:, :3, 3], axis=0), axis=1)
    assert_allclose(steps[[100, 120, 130]], steps[0], rtol=0.01)


@pytest.mark.parametrize("kind", ["CATMULL_ROM", "HERMITE", "M_SPLINE"])
def test_a_three_point_turn_on_hills(kind):
    terrain, (body, wheels) = sheet(count=60), car_parts()
    root = follow(reversing(kind=kind), vehicle(body, wheels), ground=terrain.name)
    own, *found = motions([root, *wheels], FRAMES)
    assert gears(own) == [1, -1, 1]
    tree = tree_of(terrain)
    for each in found:
        assert skid(each, 0.3, tree) < 0.02
        assert max(abs(tree.find_nearest(at)[3] - 0.3) for at in each[:, :3, 3]) < 0.01
    assert np.abs(np.diff(steering(found[0], found[2]))).max() < 8
    assert not root.spline_follow.notices


def test_a_bezier_waypoint_reverses_along_its_axis():
    path = reversing([(0, 0, 0), (6, 6, 0), (0, 12, 0)], [1], kind="BEZIER")
    for turn in (-np.pi / 2, np.pi / 2):
        path.spline_path.waypoints[1].object.rotation_euler = 0, 0, turn
        first, second = controls(path)
        assert_allclose([first[2], second[1]], [(6 - 72**0.5 / 3, 6, 0)] * 2, atol=1e-5)


@pytest.mark.parametrize(
    "arguments",
    [
        {"timing": "SPEED", "speed": 6},
        {"timing": "SEGMENTS", "use_holds": True},
        {"timing": "ARRIVALS"},
        {"timing": "ARRIVALS", "smooth_speed": False},
        {"timing": "GRAVITY", "speed": 6},
        {"timing": "CORNERING", "speed": 6, "use_holds": True},
        {"reverse": True, "side_offset": 0.5, "height_offset": 1},
        {"look_ahead": 2, "bank": 1, "orientation": "MIN_TWIST", "ease_in": 0.5},
    ],
)
def test_every_timing_stops_to_reverse(arguments):
    path = reversing()
    path.spline_path.waypoints[3].hold = 10 * (
        "use_holds" in arguments or "smooth_speed" in arguments
    )
    path.spline_path.waypoints[3].roll = 0.2 * ("reverse" in arguments)
    car = follow(path, **arguments)
    found = matrices(car, np.arange(1, car.spline_follow.last_frame + 0.1, 0.5))
    assert gears(found) == [1, -1, 1]
    assert np.degrees(angles(found[:-1, :3, 2], found[1:, :3, 2])).max() < 2
    assert not car.spline_follow.notices


@pytest.mark.parametrize("reverse", [False, True])
def test_a_lane_stays_on_the_followers_right(reverse):
    path = reversing([(0, 0, 0), (6, 6, 0), (0, 12, 0)], [1])
    found = matrices(follow(path, side_offset=0.5, reverse=reverse), FRAMES)
    assert gears(found) == [1, -1]
    ends = (found[:, :3, 3] - 0.5 * found[:, :3, 0])[[0, -1]]
    assert_allclose(ends[:: -1 if reverse else 1], [(0, 0, 0), (0, 12, 0)], atol=1e-3)


def test_progress_is_told_to_stop():
    car = follow(reversing(), timing="PROGRESS", progress_mode="SEGMENT")
    key(car.spline_follow, "progress", f1=0, f200=5)
    update()
    assert "key a stop" in car.spline_follow.notices


def test_an_end_that_reverses_sets_off_backwards():
    path = reversing(rows=(0, 2, 3))
    assert gears(matrices(follow(path), FRAMES)) == [-1, 1, -1]
    assert "ends at waypoint 0" in follow(path, reverse=True).spline_follow.notices


@pytest.mark.parametrize("rows", [(0, 1, 2), (0, 1, 2, 3)])
def test_laps_stop_at_the_seam_too(rows):
    turns = 2 * np.pi * np.arange(len(rows)) / len(rows)
    path = reversing(9 * np.c_[np.cos(turns), np.sin(turns), 0 * turns], rows, closed=True)
    car = follow(path, frame_end=120, repeat="LOOP")
    assert gears(matrices(car, np.arange(1, 241, 0.5))) == [1, -1] * len(rows)
    assert ("odd number" in car.spline_follow.notices) == (len(rows) == 3)


@pytest.mark.parametrize("convoy", ["DISTANCE", "DELAY"])
def test_each_car_of_a_convoy_stops(convoy):
    path, cars = reversing(), [add("Car.1"), add("Car.2")]
    select(*cars)
    ops.follow(path=path.name, convoy=convoy, spacing=3, timing="SEGMENTS")
    assert [gears(each) for each in motions(cars, FRAMES)] == [[1, -1, 1]] * 2


def test_what_cannot_reverse_says_so():
    path = reversing()
    select(add("Car.1"), add("Car.2"))
    for arguments in ({"convoy": "TOWED"}, {"convoy": "COUPLED"}, {"bogie_spacing": 1}):
        refused("cannot back up", ops.follow, path=path.name, **arguments)
    straight = reversing([(0, 0, 0), (0, 5, 0), (0, 10, 0)], [1])
    assert "does not turn back" in follow(straight).spline_follow.notices
    # A cusp that nobody asked to reverse at is no error.
    select(*(lorries := [vehicle(*car_parts()) for _ in range(2)]))
    ops.follow(path=cusp().name, convoy="TOWED")
    assert "widen the turn" in lorries[0].spline_follow.notices


def test_the_switch_is_live_and_goes_through_a_file(tmp_path):
    path = make_path(THREE_POINT_TURN)
    car = follow(path)
    for row in (2, 3):
        path.spline_path.waypoints[row].reverses = True
    update()
    assert gears(matrices(car, FRAMES)) == [1, -1, 1]
    file = tmp_path / "turn.json"
    select(path)
    ops.export_path(filepath=str(file))
    document = json.loads(file.read_text())
    assert document["version"] == 1
    assert [row.get("reverses") for row in document["waypoints"][1:3]] == [None, True]
    ops.import_path(filepath=str(file))
    copy = bpy.context.active_object
    assert copy != path and flagged(copy) == [2, 3]
    assert_allclose(controls(copy), controls(path), atol=1e-5)
