"""The matrix of a pose bone in its armature, when only keyframes and parents move it."""

from __future__ import annotations

import numpy as np
from bpy.types import PoseBone

from ...math.arrays import Floats, affine_inverse
from . import object_motion, typed
from .rna import as_array


def needs_depsgraph(bone: PoseBone) -> bool:
    """Whether the bone's pose can only be evaluated by a depsgraph."""
    armature, above = typed.owning_armature(bone), [bone, *bone.parent_recursive]
    animation, data = armature.animation_data, typed.armature_data(armature)
    if data.is_editmode or data.animation_data or data.pose_position != "POSE":
        return True
    if object_motion.is_constrained(bone) or not all(map(has_default_inheritance, above)):
        return True
    starts = tuple(each.path_from_id() for each in above)
    curves = [
        curve for curve in object_motion.all_curves(armature) if curve.data_path.startswith(starts)
    ]
    if curves and animation and object_motion.is_blended(animation):
        return True
    return any(
        curve.driver
        or object_motion.is_in_muted_group(curve)
        or curve.data_path.endswith("rotation_mode")
        for curve in curves
    )


def has_default_inheritance(bone: PoseBone) -> bool:
    rest = bone.bone
    return rest.use_local_location and rest.use_inherit_rotation and rest.inherit_scale == "FULL"


def from_parent(bone: PoseBone) -> Floats:
    """Its rest matrix, relative to its parent's."""
    own = as_array(bone.bone.matrix_local)
    if bone.parent is None:
        return own
    return affine_inverse(as_array(bone.parent.bone.matrix_local))[0] @ own


def poses(bone: PoseBone, frames: Floats) -> Floats:
    """Its `matrix`, shape (frames, 4, 4), or (1, 4, 4) if nothing up to the root has keys."""
    found = np.eye(4)
    for each in reversed([bone, *bone.parent_recursive]):
        found = found @ (from_parent(each) @ _bases(each, frames))
    return found


def _bases(bone: PoseBone, frames: Floats) -> Floats:
    location, rotation, scale = (
        object_motion.keyed_values(typed.owning_armature(bone), bone.path_from_id(name), frames)
        for name in ("location", object_motion.rotation_property(bone), "scale")
    )
    matrices = np.zeros((max(len(location), len(rotation), len(scale)), 4, 4))
    matrices[:, :3, :3] = object_motion.rotations(rotation, bone.rotation_mode) * scale[:, None]
    matrices[:, :3, 3], matrices[:, 3, 3] = location * (not bone.bone.use_connect), 1.0
    return matrices
