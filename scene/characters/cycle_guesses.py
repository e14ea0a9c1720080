"""Guessing which of the file's actions are a character's walk and idle."""

from __future__ import annotations

import bpy
from bpy.types import Action, Object, PoseBone, Scene

from ...math import PathError
from ..blender import compat, typed
from ..blender.data_blocks import by_name
from . import cycles
from .cycles import Cycle

_MOST_TRIED = 4


def guess(
    armature: Object, root: PoseBone | None, scene: Scene
) -> tuple[Action, Action | None, Cycle] | None:
    """Find an action that is called a walk and is one, with an idle if there is one."""
    for walk in _called(armature, ("walk", "走")):
        for idle in (*_called(armature, ("idle", "survey", "待机"))[:1], None):
            try:
                return walk, idle, cycles.read(armature, walk, idle, "", root, scene)
            except PathError:
                continue
    return None


def is_on_all_fours(armature: Object, walk: Action, scene: Scene) -> bool:
    """Say whether it walks on other than two feet, and so tilts with the ground."""
    return len(cycles.read(armature, walk, None, "", None, scene).gait.footfalls) != 2


def _called(armature: Object, words: tuple[str, ...]) -> list[Action]:
    """The actions on its bones that have one of these words in their names, the plainest first."""
    bones = tuple(bone.path_from_id() for bone in typed.pose_of(armature).bones)
    named = (each for each in bpy.data.actions if any(word in each.name.lower() for word in words))
    fitting = [
        a for a in named if any(c.data_path.startswith(bones) for c in compat.action_curves(a))
    ]
    return sorted(by_name(fitting), key=lambda action: len(action.name))[:_MOST_TRIED]
