"""Blender's own features beside ours: slots, constraints, Time Stretching, unlinked collections."""

import csv
from dataclasses import make_dataclass
from importlib import import_module

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN, circle, line
from scenes import (
    action_curves,
    add,
    camera,
    curve,
    drive,
    fcurves,
    follow,
    in_collection,
    key,
    keys_of,
    make_path,
    on_path,
    ops,
    path_through,
    positions,
    push_down,
    refused,
    select,
    undo_step,
    update,
    waypoints,
)

slotted = pytest.mark.skipif(bpy.app.version < (4, 4, 0), reason="Actions have no slots yet")


def module(extension, name):
    return import_module(f"{extension.__name__}.{name}")


@pytest.fixture
def car():
    obj = add("Car")
    key(obj, "location", f1=(0, 0, 7), f30=(5, 5, 5))
    key(obj, "scale", f1=(1, 1, 1), f30=(2, 2, 2))
    fcurves(obj, "scale")[0].keyframe_points[0].interpolation = "ELASTIC"
    return obj


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("easing", "EASE_IN"),
        ("amplitude", 3),
        ("period", 9),
        ("back", 4),
        ("type", "BREAKDOWN"),
        ("handle_left_type", "FREE"),
    ],
)
def test_any_edit_to_the_users_own_keys_survives_stop(car, name, value):
    follow(make_path(), car)
    setattr(fcurves(car, "scale")[0].keyframe_points[0], name, value)
    ops.stop_following()
    assert car.animation_data.action.name == "CarAction"
    assert getattr(fcurves(car, "scale")[0].keyframe_points[0], name) == value


@slotted
def test_the_original_plays_again_after_its_slot_is_renamed(car):
    slot = car.animation_data.action_slot
    follow(make_path(), car)
    slot.name_display = "Renamed"
    car.spline_follow.orientation = "NONE"
    ops.stop_following()
    assert_allclose(positions(car, [1, 30]), [(0, 0, 7), (5, 5, 5)])


@pytest.mark.parametrize("keyed_before", [False, True])
def test_keying_the_lens_keeps_a_camera_live_and_survives_stop(keyed_before):
    path, eye = make_path(), camera("Eye")
    if keyed_before:
        key(eye, "scale", f1=(1, 1, 1))
    action = follow(path, eye).animation_data.action
    key(eye.data, "lens", f1=20, f30=80)
    undo_step(lambda: setattr(waypoints(path)[1].location, "z", 9))
    assert not eye.spline_follow.error
    assert on_path(eye, path)
    ops.bake()
    assert eye.animation_data.action == action
    ops.stop_following()
    bpy.context.scene.frame_set(30)
    assert (eye.data.lens, eye.location[:]) == (80, (0, 0, 0))
    assert len(bpy.data.actions) == 1 + keyed_before


def test_a_keyed_lens_comes_back_after_shots_have_taken_it_over():
    path = path_through([camera("A"), camera("B", (9, 0, 0))])
    eye = follow(path, camera("Eye"))
    key(eye.data, "lens", f1=20, f30=80)
    eye.spline_follow.orientation = "WAYPOINTS"
    undo_step(lambda: setattr(waypoints(path)[1].location, "z", 9))
    bpy.context.scene.frame_set(30)
    assert (eye.spline_follow.error, eye.data.lens) == ("", 50)
    ops.stop_following()
    bpy.context.scene.frame_set(30)
    assert eye.data.lens == 80


def test_keys_added_while_following_return_to_an_action_that_the_lens_shares():
    eye = camera("Eye")
    key(eye, "scale", f1=(1, 1, 1))
    key(eye.data, "lens", f1=20)
    original = eye.animation_data.action
    key(follow(make_path(), eye), "scale", f9=(2, 2, 2))
    ops.stop_following()
    assert eye.animation_data.action == original
    assert len(fcurves(eye, "scale")[0].keyframe_points) == 2


def test_a_bake_that_was_pushed_down_keeps_the_original_whole(car):
    original = car.animation_data.action
    before = keys_of(fcurves(car))
    path = make_path()
    push_down(follow(path, car))
    ops.bake()
    assert on_path(car, path)
    ops.stop_following()
    car.animation_data.action = original
    assert keys_of(fcurves(car)) == before
    assert original.use_fake_user


