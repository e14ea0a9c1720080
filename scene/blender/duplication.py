"""Linked duplicates of several objects that refer to each other, as Alt+D makes them.

Blender's own operator needs them selected, so it would leave out the hidden ones.
"""

from __future__ import annotations

from collections.abc import Iterable

from bpy.types import Collection, Object, bpy_struct

from . import dependencies, typed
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
        retarget(dependencies.pointers_of(copy).values(), copies)
        if obj.hide_get():
            copy.hide_set(True)
    return copies


def retarget(pointers: Iterable[tuple[bpy_struct, str]], copies: dict[Object, Object]) -> None:
    """Point these properties at the copies, where they point at the originals."""
    for struct, name in pointers:
        target = getattr(struct, name)
        if isinstance(target, Object) and target in copies:
            setattr(struct, name, copies[target])
