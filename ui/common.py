"""Pieces that the panels share."""

from __future__ import annotations

import blf
import bpy
from bpy.types import Context, Object, UILayout

from .. import translations
from ..math import PathError
from ..scene import live
from ..scene.blender import gpu_drawing
from ..scene.blender.typed import Icon, PanelOptions, RegionType, SpaceType
from ..scene.commands import selection
from ..scene.paths import geometry
from ..scene.settings.follow_settings import FollowSettings
from ..scene.settings.path_settings import PathSettings, RoadSettings
from ..scene.settings.trail_settings import TrailSettings
from ..translations.wrapping import wrapped

# In characters: one from the start, and the three digits that Blender numbers names with.
_MIN_NAME_LENGTH = 4

SettingsWithMessages = FollowSettings | PathSettings | RoadSettings | TrailSettings


class Sidebar:
    bl_space_type: SpaceType = "VIEW_3D"
    bl_region_type: RegionType = "UI"
    bl_category = "Paths"
    bl_translation_context = translations.CONTEXT


class ClosedPanel(Sidebar):
    bl_options: PanelOptions = {"DEFAULT_CLOSED"}


def with_strict_poll(layout: UILayout, context: Context) -> UILayout:
    """Make the polls of the layout's operators assume that no arguments will be given.

    A script can name what an operator acts on, but a button depends on the selection.
    """
    layout.context_pointer_set(selection.FROM_BUTTON, context.scene)
    return layout


def displayed_geometry(context: Context, curve: Object) -> geometry.Geometry | None:
    try:
        return live.for_display(curve, context.scene, selection.active_spline_index(context, curve))
    except PathError:
        return None


def in_units(context: Context, value: float, category: str = "LENGTH", digits: int = 6) -> str:
    units = context.scene.unit_settings
    if units.system == "NONE":
        return f"{value:.{digits}g}"
    if category == "VELOCITY" and units.system == "METRIC":  # Blender would switch to km/h.
        return f"{value * units.scale_length:.{digits}g} m/s"
    return bpy.utils.units.to_string(
        units.system, category, value * units.scale_length, precision=digits
    )


def draw_name(header: UILayout, obj: Object | None, icon: Icon) -> None:
    """Say in a panel's header what it is showing."""
    if obj is not None:
        name = obj.name if len(obj.name) <= 20 else f"{obj.name[:19]}…"
        header.label(text=name, icon=icon, translate=False)
        header.separator()


def draw_result(layout: UILayout, label: str, value: str, translate: bool = True) -> None:
    """Draw a read-only value, lined up with the properties."""
    row = layout.split(factor=0.4)
    left = row.row()
    left.alignment = "RIGHT"
    left.label(text=label)
    row.label(text=translations.label(value) if translate else value, translate=False)


def _width(context: Context, text: str) -> float:
    """Measure the width of the text in a label, in pixels."""
    styles = context.preferences.ui_styles
    blf.size(0, gpu_drawing.scale() * (styles[0].widget.points if styles else 11))
    return blf.dimensions(0, text)[0]


def elide_middle(context: Context, name: str, available: float) -> str:
    """Replace the middle of a name by an ellipsis, until it fits the available pixels.

    In a narrow field Blender cuts off the end, which is where numbered names differ.
    """
    text, kept = name, len(name)
    while kept > _MIN_NAME_LENGTH and _width(context, text) > available:
        kept -= 1
        start = (kept - 1) // 2
        text = f"{name[:start]}…{name[start - kept :]}"
    return text


def draw_text(layout: UILayout, context: Context, text: str, icon: Icon = "NONE") -> None:
    """Draw a label, wrapped to the width of the sidebar."""
    scale = gpu_drawing.scale()
    is_sidebar = context.region is not None and context.region.type == "UI"
    width = min(context.region.width, 400 * scale) if is_sidebar else 280 * scale
    available = width - scale * (68 + 22 * (icon != "NONE"))
    lines = wrapped(translations.label(text), lambda line: _width(context, line) <= available)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for index, line in enumerate(lines):
        column.label(
            text=line, icon="BLANK1" if index and icon != "NONE" else icon, translate=False
        )


def draw_status(layout: UILayout, settings: SettingsWithMessages, otherwise: str) -> None:
    """Draw the first message as a button that shows them all, or `otherwise` if there is none."""
    message = settings.error or next(iter(settings.notices.splitlines()), "")
    row = layout.row()
    if not message:
        row.alignment = "CENTER"
        row.label(text=translations.label(otherwise))
        return
    row.alert = bool(settings.error)
    row.popover(
        "SPLINE_PATHS_PT_messages",
        text=translations.label(message),
        icon="ERROR" if settings.error else "INFO",
    )


def draw_messages(layout: UILayout, context: Context, settings: SettingsWithMessages) -> None:
    if settings.error:
        box = layout.box()
        box.alert = True
        draw_text(box, context, settings.error, "ERROR")
    else:
        for notice in settings.notices.splitlines():
            draw_text(layout, context, notice, "INFO")
