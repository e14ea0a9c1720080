"""A walker and a snake, made of bones and plain shapes."""

from itertools import pairwise
from math import cos, pi, sin
from typing import Any

import bpy
from bpy.types import Object
from mathutils import Matrix, Vector

from props import add, box, paint, select

CYCLE = 24


def skeleton(name: str, bones: list[tuple[str, str, Any, Any]]) -> Object:
    """Make an armature from rows of (name, parent, head, tail)."""
    rig = add(name, data=bpy.data.armatures.new(name))
    select(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    for bone_name, parent, head, tail in bones:
        bone = rig.data.edit_bones.new(bone_name)
        bone.head, bone.tail, bone.parent = head, tail, rig.data.edit_bones.get(parent)
        bone.use_connect = bool(parent) and bone.parent.tail == bone.head
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def clothe(rig: Object, name: str, width: float, depth: float, colour: Any) -> None:
    """Put a box round a bone."""
    length = rig.data.bones[name].length
    part = box(name, (width, depth, length), colour)
    part.data.transform(Matrix.Translation((0, -length, 0)) @ Matrix.Rotation(-pi / 2, 4, "X"))
    part.parent, part.parent_type, part.parent_bone = rig, "BONE", name


def walker() -> Object:
    """A figure that faces -Y, with IK legs and the actions 'Walk' and 'Idle'."""
    bones = [("Body", "", (0, 0, 1), (0, 0, 1.55)), ("Head", "Body", (0, 0, 1.6), (0, 0, 1.85))]
    for side, x in (("L", 0.12), ("R", -0.12)):
        hip, knee, ankle, toe = (x, 0, 1), (x, -0.05, 0.52), (x, 0, 0.04), (x, -0.24, 0.04)
        bones += [
            (f"Thigh.{side}", "Body", hip, knee),
            (f"Shin.{side}", f"Thigh.{side}", knee, ankle),
            (f"Foot.{side}", f"Shin.{side}", ankle, toe),
            (f"Step.{side}", "", ankle, toe),
            (f"Arm.{side}", "Body", (2.2 * x, 0, 1.52), (2.2 * x, 0, 0.9)),
        ]
    rig, coat, blue = skeleton("Walker", bones), (0.8, 0.15, 0.05), (0.05, 0.1, 0.4)
    clothe(rig, "Body", 0.42, 0.24, coat)
    clothe(rig, "Head", 0.22, 0.22, (0.8, 0.55, 0.4))
    for side in "LR":
        for part, width, depth, colour in [
            ("Thigh", 0.15, 0.15, blue),
            ("Shin", 0.11, 0.1, blue),
            ("Foot", 0.13, 0.08, (0.9, 0.9, 0.9)),
            ("Arm", 0.09, 0.09, coat),
        ]:
            clothe(rig, f"{part}.{side}", width, depth, colour)
        reach = rig.pose.bones[f"Shin.{side}"].constraints.new("IK")
        turn = rig.pose.bones[f"Foot.{side}"].constraints.new("COPY_ROTATION")
        reach.chain_count, rig.data.bones[f"Step.{side}"].use_deform = 2, False
        for constraint in (reach, turn):
            constraint.target, constraint.subtarget = rig, f"Step.{side}"
    key_steps(rig, "Walk", 1)
    key_steps(rig, "Idle", 0)
    rig.animation_data_clear()
    return rig


def key_steps(rig: Object, name: str, size: float) -> None:
    """Key one cycle on the spot, in a new action."""
    bones = rig.pose.bones
    rig.animation_data_clear()
    for frame in range(CYCLE + 1):
        phase = 2 * pi * frame / CYCLE
        bones["Body"].location.y = -0.02 - size * (0.03 + 0.02 * cos(2 * phase))
        bones["Body"].keyframe_insert("location", frame=frame)
        for side, turn in (("L", phase), ("R", phase + pi)):
            step, arm = bones[f"Step.{side}"], bones[f"Arm.{side}"]
            forward, up = 0.3 * size * cos(turn), 0.14 * size * max(-sin(turn), 0) ** 2
            step.location = step.bone.matrix.inverted() @ Vector((0, -forward, up))
            step.keyframe_insert("location", frame=frame)
            arm.rotation_quaternion = Matrix.Rotation(forward, 3, "X").to_quaternion()
            arm.keyframe_insert("rotation_quaternion", frame=frame)
    rig.animation_data.action.name, rig.animation_data.action.use_fake_user = name, True


def snake(count: int = 16, link: float = 0.15) -> Object:
    """A skinned tube on a chain of bones, which runs from its tail to its head."""
    names = [f"Spine.{index}" for index in range(count)]
    joints = [(0, link * index, 0) for index in range(count + 1)]
    rig = skeleton("Snake", list(zip(names, ["", *names], joints, joints[1:], strict=False)))
    radii = [0.07 * min(0.1 + index / 6, 1) for index in range(count - 1)] + [0.1, 0.03]
    points = [
        (radius * cos(corner * pi / 4), y, radius * sin(corner * pi / 4))
        for (_, y, _), radius in zip(joints, radii, strict=True)
        for corner in range(8)
    ]
    rings = [list(range(8 * index, 8 * index + 8)) for index in range(count + 1)]
    faces = [(a[n - 1], b[n - 1], b[n], a[n]) for a, b in pairwise(rings) for n in range(8)]
    mesh = bpy.data.meshes.new("Skin")
    mesh.from_pydata(points, [], [*faces, rings[0], rings[-1][::-1]])
    mesh.shade_smooth()
    skin = paint(add("Skin", data=mesh), (0.9, 0.65, 0.05))
    for name, (start, end) in zip(names, pairwise(rings), strict=True):
        skin.vertex_groups.new(name=name).add(start + end, 0.5, "REPLACE")
    skin.parent = skin.modifiers.new("Armature", "ARMATURE").object = rig
    return rig
