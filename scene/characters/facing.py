"""Guessing which way a character faces."""

from __future__ import annotations

import re

import numpy as np
from bpy.types import Object, PoseBone

from ...math.arrays import UP, Floats, cross, norm, transform_vectors
from ...math.characters.gaits import axis_vector, nearest_axis
from ..blender import typed
from ..blender.rna import as_array

_LEFT = re.compile(r"left|(^|[._\- :])l($|[._\- \d])", re.IGNORECASE)
_RIGHT = re.compile(r"right|(^|[._\- :])r($|[._\- \d])", re.IGNORECASE)


def of_character(obj: Object) -> tuple[str, str] | None:
    """The forward and the up axis of an armature, or of the object that holds one.

    Its left and right bones tell. Without those, it faces -Y, as is Blender's convention.
    """
    armature = next(
        (each for each in (obj, *obj.children_recursive) if each.type == "ARMATURE"), None
    )
    if armature is None:
        return None
    to_local = np.linalg.pinv(as_array(obj.matrix_world))
    # An importer may leave it turned on to its back, and say so by a rotation that stands it up.
    up = nearest_axis(transform_vectors(to_local, UP))
    up_vector = axis_vector(up)
    left = transform_vectors(to_local @ as_array(armature.matrix_world), _to_the_left(armature))
    forward = cross(left, up_vector)
    if norm(forward) <= 0.5 * norm(left):
        forward = cross(np.array([1.0, 0, 0]), up_vector)
    return (nearest_axis(forward), up) if forward.any() else None


def of_bone(bone: PoseBone) -> tuple[str, str] | None:
    """For a root bone, its axes that are nearest to those of its character."""
    axes = None if bone.parent else of_character(typed.owning_armature(bone))
    if axes is None or len(typed.pose_of(typed.owning_armature(bone)).bones) == 1:
        return None
    to_bone = as_array(bone.bone.matrix_local)[:3, :3].T
    forward, up = (nearest_axis(to_bone @ axis_vector(each)) for each in axes)
    return (forward, up) if forward[-1] != up[-1] else None


def _to_the_left(armature: Object) -> Floats:
    """From its right bones to its left ones, or zero."""
    sides = [
        [
            bone.bone.head_local[:]
            for bone in typed.pose_of(armature).bones
            if pattern.search(bone.name)
        ]
        for pattern in (_LEFT, _RIGHT)
    ]
    return np.mean(sides[0], axis=0) - np.mean(sides[1], axis=0) if all(sides) else np.zeros(3)
