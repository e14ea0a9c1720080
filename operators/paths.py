"""Operators on whole paths: create, smooth, join, and what is built along them."""

from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Operator

from ..math import ArcLength, PathError, editing
from ..math.arrays import transform
from ..math.path import Shape, has
from ..scene import create, edits, geometry, graph, live, markers, rebuild, roads, selection
from ..scene.access import by_name, is_local, is_path, path_settings, road_settings, store
from ..scene.forms import draw_shape, split
from ..scene.path_settings import LABELS, ShapeArguments
from ..scene.props import numbered
from .base import Command, CurveCommand, PathCommand


def shape_from(arguments: Any) -> Shape:
    names = ("kind", "closed", "tension", "smoothing", "alpha", "ends")
    return Shape(**{name: getattr(arguments, name) for name in names})


def finish_new_paths(context: Context, paths: list[Any]) -> list[str]:
    """Select new paths, offer the last to Follow Path, and return what they have to say."""
    selection.select_only(context, paths)
    selection.choose(context, paths[-1])
    # A path that is larger than the viewport's depth would vanish as soon as it is framed.
    for area in context.screen.areas if context.screen and not bpy.app.background else ():
        if area.type == "VIEW_3D":
            space: Any = area.spaces.active
            space.clip_end = max(space.clip_end, 4 * paths[-1].dimensions.length)
    said = (text for each in map(path_settings, paths) for text in (each.error, each.notices))
    return list(dict.fromkeys(line for text in said for line in text.splitlines()))


class Create(ShapeArguments, Command, Operator):
    """Make a path through the selected objects, the children of a parent, or a curve's points"""

    bl_idname = "spline_paths.create"
    bl_label = "Create Path"
    never_recalled = ("closed", "kind")

    @classmethod
    def why_not(cls, context: Context) -> str:
        if not context.selected_objects:
            return "Select two or more objects, one parent of several, or a curve"
        return super().why_not(context)

    def invoke(self, context: Context, event: Any) -> Any:
        """From a click, a Bezier curve keeps its shape."""
        splines = [
            s for obj in context.selected_objects if obj.type == "CURVE" for s in obj.data.splines
        ]
        only_curves = all(
            obj.type == "CURVE" and not is_path(obj) for obj in context.selected_objects
        )
        if only_curves and all(s.type == "BEZIER" for s in splines) and not self.is_given("kind"):
            self.kind = "BEZIER"
        return self.execute(context)

    def run(self, context: Context) -> list[str]:
        like_source = not self.is_given("closed") and not self.closed
        paths = create.from_selection(
            context.scene,
            context.collection,
            list(context.selected_objects),
            context.active_object,
            shape_from(self),
            self.order,
            like_source,
        )
        if len(paths) == 1:
            self.closed = path_settings(paths[0]).closed
        return finish_new_paths(context, paths)

    def draw(self, context: Context) -> None:
        draw_shape(split(self.layout), self, with_ends=True)
        self.layout.prop(self, "order")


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
        if path and not rebuild.is_shifted(path):
            return "The path already passes through its waypoints"
        return super().why_not(context)

    def run(self, context: Context) -> None:
        with live.editing(context.scene) as touched:
            path_settings(self.curve(context)).property_unset("shift")
            touched.append(self.curve(context))


