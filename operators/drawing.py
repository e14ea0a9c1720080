"""Draw Path: making or extending a path with the mouse."""

from contextlib import suppress

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatVectorProperty
from bpy.types import Area, Context, Event, Object, Operator, PropertyGroup

from .. import translations
from ..math import PathError
from ..math.arrays import finite
from ..math.paths.data import PathData
from ..math.paths.sketch import Sketch
from ..scene.blender.editors import viewports
from ..scene.blender.rna import column
from ..scene.blender.typed import OperatorResult, as_viewport
from ..scene.commands import drawn_paths, selection
from ..scene.settings import links
from .base import Command
from .paths import finish_new_paths
from .pen import Pen
from .picking import Pointer
from .preview import Preview

_MOVES = {"MOUSEMOVE", "INBETWEEN_MOUSEMOVE"}
# How the names start of the events that move the view.
_NAVIGATION = (
    "MIDDLEMOUSE", "WHEEL", "TRACKPAD", "MOUSEROTATE", "MOUSESMARTZOOM", "NDOF", "NUMPAD_",
    "HOME", "ACCENT_GRAVE",
)  # fmt: skip


class DrawnPoint(PropertyGroup):
    location: FloatVectorProperty()


class Draw(Command, Operator):
    """Draw a path on the surfaces under the mouse: click for waypoints, or drag for freehand"""

    bl_idname = "spline_paths.draw"
    bl_label = "Draw Path"

    extend: BoolProperty(
        name="Extend",
        description="Go on from the end of the active path instead of making a new one",
        options={"SKIP_SAVE"},
    )
    closed: BoolProperty(
        name="Closed Loop",
        description="Join the last waypoint back to the first",
        options={"SKIP_SAVE"},
    )
    # What was drawn, so that the redo panel can make it again.
    points: CollectionProperty(type=DrawnPoint, options={"SKIP_SAVE", "HIDDEN"})
    was_drawn: BoolProperty(options={"SKIP_SAVE", "HIDDEN"})
    at_start: BoolProperty(options={"SKIP_SAVE", "HIDDEN"})
    # Off for the toolbar's tool, whose press of the button is already the first waypoint.
    wait_for_input: BoolProperty(default=True, options={"SKIP_SAVE", "HIDDEN"})

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        if bpy.app.background:
            return self.execute(context)
        try:
            self._area = _starting_viewport(context).as_pointer()
            self._pen = self._new_pen(context)
        except PathError as error:
            self.report({"ERROR"}, translations.report(str(error)))
            return {"CANCELLED"}
        self._move_pen(context, event, is_press=not self.wait_for_input)
        self._preview = Preview(context, self._pen)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> OperatorResult:
        result: OperatorResult = {"CANCELLED"}
        try:
            is_open = any(area.as_pointer() == self._area for area in viewports(context))
            if is_open and not self.why_not(context):
                result = self._handle(context, event)
        finally:
            if result & {"FINISHED", "CANCELLED"}:
                self._preview.close()
        return result

    def cancel(self, context: Context) -> None:
        self._preview.close()

    def run(self, context: Context) -> list[str]:
        if not self.was_drawn:
            raise PathError(
                "Draw Path needs the mouse in a 3D Viewport. "
                "In a script, use Create Path or Import Points"
            )
        points = finite(column(self.points, "location", 3), "Points").reshape(-1, 3)
        if self.extend:
            path = drawn_paths.path_to_extend(context)
            notices = drawn_paths.extend(path, context.scene, points, self.at_start, self.closed)
            selection.choose(context, path)
        else:
            candidates = drawn_paths.follower_candidates(context)
            followers = [obj for obj in candidates if not drawn_paths.is_ground_of(obj, points)]
            path = drawn_paths.new_path(context.scene, context.collection, points, self.closed)
            notices = finish_new_paths(context, [path])
            selection.select_only(context, followers)
        _show_in_local_view(context, path)
        return notices

    def _new_pen(self, context: Context) -> Pen:
        if self.extend:
            base = drawn_paths.displayed_waypoints(drawn_paths.path_to_extend(context))
            return Pen(context, Sketch(base, closed=self.closed), None)
        return Pen(context, Sketch(closed=self.closed), _extendable_path(context))

    def _handle(self, context: Context, event: Event) -> OperatorResult:
        pen, key, is_press = self._pen, event.type, event.value == "PRESS"
        if key in ("RET", "NUMPAD_ENTER") and is_press:
            pen.release()
            return self._finish(context)
        if key.startswith("TIMER"):
            return {"PASS_THROUGH"}
        if _is_navigation(event) and not pen.is_down:
            pen.clear_target()
            self._preview.refresh(context)
            return {"PASS_THROUGH"}
        if key in ("ESC", "RIGHTMOUSE") and is_press:
            return {"CANCELLED"}
        if is_press and _is_undo(event):
            pen.undo()
        elif key in _MOVES or key == "LEFTMOUSE":
            self._move_pen(context, event, is_press and key == "LEFTMOUSE")
            if key == "LEFTMOUSE" and event.value == "RELEASE" and pen.release():
                return self._finish(context)
        self._preview.refresh(context)
        # Other keys are kept from Blender, so that nothing edits the scene under the drawing.
        return {"RUNNING_MODAL"}

    def _move_pen(self, context: Context, event: Event, is_press: bool) -> None:
        pointer = Pointer.of(context, event)
        self._pen.move(context, pointer, use_snap=not event.shift)
        if pointer and is_press:
            self._pen.press(pointer)

    def _finish(self, context: Context) -> OperatorResult:
        sketch = self._pen.sketch
        if sketch.extends and not len(sketch.points) and not sketch.closed:
            return {"CANCELLED"}
        try:
            sketch.edit().path.spline()
        except PathError:
            self.report(
                {"WARNING"},
                translations.report("Click to add more waypoints, or press Esc to cancel"),
            )
            self._preview.refresh(context)
            return {"RUNNING_MODAL"}
        self.extend, self.at_start, self.closed = sketch.extends, sketch.at_start, sketch.closed
        self.was_drawn = True
        self.points.clear()
        for point in sketch.points:
            self.points.add().location = point
        return self.execute(context)


def _starting_viewport(context: Context) -> Area:
    """The viewport that the operator was started in, or else the window's first."""
    areas = viewports(context)
    if not areas:
        raise PathError("Open a 3D Viewport to draw in")
    return context.area if context.area in areas else areas[0]


def _extendable_path(context: Context) -> PathData | None:
    """Return the path that a click on one of its ends would extend, if there is one."""
    with suppress(PathError):
        path = drawn_paths.path_to_extend(context)
        return drawn_paths.displayed_waypoints(path) if path.visible_get() else None
    return None


def _is_navigation(event: Event) -> bool:
    if event.type in ("LEFTMOUSE", "RIGHTMOUSE"):
        return event.alt
    # Local View and Set Active Camera are on the numpad too, and change the scene.
    edits = event.type == "NUMPAD_SLASH" or (event.type == "NUMPAD_0" and event.ctrl)
    return event.type.startswith(_NAVIGATION) and not edits


def _is_undo(event: Event) -> bool:
    is_undo = event.type == "Z" and (event.ctrl or event.oskey) and not event.shift
    return is_undo or event.type == "BACK_SPACE"


def _show_in_local_view(context: Context, path: Object) -> None:
    space = as_viewport(context.space_data)
    if space and space.type == "VIEW_3D" and space.local_view:
        context.view_layer.update()
        for obj in (path, *links.sources_of(path)):
            if obj.name in context.view_layer.objects:
                obj.local_view_set(space, True)
