"""Data-blocks: which are present, which may be changed, and how people sort them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TypeVar

import bpy
from bpy.types import ID, Object

from ...math import PathError

_Block = TypeVar("_Block", bound=ID)


def present_objects() -> set[Object]:
    """All objects but the deleted: those in a scene, and those in a collection outside any."""
    present = {obj for scene in bpy.data.scenes for obj in scene.collection.objects}
    for collection in bpy.data.collections:
        if collection.users:
            present.update(collection.objects)
    return present


def is_local(block: ID) -> bool:
    return block.library is None and block.override_library is None


def require_local(block: ID) -> None:
    if not is_local(block):
        how = "linked" if block.library else "a library override of data"
        raise PathError(f"'{block.name}' is {how} from another file: make it local first")


def by_name(objects: Iterable[_Block]) -> list[_Block]:
    """Sort by name in natural order, so that Point.2 comes before Point.10."""

    def key(obj: ID) -> tuple[list[int | str], str]:
        parts = re.split(r"(\d+)", obj.name.casefold())
        return [int(part) if index % 2 else part for index, part in enumerate(parts)], obj.name

    return sorted(objects, key=key)


def live_update_error(owner: ID, block: str, remedy: str) -> PathError:
    """Return the error for a data-block that a live update would have to add.

    Undo frees a block that was added after its step, but keeps the owner that points to it.
    """
    return PathError(
        f"'{owner.name}' needs its own {block}, which a live update cannot add: {remedy}"
    )
