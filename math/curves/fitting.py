"""Cubic segments that follow any piecewise smooth curve to a tolerance."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints, norm
from .spline import Spline, bernstein, straight

# (piece, fraction of it) -> positions, shape (n, 3), or with more columns
Curve = Callable[[Ints, Floats], Floats]

_FIT_AT = np.array([0, 1 / 3, 2 / 3, 1])
# Where the error of a cubic through `_FIT_AT` peaks.
_CHECK_AT = np.array([0.127, 0.5, 0.873])
_DEEPEST = 10
_MOST_SEGMENTS = 1_000_000


_TO_CONTROLS = np.linalg.inv(bernstein(3, _FIT_AT))
_TO_CHECKS = bernstein(3, _CHECK_AT)


def fit_pieces(curve: Curve, pieces: int, tolerance: float) -> tuple[Floats, Floats]:
    """Controls within `tolerance` of `curve`, and the piece + fraction at each of their joints.

    A piece that is a cubic comes out exactly.
    """
    piece, start, width = np.arange(pieces), np.zeros(pieces), np.ones(pieces)
    nodes = np.concatenate([_FIT_AT, _CHECK_AT])
    found, places = [], []
    for depth in range(_DEEPEST + 1):
        t = start[:, None] + width[:, None] * nodes
        points = curve(np.repeat(piece, len(nodes)), t.ravel()).reshape(len(piece), len(nodes), -1)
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
    return np.concatenate(found)[order], np.append(joints[order], pieces)


def joined(
    controls: Floats, joints: Floats, tolerance: float, closed: bool, breaks: Bools | None = None
) -> tuple[Spline, Floats]:
    """The spline of fitted controls, and its joints.

    Where the curve jumps from one piece to the next, a straight segment joins them, with the same
    piece + fraction at both of its ends. So it does after the pieces that `breaks` marks.
    """
    ends, starts = controls[:, 3], np.roll(controls[:, 0], -1, axis=0)
    is_gap = norm(starts - ends) > tolerance
    if breaks is not None:
        is_gap |= np.isin(joints[1:], np.flatnonzero(breaks) + 1)
    gaps = np.flatnonzero(is_gap[: None if closed else -1])
    starts[gaps] = np.where(norm(starts - ends)[gaps, None] > tolerance, starts[gaps], ends[gaps])
    lines = straight(ends[gaps], starts[gaps])
    return (
        Spline(np.insert(controls, gaps + 1, lines, axis=0), closed),
        np.insert(joints, gaps + 1, joints[gaps + 1]),
    )
