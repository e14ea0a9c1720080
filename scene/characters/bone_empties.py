"""The empties that stand for bones, and guesses about a character's actions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Action, Object, Scene

from ...math import PathError
from .. import live
from ..blender import compat
from ..blender.data_blocks import by_name
from ..blender.rna import store
from ..commands import create
from ..keys import claims
from ..settings import links
from ..settings.access import follow_settings
from . import bone_poses, cycles
from .cycles import Cycle

_MOST_TRIED = 4


@contextmanager
def empties_for(bones: list[Any], scene: Scene) -> Iterator[list[Object]]:
    """Give an empty for each pose bone. New ones are removed again if the work inside fails."""
    found, made = [], []
    for bone in bones:
        claims.require_writable(bone.id_data)
    with live.state.paused():
        for bone in bones:
            empty: Any = links.empties_of(bone.id_data).get(bone.name)
            if empty is None:
                empty = bpy.data.objects.new(f"{bone.id_data.name}: {bone.name}", None)
                empty.empty_display_size = (
                    bone.id_data.matrix_world.to_3x3() @ bone.vector
                ).length / 2
                create.collection_of(bone.id_data, scene).objects.link(empty)
                store(follow_settings(empty), armature=bone.id_data, bone=bone.name)
                made.append(empty)
            found.append(empty)
    try:
        yield found
    except PathError:
        bpy.data.batch_remove(made)
        raise


def remove_empties(empties: list[Object]) -> None:
    """Remove the empties of bones, unless the user has keyed them, or something else uses them."""
    for empty in empties:
        store(follow_settings(empty), armature=None, bone="")
    users = bpy.data.user_map(subset=empties) if empties else {}
    used = {obj for obj in empties if any(isinstance(each, Object) for each in users[obj])}
    bpy.data.batch_remove([obj for obj in empties if not (obj in used or obj.animation_data)])


def is_on_all_fours(armature: Object, walk: Action, scene: Scene) -> bool:
    """Say whether it walks on other than two feet, and so tilts with the ground."""
    return len(cycles.read(armature, walk, None, "", None, scene).gait.footfalls) != 2


def longest_chain(armature: Any) -> Any:
    """Find the first bone of the longest chain."""
    if not armature.pose.bones:
        raise PathError(f"'{armature.name}' has no bones")
    return max(armature.pose.bones, key=lambda bone: len(bone_poses.chain_from(bone)))


def action_named(name: str) -> Action | None:
    action = bpy.data.actions.get(name)
    if name and action is None:
        raise PathError(f"There is no action named '{name}'")
    return action


def guess_cycle(
    armature: Object, carrier: Any, scene: Scene
) -> tuple[Action, Action | None, Cycle] | None:
    """Find an action that is called a walk and is one, with an idle if there is one."""
    for walk in _called(armature, ("walk", "走")):
        for idle in (*_called(armature, ("idle", "survey", "待机"))[:1], None):
            try:
                return walk, idle, cycles.read(armature, walk, idle, "", carrier, scene)
            except PathError:
                continue
    return None


def _called(armature: Any, words: tuple[str, ...]) -> list[Any]:
    """The actions on its bones that have one of these words in their names, the plainest first."""
    bones = tuple(bone.path_from_id() for bone in armature.pose.bones)
    named = (each for each in bpy.data.actions if any(word in each.name.lower() for word in words))
    fitting = [
        a for a in named if any(c.data_path.startswith(bones) for c in compat.action_curves(a))
    ]
    return sorted(by_name(fitting), key=lambda action: len(action.name))[:_MOST_TRIED]
