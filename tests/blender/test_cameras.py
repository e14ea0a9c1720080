"""Fly-throughs: pans, a level horizon, whole turns, and what the lens sees."""

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector
from numpy.testing import assert_allclose

from cases import turns_between
from scenes import (
    add,
    camera,
    fcurves,
    follow,
    matrices,
    ops,
    path_through,
    refused,
    select,
    update,
    waypoints,
)


def shots(*rows, make=camera):
    """Each row is a place and an Euler rotation in degrees, or a yaw for a level camera."""
    objects = [make(f"Shot.{index}", place) for index, (place, _) in enumerate(rows)]
    for obj, (_, turn) in zip(objects, rows, strict=True):
        obj.rotation_euler = np.radians(turn if np.ndim(turn) else (90, 0, turn))
    return path_through(objects)


def fly(path, **arguments):
    return follow(path, camera("Eye"), orientation="WAYPOINTS", **arguments)


def yaws(eye, frames):
    found = matrices(eye, frames)
    return np.degrees(np.unwrap(np.arctan2(found[:, 1, 0], found[:, 0, 0])))


def with_a_pan(gap=0.0):
    path = shots(((0, 0, 2), 0), ((0, 10, 2), 0), ((-gap, 10, 2), 90), ((-10, 10, 2), 90))
    for obj, lens in zip(waypoints(path), (20, 20, 80, 80), strict=True):
        obj.data.lens = lens
    return path


