"""Dragging with a held button, and finding things by their colour on the screen."""

from contextlib import asynccontextmanager

import bpy
import numpy as np

from window.harness import live_state
from window.loop import passes

TWEAK = "GIZMOGROUP_OT_gizmo_tweak"


@asynccontextmanager
async def holding(window, place, cancel=False, **modifiers):
    """Hold the left button from `place` on. Yields `pull(place)`, which moves the mouse."""

    async def pull(to, **held):
        window.mouse = tuple(round(float(each)) for each in to)
        window.send("MOUSEMOVE", "NOTHING", **modifiers, **held)
        await passes()

    live_state().seconds.clear()  # Or one hiccup of the machine would make the bake wait.
    await pull(np.add(place, 1))
    await pull(place)
    window.send("LEFTMOUSE", "PRESS", **modifiers)
    await passes()
    try:
        yield pull
    finally:
        if cancel:
            await window.press("ESC")
        window.send("LEFTMOUSE", "RELEASE", **modifiers)
        await window.settle()


async def drag(window, start, *stops, **options):
    """Drag through the places. Returns whether a gizmo had the mouse."""
    async with holding(window, start, **options) as pull:
        for place in (np.add(start, stops[0]) / 2, *stops):
            await pull(place)
        return window.is_running(TWEAK)


async def click(window, place, **modifiers):
    await window.move(place)
    await window.press("LEFTMOUSE", **modifiers)
    await window.settle()


async def coloured(window, rgb, area="VIEW_3D"):
    """The places in the window where an editor shows a colour."""
    for _ in range(2):  # The screen is a drawing behind.
        window.area(area).tag_redraw()
        await passes()
    region, pixels = window.region(area=area), window.pixels(area=area)[::-1]
    rows, columns = np.nonzero(np.abs(pixels - np.multiply(rgb, 255)).max(axis=2) < 12)
    return np.column_stack([columns + region.x, rows + region.y])


async def link_everything(window, file):
    """Start again, with the objects of this scene linked from a file."""
    bpy.data.libraries.write(str(file), set(bpy.data.objects))
    await window.reset()
    with bpy.data.libraries.load(str(file), link=True) as (library, linked):
        linked.objects = library.objects
    for obj in linked.objects:
        bpy.context.scene.collection.objects.link(obj)
