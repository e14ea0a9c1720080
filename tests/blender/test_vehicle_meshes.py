"""Finding wheels and roles in models that are built in awkward ways."""

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Matrix

from scenes import add, follow, key, ops, refused, select, snapshot, update
from terrain import box, car_parts, circle, flat, motions, skid, solid, tyre, vehicle
from vehicle_models import assert_same_look, face_corners, judge, make_vehicle, pivots, vertices

edits = bpy.ops.spline_paths_ui


def joined(*objects, name="Model"):
    select(*objects)
    bpy.ops.object.join()
    objects[0].name = name
    return objects[0]


def role(part):
    return part.parent.spline_vehicle.role


def assert_drives(root, wheels=4):
    assert [each.spline_vehicle.radius for each in pivots(root)] == pytest.approx(
        [0.3] * wheels, rel=0.01
    )
    verdict = judge(root, np.arange(40, 80, 0.5))
    assert verdict.skid < 0.05 and verdict.gap < 0.1 and verdict.drift < 0.1


def test_one_mesh_that_is_named_a_wheel_with_a_spare_a_steering_wheel_and_a_shadow():
    body, wheels = car_parts(named=False)
    extras = [
        solid(
            "Spare",
            Matrix.Diagonal((0.3, 0.2, 0.3, 1)) @ Matrix.Rotation(np.pi / 2, 4, "Z"),
            (0, -0.7, 0.8),
            True,
        ),
        tyre("Steering Wheel", (0, 1, 1.2), 0.15, 0.03),
        flat(-0.02, x=(-2, 2), y=(-2, 4), name="Shadow"),
    ]
    look = face_corners([joined(body, *wheels, *extras, name="Wheel_1")])
    root = make_vehicle()
    assert_same_look(look, face_corners(root.children_recursive))
    assert_drives(root)


def test_tyres_are_cut_from_the_axle_that_joins_them():
    body, axles = car_parts()[0], []
    bpy.data.batch_remove([obj for obj in bpy.data.objects if obj != body])
    profile = [(-0.65, 0), (-0.65, 0.3), (-0.45, 0.3), (-0.45, 0.04)]
    profile += [(-x, radius) for x, radius in reversed(profile)]
    for y in (0, 1.5):
        shape, mesh = bmesh.new(), bpy.data.meshes.new("Axle")
        points = [shape.verts.new((x, 0, radius)) for x, radius in profile]
        edges = [shape.edges.new(points[i : i + 2]) for i in range(len(points) - 1)]
        bmesh.ops.spin(
            shape, geom=points + edges, axis=(1, 0, 0), angle=2 * np.pi, steps=24, use_merge=True
        )
        bmesh.ops.remove_doubles(shape, verts=shape.verts, dist=1e-5)
        shape.to_mesh(mesh)
        mesh.shade_smooth()
        axles.append(add("Axle", (0, y, 0.3), mesh))
    look = face_corners([body, *axles])
    root = vehicle(body, axles)
    assert_same_look(look, face_corners(root.children_recursive))
    assert_drives(root)


def test_tyres_are_cut_from_a_body_that_they_are_one_surface_with():
    body, wheels = car_parts()
    arms = [box("Arm", (1.1, 0.06, 0.06), (0, y, 0.4)) for y in (0, 1.514)]
    for part in (*arms, *wheels):
        union = body.modifiers.new("Union", "BOOLEAN")
        union.operation, union.object = "UNION", part
    select(body)
    bpy.ops.object.convert(target="MESH")
    bpy.data.batch_remove([*arms, *wheels])
    look = face_corners([body])
    root = make_vehicle()
    assert_same_look(look, face_corners(root.children_recursive))
    assert_drives(root)


def test_mirrored_wheels_are_split_and_get_their_modifiers_back():
    body, wheels = car_parts()
    bpy.data.batch_remove(wheels[1::2])
    for wheel in wheels[::2]:
        wheel.modifiers.new("Mirror", "MIRROR").mirror_object = body
        wheel.modifiers.new("Bevel", "BEVEL").width = 0.01
    look, before = face_corners(bpy.data.objects), snapshot()
    root = vehicle(body, wheels[::2])
    assert len(pivots(root)) == 4
    assert_same_look(look, face_corners(root.children_recursive))
    edits.take_apart()
    assert snapshot() == before
    assert_same_look(look, face_corners(bpy.data.objects))


