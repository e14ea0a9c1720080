"""Making up for changes that come after Blender has stored the undo step.

Undo keeps every data-block that the two steps share, with such changes still in it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import Floats
from ..blender.rig import Pose
from ..settings.access import is_path, is_road, path_settings

# By session_uid: an object's `matrix_basis` before and after it was carried along.
_Moves = dict[int, tuple[Matrix, Matrix]]
# The path's uid, its matrix before the move, and the moves.
_carries: deque[tuple[int, Floats, _Moves]] = deque(maxlen=256)
_late = False


@contextmanager
def after_step(late: bool = True) -> Iterator[None]:
    """Marks work that no undo step will follow: that of a handler or timer in a window."""
    global _late
    was_late, _late = _late, late
    try:
        yield
    finally:
        _late = was_late


def require_step(name: str, block: str, remedy: str) -> None:
    """A late block is freed by undo while the object that points to it is kept: a crash."""
    if _late:
        raise PathError(f"'{name}' needs its own {block}, which a live update cannot add: {remedy}")


def note_carry(path: Object, before: Floats, moves: _Moves) -> None:
    _carries.append((path.session_uid, before, moves))


def take_back_carries(scene: Scene) -> None:
    """After an undo, return waypoints that still stand where a move now undone has put them."""
    objects = {obj.session_uid: obj for obj in bpy.data.objects} if _carries else {}
    pose = Pose(scene.frame_start)
    for uid, before, moves in reversed(_carries):
        if uid in objects and np.array_equal(pose.matrix(objects[uid]).astype(np.float32), before):
            for each, (old, new) in moves.items():
                if each in objects and objects[each].matrix_basis == new != old:
                    objects[each].matrix_basis = old


def reevaluate(ours: Iterable[Any]) -> None:
    """Undo evaluates again only what had changed by the time that its step was stored."""
    for obj in ours:
        obj.update_tag(refresh={"OBJECT", "TIME"})
        if is_path(obj) or is_road(obj):
            obj.data.update_tag()
        for item in (
            path_settings(obj).waypoints if is_path(obj) and not path_settings(obj).source else ()
        ):
            if item.object:
                item.object.update_tag(refresh={"OBJECT"})
        for owner in (obj, obj.data):
            if owner and owner.animation_data and owner.animation_data.action:
                owner.animation_data.action.update_tag()


def forget() -> None:
    _carries.clear()
