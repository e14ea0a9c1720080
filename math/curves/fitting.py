"""Cubic segments that follow any piecewise smooth curve to a tolerance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints, norm
from .spline import Spline, bernstein

# (piece, fraction of it) -> positions, shape (n, 3)
Curve = Callable[[Ints, Floats], Floats]

_FIT_AT = np.array([0, 1 / 3, 2 / 3, 1])
# Where the error of a cubic through `_FIT_AT` peaks.
_CHECK_AT = np.array([0.127, 0.5, 0.873])
_DEEPEST = 10
_MOST_SEGMENTS = 1_000_000


_TO_CONTROLS = np.linalg.inv(bernstein(3, _FIT_AT))
_TO_CHECKS = bernstein(3, _CHECK_AT)


def fit(curve: Curve, pieces: int, tolerance: float, closed: bool) -> tuple[Spline, Floats]:
    """A spline within `tolerance` of `curve`, and the piece + fraction at each of its joints.

    A piece that is a cubic comes out exactly. Where the curve jumps from one piece to the next, a
    straight segment joins them, with the same piece + fraction at both of its ends.
    """
    piece, start, width = np.arange(pieces), np.zeros(pieces), np.ones(pieces)
    nodes = np.concatenate([_FIT_AT, _CHECK_AT])
    found, places = [], []
    for depth in range(_DEEPEST + 1):
        t = start[:, None] + width[:, None] * nodes
        points = curve(np.repeat(piece, len(nodes)), t.ravel()).reshape(len(piece), len(nodes), 3)
        origin = points[:, :1]
        controls = _TO_CONTROLS @ (points[:, :4] - origin)
        error = norm(_TO_CHECKS @ controls - (points[:, 4:] - origin)).max(axis=1)
        failed = error > tolerance / 2
        if depth == _DEEPEST or 3 * failed.sum() > _MOST_SEGMENTS:
            failed[:] = False
        found.append((controls + origin)[~failed])
        places.append((piece + start)[~failed])
        if not failed.any():
            break
        piece, width = np.repeat(piece[failed], 3), np.repeat(width[failed] / 3, 3)
        start = np.repeat(start[failed], 3) + width * np.tile([0, 1, 2], failed.sum())
    joints = np.concatenate(places)
    order = np.argsort(joints)
    return _joined(
        np.concatenate(found)[order], np.append(joints[order], pieces), tolerance, closed
    )


def _joined(
    controls: Floats, joints: Floats, tolerance: float, closed: bool
) -> tuple[Spline, Floats]:
    ends, starts = controls[:, 3], np.roll(controls[:, 0], -1, axis=0)
    gaps = np.flatnonzero((norm(starts - ends) > tolerance)[: None if closed else -1])
    lines = ends[gaps, None] + _FIT_AT[:, None] * (starts - ends)[gaps, None]
    return (
        Spline(np.insert(controls, gaps + 1, lines, axis=0), closed),
        np.insert(joints, gaps + 1, joints[gaps + 1]),
    )
