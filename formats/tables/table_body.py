"""Read the rows below a table's header, in batches, into a column of values for each role."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...math.arrays import Floats, Ints
from ...math.errors import PathError
from ...math.progress import reach
from ..text import at_line, line_of, quoted
from . import lat_lon
from .cells import NumberParser, TimestampParser, is_number, read_names
from .columns import Column
from .layout import Layout
from .quantities import QuantityParser, frame_numbers, is_quantity
from .rows import COMMENT_MARKS, filled_width, is_comment, lines, rows

MAX_POINTS = 2_000_000
MAX_LINES = 10_000_000

_BATCH_CELLS = 16384  # cells held as strings at once
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "合计", "总计"}

Batch = tuple[list[int], list[list[str]]]  # line numbers, and the cells on those lines


@dataclass(frozen=True)
class TableBody:
    values: dict[str, Floats]
    roles: dict[str, Column]  # with the units that their cells gave
    names: list[str]
    lines: Ints
    stamped: bool  # whether the times were dates or clock times, and so are in seconds


def read_body(
    text: str, layout: Layout, numbers: NumberParser, geographic: bool, notes: list[str]
) -> TableBody:
    """Read the cells of each role, in the file's own units."""
    roles, line_count = layout.roles, line_of(text, len(text) - 1)
    _check_size(text, line_count, layout)
    parts: dict[str, list[Floats]] = {role: [] for role in roles if role != "name"}
    names: list[str] = []
    line_parts: list[Ints] = []
    readers = {role: QuantityParser(role, column, numbers) for role, column in roles.items()}
    stamps = None
    for numbered, batch in _batches(text, layout, notes):
        for role, column in roles.items():
            cells = [row[column.index] for row in batch]
            if geographic and role in ("z", "time"):
                given = [cells[row] for row in lat_lon.filled(cells)[:1]]
                if role == "time" and given and not stamps and _is_stamp(given[0]):
                    stamps = TimestampParser(given[0], column.name_as(role))
                read = stamps.read if stamps and role == "time" else readers[role].read
                parts[role].append(lat_lon.with_gaps(read, cells, numbered))
                continue
            if role == "time" and not line_parts and _is_stamp(cells[0]):
                stamps = TimestampParser(cells[0], column.name_as(role))
            if role == "name":
                names += read_names(cells)
            elif role == "time" and stamps:
                parts[role].append(stamps.read(cells, numbered))
            elif role == "frame":
                parts[role].append(frame_numbers(cells))
            else:
                parts[role].append(readers[role].read(cells, numbered))
        line_parts.append(np.array(numbered))
        reach(numbered[-1] / line_count)
    if not line_parts:
        raise at_line(layout.start, "there are no points below this line")
    at = np.concatenate(line_parts)
    if len(at) < 2:
        raise at_line(at[0], "this is the only point, and a path needs at least two")
    numbers.check_decimal_mark()
    roles = {role: reader.column for role, reader in readers.items()}
    values = {role: np.concatenate(parts.pop(role)) for role in list(parts)}
    return TableBody(values, roles, names, at, stamps is not None)


def _is_stamp(cell: str) -> bool:
    # pandas writes a duration of whole days without its clock.
    return not is_quantity(cell) or cell.strip() == "0 days"


def _check_size(text: str, count: int, layout: Layout) -> None:
    """Refuse too long a table by counting lines, which is far quicker than reading them."""
    if count > MAX_LINES:
        raise at_line(MAX_LINES + 1, f"the file passes the limit of {MAX_LINES:,} lines; split it")
    if count - layout.start > MAX_POINTS:
        padding = layout.separator + ' \t\r\n"'
        filled = (
            number
            for number, line in islice(lines(text), layout.start, None)
            if (rest := line.lstrip(padding)) and not is_comment(rest)
        )
        for number in islice(filled, MAX_POINTS, None):
            raise _too_many(number)


def _too_many(line: int) -> PathError:
    return at_line(line, f"the table passes the limit of {MAX_POINTS:,} points; thin or split it")


def _batches(text: str, layout: Layout, notes: list[str]) -> Iterator[Batch]:
    """The rows that are points, each with at least the table's number of cells."""
    width, size = layout.width, max(1, _BATCH_CELLS // layout.width)
    numbered: list[int] = []
    batch: list[list[str]] = []
    first: list[str] = []
    count, noted = 0, False
    for line, cells, comment in rows(islice(lines(text), layout.start, None), layout.separator):
        if comment:
            if len(cells) < 3 or not _is_named_point(cells, layout):
                continue
            if not noted:
                notes.append(f"Line {line} was read as a point named {quoted(cells[0])}")
                noted = True
        if len(cells) != width and (len(cells) < width or filled_width(cells) > width):
            raise _ragged(line, cells, layout)
        count += 1
        if count > MAX_POINTS:
            raise _too_many(line)
        if len(batch) == size:
            yield numbered, batch
            numbered, batch = [], []
        first = first or cells
        numbered.append(line)
        batch.append(cells if len(cells) == width else cells[:width])
    if batch:
        for top, bottom in zip(first, batch[-1], strict=False):
            if bottom.strip().rstrip(":").lower() in _TOTALS and bottom.strip() != top.strip():
                cause = f"{quoted(bottom)} marks a row of totals, not a point"
                raise at_line(numbered[-1], f"{cause}; delete or rename it")
        yield numbered, batch


def _is_named_point(cells: list[str], layout: Layout) -> bool:
    """Whether a row that starts like a comment is a point with a name such as "#1"."""
    if "name" not in layout.roles or layout.roles["name"].index:
        return False
    fits, remark = len(cells) == layout.width, cells[0].strip().split(" ")[0] in COMMENT_MARKS
    if remark and not fits:
        return False
    # A mark with a space after it most likely opens a remark, so it takes more to be a point.
    return sum(map(is_number, cells[1:])) >= (1 if fits and not remark else 2)


def _ragged(line: int, cells: list[str], layout: Layout) -> PathError:
    if len(cells) < layout.width:
        count, fix = len(cells), "complete the row, or start it with # if it is not a point"
    elif layout.separator == ",":
        count, fix = filled_width(cells), "quote any name or decimal number that holds a comma"
    else:
        count, fix = filled_width(cells), "remove what is extra, or quote a name that was split"
    cause = f"the row has {count} cell{'s' * (count != 1)} but the table has {layout.width} columns"
    return at_line(line, f"{cause}; {fix}")
