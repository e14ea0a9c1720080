"""The triangles of objects as Blender evaluates them, with their instances."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import floor

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, FloatVectorAttribute, Object, Scene

from ...math import PathError
from ...math.arrays import Floats
from ...math.ground.surface import facing_up
from . import probes
from .rna import as_array, column

MOST_TRIANGLES = 20_000_000
_WITH_FACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")


def may_have_faces(obj: Object) -> bool:
    return obj.type in (*_WITH_FACES, "CURVES", "POINTCLOUD") or obj.instance_type != "NONE"


def instanced_by(obj: Object) -> list[Object]:
    """The objects that it shows copies of, other than through a modifier."""
    if obj.instance_type == "COLLECTION":
        return list(obj.instance_collection.all_objects) if obj.instance_collection else []
    return list(obj.children) if obj.instance_type != "NONE" else []


def triangles_of(
    objects: list[Object], scene: Scene, frame: float, is_left_out: Callable[[Object], bool]
) -> list[Floats]:
    """For each object, hidden or not, shape (n, 3, 3) in the world. Instances may be left out."""
    with probes.scratch_scene(scene) as (scratch, blocks):
        shown = [_editable(obj, blocks) if obj.hide_viewport else obj for obj in objects]
        children = (
            c for obj in objects if obj.instance_type != "COLLECTION" for c in instanced_by(obj)
        )
        for obj in dict.fromkeys([*shown, *children]):
            scratch.collection.objects.link(obj)
        with _enabled([obj for obj in shown if obj.hide_viewport], blocks):
            scratch.frame_set(floor(frame), subframe=frame % 1)
        return _evaluated_triangles(shown, scratch.view_layers[0].depsgraph, is_left_out)


def _editable(obj: Object, blocks: list[ID]) -> Object:
    """The object, or a copy if it is linked. Copying a rigid body outdates its world's cache."""
    if not obj.is_property_readonly("hide_viewport"):
        return obj
    copy = obj.copy()
    assert copy is not None
    blocks.append(copy)
    return copy


@contextmanager
def _enabled(objects: list[Object], blocks: list[ID]) -> Iterator[None]:
    """Enable disabled objects in viewports for a moment, by `foreach_set`, which tags nothing."""
    collection = bpy.data.collections.new(probes.NAME)
    blocks.append(collection)
    for obj in objects:
        collection.objects.link(obj)
    collection.objects.foreach_set("hide_viewport", [False] * len(objects))
    try:
        yield
    finally:
        collection.objects.foreach_set("hide_viewport", [True] * len(objects))


def _evaluated_triangles(
    objects: list[Object], depsgraph: Depsgraph, is_left_out: Callable[[Object], bool]
) -> list[Floats]:
    found: dict[ID, list[Floats]] = {obj: [np.zeros((0, 3, 3))] for obj in objects}
    meshes: dict[int, Floats] = {}
    count = 0
    for instance in depsgraph.object_instances:
        shown = instance.object
        assert shown is not None
        owner = (instance.parent if instance.is_instance else shown).original
        if owner not in found or shown.type not in _WITH_FACES or not instance.show_self:
            continue
        original = shown.original
        assert original is not None
        if original != owner and is_left_out(original):
            continue
        key = shown.data.as_pointer() if shown.type == "MESH" else original.as_pointer()
        if key not in meshes:
            meshes[key] = _own_triangles(shown)
        count += len(meshes[key])
        if count > MOST_TRIANGLES:
            raise PathError(
                f"'{owner.name}' has too many triangles: the limit is {MOST_TRIANGLES:,}"
            )
        found[owner].append(_transformed(meshes[key], as_array(instance.matrix_world)))
    return [np.concatenate(found[obj]) for obj in objects]


def _own_triangles(evaluated: Object) -> Floats:
    mesh = evaluated.to_mesh()
    try:
        if mesh is None or not len(mesh.polygons):
            return np.zeros((0, 3, 3))
        corners = column(mesh.loop_triangles, "vertices", 3, np.int32)
        positions = mesh.attributes["position"]
        assert isinstance(positions, FloatVectorAttribute)
        return column(positions.data, "vector", 3)[corners]
    finally:
        evaluated.to_mesh_clear()


def _transformed(triangles: Floats, matrix: Floats) -> Floats:
    placed = (triangles.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3]).reshape(-1, 3, 3)
    return facing_up(placed[:, ::-1] if np.linalg.det(matrix[:3, :3]) < 0 else placed)
