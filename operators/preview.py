"""The preview while a path is drawn: the curve, the cursor and the keys in the status bar."""

from __future__ import annotations

from contextlib import suppress

import bpy
import numpy as np
from bpy.types import Context, UILayout

from .. import translations
from ..math import PathError
from ..math.arrays import Floats, subdivide
from ..scene.blender import editors, gpu_drawing
from ..scene.blender.typed import Icon
from .pen import SNAP_RADIUS, Pen

_CURVE = (0.2, 0.85, 1.0, 1.0)
_WAYPOINT = (1.0, 1.0, 1.0, 1.0)
_SNAPPED = (1.0, 0.65, 0.15, 1.0)
_OUTLINE = (0.0, 0.0, 0.0, 0.6)
_MAX_LINES = 5000
_RING = gpu_drawing.circle(20)
_KEYS: tuple[tuple[Icon, str], ...] = (
    ("MOUSE_LMB", "Add Waypoint"),
    ("MOUSE_LMB_DRAG", "Freehand"),
    ("MOUSE_MMB", "Orbit"),
    ("NONE", "Enter: Finish"),
    ("NONE", "Esc: Cancel"),
    ("NONE", "Backspace: Take Back"),
)

_open: list[Preview] = []


class Preview:
    """Shows a pen's work in every viewport of a window, until it is closed."""

    def __init__(self, context: Context, pen: Pen) -> None:
        self._pen, self._window = pen, context.window.as_pointer()
        self._is_stale = True
        self._curve = self._waypoints = np.empty((0, 3))
        self._handlers = gpu_drawing.DrawHandlers(bpy.types.SpaceView3D)
        self._handlers.add(self._draw_curve, "POST_VIEW")
        self._handlers.add(self._draw_marks, "POST_PIXEL")
        _open.append(self)
        context.window.cursor_modal_set("CROSSHAIR")
        self.refresh(context)

    def refresh(self, context: Context) -> None:
        self._is_stale = True
        # Blender takes only a plain function here.
        context.workspace.status_text_set(lambda header, _: self._draw_keys(header.layout))
        editors.tag_redraw(context.window.screen, "VIEW_3D")

    def close(self) -> None:
        if self not in _open:
            return
        _open.remove(self)
        self._handlers.clear()
        bpy.data.workspaces[0].status_text_set(None)
        for window in bpy.context.window_manager.windows:
            if window.as_pointer() == self._window:
                window.cursor_modal_restore()
                editors.tag_redraw(window.screen, "VIEW_3D")

    def _draw_keys(self, layout: UILayout) -> None:
        row = layout.row()
        row.alignment = "LEFT"
        for icon, text in _KEYS:
            row.label(text=translations.label(text), icon=icon)
        if len(self._pen.ends()) == 1:
            row.label(text="Click the Ring: Close Loop")
        elif len(self._pen.ends()):
            row.label(text="Click a Ring: Extend Path")

    def _update_curve(self) -> None:
        """Fit the curve once for each redraw, however many events came before it."""
        if not self._is_stale:
            return
        sketch, self._is_stale = self._pen.provisional_sketch(), False
        self._curve, self._waypoints = np.empty((0, 3)), sketch.points
        with suppress(PathError):
            spline = sketch.edit().path.spline()
            each = int(np.clip(_MAX_LINES // spline.segments, 1, 32))
            self._curve = spline.point(subdivide(np.arange(spline.segments + 1.0), each))

    def _draw_curve(self) -> None:
        if bpy.context.window.as_pointer() == self._window:
            self._update_curve()
            _draw_lines(self._curve, _CURVE, 2.5)

    def _draw_marks(self) -> None:
        if bpy.context.window.as_pointer() != self._window:
            return
        _draw_lines(_rings(self._waypoints, 3), _WAYPOINT, 2)
        for index, end in enumerate(self._pen.ends()):
            colour = _SNAPPED if index == self._pen.snapped_end else _WAYPOINT
            _draw_lines(_rings(end[None], SNAP_RADIUS), colour, 2)


def close_all() -> None:
    """Close every preview, as Blender silently drops an operator that is unregistered."""
    for preview in list(_open):
        preview.close()


def _rings(points: Floats, radius: float) -> Floats:
    """A circle in the region's pixels around each point that is in front of the view."""
    context = bpy.context
    matrix = np.array(context.region_data.perspective_matrix)
    seen = points @ matrix[:, :3].T + matrix[:, 3]
    seen = seen[seen[:, 3] > 0]
    centres = (seen[:, :2] / seen[:, 3:] + 1) * (context.region.width, context.region.height) / 2
    return centres[:, None] + _RING * radius * gpu_drawing.scale()


def _draw_lines(polylines: Floats, colour: gpu_drawing.Colour, width: float) -> None:
    """Draw lines with a dark outline, so that they show on a light background."""
    gpu_drawing.line(polylines, _OUTLINE, width + 2)
    gpu_drawing.line(polylines, colour, width)
