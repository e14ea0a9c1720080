"""Drawing the guides of the active path in the viewport, from batches kept until it changes."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace
from typing import cast

import bpy
import gpu
import numpy as np
from bpy.types import Context, Object
from gpu.types import GPUBatch
from mathutils import Matrix

from .. import translations
from ..math import PathError
from ..math.arrays import Floats, Ints
from ..scene import live
from ..scene.blender import gpu_drawing, object_motion
from ..scene.blender.rna import read_record
from ..scene.blender.sampler import Reach
from ..scene.blender.typed import as_viewport
from ..scene.commands import selection
from ..scene.following.trajectories import trajectory_of
from ..scene.paths.markers import TURNS
from ..scene.settings.access import (
    follow_settings,
    has_path_settings,
    is_follower,
    is_path,
    path_settings,
)
from ..scene.settings.links import head_of, markers_of
from ..scene.settings.path_settings import PathSettings
from . import guides
from .common import displayed_geometry
from .gizmo_base import selected_row
from .view_projection import View, non_overlapping

_SHADER = "POLYLINE_FLAT_COLOR"
# The size of a label's letters, and its pixels from its place and from the next label.
_FONT_SIZE, _OFFSET, _MARGIN = 13, 7, 8
# More numbers than this would hide the scene, even where they have room.
_MAX_NUMBERS = 60


@dataclass(frozen=True)
class Labels:
    places: Floats
    texts: list[str]
    ranks: Ints
    # In pixels, with a margin.
    sizes: Floats

    @classmethod
    def of(cls, built: guides.Guides) -> Labels:
        texts = [text for _, text in built.labels]
        places = np.array([place for place, _ in built.labels]).reshape(-1, 3)
        sizes = np.array([gpu_drawing.text_size(text, _FONT_SIZE) for text in texts]).reshape(-1, 2)
        return cls(places, texts, np.array(built.ranks), sizes + _MARGIN * gpu_drawing.scale())

    def visible_in(self, view: View) -> list[tuple[Floats, str]]:
        """Return the corner and text of each label that is in view and overlaps no better one."""
        corners = view.pixels(self.places) + _OFFSET * gpu_drawing.scale()
        shown = non_overlapping(corners, self.sizes, self.ranks, view.size)
        needed = np.count_nonzero(self.ranks[shown] <= guides.MARKER_RANK)
        return [(corners[index], self.texts[index]) for index in shown[: needed + _MAX_NUMBERS]]


@dataclass
class _Drawing:
    key: Hashable
    batches: list[tuple[GPUBatch, float]]
    labels: Labels


_handlers = gpu_drawing.DrawHandlers(bpy.types.SpaceView3D)
_cache: list[_Drawing] = []


def register() -> None:
    _handlers.add(_draw_lines, "POST_VIEW")
    _handlers.add(_draw_labels, "POST_PIXEL")


def unregister() -> None:
    _handlers.clear()
    _cache.clear()


def overlaid_curve(context: Context) -> Object | None:
    """The active path, or a plain curve that is followed or marked."""
    curve = selection.active_curve(context)
    if curve is None or is_path(curve) or markers_of(curve) or selection.followers_of(curve):
        return curve
    return None


def _settings_of(curve: Object) -> PathSettings:
    """Get the curve's settings, or the defaults where reading them would add them to it."""
    if has_path_settings(curve):
        return path_settings(curve)
    properties = curve.bl_rna.properties["spline_path"].fixed_type.properties  # type: ignore[attr-defined]
    defaults = SimpleNamespace(
        color=properties["color"].default_array[:],
        **{
            name: properties[name].default
            for name in ("show_overlay", *guides.Style.__annotations__)
        },
    )
    return cast(PathSettings, defaults)


def guides_for(context: Context, curve: Object) -> guides.Guides:
    settings, reader = _settings_of(curve), live.reader_of(context.scene, Reach.KEYS)
    style = read_record(guides.Style, settings)
    index = selection.active_spline_index(context, curve)
    follower, motion = selection.active_follower(context), None
    track = live.for_display(curve, context.scene, index).track
    if (
        follower
        and (style.show_speed or style.show_ticks)
        and follower.session_uid not in live.state.waiting
    ):
        with suppress(PathError):
            motion = trajectory_of(live.job_of(follower), reader).motion
    markers = reader.marker_places(curve, index) if style.show_numbers else []
    markers = [
        (at, translations.label(label) if label in TURNS else label, name)
        for at, label, name in markers
    ]
    # A selected curve keeps Blender's own highlight.
    with_line, selected = not curve.select_get(), selected_row(context, curve)
    return guides.build(track, style, settings.color[:], markers, motion, with_line, selected)


def is_own_camera(camera: Object | None, curve: Object) -> bool:
    """Whether the camera, or what carries it, follows the curve or is one of its waypoints."""
    index = live.state.index
    return any(
        curve.session_uid in index.paths_through(obj)
        or (is_follower(obj) and follow_settings(head_of(obj)).path == curve)
        for obj in object_motion.self_and_ancestors(camera)
    )


def _current_drawing(context: Context) -> tuple[_Drawing, Matrix, PathSettings] | None:
    """Return the cached drawing, the path's movement since it was built, and its settings."""
    if not as_viewport(context.space_data).overlay.show_overlays:
        return None
    curve = overlaid_curve(context)
    if curve is None or not _settings_of(curve).show_overlay or not curve.visible_get():
        return None
    settings, found = _settings_of(curve), displayed_geometry(context, curve)
    if found is None:
        return None
    style = read_record(guides.Style, settings)
    follower = selection.active_follower(context) if style.show_speed or style.show_ticks else None
    key = (
        curve.session_uid,
        found.signature,
        curve.select_get(),
        selected_row(context, curve),
        gpu_drawing.scale(),
        live.state.revision,
        style,
        settings.color[:],
        follower and follower.session_uid,
    )
    if not _cache or _cache[0].key != key:
        _cache[:] = [_new_drawing(context, curve, key)]
    return _cache[0], Matrix(found.motion_since(curve).tolist()), settings


def _new_drawing(context: Context, curve: Object, key: Hashable) -> _Drawing:
    built = guides.Guides()
    with suppress(PathError):
        built = guides_for(context, curve)
    shader = gpu.shader.from_builtin(_SHADER)
    batches = [
        (gpu_drawing.new_batch(shader, "LINES", pos=each.points, color=each.colours), each.width)
        for each in built.lines
    ]
    return _Drawing(key, batches, Labels.of(built))


def _draw_lines() -> None:
    context = bpy.context
    current = _current_drawing(context)
    if current is None:
        return
    drawing, matrix, _ = current
    gpu.state.blend_set("ALPHA")
    with gpu.matrix.push_pop():  # type: ignore[attr-defined]
        gpu.matrix.multiply_matrix(matrix)
        for batch, width in drawing.batches:
            batch.draw(gpu_drawing.polyline_shader(_SHADER, width))
    gpu.state.blend_set("NONE")


def _draw_labels() -> None:
    context = bpy.context
    current = _current_drawing(context)
    if current is None:
        return
    drawing, matrix, settings = current
    is_camera_view = context.region_data.view_perspective == "CAMERA"
    if is_camera_view and is_own_camera(
        as_viewport(context.space_data).camera, overlaid_curve(context)
    ):
        return
    for corner, text in drawing.labels.visible_in(View.of(context).transformed(np.array(matrix))):
        gpu_drawing.text(corner, text, (*settings.color, 1), _FONT_SIZE)
