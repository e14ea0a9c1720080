"""Arrivals as recordings have them, and the speed that a motion reports."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.formats import read_curve
from spline_paths.math import ArcLength, PathError, hermite, m_spline
from spline_paths.math.curves.spline import polyline, to_handles
from spline_paths.math.motion.motion import Motion
from spline_paths.math.motion.plan import Plan, SceneParameters
from spline_paths.math.motion.trace import reached_on
from spline_paths.math.paths.channels import waypoints_at
from spline_paths.math.paths.track import Track

from cases import circle, line

NONE = np.nan


def timed(spline, arrivals, holds=0, **settings):
    rows = waypoints_at(to_handles(spline)[0])
    rows["arrival_frame"], rows["hold"] = arrivals, holds
    return Motion(
        Track(ArcLength(spline), rows), Plan(**{"timing": "ARRIVALS"} | settings), SceneParameters()
    )


@pytest.mark.parametrize(
    ("arrivals", "reached"),
    [
        ([1, 25, 25, 49], [1, 25, 37, 49]),
        ([1, 1, 1, 49], [1, 17, 33, 49]),
        ([1, 25, 49, 49], [1, 25, 37, 49]),
        ([1, 1, 49, 49], [1, 17, 33, 49]),
    ],
)
def test_repeated_arrivals_are_spread_with_a_notice(arrivals, reached):
    moving = timed(hermite(line(0, 1, 2, 3)), arrivals)
    assert_allclose(moving.distance(np.array(reached, float)), [0, 1, 2, 3], atol=1e-9)
    assert "same arrival" in moving.notices()[0]


def test_a_coarse_clock_with_standstills_never_runs_backwards():
    for seed in range(50):
        moves, ticks = np.random.default_rng(seed).integers(0, 2, (2, 30)).cumsum(axis=1)
        for reverse in (False, True):
            moving = timed(polyline(line(*moves), False), 1 + 24 * ticks, reverse=reverse)
            way = moving.trip.travel(np.linspace(1 + 24 * ticks[0], 1 + 24 * ticks[-1], 999))
            assert np.diff(way).min() > -1e-9
            assert_allclose(way[[0, -1]], [0, np.ptp(moves)], atol=1e-9)


def test_arrivals_that_are_all_the_same_are_refused():
    with pytest.raises(PathError, match="out of order"):
        timed(hermite(line(0, 1, 2)), 5)


@pytest.mark.parametrize(
    ("spline", "arrivals", "holds"),
    [
        (hermite(line(0, 1, 4, 10)), [5, 51, 70, 80], 0),
        (hermite(line(0, 1, 4, 10)), [1, 51, NONE, 99], [3, 10, 5, 7]),
        (hermite(line(0, 1, 4, 10)), [NONE, 51, 70, NONE], 0),
        (m_spline(circle(count=4), closed=True), [1, 20, 90, 100], [0, 9, 0, 0]),
    ],
)
def test_reverse_plays_arrivals_backwards(spline, arrivals, holds):
    forth, back = (timed(spline, arrivals, holds, reverse=each) for each in (False, True))
    frames = np.linspace(forth.trip.start, forth.trip.end, 200)
    assert_allclose(back.poses(frames).position, forth.poses(frames[::-1]).position, atol=1e-6)
    assert_allclose(reached_on(back, as_arrivals=True)[1:3], reached_on(forth)[1:3], atol=0.01)


def test_arrivals_set_for_the_reversed_trip_stay():
    moving = timed(polyline(line(0, 1, 10), False), [61, 11, 1], reverse=True)
    assert_allclose(moving.distance(np.array([1.0, 11, 61])), [10, 1, 0], atol=1e-9)


@pytest.mark.parametrize("more", [{}, {"repeat": "PING_PONG"}, {"ease_in": 0.4995}])
def test_speed_is_never_above_the_set_one(more):
    for length in (10.0065, *np.linspace(9.97, 10.03, 41)):
        moving = timed(hermite(line(0, length)), NONE, timing="SPEED", speed=10, **more)
        assert moving.speed(np.arange(1.0, 60)).max() == pytest.approx(10, abs=1e-6)


@pytest.mark.parametrize("key", [{"time": 1}, {"time": 1, "value": "a"}, 7])
def test_an_error_in_a_timing_curve_names_its_key(tmp_path, key):
    (tmp_path / "c.json").write_text(json.dumps([{"time": 0, "value": 0}, key]))
    with pytest.raises(PathError, match=r"c\.json.*keys\[1\]"):
        read_curve(tmp_path / "c.json")
