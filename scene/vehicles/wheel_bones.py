"""Wheels that are bones.

Such a wheel has a keyed pivot like any other. Its bone copies an empty that hangs on that pivot,
so the bone's roll, its parents and the armature's scale make no difference.
"""

from __future__ import annotations

from collections.abc import Iterable

import bpy
import numpy as np
from bpy.types import (
    ArmatureModifier,
    CopyTransformsConstraint,
    MeshVertex,
    Object,
    PoseBone,
    Scene,
)

from ...math import PathError
from ...math.arrays import Floats, transform
from ..blender import compat, object_motion
from ..blender.rna import as_array, column, store
from ..blender.transforms import Transforms
from ..blender.typed import owning_armature
from ..settings.access import BONE_TARGET, FORMAT_VERSION, role_of, vehicle_settings


def with_skins(model: set[Object], scene: Scene) -> set[Object]:
    """The model, and the meshes that its armatures deform, with their children."""
    skins = (obj for obj in scene.objects if armature_deforming(obj) in model)
    return model | {each for obj in skins for each in (obj, *obj.children_recursive)}


def matrix_of(bone: PoseBone) -> Floats:
    """Where the bone is in the world, as it is posed."""
    return Transforms.now().matrix(owning_armature(bone)) @ as_array(bone.matrix)


def overridden(bones: Iterable[PoseBone]) -> list[str]:
    """Notices for the bones that something of the user's moves."""
    return [
        f"The keys and constraints of the bone '{bone.name}' have no effect while it is a wheel"
        for bone in bones
        if bone.constraints or _is_animated(bone)
    ]


def new_target(bone: PoseBone, pivot: Object) -> Object:
    """Make the empty that the bone copies, for the caller to hang on the pivot."""
    target = bpy.data.objects.new(f"{bone.name} Target", None)
    target.empty_display_size = 0.1 * bone.length
    pivot.users_collection[0].objects.link(target)
    store(vehicle_settings(target), version=FORMAT_VERSION, role=BONE_TARGET)
    constraint = bone.constraints.new("COPY_TRANSFORMS")
    assert isinstance(constraint, CopyTransformsConstraint)
    constraint.name, constraint.target = "Wheel", target
    return target


def targets_on(pivots: Iterable[Object]) -> list[Object]:
    return [child for pivot in pivots for child in pivot.children if role_of(child) == BONE_TARGET]


def release(targets: list[Object]) -> None:
    """Remove the empties, and the constraints by which bones copy them."""
    for bone in (bone for obj in bpy.data.objects if obj.pose for bone in obj.pose.bones):
        for constraint in list(bone.constraints):
            if isinstance(constraint, CopyTransformsConstraint) and constraint.target in targets:
                bone.constraints.remove(constraint)
    bpy.data.batch_remove(targets)


def check(bone: PoseBone) -> None:
    if bone.bone.use_connect:
        raise PathError(
            f"The wheel '{bone.name}' cannot leave its parent bone: switch off Connected for it"
        )
    if getattr(owning_armature(bone).data, "pose_position", "") == "REST":
        raise PathError(f"'{bone.id_data.name}' is in Rest Position: switch to Pose Position")


def _is_animated(bone: PoseBone) -> bool:
    owner = owning_armature(bone)
    drivers = owner.animation_data.drivers if owner.animation_data else ()
    curves = (*compat.curves_of(owner), *compat.strip_curves(owner), *drivers)
    return any(curve.data_path.startswith(f"{bone.path_from_id()}.") for curve in curves)


def armature_deforming(obj: Object) -> Object | None:
    if obj.type != "MESH":
        return None
    found = (
        m.object for m in obj.modifiers if isinstance(m, ArmatureModifier) and m.use_vertex_groups
    )
    return next(filter(None, found), obj.parent if obj.parent_type == "ARMATURE" else None)


def bone_above(obj: Object) -> PoseBone | None:
    for each in object_motion.self_and_ancestors(obj):
        if each.parent and each.parent.pose and each.parent_type == "BONE":
            return each.parent.pose.bones.get(each.parent_bone)
    return None


def weighted_points(obj: Object) -> dict[PoseBone | None, Floats]:
    """Its evaluated vertices in the world, by the bone that moves each most, or None."""
    deforming = {
        bone.name: bone for bone in armature_deforming(obj).pose.bones if bone.bone.use_deform
    }
    bones = {g.index: deforming[g.name] for g in obj.vertex_groups if g.name in deforming}

    def strongest(vertex: MeshVertex) -> int:
        weights = ((g.weight, g.group) for g in vertex.groups if g.weight and g.group in bones)
        return max(weights, default=(0, -1))[1]

    depsgraph = bpy.context.evaluated_depsgraph_get()
    evaluated = obj.evaluated_get(depsgraph)
    mesh = evaluated.to_mesh(preserve_all_data_layers=True, depsgraph=depsgraph)
    try:
        points = transform(Transforms.now().matrix(obj), column(mesh.vertices, "co", 3))
        groups = np.array([strongest(vertex) for vertex in mesh.vertices])
    finally:
        evaluated.to_mesh_clear()
    return {bones.get(group): points[groups == group] for group in np.unique(groups).tolist()}
