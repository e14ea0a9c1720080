"""Drawing a path with the mouse."""

import bpy
import numpy as np
from mathutils import Euler

from window.harness import named

DRAW, RUNNING = "spline_paths.draw", "SPLINE_PATHS_OT_draw"
FOUR = np.array([(0, 0, 0), (20, 0, 0), (25, 15, 0), (5, 22, 0)], dtype=float)
MORE = np.array([(-8, 25, 0), (-12, 12, 0)], dtype=float)


async def start(window, **arguments):
    await window.store()
    await window.invoke(DRAW, **arguments)
    assert window.is_running(RUNNING)


async def click_on(window, points):
    for point in points:
        await window.click(window.place_of(point))


async def finish(window):
    await window.press("RET")
    await window.settle()
    assert not window.is_running(RUNNING)
    return named(bpy.context.window_manager.spline_paths_choice)


async def draw(window, points, **arguments):
    await start(window, **arguments)
    await click_on(window, points)
    return await finish(window)


async def assert_nothing_is_left(window):
    assert not window.is_running(RUNNING)
    assert not [name for name in await window.redraw() if name.startswith("Preview.")]
    assert "STATUSBAR_HT_header" in bpy.types.STATUSBAR_HT_header.draw.__qualname__


def box(name, location, size):
    bpy.ops.mesh.primitive_cube_add(size=1, location=location, scale=size)
    obj = bpy.context.view_layer.objects.active
    obj.name = name
    return obj


async def look(window, degrees, perspective="PERSP", at=(10, 10, 0)):
    view = window.space.region_3d
    view.view_perspective, view.view_location = perspective, at
    view.view_rotation = Euler((np.radians(degrees), 0, 0)).to_quaternion()
    await window.redraw()


def is_curve_coloured(window, point):
    region, (x, y) = window.region(), window.place_of(point)
    row, x = region.y + region.height - 1 - y, x - region.x
    patch = window.pixels()[row - 1 : row + 2, x - 1 : x + 2].astype(int)
    return bool((patch[..., 2] - patch[..., 0] > 100).any())
