"""Work out from a table's first lines what separates its cells and where its points begin."""

from __future__ import annotations

import re
from collections import Counter, deque
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...math.errors import PathError
from ..text import at_line, quoted
from .cells import is_number, starts_like_number
from .columns import AXES, UNITS, Column, parse_header
from .nolimits import vector_columns
from .quantities import is_quantity
from .roles import COLUMNS_ADVICE, ColumnMapping, assign, is_header
from .rows import MAX_COLUMNS, SPACES, Line, filled_width, is_comment, lines, rows, split

# In order of preference: a comma or a space is the likeliest to be part of a cell.
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_HEAD_LINES = 200
_HEAD_CHARACTERS = 200_000
_SEP_LINE = re.compile(r'\s*"?sep=([\t ,;|:~^])', re.IGNORECASE)
_PROSE = {"and", "are", "as", "for", "from", "in", "is", "of", "the", "to", "vs", "with"}
_CAPTIONS = {"coordinates", "coords", "data", "points", "positions", "values"}
_MISSING = {"n/a", "na", "#n/a", "null", "none", "-", "?"}


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool  # it starts like one, though it may yet be a header or a point named "#1"


@dataclass(frozen=True)
class Layout:
    separator: str
    width: int
    roles: dict[str, Column]
    start: int  # every line after this one is a point, a comment or empty


def find_layout(text: str, mapping: ColumnMapping, notes: list[str]) -> Layout:
    head = _head(text)
    start, separators = 0, list(_SEPARATORS)
    if head and (declared := _SEP_LINE.match(head[0][1])):
        start, separators = head.pop(0)[0], [declared[1]]
    samples = {separator: _sample(head, separator) for separator in separators}
    separator = max(samples, key=lambda one: _separator_score(samples[one], mapping))
    sample = samples[separator]
    body = [row for row in sample if not row.comment]
    if not body:
        raise PathError("there are no points: the file is empty, or every line is a comment")

    if header := _header_row(body, mapping):
        line, columns = header.line, _labels(header.cells, separator)
        start = line
    else:
        width = _usual_width(body)
        first = next((row for row in body if not _is_title(row, body, width, separator)), body[0])
        titles = [row for row in body if row.line < first.line]
        start = max([start, *(row.line for row in titles)])
        line, columns = _header_above(head, first, width, mapping)
        if not columns and _is_labels(first):
            line, columns = first.line, _labels(first.cells, separator)
            start = line
        if any(row.line != line for row in titles):
            notes.append(f"The text above line {first.line} was skipped as a title")
        if not columns:
            line, columns = first.line, [Column(index, "") for index in range(width)]

    points = [row for row in body if row.line > start]
    if len(columns) > MAX_COLUMNS:
        raise at_line(line, f"there are more than {MAX_COLUMNS:,} columns, which is the limit")
    if not any(column.label for column in columns):
        if not mapping.pairs:
            columns = _guess_roles(points, len(columns), separator)
    elif points and (units := _units_row(points[0], columns)):
        start, columns = points[0].line, units
    roles = assign(columns, mapping, line, notes)
    for row in body if header else ():
        if row.line < line and _is_point(row.cells, len(columns), roles):
            raise at_line(row.line, f"a point comes before the header on line {line}; move it")
    return Layout(separator, len(columns), roles | vector_columns(columns, line), start)


def _head(text: str) -> list[Line]:
    """The first lines that hold anything. Of a long opening comment, only the end is kept."""
    opening: deque[Line] = deque(maxlen=_HEAD_LINES)
    head: list[Line] = []
    size = 0
    for number, line in lines(text):
        if not line.strip(" \t\r\n,;"):
            continue
        if not head and is_comment(line.lstrip()):
            opening.append((number, line))
            continue
        head.append((number, line))
        size += len(line)
        if len(head) == _HEAD_LINES or (size > _HEAD_CHARACTERS and len(head) > 5):
            break
    while len(opening) > 1 and sum(len(line) for _, line in opening) > _HEAD_CHARACTERS:
        opening.popleft()
    return [*opening, *head]


def _sample(head: list[Line], separator: str) -> list[Row]:
    found = rows(head, separator, strict=False)
    return [Row(line, cells[: MAX_COLUMNS + 1], comment) for line, cells, comment in found]


def _count_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _separator_score(sample: list[Row], mapping: ColumnMapping) -> tuple[bool, int, int]:
    """Rate a separator: a good one gives a header, then many rows of numbers of one width."""
    body = [row for row in sample if not row.comment]
    widths = Counter(
        filled_width(row.cells)
        for row in body
        if sum(map(is_quantity, row.cells)) > 1 and not any(map(_holds_several_numbers, row.cells))
    )
    header = _header_row(body, mapping)
    # A title can mention x and y too, so a header counts only if a row below has its width.
    fits = header is not None and any(
        row.line > header.line and len(row.cells) >= filled_width(header.cells) for row in sample
    )
    cut = sum(len(row.cells) > 1 for row in body)
    return fits, max(widths.values(), default=0), 0 if widths else cut


def _holds_several_numbers(cell: str) -> bool:
    """True of the middle cell when "1,5 2,5" is cut at its commas."""
    parts = split(cell[:200], SPACES)
    return len(parts) > 1 and all(map(is_number, parts))


def _labels(cells: list[str], separator: str) -> list[Column]:
    labels: list[str] = []
    for cell in cells[: filled_width(cells)]:
        if separator == SPACES and labels and cell.startswith(("(", "[")):
            labels[-1] += " " + cell
        else:
            labels.append(cell)
    return parse_header(labels)


