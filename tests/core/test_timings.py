"""Timings, repeats and holds: how far a follower has come on each frame."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.cli.arguments import parser
from spline_paths.math import PathError, catmull_rom, hermite
from spline_paths.math.cubic_hermite import CubicHermiteSpline
from spline_paths.math.curves.spline import polyline
from spline_paths.math.motion import timings

from cases import HAIRPIN, line, manual_code, steps
from motions import HILL, RING, STRAIGHT, moments, motion, speeds


@pytest.mark.parametrize("timing", ["DURATION", "SPEED", "SEGMENTS", "ARRIVALS"])
def test_eases_leave_exact_constant_speed_between(timing):
    moving = motion(STRAIGHT, timing=timing, speed=10, frame_end=277, ease_in=1, ease_out=2)
    # 10 s at full speed, and half of the 3 s of eases: 276 frames.
    assert moving.trip.end == pytest.approx(277)
    speed = np.diff(moving.distance(np.arange(1.0, 278))) * 24
    assert_allclose(speed[24:228], 10, rtol=1e-9)
    assert max(speed[0], speed[-1]) < 0.02
    assert np.abs(np.diff(speed)).max() < 0.7


def test_segments_share_time_by_logical_length():
    settings = {"timing": "SEGMENTS", "frame_start": 0, "frame_end": 100}
    moving = motion(STRAIGHT, {"logical_length": [150, 0, 0]}, **settings)
    assert_allclose(moving.distance(np.array([0.0, 75, 100])), [0, 50, 100], atol=1e-9)
    assert np.abs(np.diff(speeds(moving))).max() < 0.3
    back = motion(
        STRAIGHT, {"logical_length": [150, 0, 0]}, reverse=True, smooth_speed=False, **settings
    )
    assert_allclose(back.distance(np.array([0, 12.5, 25, 100])), [100, 75, 50, 0], atol=1e-9)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("offset", [0, 17, -80])
def test_segments_with_real_lengths_are_uniform_from_any_start(reverse, offset):
    moving = motion(
        hermite(HAIRPIN, closed=True), timing="SEGMENTS", reverse=reverse, start_offset=offset
    )
    assert_allclose(np.abs(speeds(moving)), moving.route.length * 24 / 249, rtol=1e-7)


@pytest.mark.parametrize("ease", [0, 0.3])
def test_arrivals_are_hit_and_never_reverse(ease):
    moving = motion(
        catmull_rom(line(0, 1, 10)),
        {"arrival_frame": [1, 51, 61]},
        timing="ARRIVALS",
        ease_out=ease,
    )
    assert_allclose(moving.distance(np.array([1.0, 51, 61])), [0, 1, 10], atol=1e-9)
    assert speeds(moving).min() >= 0
    assert np.abs(np.diff(speeds(moving, 20001))).max() < 0.1


def test_a_hold_without_a_frame_waits_where_constant_speed_puts_it():
    moving = motion(STRAIGHT, {"hold": [0, 20, 0]}, timing="ARRIVALS", frame_start=0, frame_end=100)
    assert_allclose(moving.distance(np.array([40.0, 50, 60, 100])), [50, 50, 50, 100], atol=1e-9)
    assert moving.speed(np.array([39.99]))[0] < 0.1


def test_a_drop_of_twenty_metres():
    moving = motion(hermite([(0, 0, 20), (0, 0, 0)]), timing="GRAVITY", speed=0)
    assert (moving.trip.end - 1) / 24 == pytest.approx((40 / 9.81) ** 0.5, rel=1e-9)
    landing = (2 * 9.81 * 20) ** 0.5
    assert moving.speed(np.array([moving.trip.end]))[0] == pytest.approx(landing, abs=1e-3)


def test_gravity_conserves_energy_and_friction_takes_its_share():
    moving = motion(HILL, timing="GRAVITY", speed=12)
    at = moments(moving, 300)
    assert_allclose(
        moving.speed(at) ** 2, 144 + 2 * 9.81 * (10 - moving.poses(at).position[:, 2]), rtol=1e-4
    )
    level = motion(STRAIGHT, timing="GRAVITY", speed=20, friction=0.1)
    left = 20**2 - 2 * 0.1 * 9.81 * 100  # v² - 2 μ g s
    assert level.speed(np.array([level.trip.end]))[0] ** 2 == pytest.approx(left, rel=1e-6)


@pytest.mark.parametrize("closed", [False, True])
def test_cornering_keeps_every_limit_and_uses_one_nearly_everywhere(closed):
    spline = catmull_rom(HAIRPIN * 5, closed=closed)
    moving = motion(
        spline, timing="CORNERING", speed=25, lateral_acceleration=6, acceleration=3, braking=7
    )
    at, speed = moments(moving, 8001), speeds(moving, 8001)
    sideways = speed**2 * spline.curvature(moving.poses((at[1:] + at[:-1]) / 2).u)
    change = np.diff(speed) / np.diff(at)[1:] * 24
    used = np.array([speed[1:] / 25, sideways[1:] / 6, change / 3, -change / 7]).max(axis=0)
    assert used.max() < 1.002
    assert np.percentile(used, 2) > 0.97
    if closed:
        assert speed[0] == pytest.approx(speed[-1], abs=0.05)


def test_cornering_stops_for_a_sharp_corner():
    moving = motion(
        polyline(np.array([(0.0, 0, 0), (50, 0, 0), (50, 50, 0)]), False), timing="CORNERING"
    )
    assert speeds(moving).min() < 0.05 < 4.99 < speeds(moving).max()


def test_repeats():
    lap = motion(RING, repeat="LOOP", frame_end=100)
    assert_allclose(
        steps(lap.poses(np.arange(1.0, 251)).position), 20 * np.sin(np.pi / 100), rtol=1e-5
    )
    assert_allclose(*lap.poses(np.array([1.0, 101])).position, atol=1e-8)
    back = motion(STRAIGHT, repeat="PING_PONG", frame_end=101)
    assert_allclose(
        back.distance(np.array([100.0, 101, 102, 201, 202])), [99, 100, 99, 0, 1], atol=1e-9
    )
    again = motion(STRAIGHT, repeat="LOOP", frame_end=101)
    assert_allclose(again.distance(np.array([101.0, 102, 103])), [100, 0, 1], atol=1e-9)
    assert_allclose(again.discontinuities(), [101.5, 202.5])


def test_the_manuals_new_timing_needs_only_its_function_and_its_row(monkeypatch):
    function, row = manual_code("architecture.md")[0].split("\n\n\n")
    names = {**vars(timings), "CubicHermiteSpline": CubicHermiteSpline}
    exec(function, names)
    monkeypatch.setitem(timings.TIMINGS._rows, "SPRINT", eval(row, names))
    sprint = motion(STRAIGHT, timing="SPRINT", acceleration=2, frame_start=0)
    assert_allclose(sprint.distance(np.array([24.0, 120, 240])), [1, 25, 100])
    assert parser("").parse_args(["bake", "a", "-o", "b", "--timing", "sprint"]).timing == "SPRINT"


HELD = {"hold": [0, 24, 0]}


@pytest.mark.parametrize("ease", [0, 0.5])
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("timing", ["DURATION", "SPEED", "SEGMENTS", "CORNERING"])
def test_a_hold_stops_the_follower_for_its_frames(timing, reverse, ease):
    settings = {
        "timing": timing,
        "reverse": reverse,
        "ease_in": ease,
        "ease_out": ease,
        "speed": 10,
    }
    moving = motion(STRAIGHT, HELD, use_holds=True, **settings)
    arrive, leave = moving.trip.stops
    assert leave - arrive == pytest.approx(24)
    assert_allclose(moving.distance(np.linspace(arrive, leave)), 50, atol=1e-9)
    assert abs(np.diff(moving.distance(np.array([arrive - 1, leave + 1])))[0]) > 1e-4
    assert_allclose(
        moving.distance(moments(moving, 2)), [100, 0] if reverse else [0, 100], atol=1e-9
    )
    if timing in ("DURATION", "SEGMENTS"):
        assert (moving.trip.end, (arrive + leave) / 2) == pytest.approx((250, 125.5))
    if timing == "SPEED":
        # 10 s of travel, the hold, and half of each of four eases.
        assert moving.trip.end == pytest.approx(1 + 240 + 24 + 48 * ease)
        assert np.abs(speeds(moving)).max() == pytest.approx(10)
    if ease or timing in ("SEGMENTS", "CORNERING"):
        assert np.abs(np.diff(speeds(moving))).max() < 0.3
    assert not moving.notices()
    assert "holds" in motion(STRAIGHT, HELD, **settings).notices()[0]


def test_cornering_brakes_for_a_hold_and_pulls_away_within_its_limits():
    moving = motion(
        STRAIGHT, HELD, use_holds=True, timing="CORNERING", speed=10, braking=4, acceleration=2
    )
    # 10 s of travel, the hold, and v / 2a lost in braking and again in pulling away.
    assert (moving.trip.end - 1) / 24 == pytest.approx(10 + 1 + 10 / 8 + 10 / 4, abs=1e-3)


@pytest.mark.parametrize("timing", ["DURATION", "SPEED", "SEGMENTS", "CORNERING"])
def test_holds_on_the_ends_and_on_every_lap(timing):
    ends = motion(STRAIGHT, {"hold": [10, 0, 20]}, use_holds=True, timing=timing, ease_in=0.5)
    found = ends.distance(np.array([1, 11, 12, ends.trip.end - 21, ends.trip.end - 20]))
    assert found[1] == 0 < found[2] < found[3] < found[4] == pytest.approx(100)
    holds = np.zeros(64)
    holds[[0, 32]] = 10
    laps = motion(
        RING, {"hold": holds}, use_holds=True, timing=timing, repeat="LOOP", last_frame=2000
    )
    second = laps.trip.end + np.array([0, 10])
    assert_allclose(laps.distance(second), laps.route.length, atol=1e-6)


def test_holds_that_fill_the_frame_range_are_refused():
    with pytest.raises(PathError, match="holds take 24 frames"):
        motion(STRAIGHT, HELD, use_holds=True, frame_end=25)
