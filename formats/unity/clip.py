"""The curves of a Unity clip: a position as timed points, and a float as a timing curve."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from math import inf, isinf, nan

import numpy as np

from ...math.arrays import Floats
from ...math.errors import PathError
from ...math.keycurve import Key, KeyCurve
from ...math.progress import tracked
from ..text import JsonObject, JsonValue, quoted
from .wrap_modes import wrap_of, wraps_of
from .yaml_subset import parse_clip

MAX_KEYS = 20_000


_COORDINATE = re.compile(r"(m_LocalPosition|m_AnchoredPosition|RootT|MotionT)\.([xyz])")
_IGNORED_CURVES = (
    "m_RotationCurves",
    "m_CompressedRotationCurves",
    "m_EulerCurves",
    "m_ScaleCurves",
)


@dataclass(frozen=True)
class Clip:
    curves: tuple[KeyCurve, ...]  # x, y and z, in Unity's axes
    start: float  # the curves' time when the clip starts
    times: Floats  # of the keys, since then
    repeat: str

    def at(self, times: Floats) -> Floats:
        """Find the positions, in Blender's axes, at times since the start."""
        # Rounding must not put the time of a stepped key before that key.
        x, y, z = (curve(times + self.start + 1e-12 * bool(self.start)) for curve in self.curves)
        return np.stack([-x, -z, y], axis=-1) + 0.0


def read_timing(text: str) -> KeyCurve:
    """Read the clip's only float curve, its only one that changes, or the one called progress."""
    clip = parse_clip(text)
    found = [(str(e.get("attribute")), _curve(e)) for e in _items(clip, "m_FloatCurves")]
    if not found:
        raise PathError("the clip has no float curve; import a position curve as points")
    found = [each for each in found if _is_animated(each[1])] or found
    found = [each for each in found if "progress" in each[0].lower()] or found
    if len(found) > 1:
        names = ", ".join(quoted(name) for name, _ in found[:5])
        raise PathError(f"the clip has several float curves ({names}); keep one of them")
    curve, wrap = found[0][1], _clip_wrap(clip)
    if wrap == "ONCE" or not curve.keys:
        return curve
    # It is the clip that repeats, which may be longer than this curve.
    keys, (start, stop) = list(curve.keys), _span(clip, [curve])
    if start < keys[0].time:
        keys.append(Key(start, curve.keys[0].value, out_slope=inf))
    if stop > curve.keys[-1].time:
        keys.append(Key(stop, curve.keys[-1].value, in_slope=inf))
    return KeyCurve(keys, (curve.wraps[0], wrap))


def read_positions(text: str, notes: list[str]) -> Clip:
    """Read the keys of the object that moves, or of the one nearest the root if several do."""
    clip = parse_clip(text)
    moving_objects = {
        name: axes for name, axes in _positions(clip).items() if any(map(_is_animated, axes))
    }
    if not moving_objects:
        raise PathError(
            "the clip has no position curve that moves; for a float curve, use Import Timing Curve"
        )
    name = min(moving_objects, key=lambda each: (bool(each), each.count("/")))
    curves = moving_objects[name]
    if len(moving_objects) > 1:
        notes.append(f"The clip moves {len(moving_objects)} objects. Only '{name or '/'}' was read")
    if any(clip.get(section) for section in _IGNORED_CURVES):
        notes.append("The clip's rotation and scale curves were left out")
    repeat, span = _clip_wrap(clip), _span(clip, curves)
    times = np.unique([key.time for curve in curves for key in curve.keys])
    if repeat == "ONCE":
        repeat, span = next(filter(_is_animated, curves)).wraps[1], (span[0], times[-1])
    times = np.union1d(times, span)
    curves = [KeyCurve(curve.keys) for curve in curves]  # It is the follower that repeats.
    return Clip(tuple(curves), times[0], times - times[0], repeat)


def _positions(clip: JsonObject) -> dict[str, list[KeyCurve]]:
    """Find x, y and z for each object, whether they are keyed together or apart."""
    found: dict[str, list[KeyCurve]] = {}
    for entry in _items(clip, "m_FloatCurves"):
        if match := _COORDINATE.fullmatch(str(entry.get("attribute"))):
            axes = found.setdefault(str(entry.get("path", "")), [KeyCurve()] * 3)
            axes["xyz".index(match[2])] = _curve(entry)
    for entry in _items(clip, "m_PositionCurves"):
        found[str(entry.get("path", ""))] = [_curve(entry, axis) for axis in "xyz"]
    return found


def _is_animated(curve: KeyCurve) -> bool:
    return len(curve.keys) > 1 and any(
        key.value != curve.keys[0].value or 0 < abs(key.out_slope) < inf for key in curve.keys
    )


def _settings(clip: JsonObject) -> JsonObject:
    settings = clip.get("m_AnimationClipSettings")
    return settings if isinstance(settings, dict) else {}


def _clip_wrap(clip: JsonObject) -> str:
    looped = _settings(clip).get("m_LoopTime") == "1" and clip.get("m_Legacy") != "1"
    return "LOOP" if looped else wrap_of(clip, "m_WrapMode")


def _span(clip: JsonObject, curves: list[KeyCurve]) -> tuple[float, float]:
    """Find when the clip starts and stops."""
    times = [key.time for curve in curves for key in curve.keys]
    stop = _number(_settings(clip), "m_StopTime", "", 0.0)
    return min(0.0, *times), stop if stop > max(times) + 1e-4 else max(times)


def _items(owner: JsonValue, name: str) -> list[JsonObject]:
    items = owner.get(name) or [] if isinstance(owner, dict) else None
    if not isinstance(items, list):
        raise PathError(f'"{name}" must be a list of objects')
    return [item for item in items if isinstance(item, dict)]


def _curve(entry: JsonObject, axis: str = "") -> KeyCurve:
    curve = entry.get("curve")
    items = _items(curve, "m_Curve")
    assert isinstance(curve, dict)  # `_items` has checked that.
    if len(items) > MAX_KEYS:
        raise PathError(f"there are more keys than the limit of {MAX_KEYS:,}")
    keys = []
    for index, item in enumerate(tracked(items, share=0.25)):
        try:
            keys.append(_key(item, axis))
        except PathError as error:
            raise PathError(f"m_Curve[{index}]: {error}") from error
    return KeyCurve(keys, wraps_of(curve))


def _key(item: JsonObject, axis: str) -> Key:
    key = Key(
        _number(item, "time", ""),
        _number(item, "value", axis),
        _number(item, "inSlope", axis),
        _number(item, "outSlope", axis),
    )
    if mode := int(_number(item, "weightedMode", "", 0.0)):
        before, after = (
            min(max(_number(item, name, axis, 1 / 3), 0.0), 1.0)
            for name in ("inWeight", "outWeight")
        )
        return replace(key, in_weight=before, out_weight=after, weighted_mode=mode)
    return key


def _number(item: JsonObject, name: str, axis: str, default: float = nan) -> float:
    value = item.get(name, default)
    if isinstance(value, dict):
        value = value.get(axis)
    elif axis and name in item:  # A vector was expected.
        value = None
    try:
        number = float(value) if isinstance(value, str | float) else nan
    except ValueError:
        number = nan
    if not (abs(number) < 1e15 or (isinf(number) and name.endswith("Slope"))):
        raise PathError(f'"{name}" must be a finite number of a sensible size')
    return number
