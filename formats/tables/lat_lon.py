"""Tables by latitude and longitude, in which a height or a time may be left empty."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...math.arrays import Floats
from ..geo.tracks import GeoTrack, fill_missing
from ..text import at_line
from .columns import AXES, WGS84, Column

_EMPTY = {"", "nan", "na", "n/a", "null", "none", "-"}


def is_geographic(roles: dict[str, Column], line: int) -> bool:
    in_degrees = [roles[axis].unit == WGS84 for axis in "xy"]
    if any(in_degrees) != all(in_degrees):
        raise at_line(max(line, 1), "latitude and longitude go together; name a column for each")
    return all(in_degrees)


def filled(cells: Sequence[str]) -> list[int]:
    return [index for index, cell in enumerate(cells) if cell.strip().lower() not in _EMPTY]


def with_gaps(
    read: Callable[[list[str], list[int]], Floats], cells: list[str], lines: list[int]
) -> Floats:
    """Read the cells that hold something, and give NaN for the others."""
    values, rows = np.full(len(cells), np.nan), filled(cells)
    values[rows] = read([cells[row] for row in rows], [lines[row] for row in rows])
    return values


def as_lengths(roles: dict[str, Column]) -> dict[str, Column]:
    """Give the axes units under which only the height is converted."""
    units = {axis: "m" for axis in AXES if axis in roles and roles[axis].unit in ("", WGS84)}
    return roles | {axis: replace(roles[axis], unit=unit) for axis, unit in units.items()}


def track_of(
    positions: Floats, times: Floats | None, names: list[str], notes: list[str]
) -> GeoTrack:
    """Make a track from rows of longitude, latitude and height."""
    return fill_missing(
        GeoTrack("", positions[:, 1::-1], positions[:, 2], times, names or None), notes
    )
