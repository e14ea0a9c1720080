import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BPoly, CubicSpline
from spline_paths.math import (
    ArcLength,
    PathError,
    Spline,
    bezier,
    catmull_rom,
    hermite,
    m_spline,
)

import figures
from cases import (
    CUSP,
    HAIRPIN,
    TRIANGLE,
    TWISTED_LOOP,
    ZIGZAG,
    circle,
    data_file,
    line,
    steps,
    wander,
)

KINDS = [hermite, catmull_rom, m_spline]


@pytest.mark.parametrize(
    ("spline", "known"),
    [
        (hermite(HAIRPIN), figures.HERMITE),
        (hermite(HAIRPIN, 0.5, 3), figures.TENSE_HERMITE),
        (catmull_rom(HAIRPIN), figures.CATMULL_ROM),
        (catmull_rom(HAIRPIN, closed=True), figures.CLOSED_CATMULL_ROM),
        (m_spline(HAIRPIN, 0), figures.M_SPLINE),
        (m_spline(HAIRPIN, 0, True), figures.CLOSED_M_SPLINE),
    ],
)
def test_hairpin(spline, known):
    arc = ArcLength(spline)
    assert arc.length == pytest.approx(known.length, abs=1e-8)
    assert_allclose(spline.point(2.5), known.at_u, atol=1e-6)
    assert_allclose(arc.point(arc.length / 2), known.halfway, atol=1e-6)


@pytest.mark.parametrize(
    ("spline", "length"),
    [
        (catmull_rom(ZIGZAG), figures.ZIGZAG_LENGTH),
        (catmull_rom(line(0, 10, 10.1, 20)), 20),
        (catmull_rom(TWISTED_LOOP, closed=True), figures.TWISTED_LOOP_LENGTH),
        (m_spline(TRIANGLE, 0, True), figures.TRIANGLE_LENGTH),
        *[(kind(line(0, 5, 5, 10)), 10) for kind in KINDS],
        *[(kind([(0, 0, 0), (3, 4, 0)]), 5) for kind in KINDS],
    ],
)
def test_known_lengths(spline, length):
    assert ArcLength(spline).length == pytest.approx(length, abs=1e-6)
    assert np.isfinite(spline.tangent(np.linspace(0, spline.segments, 61))).all()


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("alpha", [0, 0.5, 1])
@pytest.mark.parametrize("count", [3, 4, 7, 200])
def test_m_spline_is_scipys_cubic_spline(closed, alpha, count):
    points = wander(count, count)
    through = np.vstack([points, points[:1]]) if closed else points
    knots = np.append(0, np.cumsum(steps(through) ** alpha))
    oracle = CubicSpline(knots, through, bc_type="periodic" if closed else "natural")
    u = np.linspace(0, len(knots) - 1, 500)
    expected = oracle(np.interp(u, np.arange(len(knots)), knots))
    assert_allclose(m_spline(points, alpha, closed).point(u), expected, atol=1e-11)


@pytest.mark.parametrize("alpha", [0, 0.5, 1])
def test_catmull_rom_is_the_barry_goldman_pyramid(alpha):
    points = wander(1, 4)
    knots = np.append(0, np.cumsum(steps(points) ** alpha))
    t = np.linspace(knots[1], knots[2], 9)[:, None]

    def mix(a, b, start, end):
        return a + (b - a) * (t - knots[start]) / (knots[end] - knots[start])

    a1, a2, a3 = (mix(points[i], points[i + 1], i, i + 1) for i in range(3))
    expected = mix(mix(a1, a2, 0, 2), mix(a2, a3, 1, 3), 1, 2)
    assert_allclose(catmull_rom(points, alpha).point(np.linspace(1, 2, 9)), expected, atol=1e-12)


@pytest.mark.parametrize("kind", [hermite, catmull_rom])
def test_repeat_ends_have_half_the_tangent(kind):
    ends = [0, 7]
    assert_allclose(kind(HAIRPIN).derivative(ends), np.diff(HAIRPIN, axis=0)[[0, -1]])
    assert_allclose(
        2 * kind(HAIRPIN, ends="repeat").derivative(ends), kind(HAIRPIN).derivative(ends)
    )


