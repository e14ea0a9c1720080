"""Draw Path as a tool in the viewport's toolbar.

The tool has no keymap of its own, because `register_tool` would add that to Blender's default key
configuration. Its click is an item of the add-on configuration instead (see `keymaps`), whose
operator polls for the tool.
"""

import bpy
from bpy.types import Context, Event, Operator, WorkSpaceTool

from ..operators.drawing import Draw
from ..scene.blender import editors
from ..scene.blender.typed import OperatorResult


class DrawTool(WorkSpaceTool):
    bl_idname = "spline_paths.draw_tool"
    bl_label = "Draw Path"
    bl_description = "Click to place waypoints, or drag for freehand. Enter finishes the path"
    bl_space_type = "VIEW_3D"
    bl_context_mode = "OBJECT"
    bl_icon = "ops.curve.pen"
    bl_cursor = "CROSSHAIR"


class DrawWithTool(Operator):
    bl_idname = "spline_paths_ui.draw_with_tool"
    bl_label = DrawTool.bl_label
    bl_description = DrawTool.bl_description
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return editors.active_tool(context) == DrawTool.bl_idname and not Draw.why_not(context)

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        bpy.ops.spline_paths.draw("INVOKE_DEFAULT", wait_for_input=False)  # type: ignore[attr-defined]
        return {"FINISHED"}


def register() -> None:
    if not bpy.app.background:
        bpy.utils.register_tool(DrawTool, separator=True)


def unregister() -> None:
    if not bpy.app.background:
        bpy.utils.unregister_tool(DrawTool)
