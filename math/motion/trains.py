"""Where the cars of a coupled convoy are, given where its head is."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Floats, distinct
from ..cubic_hermite import CubicHermiteSpline, linear_interpolant
from .convoy_cache import Relay
from .route import Route

# Each car hangs on the one before, so every so many cars, one has a table for the next to go by.
_STRETCH = 8
# Besides those on the frames, a table has this many rows for each car's length, up to the most.
_ROWS, _MOST_ROWS = 4, 4000
# Slopes are differences over this share of a car's length.
_NUDGE = 1e-4
# A steeper slope was measured across a jump, as a car makes at a sharp corner.
_WILD = 2.0


class Train:
    """Places coupled cars: exactly at the head's `keyed` distances, and closely between them."""

    def __init__(self, route: Route, keyed: Callable[[], Floats]) -> None:
        self._route, self._keyed = route, keyed
        self._relays: dict[int, Relay[Floats]] = {}
        # By the head's travel: how far the cars of rank 8, 16 and so on are from it.
        self._tables: list[CubicHermiteSpline] = []

    def distance(self, head: Floats, rank: int) -> Floats:
        """The distances of a car behind the head, for these of the head."""
        stretch = (rank - 1) // _STRETCH
        leader = stretch * _STRETCH

        def of_leader() -> Floats:
            return head + self._table(stretch)(self._travel(head)) if stretch else head

        def behind(distance: Floats, ahead: int) -> Floats:
            return self._route.car_behind(distance, leader + ahead)

        return self._relays.setdefault(stretch, Relay()).at(rank - leader, head, of_leader, behind)

    def _travel(self, head: Floats) -> Floats:
        route = self._route
        return route.travel(head) % route.length if route.closed else route.travel(head)

    @cached_property
    def _knots(self) -> Floats:
        route = self._route
        even = np.linspace(
            0, route.span, min(int(_ROWS * route.span / route.pitch), _MOST_ROWS) + 2
        )
        return distinct(np.sort(np.concatenate([self._travel(self._keyed()), even])))

    def _table(self, stretch: int) -> CubicHermiteSpline:
        while len(self._tables) < stretch:
            self._tables.append(self._measured((len(self._tables) + 1) * _STRETCH))
        return self._tables[stretch - 1]

    def _measured(self, rank: int) -> CubicHermiteSpline:
        """How far a car is from the head, by the head's travel."""
        route, knots, nudge = self._route, self._knots, _NUDGE * self._route.pitch
        travel = np.array([knots, knots - nudge, knots + nudge]).clip(knots[0], knots[-1])
        head = route.distance(travel.ravel())
        here, before, after = (self.distance(head, rank) - head).reshape(3, -1)
        slopes, chords = (after - before) / (travel[2] - travel[1]), linear_interpolant(knots, here)
        leaving, arriving = (
            np.where(np.abs(each) > _WILD, chords.leaving, each)
            for each in (slopes[:-1], slopes[1:])
        )
        return CubicHermiteSpline(knots, here, leaving, arriving)
