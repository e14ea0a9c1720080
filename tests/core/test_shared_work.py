"""Work that is shared or skipped gives what the long way gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.math import ArcLength, PathError, ahead, catmull_rom, hermite, lane
from spline_paths.math.arrays import affine_inverse
from spline_paths.math.curves import quadrature, up_vectors
from spline_paths.math.curves.arclength import remeasured
from spline_paths.math.curves.spline import polyline
from spline_paths.math.curves.steepness import STEEP, may_be_steep, may_spin
from spline_paths.math.lanes.lane_set import Lanes
from spline_paths.math.lanes.offsets import LaneOffset
from spline_paths.math.motion import towing
from spline_paths.math.motion.route import Route
from spline_paths.math.motion.subframe_keys import with_subframe_keys
from spline_paths.math.paths.channels import waypoints_at
from spline_paths.math.paths.track import Track

from cases import HAIRPIN, circle, lengths, wander
from motions import motion

SHARES = np.linspace(0, 1, 301)
KINDS = [catmull_rom, hermite, polyline]


def counted(monkeypatch, owner, name):
    """The arguments of each call from now on."""
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or function(*given))
    return calls


def spaced(arc):
    return arc.point(SHARES * arc.length)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("seed", range(9))
def test_lanes_laid_together_are_those_laid_alone(seed, closed):
    random = np.random.default_rng(seed)
    points = random.uniform(-5, 5, (6, 3)) * [1, 1, (0, 0.1, 0.5)[seed // 3]]
    spline = KINDS[seed % 3](points, closed=closed)
    shifts = [LaneOffset(side, seed % 2 * side**2) for side in random.uniform(-2, 2, 6)]
    lanes = Lanes(Track(ArcLength(spline), waypoints_at(points)), shifts)
    for shift in shifts:
        try:
            alone = ArcLength(lane(spline, shift.side, shift.height))
        except PathError:
            with pytest.raises(PathError, match="tighter"):
                lanes[shift]
        else:
            assert_allclose(lanes[shift].arc.spline.controls, alone.spline.controls, 0, 1e-13)
            assert_allclose(spaced(lanes[shift].arc), spaced(alone), atol=1e-8)


def test_a_lane_that_cannot_be_laid_spoils_no_other():
    points = circle()
    track = Track(ArcLength(catmull_rom(points, closed=True)), waypoints_at(points))
    lanes = Lanes(track, [LaneOffset(side, 0) for side in (-30, -2, 2)])
    with pytest.raises(PathError, match="tighter"):
        lanes[LaneOffset(-30, 0)]
    # The lanes of a convex lap differ by 2 pi for each unit between them.
    inner, outer = (lanes[LaneOffset(side, 0)].arc.length for side in (-2, 2))
    assert outer - inner == pytest.approx(8 * np.pi, rel=1e-6)


@pytest.mark.parametrize("move", [0.1, 1e4])
def test_an_edit_is_measured_where_it_reaches(move, monkeypatch):
    points = wander(0, 60)
    before = ArcLength(catmull_rom(points))
    before.parameter(1.0)
    points[30, 0] += move
    fresh = ArcLength(catmull_rom(points))
    calls = counted(monkeypatch, quadrature, "_initial_cells")
    after = remeasured(before, fresh.spline, "adaptive", 30)
    assert [list(segments) for _, segments in calls] == [[28, 29, 30, 31]]
    assert_allclose(after.joints, fresh.joints, rtol=1e-14)
    assert_allclose(spaced(after), spaced(fresh), atol=1e-13 * fresh.length)


def test_the_bounds_on_steepness_hold():
    random, spared = np.random.default_rng(0), 0
    for _ in range(150):
        spline = catmull_rom(random.normal((1, 0, 0), (0.3, 0.3, 1), (5, 3)).cumsum(axis=0))
        arc, u = ArcLength(spline), np.linspace(0, 4, 2000, endpoint=False)
        tangents, steep = spline.tangent(u), may_be_steep(spline)
        assert steep[u[np.abs(tangents[:, 2]) > STEEP].astype(int)].all()
        if steep.any() and not may_spin(spline, steep):
            spared += 1
            up = up_vectors.UprightFrames(arc.distance(u), tangents, False).up(
                arc.distance(u), tangents
            )
            assert_allclose(up, up_vectors.level_up(tangents))
    assert spared > 10


@pytest.mark.parametrize("doubled", range(4))
@pytest.mark.parametrize("closed", [False, True])
def test_a_doubled_point_hides_no_turn_about(doubled, closed):
    points = np.array([(-2.0, 0, -5), (-7, 0, -1), (-5, 0, -7), (0, 0, -6)])

    def ups_along(points):
        arc = ArcLength(polyline(points, closed))
        stations = SHARES[1:-1] * arc.length
        tangents = arc.spline.tangent(arc.parameter(stations))
        return up_vectors.spline_frames(arc, False).up(stations, tangents)

    twice = np.insert(points, doubled, points[doubled], axis=0)
    assert_allclose(ups_along(twice), ups_along(points), atol=1e-5)


def test_affine_inverses_are_numpys():
    matrices = np.random.default_rng(0).normal(size=(20, 4, 4))
    matrices[:, 3] = 0, 0, 0, 1
    matrices[7, :3, 2] = matrices[7, :3, 0] + matrices[7, :3, 1]
    inverses, is_flat = affine_inverse(matrices)
    assert np.flatnonzero(is_flat).tolist() == [7]
    assert_allclose(inverses[~is_flat], np.linalg.inv(matrices[~is_flat]), atol=1e-10)
    assert_allclose(affine_inverse(matrices[0])[0], inverses[0])


@pytest.mark.parametrize("settings", [{}, {"reverse": True}, {"repeat": "LOOP", "frame_end": 70}])
@pytest.mark.parametrize("kind", KINDS)
def test_a_long_train_is_exact_on_frames_and_close_between(kind, settings):
    spline = kind(HAIRPIN * 5, closed="repeat" in settings)
    train = motion(spline, cars=20, convoy="COUPLED", spacing=3, **settings)
    arc, frames = train.route.arc, train.key_frames()
    cars = np.array([arc.point(train.distance(frames, rank)) for rank in range(20)])
    assert_allclose(lengths(np.diff(cars, axis=0)), 3, atol=1e-6)
    chained = train.distance(frames + 0.4)
    for _ in range(19):
        chained = ahead(arc, chained, 3 if "reverse" in settings else -3)
    assert np.percentile(np.abs(train.distance(frames + 0.4, 19) - chained), 80) < 0.01


def test_a_long_train_keeps_its_length_between_frames_at_a_sharp_corner():
    corner = polyline(np.array([(0.0, 0, 0), (30, 0, 0), (10, 15, 0)]), False)
    train = motion(corner, cars=10, convoy="COUPLED", spacing=1.5, bogie_spacing=1, frame_end=30)
    frames = np.linspace(1, 30, 600)
    chained = train.distance(frames)
    for rank in range(9):
        chained = train.route.car_behind(chained, rank)
    # The cars snap to and fro in this corner, so only the extremes can be compared.
    exact, tabled = train.distance(frames) - np.array([chained, train.distance(frames, 9)])
    assert_allclose([tabled.min(), tabled.max()], [exact.min(), exact.max()], atol=0.3)


@pytest.mark.parametrize("kind", [catmull_rom, polyline])
@pytest.mark.parametrize(
    ("convoy", "owner", "link"),
    [("COUPLED", Route, "car_behind"), ("TOWED", towing.Towing, "_behind")],
)
def test_each_car_of_a_convoy_takes_as_few_steps(kind, convoy, owner, link, monkeypatch):
    calls, counts = counted(monkeypatch, owner, link), []
    for cars in (17, 33):
        calls.clear()
        moving = motion(kind(HAIRPIN * 5, closed=False), cars=cars, convoy=convoy, frame_end=30)
        for rank in range(cars):
            frames = with_subframe_keys(
                moving, moving.key_frames(rank), 0 if moving.is_towing else rank
            )
            moving.poses(frames, rank)
            moving.speed(frames, rank)
        counts.append(len(calls))
    assert counts[1] < 2.3 * counts[0]  # Going back to the head each time would make it 4.
