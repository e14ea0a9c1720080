"""A selected model as plain parts: the islands of its meshes, or what each of its bones moves."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import bpy
import numpy as np
from bpy.types import BooleanModifier, Mesh, Object, PoseBone, Scene

from ...math import PathError
from ...math.arrays import Floats, Ints, transform
from ...math.vehicles import islands, tyre_cutting, wheel_detection
from ...math.vehicles.cylinders import MeshPart
from ...math.vehicles.front_detection import Label
from ...math.vehicles.islands import Polygons
from ..blender import clock, object_motion, surfaces
from ..blender.rna import column
from ..blender.transforms import Transforms
from . import wheel_bones


@dataclass
class Model:
    parts: list[MeshPart] = field(default_factory=list)
    # For each part: the object or the bone that it is of. None is for vertices with no bone.
    holders: list[Object | PoseBone | None] = field(default_factory=list)
    # For each face of a mesh as it is evaluated: the index of its part.
    face_parts: dict[Object, Ints] = field(default_factory=dict)
    labels: list[Label] = field(default_factory=list)
    floor: float = 0.0

    def add(self, holder: Object | PoseBone | None, parts: list[MeshPart]) -> None:
        self.parts += parts
        self.holders += [holder] * len(parts)

    def points_of(self, holder: Object) -> Floats:
        own = (part for part, each in zip(self.parts, self.holders, strict=True) if each == holder)
        return np.concatenate([part.points for part in own])


def read(objects: list[Object], scene: Scene) -> Model:
    """The parts of these objects in the world, as Blender evaluates them now."""
    depsgraph, transforms, model = bpy.context.evaluated_depsgraph_get(), Transforms.now(), Model()
    whole, meshes = [], {}
    for obj in filter(surfaces.may_have_faces, seen_in_renders(objects)):
        matrix, name = transforms.matrix(obj), _name_of(obj, objects)
        if not np.isfinite(matrix).all():
            object_motion.inverse(matrix, obj)
        if not matrix[:3, :3].any() and wheel_detection.is_named_wheel(obj.name):
            raise PathError(f"The wheel '{obj.name}' has no size")
        mesh = obj.evaluated_get(depsgraph).data if obj.instance_type == "NONE" else None
        if not isinstance(mesh, Mesh) or obj.type != "MESH" or not len(mesh.polygons):
            whole.append(obj)
            continue
        polygons = polygons_of(mesh, matrix)
        if not np.isfinite(polygons.points).all():
            raise PathError(f"'{obj.name}' has a point that is NaN or infinite")
        meshes[obj] = polygons, *islands.split(polygons, name, matrix[:3, :3].T)
        model.labels += [_label(name, polygons.points), *_material_labels(obj, mesh, polygons)]
    model.floor = wheel_detection.floor_of([part for each in meshes.values() for part in each[1]])
    for obj, mesh_islands in meshes.items():
        parts, labels = tyre_cutting.cut(*mesh_islands, model.floor)
        model.face_parts[obj] = labels + len(model.parts)
        model.add(obj, parts)

    # Curves, text and instances cannot be split.
    found = surfaces.triangles_of(whole, scene, clock.now(scene), lambda _: False) if whole else []
    for obj, triangles in zip(whole, found, strict=True):
        if len(triangles):
            name, points = _name_of(obj, objects), triangles.reshape(-1, 3)
            model.add(obj, [MeshPart(name, points, transforms.matrix(obj)[:3, :3].T)])
            model.labels.append(_label(name, points))
    return model


def cutters_of(obj: Object) -> list[Object]:
    booleans = (each for each in obj.modifiers if isinstance(each, BooleanModifier))
    return [each.object for each in booleans if each.object and each.show_viewport]


def seen_in_renders(objects: list[Object]) -> list[Object]:
    """Without cutters and other helpers, unless those are all there is."""
    cutters = {cutter for obj in objects for cutter in cutters_of(obj)}
    shown = (obj for obj in objects if not obj.hide_render and obj not in cutters)
    return list(filter(surfaces.may_have_faces, shown)) or objects


def by_bones(model: Model, objects: list[Object]) -> Model | None:
    """The model with one part for each bone, in place of what that moves. None if it has no rig."""
    found = Model(labels=list(model.labels), floor=model.floor)
    moved: dict[PoseBone | None, list[Floats]] = defaultdict(list)
    rigged = set()
    for obj in (each for each in objects if each in set(model.holders)):
        if wheel_bones.armature_deforming(obj) in objects:
            rigged.add(obj)
            for bone, points in wheel_bones.weighted_points(obj).items():
                moved[bone].append(points)
        elif (bone := wheel_bones.bone_above(obj)) and bone.id_data in objects:
            rigged.add(obj)
            moved[bone].append(model.points_of(obj))
    rows = [row for row, holder in enumerate(model.holders) if holder not in rigged]
    found.parts, found.holders = [model.parts[r] for r in rows], [model.holders[r] for r in rows]
    for obj in model.face_parts.keys() - rigged:
        found.face_parts[obj] = np.searchsorted(rows, model.face_parts[obj])
    for bone, groups in moved.items():
        name, axes = (bone.name, wheel_bones.matrix_of(bone)[:3, :3].T) if bone else ("", np.eye(3))
        found.add(bone, [MeshPart(name, np.concatenate(groups), axes)])
        found.labels.append(_label(name, found.parts[-1].points))
    return found if moved else None


def polygons_of(mesh: Mesh, matrix: Floats) -> Polygons:
    return Polygons(
        transform(matrix, column(mesh.vertices, "co", 3).astype(np.float64)),
        column(mesh.edges, "vertices", 2, np.int32).astype(np.intp),
        column(mesh.loops, "vertex_index", dtype=np.int32).astype(np.intp),
        column(mesh.polygons, "loop_start", dtype=np.int32).astype(np.intp),
    )


def _name_of(obj: Object, objects: list[Object]) -> str:
    """An empty lends its name to its children, unless it holds half the model or more."""
    parent = obj.parent
    is_lent = parent in objects and parent and parent.type == "EMPTY"
    is_lent = is_lent and 2 * len(parent.children_recursive) < len(objects)
    return f"{parent.name} {obj.name}" if parent and is_lent else obj.name


def _label(name: str, points: Floats) -> Label:
    return Label(name, (points.min(axis=0) + points.max(axis=0)) / 2)


def _material_labels(obj: Object, mesh: Mesh, polygons: Polygons) -> list[Label]:
    """A model of one mesh may still have materials that are called Headlights."""
    if len(obj.material_slots) < 2:
        return []
    slots = column(mesh.polygons, "material_index", dtype=np.int32)[polygons.face_of_corner]
    found = (
        (slot.name, polygons.points[polygons.corners[slots == index]])
        for index, slot in enumerate(obj.material_slots)
    )
    return [_label(name, points) for name, points in found if len(points)]
