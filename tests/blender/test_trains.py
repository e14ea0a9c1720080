"""Bogies, couplings and trailers."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN, angles
from scenes import add, curve, make_path, ops, refused, select, shape, update
from terrain import WINDING, above, box, car_parts, circle, motions, sheet, skid, tree_of, vehicle

FRAMES = range(1, 251)
LEVEL = np.multiply(WINDING, (1, 1, 0))


def convoy(path, cars, **arguments):
    cars = [add(f"Car.{n}") for n in range(cars)] if isinstance(cars, int) else cars
    select(*cars)
    assert ops.follow(path=path.name, **arguments) == {"FINISHED"}
    return cars


def at(found, ahead):
    """A point on each car's own axis."""
    return found[..., :3, 3] + ahead * found[..., :3, 1]


def test_a_long_car_cuts_inside_a_circle():
    found = motions(convoy(circle(), 1, bogie_spacing=8), FRAMES)[0]
    assert_allclose(np.linalg.norm(at(found, 0), axis=1), np.sqrt(10**2 - 4**2), atol=1e-4)


@pytest.mark.parametrize("reverse", [False, True])
def test_bogies_ride_the_rail_and_couplings_hold(reverse):
    path, lengths = make_path(WINDING), (10, 8, 9)
    cars = [box(f"Car.{n}", (2, length, 2)) for n, length in enumerate(lengths)]
    convoy(path, cars, convoy="COUPLED", spacing=11, bogie_spacing=6, reverse=reverse)
    found, rail = motions(cars, FRAMES), shape(path)
    assert max(rail.project(at(each, end))[1].max() for each in found for end in (-3, 3)) < 1e-3
    assert_allclose(at(found[2, 0], -3), WINDING[-reverse], atol=1e-4)
    assert_allclose(at(found[0, -1], 3), WINDING[reverse - 1], atol=1e-4)
    for n in (0, 1):
        gaps = np.linalg.norm(
            at(found[n], -lengths[n] / 2) - at(found[n + 1], lengths[n + 1] / 2), axis=1
        )
        assert_allclose(gaps, 11 - (lengths[n] + lengths[n + 1]) / 2, atol=1e-3)


def coupling_errors(cars, frames, bogies=0):
    """How far each gap of a train at a Spacing of 3 is off, shape (cars - 1, frames)."""
    found = motions(cars, frames)
    gaps = np.linalg.norm(at(found[:-1], -bogies / 2) - at(found[1:], bogies / 2), axis=-1)
    return np.abs(gaps - (3 - bogies))


@pytest.mark.parametrize("bogies", [0, 2])
@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("count", [12, 40])
def test_couplings_hold_between_frames_on_the_hairpin(count, closed, bogies):
    path = make_path(HAIRPIN * 5, kind="HERMITE", closed=closed)
    cars = convoy(path, count, convoy="COUPLED", spacing=3, bogie_spacing=bogies)
    assert coupling_errors(cars, FRAMES, bogies).max() < 1e-3
    # A car snaps across the hairpin at one instant, which two keys can only enclose.
    errors = coupling_errors(cars, np.arange(1.003, 250, 0.37), bogies)
    assert np.percentile(errors, 99) < 0.01
    assert np.percentile(errors, 99.8) < 0.05


@pytest.mark.parametrize("count", [12, 40])
def test_a_long_train_keeps_its_tolerance_between_frames(count):
    path = make_path(HAIRPIN * 5, kind="HERMITE")
    cars = convoy(path, count, convoy="COUPLED", spacing=3, tolerance=0.002)
    assert coupling_errors(cars, np.arange(1, 250, 0.375)).max() < 2 * 0.002


def test_handles_and_speeds_of_a_long_train_keep_its_couplings_rigid():
    path = make_path(HAIRPIN * 5, kind="HERMITE")
    cars = convoy(path, 40, convoy="COUPLED", spacing=3, bake_properties=True)
    # Just after a key, a car moves along its handle.
    assert np.percentile(coupling_errors(cars, np.arange(1, 250) + 1 / 128), 99.8) < 1e-3
    found, speeds = motions(cars, FRAMES), []
    for frame in FRAMES:
        bpy.context.scene.frame_set(frame)
        speeds.append([car["path_speed"] for car in cars])
    # Both ends of a rigid coupling move along it equally fast.
    velocities = np.transpose(speeds)[..., None] * found[..., :3, 1]
    stretching = (np.diff(velocities, axis=0) * np.diff(at(found, 0), axis=0) / 3).sum(axis=-1)
    assert np.percentile(np.abs(stretching), 99) < 0.01 * np.median(speeds)


