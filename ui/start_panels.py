"""The sidebar's first panel, whose buttons never move, and its last, which holds the messages."""

from __future__ import annotations

from bpy.types import Context, Panel

from .. import translations
from ..scene.commands import selection
from ..scene.settings.access import (
    follow_settings,
    is_path,
    is_road,
    is_trail,
    path_settings,
    road_settings,
    trail_settings,
)
from .common import SettingsWithMessages, Sidebar, draw_messages, with_strict_poll


class StartPanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_start"
    bl_label = "Start"

    def draw(self, context: Context) -> None:
        column = with_strict_poll(self.layout.column(align=True), context)
        row = column.row(align=True)
        row.operator("spline_paths.draw", icon="GREASEPENCIL")
        row.operator("spline_paths.create", icon="CURVE_BEZCURVE")
        row = column.row(align=True)
        row.operator(
            "spline_paths.add_from_view", text="Add Shot", icon="VIEW_CAMERA"
        ).only_to_shots = True
        row.operator("spline_paths.fly_through", icon="CAMERA_DATA")
        row = column.row(align=True)
        row.operator("spline_paths.import_points", text="Import", icon="IMPORT")
        row.operator("spline_paths.vehicle", icon="AUTO")

        curve = selection.curve_to_follow(context)
        row = with_strict_poll(self.layout.row(align=True), context)
        row.operator("spline_paths.follow", icon="CON_FOLLOWPATH")
        if curve is not None and curve.select_get():  # The selection decides, not the field.
            row.label(text=curve.name, icon="CURVE_DATA", translate=False)
        else:
            row.prop(
                context.window_manager,
                "spline_paths_choice",
                text="",
                icon="CURVE_DATA",
                placeholder=curve.name if curve else translations.label("Choose a path"),
                translate=False,
            )


def _with_messages(context: Context) -> list[SettingsWithMessages]:
    """The settings of the follower, path, road and trail on show, if they have messages."""
    follower, curve = selection.active_follower(context), selection.active_curve(context)
    found: list[SettingsWithMessages] = [follow_settings(follower)] if follower else []
    if curve is not None and is_path(curve):
        found.append(path_settings(curve))
    if context.active_object is not None and is_road(context.active_object):
        found.append(road_settings(context.active_object))
    if context.active_object is not None and is_trail(context.active_object):
        found.append(trail_settings(context.active_object))
    return [settings for settings in found if settings.error or settings.notices]


class MessagesPanel(Sidebar, Panel):
    """Show the messages in full"""

    bl_idname = "SPLINE_PATHS_PT_messages"
    bl_label = "Messages"
    bl_ui_units_x = 16

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(_with_messages(context))

    def draw(self, context: Context) -> None:
        for settings in _with_messages(context):
            self.layout.label(text=settings.id_data.name, translate=False)
            draw_messages(self.layout, context, settings)
