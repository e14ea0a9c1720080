"""Rigs and walk cycles to test with, and a judge of skating."""

import bpy
import numpy as np

from scenes import add, select


def rigged(bones, name="Rig"):
    """`bones` are (name, parent, head, tail, roll). One at its parent's tail is connected."""
    rig = add(name, data=bpy.data.armatures.new(name))
    select(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    for bone_name, parent, head, tail, *roll in bones:
        bone = rig.data.edit_bones.new(bone_name)
        bone.head, bone.tail, bone.roll = head, tail, sum(roll)
        if parent:
            bone.parent = rig.data.edit_bones[parent]
            bone.use_connect = (bone.parent.tail - bone.head).length < 1e-6
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def snake(lengths=(1, 0.5, 2, 1, 0.7)):
    ends = np.cumsum([0, *lengths])
    return rigged(
        [
            (f"B{n}", f"B{n - 1}" * (n > 0), (ends[n], 0, 0), (ends[n + 1], 0, 0), 0.7 * n)
            for n in range(len(lengths))
        ]
    )


def bone_matrices(rig, names, frames):
    """In the world, shape (bones, frames, 4, 4)."""
    scene, found = bpy.context.scene, []
    before = scene.frame_current
    for frame in frames:
        scene.frame_set(int(frame // 1), subframe=frame % 1)
        found.append([np.array(rig.matrix_world @ rig.pose.bones[name].matrix) for name in names])
    scene.frame_set(before)
    return np.array(found).swapaxes(0, 1)


def walker(ik=False, travel=0.0, last=25):
    """A biped that faces -Y, and an action 'Walk' in which its feet go back unevenly."""
    bones = [("root", "", (0, 0, 0), (0, 0.3, 0)), ("pelvis", "root", (0, 0, 1), (0, 0, 1.3))]
    for side, x in (("a", 0.15), ("b", -0.15)):
        bones += [
            (f"{side}1", "pelvis", (x, 0, 1), (x, -0.05, 0.55)),
            (f"{side}2", f"{side}1", (x, -0.05, 0.55), (x, 0, 0.1)),
            (f"{side}3", f"{side}2", (x, 0, 0.1), (x, -0.2, 0.1)),
            (f"{side} goal", "root", (x, 0, 0.1), (x, 0.2, 0.1)),
        ]
    rig = rigged(bones)
    pose = rig.pose.bones
    for side in "ab":
        solver = pose[f"{side}2"].constraints.new("IK")
        solver.target, solver.subtarget, solver.chain_count = rig, f"{side} goal", 2
        rig.data.bones[f"{side} goal"].use_deform = False
    for frame in range(1, last + 1):
        for side, shift in (("a", 0), ("b", 0.5)):
            turn = 2 * np.pi * ((frame - 1) / 24 + shift)
            pose[f"{side} goal"].location = (
                0,
                -0.3 * np.cos(turn),
                0.15 * max(-np.sin(turn), 0) ** 2,
            )
            pose[f"{side} goal"].keyframe_insert("location", frame=frame)
        pose["pelvis"].location.y = -0.08
        pose["root"].location.y = -travel * (frame - 1) / 24
        for name in ("pelvis", "root"):
            pose[name].keyframe_insert("location", frame=frame)
    if not ik:
        select(rig)
        bpy.ops.nla.bake(
            frame_end=last, only_selected=False, visual_keying=True, clear_constraints=True,
            use_current_action=True, bake_types={"POSE"},
        )  # fmt: skip
    rig.animation_data.action.name = "Walk"
    return rig


def skate(rig, feet, frames, body=None, floor=lambda x, y: 0):
    """The way that planted feet move, as a share of the way that the body goes meanwhile."""
    found = bone_matrices(rig, [*feet, body or rig.pose.bones[0].name], frames)[..., :3, 3]
    steps, slid, gone = np.diff(found[-1], axis=0)[:, :2], 0.0, 0.0
    for foot in found[:-1]:
        heights, moves = foot[:, 2] - floor(foot[:, 0], foot[:, 1]), np.diff(foot, axis=0)[:, :2]
        is_low = heights <= heights.min() + 0.1 * np.ptp(heights)
        planted = is_low[:-1] & is_low[1:] & (((moves - steps) * steps).sum(axis=1) < 0)
        assert planted.mean() > 0.05
        slid += np.linalg.norm(moves[planted], axis=1).sum()
        gone += np.linalg.norm(steps[planted], axis=1).sum()
    return slid / gone
