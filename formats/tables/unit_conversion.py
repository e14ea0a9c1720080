"""Convert a table's columns to metres, seconds and radians, and check what they hold.

`values` maps a role to its column of numbers, and `at` gives the line of each row.
"""

from __future__ import annotations

import numpy as np

from ...math.arrays import Bools, Floats, Ints, norm
from ..text import at_line, quoted
from .columns import ANGLES, AXES, DURATIONS, LENGTH_ROLES, LENGTHS, QUATERNION, SIDES, Column


def _refuse(wrong: Bools, at: Ints, cause: str) -> None:
    if wrong.any():
        raise at_line(at[np.argmax(wrong)], cause)


def to_metres(
    values: dict[str, Floats], roles: dict[str, Column], line: int, notes: list[str]
) -> None:
    """Convert lengths in place. Widths with no unit of their own are in the unit of x."""
    axes = [roles[axis].unit for axis in AXES if axis in roles]
    if "" in axes and any(LENGTHS.get(unit, 1.0) != 1.0 for unit in axes):
        raise at_line(max(line, 1), "only some of x, y and z have a unit; give each one its unit")
    by_unit: dict[str, list[str]] = {}
    for role in LENGTH_ROLES:
        if role in roles:
            by_unit.setdefault(roles[role].unit or roles["x"].unit, []).append(role)
    for unit, group in by_unit.items():
        if unit and unit not in LENGTHS:
            notes.append(f"The unit {quoted(unit)} is not known: {', '.join(group)} not converted")
        elif unit and LENGTHS[unit] != 1.0:
            notes.append(f"Converted {', '.join(group)} from {unit} to metres")
            for role in group:
                values[role] *= LENGTHS[unit]


def could_be_geographic(plan: Floats) -> bool:
    """Say whether it is in range for degrees, and tiny beside its distance from both axes."""
    low, high = plan.min(axis=0), plan.max(axis=0)
    away, span = np.maximum(-low, high), high - low
    in_range = away.max() <= 180 and away.min() <= 90
    return bool(in_range and span.min() > 0 and span.max() < min(away.max() / 100, away.min()))


def elapsed(times: Floats, seconds: float, at: Ints) -> Floats:
    """Count the seconds since the first row, from times in units of `seconds`."""
    cause = "time goes backwards; sort the rows, or leave the column out with 'time=-'"
    _refuse(np.diff(times, prepend=times[0]) < 0, at, cause)
    return (times - times[0]) * seconds


def time_unit(first: float, column: Column, notes: list[str]) -> float:
    """Find the seconds in a unit. Unix stamps of 1980 to 2096 show theirs by their size."""
    if column.unit in DURATIONS:
        if DURATIONS[column.unit] != 1.0:
            notes.append(f"Converted time from {column.unit} to seconds")
        return DURATIONS[column.unit]
    for unit in ("ms", "us", "ns"):
        if 3.2e8 < first * DURATIONS[unit] < 4e9:
            notes.append(f"Times were taken for Unix time stamps in {unit}")
            return DURATIONS[unit]
    if column.unit:
        notes.append(f"The unit {quoted(column.unit)} is not known: time was read as seconds")
    elif 36526 <= first < 54789:  # the years 2000 to 2049, as spreadsheets count days
        notes.append("Time was read as seconds; if it holds spreadsheet dates, call it time_days")
    return 1.0


def roll_unit(column: Column, notes: list[str]) -> float:
    if column.unit not in ANGLES:
        notes.append("Roll was read as degrees; call the column roll_rad for radians")
    return ANGLES.get(column.unit, ANGLES["deg"])


def unit_rotations(values: dict[str, Floats], at: Ints, notes: list[str]) -> Floats | None:
    if "qw" not in values:
        return None
    rotations = np.column_stack([values[role] for role in QUATERNION])
    lengths = norm(rotations)
    _refuse(lengths < 1e-6, at, "the quaternion is zero; for no rotation, make qw 1")
    off = np.abs(lengths - 1) > 0.02  # more than rounding to two decimals explains
    if off.any():
        notes.append(f"Quaternions were scaled to length 1, first on line {at[np.argmax(off)]}")
    return rotations / lengths[:, None]


def edge_widths(values: dict[str, Floats], at: Ints) -> Floats | None:
    if SIDES[0] in values:
        widths = np.column_stack([values[side] for side in SIDES])
    elif "width" in values:
        widths = np.column_stack([values["width"] / 2] * 2)
    else:
        return None
    _refuse(widths.min(axis=1) < 0, at, "a width is negative; give distances from the centre")
    return widths
