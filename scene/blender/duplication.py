"""Linked duplicates of several objects that refer to each other, as Alt+D makes them.

Blender's own operator needs them selected, so it would leave out the hidden ones.
"""

from __future__ import annotations

from collections.abc import Iterator

from bpy.types import Collection, Object, bpy_struct

from . import typed
from .data_blocks import is_local


def duplicate(objects: list[Object], fallback: Collection) -> dict[Object, Object]:
    """The copy of each object. One in a linked collection gets its copy in `fallback`."""
    copies = {obj: typed.copy_of(obj) for obj in objects}
    for obj, copy in copies.items():
        for collection in list(filter(is_local, obj.users_collection)) or [fallback]:
            collection.objects.link(copy)
        if obj.parent in copies:
            copy.parent, copy.parent_type = copies[obj.parent], obj.parent_type
            copy.matrix_parent_inverse = obj.matrix_parent_inverse
        for struct in _referrers(copy):
            retarget(struct, copies)
        if obj.hide_get():
            copy.hide_set(True)
    return copies


def retarget(struct: bpy_struct, copies: dict[Object, Object]) -> None:
    """Point its properties at the copies, where they point at the originals."""
    for each in struct.bl_rna.properties:
        if each.type == "POINTER" and not each.is_readonly:
            target = getattr(struct, each.identifier)
            if isinstance(target, Object) and target in copies:
                setattr(struct, each.identifier, copies[target])


def _referrers(obj: Object) -> Iterator[bpy_struct]:
    """Its modifiers, constraints and driver targets."""
    yield from obj.modifiers
    for owner in (obj, *(obj.pose.bones if obj.pose else ())):
        for constraint in owner.constraints:
            yield from (constraint, *getattr(constraint, "targets", ()))
    for curve in obj.animation_data.drivers if obj.animation_data else ():
        for variable in curve.driver.variables if curve.driver else ():
            yield from variable.targets
