"""Which settings apply in which mode, laid out alike in the sidebar and in operators' panels."""

from __future__ import annotations

from typing import Any

from bpy.types import UILayout

_BY_KIND = {
    "CATMULL_ROM": ("alpha", "tension"),
    "HERMITE": ("tension", "smoothing"),
    "M_SPLINE": ("alpha",),
    "BEZIER": (),
}
_SPEED_LABELS = {"SPEED": "Speed", "GRAVITY": "Start Speed", "CORNERING": "Top Speed"}
_PHYSICS = {
    "GRAVITY": ("friction",),
    "CORNERING": ("lateral_acceleration", "acceleration", "braking"),
}


def split(layout: Any) -> UILayout:
    layout.use_property_split, layout.use_property_decorate = True, False
    return layout


def draw_all(layout: UILayout, settings: Any, *names: str) -> None:
    column = layout.column(align=True)
    for name in names:
        column.prop(settings, name)


def draw_shape(layout: UILayout, settings: Any, with_ends: bool) -> None:
    layout.prop(settings, "kind")
    draw_all(layout, settings, *_BY_KIND[settings.kind])
    layout.prop(settings, "closed")
    if with_ends:
        draw_ends(layout, settings)


def draw_ends(layout: UILayout, settings: Any) -> None:
    if settings.kind in ("CATMULL_ROM", "HERMITE") and not settings.closed:
        layout.prop(settings, "ends")


def draw_timing(layout: UILayout, settings: Any) -> None:
    timing = settings.timing
    layout.prop(settings, "timing")
    if timing == "PROGRESS":
        layout.prop(settings, "progress_mode")
    elif timing in _SPEED_LABELS:
        column = layout.column(align=True)
        column.prop(settings, "speed", text=_SPEED_LABELS[timing])
        for name in _PHYSICS.get(timing, ()):
            column.prop(settings, name)
        layout.prop(settings, "frame_start")
    else:
        draw_all(layout, settings, "frame_start", "frame_end")


def draw_convoy(layout: UILayout, settings: Any) -> None:
    layout.prop(settings, "convoy")
    if settings.convoy != "NONE":
        layout.prop(settings, "delay" if settings.convoy == "DELAY" else "spacing")
