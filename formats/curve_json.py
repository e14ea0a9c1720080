"""A timing curve as JSON keys, with the field names of Unity's Keyframe."""

from __future__ import annotations

from itertools import count
from math import inf, isinf

from ..math import Key, KeyCurve, PathError
from ..math.progress import tracked
from . import json_file
from .json_file import member
from .output import File
from .text import JsonValue, in_file, read_text
from .unity import clip, wrap_modes
from .unity.yaml_subset import is_unity

FORMAT = "spline_paths.curve"
MAX_KEYS = 100_000
_MEASURES = ("", "FRACTION", "DISTANCE", "SEGMENT")
# JSON has no infinity. This spelling is the one that .NET's JSON libraries use.
_INFINITIES = {"Infinity": inf, "-Infinity": -inf}


def write_curve(file: File, curve: KeyCurve, measure: str = "") -> None:
    """Save the keys. `measure` says what their values count: FRACTION, DISTANCE or SEGMENT."""

    def slope(value: float) -> float | str:
        return ("Infinity" if value > 0 else "-Infinity") if isinf(value) else float(value)

    keys = (
        {
            "time": float(key.time),
            "value": float(key.value),
            "inTangent": slope(key.in_slope),
            "outTangent": slope(key.out_slope),
            "inWeight": float(key.in_weight),
            "outWeight": float(key.out_weight),
            "weightedMode": int(key.weighted_mode),
        }
        for key in curve.keys
    )
    sides = zip(("preWrapMode", "postWrapMode"), curve.wraps, strict=True)
    modes = {side: wrap_modes.NAMES[wrap] for side, wrap in sides if wrap != "ONCE"}
    json_file.save(file, FORMAT, {"measure": _checked_measure(measure), **modes, "keys": keys})


def read_curve(file: File) -> KeyCurve:
    """Read our own file, a bare list of keys, or Unity's AnimationCurve or clip."""
    return read_curve_and_measure(file)[0]


def read_curve_and_measure(file: File) -> tuple[KeyCurve, str]:
    text, _ = read_text(file, limit=json_file.MAX_BYTES)
    if is_unity(text):
        try:
            return clip.read_timing(text), ""
        except PathError as error:
            raise in_file(file, error) from error
    with json_file.reading(file, text) as document:
        if isinstance(document, list):
            document = {"keys": document}
        if not isinstance(document, dict) or "format" in document:
            document = json_file.checked_document(document, FORMAT)
        items = member(document, "m_Curve" if "m_Curve" in document else "keys", list)
        if len(items) > MAX_KEYS:
            raise PathError(f"there are more keys than the limit of {MAX_KEYS:,}")
        curve = KeyCurve(map(_numbered_key, tracked(items), count()), wrap_modes.wraps_of(document))
        return curve, _checked_measure(member(document, "measure", str, ""))


def _checked_measure(measure: str) -> str:
    if measure not in _MEASURES:
        raise PathError(f"The measure must be one of {', '.join(_MEASURES[1:])}")
    return measure


def _numbered_key(item: JsonValue, index: int) -> Key:
    try:
        return _key(item)
    except PathError as error:
        raise PathError(f"keys[{index}]: {error}") from error


def _key(item: JsonValue) -> Key:
    def number(name: str, default: float | None = None) -> float:
        value: float = member(item, name, float, default)
        if not (abs(value) < 1e15 or (isinf(value) and name.endswith(("Slope", "Tangent")))):
            raise PathError(f'"{name}" must be a finite number of a sensible size')
        return value

    def slope(side: str) -> float:
        assert isinstance(item, dict)  # Reading its time has checked that.
        name = f"{side}Slope" if f"{side}Slope" in item else f"{side}Tangent"
        return _INFINITIES.get(str(item.get(name))) or number(name, 0.0)

    return Key(
        number("time"),
        number("value"),
        slope("in"),
        slope("out"),
        number("inWeight", 1 / 3),
        number("outWeight", 1 / 3),
        member(item, "weightedMode", int, 0),
    )
