"""Ctrl+click on a path inserts a waypoint."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from scenes import add, make_path
from window.checks import (
    PIXEL,
    POINTS,
    assert_follows,
    assert_near,
    place,
)
from window.gestures import click
from window.harness import named
from window.shaping import (
    at,
    away_from_its_waypoints,
    from_a_curve,
    handles,
    item,
    on_path,
    set_up,
    under_an_animated_parent,
)


@pytest.mark.parametrize("tool", ["select", "select_box", "select_lasso", "move"])
async def test_ctrl_click_inserts_and_selects_a_waypoint(window, tool):
    await set_up(window, make_path(POINTS), tool=tool)
    wanted = on_path(0.4)
    await click(window, at(window, wanted), ctrl=True)
    assert bpy.context.selected_objects == [bpy.context.active_object] == [item(2).object]
    made = place(item(2).object)
    assert_near(made, wanted, PIXEL)
    assert_follows(np.insert(POINTS, 2, made, axis=0))
    await window.undo()
    assert_follows(POINTS)
    await window.redo()
    assert_follows(np.insert(POINTS, 2, made, axis=0))


@pytest.mark.parametrize("make", [under_an_animated_parent, away_from_its_waypoints, from_a_curve])
async def test_ctrl_click_in_perspective_with_the_path_behind_the_eye_too(window, make):
    path = make()
    await set_up(window, path)
    bpy.context.window_manager.spline_paths_choice = path.name
    wanted, view = on_path(0.7), window.space.region_3d
    view.view_perspective, view.view_location, view.view_distance = "PERSP", wanted, 4
    view.view_rotation = Vector(wanted - on_path(0.3) - (0, 0, 2)).to_track_quat("-Z", "Y")
    await window.redraw()
    await click(window, at(window, wanted), ctrl=True)
    assert path.spline_path.active_waypoint == 2
    assert_near(handles(2)[1], wanted, 0.05)


@pytest.mark.parametrize("name", ["Beside", "Point.2"])
async def test_ctrl_click_beside_the_path_or_on_a_waypoint_is_blenders_own(window, name):
    add("Beside", (22, 0, 0))
    await set_up(window, make_path(POINTS))
    await click(window, at(window, place(named(name))), ctrl=True)
    assert bpy.context.active_object.name == name
    assert_follows(POINTS)
