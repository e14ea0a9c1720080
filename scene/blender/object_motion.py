"""What moves an object, and its transform when only keyframes and parents do.

Evaluating those directly is many times faster than using a depsgraph. Everything else, such as
drivers, constraints and the NLA, needs a depsgraph, which `sampler` provides.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from bpy.types import (
    AnimData,
    Constraint,
    FCurve,
    KinematicConstraint,
    Object,
    PoseBone,
    SplineIKConstraint,
)

from ...math import PathError
from ...math.arrays import Floats, affine_inverse, in_chunks
from ...math.rotations import from_channels
from . import compat, fcurves, typed
from .rna import as_array, resolve

_ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
_HALF_TURN_ABOUT_X = (0.0, 1.0, 0.0, 0.0)
# From this many frames for each key, reading the keys takes less time than evaluating them.
_FRAMES_PER_KEY_TO_CHECK = 8
DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion")
CHANNELS = frozenset(
    (
        "location",
        "rotation_euler",
        *_ROTATIONS.values(),
        "rotation_mode",
        "scale",
        "delta_scale",
        *DELTAS,
    )
)


def rotation_property(holder: Object | PoseBone) -> str:
    return _ROTATIONS.get(holder.rotation_mode, "rotation_euler")


def rotation_path(bone: PoseBone) -> str:
    """The data path from the armature to the property that turns a pose bone."""
    return bone.path_from_id(rotation_property(bone))


def delta_rotation_property(obj: Object) -> str:
    """The name of the delta rotation, or "" in Axis Angle mode, where Blender exposes none."""
    return "" if obj.rotation_mode == "AXIS_ANGLE" else f"delta_{rotation_property(obj)}"


def rotations(values: Floats, mode: str) -> Floats:
    """The matrices of a rotation's values.

    Keys from a quaternion to its negative pass through zero, which Blender takes for a half turn.
    """
    if mode == "QUATERNION":
        values = np.where(values.any(axis=1, keepdims=True), values, _HALF_TURN_ABOUT_X)
    return from_channels(values, mode)


def delta_rotations(values: Floats, mode: str) -> Floats:
    """The matrices of a delta rotation's values. Blender takes a zero quaternion for no turn."""
    return from_channels(values, mode) if values.any() else np.eye(3)[None]


def is_playing(curve: FCurve) -> bool:
    return not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))


def is_in_muted_group(curve: FCurve) -> bool:
    """Some versions of Blender play such a curve all the same."""
    return curve.group is not None and curve.group.mute


def curves_on(owner: compat.Owner, data_path: str) -> list[FCurve]:
    """The curves of the active action that play on a property."""
    return [c for c in compat.curves_of(owner) if c.data_path == data_path and is_playing(c)]


def is_keyed(obj: Object) -> bool:
    return any(c.data_path in CHANNELS and is_playing(c) for c in compat.curves_of(obj))


def is_blended(animation: AnimData) -> bool:
    """Whether the NLA, the influence or the blend mode may alter what the action plays."""
    return bool(
        animation.nla_tracks
        or animation.action_influence != 1
        or animation.action_blend_type != "REPLACE"
    )


def has_non_object_parent(obj: Object) -> bool:
    """Whether it is parented to a bone, to vertices, or to a curve with Path Animation on."""
    parent = obj.parent
    if parent is None:
        return False
    return has_path_animation(parent) or obj.parent_type not in ("OBJECT", "ARMATURE", "LATTICE")


def has_path_animation(obj: Object) -> bool:
    """Blender slides the children of a curve along it when its Path Animation is on."""
    return obj.type == "CURVE" and typed.curve_data(obj).use_path


def is_simulated(obj: Object) -> bool:
    body = obj.rigid_body
    if body is None or body.type != "ACTIVE":
        return False
    switch = "rigid_body.kinematic"
    return not body.kinematic or value_needs_depsgraph(obj, switch) or bool(curves_on(obj, switch))


def needs_depsgraph(obj: Object) -> bool:
    """Whether only Blender can work out where the object is relative to its parent."""
    constraints, animation = obj.constraints, obj.animation_data
    if (
        has_non_object_parent(obj)
        or is_simulated(obj)
        or (constraints and any(c.enabled for c in constraints))
    ):
        return True
    if animation is None:
        return False
    if any(curve.data_path in CHANNELS for curve in animation.drivers):
        return True
    curves = compat.curves_of(obj)
    if any(curve.data_path in CHANNELS for curve in curves if is_in_muted_group(curve)):
        return True
    paths = {curve.data_path for curve in (*curves, *animation.drivers)}
    if is_blended(animation):
        paths.update(curve.data_path for curve in compat.strip_curves(obj))
        if not paths.isdisjoint(CHANNELS):
            return True
    # A constraint that is off now may be switched on by a key.
    return any(path == "rotation_mode" or path.startswith("constraints[") for path in paths)


def value_needs_depsgraph(owner: compat.Owner, data_path: str) -> bool:
    """Whether a driver or the NLA decides a property."""
    animation = owner.animation_data
    if animation is None:
        return False
    if any(curve.data_path == data_path for curve in animation.drivers):
        return True
    curves = [curve for curve in compat.curves_of(owner) if curve.data_path == data_path]
    if is_blended(animation):
        return bool(curves) or any(c.data_path == data_path for c in compat.strip_curves(owner))
    return any(map(is_in_muted_group, curves))


