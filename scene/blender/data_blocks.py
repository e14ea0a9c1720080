"""Data-blocks: which are present, which may be changed, and how people sort them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import bpy
from bpy.types import Object

from ...math import PathError


def present_objects() -> set[Object]:
    """All objects but the deleted: those in a scene, and those in a collection outside any."""
    present = {obj for scene in bpy.data.scenes for obj in scene.collection.objects}
    for collection in bpy.data.collections:
        if collection.users:
            present.update(collection.objects)
    return present


def is_local(block: Any) -> bool:
    return block.library is None and block.override_library is None


def require_local(block: Any) -> None:
    if not is_local(block):
        how = "linked" if block.library else "a library override of data"
        raise PathError(f"'{block.name}' is {how} from another file: make it local first")


def by_name(objects: Iterable[Any]) -> list[Any]:
    """Sorted as people count: Point.2 before Point.10."""

    def key(obj: Object) -> tuple[list[Any], str]:
        parts = re.split(r"(\d+)", obj.name.casefold())
        return [int(part) if index % 2 else part for index, part in enumerate(parts)], obj.name

    return sorted(objects, key=key)


def too_late(owner: Any, block: str, remedy: str) -> PathError:
    """Undo frees a block that was added after its step, and keeps the owner that points to it."""
    return PathError(
        f"'{owner.name}' needs its own {block}, which a live update cannot add: {remedy}"
    )
