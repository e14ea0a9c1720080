"""Operators that make a path, and that change how it is tied to its waypoints."""

from typing import Any

import bpy
from bpy.types import Context, Event, Object, Operator

from ..math.paths.shape import Shape
from ..scene import live
from ..scene.blender.curves import is_curve, spline_types
from ..scene.blender.editors import viewports
from ..scene.blender.rna import store
from ..scene.blender.typed import OperatorResult, as_viewport
from ..scene.commands import create, selection
from ..scene.paths import path_transform
from ..scene.settings.access import is_path, path_settings
from ..scene.settings.forms import split
from ..scene.settings.path_settings import ShapeArguments
from . import redo
from .base import Command, PathCommand


def shape_arguments(operator: ShapeArguments) -> dict[str, Any]:
    """The fields of `Shape` that are arguments of an operator."""
    names = ShapeArguments.__annotations__.keys() & Shape.__dataclass_fields__.keys()
    return {name: getattr(operator, name) for name in names}


def finish_new_paths(context: Context, paths: list[Object]) -> list[str]:
    """Select new paths, choose the last for Follow Path, and return their errors and notices."""
    selection.select_only(context, paths)
    selection.choose(context, paths[-1])
    # A path that is larger than the viewport's depth would vanish as soon as it is framed.
    for area in () if bpy.app.background else viewports(context):
        space = as_viewport(area.spaces.active)
        space.clip_end = max(space.clip_end, 4 * paths[-1].dimensions.length)
    messages = (text for each in map(path_settings, paths) for text in (each.error, each.notices))
    return list(dict.fromkeys(line for text in messages for line in text.splitlines()))


def frame_view(context: Context) -> None:
    """Show the selection in the viewport that was used, or else in the largest."""
    areas = viewports(context)
    if bpy.app.background or not areas:
        return
    area = context.area if context.area in areas else max(areas, key=lambda a: a.width * a.height)
    space = as_viewport(area.spaces.active)
    if space.region_3d.view_perspective != "CAMERA":  # It might be locked to the view.
        region = [each for each in area.regions if each.type == "WINDOW"][-1]
        with context.temp_override(area=area, region=region):
            bpy.ops.view3d.view_selected()


class Create(ShapeArguments, Command, Operator):
    """Make a path through the selected objects, the children of a parent, or a curve's points"""

    bl_idname = "spline_paths.create"
    bl_label = "Create Path"
    never_recalled = ("closed", "kind")

    @classmethod
    def why_not(cls, context: Context) -> str:
        selected = context.selected_objects
        if len(selected) < 2 and not any(
            is_curve(obj) or len(obj.children) > 1 for obj in selected
        ):
            return create.TOO_FEW
        if selection.is_button(context) and all(map(is_path, selected)):
            return create.TOO_FEW
        return super().why_not(context)

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        """Keep the shape of Bezier curves, unless a kind was given."""
        types = {t for obj in context.selected_objects if is_curve(obj) for t in spline_types(obj)}
        only_curves = all(is_curve(obj) and not is_path(obj) for obj in context.selected_objects)
        if only_curves and types <= {"BEZIER"} and not self.is_given("kind"):
            self.kind = "BEZIER"
        return self.execute(context)

    def run(self, context: Context) -> list[str]:
        like_source = not self.is_given("closed")
        paths = create.from_selection(
            context.scene,
            context.collection,
            list(context.selected_objects),
            context.active_object,
            Shape(**shape_arguments(self)),
            self.order,
            like_source,
        )
        if len(paths) == 1:
            self.closed = path_settings(paths[0]).closed
        return finish_new_paths(context, paths)

    @redo.disable_when_outdated
    def draw(self, context: Context) -> None:
        split(self.layout).prop(self, "order")


class MakePlain(PathCommand, Operator):
    """Keep the shape as an ordinary curve that no longer follows its waypoints"""

    bl_idname = "spline_paths.make_plain"
    bl_label = "Make Plain Curve"

    def run(self, context: Context) -> None:
        path = self.curve(context)
        with live.editing(context.scene) as touched:
            path_settings(path).waypoints.clear()
            store(
                path_settings(path), version=0, source=None, source_splines=0, error="", notices=""
            )
            touched.append(path)
        selection.select_only(context, [path])


class SnapToWaypoints(PathCommand, Operator):
    """Put a path that was moved away back through its waypoints"""

    bl_idname = "spline_paths.snap_to_waypoints"
    bl_label = "Snap to Waypoints"

    @classmethod
    def why_not(cls, context: Context) -> str:
        path = selection.active_path(context)
        if path and not path_transform.is_shifted(path):
            return "The path already passes through its waypoints"
        return super().why_not(context)

    def run(self, context: Context) -> None:
        with live.editing(context.scene) as touched:
            path_settings(self.curve(context)).property_unset("shift")
            touched.append(self.curve(context))
