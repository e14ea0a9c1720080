"""What moves only when the user's scene is played, such as a simulation, waits for Bake."""

import bpy
import numpy as np
import pytest

from movers import mover, posed_rig, watching
from scenes import (
    add,
    drive,
    fcurves,
    keys_of,
    make_path,
    ops,
    positions,
    select,
    sight_error,
    update,
    waypoints,
)

pytestmark = pytest.mark.usefixtures("short_scene")


def on_the_tide():
    scene, target = bpy.context.scene, add("Float", (0, 30, 0))
    for frame, value in ((1, 0.0), (40, 30.0)):
        scene["tide"] = value
        scene.keyframe_insert('["tide"]', frame=frame)
    drive(target, "location", 2, "var", scene, '["tide"]')
    return target


def falling():
    bpy.ops.mesh.primitive_cube_add(location=(5, 30, 20))
    bpy.ops.rigidbody.object_add()
    return bpy.context.active_object


def reading_the_frame():
    target = add("Clock", (0, 30, 0))
    drive(target, "location", 0, "var", bpy.context.scene, "frame_current")
    return target


@pytest.mark.parametrize("build", [falling, reading_the_frame, on_the_tide])
def test_what_needs_the_real_scene_waits_for_bake_and_keeps_unkeyed_values(
    scene, frame_changes, build
):
    target, path, other, rig = build(), make_path(), mover("Other"), posed_rig()
    eye, played = watching(target, path), range(1, 41)
    assert sight_error(eye, target, played) < 1e-4
    assert np.ptp(positions(target, played), axis=0).max() > 5
    scene.frame_set(9)
    other.location.x, rig.pose.bones[0].location.x = 7, 7
    update()
    assert (eye.spline_follow.error, eye.spline_follow.notices) == ("", "")

    frame_changes.clear()
    before = keys_of(fcurves(eye))
    waypoints(path)[0].location.z = 5
    update()
    assert "out of date" in eye.spline_follow.error
    assert (frame_changes, keys_of(fcurves(eye))) == ([], before)
    select(eye)
    ops.bake()
    assert (scene.frame_current, other.location.x, rig.pose.bones[0].location.x) == (9, 7, 7)
    assert (eye.spline_follow.error, eye.spline_follow.notices) == ("", "")
    assert sight_error(eye, target, played) < 1e-4


def test_a_change_to_the_simulation_itself_is_named():
    target = falling()
    eye = watching(target)
    target.rigid_body.linear_damping = 0.9
    update()
    assert "out of date" in eye.spline_follow.notices
    ops.bake()
    assert not eye.spline_follow.notices
    assert sight_error(eye, target, range(1, 41)) < 1e-4


def test_a_change_to_the_rigid_body_world_is_named(scene):
    eye = watching(falling())
    scene.rigidbody_world.time_scale = 2
    update()
    assert "out of date" in eye.spline_follow.notices
