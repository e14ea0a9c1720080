"""Splitting what must move out of a mesh, and joining it again.

The object keeps one share of the faces, and copies of it get the others. All point to the whole
mesh, which stays in the file unused and unchanged. So joining is only a matter of taking it back.
"""

from __future__ import annotations

import json

import bmesh
import bpy
import numpy as np
from bpy.types import Mesh, Modifier, NodesModifier, Object

from ...math.arrays import Floats, Ints, norm
from ...math.vehicles import islands, tyre_cutting
from ..blender import typed
from ..blender.rna import as_array, column, store
from ..blender.signatures import digest
from ..settings.access import vehicle_settings
from .model import Model, polygons_of

# Modifiers that do to each island by itself what they would do to it in the whole mesh.
_BY_ISLAND = (
    *("BEVEL", "EDGE_SPLIT", "SOLIDIFY", "SUBSURF", "TRIANGULATE", "WEIGHTED_NORMAL"),
    *("UV_PROJECT", "UV_WARP"),
)


def split(obj: Object, model: Model, groups: Ints) -> dict[int, Object]:
    """`groups` has a number for each part of the model. The least of them stays in `obj`."""
    whole, applied = typed.mesh_data(obj), _modifiers_to_apply(obj)
    wanted = groups[model.face_parts[obj]]
    source = _with_only(obj, applied)
    if any(each.show_viewport and each not in applied for each in obj.modifiers):
        found = _nearest_groups(source, obj, model, groups)
        if set(found.tolist()) == set(wanted.tolist()):
            wanted = found
        else:  # Its islands are not those that the modifiers make.
            bpy.data.meshes.remove(source)
            applied = [each for each in obj.modifiers if each.show_viewport]
            source = _with_only(obj, applied)
    meshes = _separate(source, wanted)

    settings = vehicle_settings(obj)
    settings.whole_mesh = whole
    settings.applied_modifiers = json.dumps([[each.name, each.show_render] for each in applied])
    for modifier in applied:
        modifier.show_viewport = modifier.show_render = False
    pieces = {group: obj if group == min(meshes) else _copy_of(obj) for group in meshes}
    for group, piece in pieces.items():
        piece.data, meshes[group].name = meshes[group], f"{whole.name} Part"
        store(vehicle_settings(piece), is_split_off=piece != obj, mesh_checksum=_checksum(piece))
    return pieces


def join(objects: list[Object]) -> list[str]:
    """Give those that were split their whole mesh, and remove their pieces. Returns notices."""
    families: dict[Mesh, list[Object]] = {}
    for obj in objects:
        if whole := _whole_mesh(obj):
            families.setdefault(whole, []).append(obj)
    notices, unused = [], []
    for whole, family in families.items():
        originals = [obj for obj in family if not vehicle_settings(obj).is_split_off]
        is_edited = any(vehicle_settings(obj).mesh_checksum != _checksum(obj) for obj in family)
        if is_edited or not originals:
            whole.use_fake_user = True
            notices.append(
                f"The pieces of the mesh '{whole.name}' were edited, so they stay apart. "
                "The whole mesh is still in the file"
            )
            continue
        unused += [typed.mesh_data(obj) for obj in family]
        for obj in originals:
            _restore(obj, whole)
        for piece in [obj for obj in family if obj not in originals]:
            _remove(piece, originals[0])
    bpy.data.batch_remove([mesh for mesh in set(unused) if not mesh.users])
    return notices


def _whole_mesh(obj: Object) -> Mesh | None:
    is_set = obj.type == "MESH" and obj.is_property_set("spline_vehicle")
    settings = vehicle_settings(obj) if is_set else None
    return settings.whole_mesh if settings and settings.is_property_set("whole_mesh") else None


def _modifiers_to_apply(obj: Object) -> list[Modifier]:
    """Those up to the last that makes or moves islands, as Mirror does. The rest stay live."""
    shown = [each for each in obj.modifiers if each.show_viewport]
    while shown and (shown[-1].type in _BY_ISLAND or _is_auto_smooth(shown[-1])):
        shown.pop()
    return shown


def _is_auto_smooth(modifier: Modifier) -> bool:
    group = modifier.node_group if isinstance(modifier, NodesModifier) else None
    return group is not None and group.name.startswith(("Smooth by Angle", "Auto Smooth"))


def _with_only(obj: Object, applied: list[Modifier]) -> Mesh:
    """A new mesh with these modifiers applied. With none, it keeps its shape keys."""
    if not applied:
        return typed.copy_of(typed.mesh_data(obj))
    others = [each for each in obj.modifiers if each.show_viewport and each not in applied]
    for modifier in others:
        modifier.show_viewport = False
    depsgraph = bpy.context.evaluated_depsgraph_get()
    mesh = bpy.data.meshes.new_from_object(
        obj.evaluated_get(depsgraph), preserve_all_data_layers=True, depsgraph=depsgraph
    )
    for modifier in others:
        modifier.show_viewport = True
    return mesh


