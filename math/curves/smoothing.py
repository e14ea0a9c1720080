"""Making a path smoother, and measuring how smooth it is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, angle_between, divide, finite, norm, unit, vectors
from ..errors import PathError
from .kinds import m_spline
from .spline import Spline, binormals, from_handles, polygon_lengths, tangents, to_handles


def five_point(points: ArrayLike, closed: bool = False, strength: float = 1.0) -> Floats:
    """Move each point towards the least-squares line through its five-point window.

    Open ends stay put, and their neighbours use the five points at that end.

    This is a Savitzky-Golay filter of degree one, which in the middle of its window is the mean.
    """
    old = vectors(points, "Points")
    needed = 5 if closed else 3
    if old.ndim != 2 or len(old) < needed:
        raise PathError(f"Five-point smoothing needs at least {needed} points here")
    # In the middle of its window, the line's value is the mean.
    new = np.mean([np.roll(old, shift, axis=0) for shift in range(-2, 3)], axis=0)
    if not closed:
        for index, window in ((1, old[:5]), (-2, old[:-6:-1])):
            new[index] = window.mean(axis=0) + _regression_slope(window) * (
                1 - (len(window) - 1) / 2
            )
        new[[0, -1]] = old[[0, -1]]
    return old + _checked_strength(strength) * (new - old)


def predict(points: ArrayLike, count: int = 1) -> Floats:
    """Extrapolate `count` points from the last, by the least-squares slope of the last three."""
    known = vectors(points, "Points")
    if known.ndim != 2 or len(known) < 2:
        raise PathError("Prediction needs at least two points")
    return known[-1] + np.arange(1, count + 1)[:, None] * _regression_slope(known[-3:])


def align(spline: Spline, strength: float = 1.0) -> Spline:
    """Make the two handles at each joint collinear (G1 continuity), keeping their lengths."""
    points, left, right = to_handles(spline)
    incoming, outgoing = unit(points - left), unit(right - points)
    shared = incoming + outgoing
    # Handles that fold back on each other have no mean direction, so the neighbours decide.
    across = np.roll(points, -1, axis=0) - np.roll(points, 1, axis=0)
    for fallback in (across, outgoing):
        shared = np.where((norm(shared) > 1e-9)[:, None], shared, fallback)
    amount, shared = _checked_strength(strength), unit(shared)

    def turned(direction: Floats) -> Floats:
        mixed = unit(direction + amount * (shared - direction))
        return np.where((norm(mixed) > 0)[:, None], mixed, shared)

    left = points - turned(incoming) * norm(points - left)[:, None]
    right = points + turned(outgoing) * norm(right - points)[:, None]
    return from_handles(points, left, right, spline.closed)


def c2(
    spline: Spline, strength: float = 1.0, alpha: float = 0.5, *, reverses: ArrayLike = False
) -> Spline:
    """Keep the points and take the handles of the M-Spline, whose curvature is continuous."""
    solved = m_spline(to_handles(spline)[0], alpha, spline.closed, reverses=reverses).controls
    return Spline(
        spline.controls + _checked_strength(strength) * (solved - spline.controls), spline.closed
    )


@dataclass(frozen=True)
class Continuity:
    """How smooth the joints of a spline are.

    `level` is "CORNER", "TANGENT" or "CURVATURE". `worst` is the waypoint that holds it back, and
    `jump` is its angle in radians at a corner, or else its jump in curvature.
    """

    level: str
    worst: int | None = None
    jump: float = 0.0


def continuity(spline: Spline, precision: float = 1e-12) -> Continuity:
    """Classify the joints as G0 (a corner), G1 (tangent) or G2 (curvature) continuous.

    `precision` is the relative rounding error that the controls may carry.
    """
    real = np.flatnonzero(polygon_lengths(spline.controls) > 0)
    before, after = (np.roll(real, 1), real) if spline.closed else (real[:-1], real[1:])
    if not len(after):
        return Continuity("CURVATURE")
    sides = (before, np.ones(len(before))), (after, np.zeros(len(after)))
    controls = spline.controls
    sizes = polygon_lengths(controls)
    handles = (
        norm(controls[before, 3] - controls[before, 2]),
        norm(controls[after, 1] - controls[after, 0]),
    )
    reach = np.minimum(
        *(np.where(h > 0, h, sizes[i]) for h, i in zip(handles, (before, after), strict=True))
    )
    angle_noise = divide(8 * precision * np.abs(controls).max(), reach)

    angles = angle_between(*(tangents(spline, *side) for side in sides))
    turn_before, turn_after = (binormals(spline, *side) for side in sides)
    curvature_noise = divide(angle_noise * np.maximum(sizes[before], sizes[after]), reach**2)
    tests = (
        ("CORNER", angles, np.minimum(angle_noise, 0.1) + 1e-4),
        ("TANGENT", norm(turn_after - turn_before), curvature_noise + 1e-4 * norm(turn_after)),
    )
    for level, jumps, allowed in tests:
        if (jumps > allowed).any():
            worst = np.where(jumps > allowed, jumps, 0.0).argmax()
            return Continuity(level, int(after[worst]), float(jumps[worst]))
    return Continuity("CURVATURE")


def _regression_slope(points: Floats) -> Floats:
    """The step, from one point to the next, of the least-squares line."""
    index = np.arange(len(points)) - (len(points) - 1) / 2
    return index @ points / (index @ index)


def _checked_strength(strength: float) -> float:
    if not 0 <= finite(strength, "Strength") <= 1:
        raise PathError("Strength must be between 0 and 1")
    return strength
