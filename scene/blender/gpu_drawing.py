"""Drawing in an editor with the GPU: lines, shapes and text, and the handlers that draw them.

Points with two coordinates are in the pixels of the region.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal

import blf
import bpy
import gpu
import numpy as np
from bpy.types import SpaceDopeSheetEditor, SpaceView3D
from gpu.types import GPUBatch, GPUShader
from gpu_extras.batch import batch_for_shader

from ...math.arrays import Floats

Colour = Sequence[float]
WHITE, DARK = (1.0, 1.0, 1.0, 1.0), (0.05, 0.05, 0.05, 1.0)
_FONT_SIZE = 11
_Primitive = Literal["LINES", "TRIS"]


class DrawHandlers:
    """Functions that draw in the main region of one type of editor, and are removed together."""

    def __init__(self, editor: type[SpaceView3D | SpaceDopeSheetEditor]) -> None:
        self._editor = editor
        self._handles: list[object] = []

    def add(self, draw: Callable[[], None], stage: Literal["POST_VIEW", "POST_PIXEL"]) -> None:
        self._handles.append(self._editor.draw_handler_add(draw, (), "WINDOW", stage))

    def clear(self) -> None:
        while self._handles:
            self._editor.draw_handler_remove(self._handles.pop(), "WINDOW")


def scale() -> float:
    """The pixels in one pixel of an interface at its usual size."""
    return bpy.context.preferences.system.ui_scale or 1.0


def circle(corners: int) -> Floats:
    """The corners of a regular polygon of radius one, with the first again at the end."""
    angles = np.linspace(0, 2 * np.pi, corners + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def new_batch(shader: GPUShader, primitive: _Primitive, **attributes: Floats) -> GPUBatch:
    content = {name: np.ascontiguousarray(each, np.float32) for name, each in attributes.items()}
    return batch_for_shader(shader, primitive, content)  # type: ignore[arg-type]


def polyline_shader(name: str, width: float) -> GPUShader:
    """Bind one of Blender's polyline shaders, set up to draw lines of this width."""
    shader = gpu.shader.from_builtin(name)
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width * scale())
    return shader


def line(points: Floats, colour: Colour, width: float) -> None:
    """Draw polylines of shape (..., points, 2 or 3), with a gap at any point that is NaN."""
    chords = np.stack([points[..., :-1, :], points[..., 1:, :]], axis=-2)
    shader = polyline_shader("POLYLINE_UNIFORM_COLOR", width)
    _draw(shader, "LINES", chords[np.isfinite(chords).all(axis=(-2, -1))], colour)


def polygon(corners: Floats, colour: Colour) -> None:
    """Fill a convex polygon."""
    fan = [(0, corner, corner + 1) for corner in range(1, len(corners) - 1)]
    _draw(gpu.shader.from_builtin("UNIFORM_COLOR"), "TRIS", corners[np.array(fan)], colour)


def box(left: float, bottom: float, right: float, top: float, colour: Colour) -> None:
    polygon(np.array([(left, bottom), (right, bottom), (right, top), (left, top)]), colour)


def knob(centre: Floats, corners: int, radius: float, colour: Colour) -> None:
    """Fill a regular polygon, with a dark edge that shows it on any background."""
    outline = centre + circle(corners) * radius * scale()
    polygon(outline, colour)
    line(outline, DARK, 1)


def text_size(words: str, points: float = _FONT_SIZE) -> tuple[float, float]:
    blf.size(0, points * scale())
    return blf.dimensions(0, words)[0], points * scale()


def text(
    corner: Floats | tuple[float, float],
    words: str,
    colour: Colour,
    points: float = _FONT_SIZE,
    shadow: bool = True,
) -> None:
    blf.size(0, points * scale())
    blf.color(0, *colour)
    if shadow:
        blf.enable(0, blf.SHADOW)
        blf.shadow(0, 3, 0, 0, 0, 1)
    blf.position(0, round(corner[0]), round(corner[1]), 0)
    blf.draw(0, words)
    blf.disable(0, blf.SHADOW)


def _draw(shader: GPUShader, primitive: _Primitive, points: Floats, colour: Colour) -> None:
    if not points.size:
        return
    dimensions = points.shape[-1]
    positions = np.zeros((points.size // dimensions, 3))
    positions[:, :dimensions] = points.reshape(-1, dimensions)
    shader.bind()
    shader.uniform_float("color", colour)
    gpu.state.blend_set("ALPHA")
    new_batch(shader, primitive, pos=positions).draw(shader)
    gpu.state.blend_set("NONE")
