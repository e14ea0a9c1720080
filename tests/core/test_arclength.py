from itertools import pairwise

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.integrate import quad
from spline_paths.math import (
    ArcLength,
    Labels,
    PathError,
    Spline,
    ahead,
    hermite,
    m_spline,
    nearest,
)

import figures
from cases import CUSP, HAIRPIN, Polyline, circle, lengths, line, steps, wander

METHODS = ["adaptive", "euler", "improved_euler", "rk4", "chords"]


def quad_length(controls, end=1.0):
    """SciPy's integral of the speed, told where the speed is least."""
    t = Polynomial([0, 1])
    a, b, c = 3 * np.diff(controls, axis=0)
    velocity = [a[i] * (1 - t) ** 2 + 2 * b[i] * t * (1 - t) + c[i] * t**2 for i in range(3)]
    dips = sum(v * v for v in velocity).deriv().roots().real
    near = (dips[:, None] + [-1e-2, -1e-4, 0, 1e-4, 1e-2]).ravel()
    edges = np.unique(np.clip([0, end, *near], 0, end))
    coefficients = np.array([np.pad(v.coef, (0, 3 - len(v.coef))) for v in velocity])

    def speed(x):
        return np.linalg.norm(coefficients @ (1, x, x * x))

    return sum(quad(speed, *span, epsabs=1e-13, epsrel=1e-13)[0] for span in pairwise(edges))


def awkward_cubic(seed):
    """Random cubics: plain, flat, collinear, near a cusp, or with a cusp just inside one end."""
    rng = np.random.default_rng(seed)
    controls = rng.normal(size=(4, 3))
    near = 10.0 ** rng.uniform(-9, -1)
    return [
        controls,
        controls * (1, 1, 0),
        controls * (1, 0, 0),
        CUSP[0] + near * controls,
        line(0, -near, 0.5, 1),
        line(0, 1 + near, -near, 1),
    ][seed % 6]


def test_closed_forms():
    parabola = Spline([[(0, 0), (1 / 3, 0), (2 / 3, 1 / 3), (1, 1)]])
    # The integrals of their speeds: √(1 + 4 t²), and 3 |s| √(1 + s²) with s = 1 - 2 t.
    assert ArcLength(parabola).length == pytest.approx(5**0.5 / 2 + np.arcsinh(2) / 4, rel=1e-13)
    assert ArcLength(Spline(CUSP)).length == pytest.approx(2 * 2**0.5 - 1, rel=1e-13)


@pytest.mark.parametrize("seed", range(90))
def test_length_and_inverse_keep_their_tolerances(seed):
    controls = awkward_cubic(seed)
    arc = ArcLength(Spline([controls]))
    assert arc.length == pytest.approx(quad_length(controls), rel=1e-10)
    distance = 0.37 * arc.length
    assert quad_length(controls, arc.parameter(distance)) == pytest.approx(
        distance, abs=1e-9 * arc.length
    )
    # Sampling by u as well reaches into the slow places.
    sweep = np.append(np.linspace(0, arc.length, 4001), arc.distance(np.linspace(0, 1, 4001)))
    assert_allclose(arc.distance(arc.parameter(sweep)), sweep, rtol=0, atol=1e-9 * arc.length)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_accuracy_does_not_depend_on_scale(scale):
    arc = ArcLength(hermite(HAIRPIN * scale))
    assert arc.length / scale == pytest.approx(figures.HERMITE.length, abs=1e-8)
    assert_allclose(arc.point(arc.length / 2) / scale, figures.HERMITE.halfway, atol=1e-6)


def test_a_long_path_is_inverted_everywhere():
    arc = ArcLength(hermite(wander(3, 5000)))
    sweep = np.random.default_rng(0).uniform(0, arc.length, 50_000)
    assert_allclose(arc.distance(arc.parameter(sweep)), sweep, rtol=0, atol=1e-9 * arc.length)


@pytest.mark.parametrize(("method", "length"), figures.AT_EIGHT_STEPS.items())
def test_fixed_methods_at_eight_steps(method, length):
    arc = ArcLength(m_spline(HAIRPIN, 0), method, 8)
    assert arc.length == pytest.approx(length, abs=1e-6)
    u = np.linspace(0, 7, 101)
    assert_allclose(arc.parameter(arc.distance(u)), u, atol=1e-7)


