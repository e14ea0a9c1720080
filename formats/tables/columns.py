"""What the columns of a point table mean: names in a header, their units, and the user's naming."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from math import pi

from ...math.errors import PathError
from ..text import at_line, shown

AXES = ("x", "y", "z")
QUATERNION = ("qw", "qx", "qy", "qz")
SIDES = ("width_left", "width_right")
LENGTH_ROLES = (*AXES, "width", *SIDES)
ROLES = (*AXES, "name", "time", "roll", *QUATERNION, "width", *SIDES, "frame")
WGS84 = "WGS84"  # the unit of an x that is a longitude, and of a y that is a latitude
NAME_THEM = "name the columns, as in 'name,x,y,-,z' or 'x=2, y=3'"


def _units(factors: dict[str, float]) -> dict[str, float]:
    return {unit: factor for units, factor in factors.items() for unit in units.split()}


# Factors to metres, seconds and radians.
LENGTHS = _units(
    {
        "m metre metres meter meters 米": 1.0,
        "km kilometres kilometers": 1e3,
        "dm": 0.1,
        "cm centimetres centimeters 厘米": 0.01,
        "mm millimetres millimeters 毫米": 1e-3,
        "um μm microns": 1e-6,
        "in inch inches": 0.0254,
        "ft foot feet": 0.3048,
        "yd yards": 0.9144,
        "mi miles": 1609.344,
    }
)
DURATIONS = _units(
    {
        "s sec secs second seconds 秒": 1.0,
        "ms msec millis millisecond milliseconds 毫秒": 1e-3,
        "us μs usec micros microsecond microseconds": 1e-6,
        "ns nsec nanos nanosecond nanoseconds": 1e-9,
        "min minute minutes": 60.0,
        "h hr hour hours": 3600.0,
        "d days": 86400.0,
    }
)
ANGLES = _units({"rad radian radians": 1.0, "deg degree degrees °": pi / 180})
UNITS = LENGTHS | DURATIONS | ANGLES

_PLACE = "(?:field|pose|world|global|local|point|pos|position|loc|location|translation|trans"
_PLACE += "|translate|coord|coordinate|centre|center|axis|坐标|轴)"
_ROTATION = "(?:field|pose)*(?:rot|rotation|orientation)"
_WIDTH = "(?:w|wtr|width|trackwidth|roadwidth)"
# Each pattern matches a name in lower case, without its unit and punctuation. A lower rank wins
# when two columns could fill one role; two of the same rank are an error.
_PATTERNS = [
    (role, rank, re.compile(pattern))
    for role, rank, pattern in (
        *((a, 0, f"(?:[tp]|{_PLACE}*){a}{_PLACE}*") for a in AXES),
        *((q, 0, f"(?:q|quat|quaternion|rotationquaternion){q[1]}") for q in QUATERNION),
        *((q, 1, _ROTATION + q[1]) for q in QUATERNION),
        *((s, 0, f"{_WIDTH}{s[6:]}|{s[6:]}{_WIDTH}") for s in SIDES),
        ("z", 1, "elevation|elev|altitude|alt|height|高程"),
        ("name", 0, "name|(?:way)?pointname|名称|点名"),
        ("name", 1, "label|waypoint|point"),
        ("time", 0, "time|arrival|arrivaltime|时间"),
        ("time", 1, "t|timestamp|stamp|datetime|elapsed|elapsedtime"),
        ("frame", 0, "frame|帧"),
        ("frame", 1, "frames|frame(?:no|nr|num|number|index|idx)|keyframe"),
        ("roll", 0, "roll|rollangle"),
        ("roll", 1, "bank|bankangle|banking"),
        ("width", 0, "(?:track|road)?width|宽度"),
        ("geographic", 0, "(?:gps|position)?(?:lat|latitude|lon|long|lng|longitude)|纬度|经度"),
        # Surveyors disagree on which of these is x, so they mark a header but fill no role.
        ("compass", 0, "east|easting|north|northing"),
    )
]
_HEIGHT = "(?:ele|elev|elevation|alt|altitude|height|海拔|高度|高程)"
# Loggers say what measured a height, and what it is counted from.
_OF_HEIGHT = (
    "(?:gps|gnss|baro|barometric|pressure|enhanced|position|location|abs|absolute|rel|relative"
    "|above|a?msl|[am]sl|agl|hae|sealevel|takeoff|ground|ellipsoid|ellipsoidal|wgs84)*"
)
_LOGGED_HEIGHT = re.compile(f"{_OF_HEIGHT}{_HEIGHT}{_OF_HEIGHT}|hmsl")
_LOGGED = 2  # The rank of such a height. A log often has several, so the first is read.
_LONGEST_NAME = 100


@dataclass(frozen=True)
class Column:
    index: int
    label: str
    role: str = ""
    unit: str = ""
    rank: int = 0
    words: tuple[str, ...] = ()  # the label's, in lower case and without the unit

    def name_as(self, role: str) -> str:
        """Name it for a message: by its label, where that says more than its role."""
        if self.label.lower() in ("", role):
            return _role_name(role, self.unit)
        return shown(self.label)


@dataclass(frozen=True)
class Naming:
    """The user's `columns` option: for each role, a column's name, its number, or '-' for none."""

    pairs: tuple[tuple[Column, str], ...] = ()
    count: int = 0  # the number of columns, if the option lists them all in order


def _role_name(role: str, unit: str) -> str:
    return {"x": "longitude", "y": "latitude"}.get(role, role) if unit == WGS84 else role


def units_for(role: str) -> dict[str, float]:
    return LENGTHS if role in LENGTH_ROLES else {"time": DURATIONS, "roll": ANGLES}.get(role, {})


def parse_label(index: int, label: str) -> Column:
    """Find the role and the unit in a label such as `X (mm)`, `pos.x` or `roll_rad`."""
    text = unicodedata.normalize("NFKC", label[:_LONGEST_NAME]).lower()
    unit = ""
    if bracket := re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", text):
        text, unit = text[: bracket.start()], bracket[1].strip()
    words = re.findall(r"[^\W_]+|°", text)
    if not unit and len(words) > 1 and words[-1] in UNITS:
        unit = words.pop()
        if words[-1] == "in":
            words.pop()
    elif unit in ("x", "y", "z", "w"):
        words, unit = [*words, unit], ""
    column = Column(index, label.strip(), unit=unit, words=tuple(words))
    name = "".join(words)
    # Robotics names the frames of reference in between, as in p_RS_R_x and q_RS_w.
    if re.fullmatch(r"[pq](?: [a-z]\d?[a-z]\d?)(?: [a-z]\d?)? [wxyz]", " ".join(words)):
        name = words[0] + words[-1]
    for role, rank, pattern in _PATTERNS:
        if pattern.fullmatch(name):
            if role in ("x", "y") and unit in ANGLES:
                return replace(column, role="geographic")
            if not (_is_other(unit, role) and role in (*LENGTH_ROLES, *QUATERNION)):
                return replace(column, role=role, rank=rank)
    return column


def _as_axis(column: Column) -> Column:
    """Take a longitude for x, a latitude for y, and a logger's height for z."""
    name = "".join(column.words)
    if column.role == "geographic" and UNITS.get(column.unit, pi / 180) == pi / 180:
        for axis, pattern in (("x", "lon|lng|经度"), ("y", "lat|纬度")):
            if re.search(pattern, name):
                return replace(column, role=axis, unit=WGS84)
    if not column.role and _LOGGED_HEIGHT.fullmatch(name) and not _is_other(column.unit, "z"):
        return replace(column, role="z", rank=1 if name == "ele" else _LOGGED)
    return column


