"""What our gizmos share: when they are shown, and how a drag becomes one undo step."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Context, Event, KeyConfig, KeyMap, Object

from .. import translations
from ..math.arrays import Floats
from ..scene import live
from ..scene.blender import editors
from ..scene.blender.data_blocks import is_local
from ..scene.blender.typed import GizmoGroupMixin, GizmoMixin, OperatorResult
from ..scene.commands import selection
from ..scene.live import scheduler
from ..scene.settings import events
from ..scene.settings.access import FORMAT_VERSION, is_path, path_settings
from ..scene.settings.path_settings import Waypoint

# The fraction of the mouse's movement that counts while Shift is held.
_PRECISION_FACTOR = 0.1

# New values for a waypoint's settings, by name.
Values = Mapping[str, bool | float | Floats]


def gizmo_path(context: Context) -> Object | None:
    """The active path, if it can be edited and its overlay is on."""
    path = selection.active_path(context)
    if path is None or not is_local(path):
        return None
    settings = path_settings(path)
    return path if settings.show_overlay and settings.version <= FORMAT_VERSION else None


def selected_row(context: Context, curve: Object) -> int:
    """Return the index of the selected waypoint, or -1.

    On a path made from a curve's points, the active row of the list counts as selected.
    """
    obj = context.active_object
    if not is_path(curve) or obj is None or not obj.select_get():
        return -1
    settings = path_settings(curve)
    if settings.source:
        return settings.active_waypoint if obj in (curve, settings.source) else -1
    if curve.session_uid not in live.state.index.paths_through(obj):
        return -1
    return settings.active_waypoint


class WaypointChange:
    """A change to the settings of one waypoint, which can be reverted."""

    def __init__(self, item: Waypoint) -> None:
        self.item = item
        # For each changed setting, its original value and whether that was stored in the file.
        self._before: dict[str, tuple[bool | float | tuple[float, ...], bool]] = {}

    @property
    def has_changed(self) -> bool:
        return any(self._value(name) != value for name, (value, _) in self._before.items())

    def write(self, context: Context, values: Values) -> None:
        """Set all the values, and then update what follows from them, once."""
        if all(np.array_equal(self._value(name), value) for name, value in values.items()):
            return
        with live.state.paused():
            for name, value in values.items():
                self._before.setdefault(name, (self._value(name), self.item.is_property_set(name)))
                setattr(self.item, name, value)
        events.SETTING_CHANGED.send(self.item, context)

    def revert(self, context: Context) -> None:
        with live.state.paused():
            for name, (value, was_stored) in self._before.items():
                setattr(self.item, name, value)
                if not was_stored:
                    self.item.property_unset(name)
        if self._before:
            events.SETTING_CHANGED.send(self.item, context)

    def _value(self, name: str) -> bool | float | tuple[float, ...]:
        value = getattr(self.item, name)
        return value if isinstance(value, bool | float) else value[:]


class Drag:
    """What dragging one handle does to the waypoint `item`."""

    # The name of its undo step.
    name: str
    item: Waypoint

    def values(self, moved: Floats, ctrl: bool) -> Values:
        """Return the waypoint's settings for a total mouse movement of `moved` pixels."""
        raise NotImplementedError

    def status(self, context: Context) -> str:
        """Return the text for the editor's header during the drag."""
        raise NotImplementedError


@dataclass
class _DragState:
    drag: Drag
    change: WaypointChange
    mouse: Floats
    moved: Floats


class HandleGizmo(GizmoMixin):
    """A gizmo that draws many handles in pixels. Each is a part, known by a number from 0."""

    # The part that is hovered or dragged, or -1, and where the mouse was when it was picked.
    part = -1
    hover_position = np.zeros(2)
    drag_state: _DragState | None = None

    def part_at(self, context: Context, mouse: Floats) -> int:
        raise NotImplementedError

    def start_drag(self, context: Context, part: int, mouse: Floats) -> Drag | None:
        raise NotImplementedError

    @property
    def highlighted_part(self) -> int:
        return self.part if self.is_highlight or self.drag_state else -1

    def setup(self) -> None:
        self.use_draw_modal = True

    def test_select(self, context: Context, location: Sequence[int] | None) -> int:
        """Find the part under the mouse. Blender asks again for where a drag began."""
        self.hover_position = np.array(location, dtype=float)
        self.part = self.part_at(context, self.hover_position)
        return self.part

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        drag = self.start_drag(context, self.part, self.hover_position) if self.part >= 0 else None
        if drag is None:
            return {"CANCELLED"}
        self.drag_state = _DragState(
            drag, WaypointChange(drag.item), self.hover_position, np.zeros(2)
        )
        return self.modal(context, event, set())

    def modal(self, context: Context, event: Event, tweak: object) -> OperatorResult:
        drag_state = self.drag_state
        if drag_state is None:
            return {"CANCELLED"}
        mouse = np.array([event.mouse_region_x, event.mouse_region_y], dtype=float)
        if np.array_equal(mouse, drag_state.mouse) and not event.ctrl:
            return {"RUNNING_MODAL"}  # Letting go of Ctrl just before the button changes nothing.
        drag_state.moved = drag_state.moved + (mouse - drag_state.mouse) * (
            _PRECISION_FACTOR if event.shift else 1
        )
        drag_state.mouse = mouse
        drag_state.change.write(context, drag_state.drag.values(drag_state.moved, event.ctrl))
        context.area.header_text_set(translations.report(drag_state.drag.status(context)))
        _redraw(context)
        return {"RUNNING_MODAL"}

    def exit(self, context: Context, cancel: bool | None) -> None:
        drag_state, self.drag_state = self.drag_state, None
        if drag_state is None:
            return
        is_confirmed = drag_state.change.has_changed and not cancel
        if not is_confirmed:
            drag_state.change.revert(context)
        scheduler.flush()  # The undo step must include the bakes that were deferred.
        if is_confirmed:
            bpy.ops.ed.undo_push(message=drag_state.drag.name)
        context.area.header_text_set(None)
        _redraw(context)


class HandleGizmoGroup(GizmoGroupMixin):
    """What the gizmo groups of our handles share."""

    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT", "SCALE"}

    @classmethod
    def setup_keymap(cls, keyconfig: KeyConfig) -> KeyMap:
        """Use Blender's keymap for gizmos that answer only to a drag, and let a click through."""
        return keyconfig.keymaps.new("Generic Gizmo Drag")


def _redraw(context: Context) -> None:
    for window in context.window_manager.windows:
        editors.tag_redraw(window.screen, "VIEW_3D", "DOPESHEET_EDITOR", "GRAPH_EDITOR")
