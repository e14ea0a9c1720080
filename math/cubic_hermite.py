"""Values that change along a path or in time: piecewise cubic Hermite functions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, clamp, differences, divide, interval_of, norm


@dataclass(frozen=True)
class CubicHermiteSpline:
    """A piecewise cubic Hermite function, which holds its end values beyond its sorted `knots`.

    `knots` has shape (n,), and `values` (n,) or (n, channels). `leaving` and `arriving` are the
    slopes at the start and at the end of each of the n - 1 intervals, so the slope may jump at a
    knot. On an interval of width h, with t running from 0 to 1:

        y = (2t³ - 3t² + 1) y0 + (t³ - 2t² + t) h m0 + (3t² - 2t³) y1 + (t³ - t²) h m1
    """

    knots: Floats
    values: Floats
    leaving: Floats
    arriving: Floats

    def __call__(self, x: Floats) -> Floats:
        index = interval_of(self.knots, x)
        start = self.knots[index]
        width = self.knots[index + 1] - start
        t = np.where(width > 0, clamp(divide(x - start, width), 0.0, 1.0), x >= start)
        first = _take_transposed(self.values, index)
        rise = _take_transposed(self.values, index + 1) - first
        leaving, arriving = (
            _take_transposed(self.leaving, index) * width,
            _take_transposed(self.arriving, index) * width,
        )
        return hermite_cubic(first, rise, leaving, arriving, t).T


class _PiecewiseLinear(CubicHermiteSpline):
    """A faster evaluator for a single channel whose slopes are its secants."""

    def __call__(self, x: Floats) -> Floats:
        return np.interp(x, self.knots, self.values)


def hermite_cubic(
    first: Floats, rise: Floats, leaving: Floats, arriving: Floats, t: Floats
) -> Floats:
    """The cubic Hermite polynomial from `first` to `first + rise`, for `t` from 0 to 1.

    `leaving` and `arriving` are its derivatives by `t` at the two ends.
    """
    return first + t * (rise + (1 - t) * ((1 - t) * (leaving - rise) + t * (rise - arriving)))


def _take_transposed(array: Floats, index: Ints) -> Floats:
    """Transposed, so that one factor for each row broadcasts over any channels."""
    return array.T.take(index, axis=-1)


def _secants(knots: Floats, values: Floats) -> Floats:
    return divide(differences(values).T, differences(knots)).T


def linear_interpolant(knots: Floats, values: Floats) -> CubicHermiteSpline:
    """Straight lines between the values."""
    secants = _secants(knots, values)
    return (_PiecewiseLinear if values.ndim == 1 else CubicHermiteSpline)(
        knots, values, secants, secants
    )


def smooth_interpolant(
    knots: Floats, values: Floats, periodic: bool = False, seam_sign: float = 1.0
) -> CubicHermiteSpline:
    """A C1 interpolant that never overshoots, and is flat between equal values.

    The slope at a knot comes from the secants a and b beside it by van Leer's limiter, which is
    their harmonic mean if they agree in sign, and zero if not. This form also holds for vectors:

        m = (|b| a + |a| b) / (|a| + |b|)

    If `periodic`, the slope at the end is the slope at the start times `seam_sign`.
    """
    if len(knots) == 2 and seam_sign == 1:
        return linear_interpolant(knots, values)
    secants = _secants(knots, values)
    first, last = (
        (seam_sign * secants[-1:], seam_sign * secants[:1])
        if periodic
        else (secants[:1], secants[-1:])
    )
    padded = np.concatenate([first, secants, last])
    size = norm(padded) if padded.ndim == 2 else np.abs(padded)
    slopes = divide(size[1:] * padded[:-1].T + size[:-1] * padded[1:].T, size[1:] + size[:-1]).T
    return CubicHermiteSpline(knots, values, slopes[:-1], slopes[1:])
