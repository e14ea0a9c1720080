"""Ctrl+click on the active path, to insert a waypoint there."""

import numpy as np
from bpy.props import FloatProperty
from bpy.types import Context, Event, Operator

from ..math.arrays import Floats, norm
from ..operators.waypoints import WaypointCommand
from ..scene.blender import gpu_drawing
from ..scene.blender.typed import OperatorResult, as_viewport
from .common import displayed_geometry
from .view_projection import View, parameter_under_mouse

# In pixels: how near the path a click must be, and how far along it from a waypoint.
_PICK_DISTANCE, _MIN_WAYPOINT_DISTANCE = 8, 5


class InsertAtMouse(WaypointCommand, Operator):
    """Insert a waypoint where the mouse is on the active path"""

    bl_idname = "spline_paths_ui.insert_at_mouse"
    bl_label = "Insert Waypoint"
    bl_options = {"UNDO", "INTERNAL"}

    position: FloatProperty(options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        position = self._position_at(
            context, np.array([event.mouse_region_x, event.mouse_region_y])
        )
        if position is None:
            return {"PASS_THROUGH"}
        self.position = position
        return self.execute(context)

    def run(self, context: Context) -> list[str]:
        return self.insert(context, self.position)

    def _position_at(self, context: Context, mouse: Floats) -> float | None:
        """The place on the path under the mouse, unless a waypoint is there already."""
        path = self.curve(context)
        if context.region_data is None or not path.visible_get(
            viewport=as_viewport(context.space_data)
        ):
            return None
        found = displayed_geometry(context, path)
        if found is None:
            return None
        view, spline = View.of(context).transformed(found.motion_since(path)), found.track.spline
        u = parameter_under_mouse(view, spline, mouse, _PICK_DISTANCE * gpu_drawing.scale())
        if u is None:
            return None
        shown = view.pixels(spline.point(np.array([u, np.floor(u), np.ceil(u)])))
        return (
            None
            if (norm(shown[1:] - shown[0]) < _MIN_WAYPOINT_DISTANCE * gpu_drawing.scale()).any()
            else u
        )
