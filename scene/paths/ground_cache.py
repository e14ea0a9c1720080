"""The ground as a surface on the scene's first frame, and what is remembered of it."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...math import PathError
from ...math.arrays import Floats
from ...math.ground.surface import Patch, Surface
from ..blender import clock, dependencies, object_motion, surfaces, units
from ..blender.rna import column
from ..blender.signatures import digest
from ..settings.grounds import is_rider

# An object with more triangles keeps a grid to itself, which others' changes leave as it is.
_LARGE = 20_000
_MOST_PATCHES = 8


@dataclass(frozen=True, eq=False)
class Ground:
    surface: Surface
    signature: str


@dataclass(frozen=True)
class _Mesh:
    """The triangles of one object on one frame."""

    triangles: Floats
    signature: str
    frame: float
    # The uids of the object and of those that it shows copies of.
    sources: frozenset[int]


@dataclass
class Grounds:
    """Plain numbers, by `session_uid` and by signature, so undo leaves nothing dangling."""

    _meshes: dict[int, _Mesh] = field(default_factory=dict)
    _patches: dict[str, Patch] = field(default_factory=dict)
    _places: dict[int, str] = field(default_factory=dict)

    def outdate(self, uids: Container[int]) -> None:
        """Note that these objects may have another place or shape."""
        self._meshes = {
            uid: mesh
            for uid, mesh in self._meshes.items()
            if not any(each in uids for each in mesh.sources)
        }

    def outdate_moved(self, objects: list[Object], matrices: Floats) -> None:
        """Note where these are. Blender tells late of our keys, and never of a lost driver."""
        places = {
            obj.session_uid: digest([matrix, *_hidden_points(obj)])
            for obj, matrix in zip(objects, matrices, strict=True)
        }
        if moved := {uid for uid, place in places.items() if self._places.get(uid) != place}:
            self.outdate(moved)
            self._places |= places

    def outdate_unwatched(self, watched: Container[int]) -> None:
        """Blender tells of no change to a hidden object, unless one of ours points to it."""
        if unwatched := {uid for uid in self._meshes if uid not in watched}:
            found = (obj for obj in bpy.data.objects if obj.session_uid in unwatched)
            self.outdate({obj.session_uid for obj in found if not obj.visible_get()})

    def outdate_all(self) -> None:
        self._meshes.clear()

    def read(self, name: str, objects: list[Object], scene: Scene, may_evaluate: bool) -> Ground:
        frame, known = clock.start(scene), self._meshes
        missing = [
            o for o in objects if o.session_uid not in known or known[o.session_uid].frame != frame
        ]
        if missing and not may_evaluate:
            raise PathError(f"The ground '{name}' has not been read yet")
        found = surfaces.triangles_of(missing, scene, frame, is_rider) if missing else []
        for obj, triangles in zip(missing, found, strict=True):
            if not np.isfinite(triangles).all():
                raise PathError(f"The ground '{obj.name}' has points that are NaN or infinite")
            sources = dependencies.reachable([obj], surfaces.instanced_by)
            uids = frozenset(each.session_uid for each in sources)
            known[obj.session_uid] = _Mesh(triangles, digest([triangles]), frame, uids)

        meshes = [
            known[obj.session_uid] for obj in objects if len(known[obj.session_uid].triangles)
        ]
        if not meshes:
            raise PathError(f"The ground '{name}' has no faces to stand on")
        groups = [[mesh] for mesh in meshes if len(mesh.triangles) > _LARGE]
        groups += filter(None, [[mesh for mesh in meshes if len(mesh.triangles) <= _LARGE]])
        metre = units.metre(scene)
        return Ground(
            Surface(self._patches_for(groups), name, metre),
            digest([metre, *sorted(mesh.signature for mesh in meshes)]),
        )

    def _patches_for(self, groups: list[list[_Mesh]]) -> list[Patch]:
        used = {}
        for meshes in groups:
            key = digest(mesh.signature for mesh in meshes)
            patch = self._patches.pop(key, None)
            used[key] = patch or Patch(np.concatenate([mesh.triangles for mesh in meshes]))
        self._patches = dict(list(self._patches.items())[-_MOST_PATCHES:]) | used
        return list(used.values())


def _hidden_points(obj: Any) -> list[Floats]:
    """The vertices of a mesh that Blender may not evaluate, and so would tell no change of."""
    is_hidden = obj.type == "MESH" and not obj.visible_get()
    points = obj.data.attributes.get("position") if is_hidden and obj.mode != "EDIT" else None
    return [column(points.data, "vector", 3)] if points else []


def drifting(objects: list[Any], path: Object) -> Object | None:
    """One of the ground's objects that does not stay as it is beside the path, if any."""
    carriers = object_motion.movers(path)
    for obj in objects:
        keys = getattr(obj.data, "shape_keys", None)
        waves = any(each.type in ("WAVE", "OCEAN", "CLOTH", "SOFT_BODY") for each in obj.modifiers)
        if object_motion.movers(obj) != carriers or waves or (keys and keys.animation_data):
            return obj
    return None
