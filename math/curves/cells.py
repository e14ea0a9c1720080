"""Tables of small stretches of a spline's segments, and the loop that cuts them small enough.

All cells of a pass are handled at once, so the number of numpy calls depends on the depth, not on
the path.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, chunks, ranges

# Halving this often leaves cells of less than any tolerance, whatever the speed does in them.
_DEEPEST = 44
# Cells that are tested at once stay in the processor's cache. Those that are refined at once
# bound the memory.
_TESTED_AT_ONCE, _REFINED_AT_ONCE = 2048, 32768

# (segment, start, width) of cells -> into how many parts to cut each, and rows of results.
Test = Callable[[Ints, Floats, Floats], tuple[Ints, Floats]]


@dataclass(frozen=True)
class Cells:
    """In order along the spline. `table` has a column for each, which starts (start, width)."""

    segment: Ints
    table: Floats

    def taken(self, origins: Ints) -> Cells:
        """The cells of the segments `origins`, numbered by their place in that. -1 has none."""
        first = self.segment.searchsorted(origins)
        rows, segment = ranges(first, self.segment.searchsorted(origins, side="right") - first)
        return Cells(segment, self.table.take(rows, axis=1))

    def section(self, segments: slice) -> Cells:
        """As `taken`, for a run of segments."""
        rows = slice(*self.segment.searchsorted([segments.start, segments.stop]))
        return Cells(self.segment[rows] - segments.start, self.table[:, rows])

    def merged(self, other: Cells) -> Cells:
        """With the cells of other segments."""
        both = _in_a_row([self, other])
        return both._in_order(both.segment)

    def refined(self, test: Test) -> Cells:
        """Cut until each passes, with the test's results after their start and width."""
        parts = chunks(max(len(self.segment), 1), _REFINED_AT_ONCE)
        start, width = self.table[:2]
        return _in_a_row([_refined(self.segment[r], start[r], width[r], test) for r in parts])

    def _in_order(self, keys: Floats) -> Cells:
        order = keys.argsort(kind="stable")
        return Cells(self.segment[order], self.table.take(order, axis=1))


def _in_a_row(parts: Sequence[Cells]) -> Cells:
    if len(parts) == 1:
        return parts[0]
    segments, tables = zip(*((each.segment, each.table) for each in parts), strict=True)
    return Cells(np.concatenate(segments), np.concatenate(tables, axis=1))


def _refined(segment: Ints, start: Floats, width: Floats, test: Test) -> Cells:
    found = []
    for depth in range(_DEEPEST + 1):
        parts, table = _tested(segment, start, width, test)
        passed = parts == 1
        if depth == _DEEPEST or passed.all():
            found.append(Cells(segment, table))
            break
        found.append(Cells(segment[passed], table.compress(passed, axis=1)))
        parts[passed] = 0
        nth, parent = ranges(np.zeros(len(parts), np.intp), parts)
        segment, width = segment[parent], width[parent] / parts[parent]
        start = start[parent] + nth * width
    cells = _in_a_row(found)
    if len(found) == 1:
        return cells
    middles = cells.table[0] + cells.table[1] / 2
    return cells._in_order((cells.segment - cells.segment.min()) + middles)


def _tested(segment: Ints, start: Floats, width: Floats, test: Test) -> tuple[Ints, Floats]:
    rows = chunks(max(len(segment), 1), _TESTED_AT_ONCE)
    parts, results = zip(*(test(segment[r], start[r], width[r]) for r in rows), strict=True)
    joined = results[0] if len(results) == 1 else np.concatenate(results, axis=1)
    return np.concatenate(parts), np.concatenate([[start, width], joined])
