"""Making paths: through objects, through the points of a curve, or from plain data."""

from __future__ import annotations

from dataclasses import asdict, replace

import bpy
import numpy as np
from bpy.types import Collection, Object, Scene
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import STORABLE, Floats, Ints, norm, transform, transform_vectors
from ...math.paths.channels import VECTORS, Waypoints, has, waypoints_at
from ...math.paths.data import PathData, facing
from ...math.paths.shape import Shape
from ...math.paths.shots import is_tripod
from ...math.progress import reach
from ...math.rotations import from_quaternions
from .. import live
from ..blender import curves, object_motion
from ..blender.data_blocks import by_name, is_local
from ..blender.rna import set_column, store
from ..paths import markers, shots, waypoints
from ..settings.access import FORMAT_VERSION, is_path, is_road, path_settings
from ..settings.path_settings import PathSettings

# A longer list of waypoints becomes the points of a curve rather than objects.
MAX_OBJECTS = 200
TOO_FEW = (
    "A path needs at least two distinct points: select two or more objects, "
    "one parent of several, or a curve"
)


def from_selection(
    scene: Scene,
    collection: Collection,
    selected: list[Object],
    active: Object | None,
    shape: Shape,
    order: str,
    follow_source_loop: bool,
) -> list[Object]:
    """Make a path through the objects or one parent's children, or one for each spline."""
    if selected and all(curves.is_curve(obj) and not is_path(obj) for obj in selected):
        return _from_curves(scene, collection, by_name(selected), shape, order, follow_source_loop)
    objects = [obj for obj in selected if not is_path(obj) and not is_road(obj)]
    if len(objects) == 1:
        objects = [obj for obj in objects[0].children if not is_path(obj) and not is_road(obj)]
    else:
        objects = [obj for obj in objects if not _is_group(obj, objects)]
    if len(objects) < 2:
        raise PathError(TOO_FEW)
    transforms = live.reader_of(scene).transforms
    objects = waypoints.in_order(objects, order, active, transforms)
    waypoints.through_objects(
        objects, shape, waypoints_at(np.zeros((len(objects), 3))), transforms
    ).spline()
    _check_parent(objects, scene)

    with live.editing(scene) as touched:
        path = _new_path("Path", writable(collection, scene), shape, objects, len(objects))
        settings = path_settings(path)
        settings.order = order
        for obj in objects:
            settings.waypoints.add().object = obj
        touched.append(path)
    return [path]


def from_data(scene: Scene, parent: Collection, name: str, data: PathData) -> Object:
    """Make a path, in a collection of its own with new waypoints and markers."""
    if not np.abs(data.spline().controls).max() < STORABLE:
        raise PathError("The path is too large for Blender to store")
    rows = data.waypoints
    if not np.ptp(rows["position"].astype(np.float32), axis=0).any() and not is_tripod(rows):
        raise PathError(
            "So far from the origin, Blender cannot tell the points apart: use Recentre"
        )
    reach(0.15)
    collection = bpy.data.collections.new(name)
    writable(parent, scene).children.link(collection)
    with live.adding(scene) as touched:
        path = _new_path(name, collection, data.shape, [], len(rows))
        store_waypoints = _store_as_objects if len(rows) <= MAX_OBJECTS else _store_as_points
        store_waypoints(path_settings(path), data, name, collection)
        for marker in data.markers:
            markers.mark(
                path,
                markers.new_object(marker.name, marker.position, collection, path),
                marker.label,
            )
        touched.append(path)
    return path


def _store_as_objects(
    settings: PathSettings, data: PathData, name: str, collection: Collection
) -> None:
    rows = data.waypoints
    given = data.names or [""] * len(rows)
    names = [each or f"{name}.{index + 1:03}" for index, each in enumerate(given)]
    matrices, size = waypoint_matrices(data, np.arange(len(rows))), display_size(rows["position"])
    objects = [
        new_waypoint(*each, collection, size) for each in zip(names, matrices, rows, strict=True)
    ]
    store_objects(settings, rows, objects, matrices, set(objects))


def _store_as_points(
    settings: PathSettings, data: PathData, name: str, collection: Collection
) -> None:
    rows, closed = data.waypoints.copy(), data.shape.closed
    settings.source = _new_poly(f"{name} Points", collection, rows["position"], closed)
    store(settings, source_closed=closed, source_splines=1)
    for side in ("strength_in", "strength_out"):  # A point has no scale of its own.
        rows[side] *= rows["scale"]
    reach(0.2)
    waypoints.write_stored(settings.waypoints, rows)
    reach(0.4)
    for item, each in zip(settings.waypoints, data.names or (), strict=False):
        item.name = each


def waypoint_matrices(data: PathData, indices: Ints, scale: float = 1.0) -> Floats:
    """World matrices for some of the waypoints. One with no rotation faces along the path."""
    rows = data.waypoints[indices]
    rotations = rows["rotation"].copy()
    free = ~has(rows, "rotation")
    if free.any():
        rotations[free] = facing(data.natural_directions()[indices][free], data.shape.forward_axis)
    matrices = np.tile(np.eye(4), (len(rows), 1, 1))
    matrices[:, :3, :3] = from_quaternions(rotations) * (scale * rows["scale"])[:, None, None]
    matrices[:, :3, 3] = rows["position"]
    return matrices


