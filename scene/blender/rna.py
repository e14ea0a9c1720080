"""Helpers for reading and writing Blender's RNA properties."""

from __future__ import annotations

from typing import Any, TypeVar

import bpy
import numpy as np
from bpy.types import bpy_prop_collection, bpy_struct
from mathutils import Matrix
from numpy.typing import ArrayLike, DTypeLike

from ...math.arrays import Floats

_Record = TypeVar("_Record")


def read_record(kind: type[_Record], source: object) -> _Record:
    """Fill a dataclass from the properties that have its fields' names."""
    names = kind.__dataclass_fields__  # type: ignore[attr-defined]
    return kind(**{name: getattr(source, name) for name in names})


def store(settings: bpy_struct, **values: object) -> None:
    """Set only the properties that differ, so that an update with no effect changes no data."""
    for name, value in values.items():
        if getattr(settings, name) != value:
            setattr(settings, name, value)


def resolve(owner: bpy_struct, data_path: str) -> Any:
    """The value at a data path, which may be of any type."""
    return owner.path_resolve(data_path)


def split_path(owner: bpy_struct, data_path: str) -> tuple[bpy_struct, str]:
    """The struct that holds a property, and its name there. A custom one keeps its brackets."""
    start = data_path.rindex('["') if data_path.endswith('"]') else data_path.rfind(".") + 1
    holder = data_path[:start].removesuffix(".")
    return resolve(owner, holder) if holder else owner, data_path[start:]


def custom_key(name: str) -> str:
    """The key of a custom property that is named as in a data path, or else ""."""
    return bpy.utils.unescape_identifier(name[2:-2]) if name.startswith("[") else ""


def set_value(owner: bpy_struct, data_path: str, value: object, index: int | None = None) -> None:
    holder, name = split_path(owner, data_path)
    if index is not None:
        resolve(owner, data_path)[index] = value
    elif custom_key(name):
        holder[custom_key(name)] = value
    else:
        setattr(holder, name, value)


def column(
    items: bpy_prop_collection, name: str, width: int = 1, dtype: DTypeLike = np.float32
) -> Floats:
    """One property of every item in a collection, in the type that Blender stores."""
    values = np.empty(len(items) * width, dtype=dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def set_column(
    items: bpy_prop_collection, name: str, values: ArrayLike, dtype: DTypeLike = np.float32
) -> None:
    items.foreach_set(name, np.ascontiguousarray(values, dtype=dtype).ravel())


def plain_values(struct: bpy_struct) -> dict[str, Any]:
    """The writable numbers, switches, choices and texts of any Blender struct."""
    return {
        each.identifier: getattr(struct, each.identifier)
        for each in struct.bl_rna.properties
        if not each.is_readonly
        and each.type in ("BOOLEAN", "INT", "FLOAT", "ENUM", "STRING")
        and each.identifier not in ("active", "show_expanded", "name")
    }


def as_array(matrix: Matrix) -> Floats:
    """Convert a 4 by 4 matrix, several times faster than `np.array` does."""
    return np.array(as_numbers(matrix)).reshape(4, 4)


def as_matrix(array: Floats) -> Matrix:
    return Matrix(array.tolist())


def as_numbers(matrix: Matrix) -> tuple[float, ...]:
    """Return the 16 elements of a matrix, row by row.

    It is copied first, because Blender computes a property's matrix again for each row that is
    read.
    """
    a, b, c, d = matrix.copy()[:]
    return a[:] + b[:] + c[:] + d[:]