def world_vertices(obj):
    update()
    return np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])


@pytest.mark.parametrize("kind", ["FOLLOW_PATH", "CLAMP_TO"])
@pytest.mark.parametrize("constraint_first", [False, True])
def test_road_and_marker_stay_when_a_constraint_takes_the_path(scene, kind, constraint_first):
    path = make_path(HAIRPIN + np.array([10, 5, 0]))

    def constrain():
        add("Other").constraints.new(kind).target = path
        update()

    if constraint_first:
        constrain()
    scene.cursor.location = (20, 5, 1)
    ops.add_marker()
    ops.road()
    road, marker = bpy.context.active_object, bpy.data.objects["Marker"]
    before = world_vertices(road)
    constrain()
    assert path.data.use_path
    assert_allclose(world_vertices(road)[:2].mean(axis=0), (10, 5, 0), atol=1e-5)
    assert_allclose(marker.matrix_world.translation, (20, 5, 1))

    path.location.z = 3
    assert_allclose(world_vertices(road), before + np.array([0, 0, 3]), atol=1e-4)
    assert_allclose(marker.matrix_world.translation, (20, 5, 4))
    select(path)
    bpy.ops.object.delete()
    assert_allclose(world_vertices(road), before + np.array([0, 0, 3]), atol=1e-4)
    assert not road.constraints


def test_an_undone_move_of_the_path_has_no_say_in_a_later_undo():
    make_path()
    objects = bpy.data.objects
    for _ in range(3):
        bpy.ops.ed.undo_push()
    undo_step(lambda: setattr(objects["Path"].location, "x", 4))
    bpy.ops.ed.undo()
    update()
    undo_step(lambda: setattr(bpy.data.objects["Point.1"].location, "x", 14))
    undo_step(lambda: add("New"))
    bpy.ops.ed.undo()
    update()
    assert "New" not in bpy.data.objects
    assert bpy.data.objects["Point.1"].location.x == 14


@pytest.fixture(params=[(200, 100), (100, 300)])
def stretch(request, scene):
    scene.render.frame_map_old, scene.render.frame_map_new = request.param
    scene.frame_end = 100
    return request.param[0] / request.param[1]


def test_a_loop_runs_to_the_end_of_a_stretched_scene(stretch):
    ring = make_path(circle(), kind="M_SPLINE", closed=True)
    car = follow(ring, frame_start=0, frame_end=19, repeat="LOOP")
    angles = 2 * np.pi * np.arange(90, 101) * stretch / 20
    assert_allclose(positions(car, range(90, 101))[:, 0], 10 * np.cos(angles), atol=2e-3)


def test_a_change_of_stretching_rebakes_a_loop(scene):
    car = follow(make_path(line(0, 10)), frame_end=11, repeat="PING_PONG")
    scene.render.frame_map_old = 200
    update()
    assert car.spline_follow.last_frame == 500


def test_the_default_range_is_the_stretched_scenes(stretch):
    found = positions(follow(make_path(line(0, 10))), [1, 50, 100])[:, 0]
    assert_allclose(found, [0, 5, 10], atol=0.15)


def test_all_that_names_a_scene_frame_respects_stretching(scene, stretch, tmp_path):
    path = make_path(line(0, 300))
    scene.cursor.location = (60, 0, 0)
    ops.add_marker(text="pit")
    car = follow(path, frame_start=0, frame_end=300)
    car.spline_follow.use_timeline_markers = True
    assert [marker.frame for marker in scene.timeline_markers] == [round(60 / stretch)]
    ops.extend_scene()
    assert scene.frame_end == round(300 / stretch)
    ops.export_motion(filepath=str(tmp_path / "a.csv"))
    with (tmp_path / "a.csv").open() as file:
        row = list(csv.DictReader(file))[25]
    found = [float(row[name]) for name in ("frame", "time", "x", "speed")]
    assert found == pytest.approx([25, 1, positions(car, [25])[0, 0], 24 * stretch], rel=1e-5)


