"""A path as plain data: its settings and its waypoints. Scenes, files and tools all exchange it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import STORABLE, Bools, Floats, finite, norm, transform, transform_vectors, unit
from ..curves.kinds import bezier, catmull_rom, hermite, m_spline, with_tangents
from ..curves.smoothing import align
from ..curves.spline import Spline, to_handles
from ..curves.ups import level_up
from ..errors import PathError
from ..rotations import AXES, aim, axis_of, from_quaternions, to_quaternions, without_scale

_CHOICES = {
    "kind": ("CATMULL_ROM", "HERMITE", "M_SPLINE", "BEZIER"),
    "ends": ("REFLECT", "REPEAT"),
    "forward_axis": tuple(AXES),
    "integration": ("ADAPTIVE", "EULER", "IMPROVED_EULER", "RK4", "CHORDS"),
}
_RANGES = {
    "tension": (-5, 1),
    "smoothing": (1, 10),
    "alpha": (0, 1),
    "steps": (1, 100_000),
    "width": (0, STORABLE),
}

# Column -> (width, default). NaN means that the waypoint has no value of its own.
COLUMNS: dict[str, tuple[int, float]] = {
    "position": (3, 0.0),
    "rotation": (4, np.nan),
    "scale": (1, 1.0),  # multiplies both strengths
    "strength_in": (1, 1.0),  # in thirds of the neighbouring chord
    "strength_out": (1, 1.0),
    "tension": (1, np.nan),
    "tangent_in": (3, np.nan),
    "tangent_out": (3, np.nan),
    "logical_length": (1, 0.0),  # zero is the real length
    "arrival_frame": (1, np.nan),
    "hold": (1, 0.0),  # in frames
    "roll": (1, 0.0),
    "width_left": (1, np.nan),
    "width_right": (1, np.nan),
    "lens": (1, np.nan),
}
_ROW = np.dtype(
    [(name, "f8", (width,) if width > 1 else ()) for name, (width, _) in COLUMNS.items()]
)

# A structured array with the fields of COLUMNS, one row for each waypoint.
Waypoints = NDArray[Any]


def waypoints_at(positions: Floats) -> Waypoints:
    """Waypoints that have nothing but their positions."""
    defaults = np.array(tuple(default for _, default in COLUMNS.values()), dtype=_ROW)
    waypoints = np.full(len(positions), defaults)
    waypoints["position"] = positions
    return waypoints


def has(waypoints: Waypoints, column: str) -> Bools:
    """Which waypoints have a value of their own in a column."""
    values = waypoints[column]
    return ~np.isnan(values if values.ndim == 1 else values[:, 0])


def logical_lengths(waypoints: Waypoints, joints: Floats) -> Floats:
    """Each segment's own logical length, or else its real one between the distances `joints`."""
    own = finite(waypoints["logical_length"][: len(joints) - 1], "Logical lengths")
    return np.where(own > 0, own, np.diff(joints))


@dataclass(frozen=True)
class Shape:
    """The settings of a path. The names and defaults are those of `obj.spline_path`."""

    kind: str = "CATMULL_ROM"
    closed: bool = False
    tension: float = 0.0
    smoothing: float = 2.0
    alpha: float = 0.5
    ends: str = "REFLECT"
    forward_axis: str = "Y"
    keep_aligned: bool = False
    integration: str = "ADAPTIVE"
    steps: int = 30
    width: float = 2.0

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if getattr(self, name) not in allowed:
                raise PathError(f"The {name} must be one of {', '.join(allowed)}")
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise PathError(f"The {name} must be between {low:g} and {high:g}")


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
        points = rows["position"]
        tension = np.where(has(rows, "tension"), rows["tension"], shape.tension)
        if shape.kind == "HERMITE":
            spline = hermite(points, tension, shape.smoothing, shape.closed, shape.ends)
        elif shape.kind == "CATMULL_ROM":
            spline = catmull_rom(points, shape.alpha, tension, shape.closed, shape.ends)
        elif shape.kind == "M_SPLINE":
            spline = m_spline(points, shape.alpha, shape.closed)
        else:
            factors = np.column_stack([rows["strength_in"], rows["strength_out"]])
            spline = bezier(points, self.forwards(), self.unit_strengths() * factors, shape.closed)
        if has(rows, "tangent_in").any():
            spline = with_tangents(spline, rows["tangent_in"], rows["tangent_out"])
        return align(spline) if shape.keep_aligned else spline

    def forwards(self) -> Floats:
        """Each waypoint's forward axis. One with no rotation faces the way that the points run."""
        turned = has(self.waypoints, "rotation")
        forwards = np.empty((len(turned), 3)) if turned.all() else self.natural_directions()
        rotations = from_quaternions(self.waypoints["rotation"][turned])
        forwards[turned] = axis_of(rotations, self.shape.forward_axis)
        return forwards

    def natural_directions(self) -> Floats:
        if len(self.waypoints) == 1:
            return np.array([[0.0, 1.0, 0.0]])
        guide = catmull_rom(self.waypoints["position"], closed=self.shape.closed)
        return guide.tangent(np.arange(len(self.waypoints)))

    def unit_strengths(self) -> Floats:
        """The incoming and outgoing handle lengths, shape (n, 2), at strength factors of one."""
        points = self.waypoints["position"]
        after = norm(np.roll(points, -1, axis=0) - points)
        return np.column_stack([np.roll(after, 1), after]) * self.waypoints["scale"][:, None] / 3

    def transformed(self, matrix: Floats) -> PathData:
        """The path moved by a 4 x 4 matrix. Widths and logical lengths are left as they are."""
        rows = self.waypoints.copy()
        rows["position"] = transform(matrix, rows["position"])
        for column in ("tangent_in", "tangent_out"):
            rows[column] = transform_vectors(matrix, rows[column])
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


def pinned(spline: Spline, shape: Shape, rows: Waypoints | None = None) -> PathData:
    """A path with exactly the shape of `spline`, by giving every waypoint its own tangents."""
    points = to_handles(spline)[0]
    rows = waypoints_at(points) if rows is None else rows.copy()
    rows["position"] = points
    rows["tangent_in"], rows["tangent_out"] = tangents_of(spline)
    return PathData(replace(shape, closed=spline.closed), rows)
