"""The keys of a bone that follows come back, whatever is done to the rig and its actions."""

import bpy
import pytest

from scenes import (
    armature,
    camera,
    fcurves,
    follow,
    key,
    keys_of,
    make_path,
    ops,
    play,
    push_down,
    reopen,
    select,
    update,
    waypoints,
)
from walk.reading import played

pytestmark = pytest.mark.usefixtures("short_scene")


@pytest.fixture
def rig():
    obj = armature()
    key(obj.pose.bones["Left"], "location", f1=(0, 0, 1), f30=(0, 0, 7))
    key(obj.pose.bones["Right"], "location", f1=(2, 0, 0), f30=(3, 0, 0))
    obj.animation_data.action.name = "A"
    return obj


def keys(obj):
    return keys_of(played(obj.animation_data))


def second_action(obj):
    """The rig plays a new action, B. Returns its keys."""
    obj.animation_data.action.use_fake_user = True
    play(obj, None)
    key(obj.pose.bones["Left"], "location", f1=(0, 5, 0), f30=(0, 9, 0))
    obj.animation_data.action.name, obj.animation_data.action.use_fake_user = "B", True
    return keys(obj)


def stop(*objects):
    select(*objects)
    ops.stop_following()


def names():
    return sorted(action.name for action in bpy.data.actions)


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_a_duplicate_and_its_original_both_get_their_keys_back(rig, linked, order):
    before = keys(rig)
    follow(make_path(), rig, bone="Left")
    select(rig, bpy.data.objects["Rig: Left"])
    bpy.ops.object.duplicate(linked=linked)
    first, second = [bpy.data.objects["Rig.001"], rig][::order]
    baked = keys(second)
    stop(first)
    assert (keys(first), keys(second)) == (before, baked)
    stop(second)
    assert keys(first) == keys(second) == before
    assert not [name for name in names() if "Earlier" in name or "Edited" in name]


def test_a_full_copy_of_the_scene_and_its_original_both_get_their_keys_back(rig, scene):
    before = keys(rig)
    follow(make_path(), rig, bone="Left")
    bpy.ops.scene.new(type="FULL_COPY")
    stop(bpy.data.objects["Rig.001"])
    bpy.context.window.scene = scene
    stop(rig)
    assert keys(rig) == keys(bpy.data.objects["Rig.001"]) == before


@pytest.mark.parametrize("order", [1, -1])
def test_the_bake_stays_until_the_last_of_two_empties_for_one_bone_stops(rig, order):
    before = keys(rig)
    follow(make_path(), rig, bone="Left")
    baked = keys(rig)
    select(bpy.data.objects["Rig: Left"])
    # Blender 4.3 gives an action that Shift+D has copied one user too many, so it would stay.
    bpy.ops.object.duplicate(linked=bpy.app.version[:2] == (4, 3))
    first, second = ["Rig: Left", "Rig: Left.001"][::order]
    stop(bpy.data.objects[first])
    assert (keys(rig), bpy.data.objects[second].spline_follow.error) == (baked, "")
    stop(bpy.data.objects[second])
    assert (keys(rig), names()) == (before, ["A"])


def test_renaming_a_duplicates_bone_leaves_the_originals_backup_alone(rig):
    before = keys(rig)
    follow(make_path(), rig, bone="Left")
    select(rig, bpy.data.objects["Rig: Left"])
    bpy.ops.object.duplicate()
    update()
    bpy.data.objects["Rig.001"].data.bones["Left"].name = "Port"
    stop(bpy.data.objects["Rig.001"])
    stop(rig)
    assert keys(rig) == before
    assert sorted(keys(bpy.data.objects["Rig.001"]).values()) == sorted(before.values())


@pytest.mark.parametrize("how", ["played", "in a strip", "edited", "added to"])
def test_a_backup_that_is_used_or_edited_stays(rig, how):
    follow(make_path(), rig, bone="Left")
    backup, other = bpy.data.actions["Rig Earlier"], armature("Other")
    play(other, backup)
    if how == "in a strip":
        push_down(other)
    elif how == "edited":
        fcurves(other)[2].keyframe_points[1].co.y = 8
    elif how == "added to":
        key(other.pose.bones["Right"], "scale", f1=(2, 2, 2))
    if how in ("edited", "added to"):
        play(other, None)
    stop(rig)
    assert "Rig Earlier" in names()
    assert fcurves(rig, 'pose.bones["Left"].location')[-1].evaluate(1) == 1


