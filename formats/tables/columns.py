"""What the label of a column means: its role and its unit."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from math import pi

from ..text import quoted

AXES = ("x", "y", "z")
QUATERNION = ("qw", "qx", "qy", "qz")
SIDES = ("width_left", "width_right")
LENGTH_ROLES = (*AXES, "width", *SIDES)
ROLES = (*AXES, "name", "time", "roll", *QUATERNION, "width", *SIDES, "frame")
WGS84 = "WGS84"  # the unit of an x that is a longitude, and of a y that is a latitude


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

_POSITION_WORDS = (
    "(?:field|pose|world|global|local|point|pos|position|loc|location|translation|trans"
)
_POSITION_WORDS += "|translate|coord|coordinate|centre|center|axis|坐标|轴)"
_ROTATION = "(?:field|pose)*(?:rot|rotation|orientation)"
_WIDTH = "(?:w|wtr|width|trackwidth|roadwidth)"
# Each pattern matches a name in lower case, without its unit and punctuation. A lower rank wins
# when two columns could fill one role; two of the same rank are an error.
_PATTERNS = [
    (role, rank, re.compile(pattern))
    for role, rank, pattern in (
        *((a, 0, f"(?:[tp]|{_POSITION_WORDS}*){a}{_POSITION_WORDS}*") for a in AXES),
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
HEIGHT = "(?:ele|elev|elevation|alt|altitude|height|海拔|高度|高程)"
# Loggers say what measured a height, and what it is counted from.
_HEIGHT_QUALIFIERS = (
    "(?:gps|gnss|baro|barometric|pressure|enhanced|position|location|abs|absolute|rel|relative"
    "|above|a?msl|[am]sl|agl|hae|sealevel|takeoff|ground|ellipsoid|ellipsoidal|wgs84)*"
)
_LOGGED_HEIGHT = re.compile(f"{_HEIGHT_QUALIFIERS}{HEIGHT}{_HEIGHT_QUALIFIERS}|hmsl")
LOGGED_HEIGHT_RANK = 2  # The rank of such a height. A log often has several, so the first is read.
_MAX_LABEL_LENGTH = 100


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
            return role_name(role, self.unit)
        return quoted(self.label)


def role_name(role: str, unit: str) -> str:
    return {"x": "longitude", "y": "latitude"}.get(role, role) if unit == WGS84 else role


def units_for(role: str) -> dict[str, float]:
    return LENGTHS if role in LENGTH_ROLES else {"time": DURATIONS, "roll": ANGLES}.get(role, {})


def parse_label(index: int, label: str) -> Column:
    """Find the role and the unit in a label such as `X (mm)`, `pos.x` or `roll_rad`."""
    text = unicodedata.normalize("NFKC", label[:_MAX_LABEL_LENGTH]).lower()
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
            if not (_is_other_quantity(unit, role) and role in (*LENGTH_ROLES, *QUATERNION)):
                return replace(column, role=role, rank=rank)
    return column


def as_axis(column: Column) -> Column:
    """Take a longitude for x, a latitude for y, and a logger's height for z."""
    name = "".join(column.words)
    if column.role == "geographic" and UNITS.get(column.unit, pi / 180) == pi / 180:
        for axis, pattern in (("x", "lon|lng|经度"), ("y", "lat|纬度")):
            if re.search(pattern, name):
                return replace(column, role=axis, unit=WGS84)
    if (
        not column.role
        and _LOGGED_HEIGHT.fullmatch(name)
        and not _is_other_quantity(column.unit, "z")
    ):
        return replace(column, role="z", rank=1 if name == "ele" else LOGGED_HEIGHT_RANK)
    return column


def _is_other_quantity(unit: str, role: str) -> bool:
    """Say whether a unit shows another quantity, as `x (m/s)` is a speed."""
    return (unit in UNITS or "/" in unit) and unit not in units_for(role)


def parse_header(cells: list[str]) -> list[Column]:
    return [parse_label(index, cell) for index, cell in enumerate(cells)]
