"""Paths to shape with the mouse, and reading their handles."""

import bpy
import numpy as np
from mathutils import Euler

from scenes import add, curve, empties, follow, key, make_path, ops, path_through, select
from window.checks import (
    POINTS,
    assert_near,
    in_world,
)
from window.harness import named

# Along X, so that from the top its left is up the screen.
STRAIGHT = np.array([(-5, 10, 0), (10, 10, 0), (25, 10, 0)], dtype=float)


def use_tool(window, name):
    with window.inside():
        bpy.ops.wm.tool_set_by_id(name=f"builtin.{name}")


async def set_up(window, path, row=1, tool="select_box", road=False):
    follow(path)
    if road:
        select(path)
        ops.road(use_widths=True)
        bpy.context.active_object.name = "Road"
    select(item(row).object or path)
    use_tool(window, tool)
    window.space.show_gizmo = True
    await window.store()
    await window.redraw()


def item(row=1):
    return named("Path").spline_path.waypoints[row]


def handles(row=1):
    """The left handle, point and right handle of the curve, in the world."""
    point = named("Path").data.splines[0].bezier_points[row]
    return in_world(named("Path"), [point.handle_left, point.co, point.handle_right])


def at(window, point, right=0, up=0):
    return np.add(window.place_of(point), (right, up))


def look(window, rotation, perspective="ORTHO"):
    view = window.space.region_3d
    view.view_perspective, view.view_rotation = perspective, Euler(rotation).to_quaternion()


async def assert_one_step(window, before, read):
    """Undo goes back to `before`, and redo returns."""
    after = read()
    await window.undo()
    assert_near(read(), before)
    await window.redo()
    assert_near(read(), after)


def under_a_parent():
    parent = add("Parent", (2, 3, 1))
    parent.rotation_euler, parent.scale = (0.2, 0.1, 0.5), (1.2, 0.8, 1)
    points = empties(POINTS, parent)
    points[1].rotation_euler, points[1].scale = (1, 0.5, 2), (2, -0.5, 3)
    select(parent)
    ops.create()
    return bpy.context.active_object


def under_an_animated_parent():
    path = under_a_parent()
    key(named("Parent"), "rotation_euler", f1=(0, 0, 0), f50=(0, 0.2, 0.6))
    bpy.context.scene.frame_set(50)
    return path


def moved_and_scaled():
    path = make_path(POINTS, kind="BEZIER")
    path.location, path.rotation_euler, path.scale = (3, 2, 0), (0, 0, 0.4), (1.3, 1.3, 1.3)
    return path


def away_from_its_waypoints():
    points = empties(POINTS)
    path_through(points).name = "Other"
    path = path_through(points)
    path.location, path.rotation_euler = (3, 2, 0), (0, 0, 0.4)
    bpy.context.window_manager.spline_paths_choice = path.name
    return path


def from_a_curve():
    source = curve(POINTS)
    source.rotation_euler, source.scale = (0, 0, 0.3), (1.2, 0.9, 1)
    path = path_through([source])
    path.name, path.spline_path.active_waypoint = "Path", 1
    return path


def on_path(share, segment=1):
    a, b, c, d = *handles(segment)[1:], *handles(segment + 1)[:2]
    rest = 1 - share
    return rest**3 * a + 3 * rest * share * (rest * b + share * c) + share**3 * d
