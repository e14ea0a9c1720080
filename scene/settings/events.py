"""What the stored properties tell the layers above them, without importing those."""

from __future__ import annotations

from collections.abc import Callable

from bpy.types import Context, PropertyGroup

Update = Callable[[PropertyGroup, Context], None]


class Event:
    """Listeners are called with the group of settings, the context, and any details."""

    def __init__(self) -> None:
        self.listeners: list[Callable[..., None]] = []

    def send(self, settings: PropertyGroup | None, context: Context, *details: object) -> None:
        for listener in self.listeners:
            listener(settings, context, *details)

    def as_update(self, *details: object) -> Update:
        """The `update` of a property, which Blender takes only as a plain function."""

        def update(settings: PropertyGroup, context: Context) -> None:
            self.send(settings, context, *details)

        return update


SETTING_CHANGED = Event()
# A setting that points to an object.
LINK_CHANGED = Event()
PROGRESS_CHANGED = Event()
ORDER_CHANGED = Event()
KIND_CHANGED = Event()
ARRIVAL_SWITCHED = Event()
TANGENTS_SWITCHED = Event()
# A value that counts only with a switch. Comes with the name of that switch.
SWITCHED_VALUE_SET = Event()
# A row of the waypoint list was clicked. Comes with its waypoint object.
WAYPOINT_CHOSEN = Event()

# Raised by live updates, for the layers above those.
# A path has left Edit Mode, and its waypoints have yet to take the edits.
CURVE_EDITED = Event()
# One waypoint object was duplicated.
WAYPOINT_COPIED = Event()
