"""Adaptive subdivision of a spline's segments into cells that each pass an error test.

All cells of a pass are handled at once, so the number of numpy calls depends on the depth, not on
the path.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, chunks, ranges

# Halving this often leaves cells of less than any tolerance, whatever the speed does in them.
_MAX_DEPTH = 44
# Cells that are tested at once stay in the processor's cache. Those that are refined at once
# bound the memory.
_TEST_BATCH, _REFINE_BATCH = 2048, 32768

# (segment, start, width) of cells -> into how many parts to cut each, and rows of results.
ErrorTest = Callable[[Ints, Floats, Floats], tuple[Ints, Floats]]


@dataclass(frozen=True)
class Cells:
    """Cells in order along a spline. `table` has a column for each: start, width, and results."""

    segment: Ints
    table: Floats

    def with_known(self, known: Cells, origins: Ints) -> Cells:
        """Merge these cells with reused ones: segment i takes those of `origins[i]` in `known`."""
        own, theirs = (
            self._segment_offsets(len(origins)) + len(known.segment),
            known._segment_offsets(0),
        )
        is_known = origins >= 0
        first = np.where(is_known, theirs[origins], own[:-1])
        rows, segment = ranges(first, np.where(is_known, theirs[origins + 1], own[1:]) - first)
        return Cells(segment, np.concatenate([known.table, self.table], axis=1).take(rows, axis=1))

    def section(self, segments: slice) -> Cells:
        """The cells of a run of segments, which are numbered from 0."""
        rows = slice(*self.segment.searchsorted([segments.start, segments.stop]))
        return Cells(self.segment[rows] - segments.start, self.table[:, rows])

    def refined(self, test: ErrorTest) -> Cells:
        """These cells, cut until each passes the test, with its results."""
        parts = chunks(max(len(self.segment), 1), _REFINE_BATCH)
        start, width = self.table[:2]
        return _concatenate([_refined(self.segment[r], start[r], width[r], test) for r in parts])

    def _segment_offsets(self, segments: int) -> Ints:
        """Where the cells of each segment start, and where the last ones end."""
        return np.bincount(self.segment + 1, minlength=segments + 1).cumsum()


def _concatenate(parts: Sequence[Cells]) -> Cells:
    if len(parts) == 1:
        return parts[0]
    segments, tables = zip(*((each.segment, each.table) for each in parts), strict=True)
    return Cells(np.concatenate(segments), np.concatenate(tables, axis=1))


def _refined(segment: Ints, start: Floats, width: Floats, test: ErrorTest) -> Cells:
    found = []
    for depth in range(_MAX_DEPTH + 1):
        parts, table = _tested(segment, start, width, test)
        passed = parts == 1
        if depth == _MAX_DEPTH or passed.all():
            found.append(Cells(segment, table))
            break
        found.append(Cells(segment[passed], table.compress(passed, axis=1)))
        parts[passed] = 0
        nth, parent = ranges(0, parts)
        segment, width = segment[parent], width[parent] / parts[parent]
        start = start[parent] + nth * width
    cells = _concatenate(found)
    if len(found) == 1:
        return cells
    middles = cells.table[0] + cells.table[1] / 2
    order = ((cells.segment - cells.segment.min()) + middles).argsort(kind="stable")
    return Cells(cells.segment[order], cells.table.take(order, axis=1))


def _tested(segment: Ints, start: Floats, width: Floats, test: ErrorTest) -> tuple[Ints, Floats]:
    rows = chunks(max(len(segment), 1), _TEST_BATCH)
    parts, results = zip(*(test(segment[r], start[r], width[r]) for r in rows), strict=True)
    joined = results[0] if len(results) == 1 else np.concatenate(results, axis=1)
    return np.concatenate(parts), np.concatenate([[start, width], joined])
