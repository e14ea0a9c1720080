"""The arrivals and holds of the active path, as handles in the Timeline and the Dope Sheet."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import cast

import bpy
import numpy as np
from bpy.types import Context, Gizmo, GizmoGroup, Object, Region, SpaceDopeSheetEditor

from .. import translations
from ..math.arrays import Floats
from ..scene import live
from ..scene.blender import gpu_drawing
from ..scene.settings.access import path_settings
from .gizmo_base import Drag, HandleGizmo, HandleGizmoGroup, gizmo_path, selected_row
from .timetable import ArrivalDrag, HoldDrag, Timetable, summary
from .view_projection import non_overlapping, number_ranks

# In pixels: the heights of a tag and of the bar under it, the space about a tag's number, and how
# near the end of a bar the mouse must be.
_TAG, _BAR, _PADDING, _PICK_DISTANCE = 14, 8, 4, 6
# The heights of Blender's own strips: the frame numbers, the markers and the scroll bar.
_SCRUBBING, _MARKERS, _SCROLLING = 23, 42, 14
# Half the width of the playhead's own tag.
_PLAYHEAD = 12
# The gap between tags when there are too many to show, which leaves room to scrub.
_CROWDED_GAP = 50

# The timetable last read, with the path and revision that it is of.
_cache: list[tuple[Hashable, Timetable]] = []
# The gizmo of the region that is being drawn. Blender paints its frame numbers over gizmos, which
# would hide ours in a low Timeline, so a draw handler paints it afterwards.
_pending_gizmos: list[ArrivalGizmo] = []
_handlers = gpu_drawing.DrawHandlers(SpaceDopeSheetEditor)


def register() -> None:
    _handlers.add(_draw_pending_gizmo, "POST_PIXEL")


def unregister() -> None:
    _handlers.clear()
    _cache.clear()
    _pending_gizmos.clear()


def _draw_pending_gizmo() -> None:
    if _pending_gizmos:
        _pending_gizmos.pop().draw_tags(bpy.context)


@dataclass(frozen=True)
class ArrivalTag:
    """The handles of a timed waypoint, in pixels.

    The tag is gizmo part 2 * `row`, and the end of its hold bar is the next part.
    """

    row: int
    arrives: float
    leaves: float
    half_width: float


@dataclass(frozen=True)
class TagBand:
    """The band of the editor that holds a row of arrival tags above a row of hold bars."""

    path: Object
    arrivals: list[ArrivalTag]
    bottom: float
    middle: float
    top: float

    def part_at(self, mouse: Floats) -> int:
        x, y = mouse
        if self.middle <= y < self.top:
            under = (each for each in self.arrivals if abs(x - each.arrives) <= each.half_width)
            return next((2 * each.row for each in under), -1)
        if self.bottom <= y < self.middle and self.arrivals:
            nearest = min(self.arrivals, key=lambda each: abs(x - each.leaves))
            if abs(x - nearest.leaves) <= _PICK_DISTANCE * gpu_drawing.scale():
                return 2 * nearest.row + 1
        return -1


def tag_band_of(context: Context, dragged_row: int = -1) -> TagBand | None:
    """Lay out the tags in the context's region. The dragged one is shown whatever it covers."""
    path = gizmo_path(context)
    if path is None:
        return None
    table, region, scale = _timetable(path), context.region, gpu_drawing.scale()
    rows, (origin, frames_per_pixel) = table.rows, _frames_shown(region)
    arrives = (table.frames[rows] - origin) / frames_per_pixel
    leaves = arrives + table.holds[rows] / frames_per_pixel
    digits = np.floor(np.log10(np.maximum(rows, 1))) + 1
    halves = digits * gpu_drawing.text_size("0")[0] / 2 + _PADDING * scale
    ranks = np.where(rows == dragged_row, -1, number_ranks(rows, selected_row(context, path)))
    # A tag that is off to the left still shows the part of its bar that is not.
    lefts = np.where((arrives < 0) & (leaves > 0), np.maximum(arrives, -halves), arrives) - halves
    is_packed = 2 * halves[(arrives > 0) & (arrives < region.width)].sum() > region.width
    widths = 2 * halves + (_CROWDED_GAP if is_packed else 2) * scale
    shown = non_overlapping(lefts[:, None], widths[:, None], ranks, region.width)
    arrivals = [ArrivalTag(int(rows[at]), arrives[at], leaves[at], halves[at]) for at in shown]
    bottom = _bottom(context)
    return TagBand(path, arrivals, bottom, bottom + _BAR * scale, bottom + (_BAR + _TAG) * scale)


def _timetable(path: Object) -> Timetable:
    """Read the timetable once for each revision, as playback draws on every frame."""
    key = path.session_uid, live.state.revision
    if not _cache or _cache[0][0] != key:
        _cache[:] = [(key, Timetable.of(path))]
    return _cache[0][1]


def _frames_shown(region: Region) -> tuple[float, float]:
    """Return the frame at the region's left edge, and the number of frames in one pixel."""
    left, right = (
        cast(Sequence[float], region.view2d.region_to_view(x, 0))[0] for x in (0, region.width)
    )
    return left, (right - left) / region.width or 1.0


