"""A path as plain data: its settings and its waypoints. Scenes, files and tools all exchange it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..arrays import Floats, transform, transform_vectors, unit
from ..curves.cusps import cusp_tangents
from ..curves.kinds import with_tangents
from ..curves.smoothing import align
from ..curves.spline import Spline, polyline, to_handles
from ..curves.up_vectors import level_up
from ..rotations import aim, from_quaternions, to_quaternions, without_scale
from .channels import VECTORS, Waypoints, has, waypoints_at
from .shape import KINDS, Shape, natural_directions
from .shots import is_tripod


@dataclass(frozen=True)
class Marker:
    name: str
    position: Floats
    label: str


@dataclass(frozen=True)
class PathData:
    shape: Shape
    waypoints: Waypoints
    names: list[str] | None = None
    markers: tuple[Marker, ...] = ()

    def spline(self) -> Spline:
        shape, rows = self.shape, self.waypoints
        if is_tripod(rows):
            return polyline(rows["position"], shape.closed)
        spline = KINDS[shape.kind].spline(shape, rows)
        if has(rows, "tangent_in").any():
            spline = with_tangents(spline, rows["tangent_in"], rows["tangent_out"])
        aligned = align(spline) if shape.keep_aligned else spline
        if not rows["reverses"].any():
            return aligned
        return with_tangents(aligned, *cusp_tangents(spline, rows["reverses"] > 0))

    def natural_directions(self) -> Floats:
        return natural_directions(self.shape, self.waypoints)

    def transformed(self, matrix: Floats) -> PathData:
        """The path moved by a 4 x 4 matrix. Widths and logical lengths are left as they are."""
        rows = self.waypoints.copy()
        rows["position"] = transform(matrix, rows["position"])
        for name in VECTORS:
            rows[name] = transform_vectors(matrix, rows[name])
        turned = has(rows, "rotation")
        if turned.any():
            rotations = matrix[:3, :3] @ from_quaternions(rows["rotation"][turned])
            rows["rotation"][turned] = to_quaternions(without_scale(rotations))
        return replace(self, waypoints=rows)


def facing(directions: Floats, forward_axis: str) -> Floats:
    """Quaternions that point `forward_axis` along `directions`, with no roll."""
    forward = unit(directions)
    up_axis = "Y" if forward_axis.endswith("Z") else "Z"
    return to_quaternions(aim(forward, level_up(forward), forward_axis, up_axis))


def tangents_of(spline: Spline) -> tuple[Floats, Floats]:
    """The incoming and outgoing tangent at each waypoint."""
    points, left, right = to_handles(spline)
    return 3 * (points - left), 3 * (right - points)


def with_own_tangents(spline: Spline, shape: Shape, rows: Waypoints | None = None) -> PathData:
    """A path with exactly the shape of `spline`, by giving every waypoint its own tangents."""
    points = to_handles(spline)[0]
    rows = waypoints_at(points) if rows is None else rows.copy()
    rows["position"] = points
    rows["tangent_in"], rows["tangent_out"] = tangents_of(spline)
    return PathData(replace(shape, closed=spline.closed), rows)
