"""Which paths, followers and roads there are, and what each depends on.

The index holds only names and `session_uid`s, so undo and reload leave nothing dangling in it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import bpy
from bpy.types import Object

from ..blender import rig
from ..settings import links
from ..settings.access import (
    is_path,
)
from ..settings.links import convoys, is_ours, references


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
        frozenset(each.session_uid for each in links.sources_of(obj))
        if is_path(obj)
        else frozenset()
    )
    name = obj.name, obj.library.filepath if obj.library else None
    return Node(name, frozenset(inputs), sources, rank, cars)
