"""Wheels that are bones, judged by the bones and vertices that Blender evaluates."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector
from numpy.testing import assert_allclose

from scenes import add, curve, follow, make_path, ops, refused, select, update
from terrain import WINDING, car_parts, circle, sheet, skid, tree_of, vehicle

edits = bpy.ops.spline_paths_ui


def rigged_car(named=True, skinned=True, connected=False):
    """An armature scaled by 0.01, with bones that point anywhere, off the wheels' centres."""
    body, wheels = car_parts(named)
    rig = add("Rig", data=bpy.data.armatures.new("Rig"))
    rig.scale, rig.rotation_euler.x = (0.01,) * 3, np.pi / 2
    select(rig)
    inverse, names = rig.matrix_world.inverted(), []
    bpy.ops.object.mode_set(mode="EDIT")
    for index, part in enumerate([body, *wheels]):
        bone = rig.data.edit_bones.new(f"B {part.name}" if named else "Bone")
        bone.head = inverse @ (part.location + Vector((0.05, 0.02 * index, 0)))
        bone.tail, bone.roll = bone.head + Vector((20, 9 * index, -7)), index
        if index:
            bone.parent, bone.use_connect = rig.data.edit_bones[names[0]], connected
        names.append(bone.name)
    bpy.ops.object.mode_set(mode="OBJECT")
    for part, name in zip([body, *wheels], names, strict=True):
        if skinned:
            part.vertex_groups.new(name=name).add(range(len(part.data.vertices)), 1, "REPLACE")
        else:
            place = Matrix.Translation(part.location)
            part.parent, part.parent_type, part.parent_bone = rig, "BONE", name
            update()
            part.matrix_world = place
    if skinned:
        select(body, *wheels)
        bpy.ops.object.join()
        body.modifiers.new("Skin", "ARMATURE").object = rig
    update()
    return rig, names[1:]


def poses(rig, names, frames):
    found = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        found.append([rig.matrix_world @ rig.pose.bones[name].matrix for name in names])
    return np.array(found).swapaxes(0, 1)


def to_centres(rig, names):
    """For each bone, what takes its matrix to that of its wheel."""
    centres = [(x, y, 0.3) for y in (1.514, 0) for x in (-0.55, 0.55)]
    return np.linalg.inv(poses(rig, names, [1])) @ [[Matrix.Translation(c)] for c in centres]


def vertices(frame):
    bpy.context.scene.frame_set(frame)
    body = bpy.data.objects["Body"].evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array([body.matrix_world @ each.co for each in body.data.vertices])


@pytest.mark.parametrize("skinned", [True, False])
@pytest.mark.parametrize("named", [True, False])
def test_bones_roll_on_hills(named, skinned):
    terrain, path, (rig, names) = sheet(), make_path(WINDING), rigged_car(named, skinned)
    offsets = to_centres(rig, names)
    root = follow(path, vehicle(rig, []), ground=terrain.name, ease_in=1)
    tree = tree_of(terrain)
    for found in poses(rig, names, np.arange(1, 250, 0.5)) @ offsets:
        assert max(abs(tree.find_nearest(each)[3] - 0.3) for each in found[:, :3, 3]) < 0.006
        assert skid(found, 0.3, tree) < 0.02
    assert not root.spline_follow.notices


def test_bones_turn_the_right_way_between_frames_and_after_turn_round():
    rig, names = rigged_car()
    offsets = to_centres(rig, names)
    follow(curve([(0, 0, 0), (0, 100, 0)]), vehicle(rig, []), frame_end=11)
    for _ in range(2):
        found = poses(rig, names, np.arange(3, 5, 0.02)) @ offsets
        assert max(skid(each, 0.3) for each in found) < 0.005
        edits.turn_round()


def test_remove_wheel_and_take_apart_leave_nothing():
    rig, names = rigged_car()
    before, count = vertices(1), len(bpy.data.objects)
    root = vehicle(rig, [])
    assert_allclose(vertices(1), before, atol=1e-5)
    follow(circle(), root)
    assert_allclose(vertices(90)[8:, 2].min(), 0, atol=0.003)
    edits.remove_wheel(name=f"{names[0]} Pivot")
    assert [len(rig.pose.bones[name].constraints) for name in names] == [0, 1, 1, 1]
    ops.stop_following()
    edits.take_apart()
    assert not any(bone.constraints for bone in rig.pose.bones)
    assert len(bpy.data.objects) == count + 1
    assert_allclose(vertices(50), before, atol=1e-5)


def test_connected_bones_are_refused():
    select(rigged_car(connected=True)[0])
    refused("switch off Connected", ops.vehicle)


def test_wheel_bones_survive_gltf(tmp_path):
    rig, _ = rigged_car()
    body = bpy.data.objects["Body"]
    body.parent, body.matrix_parent_inverse = rig, rig.matrix_world.inverted()
    follow(make_path(WINDING), vehicle(rig, []), ground=sheet(count=40).name)
    before = {frame: vertices(frame) for frame in (77, 200, 1)}
    bpy.ops.export_scene.gltf(
        filepath=str(tmp_path / "a.glb"),
        export_animation_mode="SCENE",
        export_anim_scene_split_object=False,
    )
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "a.glb"))
    for frame, points in before.items():
        assert np.linalg.norm(vertices(frame) - points[:, None], axis=2).min(axis=1).max() < 1e-3
