"""The sidebar's panels for the active path or curve."""

from __future__ import annotations

from math import degrees

from bpy.types import Context, Object, Panel, UILayout, UIList

from .. import translations
from ..math import Continuity
from ..math.paths.shape import KINDS
from ..scene.blender.data_blocks import is_local
from ..scene.commands import selection
from ..scene.paths import deformation, path_transform
from ..scene.settings.access import (
    follow_settings,
    has_path_settings,
    is_path,
    is_road,
    path_settings,
    road_settings,
)
from ..scene.settings.forms import draw_all, draw_ends, draw_shape, split
from ..scene.settings.path_settings import Marker, PathSettings
from .buttons import settings_or_add_button
from .common import (
    ClosedPanel,
    Sidebar,
    displayed_geometry,
    draw_name,
    draw_result,
    draw_status,
    draw_text,
    in_units,
)
from .overlay import overlaid_curve


class PathPanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_path"
    bl_label = "Path"

    def draw_header_preset(self, context: Context) -> None:
        draw_name(self.layout, selection.active_curve(context), "CURVE_DATA")

    def draw(self, context: Context) -> None:
        layout, curve = split(self.layout), selection.active_curve(context)
        if curve is None:
            draw_text(layout, context, "Draw a path, or select empties or a curve and Create Path.")
            return
        row = layout.row(align=True)
        row.operator("spline_paths.road", icon="MOD_CURVE")
        row.operator("spline_paths.export_path", text="Export", icon="EXPORT")
        length = _length(context, curve)
        if not is_path(curve):
            layout.label(text=translations.label(length))
            return
        settings = path_settings(curve)
        if curve.mode == "EDIT":
            layout.label(text="Waypoints follow when you leave Edit Mode", icon="EDITMODE_HLT")
        elif path_transform.is_shifted(curve) and not settings.error:
            layout.operator("spline_paths.snap_to_waypoints", icon="SNAP_ON")
        else:
            draw_status(layout, settings, length)
        form = layout.column()
        form.enabled = is_local(curve) and curve.mode != "EDIT"
        draw_shape(form, settings)
        if settings.play_waypoints or deformation.moving_waypoint(curve):
            form.prop(settings, "play_waypoints")


def _length(context: Context, curve: Object) -> str:
    found = displayed_geometry(context, curve)
    return f"{in_units(context, found.track.arc.length)} long" if found else ""


class _CurvePanel(ClosedPanel):
    bl_parent_id = PathPanel.bl_idname

    @classmethod
    def poll(cls, context: Context) -> bool:
        return selection.active_curve(context) is not None


def _worst_joint(report: Continuity) -> str:
    if report.level == "CORNER":
        return f"Turns {degrees(report.jump):.1f}° at once at point {report.worst}"
    return f"Smooth, with a jolt at point {report.worst}"


class SmoothnessPanel(_CurvePanel, Panel):
    bl_idname = "SPLINE_PATHS_PT_smoothness"
    bl_label = "Smooth and Join"

    def draw(self, context: Context) -> None:
        layout, curve = split(self.layout), selection.active_curve(context)
        found = displayed_geometry(context, curve)
        if found:
            report, row = found.continuity, layout.row()
            if report.worst is None:
                row.label(text="Smooth, with no jolts", icon="CHECKMARK")
            else:
                row.label(text=translations.label(_worst_joint(report)))
                row.operator("spline_paths.find_worst_joint", text="", icon="VIEWZOOM")
        layout.column(align=True).operator_enum("spline_paths.smooth", "method")
        if is_path(curve):
            layout.prop(path_settings(curve), "keep_aligned")
        layout.operator("spline_paths.join", icon="AUTOMERGE_ON")


class MarkerList(UIList):
    bl_idname = "SPLINE_PATHS_UL_markers"

    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: UILayout,
        data: PathSettings,
        item: Marker,
        icon: int,
        active_data: PathSettings,
        active_property: str,
    ) -> None:
        row = layout.row(align=True)
        row.label(text=item.object.name if item.object else "", icon="MARKER_HLT", translate=False)
        row.prop(item, "label", text="")