def test_edited_pieces_are_not_thrown_away(capfd):
    body, wheels = car_parts()
    joined(body, *wheels)
    piece = pivots(make_vehicle())[0].children[0]
    piece.data.vertices[0].co.x += 0.1
    edited = vertices([piece])
    edits.take_apart()
    assert "were edited, so they stay apart" in capfd.readouterr().out
    assert vertices([piece]) == pytest.approx(edited, abs=1e-5)


def test_nuts_roll_and_a_caliper_and_a_mudguard_only_steer():
    body, wheels = car_parts()
    angles = np.arange(5) * 2 * np.pi / 5
    nuts = [
        tyre("Part", (0.66, 1.514 + 0.1 * np.cos(a), 0.3 + 0.1 * np.sin(a)), 0.015, 0.02)
        for a in angles
    ]
    caliper = box("Part", (0.06, 0.08, 0.16), (0.47, 1.37, 0.3))
    mudguard = box("Part", (0.22, 0.4, 0.02), (0.55, 1.514, 0.62))
    root = vehicle(body, [*wheels, *nuts, caliper, mudguard])
    assert {nut.parent for nut in nuts} == {wheels[1].parent}
    assert role(caliper) == role(mudguard) == "STEERING" and role(body) == "BODY"
    follow(circle(), root)
    wheel, steered = motions([wheels[1], caliper], range(1, 250, 7))
    assert steered[:, :3, 0] == pytest.approx(wheel[:, :3, 0], abs=1e-4)
    assert steered[:, 2, 2] == pytest.approx(1, abs=1e-4)


def test_a_role_is_changed_on_the_way_and_the_part_rests_where_it_did(scene):
    body, wheels = car_parts()
    flap = box("Flap", (0.2, 0.02, 0.2), (0.55, 1.0, 0.3))
    rest = vertices([flap])
    root = follow(circle(), vehicle(body, [*wheels, flap]))
    scene.frame_set(70)
    for chosen, pivot in (
        ("STEERS", "STEERING"),
        ("ROLLS", "WHEEL"),
        ("BODY", "BODY"),
        ("STEERS", "STEERING"),
    ):
        select(flap)
        edits.set_role(role=chosen)
        assert role(flap) == pivot and len(pivots(root, "STEERING")) == (chosen == "STEERS")
        own, wheel = motions([flap, wheels[1]], [30])[:, 0, :3, 0]
        assert np.allclose(own, wheel, atol=1e-4) == (chosen != "BODY")
    select(wheels[0])
    refused("is all of its wheel", edits.set_role, role="STEERS")
    ops.stop_following()
    update()
    assert vertices([flap]) == pytest.approx(rest, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "y", "sense"), [("Headlights", 2, 1), ("Exhaust", 2, -1), ("TailLight", -0.5, 1)]
)
def test_names_of_body_parts_tell_the_front(name, y, sense):
    body, wheels = car_parts(named=False)
    vehicle(body, [*wheels, box(name, (0.2, 0.1, 0.1), (0, y, 0.7))])
    assert [wheel.parent.spline_vehicle.steers for wheel in wheels[::2]] == [sense > 0, sense < 0]


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("clue", ["mirrors", "cabin", "tandem", "turned wheels"])
def test_the_shape_tells_the_front_where_no_name_does(clue, sense):
    body, wheels = car_parts(named=False)
    front, extras = wheels[:2] if sense > 0 else wheels[2:], []
    if clue == "mirrors":
        extras = [box("Part", (0.2, 0.05, 0.1), (x, 0.75 + 0.5 * sense, 0.9)) for x in (-0.6, 0.6)]
    elif clue == "cabin":
        extras = [box("Part", (0.7, 1, 0.5), (0, 0.75 - 0.4 * sense, 1.25))]
    elif clue == "tandem":
        extras = [tyre("Part", (x, 0.757 - 1.4 * sense, 0.3)) for x in (-0.55, 0.55)]
    for wheel in front if clue == "turned wheels" else ():
        wheel.rotation_euler.z = 0.4
    vehicle(body, wheels + extras)
    assert [wheel for wheel in wheels if wheel.parent.spline_vehicle.steers] == front


