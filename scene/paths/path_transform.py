"""Moving the waypoints along with the path object."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...math.arrays import Floats, norm, transform
from ..blender import object_motion
from ..blender.data_blocks import is_local
from ..blender.transforms import Transforms
from ..settings import links
from ..settings.access import path_settings, require_known_version
from . import waypoints


@dataclass(frozen=True)
class PathMove:
    """One move of a path that its waypoints followed. Objects are given by `session_uid`."""

    path: int
    # The path's `last_matrix` before the move.
    before: tuple[float, ...]
    # Each waypoint's `matrix_basis`, before and after.
    moves: dict[int, tuple[Matrix, Matrix]]


def is_shifted(path: Object) -> bool:
    return not np.array_equal(path_settings(path).shift, np.eye(4).ravel())


def move_waypoints_with_path(
    path: Object, transforms: Transforms, is_shared: Callable[[Object], bool]
) -> PathMove | None:
    """When the path object was moved without its waypoints, move them too.

    Waypoints that cannot be moved, or that other paths use, stay; the path keeps its distance.
    """
    settings = path_settings(path)
    require_known_version(settings)
    now, before = transforms.matrix(path), np.reshape(settings.last_matrix, (4, 4))
    if np.array_equal(now.astype(np.float32), before):
        return None
    to_path = object_motion.inverse(now, path)
    behind, tolerance = _left_behind(path, transforms, before, now)
    settings.last_matrix = now.ravel().tolist()
    if not behind:
        return None
    if _can_move_with_path(path, behind) and not any(map(is_shared, behind)):
        moves = _move(behind, now @ np.linalg.inv(before), transforms)
        return PathMove(path.session_uid, tuple(before.ravel().tolist()), moves)
    shift = to_path @ before @ np.reshape(settings.shift, (4, 4))
    settings.shift = (
        (np.eye(4) if np.abs(shift - np.eye(4)).max() <= tolerance else shift).ravel().tolist()
    )
    return None


def _left_behind(
    path: Object, transforms: Transforms, before: Floats, now: Floats
) -> tuple[set[Object], float]:
    """Find the sources that did not move with the path, and the tolerance used to decide."""
    settings = path_settings(path)
    built, positions = waypoints.built_points(path), waypoints.positions_of(path, transforms)
    if len(built) != len(positions) or not len(built):
        return set(), 0.0
    shift = np.reshape(settings.shift, (4, 4))
    tolerance = waypoints.SAME_PLACE * max(np.abs(positions).max(), np.abs(now[:3, 3]).max())
    stayed, moved = (
        norm(transform(each @ shift, built) - positions) <= tolerance for each in (before, now)
    )
    if not (stayed & ~moved).any():
        return set(), tolerance
    if settings.source:
        return {settings.source}, tolerance
    return {
        obj for obj, still in zip(links.objects_of(path), stayed, strict=True) if still
    }, tolerance


def _can_move_with_path(path: Object, behind: set[Object]) -> bool:
    if is_shifted(path) or object_motion.moving_ancestors(path) != object_motion.moving_ancestors(
        links.sources_of(path)[0]
    ):
        return False
    ancestors = set(object_motion.self_and_ancestors(path))
    return all(
        is_local(o) and o not in ancestors and not object_motion.has_own_motion(o) for o in behind
    )


def _move(
    objects: set[Object], move: Floats, transforms: Transforms
) -> dict[int, tuple[Matrix, Matrix]]:
    bases = {
        obj: object_motion.inverse(transforms.space(obj), obj) @ move @ transforms.matrix(obj)
        for obj in objects
        if objects.isdisjoint(object_motion.self_and_ancestors(obj.parent))
    }
    moves = {}
    for obj, basis in bases.items():
        old = obj.matrix_basis.copy()
        obj.matrix_basis = Matrix(basis.tolist())
        moves[obj.session_uid] = old, obj.matrix_basis.copy()
    transforms.forget()
    return moves
