"""Choosing, along a line, among the layers of the ground: under a bridge, or over it."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from .surface import Hits

NONE = -1
# A face that is steeper than this leads nowhere.
_MAX_SLOPE = 5.0
# A layer that comes back within this many times the drop to the next one has only had a hole.
_HOLE_FACTOR = 4.0


class LayerTracker:
    """Follows one layer of the ground along a line, greedily from its start.

    `plan_distance` is the horizontal distance to each place, and `slopes` the rise per unit of it
    at each hit.
    """

    def __init__(self, hits: Hits, plan_distance: Floats, slopes: Floats, kerb: float) -> None:
        self._hits, self._plan_distance, self._kerb = hits, plan_distance, kerb
        self._slopes = np.clip(slopes, -_MAX_SLOPE, _MAX_SLOPE)
        self._first = np.searchsorted(hits.place, np.arange(len(plan_distance) + 1))

    def walk(self, start_height: float) -> Ints:
        """The hit that is stood on at each place, or NONE. There must be some hit.

        It starts on the layer nearest to `start_height`, and takes the highest one that goes on
        from there, so it climbs a ramp and passes under what it cannot reach.
        """
        top = np.where(np.diff(self._first) > 0, self._first[:-1], NONE)
        is_continuous = (top[:-1] != NONE) & (top[1:] != NONE) & self._continues(top[:-1], top[1:])
        breaks = np.append(np.flatnonzero(~is_continuous) + 1, len(top))
        chosen, hit = np.full(len(top), NONE), self._nearest(int(self._hits.place[0]), start_height)
        while hit != NONE:
            place = int(self._hits.place[hit])
            chosen[place] = hit
            if hit == top[place]:  # Nothing is to be decided until the top layer ends.
                end = breaks[np.searchsorted(breaks, place, side="right")]
                chosen[place:end], hit = top[place:end], top[end - 1]
            hit = self._next_hit(hit)
        return chosen

    def _continues(self, before: Ints | int, after: Ints) -> Bools:
        hits, slopes = self._hits, self._slopes
        step = self._plan_distance[hits.place[after]] - self._plan_distance[hits.place[before]]
        rise = hits.height[after] - hits.height[before]
        least, most = (f(slopes[before], slopes[after]) * step for f in (np.minimum, np.maximum))
        return (rise >= least - self._kerb) & (rise <= most + self._kerb)

    def _nearest(self, place: int, height: float) -> int:
        first, end = self._first[place : place + 2]
        return int(first + np.abs(self._hits.height[first:end] - height).argmin())

    def _next_hit(self, hit: int) -> int:
        """The next hit to stand on."""
        hits, place = self._hits, int(self._hits.place[hit])
        first = self._first[place + 1]
        if first == len(hits.place):
            return NONE
        next_place = int(hits.place[first])
        if next_place == place + 1:
            choices = np.arange(first, self._first[place + 2])
            continuing = choices[self._continues(hit, choices)]
            if len(continuing):
                return int(continuing[0])
        return self._past_hole(hit, self._nearest(next_place, hits.height[hit]))

    def _past_hole(self, hit: int, other: int) -> int:
        """Return `other`, unless it is on a distant layer and the layer of `hit` soon resumes."""
        hits, place = self._hits, int(self._hits.place[hit])
        change, here = abs(hits.height[other] - hits.height[hit]), self._plan_distance[place]
        if change <= self._kerb + _MAX_SLOPE * (self._plan_distance[place + 1] - here):
            return other
        end = self._first[np.searchsorted(self._plan_distance, here + _HOLE_FACTOR * change)]
        back = np.flatnonzero(np.abs(hits.height[other:end] - hits.height[hit]) < change / 2)
        return other + int(back[0]) if len(back) else other
