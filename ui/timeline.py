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
from .gizmo_base import Drag, HandleGroup, Handles, handled_path, selected_row
from .timetable import ArrivalDrag, HoldDrag, Timetable, summary
from .view_projection import number_ranks, uncrowded

# In pixels: the heights of a tag and of the bar under it, the space about a tag's number, and how
# near the end of a bar the mouse must be.
_TAG, _BAR, _PADDING, _REACH = 14, 8, 4, 6
# The heights of Blender's own strips: the frame numbers, the markers and the scroll bar.
_SCRUBBING, _MARKERS, _SCROLLING = 23, 42, 14
# Half the width of the playhead's own tag.
_PLAYHEAD = 12
# The gap between the tags of a recording, which leaves room to scrub.
_SPARSE = 50

# The timetable last read, with the path and revision that it is of.
_kept: list[tuple[Hashable, Timetable]] = []
# The gizmo of the region that is being drawn. Blender paints its frame numbers over gizmos, which
# would hide ours in a low Timeline, so a draw handler paints it afterwards.
_unpainted: list[ArrivalGizmo] = []
_handlers = gpu_drawing.DrawHandlers(SpaceDopeSheetEditor)


def register() -> None:
    _handlers.add(_paint_gizmo, "POST_PIXEL")


def unregister() -> None:
    _handlers.clear()
    _kept.clear()
    _unpainted.clear()


def _paint_gizmo() -> None:
    if _unpainted:
        _unpainted.pop().paint_strip(bpy.context)


@dataclass(frozen=True)
class Stop:
    """A timed waypoint, in pixels. Its tag is part 2 * `row`, and the end of its bar the next."""

    row: int
    arrives: float
    leaves: float
    half_width: float


@dataclass(frozen=True)
class Strip:
    """The stops that have room, in a row of tags above a row of bars."""

    path: Object
    stops: list[Stop]
    bottom: float
    middle: float
    top: float

    def part_at(self, mouse: Floats) -> int:
        x, y = mouse
        if self.middle <= y < self.top:
            under = (each for each in self.stops if abs(x - each.arrives) <= each.half_width)
            return next((2 * each.row for each in under), -1)
        if self.bottom <= y < self.middle and self.stops:
            nearest = min(self.stops, key=lambda each: abs(x - each.leaves))
            if abs(x - nearest.leaves) <= _REACH * gpu_drawing.scale():
                return 2 * nearest.row + 1
        return -1


def strip_of(context: Context, gripped: int = -1) -> Strip | None:
    """The handles in the context's region. The waypoint `gripped` is shown whatever it covers."""
    path = handled_path(context)
    if path is None:
        return None
    table, region, scale = _timetable(path), context.region, gpu_drawing.scale()
    rows, (origin, rate) = table.rows, _frames_shown(region)
    arrives = (table.frames[rows] - origin) / rate
    leaves = arrives + table.holds[rows] / rate
    digits = np.floor(np.log10(np.maximum(rows, 1))) + 1
    halves = digits * gpu_drawing.text_size("0")[0] / 2 + _PADDING * scale
    ranks = np.where(rows == gripped, -1, number_ranks(rows, selected_row(context, path)))
    # A tag that is off to the left still shows the part of its bar that is not.
    lefts = np.where((arrives < 0) & (leaves > 0), np.maximum(arrives, -halves), arrives) - halves
    is_packed = 2 * halves[(arrives > 0) & (arrives < region.width)].sum() > region.width
    widths = 2 * halves + (_SPARSE if is_packed else 2) * scale
    shown = uncrowded(lefts[:, None], widths[:, None], ranks, region.width)
    stops = [Stop(int(rows[at]), arrives[at], leaves[at], halves[at]) for at in shown]
    bottom = _bottom(context)
    return Strip(path, stops, bottom, bottom + _BAR * scale, bottom + (_BAR + _TAG) * scale)


def _timetable(path: Object) -> Timetable:
    """Read the timetable once for each revision, as playback draws on every frame."""
    key = path.session_uid, live.state.revision
    if not _kept or _kept[0][0] != key:
        _kept[:] = [(key, Timetable.of(path))]
    return _kept[0][1]


def _frames_shown(region: Region) -> tuple[float, float]:
    """The frame at the left edge, and the frames in a pixel. Keys are drawn by the same."""
    left, right = (
        cast(Sequence[float], region.view2d.region_to_view(x, 0))[0] for x in (0, region.width)
    )
    return left, (right - left) / region.width or 1.0


