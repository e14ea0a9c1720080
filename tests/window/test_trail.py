"""A trail through edits and undo in a window."""

import bpy

from scenes import follow, make_path, ops, waypoints
from window.checks import POINTS
from window.harness import named


def assert_ends_on_the_car():
    bpy.context.scene.frame_set(100)
    trail = named("Trail").evaluated_get(bpy.context.evaluated_depsgraph_get())
    corners = [each.co for each in trail.to_mesh().vertices[-12:]]
    middle = sum(corners[1:], corners[0].copy()) / 12
    assert (middle - named("Car").matrix_world.translation).length < 1e-3


async def test_a_trail_follows_an_edit_and_its_undo(window):
    path = make_path(POINTS)
    follow(path)
    ops.trail(thickness=0.4)
    named("Trail").data.use_fill_caps = False
    await window.store()
    waypoints(path)[1].location.z += 4
    await window.store()
    for step in (window.settle, window.undo, window.redo):
        await step()
        assert_ends_on_the_car()
