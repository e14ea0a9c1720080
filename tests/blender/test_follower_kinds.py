"""What each kind of follower makes of rigs and scenes that are not plain."""

import bpy
import numpy as np
import pytest

from cases import line
from characters import bone_matrices, rigged, snake, walker
from scenes import (
    add,
    armature,
    camera,
    curve,
    drive,
    fcurves,
    follow,
    key,
    make_path,
    ops,
    path_through,
    push_down,
    reopen,
    select,
    shape,
    update,
    waypoints,
)
from terrain import WINDING, box, car_parts, flat, vehicle

pytestmark = pytest.mark.usefixtures("short_scene")
slotted = pytest.mark.skipif(bpy.app.version < (4, 4, 0), reason="Actions have no slots yet")


def two_walkers():
    """Both play 'Walk'. The second has a slot of its own, with steps that are half as long."""
    first = walker(ik=True)
    second = first.copy()
    bpy.context.scene.collection.objects.link(second)
    for bone in second.pose.bones:
        for constraint in bone.constraints:
            constraint.target = second
    action, own = first.animation_data.action, fcurves(first)
    slot = second.animation_data.action_slot = action.slots.new("OBJECT", "Short")
    bag = action.layers[0].strips[0].channelbag(slot, ensure=True)
    for each in own:
        copy = bag.fcurves.new(each.data_path, index=each.array_index)
        share = 0.5 if "goal" in each.data_path and each.array_index == 1 else 1
        for point in each.keyframe_points:
            copy.keyframe_points.insert(point.co.x, share * point.co.y)
    return first, second


def stride_of(rig):
    return next(
        obj.spline_follow.used_stride
        for obj in bpy.data.objects
        if obj.spline_follow.version and rig in (obj, obj.spline_follow.armature)
    )


@slotted
@pytest.mark.parametrize("bone", ["", "root"])
@pytest.mark.parametrize("order", [1, -1])
def test_each_rig_plays_its_own_slot_of_a_cycle(bone, order, tmp_path):
    rigs, path = two_walkers(), make_path(line(0, 1, 2))
    for rig in rigs[::order]:
        follow(path, rig, cycle="Walk", bone=bone)
    strides = [stride_of(rig) for rig in rigs]
    assert strides[1] == pytest.approx(strides[0] / 2, rel=0.05)
    objects = reopen(tmp_path / "a.blend")
    objects["Point.2"].location.x = 3
    update()
    assert [stride_of(objects[name]) for name in ("Rig", "Rig.001")] == pytest.approx(strides)


@slotted
def test_a_cycle_lasts_as_long_as_its_own_slot():
    rig, path = walker(ik=True), make_path(line(0, 1, 2))
    stride, other = stride_of(follow(path, rig, cycle="Walk")), add("Other")
    other.animation_data_create().action = bpy.data.actions["Walk"]
    key(other, "location", f1=(0, 0, 0), f100=(1, 0, 0))
    assert bpy.data.actions["Walk"].frame_range[1] == 100
    select(rig)
    ops.bake()
    assert stride_of(rig) == pytest.approx(stride)


def with_strip(kind):
    """Returns the follower, and the owner of its keys, which has a strip under them."""
    shots = [camera("A"), camera("B", (9, 0, 0))]
    path = path_through(shots)
    if kind == "bone":
        owner = armature()
        key(owner.pose.bones["Left"], "location", f1=(0, 0, 1), f30=(0, 0, 7))
        push_down(owner)
        follow(path, owner, bone="Left")
        return bpy.data.objects["Rig: Left"], owner
    obj = camera("Eye")
    owner, name, value = (obj.data, "lens", 9) if kind == "lens" else (obj, "location", (1, 2, 3))
    key(owner, name, f1=value)
    push_down(owner)
    return follow(path, obj, orientation="WAYPOINTS"), owner


@pytest.mark.parametrize("kind", ["object", "lens", "bone"])
@pytest.mark.parametrize(
    ("name", "value", "word"),
    [
        ("action_blend_type", "COMBINE", "Blending"),
        ("action_influence", 0.5, "Influence"),
        ("action_extrapolation", "NOTHING", "Extrapolation"),
        ("is_solo", True, "Solo"),
    ],
)
def test_an_nla_setting_that_spoils_the_bake_is_named_while_it_lasts(kind, name, value, word):
    follower, owner = with_strip(kind)
    animation, before = owner.animation_data, follower.spline_follow.notices
    holder = animation.nla_tracks[0] if name == "is_solo" else animation
    usual = getattr(holder, name)
    setattr(holder, name, value)
    update()
    assert word in follower.spline_follow.notices
    setattr(holder, name, usual)
    update()
    assert follower.spline_follow.notices == before


@pytest.mark.parametrize(("bone", "name"), [("B0", "location"), ("B3", "rotation_quaternion")])
def test_a_driver_on_a_baked_bone_is_named(bone, name):
    rig = snake()
    follow(make_path(WINDING), rig, chain=True)
    settings = bpy.data.objects["Rig: B0"].spline_follow
    drive(rig.pose.bones[bone], name, 1, "2")
    update()
    assert f"A driver on the location or rotation of '{bone}'" in settings.notices
    rig.pose.bones[bone].driver_remove(name, 1)
    update()
    assert not settings.notices


