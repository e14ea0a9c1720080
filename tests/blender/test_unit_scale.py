"""A scene in centimetres moves as the same scene in metres does."""

import numpy as np
import pytest

from scenes import curve, follow, update
from terrain import box, circle, motions, tyre, vehicle


def bicycle(metre):
    wheels = [
        tyre(name, (0, y * metre, 0.3 * metre), 0.3 * metre, 0.04 * metre)
        for name, y in (("Front Wheel", 1.1), ("Rear Wheel", 0))
    ]
    frame = box("Frame", metre * np.array([0.1, 1, 0.4]), metre * np.array([0, 0.55, 0.9]))
    return vehicle(frame, wheels)


def lean_of(root):
    return np.degrees(np.arccos(motions([root], [100])[0, 0, 2, 2]))


@pytest.fixture(params=[1, 100, 0.1])
def metre(request, scene):
    scene.unit_settings.scale_length = 1 / request.param
    return request.param


def test_a_bicycle_leans_by_the_physical_angle(metre):
    root = follow(
        circle(30 * metre), bicycle(metre), timing="SPEED", speed=3 * metre, frame_end=120
    )
    assert lean_of(root) == pytest.approx(np.degrees(np.arctan(3**2 / 30 / 9.81)), abs=0.02)


def test_gravity_timing_takes_as_long_as_a_free_fall(metre):
    ball = follow(curve([(0, 0, 20 * metre), (0, 0, 0)]), timing="GRAVITY", speed=0)
    assert ball.spline_follow.duration == pytest.approx(np.sqrt(2 * 20 / 9.81), rel=1e-3)


def test_a_guessed_lap_corners_at_the_same_grip(metre):
    car = follow(
        circle(30 * metre), guess=True, timing="CORNERING", speed=50 * metre, repeat="LOOP"
    )
    assert car.spline_follow.duration == pytest.approx(2 * np.pi * 30 / np.sqrt(8 * 30), rel=0.01)


def test_a_gravity_that_the_user_has_set_is_in_the_scenes_units(scene):
    root = follow(circle(30), bicycle(1), timing="SPEED", speed=3)
    scene.unit_settings.scale_length = 0.5
    update()
    assert lean_of(root) == pytest.approx(np.degrees(np.arctan(0.3 / 19.62)), abs=0.02)
    scene.gravity.z = -3
    update()
    assert lean_of(root) == pytest.approx(np.degrees(np.arctan(0.3 / 3)), abs=0.02)
