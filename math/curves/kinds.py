"""The four kinds of path. Each only chooses tangents; `Spline` does the rest.

`points` has shape (n, 3), or (n, 2) for a flat path. Every kind returns n - 1 segments, or n when
closed. A repeated point gives a segment of no length and leaves the shape as it is without it.
`reverses` has a flag for each point, and makes a cusp where it is set.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats, finite, norm, unit, vectors
from ..errors import PathError
from .spline import Spline

# Chords of the distinct points -> the tangents at the start and at the end of each.
_TangentRule = Callable[[Floats], tuple[Floats, Floats]]

# Points closer than this share of the longest chord count as one.
_DUPLICATE_TOLERANCE = 1e-12


def hermite(
    points: ArrayLike,
    tension: ArrayLike = 0.0,
    smoothing: float = 2.0,
    closed: bool = False,
    ends: str = "reflect",
    *,
    tangents_in: ArrayLike | None = None,
    tangents_out: ArrayLike | None = None,
    reverses: ArrayLike = False,
) -> Spline:
    """Tangents (1 - tension)(next point - previous point) / smoothing.

    `tension` is one number or one for each point. `tangents_in` and `tangents_out` have shape
    (n, 3) and replace the computed tangents, except in rows of NaN.
    """
    _in_range(smoothing, "Smoothing", 1, 10)

    def rule(chords: Floats) -> tuple[Floats, Floats]:
        before, after = _beside_points(chords, closed)
        return _at_segment_ends(
            _apply_end_condition(before + after, closed, ends) / smoothing, closed
        )

    spline = _interpolate(points, closed, rule, tension, reverses)
    if tangents_in is None and tangents_out is None:
        return spline
    return with_tangents(spline, tangents_in, tangents_out)


def catmull_rom(
    points: ArrayLike,
    alpha: float = 0.5,
    tension: ArrayLike = 0.0,
    closed: bool = False,
    ends: str = "reflect",
    *,
    reverses: ArrayLike = False,
) -> Spline:
    """The Barry-Goldman curve with knot intervals chord ** alpha.

    Alpha 0 is uniform, 0.5 centripetal and 1 chordal. `tension` is one number or one per point.

    With intervals h0 and h1 and divided differences d0 and d1 on either side of a point, the
    derivative there is (h1 d0 + h0 d1) / (h0 + h1).
    """
    _in_range(alpha, "Alpha", 0, 1)

    def rule(chords: Floats) -> tuple[Floats, Floats]:
        intervals = norm(chords)[:, None] ** alpha
        (h0, h1), (d0, d1) = (
            _beside_points(intervals, closed),
            _beside_points(chords / intervals, closed),
        )
        start, end = _at_segment_ends(
            _apply_end_condition((h1 * d0 + h0 * d1) / (h0 + h1), closed, ends), closed
        )
        return start * intervals, end * intervals

    return _interpolate(points, closed, rule, tension, reverses)


def m_spline(
    points: ArrayLike, alpha: float = 0.5, closed: bool = False, *, reverses: ArrayLike = False
) -> Spline:
    """The natural cubic spline, periodic when closed, with knot intervals chord ** alpha.

    With intervals h and divided differences d, continuous curvature means that the derivatives m
    solve

        h[i] m[i-1] + 2 (h[i-1] + h[i]) m[i] + h[i-1] m[i+1] = 3 (h[i] d[i-1] + h[i-1] d[i])
    """
    _in_range(alpha, "Alpha", 0, 1)

    def rule(chords: Floats) -> tuple[Floats, Floats]:
        intervals = norm(chords)[:, None] ** alpha
        (h0, h1), (d0, d1) = (
            _beside_points(intervals, closed),
            _beside_points(chords / intervals, closed),
        )
        lower, upper = h1 / (2 * (h0 + h1)), h0 / (2 * (h0 + h1))
        right = 3 * (lower * d0 + upper * d1)
        if not closed:  # No second derivative at the ends: 2 m0 + m1 = 3 d0.
            lower[0], upper[0], lower[-1], upper[-1] = 0.0, 0.5, 0.5, 0.0
        start, end = _at_segment_ends(_solve_tridiagonal(lower[:, 0], upper[:, 0], right), closed)
        return start * intervals, end * intervals

    return _interpolate(points, closed, rule, 0.0, reverses)


def bezier(
    points: ArrayLike, forwards: ArrayLike, strengths: ArrayLike, closed: bool = False
) -> Spline:
    """Handles that reach `strengths` along `forwards`, whose own lengths do not matter.

    `strengths` is one length, one for each point, or shape (n, 2): incoming and outgoing.
    """
    positions = _checked_points(points)
    _, real = _chords(positions, closed)
    directions = vectors(forwards, "Forward directions")
    if directions.shape not in ((3,), positions.shape):
        raise PathError(f"Forward directions must have shape {positions.shape}")
    lengths = finite(strengths, "Strengths")
    if lengths.shape not in ((), (len(positions),), (len(positions), 2)):
        raise PathError("Strengths must be one number, one for each point, or two for each point")
    if (lengths < 0).any():
        raise PathError("Strengths are lengths and cannot be negative")
    lengths = np.broadcast_to(
        lengths if lengths.ndim == 2 else lengths[..., None], (len(positions), 2)
    )
    if ((norm(directions) == 0) & lengths.any(axis=1)).any():
        raise PathError("A forward direction is zero")
    incoming, outgoing = (3 * unit(directions) * lengths[:, [side]] for side in (0, 1))
    return _assemble(
        positions, outgoing[: len(real)], _at_segment_ends(incoming, closed)[1], closed
    )


def with_tangents(spline: Spline, incoming: ArrayLike | None, outgoing: ArrayLike | None) -> Spline:
    """Replace the tangents at the points, except in rows of NaN."""
    controls = spline.controls.copy()
    shape = (spline.segments + (not spline.closed), 3)
    for given, side, point, handle, sign in ((outgoing, 0, 0, 1, 1), (incoming, 1, 3, 2, -1)):
        if given is None:
            continue
        rows = np.asarray(given, dtype=np.float64)
        if rows.shape != shape:
            raise PathError(f"Tangents must have shape {shape}, not {rows.shape}")
        rows = _at_segment_ends(rows, spline.closed)[side]
        own = ~np.isnan(rows).all(axis=1)
        controls[own, handle] = controls[own, point] + sign * finite(rows[own], "Tangents") / 3
    return Spline(controls, spline.closed)


def _checked_points(points: ArrayLike) -> Floats:
    if finite(points, "Points").size == 0:
        raise PathError("A path needs at least two distinct points, and there are none")
    positions = vectors(points, "Points")
    if positions.ndim != 2:
        raise PathError(f"Points must have shape (n, 3), not {positions.shape}")
    return positions


def _in_range(values: ArrayLike, name: str, low: float, high: float) -> Floats:
    array = finite(values, name)
    if ((array < low) | (array > high)).any():
        raise PathError(f"{name} must be between {low} and {high}")
    return array


def _chords(positions: Floats, closed: bool) -> tuple[Floats, Bools]:
    """The chord of each segment, and whether it has any length."""
    start, end = _at_segment_ends(positions, closed)
    chords = end - start
    lengths = norm(chords)
    if not lengths.any():
        raise PathError("A path needs at least two distinct points")
    return chords, lengths > _DUPLICATE_TOLERANCE * lengths.max()


def _interpolate(
    points: ArrayLike, closed: bool, rule: _TangentRule, tension: ArrayLike, reverses: ArrayLike
) -> Spline:
    """The spline through the points, with the tangents of `rule` scaled by 1 - tension.

    From one reversal to the next, the chords are turned over for the rule, and its tangents are
    turned back. So the heading of a follower that backs up is as smooth as the kind is.
    """
    positions = _checked_points(points)
    chords, real = _chords(positions, closed)
    slack = 1 - _in_range(tension, "Tension", -5, 1)
    if slack.shape not in ((), (len(positions),)):
        raise PathError("Tension must be one number, or one for each point")
    slack_start, slack_end = _at_segment_ends(
        np.broadcast_to(slack, len(positions))[:, None], closed
    )
    start, end = np.zeros((2, *chords.shape))
    flags = finite(reverses, "Reverses") != 0
    if flags.shape not in ((), (len(positions),)):
        raise PathError("Reverses must have a flag for each point")
    gears = 1 - 2 * (np.broadcast_to(flags, len(positions)).cumsum()[: len(chords), None] % 2)
    unfolded = (gears * chords)[real]
    if closed and gears[-1] < 0:  # It takes a second lap to come round in the same gear.
        unfolded = np.concatenate([unfolded, -unfolded])
    start[real], end[real] = (gears[real] * each[: real.sum()] for each in rule(unfolded))
    return _assemble(positions, start * slack_start, end * slack_end, closed)


def _assemble(positions: Floats, start: Floats, end: Floats, closed: bool) -> Spline:
    p0, p3 = _at_segment_ends(positions, closed)
    return Spline(np.stack([p0, p0 + start / 3, p3 - end / 3, p3], axis=1), closed)


def _at_segment_ends(per_point: Floats, closed: bool) -> tuple[Floats, Floats]:
    """Per-point values at the start and at the end of each segment."""
    if closed:
        return per_point, np.roll(per_point, -1, axis=0)
    return per_point[:-1], per_point[1:]


def _beside_points(per_segment: Floats, closed: bool) -> tuple[Floats, Floats]:
    """Per-segment values before and after each point. An open end has the same on both sides."""
    if closed:
        return np.roll(per_segment, 1, axis=0), per_segment
    return (
        np.concatenate([per_segment[:1], per_segment]),
        np.concatenate([per_segment, per_segment[-1:]]),
    )


def _apply_end_condition(slopes: Floats, closed: bool, ends: str) -> Floats:
    if str(ends).lower() not in ("reflect", "repeat"):
        raise PathError(f"Ends must be 'reflect' or 'repeat', not {ends!r}")
    if ends.lower() == "repeat" and not closed:
        slopes[[0, -1]] /= 2
    return slopes


def _solve_tridiagonal(lower: Floats, upper: Floats, right: Floats) -> Floats:
    """Solve lower[i] x[i-1] + x[i] + upper[i] x[i+1] = right[i], with indices that wrap round.

    Parallel cyclic reduction: each pass removes the neighbours from every row at once, and squares
    their weight. That weight starts at 1/2, so six passes leave less than rounding error.
    """
    columns = np.ascontiguousarray(right.T)
    for reach in (1, 2, 4, 8, 16, 32):
        scale = 1 / (1 - lower * np.roll(upper, reach) - upper * np.roll(lower, -reach))
        before, after = lower * scale, upper * scale
        columns = (
            scale * columns
            - before * np.roll(columns, reach, axis=1)
            - after * np.roll(columns, -reach, axis=1)
        )
        lower, upper = -before * np.roll(lower, reach), -after * np.roll(upper, -reach)
    return columns.T