@pytest.mark.parametrize("leaves", [0, 1, 2])
def test_a_convoy_bakes_when_the_collection_of_one_car_is_unlinked(scene, leaves):
    path, cars = make_path(line(0, 100)), [add(f"Car.{index}") for index in range(3)]
    group = in_collection(cars[leaves])
    select(*cars)
    ops.follow(path=path.name, convoy="DISTANCE")
    scene.collection.children.unlink(group)
    del cars[leaves]
    select(cars[0])
    assert ops.bake() == {"FINISHED"}
    assert [positions(car, [1])[0, 0] for car in cars] == pytest.approx([2, 0])


@pytest.mark.parametrize("live", [True, False])
def test_notices_come_and_go_with_their_causes_and_no_bake(car, live):
    path = make_path()
    settings = follow(path, car).spline_follow
    settings.live, from_bake, before = live, settings.notices, keys_of(fcurves(car))
    causes = {
        "'Bend'": (lambda: path.modifiers.new("Bend", "WAVE"), path.modifiers.clear),
        "'Floor'": (lambda: car.constraints.new("FLOOR"), car.constraints.clear),
        "driver": (
            lambda: drive(car, "location", 0, "1"),
            lambda: car.driver_remove("location", 0),
        ),
        "muted": tuple(
            lambda on=on: setattr(fcurves(car, "location")[0], "mute", on) for on in (True, False)
        ),
    }
    for word, (cause, cure) in causes.items():
        cause()
        update()
        assert word in settings.notices
        cure()
        update()
        assert settings.notices == from_bake
    assert keys_of(fcurves(car)) == before


def test_the_overlay_of_a_plain_curve_writes_nothing(extension):
    plain = curve(HAIRPIN)
    follow(plain)
    overlay = module(extension, "ui.overlay")
    assert overlay.guides_for(bpy.context, overlay.overlaid_curve(bpy.context)).labels
    assert not plain.is_property_set("spline_path")


@pytest.mark.parametrize(
    ("group", "name"),
    [("spline_follow", name) for name in ("timing", "orientation", "repeat", "convoy")]
    + [("spline_path", name) for name in ("kind", "ends", "integration")],
)
def test_a_mode_from_a_later_version_is_an_error(group, name):
    path = make_path()
    car = follow(path)
    before, settings = keys_of(fcurves(car)), getattr(car if "follow" in group else path, group)
    settings[name] = 99
    waypoints(path)[0].location.z = 5
    update()
    assert f"The {name} is one that this Spline Paths does not know" in settings.error
    assert keys_of(fcurves(car)) == before
    refused("does not know", ops.bake)


def test_a_setting_at_its_default_is_not_signed(extension):
    plan = module(extension, "math.motion.plan").Plan
    later = make_dataclass("Later", [("wobble", float, 0.1)], bases=(plan,), frozen=True)
    non_default_fields = module(extension, "scene.blender.signatures").non_default_fields
    stored = float(np.float32(0.1))
    assert non_default_fields(later(speed=3.0, wobble=stored)) == non_default_fields(
        plan(speed=3.0)
    )
    assert non_default_fields(later(wobble=0.2)) != non_default_fields(plan())


def test_a_modifier_on_a_channel_that_is_no_longer_baked_is_kept_in_a_copy():
    car = follow(make_path())
    fcurves(car, "rotation_euler")[0].modifiers.new("NOISE")
    car.spline_follow.orientation = "NONE"
    assert "Car Edited" in car.spline_follow.notices
    assert any(each.modifiers for each in action_curves(bpy.data.actions["Car Edited"]))


def test_pose_markers_added_while_following_are_kept_in_a_copy(car):
    follow(make_path(), car).animation_data.action.pose_markers.new("Jump")
    ops.stop_following()
    assert "Jump" in bpy.data.actions["Car Edited"].pose_markers


def test_a_follower_can_be_named_whatever_is_selected():
    car = follow(make_path())
    select(add("Unrelated"))
    ops.stop_following(follower="Car")
    assert car.animation_data is None
