"""A user at Blender's window: keys, the mouse, and what is on the screen.

Undo frees objects, so look them up again with `named` after it.
"""

import os
import struct
import sys
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

from cases import ROOT
from window.loop import passes, until

ZIP = ROOT / "dist" / "spline_paths.zip"
PACKAGE = "bl_ext.user_default.spline_paths"
# A little less than the height of a button, in pixels.
ROW = 17


def named(name):
    return bpy.data.objects[name]


def live_state():
    return import_module(f"{PACKAGE}.scene.live").state


def our_classes(base):
    """The extension's registered subclasses of a Blender type."""
    found = base.__subclasses__()
    return [each for each in found if each.__module__.startswith(PACKAGE) and each.is_registered]


@contextmanager
def depsgraph_updates():
    """Yields a list that gains the names of the updated blocks at each update."""
    seen = []

    def note(scene, depsgraph):
        seen.append([update.id.name for update in depsgraph.updates])

    bpy.app.handlers.depsgraph_update_post.append(note)
    try:
        yield seen
    finally:
        bpy.app.handlers.depsgraph_update_post.remove(note)


@contextmanager
def calls():
    """Yields a list that gains each of the extension's functions that runs.

    They are named as "PathPanel.draw", by the class of `self`, or else as "overlay._draw_lines".
    Each batch that one of them sends to the GPU adds "GPUBatch.draw".
    """
    seen = []

    def note(frame, event, called):
        module = frame.f_globals.get("__name__", "")
        if event == "call" and module.startswith(PACKAGE):
            instance = frame.f_locals.get("self")
            owner = module.rpartition(".")[2] if instance is None else type(instance).__name__
            seen.append(f"{owner}.{frame.f_code.co_name}")
        elif event == "c_call" and module.startswith(PACKAGE) and called.__name__ == "draw":
            seen.append(called.__qualname__)

    sys.setprofile(note)
    try:
        yield seen
    finally:
        sys.setprofile(None)


