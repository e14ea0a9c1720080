"""The parents that a vehicle's parts had, which Take Apart gives back.

A part stores the name that its parent had, and the parent stores that name too. So it is found
after a rename, and a duplicate finds its own. A pointer would keep a deleted parent in the file.
"""

from __future__ import annotations

import re

import bpy
import numpy as np
from bpy.types import Object

from ...math.arrays import Floats
from ..blender import object_motion
from ..blender.data_blocks import by_name, is_local, present_objects
from ..blender.rna import as_matrix, as_numbers, store
from ..blender.transforms import Transforms
from ..settings.access import role_of, vehicle_settings


def note(part: Object, parent: Object) -> None:
    name = _noted_name(parent) or parent.name
    settings = vehicle_settings(part)
    store(settings, former_parent=name, former_parent_type=part.parent_type)
    settings.former_inverse = as_numbers(part.matrix_parent_inverse)
    if is_local(parent):
        store(vehicle_settings(parent), former_name=name)


def restore(parts: list[Object], root: Object, transforms: Transforms) -> None:
    """Give the parts their former parents, or none, and leave them where they are."""
    formers = {part: _find(part, root) for part in parts}
    places = {obj: transforms.matrix(obj) for obj in (*parts, *formers.values()) if obj}
    spaces = {part: transforms.space(part) for part in parts}
    size = max(*vehicle_settings(root).extent, np.abs(transforms.matrix(root)[:3, 3]).max())
    for part, former in formers.items():
        part.parent = None if part in object_motion.self_and_ancestors(former) else former
        if part.parent is None:
            if not _is_same(spaces[part], np.eye(4), size):
                part.matrix_basis = as_matrix(places[part])
            continue
        settings = vehicle_settings(part)
        setattr(part, "parent_type", settings.former_parent_type or "OBJECT")  # noqa: B010
        inverse = np.linalg.pinv(places[part.parent]) @ spaces[part]
        noted = np.reshape(settings.former_inverse, (4, 4))
        # The noted matrix has no rounding error, and is the only one that suits a bone.
        is_same = _is_same(spaces[part], places[part.parent] @ noted, size)
        is_noted = noted.any() and (is_same or object_motion.has_non_object_parent(part))
        part.matrix_parent_inverse = as_matrix(noted if is_noted else inverse)


def _is_same(first: Floats, second: Floats, size: float) -> bool:
    """But for rounding, which grows with the `size` of the vehicle's coordinates."""
    scale = np.abs(first[:3, :3]).max()
    return bool((np.abs(first - second)[:3] <= 1e-5 * np.array([scale] * 3 + [size])).all())


def _find(part: Object, root: Object) -> Object | None:
    """The former parent, if it is still there. The vehicle's own objects come first."""
    name = _parent_name(part)
    if not name:
        return None
    own = [*root.children_recursive, *filter(None, [root.parent])]
    others = [obj for obj in by_name(present_objects()) if not _is_in_vehicle(obj)]
    # Nothing can be noted on a linked parent.
    return next((obj for obj in own + others if (_noted_name(obj) or obj.name) == name), None)


def upgrade(root: Object) -> None:
    """Note the names on the parents, which release 1.1 did not."""
    own = [obj for obj in (*root.children_recursive, root.parent) if obj and is_local(obj)]
    for name in {_parent_name(part) for part in own} - {"", *map(_noted_name, own)}:
        named = bpy.data.objects.get(name)
        # In a duplicate of the vehicle, the parent's name has got a number.
        twins = (
            obj for obj in own if named and _stem(obj) == _stem(named) and obj.type == named.type
        )
        parent = (
            named if named in own or (named and not _is_in_vehicle(named)) else next(twins, None)
        )
        if parent and is_local(parent) and not _noted_name(parent):
            vehicle_settings(parent).former_name = name


def _stem(obj: Object) -> str:
    return re.sub(r"\.\d+$", "", obj.name)


def _parent_name(obj: Object) -> str:
    return vehicle_settings(obj).former_parent if obj.is_property_set("spline_vehicle") else ""


def _noted_name(obj: Object) -> str:
    return vehicle_settings(obj).former_name if obj.is_property_set("spline_vehicle") else ""


def _is_in_vehicle(obj: Object) -> bool:
    return any(role_of(each) for each in object_motion.self_and_ancestors(obj))
