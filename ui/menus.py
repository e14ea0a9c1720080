"""Our menus, and our entries in Blender's menus."""

from __future__ import annotations

import bpy
from bpy.types import Context, Menu, UILayout

from .. import translations
from ..formats.catalog import FORMATS, Format
from ..scene.blender.typed import Icon

_PEN: Icon = "GREASEPENCIL"


class WaypointMenu(Menu):
    bl_idname = "SPLINE_PATHS_MT_waypoints"
    bl_label = "Waypoints"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("spline_paths.draw", text="Draw from End", icon=_PEN).extend = True
        layout.operator("spline_paths.add_waypoint", icon="CURSOR")
        layout.operator("spline_paths.add_from_view", icon="VIEW_CAMERA")
        layout.operator("spline_paths.add_selected", icon="RESTRICT_SELECT_OFF")
        layout.operator("spline_paths.insert_waypoint", text="Insert near Cursor").at_cursor = True
        layout.separator()
        layout.operator("spline_paths.extend", text="Extend Start").end = "START"
        layout.operator("spline_paths.extend", text="Extend End").end = "END"
        layout.separator()
        layout.operator("spline_paths.reverse", icon="ARROW_LEFTRIGHT")
        for name in ("drop_waypoints", "face_along", "resample", "simplify"):
            layout.operator(f"spline_paths.{name}")


class ObjectMenu(Menu):
    bl_idname = "SPLINE_PATHS_MT_object"
    bl_label = "Spline Paths"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("spline_paths.draw", icon=_PEN)
        layout.operator("spline_paths.create", icon="CURVE_BEZCURVE")
        layout.menu(WaypointMenu.bl_idname)
        layout.operator_menu_enum("spline_paths.smooth", "method")
        for name in ("join", "add_marker", "road", "make_plain"):
            layout.operator(f"spline_paths.{name}")
        layout.separator()
        layout.operator("spline_paths.vehicle", icon="AUTO")
        layout.operator("spline_paths.follow", icon="CON_FOLLOWPATH")
        layout.operator("spline_paths.fly_through", icon="CAMERA_DATA")
        for name in ("trail", "copies", "bake", "stop_following", "keep_keys"):
            layout.operator(f"spline_paths.{name}")


def _draw_in_add_menu(menu: Menu, context: Context) -> None:
    menu.layout.separator()
    before, menu.layout.operator_context = menu.layout.operator_context, "INVOKE_DEFAULT"
    menu.layout.operator("spline_paths.draw", icon=_PEN)
    menu.layout.operator_context = before
    menu.layout.operator("spline_paths.create", text="Path from Selection", icon="CURVE_BEZCURVE")


def _draw_in_object_menu(menu: Menu, context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu(ObjectMenu.bl_idname)


def _draw_in_import_menu(menu: Menu, context: Context) -> None:
    for each in FORMATS:
        _draw_format(menu.layout, each, each.importer)


def _draw_in_export_menu(menu: Menu, context: Context) -> None:
    for each in FORMATS:
        _draw_format(menu.layout, each, each.exporter)


def _draw_format(layout: UILayout, row: Format, operator: str) -> None:
    if operator:
        layout.operator(
            f"spline_paths.{operator}",
            text=f"{translations.label(row.label)} ({', '.join(row.suffixes[:2])})",
        )


_ENTRIES = {
    "VIEW3D_MT_add": _draw_in_add_menu,
    "VIEW3D_MT_object": _draw_in_object_menu,
    "TOPBAR_MT_file_import": _draw_in_import_menu,
    "TOPBAR_MT_file_export": _draw_in_export_menu,
}


def register() -> None:
    for menu, draw in _ENTRIES.items():
        getattr(bpy.types, menu).append(draw)


def unregister() -> None:
    for menu, draw in _ENTRIES.items():
        getattr(bpy.types, menu).remove(draw)
