"""Baked keys look unlike the user's own, and stay out of their way."""

import bpy

from cases import ROOT
from scenes import add, fcurves, follow, key, make_path, ops, update, waypoints


def looks(obj, data_path="location"):
    return {
        (curve.lock, point.type, point.select_control_point or point.select_left_handle)
        for curve in fcurves(obj, data_path)
        for point in curve.keyframe_points
    }


def test_baked_keys_are_generated_locked_and_not_selected():
    car = add("Car")
    key(car, "scale", f1=(1, 1, 1))
    follow(make_path(), car).spline_follow.frame_end = 100
    assert looks(car) == looks(car, "rotation_euler") == {(True, "GENERATED", False)}
    assert looks(car, "scale") == {(False, "KEYFRAME", True)}


def test_a_channel_that_the_user_unlocks_stays_so():
    car = follow(make_path())
    fcurves(car, "location")[0].lock = False
    car.spline_follow.frame_end = 100
    assert [curve.lock for curve in fcurves(car, "location")] == [False, True, True]


def test_keep_keys_makes_them_ordinary():
    car = follow(make_path())
    ops.keep_keys()
    assert looks(car) == {(False, "KEYFRAME", False)}


def test_a_version_1_bake_changes_its_look_when_it_is_next_baked():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/fixtures/scene_v1.blend"))
    waypoints(bpy.data.objects["Path"])[0].location.z += 1e-3
    update()
    assert looks(bpy.data.objects["Eye"]) == {(True, "GENERATED", False)}
