"""The empties that stand for bones.

A bone's settings are on an empty of its own, which follows the path in the world like any object.
That is how several bones of one armature, or of a library override, each have theirs.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Collection, Object, PoseBone

from ...math import PathError
from ..blender import typed
from ..blender.data_blocks import by_name
from ..blender.rna import store
from ..keys import claims
from ..settings.access import armature_of, follow_settings
from .bone_poses import bone_named


def of(armature: Object) -> dict[str, Object]:
    """The empties of its bones that follow, by the bone's name."""
    if armature.type != "ARMATURE":
        return {}
    found = (
        obj for obj in bpy.data.objects if armature_of(obj) == armature and obj.users_collection
    )
    return {follow_settings(obj).bone: obj for obj in reversed(by_name(found))}


def bone_name(obj: Object) -> str:
    """Empty, unless it is a bone's empty."""
    return follow_settings(obj).bone if obj.is_property_set("spline_follow") else ""


def bone_of(empty: Object) -> PoseBone:
    name, armature = bone_name(empty), armature_of(empty)
    if armature is None:
        raise PathError(f"'{empty.name}' has no armature for the bone '{name}'")
    bone = bone_named(armature, name)
    if bone.bone.use_connect:
        raise PathError(
            f"The bone '{name}' is connected to its parent, so it cannot move by itself"
        )
    return bone


@contextmanager
def made_for(bones: list[PoseBone], collection: Collection) -> Iterator[list[Object]]:
    """Give an empty for each pose bone. New ones are removed again if the work inside fails."""
    for bone in bones:
        claims.require_writable(typed.owning_armature(bone))
    made = []
    for bone in (each for each in bones if each.name not in of(typed.owning_armature(each))):
        armature = typed.owning_armature(bone)
        empty = bpy.data.objects.new(f"{armature.name}: {bone.name}", None)
        empty.empty_display_size = (armature.matrix_world.to_3x3() @ bone.vector).length / 2
        collection.objects.link(empty)
        store(follow_settings(empty), armature=armature, bone=bone.name)
        made.append(empty)
    try:
        yield [of(typed.owning_armature(bone))[bone.name] for bone in bones]
    except PathError:
        bpy.data.batch_remove(made)
        raise


def remove(empties: list[Object]) -> None:
    """Remove the empties of bones, unless the user has keyed them, or something else uses them."""
    for empty in empties:
        store(follow_settings(empty), armature=None, bone="")
    users = bpy.data.user_map(subset=empties) if empties else {}
    used = {obj for obj in empties if any(isinstance(each, Object) for each in users[obj])}
    bpy.data.batch_remove([obj for obj in empties if not (obj in used or obj.animation_data)])
