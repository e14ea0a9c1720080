"""Where the cars of a coupled convoy are, given where its head is."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from .recurrence_cache import RecurrenceCache
from .route import Route


class Train:
    """Solves the recurrence d[k + 1] = `route.car_behind`(d[k], k), where d[0] is the head.

    Nothing is interpolated, so car k takes k steps. Cars share those steps where they can: one
    that is asked about the same moments as a car ahead goes on from that car's result, and
    `distances` takes the moments of many cars down the train in one pass.
    """

    def __init__(self, route: Route) -> None:
        self._route = route
        self._cache: RecurrenceCache[Floats] = RecurrenceCache()
        # By rank, pairs of the head's sorted distances and the car's own.
        self._precomputed: dict[int, list[tuple[Floats, Floats]]] = {}

    def distance(self, head: Floats, rank: int) -> Floats:
        """The distances of one car, for these of the head."""
        for known, distance in self._precomputed.get(rank, ()):
            rows = np.minimum(known.searchsorted(head), len(known) - 1)
            if np.array_equal(known[rows], head):
                return distance[rows]
        return self._cache.at(rank, head, lambda: head, self._route.car_behind)

    def distances(self, heads: Mapping[int, Floats]) -> dict[int, Floats]:
        """As `distance`, for several cars. `heads` and the result are by rank."""
        if not heads:
            return {}
        distance = np.unique(np.concatenate(list(heads.values())))
        rows = {rank: distance.searchsorted(head) for rank, head in heads.items()}
        last_rank = np.zeros(len(distance), int)
        for rank in sorted(rows):
            last_rank[rows[rank]] = rank
        found = {}
        for rank in range(max(rows) + 1):
            if rank in rows:
                found[rank] = distance[rows[rank]]
            if (is_needed := last_rank > rank).any():
                distance[is_needed] = self._route.car_behind(distance[is_needed], rank)
        return found

    def precompute(self, heads: Mapping[int, Floats]) -> None:
        """Solve in one pass what `distance` is about to be asked, car by car."""
        known = {rank: np.unique(head) for rank, head in heads.items()}
        for rank, distance in self.distances(known).items():
            self._precomputed.setdefault(rank, []).append((known[rank], distance))