def test_a_fixed_method_drives_the_inverse():
    spline = hermite(HAIRPIN)
    first_step = lengths(spline.derivative(0)) / 4
    assert ArcLength(spline, "euler", 4).parameter(first_step) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("method", "order"), [("euler", 1), ("improved_euler", 2), ("chords", 2), ("rk4", 4)]
)
def test_fixed_methods_have_their_order(method, order):
    parabola = Spline([[(0, 0), (1 / 3, 0), (2 / 3, 1 / 3), (1, 1)]])
    coarse, fine = (
        ArcLength(parabola, method, n).length - ArcLength(parabola).length for n in (20, 40)
    )
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize("method", ["adaptive", "rk4", "chords"])
def test_zero_length_handles_give_even_steps(method):
    arc = ArcLength(Spline([line(0, 0, 10, 10)]), method)
    assert_allclose(arc.point(np.arange(101) / 10)[:, 0], np.arange(101) / 10, atol=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_ends_clamp_or_wrap(method):
    assert_allclose(ArcLength(hermite(HAIRPIN), method).parameter([-1, 0, 1e3]), [0, 0, 7])
    loop = ArcLength(hermite(HAIRPIN, closed=True), method)
    assert loop.parameter(loop.length) == 8
    assert_allclose(loop.point([3 + loop.length, 3 - loop.length]), loop.point([3, 3]))


def test_three_names_of_a_place():
    arc = ArcLength(hermite(line(0, 1, 2, 3, 4)))
    assert arc.distance(2.25) == pytest.approx(2.25)
    assert arc.fraction(1.0) == pytest.approx(0.25)
    assert arc.parameter_at_fraction(0.75) == pytest.approx(3)
    assert_allclose(arc.joints, range(5))


@pytest.mark.parametrize(
    ("method", "count"), [("simpson", 4), ("rk4", 0), ("rk4", 2.5), ("rk4", 10**9)]
)
def test_bad_methods_are_refused(method, count):
    with pytest.raises(PathError):
        ArcLength(hermite(HAIRPIN), method, count)


@pytest.mark.parametrize("seed", range(4))
def test_nearest_is_never_beaten_on_a_tangled_path(seed):
    rng = np.random.default_rng(seed)
    spline = hermite(rng.uniform(-5, 5, (30, 3)) * (1, 1, 0.02), tension=-2)
    targets = rng.uniform(-6, 6, (25, 3)) * (1, 1, 0.02)
    gaps = lengths(spline.point(nearest(spline, targets)) - targets)
    assert_allclose(gaps, Polyline(spline.controls, 2000).project(targets)[1], atol=1e-5)


def test_nearest_finds_the_place_that_a_point_stands_beside():
    spline = hermite(wander(5, 3000))
    beside = np.cross(spline.tangent(2345.678), (0, 0, 1e-3))
    assert nearest(spline, spline.point(2345.678) + beside) == pytest.approx(2345.678, abs=1e-8)


def test_coupled_cars_on_a_circle():
    arc = ArcLength(m_spline(circle(count=256), closed=True))
    along = 20 * np.arcsin(8 / 20)  # The arc over a chord of 8, on a circle of diameter 20.
    assert_allclose(ahead(arc, [0, 60], 8) - [0, 60], along, atol=1e-6)
    assert ahead(arc, 1, -8) == pytest.approx(1 - along, abs=1e-6)
    assert np.isnan(ahead(arc, 0, 21))


def test_ahead_finds_the_first_such_place():
    arc = ArcLength(hermite(HAIRPIN))
    starts = np.linspace(0, 60, 40)
    for start, found in zip(starts, ahead(arc, starts, 6), strict=True):
        gaps = lengths(arc.point(np.linspace(start, found, 300)) - arc.point(start))
        assert gaps[-1] == pytest.approx(6, abs=1e-7)
        assert gaps[:-1].max() < 6
    assert np.isnan(ahead(arc, arc.length - 1, 6))
    assert steps(arc.point([5, ahead(arc, 5, 0)])) == 0


def test_labels_hold_until_the_next():
    assert list(Labels([5, 2], ["right", "left"]).at([0, 2, 4.9, 5, 9])) == [
        "",
        "left",
        "left",
        "right",
        "right",
    ]
    assert Labels([5, 2], ["right", "left"], closed=True).at(0) == "right"
    assert Labels([], []).at(1) == ""
