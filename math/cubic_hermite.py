"""Values that change along a path or in time: piecewise cubic Hermite functions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, clamp, differences, divide, interval_of, norm


@dataclass(frozen=True)
class CubicHermiteSpline:
    """A function through `values` at sorted `knots`, which holds its end values beyond them.

    `values` has shape (n,) or (n, channels). `leaving` and `arriving` are the slopes at the start
    and at the end of each of the n - 1 intervals.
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
    """The quicker way for one channel whose slopes are its secants."""

    def __call__(self, x: Floats) -> Floats:
        return np.interp(x, self.knots, self.values)


def hermite_cubic(
    first: Floats, rise: Floats, leaving: Floats, arriving: Floats, t: Floats
) -> Floats:
    """From `first` up by `rise` as `t` goes from 0 to 1, with these slopes by `t` at its ends."""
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
    """A profile with a continuous slope that never overshoots, and is flat between equal values.

    The slope at a knot is the harmonic mean of the secants beside it (van Leer's limiter), in a
    form that also holds for vectors. If `periodic`, the slope at the end is the slope at the
    start times `seam_sign`.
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