class Smooth(CurveCommand, Operator):
    """Smooth the active path or curve"""

    bl_idname = "spline_paths.smooth"
    bl_label = "Smooth"
    never_recalled = ("strength",)

    method: EnumProperty(
        name="Method",
        description="Choose what to smooth",
        items=numbered(
            [
                ("FIVE_POINT", "Five-Point", "Move each point towards the trend of its neighbours"),
                (
                    "ALIGN",
                    "Align",
                    "Remove corners by turning the handles at each joint into one line",
                ),
                ("C2", "C2", "Remove jolts by solving the handles for continuous curvature"),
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
        if active.type == "CURVE" and not is_path(active):
            has_handles = all(spline.type == "BEZIER" for spline in active.data.splines)
            curve = active if has_handles else curve
        if is_path(curve):
            return edits.edit(
                curve, context.scene, lambda path: editing.smooth(path, self.method, self.strength)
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
        found = geometry.Reader(context.scene).geometry(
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
        items=numbered(
            [
                ("BLEND", "Blend", "Bend the start of the second path onto the end of the first"),
                ("ALIGN", "Align", "Keep all points, and meet without a corner"),
                ("C2", "C2", "Keep all points, and solve the whole path for continuous curvature"),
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
        if sum(obj.type == "CURVE" for obj in context.selected_objects) != 2 and not just_ran:
            return "Select exactly two paths or curves"
        return super().why_not(context)

    def run(self, context: Context) -> list[str]:
        curves = by_name(obj for obj in context.selected_objects if obj.type == "CURVE")
        if len(curves) != 2:
            raise PathError("Select exactly two paths or curves")
        if (curves[1] == context.active_object) != self.swap:
            curves.reverse()
        reader = live.catch_up(context.scene, curves)
        first, second = (
            reader.path_data(c, selection.active_spline_index(context, c)) for c in curves
        )
        distance = self.distance or ArcLength(second.spline()).length / 2
        joined = editing.joined(first, second, self.method, distance)
        return finish_new_paths(
            context, [create.from_data(context.scene, context.collection, "Joined Path", joined)]
        )

    def draw(self, context: Context) -> None:
        layout = split(self.layout)
        layout.prop(self, "method")
        if self.method == "BLEND":
            layout.prop(self, "distance")
        layout.prop(self, "swap")


class AddMarker(CurveCommand, Operator):
    """Mark the path with the other selected objects, or else with a new empty at the 3D cursor"""

    bl_idname = "spline_paths.add_marker"
    bl_label = "Add Marker"
    never_recalled = ("text",)

    label: EnumProperty(
        name="Label",
        description="Label the path from here on",
        items=numbered(LABELS),
        default="STRAIGHT",
    )
    text: StringProperty(name="Text", description="Label the path with this text")

    def run(self, context: Context) -> None:
        curve = self.curve(context)
        known = {curve, *graph.references(curve), *live.index().dependants(curve)}
        objects = by_name(obj for obj in context.selected_objects if obj not in known)
        label = self.text if self.text or self.label == "TEXT" else self.label.lower()
        with live.editing(context.scene) as touched:
            home = create.collection_of(curve, context.scene)
            for obj in objects or [
                markers.new_object("Marker", np.array(context.scene.cursor.location), home, curve)
            ]:
                markers.mark(curve, obj, label)
            touched.append(curve)

    def draw(self, context: Context) -> None:
        split(self.layout).prop(self, "label")
        if self.label == "TEXT":
            self.layout.prop(self, "text")


class RemoveMarker(CurveCommand, Operator):
    """Take the active marker off the path. Its object stays"""

    bl_idname = "spline_paths.remove_marker"
    bl_label = "Remove Marker"

    @classmethod
    def why_not(cls, context: Context) -> str:
        curve = selection.active_curve(context)
        return (
            "The path has no markers"
            if curve and not geometry.markers_of(curve)
            else super().why_not(context)
        )

    def run(self, context: Context) -> None:
        curve = self.curve(context)
        settings = path_settings(curve)
        with live.editing(context.scene) as touched:
            row = max(0, min(settings.active_marker, len(settings.markers) - 1))
            settings.markers.remove(row)
            settings.active_marker = max(row - 1, 0)
            touched.append(curve)


class Road(CurveCommand, Operator):
    """Lay a road mesh along the active path"""

    bl_idname = "spline_paths.road"
    bl_label = "Add Road"
    writes = False

    width: FloatProperty(
        name="Width",
        description="Make the road this wide",
        default=Shape.width,
        subtype="DISTANCE",
        min=0,
    )
    use_widths: BoolProperty(
        name="Waypoint Widths",
        description="Take the width from the path and its waypoints. On unless a width is given",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> list[str]:
        curve = self.curve(context)
        index = selection.active_spline_index(context, curve)
        track = live.catch_up(context.scene, [curve]).geometry(curve, index).track
        if not self.is_given("width"):
            if not self.is_given("use_widths"):
                self.use_widths = bool(has(track.waypoints, "width_left").any())
            self.width = geometry.shape_of(curve).width
        with live.editing(context.scene) as touched:
            home = create.collection_of(curve, context.scene)
            touched.append(
                roads.new_road(curve, context.scene, home, self.width, self.use_widths, index)
            )
        selection.select_only(context, touched)
        return road_settings(touched[0]).notices.splitlines()

    def draw(self, context: Context) -> None:
        split(self.layout).prop(self, "use_widths")
        if not self.use_widths:
            self.layout.prop(self, "width")
