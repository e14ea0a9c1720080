"""Importing downloaded vehicles, and judging them by their evaluated meshes alone."""

from typing import NamedTuple

import bpy
import numpy as np

from scenes import follow, make_path, ops, select, update
from terrain import sheet, skid, tree_of

HALF_FRAMES = np.arange(1, 250, 0.5)


def load(file):
    """Import a model, and select all that came with it."""
    before, name = set(bpy.data.objects), str(file)
    if name.endswith(".obj"):
        bpy.ops.wm.obj_import(filepath=name, up_axis="Z", forward_axis="Y", use_split_groups=True)
    elif name.endswith(".fbx"):
        bpy.ops.import_scene.fbx(filepath=name)
    else:
        bpy.ops.import_scene.gltf(filepath=name)
    objects = [obj for obj in bpy.context.visible_objects if obj not in before]
    select(*objects)
    return objects


def make_vehicle():
    assert ops.vehicle() == {"FINISHED"}
    return bpy.context.active_object


def _column(items, name, width=1, dtype=np.float32):
    found = np.empty(len(items) * width, dtype)
    items.foreach_get(name, found)
    return found.reshape(-1, width)


def vertices(objects):
    """Those of the evaluated meshes, in the world."""
    depsgraph, found = bpy.context.evaluated_depsgraph_get(), []
    for obj in (each.evaluated_get(depsgraph) for each in objects if each.type == "MESH"):
        matrix = np.array(obj.matrix_world)
        found.append(_column(obj.data.vertices, "co", 3) @ matrix[:3, :3].T + matrix[:3, 3])
    return np.concatenate(found)


def face_corners(objects):
    """For each material, rows of position, normal and UV, as a render would see them."""
    update()
    depsgraph, found = bpy.context.evaluated_depsgraph_get(), {}
    for obj in (each.evaluated_get(depsgraph) for each in objects if each.type == "MESH"):
        mesh, turn = obj.data, np.linalg.inv(np.array(obj.matrix_world)[:3, :3])
        normals = _column(mesh.corner_normals, "vector", 3) @ turn
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
        uv = _column(mesh.uv_layers[0].uv, "vector", 2) if mesh.uv_layers else normals[:, :2] * 0
        points = vertices([obj])[_column(mesh.loops, "vertex_index", dtype=np.int32)[:, 0]]
        sizes, slots = (
            _column(mesh.polygons, name, dtype=np.int32)[:, 0]
            for name in ("loop_total", "material_index")
        )
        rows, slots = np.hstack([points, normals, uv]), np.repeat(slots, sizes)
        for slot in np.unique(slots).tolist():
            material = obj.material_slots[slot].name if obj.material_slots else ""
            found.setdefault(material, []).append(rows[slots == slot])
    return {material: np.concatenate(rows) for material, rows in found.items()}


def assert_same_look(before, after):
    """Faces may come in another order, so sorted random mixtures of the columns are compared."""
    assert before.keys() == after.keys()
    size = max(np.abs(rows[:, :3]).max() for rows in before.values())
    mixtures = np.random.default_rng(0).normal(size=(8, 4))
    mixtures[:3] /= size
    for material, rows in before.items():
        assert rows.shape == after[material].shape, material
        old, new = (np.sort(each @ mixtures, axis=0) for each in (rows, after[material]))
        assert np.abs(old - new).max() < 2e-3, material


def pivots(root, role="WHEEL"):
    return [child for child in root.children if child.spline_vehicle.role == role]


def drive_on_twisting_ground(root, **arguments):
    """Along an S, over hills whose cross slope changes. Both are in scale with the vehicle."""
    size = np.ptp(vertices(root.children_recursive), axis=0).max()

    def height(x, y):
        return 0.25 * size * np.sin(x / size / 1.5) * np.cos(y / size / 1.9)

    reach = (-9 * size, 9 * size)
    ground = sheet(height, x=reach, y=reach, count=120)
    points = size * np.array([(-6, -6, 0), (-1, -4, 0), (0, 1, 0), (4, 3, 0), (6, 7, 0)])
    bpy.context.scene.frame_end = 250
    follow(make_path(points.tolist(), kind="M_SPLINE"), root, ground=ground.name, **arguments)
    return ground


def _rigid_motion(rest, moved):
    """The matrix that best takes one set of points to another, by Kabsch's method."""
    u, _, vt = np.linalg.svd((moved - moved.mean(axis=0)).T @ (rest - rest.mean(axis=0)))
    matrix = np.eye(4)
    matrix[:3, :3] = u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt
    matrix[:3, 3] = moved.mean(axis=0) - matrix[:3, :3] @ rest.mean(axis=0)
    return matrix


class Verdict(NamedTuple):
    """The worst of any wheel. Gap and drift are shares of its radius."""

    skid: float
    # Between the tyre and the ground, above or below.
    gap: float
    # Of its centre, sideways or lengthways from its place in the body.
    drift: float


def judge(root, frames=HALF_FRAMES, **arguments):
    """Drive a vehicle that is at rest, and watch the vertices of its wheels."""
    groups = [each.children_recursive for each in (*pivots(root), *pivots(root, "BODY"))]
    rests = [vertices(group) for group in groups]
    tree = tree_of(drive_on_twisting_ground(root, **arguments))
    picks = [np.unique(np.linspace(0, len(rest) - 1, 40).astype(int)) for rest in rests]
    radii, moves, gaps = [np.ptp(rest[:, 2]) / 2 for rest in rests], [], []
    for row, frame in enumerate(frames):
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        now = [vertices(group) for group in groups]
        moves.append([_rigid_motion(a[k], b[k]) for a, b, k in zip(rests, now, picks, strict=True)])
        for points, radius in zip(now[:-1], radii[:-1], strict=True) if row % 10 == 0 else ():
            lowest = points[np.argsort(points[:, 2])[:60]]
            nearest = [tree.find_nearest(each)[:2] for each in lowest]
            heights = [(p - at) @ np.array(up) for p, (at, up) in zip(lowest, nearest, strict=True)]
            gaps.append(abs(min(heights)) / radius)
    *wheels, body = np.array(moves).swapaxes(0, 1)
    skids, drifts = [], []
    for matrices, rest, radius in zip(wheels, rests[:-1], radii[:-1], strict=True):
        centre = (rest.min(axis=0) + rest.max(axis=0)) / 2
        skids.append(skid(matrices, radius, tree, centre))
        in_body = (np.linalg.inv(body) @ matrices @ [*centre, 1])[:, :2]
        drifts.append(np.linalg.norm(in_body - centre[:2], axis=1).max() / radius)
    return Verdict(max(skids), max(gaps), max(drifts))
