"""Bringing the curve of a path into line with its waypoints and settings."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix
from mathutils.kdtree import KDTree

from ...math import PathError
from ...math.arrays import Floats, Ints, finite, norm, transform
from ...math.paths.data import PathData
from ...math.paths.editing import NEW
from ..blender import curves, rig
from ..blender.blocks import is_local
from ..blender.rig import Pose
from ..blender.rna import store
from ..live import undo
from ..settings import links
from ..settings.access import path_settings, require_known_version
from . import waypoints

# From here on, float32 places a point no closer than 2 mm, in metres.
_FAR = 2.0**14
# Points this close, as a share of the largest coordinate, are at the same place.
_SAME_PLACE = 2e-6


def far_notice(points: Floats) -> list[str]:
    farthest = float(np.abs(points).max())
    if farthest < _FAR:
        return []
    return [
        f"The path reaches {farthest:,.0f} units from the origin, where Blender's float32 "
        f"positions jitter by {np.spacing(np.float32(farthest)):.2g}. Move it nearer, or use "
        "Recentre when importing"
    ]


def rebuild(
    path: Object, scene: Scene, pose: Pose, is_shared: Callable[[Object], bool]
) -> PathData:
    """`pose` is the scene's first frame. `is_shared` says if an object shapes other paths too."""
    settings = path_settings(path)
    require_known_version(settings)
    if _follow_move(path, pose, is_shared):
        pose.forget()
    if settings.source:
        _track_source(path, pose)
    data = waypoints.read(path, pose)
    spline, to_local = data.spline(), rig.inverse(waypoints.space_of(path, pose), path)
    if not path.data.is_editmode:
        curves.write_path(path, spline, finite(data.waypoints["roll"], "Roll"), to_local)
    notices = far_notice(data.waypoints["position"]) + _animation_notice(path, scene, pose)
    if settings.source:
        notices += curves.ignored_shaping(settings.source)
    store(settings, error="", notices="\n".join(notices))
    return data


def is_shifted(path: Object) -> bool:
    return not np.array_equal(path_settings(path).shift, np.eye(4).ravel())


def _built_points(path: Object) -> Floats:
    return curves.read_points(path, 0).positions if path.data.splines else np.empty((0, 3))


def _follow_move(path: Object, pose: Pose, is_shared: Callable[[Object], bool]) -> bool:
    """When the path object was moved without its waypoints, move them too. Returns whether.

    Waypoints that cannot be moved, or that other paths use, stay; the path keeps its distance.
    """
    settings = path_settings(path)
    now, before = pose.matrix(path), np.reshape(settings.last_matrix, (4, 4))
    if np.array_equal(now.astype(np.float32), before):
        return False
    undo_now, shift = rig.inverse(now, path), np.reshape(settings.shift, (4, 4))
    built, positions = _built_points(path), waypoints.positions_of(path, pose)
    settings.last_matrix = now.ravel()
    if len(built) != len(positions) or not len(built):
        return False
    noise = _SAME_PLACE * max(np.abs(positions).max(), np.abs(now[:3, 3]).max())
    stayed, came = (
        norm(transform(each @ shift, built) - positions) <= noise for each in (before, now)
    )
    if came.all() or not (stayed & ~came).any():
        return False

    sources = links.sources_of(path)
    left = set(
        sources if settings.source else (o for o, s in zip(sources, stayed, strict=True) if s)
    )
    ancestors = set(rig.lineage(path))
    if (
        is_shifted(path)
        or rig.movers(path) != rig.movers(sources[0])
        or any(
            not is_local(o) or o in ancestors or rig.moves_itself(o) or is_shared(o) for o in left
        )
    ):
        shift = undo_now @ before @ shift
        settings.shift = (np.eye(4) if np.abs(shift - np.eye(4)).max() <= noise else shift).ravel()
        return False
    move = now @ np.linalg.inv(before)
    bases = {
        obj: rig.inverse(pose.space(obj), obj) @ move @ pose.matrix(obj)
        for obj in left
        if left.isdisjoint(rig.lineage(obj.parent))
    }
    moves = {}
    for obj, basis in bases.items():
        old = obj.matrix_basis.copy()
        obj.matrix_basis = Matrix(basis.tolist())
        moves[obj.session_uid] = old, obj.matrix_basis.copy()
    undo.note_carry(path, before, moves)
    return True


def _track_source(path: Object, pose: Pose) -> None:
    """Keep each waypoint's data with its point, when the source gains, loses or reverses them."""
    settings = path_settings(path)
    source = settings.source
    built = transform(waypoints.space_of(path, pose), _built_points(path))
    if len(source.data.splines) != settings.source_splines and len(built):
        _find_spline(settings, transform(rig.inverse(pose.matrix(source), source), built))
    store(settings, source_splines=len(source.data.splines))
    closed = curves.spline_of(source, settings.source_spline).use_cyclic_u
    if closed != settings.source_closed:
        store(settings, closed=closed, source_closed=closed)
    positions = waypoints.positions_of(path, pose)
    noise = _SAME_PLACE * np.abs(positions).max(initial=0.0)
    if len(positions) == len(settings.waypoints):
        if len(built) != len(positions) or np.abs(built - positions).max(initial=0.0) <= noise:
            return
        if np.abs(built[::-1] - positions).max() > noise:
            return
    origins = _origins(built[: len(settings.waypoints)], positions)
    rows = waypoints.rearranged(waypoints.read_stored(settings.waypoints), origins)
    waypoints.write_stored(settings.waypoints, rows)


def _find_spline(settings: Any, built: Floats) -> None:
    """Splines came or went, which renumbers them: ours is the one with most of our points."""
    source = settings.source
    shared = [
        (_origins(built, curves.read_points(source, index).positions) >= 0).sum()
        for index in range(len(source.data.splines))
    ]
    if not any(shared):
        raise PathError(f"Its spline of '{source.name}' is gone, so it keeps its shape")
    best = max(
        range(len(shared)), key=lambda index: (shared[index], index == settings.source_spline)
    )
    store(settings, source_spline=best)


def _origins(old: Floats, new: Floats) -> Ints:
    """For each new point, the old one at the same place, or NEW. No old one is taken twice."""
    noise = _SAME_PLACE * np.abs(new).max(initial=0.0)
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


def _animation_notice(path: Object, scene: Scene, pose: Pose) -> list[str]:
    carriers = set(rig.lineage(path))
    for source in links.sources_of(path) if pose.moving - carriers else ():
        for obj in rig.lineage(source):
            if obj in carriers:
                break
            if obj in pose.moving:
                when = "at the last edit" if rig.is_opaque(obj) else f"on frame {scene.frame_start}"
                return [
                    f"'{obj.name}' is animated, but a path has one shape: it uses where the "
                    f"waypoints are {when}. To move the whole path, animate a parent of it"
                ]
    return []