def _is_other(unit: str, role: str) -> bool:
    """Say whether a unit shows another quantity, as `x (m/s)` is a speed."""
    return (unit in UNITS or "/" in unit) and unit not in units_for(role)


def parse_header(cells: list[str]) -> list[Column]:
    return [parse_label(index, cell) for index, cell in enumerate(cells)]


def parse_naming(option: str) -> Naming:
    if not option.strip():
        return Naming()
    items = re.split("[,;]", option) if re.search("[,;=]", option) else option.split()
    if "=" in option:
        pairs = [(item.partition("=")[0], item.partition("=")[2]) for item in items if item.strip()]
    else:
        pairs = [(item, str(i + 1)) for i, item in enumerate(items) if item.strip(" -_")]
    found: dict[str, tuple[Column, str]] = {}
    for label, target in pairs:
        role = _as_axis(parse_label(0, label))
        if role.role not in ROLES:
            raise PathError(f"columns: {shown(label)} is not one of {', '.join(ROLES)} or -")
        if role.role in found:
            raise PathError(f"columns: {role.role} is named twice")
        if not target.strip():
            raise PathError(f"columns: {role.role} needs a column, as in '{role.role}=2'")
        found[role.role] = (role, target.strip())
    return Naming(tuple(found.values()), 0 if "=" in option else len(items))


