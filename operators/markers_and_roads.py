"""Operators for what lies along a path: markers and roads."""

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event, Operator

from ..math.paths.channels import has
from ..math.paths.shape import Shape
from ..scene import live
from ..scene.blender.typed import OperatorResult
from ..scene.commands import create, selection
from ..scene.paths import markers, roads
from ..scene.paths.reader import shape_of
from ..scene.settings import grounds, links
from ..scene.settings.access import path_settings, road_settings
from ..scene.settings.forms import split
from ..scene.settings.path_settings import LABELS, LAY_ON_GROUND
from ..scene.settings.props import enum_items
from . import redo
from .base import CurveCommand


class AddMarker(CurveCommand, Operator):
    """Mark the path with the other selected objects, or else with a new empty at the 3D cursor"""

    bl_idname = "spline_paths.add_marker"
    bl_label = "Add Marker"
    never_recalled = ("text",)

    label: EnumProperty(
        name="Label",
        description="Label the path from here on",
        items=enum_items(LABELS),
        default="STRAIGHT",
    )
    text: StringProperty(name="Text", description="Label the path with this text")

    def run(self, context: Context) -> None:
        curve = self.curve(context)
        objects = selection.unrelated_selection(context, curve)
        label = self.text if self.text or self.label == "TEXT" else self.label.lower()
        with live.editing(context.scene) as touched:
            collection = create.collection_of(curve, context.scene)
            for obj in objects or [
                markers.new_object(
                    "Marker", np.array(context.scene.cursor.location), collection, curve
                )
            ]:
                markers.mark(curve, obj, label)
            touched.append(curve)

    @redo.disable_when_outdated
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
            if curve and not links.markers_of(curve)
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
    modes = ("OBJECT", "POSE")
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
        description="Take the width from the path and its waypoints",
        options={"SKIP_SAVE"},
    )
    ground: StringProperty(name="Ground", description=LAY_ON_GROUND, options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        """Lay it on the ground that the path's follower rides, unless one was given."""
        if not self.is_given("ground"):
            self.ground = grounds.name_of(selection.ground_ridden(context))
        return self.execute(context)

    def run(self, context: Context) -> list[str]:
        curve, ground = self.curve(context), grounds.named(self.ground)
        index = selection.active_spline_index(context, curve)
        reader = live.catch_up(context.scene, [curve])
        track = reader.geometry(curve, index).track
        if not self.is_given("width"):
            if not self.is_given("use_widths"):
                self.use_widths = bool(has(track.waypoints, "width_left").any())
            self.width = shape_of(curve).width
        with live.editing(context.scene) as touched:
            collection = create.collection_of(curve, context.scene)
            touched.append(
                roads.new_road(
                    curve, reader, collection, self.width, self.use_widths, index, ground
                )
            )
        selection.select_only(context, touched)
        return road_settings(touched[0]).notices.splitlines()

    def draw(self, context: Context) -> None:
        self.layout.label(text="Its settings are in the sidebar's Road panel")
