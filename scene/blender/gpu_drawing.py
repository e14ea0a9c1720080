"""Flat shapes and text, at places in the pixels of a region."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import blf
import bpy
import gpu
import numpy as np
from gpu.types import GPUShader
from gpu_extras.batch import batch_for_shader

from ...math.arrays import Floats

Colour = Sequence[float]
WHITE, DARK = (1.0, 1.0, 1.0, 1.0), (0.05, 0.05, 0.05, 1.0)
_POINTS = 11


def scale() -> float:
    """The pixels in one pixel of an interface at its usual size."""
    return bpy.context.preferences.system.ui_scale or 1.0


def circle(corners: int) -> Floats:
    """The corners of a regular polygon of radius one, with the first again at the end."""
    angles = np.linspace(0, 2 * np.pi, corners + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def line(points: Floats, colour: Colour, width: float) -> None:
    """Draw a line through the points, with a gap at any that is NaN."""
    chords = np.stack([points[:-1], points[1:]], axis=1)
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width * scale())
    _draw(shader, "LINES", chords[np.isfinite(chords).all(axis=(1, 2))], colour)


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


def text_size(words: str, points: float = _POINTS) -> tuple[float, float]:
    blf.size(0, points * scale())
    return blf.dimensions(0, words)[0], points * scale()


def text(
    corner: Floats | tuple[float, float],
    words: str,
    colour: Colour,
    points: float = _POINTS,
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


def _draw(
    shader: GPUShader, kind: Literal["LINES", "TRIS"], points: Floats, colour: Colour
) -> None:
    if not points.size:
        return
    places = np.zeros((points.size // 2, 3), dtype=np.float32)
    places[:, :2] = points.reshape(-1, 2)
    shader.bind()
    shader.uniform_float("color", colour)
    gpu.state.blend_set("ALPHA")
    batch_for_shader(shader, kind, {"pos": places}).draw(shader)  # type: ignore[dict-item]
    gpu.state.blend_set("NONE")
