"""An armature's bones as a `Skeleton`, and an action played on them as a `Clip`."""

from __future__ import annotations

from collections.abc import Container
from math import floor
from typing import Any

import numpy as np
from bpy.types import Action, Object, Scene
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import Floats
from ...math.characters.clips import STEPS, Clip, Skeleton, Solver
from ...math.rotations import from_channels, to_quaternions
from . import compat, object_motion, probes
from .dependencies import bone_at, bone_path
from .rna import as_array, column, set_column, split_path

_AT_REST = {
    "location": (0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
}


def bones_of(armature: Any) -> list[Any]:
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
        if each.type == "IK"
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


def sample(armature: Any, action: Action, scene: Scene, left_out: Container[str]) -> Clip:
    """The action by itself, from the rest pose, without its keys on the bones that are left out."""
    bones = bones_of(armature)
    slot, curves = _curves_for(armature, action)
    curves = [curve for curve in curves if _holder(armature, curve).name not in left_out]
    first, last = action.frame_range[:]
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
    poses = _poses(armature, action, slot, scene, frames, left_out)
    rows = [armature.pose.bones.find(bone.name) for bone in bones]
    return Clip(action.name, max(last - first, 1.0), poses[:, rows], locations, turns, tables)


def _chain(bone: Any, constraint: Any) -> list[Any]:
    return [bone, *bone.parent_recursive][not constraint.use_tail :][
        : constraint.chain_count or None
    ]


def _holder(armature: Object, curve: Any) -> Any:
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


def _curves_for(armature: Any, action: Action) -> tuple[str, list[Any]]:
    """The slot of the action that fits the armature best, and its curves on bones."""
    known = {c.data_path for c in compat.action_curves(action) if _holder(armature, c)}
    slot = compat.find_slot(action, 0, "", known).identifier
    curves = [
        c
        for c in (compat.Slot(action, slot).curves() if slot else compat.action_curves(action))
        if c.data_path.startswith("pose.bones")
    ]
    fitting = [curve for curve in curves if curve.data_path in known]
    if not curves:
        raise PathError(f"The action '{action.name}' moves no bones")
    if 2 * len(fitting) < len(curves):
        raise PathError(f"The action '{action.name}' is for another rig than '{armature.name}'")
    return slot, [curve for curve in fitting if object_motion.is_playing(curve)]


def _poses(
    armature: Any, action: Any, slot: str, scene: Scene, frames: Floats, left_out: Container[str]
) -> Floats:
    """Blender plays it on a copy, so that constraints and drivers count."""
    with probes.scratch_scene(scene) as (scratch, blocks):
        copy, played = armature.copy(), action.copy()
        blocks += [copy, played]
        copy.parent, copy.hide_viewport = None, False
        copy.constraints.clear()
        copy.matrix_basis = Matrix()  # Solvers work in the world, so its place would tell.
        if copy.is_property_set("spline_follow"):  # Or all that it points to would be evaluated.
            copy.property_unset("spline_follow")
        compat.assign(copy, compat.Slot(played, slot))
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
            set_column(copy.pose.bones, name, np.tile(usual, len(copy.pose.bones)))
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
