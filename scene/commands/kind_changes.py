"""Keeping a path's shape when its kind changes to one that the waypoints steer."""

from __future__ import annotations

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...math.arrays import Floats, divide, norm, transform_vectors
from ...math.paths.data import facing
from ...math.paths.shape import unit_strengths
from ...math.rotations import from_quaternions
from ..blender import curves, object_motion
from ..blender.data_blocks import is_local
from ..blender.rna import store
from ..blender.transforms import Transforms
from ..paths import waypoints
from ..settings import links
from ..settings.access import path_settings


def is_rotated(obj: Object) -> bool:
    return abs(obj.matrix_basis.to_quaternion().w) < 1 - 1e-9


def keep_shape(path: Object, may_rotate: bool) -> None:
    """Give each waypoint the tangents that the path's curve still has.

    If `may_rotate`, a plain empty is rotated to steer that way. Any other waypoint keeps its
    rotation and gets tangents of its own.
    """
    settings, transforms = path_settings(path), Transforms.now()
    points, data = curves.read_points(path, 0), waypoints.read(path, transforms)
    if len(points.positions) != len(data.waypoints) or waypoints.uses_source_handles(
        settings, True
    ):
        return
    space, (left, right) = waypoints.space_of(path, transforms), points.handles()
    incoming = 3 * transform_vectors(space, points.positions - left)
    outgoing = 3 * transform_vectors(space, right - points.positions)
    strengths = divide(
        np.column_stack([norm(incoming), norm(outgoing)]) / 3, unit_strengths(data.waypoints)
    )
    for row, item in enumerate(settings.waypoints):
        obj = item.object if not settings.source else None
        if item.use_tangents:
            continue
        if (
            may_rotate
            and obj
            and _is_free_to_rotate(obj)
            and norm(incoming[row] + outgoing[row]) > 0
        ):
            _steer(obj, incoming[row] + outgoing[row], settings.forward_axis, transforms)
            store(item, strength_in=strengths[row, 0], strength_out=strengths[row, 1])
        else:
            holder = waypoints.axes_object(path, row)
            to_local = np.linalg.pinv(transforms.matrix(holder)[:3, :3])
            item.tangent_in, item.tangent_out = to_local @ incoming[row], to_local @ outgoing[row]
            store(item, use_tangents=True, kept_tangents=True)


def release_shape(path: Object) -> None:
    """Drop the tangents that `keep_shape` gave, unless the user has changed them since."""
    for item in path_settings(path).waypoints:
        if item.kept_tangents:
            store(item, use_tangents=False, kept_tangents=False)
            item.tangent_in = item.tangent_out = (0, 0, 0)


def has_rotated_waypoint(path: Object) -> bool:
    return any(map(is_rotated, links.objects_of(path)))


def _is_free_to_rotate(obj: Object) -> bool:
    """Whether it is a plain, unrotated empty, with only uniform scales on it and its parents."""
    is_plain = (
        obj.type == "EMPTY"
        and is_local(obj)
        and not obj.children
        and not object_motion.has_own_motion(obj)
    )
    scales = [each.scale[:] for each in object_motion.self_and_ancestors(obj)]
    return is_plain and not is_rotated(obj) and all(min(each) == max(each) > 0 for each in scales)


def _steer(obj: Object, direction: Floats, forward_axis: str, transforms: Transforms) -> None:
    matrix = transforms.matrix(obj).copy()
    matrix[:3, :3] = from_quaternions(facing(direction[None], forward_axis))[0] * norm(
        matrix[:3, 0]
    )
    location, scale = obj.location.copy(), obj.scale.copy()
    obj.matrix_basis = Matrix((np.linalg.inv(transforms.space(obj)) @ matrix).tolist())
    obj.location, obj.scale = location, scale