@pytest.mark.parametrize("turn_round", [False, True])
def test_spokes_roll_and_the_fork_is_found_at_the_chosen_end(turn_round):
    ends, spokes = (-0.6, 0.6), []
    for y in ends:
        tyre("Part", (0, y, 0.3), width=0.04)
        for angle in (0.3, 1.1, 2.9, 4.0):
            rod = Matrix.Translation((0.05, 0, 0.15)) @ Matrix.Diagonal((0.004, 0.004, 0.26, 1))
            spokes.append(solid("Part", Matrix.Rotation(angle, 4, "X") @ rod, (0, y, 0.3)))
    legs = [box("Part", (0.02, 0.03, 0.6), (-0.06, y, 0.58)) for y in ends]
    select(box("Part", (0.04, 1.2, 0.04), (0, 0, 0.75)), *bpy.data.objects)
    ops.vehicle(turn_round=turn_round)
    assert {role(spoke) for spoke in spokes} == {"WHEEL"}
    assert [role(leg) == "STEERING" for leg in legs] == [not turn_round, turn_round]


def test_a_named_fork_takes_unnamed_handlebars_along():
    wheels = [tyre(name, (0, y, 0.1), 0.1, 0.04) for name, y in (("Front", 0.5), ("Rear", -0.5))]
    fork, deck = (
        box("Fork", (0.1, 0.03, 0.3), (0, 0.5, 0.24)),
        box("Part", (0.15, 0.9, 0.03), (0, -0.1, 0.22)),
    )
    stem, bars = (
        box("Part", (0.03, 0.03, 0.7), (0, 0.5, 0.72)),
        box("Part", (0.5, 0.03, 0.03), (0, 0.5, 1.07)),
    )
    vehicle(deck, [*wheels, fork, stem, bars])
    assert [role(part) for part in (fork, stem, bars, deck)] == ["STEERING"] * 3 + ["BODY"]


def test_a_cutter_is_no_wheel_and_goes_with_what_it_cuts():
    body, wheels = car_parts()
    arch, hole = tyre("Arch", (0, 0, 0.3), 0.33, 1.4), box("Hole", (1, 0.05, 0.05), (-0.9, 0, 0.4))
    for obj, cutter in ((body, arch), (wheels[2], hole)):
        obj.modifiers.new("Cut", "BOOLEAN").object = cutter
    root = vehicle(body, [*wheels, arch, hole])
    assert len(pivots(root)) == 4
    assert role(arch) == "BODY" and hole.parent == wheels[2].parent


def test_spin_keys_do_not_add_to_ours_and_come_back():
    body, wheels = car_parts()
    for wheel in wheels:
        key(wheel, "rotation_euler", f1=(0, 0, 0), f250=(70, 0, 0))
    bpy.context.scene.frame_set(1)
    path, before = circle(), snapshot()
    root = follow(path, vehicle(body, wheels))
    assert max(skid(each, 0.3) for each in motions(wheels, range(1, 60))) < 0.005
    assert not root.spline_follow.notices
    ops.stop_following()
    edits.take_apart()
    assert snapshot() == before


def test_a_collection_instance_is_told_what_to_do(scene):
    body, wheels = car_parts()
    instance, collection = add("Instance"), bpy.data.collections.new("Car")
    for obj in (body, *wheels):
        collection.objects.link(obj)
        scene.collection.objects.unlink(obj)
    instance.instance_type, instance.instance_collection = "COLLECTION", collection
    select(instance)
    refused("Make Instances Real", ops.vehicle)
    bpy.ops.object.duplicates_make_real()
    assert_drives(make_vehicle())


def test_a_lorry_with_its_trailer_is_told_what_to_do():
    body, wheels = car_parts()
    trailer = [
        box("Trailer", (1, 4, 1), (0, -2.6, 1.2)),
        *(tyre("Wheel", (x, -4, 0.3)) for x in (-0.55, 0.55)),
    ]
    root = follow(circle(), vehicle(body, wheels + trailer))
    assert "Towed convoy" in root.spline_follow.notices


def test_a_click_switches_on_jumps_for_a_vehicle_alone(capfd):
    path = circle()
    assert follow(path, vehicle(*car_parts()), guess=True).spline_follow.jumps
    assert not follow(path, guess=True).spline_follow.jumps
    assert "has no effect" not in capfd.readouterr().out
