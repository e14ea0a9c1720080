"""Working down a convoy in which each car hangs on the one before, without starting over."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from ..arrays import Floats

_State = TypeVar("_State")

# A bake asks about each car at about a dozen sets of moments.
_MOST_KEPT = 24


class Relay(Generic[_State]):
    """Remembers how far down the convoy each of the latest questions has got."""

    def __init__(self) -> None:
        self._kept: list[tuple[Floats, int, _State]] = []

    def at(
        self,
        rank: int,
        question: Floats,
        of_head: Callable[[], _State],
        behind: Callable[[_State, int], _State],
    ) -> _State:
        """The state of a car. `behind` is given that of the car ahead, and its rank."""
        found = (row for row, each in enumerate(self._kept) if _is_same(each[0], question))
        row = next(found, None)
        kept = None if row is None else self._kept.pop(row)
        reached, state = kept[1:] if kept and kept[1] <= rank else (0, of_head())
        for ahead in range(reached, rank):
            state = behind(state, ahead)
        self._kept = [(question.copy(), rank, state), *self._kept[:_MOST_KEPT]]
        return state


def _is_same(first: Floats, second: Floats) -> bool:
    """Whether two questions are the same, but for rounding."""
    if first.shape != second.shape or not len(first):
        return False
    return bool(np.abs(first - second).max() <= 1e-14 * np.abs(first).max())
