"""Applying the waypoint tools and smoothing to a path's objects, or to a curve's points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix

from ...math import PathError, align, c2, five_point
from ...math.arrays import Floats, nearest_valid, norm, transform
from ...math.curves.spline import to_handles
from ...math.paths.data import PathData, facing
from ...math.paths.waypoint_edits import Edit, directions
from ...math.rotations import from_quaternions
from .. import live
from ..blender import curve_geometry, curves, object_motion, typed
from ..blender.data_blocks import require_local
from ..blender.rna import store
from ..blender.transforms import Transforms
from ..blender.typed import camera_data
from ..paths import rebuild, waypoints
from ..settings import links
from ..settings.access import path_settings, require_known_version
from . import create

_MAX_NEW_OBJECTS = 2000


def edit(path: Object, scene: Scene, change: Callable[[PathData], Edit]) -> list[str]:
    """Apply one of the edits of `math.paths.waypoint_edits` to the waypoints as they are now."""
    require_local(path)
    settings, transforms = path_settings(path), Transforms.now()
    require_known_version(settings)
    object_motion.inverse(transforms.matrix(path), path)
    old = waypoints.read(path, transforms, fewest=0)
    if settings.source:  # Its curve is cleared, to be built again.
        rebuild.refuse_feedback(path, transforms)
    result = change(old)
    # Only the first waypoint of a path that has lost them all need not make a shape.
    if len(old.waypoints) or len(result.origins) != 1:
        result.path.spline()
    with live.editing(scene) as touched:
        if settings.source:
            notices = _edit_source(path, result, transforms)
        else:
            notices = _edit_objects(path, result, transforms, scene)
        store(settings, **asdict(result.path.shape))
        touched.append(path)
    if result.path.shape.kind != old.shape.kind:
        notices.append(f"'{path.name}' is now an M-Spline, which stays smooth as you edit it")
    return notices


def to_waypoint_world(path: Object, matrix: Floats) -> Floats:
    """Where a waypoint must go for the path to pass through a place in the world."""
    transforms = Transforms.now()
    return (
        waypoints.space_of(path, transforms)
        @ object_motion.inverse(transforms.matrix(path), path)
        @ matrix
    )


def add_objects(path: Object, scene: Scene, objects: list[Object], index: int) -> None:
    require_local(path)
    items = path_settings(path).waypoints
    waypoints.matrices_of(objects, Transforms.now())
    with live.editing(scene) as touched:
        for offset, obj in enumerate(objects):
            items.add().object = obj
            items.move(len(items) - 1, index + offset)
        touched.append(path)


def face_along(path: Object, scene: Scene) -> None:
    """Turn every waypoint object to point along the path. Own tangents keep their direction."""
    require_local(path)
    settings, transforms = path_settings(path), Transforms.now()
    data, objects = waypoints.read(path, transforms), links.objects_of(path)
    forward, matrices = directions(data), waypoints.matrices_of(objects, transforms)
    steering = data.shape.steered
    for row, obj in enumerate(objects):
        axis = (
            "NEG_Z" if obj.type in ("CAMERA", "LIGHT") and not steering else data.shape.forward_axis
        )
        turn = from_quaternions(facing(forward[row : row + 1], axis))[0]
        matrices[row, :3, :3] = turn * norm(matrices[row, :3, :3].T)
    owned = _owned_objects(path)
    with live.editing(scene) as touched:
        _set_world_matrices(dict(zip(objects, matrices, strict=True)), transforms)
        create.store_objects(settings, data.waypoints, objects, matrices, owned)
        touched += [path, *objects]


def smooth_curve(obj: Object, scene: Scene, method: str, strength: float) -> None:
    """Smooth every spline of a plain curve, measured in the world."""
    matrix = Transforms.now().matrix(obj)
    to_local, smoothed = object_motion.inverse(matrix, obj), []
    for index in range(max(1, curves.spline_count(obj))):
        points = curves.read_for_editing(obj, index)
        if method == "FIVE_POINT":
            _move_points(points, five_point(points.positions, points.closed, strength))
        elif points.type != "BEZIER":
            raise PathError(f"'{obj.name}' has no handles to change: only Bezier splines have")
        else:
            old = curve_geometry.in_world(obj, index, points, matrix).spline
            new = align(old, strength) if method == "ALIGN" else c2(old, strength)
            _, left, right = (transform(to_local, each) for each in to_handles(new))
            if method == "ALIGN" and not points.closed:  # The outer handles shape nothing.
                left[0], right[-1] = points.handles()[0][0], points.handles()[1][-1]
            curves.set_handles(points, left, right)
        smoothed.append(points)
    with live.editing(scene) as touched:
        for index, points in enumerate(smoothed):
            curves.write_points(obj, index, points)
        touched.append(obj)


def _move_points(points: curves.Points, positions: Floats) -> None:
    """Move points, and their handles with them."""
    shift = positions - points.positions
    for name in ("co", "handle_left", "handle_right"):
        if name in points.columns:
            points.columns[name][:, :3] += shift


def _edit_source(path: Object, result: Edit, transforms: Transforms) -> list[str]:
    settings = path_settings(path)
    source, kept = settings.source, result.origins >= 0
    assert source is not None
    points = curves.read_for_editing(source, settings.source_spline)
    to_local = object_motion.inverse(transforms.matrix(source), source)
    rows = result.path.transformed(to_local).waypoints
    names = [item.name for item in settings.waypoints]
    template_rows = np.maximum(result.origins[nearest_valid(kept)], 0)
    columns = points.columns = {
        name: values[template_rows] for name, values in points.columns.items()
    }
    _move_points(points, rows["position"])
    if result.mirrored:
        columns["tilt"] *= -1
    rows["roll"] -= columns["tilt"]
    if points.type == "BEZIER":
        for suffix in ("", "_type") if result.mirrored else ():
            left, right = f"handle_left{suffix}", f"handle_right{suffix}"
            columns[left], columns[right] = columns[right], columns[left]
        columns["handle_left_type"][~kept] = columns["handle_right_type"][~kept] = curves.AUTO
        if waypoints.uses_source_handles(settings, result.path.shape.steered):
            _, lefts, rights = (transform(to_local, e) for e in to_handles(result.path.spline()))
            curves.set_handles(points, lefts, rights)
            rows["tangent_in"] = rows["tangent_out"] = np.nan
    curves.write_points(source, settings.source_spline, points)
    waypoints.write_stored(settings.waypoints, rows)
    if any(names):
        for item, origin in zip(settings.waypoints, result.origins, strict=True):
            item.name = names[origin] if origin >= 0 else ""
    typed.curve_data(path).splines.clear()  # The stored rows are already in their new order.
    return []


def _edit_objects(path: Object, result: Edit, transforms: Transforms, scene: Scene) -> list[str]:
    settings, rows, origins = path_settings(path), result.path.waypoints, result.origins
    before = links.objects_of(path)
    new_rows = np.flatnonzero(origins < 0)
    if len(new_rows) > _MAX_NEW_OBJECTS:
        raise PathError(
            f"That would add {len(new_rows):,} objects, and the limit is {_MAX_NEW_OBJECTS:,}"
        )
    by_row = {row: before[origin] for row, origin in enumerate(origins) if origin >= 0}
    matrices = np.tile(np.eye(4), (len(origins), 1, 1))
    for row, obj in by_row.items():
        matrices[row] = transforms.matrix(obj)
    moved = np.flatnonzero((origins >= 0) & (matrices[:, :3, 3] != rows["position"]).any(axis=1))
    matrices[:, :3, 3] = rows["position"]
    if len(new_rows):
        matrices[new_rows] = create.waypoint_matrices(
            result.path, new_rows, waypoints.scale_of(path, transforms)
        )
    _set_world_matrices({by_row[row]: matrices[row] for row in moved.tolist()}, transforms)

    owned = _owned_objects(path)
    model = before[0] if before else path
    collection = create.collection_of(model, scene)
    size = (
        model.empty_display_size
        if len(new_rows) < len(rows)
        else create.display_size(rows["position"])
    )
    for row in new_rows.tolist():
        obj = by_row[row] = create.new_waypoint(
            "Waypoint" if np.isnan(rows["lens"][row]) else "Shot",
            matrices[row],
            rows[row],
            collection,
            size,
        )
        if path.parent and model.parent == path.parent:
            obj.parent, obj.matrix_parent_inverse = path.parent, path.matrix_parent_inverse
            _set_world_matrices({obj: matrices[row]}, transforms)
        owned.add(obj)
    objects = [by_row[row] for row in range(len(origins))]
    create.store_objects(settings, rows, objects, matrices, owned)
    return _discard(set(before) - set(objects), owned)


def _owned_objects(path: Object) -> set[Object]:
    """The waypoint objects that we made, and so may delete."""
    return {item.object for item in path_settings(path).waypoints if item.owned and item.object}


def _discard(objects: set[Object], owned: set[Object]) -> list[str]:
    """Delete the former waypoints that we made, and return a notice about the others."""
    left = [obj for obj in objects if not (obj in owned and _delete_if_unused(obj))]
    if not left:
        return []
    what = f"'{left[0].name}' is" if len(left) == 1 else f"{len(left)} objects are"
    return [f"{what} off the path, and still in the scene"]


def _set_world_matrices(matrices: dict[Object, Floats], transforms: Transforms) -> None:
    """Set world matrices, parents first, after checking that every object can take its own."""
    for obj in matrices:
        require_local(obj)
        if object_motion.has_own_motion(obj):
            raise PathError(
                f"Waypoint '{obj.name}' is animated or constrained, so it cannot be moved"
            )
        object_motion.inverse(transforms.space(obj), obj)
    for obj in sorted(matrices, key=lambda each: len(list(object_motion.self_and_ancestors(each)))):
        obj.matrix_basis = Matrix((np.linalg.inv(transforms.space(obj)) @ matrices[obj]).tolist())
        transforms.forget()


def _delete_if_unused(obj: Object) -> bool:
    """Delete a waypoint that we made, unless the user has since given it a use."""
    if obj.users > len(obj.users_collection) or obj.children or obj.animation_data:
        return False
    if bpy.data.user_map(subset=[obj], value_types={"OBJECT"})[obj]:
        return False
    camera = camera_data(obj)
    bpy.data.objects.remove(obj)
    if camera and not camera.users:
        bpy.data.cameras.remove(camera)
    return True
