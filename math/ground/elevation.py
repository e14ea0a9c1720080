"""A draped lane seen from the side: its height by horizontal distance."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, interp_laps, interval_of, norm, running_total, within
from .draping import Drape

# A face that is steeper than this is a wall, and no ramp.
_MAX_RAMP_SLOPE = 2.0


class ElevationProfile:
    """Places are plan distances, which on a closed lane run on through the laps."""

    def __init__(self, drape: Drape) -> None:
        arc = drape.lane.arc
        controls = arc.spline.controls
        self.joints, self.closed, self.kerb = arc.joints, arc.spline.closed, drape.kerb
        self._drape, self._points = drape, np.concatenate([controls[:, 0], controls[-1:, 3]])
        self.heights = self._points[:, 2].copy()
        rises, chords = np.diff(self.heights), norm(controls[:, 3, :2] - controls[:, 0, :2])
        # The horizontal length of each segment, which slopes evenly.
        self.runs = np.sqrt(np.maximum(np.diff(arc.joints) ** 2 - rises**2, chords**2))
        self._places = running_total(self.runs)
        self._without_walls = running_total(rises * (np.abs(rises) <= _MAX_RAMP_SLOPE * self.runs))
        self._gap_edges = drape.lane.distance_beside(drape.gaps.ravel())

    def place(self, distance: Floats) -> Floats:
        return interp_laps(distance, self.joints, self._places, self.closed)

    def height(self, place: Floats) -> Floats:
        return interp_laps(place, self._places, self.heights, self.closed)

    def point(self, place: Floats) -> Floats:
        """X and Y, shape (n, 2)."""
        axes = self._points.T[:2]
        return np.column_stack(
            [interp_laps(place, self._places, each, self.closed) for each in axes]
        )

    def gradient(self, place: Floats) -> Floats:
        """The rise of the ground for each unit along X and along Y, shape (n, 2)."""
        clearance = interp_laps(place, self._places, self._drape.clearances, self.closed)
        feet = np.column_stack([self.point(place), self.height(place) - clearance])
        return self._drape.ground_near(feet, 0.0)[1]

    def rise(self, start: Floats, end: Floats) -> Floats:
        """The height gained from one place to another, without that of any wall that is climbed."""
        before, after = interp_laps(
            np.array([start, end]), self._places, self._without_walls, self.closed
        )
        return np.minimum(self.height(end) - self.height(start), after - before)

    def is_past_an_end(self, place: Floats) -> Bools:
        return ((place < 0) | (place > self._places[-1])) & (not self.closed)

    def is_over_gap(self, distance: Floats) -> Bools:
        on_lane = within(distance, self.joints[-1], self.closed)
        return self._gap_edges.searchsorted(on_lane) % 2 == 1

    def segments_between(self, first: float, second: float) -> Ints:
        """The segments that reach from one distance to the other, in either order."""
        ends, count = np.sort([first, second]), len(self.runs)
        laps = ends // self.joints[-1] * self.closed
        low, high = interval_of(self.joints, ends - laps * self.joints[-1]) + laps * count
        return np.arange(int(low), int(high) + 1) % count
