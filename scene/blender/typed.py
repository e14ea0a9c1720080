"""Narrower types than Blender's stubs give, and their enum types, which exist only in the stubs.

The accessors check nothing: the caller knows what type of object or editor it has.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, TypeVar, cast

import bpy
from bpy.types import (
    ID,
    Action,
    AnimData,
    Armature,
    Camera,
    CameraDOFSettings,
    Context,
    Curve,
    Curves,
    Mesh,
    Object,
    Pose,
    PoseBone,
    PropertyGroup,
    Scene,
    Space,
    SpaceView3D,
    ViewLayer,
)

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import (
        IconItems,
        OperatorReturnItems,
        RegionTypeItems,
        SpaceTypeItems,
    )

    # Blender takes every subclass of its own classes for one to register. So a mix-in derives from
    # one of these, which are Blender's classes to the type checker and `object` at run time.
    OperatorMixin = bpy.types.Operator
    GizmoMixin = bpy.types.Gizmo
    GizmoGroupMixin = bpy.types.GizmoGroup

    # The stubs of the real helpers lack `filepath`, and disagree with those of `Operator`.
    class _FileHelper(bpy.types.Operator):
        filepath: str

    ImportMixin = _FileHelper
    ExportMixin = _FileHelper
else:
    from bpy_extras.io_utils import ExportHelper as ExportMixin  # noqa: F401
    from bpy_extras.io_utils import ImportHelper as ImportMixin  # noqa: F401

    IconItems = OperatorReturnItems = RegionTypeItems = SpaceTypeItems = str
    OperatorMixin = GizmoMixin = GizmoGroupMixin = object

_Block = TypeVar("_Block", bound=ID)

Icon = IconItems
OperatorResult = set[OperatorReturnItems]
RegionType = RegionTypeItems
SpaceType = SpaceTypeItems
PanelOptions = set[Literal["DEFAULT_CLOSED", "HIDE_HEADER", "INSTANCED", "HEADER_LAYOUT_EXPAND"]]


def object_data(obj: Object) -> ID:
    """The data of an object of any type but an empty."""
    return cast(ID, obj.data)


def armature_data(obj: Object) -> Armature:
    return cast(Armature, obj.data)


def curve_data(obj: Object) -> Curve:
    return cast(Curve, obj.data)


def camera_data(obj: Object) -> Camera:
    return cast(Camera, obj.data)


def mesh_data(obj: Object) -> Mesh:
    return cast(Mesh, obj.data)


def scene_of(context: Context) -> Scene:
    return cast(Scene, context.scene)


def owning_object(settings: PropertyGroup) -> Object:
    """The object that stores the settings."""
    return cast(Object, settings.id_data)


def owning_armature(bone: PoseBone) -> Object:
    """The armature object that the pose bone belongs to."""
    return cast(Object, bone.id_data)


def pose_of(armature: Object) -> Pose:
    return cast(Pose, armature.pose)


def animation_of(owner: Object | Camera | Curve | Curves | Scene) -> AnimData:
    return cast(AnimData, owner.animation_data)


def active_action(owner: Object | Camera | Curve | Curves | Scene) -> Action:
    return cast(Action, animation_of(owner).action)


def depth_of_field(camera: Camera) -> CameraDOFSettings:
    return cast(CameraDOFSettings, camera.dof)


def view_layer_of(context: Context) -> ViewLayer:
    return cast(ViewLayer, context.view_layer)


def copy_of(block: _Block) -> _Block:
    return cast(_Block, block.copy())


def as_viewport(space: Space | None) -> SpaceView3D:
    return cast(SpaceView3D, space)
