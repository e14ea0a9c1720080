"""The waypoints' numbers in the overlay."""

import bpy
import numpy as np

from cases import line
from scenes import camera, follow, make_path, path_through, select
from window.gestures import coloured
from window.harness import calls
from window.loop import passes
from window.shaping import STRAIGHT, at

YELLOW, PURPLE, CYAN = (1, 0.8, 0.25), (0.85, 0.55, 1), (0.2, 0.85, 1)


async def numbers_drawn(window):
    with calls() as seen:
        window.area().tag_redraw()
        await passes()
    assert "overlay._draw_labels" in seen
    return "gpu_drawing.text" in seen


async def test_crowded_numbers_thin_out(window):
    settings = make_path(line(*np.linspace(-10, 30, 200))).spline_path
    settings.show_arrows = False
    columns = np.unique((await coloured(window, CYAN))[:, 0])
    assert 4 < (np.diff(columns) > 7).sum() < 20, "Numbers stand apart"
    assert columns[0] < at(window, (-10, 0, 0))[0] + 16
    assert columns[-1] > at(window, (30, 0, 0))[0] + 20


async def test_a_camera_of_the_path_sees_no_numbers(window):
    shots = [camera(f"Shot.{row}", point) for row, point in enumerate(STRAIGHT)]
    for shot in shots:
        shot.rotation_euler = (np.pi / 2, 0, -np.pi / 2)
    path = path_through(shots)
    rider, bystander = follow(path, camera("Rider")), camera("Bystander", (10, 10, 60))
    mounted = camera("Mounted", (0, 0, 60))
    mounted.parent = follow(path)
    select(path)
    window.space.region_3d.view_perspective = "CAMERA"
    for eye in (shots[0], rider, mounted, bystander):
        bpy.context.scene.camera = window.space.camera = eye
        await window.settle()
        assert await numbers_drawn(window) == (eye == bystander)
