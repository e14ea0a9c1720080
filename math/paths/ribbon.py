"""A strip of quads along a track: the geometry of a road."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, angle_between, cross, divide, dot, norm, running_total, subdivide, unit
from ..curves.up_vectors import sample_turns
from ..errors import PathError
from .track import Track

DEFAULT_TURN = float(np.radians(3))
_MAX_SAMPLE_TURN = 0.01
# An inner edge keeps at least this share of the centre line's advance, so no face turns over.
_MIN_INNER_ADVANCE = 0.1
# On a straight, a quad is about this many times as long as the road is wide.
_QUAD_ASPECT = 2
_MAX_STRAIGHT_QUADS = 20_000


@dataclass(frozen=True)
class Ribbon:
    """`left` and `right` are the edges. A closed ribbon does not repeat its first cross-section,
    but `along`, the texture coordinate, has a value for it."""

    left: Floats
    right: Floats
    along: Floats
    closed: bool
    # The first distance at which a turn is too tight for the full width.
    pinched: float | None

    @property
    def edges(self) -> Floats:
        """Shape (cross-sections, 2, 3)."""
        return np.stack([self.left, self.right], axis=1)


def ribbon(track: Track, width: float | None, turn: float, min_twist: bool) -> Ribbon:
    """Sweep a line across the track into a strip, with mitre joins at corners.

    It has one `width`, or else the track's own. Each quad turns by about `turn` radians at most.
    """
    length, closed = track.arc.length, track.closed

    def half_widths(stations: Floats) -> Floats:
        if width is None:
            return track.half_widths(stations)
        return np.full((len(stations), 2), width / 2)

    typical = float(half_widths(np.linspace(0, length, 257)).sum(axis=1).mean())
    if not 0 < typical < np.inf:
        raise PathError("Width must be above zero")
    stations = _stations(track, turn, max(_QUAD_ASPECT * typical, length / _MAX_STRAIGHT_QUADS))

    # At a corner, the cross-section is mitred: it halves the angle, and is longer to match.
    before, after = (track.tangent(stations + side * 1e-8 * length) for side in (-1, 1))
    forward = np.where((norm(before + after) > 1e-6)[:, None], unit(before + after), after)
    stretch, gears = 1 / np.maximum(dot(forward, after), 0.25), np.ones(len(stations))
    if track.legs:  # Each leg ends square, so a reversal has two cross-sections.
        stations, forward, stretch, gears = _cut_at_reversals(track, stations, forward, stretch)
    side = cross(forward, track.up(stations, forward, min_twist, gears)) * stretch[:, None]
    centre, widths = track.arc.point(stations), half_widths(stations)
    widths = np.where(gears[:, None] > 0, widths, widths[:, ::-1])
    max_widths = np.column_stack(
        [_max_half_widths(centre, -side, closed), _max_half_widths(centre, side, closed)]
    )
    tight = (max_widths < widths * (1 - 1e-6)).any(axis=1)
    left, right = np.minimum(widths, max_widths).T[:, :, None]

    # Texels are square. A closed road takes a whole number of tiles, so that its texture joins.
    tiles = max(round(length / typical), 1) if closed else length / typical
    count = len(stations) - closed
    return Ribbon(
        (centre - left * side)[:count],
        (centre + right * side)[:count],
        stations * (tiles / length),
        closed,
        float(stations[tight][0]) if tight.any() else None,
    )


def _cut_at_reversals(
    track: Track, stations: Floats, forward: Floats, stretch: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The same cross-sections with those at reversals doubled, and the gear of each."""
    legs = track.legs
    is_reversal = np.abs(legs.to_nearest(stations)) < legs.margin
    counts = 1 + (is_reversal & (stations > 0))
    stations, forward, stretch, is_reversal = (
        each.repeat(counts, axis=0) for each in (stations, forward, stretch, is_reversal)
    )
    inside = stations + legs.margin * is_reversal
    inside[(counts.cumsum() - 2)[counts > 1]] -= 2 * legs.margin
    forward[is_reversal], stretch[is_reversal] = track.tangent(inside[is_reversal]), 1.0
    return stations, forward, stretch, legs.gear(inside)


def _stations(track: Track, turn: float, longest: float) -> Floats:
    """Every waypoint, and between them cross-sections at equal shares of turn, roll and length."""
    joints = np.unique(track.arc.joints)
    fine, directions = sample_turns(track.tangent, joints, _MAX_SAMPLE_TURN)
    angles = angle_between(directions[:-1], directions[1:])
    corner = np.diff(fine) < 1e-5 * np.diff(joints)[np.searchsorted(joints, fine[1:]) - 1]
    angles = np.where(corner, 0.0, angles) + np.abs(np.diff(track.roll(fine)))
    cost = running_total(angles / turn + np.diff(fine) / longest)
    at_joints = np.interp(joints, fine, cost)
    parts = np.maximum(np.ceil(np.diff(at_joints) - 1e-9), 1).astype(np.intp)
    stations = np.interp(subdivide(at_joints, parts), cost, fine)
    stations[np.append(0, np.cumsum(parts))] = joints
    return stations


def _max_half_widths(centre: Floats, outward: Floats, closed: bool) -> Floats:
    """How far each cross-section can reach along `outward` before it meets a neighbour's."""
    chords = np.diff(centre, axis=0)
    ahead = unit(chords)
    closing = np.maximum(dot(outward[:-1], ahead), 0) + np.maximum(-dot(outward[1:], ahead), 0)
    convergence = divide(closing, (1 - _MIN_INNER_ADVANCE) * norm(chords))
    first, last = (convergence[-1], convergence[0]) if closed else (0.0, 0.0)
    return 1 / np.maximum(
        np.maximum(np.append(first, convergence), np.append(convergence, last)), 1e-300
    )
