"""Bringing the curve of a path into line with its waypoints and settings."""

from __future__ import annotations

import numpy as np
from bpy.types import Object
from mathutils.kdtree import KDTree

from ...math import PathError
from ...math.arrays import Floats, Ints, finite, transform
from ...math.paths.waypoint_edits import NEW
from ..blender import curves, object_motion, point_keys, typed
from ..blender.data_blocks import is_local, present_objects
from ..blender.probes import Query
from ..blender.rna import store
from ..blender.transforms import Transforms
from ..settings import links
from ..settings.access import (
    follow_settings,
    is_follower,
    is_path,
    path_settings,
    require_known_version,
)
from ..settings.path_settings import PathSettings
from . import waypoint_keys, waypoints
from .reader import Reader

# From here on, float32 places a point no closer than 2 mm, in metres.
_FAR_DISTANCE = 2.0**14


def far_notice(points: Floats) -> list[str]:
    farthest = float(np.abs(points).max())
    if farthest < _FAR_DISTANCE:
        return []
    return [
        f"The path reaches {farthest:,.0f} units from the origin, where Blender's float32 "
        f"positions jitter by {np.spacing(np.float32(farthest)):.2g}. Move it nearer, or use "
        "Recentre when importing"
    ]


def rebuild(path: Object, reader: Reader, late: bool) -> None:
    settings, transforms = path_settings(path), reader.transforms
    require_known_version(settings)
    if settings.source:
        _track_source(path, transforms)
    data = waypoints.read(path, transforms)
    refuse_feedback(path, transforms)
    spline, to_local = (
        data.spline(),
        object_motion.inverse(waypoints.space_of(path, transforms), path),
    )
    notices = _notices(path, data.waypoints["position"], reader)
    roll = finite(data.waypoints["roll"], "Roll")
    if waypoint_keys.write(path, spline, roll, to_local, reader, late):
        reader.sampler.forget(path)
    store(settings, error="", notices=notices)
    reader.rebuilt(path, data)


def refresh_notices(path: Object, reader: Reader) -> None:
    """Call after a follower of the path has changed its Shape."""
    if is_path(path) and is_local(path) and reader.transforms.moving:
        positions = waypoints.positions_of(path, reader.transforms)
        store(path_settings(path), notices=_notices(path, positions, reader))


def _notices(path: Object, positions: Floats, reader: Reader) -> str:
    source = path_settings(path).source
    notices = far_notice(positions) + _animation_notice(path, reader)
    return "\n".join(notices + (curves.ignored_shaping(source) if source else []))


def _is_followed_as_evaluated(path: Object) -> bool:
    heads = (links.head_of(obj) for obj in present_objects() if is_follower(obj))
    return {each.shape for each in map(follow_settings, heads) if each.path == path} == {
        "EVALUATED"
    }


def refuse_feedback(path: Object, transforms: Transforms) -> None:
    """Refuse a waypoint that depends on its own path, as every rebuild would move it again."""
    for source in links.sources_of(path) if transforms.moving else ():
        if not transforms.moving.isdisjoint(
            object_motion.self_and_ancestors(source)
        ) and links.rides_on(source, path):
            raise PathError(
                f"'{source.name}' shapes the path and also rides on it, so it keeps its shape"
            )


def _track_source(path: Object, transforms: Transforms) -> None:
    """Keep each waypoint's data with its point, when the source gains, loses or reverses them."""
    settings = path_settings(path)
    source = settings.source
    assert source is not None
    built = transform(waypoints.space_of(path, transforms), waypoints.built_points(path))
    if curves.spline_count(source) != settings.source_splines and len(built):
        _find_spline(
            settings,
            source,
            transform(object_motion.inverse(transforms.matrix(source), source), built),
        )
    store(settings, source_splines=curves.spline_count(source))
    closed = curves.is_closed(source, settings.source_spline)
    if closed != settings.source_closed:
        store(settings, closed=closed, source_closed=closed)
    positions = waypoints.positions_of(path, transforms)
    noise = waypoints.SAME_PLACE * np.abs(positions).max(initial=0.0)
    if len(positions) == len(settings.waypoints):
        if len(built) != len(positions) or np.abs(built - positions).max(initial=0.0) <= noise:
            return
        if np.abs(built[::-1] - positions).max() > noise:
            return
    origins = _match_points(built[: len(settings.waypoints)], positions)
    rows = waypoints.rearranged(waypoints.read_stored(settings.waypoints), origins)
    waypoints.write_stored(settings.waypoints, rows)


def _find_spline(settings: PathSettings, source: Object, built: Floats) -> None:
    """Find the source spline after a renumbering: it shares the most points with the path."""
    shared = [
        (_match_points(built, curves.read_points(source, index).positions) >= 0).sum()
        for index in range(curves.spline_count(source))
    ]
    if not any(shared):
        raise PathError(f"Its spline of '{source.name}' is gone, so it keeps its shape")
    best = max(
        range(len(shared)), key=lambda index: (shared[index], index == settings.source_spline)
    )
    store(settings, source_spline=best)


def _match_points(old: Floats, new: Floats) -> Ints:
    """For each new point, the old one at the same place, or NEW. No old one is taken twice."""
    noise = waypoints.SAME_PLACE * np.abs(new).max(initial=0.0)
    tree = KDTree(len(old))
    for index, point in enumerate(old.tolist()):
        tree.insert(point, index)
    tree.balance()
    origins, taken = np.full(len(new), NEW), set()
    for row, point in enumerate(new.tolist()):
        _, found, gap = tree.find(point)
        if found is not None and gap <= noise and found not in taken:
            origins[row] = found
            taken.add(found)
    return origins


def _animation_notice(path: Object, reader: Reader) -> list[str]:
    moving = reader.transforms.moving.difference(object_motion.self_and_ancestors(path))
    sources = links.sources_of(path) if moving else []
    obj = next(
        (
            each
            for source in sources
            for each in object_motion.self_and_ancestors(source)
            if each in moving
        ),
        None,
    )
    if obj is None or path_settings(path).play_waypoints or _is_followed_as_evaluated(path):
        return []
    is_simulated = reader.sampler.own_scene_cause(Query(obj))
    when = "at the last edit" if is_simulated else f"on frame {reader.scene.frame_start}"
    # Each follower says for itself whether it can ride the moving path.
    notice = (
        f"'{obj.name}' is animated, but the path rests where the waypoints are {when}. "
        "Each follower's Shape decides whether it moves with them"
    )
    if is_simulated or point_keys.has_own_animation(path) or typed.curve_data(path).shape_keys:
        return [notice]
    return [f"{notice}. Switch on Play Waypoints to see it move"]
