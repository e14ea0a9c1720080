"""Which way a follower faces, and which way is up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.math import catmull_rom, hermite, m_spline
from spline_paths.math.curves.spline import polyline

from cases import HAIRPIN, TWISTED_LOOP, angles, circle, vertical_loop
from motions import RING, moments, motion


def axes(moving, count=2001):
    poses = moving.poses(moments(moving, count))
    return poses.forward, poses.rolled_up()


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
