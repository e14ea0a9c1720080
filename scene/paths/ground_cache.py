"""The ground as a surface on the scene's first frame, and the cache of its triangles.

An object's triangles are read again when its fingerprint differs from the one that they were read
with, and at no other time.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object, Scene

from ...math import PathError
from ...math.arrays import Floats
from ...math.ground.surface import Surface, TriangleGrid
from ..blender import clock, surfaces, units
from ..blender.signatures import digest
from ..settings.grounds import moves_with_follower

# An object with more triangles keeps a grid to itself, which others' changes leave as it is.
_LARGE = 20_000
_MOST_PATCHES = 8


@dataclass(frozen=True, eq=False)
class Ground:
    surface: Surface
    signature: str


@dataclass(frozen=True)
class _Mesh:
    """The triangles of one object."""

    triangles: Floats
    signature: str
    fingerprint: str


@dataclass
class Grounds:
    """Plain numbers, by `session_uid` and by signature, so undo leaves nothing dangling."""

    _meshes: dict[int, _Mesh] = field(default_factory=dict)
    _patches: dict[str, TriangleGrid] = field(default_factory=dict)

    def read(self, fingerprints: dict[Object, str], scene: Scene) -> None:
        """Read those of the objects whose fingerprints are new."""
        known = {uid: mesh.fingerprint for uid, mesh in self._meshes.items()}
        stale = [obj for obj, now in fingerprints.items() if known.get(obj.session_uid) != now]
        found = (
            surfaces.triangles_of(stale, scene, clock.start(scene), moves_with_follower)
            if stale
            else []
        )
        for obj, triangles in zip(stale, found, strict=True):
            if not np.isfinite(triangles).all():
                raise PathError(f"The ground '{obj.name}' has points that are NaN or infinite")
            self._meshes[obj.session_uid] = _Mesh(triangles, digest([triangles]), fingerprints[obj])

    def ground(self, name: str, objects: list[Object], scene: Scene) -> Ground:
        """The objects as they were last read."""
        if any(obj.session_uid not in self._meshes for obj in objects):
            raise PathError(f"The ground '{name}' has not been read yet")
        found = (self._meshes[obj.session_uid] for obj in objects)
        meshes = [mesh for mesh in found if len(mesh.triangles)]
        if not meshes:
            raise PathError(f"The ground '{name}' has no faces to stand on")
        groups = [[mesh] for mesh in meshes if len(mesh.triangles) > _LARGE]
        groups += filter(None, [[mesh for mesh in meshes if len(mesh.triangles) <= _LARGE]])
        metre = units.metre(scene)
        return Ground(
            Surface(self._patches_for(groups), name, metre),
            digest([metre, *sorted(mesh.signature for mesh in meshes)]),
        )

    def _patches_for(self, groups: list[list[_Mesh]]) -> list[TriangleGrid]:
        used = {}
        for meshes in groups:
            key = digest(mesh.signature for mesh in meshes)
            patch = self._patches.pop(key, None)
            used[key] = patch or TriangleGrid(np.concatenate([mesh.triangles for mesh in meshes]))
        self._patches = dict(list(self._patches.items())[-_MOST_PATCHES:]) | used
        return list(used.values())
