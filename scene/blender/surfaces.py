"""The triangles of objects as Blender evaluates them, with their instances."""

from __future__ import annotations

from collections.abc import Callable
from math import floor
from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ...math import PathError
from ...math.arrays import Floats
from ...math.ground.surface import facing_up
from . import probes
from .rna import as_array, column

MOST_TRIANGLES = 20_000_000
_WITH_FACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")


def may_have_faces(obj: Object) -> bool:
    return obj.type in (*_WITH_FACES, "CURVES", "POINTCLOUD") or obj.instance_type != "NONE"


def instanced_by(obj: Any) -> list[Object]:
    """The objects that it shows copies of, other than through a modifier."""
    if obj.instance_type == "COLLECTION":
        return list(obj.instance_collection.all_objects) if obj.instance_collection else []
    return list(obj.children) if obj.instance_type != "NONE" else []


def triangles_of(
    objects: list[Any], scene: Scene, frame: float, is_left_out: Callable[[Object], bool]
) -> list[Floats]:
    """For each object, hidden or not, shape (n, 3, 3) in the world. Instances may be left out."""
    with probes.scratch_scene(scene) as (scratch, blocks):
        rows = {}
        for row, obj in enumerate(objects):
            shown = obj.copy() if obj.hide_viewport else obj
            if shown != obj:
                blocks.append(shown)
                shown.hide_viewport = False
            rows[shown] = row
        children = (
            c for obj in objects if obj.instance_type != "COLLECTION" for c in instanced_by(obj)
        )
        for obj in dict.fromkeys([*rows, *children]):
            scratch.collection.objects.link(obj)
        scratch.frame_set(floor(frame), subframe=frame % 1)

        found: list[list[Floats]] = [[np.zeros((0, 3, 3))] for _ in objects]
        meshes: dict[int, Floats] = {}
        count = 0
        for instance in scratch.view_layers[0].depsgraph.object_instances:
            shown = instance.object
            owner = (instance.parent if instance.is_instance else shown).original
            if owner not in rows or shown.type not in _WITH_FACES or not instance.show_self:
                continue
            if shown.original != owner and is_left_out(shown.original):
                continue
            key = shown.data.as_pointer() if shown.type == "MESH" else shown.original.as_pointer()
            if key not in meshes:
                meshes[key] = _own_triangles(shown)
            count += len(meshes[key])
            if count > MOST_TRIANGLES:
                raise PathError(
                    f"'{owner.name}' has too many triangles: the limit is {MOST_TRIANGLES:,}"
                )
            found[rows[owner]].append(_transformed(meshes[key], as_array(instance.matrix_world)))
    return [np.concatenate(parts) for parts in found]


def _own_triangles(evaluated: Any) -> Floats:
    mesh = evaluated.to_mesh()
    try:
        if mesh is None or not len(mesh.polygons):
            return np.zeros((0, 3, 3))
        corners = column(mesh.loop_triangles, "vertices", 3, np.int32)
        return column(mesh.attributes["position"].data, "vector", 3)[corners]
    finally:
        evaluated.to_mesh_clear()


def _transformed(triangles: Floats, matrix: Floats) -> Floats:
    placed = (triangles.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3]).reshape(-1, 3, 3)
    return facing_up(placed[:, ::-1] if np.linalg.det(matrix[:3, :3]) < 0 else placed)
