"""Finding what to cut out of a plain offset of a curve, so that it only ever runs forwards.

On the inside of a corner, or of a turn that is tighter than the offset, a plain offset overshoots
and comes back. Each such fold is cut from where its two legs meet. In space the legs may miss each
other, and the cut then grows until a straight line across it turns no more than the curve does.

All places here are distances along the plain offset, and all folds are worked on at once.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, angle_between, divide, dot, norm, running_total
from ..curves.arclength import ArcLength
from ..curves.spline import Spline, evaluate, tangents

# Each segment of the offset is looked at this often.
_LOOKS = 9
# An offset at less than this share of the centre line's pace folds if it swings 60° away from that
# line's direction. The fold lasts for as long as it is 25° away.
_SLOW, _SWUNG, _SWINGING = 0.6, np.cos(np.radians(60)), np.cos(np.radians(25))
# A line across a cut may turn this much more than the curve does: a share, and an angle.
_SPARE_SHARE, _SPARE_ANGLE = 0.05, np.radians(0.25)
# A cut grows by this factor a try, in batches of tries.
_GROWTH, _TRIES = 1.4, 8

# (starts, ends) of cuts -> which of them will do
_Test = Callable[[Floats, Floats], Bools]


@dataclass(frozen=True)
class Cuts:
    """Sorted stretches that do not overlap. On a closed offset, one may reach over the seam."""

    starts: Floats
    ends: Floats
    # Which are more than a corner whose legs meet: a turn that is too tight for the offset.
    tight: Bools
    # Which take an end of an open offset with them, so that no line goes across.
    dropped: Bools


class Offset:
    """A plain offset, in which straight segments bridge the gaps at corners.

    `places` is the centre line's `u` at each of its joints, and `bridges` marks those segments.
    """

    def __init__(
        self, arc: ArcLength, centre: Spline, places: Floats, bridges: Bools, tolerance: float
    ) -> None:
        self.arc, self._centre, self._places, self._tolerance = arc, centre, places, tolerance
        self._closed, self._length = arc.spline.closed, arc.length
        self._bridges = np.flatnonzero(bridges)
        real = np.flatnonzero(~bridges)
        segment, t = np.repeat(real, _LOOKS), np.tile(np.linspace(0, 1, _LOOKS), len(real))
        self._looks = segment + t
        beside = np.floor((places[segment] + places[segment + 1]) / 2).astype(np.intp)
        fraction = places[segment] + t * np.diff(places)[segment] - beside
        self._directions = tangents(centre, beside, np.clip(fraction, 0, 1))
        velocity = evaluate(arc.spline, segment, t, 1) / np.diff(places)[segment, None]
        ahead = dot(velocity, self._directions)
        # Where it has nearly stopped, the least twist swings it sideways: that is a fold as well.
        is_slow = ahead < _SLOW * norm(evaluate(centre, beside, fraction, 1))
        cosines = divide(ahead, norm(velocity))
        self._backwards = _runs_with(is_slow & (cosines < _SWINGING), cosines < _SWUNG)

    def cuts(self) -> Cuts | None:
        """None if all of it runs backwards."""
        if not len(self._bridges) and not self._backwards.any():
            return Cuts(np.empty(0), np.empty(0), np.empty(0, bool), np.empty(0, bool))
        if self._backwards.all():
            return None
        self._measure_turns()
        folds = self._folds()
        cuts = self._grown(folds)
        while (groups := self._groups(cuts)) is not None:
            folds = self._merged(folds, groups)
            cuts = self._grown(folds)
        return cuts if (cuts.ends - cuts.starts).sum() < self._length * (1 - 1e-9) else None

    def _measure_turns(self) -> None:
        """Note how far the centre line has turned by each look, corners included."""
        self._distances, directions = self.arc.distance(self._looks), self._directions
        if self._closed:
            self._distances = np.append(self._distances, self._length)
            directions = np.concatenate([directions, directions[:1]])
        self._turned = running_total(angle_between(directions[:-1], directions[1:]))

    def _folds(self) -> Cuts:
        """The stretches that run backwards, and the bridges that do or that step sideways."""
        edges = np.flatnonzero(np.diff(self._backwards, prepend=False, append=False))
        first, last = np.maximum(edges[::2] - 1, 0), np.minimum(edges[1::2], len(self._looks) - 1)
        starts, ends = self.arc.joints[self._bridges], self.arc.joints[self._bridges + 1]
        line, leaving, arriving = self._across(starts, ends)
        is_inner = dot(line, leaving + arriving) < -1e-6 * norm(line)
        wrong = is_inner | ~self._turns_fairly(starts, ends)
        starts = np.concatenate([self._distances[first], starts[wrong]])
        ends = np.concatenate([self._distances[last], ends[wrong]])
        order = np.argsort(starts)
        folds = Cuts(starts[order], ends[order], order < len(first), np.zeros(len(order), bool))
        groups = self._groups(folds)
        return folds if groups is None else self._merged(folds, groups)

    def _groups(self, cuts: Cuts) -> Ints | None:
        """For each cut, the number of the group that it overlaps with. None if all are apart."""
        if len(cuts.starts) < 2:
            return None
        reached = np.maximum.accumulate(cuts.ends)[:-1]
        still_to_start = np.minimum.accumulate(cuts.starts[::-1])[::-1][1:]
        groups = np.append(0, np.cumsum(still_to_start > reached))
        if self._closed and cuts.ends.max() - self._length >= cuts.starts.min():
            groups[groups == groups[-1]] = -1 if groups[-1] else 0  # These join the first.
        return None if len(np.unique(np.maximum(groups, 0))) == len(groups) else groups

    def _merged(self, folds: Cuts, groups: Ints) -> Cuts:
        back = np.where(groups < 0, self._length, 0.0)
        groups, count = np.maximum(groups, 0), max(groups.max(), 0) + 1
        starts, ends = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(starts, groups, folds.starts - back)
        np.maximum.at(ends, groups, folds.ends - back)
        tight = np.bincount(groups, 1 + folds.tight, count) > 1  # Two corners have lost a leg.
        return Cuts(starts, ends, tight, np.zeros(count, bool))

    def _grown(self, folds: Cuts) -> Cuts:
        """The cut that each fold needs, taken by itself."""
        starts, ends, found = self._grow(folds.starts, folds.ends, self._runs_forwards)
        starts, ends = self._where_legs_meet(starts, ends, folds)
        meets = self._gaps(starts, ends) <= self._tolerance
        off_an_end = ~meets & ((starts <= 0) | (ends >= self._length)) & (not self._closed)
        # Legs that never meet, as in a narrow U-turn, are joined across if that is a fair turn.
        is_u_turn = self._turns_fairly(folds.starts, folds.ends) & ~self._at_an_end(folds)
        only_fold = ~found | (off_an_end & is_u_turn)
        starts = np.where(only_fold, folds.starts, starts)
        ends = np.where(only_fold, folds.ends, ends)
        dropped = np.where(only_fold, self._at_an_end(folds), off_an_end)

        rows = np.flatnonzero(~(meets | only_fold | dropped))
        wider_starts, wider_ends, found = self._grow(starts[rows], ends[rows], self._turns_fairly)
        starts[rows[found]], ends[rows[found]] = wider_starts[found], wider_ends[found]
        return Cuts(starts, ends, folds.tight | only_fold | dropped, dropped)

    def _at_an_end(self, folds: Cuts) -> Bools:
        return ((folds.starts <= 0) | (folds.ends >= self._length)) & (not self._closed)

    def _grow(self, starts: Floats, ends: Floats, will_do: _Test) -> tuple[Floats, Floats, Bools]:
        """Move both ends out equally, by about the least that will do. Says where some did."""

        def first_that_does(rows: Ints, tries: Floats) -> Ints:
            wider = self._widened(starts[rows, None], ends[rows, None], tries)
            passed = will_do(*(each.ravel() for each in wider)).reshape(tries.shape)
            return np.where(passed.any(axis=1), passed.argmax(axis=1), -1)

        reach = np.where(will_do(starts, ends), 0.0, np.nan)
        rows = np.flatnonzero(np.isnan(reach))
        least = np.maximum(self._gaps(starts[rows], ends[rows]) / 8, self._tolerance)
        while len(rows):
            tries = least[:, None] * _GROWTH ** np.arange(_TRIES)
            first = first_that_does(rows, tries)
            reach[rows[first >= 0]] = tries[first >= 0, first[first >= 0]]
            going = (first < 0) & (tries[:, -1] < self._length)
            rows, least = rows[going], tries[going, -1] * _GROWTH
        rows = np.flatnonzero(reach > 0)
        if len(rows):
            tries = reach[rows, None] * np.linspace(1 / _GROWTH, 1, _TRIES)
            reach[rows] = tries[np.arange(len(rows)), first_that_does(rows, tries)]
        return *self._widened(starts, ends, np.nan_to_num(reach)), ~np.isnan(reach)

    def _widened(self, starts: Floats, ends: Floats, reach: Floats) -> tuple[Floats, Floats]:
        if self._closed:  # Some of the lap must stay.
            reach = np.minimum(reach, 0.45 * (self._length - (ends - starts)))
            return starts - reach, ends + reach
        return np.maximum(starts - reach, 0.0), np.minimum(ends + reach, self._length)

    def _where_legs_meet(self, starts: Floats, ends: Floats, folds: Cuts) -> tuple[Floats, Floats]:
        """Newton's method, for the nearest points of the two legs. It is kept where it helps."""
        a, b, size = starts, ends, ends - starts
        line, leaving, arriving = self._across(a, b)
        gap = norm(line)
        for _ in range(12):
            if (norm(line) < self._tolerance / 100).all():
                break
            cosine, along_a, along_b = (
                dot(leaving, arriving),
                dot(line, leaving),
                dot(line, arriving),
            )
            sine_squared = np.maximum(1 - cosine**2, 1e-12)
            a = a + np.clip((along_a - cosine * along_b) / sine_squared, -size / 4, size / 4)
            b = b + np.clip((cosine * along_a - along_b) / sine_squared, -size / 4, size / 4)
            a, b = np.clip(a, starts - size, folds.starts), np.clip(b, folds.ends, ends + size)
            if not self._closed:
                a, b = np.maximum(a, 0.0), np.minimum(b, self._length)
            line, leaving, arriving = self._across(a, b)
        helps = (norm(line) < gap / 2) & (b - a < 0.95 * self._length)
        if not self._closed:
            helps &= (norm(line) <= self._tolerance) | ((a > 0) & (b < self._length))
        return np.where(helps, a, starts), np.where(helps, b, ends)

    def _across(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats, Floats]:
        """The line across each cut, and the directions of what stays on either side."""
        nudge, count, spline = 1e-9 * self._length, len(starts), self.arc.spline
        u = self.arc.parameter(np.concatenate([starts, ends, starts - nudge, ends + nudge]))
        points, directions = spline.point(u[: 2 * count]), spline.tangent(u[2 * count :])
        return points[count:] - points[:count], directions[:count], directions[count:]

    def _gaps(self, starts: Floats, ends: Floats) -> Floats:
        return norm(self.arc.point(ends) - self.arc.point(starts))

    def _runs_forwards(self, starts: Floats, ends: Floats) -> Bools:
        """Whether the line across goes the way that the centre line does."""
        u = self.arc.parameter(np.stack([starts, ends]))
        ours = np.diff(self.arc.spline.point(u), axis=0)[0]
        beside = np.interp(u, np.arange(len(self._places)), self._places)
        theirs = np.diff(self._centre.point(beside), axis=0)[0]
        return dot(ours, theirs) > self._tolerance * norm(ours)

    def _turns_fairly(self, starts: Floats, ends: Floats) -> Bools:
        line, leaving, arriving = self._across(starts, ends)
        taken = angle_between(leaving, line) + angle_between(line, arriving)
        needed = np.maximum(
            angle_between(leaving, arriving), self._turn_by(ends) - self._turn_by(starts)
        )
        # Both turns are within a right angle of the line, or the follower would go back a little.
        is_ahead = np.minimum(dot(leaving, line), dot(line, arriving)) > -0.05 * norm(line)
        return is_ahead & (taken <= needed * (1 + _SPARE_SHARE) + _SPARE_ANGLE)

    def _turn_by(self, distances: Floats) -> Floats:
        laps = np.floor(divide(distances, np.array(self._length))) * self._closed
        return (
            np.interp(distances - laps * self._length, self._distances, self._turned)
            + laps * self._turned[-1]
        )


def _runs_with(flags: Bools, marks: Bools) -> Bools:
    """Those runs of `flags` that have one of the `marks` in them."""
    runs = np.cumsum(~flags)
    return flags & np.isin(runs, runs[flags & marks])
