"""What motion blur and slow motion see."""

import numpy as np
import pytest

from cases import Polyline, lengths, line
from scenes import curve, fcurves, follow, make_path, positions, shape, update

ZIGZAG = np.array([(index, index % 2, 0) for index in range(41)], dtype=float)
MOMENTS = np.arange(1, 8, 1 / 128)


def straight_through(points):
    return Polyline(np.stack([points[:-1], points[:-1], points[1:], points[1:]], axis=1), 1)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"reverse": True},
        {"ease_in": 0.1},
        {"timing": "SPEED", "speed": 151.3},
        {"tolerance": 0.05},
    ],
)
def test_a_frame_that_passes_corners_stays_on_the_path(arguments):
    car = follow(curve(ZIGZAG), frame_end=8, **arguments)
    assert straight_through(ZIGZAG).project(positions(car, MOMENTS))[1].max() < 0.1


def test_laps_of_a_closed_curve_keep_their_corners():
    square = np.array([(0, 0, 0), (10, 0, 0), (10, 10, 0), (0, 10, 0), (0, 0, 0)], dtype=float)
    car = follow(curve(square[:-1], closed=True), frame_end=7, repeat="LOOP", start_offset=1)
    assert straight_through(square).project(positions(car, MOMENTS + 100))[1].max() < 0.01


def test_a_frame_that_passes_several_waypoints_stays_on_a_smooth_path():
    path = make_path(ZIGZAG)
    assert shape(path, 200).project(positions(follow(path, frame_end=8), MOMENTS))[1].max() < 0.1


def test_waypoints_that_change_nothing_add_no_keys():
    assert follow(make_path(line(*range(100))), frame_end=8).spline_follow.key_count == 8


@pytest.mark.parametrize("tolerance", [0.01, 0.3])
def test_the_error_that_is_reported_is_the_true_one(tolerance):
    car, truth = follow(curve(ZIGZAG), frame_end=8, tolerance=tolerance), straight_through(ZIGZAG)
    error = lengths(positions(car, MOMENTS) - truth.at((MOMENTS - 1) / 7 * truth.length)).max()
    assert error <= tolerance
    assert car.spline_follow.location_error == pytest.approx(error, rel=0.1, abs=1e-4)


def test_progress_that_overshoots_between_rising_keys_is_named():
    car = follow(make_path(line(0, 100)), timing="PROGRESS")
    for frame, value in ((1, 0), (10, 0.6), (60, 0.65), (70, 1), (90, 0.5)):
        car.spline_follow.progress = value
        car.keyframe_insert("spline_follow.progress", frame=frame)
    update()
    assert not car.spline_follow.notices
    (timing,) = fcurves(car, "spline_follow.progress")
    for point in timing.keyframe_points[1:3]:
        point.handle_left_type = point.handle_right_type = "AUTO"
    timing.update()
    update()
    assert np.diff(positions(car, range(10, 61))[:, 0]).min() < 0
    assert "between its keys on frames 10 and 60" in car.spline_follow.notices
