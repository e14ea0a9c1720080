"""Nothing of the user's is lost: earlier keys, other channels, shared actions, hand edits."""

import bpy
import pytest
from numpy.testing import assert_allclose

from scenes import (
    action_curves,
    add,
    camera,
    fcurves,
    follow,
    key,
    keys_of,
    make_path,
    matrices,
    on_path,
    ops,
    path_through,
    play,
    positions,
    refused,
    reopen,
    select,
    snapshot,
    update,
    waypoints,
)


@pytest.fixture
def car():
    obj = add("Car")
    key(obj, "location", f1=(0, 0, 7), f30=(5, 5, 5))
    key(obj, "scale", f1=(1, 1, 1), f30=(2, 2, 2))
    obj.rotation_euler.x = 0.5
    bpy.context.scene.frame_set(1)
    return obj


def test_stop_restores_exactly_what_was_there(car):
    path = make_path()
    before, scale = snapshot(), keys_of(fcurves(car, "scale"))
    follow(path, car)
    assert "had keys of its own" in car.spline_follow.notices
    assert keys_of(fcurves(car, "scale")) == scale
    waypoints(path)[1].location.z += 1
    update()
    waypoints(path)[1].location.z -= 1
    ops.stop_following()
    assert snapshot() == before


def test_stop_leaves_an_unanimated_object_as_it_was():
    path, car = make_path(), add("Car", (1, 2, 3))
    before = snapshot()
    follow(path, car, bake_properties=True)
    ops.stop_following()
    assert snapshot() == before
    assert car.animation_data is None
    assert "path_speed" not in car


def test_earlier_keys_survive_saving(car, tmp_path):
    before = keys_of(fcurves(car))
    follow(make_path(), car)
    car = reopen(tmp_path / "a.blend")["Car"]
    ops.stop_following()
    assert keys_of(fcurves(car)) == before


def test_keys_added_while_following_stay_after_stop(car):
    fcurves(car, "location")[0].modifiers.new("NOISE").strength = 3
    before = keys_of(fcurves(car, "location"))
    follow(make_path(), car)
    key(car, "scale", f60=(4, 4, 4))
    ops.stop_following()
    assert keys_of(fcurves(car, "location")) == before
    assert fcurves(car, "location")[0].modifiers[0].strength == 3
    assert len(fcurves(car, "scale")[0].keyframe_points) == 3
    assert not fcurves(car, "rotation_euler")


def test_a_shared_action_and_its_other_user_are_untouched(car):
    twin = car.copy()
    bpy.context.scene.collection.objects.link(twin)
    before, action = matrices(twin, [1, 15]), car.animation_data.action
    follow(make_path(), car)
    assert (matrices(twin, [1, 15]) == before).all()
    ops.stop_following()
    assert car.animation_data.action == twin.animation_data.action == action


def test_keep_keys_detaches_and_keeps_the_earlier_action_too(car, tmp_path):
    path, earlier = make_path(), keys_of(fcurves(car))
    baked = keys_of(fcurves(follow(path, car)))
    ops.keep_keys()
    waypoints(path)[1].location.z = 9
    update()
    assert keys_of(fcurves(reopen(tmp_path / "a.blend")["Car"])) == baked
    assert earlier in [keys_of(action_curves(action)) for action in bpy.data.actions]


@pytest.mark.parametrize("operator", ["bake", "stop_following", "follow"])
def test_hand_edits_pause_live_updates_and_are_kept_in_a_copy(operator):
    path = make_path()
    car = follow(path)
    fcurves(car, "location")[2].keyframe_points[9].co.y = 99
    edited = keys_of(fcurves(car))
    waypoints(path)[1].location.z = 9
    update()
    assert keys_of(fcurves(car)) == edited
    assert "edited by hand" in car.spline_follow.error
    getattr(ops, operator)()
    (kept,) = [action for action in bpy.data.actions if action.use_fake_user]
    assert keys_of(action_curves(kept)) == edited
    assert not car.spline_follow.error


def test_a_noise_modifier_on_baked_keys_survives_rebakes():
    path = make_path()
    car = follow(path)
    fcurves(car, "location")[2].modifiers.new("NOISE")
    car.spline_follow.frame_end = 100
    assert len(fcurves(car, "location")[2].keyframe_points) == 100
    assert len(fcurves(car, "location")[2].modifiers) == 1


def test_orientation_none_leaves_and_gives_back_the_rotation():
    car = add("Car")
    key(car, "rotation_euler", f1=(0, 0, 0), f30=(1, 2, 3))
    before = keys_of(fcurves(car))
    follow(make_path(), car, orientation="NONE")
    assert keys_of(fcurves(car, "rotation_euler")) == before
    car.spline_follow.orientation = "UPRIGHT"
    assert len(fcurves(car, "rotation_euler")[0].keyframe_points) == 250
    car.spline_follow.orientation = "NONE"
    assert keys_of(fcurves(car, "rotation_euler")) == before


def test_changing_the_rotation_mode_rebakes():
    car = follow(make_path())
    before = matrices(car, [77])
    car.rotation_mode = "QUATERNION"
    update()
    assert {each.data_path for each in fcurves(car)} == {"location", "rotation_quaternion"}
    assert_allclose(matrices(car, [77]), before, atol=1e-5)


def test_an_action_that_the_user_swaps_in_is_left_alone(car):
    other = add("Other")
    key(other, "location", f1=(1, 1, 1))
    path, theirs = make_path(), keys_of(fcurves(other))
    follow(path, car)
    car.animation_data.action = other.animation_data.action
    waypoints(path)[1].location.z = 9
    update()
    assert car.spline_follow.error
    ops.bake()
    assert on_path(car, path)
    assert keys_of(fcurves(other)) == theirs
    assert bpy.data.actions["CarAction"].use_fake_user


