"""Hashes that say what a bake or a road was made from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from hashlib import sha256
from typing import TYPE_CHECKING

import bpy
import numpy as np

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

# The custom property on a baked action or a road's mesh that says what it was made from.
STAMP = "spline_paths"
# Raise this when a signature comes to cover other things than it did.
_RULES = 4


def digest(parts: Iterable[object]) -> str:
    """A short hash of arrays and plain values, the same in every session and Blender version."""
    state, plain = sha256(), []
    for part in parts:
        if isinstance(part, np.ndarray):
            state.update(np.ascontiguousarray(part).data)
        else:
            plain.append(part)
    state.update(repr(plain).encode())
    return state.hexdigest()[:24]


def sign(parts: Iterable[object]) -> str:
    """Return a digest, followed by an identifier of the Blender build and rules that made it."""
    return f"{digest(parts)} {_build_id()}"


def is_from_other_build(signature: str) -> bool:
    """Whether it was made by other rules or by another Blender, so that ours cannot equal it."""
    return bool(signature) and not signature.endswith(f" {_build_id()}")


def non_default_fields(record: DataclassInstance) -> list[tuple[str, object]]:
    """The fields of a dataclass that are not at their default, to the precision of a setting.

    Only these are signed, so a new setting leaves every stored signature as it is.
    """
    values, found = vars(record), []
    for name, default in _defaults(type(record)):
        if values[name] != default and _as_stored(values[name]) != _as_stored(default):
            found.append((name, _as_stored(values[name])))
    return found


@cache
def _defaults(kind: type[DataclassInstance]) -> list[tuple[str, object]]:
    return sorted((each.name, each.default) for each in fields(kind))


def _as_stored(value: object) -> object:
    return np.array(value, np.float32).tolist() if isinstance(value, float | tuple) else value


@cache
def _build_id() -> str:
    """Identify the build of Blender, since builds round their samples differently."""
    return digest([_RULES, bpy.app.version, bpy.app.build_hash, bpy.app.build_platform])[:6]
