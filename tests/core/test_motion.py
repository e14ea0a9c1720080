"""Motion in lanes and convoys, and the requests that cannot be met."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.math import ArcLength, PathError, catmull_rom, hermite, lane

from cases import HAIRPIN, lengths, steps
from motions import HILL, RING, STRAIGHT, moments, motion


@pytest.mark.parametrize("side", [2, -2])
def test_a_lane_on_a_circle_is_another_circle(side):
    moved = lane(RING, side, 1)
    points = moved.point(np.linspace(0, moved.segments, 999))
    assert_allclose(lengths(points[:, :2]), 10 + side, atol=2e-5)
    assert_allclose(points[:, 2], 1, atol=1e-9)
    assert ArcLength(moved).length == pytest.approx(2 * np.pi * (10 + side), rel=1e-6)


@pytest.mark.parametrize("reverse", [False, True])
def test_speed_is_uniform_along_a_lane_of_changing_width(reverse):
    columns = {
        "width_left": 1,
        "width_right": [1, 2, 1, 3, 1, 2, 1, 1],
        "roll": np.linspace(0, 1, 8),
    }
    moving = motion(
        catmull_rom(HAIRPIN * 9), columns, side_offset=0.5, offset_mode="WIDTH", reverse=reverse
    )
    points = moving.poses(moments(moving, 40001)).position
    assert_allclose(steps(points), steps(points).mean(), rtol=1e-3)
    assert not moving.notices()


def test_side_is_to_the_right_of_travel():
    for reverse, y in ((False, -3), (True, 1)):
        columns = {"width_left": 1, "width_right": 3}
        moving = motion(STRAIGHT, columns, side_offset=1, offset_mode="WIDTH", reverse=reverse)
        assert_allclose(moving.poses(moments(moving, 5)).position[:, 1], y)


def test_a_lane_tighter_than_the_turn_is_named():
    (notice,) = motion(catmull_rom(HAIRPIN), side_offset=-2).notices()
    assert "tighter" in notice


@pytest.mark.parametrize("reverse", [False, True])
def test_convoys(reverse):
    spline, sign = hermite(HAIRPIN), -1 if reverse else 1
    at = np.arange(1.0, 251)
    spaced = motion(spline, cars=3, convoy="DISTANCE", spacing=4, reverse=reverse)
    assert_allclose(spaced.distance(at) - spaced.distance(at, 2), 8 * sign)
    late = motion(spline, cars=3, convoy="DELAY", delay=0.5, reverse=reverse)
    assert_allclose(late.distance(at + 24, 2), late.distance(at))
    assert late.frame_range(2) == (25, 274)
    train = motion(spline, cars=3, convoy="COUPLED", spacing=1.5, reverse=reverse)
    cars = np.array([train.poses(at, rank).position for rank in range(3)])
    assert_allclose(steps(cars), 1.5, atol=1e-6)
    assert_allclose([cars[2, 0], cars[0, -1]], HAIRPIN[[0, -1]][::sign], atol=1e-6)


@pytest.mark.parametrize(
    ("spline", "arguments", "cause"),
    [
        (STRAIGHT, {"frame_end": 1}, "frame range is empty"),
        (STRAIGHT, {"timing": "SPEED", "speed": 0}, "Speed must be above zero"),
        (STRAIGHT, {"speed": float("nan")}, "Speed must be a finite"),
        (STRAIGHT, {"ease_in": 6, "ease_out": 6}, "Ease In and Ease Out"),
        (STRAIGHT, {"start_offset": 101}, "Start Offset"),
        (STRAIGHT, {"cars": 4, "convoy": "DISTANCE", "spacing": 40}, "longer than its path"),
        (RING, {"cars": 2, "convoy": "COUPLED", "spacing": 25}, "longer than its path"),
        (
            STRAIGHT,
            {"timing": "ARRIVALS", "columns": {"arrival_frame": [1, 90, 80]}},
            r"waypoint 2 \(frame 80\) must come after waypoint 1",
        ),
        (STRAIGHT, {"timing": "ARRIVALS", "columns": {"hold": [0, 300, 0]}}, "300 frames of hold"),
        (STRAIGHT, {"timing": "GRAVITY", "speed": 0}, "does not begin downhill"),
        (
            HILL,
            {"timing": "GRAVITY", "speed": 0},
            "cannot clear the hill.*between waypoints 2 and 3",
        ),
    ],
)
def test_impossible_requests_name_their_cause(spline, arguments, cause):
    with pytest.raises(PathError, match=cause):
        motion(spline, **arguments)


@pytest.mark.parametrize("name", ["timing", "orientation", "repeat", "convoy", "offset_mode"])
def test_an_unknown_mode_is_an_error(name):
    with pytest.raises(PathError, match="must be one of"):
        motion(STRAIGHT, **{name: "WARP"})
