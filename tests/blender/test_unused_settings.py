"""A setting that has no effect says so, until it has one."""

import pytest
from numpy.testing import assert_array_equal

from scenes import add, follow, make_path, matrices, ops, select
from terrain import WINDING, car_parts, hills, sheet, vehicle

pytestmark = pytest.mark.usefixtures("short_scene")


def test_hitch_needs_a_towed_convoy():
    path, head = make_path(WINDING), add("Head")
    alone = follow(path, convoy="TOWED", hitch=1).spline_follow
    assert "Hitch has no effect" in alone.notices
    alone.hitch = 0
    assert not alone.notices
    select(head, add("Trailer"))
    ops.follow(path=path.name, convoy="COUPLED", hitch=1)
    assert "Hitch has no effect" in head.spline_follow.notices
    head.spline_follow.convoy = "TOWED"
    assert "Hitch" not in head.spline_follow.notices


def test_footprint_needs_a_tilt_that_is_not_from_wheels():
    path, ground = make_path(WINDING), sheet(hills)
    car = follow(path, vehicle(*car_parts()), ground=ground.name)
    before = matrices(car, range(1, 41))
    car.spline_follow.footprint = 9
    assert_array_equal(matrices(car, range(1, 41)), before)
    assert "Footprint has no effect on a vehicle" in car.spline_follow.notices
    plain = follow(path, ground=ground.name, footprint=9).spline_follow
    assert "Footprint" not in plain.notices
    plain.ground_tilt = False
    assert "Footprint has no effect" in plain.notices
