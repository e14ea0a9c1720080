"""The legs of a spline, between the places where a follower changes from forwards to backwards."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .arclength import ArcLength


class Legs:
    """`reversals` are sorted distances above zero. On a closed spline they repeat on every lap.

    A gear is 1 on the first leg, and changes its sign at each reversal. The tangent times the gear
    does not jump at a cusp. Within `margin` of a reversal, the tangent cannot be trusted.
    """

    def __init__(self, arc: ArcLength, reversals: Floats, margin: float) -> None:
        self.arc, self.reversals, self.margin = arc, reversals, margin

    def __bool__(self) -> bool:
        return len(self.reversals) > 0

    def gear(self, distance: Floats) -> Floats:
        return 1.0 - 2 * (self._passed(distance) % 2)

    def to_nearest(self, distance: Floats) -> Floats:
        """From each distance to the nearest reversal, which is ahead if this is positive."""
        passed = self._passed(distance)
        behind, ahead = self._reversal(passed - 1) - distance, self._reversal(passed) - distance
        return np.where(np.abs(behind) < np.abs(ahead), behind, ahead)

    def clear_of_reversals(self, distance: Floats) -> Floats:
        """The distances, with any that is on a reversal moved just past it."""
        if not self:
            return distance
        offset = self.to_nearest(distance)
        return np.where(np.abs(offset) < self.margin, distance + offset + self.margin, distance)

    def tangents_at_reversals(self) -> tuple[Floats, Floats]:
        """The directions in which each is reached and left."""
        before, after = (
            self.arc.spline.tangent(self.arc.parameter(self.reversals + side * self.margin))
            for side in (-1, 1)
        )
        return before, after

    def chord(self, start: Floats, end: Floats) -> Floats:
        """The chord that there would be if the spline went on at each cusp, not back."""
        if not self:
            return self.arc.point(end) - self.arc.point(start)
        return self.gear(start)[:, None] * (self._unfolded(end) - self._unfolded(start))

    def _unfolded(self, distance: Floats) -> Floats:
        """The integral of the tangent times the gear."""
        pairs_of_laps, leg = np.divmod(self._passed(distance), 2 * len(self.reversals))
        origins = self._origins[leg] + pairs_of_laps[:, None] * self._origins[-1]
        return origins + self.gear(distance)[:, None] * self.arc.point(distance)

    @cached_property
    def _origins(self) -> Floats:
        """The constant of that integral on each leg of two laps, after which the gears repeat."""
        points = np.tile(self.arc.point(self.reversals), (2, 1))
        points[1::2] *= -1
        return 2 * np.cumsum(np.pad(points, ((1, 0), (0, 0))), axis=0)

    def _passed(self, distance: Floats) -> Ints:
        if not self.arc.spline.closed:
            return self.reversals.searchsorted(distance, side="right")
        laps, rest = np.divmod(distance, self.arc.length)
        return laps.astype(np.intp) * len(self.reversals) + self.reversals.searchsorted(
            rest, side="right"
        )

    def _reversal(self, number: Ints) -> Floats:
        if not self.arc.spline.closed:
            return self.reversals.take(number, mode="clip")
        laps, row = np.divmod(number, len(self.reversals))
        return self.reversals[row] + laps * self.arc.length
