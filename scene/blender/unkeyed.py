"""Keeping values that the user has changed on keyed properties, and not keyed yet.

Blender drops them whenever it evaluates their action: on a frame change, and after we write keys.
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from math import isclose
from typing import cast

import bpy
from bpy.types import ID, FCurve, Object, Scene

from . import clock, compat, object_motion
from .rna import resolve, set_value


class UnkeyedValues:
    def __init__(self, scene: Scene) -> None:
        self._frame = clock.now(scene)
        # (owner, data path, index or None) -> value
        self.values: dict[tuple[ID, str, int | None], object] = {}

    def note(self, owner: compat.Owner, but: Container[str] = ()) -> None:
        """Remember the owner's unkeyed values, except those on the data paths in `but`."""
        animation = owner.animation_data
        if animation is None:
            return
        # What the NLA makes of a curve is not known here, so there all values are remembered.
        blended = object_motion.is_blended(animation)
        for curve in compat.curves_of(owner) + (compat.strip_curves(owner) if blended else []):
            if curve.data_path in but:
                continue
            with suppress(ValueError, IndexError):  # The property is gone.
                index, value = _animated_value(owner, curve)
                if blended or not self._matches_curve(value, curve):
                    self.values.setdefault((owner, curve.data_path, index), value)

    def note_action(self, owner: compat.Owner, but: Container[str] = ()) -> None:
        """Call `note` on the owner and on all else that its action animates, such as its data."""
        self.note(owner, but)
        for other in compat.other_slot_users(owner):
            self.note(other)

    def note_all(self) -> None:
        for each in bpy.data.bl_rna.properties:
            for block in getattr(bpy.data, each.identifier) if each.type == "COLLECTION" else ():
                for owner in (block, getattr(block, "node_tree", None)):
                    if isinstance(owner, ID) and hasattr(owner, "animation_data"):
                        self.note(cast(compat.Owner, owner))

    def restore(self) -> None:
        for (owner, data_path, index), value in self.values.items():
            with suppress(ValueError):  # A property of ours that has just been removed.
                found = resolve(owner, data_path)
                if (found if index is None else found[index]) != value:
                    set_value(owner, data_path, value, index)
                    owner.update_tag(
                        refresh={"OBJECT", "DATA"} if isinstance(owner, Object) else set()
                    )

    def _matches_curve(self, value: float | str, curve: FCurve) -> bool:
        if not object_motion.is_playing(curve):
            return True
        return not isinstance(value, str) and isclose(
            value, curve.evaluate(self._frame), rel_tol=1e-6, abs_tol=1e-7
        )


@contextmanager
def preserve(scene: Scene) -> Iterator[UnkeyedValues]:
    """Restore the values noted inside the block, once Blender has evaluated the new keys."""
    unkeyed = UnkeyedValues(scene)
    try:
        yield unkeyed
    finally:
        if unkeyed.values:
            compat.update_in_handler(bpy.context.view_layer)
            unkeyed.restore()


def _animated_value(owner: ID, curve: FCurve) -> tuple[int | None, float | str]:
    value = resolve(owner, curve.data_path)
    if isinstance(value, str | set) or not hasattr(value, "__len__"):
        return None, value
    return curve.array_index, value[curve.array_index]
