"""The sidebar's panels for the active path or curve."""

from __future__ import annotations

from math import degrees
from typing import Any

from bpy.types import Context, Panel, UIList

from ..math.paths.shape import KINDS
from ..scene.blender.blocks import is_local
from ..scene.commands import selection
from ..scene.paths import moving
from ..scene.settings.access import (
    follow_settings,
    has_path_settings,
    is_path,
    is_road,
    path_settings,
    road_settings,
)
from ..scene.settings.forms import draw_all, draw_ends, draw_shape, split
from .adoption import settings_or_offer
from .common import (
    Closed,
    Sidebar,
    draw_messages,
    draw_name,
    draw_result,
    draw_text,
    in_units,
    shown_geometry,
)
from .overlay import overlaid_curve

_LEVELS = {
    "CORNER": "Has a corner",
    "TANGENT": "Tangent continuous",
    "CURVATURE": "Curvature continuous",
}


class PathPanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_path"
    bl_label = "Path"

    def draw_header_preset(self, context: Context) -> None:
        draw_name(self.layout, selection.active_curve(context), "CURVE_DATA")

    def draw(self, context: Context) -> None:
        layout, curve = split(self.layout), selection.active_curve(context)
        selected = context.selected_objects
        if curve is None:
            layout.operator("spline_paths.create", icon="CURVE_BEZCURVE")
            row = layout.row(align=True)
            row.operator("spline_paths.import_points", text="Import", icon="IMPORT")
            row.operator("spline_paths.add_from_view", text="Add Shot", icon="VIEW_CAMERA")
            if len(selected) < 2:
                draw_text(
                    layout, context, "Select two or more empties, a parent of several, or a curve."
                )
            return
        if not is_path(curve) or len(selected) > 1:
            layout.operator("spline_paths.create", icon="CURVE_BEZCURVE")
        if is_path(curve):
            settings, form = path_settings(curve), layout.column()
            form.enabled = is_local(curve)
            draw_shape(form, settings, with_ends=False)
            draw_messages(layout, context, settings)
            if curve.mode == "EDIT":
                what = f"'{settings.source.name}'" if settings.source else "the waypoints"
                draw_text(
                    layout,
                    context,
                    f"Edits here are rebuilt away. Edit {what}, or Make Plain Curve.",
                    "ERROR",
                )
            if moving.is_shifted(curve):
                layout.operator("spline_paths.snap_to_waypoints", icon="SNAP_ON")
        found = shown_geometry(context, curve)
        if found:
            arc, results = found.track.arc, layout.column(align=True)
            draw_result(results, "Length", in_units(context, arc.length))
            if arc.method != "adaptive":
                error = arc.length - found.exact_length
                share = f"{100 * error / found.exact_length:+.2g}%"
                draw_result(results, "Error", f"{in_units(context, error, digits=3)} ({share})")
        row = layout.row(align=True)
        row.operator("spline_paths.road", icon="MOD_CURVE")
        row.operator("spline_paths.export_path", text="Export", icon="EXPORT")


class _CurvePanel(Closed):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return selection.active_curve(context) is not None


class SmoothnessPanel(_CurvePanel, Panel):
    bl_idname = "SPLINE_PATHS_PT_smoothness"
    bl_label = "Smooth and Join"

    def draw(self, context: Context) -> None:
        layout, curve = split(self.layout), selection.active_curve(context)
        found = shown_geometry(context, curve)
        if found:
            report = found.continuity
            layout.label(
                text=_LEVELS[report.level], icon="CHECKMARK" if report.worst is None else "INFO"
            )
            if report.worst is not None:
                corner = report.level == "CORNER"
                jump = (
                    f"{degrees(report.jump):.1f}°"
                    if corner
                    else f"curvature jumps {report.jump:.2g}"
                )
                row = layout.row()
                row.label(text=f"Worst at {report.worst}: {jump}")
                row.operator("spline_paths.find_worst_joint", text="", icon="VIEWZOOM")
        row = layout.row(align=True)
        for method, text in (("FIVE_POINT", "Five-Point"), ("ALIGN", "Align"), ("C2", "C2")):
            row.operator("spline_paths.smooth", text=text).method = method
        if is_path(curve):
            layout.prop(path_settings(curve), "keep_aligned")
        layout.operator("spline_paths.join", icon="AUTOMERGE_ON")


class MarkerList(UIList):
    bl_idname = "SPLINE_PATHS_UL_markers"

    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: Any,
        data: Any,
        item: Any,
        icon: Any,
        active_data: Any,
        active_property: Any,
    ) -> None:
        row = layout.row(align=True)
        row.label(text=item.object.name if item.object else "", icon="MARKER_HLT")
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
        draw_messages(layout, context, settings)
        layout.prop(settings, "path")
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
        settings = settings_or_offer(layout, selection.active_curve(context))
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
    bl_label = "More Path Settings"

    def draw(self, context: Context) -> None:
        layout, curve = split(self.layout), selection.active_curve(context)
        settings = settings_or_offer(layout, curve)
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
        if is_path(curve):
            layout.operator("spline_paths.make_plain")
