"""The editors of a window: finding its viewports and the active tool, and asking for a redraw."""

from __future__ import annotations

from bpy.types import Area, Context, Screen


def viewports(context: Context) -> list[Area]:
    screen = context.window.screen if context.window else None
    return [area for area in screen.areas if area.type == "VIEW_3D"] if screen else []


def tag_redraw(screen: Screen | None, *area_types: str) -> None:
    """Redraw the screen's areas of these types, or all of them if no type is given."""
    for area in screen.areas if screen else ():
        if not area_types or area.type in area_types:
            area.tag_redraw()


def active_tool(context: Context) -> str:
    """The identifier of the viewport's tool in Object Mode, or "" if there is none."""
    tool = context.workspace and context.workspace.tools.from_space_view3d_mode("OBJECT")
    return tool.idname if tool else ""
