"""A pose bone that follows, alone or as the start of a chain.

Its settings are on an empty of its own, which follows the path in the world like any object. That
is how several bones of one armature, or of a library override, each have theirs.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import UP, Floats, dot, transform, unit
from ...math.characters.gaits import axis_vector
from ...math.curves.up_vectors import rolled
from ...math.motion.poses import Poses
from ...math.rotations import aim, perpendicular, to_channels, turning
from ..blender import extents, object_motion
from ..blender.bone_motion import from_parent, inherits_plainly
from ..blender.probes import Query, bone_query
from ..blender.rna import as_array
from ..settings.access import armature_of, follow_settings

Values = dict[str, Floats]


@dataclass(frozen=True)
class BoneChain:
    """`bones` are pose bones: one, or a chain from its first on."""

    bones: tuple[Any, ...]

    @property
    def armature(self) -> Any:
        return self.bones[0].id_data

    @property
    def carrier(self) -> Query:
        """What the first bone hangs on."""
        parent = self.bones[0].parent
        return bone_query(parent) if parent else Query(self.armature)

    @cached_property
    def shape(self) -> list[Any]:
        """All of the armature that the keys depend on, for a signature."""
        flags = ("use_inherit_rotation", "use_local_location", "inherit_scale", "length")
        parts: list[Any] = [self.armature.name]
        for bone in self.bones:
            parts += [
                bone.name,
                bone.rotation_mode,
                from_parent(bone),
                *(getattr(bone.bone, f) for f in flags),
            ]
        return parts

    def lengths(self, frame: float) -> tuple[float, ...]:
        """Of its bones, in the world."""
        size = even_scale(self.armature, frame)
        return tuple(
            float(
                size
                * bone.bone.length
                * np.prod([each.scale.y for each in (bone, *bone.parent_recursive)])
            )
            for bone in self.bones
        )


def even_scale(armature: Object, frame: float) -> float:
    scale = extents.scale_of(armature, frame)
    if np.ptp(scale) > 1e-3 * scale.max() or not scale.all() or min(armature.scale[:]) < 0:
        raise PathError(
            f"The armature '{armature.name}' must be scaled evenly for a chain or a cycle"
        )
    return float(scale.mean())


def of(follower: Object, is_chain: bool) -> BoneChain | None:
    """The bones that a follower stands for, if it is a bone's empty."""
    name = follow_settings(follower).bone if follower.is_property_set("spline_follow") else ""
    if not name:
        if is_chain:
            raise PathError(
                f"A chain is made of bones, and '{follower.name}' is none: choose its first bone"
            )
        return None
    armature = armature_of(follower)
    if armature is None:
        raise PathError(f"'{follower.name}' has no armature for the bone '{name}'")
    bones = [bone_named(armature, name)]
    if bones[0].bone.use_connect:
        raise PathError(
            f"The bone '{name}' is connected to its parent, so it cannot move by itself"
        )
    return BoneChain(tuple(chain_from(bones[0]) if is_chain else bones))


def bone_named(armature: Any, name: str) -> Any:
    bone = armature.pose.bones.get(name)
    if bone is None:
        raise PathError(f"'{armature.name}' has no bone named '{name}'")
    return bone


def chain_from(bone: Any) -> list[Any]:
    """The bone and its longest line of descendants that each start where the last one ends."""
    rest = bone.bone
    joined = (
        c
        for c in bone.children
        if (c.bone.head_local - rest.tail_local).length <= 1e-4 * rest.length
    )
    return [bone, *max(map(chain_from, joined), key=len, default=[])]


def bone_values(
    limb: BoneChain, poses: Poses, axes: tuple[str, str], carrier: tuple[Floats, Floats]
) -> Values:
    """The channels that give the first bone these poses in the world.

    `carrier` has the world matrices of `BoneChain.carrier`, and of the armature.
    """
    bone = limb.bones[0]
    moving, facing = _spaces(bone, carrier)
    location = transform(object_motion.inverse(moving, limb.armature), poses.position)
    values = {bone.path_from_id("location"): location}
    matrices = poses.transformed(object_motion.inverse(facing, limb.armature)).matrices(*axes)
    if matrices is not None:
        values[object_motion.rotation_path(bone)] = to_channels(matrices, bone.rotation_mode)
    return values


def chain_values(
    limb: BoneChain,
    joints: list[Floats],
    ups: list[Floats],
    up_axis: str,
    carrier: tuple[Floats, Floats],
) -> Values:
    """`joints` are in the world, from the first bone's head on. Each bone keeps its own roll."""
    values: Values = {}
    rest_up, before = _chain_up(limb.bones[0], up_axis), None
    for row, bone in enumerate(limb.bones):
        right, along, own_up = as_array(bone.bone.matrix_local)[:3, :3].T
        if before is not None:
            rest_up = turning(before[0][None], along[None])[0] @ rest_up
        forward = unit(joints[row + 1] - joints[row])
        roll = np.arctan2(-dot(rest_up, right), dot(rest_up, own_up))
        up = rolled(ups[row], forward, np.full(len(forward), roll))
        axes = aim(forward, up, "Y", "Z")
        if before is None:
            values |= bone_values(
                limb, Poses(joints[0], 0 * up[:, 0], forward, up), ("Y", "Z"), carrier
            )
        else:
            if not bone.bone.use_inherit_rotation:
                raise PathError(
                    f"The bone '{bone.name}' of the chain must have Inherit Rotation on"
                )
            local = (before[1] @ from_parent(bone)[:3, :3]).swapaxes(1, 2) @ axes
            values[object_motion.rotation_path(bone)] = to_channels(local, bone.rotation_mode)
        before = along, axes
    return values


def _chain_up(bone: Any, up_axis: str) -> Floats:
    """In the armature: the bone's chosen axis, or else up, or for an upright bone its Z."""
    axes = as_array(bone.bone.matrix_local)[:3, :3]
    if up_axis != "AUTO":
        return axes @ axis_vector(up_axis)
    return perpendicular(UP[None], axes[None, :, 1])[0] if abs(axes[2, 1]) < 0.9 else axes[:, 2]


def _spaces(bone: Any, carrier: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """The matrices that its location, and its rotation, are relative to in the world."""
    rest = bone.bone
    if inherits_plainly(bone):
        space = carrier[0] @ from_parent(bone)
        return space, space
    parent, armature = np.broadcast_arrays(*(each.reshape(-1, 4, 4) for each in carrier))
    found = []
    for pose in (object_motion.inverse(armature, bone.id_data) @ parent).tolist():
        above = (
            {"parent_matrix": Matrix(pose), "parent_matrix_local": rest.parent.matrix_local}
            if rest.parent
            else {}
        )
        shifts = (Matrix.Translation(each) for each in ((0, 0, 0), *np.eye(3).tolist()))
        found.append(
            [
                as_array(rest.convert_local_to_pose(each, rest.matrix_local, **above))
                for each in shifts
            ]
        )
    placed: Floats = np.array(found)
    moving = placed[:, 0].copy()
    moving[:, :3, :3] = (placed[:, 1:, :3, 3] - placed[:, :1, :3, 3]).swapaxes(1, 2)
    return armature @ moving, armature @ placed[:, 0]
