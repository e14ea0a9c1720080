"""Telling whether an object's evaluated surface may have changed, without evaluating it.

A fingerprint is a hash of all the parts that the surface is made from. Each gives the number of
edits that Blender has reported for it, and those of its values that Blender reports late or never.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

import bpy
import numpy as np
from bpy.types import ID, Collection, Modifier, NodesModifier, Object

from ..blender import clock, compat, dependencies, probes, typed
from ..blender.dependencies import PLACE, SHAPE, Part
from ..blender.rna import plain_values
from ..blender.signatures import digest
from ..blender.transforms import Transforms
from ..settings import links


@dataclass
class EditCounts:
    by_uid: Counter[int] = field(default_factory=Counter)
    by_type: Counter[str] = field(default_factory=Counter)
    # How often anything at all may have changed.
    unknown: int = 0

    def add(self, uids: Iterable[int], types: Iterable[str] = ()) -> None:
        self.by_uid.update(uids)
        self.by_type.update(types)

    def add_unknown(self) -> None:
        self.unknown += 1

    def of(self, block: ID, is_reported: bool) -> int:
        """Data outside the depsgraph is reported only by its type.

        Objects' type is reported with any drag, and a collection with any member's.
        """
        if isinstance(block, Collection):
            return 0
        goes_by_type = not is_reported and not isinstance(block, Object)
        return self.by_uid[block.session_uid] + (self.by_type[block.id_type] if goes_by_type else 0)


def fingerprints(
    objects: list[Object], edits: EditCounts, transforms: Transforms
) -> dict[Object, str]:
    """Of each object's triangles in the world, with its instances, on the scene's first frame."""
    inputs = cache(lambda part: list(dependencies.inputs(part)))
    sources = {obj: dependencies.reachable(links.surface_parts([obj]), inputs) for obj in objects}
    parts = {part for each in sources.values() for part in each}
    depsgraph = typed.view_layer_of(bpy.context).depsgraph

    @cache
    def is_reported(block: ID) -> bool:
        return depsgraph is not None and block.evaluated_get(depsgraph).is_evaluated

    @cache
    def counts(owner: ID) -> list[tuple[int, int]]:
        blocks = dependencies.blocks_of(owner)
        return [(each.session_uid, edits.of(each, is_reported(each))) for each in blocks]

    states = {part: [counts(part.owner), _values(part, is_reported(part.owner))] for part in parts}
    placed = [owner for owner, path in parts if path == PLACE and isinstance(owner, Object)]
    for obj, matrix in zip(placed, transforms.matrices(placed), strict=True):
        states[Part(obj)].append(matrix.tobytes())
    scene = transforms.scene
    shared = edits.unknown, scene.session_uid, clock.start(scene), probes.subdivision_limit(scene)
    return {obj: digest([shared, *map(states.get, each)]) for obj, each in sources.items()}


def _values(part: Part, is_reported: bool) -> object:
    """Those that its count of edits does not cover."""
    owner, path = part
    if isinstance(owner, Collection):
        members = [(obj.session_uid, obj.hide_viewport) for obj in owner.objects]
        return owner.instance_offset[:], owner.hide_viewport, members
    if is_reported:
        return None
    if path == SHAPE and isinstance(owner, Object):
        return owner.instance_type, [_settings(each) for each in owner.modifiers]
    if path and not dependencies.is_time_dependent(owner, path):
        with suppress(ValueError):  # A driver may name a property that is not there.
            return _plain(owner.path_resolve(path))
    return None


def _settings(modifier: Modifier) -> list[object]:
    has_nodes = isinstance(modifier, NodesModifier) and modifier.node_group
    inputs = compat.modifier_inputs(modifier) if has_nodes else []
    return [_plain(each) for each in (*plain_values(modifier).values(), *inputs)]


def _plain(value: object) -> object:
    """Blender's arrays print where they are, and not what they hold."""
    is_array = hasattr(value, "__len__") and hasattr(value, "__getitem__")
    return np.array(value).tolist() if is_array else value
