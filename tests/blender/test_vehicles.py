"""Vehicles, judged by the world matrices of the user's own parts."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from numpy.testing import assert_allclose

from cases import data_file
from scenes import (
    add,
    curve,
    fcurves,
    follow,
    in_collection,
    key,
    make_path,
    ops,
    refused,
    reopen,
    select,
    snapshot,
    update,
)
from terrain import (
    WINDING,
    box,
    car_parts,
    circle,
    flat,
    motions,
    sheet,
    skid,
    solid,
    steering,
    tree_of,
    tyre,
    vehicle,
)
from vehicle_models import pivots

FRAMES = range(1, 251)
edits = bpy.ops.spline_paths_ui


def test_wheels_steer_by_ackermann_and_roll_without_skid():
    body, wheels = car_parts()
    root = follow(circle(), vehicle(body, wheels))
    found = motions(wheels, FRAMES)
    # Ackermann: the wheelbase, over the radius on which that side's back wheel runs.
    inner, outer = np.degrees(np.arctan(1.514 / np.array([10 - 0.55, 10 + 0.55])))
    assert_allclose(steering(found[0], found[2]), inner, atol=0.02)
    assert_allclose(steering(found[1], found[2]), outer, atol=0.02)
    assert_allclose(np.hypot(*found[2:, :, :2, 3].mean(axis=0).T), 10, atol=1e-4)
    assert_allclose(found[..., 2, 3], 0.3, atol=1e-5)
    assert max(skid(each, 0.3) for each in found) < 0.005
    assert not any(obj.animation_data and obj.animation_data.drivers for obj in bpy.data.objects)
    assert not root.spline_follow.notices


@pytest.mark.parametrize(
    "arguments",
    [
        {"frame_end": 250},
        {"ease_in": 1, "ease_out": 2, "use_holds": True, "side_offset": 1},
        {"repeat": "PING_PONG", "frame_end": 200, "reverse": True, "tolerance": 0.001},
    ],
)
def test_tyres_stay_on_hills(arguments):
    terrain, path, (body, wheels) = sheet(), make_path(WINDING, kind="M_SPLINE"), car_parts()
    path.spline_path.waypoints[2].hold = 20
    follow(path, vehicle(body, wheels), ground=terrain.name, **arguments)
    tree = tree_of(terrain)
    for found in motions(wheels, np.arange(1, 250, 0.5)):
        assert max(abs(tree.find_nearest(each)[3] - 0.3) for each in found[:, :3, 3]) < 0.006
        assert skid(found, 0.3, tree) < 0.02


def test_wheels_turn_the_right_way_at_several_turns_a_frame():
    body, wheels = car_parts()
    follow(curve([(0, 0, 0), (0, 100, 0)]), vehicle(body, wheels), frame_end=11)
    assert skid(motions(wheels[:1], np.arange(3, 5, 0.02))[0], 0.3) < 0.005


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("yaw", [0.0, 2.0])
def test_an_untidy_model_drives_and_comes_back_as_it_was(named, yaw):
    """Wheels are children of a stretched body, with origins off centre and scale unapplied."""
    body, offset = solid("Hull", Matrix(), (0, 0.75, 0.7)), np.array([0.3, 1.0, -2.0])
    body.scale = 0.8, 2.6, 0.6
    update()
    wheels = []
    for name, x, y in (("FL", -1, 2), ("FR", 1, 2), ("RL", -1, 0), ("RR", 1, 0)):
        wheel = solid(f"tire.{name}" if named else "Mesh", Matrix.Translation(offset), round_=True)
        wheel.scale, wheel.rotation_mode = (0.2, 0.4, 0.4), "QUATERNION"
        wheel.location = np.array([x, y, 0.4]) - offset * wheel.scale
        wheel.parent, wheel.matrix_parent_inverse = body, body.matrix_world.inverted()
        wheels.append(wheel)
    cap, spare = tyre("Cap", (1.11, 2, 0.4), 0.15, 0.02), tyre("Round", (0, -0.7, 1.2), 0.4)
    holder = add("Model", (5, 6, 1))
    for obj in (body, cap, spare):
        obj.parent = holder
    holder.rotation_euler.z = yaw
    parts = [body, cap, spare, *wheels]
    before, parents = motions(parts, [1]), [obj.parent for obj in parts]

    root = vehicle(holder, [])
    assert_allclose(motions(parts, [1]), before, atol=1e-5)
    assert_allclose([each.spline_vehicle.radius for each in pivots(root)], [0.4] * 4, rtol=1e-5)
    assert cap.parent == wheels[1].parent and spare.parent == holder
    follow(circle(), root)
    found = motions(wheels, FRAMES)
    assert max(skid(each, 0.4, centre=offset) for each in found) < 0.005
    centres = found[..., :3, :3] @ offset + found[..., :3, 3]
    is_forward = (centres[0, 0] - centres[2, 0]) @ (centres[2, 1] - centres[2, 0]) > 0
    assert is_forward == named  # With no clue, it faces -Y.

    ops.stop_following()
    assert_allclose(motions(parts, [77]), before, atol=1e-5)
    assert not bpy.data.actions
    edits.take_apart()
    assert_allclose(motions(parts, [1]), before, atol=1e-5)
    assert [obj.parent for obj in parts] == parents and len(bpy.data.objects) == len(parts) + 2


@pytest.mark.parametrize(
    "places",
    [
        [(0, 2), (-0.6, 0), (0.6, 0)],
        [(-0.6, 2), (0.6, 2), (0, 0)],
        [(x, y) for x in (-1, 1) for y in (4, 0.4, -0.4)],
    ],
)
def test_three_wheels_and_six(places):
    wheels = [tyre("Wheel Front" if y > 1 else "Wheel", (x, y, 0.3)) for x, y in places]
    terrain = sheet()
    follow(
        circle(25),
        vehicle(box("Body", (1, 2, 1), (0, 1, 1)), wheels),
        ground=terrain.name,
        frame_end=400,
    )
    tree = tree_of(terrain)
    for found in motions(wheels, FRAMES):
        assert max(abs(tree.find_nearest(each)[3] - 0.3) for each in found[:, :3, 3]) < 0.006
        assert skid(found, 0.3, tree) < 0.02


def test_a_two_wheeler_leans_about_its_contact_line():
    wheels = [
        tyre("Front Wheel", (0, 1.4, 0.3), width=0.1),
        tyre("Rear Wheel", (0, 0, 0.3), width=0.1),
    ]
    root = vehicle(box("Frame", (0.2, 1, 0.4), (0, 0.7, 0.7)), wheels)
    follow(circle(), root, timing="SPEED", speed=7, ground=flat().name)
    front, rear = motions(wheels, range(30, 150))
    lean = np.arctan(7**2 / 10 / 9.81)
    assert_allclose(rear[:, 2, 3], 0.3 * np.cos(lean), atol=1e-3)
    assert_allclose(np.hypot(*rear[:, :2, 3].T), 10 - 0.3 * np.sin(lean), atol=1e-3)
    assert_allclose(front[:, 2, 3], 0.3 * np.sqrt(1 - front[:, 2, 0] ** 2), atol=1e-3)


def test_the_body_dives_rolls_outward_and_settles():
    body, wheels = car_parts()
    root = follow(
        curve([(0, 0, 0), (0, 60, 0)]), vehicle(body, wheels), frame_end=120, ease_in=2, ease_out=2
    )
    nose = np.degrees(motions([body], (30, 72, 110, 170))[0, :, 2, 1])
    assert nose[0] > 1 and abs(nose[1]) < 0.1 and nose[2] < -1 and abs(nose[3]) < 0.01
    follow(circle(), root, timing="SPEED", speed=7)
    found = motions([body], [100])[0, 0]
    # The manual's 5° of roll at one g, and here v² / r is 4.9.
    assert found[:2, 2] @ found[:2, 3] / 10 == pytest.approx(np.radians(5) * 4.9 / 9.81, rel=0.1)
    root.spline_vehicle.suspension = 0
    assert_allclose(motions([body], (5, 100))[0, :, :3, 2], [(0, 0, 1)] * 2, atol=1e-6)


def test_corrections_take_effect_while_it_drives():
    body, wheels = car_parts()
    root = follow(circle(), vehicle(body, wheels), repeat="LOOP")
    bpy.context.scene.frame_set(60)
    wheels[0].parent.spline_vehicle.steers = False
    assert np.abs(steering(*motions(wheels[:3:2], (9, 99)))).max() < 1e-3
    edits.remove_wheel(name=wheels[3].parent.name)
    assert len(pivots(root)) == 3 and wheels[3].parent == body.parent
    select(wheels[3])
    edits.add_wheel()
    edits.turn_round()
    found = motions(wheels, FRAMES)
    assert max(skid(each, 0.3) for each in found) < 0.005
    assert_allclose(np.hypot(*found[:2, :, :2, 3].mean(axis=0).T), 10, atol=1e-4)
    wheels[0].parent.spline_vehicle.radius = 0
    assert "has no size" in root.spline_follow.error


def test_any_part_stands_for_its_vehicle_and_keeps_its_own_keys():
    body, wheels = car_parts()
    key(body, "scale", f1=(1, 1, 1), f9=(1, 1, 2))
    bpy.context.scene.frame_set(1)
    root, path = vehicle(body, wheels), circle()
    root.scale = 2, 2, 2
    select(body, *wheels)
    ops.follow(path=path.name)
    assert root.spline_follow.path == path and len(fcurves(body)) == 3
    assert skid(motions(wheels[:1], FRAMES)[0], 0.6) < 0.005
    ops.stop_following()
    assert not root.animation_data


def test_a_copy_and_a_saved_file_stay_live(tmp_path):
    root = follow(circle(), vehicle(*car_parts()), ground=flat().name)
    select(root, *root.children_recursive)
    bpy.ops.object.duplicate(linked=True)
    update()
    before = snapshot()
    objects = reopen(tmp_path / "a.blend")
    objects["Vehicle"].spline_follow.live = True
    assert snapshot() == before
    objects["Vehicle.001"].spline_follow.side_offset = 4
    for name in ("Wheel Back Left", "Wheel Back Left.001"):
        assert skid(motions([objects[name]], FRAMES)[0], 0.3) < 0.005
    assert (
        not objects["Vehicle"].spline_follow.error
        and not objects["Vehicle.001"].spline_follow.error
    )


def test_impossible_vehicles_are_refused():
    select(add("Empty"))
    refused("has no faces", ops.vehicle)
    body, wheels = car_parts()
    wheels[1].scale = 0, 0, 0
    select(body, *wheels)
    refused("'Wheel Front Right' has no size", ops.vehicle)
    wheels[1].scale = 1, 1, 1
    path, root = circle(), vehicle(body, wheels)
    refused("belongs to a vehicle already", ops.vehicle)
    refused("must face along", ops.follow, path=path.name, orientation="NONE")
    refused("roll along", ops.follow, path=path.name, forward_axis="X")
    root.scale.x = 2
    refused("scaled evenly", ops.follow, path=path.name)


def test_a_vehicle_survives_gltf(tmp_path):
    body, wheels = car_parts()
    follow(make_path(WINDING), vehicle(body, wheels), ground=sheet(count=40).name)
    names, frames = [obj.name for obj in (body, *wheels)], (1, 77, 200)
    before = motions([body, *wheels], frames)
    bpy.ops.export_scene.gltf(
        filepath=str(tmp_path / "a.glb"),
        export_animation_mode="SCENE",
        export_anim_scene_split_object=False,
    )
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "a.glb"))
    assert_allclose(motions([bpy.data.objects[name] for name in names], frames), before, atol=1e-3)


def test_the_imported_truck_drives_nose_first_over_hills():
    terrain, path = sheet(), make_path(WINDING)
    bpy.ops.import_scene.gltf(filepath=str(data_file("models/truck.glb")))
    ops.vehicle()
    ops.follow(path=path.name, ground=terrain.name)
    wheels = [bpy.data.objects[f"wheel-{end}-left"] for end in ("front", "back")]
    tree, (front, back) = tree_of(terrain), motions(wheels, FRAMES)
    assert (front[9, :3, 3] - back[9, :3, 3]) @ (back[10, :3, 3] - back[9, :3, 3]) > 0
    # The model's wheel meshes are 0.6 across. The limit of 2% is ours.
    assert max(skid(front, 0.3, tree), skid(back, 0.3, tree)) < 0.02


@pytest.mark.parametrize("name", ["Wheel Loader", "Wheelbarrow", "Body_no_wheels"])
def test_names_that_mislead_make_no_wheel_and_no_front(name):
    body, wheels = car_parts()
    body.name = name
    for wheel, letter in zip(wheels, "CDAB", strict=True):
        wheel.name = f"Wheel.{letter}"
    root = vehicle(body, wheels)
    assert len(pivots(root)) == 4 and body.parent.spline_vehicle.role == "BODY"
    assert root.spline_vehicle.forward_axis == "NEG_Y"


@pytest.mark.parametrize("is_applied", [False, True])
def test_a_cambered_wheel_spins_about_its_own_axle(is_applied):
    body, wheels = car_parts()
    wheels[2].rotation_euler.y, axle = 0.1, np.array([1.0, 0, 0])
    if is_applied:
        wheels[2].data.transform(Matrix.Rotation(0.1, 4, "Y"))
        wheels[2].rotation_euler.y, axle = 0, np.array([np.cos(0.1), 0, -np.sin(0.1)])
    follow(curve([(0, 0, 0), (0, 30, 0)]), vehicle(body, wheels))
    assert_allclose(motions(wheels[2:3], range(1, 30))[0, :, 2, :3] @ axle, -np.sin(0.1), atol=1e-4)


@pytest.mark.parametrize("kind", ["hole", "narrow"])
def test_wheels_carry_on_smoothly_where_the_ground_is_missing(kind):
    if kind == "hole":
        group = in_collection(flat(x=(-40, -3)), flat(1, x=(3, 40)))
    else:
        deck = sheet(
            lambda x, y: np.clip(0.25 * (20 - np.abs(x)), 0, 3),
            x=(-20, 20),
            y=(-0.5, 0.5),
            count=10,
        )
        group = in_collection(flat(), deck)
    body, wheels = car_parts()
    root = follow(
        curve([(-30, 0, 0), (30, 0, 0)]), vehicle(body, wheels), ground=group.name, frame_end=750
    )
    heights = motions(wheels, range(1, 751))[..., 2, 3]
    # These limits have no outside source: they pin today's behaviour, with some room.
    # Astride a ramp, the wheels first stay on the floor, and then have to catch up.
    assert (
        np.abs(np.diff(heights)).max() < (0.06 if kind == "hole" else 0.15) and heights.max() < 3.45
    )
    assert ("no ground" if kind == "hole" else "off the edge") in root.spline_follow.notices


def test_parts_that_work_against_the_bake_are_named():
    body, wheels = car_parts()
    root = follow(circle(), vehicle(body, wheels))
    wheels[0].scale *= 1.3
    wheels[1].constraints.new("CHILD_OF").target = body
    key(wheels[2], "rotation_euler", f1=(0, 0, 0), f9=(1, 0, 0))
    update()
    notices = root.spline_follow.notices
    assert "'Wheel Front Left' was moved or scaled" in notices
    assert "'Wheel Front Right' has keys" in notices and "'Wheel Back Left' has keys" in notices
