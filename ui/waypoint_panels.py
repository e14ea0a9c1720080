"""The waypoint list, and the settings of the active waypoint."""

from __future__ import annotations

from typing import Any

from bpy.types import Context, Panel, UIList

from ..math.paths.channels import CHANNELS
from ..math.paths.shape import KINDS
from ..scene.blender.blocks import is_local
from ..scene.commands import selection
from ..scene.paths import waypoints
from ..scene.settings.access import path_settings
from ..scene.settings.forms import draw_all, split
from .common import Closed, Sidebar, draw_result, in_units, shown_geometry

# Blender walks the whole of a list on every redraw.
_LONGEST_LIST = 5000


class WaypointList(UIList):
    bl_idname = "SPLINE_PATHS_UL_waypoints"

    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: Any,
        data: Any,
        item: Any,
        icon: Any,
        active_data: Any,
        active_property: Any,
        index: int,
    ) -> None:
        row = layout.split(factor=0.18)
        row.label(text=str(index))
        row = row.row()
        if item.is_property_set("object") and item.object:  # Reading it would store it.
            row.prop(item.object, "name", text="", emboss=False)
        else:
            row.label(text=item.name or "Point")
        if item.use_arrival or item.hold:
            row.label(text="", icon="TIME")

    def draw_filter(self, context: Context, layout: Any) -> None:
        """The order of the list is the path, so there is nothing to sort or filter."""


class WaypointsPanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_waypoints"
    bl_label = "Waypoints"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return selection.active_path(context) is not None

    def draw(self, context: Context) -> None:
        settings = path_settings(selection.active_path(context))
        row: Any = self.layout.row()
        if len(settings.waypoints) > _LONGEST_LIST:
            row.prop(settings, "active_waypoint", text=f"Of {len(settings.waypoints):,}")
        else:
            row.template_list(
                WaypointList.bl_idname,
                "",
                settings,
                "waypoints",
                settings,
                "active_waypoint",
                rows=4,
            )
        buttons = row.column(align=True)
        buttons.operator("spline_paths.insert_waypoint", text="", icon="ADD")
        buttons.operator("spline_paths.remove_waypoint", text="", icon="REMOVE")
        buttons.menu("SPLINE_PATHS_MT_waypoints", text="", icon="DOWNARROW_HLT")
        for direction in ("UP", "DOWN"):
            buttons.operator(
                "spline_paths.move_waypoint", text="", icon=f"TRIA_{direction}"
            ).direction = direction
        if settings.source:
            self.layout.label(text=f"Points of {settings.source.name}", icon="CURVE_DATA")


class WaypointPanel(Closed, Panel):
    bl_idname = "SPLINE_PATHS_PT_waypoint"
    bl_parent_id = WaypointsPanel.bl_idname
    bl_label = "Waypoint Settings"

    def draw(self, context: Context) -> None:
        layout, path = split(self.layout), selection.active_path(context)
        settings = path_settings(path)
        row = settings.active_waypoint
        if row < 0:
            return
        item, layout.enabled = settings.waypoints[row], is_local(path)
        layout.prop(item, "roll")
        _switched(layout, item, "use_arrival", "arrival_frame")
        layout.prop(item, "hold")
        found = shown_geometry(context, path)
        if found and row < found.track.spline.segments:
            joints, column = found.track.arc.joints, layout.column(align=True)
            column.prop(item, "logical_length", text="Logical Length")
            draw_result(column, "Real Length", in_units(context, joints[row + 1] - joints[row]))
        layout.prop(item, "use_width")
        if item.use_width:
            draw_all(layout, item, "width_left", "width_right")
        kind = KINDS.get(settings.kind)
        if kind is None or waypoints.uses_source_handles(settings, kind.steered):
            return
        layout.prop(item, "use_tangents")
        if item.use_tangents:
            draw_all(layout, item, "tangent_in", "tangent_out")
            return
        column = layout.column(align=True)
        for channel in (each for each in CHANNELS if each.name in kind.channels):
            if channel.switch:
                _switched(column, item, channel.switch, channel.name)
            else:
                column.prop(item, channel.name)


def _switched(layout: Any, item: Any, switch: str, name: str) -> None:
    row = layout.row(align=True, heading=item.bl_rna.properties[name].name)
    row.prop(item, switch, text="")
    value = row.row()
    value.active = getattr(item, switch)
    value.prop(item, name, text="")
