"""A cache for recurrences in which each car of a convoy depends on the one before."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from ..arrays import Floats

_State = TypeVar("_State")

# A bake asks about each car at about a dozen sets of moments.
_MAX_ENTRIES = 24


class RecurrenceCache(Generic[_State]):
    """A least-recently-used cache of the last rank reached for each query, and its state."""

    def __init__(self) -> None:
        self._entries: list[tuple[Floats, int, _State]] = []

    def at(
        self,
        rank: int,
        query: Floats,
        initial: Callable[[], _State],
        advance: Callable[[_State, int], _State],
    ) -> _State:
        """A car's state, where state[0] = initial() and state[k + 1] = advance(state[k], k)."""
        found = (row for row, each in enumerate(self._entries) if _is_same(each[0], query))
        row = next(found, None)
        entry = None if row is None else self._entries.pop(row)
        reached, state = entry[1:] if entry and entry[1] <= rank else (0, initial())
        for ahead in range(reached, rank):
            state = advance(state, ahead)
        self._entries = [(query.copy(), rank, state), *self._entries[:_MAX_ENTRIES]]
        return state


def _is_same(first: Floats, second: Floats) -> bool:
    """Whether two queries are equal but for rounding."""
    if first.shape != second.shape or not len(first):
        return False
    return bool(np.abs(first - second).max() <= 1e-14 * np.abs(first).max())
