"""Turn cells into numbers, times and names, a batch of one column at a time."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ...math.arrays import Floats
from ...math.errors import PathError
from ..text import at_line, quoted

_MAX_MAGNITUDE = 1e60  # what the spline code accepts
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d+(?:[.,'\xa0\u202f]\d{3})*(?:[.,]\d+|\.)?|[.,]\d+)(?:e[-+]?\d+)?"
    r"|nan|inf|infinity)",
    re.IGNORECASE,
)
# Whole numbers with thousands marks, then a fraction, for each decimal mark.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[,'\xa0\u202f]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[.'\xa0\u202f]\d{3})+(?:,\d*)?"),
}
_AMBIGUOUS_COMMA = re.compile(r"\s*[-+\u2212]?[1-9]\d{0,2},\d{3}\s*")
# The typographic minus, and the full-width signs of Chinese and Japanese keyboards.
_TO_ASCII = str.maketrans("\u2212\uff0d\uff0b\uff0e", "--+.")
_OTHER_MARK = {".": ",", ",": "."}
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d)([.,]\d+)?")
# Days before a clock time, as pandas, Python and .NET write them.
_DAYS = re.compile(r"([-+]?\d{1,6})(?:\s*d(?:ays?)?,?\s*\+?|\.(?=\d+:\d+:))(.*)", re.IGNORECASE)
_PART = r"(?:(\d{1,12}(?:[.,]\d+)?)%s)?"
_ISO_DURATION = re.compile(f"P(?=.*\\d){_PART % 'D'}(?:T{_PART % 'H'}{_PART % 'M'}{_PART % 'S'})?")
_YEAR_FIRST = re.compile(r"^(\d{4})[/.](\d\d)[/.](\d\d)")
_ESCAPED_FORMULA = re.compile(r"\s*'[=+\-@\t\r]")


def is_number(cell: str) -> bool:
    """Whether a cell is written as a number, with either decimal mark. NaN counts."""
    return len(cell) < 400 and _NUMBER.fullmatch(cell.strip().translate(_TO_ASCII)) is not None


def starts_like_number(cell: str) -> bool:
    return re.match(r"[-+\u2212(\[]?[.,]?\d", cell.lstrip()) is not None


def read_names(cells: Sequence[str]) -> list[str]:
    """Read names, less the apostrophe that keeps a spreadsheet from seeing a formula."""
    return [
        unicodedata.normalize(
            "NFC",
            cell.lstrip()[1:] if "'" in cell and _ESCAPED_FORMULA.match(cell) else cell.strip(),
        )
        for cell in cells
    ]


class NumberParser:
    """Reads the numbers of one file, and holds them all to one decimal mark."""

    def __init__(self, decimal: str) -> None:
        if decimal not in ("", ".", ","):
            raise PathError(f"the decimal mark must be '.' or ',', not {quoted(decimal)}")
        self._decimal = decimal
        self._first: dict[str, tuple[int, str]] = {}  # where each mark was first seen
        self._comma_is_certain = False

    def read(self, cells: Sequence[str], lines: Sequence[int], role: str, name: str = "") -> Floats:
        """Read the cells of a role. Messages call their column `name`, or else by the role."""
        name = name or role
        values = self._read_plain(cells, lines)
        if values is None:
            each = zip(cells, lines, strict=True)
            values = np.array([self._read_one(cell, line, role, name) for cell, line in each])
        usable = np.abs(values) < _MAX_MAGNITUDE
        if not usable.all():
            bad = int(np.argmin(usable))
            cause = f"{name} is {quoted(cells[bad])}, which is not a finite number of usable size"
            raise at_line(lines[bad], f"{cause}; correct it or delete the row")
        return values

    def check_decimal_mark(self) -> None:
        """Refuse a file whose numbers can be read in two ways. Call it after the last row."""
        if self._decimal or "," not in self._first:
            return
        if "." in self._first:
            (early, one), (late, other) = sorted(self._first.values())
            cause = (
                f"{quoted(other)} and {quoted(one)} on line {early} differ in their decimal mark"
            )
            raise at_line(late, f"{cause}; use one, or set it if the other separates thousands")
        if not self._comma_is_certain:
            line, cell = self._first[","]
            cause = f"the comma in {quoted(cell)} could mark decimals or thousands"
            raise at_line(line, f"{cause}; set the decimal mark to ',' or '.'")

    def _read_plain(self, cells: Sequence[str], lines: Sequence[int]) -> Floats | None:
        """The fast way, for cells that share a decimal mark and have no thousands marks."""
        joined = "".join(cells)
        mark = self._decimal or ("," if "," in joined else ".")
        if _OTHER_MARK[mark] in joined or "_" in joined:  # `float` would take 1_0 for ten
            return None
        plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
        try:
            values = np.fromiter(map(float, plain), np.float64, len(cells))
        except ValueError:
            return None
        if mark in joined:
            for cell, line in zip(cells, lines, strict=True):
                if mark in cell and self._record_mark(mark, cell, line):
                    break
        return values

    def _read_one(self, cell: str, line: int, role: str, name: str) -> float:
        text = cell.strip().translate(_TO_ASCII)
        if not text:
            needed = role in "xy" or role.startswith(("front", "up"))
            leave_out = "" if needed else f", or leave the column out with '{role}=-'"
            raise at_line(line, f"{name} is empty; fill it in or delete the row{leave_out}")
        mark = self._decimal or ("," if text.rfind(",") > text.rfind(".") else ".")
        if _GROUPED[mark].fullmatch(text):
            text = re.sub(rf"[{_OTHER_MARK[mark]}'\xa0\u202f]", "", text)
        if _OTHER_MARK[mark] not in text and "_" not in text:
            try:
                value = float(text.replace(",", "."))
            except ValueError:
                pass
            else:
                if mark in text:
                    self._record_mark(mark, cell, line)
                return value
        given = f" with {mark!r} as the decimal mark" if self._decimal else ""
        fix = "correct it, or start the line with # if it is not a point"
        raise at_line(line, f"{name} is {quoted(cell)}, which is not a number{given}; {fix}")

    def _record_mark(self, mark: str, cell: str, line: int) -> bool:
        """Record a use of a decimal mark, and say whether further uses can add nothing."""
        self._first.setdefault(mark, (line, cell))
        if mark == "," and not self._comma_is_certain:
            self._comma_is_certain = not _AMBIGUOUS_COMMA.fullmatch(cell)
        return mark == "." or self._comma_is_certain


class TimestampParser:
    """Reads dates or clock times as seconds. Every cell must have the form of the first."""

    def __init__(self, first: str, name: str) -> None:
        self._origin, self._name = _date(first.strip()), name

    def read(self, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        each = zip(cells, lines, strict=True)
        return np.array([self._seconds(cell.strip(), line) for cell, line in each])

    def _seconds(self, cell: str, line: int) -> float:
        if self._origin:
            date = _date(cell)
            if date and (date.tzinfo is None) == (self._origin.tzinfo is None):
                return (date - self._origin).total_seconds()
        elif (seconds := _duration(cell)) is not None:
            return seconds
        raise at_line(
            line,
            f"{self._name} is {quoted(cell)}; write every time in one form (seconds, 00:01:30.5 or "
            "2024-01-31 10:00:00), or leave the column out by naming the columns 'time=-'",
        )


def _duration(cell: str) -> float | None:
    if iso := _ISO_DURATION.fullmatch(cell):
        parts = (float(part.replace(",", ".")) for part in iso.groups("0"))
        return sum(part * size for part, size in zip(parts, (86400, 3600, 60, 1), strict=True))
    whole = 0
    if days := _DAYS.fullmatch(cell):
        whole, cell = 86400 * int(days[1]), days[2] or "0:00:00"
    # "10:30" alone could be hours or minutes, so it needs a third part or a fraction.
    if (clock := _CLOCK.fullmatch(cell)) and (clock[1] or clock[4]):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
        return whole + 3600 * hours + 60 * minutes + seconds + float("0." + (clock[4] or ".")[1:])
    return None


def _date(cell: str) -> datetime | None:
    if cell[4:5] != "-":
        cell, dated = _YEAR_FIRST.subn(r"\1-\2-\3", cell)
        if not dated:
            return None
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        return None
