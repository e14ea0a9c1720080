"""Blender's NURBS curves as Bezier segments."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, divide
from ..errors import PathError
from .fitting import fit
from .spline import Spline

# As a share of the curve's size. Curves of order 4 or less without weights come out exactly.
TOLERANCE = 1e-7


def nurbs(
    points: Floats, weights: Floats, order: int, closed: bool, endpoint: bool, bezier: bool
) -> tuple[Spline, Floats]:
    """The curve that Blender draws, and the other columns of `points` at each of its joints.

    `points` has x, y, z and then any further columns, such as tilt.
    """
    if (weights <= 0).any():
        raise PathError("A NURBS point has a weight of zero or less")
    count = len(points)
    order = min(order, count)
    knots = _knots(count, order, closed, endpoint, bezier)
    total = count + (order - 1 if closed else 0)
    weighted = np.column_stack([points * weights[:, None], weights])[np.arange(total) % count]
    spans = np.arange(order - 1, total)
    spans = spans[knots[spans + 1] > knots[spans]]
    if not len(spans):
        raise PathError("The NURBS curve has too few points for its order")

    def columns(piece: Ints, t: Floats) -> Floats:
        """De Boor's algorithm."""
        span = spans[piece][:, None]
        x = knots[span] + t[:, None] * (knots[span + 1] - knots[span])
        values = weighted[span + np.arange(1 - order, 1)]
        for level in range(1, order):
            first = span + np.arange(level + 1 - order, 1)
            share = divide(x - knots[first], knots[first + order - level] - knots[first])
            values = values[:, :-1] + share[..., None] * np.diff(values, axis=1)
        return values[:, 0, :-1] / values[:, 0, -1:]

    size = float(np.ptp(points[:, :3], axis=0).max())
    spline, joints = fit(lambda i, t: columns(i, t)[:, :3], len(spans), TOLERANCE * size, closed)
    piece = np.minimum(joints.astype(np.intp), len(spans) - 1)
    return spline, columns(piece, joints - piece)[:, 3:]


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
