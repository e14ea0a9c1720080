"""Operators that make and correct a vehicle."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Object, Operator

from ..math import PathError
from ..math.vehicles import part_roles
from ..scene import live
from ..scene.blender.data_blocks import by_name
from ..scene.commands import create, following, selection
from ..scene.settings.access import is_follower, role_of
from ..scene.vehicles import assembly, corrections
from ..scene.vehicles.pivots import vehicle_of
from .base import Command

ROLES = (
    (part_roles.ROLLS, "Rolls", "Roll with the nearest wheel, as a tyre or a rim does"),
    (
        part_roles.STEERS,
        "Steers",
        "Steer and rise with the nearest wheel without rolling, as a fork or a caliper does",
    ),
    (part_roles.BODY, "Body", "Move with the body"),
)


class MakeVehicle(Command, Operator):
    """Find the wheels of the selected model, so that they roll and steer along a path"""

    bl_idname = "spline_paths.vehicle"
    bl_label = "Make Vehicle"

    turn_round: BoolProperty(
        name="Turn Round",
        description="Take the other end for the front",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def why_not(cls, context: Context) -> str:
        if not context.selected_objects:
            return "Select the model"
        if selection.is_button(context) and any(map(vehicle_of, context.selected_objects)):
            return "This is a vehicle already"
        return super().why_not(context)

    def run(self, context: Context) -> list[str]:
        selected = by_name(context.selected_objects)
        with live.editing(context.scene):
            home = create.collection_of(selected[0], context.scene)
            root, notices = assembly.make(context.scene, home, selected, self.turn_round)
        selection.select_only(context, [root])
        return notices


class _Correction(Command):
    bl_options: Any = {"UNDO", "INTERNAL"}

    @classmethod
    def why_not(cls, context: Context) -> str:
        if selection.active_vehicle(context) is None:
            return "Select a vehicle or one of its parts"
        return super().why_not(context)

    def vehicle(self, context: Context) -> Object:
        root = selection.active_vehicle(context)
        assert root is not None
        return root


class AddWheel(_Correction, Operator):
    """Make one more wheel of the selected parts"""

    bl_idname = "spline_paths_ui.add_wheel"
    bl_label = "Add Wheel"

    def run(self, context: Context) -> None:
        parts = by_name(obj for obj in context.selected_objects if not role_of(obj))
        if not parts:
            raise PathError("Select the parts of the wheel first")
        with live.editing(context.scene) as touched:
            touched.append(self.vehicle(context))
            corrections.add_wheel(context.scene, touched[0], parts)


class RemoveWheel(_Correction, Operator):
    """Make this wheel a part of the body"""

    bl_idname = "spline_paths_ui.remove_wheel"
    bl_label = "Remove Wheel"

    name: StringProperty(options={"HIDDEN"})

    def run(self, context: Context) -> None:
        root = self.vehicle(context)
        with live.editing(context.scene) as touched:
            corrections.remove_wheel(root, context.scene.objects[self.name])
            touched.append(root)
        if context.active_object is None:
            selection.select_only(context, [root])


class SetRole(_Correction, Operator):
    """Choose how the selected parts move"""

    bl_idname = "spline_paths_ui.set_role"
    bl_label = "Set Role"

    role: EnumProperty(name="Role", items=ROLES)

    def run(self, context: Context) -> None:
        parts = by_name(obj for obj in context.selected_objects if not role_of(obj))
        if not parts:
            raise PathError("Select a part of the vehicle first")
        with live.editing(context.scene) as touched:
            touched.append(self.vehicle(context))
            corrections.set_role(context.scene, touched[0], parts, self.role)


class TurnRound(_Correction, Operator):
    """Make the other end of the vehicle its front, and let the wheels there steer"""

    bl_idname = "spline_paths_ui.turn_round"
    bl_label = "Turn Round"

    def run(self, context: Context) -> list[str]:
        root = self.vehicle(context)
        with live.baking(context.scene, [root]):
            notices = corrections.turn_round(root)
            if is_follower(root):
                following.bake([root], live.reader_of(context.scene))
        return notices


class TakeApart(_Correction, Operator):
    """Put the model back as it was, and remove the vehicle's empties"""

    bl_idname = "spline_paths_ui.take_apart"
    bl_label = "Take Apart"

    def run(self, context: Context) -> list[str]:
        with live.editing(context.scene):
            parts, notices = assembly.take_apart(self.vehicle(context))
        selection.select_only(context, parts)
        return notices
