import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import BPoly, CubicHermiteSpline
from spline_paths.math import Key, KeyCurve, PathError


def test_split_tangents_match_scipy_on_each_interval():
    times, values, incoming, outgoing = np.random.default_rng(0).normal(size=(4, 6))
    times = np.sort(times)
    curve = KeyCurve(reversed(list(map(Key, times, values, incoming, outgoing))))
    for i in range(5):
        oracle = CubicHermiteSpline(
            times[i : i + 2], values[i : i + 2], [outgoing[i], incoming[i + 1]]
        )
        at = np.linspace(times[i], times[i + 1], 11)
        assert_allclose(curve(at), oracle(at), atol=1e-12)
    assert_allclose(curve([-99, 99]), values[[0, -1]])


@pytest.mark.parametrize("mode", range(4))
def test_weights_count_only_where_the_mode_enables_them(mode):
    curve = KeyCurve([Key(1, 0, 0, 3, 0.5, 0.9, mode), Key(3, 1, -1, 0, 0.1, 0.5, mode)])
    out, into = 2 * (0.9 if mode & 2 else 1 / 3), 2 * (0.1 if mode & 1 else 1 / 3)
    controls = np.array([(1, 0), (1 + out, 3 * out), (3 - into, 1 + into), (3, 1)])
    times, values = BPoly(controls[:, None], [0, 1])(np.linspace(0, 1, 21)).T
    assert_allclose(curve(times), values, atol=1e-10)


@pytest.mark.parametrize("slopes", [(np.inf, 0), (0, -np.inf)])
def test_an_infinite_slope_holds_the_left_value(slopes):
    curve = KeyCurve([Key(0, 2, 0, slopes[0]), Key(1, 5, slopes[1], 0)])
    assert list(curve([0, 0.999, 1])) == [2, 2, 5]


def test_one_key_is_a_constant_and_none_is_zero():
    assert KeyCurve([Key(4, 7)])(0) == 7
    assert list(KeyCurve()([1, 2])) == [0, 0]


@pytest.mark.parametrize(
    "keys",
    [[(0, np.nan)], [(0, 0, np.nan)], [(0, 0, 0, 0, 2)], [(0, 0, 0, 0, 0, 0, 4)], [(1, 0), (1, 2)]],
)
def test_bad_keys_are_refused(keys):
    with pytest.raises(PathError):
        KeyCurve(Key(*key) for key in keys)