def display_size(positions: Floats) -> float:
    return float(norm(np.diff(positions, axis=0)).sum()) / (6 * len(positions)) or 1.0


def new_waypoint(
    name: str, matrix: Floats, row: np.void, collection: Collection, size: float
) -> Object:
    """Make an empty, or a camera if its `row` has a focal length."""
    camera = None if np.isnan(row["lens"]) else bpy.data.cameras.new(name)
    obj = bpy.data.objects.new(name, camera)
    obj.matrix_world = Matrix(matrix.tolist())
    obj.empty_display_size = size
    shots.write(obj, row)
    collection.objects.link(obj)
    return obj


def store_objects(
    settings: PathSettings,
    rows: Waypoints,
    objects: list[Object],
    matrices: Floats,
    owned: set[Object],
) -> None:
    """Store a list of object waypoints. What the objects themselves hold is left to them."""
    rows = rows.copy()
    for name in ("rotation", *shots.NAMES):
        rows[name] = np.nan
    own = has(rows, "tangent_in")
    if own.any():
        to_local = np.linalg.pinv(matrices[own, :3, :3])
        for name in VECTORS:
            rows[name][own] = transform_vectors(to_local, rows[name][own])
    waypoints.write_stored(settings.waypoints, rows)
    for item, obj in zip(settings.waypoints, objects, strict=True):
        store(item, object=obj, owned=obj in owned)


def collection_of(obj: Object, scene: Scene) -> Collection:
    return writable(next(iter(obj.users_collection), scene.collection), scene)


def writable(collection: Collection, scene: Scene) -> Collection:
    return collection if is_local(collection) else scene.collection


def _is_group(parent: Object, objects: list[Object]) -> bool:
    """Whether all the others, two or more, are its children, so that it is no waypoint itself."""
    return len(objects) > 2 and all(obj.parent == parent for obj in objects if obj != parent)


def _from_curves(
    scene: Scene,
    collection: Collection,
    sources: list[Object],
    shape: Shape,
    order: str,
    follow_source_loop: bool,
) -> list[Object]:
    transforms, planned = live.reader_of(scene).transforms, []
    for source in sources:
        _check_parent([source], scene)
        object_motion.inverse(transforms.matrix(source), source)
        for index in range(max(1, curves.spline_count(source))):
            points = curves.read_points(source, index)
            own = replace(shape, closed=points.closed) if follow_source_loop else shape
            try:
                PathData(
                    own, waypoints_at(transform(transforms.matrix(source), points.positions))
                ).spline()
            except PathError as error:
                raise PathError(f"'{source.name}', spline {index}: {error}") from error
            planned.append((source, index, own, points))
    with live.editing(scene) as paths:
        for source, index, own, points in planned:
            path = _new_path(
                f"{source.name} Path",
                writable(collection, scene),
                own,
                [source],
                len(points.positions),
            )
            settings = path_settings(path)
            store(
                settings,
                source=source,
                source_spline=index,
                source_splines=curves.spline_count(source),
                source_closed=points.closed,
                order=order,
            )
            waypoints.write_stored(settings.waypoints, waypoints_at(points.positions))
            paths.append(path)
    return paths


def _common_parent(objects: list[Object]) -> Object | None:
    parents = {obj.parent for obj in objects}
    return (
        parents.pop()
        if len(parents) == 1 and not any(map(object_motion.has_non_object_parent, objects))
        else None
    )


def _check_parent(objects: list[Object], scene: Scene) -> None:
    parent = _common_parent(objects)
    if parent:
        object_motion.inverse(live.reader_of(scene).transforms.space(objects[0]), parent)


def _new_path(
    name: str, collection: Collection, shape: Shape, sources: list[Object], count: int
) -> Object:
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions = "3D"
    # Only the lines that Blender draws depend on this, never the motion.
    curve.resolution_u = min(max(1000 // count, 12), 32, max(200_000 // count, 1))
    path = bpy.data.objects.new(name, curve)
    # As a sibling of its waypoints, the path is carried wherever their parent carries them.
    path.parent = _common_parent(sources)
    if path.parent:
        path.matrix_parent_inverse = sources[0].matrix_parent_inverse
    collection.objects.link(path)
    store(path_settings(path), version=FORMAT_VERSION, **asdict(shape))
    return path


def _new_poly(name: str, collection: Collection, positions: Floats, closed: bool) -> Object:
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions = "3D"
    spline = curve.splines.new("POLY")
    spline.points.add(len(positions) - 1)
    set_column(spline.points, "co", np.column_stack([positions, np.ones(len(positions))]))
    spline.use_cyclic_u = closed
    obj = bpy.data.objects.new(name, curve)
    obj.hide_render = True
    collection.objects.link(obj)
    return obj