class MarkersPanel(_CurvePanel, Panel):
    bl_idname = "SPLINE_PATHS_PT_markers"
    bl_label = "Markers"

    def draw(self, context: Context) -> None:
        layout, curve = self.layout, selection.active_curve(context)
        if not has_path_settings(curve):
            layout.operator("spline_paths.add_marker", icon="ADD")
            return
        settings, row = path_settings(curve), layout.row()
        row.template_list(
            MarkerList.bl_idname, "", settings, "markers", settings, "active_marker", rows=2
        )
        buttons = row.column(align=True)
        buttons.operator("spline_paths.add_marker", text="", icon="ADD")
        buttons.operator("spline_paths.remove_marker", text="", icon="REMOVE")
        form = split(layout.column())
        if 0 <= settings.active_marker < len(settings.markers):
            marker = settings.markers[settings.active_marker]
            if marker.label == "TEXT":
                form.prop(marker, "text")
        follower = selection.active_follower(context)
        if follower and settings.markers:
            form.prop(follow_settings(follower), "use_timeline_markers")


class RoadPanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_road"
    bl_label = "Road"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.active_object is not None and is_road(context.active_object)

    def draw(self, context: Context) -> None:
        layout, settings = split(self.layout), road_settings(context.active_object)
        draw_status(layout, settings, "")
        layout.prop(settings, "path")
        layout.prop(settings, "ground_name", icon="MESH_GRID")
        layout.prop(settings, "use_widths")
        if not settings.use_widths:
            layout.prop(settings, "width")
        draw_all(layout, settings, "angle", "min_twist", "live")


class OverlayPanel(_CurvePanel, Panel):
    bl_idname = "SPLINE_PATHS_PT_overlay"
    bl_label = "Overlay"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return overlaid_curve(context) is not None

    def draw_header(self, context: Context) -> None:
        curve = selection.active_curve(context)
        if has_path_settings(curve):
            self.layout.prop(path_settings(curve), "show_overlay", text="")

    def draw(self, context: Context) -> None:
        layout = self.layout
        settings = settings_or_add_button(layout, selection.active_curve(context))
        if settings is None:
            return
        layout.active = settings.show_overlay
        grid = layout.grid_flow(columns=2, even_columns=True, align=True)
        for name in ("numbers", "arrows", "handles", "comb", "speed", "ticks"):
            grid.prop(settings, f"show_{name}")
        form = split(layout.column())
        if settings.show_comb:
            form.prop(settings, "comb_scale")
        if settings.show_ticks:
            form.prop(settings, "tick_frames")
        form.prop(settings, "color")
        if (settings.show_speed or settings.show_ticks) and not selection.active_follower(context):
            draw_text(layout, context, "Speed and ticks need a follower.", "INFO")


class AdvancedPanel(_CurvePanel, Panel):
    bl_idname = "SPLINE_PATHS_PT_advanced"
    bl_label = "More Settings"

    def draw(self, context: Context) -> None:
        layout, curve = split(self.layout), selection.active_curve(context)
        settings = settings_or_add_button(layout, curve)
        if settings is None:
            return
        if is_path(curve):
            draw_ends(layout, settings)
            kind = KINDS.get(settings.kind)
            if kind and kind.steered:
                layout.prop(settings, "forward_axis")
        layout.prop(settings, "width")
        layout.prop(settings, "integration")
        if settings.integration != "ADAPTIVE":
            layout.prop(settings, "steps")
            found = displayed_geometry(context, curve)
            if found:
                error = found.track.arc.length - found.exact_length
                share = f"{100 * error / found.exact_length:+.2g}%"
                draw_result(layout, "Error", f"{in_units(context, error, digits=3)} ({share})")
        if is_path(curve):
            layout.operator("spline_paths.make_plain")
