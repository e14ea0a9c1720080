"""Cells that carry their own unit, such as "10mm", and columns of frame numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...math.arrays import Floats
from ...math.errors import PathError
from ..text import at_line, quoted
from .cells import NumberParser, is_number
from .columns import UNITS, Column, units_for
from .table import FrameTable, PointTable

_FPS = 24.0  # for `times`, where there is no scene to ask
_WITH_UNIT = re.compile(r"(.{0,60}[\d.])\s?([^\W\d_]{1,12}|°)")


def split_unit(cell: str) -> tuple[str, str]:
    """Split a cell into its number and a known unit, which is empty if it has none."""
    match = _WITH_UNIT.fullmatch(cell.strip())
    unit = match[2].lower().replace("µ", "μ") if match else ""
    return (match[1], unit) if match and unit in UNITS and is_number(match[1]) else (cell, "")


def is_quantity(cell: str) -> bool:
    return is_number(split_unit(cell)[0])


class QuantityParser:
    """Reads one column in one unit: its header's, or else the first that a cell has."""

    def __init__(self, role: str, column: Column, numbers: NumberParser) -> None:
        self.column, self._role, self._numbers = column, role, numbers
        self._name = column.name_as(role)
        self._bare_is_known = bool(column.unit)
        self._bare: tuple[int, str] | None = None  # the first number with no unit, other than 0

    def read(self, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        known, units = units_for(self._role), None
        try:
            values = self._numbers.read(cells, lines, self._role, self._name)
        except PathError:
            pairs = [split_unit(cell) for cell in cells]
            units = [unit if unit in known else "" for _, unit in pairs]
            if not any(units) or (self.column.unit and self.column.unit not in known):
                raise
            plain = [p[0] if u else cell for p, u, cell in zip(pairs, units, cells, strict=True)]
            values = self._numbers.read(plain, lines, self._role, self._name)
            self.column = replace(self.column, unit=self.column.unit or next(filter(None, units)))
            values *= [known[unit] / known[self.column.unit] if unit else 1 for unit in units]
        bare = (values != 0) & (np.array(units) == "" if units else True)
        if not self._bare and bare.any():
            self._bare = lines[bare.argmax()], cells[bare.argmax()]
        if self._bare and self.column.unit and not self._bare_is_known:
            cause = f"{quoted(self._bare[1])} has no unit, but others in its column do"
            raise at_line(self._bare[0], f"{cause}; give each one its unit")
        return values


def frame_numbers(cells: list[str]) -> Floats:
    """Read frames, or give NaN: a column of that name may hold a frame of reference."""
    try:
        return NumberParser("").read(cells, range(len(cells)), "frame")
    except PathError:
        return np.full(len(cells), np.nan)


def timed_by_frames(table: PointTable, frames: Floats) -> PointTable:
    """Give the table the times of its frames, if they count up."""
    if not ((np.diff(frames) >= 0).all() and frames[-1] > frames[0]):
        note = "The frame column does not count up, so it was left out"
        return replace(table, notes=(*table.notes, note))
    times = (frames - frames[0]) / _FPS
    return FrameTable(**vars(table) | {"times": times}, frames=frames)