def assert_pans(eye, first=41, last=81, start=0, end=90):
    found = yaws(eye, np.arange(first, last + 0.1, 0.5))
    assert_allclose(found[[0, len(found) // 2, -1]], [start, (start + end) / 2, end], atol=0.01)
    rates = np.diff(found) / np.diff(found).mean()
    # A smoothstep, 3 t² - 2 t³, peaks at 1.5 times its mean rate.
    assert 0 <= rates.min() <= rates.max() < 1.51
    assert not eye.spline_follow.notices


@pytest.mark.parametrize("gap", [0, 1e-5, 1e-3])
@pytest.mark.parametrize("timing", ["ARRIVALS", "SEGMENTS", "PROGRESS", "hold"])
def test_a_camera_that_stands_pans_and_zooms_over_its_time(timing, gap):
    path = with_a_pan(gap)
    items = path.spline_path.waypoints
    for item, frame in zip(items, (1, 41, 81, 121), strict=True):
        item.arrival_frame, item.logical_length = frame, 5
    if timing == "hold":
        items[1].hold, items[2].use_arrival, timing = 40, False, "ARRIVALS"
    eye = fly(path, timing=timing, frame_end=121, progress_mode="SEGMENT")
    for frame, value in ((1, 0), (121, 3)) if timing == "PROGRESS" else ():
        eye.spline_follow.progress = value
        eye.keyframe_insert("spline_follow.progress", frame=frame)
        fcurves(eye, "spline_follow.progress")[0].keyframe_points[0].interpolation = "LINEAR"
    update()
    assert_pans(eye)
    assert_allclose(yaws(eye, [1, 20, 100, 121]), [0, 0, 90, 90], atol=0.01)
    lens = fcurves(eye.data, "lens")[0]
    assert [lens.evaluate(frame) for frame in (41, 61, 81)] == pytest.approx([20, 50, 80], abs=0.01)


def test_a_pan_runs_backwards_and_repeats():
    path = with_a_pan()
    for item in path.spline_path.waypoints:
        item.logical_length = 5
    eye = fly(path, timing="SEGMENTS", frame_end=121, reverse=True, repeat="PING_PONG")
    assert_pans(eye, 41, 81, 90, 0)
    assert_pans(eye, 161, 201)


@pytest.mark.parametrize("timing", ["ARRIVALS", "SEGMENTS"])
def test_pans_at_both_ends_of_a_move(timing):
    path = shots(((0, 0, 2), 0), ((0, 0, 2), 90), ((-10, 0, 2), 90), ((-10, 0, 2), 170))
    items = path.spline_path.waypoints
    items[1].arrival_frame, items[2].arrival_frame = 41, 81
    for item in items:
        item.logical_length = 5
    eye = fly(path, timing=timing, frame_end=121)
    assert_pans(eye, 1, 41)
    assert_pans(eye, 81, 121, 90, 170)


def test_a_timing_that_cannot_stand_still_names_the_cut():
    assert "Waypoint 1 and the next" in fly(with_a_pan()).spline_follow.notices


@pytest.mark.parametrize("timing", ["DURATION", "ARRIVALS", "SEGMENTS"])
def test_a_pure_tripod_pan(timing):
    path = shots(((1, 2, 3), 0), ((1, 2, 3), 90))
    eye = fly(path, timing=timing, frame_end=41, bake_properties=True)
    assert_pans(eye, 1, 41)
    assert_allclose(matrices(eye, [1, 17.5, 41])[:, :3, 3], [(1, 2, 3)] * 3)
    assert (eye.spline_follow.length, eye["path_speed"]) == (0, 0)
    waypoints(path)[1].rotation_euler.z = 1
    update()
    assert yaws(eye, [41])[0] == pytest.approx(np.degrees(1))


def test_what_a_tripod_cannot_do_is_refused():
    path = shots(((1, 2, 3), 0), ((1, 2, 3), 90))
    refused("no length", ops.road)
    select(camera("Eye"))
    refused("only the Waypoints", ops.follow, path=path.name)
    refused("no speed", ops.follow, path=path.name, orientation="WAYPOINTS", timing="SPEED")
    select(camera("A"), camera("B"))
    refused("two distinct points", ops.create)


@pytest.mark.parametrize("seed", range(5))
def test_level_shots_keep_the_horizon_level(seed):
    rng = np.random.default_rng(seed)
    turns = [
        (60, 0, 0),
        (90, 0, 90),
        (0, 0, 200),
        *((rng.uniform(0, 170), 0, rng.uniform(-180, 180)) for _ in range(4)),
    ]
    path = shots(*(((10 * index, 0, 10), turn) for index, turn in enumerate(turns)))
    found = matrices(fly(path, frame_end=241), range(1, 242))
    assert np.abs(found[:, 2, 0]).max() < 1e-5
    assert_allclose(found[::40], [obj.matrix_world for obj in waypoints(path)], atol=1e-4)


def test_level_waypoints_keep_an_object_level_about_its_own_axes():
    path = shots(((0, 0, 0), (0, 30, 0)), ((9, 0, 0), (0, -20, 90)), make=add)
    car = follow(path, orientation="WAYPOINTS", forward_axis="X")
    assert np.abs(matrices(car, range(1, 251, 10))[:, 2, 1]).max() < 1e-5


def test_rolled_shots_blend_their_roll():
    path = shots(((0, 0, 10), (60, 0, 0)), ((10, 0, 10), (90, 0, 90)))
    for obj, roll in zip(waypoints(path), (10, 30), strict=True):
        obj.rotation_euler.rotate_axis("Z", np.radians(roll))
    found = matrices(fly(path, frame_end=21), range(1, 22))
    assert_allclose(
        np.degrees(np.arctan2(found[:, 2, 0], found[:, 2, 1])), range(10, 31), atol=1e-3
    )


def test_a_shot_just_off_the_vertical_is_reached_directly():
    path = shots(((0, 0, 10), (90, 0, 0)), ((10, 0, 10), (0, 1, 0)))
    found = matrices(fly(path), range(1, 251))[:, :3, :3]
    assert np.degrees(turns_between(found[:-1], found[1:]).sum()) == pytest.approx(90, abs=0.1)


@pytest.mark.parametrize(("typed", "short"), [(270, -90), (720, 0), (-400, -40), (100, 100)])
def test_whole_turns_are_kept_by_choice(typed, short):
    path = shots(((0, 0, 2), 0), ((10, 0, 2), 0))
    eye = fly(path)
    waypoints(path)[1].rotation_euler.z = np.radians(typed)
    update()
    assert yaws(eye, range(1, 251))[-1] == pytest.approx(short, abs=0.01)
    eye.spline_follow.whole_turns = True
    assert yaws(eye, range(1, 251))[-1] == pytest.approx(typed, abs=0.01)


def framed(obj):
    """Where a point that is fixed to the camera appears in its picture."""
    update()
    return world_to_camera_view(bpy.context.scene, obj, obj.matrix_world @ Vector((1, 2, -9)))[:2]


@pytest.mark.parametrize("size", [(1920, 1080), (600, 900)])
@pytest.mark.parametrize(
    "fits", [("AUTO", "AUTO"), ("VERTICAL", "AUTO"), ("HORIZONTAL", "VERTICAL")]
)
def test_the_follower_sees_what_the_shots_see(scene, fits, size):
    path = shots(((0, 0, 2), 0), ((10, 0, 2), 0))
    eye = fly(path)
    for obj in waypoints(path):
        obj.data.lens, obj.data.sensor_width, obj.data.sensor_fit = 24, 24, fits[0]
    update()
    view = np.degrees(2 * np.arctan(12 / 24))  # Half of the sensor, over the lens.
    assert fits[0] != "AUTO" or np.degrees(eye.data.angle) == pytest.approx(view, abs=0.01)
    eye.data.sensor_width, eye.data.sensor_fit = 50, fits[1]
    update()
    scene.render.resolution_x, scene.render.resolution_y = size
    assert_allclose(framed(eye), framed(waypoints(path)[0]), atol=1e-5)


def test_focus_and_aperture_blend_and_stop_gives_them_back():
    path = shots(((0, 0, 2), 0), ((10, 0, 2), 0))
    eye = camera("Eye")
    eye.data.dof.focus_distance = 7
    follow(path, eye, orientation="WAYPOINTS", frame_end=21)
    assert eye.data.dof.focus_distance == 7

    near, far = (obj.data.dof for obj in waypoints(path))
    near.use_dof, near.focus_distance, near.aperture_fstop = True, 2, 1
    far.focus_object, far.aperture_fstop = add("Subject", (15, 9, 0)), 8
    update()
    far.focus_object.location.y = 20
    update()
    bpy.context.scene.frame_set(11)
    # Halfway from 2 to the 20 by which the subject is ahead, and from f/1 to f/8.
    assert (eye.data.dof.focus_distance, eye.data.dof.aperture_fstop) == pytest.approx((11, 4.5))
    assert "Depth of Field" in eye.spline_follow.notices
    eye.data.dof.use_dof = True
    update()
    assert not eye.spline_follow.notices
    ops.stop_following()
    assert eye.data.dof.focus_distance == 7


def test_shots_survive_export_and_import(tmp_path):
    path = shots(((0, 0, 2), 0), ((10, 0, 2), 400))
    first = waypoints(path)[0].data
    first.lens, first.sensor_width, first.dof.focus_distance = 24, 24, 3
    ops.export_path(filepath=str(tmp_path / "a.json"))
    ops.import_path(filepath=str(tmp_path / "a.json"))
    start, end = waypoints(bpy.context.active_object)
    found = start.data.angle, start.data.dof.focus_distance, np.degrees(end.rotation_euler.z)
    assert found == pytest.approx((first.angle, 3, 400))
