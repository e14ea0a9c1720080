"""Fitting a path from a file into a scene: its size, its middle and its cameras."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..math.arrays import STORABLE, Floats
from ..math.errors import PathError
from ..math.paths.channels import VECTORS, has
from ..math.paths.data import PathData
from .conventions import Axes

_LENGTHS = ("position", *VECTORS, "logical_length", "width_left", "width_right", "focus_distance")


def check_scale(scale: float) -> None:
    if not 0 < scale < np.inf:
        raise PathError("Scale must be above zero")


def centre_of(points: Floats) -> Floats:
    return (points.min(axis=0) + points.max(axis=0)) / 2


def recentring_note(centre: Floats) -> str:
    return "Recentred: the origin is the file's ({:.10g}, {:.10g}, {:.10g})".format(*centre)


def scaled(path: PathData, scale: float) -> PathData:
    """The path with every length multiplied."""
    check_scale(scale)
    if scale > STORABLE:
        raise PathError("The path is too large for Blender to store")
    rows = path.waypoints.copy()
    for name in _LENGTHS:
        rows[name] *= scale
    return replace(
        path,
        shape=replace(path.shape, width=path.shape.width * scale),
        waypoints=rows,
        markers=tuple(replace(each, position=each.position * scale) for each in path.markers),
    )


def recentred(path: PathData) -> tuple[PathData, str]:
    """The path with its middle on the origin, and a note for the user."""
    rows = path.waypoints.copy()
    centre = centre_of(rows["position"])
    rows["position"] -= centre
    markers = tuple(replace(each, position=each.position - centre) for each in path.markers)
    return replace(path, waypoints=rows, markers=markers), recentring_note(centre)


def as_cameras(path: PathData, axes: str) -> PathData:
    """The path, whose rotations were those of a camera in these axes, with Blender's cameras."""
    rows, turned = path.waypoints.copy(), has(path.waypoints, "rotation")
    if turned.any():
        rows["rotation"][turned] = Axes(axes, reading=True).cameras(rows["rotation"][turned])
    return replace(path, waypoints=rows)