class Window:
    """Places are in pixels from the bottom left of the window."""

    def __init__(self):
        self.mouse = (0, 0)

    @property
    def native(self):
        return bpy.context.window_manager.windows[0]

    def area(self, kind="VIEW_3D"):
        return next((area for area in self.native.screen.areas if area.type == kind), None)

    def region(self, kind="WINDOW", area="VIEW_3D"):
        return next(region for region in self.area(area).regions if region.type == kind)

    @property
    def space(self):
        return self.area().spaces.active

    def inside(self, kind="WINDOW", area="VIEW_3D"):
        """A context manager, for operators that need an editor. Do not await inside it."""
        return bpy.context.temp_override(
            window=self.native, area=self.area(area), region=self.region(kind, area)
        )

    def centre(self, kind="WINDOW", area="VIEW_3D"):
        region = self.region(kind, area)
        return region.x + region.width // 2, region.y + region.height // 2

    def place_of(self, point):
        """Where the viewport shows a point of the world."""
        region = self.region()
        at = location_3d_to_region_2d(region, self.space.region_3d, Vector(point))
        return region.x + round(at.x), region.y + round(at.y)

    # Starting and waiting

    async def reset(self):
        """An empty file, seen from the top, with every panel of the Paths tab open."""
        if PACKAGE not in sys.modules:
            self._install()
        await self.press("ESC")
        bpy.ops.wm.read_homefile(use_empty=True, load_ui=False)
        await passes(1)
        view = self.space.region_3d
        view.view_perspective, view.view_rotation = "ORTHO", (1, 0, 0, 0)
        view.view_location, view.view_distance = (10, 10, 0), 60
        self.space.show_region_ui = self.space.overlay.show_overlays = True
        await until(lambda: self.region("UI").active_panel_category != "UNSUPPORTED", "the tabs")
        self.region("UI").active_panel_category = "Paths"
        await self.move(self.centre())

    def _install(self):
        assert ZIP.is_file(), "Build the zip first: make zip"
        preferences = bpy.context.preferences
        preferences.view.show_tooltips, preferences.view.smooth_view = False, 0
        preferences.view.filebrowser_display_type = "SCREEN"
        # Drawing is in software, and takes most of the time.
        preferences.system.viewport_aa, preferences.system.use_region_overlap = "OFF", False
        preferences.system.use_overlay_smooth_wire = False
        self.space.shading.type, self.space.shading.show_xray_wireframe = "WIREFRAME", False
        overlay = self.space.overlay
        overlay.show_ortho_grid = overlay.show_floor = False
        overlay.show_axis_x = overlay.show_axis_y = overlay.show_outline_selected = False
        bpy.ops.extensions.package_install_files(
            filepath=str(ZIP), repo="user_default", enable_on_install=True
        )
        # Python cannot open a panel, but it can register one as open.
        panels, interface = our_classes(bpy.types.Panel), import_module(f"{PACKAGE}.ui")
        interface.unregister()
        for panel in panels:
            panel.bl_options = getattr(panel, "bl_options", set()) - {"DEFAULT_CLOSED"}
        interface.register()

    async def settle(self):
        """Wait until live updates have nothing left to do."""
        await passes()
        while live_state().waiting:
            await until(lambda: not live_state().waiting, "live updates to end")
            await passes()
            assert not live_state().waiting, "Live updates started again by themselves"

    async def idle(self, seconds=0.6):
        """Do nothing, to see that nothing happens, for two turns of the live updates' timer."""
        for _ in range(2):
            rung = []
            bpy.app.timers.register(partial(rung.append, True), first_interval=seconds / 2)
            await until(rung.copy, "a timer")
            await passes()

    async def store(self):
        """End the setting up of a scene with an undo step."""
        await self.settle()
        bpy.ops.ed.undo_push(message="Set Up")

    def is_running(self, operator):
        """Whether a modal operator, such as "TRANSFORM_OT_translate", is under way."""
        return any(each.bl_idname == operator for each in self.native.modal_operators)

    # Keys and the mouse

    def send(self, kind, value, **modifiers):
        """Queue one event at the mouse."""
        self.native.event_simulate(kind, value, x=self.mouse[0], y=self.mouse[1], **modifiers)

    async def press(self, key, **modifiers):
        """Press and release a key or mouse button: `press("Z", ctrl=True)`."""
        self.send(key, "PRESS", **modifiers)
        self.send(key, "RELEASE", **modifiers)
        await passes()

    async def move(self, place):
        self.mouse = tuple(map(int, place))
        self.send("MOUSEMOVE", "NOTHING")
        await passes()

    async def click(self, place, **modifiers):
        await self.move(place)
        await self.press("LEFTMOUSE", **modifiers)

    async def stroke(self, places, button="LEFTMOUSE", **modifiers):
        """Hold a button down from the first place to the last."""
        await self.move(places[0])
        self.send(button, "PRESS", **modifiers)
        await passes()
        for index, place in enumerate(places[1:]):
            self.mouse = tuple(map(int, place))
            self.send("MOUSEMOVE", "NOTHING", **modifiers)
            await passes(index % 8 == 0)
        self.send(button, "RELEASE", **modifiers)
        await passes()

    @asynccontextmanager
    async def grabbing(self, end="LEFTMOUSE"):
        """Press G, and `end` afterwards. Yields `pull(x, y)`: move the mouse that far in all."""
        await self.move(self.centre())
        await self.press("G")
        await until(lambda: self.is_running("TRANSFORM_OT_translate"), "G to start a move")
        origin = np.subtract(self.mouse, self.place_of((0, 0, 0)))
        yield lambda x, y: self.move(origin + self.place_of((x, y, 0)))
        await self.press(end)
        await until(lambda: not self.is_running("TRANSFORM_OT_translate"), "the move to end")
        await self.settle()

    async def drag(self, x, y, end="LEFTMOUSE"):
        """Move the selection by about (x, y) in the world: a pixel is some 0.1."""
        async with self.grabbing(end) as pull:
            await pull(x / 2, y / 2)
            await pull(x, y)

    async def undo(self):
        await self._shortcut("Z", ctrl=True)

    async def redo(self):
        await self._shortcut("Z", ctrl=True, shift=True)

    async def _shortcut(self, key, **modifiers):
        if self.mouse != self.centre():
            await self.move(self.centre())
        await self.press(key, **modifiers)
        await self.settle()

    # Operators

    async def invoke(self, operator, **arguments):
        """Run an operator from an event in the viewport, with its undo step and redo panel."""
        keymaps = bpy.context.window_manager.keyconfigs.addon.keymaps
        items = keymaps.new("3D View", space_type="VIEW_3D").keymap_items
        item = items.new(operator, "F19", "PRESS")
        for name, value in arguments.items():
            setattr(item.properties, name, value)
        bpy.context.window_manager.keyconfigs.update()
        try:
            await self._shortcut("F19")
        finally:
            items.remove(item)

    async def adjust(self, **arguments):
        """Change the last operator's arguments, as its redo panel does."""
        for name, value in arguments.items():
            setattr(bpy.context.window_manager.operators[-1].properties, name, value)
        await self.invoke("ed.undo_redo")

    async def click_button(self, operator, across=0.33):
        await self.point_at(f"bpy.ops.{operator}(", across)
        await self.press("LEFTMOUSE")
        await self.settle()

    async def type_into(self, field, text, across=0.65):
        """Enter digits in the sidebar's field with this data path."""
        await self.point_at(field, across)
        await self.press("RET")
        for digit in text:
            self.native.event_simulate(
                f"NUMPAD_{digit}", "PRESS", unicode=digit, x=self.mouse[0], y=self.mouse[1]
            )
        await self.press("RET")
        await self.settle()

    async def point_at(self, wanted, across):
        """Feel down the sidebar, a page at a time, for a command or a data path.

        `across` is a share of the sidebar's width.
        """
        sidebar = self.region("UI")
        await self.move(self.centre("UI"))
        for keys in (["PAGE_UP"] * 4, *[["PAGE_DOWN"]] * 4):
            for key in keys:
                await self.press(key)
            for y in range(sidebar.y + sidebar.height - ROW, sidebar.y, -ROW):
                await self.move((sidebar.x + sidebar.width * across, y))
                if self.hovered().startswith(wanted):
                    return
        raise AssertionError(f"The sidebar shows nothing for {wanted}")

    def hovered(self):
        """The command of the sidebar's button under the mouse, or the data path of its field."""
        with self.inside("UI"):
            for copy in (bpy.ops.ui.copy_python_command_button, bpy.ops.ui.copy_data_path_button):
                if copy.poll():
                    copy()
                    return bpy.context.window_manager.clipboard
        return ""

    async def pop_up(self, operator, **arguments):
        """Open a menu or a pop-up, close it again, and return the `calls` that this made."""
        with calls() as seen:
            await self.invoke(operator, **arguments)
        await self.press("ESC")
        return seen

    # The screen

    async def redraw(self):
        """Draw the viewport and its sidebar, and return the `calls` that this made."""
        with calls() as seen:
            self.area().tag_redraw()
            await passes()
        return seen

    def pixels(self, kind="WINDOW", area="VIEW_3D"):
        """What the screen shows of a region, as RGB bytes with the top row first."""
        dump = Path(os.environ["SPLINE_PATHS_SCREEN"]).read_bytes()  # In the format of xwd.
        header = struct.unpack_from(">25I", dump)
        start, height, stride = header[0] + 12 * header[19], header[5], header[12]
        screen = np.frombuffer(dump, np.uint8, height * stride, start).reshape(height, -1, 4)
        region = self.region(kind, area)
        rows = slice(height - region.y - region.height, height - region.y)
        return screen[rows, region.x : region.x + region.width, 2::-1]
