"""Building the lanes beside a track: offset curves, with their folds trimmed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from ..arrays import Floats, Ints, differences, finite, norm
from ..curves.arclength import ArcLength, from_tables
from ..curves.quadrature import NEW, ExactLength, Reuse
from ..curves.spline import Spline, part_controls, parts_of, straight
from ..errors import PathError
from ..paths.channels import waypoints_at
from ..paths.track import Track
from .fold_trimming import Cuts, FoldTrimmer
from .lane import Lane
from .offsets import LaneOffset, OffsetBasis, Offsets
from .trend_line import is_jagged, trend_of

# A segment that is shorter than this share of the offset is a sliver.
_SLIVER_RATIO = 0.02
# Lanes are built together until they have about this many segments in all.
_BATCH_SEGMENTS = 40_000


class Lanes:
    """The lanes of one track. Those of `shifts` are built together, when one is asked for."""

    def __init__(self, track: Track, shifts: Iterable[LaneOffset] = ()) -> None:
        self.track = track
        self._pending = dict.fromkeys(filter(None, shifts))
        # None stands for a lane that runs backwards all the way.
        self._built: dict[LaneOffset, Lane | None] = {}
        self._bases: dict[tuple[LaneOffset, bytes], OffsetBasis] = {}
        # By the size of a shift: the segments that are offset, or None if they are jagged.
        self._segments: dict[float, Ints | None] = {}

    def __getitem__(self, shift: LaneOffset) -> Lane:
        if shift not in self._built:
            self._build(shift)
        found = self._built[shift]
        if found is None:
            raise PathError(
                "The lane is tighter than the turn allows all the way: use a smaller offset"
            )
        return found

    def _build(self, shift: LaneOffset) -> None:
        self._pending.pop(shift, None)
        if not shift:
            self._built[shift] = Lane(self.track, self.track.arc)
            return
        basis = self._basis_for(shift)
        if basis is None:
            self._built[shift] = _offset_of_trend(self.track, shift)
            return
        compatible = (
            each
            for each in list(self._pending)
            if each.unit == shift.unit and self._basis_for(each) is basis
        )
        batch = [shift, *islice(compatible, _BATCH_SEGMENTS // len(basis))]
        for shifts, offsets in basis.offsets(batch):
            self._built.update(zip(shifts, _without_folds(offsets), strict=True))
        for each in batch:
            self._pending.pop(each, None)

    def _basis_for(self, shift: LaneOffset) -> OffsetBasis | None:
        """The fitted basis for a shift, or None if the track is too jagged for it."""
        size = shift.largest(self.track)
        if size not in self._segments:
            kept = _without_slivers(self.track, size)
            self._segments[size] = None if size and is_jagged(self.track, size, kept) else kept
        segments = self._segments[size]
        if segments is None:
            return None
        key = shift.unit, segments.tobytes()
        if key not in self._bases:
            self._bases[key] = OffsetBasis(self.track, segments, shift.unit)
        return self._bases[key]


def lane(spline: Spline, side: float = 0.0, height: float = 0.0, min_twist: bool = False) -> Spline:
    """The spline moved `side` to the right of travel and `height` up, to 1e-6 of that offset.

    What would run backwards, inside a corner or too tight a turn, is cut out.
    """
    side, height = finite([side, height], "The offsets").tolist()
    rows = waypoints_at(np.zeros((spline.segments + (not spline.closed), 3)))
    lanes = Lanes(Track(ArcLength(spline), rows))
    return lanes[LaneOffset(side, height, min_twist=min_twist)].arc.spline


def _without_slivers(track: Track, size: float) -> Ints:
    """The track's segments, without isolated ones that are tiny compared with the offset.

    A doubled point makes such a segment. Its direction is noise, and would throw the lane about.
    """
    lengths = differences(track.arc.joints)
    is_short = lengths <= _SLIVER_RATIO * min(size, lengths.max())
    if not is_short.any():
        return np.arange(len(lengths))
    runs = np.cumsum(~is_short)
    is_lone = np.bincount(runs, lengths * is_short)[runs] <= 2 * _SLIVER_RATIO * size
    return np.flatnonzero(~(is_short & is_lone) & (lengths > 0))


def _offset_of_trend(track: Track, shift: LaneOffset) -> Lane | None:
    trend, old_places = trend_of(track, shift.largest(track))
    basis = OffsetBasis(trend, np.arange(trend.spline.segments), shift.unit)
    ((_, offsets),) = basis.offsets([shift])
    (guide,) = _without_folds(offsets)
    if guide is None or guide.places is None:
        return None
    places = np.interp(guide.places, np.arange(len(old_places)), old_places)
    return Lane(track, guide.arc, places, guide.bridges, guide=guide)


def _without_folds(offsets: Offsets) -> list[Lane | None]:
    cuts, is_collapsed = FoldTrimmer(offsets).cuts()
    lanes = dict(_cut(offsets, cuts)) if len(cuts.lane) else {}

    def whole(lane: int) -> Lane:
        rows = slice(lane * offsets.segments, (lane + 1) * offsets.segments)
        arc = from_tables(offsets.exact.section(rows, offsets.closed))
        return Lane(offsets.track, arc, offsets.places, offsets.bridges)

    return [
        None if collapsed else lanes.get(lane) or whole(lane)
        for lane, collapsed in enumerate(is_collapsed)
    ]


def _cut(offsets: Offsets, cuts: Cuts) -> Iterator[tuple[int, Lane]]:
    """The lanes with a straight segment in place of each cut. Where legs meet, it has no length."""
    lane, starts, ends = _kept_intervals(offsets, cuts)
    segment, first, last, stretch = parts_of(starts, ends)
    origins = lane[stretch] * offsets.segments + segment
    controls, parts = offsets.spline.controls[origins], np.flatnonzero(last - first < 1)
    controls[parts] = part_controls(offsets.spline, origins[parts], first[parts], last[parts])
    origins[parts] = NEW

    across, lines = _bridges_across_cuts(offsets, lane, starts, ends)
    rows = stretch.searchsorted(across, side="right")
    owner = np.insert(lane[stretch], rows, lane[across])
    places = offsets.centre(np.insert(segment + first, rows, ends[across]))
    bridges = np.insert(offsets.bridges[segment], rows, True)
    exact = ExactLength(
        Spline(np.insert(controls, rows, lines, axis=0)),
        Reuse(offsets.exact, np.insert(origins, rows, NEW)),
        offsets.track.arc.length,
    )

    track, too_tight = offsets.track, _first_tight_turns(offsets, cuts)
    finals = dict(zip(lane.tolist(), offsets.centre(ends).tolist(), strict=True))
    for each, final in finals.items():
        own = slice(*owner.searchsorted([each, each + 1]))
        arc = from_tables(exact.section(own, track.closed))
        joints = np.append(places[own], track.spline.segments if track.closed else final)
        yield each, Lane(track, arc, joints, bridges[own], too_tight.get(each))


def _kept_intervals(offsets: Offsets, cuts: Cuts) -> tuple[Ints, Floats, Floats]:
    """The intervals between one cut and the next: their lanes, and the `u` at both their ends."""
    lanes, first, count = np.unique(cuts.lane, return_index=True, return_counts=True)
    last, length = first + count - 1, offsets.lengths[lanes]
    start, end = np.zeros(len(lanes)), length
    if offsets.closed:  # A lap starts at the first of it past the seam.
        start = np.maximum(cuts.ends[last] - length, 0.0)
        end = length + np.minimum(cuts.starts[first], 0.0)
    lane = np.insert(cuts.lane, first, lanes)
    starts, ends = np.insert(cuts.ends, first, start), np.insert(cuts.starts, last + 1, end)
    stays = ends > starts
    if not offsets.closed:  # A cut that has grown to an end leaves that point, unless it drops it.
        before = np.arange(len(lanes))
        stays[first + before] |= ~cuts.dropped[first]
        stays[last + before + 1] |= ~cuts.dropped[last]
    lane = lane[stays]
    return lane, offsets.parameter(lane, starts[stays]), offsets.parameter(lane, ends[stays])


def _bridges_across_cuts(
    offsets: Offsets, lane: Ints, starts: Floats, ends: Floats
) -> tuple[Ints, Floats]:
    """Which kept intervals a straight segment joins to the next, and those segments' controls."""
    is_last = np.append(differences(lane) > 0, True)
    following = np.where(is_last, lane.searchsorted(lane), np.arange(len(lane)) + 1)
    leaving, landing = offsets.point(lane, ends), offsets.point(lane, starts)[following]
    meets = norm(landing - leaving) <= offsets.tolerances[lane]
    landing[meets] = leaving[meets]
    ends_lane = meets & (ends == offsets.segments) if offsets.closed else is_last
    across = np.flatnonzero(~(is_last & ends_lane))
    return across, straight(leaving[across], landing[across])


def _first_tight_turns(offsets: Offsets, cuts: Cuts) -> dict[int, float]:
    """By lane, the track's `u` at the first turn that is too tight for it."""
    tight = cuts[np.flatnonzero(cuts.tight)[::-1]]
    middles = offsets.centre(offsets.parameter(tight.lane, (tight.starts + tight.ends) / 2))
    return dict(zip(tight.lane.tolist(), middles.tolist(), strict=True))
