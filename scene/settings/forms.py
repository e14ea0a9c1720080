"""Which settings apply in which mode, laid out alike in the sidebar and in operators' panels."""

from __future__ import annotations

from bpy.types import UILayout

from ...math.motion.plan import CONVOYS
from ...math.motion.timings import TIMINGS
from ...math.paths.shape import KINDS
from .follow_settings import FollowArguments
from .path_settings import ShapeArguments


def split(layout: UILayout | None) -> UILayout:
    assert layout is not None
    layout.use_property_split, layout.use_property_decorate = True, False
    return layout


def draw_all(layout: UILayout, settings: object, *names: str) -> None:
    column = layout.column(align=True)
    for name in names:
        column.prop(settings, name)


def draw_shape(layout: UILayout, settings: ShapeArguments) -> None:
    layout.prop(settings, "kind")
    kind, column = KINDS.get(settings.kind), layout.column(align=True)
    for name in kind.settings if kind else ():
        column.prop(settings, name)
    if kind and kind.hint:
        row = column.row()
        row.alignment, row.active = "RIGHT", False
        row.label(text=kind.hint)
    layout.prop(settings, "closed")


def draw_ends(layout: UILayout, settings: ShapeArguments) -> None:
    kind = KINDS.get(settings.kind)
    if kind and kind.has_ends and not settings.closed:
        layout.prop(settings, "ends")


def draw_timing(layout: UILayout, settings: FollowArguments) -> None:
    layout.prop(settings, "timing")
    timing, column = TIMINGS.get(settings.timing), layout.column(align=True)
    if timing:
        for name in timing.settings:
            column.prop(settings, name, text=timing.labels.get(name))


def draw_convoy(layout: UILayout, settings: FollowArguments) -> None:
    layout.prop(settings, "convoy")
    convoy = CONVOYS.get(settings.convoy)
    if convoy and convoy.gap:
        draw_all(layout, settings, convoy.gap, *convoy.details)
