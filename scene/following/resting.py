"""The value that a channel has before it is baked, in a form that JSON can hold."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...math import PathError
from ...math.rotations import from_channels, to_channels
from ..blender import rig


def check(owner: Any, name: str) -> None:
    if name.startswith("[") and not isinstance(owner.get(name[2:-2], 0.0), float):
        raise PathError(f"'{owner.name}' has a custom property {name[1:-1]} of its own: rename it")


def claim(owner: Any, name: str) -> Any:
    """The value to restore later. A missing custom property is made, and its value is None."""
    if name.startswith("["):
        value = owner.get(name[2:-2])
        if value is None:
            owner[name[2:-2]] = 0.0
        return value
    value = getattr(owner, name)
    if name.startswith("rotation_"):
        return {"mode": owner.rotation_mode, "values": list(value)}
    return value if isinstance(value, float) else list(value)


def restore(owner: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        if name.startswith("rotation_"):
            setattr(owner, name, value["values"])
            if owner.rotation_mode != value["mode"]:
                turn = from_channels(np.array([value["values"]]), value["mode"])
                setattr(
                    owner, rig.rotation_property(owner), to_channels(turn, owner.rotation_mode)[0]
                )
        elif not name.startswith("["):
            setattr(owner, name, value)
        elif value is None:
            owner.pop(name[2:-2], None)
        else:
            owner[name[2:-2]] = value
