"""Where the cars of a coupled convoy are, given where its head is."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Floats, distinct
from ..profile import Profile
from .relay import Relay
from .route import Route

# Each car hangs on the one before, so every so many cars, one has a table for the next to go by.
_STRETCH = 8
# Besides those on the frames, a table has this many rows for each car's length, up to the most.
_ROWS, _MOST_ROWS = 4, 4000
# Slopes are differences over this share of a car's length.
_NUDGE = 1e-4


class Train:
    """`keyed` gives the head's distances on the frames. There every car is exact."""

    def __init__(self, route: Route, keyed: Callable[[], Floats]) -> None:
        self._route, self._keyed = route, keyed
        self._relays: dict[int, Relay[Floats]] = {}
        # By the head's travel: how far the cars of rank 8, 16 and so on are from it.
        self._tables: list[Profile] = []

    def distance(self, head: Floats, rank: int) -> Floats:
        stretch, links = divmod(rank - 1, _STRETCH)
        first = stretch * _STRETCH
        return self._relays.setdefault(stretch, Relay()).at(
            links + 1,
            head,
            lambda: head + self._table(stretch)(self._travel(head)) if stretch else head,
            lambda distance, ahead: self._route.car_behind(distance, first + ahead),
        )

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

    def _table(self, stretch: int) -> Profile:
        route, knots, nudge = self._route, self._knots, _NUDGE * self._route.pitch
        while len(self._tables) < stretch:
            travel = np.array([knots, knots - nudge, knots + nudge]).clip(knots[0], knots[-1])
            head = route.distance(travel.ravel())
            car = self.distance(head, (len(self._tables) + 1) * _STRETCH)
            here, before, after = (car - head).reshape(3, -1)
            slopes = (after - before) / (travel[2] - travel[1])
            self._tables.append(Profile(knots, here, slopes[:-1], slopes[1:]))
        return self._tables[stretch - 1]