def test_hermite_waypoints_override_tension_and_tangents():
    tension = np.zeros(8)
    tension[2] = 1
    own = np.full((8, 3), np.nan)
    own[4] = 1, 2, 3
    controls = hermite(HAIRPIN, tension, tangents_in=own, tangents_out=2 * own).controls
    assert_allclose(controls[2, 1], HAIRPIN[2])
    assert_allclose(controls[3, 2], HAIRPIN[4] - own[4] / 3)
    assert_allclose(controls[4, 1], HAIRPIN[4] + 2 * own[4] / 3)
    assert_allclose(controls[5:], hermite(HAIRPIN).controls[5:])


def test_bezier_handles_are_direction_times_strength():
    spline = bezier(line(0, 10), [(0, 5, 0), (1, 0, 0)], [(1, 2), (3, 4)], closed=True)
    assert_allclose(spline.controls[0], [(0, 0, 0), (0, 2, 0), (7, 0, 0), (10, 0, 0)])
    assert_allclose(spline.controls[1], [(10, 0, 0), (14, 0, 0), (0, -1, 0), (0, 0, 0)])


@pytest.mark.parametrize("kind", KINDS)
def test_a_closed_path_does_not_depend_on_its_first_point(kind):
    rolled = kind(np.roll(HAIRPIN, 3, axis=0), closed=True).controls
    assert_allclose(np.roll(kind(HAIRPIN, closed=True).controls, 3, axis=0), rolled, atol=1e-12)


def test_evaluation_matches_scipy_in_any_shape():
    spline = hermite(HAIRPIN)
    oracle = BPoly(spline.controls.transpose(1, 0, 2), np.arange(8))
    u = np.random.default_rng(0).uniform(0, 7, (5, 4))
    for order in range(4):
        assert_allclose(spline.derivative(u, order), oracle(u, order), atol=1e-10)
    assert spline.point(1.5).shape == (3,)
    assert isinstance(spline.curvature(1.5), float)
    assert spline.tangent([]).shape == (0, 3)


def test_curvature_and_turn_of_a_circle():
    left, u = m_spline(circle(), closed=True), np.linspace(0, 64, 50)
    assert_allclose(left.curvature(u), 0.1, rtol=1e-3)
    assert_allclose(left.turn(u), 0.1, rtol=1e-3)
    assert_allclose(m_spline(circle()[::-1], closed=True).turn(u), -0.1, rtol=1e-3)


def test_tangent_is_the_limit_where_the_derivative_is_zero():
    for xs in [(0, 0, 10, 10), (0, 0, 0, 10), (0, 10, 10, 10)]:
        assert_allclose(Spline([line(*xs)]).tangent([0, 1e-14, 0.5, 1 - 1e-14, 1]), [(1, 0, 0)] * 5)
    assert_allclose(np.abs(Spline(CUSP).tangent(0.5)), (0, 1, 0), atol=1e-12)
    assert np.isfinite(Spline(CUSP).curvature(np.linspace(0, 1, 11))).all()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: hermite([]), "two distinct"),
        (lambda: hermite(line(1)), "two distinct"),
        (lambda: m_spline(line(1, 1, 1), closed=True), "two distinct"),
        (lambda: catmull_rom(line(0, np.nan)), "index 1"),
        (lambda: catmull_rom(line(0, np.inf)), "finite"),
        (lambda: catmull_rom([[1, 2], [3]]), "regular"),
        (lambda: catmull_rom(HAIRPIN, alpha=2), "Alpha"),
        (lambda: hermite(HAIRPIN, smoothing=0), "Smoothing"),
        (lambda: hermite(HAIRPIN, tension=2), "Tension"),
        (lambda: hermite(HAIRPIN, ends="wrap"), "Ends"),
        (lambda: bezier(line(0, 1), np.zeros((2, 3)), 1), "zero"),
        (lambda: Spline(np.zeros((2, 3, 3))), "shape"),
        (lambda: hermite(HAIRPIN).point(np.nan), "finite"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(PathError, match=cause):
        make()


def test_signed_turn_matches_a_racing_lines_own_curvature():
    rows = np.loadtxt(data_file("Monza_raceline.csv"), delimiter=";")
    spline = m_spline(rows[:-1, 1:3], alpha=1, closed=True)
    assert ArcLength(spline).length == pytest.approx(figures.RACING_LINE_LENGTH, abs=1e-4)
    assert_allclose(spline.turn(np.arange(len(rows))), rows[:, 4], atol=0.004)  # kappa_radpm
