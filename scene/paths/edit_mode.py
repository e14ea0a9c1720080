"""Matching a path's points to its waypoints after Edit Mode.

On entering Edit Mode, each point's index is stored in its soft-body weight, which a path has no
other use for. Blender keeps that through every edit, interpolates it for a new point and copies it
to an extruded one. Indices that remain outside Edit Mode mean that the edits are yet to be applied.
"""

from __future__ import annotations

import numpy as np
from bpy.types import Object

from ...math.arrays import Floats, Ints, norm
from ...math.paths.waypoint_edits import NEW
from ..blender import curves
from ..blender.rna import column, set_column
from ..blender.typed import curve_data

_WEIGHT = "weight_softbody"
# Exact in float32, above any default and within Blender's limit of 100 for 400,000 points.
_FIRST, _STEP = 2.0, 2.0**-12


def has_point_indices(path: Object) -> bool:
    splines = curve_data(path).splines
    if len(splines) != 1:
        return False
    points = curves.control_points(splines[0])
    return len(points) > 0 and getattr(points[0], _WEIGHT) >= _FIRST


def is_pending(path: Object) -> bool:
    return not curve_data(path).is_editmode and has_point_indices(path)


def begin(path: Object) -> None:
    """Number the points, and let a smooth joint stay smooth when one of its handles is dragged."""
    splines = curve_data(path).splines
    if len(splines) != 1 or splines[0].type != "BEZIER" or has_point_indices(path):
        return
    points, items = curves.read_points(path, 0), splines[0].bezier_points
    curves.set_handles(points, *points.handles())
    for name in curves.HANDLE_TYPES:
        set_column(items, name, points.columns[name], np.uint8)
    set_column(items, _WEIGHT, _FIRST + _STEP * np.arange(len(items)))


def end(path: Object) -> None:
    spline = curve_data(path).splines[0]
    items = curves.control_points(spline)
    set_column(items, _WEIGHT, np.zeros(len(items)))
    for name in curves.HANDLE_TYPES if spline.bezier_points else ():
        set_column(items, name, np.full(len(items), curves.FREE), np.uint8)


def origins(path: Object, old: Floats, new: Floats) -> Ints:
    """Return the index of the waypoint that each edited point came from, or NEW.

    Where a point was duplicated, the copy nearest to the waypoint counts as the original.
    """
    numbers = (
        column(curve_data(path).splines[0].bezier_points, _WEIGHT).astype(float) - _FIRST
    ) / _STEP
    found = np.rint(numbers).astype(np.intp)
    rows = np.flatnonzero((np.abs(numbers - found) < 0.01) & (found >= 0) & (found < len(old)))
    rows = rows[np.argsort(norm(new[rows] - old[found[rows]]), kind="stable")]
    rows = rows[np.unique(found[rows], return_index=True)[1]]
    result = np.full(len(new), NEW)
    result[rows] = found[rows]
    return result
