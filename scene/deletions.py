"""Letting go of deleted objects.

Blender's Delete only takes an object out of its scenes while one of our settings points to it.
"""

from __future__ import annotations

from typing import Any

import bpy
from bpy.types import Object
from mathutils import Matrix

from . import followers, graph, rig
from .access import (
    follow_settings,
    has_path_settings,
    is_follower,
    is_local,
    is_road,
    path_settings,
    road_settings,
)


def present_objects() -> set[Object]:
    """All objects but the deleted: those in a scene, and those in a collection outside any."""
    present = {obj for scene in bpy.data.scenes for obj in scene.collection.objects}
    for collection in bpy.data.collections:
        if collection.users:
            present.update(collection.objects)
    return present


def tidy(ours: list[Object], present: set[Object], known: set[int]) -> None:
    """Drop what points to deleted objects. `known` has the uids of those that are not new."""
    for obj in ours:
        if obj.session_uid not in known and is_local(obj):
            _adopt(obj, present)
    gone = [obj for obj in bpy.data.objects if obj not in present]
    if gone:
        _unparent(gone, ours, present)
    for head, behind in graph.convoys(ours).items():
        if head not in present:
            followers.hand_over(head, [car for car in behind if is_local(car)])
    for obj in filter(is_local, ours):
        if has_path_settings(obj):
            settings = path_settings(obj)
            _clear(settings, "source", present)
            _drop(settings.markers, present)
            if settings.source is None:
                _drop(settings.waypoints, present)
        if is_follower(obj):
            for name in ("path", "target"):
                _clear(follow_settings(obj), name, present)
        if is_road(obj):
            _clear(road_settings(obj), "path", present)


def _adopt(obj: Object, present: set[Object]) -> None:
    """A script that appends one object gets those that it needs as well, but in no collection."""
    missing = [each for each in rig.reachable([obj], _needed) if each not in present]
    home = next(filter(is_local, obj.users_collection), None) if missing else None
    if home:
        for each in missing:
            home.objects.link(each)
            present.add(each)


def _needed(obj: Object) -> list[Object]:
    return [*graph.references(obj), *rig.influences(obj)]


def _unparent(gone: list[Object], ours: list[Object], present: set[Object]) -> None:
    """Free the children of objects that only our pointers kept from being deleted outright."""
    holders = ours + [obj for obj in gone if graph.is_ours(obj)]
    held = {each for obj in holders for each in graph.references(obj)} - present
    for child in [obj for obj in present if obj.parent in held and is_local(obj)] if held else ():
        place = rig.Pose().matrix(child)
        child.parent = None
        child.matrix_basis = Matrix(place.tolist())


def _clear(settings: Any, name: str, present: set[Object]) -> None:
    obj = getattr(settings, name)
    if obj is not None and obj not in present:
        setattr(settings, name, None)


def _drop(items: Any, present: set[Object]) -> None:
    gone = [index for index, item in enumerate(items) if item.object not in present]
    if gone and len(gone) == len(items):
        items.clear()
        return
    for index in reversed(gone):
        items.remove(index)
