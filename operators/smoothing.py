"""Operators that smooth paths, find their worst joint, and join them."""

from bpy.props import BoolProperty, EnumProperty, FloatProperty
from bpy.types import Context, Operator

from ..math import ArcLength, PathError
from ..math.arrays import transform
from ..math.modes import Mode
from ..math.paths import waypoint_edits
from ..scene import live
from ..scene.blender.curves import is_curve, spline_types
from ..scene.blender.data_blocks import by_name, is_local
from ..scene.commands import create, edits, selection
from ..scene.settings.access import is_path, path_settings
from ..scene.settings.forms import split
from ..scene.settings.props import enum_items
from . import redo
from .base import Command, CurveCommand
from .paths import finish_new_paths


class Smooth(CurveCommand, Operator):
    """Smooth the active path or curve"""

    bl_idname = "spline_paths.smooth"
    bl_label = "Smooth"
    never_recalled = ("strength",)

    method: EnumProperty(
        name="Method",
        description="Choose what to smooth",
        items=enum_items(
            [
                Mode(
                    "FIVE_POINT",
                    0,
                    "Smooth Points",
                    "Move each point towards the trend of its neighbours (five-point)",
                ),
                Mode(
                    "ALIGN",
                    1,
                    "Remove Corners",
                    "Remove corners by turning the handles at each joint into one line",
                ),
                Mode(
                    "C2",
                    2,
                    "Remove Jolts",
                    "Remove jolts by solving the handles for continuous curvature",
                ),
            ]
        ),
    )
    strength: FloatProperty(
        name="Strength",
        description="Apply this much of the change",
        default=1,
        min=0,
        max=1,
        subtype="FACTOR",
    )

    def run(self, context: Context) -> list[str] | None:
        active, curve = context.active_object, self.curve(context)
        if is_curve(active) and not is_path(active):
            has_handles = all(kind == "BEZIER" for kind in spline_types(active))
            curve = active if has_handles else curve
        if is_path(curve):
            return edits.edit(
                curve,
                context.scene,
                lambda path: waypoint_edits.smooth(path, self.method, self.strength),
            )
        edits.smooth_curve(curve, context.scene, self.method, self.strength)
        return None


class FindWorstJoint(CurveCommand, Operator):
    """Put the 3D cursor on the least smooth joint, and select its waypoint"""

    bl_idname = "spline_paths.find_worst_joint"
    bl_label = "Find Worst Joint"
    writes = False

    def run(self, context: Context) -> None:
        curve = self.curve(context)
        found = live.reader_of(context.scene).geometry(
            curve, selection.active_spline_index(context, curve)
        )
        worst = found.continuity.worst
        if worst is None:
            raise PathError("Every joint is smooth: curvature is continuous")
        context.scene.cursor.location = transform(
            found.motion_since(curve), found.track.spline.point(worst)
        ).tolist()
        if is_path(curve) and is_local(curve):
            path_settings(curve).active_waypoint = worst


class Join(Command, Operator):
    """Make one new path that runs through the active path and then the other selected one"""

    bl_idname = "spline_paths.join"
    bl_label = "Join Paths"
    never_recalled = ("distance", "swap")

    method: EnumProperty(
        name="Method",
        description="Choose how the two meet",
        items=enum_items(
            [
                Mode(
                    "BLEND",
                    0,
                    "Blend",
                    "Bend the start of the second path onto the end of the first",
                ),
                Mode("ALIGN", 1, "No Corner", "Keep all points, and meet without a corner"),
                Mode(
                    "C2",
                    2,
                    "No Jolt",
                    "Keep all points, and solve the whole path for continuous curvature",
                ),
            ]
        ),
    )
    distance: FloatProperty(
        name="Blend Distance",
        description="Ease the gap out over this much of the second path. Zero uses half of it",
        subtype="DISTANCE",
        min=0,
    )
    swap: BoolProperty(name="Swap", description="Run through the other path first")

    @classmethod
    def why_not(cls, context: Context) -> str:
        # Blender hides the redo panel of an operator that could not run again as things are.
        last = context.active_operator
        just_ran = last is not None and last.bl_idname == "SPLINE_PATHS_OT_join"
        if sum(is_curve(obj) for obj in context.selected_objects) != 2 and not just_ran:
            return "Select exactly two paths or curves"
        return super().why_not(context)

    def run(self, context: Context) -> list[str]:
        curves = by_name(obj for obj in context.selected_objects if is_curve(obj))
        if len(curves) != 2:
            raise PathError("Select exactly two paths or curves")
        if (curves[1] == context.active_object) != self.swap:
            curves.reverse()
        reader = live.catch_up(context.scene, curves)
        first, second = (
            reader.path_data(c, selection.active_spline_index(context, c)) for c in curves
        )
        distance = self.distance or ArcLength(second.spline()).length / 2
        joined = waypoint_edits.joined(first, second, self.method, distance)
        return finish_new_paths(
            context, [create.from_data(context.scene, context.collection, "Joined Path", joined)]
        )

    @redo.disable_when_outdated
    def draw(self, context: Context) -> None:
        layout = split(self.layout)
        layout.prop(self, "method")
        if self.method == "BLEND":
            layout.prop(self, "distance")
        layout.prop(self, "swap")
