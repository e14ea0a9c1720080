"""Follow Path and Bake Again warn of a setting that has no effect."""

import pytest
from numpy.testing import assert_array_equal

from scenes import add, follow, make_path, matrices, ops, select
from terrain import WINDING, car_parts, hills, sheet, vehicle

pytestmark = pytest.mark.usefixtures("short_scene")


@pytest.mark.parametrize(
    ("convoy", "cars", "warnings"), [("TOWED", 1, 1), ("COUPLED", 2, 1), ("TOWED", 2, 0)]
)
def test_hitch_needs_a_towed_convoy(convoy, cars, warnings, capfd):
    path = make_path(WINDING)
    select(*(add("Car") for _ in range(cars)))
    ops.follow(path=path.name, convoy=convoy, hitch=1)
    assert "".join(capfd.readouterr()).count("Hitch has no effect") == warnings


@pytest.mark.parametrize("tilts", [True, False])
def test_footprint_needs_a_tilt(tilts, capfd):
    follow(make_path(WINDING), ground=sheet(hills).name, footprint=9, ground_tilt=tilts)
    assert ("Footprint has no effect" in "".join(capfd.readouterr())) != tilts


def test_footprint_does_not_move_a_vehicle(capfd):
    car = follow(make_path(WINDING), vehicle(*car_parts()), ground=sheet(hills).name)
    before = matrices(car, range(1, 41))
    car.spline_follow.footprint = 9
    ops.bake()
    assert "Footprint has no effect on a vehicle" in "".join(capfd.readouterr())
    assert_array_equal(matrices(car, range(1, 41)), before)
