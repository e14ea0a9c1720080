"""Telling that a new object is a duplicate of a waypoint, which Blender does not say."""

from __future__ import annotations

import re

from bpy.types import Object

from ..blender.curves import is_curve
from .index import Index


def copied_waypoint(present: set[Object], newest: int, index: Index) -> tuple[int, int] | None:
    """The uids of the copy and the waypoint, if one object is newer than `newest` and is that.

    A copy starts out selected in place of its original, where that is, under the same name.
    """
    new = [obj for obj in present if obj.session_uid > newest] if newest else []
    if len(new) != 1 or not _is_selected(new[0]) or index.paths_through(new[0]):
        return None
    (copy,) = new
    originals = (obj for obj in present if obj != copy and _is_duplicate(obj, copy))
    found = (obj for obj in originals if index.paths_through(obj) and not _is_selected(obj))
    original = max(found, key=lambda obj: obj.session_uid, default=None)
    return (copy.session_uid, original.session_uid) if original else None


def _is_selected(obj: Object) -> bool:
    return obj.visible_get() and obj.select_get()


def _is_duplicate(a: Object, b: Object) -> bool:
    is_in_place = a.type == b.type and a.parent == b.parent and a.matrix_basis == b.matrix_basis
    return is_in_place and not is_curve(a) and _base_name(a) == _base_name(b)


def _base_name(obj: Object) -> str:
    return re.sub(r"\.\d+$", "", obj.name)
