"""Untrimmed offset curves of a track, many at once.

    Q(u) = P(u) + side * right(u) + height * up(u)

The right and up vectors are fitted with cubics once. Since Q is linear in them, the controls of any
number of offsets then take only a weighted sum.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, clamp, cross, norm
from ..curves.fitting import fit_pieces
from ..curves.quadrature import ConcatenatedLengths, ExactLength
from ..curves.spline import Spline, evaluate, part_controls, polygon_lengths, straight, tangents
from ..paths.track import Track
from .lane import MIN_CORNER_ANGLE, SEGMENT_INSET

# How closely a lane is followed, as a share of its largest offset.
_TOLERANCE = 1e-6
# A gap that is this share of a kink's is only rounding.
_GAP_EPSILON = 1e-8
# A handle that is this share of its segment has no length.
_HANDLE_EPSILON = 1e-10
# At a reversal, a gap of up to this share of the offset comes from a cusp that was set by eye.
_MAX_CUSP_GAP = 0.2


@dataclass(frozen=True)
class LaneOffset:
    """`side` to the right and `height` above, in lengths or in `shares` of the half-width."""

    side: float
    height: float
    shares: bool = False
    min_twist: bool = False

    def __bool__(self) -> bool:
        return bool(self.side or self.height)

    @property
    def unit(self) -> LaneOffset:
        """The shift normalised, which is equal for all shifts that can share a `OffsetBasis`."""
        side = -1.0 if self.shares and self.side < 0 else float(bool(self.side))
        return LaneOffset(side, float(bool(self.height)), self.shares, self.min_twist)

    def lengths(self, track: Track, stations: Floats) -> tuple[Floats, Floats]:
        """How far it goes to the right, and how far up, at these stations."""
        if not self.shares:
            return np.array([self.side]), np.array([self.height])
        widths = track.half_widths(stations)
        return self.side * widths[:, int(self.side > 0)], self.height * widths.mean(axis=1)

    def largest(self, track: Track) -> float:
        """The most that it goes to the side or up, anywhere on the track."""
        if not self.shares:
            return max(abs(self.side), abs(self.height))
        return max(float(np.abs(each).max()) for each in self.lengths(track, track.arc.joints))


class OffsetBasis:
    """A basis for offset curves: cubics of the same `u` for a track and its displacement vectors.

    It covers the given `segments`, and serves every shift that has this `unit`.
    """

    def __init__(self, track: Track, segments: Ints, unit: LaneOffset) -> None:
        self.track, self._segments, self._unit = track, segments, unit
        scales = [np.abs(each).max() for each in unit.lengths(track, track.arc.joints)]
        self._scales = np.array([each or 1.0 for each in scales]).repeat(3)
        tolerance = _TOLERANCE / np.hypot(unit.side, unit.height)
        displacements, self._joints = fit_pieces(self._displacements, len(segments), tolerance)
        piece = self._joints[:-1].astype(np.intp)
        start, end = self._joints[:-1] - piece, self._joints[1:] - piece
        self._centre = part_controls(track.spline, segments[piece], start, end)
        _match_zero_handles(displacements, self._centre, tolerance)
        _weld_reversals(displacements, track, segments[piece], start, end)
        displacements *= self._scales
        self._right, self._up = displacements[..., :3].copy(), displacements[..., 3:].copy()
        # Whether a segment of the track is left out after each of ours.
        self._breaks = np.append(np.diff(segments[piece]) > 1, False)

    def __len__(self) -> int:
        return len(self._centre)

    def offsets(self, shifts: Sequence[LaneOffset]) -> Iterator[tuple[list[LaneOffset], Offsets]]:
        """The shifts and their offsets, in groups with the same bridges. Mostly there is one."""
        track, sizes = self.track, np.array([each.largest(self.track) for each in shifts])
        sides = np.array([each.side * self._unit.side for each in shifts])
        controls = np.multiply.outer(sides, self._right)
        controls += self._centre
        if self._unit.height:
            controls += np.multiply.outer([each.height for each in shifts], self._up)
        _close_kinks(controls, MIN_CORNER_ANGLE * sizes, track.closed)

        tolerances = np.maximum(_TOLERANCE * sizes, 1e-10 * track.arc.length)
        ends, starts = controls[:, :, 3], np.roll(controls[:, :, 0], -1, axis=1)
        is_apart = norm(starts - ends) > tolerances[:, None]
        is_apart[:, -1] &= track.closed
        groups: dict[bytes, list[int]] = {}
        for lane, row in enumerate(is_apart):
            groups.setdefault(row.tobytes(), []).append(lane)
        for rows in groups.values():
            gaps = np.flatnonzero(is_apart[rows[0]] | self._breaks)
            leaving, landing = ends[:, gaps][rows], starts[:, gaps][rows]
            lines = straight(leaving, np.where(is_apart[rows[0], gaps, None], landing, leaving))
            joined = (
                np.insert(controls[rows], gaps + 1, lines, axis=1) if len(gaps) else controls[rows]
            )
            offsets = Offsets(track, joined, *self._places(gaps), tolerances[rows])
            yield [shifts[each] for each in rows], offsets

    def _displacements(self, piece: Ints, t: Floats) -> Floats:
        """The move to the side and the move up, each as a share of its largest: shape (n, 6)."""
        track, segment = self.track, self._segments[piece]
        u = segment + np.clip(t, SEGMENT_INSET, 1 - SEGMENT_INSET)
        stations, gears = track.arc.distance(u), track.gear(u)
        forward = tangents(track.spline, segment, t)
        up = track.up(stations, forward, self._unit.min_twist, gears)
        right, above = self._unit.lengths(track, stations)
        right = gears * right
        return np.hstack([right[:, None] * cross(forward, up), above[:, None] * up]) / self._scales

    def _places(self, gaps: Ints) -> tuple[Floats, Bools]:
        """The track's `u` at each joint, and which segments are the bridges after `gaps`."""
        joints = np.insert(self._joints, gaps + 1, self._joints[gaps + 1])
        bridges = np.diff(joints) == 0
        # A joint counts from the piece that starts there, but a bridge starts where the last ends.
        piece = joints.astype(np.intp) - np.append(bridges, False)
        piece = np.minimum(piece, len(self._segments) - 1)
        return self._segments[piece] + joints - piece, bridges