def test_lengthening_one_car_moves_the_others():
    cars = [box(f"Car.{n}", (2, 6, 2)) for n in range(3)]
    convoy(circle(), cars, convoy="COUPLED", spacing=9, bogie_spacing=5)
    cars[1].scale.y = 1.5
    update()
    found = motions(cars, (1, 50))
    # The spacing of 9, less half of each car: 4.5 and 3.
    assert_allclose(np.linalg.norm(at(found[1], -3) - at(found[2], 3), axis=1), 1.5, atol=1e-3)


@pytest.mark.parametrize("hitch", [0, 1.5, -0.5])
def test_trailers_settle_inside_a_circle(hitch):
    found = motions(
        convoy(circle(), 3, convoy="TOWED", spacing=4, hitch=hitch, repeat="LOOP"), FRAMES
    )
    for rank in (1, 2):  # Each takes its own length squared off the radius, and adds the hitch's.
        wanted = np.sqrt(100 + rank * (hitch**2 - 16))
        assert_allclose(np.linalg.norm(at(found[rank], 0), axis=1), wanted, atol=5e-4)
        assert_allclose(at(found[rank], 4), at(found[rank - 1], -hitch), atol=1e-4)


def test_a_trailer_draws_a_tractrix_round_a_corner():
    path = curve([(0, -14, 0), (0, 0, 0), (30, 0, 0)])
    head, trailer = at(motions(convoy(path, 2, convoy="TOWED", spacing=4), FRAMES), 0)
    t = head[head[:, 0] > 0, 0] / 4
    wanted = 4 * np.column_stack([t - np.tanh(t), -1 / np.cosh(t)])
    assert_allclose(trailer[head[:, 0] > 0, :2], wanted, atol=2e-3)


def test_trailers_stay_on_the_ground_and_move_towards_their_hitch():
    terrain = sheet()
    cars = convoy(make_path(WINDING), 3, convoy="TOWED", spacing=4, ground=terrain.name)
    found = at(motions(cars, FRAMES), 0)
    for rank in (1, 2):
        assert np.abs(above(found[rank], terrain)).max() < 1e-3
        bars, moves = found[rank - 1] - found[rank], np.diff(found[rank], axis=0)
        assert_allclose(np.linalg.norm(bars, axis=1), 4, atol=1e-3)
        assert angles((bars[1:] + bars[:-1]) * (1, 1, 0), moves * (1, 1, 0)).max() < np.radians(0.5)


def test_a_trailer_may_be_a_vehicle():
    terrain, (body, wheels) = sheet(), car_parts()
    tractor = vehicle(body, wheels)
    body, (*_, left, right) = car_parts()
    trailer = vehicle(body, [left, right])
    convoy(
        make_path(WINDING),
        [tractor, trailer],
        convoy="TOWED",
        spacing=3,
        hitch=0.6,
        ground=terrain.name,
    )
    tree = tree_of(terrain)
    for found in motions([left, right], FRAMES):
        assert max(abs(tree.find_nearest(each)[3] - 0.3) for each in found[:, :3, 3]) < 0.006
        assert skid(found, 0.3, tree) < 0.02


@pytest.mark.parametrize("kind", ["DISTANCE", "COUPLED", "TOWED"])
@pytest.mark.parametrize("extra", [{}, {"reverse": True, "orientation": "MIN_TWIST"}])
def test_a_convoy_enters_and_leaves(kind, extra):
    cars = convoy(
        curve([(0, 0, 0), (10, 0, 0)]), 4, convoy=kind, spacing=5, run_through=True, **extra
    )
    found = at(motions(cars, (1, 250)), 0)[..., 0]
    found = 10 - found if extra else found
    assert_allclose(found, [(0, 25), (-5, 20), (-10, 15), (-15, 10)], atol=1e-4)


def test_holds_are_at_their_waypoints_when_a_convoy_runs_through():
    path = make_path(LEVEL)
    path.spline_path.waypoints[1].arrival_frame = 60
    cars = convoy(
        path,
        3,
        convoy="DISTANCE",
        spacing=5,
        run_through=True,
        timing="ARRIVALS",
        ground=sheet().name,
    )
    assert_allclose(at(motions(cars, (1, 60)), 0)[0, :, :2], LEVEL[:2, :2], atol=1e-4)


def test_impossible_trains_are_refused():
    ring, line = circle(3), curve([(0, 0, 0), (5, 0, 0)])
    select(add("A"), add("B"))
    refused("Bogies 8 apart do not fit", ops.follow, path=ring.name, bogie_spacing=8)
    refused("Bogies 8 apart do not fit", ops.follow, path=line.name, bogie_spacing=8)
    refused("Hitch is so far forward", ops.follow, path=ring.name, convoy="TOWED", hitch=-3)
