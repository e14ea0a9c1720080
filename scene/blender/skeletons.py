"""An armature's bones as a `Skeleton`, and an action played on them as a `Clip`."""

from __future__ import annotations

from collections.abc import Container
from math import floor

import numpy as np
from bpy.types import Action, FCurve, KinematicConstraint, Object, PoseBone, Scene
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import Floats
from ...math.characters.clips import STEPS, Clip, Skeleton, Solver
from ...math.rotations import from_channels, to_quaternions
from . import compat, object_motion, probes
from .compat import Slot
from .dependencies import bone_at, bone_path
from .rna import as_array, column, set_column, split_path

_AT_REST: dict[str, tuple[float, ...]] = {
    "location": (0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
}


def bones_of(armature: Object) -> list[PoseBone]:
    """Its pose bones, parents first."""
    return sorted(armature.pose.bones, key=lambda bone: len(bone.parent_recursive))


def read(armature: Object) -> Skeleton:
    bones = bones_of(armature)
    rows = {bone.name: row for row, bone in enumerate(bones)}
    solvers = [
        Solver(
            rows[_chain(bone, each)[-1].name],
            rows[_chain(bone, each)[0].name],
            rows[each.subtarget],
        )
        for bone in bones
        for each in bone.constraints
        if isinstance(each, KinematicConstraint)
        and each.enabled
        and each.target == armature
        and each.subtarget in rows
        and _chain(bone, each)
    ]
    is_free = np.array([not any(c.enabled and c.influence for c in b.constraints) for b in bones])
    return Skeleton(
        tuple(rows),
        tuple(rows[bone.parent.name] if bone.parent else -1 for bone in bones),
        np.array([as_array(bone.bone.matrix_local) for bone in bones]),
        np.array([bone.bone.length for bone in bones]),
        np.array([bone.bone.use_deform for bone in bones]),
        is_free,
        is_free & [not bone.bone.use_connect for bone in bones],
        np.array([bone.bone.use_inherit_rotation for bone in bones]),
        np.array([bone.bone.use_local_location for bone in bones]),
        tuple(solvers),
    )


def slot_for(armature: Object, action: Action, played: list[Slot]) -> Slot:
    """The slot of the action that is meant for the armature, which has played these slots."""
    names = {armature.name, *(each.identifier[2:] for each in played)}

    def suitability(slot: Slot) -> tuple[int, ...]:
        fitting = {curve.data_path for curve in slot.curves() if _holder(armature, curve)}
        is_own = slot in played, slot.identifier[2:] in names
        return (*is_own, len(fitting)) if fitting else ()

    return max(compat.slots_in(action), key=suitability, default=Slot(action))


def sample(armature: Object, slot: Slot, scene: Scene, left_out: Container[str]) -> Clip:
    """The slot by itself, from the rest pose, without its keys on the bones that are left out."""
    bones, action = bones_of(armature), slot.action
    assert action is not None
    curves = _bone_curves(armature, slot, action.name)
    curves = [curve for curve in curves if _holder(armature, curve).name not in left_out]
    # Unless it is set by hand, the action's own range spans all its slots.
    ends = [end for curve in slot.curves() if not curve.is_empty for end in curve.range()[:]]
    first, last = (
        action.frame_range[:] if action.use_frame_range or not ends else (min(ends), max(ends))
    )
    frames = np.linspace(first, last, STEPS + 1)
    tables: dict[str, Floats] = {}
    for curve in curves:
        path = curve.data_path
        if path not in tables:
            name = split_path(armature, path)[1]
            usual = _AT_REST.get(
                name, (1, 1, 1) if name == "scale" else armature.path_resolve(path)
            )
            tables[path] = np.tile(np.array(usual, np.float64).reshape(1, -1), (STEPS + 1, 1))
        tables[path][:, curve.array_index % tables[path].shape[1]] = object_motion.evaluate(
            curve, frames
        )

    locations, turns = {}, {}
    for row, bone in enumerate(bones):
        own = {name: tables.pop(f"{bone.path_from_id()}.{name}", None) for name in _AT_REST}
        if own["location"] is not None:
            locations[row] = own["location"]
        if (values := own[object_motion.rotation_property(bone)]) is not None:
            turns[row] = to_quaternions(from_channels(values, bone.rotation_mode))
    poses = _poses(armature, action, slot.identifier, scene, frames, left_out)
    rows = [armature.pose.bones.find(bone.name) for bone in bones]
    return Clip(action.name, max(last - first, 1.0), poses[:, rows], locations, turns, tables)


def _chain(bone: PoseBone, constraint: KinematicConstraint) -> list[PoseBone]:
    return [bone, *bone.parent_recursive][not constraint.use_tail :][
        : constraint.chain_count or None
    ]


def _holder(armature: Object, curve: FCurve) -> PoseBone | None:
    """The pose bone whose number a curve animates, or None."""
    bone = bone_at(armature, bone_path(curve.data_path))
    try:
        value = bone and armature.path_resolve(curve.data_path)
    except ValueError:
        return None
    is_number = isinstance(value, float) or (
        hasattr(value, "__len__") and not isinstance(value, str)
    )
    return bone if is_number else None


def _bone_curves(armature: Object, slot: Slot, name: str) -> list[FCurve]:
    """The curves of the slot that play on the armature's bones."""
    curves = [curve for curve in slot.curves() if curve.data_path.startswith("pose.bones")]
    fitting = [curve for curve in curves if _holder(armature, curve)]
    if not curves:
        raise PathError(f"The action '{name}' moves no bones")
    if 2 * len(fitting) < len(curves):
        raise PathError(f"The action '{name}' is for another rig than '{armature.name}'")
    return [curve for curve in fitting if object_motion.is_playing(curve)]


def _poses(
    armature: Object,
    action: Action,
    slot: str,
    scene: Scene,
    frames: Floats,
    left_out: Container[str],
) -> Floats:
    """Blender plays it on a copy, so that constraints and drivers count."""
    with probes.scratch_scene(scene) as (scratch, blocks):
        copy, played = armature.copy(), action.copy()
        assert copy is not None
        blocks += [copy, played]
        copy.parent, copy.hide_viewport = None, False
        copy.constraints.clear()
        copy.matrix_basis = Matrix()  # Solvers work in the world, so its place would tell.
        if copy.is_property_set("spline_follow"):  # Or all that it points to would be evaluated.
            copy.property_unset("spline_follow")
        compat.assign(copy, Slot(played, slot))
        animation = copy.animation_data
        animation.use_nla, animation.action_influence, animation.action_blend_type = (
            False,
            1,
            "REPLACE",
        )
        for curve in compat.curves_of(copy) if left_out else ():
            holder = _holder(copy, curve)
            curve.mute |= holder is not None and holder.name in left_out
        for name, usual in _AT_REST.items():
            set_column(copy.pose.bones, name, usual * len(copy.pose.bones))
        scratch.collection.objects.link(copy)
        found = []
        for frame in frames.tolist():
            scratch.frame_set(floor(frame), subframe=frame % 1)
            found.append(
                column(
                    copy.evaluated_get(scratch.view_layers[0].depsgraph).pose.bones, "matrix", 16
                )
            )
    return np.array(found, np.float64).reshape(len(frames), -1, 4, 4).swapaxes(2, 3)
