"""The objects that our settings point to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import bpy
from bpy.types import Object

from ..blender import rig
from ..blender.blocks import by_name
from .access import (
    follow_settings,
    has_path_settings,
    is_follower,
    is_path,
    is_road,
    path_settings,
    road_settings,
)


def objects_of(path: Object) -> list[Object]:
    """The waypoint objects, none if the path is made from a curve's points."""
    return [item.object for item in path_settings(path).waypoints if item.object]


def sources_of(path: Object) -> list[Object]:
    """The objects that shape the path."""
    source = path_settings(path).source
    return [source] if source else objects_of(path)


def markers_of(curve: Object) -> list[Any]:
    return [m for m in path_settings(curve).markers if m.object] if has_path_settings(curve) else []


def head_of(follower: Object) -> Object:
    return follow_settings(follower).leader or follower


def convoys(objects: Iterable[Object] | None = None) -> dict[Object, list[Object]]:
    """The cars behind each head, in order."""
    found: dict[Object, list[Object]] = defaultdict(list)
    if objects is None:  # A deleted car may linger in the file, in no collection.
        objects = (obj for obj in bpy.data.objects if is_follower(obj) and obj.users_collection)
    for obj in objects:
        if is_follower(obj) and follow_settings(obj).leader:
            found[follow_settings(obj).leader].append(obj)
    return {
        head: sorted(by_name(cars), key=lambda car: follow_settings(car).rank)
        for head, cars in found.items()
    }


def needs(obj: Object) -> Iterator[Object]:
    """The objects that directly decide where this one is, or what shape it has."""
    yield from rig.influences(obj)
    if is_path(obj):
        yield from sources_of(obj)
    if is_follower(obj):
        settings = follow_settings(head_of(obj))
        if settings.path:
            yield settings.path
        if settings.target and settings.orientation == "LOOK_AT":
            yield settings.target


def references(obj: Object) -> list[Object]:
    """The objects that our settings on this one point to."""
    found: list[Any] = []
    if has_path_settings(obj):
        settings = path_settings(obj)
        found += sources_of(obj) + [marker.object for marker in settings.markers]
    if is_follower(obj):
        following = follow_settings(obj)
        found += [following.path, following.target, following.leader]
    if is_road(obj):
        found.append(road_settings(obj).path)
    return [each for each in found if each]


def is_ours(obj: Object) -> bool:
    return has_path_settings(obj) or is_follower(obj) or is_road(obj)
