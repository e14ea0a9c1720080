"""Knowing a path's points again after Edit Mode.

On entering, each point gets its number in its soft-body weight, which a path has no other use for.
Blender carries that through every edit, blends it for a new point and copies it to an extruded one.
Outside Edit Mode, numbers that are still there mean edits that the waypoints have yet to take.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...math.arrays import Floats, Ints, norm
from ...math.paths.waypoint_edits import NEW
from ..blender import curves
from ..blender.rna import column, set_column

_WEIGHT = "weight_softbody"
# Exact in float32, above any default and within Blender's limit of 100 for 400,000 points.
_FIRST, _STEP = 2.0, 2.0**-12


def has_numbers(path: Any) -> bool:
    splines = path.data.splines
    points: Any = splines[0].bezier_points or splines[0].points if len(splines) == 1 else ()
    return len(points) > 0 and getattr(points[0], _WEIGHT) >= _FIRST


def is_pending(path: Any) -> bool:
    return not path.data.is_editmode and has_numbers(path)


def begin(path: Any) -> None:
    """Number the points, and let a smooth joint stay smooth when one of its handles is dragged."""
    splines = path.data.splines
    if len(splines) != 1 or splines[0].type != "BEZIER" or has_numbers(path):
        return
    points, items = curves.read_points(path, 0), splines[0].bezier_points
    curves.set_handles(points, *points.handles())
    for name in curves.HANDLE_TYPES:
        set_column(items, name, points.columns[name], np.uint8)
    set_column(items, _WEIGHT, _FIRST + _STEP * np.arange(len(items)))


def end(path: Any) -> None:
    spline = path.data.splines[0]
    items = spline.bezier_points or spline.points
    set_column(items, _WEIGHT, np.zeros(len(items)))
    for name in curves.HANDLE_TYPES if spline.bezier_points else ():
        set_column(items, name, np.full(len(items), curves.FREE), np.uint8)


def origins(path: Any, old: Floats, new: Floats) -> Ints:
    """For each edited point, the waypoint that it was, or NEW. Of copies, the nearest was."""
    numbers = (column(path.data.splines[0].bezier_points, _WEIGHT).astype(float) - _FIRST) / _STEP
    found = np.rint(numbers).astype(np.intp)
    rows = np.flatnonzero((np.abs(numbers - found) < 0.01) & (found >= 0) & (found < len(old)))
    rows = rows[np.argsort(norm(new[rows] - old[found[rows]]), kind="stable")]
    rows = rows[np.unique(found[rows], return_index=True)[1]]
    result = np.full(len(new), NEW)
    result[rows] = found[rows]
    return result
