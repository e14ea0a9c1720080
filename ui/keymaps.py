"""Our shortcuts. All are in the add-on key configuration, so Blender's own stays as it is."""

import bpy
from bpy.types import KeyMap, KeyMapItem

from .draw_tool import DrawWithTool
from .insertion import InsertAtMouse

# The value of a modifier key that may be up or down.
_EITHER = -1

_items: list[tuple[KeyMap, KeyMapItem]] = []


def register() -> None:
    config = bpy.context.window_manager.keyconfigs.addon
    if config is None:
        return
    keymap = config.keymaps.new("Object Mode")
    for item in (
        keymap.keymap_items.new(InsertAtMouse.bl_idname, "LEFTMOUSE", "CLICK", ctrl=True),
        keymap.keymap_items.new(DrawWithTool.bl_idname, "LEFTMOUSE", "PRESS", shift=_EITHER),
    ):
        _items.append((keymap, item))


def unregister() -> None:
    while _items:
        keymap, item = _items.pop()
        keymap.keymap_items.remove(item)
