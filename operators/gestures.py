"""Applying Edit Mode changes and duplicated waypoints in an undo step of their own.

In a window, our handler runs after Blender has stored the undo step, when it is not safe to add an
object or point to one. So a timer does the work and pushes another step. Undo and redo skip the
step in between, where the edits are not yet applied.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Literal

import bpy
from bpy.types import Context, Object, UIPopupMenu

from .. import translations
from ..scene import live
from ..scene.blender.data_blocks import is_local
from ..scene.commands import gestures
from ..scene.paths import edit_mode
from ..scene.settings import events
from ..scene.settings.access import is_path


def register() -> None:
    for listeners, function in _hooks():
        listeners.append(function)


def unregister() -> None:
    for listeners, function in _hooks():
        listeners.remove(function)
    for function in _TIMERS:
        if bpy.app.timers.is_registered(function):
            bpy.app.timers.unregister(function)


def _hooks() -> list[tuple[list[Callable[..., None]], Callable[..., None]]]:
    return [
        (events.CURVE_EDITED.listeners, _on_curve_edited),
        (events.WAYPOINT_COPIED.listeners, _on_waypoint_copied),
        (bpy.app.handlers.undo_post, _on_undo),
        (bpy.app.handlers.redo_post, _on_redo),
    ]


def _defer(function: Callable[[], None]) -> None:
    if not bpy.app.timers.is_registered(function):
        bpy.app.timers.register(function)


def _in_window() -> AbstractContextManager[object]:
    return bpy.context.temp_override(window=bpy.context.window_manager.windows[0])


def _push_undo(message: str) -> None:
    with _in_window():
        bpy.ops.ed.undo_push(message=message)


def _edited_paths() -> list[Object]:
    ours = live.state.index.objects(live.state.index.nodes)
    return [obj for obj in ours if is_path(obj) and is_local(obj) and edit_mode.is_pending(obj)]


def _on_curve_edited(*_: object) -> None:
    if bpy.app.background:
        _apply_edits()
    elif not any(map(bpy.app.timers.is_registered, (_undo_again, _redo_again))):
        _defer(_apply_edits_with_undo)


def _apply_edits() -> bool:
    scene = bpy.context.scene
    paths = _edited_paths()
    for path in paths:
        warnings = gestures.apply_edit_mode_changes(path, scene)
        if warnings and not bpy.app.background:
            _show_popup(warnings)
        for line in warnings:
            print(f"Warning: {line}")
    return bool(paths)


def _show_popup(lines: list[str]) -> None:
    def draw(menu: UIPopupMenu, context: Context) -> None:
        for line in lines:
            menu.layout.label(text=translations.report(line))

    with _in_window():
        bpy.context.window_manager.popup_menu(
            draw, title=translations.label("Edit Waypoints"), icon="INFO"
        )


def _apply_edits_with_undo() -> None:
    if _apply_edits():
        _push_undo("Edit Waypoints")


@bpy.app.handlers.persistent
def _on_undo(*_: object) -> None:
    if not bpy.app.background and _edited_paths():
        _defer(_undo_again)


@bpy.app.handlers.persistent
def _on_redo(*_: object) -> None:
    if not bpy.app.background and _edited_paths():
        _defer(_redo_again)


def _skip_step(step: Literal["undo", "redo"]) -> None:
    operator = getattr(bpy.ops.ed, step)
    with _in_window():
        if _edited_paths() and operator.poll():
            operator()
    _apply_edits_with_undo()


_undo_again = partial(_skip_step, "undo")
_redo_again = partial(_skip_step, "redo")


def _on_waypoint_copied(*_: object) -> None:
    if bpy.app.background:
        _insert_copy()
    else:
        _defer(_insert_copy_with_undo)


def _insert_copy() -> bool:
    uids, live.state.copied = live.state.copied, None
    found = {obj.session_uid: obj for obj in bpy.data.objects} if uids else {}
    if not uids or not found.keys() >= set(uids):
        return False
    gestures.insert_copy(found[uids[0]], found[uids[1]], bpy.context.scene)
    return True


def _insert_copy_with_undo() -> None:
    """Insert the copy and store an undo step, unless a drag is on that will store one."""
    if _insert_copy() and not live.is_dragging():
        _push_undo("Insert Waypoint")


_TIMERS = (_apply_edits_with_undo, _undo_again, _redo_again, _insert_copy_with_undo)
