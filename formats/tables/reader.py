"""Read a table of points, as people and programs save them, into arrays in SI units."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ...math.arrays import Floats, Ints
from ...math.errors import PathError
from ...math.progress import reach, step
from ..geo.projection import MapFrame, middle_of
from ..geo.reader import read_tracks
from ..geo.tracks import GeoTrack
from ..text import at_line, in_file, line_of, read_text, shown
from ..unity.clip import read_positions
from ..unity.document import is_unity
from . import colmap, degrees, nolimits
from .cells import Numbers, Stamps, is_number, read_names
from .columns import AXES, Column, parse_naming
from .layout import Layout, find_layout
from .quantities import Quantities, frame_numbers, is_quantity, timed_by_frames
from .rows import COMMENT_MARKS, filled_width, is_comment, lines, rows
from .table import ClipTable, FrameTable
from .table import PointTable as PointTable
from .values import (
    could_be_geographic,
    edge_widths,
    elapsed,
    roll_unit,
    time_unit,
    to_metres,
    unit_rotations,
)

MAX_POINTS = 2_000_000
MAX_LINES = 10_000_000

_BATCH_CELLS = 16384  # cells held as strings at once
_NOT_A_TABLE = "Columns and Decimal Mark have no effect on this file"
_TOTALS = {"total", "totals", "grand total", "sum", "summe", "合计", "总计"}

Batch = tuple[list[int], list[list[str]]]  # line numbers, and the cells on those lines


@dataclass(frozen=True)
class GeoTable(PointTable):
    """The first of some tracks, in metres from their middle."""

    tracks: tuple[GeoTrack, ...]


@dataclass(frozen=True)
class _Columns:
    values: dict[str, Floats]
    roles: dict[str, Column]  # with the units that their cells gave
    names: list[str]
    lines: Ints
    stamped: bool  # whether the times were dates or clock times, and so are in seconds


def _geo_table(tracks: list[GeoTrack], notes: list[str], number: int = 0) -> GeoTable:
    if not 0 <= number <= len(tracks):
        raise PathError(f"There is no track {number}: the file has {len(tracks)}")
    frame = MapFrame(middle_of(np.vstack([each.places for each in tracks])))
    if number:
        tracks = [tracks[number - 1]]
    elif len(tracks) > 1:
        notes.append(f"The file has {len(tracks)} tracks. Track chooses one by its number")
    first, said = tracks[0], tuple(dict.fromkeys(notes))
    points = first.positions(frame)
    return GeoTable(points, first.names, first.times, None, None, None, said, tuple(tracks))


def read_points(
    path: str | os.PathLike[str],
    *,
    columns: str = "",
    encoding: str = "",
    decimal: str = "",
    track: int = 0,
) -> PointTable:
    """Read every row of a point table, or raise a `PathError` that names the line and the cause.

    `columns` is a role for each column in order ("name,x,y,-,z"), or pairs of a role and a
    column's name or number ("x=east, y=3"). `encoding` and `decimal` override detection.
    `track` chooses among those of a GPX, KML, KMZ or GeoJSON file, from 1.
    """
    if found := read_tracks(path, encoding):
        tracks, notes = found
        if columns or decimal:
            notes.append(_NOT_A_TABLE)
        return _geo_table(tracks, notes, track)
    if track not in (0, 1):
        raise PathError(f"There is no track {track}: a table has only one")
    naming, numbers = parse_naming(columns), Numbers(decimal)
    text, notes = read_text(path, encoding)
    try:
        if (is_clip := is_unity(text)) or colmap.is_images(text):
            if is_clip and decimal:
                notes.append(_NOT_A_TABLE)
            elif columns.strip():
                notes.append("This kind of file has its own layout, so Columns has no effect")
            if is_clip:
                clip = read_positions(text, notes)
                points = clip.at(clip.times)
                return ClipTable(points, None, clip.times, None, None, None, tuple(notes), clip)
            return colmap.read_images(text, numbers, notes)
        return _read(text, find_layout(text, naming, notes), numbers, notes)
    except PathError as error:
        raise in_file(path, error) from error


def _read(text: str, layout: Layout, numbers: Numbers, notes: list[str]) -> PointTable:
    geographic = degrees.is_geographic(layout.roles, layout.start)
    with step(0.8 if geographic else 0.95):
        found = _columns(text, layout, numbers, geographic, notes)
    values, roles, names, at = found.values, found.roles, found.names, found.lines
    to_metres(values, degrees.as_lengths(roles) if geographic else roles, layout.start, notes)
    positions = np.column_stack([values.get(axis, np.zeros(len(at))) for axis in AXES])
    if not roles["x"].unit and could_be_geographic(positions[:, :2]):
        notes.append("x and y were read as metres, but they look like latitude and longitude")
    times = rolls = None
    if geographic and "time" in values:
        first = np.fmin.reduce(values["time"])
        times = values["time"] * (1.0 if found.stamped else time_unit(first, roles["time"], notes))
    elif "time" in values:
        seconds = 1.0 if found.stamped else time_unit(values["time"][0], roles["time"], notes)
        times = elapsed(values["time"], seconds, at)
    if "roll" in values:
        rolls = values["roll"] * roll_unit(roles["roll"], notes)
    rotations, widths = unit_rotations(values, at, notes), edge_widths(values, at)
    table = PointTable(positions, names or None, times, rolls, rotations, widths, tuple(notes))
    if "upx" in values:
        return nolimits.upright(table, values, at)
    if "frame" in values:
        table = timed_by_frames(table, values["frame"])
    if geographic:
        notes[:] = table.notes
        if isinstance(table, FrameTable):
            notes.append("The frame column was read as times, at 24 frames a second")
        placed = _geo_table([degrees.track_of(positions, table.times, names, notes)], notes)
        return replace(placed, rolls=rolls, rotations=rotations, widths=widths)
    return table


def _columns(
    text: str, layout: Layout, numbers: Numbers, geographic: bool, notes: list[str]
) -> _Columns:
    """Read the cells of each role, in the file's own units."""
    roles, line_count = layout.roles, line_of(text, len(text) - 1)
    _check_size(text, line_count, layout)
    parts: dict[str, list[Floats]] = {role: [] for role in roles if role != "name"}
    names: list[str] = []
    line_parts: list[Ints] = []
    readers = {role: Quantities(role, column, numbers) for role, column in roles.items()}
    stamps = None
    for numbered, batch in _batches(text, layout, notes):
        for role, column in roles.items():
            cells = [row[column.index] for row in batch]
            if geographic and role in ("z", "time"):
                given = [cells[row] for row in degrees.filled(cells)[:1]]
                if role == "time" and given and not stamps and _is_stamp(given[0]):
                    stamps = Stamps(given[0], column.name_as(role))
                read = stamps.read if stamps and role == "time" else readers[role].read
                parts[role].append(degrees.with_gaps(read, cells, numbered))
                continue
            if role == "time" and not line_parts and _is_stamp(cells[0]):
                stamps = Stamps(cells[0], column.name_as(role))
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
    return _Columns(values, roles, names, at, stamps is not None)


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
                notes.append(f"Line {line} was read as a point named {shown(cells[0])}")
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
                cause = f"{shown(bottom)} marks a row of totals, not a point"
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
