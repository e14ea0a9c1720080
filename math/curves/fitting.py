"""Approximating a piecewise smooth curve by cubic Bezier segments, to a tolerance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints, norm, ranges
from .spline import Spline, bernstein, straight

# (piece, fraction of it) -> positions, shape (n, 3), or with more columns
PiecewiseCurve = Callable[[Ints, Floats], Floats]

_FIT_NODES = np.array([0, 1 / 3, 2 / 3, 1])
# Where the error of a cubic through `_FIT_NODES` peaks.
_CHECK_NODES = np.array([0.127, 0.5, 0.873])
# No part of a piece is narrower than this, and none is cut into more parts at once.
_MIN_WIDTH, _MAX_PARTS = 3.0**-10, 8
_MAX_SEGMENTS = 1_000_000


_TO_CONTROLS = np.linalg.inv(bernstein(3, _FIT_NODES))
_TO_CHECKS = bernstein(3, _CHECK_NODES)


def fit_pieces(curve: PiecewiseCurve, pieces: int, tolerance: float) -> tuple[Floats, Floats]:
    """Fit cubics within `tolerance` of `curve`, by interpolation and adaptive subdivision.

    Each cubic interpolates the curve at t = 0, 1/3, 2/3 and 1, so a piece that is a cubic comes out
    exactly. Returns the controls, shape (segments, 4, columns), and the piece + fraction at each
    joint, shape (segments + 1,).
    """
    piece, start, width = np.arange(pieces), np.zeros(pieces), np.ones(pieces)
    nodes = np.concatenate([_FIT_NODES, _CHECK_NODES])
    found, places = [], []
    while len(piece):
        t = start[:, None] + width[:, None] * nodes
        points = curve(np.repeat(piece, len(nodes)), t.ravel()).reshape(len(piece), len(nodes), -1)
        origin = points[:, :1]
        controls = _TO_CONTROLS @ (points[:, :4] - origin)
        error = norm(_TO_CHECKS @ controls - (points[:, 4:] - origin)).max(axis=1)
        # The error falls with the fourth power of the width.
        excess = error / max(tolerance / 2, 1e-300)
        parts = np.where(excess > 1, np.minimum(np.ceil(1.1 * excess**0.25), _MAX_PARTS), 1)
        parts = np.minimum(parts, np.ceil(width / _MIN_WIDTH / 2)).astype(np.intp)
        passed = (parts == 1) | (parts[parts > 1].sum() > _MAX_SEGMENTS)
        found.append((controls + origin)[passed])
        places.append((piece + start)[passed])
        nth, parent = ranges(0, np.where(passed, 0, parts))
        piece, width = piece[parent], width[parent] / parts[parent]
        start = start[parent] + nth * width
    joints = np.concatenate(places)
    order = np.argsort(joints)
    return np.concatenate(found)[order], np.append(joints[order], pieces)


def joined(
    controls: Floats, joints: Floats, tolerance: float, closed: bool
) -> tuple[Spline, Floats]:
    """The spline of fitted controls, and its joints.

    Where the curve jumps from one piece to the next, a straight segment joins them, with the same
    piece + fraction at both of its ends.
    """
    ends, starts = controls[:, 3], np.roll(controls[:, 0], -1, axis=0)
    gaps = np.flatnonzero((norm(starts - ends) > tolerance)[: None if closed else -1])
    return (
        Spline(np.insert(controls, gaps + 1, straight(ends[gaps], starts[gaps]), axis=0), closed),
        np.insert(joints, gaps + 1, joints[gaps + 1]),
    )
