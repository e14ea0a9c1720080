"""The waypoint list, and the settings of the active waypoint."""

from __future__ import annotations

from functools import lru_cache

import bpy
import numpy as np
from bpy.types import Context, Object, Panel, UILayout, UIList

from .. import translations
from ..math.arrays import Floats
from ..math.paths.channels import CHANNELS
from ..math.paths.shape import KINDS
from ..scene import live
from ..scene.blender import gpu_drawing
from ..scene.blender.data_blocks import is_local
from ..scene.blender.sampler import Reach
from ..scene.blender.typed import owning_object
from ..scene.commands import selection, timetable
from ..scene.paths import waypoints
from ..scene.settings.access import path_settings, pointer
from ..scene.settings.forms import draw_all, split
from ..scene.settings.path_settings import PathSettings, Waypoint
from .buttons import UseChannel, fix_for_ignored
from .common import ClosedPanel, Sidebar, displayed_geometry, draw_result, elide_middle, in_units

# Blender walks the whole of a list on every redraw.
_MAX_LIST_ROWS = 5000
# The frames on which waypoints are reached are worked out for paths of up to this many.
_MAX_TIMED_ROWS = 500
# The share of a row that a waypoint's number and name take, and the number's share of that.
_NAME_FACTOR, _NUMBER_FACTOR = 0.44, 0.25
# In pixels: what the sidebar takes beside a row of the list, and a field beside its text.
_LIST_MARGINS, _FIELD_MARGINS = 75, 8


@lru_cache(maxsize=1)
def _frames_reached(revision: int, path: int, follower: int) -> Floats:
    """Time the active path by the active follower. The arguments are only the cache's key."""
    context = bpy.context
    return timetable.frames_reached(
        selection.active_path(context),
        selection.active_follower(context),
        context.scene,
        Reach.KEYS,
    )


def _frame_reached_text(context: Context, path: Object, row: int) -> str:
    follower = selection.active_follower(context)
    if (
        follower is None
        or live.state.waiting
        or len(path_settings(path).waypoints) > _MAX_TIMED_ROWS
    ):
        return ""
    frames = _frames_reached(live.state.revision, path.session_uid, follower.session_uid)
    return f"{frames[row]:.0f}" if row < len(frames) and not np.isnan(frames[row]) else ""


class WaypointList(UIList):
    bl_idname = "SPLINE_PATHS_UL_waypoints"

    def draw_item(  # type: ignore[override]
        self,
        context: Context,
        layout: UILayout,
        data: PathSettings,
        item: Waypoint,
        icon: int,
        active_data: PathSettings,
        active_property: str,
        index: int,
    ) -> None:
        name, frame, hold = _columns(layout)
        name = name.split(factor=_NUMBER_FACTOR)
        name.label(text=str(index))
        _draw_name(name, context, item)
        follower = selection.active_follower(context)
        if item.use_arrival:
            frame.active = fix_for_ignored(follower, "arrival_frame") is None
            frame.prop(item, "arrival_frame", text="")
        else:
            frame.active, frame.alignment = False, "CENTER"
            frame.label(text=_frame_reached_text(context, owning_object(data), index))
        hold.active = fix_for_ignored(follower, "hold") is None
        hold.prop(item, "hold", text="")

    def draw_filter(self, context: Context, layout: UILayout) -> None:
        """The order of the list is the path, so there is nothing to sort or filter."""


def _draw_name(layout: UILayout, context: Context, item: Waypoint) -> None:
    """Draw a name that fits as a field to rename it in, and any other as a shortened label."""
    obj, scale = pointer(item, "object", Object), gpu_drawing.scale()
    row = context.region.width - _LIST_MARGINS * scale
    available = row * _NAME_FACTOR * (1 - _NUMBER_FACTOR) - _FIELD_MARGINS * scale
    text = elide_middle(context, obj.name if obj else item.name, available)
    if obj and text == obj.name:
        layout.prop(obj, "name", text="", emboss=False)
    else:
        layout.label(text=text or "Point", translate=not text)


