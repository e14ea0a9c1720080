"""Trimming the local self-intersections of offset curves, so that they only ever run forwards.

On the inside of a corner, or of a turn that is tighter than the offset, an untrimmed offset
overshoots and comes back in a swallowtail, here called a fold. Each fold is cut off where its two
legs intersect. In 3D the legs may miss each other, and the cut then grows until the chord across it
turns no more than the curve does.

All places here are distances along an untrimmed offset. The folds of all lanes are handled at once.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Bools, Floats, Ints, angle_between, clamp, dot, norm
from .fold_detection import FoldSamples
from .offsets import Offsets

# A line across a cut may turn this much more than the curve does: a share, and an angle.
_TURN_RELATIVE_TOLERANCE, _TURN_ABSOLUTE_TOLERANCE = 0.05, np.radians(0.25)
# A cut grows by this factor a try, in batches of tries.
_GROWTH, _TRIAL_COUNT = 1.4, 8


@dataclass(frozen=True)
class Spans:
    """Stretches of the offsets. On a closed one, a span may reach over the seam."""

    lane: Ints
    starts: Floats
    ends: Floats

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(each[rows] for each in vars(self).values()))

    def replace_where(self, flags: Bools, other: Spans) -> Spans:
        """These spans, but the `other` ones where `flags` are set."""
        starts = np.where(flags, other.starts, self.starts)
        return Spans(self.lane, starts, np.where(flags, other.ends, self.ends))


@dataclass(frozen=True)
class Cuts(Spans):
    """Spans that do not overlap, sorted by lane and along it."""

    # Which are more than a corner whose legs meet: a turn that is too tight for the offset.
    tight: Bools
    # Which take an end of an open offset with them, so that no line goes across.
    dropped: Bools


class FoldTrimmer:
    """Finds the cuts that the offsets need."""

    def __init__(self, offsets: Offsets) -> None:
        self._offsets, self._closed = offsets, offsets.closed
        self._samples = FoldSamples(offsets)

    def cuts(self) -> tuple[Cuts, Bools]:
        """The cuts, and which lanes collapse entirely. Those have no cuts."""
        offsets, is_collapsed = self._offsets, np.asarray(self._samples.backwards.all(axis=1))
        if not offsets.bridges.any() and not self._samples.backwards.any():
            nothing = np.empty(0, bool)
            return Cuts(
                np.empty(0, np.intp), np.empty(0), np.empty(0), nothing, nothing
            ), is_collapsed
        folds = self._folds()
        folds = folds[~is_collapsed[folds.lane]]
        cuts = self._cuts_for(folds)
        while (merged := self._merged(folds, cuts)) is not None:
            folds, cuts = merged, self._cuts_for(merged)
        taken = np.bincount(cuts.lane, cuts.ends - cuts.starts, offsets.count)
        is_collapsed |= taken >= offsets.lengths * (1 - 1e-9)
        return cuts[~is_collapsed[cuts.lane]], is_collapsed

    def _folds(self) -> Cuts:
        """The stretches that run backwards, and the bridges that do or that step sideways."""
        offsets = self._offsets
        backwards = self._spans_between(*self._samples.backward_intervals())

        lane, bridge = np.nonzero(np.tile(offsets.bridges, (offsets.count, 1)))
        bridges = self._spans_between(lane, bridge + 0.0, bridge + 1.0)
        chord, leaving, arriving = self._chords_and_tangents(bridges)
        is_inner = dot(chord, leaving + arriving) < -1e-6 * norm(chord)
        wrong = bridges[is_inner | ~self._chord_adds_no_turning(bridges)]

        both = zip(vars(backwards).values(), vars(wrong).values(), strict=True)
        lane, starts, ends = map(np.concatenate, both)
        is_tight = np.arange(len(lane)) < len(backwards.lane)
        folds = Cuts(lane, starts, ends, is_tight, np.zeros(len(lane), bool))
        folds = folds[np.lexsort((starts, lane))]
        return self._merged(folds, folds) or folds

    def _spans_between(self, lane: Ints, first: Floats, last: Floats) -> Spans:
        """The spans from each `u` in `first` to that in `last`."""
        return Spans(lane, self._offsets.distance(lane, first), self._offsets.distance(lane, last))

    def _merged(self, folds: Cuts, cuts: Cuts) -> Cuts | None:
        """Merge the folds whose cuts overlap. Returns None if no cuts do."""
        if len(cuts.lane) < 2:
            return None
        groups, back = self._overlap_groups(cuts)
        count = groups.max() + 1
        if count == len(groups):
            return None
        lane = np.zeros(count, np.intp)
        starts, ends = np.full(count, np.inf), np.full(count, -np.inf)
        lane[groups] = folds.lane
        np.minimum.at(starts, groups, folds.starts - back)
        np.maximum.at(ends, groups, folds.ends - back)
        tight = np.bincount(groups, 1 + folds.tight, count) > 1  # Two corners have lost a leg.
        return Cuts(lane, starts, ends, tight, np.zeros(count, bool))

    def _overlap_groups(self, cuts: Cuts) -> tuple[Ints, Floats]:
        """For each cut, the number of the group that it overlaps with.

        Also how far back it then counts: a lap, if it joins the first of its lane over the seam.
        """
        lengths = self._offsets.lengths
        # The lanes are put end to end, far enough apart for no cut to reach another's.
        apart, length = 4 * lengths.max() * cuts.lane, lengths[cuts.lane]
        reached = np.maximum.accumulate(cuts.ends + apart)
        still_to_start = np.minimum.accumulate((cuts.starts + apart)[::-1])[::-1]
        groups = np.append(0, np.cumsum(still_to_start[1:] > reached[:-1]))
        first = cuts.lane.searchsorted(cuts.lane)
        last = cuts.lane.searchsorted(cuts.lane, side="right") - 1
        wraps = self._closed & (reached[last] - length >= still_to_start[first] - 1e-12 * apart)
        wraps &= (groups == groups[last]) & (groups != groups[first])
        groups = np.unique(np.where(wraps, groups[first], groups), return_inverse=True)[1]
        return groups, wraps * length

    def _cuts_for(self, folds: Cuts) -> Cuts:
        """The cut that each fold needs, taken by itself."""
        spans, found = self._widen_until(folds, self._runs_forwards)
        spans = self._self_intersections(spans, folds)
        meets = self._chord_lengths(spans) <= self._offsets.tolerances[folds.lane]
        off_an_end = ~meets & self._at_an_end(spans)
        # Legs that never meet, as in a narrow U-turn, are joined across if that is a fair turn.
        is_u_turn = self._chord_adds_no_turning(folds) & ~self._at_an_end(folds)
        only_fold = ~found | (off_an_end & is_u_turn)
        spans = spans.replace_where(only_fold, folds)
        dropped = np.where(only_fold, self._at_an_end(folds), off_an_end)

        rows = np.flatnonzero(~(meets | only_fold | dropped))
        wider, found = self._widen_until(spans[rows], self._chord_adds_no_turning)
        spans.starts[rows[found]], spans.ends[rows[found]] = wider.starts[found], wider.ends[found]
        return Cuts(
            folds.lane, spans.starts, spans.ends, folds.tight | only_fold | dropped, dropped
        )

    def _at_an_end(self, spans: Spans) -> Bools:
        length = self._offsets.lengths[spans.lane]
        return ((spans.starts <= 0) | (spans.ends >= length)) & (not self._closed)

    def _widen_until(
        self, spans: Spans, is_acceptable: Callable[[Spans], Bools]
    ) -> tuple[Spans, Bools]:
        """Widen each span equally at both ends, by about the least that `is_acceptable`.

        This is an exponential search, and then a linear one. Also returns where it succeeded.
        """
        offsets = self._offsets

        def first_acceptable(rows: Ints, trials: Floats) -> Ints:
            passed = is_acceptable(self._widened(spans[rows.repeat(_TRIAL_COUNT)], trials.ravel()))
            passed = passed.reshape(trials.shape)
            return np.where(passed.any(axis=1), passed.argmax(axis=1), -1)

        reach = np.where(is_acceptable(spans), 0.0, np.nan)
        rows = np.flatnonzero(np.isnan(reach))
        least = np.maximum(
            self._chord_lengths(spans[rows]) / 8, offsets.tolerances[spans.lane[rows]]
        )
        while len(rows):
            trials = least[:, None] * _GROWTH ** np.arange(_TRIAL_COUNT)
            first = first_acceptable(rows, trials)
            reach[rows[first >= 0]] = trials[first >= 0, first[first >= 0]]
            going = (first < 0) & (trials[:, -1] < offsets.lengths[spans.lane[rows]])
            rows, least = rows[going], trials[going, -1] * _GROWTH
        rows = np.flatnonzero(reach > 0)
        if len(rows):
            trials = reach[rows, None] * np.linspace(1 / _GROWTH, 1, _TRIAL_COUNT)
            reach[rows] = trials[np.arange(len(rows)), first_acceptable(rows, trials)]
        return self._widened(spans, np.nan_to_num(reach)), ~np.isnan(reach)

    def _widened(self, spans: Spans, reach: Floats) -> Spans:
        if self._closed:  # Some of the lap must stay.
            rest = self._offsets.lengths[spans.lane] - (spans.ends - spans.starts)
            reach = np.minimum(reach, 0.45 * rest)
        return self._clamped(spans.lane, spans.starts - reach, spans.ends + reach)

    def _clamped(self, lane: Ints, starts: Floats, ends: Floats) -> Spans:
        if self._closed:
            return Spans(lane, starts, ends)
        return Spans(lane, np.maximum(starts, 0.0), np.minimum(ends, self._offsets.lengths[lane]))

    def _self_intersections(self, spans: Spans, folds: Cuts) -> Spans:
        """Move each span's ends to where its two legs come closest, by the Gauss-Newton method.

        Each step goes to the closest points of the two tangent lines. A span stays as it is unless
        its chord shrinks by half.
        """
        size, tolerance = spans.ends - spans.starts, self._offsets.tolerances[spans.lane]
        chord, leaving, arriving = self._chords_and_tangents(spans)
        near, gap = spans, norm(chord)
        for _ in range(12):
            has_met = norm(chord) < tolerance / 100
            if has_met.all():
                break
            cosine, first, second = (
                dot(leaving, arriving),
                dot(chord, leaving),
                dot(chord, arriving),
            )
            sine_squared = np.maximum(1 - cosine**2, 1e-12)
            a = near.starts + clamp((first - cosine * second) / sine_squared, -size / 4, size / 4)
            b = near.ends + clamp((cosine * first - second) / sine_squared, -size / 4, size / 4)
            a = clamp(a, spans.starts - size, folds.starts)
            b = clamp(b, folds.ends, spans.ends + size)
            near = self._clamped(spans.lane, a, b).replace_where(has_met, near)
            chord, leaving, arriving = self._chords_and_tangents(near)
        most = 0.95 * self._offsets.lengths[spans.lane]
        helps = (norm(chord) < gap / 2) & (near.ends - near.starts < most)
        return spans.replace_where(
            helps & ((norm(chord) <= tolerance) | ~self._at_an_end(near)), near
        )

    def _ends_of(self, spans: Spans, outwards: Floats | float = 0.0) -> tuple[Ints, Floats]:
        """The lane and the `u` of all starts, and then of all ends."""
        lane = np.concatenate([spans.lane, spans.lane])
        distances = np.concatenate([spans.starts - outwards, spans.ends + outwards])
        return lane, self._offsets.parameter(lane, distances)

    def _chords_and_tangents(self, spans: Spans) -> tuple[Floats, Floats, Floats]:
        """The chord across each span, and the tangents just before it and just after it."""
        offsets, count = self._offsets, len(spans.lane)
        directions = offsets.tangent(*self._ends_of(spans, 1e-9 * offsets.lengths[spans.lane]))
        return self._chords(spans), directions[:count], directions[count:]

    def _chords(self, spans: Spans) -> Floats:
        return _end_minus_start(self._offsets.point(*self._ends_of(spans)))

    def _chord_lengths(self, spans: Spans) -> Floats:
        return norm(self._chords(spans))

    def _runs_forwards(self, spans: Spans) -> Bools:
        """Whether the chord across each span points the same way as the centre line's."""
        offsets, (lane, u) = self._offsets, self._ends_of(spans)
        ours = _end_minus_start(offsets.point(lane, u))
        theirs = _end_minus_start(offsets.track.spline.point(offsets.centre(u)))
        return dot(ours, theirs) > offsets.tolerances[spans.lane] * norm(ours)

    def _chord_adds_no_turning(self, spans: Spans) -> Bools:
        """Whether going along the chord turns by no more than the curve does over the span."""
        chord, leaving, arriving = self._chords_and_tangents(spans)
        taken = angle_between(leaving, chord) + angle_between(chord, arriving)
        needed = np.maximum(angle_between(leaving, arriving), self._centre_turning(spans))
        # Both turns are within a right angle of the line, or the follower would go back a little.
        is_ahead = np.minimum(dot(leaving, chord), dot(chord, arriving)) > -0.05 * norm(chord)
        return is_ahead & (
            taken <= needed * (1 + _TURN_RELATIVE_TOLERANCE) + _TURN_ABSOLUTE_TOLERANCE
        )

    def _centre_turning(self, spans: Spans) -> Floats:
        """How far the centre line turns beside each span, corners included."""
        sample_u, turned = self._samples.turns
        by_ends = _end_minus_start(np.interp(self._ends_of(spans)[1], sample_u, turned))
        if not self._closed:
            return by_ends
        seams = (spans.starts < 0).astype(int) + (spans.ends > self._offsets.lengths[spans.lane])
        return by_ends + seams * turned[-1]


def _end_minus_start(values: Floats) -> Floats:
    """From values at all starts and then at all ends, the change over each span."""
    return values[len(values) // 2 :] - values[: len(values) // 2]
