"""Disabling a redo panel whose use would discard later work.

Blender repeats an operator by undoing to before it, which also undoes any settings changed since.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from bpy.types import Context, Object, Operator, PropertyGroup

from ..scene import live
from ..scene.settings import events

_Operator = TypeVar("_Operator", bound=Operator)

_EVENTS = (events.SETTING_CHANGED, events.LINK_CHANGED, events.PROGRESS_CHANGED)
_is_outdated = False


def register() -> None:
    for event in _EVENTS:
        event.listeners.append(_on_setting)


def unregister() -> None:
    for event in _EVENTS:
        event.listeners.remove(_on_setting)


def mark_up_to_date() -> None:
    """Note that an operator has just run, so nothing has come after it."""
    global _is_outdated
    _is_outdated = False


def _on_setting(settings: PropertyGroup, context: Context) -> None:
    global _is_outdated
    if isinstance(settings.id_data, Object) and not live.state.busy:
        _is_outdated = True
        if context.area:
            context.area.tag_redraw()


def disable_when_outdated(
    draw: Callable[[_Operator, Context], None],
) -> Callable[[_Operator, Context], None]:
    """Make an operator's `draw` grey out its redo panel once a setting has been changed."""

    @wraps(draw)
    def guarded(operator: _Operator, context: Context) -> None:
        done = (each.as_pointer() for each in context.window_manager.operators)
        if _is_outdated and operator.as_pointer() in done:
            operator.layout.enabled = False
            operator.layout.label(text="Edited since: go on in the sidebar", icon="INFO")
        draw(operator, context)

    return guarded
