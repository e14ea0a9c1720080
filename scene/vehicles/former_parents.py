"""The parents that a vehicle's parts had, which Take Apart gives back.

A part stores the name that its parent had, and the parent stores that name too. So it is found
after a rename, and a duplicate finds its own. A pointer would keep a deleted parent in the file.
"""

from __future__ import annotations

import re

import bpy
from bpy.types import Object

from ..blender import object_motion
from ..blender.data_blocks import by_name, is_local, present_objects
from ..blender.rna import store
from ..settings.access import role_of, vehicle_settings


def note(part: Object, parent: Object) -> None:
    name = _noted_name(parent) or parent.name
    vehicle_settings(part).former_parent = name
    if is_local(parent):
        store(vehicle_settings(parent), former_name=name)


def find(part: Object, root: Object) -> Object | None:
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