def _header_row(body: list[Row], mapping: ColumnMapping) -> Row | None:
    """The last row that names the positions before the numbers begin."""
    header = None
    for row in body:
        numbers = _count_numbers(row.cells)
        if header and numbers:
            break
        if len(row.cells) - numbers > 1:
            columns = parse_header([cell for cell in row.cells if not is_number(cell)])
            if is_header(columns, mapping) and not _is_prose(columns):
                header = row
    return header


def _is_prose(columns: list[Column]) -> bool:
    """True of "plot of x and y": it has such words between its labels, not after them."""
    last = max((i for i, column in enumerate(columns) if column.role), default=0)
    return any(column.label in _PROSE for column in columns[:last])


def _header_above(
    head: list[Line], first: Row, width: int, mapping: ColumnMapping
) -> tuple[int, list[Column]]:
    """The nearest comment or title above the points that lists their columns."""
    for number, line in reversed(head):
        if number >= first.line:
            continue
        text = re.sub(r'^\s*("?)[#/%\s]*(?:\w[\w ]{0,30}:\s)?', r"\1", line)
        for separator in _SEPARATORS:
            columns = _labels(split(text, separator)[: MAX_COLUMNS + 1], separator)
            if len(columns) < 2 or _is_prose(columns) or any(is_number(c.label) for c in columns):
                continue
            if columns[-1].label.lower() in _CAPTIONS:
                columns.pop()
            known = sum(bool(column.role) for column in columns)
            if width <= len(columns) <= max(width, len(first.cells)):
                enough = width if separator == SPACES else width / 2
                if is_header(columns, mapping) or known >= enough:
                    return number, columns
            # Plainly a header, so the rows that do not match it are reported.
            elif is_header(columns, mapping) and (
                known == len(columns) or all(column.role for column in columns[:width])
            ):
                return number, columns
    return 0, []


def _usual_width(body: list[Row]) -> int:
    """The commonest number of cells in a row, less the columns at the end that are all empty."""
    points = [row.cells for row in body if _count_numbers(row.cells) > 1] or [
        row.cells for row in body
    ]
    usual = Counter(map(len, points)).most_common(1)[0][0]
    return max(filled_width(cells) for cells in points if len(cells) == usual)


def _is_labels(row: Row) -> bool:
    return not any(
        is_number(cell) or starts_like_number(cell) or cell.strip().lower() in _MISSING
        for cell in row.cells
    ) and not row.cells[0].lstrip().startswith("#")


def _is_title(row: Row, body: list[Row], width: int, separator: str) -> bool:
    """Whether a row above a table with no header can be neither a broken point nor labels."""
    if filled_width(row.cells) == width:
        # Words that happen to be as many as the columns are a title if an empty line follows.
        apart = all(other.line != row.line + 1 for other in body)
        plain = not any(column.role for column in parse_header(row.cells))
        return separator == SPACES and apart and plain and _is_labels(row)
    first = row.cells[0].strip()
    if is_number(first) or first.lower() in _MISSING:
        return False
    parts = re.findall(r"[^\s,;|]+", " ".join(row.cells)[:1000])
    if 2 * sum(map(starts_like_number, parts)) > len(parts):
        return False
    return not _count_numbers(row.cells) or (
        is_number(body[-1].cells[0]) and _count_numbers(row.cells) < 3
    )


def _is_point(cells: list[str], width: int, roles: dict[str, Column]) -> bool:
    if filled_width(cells) == width:
        return all(is_number(cells[roles[axis].index]) for axis in "xy")
    return is_number(cells[0]) and _count_numbers(cells) > 1


def _units_row(row: Row, columns: list[Column]) -> list[Column]:
    """The columns with their units, if this row under the header gives them."""
    units = [cell.strip().strip("()[]").lower().replace("µ", "μ") for cell in row.cells]
    if len(units) < len(columns) or _count_numbers(row.cells) or sum(u in UNITS for u in units) < 2:
        return []
    each = zip(columns, units, strict=False)
    return [replace(column, unit=column.unit or unit.strip("-")) for column, unit in each]


def _guess_roles(points: list[Row], width: int, separator: str) -> list[Column]:
    """Find two or three columns of numbers, side by side, and at most one of names."""
    numeric, text, unclear = [], [], False
    whole = [row.cells for row in points if len(row.cells) >= width >= filled_width(row.cells)]
    # Beside plain numbers, a cell such as "3 m" could as well be a name.
    counts = is_number if any(_count_numbers(row) > 1 for row in whole) else is_quantity
    for index in range(width):
        cells = [row[index].strip() for row in whole if row[index].strip()]
        if any(map(counts, cells)):
            numeric.append(index)
        elif cells:
            text.append(index)
            # Such as "3 m" or a date: taking these for names would lose a coordinate.
            unclear |= all(starts_like_number(cell) or cell.lower() in _MISSING for cell in cells)
    line = points[0].line
    if len(numeric) < 2:
        start = quoted(separator.join(points[0].cells))
        raise at_line(line, f"{start} is not a point, which needs two numbers: x and y")
    if len(numeric) > 3:
        commas = "; decimal commas need semicolons between cells" if separator == "," else ""
        cause = f"{len(numeric)} columns of numbers and no header leave x, y and z unclear"
        raise at_line(line, f"{cause}; {COLUMNS_ADVICE}{commas}")
    gap = numeric[-1] - numeric[0] >= len(numeric) and separator != "\t"
    if len(text) > 1 or unclear or gap:
        raise at_line(line, f"with no header it is unclear what the columns hold; {COLUMNS_ADVICE}")
    roles = dict(zip(numeric, AXES, strict=False)) | dict.fromkeys(text, "name")
    return [Column(index, "", roles.get(index, "")) for index in range(width)]
