"""Pose bones and chains, judged against objects that follow the same path."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import angles
from characters import bone_matrices, rigged, snake
from scenes import (
    add,
    curve,
    fcurves,
    follow,
    key,
    keys_of,
    make_path,
    matrices,
    ops,
    refused,
    reopen,
    select,
    shape,
    snapshot,
    update,
    waypoints,
)
from terrain import WINDING, sheet

FRAMES = (1, 40, 77.5, 160, 250)
LOOP = [(-12, 0, 2), (2, 0, 2), (11, 1, 10), (3, 2, 19), (-5, 3, 10), (4, 4, 2), (25, 5, 3)]


def arm():
    return rigged(
        [
            ("Base", "", (1, 2, 3), (2, 2, 4), 0.3),
            ("Hand", "Base", (0, 1, 0), (1, -1, 2), 1.1),
            ("Other", "", (4, 0, 0), (4, 0, 1)),
        ]
    )


def key_bone(bone, name, **values):
    key(bone, name, **values)
    bpy.context.scene.frame_set(1)


def assert_moves_as(rig, name, twin):
    found, wanted = bone_matrices(rig, [name], FRAMES)[0], matrices(twin, FRAMES)
    assert_allclose(found[:, :3, 3], wanted[:, :3, 3], atol=3e-4)
    for axis in (1, 2):
        assert angles(found[:, :3, axis], wanted[:, :3, axis]).max() < 1e-3


@pytest.mark.parametrize("odd", ["", "use_local_location", "use_inherit_rotation"])
@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
def test_a_bone_follows_as_an_object_does_under_animated_parents(odd, mode):
    rig, path = arm(), make_path(WINDING)
    rig.scale, rig.pose.bones["Hand"].rotation_mode = (0.01,) * 3, mode
    if odd:
        setattr(rig.data.bones["Hand"], odd, False)
    key(rig, "rotation_euler", f1=(1.5, 0, 0), f250=(1.5, 0.4, 2))
    key_bone(rig.pose.bones["Base"], "rotation_quaternion", f1=(1, 0, 0, 0), f250=(1, 1, 0, 0.5))
    arguments = {"ground": sheet(count=40).name, "side_offset": 1, "ease_in": 1}
    follow(path, rig, bone="Hand", **arguments)
    assert_moves_as(rig, "Hand", follow(path, **arguments))


def test_bones_follow_their_own_paths_while_the_animator_keys_on():
    rig, first, second = arm(), make_path(WINDING), curve([(0, 0, 0), (9, 9, 9)])
    bones = rig.pose.bones
    key_bone(bones["Other"], "location", f1=(0, 0, 0), f9=(1, 2, 3))
    key_bone(bones["Hand"], "location", f1=(1, 0, 0), f9=(0, 2, 0))
    action, before, count = rig.animation_data.action, keys_of(fcurves(rig)), len(bpy.data.objects)
    follow(first, rig, bone="Hand")
    follow(second, rig, bone="Base")
    key_bone(bones["Other"], "scale", f1=(1, 1, 1), f9=(2, 2, 2))
    bones["Other"].location.x = 7
    waypoints(first)[1].location.z += 5
    second.location.x += 1
    update()
    assert bones["Other"].location.x == 7 and rig.animation_data.action == action
    twins = follow(first), follow(second)
    assert_moves_as(rig, "Hand", twins[0])
    assert_moves_as(rig, "Base", twins[1])

    select(rig)
    ops.stop_following()
    after = keys_of(fcurves(rig))
    assert {name: after[name] for name in before} == before and len(after) == len(before) + 3
    assert len(bpy.data.objects) == count + 2 and len(bpy.data.actions) == 3
    assert bones["Base"].matrix_basis.is_identity


def test_selected_bones_follow_in_pose_mode_and_stop_leaves_nothing():
    rig, path = arm(), make_path(WINDING)
    twin = follow(path)
    before = snapshot()
    select(rig)
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action="SELECT")
    ops.follow(path=path.name)
    for name in ("Base", "Hand", "Other"):
        assert_moves_as(rig, name, twin)
    ops.stop_following()
    assert snapshot() == before and rig.animation_data is None


def test_keys_edited_by_hand_are_kept_and_keep_keys_leaves_plain_ones():
    rig, path = arm(), make_path(WINDING)
    follow(path, rig, bone="Other")
    fcurves(rig)[0].keyframe_points[5].co.y += 1
    waypoints(path)[1].location.z += 5
    update()
    assert "edited by hand" in bpy.data.objects["Rig: Other"].spline_follow.error
    ops.bake()
    assert "Rig Edited" in bpy.data.actions
    ops.keep_keys()
    assert "Rig: Other" not in bpy.data.objects and not any(each.lock for each in fcurves(rig))
    assert_moves_as(rig, "Other", follow(path))


def test_a_bone_of_a_library_override_follows_and_survives_the_file(tmp_path):
    rig = arm()
    key_bone(rig.pose.bones["Base"], "location", f1=(0, 0, 0), f99=(1, 2, 3))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "rig.blend"), link=True) as (_, linked):
        linked.objects = ["Rig"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    path = make_path(WINDING)
    select(linked.objects[0])
    refused("library override", ops.follow, path=path.name, bone="Hand")
    layer = bpy.context.view_layer
    rig = linked.objects[0].override_hierarchy_create(
        bpy.context.scene, layer, do_fully_editable=True
    )
    follow(path, rig, bone="Hand")
    follow(path)
    objects = reopen(tmp_path / "shot.blend")
    objects["Point.1"].location.z += 5
    update()
    assert_moves_as(objects["Rig", None], "Hand", objects["Car"])
    ops.stop_following(follower="Rig: Hand")
    assert objects["Rig", None].animation_data.action.library


def joints_of(rig, frames):
    found = bone_matrices(rig, [bone.name for bone in rig.pose.bones], frames)
    tip = found[-1, :, :3, 3] + rig.data.bones[-1].length * found[-1, :, :3, 1]
    return np.concatenate([found[..., :3, 3], [tip]]), found


@pytest.mark.parametrize("arguments", [{}, {"forward_axis": "NEG_Y"}, {"reverse": True}])
def test_a_chain_lies_along_a_loop_without_stretching_or_flipping(arguments):
    rig, path = snake(), make_path(LOOP)
    rig.scale, rig.location, rig.rotation_euler = (2, 2, 2), (3, 4, 5), (0, 0, 1)
    follow(path, rig, bone="B0", chain=True, **arguments)
    joints, found = joints_of(rig, range(1, 251))
    assert shape(path).project(joints.reshape(-1, 3))[1].max() < 1e-3
    assert_allclose(np.linalg.norm(found[..., :3, 1], axis=-1), 2, atol=1e-5)
    tail, head = (-1, 0) if "forward_axis" in arguments else (0, -1)
    ends = np.array(LOOP)[[0, -1]][:: -1 if "reverse" in arguments else 1]
    assert_allclose([joints[tail, 0], joints[head, -1]], ends, atol=1e-3)
    assert max(angles(each[:-1, :3, 2], each[1:, :3, 2]).max() for each in found) < 0.15


def test_a_chain_does_not_twist_its_mesh_and_survives_gltf(tmp_path):
    rig = snake()
    follow(curve([(0, 0, 0), (30, 0, 0)]), rig, chain=True)
    rest = np.array([bone.matrix_local for bone in rig.data.bones])
    assert_allclose(joints_of(rig, [9])[1][:, 0, :3, :3], rest[:, :3, :3], atol=1e-5)
    follow(make_path(LOOP), rig, chain=True)
    before = joints_of(rig, (1, 99, 200))[0][:-1]
    bpy.ops.export_scene.gltf(
        filepath=str(tmp_path / "a.glb"),
        export_animation_mode="SCENE",
        export_anim_scene_split_object=False,
    )
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "a.glb"))
    assert_allclose(joints_of(bpy.data.objects["Rig"], (1, 99, 200))[0][:-1], before, atol=1e-3)


def test_impossible_bones_are_refused():
    rig, short, carried = snake(), curve([(0, 0, 0), (3, 0, 0)]), curve([(0, 0, 0), (9, 0, 0)])
    carried.parent, carried.parent_type, carried.parent_bone = rig, "BONE", "B2"
    select(rig)
    refused("no bone named 'Tail'", ops.follow, path=short.name, bone="Tail")
    refused("connected to its parent", ops.follow, path=short.name, bone="B1")
    refused("chain is longer than its path", ops.follow, path=short.name, chain=True)
    refused("moves its own path", ops.follow, path=carried.name, bone="B0")
    select(add("Car"))
    refused("needs an armature", ops.follow, path=short.name, bone="B0")


@pytest.mark.parametrize("renamed", [["B0"], ["B2"], ["B0", "B1", "B4"]])
def test_renaming_bones_changes_nothing(renamed):
    rig, path = snake(), make_path(LOOP)
    key_bone(rig.pose.bones[renamed[0]], "rotation_quaternion", f1=(1, 0, 0, 0), f9=(1, 1, 0, 0))
    before = list(keys_of(fcurves(rig)).values())
    follow(path, rig, chain=True)
    for number, name in enumerate(renamed):
        rig.data.bones[name].name = f"A {9 - number}"
    waypoints(path)[1].location.y += 3
    update()
    assert shape(path).project(joints_of(rig, (1, 60))[0].reshape(-1, 3))[1].max() < 1e-3
    ops.stop_following()
    assert list(keys_of(fcurves(rig)).values()) == before and len(bpy.data.actions) == 1
    assert all(each.data_path.startswith('pose.bones["A 9"]') for each in fcurves(rig))