@pytest.mark.parametrize("bakes", [False, True])
@pytest.mark.parametrize("stops_in", ["A", "B"])
def test_each_action_gets_its_own_keys_back(rig, bakes, stops_in, tmp_path):
    own = {"A": keys(rig), "B": second_action(rig)}
    play(rig, bpy.data.actions["A"])
    follow(make_path(), rig, bone="Left")
    play(rig, bpy.data.actions["B"])
    assert "replaced" in bpy.data.objects["Rig: Left"].spline_follow.error
    if bakes:
        ops.bake()
        assert keys(rig) != own["B"]
    rig = reopen(tmp_path / "a.blend")["Rig"]
    play(rig, bpy.data.actions[stops_in])
    stop(rig)
    assert rig.animation_data.action.name == stops_in
    for name, wanted in own.items():
        play(rig, bpy.data.actions[name])
        assert keys(rig) == wanted
    assert names() == ["A", "B"]


@pytest.mark.parametrize("stashed", [False, True])
@pytest.mark.parametrize("goes_back", [False, True])
def test_a_copy_of_the_baked_action_gets_the_keys_back_too(rig, stashed, goes_back):
    before, first = keys(rig), rig.animation_data.action
    path = make_path()
    follow(path, rig, bone="Left")
    copy = first.copy()
    if stashed:
        push_down(rig)
        rig.animation_data.nla_tracks[0].mute = True
    play(rig, copy)
    waypoints(path)[1].location.z += 1
    update()
    if goes_back:
        play(rig, first)
        ops.bake()
    stop(rig)
    assert rig.animation_data.action == (first if goes_back else copy)
    for action in (first, copy):
        play(rig, action)
        assert keys(rig) == before


@pytest.mark.skipif(bpy.app.version < (4, 4, 0), reason="Actions have no slots yet")
def test_each_slot_gets_its_own_keys_back(rig):
    animation = rig.animation_data
    first, own = animation.action_slot, keys(rig)
    second = animation.action_slot = animation.action.slots.new("OBJECT", "Second")
    key(rig.pose.bones["Left"], "location", f1=(0, 5, 0))
    others = keys(rig)
    animation.action_slot = first
    follow(make_path(), rig, bone="Left")
    animation.action_slot = second
    ops.bake()
    stop(rig)
    assert keys(rig) == others
    animation.action_slot = first
    assert keys(rig) == own


def test_a_bake_in_a_strip_stays_there_and_its_backup_is_kept(rig):
    before = keys_of(fcurves(rig, 'pose.bones["Left"].location'))
    follow(make_path(), rig, bone="Left")
    baked, strip = keys(rig), push_down(rig)
    stop(rig)
    assert keys_of(played(strip)) == baked
    play(rig, bpy.data.actions["Rig Earlier"])
    assert keys(rig) == before


@pytest.mark.parametrize("starts", [1, -1])
@pytest.mark.parametrize("stops", [1, -1])
@pytest.mark.parametrize("is_shared", [False, True])
def test_a_rig_and_its_bone_follow_and_stop_in_any_order(rig, starts, stops, is_shared):
    before, path = keys(rig), make_path()
    if is_shared:
        play(armature("Twin"), rig.animation_data.action)
    for bone in ["", "Left"][::starts]:
        follow(path, rig, bone=bone)
    waypoints(path)[1].location.z += 1
    for name in ["Rig", "Rig: Left"][::stops]:
        update()
        assert not bpy.data.objects[name].spline_follow.error
        ops.stop_following(follower=name)
    assert (rig.animation_data.action.name, keys(rig), names()) == ("A", before, ["A"])


def test_keys_on_a_channel_that_is_claimed_later_come_back(rig):
    follow(make_path(), rig, bone="Left", orientation="NONE")
    key(rig.pose.bones["Left"], "rotation_quaternion", f1=(0, 1, 0, 0))
    turned = keys_of(fcurves(rig, 'pose.bones["Left"].rotation_quaternion'))
    bpy.data.objects["Rig: Left"].spline_follow.orientation = "UPRIGHT"
    stop(rig)
    assert keys_of(fcurves(rig, 'pose.bones["Left"].rotation_quaternion')) == turned


@pytest.mark.parametrize("keyed_before", [False, True])
def test_a_camera_stops_when_its_lens_was_keyed_and_pushed_down(keyed_before, scene):
    eye = camera("Eye", (1, 2, 3))
    if keyed_before:
        key(eye, "scale", f1=(2, 2, 2))
    follow(make_path(), eye)
    key(eye.data, "lens", f1=20, f30=80)
    push_down(eye.data)
    stop(eye)
    scene.frame_set(30)
    assert (eye.data.lens, eye.location[:], eye.scale.x) == (80, (1, 2, 3), 1 + keyed_before)


def test_a_renamed_rig_still_plays_after_an_fbx_export(rig, tmp_path):
    rig.name = "Renamed"
    follow(make_path(), rig, bone="Left")
    before = keys(rig)
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "rig.fbx"))
    assert keys(rig) == before
