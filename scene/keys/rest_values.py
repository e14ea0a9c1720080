"""The value that a channel has before it is baked, in a form that JSON can hold."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypedDict, cast

import numpy as np
from bpy.types import ID, Object, PoseBone

from ...math import PathError
from ...math.rotations import from_channels, to_channels
from ..blender import object_motion
from ..blender.rna import custom_key, set_value, split_path


class _Rotation(TypedDict):
    mode: str
    values: list[float]


# By data path. None stands for a custom property that did not exist.
RestValues = dict[str, float | list[float] | _Rotation | None]


def check(owner: ID, data_path: str) -> None:
    holder, name = split_path(owner, data_path)
    if custom_key(name) and not isinstance(holder.get(custom_key(name), 0.0), float):
        holder_name = cast(ID | PoseBone, holder).name
        raise PathError(f"'{holder_name}' has a custom property {name[1:-1]} of its own: rename it")


def record(owner: ID, data_paths: Iterable[str]) -> RestValues:
    """The values to restore later. A missing custom property is made, so that it can be keyed."""
    found: RestValues = {}
    for data_path in data_paths:
        holder, name = split_path(owner, data_path)
        if key := custom_key(name):
            value = holder.get(key)
            if value is None:
                holder[key] = 0.0
        else:
            value = getattr(holder, name)
        if name.startswith("rotation_"):
            mode = cast(Object | PoseBone, holder).rotation_mode
            found[data_path] = {"mode": mode, "values": list(value)}
        else:
            found[data_path] = list(value) if hasattr(value, "__len__") else value
    return found


def restore(owner: ID, values: RestValues) -> None:
    for data_path, value in values.items():
        try:
            holder, name = split_path(owner, data_path)
        except ValueError:  # The bone has been deleted.
            continue
        if isinstance(value, dict):
            _restore_rotation(cast(Object | PoseBone, holder), name, value)
        elif value is None:
            holder.pop(custom_key(name), None)
        else:
            set_value(owner, data_path, value)


def _restore_rotation(holder: Object | PoseBone, name: str, rotation: _Rotation) -> None:
    setattr(holder, name, rotation["values"])
    if holder.rotation_mode != rotation["mode"]:
        turn = from_channels(np.array([rotation["values"]]), rotation["mode"])
        values = to_channels(turn, holder.rotation_mode)[0]
        setattr(holder, object_motion.rotation_property(holder), values)
