"""Bringing what an older release or an older Blender has stored up to date, as it is read."""

from __future__ import annotations

from collections.abc import Iterable

import bpy
from bpy.app.handlers import persistent
from bpy.types import Object

from ..blender import compat
from ..blender.data_blocks import is_local
from ..blender.signatures import STAMP
from ..kinds import table
from ..settings.access import GROUPS


def register() -> None:
    bpy.app.handlers.load_post.append(_on_load)


def unregister() -> None:
    bpy.app.handlers.load_post.remove(_on_load)


def upgrade(objects: Iterable[Object]) -> None:
    """Call with objects that have come from a file."""
    local = [obj for obj in objects if is_local(obj)]
    if any(compat.leftover_groups(obj, GROUPS) for obj in local):
        _remove_leftovers()
    for obj in local:
        table.upgrade(obj)


def _remove_leftovers() -> None:
    """Remove the second copy of our data that Blender 5 makes of a 4.x file.

    Its pointers count as users, and Blender 4.5 would read it in place of the newer copy.
    """
    data = bpy.data
    for obj in filter(is_local, data.objects):
        for name in compat.leftover_groups(obj, GROUPS):
            del obj[name]
    for block in filter(is_local, (*data.actions, *data.curves, *data.meshes, *data.scenes)):
        compat.remove_system_properties(block, STAMP)


@persistent
def _on_load(*_: object) -> None:
    upgrade(bpy.data.objects)