def scaled_chain():
    links = [(f"B{n}", f"B{n - 1}", (n, 0, 0), (n + 1, 0, 0)) for n in (1, 2, 3)]
    return rigged([("B0", "", (0, 0, 5), (0, 1, 5)), *links])


def gap_to(path, rig):
    found = bone_matrices(rig, ["B1", "B2", "B3"], (1, 20, 40))
    joints = [*found[..., :3, 3], found[-1, :, :3, 3] + found[-1, :, :3, 1]]
    return shape(path).project(np.concatenate(joints))[1].max()


@pytest.mark.parametrize("mode", ["FULL", "FIX_SHEAR", "ALIGNED", "AVERAGE", "NONE", "NONE_LEGACY"])
@pytest.mark.parametrize("bone", ["B1", "B2"])
@pytest.mark.parametrize("by_constraint", [False, True])
def test_a_chain_is_on_its_path_whatever_scale_it_inherits(mode, bone, by_constraint):
    rig, path = scaled_chain(), make_path([(0, 0, 0), (6, 1, 0), (7, 7, 2), (0, 9, 0)])
    rig.data.bones[bone].inherit_scale, parent = mode, rig.pose.bones["B0"]
    if by_constraint:
        constraint = parent.constraints.new("COPY_SCALE")
        parent = constraint.target = add("Size")
    parent.scale = 2, 2, 2
    follow(path, rig, bone="B1", chain=True)
    assert gap_to(path, rig) < 1e-3
    assert not bpy.data.objects["Rig: B1"].spline_follow.notices


@pytest.mark.parametrize("scales", [{"f1": (1, 3, 1)}, {"f1": (1, 1, 1), "f40": (2, 2, 2)}])
def test_a_scale_that_a_chain_cannot_make_up_for_is_named(scales):
    rig = scaled_chain()
    key(rig.pose.bones["B0"], "scale", **scales)
    follow(make_path(WINDING), rig, bone="B1", chain=True)
    settings = bpy.data.objects["Rig: B1"].spline_follow
    assert "The bone 'B0' is scaled unevenly or over time" in settings.notices
    rig.data.bones["B1"].inherit_scale = "NONE"
    update()
    assert not settings.notices


def parented_car():
    body, wheels = car_parts()
    body.parent = add("Garage")
    for wheel in wheels:
        wheel.parent, wheel.location = body, wheel.location - body.location
    return vehicle(body, wheels), body


def take_apart(root):
    parts = [obj for obj in root.children_recursive if obj.type == "MESH"]
    select(root)
    bpy.ops.spline_paths_ui.take_apart()
    assert not any(obj.is_property_set("spline_vehicle") for obj in parts)
    (body,) = (obj for obj in parts if not obj.name.startswith("Wheel"))
    return body, [obj.parent for obj in parts if obj != body]


def test_take_apart_finds_parents_that_were_renamed():
    root, body = parented_car()
    body.name, root.parent.name = "Shell", "Yard"
    add("Body")
    assert take_apart(root) == (body, [body] * 4)
    assert body.parent.name == "Yard"


@pytest.mark.parametrize("order", [1, -1])
def test_a_duplicate_and_its_original_each_get_their_own_parents_back(order):
    root, _ = parented_car()
    select(root, *root.children_recursive)
    bpy.ops.object.duplicate()
    for each in [root, bpy.context.active_object][::order]:
        body, parents = take_apart(each)
        assert (parents, body.parent.name) == ([body] * 4, "Garage")


def animated_path():
    path = make_path(line(0, 10, 20))
    key(waypoints(path)[1], "location", f1=(10, 0, 0), f40=(10, 5, 0))
    return path


def solid_curve():
    path = curve(line(0, 10, 20))
    path.modifiers.new("Screw", "SCREW").axis = "Y"
    return path


@pytest.mark.parametrize(
    ("make", "arguments", "can_ride"),
    [
        (lambda: [box("Box", (1, 1, 1))], {}, True),
        (lambda: [vehicle(*car_parts())], {}, False),
        (lambda: [walker(ik=True)], {"cycle": "Walk"}, False),
        (lambda: [snake()], {"chain": True}, False),
        (lambda: [add("Car"), flat()][:1], {"ground": "Terrain"}, False),
        (lambda: [add("Car"), add("Trailer")], {"convoy": "TOWED"}, False),
    ],
)
@pytest.mark.parametrize("make_changing", [animated_path, solid_curve])
def test_evaluated_is_advised_only_where_it_is_accepted(make, arguments, can_ride, make_changing):
    path = make_changing()
    select(*make())
    ops.follow(path=path.name, **arguments)
    settings = next(o.spline_follow for o in bpy.data.objects if o.spline_follow.version)
    is_advised = "Evaluated" in settings.notices + path.spline_path.notices
    assert "changes shape" in settings.notices
    settings.shape = "EVALUATED"
    assert is_advised == (not settings.error) == (can_ride and make_changing is animated_path)


def test_a_click_keeps_to_the_rest_shape_where_a_waypoint_reverses():
    path = make_path([(0, 0, 0), (10, 0, 0), (0, 5, 0)])
    key(waypoints(path)[0], "location", f1=(0, 0, 0), f40=(0, -5, 0))
    path.spline_path.waypoints[1].reverses = True
    assert follow(path, guess=True).spline_follow.shape == "REST"
