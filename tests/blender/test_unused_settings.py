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


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ({"speed": 9}, "Speed has no effect with Timing set to Frame Range"),
        ({"orientation": "NONE", "bank": 1}, "Bank has no effect with Orientation set to None"),
        ({"bank_smoothing": 2}, "Bank Smoothing has no effect without a Bank"),
        ({"spacing": 9}, "Spacing has no effect on a single follower"),
        ({"stride": 2}, "Stride has no effect without a Cycle"),
        ({"orientation": "WAYPOINTS", "use_lens": False}, "Lens has no effect on other than a"),
        ({"target": "Point.0"}, "Target has no effect with Orientation set to Upright"),
        ({"timing": "SPEED", "speed": 900, "bank": 1, "bank_smoothing": 2}, None),
    ],
)
def test_a_script_is_told_of_each_argument_that_has_no_effect(arguments, warning, capfd):
    follow(make_path(WINDING), **arguments)
    printed = "".join(capfd.readouterr())
    assert printed.count("has no effect") == bool(warning)
    assert (warning or "") in printed


def test_a_setting_that_waits_for_another_mode_is_no_cause_for_a_warning(capfd):
    follow(make_path(WINDING), timing="SPEED", speed=900).spline_follow.timing = "DURATION"
    ops.bake()
    assert "has no effect" not in "".join(capfd.readouterr())


def test_minimum_twist_on_a_ground_is_named(capfd):
    follow(make_path(WINDING), ground=sheet(hills).name, orientation="MIN_TWIST")
    assert "Orientation has no effect as Minimum Twist" in "".join(capfd.readouterr())
