"""Which paths, followers and roads there are, and what each depends on.

The index holds only names and `session_uid`s, so undo and reload leave nothing dangling in it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Object

from ..blender import rig
from ..paths import waypoints
from ..settings.access import (
    by_name,
    follow_settings,
    has_path_settings,
    is_follower,
    is_path,
    is_road,
    path_settings,
    road_settings,
)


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
        yield from waypoints.sources_of(obj)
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
        found += waypoints.sources_of(obj) + [marker.object for marker in settings.markers]
    if is_follower(obj):
        following = follow_settings(obj)
        found += [following.path, following.target, following.leader]
    if is_road(obj):
        found.append(road_settings(obj).path)
    return [each for each in found if each]


def is_ours(obj: Object) -> bool:
    return has_path_settings(obj) or is_follower(obj) or is_road(obj)


@dataclass(frozen=True)
class Node:
    name: tuple[str, str | None]
    # The uids of everything whose change may change this object.
    inputs: frozenset[int]
    # The uids of the objects that shape it, if it is a path.
    sources: frozenset[int]
    rank: int
    cars: int


class Index:
    def __init__(self, objects: Iterable[Object]) -> None:
        ours = [obj for obj in objects if is_ours(obj)]
        places = {
            car: (rank, len(behind) + 1)
            for head, behind in convoys(ours).items()
            for rank, car in enumerate([head, *behind])
        }
        self.nodes = {obj.session_uid: _node(obj, *places.get(obj, (0, 1))) for obj in ours}
        self.watchers: dict[int, list[int]] = {}
        for uid, node in self.nodes.items():
            for each in node.inputs:
                self.watchers.setdefault(each, []).append(uid)

    def find(self, uid: int) -> Object | None:
        obj = bpy.data.objects.get(self.nodes[uid].name)
        if obj is not None and obj.session_uid == uid:
            return obj
        return next((each for each in bpy.data.objects if each.session_uid == uid), None)

    def dependants(self, obj: Object) -> list[Object]:
        found = map(self.find, self.watchers.get(obj.session_uid, ()))
        return [each for each in found if each is not None and each != obj]

    def paths_through(self, obj: Object) -> list[int]:
        uid = obj.session_uid
        return [each for each in self.watchers.get(uid, ()) if uid in self.nodes[each].sources]

    def downstream(self, changed: Iterable[int]) -> list[int]:
        """The nodes that these changes reach, each after those that it depends on.

        A cycle is cut anywhere: its members are visited once, and report it themselves.
        """
        order: list[int] = []
        seen: set[int] = set()
        stack = [(uid, False) for each in changed for uid in self.watchers.get(each, ())]
        stack.sort(key=lambda entry: self.nodes[entry[0]].rank)
        while stack:
            uid, finished = stack.pop()
            if finished:
                order.append(uid)
            elif uid not in seen:
                seen.add(uid)
                stack.append((uid, True))
                stack += [(each, False) for each in self.watchers.get(uid, ())]
        return order[::-1]


def _node(obj: Object, rank: int, cars: int) -> Node:
    inputs = set()
    for each in rig.reachable([obj, *references(obj)], rig.influences):
        animation = each.animation_data
        blocks = each, each.data, animation.action if animation else None
        inputs |= {block.session_uid for block in blocks if block}
    sources = (
        frozenset(each.session_uid for each in waypoints.sources_of(obj))
        if is_path(obj)
        else frozenset()
    )
    name = obj.name, obj.library.filepath if obj.library else None
    return Node(name, frozenset(inputs), sources, rank, cars)
