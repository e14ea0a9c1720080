"""Lanes round corners and tight turns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.math import (
    ArcLength,
    PathError,
    Spline,
    catmull_rom,
    hermite,
    lane,
    m_spline,
)
from spline_paths.math.curves.nurbs import Nurbs
from spline_paths.math.curves.spline import from_handles, polyline
from spline_paths.math.motion.motion import Motion
from spline_paths.math.motion.plan import Plan, SceneParameters
from spline_paths.math.paths.channels import waypoints_at
from spline_paths.math.paths.track import Track

import motions
from cases import HAIRPIN, Polyline, angles, circle, lengths, steps, turns_between, wander


def poly(*points, closed=False):
    return polyline(np.array(points, dtype=float), closed)


def motion(spline, **settings):
    rows = waypoints_at(np.zeros((spline.segments + (not spline.closed), 3)))
    return Motion(Track(ArcLength(spline), rows), Plan(**settings), SceneParameters())


def moments(moving, count=3000):
    """Even ones, and those that land exactly on each joint of the lane."""
    joints = 1 + 249 * moving.route.arc.joints / moving.route.length
    return np.union1d(np.linspace(1, 250, count), joints)


def total_turn(directions):
    return angles(directions[:-1], directions[1:]).sum()


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    ("end", "offset"), [((20, 1, 0), {"side_offset": -1}), ((20, 0, 3), {"height_offset": 0.5})]
)
def test_an_inner_lane_is_trimmed_where_its_legs_meet(end, offset, reverse):
    if reverse and "side_offset" in offset:
        offset = {"side_offset": 1}
    moving = motion(poly((0, 0, 0), (10, 0, 0), end), reverse=reverse, **offset)
    leg, (size,) = np.subtract(end, (10, 0, 0)), map(abs, offset.values())
    corner = angles(leg, np.array([1.0, 0, 0]))
    assert moving.route.length == pytest.approx(10 + lengths(leg) - 2 * size * np.tan(corner / 2))
    assert total_turn(moving.poses(moments(moving)).forward) == pytest.approx(corner)
    assert not moving.notices()


@pytest.mark.parametrize("degrees", [0.1, 1, 30, 90, 150, 170])
def test_any_inner_corner_is_mitred(degrees):
    turn = np.radians(degrees)
    spline = poly((-30, 0, 0), (0, 0, 0), (20 * np.cos(turn), 20 * np.sin(turn), 0))
    assert ArcLength(lane(spline, -1)).length == pytest.approx(50 - 2 * np.tan(turn / 2), abs=1e-5)


@pytest.mark.parametrize(("side", "length"), [(-1, 32), (1, 40 + 4 * 2**0.5)])
def test_a_square_has_a_corner_on_its_seam(side, length):
    square = poly((0, 0, 0), (10, 0, 0), (10, 10, 0), (0, 10, 0), closed=True)
    moving = motion(square, side_offset=side, timing="SEGMENTS")
    assert moving.route.length == pytest.approx(length)
    assert_allclose(*moving.poses(np.array([1.0, 250])).position, atol=1e-6)
    assert not moving.notices()


def test_a_leg_that_is_too_short_is_cut_out_and_named():
    moving = motion(poly((0, 0, 0), (10, 0, 0), (10.1, 0.1, 0), (10.1, 10, 0)), side_offset=-1)
    assert moving.route.length == pytest.approx(9.1 + 9)
    assert "tighter" in moving.notices()[0]


def test_a_fold_is_cut_where_the_lane_crosses_itself():
    spline = catmull_rom(HAIRPIN * (1, 1, 0))
    moving = motion(spline, side_offset=-2)
    gaps = Polyline(spline.controls, 2000).project(moving.poses(np.arange(1.0, 251)).position)[1]
    assert_allclose(gaps, 2, atol=1e-3)
    assert "tighter" in moving.notices()[0]


def test_a_narrow_u_turn_keeps_both_its_legs():
    spline = poly((0, 0, 0), (20, 0, 0), (20, 1, 0), (5, 1, 0))
    assert ArcLength(lane(spline, -2)).length > 35


def test_a_lane_that_is_backwards_all_the_way_is_refused():
    with pytest.raises(PathError, match="all the way"):
        lane(m_spline(circle(1), closed=True), -2)


def with_broken_handles(points, closed, rng):
    reach = (np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)) / 6
    bent = reach + rng.normal(size=reach.shape) * rng.choice([1e-6, 1e-2, 0.3]) * (points != 0)
    return from_handles(points, points - reach, points + bent, closed)


def rational(points, closed, rng):
    weights, order = rng.uniform(0.5, 2, len(points)), int(rng.integers(2, 5))
    return Nurbs(weights, order, closed, True, False).fitted(points, np.zeros(len(points)))[0]


SHAPES = {
    "poly": lambda points, closed, rng: polyline(points, closed),
    "bezier": with_broken_handles,
    "nurbs": rational,
    "catmull-rom": lambda points, closed, rng: catmull_rom(points, closed=closed),
    "hermite": lambda points, closed, rng: hermite(points, closed=closed),
    "m-spline": lambda points, closed, rng: m_spline(points, closed=closed),
}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_no_turn_is_larger_than_the_curve_gives_reason_for(shape, closed, seed):
    rng, flat = np.random.default_rng(seed), seed % 2 == 0
    spline = SHAPES[shape](wander(seed, 7) * (3, 3, 0 if flat else 0.3), closed, rng)
    offsets = {"side_offset": rng.uniform(-2, 2), "height_offset": rng.uniform(-1, 1)}
    orientation = rng.choice(["UPRIGHT", "MIN_TWIST"]).item()
    moving = motion(spline, orientation=orientation, **offsets)
    poses = moving.poses(moments(moving))

    # It is whole, and moves the way that it faces on one end of each step or the other.
    even = moving.poses(np.linspace(1, 250, 3000))
    assert steps(even.position).max() < moving.route.length / 2999 * 1.001
    moves = np.diff(even.position, axis=0)
    ahead = np.maximum(
        *((moves * each).sum(axis=1) for each in (even.forward[:-1], even.forward[1:]))
    )
    assert ahead.min() > 0

    # No step turns further than a follower of the centre line does between the same places.
    centre = motion(spline, orientation=orientation).poses(np.linspace(1, 250, 20_000))
    frames = centre.matrices("Y", "Z")
    frames = np.concatenate([frames, frames[: int(closed)]])
    turned = np.append(0, np.cumsum(turns_between(frames[:-1], frames[1:])))
    places = np.append(centre.u, [spline.segments + 1e-3] * closed)
    before, after = moving.route.lane.centre_either_side(poses.u)
    reason = np.interp(after[1:] + 0.01, places, turned) - np.interp(
        before[:-1] - 0.01, places, turned
    )
    turns = poses.matrices("Y", "Z")
    excess = turns_between(turns[:-1], turns[1:]) - 1.05 * reason
    on_seam = closed & (after[1:] > spline.segments - 0.01)  # Its cut reaches into the next lap.
    # On the outside of a tight bend on a slope, a lane is longer, and so less steep.
    steepest = np.arcsin(np.abs(centre.forward[:, 2]).max())
    assert excess[~on_seam].max() < np.radians(0.5) + steepest / 2
    if flat:
        assert total_turn(poses.forward) < 1.05 * turned[-1] + 0.01


@pytest.mark.parametrize("kind", [lambda points: polyline(points, False), catmull_rom])
@pytest.mark.parametrize(
    "offset", [{"side_offset": -2}, {"side_offset": 2}, {"height_offset": 1.7}]
)
@pytest.mark.parametrize(
    ("count", "noise"),
    [(2000, 0.02), (2000, 0.005), (2000, 0.001), (1000, 0.03), (300, 0.03), (100, 0.05)],
)
def test_a_lane_of_a_noisy_recording_keeps_its_distance(count, noise, offset, kind):
    along = np.linspace(0, 5, count)
    points = 20 * np.column_stack([np.cos(along), np.sin(along), 0 * along])
    points += np.random.default_rng(count).normal(0, noise, points.shape)
    poses = motion(kind(points), **offset).poses(np.arange(1.0, 251))
    side, height = offset.get("side_offset", 0), offset.get("height_offset", 0)
    assert_allclose(lengths(poses.position[:, :2]), 20 + side, atol=0.3)
    assert_allclose(poses.position[:, 2], height, atol=0.3)
    swept = np.diff(np.unwrap(np.arctan2(poses.position[:, 1], poses.position[:, 0])))
    assert swept.min() > 0
    assert swept.sum() == pytest.approx(5, abs=0.05)
    assert poses.up[:, 2].min() > 0.5


@pytest.mark.parametrize("sliver", [(0, 0, 0), (0, 0, 1e-3), (1e-4, -1e-4, 0), (-0.01, 0, 0)])
@pytest.mark.parametrize(
    "offset", [{"side_offset": -1}, {"side_offset": 1}, {"height_offset": 1.7}]
)
@pytest.mark.parametrize("end", [(10, 10, 0), (20, 0, 0)])
def test_a_doubled_point_changes_no_lane(end, offset, sliver):
    clean = motion(poly((0, 0, 0), (10, 0, 0), end), **offset)
    doubled = motion(poly((0, 0, 0), (10, 0, 0), np.add((10, 0, 0), sliver), end), **offset)
    frames = np.arange(1.0, 251)
    assert_allclose(doubled.poses(frames).position, clean.poses(frames).position, atol=0.02)
    assert doubled.poses(frames).up[:, 2].min() > 0.99
    assert not doubled.notices()


@pytest.mark.parametrize("side", [-0.5, 0.5])
def test_a_lane_on_a_wall_scan_stays_upright(side):
    wall = [(0, 0, 0), (9, 0, 0), (9, 0, 2), (0, 0, 2), (0, 0, 4), (9, 0, 4)]
    moving = motion(catmull_rom(wall), side_offset=side)
    assert moving.poses(moments(moving)).up[:, 2].min() > -0.1


def test_a_polyline_turns_as_the_curve_that_it_stands_for():
    frames = np.arange(1.0, 251)
    assert_allclose(motion(polyline(circle(20, 32), True)).turn(frames), 0.05, rtol=0.01)
    square = motion(poly((0, 0, 0), (10, 0, 0), (10, -10, 0))).turn(frames)
    assert square.sum() * 20 / 249 == pytest.approx(-np.pi / 2)
    assert np.count_nonzero(square) == 2


@pytest.mark.parametrize("origin", [0, 1e6])
@pytest.mark.parametrize("roll", [0, 0.4])
@pytest.mark.parametrize("side", [-1, 0.013, 1])
def test_handles_of_no_length_change_no_lane(side, roll, origin):
    plain = poly(*np.add([(0.3, 0.1, 0), (10.7, 3.3, 1.1), (17.1, 14.2, 0.3)], origin))
    expected, found = (
        motions.motion(spline, {"roll": [0, roll, 0]}, side_offset=side)
        for spline in (plain, Spline(plain.controls[:, [0, 0, 3, 3]]))
    )
    frames = np.arange(1.0, 251)
    assert_allclose(found.poses(frames).position, expected.poses(frames).position, 0, 2e-6)
    assert_allclose(found.poses(frames).forward, expected.poses(frames).forward, atol=1e-3)
    assert not found.notices()
