"""Blender's NURBS curves as Bezier segments."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import Floats, Ints, divide, interval_of
from ..cubic_hermite import CubicHermiteSpline, smooth_interpolant
from ..errors import PathError
from .fitting import PiecewiseCurve, fit_pieces, joined
from .spline import Spline
from .tilts import control_tilt, lap_turn

# As shares of the curve's size. Curves of order 4 or less without weights come out exactly.
_TOLERANCE, _SAMPLED_TOLERANCE = 1e-7, 4e-6
# Tilt is fitted as a fourth coordinate, in which a radian counts as this share of the size.
_TILT_WEIGHT = 1e-2
# Samples are fitted in pieces of this many.
_SAMPLES_PER_PIECE = 128


class Nurbs:
    """The basis of one of Blender's splines, whose knots follow from its flags."""

    def __init__(
        self, weights: Floats, order: int, closed: bool, endpoint: bool, bezier: bool
    ) -> None:
        if (weights <= 0).any():
            raise PathError("A NURBS point has a weight of zero or less")
        count = len(weights)
        self._order, self._closed = min(order, count), closed
        self._knots = _knots(count, self._order, closed, endpoint, bezier)
        # A closed spline takes its first points again.
        self._laps, self._rows = np.divmod(np.arange(count + (self._order - 1) * closed), count)
        self._weights = weights[self._rows, None]
        spans = np.arange(self._order - 1, len(self._rows))
        self._spans = spans[self._knots[spans + 1] > self._knots[spans]]
        if not len(self._spans):
            raise PathError("The NURBS curve has too few points for its order")

    def fitted(self, points: Floats, tilts: Floats) -> tuple[Spline, CubicHermiteSpline]:
        """The curve that Blender draws, and its tilt by `u`."""
        values = np.column_stack([points, tilts])[self._rows]
        values[:, 3] += self._laps * lap_turn(tilts)
        curve = partial(self._de_boor, np.column_stack([values * self._weights, self._weights]))
        return _fitted(curve, len(self._spans), points, _TOLERANCE, self._closed)

    def line(self, points: Floats, resolution: int) -> Floats:
        """The line that Blender draws at a resolution. A closed one ends on its first point."""
        edges = np.append(self._knots[self._spans], self._knots[self._spans[-1] + 1])
        count = resolution * (len(points) - (not self._closed)) + self._closed
        x = np.linspace(edges[0], edges[-1], count)
        piece = interval_of(edges, x)
        weighted = np.column_stack([points[self._rows] * self._weights, self._weights])
        return self._de_boor(weighted, piece, (x - edges[piece]) / np.diff(edges)[piece])

    def _de_boor(self, weighted: Floats, piece: Ints, t: Floats) -> Floats:
        """De Boor's algorithm in homogeneous coordinates: the last column is the weight."""
        knots, order, span = self._knots, self._order, self._spans[piece][:, None]
        x = knots[span] + t[:, None] * (knots[span + 1] - knots[span])
        values = weighted[span + np.arange(1 - order, 1)]
        for level in range(1, order):
            first = span + np.arange(level + 1 - order, 1)
            share = divide(x - knots[first], knots[first + order - level] - knots[first])
            values = values[:, :-1] + share[..., None] * np.diff(values, axis=1)
        return values[:, 0, :-1] / values[:, 0, -1:]


def through_samples(
    points: Floats, tilts: Floats, closed: bool
) -> tuple[Spline, CubicHermiteSpline]:
    """As `Nurbs.fitted`, from many points along the curve at equal steps of its parameter."""
    values = np.column_stack([points, tilts])
    values = np.concatenate([values, values[:1]]) if closed else values
    pieces = -(-len(values) // _SAMPLES_PER_PIECE)
    between = smooth_interpolant(np.linspace(0, pieces, len(values)), values, closed)
    return _fitted(lambda piece, t: between(piece + t), pieces, points, _SAMPLED_TOLERANCE, closed)


def _fitted(
    curve: PiecewiseCurve, pieces: int, points: Floats, share: float, closed: bool
) -> tuple[Spline, CubicHermiteSpline]:
    size = float(np.ptp(points, axis=0).max()) or 1.0
    scales = np.array([1, 1, 1, _TILT_WEIGHT * size])
    controls, joints = fit_pieces(lambda piece, t: curve(piece, t) * scales, pieces, share * size)
    spline, places = joined(controls[..., :3], joints, share * size, closed)
    # A line across a gap keeps the tilt that the curve has before it.
    tilts = controls[np.cumsum(np.diff(places) > 0) - 1, :, 3] / scales[3]
    gaps = np.diff(places) == 0
    tilts[gaps] = tilts[gaps, 3:]
    return spline, control_tilt(tilts)


def _knots(count: int, order: int, closed: bool, endpoint: bool, bezier: bool) -> Floats:
    """The knot vector, which Blender derives from these flags and does not expose.

    Knots are whole numbers. Inner ones stand once, or order - 1 times with `bezier`; `endpoint`
    repeats the first until the curve touches its first point.
    """
    inner = order - 1 if bezier else 1
    repeated = order - 1 if closed else order
    head = repeated if endpoint else min(2, inner)
    size = count + order + (order - 1 if closed else 0)
    if endpoint and closed:  # One knot comes before the repeated ones.
        knots = np.append(0, 1 + np.maximum((np.arange(size - 1) - head) // inner + 1, 0))
    else:
        knots = np.maximum((np.arange(size) - head) // inner + 1, 0)
    # The tail repeats the spacing of the head, which closes a loop or clamps an end.
    tail = 2 * order - 1 if closed else order if endpoint else 0
    for index in range(tail):
        knots[size - tail + index] = knots[size - tail] + knots[index]
    return knots.astype(np.float64)
