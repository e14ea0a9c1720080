"""Checksums of F-curves, by which we see what the user has changed. Files store them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bpy.types import FCurve

from ..blender import fcurves
from ..blender.compat import Slot
from ..blender.rna import plain_values
from ..blender.signatures import digest

# A data path -> the checksum of its curves.
Checksums = dict[str, str]


@dataclass(frozen=True)
class Channels:
    """Baked keys: by data path, the arrays of each of its F-curves."""

    arrays: dict[str, list[fcurves.Stored]]

    @classmethod
    def read(cls, slot: Slot, data_paths: Iterable[str]) -> Channels:
        found: dict[str, list[fcurves.Stored]] = {name: [] for name in data_paths}
        for curve in fcurves.among(slot.curves(), found):
            found[curve.data_path].append(fcurves.read(curve))
        return cls(found)

    @cached_property
    def checksum(self) -> str:
        found = self.arrays
        return digest(array for name in sorted(found) for each in found[name] for array in each)


def of_curves(curves: list[FCurve]) -> Checksums:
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


def differing(first: Checksums, second: Checksums) -> set[str]:
    return {name for name in (*first, *second) if first.get(name) != second.get(name)}


def _keys(curve: FCurve) -> list[object]:
    parts: list[object] = [curve.data_path, curve.array_index, curve.mute, curve.extrapolation]
    parts += fcurves.read(curve)
    for modifier in curve.modifiers:
        parts += [np.array(value).tolist() for value in plain_values(modifier).values()]
    return parts
