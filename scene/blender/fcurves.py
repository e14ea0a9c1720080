"""Reading, writing and copying the keys of F-curves."""

from __future__ import annotations

from collections.abc import Container
from typing import cast

import numpy as np
from bpy.types import Action, FCurve, FModifierEnvelope

from ...math.arrays import Floats, differences
from ...math.motion.keys import Keys
from . import compat
from .rna import column, plain_values, set_column

_CONSTANT, _BEZIER, _FREE, _GENERATED = 0, 2, 0, 5  # Blender's numbers
_POINTS = ("co", "handle_left", "handle_right")
_STORED = {**dict.fromkeys(_POINTS, np.float32), "interpolation": np.uint8}
_SELECTIONS = ("select_control_point", "select_left_handle", "select_right_handle")
_FLOATS = {**dict.fromkeys(_POINTS, 2), "back": 1, "amplitude": 1, "period": 1}
_CHOICES = ("interpolation", "easing", "type", "handle_left_type", "handle_right_type")

# What one F-curve stores: keys, left handles, right handles, interpolation.
Stored = list[Floats]


def as_stored(keys: Keys) -> list[Stored]:
    """The arrays of each channel. Handles reach a third of the way, which makes a Hermite cubic."""
    frames, values = keys.frames, keys.values.T
    inner = differences(frames) / 3 if len(frames) > 1 else np.full(1, 1 / 3)
    # The handles at either end are as wide as their neighbours.
    gaps = np.concatenate([inner[:1], inner, inner[-1:]])[: len(frames) + 1]
    times = np.array([frames, frames - gaps[:-1], frames + gaps[1:]], np.float32)
    arrays = np.empty((len(values), 3, len(frames), 2), np.float32)
    arrays[..., 0], arrays[:, 0, :, 1] = times, values
    # Heights come from the rounded widths, so that slopes stay true on late frames.
    left, right = np.subtract(times[1:], times[0], dtype=np.float64)
    arrays[:, 1, :, 1] = values + keys.slopes_in.T * left
    arrays[:, 2, :, 1] = values + keys.slopes_out.T * right
    interpolation = np.where(keys.held, np.uint8(_CONSTANT), np.uint8(_BEZIER))
    return [[each[0], each[1], each[2], interpolation] for each in arrays]


def among(curves: list[FCurve], data_paths: Container[str]) -> list[FCurve]:
    """The curves that are on these data paths, sorted by path and index."""
    found = (curve for curve in curves if curve.data_path in data_paths)
    return sorted(found, key=lambda curve: (curve.data_path, curve.array_index))


def read(curve: FCurve) -> Stored:
    points = curve.keyframe_points
    found: Stored = [np.empty((len(points), 2), np.float32) for _ in _POINTS]
    found.append(np.empty(len(points), np.uint8))
    for name, values in zip(_STORED, found, strict=True):
        points.foreach_get(name, values.ravel())
    return found


def details(curve: FCurve) -> list[object]:
    """The editable settings that `copy_to` copies and `read` leaves out."""
    points = curve.keyframe_points
    parts: list[object] = [column(points, name) for name in _FLOATS if name not in _POINTS]
    parts += [column(points, name, dtype=np.int32) for name in _CHOICES]
    parts += [column(curve.sampled_points, "co", 2), curve.auto_smoothing]
    for modifier in curve.modifiers:
        parts += [(p.frame, p.min, p.max) for p in getattr(modifier, "control_points", ())]
    return parts


def write(curve: FCurve, stored: Stored, before: Stored | None = None) -> bool:
    """Write what differs from `before`, which is what the curve holds, if that is known.

    New keys are generated ones, which look smaller than the user's. Returns whether it made new
    keys, which Blender selects.
    """
    points, count = curve.keyframe_points, len(stored[0])
    is_fresh = len(points) != count or points[0].type != "GENERATED"
    if is_fresh:
        points.clear()
        points.add(count)
        set_column(points, "type", np.full(count, _GENERATED, np.uint8), np.uint8)
    for row, (name, dtype) in enumerate(_STORED.items()):
        if is_fresh or before is None or before[row].tobytes() != stored[row].tobytes():
            set_column(points, name, stored[row], dtype)
    free = np.full(count, _FREE, np.uint8)
    for name in ("handle_left_type", "handle_right_type"):
        points.foreach_set(name, free)
    return is_fresh


def deselect(curves: list[FCurve]) -> None:
    """Deselect the keys of some curves of one action."""
    action = curves[0].id_data if curves and compat.CAN_DESELECT_KEYS else None
    if isinstance(action, Action) and len(curves) == len(compat.action_curves(action)):
        action.deselect_keys()  # Ten times as fast.
        return
    for points in (curve.keyframe_points for curve in curves):
        for name in _SELECTIONS:
            set_column(points, name, np.zeros(len(points), bool), bool)


def is_level(curve: FCurve) -> bool:
    """Whether the curve is certain to have the same value on all frames."""
    *points, interpolation = read(curve)
    if curve.modifiers or not len(interpolation) or interpolation.max() > _BEZIER:
        return False
    heights = np.array(points)[..., 1]
    return bool((heights == heights[0, 0]).all())


def is_generated(curve: FCurve) -> bool:
    return bool(curve.keyframe_points) and curve.keyframe_points[0].type == "GENERATED"


def hand_over(curve: FCurve) -> None:
    """Unlock a baked curve and turn its generated keys into ordinary keyframes."""
    curve.lock = False
    types = column(curve.keyframe_points, "type", dtype=np.uint8)
    set_column(curve.keyframe_points, "type", np.where(types == _GENERATED, 0, types), np.uint8)


def copy_to(slot: compat.Slot, source: FCurve) -> None:
    group = source.group.name if source.group else ""
    curve = slot.new_curve(source.data_path, source.array_index, group)
    curve.keyframe_points.add(len(source.keyframe_points))
    for name, width in _FLOATS.items():
        set_column(curve.keyframe_points, name, column(source.keyframe_points, name, width))
    for name in _CHOICES:
        values = column(source.keyframe_points, name, dtype=np.int32)
        set_column(curve.keyframe_points, name, values, np.int32)
    if source.sampled_points:
        samples = column(source.sampled_points, "co", 2)
        curve.keyframe_points.add(len(samples))
        set_column(curve.keyframe_points, "co", samples)
        curve.convert_to_samples(int(samples[0, 0]), int(samples[-1, 0]) + 1)
    for name in ("extrapolation", "mute", "lock", "hide", "auto_smoothing"):
        setattr(curve, name, getattr(source, name))
    for modifier in source.modifiers:
        copy = curve.modifiers.new(modifier.type)
        for name, value in plain_values(modifier).items():
            setattr(copy, name, value)
        for point in getattr(modifier, "control_points", ()):
            added = cast(FModifierEnvelope, copy).control_points.add(point.frame)
            added.min, added.max = point.min, point.max
