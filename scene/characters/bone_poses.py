"""The channels that put a pose bone, or a chain of them, at given places in the world."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import UP, Floats, dot, transform, unit
from ...math.characters.gaits import axis_vector
from ...math.curves.up_vectors import rolled
from ...math.motion.poses import Poses
from ...math.rotations import aim, perpendicular, shortest_arc, to_channels
from ..blender import extents, fcurves, object_motion, typed
from ..blender.bone_motion import from_parent, has_default_inheritance
from ..blender.probes import Query, bone_query
from ..blender.rna import as_array
from ..blender.sampler import Sampler
from ..following.channels import Values


class Spaces(NamedTuple):
    """World matrices at each moment: of `BoneChain.parent_space`, and of the armature."""

    parent: Floats
    armature: Floats


@dataclass(frozen=True)
class BoneChain:
    """One pose bone, or several of which each starts where the one before ends."""

    bones: tuple[PoseBone, ...]

    @property
    def armature(self) -> Object:
        return typed.owning_armature(self.bones[0])

    @property
    def parent_space(self) -> Query:
        """What the first bone hangs on."""
        parent = self.bones[0].parent
        return bone_query(parent) if parent else Query(self.armature)

    @cached_property
    def signature(self) -> list[object]:
        """All of the armature that the keys depend on."""
        flags = ("use_inherit_rotation", "use_local_location", "inherit_scale", "length")
        parts: list[object] = [self.armature.name]
        for bone in self.bones:
            parts += [bone.name, bone.rotation_mode, from_parent(bone)]
            parts += [getattr(bone.bone, flag) for flag in flags]
        return parts

    def lengths(self, sampler: Sampler, frame: float) -> tuple[float, ...]:
        """Of its bones in the world, with the scale that each inherits."""
        size, frames = even_scale(self.armature, frame), np.array([frame])
        parent, found = self.bones[0].parent, []
        pose = parent.bone.matrix_local if parent else Matrix()
        if parent and not sampler.own_scene_cause(self.parent_space):
            armature = object_motion.inverse(
                sampler.read(Query(self.armature), frames), self.armature
            )
            pose = Matrix(
                (armature @ sampler.read(self.parent_space, frames)).reshape(4, 4).tolist()
            )
        for bone in self.bones:
            pose = _to_pose(bone, Matrix.Diagonal((*_scale_of(bone, frame), 1)), pose)
            found.append(size * bone.bone.length * pose.to_scale().y)
        return tuple(np.abs(found).tolist())

    def unevenly_scaled(self, frame: float) -> PoseBone | None:
        """A bone whose scale makes the lengths of the chain's bones change as it moves."""
        above = [self.bones[-1], *self.bones[-1].parent_recursive]
        passes_on = [False, *(bone.bone.inherit_scale for bone in above)]
        for bone, mode in zip(above, passes_on, strict=False):
            if bone not in self.bones and mode in ("NONE", "NONE_LEGACY"):
                break
            keys = object_motion.curves_on(self.armature, bone.path_from_id("scale"))
            is_sheared = mode in ("FULL", "FIX_SHEAR") and np.ptp(_scale_of(bone, frame)) > 1e-4
            if is_sheared or any(
                np.ptp(fcurves.read(each)[0][:, 1]) > 1e-4 for each in keys if each.keyframe_points
            ):
                return bone
        return None


def _scale_of(bone: PoseBone, frame: float) -> Floats:
    path = bone.path_from_id("scale")
    return object_motion.keyed_values(typed.owning_armature(bone), path, np.array([frame]))[0]


def _to_pose(bone: PoseBone, basis: Matrix, parent_pose: Matrix) -> Matrix:
    """The bone's matrix in the armature, under whatever it inherits from its parent."""
    rest = bone.bone
    if rest.parent is None:
        return rest.convert_local_to_pose(basis, rest.matrix_local)
    return rest.convert_local_to_pose(
        basis,
        rest.matrix_local,
        parent_matrix=parent_pose,
        parent_matrix_local=rest.parent.matrix_local,
    )


