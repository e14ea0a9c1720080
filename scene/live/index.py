"""Which paths, followers and roads there are, and what each depends on.

The index holds only names and `session_uid`s, so undo and reload leave nothing dangling in it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import bpy
from bpy.types import ID, Object

from ..blender import dependencies, object_motion, typed
from ..blender.dependencies import Part
from ..following.kind import Dependencies
from ..kinds import table
from ..settings import links
from ..settings.access import (
    follow_settings,
    has_path_settings,
    is_follower,
    is_path,
    is_road,
    is_trail,
    road_settings,
    trail_settings,
)


@dataclass(frozen=True)
class Node:
    """One of our objects. The sets hold `session_uid`s."""

    name: tuple[str, str | None]
    # What is evaluated for it: its path, its Target, its parent, and all that moves those.
    reads: frozenset[int]
    # Those of them that only the user's own scene can evaluate.
    simulated: frozenset[int]
    # All whose change may change it: what it reads, itself, and the head of its convoy.
    inputs: frozenset[int]
    # The objects that shape it, if it is a path.
    sources: frozenset[int]
    # How many drivers it and what it reads have. Blender 4.2 reports no change when one goes.
    drivers: int
    # The objects among its inputs, each with its name, which errors and notices may quote.
    names: frozenset[tuple[int, str]]
    # Whether it is a curve whose Path Animation is on.
    slides: bool
    head: int
    rank: int
    cars: int


class Index:
    def __init__(self, objects: Iterable[Object]) -> None:
        ours = [obj for obj in objects if links.is_ours(obj)]
        places = {
            car: (rank, len(behind) + 1)
            for head, behind in links.convoys(ours).items()
            for rank, car in enumerate([head, *behind])
        }
        cache = _UpstreamCache(ours)
        self.nodes = {obj.session_uid: _node(obj, *places.get(obj, (0, 1)), cache) for obj in ours}
        self.watchers: dict[int, list[int]] = {}
        for uid, node in self.nodes.items():
            for each in node.inputs:
                self.watchers.setdefault(each, []).append(uid)

    def find(self, uid: int) -> Object | None:
        obj = bpy.data.objects.get(self.nodes[uid].name)
        if obj is not None and obj.session_uid == uid:
            return obj
        return next((each for each in bpy.data.objects if each.session_uid == uid), None)

    def objects(self, uids: Iterable[int]) -> list[Object]:
        return [obj for obj in map(self.find, uids) if obj is not None]

    def dependants(self, obj: Object) -> list[Object]:
        return [
            each for each in self.objects(self.watchers.get(obj.session_uid, ())) if each != obj
        ]

    def is_renamed(self, obj: Object) -> bool:
        """Whether one of the inputs has another name than when the index was built."""
        watchers = self.watchers.get(obj.session_uid)
        return bool(watchers and (obj.session_uid, obj.name) not in self.nodes[watchers[0]].names)

    def paths_through(self, obj: Object) -> list[int]:
        uid = obj.session_uid
        return [each for each in self.watchers.get(uid, ()) if uid in self.nodes[each].sources]

    def with_cars_behind(self, objects: list[Object]) -> list[Object]:
        """These objects, and after them the convoys that they head."""
        heads = {obj.session_uid for obj in objects}
        behind = [uid for uid, node in self.nodes.items() if node.rank and node.head in heads]
        behind.sort(key=lambda uid: (self.nodes[uid].head, self.nodes[uid].rank))
        return list(dict.fromkeys([*objects, *self.objects(behind)]))

    def coupled_to(self, uids: set[int]) -> set[int]:
        """The heads of the trains that these are cars of, as each car's size moves the rest."""
        heads = {self.nodes[uid].head for uid in uids & self.nodes.keys() if self.nodes[uid].rank}
        found = self.objects(heads & self.nodes.keys())
        return {head.session_uid for head in found if follow_settings(head).bogie_spacing}

    def readers_of(self, uid: int) -> list[int]:
        return [each for each in self.watchers.get(uid, ()) if uid in self.nodes[each].reads]

    def reading_from(self, uids: set[int]) -> set[int]:
        """The nodes that read any of these, however indirectly."""
        return set(self.downstream(each for uid in uids for each in self.readers_of(uid)))

    def downstream(self, changed: Iterable[int]) -> list[int]:
        """The nodes that these changes reach, each after those that it depends on.

        A cycle is cut anywhere: its members report it themselves.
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


@dataclass
class _Upstream:
    """Everything that some parts depend on."""

    blocks: set[int] = field(default_factory=set)
    simulated: set[int] = field(default_factory=set)
    drivers: int = 0
    names: set[tuple[int, str]] = field(default_factory=set)

    def add(self, other: _Upstream) -> None:
        self.blocks |= other.blocks
        self.simulated |= other.simulated
        self.drivers += other.drivers
        self.names |= other.names


class _UpstreamCache:
    """Finds each part's dependencies once, through Blender's relations and followers' keys."""

    def __init__(self, ours: list[Object]) -> None:
        self.of_kind = {obj: table.dependencies_of(obj) for obj in filter(is_follower, ours)}
        self._moved_by: dict[Part, list[Object]] = defaultdict(list)
        for obj, found in self.of_kind.items():
            for part in found.moves:
                self._moved_by[part].append(obj)
        self._by_part: dict[Part, _Upstream] = {}

    def of(self, start: Part) -> _Upstream:
        if start not in self._by_part:
            parts = dependencies.reachable([start], dependencies.inputs)
            owners = {
                each for part in parts for each in (part.owner, *self._moved_by.get(part, ()))
            }
            self._by_part[start] = _Upstream(
                {block.session_uid for owner in owners for block in dependencies.blocks_of(owner)},
                {part.owner.session_uid for part in parts if dependencies.needs_scene(part)},
                sum(map(_count_drivers, owners)),
                _names(owners),
            )
        return self._by_part[start]