def test_nla_strips_stay_and_tweak_mode_is_refused(car):
    animation = car.animation_data
    strip = animation.nla_tracks.new().strips.new("Old", 1, animation.action)
    animation.action, earlier = None, keys_of(action_curves(strip.action))
    path = make_path()
    assert on_path(follow(path, car), path)
    assert keys_of(action_curves(strip.action)) == earlier
    animation.nla_tracks.active, strip.select = animation.nla_tracks[0], True
    animation.use_tweak_mode = True
    assert animation.use_tweak_mode
    refused("tweak mode", ops.bake)


@pytest.mark.parametrize("swapped_in", [False, True])
def test_the_original_survives_when_the_bake_is_unlinked_or_swapped(swapped_in, tmp_path):
    car, other = add("Car"), add("Other")
    key(car, "scale", f1=(1, 1, 1), f30=(2, 2, 2))
    key(other, "color", f1=(1, 0, 0, 1))
    before = keys_of(fcurves(car))
    follow(make_path(), car)
    car.animation_data.action = other.animation_data.action if swapped_in else None
    ops.bake()
    ops.stop_following()
    reopen(tmp_path / "a.blend")
    assert keys_of(action_curves(bpy.data.actions["CarAction"])) == before


def test_stop_returns_to_the_original_with_edits_made_on_either_side(car):
    original = car.animation_data.action
    original.use_frame_range = True
    follow(make_path(), car)
    key(car, "color", f1=(1, 0, 0, 1))
    action_curves(original)[0].keyframe_points[0].co.y = 42
    ops.stop_following()
    assert (car.animation_data.action, original.use_frame_range) == (original, True)
    assert fcurves(car)[0].keyframe_points[0].co.y == 42
    assert len(fcurves(car, "color")) == 4
    assert len(bpy.data.actions) == 1


def test_new_keys_never_reach_an_original_that_others_share(car):
    twin = car.copy()
    bpy.context.scene.collection.objects.link(twin)
    x, y, _ = fcurves(car, "location")
    x.convert_to_samples(1, 30)
    point = y.modifiers.new("ENVELOPE").control_points.add(10)
    point.min, point.max = -3, 3
    before, expected = keys_of(fcurves(twin)), positions(twin, [1, 12, 30])
    follow(make_path(), car)
    key(car, "color", f1=(1, 0, 0, 1))
    ops.stop_following()
    assert keys_of(fcurves(twin)) == before
    assert len(fcurves(car, "color")) == 4
    assert_allclose(positions(car, [1, 12, 30]), expected, atol=1e-5)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZYX"])
def test_stop_restores_the_rotation_after_a_change_of_mode(mode):
    path, car = make_path(), add("Car")
    car.rotation_euler = (0.3, 0.6, 0.9)
    before = matrices(car, [1])
    follow(path, car).rotation_mode = mode
    update()
    ops.stop_following()
    assert_allclose(matrices(car, [1]), before, atol=1e-6)


def test_a_linked_duplicate_leaves_the_originals_focal_length_alone():
    shots = [camera("A"), camera("B", (9, 0, 0))]
    shots[1].data.lens = 110
    eye = follow(path_through(shots), camera("Eye"), orientation="WAYPOINTS")
    before = keys_of(fcurves(eye.data))
    bpy.ops.object.duplicate(linked=True)
    ops.stop_following()
    eye.spline_follow.reverse = True
    assert keys_of(fcurves(eye.data)) == before
    assert not eye.spline_follow.error
    assert "shared" in eye.spline_follow.notices


def test_what_overrides_the_bake_is_named(car):
    path = make_path()
    car["path_speed"] = "fast"
    select(car)
    refused("path_speed", ops.follow, bake_properties=True)
    fcurves(follow(path, car), "location")[0].mute = True
    ops.bake()
    assert "muted" in car.spline_follow.notices
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.rigidbody.object_add()
    assert "rigid body" in follow(path, bpy.context.active_object).spline_follow.notices


@pytest.mark.parametrize("bakes_again", [False, True])
def test_going_back_to_an_earlier_bake_gives_back_its_own_original(car, bakes_again):
    other = add("Other")
    key(other, "scale", f1=(3, 3, 3))
    first, second = car.animation_data.action, other.animation_data.action
    second.use_fake_user = True
    bpy.data.objects.remove(other)
    before = [keys_of(action_curves(each)) for each in (first, second)]
    earlier_bake = follow(make_path(), car).animation_data.action
    play(car, second)
    ops.bake()
    play(car, earlier_bake)
    if bakes_again:
        ops.bake()
    ops.stop_following()
    assert car.animation_data.action == first
    assert [keys_of(action_curves(each)) for each in (first, second)] == before


def test_the_last_camera_that_shares_a_baked_lens_gives_it_back():
    shots, eye = [camera("A"), camera("B", (9, 0, 0))], camera("Eye")
    shots[1].data.lens = 110
    key(eye.data, "lens", f1=100, f40=200)
    before = keys_of(fcurves(eye.data))
    follow(path_through(shots), eye, orientation="WAYPOINTS")
    bpy.ops.object.duplicate(linked=True)
    ops.stop_following()
    assert keys_of(fcurves(eye.data)) != before
    select(eye)
    ops.stop_following()
    assert keys_of(fcurves(eye.data)) == before
