"""Cut a table's text into lines, and its lines into cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from ..text import at_line

MAX_LINE_LENGTH = 1_000_000
MAX_COLUMNS = 16_384

SPACES = " "  # as a separator: any run of spaces and tabs
COMMENT_MARKS = ("#", "//", "%", "```")

Line = tuple[int, str]

_LINE_END = re.compile(r"\r\n?|\n")
_BLOCK = 1 << 16
# A failed formula is a broken value, although it starts like a comment.
_FORMULA_ERROR = re.compile(r"#(?:N/A|NV|[A-Z]{3,8}(?:/0)?[!?])")


def lines(text: str) -> Iterator[Line]:
    """Yield numbered lines with their endings, by blocks so that no second copy is held."""
    start, number = 0, 1
    while start < len(text):
        end = _LINE_END.search(text, start + _BLOCK, start + _BLOCK + MAX_LINE_LENGTH)
        stop = end.end() if end else start + _BLOCK + MAX_LINE_LENGTH + 1
        block = io.StringIO(text[start:stop], newline="").readlines()
        # Only the last line of a block can be longer than `_BLOCK`.
        if len(block[-1]) >= MAX_LINE_LENGTH:
            cause = f"the line reaches the limit of {MAX_LINE_LENGTH:,} characters"
            raise at_line(number + len(block) - 1, f"{cause}; put each point on its own line")
        yield from enumerate(block, number)
        start, number = stop, number + len(block)


def is_comment(start: str) -> bool:
    return start.startswith(COMMENT_MARKS) and not _FORMULA_ERROR.match(start)


def rows(
    source: Iterable[Line], separator: str, *, strict: bool = True
) -> Iterator[tuple[int, list[str], bool]]:
    """Yield each row that holds anything: its line, its cells, and if it starts like a comment.

    Unless `strict`, broken quotes are passed over.
    """
    remaining = iter(source)
    padding = separator + " \t\r\n\xa0\u3000\x1a"
    for number, line in remaining:
        start = line.lstrip(padding)
        if not start:
            continue
        comment = start[0] in "#/%`" and is_comment(line.lstrip())
        if comment or '"' not in line:
            yield number, split(line, separator), comment
            continue
        try:
            cells = _split_quoted(line, separator, remaining)
        except csv.Error as error:
            if strict:
                cause = "a quoted cell is not closed properly, or is far too long"
                raise at_line(number, f'{cause}; write a quote inside a cell as ""') from error
            cells = split(line, separator)
        if any(map(str.strip, cells)):
            yield number, cells, is_comment(cells[0].lstrip())


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, whatever the state of its quotes. They may keep outer spaces."""
    if '"' in line:
        try:
            return _parse([line], separator, strict=False)
        except csv.Error:
            pass
    if separator != SPACES:
        return line.split(separator)
    # `str.split` would also cut at the no-break space that groups thousands.
    return line.split() if line.isascii() else re.findall(r"[^ \t\r\n\u3000]+", line)


def filled_width(cells: list[str]) -> int:
    """The number of cells up to the last one that holds anything."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def _split_quoted(line: str, separator: str, remaining: Iterator[Line]) -> list[str]:
    """Parse strictly, so that a stray quote cannot swallow the rows below it."""
    if '" ' in line and line.count('"') % 2 == 0:  # strictness forbids a space after a quote
        return _parse([line], separator, strict=False)
    return _parse(chain([line], (text for _, text in remaining)), separator, strict=True)


def _parse(source: Iterable[str], separator: str, *, strict: bool) -> list[str]:
    if separator == SPACES:
        source = (line.replace("\t", " ").strip() + "\n" for line in source)
    return next(csv.reader(source, delimiter=separator, skipinitialspace=True, strict=strict))
