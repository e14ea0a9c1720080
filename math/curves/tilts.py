"""Tilt between the points of a curve, by `u`, as Blender draws it.

One thing differs: a closed curve comes back to its first tilt by the short way.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..cubic_hermite import CubicHermiteSpline

# The share of next - previous that each of Blender's modes takes for its slope.
_SLOPES = {"EASE": 0.0, "CARDINAL": 0.71, "BSPLINE": 0.5, "CATMULL_ROM": 0.5}


def lap_turn(tilts: Floats) -> float:
    """The whole turns that a closed curve's tilts gain in one lap, as in a corkscrew."""
    return float(2 * np.pi * np.rint((tilts[-1] - tilts[0]) / (2 * np.pi)))


def point_tilt(tilts: Floats, mode: str, closed: bool) -> CubicHermiteSpline:
    """The tilt along a Bezier or poly spline. `mode` is its tilt interpolation, or CATMULL_ROM."""
    if closed:
        lap = lap_turn(tilts)
        padded = np.concatenate([tilts[-1:] - lap, tilts, tilts[:2] + lap])
    else:
        padded = np.concatenate([tilts[:1], tilts, tilts[-1:]])
    before, values, after = padded[:-2], padded[1:-1], padded[2:]
    knots = np.arange(len(values), dtype=float)
    if mode == "LINEAR":
        return CubicHermiteSpline(knots, values, np.diff(values), np.diff(values))
    slopes = _SLOPES[mode] * (after - before)
    if mode == "BSPLINE":  # It only passes near the values.
        values = (before + 4 * values + after) / 6
    return CubicHermiteSpline(knots, values, slopes[:-1], slopes[1:])


def control_tilt(controls: Floats) -> CubicHermiteSpline:
    """The tilt from its four Bezier coefficients on each segment, shape (segments, 4)."""
    values = np.append(controls[:, 0], controls[-1, 3])
    slopes = 3 * np.diff(controls, axis=1)
    return CubicHermiteSpline(
        np.arange(len(values), dtype=float), values, slopes[:, 0], slopes[:, 2]
    )
