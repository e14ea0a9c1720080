"""Conservative bounds on how steep a spline gets, by the convex hull property of its hodograph.

They spare most paths any sampling.
"""

from __future__ import annotations

from math import comb

import numpy as np

from ..arrays import UP, Bools, Floats, in_chunks
from .spline import Spline, bernstein

# Within 30° of the vertical, keeping level can whip a follower round. Within 5°, it always does.
STEEP = np.cos(np.radians(30))
VERTICAL = np.cos(np.radians(5))
# Steep sections flip or roll a follower only if, in plan, one turns by 120° and all by 175°.
_MIN_SECTION_TURN, _MIN_TOTAL_TURN = np.radians(115), np.radians(170)

# From the products of two quadratics' Bernstein coefficients to those of their product.
_TO_QUARTIC = np.array(
    [
        [comb(2, i) * comb(2, j) / comb(4, k) * (i + j == k) for i in range(3) for j in range(3)]
        for k in range(5)
    ]
)
# From the Bernstein coefficients of a quartic to those of its eighths, which bound it more closely.
_SUBDIVIDE_IN_EIGHT = np.concatenate(
    [
        np.linalg.solve(
            bernstein(4, np.linspace(0, 1, 5)), bernstein(4, np.linspace(i, i + 1, 5) / 8)
        )
        for i in range(8)
    ]
)


def may_be_steep(spline: Spline) -> Bools:
    """False for each segment that is surely nowhere steep."""
    # Its velocity is a blend of three legs. Most are gentle even along their level chord.
    a, b, c = spline._power_basis[1:]
    hodograph, (x, y, _) = np.array([a, a + b, a + 2 * b + 3 * c]), a + b + c
    along = hodograph[:, 0] * x + hodograph[:, 1] * y
    rises = np.abs(hodograph[:, 2]) * np.sqrt((x * x + y * y) * (1 / STEEP**2 - 1))
    steep = np.asarray((rises >= along).any(axis=0))
    if steep.any():
        steep[steep] = _may_rise_by(spline.controls[steep], STEEP)
    return steep


def may_spin(spline: Spline, steep: Bools) -> bool:
    """False if the `steep` segments surely stay off the vertical, and turn too little to matter.

    Seen from above, a curve turns no more than its control polygon.

    This is the variation diminishing property of Bezier curves.
    """
    has_length = spline._polygon_lengths > 0  # A doubled point must not hide the turn at it.
    controls, steep = spline.controls[has_length], steep[has_length]
    is_on_seam = spline.closed and (steep[0] or steep[-1])
    if is_on_seam or _may_rise_by(controls[steep], VERTICAL).any():
        return True
    near = steep.copy()
    near[1:] |= steep[:-1]
    near[:-1] |= steep[1:]
    (segments,) = near.nonzero()
    level = controls[segments, :, 0] + 1j * controls[segments, :, 1]
    hodograph = (level[:, 1:] - level[:, :-1]).ravel()
    runs = (segments - np.arange(len(segments))).repeat(3)
    hodograph, runs = hodograph[hodograph != 0], runs[hodograph != 0]
    turns = np.abs(np.angle(hodograph[1:] * hodograph[:-1].conj())) * (runs[1:] == runs[:-1])
    return bool(
        turns.sum() > _MIN_TOTAL_TURN and np.bincount(runs[1:], turns).max() > _MIN_SECTION_TURN
    )


def _may_rise_by(controls: Floats, sine: float) -> Bools:
    """False for each segment whose unit tangent surely never rises or falls by more than `sine`.

    It does where the quartic sine² |v|² - v.z² is negative, and a polynomial is no lower than its
    Bernstein coefficients.
    """

    def lowest(part: Floats) -> Floats:
        hodograph = part[:, 1:] - part[:, :-1]
        pairs = np.einsum("nix,njx->ijn", hodograph * (sine**2 - UP), hodograph)
        quartics = np.einsum("kp,pn->kn", _TO_QUARTIC, pairs.reshape(9, -1))
        rounding = 1e-12 * np.abs(quartics).max(axis=0)
        return np.einsum("ik,kn->in", _SUBDIVIDE_IN_EIGHT, quartics).min(axis=0) + rounding

    return in_chunks(lowest, controls) < 0
