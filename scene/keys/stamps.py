"""Telling our keys from the user's, and seeing what the user has changed in either.

A baked action is stamped with the checksum of its baked keys. A `BakeRecord` has a checksum for
each of the user's curves, as it was when we copied it.
"""

from __future__ import annotations

import json
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import FCurve

from ..blender import compat, fcurves
from ..blender.rna import plain_values
from ..blender.signatures import STAMP, digest

Arrays = dict[str, list[fcurves.Stored]]


@dataclass(frozen=True)
class Channels:
    """The arrays of each channel, by the name of its property."""

    arrays: Arrays

    @cached_property
    def checksum(self) -> str:
        found = self.arrays
        return digest(array for name in sorted(found) for each in found[name] for array in each)


def action_of(owner: Any) -> Any:
    return owner.animation_data.action if owner.animation_data else None


def is_ours(owner: Any) -> bool:
    return action_of(owner) is not None and STAMP in action_of(owner)


def read(owner: Any) -> dict[str, Any]:
    """What the owner's action says of its baked keys: their channels, checksum and signature."""
    return json.loads(action_of(owner)[STAMP]) if is_ours(owner) else {}


def write(owner: Any, data_paths: list[str], checksum: str, signature: str) -> None:
    stamp = {"channels": data_paths, "checksum": checksum, "signature": signature}
    action_of(owner)[STAMP] = json.dumps(stamp)


def keys_on(owner: Any, data_paths: Iterable[str]) -> Channels:
    """What the owner's curves on these data paths hold now."""
    found: Arrays = {name: [] for name in data_paths}
    for curve in among(compat.curves_of(owner), found):
        found[curve.data_path].append(fcurves.read(curve))
    return Channels(found)


def as_written(owner: Any, record: Any) -> Channels | None:
    """The baked keys, or None if they are no longer as we wrote them."""
    if not record.channels:
        return Channels({})
    stamp = read(owner)
    found = keys_on(owner, stamp.get("channels", ()))
    return found if found.checksum == stamp.get("checksum") else None


def is_edited(owner: Any, record: Any) -> bool:
    return as_written(owner, record) is None


def among(curves: list[FCurve], data_paths: Container[str]) -> list[FCurve]:
    found = (curve for curve in curves if curve.data_path in data_paths)
    return sorted(found, key=lambda curve: (curve.data_path, curve.array_index))


def checksums(curves: list[FCurve]) -> dict[str, str]:
    """For each data path, a checksum of its keys and one of the rest, with a space between."""
    by_path: dict[str, list[FCurve]] = {}
    for curve in sorted(curves, key=lambda each: each.array_index):
        by_path.setdefault(curve.data_path, []).append(curve)
    return {
        data_path: " ".join(
            digest(part for curve in group for part in parts(curve))
            for parts in (_keys, fcurves.details)
        )
        for data_path, group in by_path.items()
    }


def changed(curves: list[FCurve], record: Any, original: list[FCurve]) -> set[str]:
    """The data paths whose curves are not as they were when `original` was copied."""
    then, now = json.loads(record.copied or "{}"), checksums(curves)
    if any(" " not in each for each in then.values()):
        # Version 1 stored only the first checksum. The original still has what the second covers.
        rest = {name: each.split()[1] for name, each in checksums(original).items()}
        then = {name: f"{each} {rest.get(name)}" for name, each in then.items()}
    return {name for name in (*then, *now) if then.get(name) != now.get(name)}


def _keys(curve: FCurve) -> list[Any]:
    """Files store a checksum of exactly these."""
    parts = [
        curve.data_path,
        curve.array_index,
        curve.mute,
        curve.extrapolation,
        *fcurves.read(curve),
    ]
    for modifier in curve.modifiers:
        parts += [np.array(value).tolist() for value in plain_values(modifier).values()]
    return parts
