"""The shape and the tilt that Blender draws for a spline of a curve object."""

from __future__ import annotations

from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Curves, Object

from ...math import PathError, Spline
from ...math.arrays import Floats, norm, transform
from ...math.cubic_hermite import CubicHermiteSpline
from ...math.curves.nurbs import Nurbs, through_samples
from ...math.curves.spline import from_handles, polyline, uniform_catmull_rom
from ...math.curves.tilts import point_tilt
from . import compat, curves_attributes
from .curves import Points, spline_of
from .rna import column, set_column
from .typed import curve_data

# Custom knots are looked for by the length of Blender's line at these resolutions.
_CHECK_RESOLUTIONS = (1, 3)
_MAX_SAMPLES = 40_000


@dataclass(frozen=True)
class CurveGeometry:
    spline: Spline
    # The tilt as a function of the spline's `u`.
    tilt: CubicHermiteSpline


def settings_of(obj: Object, index: int) -> list[object]:
    """Return the settings that, together with its points, decide the shape of a spline."""
    if isinstance(obj.data, Curves):
        knots_used = curves_attributes.knots_of(obj.data, index)
        return [knots_used.order, knots_used.mode]
    spline = spline_of(obj, index)
    if spline.type != "NURBS":
        return [spline.tilt_interpolation]
    knots = spline.calc_length(resolution=1) if compat.HAS_CUSTOM_KNOTS else 0.0
    return [spline.order_u, spline.use_endpoint_u, spline.use_bezier_u, knots]


def handedness(matrix: Floats) -> float:
    """-1 for a matrix that mirrors, which turns tilt the other way, and otherwise 1."""
    return float(np.sign(np.linalg.det(matrix[:3, :3]))) or 1.0


def in_world(
    obj: Object, index: int, points: Points, matrix: Floats, may_copy: bool = True
) -> CurveGeometry:
    """Return the shape and tilt of a spline in world space.

    A NURBS with custom knots must be sampled from a temporary copy, and is refused unless
    `may_copy`.
    """
    closed = points.closed
    positions, tilts = (
        transform(matrix, points.positions),
        points.columns["tilt"].astype(np.float64),
    )
    tilts *= handedness(matrix)
    if len(positions) < 2:
        raise PathError(f"'{obj.name}' needs at least two distinct points")
    if points.type == "CATMULL_ROM":
        return CurveGeometry(
            uniform_catmull_rom(positions, closed), point_tilt(tilts, points.type, closed)
        )
    if points.type == "BEZIER":
        left, right = (transform(matrix, side) for side in points.handles())
        interpolation = "LINEAR" if points.knots else spline_of(obj, index).tilt_interpolation
        tilt = point_tilt(tilts, interpolation, closed)
        return CurveGeometry(from_handles(positions, left, right, closed), tilt)
    # With the wrong number of points for its knots, a NURBS is drawn as straight lines.
    if points.type == "POLY" or not _is_valid_nurbs(obj, index, points):
        return CurveGeometry(polyline(positions, closed), point_tilt(tilts, "LINEAR", closed))

    weights = points.columns["co"][:, 3].astype(np.float64)
    if knots := points.knots:
        if knots.custom:
            raise PathError(
                f"'{obj.name}' has custom knots, which Blender does not reveal on a Curves object"
            )
        nurbs = Nurbs(weights, knots.order, closed, knots.endpoint, knots.bezier)
        return CurveGeometry(*nurbs.fitted(positions, tilts))
    spline = spline_of(obj, index)
    flags = spline.order_u, closed, spline.use_endpoint_u, spline.use_bezier_u
    nurbs = Nurbs(weights, *flags)
    if not _has_custom_knots(spline, flags):
        return CurveGeometry(*nurbs.fitted(positions, tilts))
    if not may_copy:
        raise PathError(f"'{obj.name}' has custom knots, which are read when it is first used")
    local, sampled_tilts = _sampled(obj, index, points)
    return CurveGeometry(
        *through_samples(transform(matrix, local), handedness(matrix) * sampled_tilts, closed)
    )


def _is_valid_nurbs(obj: Object, index: int, points: Points) -> bool:
    if points.knots:
        return points.knots.is_valid_for(len(points.positions), points.closed)
    return not spline_of(obj, index).valid_message(0)


def _has_custom_knots(spline: bpy.types.Spline, flags: tuple[int, bool, bool, bool]) -> bool:
    """Detect custom knots, which Blender does not expose.

    With them, the length that Blender measures differs from the one that the flags predict.
    """
    if not compat.HAS_CUSTOM_KNOTS:
        return False
    # The length is of the points as they are stored.
    stored = column(spline.points, "co", 4).astype(np.float64)
    positions = stored[:, :3]
    nurbs = Nurbs(stored[:, 3], *flags)
    for resolution in _CHECK_RESOLUTIONS:
        length = norm(np.diff(nurbs.line(positions, resolution), axis=0)).sum()
        tolerance = len(positions) * (1e-6 * length + 2e-6 * np.abs(positions).max())
        if abs(spline.calc_length(resolution=resolution) - length) > tolerance:
            return True
    return False


def _sampled(obj: Object, index: int, points: Points) -> tuple[Floats, Floats]:
    """Positions and tilts along a NURBS, from a bare copy of it that Blender turns into a line."""
    data = curve_data(obj).copy()
    copy = bpy.data.objects.new(obj.name, data)
    try:
        copy.shape_key_clear()
        data.dimensions, data.bevel_mode, data.taper_object = "3D", "ROUND", None
        data.bevel_depth = data.extrude = data.offset = 0
        for other in [each for number, each in enumerate(data.splines) if number != index]:
            data.splines.remove(other)
        data.splines[0].resolution_u = int(np.clip(_MAX_SAMPLES // len(points.positions), 4, 256))

        def line_through(values: Floats) -> Floats:
            middle = values.mean(axis=0)  # float32 is most precise there.
            weights = points.columns["co"][:, 3]
            set_column(data.splines[0].points, "co", np.column_stack([values - middle, weights]))
            return column(copy.to_mesh().vertices, "co", 3) + middle

        tilts = points.columns["tilt"].astype(np.float64)
        return line_through(points.positions), line_through(np.outer(tilts, (1, 0, 0)))[:, 0]
    finally:
        bpy.data.batch_remove([copy, data])
