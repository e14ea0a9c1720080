"""Turning drawn points into a path, and telling its likely followers from its ground."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from bpy.types import Collection, Context, Object, Scene

from ...math import PathError
from ...math.arrays import Floats, transform
from ...math.paths.data import PathData
from ...math.paths.sketch import Sketch
from .. import live
from ..blender import object_motion, typed
from ..blender.curves import is_curve, is_hair
from ..blender.data_blocks import require_local
from ..blender.transforms import Transforms
from ..paths import waypoints
from ..settings.access import (
    has_path_settings,
    is_path,
    is_road,
    path_settings,
    require_known_version,
)
from ..settings.links import markers_of
from . import create, edits, selection

# Ground is at least this many times as wide, both ways, as it is high.
_MIN_WIDTH_TO_HEIGHT = 2.0
# Seen from a distance, flat ground is at least this fraction of that distance wide.
_MIN_WIDTH_TO_DISTANCE = 0.25


def path_to_extend(context: Context) -> Object:
    """Return the active path, or else the one in the field beside Follow Path."""
    path = selection.active_path(context)
    if path is None:
        path = typed.scene_of(context).objects.get(selection.chosen_name(context))
    if path is None or not is_path(path):
        raise PathError("Select the path to extend, or one of its waypoints")
    require_local(path)
    require_known_version(path_settings(path))
    if path_settings(path).closed:
        raise PathError("A closed path has no end to extend")
    return path


def displayed_waypoints(path: Object) -> PathData:
    """The waypoints where the curve is now, even if it was moved away from them."""
    to_world = object_motion.inverse(edits.to_waypoint_world(path, np.eye(4)), path)
    return waypoints.read(path, Transforms.now(), fewest=1).transformed(to_world)


def new_path(scene: Scene, collection: Collection, points: Floats, closed: bool) -> Object:
    data = Sketch(points=points, closed=closed).edit().path
    if len(points) <= create.MAX_OBJECTS:
        data = replace(data, names=[f"Waypoint.{row + 1:03}" for row in range(len(points))])
    return create.from_data(scene, collection, "Path", data)


def extend(path: Object, scene: Scene, points: Floats, at_start: bool, closed: bool) -> list[str]:
    """Extend one end of the path through points in world space."""
    placed = transform(edits.to_waypoint_world(path, np.eye(4)), points)
    return edits.edit(path, scene, lambda old: Sketch(old, at_start, placed, closed).edit())


def follower_candidates(context: Context) -> list[Object]:
    """Return the selected objects that are not curves or parts of a path, the active one last."""
    found = [
        obj
        for obj in context.selected_objects
        if (is_hair(obj) or not is_curve(obj))
        and not (is_road(obj) or is_waypoint(obj) or _is_marker(obj))
    ]
    return sorted(found, key=lambda obj: obj == context.active_object)


def is_waypoint(obj: Object) -> bool:
    return bool(live.state.index.paths_through(obj))


def looks_like_ground(obj: Object, view_distance: float) -> bool:
    """Whether it is flat and takes up much of the view, or is so large that it fills the view."""
    size = np.ptp(_corners([obj]), axis=0)
    return bool(size[:2].min() >= view_distance * (_MIN_WIDTH_TO_DISTANCE if _is_flat(size) else 1))


def is_ground_of(obj: Object, points: Floats) -> bool:
    """Whether all of the points lie over it and its children, or half of them if it is flat."""
    corners = _corners([obj, *obj.children_recursive])
    low, high = corners.min(axis=0), corners.max(axis=0)
    over = ((low <= points) & (points <= high))[:, :2].all(axis=1)
    solid = (high - low)[:2].all()
    return bool(solid and over.mean() >= (0.5 if _is_flat(high - low) else 1))


def _is_flat(size: Floats) -> bool:
    return bool(size[:2].min() >= _MIN_WIDTH_TO_HEIGHT * size[2])


def _corners(objects: list[Object]) -> Floats:
    """The corners of the objects' bounding boxes, in the world."""
    return np.concatenate(
        [transform(np.array(obj.matrix_world), np.array(obj.bound_box)) for obj in objects]
    )


def _is_marker(obj: Object) -> bool:
    curves = filter(has_path_settings, live.state.index.dependants(obj))
    return any(marker.object == obj for curve in curves for marker in markers_of(curve))
