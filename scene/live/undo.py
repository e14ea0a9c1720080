"""Making up for changes that come after Blender has stored the undo step.

Undo keeps every data-block that the two steps share, with such changes still in it.
"""

from __future__ import annotations

import bpy
from bpy.types import Object, Scene

from ..blender import compat, typed, unkeyed
from ..following import trails
from ..kinds import table
from ..settings import links
from ..settings.access import is_follower, is_path, is_road, is_trail, path_settings
from .state import state


def record_path_matrices() -> None:
    """Before an undo, record the matrices of the paths that have moved their waypoints."""
    state.before_undo = {
        uid: tuple(path_settings(path).last_matrix) for uid, path in _moved_paths().items()
    }


def revert_waypoint_moves() -> None:
    """After an undo that has moved a path back, return the waypoints that came along with it."""
    for uid, path in _moved_paths().items():
        matrix = path_settings(path).last_matrix[:]
        if matrix == state.before_undo.get(uid, matrix):
            continue
        path_moves = [path_move for path_move in state.path_moves if path_move.path == uid]
        moves = next(
            (path_move.moves for path_move in reversed(path_moves) if path_move.before == matrix),
            {},
        )
        for obj in (each for each in links.sources_of(path) if each.session_uid in moves):
            old, new = moves[obj.session_uid]
            if obj.matrix_basis == new != old:
                obj.matrix_basis = old
        for path_move in path_moves:
            state.path_moves.remove(path_move)


def reevaluate(scene: Scene) -> None:
    """Tag our objects, since undo evaluates only what had changed when its step was stored."""
    ours = [obj for obj in scene.objects if links.is_ours(obj)]
    with unkeyed.preserve(scene) as kept:
        for follower in filter(is_follower, ours):
            for claim in table.claims_of(follower):
                if claim.record.channels and (action := compat.action_of(claim.owner)):
                    kept.note_action(claim.owner, but=claim.rest_values)
                    action.update_tag()
            follower.update_tag(refresh={"TIME"})
    for obj in ours:
        obj.update_tag(refresh={"OBJECT"})
        if is_path(obj) or is_road(obj):
            typed.object_data(obj).update_tag()
        if is_trail(obj):
            trails.reevaluate(obj)
        for waypoint in links.objects_of(obj) if is_path(obj) else ():
            waypoint.update_tag(refresh={"OBJECT"})


def _moved_paths() -> dict[int, Object]:
    wanted = {path_move.path for path_move in state.path_moves}
    found = (obj for obj in bpy.data.objects if obj.session_uid in wanted) if wanted else ()
    return {obj.session_uid: obj for obj in found if is_path(obj)}
