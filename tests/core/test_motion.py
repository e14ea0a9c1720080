"""Timing, lanes and convoys, as pure functions of the frame."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.cli.arguments import parser
from spline_paths.math import ArcLength, PathError, catmull_rom, hermite, lane, m_spline
from spline_paths.math.curves.spline import polyline, to_handles
from spline_paths.math.motion import timings
from spline_paths.math.motion.motion import Motion
from spline_paths.math.motion.plan import Plan, Stage
from spline_paths.math.paths.channels import waypoints_at
from spline_paths.math.paths.track import Track
from spline_paths.math.profile import Profile

from cases import (
    HAIRPIN,
    TWISTED_LOOP,
    angles,
    circle,
    lengths,
    line,
    manual_code,
    steps,
    vertical_loop,
)

STRAIGHT = hermite(line(0, 50, 100))
RING = m_spline(circle(), closed=True)
HILL = catmull_rom([(0, 0, 10), (10, 0, 0), (20, 0, 0), (30, 0, 15), (40, 0, 0)])


def motion(spline, columns=None, cars=1, last_frame=250, **settings):
    rows = waypoints_at(to_handles(spline)[0])
    for name, values in (columns or {}).items():
        rows[name] = values
    return Motion(Track(ArcLength(spline), rows), Plan(**settings), Stage(24, last_frame), cars)


def moments(moving, count=2001):
    return np.linspace(moving.trip.start, moving.trip.end, count)


def speeds(moving, count=2001):
    at = moments(moving, count)
    return np.diff(moving.distance(at)) / np.diff(at) * 24


def axes(moving, count=2001):
    poses = moving.poses(moments(moving, count))
    return poses.forward, poses.rolled_up()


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
    assert_allclose(again.jumps(), [101.5, 202.5])


def test_upright_has_no_roll_on_a_helix():
    for rise in (10, 200):
        forward, up = axes(motion(m_spline(circle(turns=3, rise=rise))))
        assert_allclose(np.cross(forward, up)[:, 2], 0, atol=1e-9)
        assert up[:, 2].min() > 0


@pytest.mark.parametrize("orientation", ["UPRIGHT", "MIN_TWIST"])
@pytest.mark.parametrize("closed", [False, True])
def test_a_vertical_loop_is_ridden_on_the_inside(orientation, closed):
    forward, up = axes(motion(m_spline(vertical_loop(), closed=closed), orientation=orientation))
    assert_allclose(np.cross(forward, up), [(0, -1, 0)] * len(up), atol=1e-9)
    assert up[:, 2].min() < -0.999


@pytest.mark.parametrize("first", [0, 8, 16, 21])
def test_a_closed_loop_is_upside_down_at_the_top_wherever_it_starts(first):
    forward, up = axes(motion(m_spline(np.roll(vertical_loop(), -first, axis=0), closed=True)))
    assert_allclose(np.cross(forward, up), [(0, -1, 0)] * len(up), atol=1e-9)


@pytest.mark.parametrize("drift", [0.01, 2, 10])
def test_a_loop_that_drifts_sideways_does_not_whip_round(drift):
    _, up = axes(motion(m_spline(vertical_loop(drift=drift))))
    assert angles(up[:-1], up[1:]).max() < 2 * (2 * np.pi / 2000)
    assert up[:, 2].min() < -0.9 < 0.9 < up[-1, 2]


def test_a_shaft_between_two_floors_ends_upright():
    shaft = [
        (-9, 0, 0),
        (-3, 0, 0),
        (0, 0, 3),
        (0, 0, 9),
        (0, 0, 15),
        (0, 0, 21),
        (-2, 2, 24),
        (-7, 7, 24),
    ]
    _, up = axes(motion(catmull_rom(shaft)))
    assert angles(up[:-1], up[1:]).max() < 0.02
    assert up[-1, 2] > 0.99


@pytest.mark.parametrize("orientation", ["UPRIGHT", "MIN_TWIST"])
def test_a_vertical_line_has_one_orientation(orientation):
    _, up = axes(motion(hermite([(0, 0, 0), (0, 0, 5), (0, 0, 10)]), orientation=orientation))
    assert_allclose(up, [(0, -1, 0)] * len(up), atol=1e-12)


def test_min_twist_spreads_a_closed_paths_mismatch_by_distance():
    forward, up = axes(motion(catmull_rom(TWISTED_LOOP, closed=True), orientation="MIN_TWIST"))
    assert_allclose(up[0], up[-1], atol=1e-9)
    right = np.cross(forward, up)
    twist = (np.diff(up, axis=0) * (right[1:] + right[:-1])).sum(axis=1) / 2
    assert abs(twist.mean()) > 1e-5
    assert_allclose(twist, twist.mean(), atol=0.1 * abs(twist.mean()))


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("factor", [1, 0.5])
def test_bank_leans_into_the_turn_by_the_physical_angle(reverse, factor):
    moving = motion(RING, timing="SPEED", speed=8, bank=factor, reverse=reverse)
    _, up = axes(moving, 50)
    inward = -moving.poses(moments(moving, 50)).position / 10
    lean = np.arctan2((up * inward).sum(axis=1), up[:, 2])
    assert_allclose(lean, factor * np.arctan(8**2 / 10 / 9.81), atol=1e-3)  # v² / r g


def test_bank_does_not_snap_where_curvature_jumps():
    moving = motion(catmull_rom(HAIRPIN * (1, 1, 0)), timing="SPEED", speed=8, bank=1)
    roll = moving.poses(moments(moving, 20001)).roll
    assert np.abs(roll).max() > 0.5
    assert np.abs(np.diff(roll)).max() < 0.005


def test_look_ahead_calms_the_heading():
    wiggle = catmull_rom([(i, 0.2 * (-1) ** i, 0) for i in range(30)])
    swing = [np.abs(axes(motion(wiggle, look_ahead=d))[0][:1500, 1]).max() for d in (0, 5)]
    assert swing[1] < swing[0] / 4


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


def test_the_manuals_new_timing_needs_only_its_function_and_its_row(monkeypatch):
    function, row = manual_code("architecture.md")[0].split("\n\n\n")
    names = {**vars(timings), "Profile": Profile}
    exec(function, names)
    monkeypatch.setitem(timings.TIMINGS._rows, "SPRINT", eval(row, names))
    sprint = motion(STRAIGHT, timing="SPRINT", acceleration=2, frame_start=0)
    assert_allclose(sprint.distance(np.array([24.0, 120, 240])), [1, 25, 100])
    assert parser("").parse_args(["bake", "a", "-o", "b", "--timing", "sprint"]).timing == "SPRINT"


WALL = np.array([(0, 0, 2), (20, 0, 2), (20, 0, 6), (0, 0, 6), (0, 0, 10), (20, 0, 10)], float)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("lean", [0, 0.02, 0.15])
@pytest.mark.parametrize("rows", [4, 6])
@pytest.mark.parametrize("kind", [catmull_rom, m_spline, lambda points: polyline(points, False)])
def test_scanning_a_wall_is_never_upside_down(kind, rows, lean, reverse):
    points = WALL[:rows] + np.outer(WALL[:rows, 2], (0, lean, 0))
    moving = motion(kind(points), reverse=reverse)
    forward, up = axes(moving, 8001)
    assert up[:, 2].min() > -0.02
    assert (angles(up[:-1], up[1:]) - angles(forward[:-1], forward[1:])).max() < 0.1
    assert not moving.notices()


@pytest.mark.parametrize("lean", [(0, 0), (0.01, 0), (0, 0.05)])
@pytest.mark.parametrize("heading", [(0, -1), (0, 1), (1, 0), (-0.6, 0.8)])
@pytest.mark.parametrize("rise", [1, -1])
def test_minimum_twist_is_upright_where_a_vertical_start_levels_out(rise, heading, lean):
    start = [(*np.multiply(lean, z), rise * z) for z in (0, 5, 10)]
    points = [*start, *((*np.multiply(heading, way), rise * 15) for way in (5, 20))]
    forward, up = axes(motion(catmull_rom(points), orientation="MIN_TWIST"))
    assert up[np.argmax(rise * forward[:, 2] < 0), 2] > 0.999
    assert up[-1, 2] > 0.99


@pytest.mark.parametrize("reverse", [False, True])
def test_the_turn_under_look_ahead_is_the_followers_own(reverse):
    moving = motion(polyline(circle(20, 32), True), look_ahead=4, reverse=reverse)
    assert_allclose(moving.turn(np.arange(1.0, 251)), -0.05 if reverse else 0.05, rtol=0.05)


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