def _bottom(context: Context) -> float:
    """Place the band above the markers or scroll bar, and below the frame numbers if it fits."""
    editor = cast(SpaceDopeSheetEditor, context.space_data)
    has_markers = editor.show_markers and len(context.scene.timeline_markers)
    highest = context.region.height - (_SCRUBBING + _TAG + _BAR) * gpu_drawing.scale()
    lowest = _SCROLLING * gpu_drawing.scale()
    return max(lowest, min(_MARKERS * gpu_drawing.scale(), highest)) if has_markers else lowest


def _is_on_playhead(context: Context, mouse: Floats) -> bool:
    """Whether the mouse is on the playhead, which has priority over a handle beneath it."""
    (origin, frames_per_pixel), scale = _frames_shown(context.region), gpu_drawing.scale()
    is_near = (
        abs((context.scene.frame_current - origin) / frames_per_pixel - mouse[0])
        <= _PLAYHEAD * scale
    )
    return is_near and mouse[1] >= context.region.height - _SCRUBBING * scale


class ArrivalGizmo(HandleGizmo, Gizmo):
    bl_idname = "SPLINE_PATHS_GT_arrivals"

    def part_at(self, context: Context, mouse: Floats) -> int:
        band = tag_band_of(context)
        return band.part_at(mouse) if band and not _is_on_playhead(context, mouse) else -1

    def start_drag(self, context: Context, part: int, mouse: Floats) -> Drag | None:
        path, (row, is_hold) = gizmo_path(context), divmod(part, 2)
        if path is None or row not in Timetable.of(path).rows:
            return None
        return (HoldDrag if is_hold else ArrivalDrag)(path, row, _frames_shown(context.region)[1])

    def draw(self, context: Context) -> None:
        _pending_gizmos[:] = [self]

    def draw_tags(self, context: Context) -> None:
        highlighted = self.highlighted_part
        band = tag_band_of(context, highlighted // 2 if self.drag_state else -1)
        if band is None:
            return
        settings, selected = path_settings(band.path), selected_row(context, band.path)
        active = context.preferences.themes[0].view_3d.object_active[:]
        for arrival in reversed(band.arrivals):
            colour = (*(active if arrival.row == selected else settings.color), 1.0)
            _draw_arrival(band, arrival, colour, highlighted)
        hovered = next((each for each in band.arrivals if each.row == highlighted // 2), None)
        if hovered and not self.drag_state:
            words = translations.label(summary(hovered.row, settings.waypoints[hovered.row]))
            _draw_hint(
                band, self.hover_position[0], 2 * hovered.half_width, words, context.region.width
            )


def _draw_arrival(
    band: TagBand, arrival: ArrivalTag, colour: gpu_drawing.Colour, highlighted: int
) -> None:
    scale, x, half = gpu_drawing.scale(), arrival.arrives, arrival.half_width
    tag, end = (
        gpu_drawing.WHITE if highlighted == 2 * arrival.row + part else colour for part in (0, 1)
    )
    low, high = band.bottom + scale, band.middle - scale
    gpu_drawing.box(x, low + scale, arrival.leaves, high - scale, (*colour[:3], 0.55))
    gpu_drawing.box(x - scale / 2, low, x + scale / 2, band.middle, tag)
    gpu_drawing.box(arrival.leaves - 2 * scale, low, arrival.leaves + 2 * scale, high, end)
    gpu_drawing.box(x - half, band.middle, x + half, band.top, tag)
    is_light = np.dot(tag[:3], (0.3, 0.6, 0.1)) > 0.4
    corner = x - half + _PADDING * scale, band.middle + 3 * scale
    gpu_drawing.text(
        corner, str(arrival.row), gpu_drawing.DARK if is_light else gpu_drawing.WHITE, shadow=False
    )


def _draw_hint(band: TagBand, mouse: float, gap: float, words: str, region_width: float) -> None:
    """Draw words to the right of the mouse, or else to its left."""
    padding = _PADDING * gpu_drawing.scale()
    width = gpu_drawing.text_size(words)[0] + 2 * padding
    x = mouse + gap if mouse + gap + width < region_width else mouse - gap - width
    gpu_drawing.box(x, band.middle, x + width, band.top, gpu_drawing.DARK)
    gpu_drawing.text(
        (x + padding, band.middle + 3 * gpu_drawing.scale()),
        words,
        gpu_drawing.WHITE,
        shadow=False,
    )


class ArrivalGizmos(HandleGizmoGroup, GizmoGroup):
    bl_idname = "SPLINE_PATHS_GGT_arrivals"
    bl_label = "Arrival Handles"
    bl_space_type = "DOPESHEET_EDITOR"

    @classmethod
    def poll(cls, context: Context) -> bool:
        path = gizmo_path(context)
        return path is not None and len(_timetable(path).rows) > 0

    def setup(self, context: Context) -> None:
        self.gizmos.new(ArrivalGizmo.bl_idname)