def is_value_animated(owner: compat.Owner, data_path: str) -> bool:
    if not any(curve.data_path == data_path for curve in all_curves(owner)):
        return False
    return value_needs_depsgraph(owner, data_path) or bool(curves_on(owner, data_path))


def all_curves(owner: compat.Owner) -> list[FCurve]:
    """The F-curves of its action, its drivers and its playing strips."""
    animation = owner.animation_data
    if animation is None:
        return []
    curves = compat.curves_of(owner)
    curves += filter(None, animation.drivers.values())
    return curves + compat.strip_curves(owner) if animation.nla_tracks else curves


def is_constrained(bone: PoseBone) -> bool:
    """Whether a constraint on a pose bone or above it, or a solver's chain, may move it."""
    above = [bone, *bone.parent_recursive]
    if any(each.constraints for each in above):
        return True
    bones = typed.pose_of(typed.owning_armature(bone)).bones
    found = ((c, tip) for tip in bones for c in tip.constraints)
    return any(solves(constraint, tip, each) for constraint, tip in found for each in above)


def solves(constraint: Constraint, tip: PoseBone, bone: PoseBone) -> bool:
    """Whether a constraint on `tip` is a solver whose chain reaches up to `bone`."""
    if not isinstance(constraint, KinematicConstraint | SplineIKConstraint):
        return False
    above = constraint.chain_count - getattr(constraint, "use_tail", True)
    return bone in tip.parent_recursive[: above if constraint.chain_count else None]


def is_posed_over_time(bone: PoseBone) -> bool:
    """Whether keys, drivers or constraints may move a pose bone in its armature."""
    armature, above = typed.owning_armature(bone), [bone, *bone.parent_recursive]
    if is_constrained(bone):
        return True
    starts = tuple(each.path_from_id() for each in above)
    return any(curve.data_path.startswith(starts) for curve in all_curves(armature))


def is_static_root(obj: Object) -> bool:
    """Whether it has no parent, animation, rigid body or constraint, like most waypoints."""
    return not (obj.parent or obj.animation_data or obj.rigid_body or obj.constraints)


def has_own_motion(obj: Object) -> bool:
    return needs_depsgraph(obj) or is_keyed(obj)


def self_and_ancestors(obj: Object | None) -> Iterator[Object]:
    """The object, its parent, and so on up."""
    while obj is not None:
        yield obj
        obj = obj.parent


def moving_ancestors(obj: Object | None) -> set[Object]:
    """Those of the object and its ancestors that are keyed, driven, constrained or simulated."""
    return {each for each in self_and_ancestors(obj) if has_own_motion(each)}


def inverse(matrices: Floats, obj: Object) -> Floats:
    """Invert the matrices that `obj` gives a space, or say why that cannot be done."""
    if not np.isfinite(matrices).all():
        raise PathError(f"'{obj.name}' has a transform that is NaN or infinite")
    inverses, is_flat = affine_inverse(matrices)
    if is_flat.any():
        flat = next((each for each in self_and_ancestors(obj) if not all(each.scale[:])), obj)
        raise PathError(f"'{flat.name}' has a scale of zero")
    return inverses


def evaluate(curve: FCurve, frames: Floats) -> Floats:
    # Rigs are keyed on all channels, and most of those never change.
    if len(frames) > _FRAMES_PER_KEY_TO_CHECK * len(curve.keyframe_points) and fcurves.is_level(
        curve
    ):
        return np.full(len(frames), curve.evaluate(0.0))
    return in_chunks(
        lambda part: np.fromiter(map(curve.evaluate, part.tolist()), float, len(part)), frames
    )


def present_value(owner: compat.Owner, data_path: str) -> Floats:
    """The current value of a property, with shape (1, width)."""
    value = resolve(owner, data_path)
    return np.array(value[:] if hasattr(value, "__len__") else value, np.float64).reshape(1, -1)


def keyed_values(owner: compat.Owner, data_path: str, frames: Floats) -> Floats:
    """Evaluate a property's F-curves. The shape is (frames, width), or (1, width) without any."""
    values = present_value(owner, data_path)
    curves = [c for c in curves_on(owner, data_path) if c.array_index < values.shape[1]]
    if curves:
        values = np.repeat(values, len(frames), axis=0)
        for curve in curves:
            values[:, curve.array_index] = evaluate(curve, frames)
    return values


def bases(obj: Object, frames: Floats) -> Floats:
    """Evaluate `matrix_basis` from its F-curves: shape (frames, 4, 4), or (4, 4) without any."""
    if not is_keyed(obj):
        return as_array(obj.matrix_basis)

    def values(name: str) -> Floats:
        return keyed_values(obj, name, frames)

    turned = rotations(values(rotation_property(obj)), obj.rotation_mode)
    if delta := delta_rotation_property(obj):
        turned = delta_rotations(values(delta), obj.rotation_mode) @ turned
    matrices = np.zeros((len(frames), 4, 4))
    matrices[:, :3, :3] = turned * (values("scale") * values("delta_scale"))[:, None]
    matrices[:, :3, 3], matrices[:, 3, 3] = values("location") + values("delta_location"), 1.0
    return matrices
