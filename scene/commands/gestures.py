"""Applying Edit Mode changes and Shift+D duplicates to the waypoints of a path."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from bpy.types import Object, Scene

from ...math import PathError
from ...math.arrays import transform
from ...math.paths import curve_edits
from ...math.paths.data import PathData
from ...math.paths.waypoint_edits import Edit
from .. import live
from ..blender import curves
from ..blender.data_blocks import is_local
from ..blender.rna import plain_values, store
from ..blender.transforms import Transforms
from ..paths import edit_mode, waypoints
from ..settings import links
from ..settings.access import is_path, path_settings
from . import edits

# What a copy does not take from its waypoint, as two cannot share it.
_NOT_COPIED = ("use_arrival", "arrival_frame", "hold", "logical_length", "owned")


def apply_edit_mode_changes(path: Object, scene: Scene) -> list[str]:
    """Change the waypoints as the curve's points were changed in Edit Mode.

    If that is impossible, the curve is rebuilt from its waypoints, and the reason is returned.
    """
    try:
        change = _read_edits(path, scene)
        with live.state.paused():
            edit_mode.end(path)
        return edits.edit(path, scene, change)
    except PathError as error:
        with live.editing(scene) as touched:
            if edit_mode.is_pending(path):
                edit_mode.end(path)
            touched.append(path)
        return [f"The edits to '{path.name}' were taken back. {error}"]


def insert_copy(copy: Object, original: Object, scene: Scene) -> None:
    """Put a duplicate of a waypoint after it, on each path that it shapes."""
    with live.editing(scene) as touched:
        for path in live.state.index.objects(live.state.index.paths_through(original)):
            if not is_local(path) or not is_path(path) or original not in links.objects_of(path):
                continue
            items = path_settings(path).waypoints
            row = [item.object for item in items].index(original)
            values = {
                name: value[:] if hasattr(value, "__len__") else value
                for name, value in plain_values(items[row]).items()
                if name not in _NOT_COPIED
            }
            store(items.add(), object=copy, **values)
            items.move(len(items) - 1, row + 1)
            touched.append(path)


def _read_edits(path: Object, scene: Scene) -> Callable[[PathData], Edit]:
    points = curves.read_points(path, 0)
    if points.type != "BEZIER":
        raise PathError("A path is a Bezier curve: Make Plain Curve to change its type")
    # The curve shows the waypoints on the first frame. Edits go to them as they are now.
    at_start, now = live.reader_of(scene).transforms, Transforms.now()
    built, space = waypoints.read(path, at_start), waypoints.space_of(path, at_start)
    positions, left, right = (
        transform(space, each) for each in (points.positions, *points.handles())
    )
    origins = edit_mode.origins(path, built.waypoints["position"], positions)
    curve = curve_edits.EditedCurve(
        positions, left, right, points.columns["tilt"], points.closed, origins
    )
    result = curve_edits.apply_curve_edit(built, curve)
    edited = result.path.transformed(waypoints.space_of(path, now) @ np.linalg.inv(space))
    is_still = (origins >= 0) & (
        result.path.waypoints["position"] == built.waypoints["position"][origins]
    ).all(axis=1)

    def change(present: PathData) -> Edit:
        edited.waypoints["position"][is_still] = present.waypoints["position"][origins[is_still]]
        return Edit(edited, origins, result.mirrored)

    return change