def _nearest_groups(mesh: Mesh, obj: Object, model: Model, groups: Ints) -> Ints:
    """For each face, the group of the evaluated part whose box is most like that of its island."""
    matrix = as_array(obj.matrix_world)
    polygons = polygons_of(mesh, matrix)
    parts, labels = islands.split(polygons, "", matrix[:3, :3].T)
    parts, labels = tyre_cutting.cut(polygons, parts, labels, model.floor)
    rows = np.unique(model.face_parts[obj])
    boxes = np.array([model.parts[row].box.ravel() for row in rows])
    nearest = [rows[norm(boxes - part.box.ravel()).argmin()] for part in parts]
    return groups[nearest][labels]


def _separate(source: Mesh, groups: Ints) -> dict[int, Mesh]:
    """A mesh for each group of faces, with all their data. `source` is used up."""
    normals = _normals_to_keep(source, groups)
    sizes = np.diff(column(source.polygons, "loop_start", dtype=np.int32), append=len(source.loops))
    numbers, counts = np.unique(groups, return_counts=True)
    rest, left = bmesh.new(), groups
    found: dict[int, Mesh] = {}
    rest.from_mesh(source)
    # With the largest first, each pass has the fewest faces to copy.
    for number in numbers[np.argsort(-counts)].tolist():
        own = rest.copy() if len(found) < len(numbers) - 1 else rest
        _delete(own, left != number, with_loose=number != numbers[0])
        found[number] = mesh = typed.copy_of(source)
        own.to_mesh(mesh)
        if normals is not None:
            mesh.normals_split_custom_set(normals[np.repeat(groups == number, sizes)].tolist())
        if own is not rest:
            own.free()
            _delete(rest, left == number, with_loose=number == numbers[0])
            left = left[left != number]
    rest.free()
    bpy.data.meshes.remove(source)
    return found


def _delete(mesh: bmesh.types.BMesh, faces: Ints, with_loose: bool) -> None:
    mesh.faces.ensure_lookup_table()
    bmesh.ops.delete(
        mesh, geom=[mesh.faces[i] for i in np.flatnonzero(faces).tolist()], context="FACES"
    )
    if with_loose:
        bmesh.ops.delete(mesh, geom=[v for v in mesh.verts if not v.link_faces], context="VERTS")


def _normals_to_keep(mesh: Mesh, groups: Ints) -> Floats | None:
    """The normals of the face corners, if a cut between joined faces would change them."""
    polygons = polygons_of(mesh, np.eye(4))
    of_corner, of_vertex = groups[polygons.face_of_corner], np.zeros(len(mesh.vertices), np.intp)
    of_vertex[polygons.corners] = of_corner
    is_cut = (of_vertex[polygons.corners] != of_corner).any()
    return column(mesh.corner_normals, "vector", 3) if is_cut else None


def _copy_of(obj: Object) -> Object:
    piece = typed.copy_of(obj)
    piece.animation_data_clear()
    piece.constraints.clear()
    for modifier in [each for each in piece.modifiers if not each.show_viewport | each.show_render]:
        piece.modifiers.remove(modifier)
    for collection in obj.users_collection:
        collection.objects.link(piece)
    return piece


def _checksum(obj: Object) -> str:
    """Of what a user is likely to edit in a piece."""
    mesh = typed.mesh_data(obj)
    parts: list[object] = [column(mesh.vertices, "co", 3), len(mesh.loops)]
    parts += [column(layer.uv, "vector", 2) for layer in mesh.uv_layers]
    parts += [column(mesh.polygons, "material_index", dtype=np.int32), len(mesh.materials)]
    return digest(parts)


def _restore(obj: Object, whole: Mesh) -> None:
    # A material that was swapped meanwhile stays swapped.
    for index, material in enumerate(typed.mesh_data(obj).materials):
        if (
            index < len(whole.materials)
            and whole.materials[index] != material
            and not whole.library
        ):
            whole.materials[index] = material
    obj.data = whole
    for name, show_render in json.loads(vehicle_settings(obj).applied_modifiers):
        if modifier := obj.modifiers.get(name):
            modifier.show_viewport, modifier.show_render = True, show_render


def _remove(piece: Object, original: Object) -> None:
    for child in piece.children:  # At rest, the two have one matrix.
        inverse = child.matrix_parent_inverse.copy()
        child.parent, child.matrix_parent_inverse = original, inverse
    bpy.data.objects.remove(piece)