def _node(obj: Object, rank: int, cars: int, cache: _UpstreamCache) -> Node:
    head = links.head_of(obj) if is_follower(obj) else obj
    read, of_kind = _Upstream(drivers=_count_drivers(obj)), cache.of_kind.get(obj, Dependencies())
    for part in (*_parts_read(obj), *of_kind.reads):
        read.add(cache.of(part))
    members = (obj, head, *of_kind.members)
    own = {block.session_uid for each in members for block in dependencies.blocks_of(each)}
    sources = links.sources_of(obj) if is_path(obj) else []
    return Node(
        (obj.name, obj.library.filepath if obj.library else None),
        frozenset(read.blocks - {obj.session_uid}),
        frozenset(read.simulated),
        frozenset(read.blocks | own),
        frozenset(each.session_uid for each in sources),
        read.drivers,
        frozenset(read.names | _names([obj, head, *of_kind.quotes])),
        object_motion.has_path_animation(obj),
        head.session_uid,
        rank,
        cars,
    )


def _parts_read(obj: Object) -> Iterator[Part]:
    if is_follower(obj):
        head = links.head_of(obj)
        settings = follow_settings(head)
        yield from map(Part, filter(None, (settings.path, settings.target)))
        yield from links.shape_parts(settings)
        yield from dependencies.space_inputs(obj)
        for owner, name in (
            (head, links.PROGRESS),
            *((obj, each) for each in object_motion.DELTAS),
        ):
            if owner.animation_data and owner.animation_data.drivers:
                yield from dependencies.inputs(Part(owner, name))
    if has_path_settings(obj):
        yield Part(obj)
    if is_path(obj):
        sources = links.sources_of(obj)
        cameras = (typed.camera_data(each) for each in sources if each.type == "CAMERA")
        focused = (typed.depth_of_field(camera).focus_object for camera in cameras)
        yield from map(Part, (*sources, *filter(None, focused)))
    yield from (Part(marker.object) for marker in links.markers_of(obj))
    if is_road(obj) and road_settings(obj).path:
        yield Part(road_settings(obj).path)
    if is_trail(obj):
        yield from map(Part, filter(None, (obj, trail_settings(obj).follower)))
    if is_follower(obj) or is_road(obj):
        yield from links.ground_parts(obj)


def _names(blocks: Iterable[ID]) -> set[tuple[int, str]]:
    return {(each.session_uid, each.name) for each in blocks if isinstance(each, Object)}


def _count_drivers(owner: ID) -> int:
    animation = getattr(owner, "animation_data", None)
    return len(animation.drivers) if animation else 0
