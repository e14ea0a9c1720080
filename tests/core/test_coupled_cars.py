"""Every car of a train is exact at any moment, judged on a dense polyline of its path."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.math import catmull_rom, hermite
from spline_paths.math.curves.spline import polyline
from spline_paths.math.motion import keys
from spline_paths.math.motion.subframe_keys import with_subframe_keys

from cases import HAIRPIN, Polyline, lengths
from motions import motion

MOMENTS = np.random.default_rng(0).uniform(1, 250, 150)


def train(kind, closed, cars, **settings):
    """A motion, and the oracle's position at any distance."""
    spline = kind(HAIRPIN * 5, closed=closed)
    moving, rail = (
        motion(spline, cars=cars, convoy="COUPLED", spacing=3, **settings),
        Polyline(spline.controls, 5000),
    )
    return moving, lambda distance: rail.at(distance % rail.length if closed else distance)


def first_root(function, reach):
    """For each row, the first zero of a function that starts below it: a scan, then bisection."""
    steps = np.linspace(0, reach, 121)
    low = steps[np.argmax([function(step) >= 0 for step in steps], axis=0) - 1]
    for step in steps[1] / 2.0 ** np.arange(1, 30):
        low = low + step * (function(low + step) < 0)
    return low


def car_behind(at, distance):
    ahead = at(distance)
    return distance - first_root(lambda way: lengths(at(distance - way) - ahead) - 3, 12)


def bogies(at, distance):
    half = first_root(lambda way: lengths(at(distance + way) - at(distance - way)) - 2, 4)
    return at(distance + half), at(distance - half)


@pytest.mark.parametrize("cars", [12, 40])
@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("kind", [hermite, polyline])
def test_each_car_is_at_the_first_place_that_its_coupling_reaches(kind, closed, cars):
    moving, at = train(kind, closed, cars)
    found = np.array([moving.distance(MOMENTS, rank) for rank in range(cars)])
    assert_allclose(found[1:].ravel(), car_behind(at, found[:-1].ravel()), atol=1e-4, rtol=0)


@pytest.mark.parametrize("cars", [12, 40])
@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("kind", [hermite, catmull_rom])
def test_couplings_between_bogies_hold_round_the_hairpin(kind, closed, cars):
    moving, at = train(kind, closed, cars, bogie_spacing=2)
    found = np.concatenate([moving.distance(MOMENTS, rank) for rank in range(cars)])
    front, back = (each.reshape(cars, -1, 3) for each in bogies(at, found))
    assert_allclose(lengths(back[:-1] - front[1:]), 1, atol=2e-4)


def test_the_last_car_has_the_speed_of_the_exact_chain():
    moving, at = train(catmull_rom, False, 40)
    distance = moving.distance(np.concatenate([MOMENTS[:60] - 0.01, MOMENTS[:60] + 0.01]))
    for _ in range(39):
        distance = car_behind(at, distance)
    wanted = (distance[60:] - distance[:60]) * 24 / 0.02
    assert_allclose(moving.speed(MOMENTS[:60], 39), wanted, rtol=1e-4)


@pytest.mark.parametrize("settings", [{}, {"bogie_spacing": 1}, {"tolerance": 0.01}])
def test_cars_solved_together_are_where_each_is_alone(settings):
    together, alone = (train(polyline, False, 12, frame_end=40, **settings)[0] for _ in range(2))
    for rank in range(12):
        frames = with_subframe_keys(together, together.key_frames(rank), rank)
        moments = keys.frames_to_sample(frames, keys.EXACT_STEP, "tolerance" in settings)
        assert_allclose(together.distance(moments, rank), alone.distance(moments, rank), atol=1e-5)
        assert_allclose(together.speed(frames, rank), alone.speed(frames, rank), rtol=1e-4)


def test_every_car_has_a_key_on_each_corner():
    moving = train(polyline, True, 40, frame_end=40)[0]
    for rank in (1, 11, 39):
        distance = moving.distance(with_subframe_keys(moving, moving.key_frames(rank), rank), rank)
        corners = moving.route.arc.joints[1:-1]
        passed = corners[(corners > distance[0]) & (corners < distance[-1])]
        assert np.abs(distance - passed[:, None]).min(axis=1).max() < 0.2
