"""What is on the screen while a path is drawn: the curve to be, the cursor and the keys."""

from __future__ import annotations

from contextlib import suppress

import bpy
import gpu
import numpy as np
from bpy.types import Context, UILayout, Window
from gpu_extras.batch import batch_for_shader

from .. import translations
from ..math import PathError
from ..math.arrays import Floats, subdivide
from ..scene.blender.typed import Icon
from .pen import CATCH, Pen

_CURVE = (0.2, 0.85, 1.0, 1.0)
_WAYPOINT = (1.0, 1.0, 1.0, 1.0)
_CAUGHT = (1.0, 0.65, 0.15, 1.0)
_OUTLINE = (0.0, 0.0, 0.0, 0.6)
_MOST_LINES = 5000
_TURN = subdivide(np.array([0, 2 * np.pi]), 20)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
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
        self._handles = [
            bpy.types.SpaceView3D.draw_handler_add(function, (), "WINDOW", stage)
            for function, stage in (
                (self._draw_curve, "POST_VIEW"),
                (self._draw_marks, "POST_PIXEL"),
            )
        ]
        _open.append(self)
        context.window.cursor_modal_set("CROSSHAIR")
        self.refresh(context)

    def refresh(self, context: Context) -> None:
        self._is_stale = True
        # Blender takes only a plain function here.
        context.workspace.status_text_set(lambda header, _: self._draw_keys(header.layout))
        _redraw(context.window)

    def close(self) -> None:
        if self not in _open:
            return
        _open.remove(self)
        for handle in self._handles:
            bpy.types.SpaceView3D.draw_handler_remove(handle, "WINDOW")
        bpy.data.workspaces[0].status_text_set(None)
        for window in bpy.context.window_manager.windows:
            if window.as_pointer() == self._window:
                window.cursor_modal_restore()
                _redraw(window)

    def _draw_keys(self, layout: UILayout) -> None:
        row = layout.row()
        row.alignment = "LEFT"
        for icon, text in _KEYS:
            row.label(text=translations.label(text), icon=icon)
        if len(self._pen.ends()) == 1:
            row.label(text="Click the Ring: Close Loop")
        elif len(self._pen.ends()):
            row.label(text="Click a Ring: Extend Path")

    def _catch_up(self) -> None:
        """Fit the curve once for each redraw, however many events came before it."""
        if not self._is_stale:
            return
        sketch, self._is_stale = self._pen.shown(), False
        self._curve, self._waypoints = np.empty((0, 3)), sketch.points
        with suppress(PathError):
            spline = sketch.edit().path.spline()
            each = int(np.clip(_MOST_LINES // spline.segments, 1, 32))
            self._curve = spline.point(subdivide(np.arange(spline.segments + 1.0), each))

    def _draw_curve(self) -> None:
        if bpy.context.window.as_pointer() == self._window:
            self._catch_up()
            _draw_lines(self._curve[None], _CURVE, 2.5)

    def _draw_marks(self) -> None:
        if bpy.context.window.as_pointer() != self._window:
            return
        _draw_lines(_rings(self._waypoints, 3), _WAYPOINT, 2)
        for index, end in enumerate(self._pen.ends()):
            colour = _CAUGHT if index == self._pen.caught else _WAYPOINT
            _draw_lines(_rings(end[None], CATCH), colour, 2)


def close_all() -> None:
    """Close every preview, as Blender silently drops an operator that is unregistered."""
    for preview in list(_open):
        preview.close()


def _redraw(window: Window) -> None:
    for area in window.screen.areas if window.screen else ():
        if area.type == "VIEW_3D":
            area.tag_redraw()


def _rings(points: Floats, radius: float) -> Floats:
    """A circle in the region's pixels around each point that is in front of the view."""
    context = bpy.context
    matrix = np.array(context.region_data.perspective_matrix)
    seen = points @ matrix[:, :3].T + matrix[:, 3]
    seen = seen[seen[:, 3] > 0]
    centres = (seen[:, :2] / seen[:, 3:] + 1) * (context.region.width, context.region.height) / 2
    flat = centres[:, None] + _CIRCLE * radius * context.preferences.system.ui_scale
    return np.pad(flat, ((0, 0), (0, 0), (0, 1)))


def _draw_lines(strips: Floats, colour: tuple[float, ...], width: float) -> None:
    """Draw strips of points, shape (strips, points, 3), with a dark edge for light backgrounds."""
    ends = np.stack([strips[:, :-1], strips[:, 1:]], axis=2).reshape(-1, 3)
    if not len(ends):
        return
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    content = {"pos": np.ascontiguousarray(ends, np.float32)}
    batch = batch_for_shader(shader, "LINES", content)  # type: ignore[arg-type]
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    gpu.state.blend_set("ALPHA")
    for tint, pixels in ((_OUTLINE, width + 2), (colour, width)):
        shader.uniform_float("color", tint)
        shader.uniform_float("lineWidth", pixels * bpy.context.preferences.system.ui_scale)
        batch.draw(shader)
    gpu.state.blend_set("NONE")
