"""Cusps, at which a spline turns straight back: finding them, and making them."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, bisect, dot, norm, unit
from .spline import Spline, evaluate, polygon_lengths, tangents, to_handles

# A joint that turns by more than this is a cusp. Handles that are set by eye are never exact.
_COS_CUSP = np.cos(np.radians(170))
# Inside a segment, a cusp is where the speed falls below this share of the segment's size.
_MAX_CUSP_SPEED = 1e-4
# Directions are taken this far inside a segment, clear of a handle that is only rounding noise.
_INSET = 1e-3
_FRACTIONS = np.linspace(_INSET, 1 - _INSET, 32)


def find_cusps(spline: Spline) -> Floats:
    """The sorted `u` of each cusp. One on the seam of a closed spline is at its end."""
    return np.sort(np.concatenate([_at_joints(spline), _inside_segments(spline)]))


def _at_joints(spline: Spline) -> Floats:
    real = np.flatnonzero(polygon_lengths(spline.controls) > 0)
    before, after = (real, np.roll(real, -1)) if spline.closed else (real[:-1], real[1:])
    inset = np.full(len(before), _INSET)
    cosines = dot(tangents(spline, before, 1 - inset), tangents(spline, after, inset))
    return before[cosines < _COS_CUSP] + 1.0


def _inside_segments(spline: Spline) -> Floats:
    # The velocity is a weighted mean of the control polygon's sides, so two must be opposed.
    sides = np.diff(spline.controls, axis=1)
    suspects = np.flatnonzero((dot(sides, np.roll(sides, 1, axis=1)) < 0).any(axis=1))
    velocities = evaluate(
        spline, suspects.repeat(len(_FRACTIONS)), np.tile(_FRACTIONS, len(suspects)), 1
    ).reshape(len(suspects), len(_FRACTIONS), 3)
    row, sample = np.nonzero(dot(velocities[:, :-1], velocities[:, 1:]) < 0)
    if not len(row):
        return np.empty(0)
    segment, arriving = suspects[row], velocities[row, sample]
    t = bisect(
        lambda t: dot(evaluate(spline, segment, t, 1), arriving) <= 0,
        _FRACTIONS[sample],
        _FRACTIONS[sample + 1],
    )
    speeds = norm(evaluate(spline, segment, t, 1))
    return (segment + t)[speeds < _MAX_CUSP_SPEED * polygon_lengths(spline.controls[segment])]


def cusp_tangents(spline: Spline, wanted: Bools) -> tuple[Floats, Floats]:
    """The incoming and outgoing tangents that make a cusp at the `wanted` points, and else NaN.

    Handles keep their lengths. Two that are on one side already take their mean direction. Of two
    that are on opposite sides, the one that points away from the neighbouring points is turned
    over, so the result is the same whichever way the spline runs.
    """
    points, left, right = to_handles(spline)
    incoming, outgoing = 3 * (points - left), 3 * (right - points)
    arriving, leaving = unit(incoming), unit(outgoing)
    outwards = 2 * points - np.roll(points, 1, axis=0) - np.roll(points, -1, axis=0)
    through = unit(arriving + leaving)
    through[dot(through, unit(outwards)) < -1e-4] *= -1
    direction = np.where((dot(arriving, leaving) > 0)[:, None], through, unit(arriving - leaving))
    direction[~wanted] = np.nan
    if not spline.closed:
        direction[[0, -1]] = np.nan
    return norm(incoming)[:, None] * direction, -norm(outgoing)[:, None] * direction
