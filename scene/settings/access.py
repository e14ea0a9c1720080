"""Typed access to our settings on an object, and the small chores of reading and writing them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from hashlib import sha256
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from bpy.types import Object

from ...math import PathError
from ...math.arrays import Floats

if TYPE_CHECKING:
    from .follow_settings import FollowSettings
    from .path_settings import PathSettings, RoadSettings

# The version of the settings that a .blend file stores. A stored 0 means "not one of ours".
FORMAT_VERSION = 1

# The custom property on a baked action or a road's mesh that says what it was made from.
STAMP = "spline_paths"

_Record = TypeVar("_Record")


def path_settings(obj: Any) -> PathSettings:
    return obj.spline_path


def follow_settings(obj: Any) -> FollowSettings:
    return obj.spline_follow


def road_settings(obj: Any) -> RoadSettings:
    return obj.spline_road


# Merely reading a group of settings adds it to the object, so these ask first whether it is there.
def has_path_settings(obj: Object) -> bool:
    return obj.type == "CURVE" and obj.is_property_set("spline_path")


def is_path(obj: Object) -> bool:
    return has_path_settings(obj) and path_settings(obj).version > 0


def is_follower(obj: Object) -> bool:
    return obj.is_property_set("spline_follow") and follow_settings(obj).version > 0


def is_road(obj: Object) -> bool:
    return (
        obj.type == "MESH" and obj.is_property_set("spline_road") and road_settings(obj).version > 0
    )


def is_local(block: Any) -> bool:
    return block.library is None and block.override_library is None


def require_local(block: Any) -> None:
    if not is_local(block):
        how = "linked" if block.library else "a library override of data"
        raise PathError(f"'{block.name}' is {how} from another file: make it local first")


def require_known_version(settings: Any) -> None:
    if settings.version > FORMAT_VERSION:
        raise PathError(
            f"'{settings.id_data.name}' was saved in format version {settings.version}, and this "
            f"Spline Paths reads up to {FORMAT_VERSION}: update the extension"
        )


def read_record(kind: type[_Record], source: Any) -> _Record:
    """Fill a dataclass from the properties that have its fields' names."""
    names = kind.__dataclass_fields__  # type: ignore[attr-defined]
    return kind(**{name: getattr(source, name) for name in names})


def store(settings: Any, **values: Any) -> None:
    """Write only what differs, so that looking at a file changes nothing in it."""
    for name, value in values.items():
        if getattr(settings, name) != value:
            setattr(settings, name, value)


def column(items: Any, name: str, width: int = 1, dtype: Any = np.float32) -> Floats:
    """One property of every item in a collection, in the type that Blender stores."""
    values = np.empty(len(items) * width, dtype=dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def set_column(items: Any, name: str, values: Any, dtype: Any = np.float32) -> None:
    items.foreach_set(name, np.ascontiguousarray(values, dtype=dtype).ravel())


def digest(parts: Iterable[Any]) -> str:
    """A short hash of arrays and plain values, the same in every session and Blender version."""
    state, plain = sha256(), []
    for part in parts:
        if isinstance(part, np.ndarray):
            state.update(np.ascontiguousarray(part).data)
        else:
            plain.append(part)
    state.update(repr(plain).encode())
    return state.hexdigest()[:24]


def by_name(objects: Iterable[Object]) -> list[Object]:
    """Sorted as people count: Point.2 before Point.10."""

    def key(obj: Object) -> tuple[list[Any], str]:
        parts = re.split(r"(\d+)", obj.name.casefold())
        return [int(part) if index % 2 else part for index, part in enumerate(parts)], obj.name

    return sorted(objects, key=key)
