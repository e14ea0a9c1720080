"""Drawing the guides of the active path in the viewport, from batches kept until it changes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import blf
import bpy
import gpu
import numpy as np
from bpy.types import Context, Object
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix, Vector

from ..math import PathError
from ..scene import live
from ..scene.blender.rna import read_record
from ..scene.blender.sampler import Reach
from ..scene.commands import selection
from ..scene.following.bake import Baker
from ..scene.settings.access import has_path_settings, is_path, path_settings
from ..scene.settings.links import markers_of
from . import guides
from .common import shown_geometry

_SHADER = "POLYLINE_FLAT_COLOR"


@dataclass
class _Drawing:
    key: Any
    batches: list[tuple[Any, float]]
    labels: list[tuple[Vector, str]]


_handles: list[Any] = []
_kept: list[_Drawing] = []


def register() -> None:
    for function, stage in ((_draw_lines, "POST_VIEW"), (_draw_labels, "POST_PIXEL")):
        _handles.append(bpy.types.SpaceView3D.draw_handler_add(function, (), "WINDOW", stage))


def unregister() -> None:
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    _kept.clear()


def overlaid_curve(context: Context) -> Object | None:
    """The active path, or a plain curve that is followed or marked."""
    curve = selection.active_curve(context)
    if curve is None or is_path(curve) or markers_of(curve) or selection.followers_of(curve):
        return curve
    return None


def _settings_of(curve: Object) -> Any:
    """Merely reading a plain curve's settings would add them to it, so it has the defaults."""
    if has_path_settings(curve):
        return path_settings(curve)
    properties = curve.bl_rna.properties["spline_path"].fixed_type.properties  # type: ignore[attr-defined]
    return SimpleNamespace(
        color=properties["color"].default_array[:],
        **{
            name: properties[name].default
            for name in ("show_overlay", *guides.Style.__annotations__)
        },
    )


def guides_for(context: Context, curve: Object) -> guides.Guides:
    settings, reader = _settings_of(curve), live.reader_of(context.scene, Reach.KEYS)
    style, index = (
        read_record(guides.Style, settings),
        selection.active_spline_index(context, curve),
    )
    follower, motion = selection.active_follower(context), None
    track = live.for_display(curve, context.scene, index).track
    if (
        follower
        and (style.show_speed or style.show_ticks)
        and follower.session_uid not in live.state.waiting
    ):
        with suppress(PathError):
            motion = Baker(reader).motion(live.job_of(follower))
    markers = reader.marker_places(curve, index) if style.show_numbers else []
    # A selected curve keeps Blender's own highlight.
    return guides.build(track, style, settings.color[:], markers, motion, not curve.select_get())


def _current(context: Any) -> tuple[_Drawing, Matrix, Any] | None:
    """What to draw, the matrix that it has moved by since, and the path's settings."""
    if not context.space_data.overlay.show_overlays:
        return None
    curve = overlaid_curve(context)
    if curve is None or not _settings_of(curve).show_overlay or not curve.visible_get():
        return None
    settings, found = _settings_of(curve), shown_geometry(context, curve)
    if found is None:
        return None
    style = read_record(guides.Style, settings)
    follower = selection.active_follower(context) if style.show_speed or style.show_ticks else None
    key = (
        curve.session_uid,
        found.signature,
        curve.select_get(),
        live.state.revision,
        style,
        settings.color[:],
        follower and follower.session_uid,
    )
    if not _kept or _kept[0].key != key:
        made = guides.Guides()
        with suppress(PathError):
            made = guides_for(context, curve)
        shader = gpu.shader.from_builtin(_SHADER)
        batches = [
            (
                batch_for_shader(
                    shader, "LINES", {"pos": _floats(each.points), "color": _floats(each.colours)}
                ),
                each.width,
            )
            for each in made.lines
        ]
        _kept[:] = [
            _Drawing(key, batches, [(Vector(at.tolist()), text) for at, text in made.labels])
        ]
    return _kept[0], Matrix(found.motion_since(curve).tolist()), settings


def _floats(values: Any) -> Any:
    return np.ascontiguousarray(values, dtype=np.float32)


def _draw_lines() -> None:
    context = bpy.context
    current = _current(context)
    if current is None:
        return
    drawing, matrix, _ = current
    shader = gpu.shader.from_builtin(_SHADER)
    shader.bind()
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    gpu.state.blend_set("ALPHA")
    with gpu.matrix.push_pop():  # type: ignore[attr-defined]
        gpu.matrix.multiply_matrix(matrix)
        for batch, width in drawing.batches:
            shader.uniform_float("lineWidth", width * context.preferences.system.ui_scale)
            batch.draw(shader)
    gpu.state.blend_set("NONE")


def _draw_labels() -> None:
    context = bpy.context
    current = _current(context)
    if current is None:
        return
    drawing, matrix, settings = current
    scale = context.preferences.system.ui_scale
    blf.size(0, 13 * scale)
    red, green, blue = settings.color
    blf.color(0, red, green, blue, 1)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 3, 0, 0, 0, 1)
    for place, text in drawing.labels:
        at = location_3d_to_region_2d(context.region, context.region_data, matrix @ place)
        if at is not None:
            blf.position(0, at.x + 7 * scale, at.y + 7 * scale, 0)
            blf.draw(0, text)
    blf.disable(0, blf.SHADOW)
