"""The value that a channel has before it is baked, in a form that JSON can hold."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...math import PathError
from ...math.rotations import from_channels, to_channels
from ..blender import object_motion
from ..blender.rna import custom_key, set_value, split_path


def check(owner: Any, data_path: str) -> None:
    holder, name = split_path(owner, data_path)
    if custom_key(name) and not isinstance(holder.get(custom_key(name), 0.0), float):
        raise PathError(f"'{holder.name}' has a custom property {name[1:-1]} of its own: rename it")


def claim(owner: Any, data_path: str) -> Any:
    """The value to restore later. A missing custom property is made, and its value is None."""
    holder, name = split_path(owner, data_path)
    if key := custom_key(name):
        value = holder.get(key)
        if value is None:
            holder[key] = 0.0
        return value
    value = getattr(holder, name)
    if name.startswith("rotation_"):
        return {"mode": holder.rotation_mode, "values": list(value)}
    return value if isinstance(value, float) else list(value)


def restore(owner: Any, values: dict[str, Any]) -> None:
    for data_path, value in values.items():
        holder, name = split_path(owner, data_path)
        if name.startswith("rotation_"):
            _restore_rotation(holder, name, value["mode"], value["values"])
        elif value is None:
            holder.pop(custom_key(name), None)
        else:
            set_value(owner, data_path, value)


def _restore_rotation(holder: Any, name: str, mode: str, values: list[float]) -> None:
    setattr(holder, name, values)
    if holder.rotation_mode != mode:
        turn = from_channels(np.array([values]), mode)
        setattr(
            holder,
            object_motion.rotation_property(holder),
            to_channels(turn, holder.rotation_mode)[0],
        )
