"""Giving a plain curve our settings, which drawing them would otherwise do unasked."""

from __future__ import annotations

from typing import Any

from bpy.types import Context, Object, Operator

from ..scene.blender.blocks import is_local
from ..scene.commands import selection
from ..scene.settings.access import has_path_settings, path_settings


class AddSettings(Operator):
    """Give this curve settings of its own for width, measuring and the overlay"""

    bl_idname = "spline_paths_ui.add_settings"
    bl_label = "Add Path Settings"
    bl_options: Any = {"UNDO", "INTERNAL"}

    def execute(self, context: Context) -> Any:
        path_settings(selection.active_curve(context)).show_overlay = True
        return {"FINISHED"}


def settings_or_offer(layout: Any, curve: Object) -> Any:
    """The curve's settings. If it has none, a button that adds them is drawn instead."""
    if has_path_settings(curve):
        return path_settings(curve)
    row = layout.row()
    row.enabled = is_local(curve)
    row.operator(AddSettings.bl_idname, icon="ADD")
    return None