def even_scale(armature: Object, frame: float) -> float:
    scale = extents.scale_of(armature, frame)
    if np.ptp(scale) > 1e-3 * scale.max() or not scale.all() or min(armature.scale[:]) < 0:
        raise PathError(
            f"The armature '{armature.name}' must be scaled evenly for a chain or a cycle"
        )
    return float(scale.mean())


def bone_named(armature: Object, name: str) -> PoseBone:
    bone = typed.pose_of(armature).bones.get(name)
    if bone is None:
        raise PathError(f"'{armature.name}' has no bone named '{name}'")
    return bone


def chain_from(bone: PoseBone) -> list[PoseBone]:
    """The bone and its longest line of descendants that each start where the last one ends."""
    rest = bone.bone
    joined = (
        c
        for c in bone.children
        if (c.bone.head_local - rest.tail_local).length <= 1e-4 * rest.length
    )
    return [bone, *max(map(chain_from, joined), key=len, default=[])]


def longest_chain(armature: Object) -> PoseBone:
    """Find the first bone of the longest chain."""
    if not typed.pose_of(armature).bones:
        raise PathError(f"'{armature.name}' has no bones")
    return max(typed.pose_of(armature).bones, key=lambda bone: len(chain_from(bone)))


def bone_values(chain: BoneChain, poses: Poses, axes: tuple[str, str], spaces: Spaces) -> Values:
    """The channels that give the first bone these poses in the world."""
    bone = chain.bones[0]
    moving, facing = _spaces(bone, spaces)
    location = transform(object_motion.inverse(moving, chain.armature), poses.position)
    values = {bone.path_from_id("location"): location}
    matrices = poses.transformed(object_motion.inverse(facing, chain.armature)).matrices(*axes)
    if matrices is not None:
        values[object_motion.rotation_path(bone)] = to_channels(matrices, bone.rotation_mode)
    return values


def chain_values(
    chain: BoneChain,
    joints: list[Floats],
    ups: list[Floats],
    up_axis: str,
    spaces: Spaces,
) -> Values:
    """`joints` are in the world, from the first bone's head on. Each bone keeps its own roll."""
    values: Values = {}
    rest_up, before = _chain_up(chain.bones[0], up_axis), None
    for row, bone in enumerate(chain.bones):
        right, along, own_up = as_array(bone.bone.matrix_local)[:3, :3].T
        if before is not None:
            rest_up = shortest_arc(before[0][None], along[None])[0] @ rest_up
        forward = unit(joints[row + 1] - joints[row])
        roll = np.arctan2(-dot(rest_up, right), dot(rest_up, own_up))
        up = rolled(ups[row], forward, np.full(len(forward), roll))
        axes = aim(forward, up, "Y", "Z")
        if before is None:
            values |= bone_values(
                chain, Poses(joints[0], 0 * up[:, 0], forward, up), ("Y", "Z"), spaces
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


def _chain_up(bone: PoseBone, up_axis: str) -> Floats:
    """In the armature: the bone's chosen axis, or else up, or for an upright bone its Z."""
    axes = as_array(bone.bone.matrix_local)[:3, :3]
    if up_axis != "AUTO":
        return axes @ axis_vector(up_axis)
    return perpendicular(UP[None], axes[None, :, 1])[0] if abs(axes[2, 1]) < 0.9 else axes[:, 2]


def _spaces(bone: PoseBone, spaces: Spaces) -> tuple[Floats, Floats]:
    """The matrices that its location, and its rotation, are relative to in the world."""
    if has_default_inheritance(bone):
        space = spaces.parent @ from_parent(bone)
        return space, space
    parent, armature = np.broadcast_arrays(*(each.reshape(-1, 4, 4) for each in spaces))
    shifts = [Matrix.Translation(each) for each in ((0, 0, 0), *np.eye(3).tolist())]
    found = [
        [as_array(_to_pose(bone, each, Matrix(pose))) for each in shifts]
        for pose in (object_motion.inverse(armature, typed.owning_armature(bone)) @ parent).tolist()
    ]
    placed: Floats = np.array(found)
    moving = placed[:, 0].copy()
    moving[:, :3, :3] = (placed[:, 1:, :3, 3] - placed[:, :1, :3, 3]).swapaxes(1, 2)
    return armature @ moving, armature @ placed[:, 0]
