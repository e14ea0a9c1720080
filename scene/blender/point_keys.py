"""Keys and drivers on the points of a curve."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from bpy.types import FCurve, Object

from ...math.arrays import Floats
from . import compat, curves, fcurves, object_motion
from .curves import Points
from .probes import Query
from .sampler import OutOfReachError, Sampler

_POINT = re.compile(r"splines\[(\d+)\]\.(?:bezier_)?points\[(\d+)\]\.(\w+)")


def action_fcurves(obj: Object) -> list[FCurve]:
    """Return the F-curves of the active action that animate the curve's points."""
    found = compat.curves_of(obj.data) if isinstance(obj.data, compat.Owner) else []
    return [each for each in found if _POINT.fullmatch(each.data_path)]


def baked_fcurves(obj: Object) -> list[FCurve]:
    """Return the F-curves on points that Play Waypoints has baked."""
    return list(filter(fcurves.is_generated, action_fcurves(obj)))


def driver_and_strip_fcurves(obj: Object) -> list[FCurve]:
    """Return the drivers, and the F-curves of NLA strips, that animate the curve's points."""
    data = obj.data
    if not isinstance(data, compat.Owner) or data.animation_data is None:
        return []
    found = [*data.animation_data.drivers, *compat.strip_curves(data)]
    return [each for each in found if _POINT.fullmatch(each.data_path)]


def has_own_animation(path: Object) -> bool:
    """Whether anything but the baked keys animates the points of a path."""
    return len(action_fcurves(path)) > len(baked_fcurves(path)) or bool(
        driver_and_strip_fcurves(path)
    )


def read_radii(obj: Object, index: int) -> Floats:
    """The radius of each point as it stands."""
    return curves.read_columns(curves.spline_of(obj, index), {"radius": 1})["radius"]


def points_at(obj: Object, index: int, frame: float, sampler: Sampler) -> Points:
    """As `curves.read_points`, on a frame, whichever one the scene is on."""
    points = curves.read_points(obj, index)
    animate(obj, index, points.columns, frame, sampler)
    return points


def animate(
    obj: Object, index: int, columns: dict[str, Floats], at: float, sampler: Sampler
) -> None:
    """Put the values that animated points have on a frame into their columns."""
    for curve, cell in _cells(obj, action_fcurves(obj), index, columns):
        cell[:] = curve.evaluate(at)
    frames, cells = np.array([at]), list(_cells(obj, driver_and_strip_fcurves(obj), index, columns))
    sampler.prepare((Query(obj.data, curve.data_path), frames) for curve, _ in cells)
    for curve, cell in cells:
        with suppress(OutOfReachError):
            cell[:] = sampler.read(Query(obj.data, curve.data_path), frames)[0, curve.array_index]


def rest_points(obj: Object) -> Points:
    """Return the points of a path as they were built, which are its first baked keys."""
    points = curves.read_points(obj, 0)
    for curve, cell in _cells(obj, baked_fcurves(obj), 0, points.columns):
        cell[:] = curve.keyframe_points[0].co.y
    return points


def _cells(
    obj: Object, found: list[FCurve], index: int, columns: dict[str, Floats]
) -> Iterator[tuple[FCurve, Floats]]:
    """Yield each F-curve that animates these columns, with a view of the number that it sets."""
    is_flat = curves.is_2d(obj)
    for curve in found:
        spline, row, name = _POINT.findall(curve.data_path)[0]
        if int(spline) != index or name not in columns or int(row) >= len(columns[name]):
            continue
        is_out_of_plane = name == "tilt" or curve.array_index == 2
        if (curve.driver or object_motion.is_playing(curve)) and not (is_flat and is_out_of_plane):
            cells = columns[name].reshape(len(columns[name]), -1)
            yield curve, cells[int(row), curve.array_index : curve.array_index + 1]
