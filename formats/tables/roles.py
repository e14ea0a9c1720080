"""Choosing the column of each role, by the header and by the user's naming."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from ...math.errors import PathError
from ..text import at_line, quoted
from .columns import (
    ANGLES,
    AXES,
    HEIGHT,
    LOGGED_HEIGHT_RANK,
    QUATERNION,
    ROLES,
    SIDES,
    WGS84,
    Column,
    as_axis,
    parse_label,
    role_name,
)

COLUMNS_ADVICE = "name the columns, as in 'name,x,y,-,z' or 'x=2, y=3'"


@dataclass(frozen=True)
class ColumnMapping:
    """The user's `columns` option: for each role, a column's name, its number, or '-' for none."""

    pairs: tuple[tuple[Column, str], ...] = ()
    count: int = 0  # the number of columns, if the option lists them all in order


def parse_column_mapping(option: str) -> ColumnMapping:
    if not option.strip():
        return ColumnMapping()
    items = re.split("[,;]", option) if re.search("[,;=]", option) else option.split()
    if "=" in option:
        pairs = [(item.partition("=")[0], item.partition("=")[2]) for item in items if item.strip()]
    else:
        pairs = [(item, str(i + 1)) for i, item in enumerate(items) if item.strip(" -_")]
    found: dict[str, tuple[Column, str]] = {}
    for label, target in pairs:
        role = as_axis(parse_label(0, label))
        if role.role not in ROLES:
            raise PathError(f"columns: {quoted(label)} is not one of {', '.join(ROLES)} or -")
        if role.role in found:
            raise PathError(f"columns: {role.role} is named twice")
        if not target.strip():
            raise PathError(f"columns: {role.role} needs a column, as in '{role.role}=2'")
        found[role.role] = (role, target.strip())
    return ColumnMapping(tuple(found.values()), 0 if "=" in option else len(items))


def is_header(columns: list[Column], mapping: ColumnMapping) -> bool:
    """Whether these labels say where the positions are."""
    wanted = [target for _, target in mapping.pairs if target != "-" and not target.isdecimal()]
    if wanted and all(_columns_named(target, columns) for target in wanted):
        return True
    roles = [column.role for column in columns]
    return {"x", "y"} <= set(roles) or roles.count("geographic") > 1 or roles.count("compass") > 1


def assign(
    columns: list[Column], mapping: ColumnMapping, line: int, notes: list[str]
) -> dict[str, Column]:
    """The column of each role. x and y are there; so is all or none of a quaternion or a pair."""
    chosen = _named_by_user(columns, mapping, line)
    user_roles = {role.role for role, _ in mapping.pairs}
    taken = {column.index for column in chosen.values()}
    free = [] if mapping.count else [c for c in columns if c.index not in taken]
    in_degrees = any(
        c.role == "geographic" or c.unit == WGS84 for c in (*columns, *chosen.values())
    )
    if in_degrees and not any(c.role in ("x", "y") for c in free):
        free = [as_axis(column) for column in free]
    for role in ROLES:
        candidates = sorted((c for c in free if c.role == role), key=lambda column: column.rank)
        if role in user_roles or not candidates:
            continue
        if role == "frame" and ("time" in chosen or "time" in user_roles):
            continue
        first = chosen[role] = candidates[0]
        if len(candidates) > 1 and candidates[1].rank == first.rank != LOGGED_HEIGHT_RANK:
            both = f"columns {first.index + 1} and {candidates[1].index + 1}"
            name = role_name(role, first.unit)
            fix = f"choose one by naming the columns, as in '{name}={first.index + 1}'"
            raise at_line(line, f"{both} could both be {name}; {fix}")
        if role == "z" and first.rank:
            notes.append(f"Column {quoted(first.label)} was read as z")
    if "time" in chosen and "frame" in chosen:  # The user named the frames.
        del chosen["time"]
    _check_position(chosen, columns, line)
    if not user_roles & {"x", "y"} and sum(c.role == "geographic" for c in free) > 1:
        notes.append("x and y were read, not latitude and longitude. Columns can choose those")
    if "z" not in chosen and "z" not in user_roles:
        for column in free:
            if not column.role and any(re.fullmatch(f"z|{HEIGHT}", w) for w in column.words):
                notes.append(f"z is zero: column {quoted(column.label)} was not taken for it")
                break
    _check_groups(chosen, user_roles, line, notes)
    return chosen


def _columns_named(name: str, columns: list[Column]) -> list[Column]:
    exact = [column for column in columns if column.label.casefold() == name.casefold()]
    wanted = parse_label(0, name)
    similar = [c for c in columns if c.words == wanted.words != () and wanted.unit in ("", c.unit)]
    return exact or similar


def _named_by_user(columns: list[Column], mapping: ColumnMapping, line: int) -> dict[str, Column]:
    if mapping.count not in (0, len(columns)):
        cause = f"the table has {len(columns)} columns but {mapping.count} were named"
        raise at_line(line, f"{cause}; give a role or - for each")
    chosen: dict[str, Column] = {}
    for role, target in mapping.pairs:
        if target == "-":
            continue
        if target.isdecimal() and len(target) < 10:
            matches = [column for column in columns if column.index + 1 == int(target)]
        else:
            matches = _columns_named(target, columns)
        if len(matches) != 1:
            cause = f"there is {'more than one' if matches else 'no'} column {quoted(target)}"
            raise at_line(line, f"{cause}; give {role.role} a number from 1 to {len(columns)}")
        column = matches[0]
        if any(other.index == column.index for other in chosen.values()):
            raise at_line(line, f"column {column.index + 1} was given two roles")
        chosen[role.role] = replace(column, unit=role.unit or column.unit, rank=0)
    return chosen


def _check_position(chosen: dict[str, Column], columns: list[Column], line: int) -> None:
    missing = [axis for axis in "xy" if axis not in chosen]
    suspects = columns if missing else [chosen[axis] for axis in AXES if axis in chosen]
    suspects = [column for column in suspects if column.unit != WGS84]
    if any(c.role == "geographic" or (not missing and c.unit in ANGLES) for c in suspects):
        raise at_line(
            line,
            "latitude and longitude are angles, not metres; "
            "name both columns, as in 'lat=1, lon=2', and give them in degrees",
        )
    if missing:
        labels = ", ".join(quoted(column.label) for column in columns[:8] if column.label)
        among = f" among {labels}{', ...' * (len(columns) > 8)}" if labels else ""
        raise at_line(line, f"no column is named {' or '.join(missing)}{among}; {COLUMNS_ADVICE}")


def _check_groups(
    chosen: dict[str, Column], user_roles: set[str], line: int, notes: list[str]
) -> None:
    for group in (QUATERNION, SIDES):
        present = [role for role in group if role in chosen]
        missing = [role for role in group if role not in chosen]
        if not present or not missing:
            continue
        if missing == ["qw"] and all(chosen[role].rank for role in present):
            notes.append("Rotation columns without a w are not a quaternion, and were left out")
        elif user_roles.isdisjoint(missing) or not user_roles.isdisjoint(present):
            raise at_line(
                line,
                f"there is {', '.join(present)} but no {', '.join(missing)}; add what is missing, "
                f"or leave them all out by naming the columns '{missing[0]}=-'",
            )
        for role in present:
            del chosen[role]
    if SIDES[0] in chosen:
        chosen.pop("width", None)
