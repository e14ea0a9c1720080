"""Record the README's picture in a real Blender window, with the window tests' mouse.

make zip .venv/pytest/ready && .venv/bpy-4.5/bin/pip install pillow
.venv/bpy-4.5/bin/python -P tools/record_picture.py BLENDER $PWD/.venv/pytest

Blender runs `test_record` from this file and saves the stills. Pillow then joins them.
"""

import os
import pickle
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Euler

ROOT = Path(__file__).resolve().parent.parent
sys.path += [str(ROOT / folder) for folder in ("examples", "tests", "tools")]

import window_tests  # noqa: E402

import props  # noqa: E402
from window import loop  # noqa: E402
from window.harness import Window, named  # noqa: E402

PICTURE = ROOT / "docs" / "images" / "draw-and-drive.gif"
ROWS, MILLISECONDS = 480, 70
WAYPOINTS = [(-11, -7), (0, -11), (11, -7), (11, 4), (0, 7), (-11, 4)]
DRAGGED, DRAGGED_TO = 4, (1, 21)
CUBE = (256, 256, 256)
ARROW = np.array([(0, 0), (0, 19), (5, 15), (8, 22), (11, 21), (8, 14), (14, 14)])


class Still(NamedTuple):
    pixels: np.ndarray
    mouse: tuple[int, int]
    is_pressed: bool
    caption: str


def on_hills(x: float, y: float) -> tuple[float, float, float]:
    return x, y, 1.3 * np.sin(x / 4.5) * np.cos(y / 6) + 0.6 * np.sin((x + 2 * y) / 7)


def build_scene() -> None:
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=120, y_subdivisions=120, size=120)
    land = props.paint(bpy.context.active_object, (0.25, 0.42, 0.17))
    land.name = "Hills"
    for vertex in land.data.vertices:
        vertex.co = on_hills(*vertex.co.xy)
    land.data.shade_smooth()
    props.select(*props.racer())
    bpy.ops.spline_paths.vehicle()
    named("Vehicle").location = on_hills(0, -2)


def set_view(space: Any) -> None:
    bpy.context.preferences.system.viewport_aa = "8"
    bpy.context.preferences.system.use_overlay_smooth_wire = True
    space.shading.type = "SOLID"
    space.show_region_toolbar = space.show_region_tool_header = space.show_gizmo_navigate = False
    overlay, view = space.overlay, space.region_3d
    overlay.show_text = overlay.show_cursor = overlay.show_relationship_lines = False
    view.view_perspective, view.view_rotation = "PERSP", Euler((0.85, 0, 0)).to_quaternion()
    view.view_location, view.view_distance = (0, -7.5, 0), 27


class Recorder:
    def __init__(self, window: Window) -> None:
        self.window, self.stills, self.caption = window, [], ""

    async def shoot(self, count: int = 1, is_pressed: bool = False) -> None:
        window = self.window
        await window.redraw()
        await window.redraw()  # The screen is a drawing behind.
        pixels = np.hstack([window.pixels()[:ROWS], window.pixels("UI")[:ROWS]])
        region, (x, y) = window.region(), window.mouse
        mouse = x - region.x, region.y + region.height - y
        self.stills += [tuple(Still(pixels, mouse, is_pressed, self.caption))] * count

    async def glide(self, place: Any, steps: int = 4, is_pressed: bool = False) -> None:
        for each in np.linspace(self.window.mouse, place, steps + 1)[1:]:
            await self.window.move(each)
            await self.shoot(is_pressed=is_pressed)

    async def click(self, place: Any, steps: int = 4) -> None:
        await self.glide(place, steps)
        await self.window.press("LEFTMOUSE")
        await self.window.settle()
        await self.shoot(2, is_pressed=True)

    async def click_button(self, operator: str) -> None:
        start = self.window.mouse
        await self.window.point_at(f"bpy.ops.spline_paths.{operator}(", across=0.3)
        button = self.window.mouse
        await self.window.move(start)
        await self.click(button, steps=6)

    async def play(self, frames: range) -> None:
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            await self.shoot()


async def perform(window: Window) -> list[tuple]:
    await window.reset()
    with window.inside():
        build_scene()
    set_view(window.space)
    window.native.cursor_warp(0, 0)  # The screen's own pointer, which stands still.
    await window.store()
    recorder, places = Recorder(window), [on_hills(*each) for each in WAYPOINTS]

    recorder.caption = "Draw Path, and click along the ground"
    await recorder.click_button("draw")
    for place in (*places, places[0]):
        await recorder.click(window.place_of(place))

    recorder.caption = "Follow Path"
    await recorder.click_button("follow")
    await recorder.play(range(1, 104, 3))

    recorder.caption = "Drag a waypoint, and the keys follow"
    await recorder.click(window.place_of(np.add(places[DRAGGED], (0, 0, 0.7))))  # Its Z axis.
    assert bpy.context.view_layer.objects.active.name.startswith("Waypoint")
    await window.press("G")
    await window.press("Z", shift=True)
    await recorder.glide(window.place_of(on_hills(*DRAGGED_TO)), steps=12, is_pressed=True)
    await window.press("LEFTMOUSE")
    await window.settle()
    await recorder.play(range(bpy.context.scene.frame_current, 251, 3))
    return recorder.stills


def test_record() -> None:
    stills = loop.run(perform(Window()))
    Path(os.environ["SPLINE_PATHS_STILLS"]).write_bytes(pickle.dumps(stills))


def reduce_colours(frames: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """One palette for all frames, so that each stores only what has changed.

    A colour counts by the root of its area, or the hills would leave none for the car.
    """
    from PIL import Image  # Blender has no Pillow.

    packed = np.ravel_multi_index(tuple(np.moveaxis(frames, -1, 0)), CUBE)
    weights = np.sqrt(np.bincount(packed.ravel())).astype(int)
    sample = np.repeat(np.arange(len(weights)), weights)
    colours = np.dstack(np.unravel_index(sample, CUBE)).astype(np.uint8)
    reduced = Image.fromarray(colours).quantize(255, kmeans=3)
    index_of = np.zeros(len(weights), np.uint8)
    index_of[sample] = np.ravel(reduced)
    return index_of[packed], reduced.getpalette()


def write_gif(stills: list[Still]) -> None:
    """Simulated events move no pointer, so one is drawn, with the caption."""
    from PIL import Image, ImageDraw, ImageFont

    font, frames = ImageFont.load_default(22), []
    for still in stills:
        frames.append(Image.fromarray(still.pixels))
        pen = ImageDraw.Draw(frames[-1])
        pen.text((16, 12), still.caption, "white", font, stroke_width=2, stroke_fill="black")
        if still.is_pressed:
            pen.circle(still.mouse, 12, outline="yellow", width=3)
        pen.polygon((ARROW + still.mouse).ravel().tolist(), "white", "black")
    indices, palette = reduce_colours(np.stack(frames))
    first, *rest = map(Image.fromarray, indices)
    for frame in (first, *rest):
        frame.putpalette(palette)
    first.save(PICTURE, save_all=True, append_images=rest, duration=MILLISECONDS, loop=0)


if __name__ == "__main__":
    blender, pytest_folder = sys.argv[1:]
    arguments = [pytest_folder, "-q", "-o", "faulthandler_timeout=0", __file__]
    with tempfile.TemporaryDirectory() as scratch:
        saved = Path(scratch) / "stills"
        os.environ["SPLINE_PATHS_STILLS"] = str(saved)
        if status := window_tests.run(blender, arguments, Path(scratch)):
            sys.exit(status)
        write_gif([Still(*each) for each in pickle.loads(saved.read_bytes())])