def _bottom(context: Context) -> float:
    """Place the strip above the markers or the scroll bar, and off the numbers if there is room."""
    editor = cast(SpaceDopeSheetEditor, context.space_data)
    has_markers = editor.show_markers and len(context.scene.timeline_markers)
    highest = context.region.height - (_SCRUBBING + _TAG + _BAR) * gpu_drawing.scale()
    lowest = _SCROLLING * gpu_drawing.scale()
    return max(lowest, min(_MARKERS * gpu_drawing.scale(), highest)) if has_markers else lowest


def _is_on_playhead(context: Context, mouse: Floats) -> bool:
    """The playhead covers any handle that is up among the frame numbers, so it takes the mouse."""
    (origin, rate), scale = _frames_shown(context.region), gpu_drawing.scale()
    is_near = abs((context.scene.frame_current - origin) / rate - mouse[0]) <= _PLAYHEAD * scale
    return is_near and mouse[1] >= context.region.height - _SCRUBBING * scale


class ArrivalGizmo(Handles, Gizmo):
    bl_idname = "SPLINE_PATHS_GT_arrivals"

    def part_at(self, context: Context, mouse: Floats) -> int:
        strip = strip_of(context)
        return strip.part_at(mouse) if strip and not _is_on_playhead(context, mouse) else -1

    def drag_of(self, context: Context, part: int, mouse: Floats) -> Drag | None:
        path, (row, is_hold) = handled_path(context), divmod(part, 2)
        if path is None or row not in Timetable.of(path).rows:
            return None
        return (HoldDrag if is_hold else ArrivalDrag)(path, row, _frames_shown(context.region)[1])

    def draw(self, context: Context) -> None:
        _unpainted[:] = [self]

    def paint_strip(self, context: Context) -> None:
        lit = self.lit_part
        strip = strip_of(context, lit // 2 if self.gesture else -1)
        if strip is None:
            return
        settings, selected = path_settings(strip.path), selected_row(context, strip.path)
        active = context.preferences.themes[0].view_3d.object_active[:]
        for stop in reversed(strip.stops):
            colour = (*(active if stop.row == selected else settings.color), 1.0)
            _draw_stop(strip, stop, colour, lit)
        hovered = next((each for each in strip.stops if each.row == lit // 2), None)
        if hovered and not self.gesture:
            words = translations.label(summary(hovered.row, settings.waypoints[hovered.row]))
            _draw_hint(strip, self.met_at[0], 2 * hovered.half_width, words, context.region.width)


def _draw_stop(strip: Strip, stop: Stop, colour: gpu_drawing.Colour, lit: int) -> None:
    scale, x, half = gpu_drawing.scale(), stop.arrives, stop.half_width
    tag, end = (gpu_drawing.WHITE if lit == 2 * stop.row + part else colour for part in (0, 1))
    low, high = strip.bottom + scale, strip.middle - scale
    gpu_drawing.box(x, low + scale, stop.leaves, high - scale, (*colour[:3], 0.55))
    gpu_drawing.box(x - scale / 2, low, x + scale / 2, strip.middle, tag)
    gpu_drawing.box(stop.leaves - 2 * scale, low, stop.leaves + 2 * scale, high, end)
    gpu_drawing.box(x - half, strip.middle, x + half, strip.top, tag)
    is_light = np.dot(tag[:3], (0.3, 0.6, 0.1)) > 0.4
    corner = x - half + _PADDING * scale, strip.middle + 3 * scale
    gpu_drawing.text(
        corner, str(stop.row), gpu_drawing.DARK if is_light else gpu_drawing.WHITE, shadow=False
    )


def _draw_hint(strip: Strip, mouse: float, gap: float, words: str, room: float) -> None:
    """Draw words to the right of the mouse, or else to its left."""
    padding = _PADDING * gpu_drawing.scale()
    width = gpu_drawing.text_size(words)[0] + 2 * padding
    x = mouse + gap if mouse + gap + width < room else mouse - gap - width
    gpu_drawing.box(x, strip.middle, x + width, strip.top, gpu_drawing.DARK)
    gpu_drawing.text(
        (x + padding, strip.middle + 3 * gpu_drawing.scale()),
        words,
        gpu_drawing.WHITE,
        shadow=False,
    )


class ArrivalGizmos(HandleGroup, GizmoGroup):
    bl_idname = "SPLINE_PATHS_GGT_arrivals"
    bl_label = "Arrival Handles"
    bl_space_type = "DOPESHEET_EDITOR"

    @classmethod
    def poll(cls, context: Context) -> bool:
        path = handled_path(context)
        return path is not None and len(_timetable(path).rows) > 0

    def setup(self, context: Context) -> None:
        self.gizmos.new(ArrivalGizmo.bl_idname)