def _columns(layout: UILayout) -> tuple[UILayout, UILayout, UILayout]:
    """Split a row for a waypoint's name, frame and hold. A narrow field would drop digits."""
    halves = layout.split(factor=_NAME_FACTOR, align=True)
    name, times = halves.row(), halves.split(factor=0.53, align=True)
    return name, times.row(align=True), times.row(align=True)


class WaypointsPanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_waypoints"
    bl_label = "Waypoints"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return selection.active_path(context) is not None

    def draw(self, context: Context) -> None:
        settings = path_settings(selection.active_path(context))
        column = self.layout.column(align=True)
        column.enabled = context.mode != "EDIT_CURVE"
        if len(settings.waypoints) > _MAX_LIST_ROWS:
            column.prop(
                settings,
                "active_waypoint",
                text=translations.label(f"Of {len(settings.waypoints):,}"),
            )
        else:
            headings = column.row()
            headings.scale_y, headings.active = 0.7, False
            for cell, text in zip(_columns(headings), ("", "Frame", "Hold"), strict=True):
                cell.alignment = "CENTER"
                cell.label(text=translations.label(text))
            headings.separator(factor=2)  # For the list's margin and scroll bar.
            column.template_list(
                WaypointList.bl_idname,
                "",
                settings,
                "waypoints",
                settings,
                "active_waypoint",
                rows=4,
            )
        column.separator()
        buttons = column.row(align=True)
        buttons.operator("spline_paths.insert_waypoint", text="", icon="ADD")
        buttons.operator("spline_paths.remove_waypoint", text="", icon="REMOVE")
        buttons.menu("SPLINE_PATHS_MT_waypoints", text="", icon="DOWNARROW_HLT")
        buttons.operator("spline_paths.move_waypoint", text="", icon="TRIA_UP").direction = "UP"
        buttons.operator("spline_paths.move_waypoint", text="", icon="TRIA_DOWN").direction = "DOWN"
        if settings.source:
            self.layout.label(
                text=translations.label(f"Points of '{settings.source.name}'"), icon="CURVE_DATA"
            )


class WaypointPanel(ClosedPanel, Panel):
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
        follower = selection.active_follower(context)
        if obj := pointer(item, "object", Object):
            layout.prop(obj, "name")
        _draw_with_checkbox(
            _channel_column(layout, follower, "arrival_frame"), item, "use_arrival", "arrival_frame"
        )
        _channel_column(layout, follower, "hold").prop(item, "hold")
        layout.prop(item, "reverses")
        found = displayed_geometry(context, path)
        if found and row < found.track.spline.segments:
            joints, column = (
                found.track.arc.joints,
                _channel_column(layout, follower, "logical_length"),
            )
            column.prop(item, "logical_length")
            draw_result(column, "Real Length", in_units(context, joints[row + 1] - joints[row]))
        _channel_column(layout, follower, "roll").prop(item, "roll")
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
                _draw_with_checkbox(column, item, channel.switch, channel.name)
            else:
                column.prop(item, channel.name)


def _channel_column(layout: UILayout, follower: Object | None, channel: str) -> UILayout:
    """Return a column for a channel's field.

    If the follower ignores the channel, the column is greyed out, and followed by the reason and a
    button that fixes it.
    """
    fix, block = fix_for_ignored(follower, channel), layout.column(align=True)
    field = block.column(align=True)
    if fix:
        field.active = False
        reason = block.row()
        reason.active, reason.alignment, reason.scale_y = False, "RIGHT", 0.85
        reason.label(text=translations.label(fix.reason))
        row = block.split(factor=0.4)
        row.separator()
        row.operator(UseChannel.bl_idname, text=translations.label(fix.action)).channel = channel
    return field


def _draw_with_checkbox(layout: UILayout, item: Waypoint, switch: str, name: str) -> None:
    row = layout.row(align=True, heading=translations.label(item.bl_rna.properties[name].name))
    row.prop(item, switch, text="")
    value = row.row()
    value.active = getattr(item, switch)
    value.prop(item, name, text="")
