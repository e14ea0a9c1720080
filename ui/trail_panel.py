"""The sidebar's panel for a trail."""

from bpy.types import Context, Panel

from ..scene.settings.access import is_trail, trail_settings
from ..scene.settings.forms import split
from .common import Sidebar, draw_status


class TrailPanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_trail"
    bl_label = "Trail"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.active_object is not None and is_trail(context.active_object)

    def draw(self, context: Context) -> None:
        trail = context.active_object
        layout, settings = split(self.layout), trail_settings(trail)
        draw_status(layout, settings, "" if settings.length else "The whole way is shown")
        layout.prop(settings, "follower")
        layout.prop(settings, "length")
        layout.prop(trail.data, "bevel_depth", text="Radius")
        layout.prop(settings, "live")