class Offsets:
    """Plain offsets with the same joints, in which straight segments bridge the gaps at corners.

    `controls` has shape (lanes, segments, 4, 3). `places` is the track's `u` at each joint, and
    `bridges` marks those segments. All are measured end to end as one spline, but each `u` and
    distance here is that of its own `lane`.
    """

    def __init__(
        self, track: Track, controls: Floats, places: Floats, bridges: Bools, tolerances: Floats
    ) -> None:
        self.track, self.closed, self.controls = track, track.closed, controls
        self.places, self.bridges, self.tolerances = places, bridges, tolerances
        self.count, self.segments = controls.shape[:2]
        self.spline = Spline(controls.reshape(-1, 4, 3))
        self.exact = ExactLength(self.spline, scale=track.arc.length)
        self._runs = ConcatenatedLengths(self.exact, self.segments)
        self.lengths = self._runs.lengths

    def parameter(self, lane: Ints, distance: Floats) -> Floats:
        length = self.lengths[lane]
        if self.closed:
            distance = np.where((distance < 0) | (distance > length), distance % length, distance)
        return self._runs.parameter(lane, clamp(distance, 0.0, length))

    def distance(self, lane: Ints, u: Floats) -> Floats:
        return self._runs.distance(lane, u)

    def point(self, lane: Ints, u: Floats) -> Floats:
        return evaluate(self.spline, *self._located(lane, u))

    def tangent(self, lane: Ints, u: Floats) -> Floats:
        return tangents(self.spline, *self._located(lane, u))

    def centre(self, u: Floats) -> Floats:
        """The track's `u` beside the offsets' `u`."""
        return np.interp(u, np.arange(len(self.places)), self.places)

    def _located(self, lane: Ints, u: Floats) -> tuple[Ints, Floats]:
        segment = np.minimum(u.astype(np.intp), self.segments - 1)
        return lane * self.segments + segment, u - segment


def _match_zero_handles(displacements: Floats, centre: Floats, tolerance: float) -> None:
    """Where the centre line has a handle of no length, zero the displacement's handle too.

    That handle is only the error of the fit, but it would decide the direction of the lane there.
    """
    handles, chords = norm(centre[:, 1:3] - centre[:, ::3]), norm(centre[:, 3:] - centre[:, :1])
    segment, end = np.nonzero(handles <= _HANDLE_EPSILON * chords)
    is_error = (
        norm(displacements[segment, 1 + end] - displacements[segment, 3 * end]) < 4 * tolerance
    )
    segment, end = segment[is_error], end[is_error]
    displacements[segment, 1 + end] = displacements[segment, 3 * end]


def _weld_reversals(
    displacements: Floats, track: Track, segment: Ints, start: Floats, end: Floats
) -> None:
    """Close the gap at each inexact cusp, in place, by a shift that fades over the next segment.

    Each piece of `displacements` covers its `segment` from the fraction `start` to `end`.
    """
    if not track.legs:
        return
    fades = 1 - (start[:, None] + np.outer(end - start, np.linspace(0, 1, 4)))
    is_first = (start == 0) & np.isin(segment, track.reversals % track.spline.segments)
    for first in np.flatnonzero(is_first):
        gap, rows = displacements[first - 1, 3] - displacements[first, 0], segment == segment[first]
        if norm(gap) < _MAX_CUSP_GAP:
            displacements[rows] += fades[rows, :, None] * gap


def _close_kinks(controls: Floats, widest: Floats, closed: bool) -> None:
    """Weld each segment to the one before, in place, where the gap is tiny compared with both."""
    gaps = np.roll(controls[:, :, 3], 1, axis=1) - controls[:, :, 0]
    gaps[:, 0] *= closed
    widths = norm(gaps)
    lane, segment = np.nonzero(
        (widths > _GAP_EPSILON * widest[:, None]) & (widths < widest[:, None])
    )
    small = widths[lane, segment] < polygon_lengths(controls[lane, segment]) / 100
    lane, segment = lane[small], segment[small]
    controls[lane, segment, :2] += gaps[lane, segment, None]
