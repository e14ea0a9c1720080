"""What must hold after every step."""

from math import ceil

import bpy
import numpy as np

from cases import Polyline
from scenes import action_curves, controls, update
from walk import afresh
from walk.causes import check_error, was_edited
from walk.reading import (
    armature_of,
    baked_paths,
    bone_paths,
    drivers_of,
    fingerprint,
    head_of,
    is_bake,
    is_follower,
    is_pivot,
    is_vehicle,
    played,
    present,
    read_by_blender,
    sources_of,
    strips_of,
    upstream,
    wheels_of,
)


def check_scene(edited, tally):
    """`tally` counts how often each check had something to look at."""
    update()
    check_file()
    followers = list(filter(is_follower, present()))
    with afresh.unheard():
        for obj in followers:
            bake, error = afresh.bake(obj)
            if obj.spline_follow.error:
                check_error(obj, error, edited)
                tally["errors"] += 1
                continue
            assert not error, f"{obj.name} shows no error"
            keys = {claim.owner: each.arrays for claim, each in bake.items()}
            pivots = list(filter(is_pivot, obj.children)) if is_vehicle(obj) else []
            check_keys(obj, keys[obj], edited)
            if obj.type == "CAMERA" and obj.data.users == 1:
                check_keys(obj.data, keys[obj.data], edited)
            for pivot in pivots:
                check_keys(pivot, keys[pivot], edited)
            if armature_of(obj):
                check_bone_keys(obj, keys[armature_of(obj)], edited)
            tally["bones"] += bool(armature_of(obj))
            tally["chains"] += head_of(obj).spline_follow.chain
            tally["cycles"] += head_of(obj).spline_follow.cycle is not None
            tally["shapes"] += is_reshaped(obj)
            tally["bakes"] += 1
            tally["vehicles"] += bool(pivots)
            tally["grounds"] += head_of(obj).spline_follow.ground is not None
        on_paths = [obj for obj in followers if should_be_on_path(obj, edited)]
        check_on_paths(on_paths)
        tally["on path"] += len(on_paths)


def check_file():
    scene = bpy.context.scene
    stored = set()
    for action in filter(lambda each: each.users, bpy.data.actions):
        for each in action_curves(action):
            values = np.empty(2 * len(each.keyframe_points), np.float32)
            for name in ("handle_left", "handle_right", "co"):
                each.keyframe_points.foreach_get(name, values)
                assert np.isfinite(values).all(), action.name
            stored.update(values[1:2].tolist())
    for obj in scene.objects:
        assert np.isfinite(np.array(obj.matrix_world)).all(), obj.name
        assert "token" not in obj or obj["token"] in stored, f"{obj.name} lost its own keys"
    assert [each.name for each in bpy.data.scenes] == [scene.name]
    assert not [obj.name for obj in bpy.data.objects if "Probe" in obj.name]
    kept = present()
    outside = [obj.name for obj in bpy.data.objects if obj not in kept and obj.users]
    assert all(is_held_by_deleted(name) for name in outside), outside
    ghosts = [(obj, each) for obj in kept for each in read_by_blender(obj) if each not in kept]
    assert not ghosts, "A deleted object still moves another"


def is_held_by_deleted(name):
    """Nothing that is still in the scene keeps a deleted object alive."""
    obj = bpy.data.objects[name]
    return not [
        each
        for each in bpy.data.user_map(subset=[obj])[obj]
        if each.name in bpy.context.scene.objects and each.id_type == "OBJECT"
    ]


def check_keys(owner, wanted, edited):
    """The keys are those of a bake from nothing, but for any curve that the walk has edited."""
    assert baked_paths(owner) == set(wanted), owner.name
    if not wanted:
        return
    # A bake that was pushed down stays current, until something changes.
    players = [owner.animation_data, *reversed(strips_of(owner))]
    curves = played(next(each for each in players if is_bake(each.action)))
    check_curves(owner, curves, wanted, edited)


def check_bone_keys(empty, wanted, edited):
    assert bone_paths(empty) == set(wanted), empty.name
    rig = armature_of(empty)
    players = [*strips_of(rig), rig.animation_data]
    check_curves(empty, [curve for each in players for curve in played(each)], wanted, edited)


def check_curves(owner, curves, wanted, edited):
    found = {(curve.data_path, curve.array_index): curve for curve in curves}
    for data_path, channels in wanted.items():
        for index, arrays in enumerate(channels):
            mark = fingerprint(found[data_path, index])
            if mark in edited:
                continue
            values, kinds = mark[1]
            live, fresh = np.frombuffer(values, np.float32), np.ravel(arrays[:3])
            label = f"{owner.name}: {data_path}[{index}] is not as a bake from nothing"
            if "rotation_" in data_path and turns_with_waypoints(owner):
                np.testing.assert_allclose(live, fresh, rtol=0, atol=1e-4, err_msg=label)
            else:
                np.testing.assert_array_equal(live, fresh, label)
            assert kinds == arrays[3].tobytes(), label


def turns_with_waypoints(obj):
    """A signature takes their rotations to five digits, so rounding noise there is no change."""
    return head_of(obj).spline_follow.orientation == "WAYPOINTS"


def is_reshaped(obj):
    head = head_of(obj).spline_follow
    sources = upstream(sources_of(head.path))
    return head.shape == "EVALUATED" and any(e.animation_data or e.constraints for e in sources)


def should_be_on_path(obj, edited):
    head = head_of(obj).spline_follow
    if obj.spline_follow.error or head.side_offset or head.path.data.splines[0].type != "BEZIER":
        return False
    if head.ground or head.bogie_spacing or (head.convoy == "TOWED" and obj != head.id_data):
        return False
    if is_reshaped(obj):
        return False  # The curve has only the rest shape.
    if is_vehicle(obj) and all(each.spline_vehicle.steers for each in wheels_of(obj)):
        return False  # Its origin is at an axle that was deleted.
    if obj.spline_follow.last_frame < 1 or head.timing == "ARRIVALS":
        return False  # Its keys may not cover the frame that is looked at.
    if any(each.enabled and each.influence for each in obj.constraints):
        return False
    is_driven = any(curve.data_path == "location" for curve in drivers_of(obj))
    feeds_back = "reads its own motion" in obj.spline_follow.notices
    return not (is_driven or feeds_back or was_edited(obj, edited))


def check_on_paths(followers):
    """On the first whole key frame of the scene."""
    if not followers:
        return
    render = bpy.context.scene.render
    paths = [head_of(obj).spline_follow.path for obj in followers]
    frame = ceil(render.frame_map_old / render.frame_map_new)
    with afresh.evaluated_on(frame, followers + paths) as depsgraph:
        for obj, path in zip(followers, paths, strict=True):
            found = controls(path, matrix=path.evaluated_get(depsgraph).matrix_world)
            place = np.array(obj.evaluated_get(depsgraph).matrix_world.translation)
            gap = Polyline(found, 300).project(place)[1][0]
            allowed = 0.005 + head_of(obj).spline_follow.tolerance + 1e-5 * np.abs(found).max()
            assert gap < allowed, obj.name


def unused_blocks():
    return {
        block.session_uid
        for blocks in (bpy.data.actions, bpy.data.curves, bpy.data.meshes, bpy.data.cameras)
        for block in blocks
        if not block.users
    }
