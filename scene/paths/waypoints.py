"""Converting between a path's stored waypoint list and the arrays of `math.paths`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from bpy.types import Object

from ...math import PathError
from ...math.arrays import STORABLE, Floats, Ints, norm, transform, transform_vectors
from ...math.curves.point_queries import nearest_first
from ...math.paths.channels import (
    CHANNELS,
    VECTORS,
    Channel,
    Waypoints,
    has,
    is_used,
    waypoints_at,
)
from ...math.paths.data import PathData
from ...math.paths.shape import Shape
from ...math.rotations import axis_of, to_quaternions, without_scale
from ..blender import curves, point_keys, typed
from ..blender.data_blocks import by_name
from ..blender.rna import column, read_record, set_column
from ..blender.transforms import Transforms
from ..settings.access import path_settings
from ..settings.links import objects_of
from ..settings.path_settings import PathSettings, Waypoint
from . import shots

if TYPE_CHECKING:
    from bpy.types import bpy_prop_collection_idprop

# Points this close, as a share of the largest coordinate, are at the same place.
SAME_PLACE = 2e-6
_STORED = [channel for channel in CHANNELS if channel.stored]


def in_order(
    objects: list[Object], order: str, first: Object | None, transforms: Transforms
) -> list[Object]:
    """Sort by name, or for "NEAREST" by nearest neighbour, starting at `first` if it is there."""
    named = by_name(objects)
    if order == "NAME" or not named:
        return named
    start = named.index(first) if first is not None and first in named else 0
    return [
        named[index] for index in nearest_first(matrices_of(named, transforms)[:, :3, 3], start)
    ]


def read_stored(items: bpy_prop_collection_idprop[Waypoint]) -> Waypoints:
    """The columns that the list holds. Tangents and rotations are in their object's axes."""
    rows = waypoints_at(np.zeros((len(items), 3)))
    switches = {
        each.switch: column(items, each.switch, dtype=bool) for each in _STORED if each.switch
    }
    for channel in _STORED:
        used = switches.get(channel.switch)
        if used is None:
            rows[channel.name] = column(items, channel.name, channel.width, _stored_type(channel))
        elif used.any():
            rows[channel.name][used] = column(items, channel.name, channel.width)[used]
    return rows


def write_stored(items: bpy_prop_collection_idprop[Waypoint], rows: Waypoints) -> None:
    """Replace the list. Columns at their default are left unset, which keeps long lists small."""
    items.clear()
    for _ in range(len(rows)):
        items.add()
    for channel in (each for each in _STORED if is_used(rows, each)):
        used, dtype = has(rows, channel.name), _stored_type(channel)
        values = column(items, channel.name, channel.width, dtype)
        values[used] = rows[channel.name][used]
        set_column(items, channel.name, values, dtype)
        if channel.name == "arrival_frame":  # One that was never set starts from the timing.
            for row in {0, len(rows) - 1}.difference(np.flatnonzero(used)):
                items[row].property_unset(channel.name)
        if channel.switch:
            set_column(items, channel.switch, used, bool)


def _stored_type(channel: Channel) -> type:
    return bool if channel.is_flag else np.float32


def rearranged(rows: Waypoints, origins: Ints) -> Waypoints:
    """Rows by their old index, with defaults where that is negative."""
    result = waypoints_at(np.zeros((len(origins), 3)))
    result[origins >= 0] = rows[origins[origins >= 0]]
    return result


def space_of(path: Object, transforms: Transforms) -> Floats:
    """Return the matrix from the path's local space to the world space of its waypoints.

    That is the path's own matrix, unless it was moved away from waypoints that could not follow.
    """
    return transforms.matrix(path) @ np.reshape(path_settings(path).shift, (4, 4))


def built_points(path: Object) -> Floats:
    """The points of the path's own curve, as last built."""
    return (
        point_keys.rest_points(path).positions
        if typed.curve_data(path).splines
        else np.empty((0, 3))
    )


def positions_of(path: Object, transforms: Transforms) -> Floats:
    settings = path_settings(path)
    if settings.source:
        points = curves.read_points(settings.source, settings.source_spline)
        return transform(transforms.matrix(settings.source), points.positions)
    return matrices_of(objects_of(path), transforms)[:, :3, 3]


def read(path: Object, transforms: Transforms, fewest: int = 2) -> PathData:
    """The settings and waypoints of one of our paths, in the world of its waypoints."""
    settings = path_settings(path)
    shape, rows = read_record(Shape, settings), read_stored(settings.waypoints)
    if settings.source:
        return _read_source(settings.source, settings, shape, rows, transforms)
    if settings.source_splines:
        raise PathError(f"The source curve of '{path.name}' is gone, so it keeps its shape")
    objects = objects_of(path)
    if len(objects) < max(fewest, len(rows)):
        raise PathError(f"'{path.name}' needs at least two waypoints, and has {len(objects)}")
    if not objects:
        return PathData(shape, rows)
    return through_objects(objects, shape, rows, transforms, scale_of(path, transforms))


def through_objects(
    objects: list[Object], shape: Shape, rows: Waypoints, transforms: Transforms, scale: float = 1.0
) -> PathData:
    """The stored `rows`, filled in with what their objects hold."""
    matrices = matrices_of(objects, transforms)
    rows["position"] = matrices[:, :3, 3]
    rows["rotation"] = to_quaternions(without_scale(matrices))
    rows["scale"] = norm(axis_of(matrices, shape.forward_axis)) / scale
    for name in VECTORS:
        rows[name] = transform_vectors(matrices, rows[name])
    shots.read(objects, rows, transforms)
    return PathData(shape, rows)


def axes_object(path: Object, row: int) -> Object:
    """The object in whose axes a waypoint's own tangents are stored."""
    settings = path_settings(path)
    obj = settings.source or settings.waypoints[row].object
    assert obj is not None
    return obj


def scale_of(path: Object, transforms: Transforms) -> float:
    """Return the path's mean scale.

    The distances between waypoints already grow with it, so their own scales are divided by it.
    """
    return float(np.cbrt(abs(np.linalg.det(space_of(path, transforms))))) or 1.0


def uses_source_handles(settings: PathSettings, steered: bool) -> bool:
    source = settings.source
    if not source or not steered or settings.source_spline >= curves.spline_count(source):
        return False
    return curves.spline_type(source, settings.source_spline) == "BEZIER"


def _read_source(
    source: Object, settings: PathSettings, shape: Shape, rows: Waypoints, transforms: Transforms
) -> PathData:
    points = curves.read_points(source, settings.source_spline)
    if len(points.positions) != len(rows):
        raise PathError(f"'{source.name}' has changed, and its path is not yet rebuilt")
    rows["position"] = points.positions
    rows["roll"] += points.columns["tilt"]
    if uses_source_handles(settings, shape.steered):
        left, right = points.handles()
        rows["tangent_in"], rows["tangent_out"] = (
            3 * (points.positions - left),
            3 * (right - points.positions),
        )
    return PathData(shape, rows).transformed(transforms.matrix(source))


def matrices_of(objects: list[Object], transforms: Transforms) -> Floats:
    matrices = transforms.matrices(objects)
    broken = ~(np.abs(matrices) < STORABLE).all(axis=(1, 2))
    if broken.any():
        raise PathError(
            f"Waypoint '{objects[broken.argmax()].name}' has a NaN or infinite transform"
        )
    return matrices