def is_header(columns: list[Column], naming: Naming) -> bool:
    """Whether these labels say where the positions are."""
    wanted = [target for _, target in naming.pairs if target != "-" and not target.isdecimal()]
    if wanted and all(_called(target, columns) for target in wanted):
        return True
    roles = [column.role for column in columns]
    return {"x", "y"} <= set(roles) or roles.count("geographic") > 1 or roles.count("compass") > 1


def assign(columns: list[Column], naming: Naming, line: int, notes: list[str]) -> dict[str, Column]:
    """The column of each role. x and y are there; so is all or none of a quaternion or a pair."""
    chosen = _named_by_user(columns, naming, line)
    settled = {role.role for role, _ in naming.pairs}
    taken = {column.index for column in chosen.values()}
    free = [] if naming.count else [c for c in columns if c.index not in taken]
    in_degrees = any(
        c.role == "geographic" or c.unit == WGS84 for c in (*columns, *chosen.values())
    )
    if in_degrees and not any(c.role in ("x", "y") for c in free):
        free = [_as_axis(column) for column in free]
    for role in ROLES:
        rivals = sorted((c for c in free if c.role == role), key=lambda column: column.rank)
        if role in settled or not rivals:
            continue
        if role == "frame" and ("time" in chosen or "time" in settled):
            continue
        first = chosen[role] = rivals[0]
        if len(rivals) > 1 and rivals[1].rank == first.rank != _LOGGED:
            both = f"columns {first.index + 1} and {rivals[1].index + 1}"
            name = _role_name(role, first.unit)
            fix = f"choose one by naming the columns, as in '{name}={first.index + 1}'"
            raise at_line(line, f"{both} could both be {name}; {fix}")
        if role == "z" and first.rank:
            notes.append(f"Column {shown(first.label)} was read as z")
    if "time" in chosen and "frame" in chosen:  # The user named the frames.
        del chosen["time"]
    _check_position(chosen, columns, line)
    if not settled & {"x", "y"} and sum(c.role == "geographic" for c in free) > 1:
        notes.append("x and y were read, not latitude and longitude. Columns can choose those")
    if "z" not in chosen and "z" not in settled:
        for column in free:
            if not column.role and any(re.fullmatch(f"z|{_HEIGHT}", w) for w in column.words):
                notes.append(f"z is zero: column {shown(column.label)} was not taken for it")
                break
    _check_groups(chosen, settled, line, notes)
    return chosen


def _called(name: str, columns: list[Column]) -> list[Column]:
    exact = [column for column in columns if column.label.casefold() == name.casefold()]
    wanted = parse_label(0, name)
    loose = [c for c in columns if c.words == wanted.words != () and wanted.unit in ("", c.unit)]
    return exact or loose


def _named_by_user(columns: list[Column], naming: Naming, line: int) -> dict[str, Column]:
    if naming.count not in (0, len(columns)):
        cause = f"the table has {len(columns)} columns but {naming.count} were named"
        raise at_line(line, f"{cause}; give a role or - for each")
    chosen: dict[str, Column] = {}
    for role, target in naming.pairs:
        if target == "-":
            continue
        if target.isdecimal() and len(target) < 10:
            matches = [column for column in columns if column.index + 1 == int(target)]
        else:
            matches = _called(target, columns)
        if len(matches) != 1:
            cause = f"there is {'more than one' if matches else 'no'} column {shown(target)}"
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
        labels = ", ".join(shown(column.label) for column in columns[:8] if column.label)
        among = f" among {labels}{', ...' * (len(columns) > 8)}" if labels else ""
        raise at_line(line, f"no column is named {' or '.join(missing)}{among}; {NAME_THEM}")


def _check_groups(
    chosen: dict[str, Column], settled: set[str], line: int, notes: list[str]
) -> None:
    for group in (QUATERNION, SIDES):
        present = [role for role in group if role in chosen]
        missing = [role for role in group if role not in chosen]
        if not present or not missing:
            continue
        if missing == ["qw"] and all(chosen[role].rank for role in present):
            notes.append("Rotation columns without a w are not a quaternion, and were left out")
        elif settled.isdisjoint(missing) or not settled.isdisjoint(present):
            raise at_line(
                line,
                f"there is {', '.join(present)} but no {', '.join(missing)}; add what is missing, "
                f"or leave them all out by naming the columns '{missing[0]}=-'",
            )
        for role in present:
            del chosen[role]
    if SIDES[0] in chosen:
        chosen.pop("width", None)
