"""Putting baked curves, or copies of the user's, into the action that an owner plays."""

from __future__ import annotations

from collections.abc import Container
from typing import Any

from bpy.types import FCurve, Object

from ...math.progress import tracked
from ..blender import compat, fcurves
from ..blender.dependencies import bone_at, bone_path
from .stamps import Arrays, action_of, among


def write_curves(owner: Any, arrays: Arrays, group: str, before: Arrays) -> None:
    """Write what differs from `before`, which has what is known of the curves.

    New curves go in their bone's group, or else in `group` if they are parts of a vector.
    """
    selected = []
    existing = {(c.data_path, c.array_index): c for c in compat.curves_of(owner)}
    wanted = [(path, *each) for path, columns in arrays.items() for each in enumerate(columns)]
    for path, index, stored in tracked(wanted, share=0.7):
        curve = existing.get((path, index))
        if curve is None:
            bone = bone_at(owner, bone_path(path))
            name = bone.name if bone else group * (len(arrays[path]) > 1)
            curve = compat.new_curve(owner, path, index, name)
        # Locked, the keys stay behind when the user's own are moved in the Timeline.
        if not (curve.lock or fcurves.is_generated(curve)):
            curve.lock = True
        is_known = len(before.get(path, ())) == len(arrays[path])
        if fcurves.write(curve, stored, before[path][index] if is_known else None):
            selected.append(curve)
    fcurves.deselect(selected)
    action_of(owner).update_tag()
    owner.update_tag(refresh={"TIME"} if isinstance(owner, Object) else set())


def copy_channels(source: list[FCurve], owner: Any, data_paths: Container[str]) -> None:
    """Replace the owner's curves on these data paths by copies of those in `source`."""
    if data_paths:
        for curve in among(compat.curves_of(owner), data_paths):
            compat.remove_curve(owner, curve)
        for curve in among(source, data_paths):
            fcurves.copy_to(owner, curve)


def is_dressed(curves: list[FCurve]) -> bool:
    """Whether the user has given baked curves more than their keys."""
    return any(curve.modifiers or curve.extrapolation != "CONSTANT" for curve in curves)
