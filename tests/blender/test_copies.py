"""Add Copies, for each kind of follower."""

import bpy
import numpy as np
import pytest

from cases import data_file
from scenes import add, curve, follow, ops, refused, select, update
from terrain import box, car_parts, circle, motions, skid, vehicle
from vehicle_models import load, make_vehicle, pivots, vertices

STRAIGHT = [(0, 0, 0), (0, 200, 0)]


def convoy_of(head):
    behind = [obj for obj in bpy.data.objects if obj.spline_follow.leader == head]
    return [head, *sorted(behind, key=lambda obj: obj.spline_follow.rank)]


def test_vehicles_share_their_meshes_and_drive_behind_by_their_size():
    body, wheels = car_parts()
    root, meshes = follow(circle(), vehicle(body, wheels)), len(bpy.data.meshes)
    body.hide_set(True)
    select(wheels[0])
    ops.copies(count=2)
    cars = convoy_of(root)
    assert len(cars) == 3 and len(bpy.data.meshes) == meshes
    places = motions(cars, [100])[:, 0, :2, 3]
    assert -10 * np.diff(np.unwrap(np.arctan2(*places.T[::-1]))) == pytest.approx(
        [1.25 * 2.6] * 2, rel=1e-3
    )
    for car in cars:
        assert len(car.children_recursive) == 10 and not car.spline_follow.notices
        tyres = [pivot.children[0] for pivot in pivots(car)]
        assert max(skid(each, 0.3) for each in motions(tyres, range(1, 30))) < 0.005
        assert pivots(car, "BODY")[0].children[0].hide_get()


def test_an_empty_is_spaced_by_its_children():
    holder = add("Holder")
    box("Crate", (1, 4, 1)).parent = holder
    follow(curve(STRAIGHT), holder)
    ops.copies(count=1)
    first, second = motions([car.children[0] for car in convoy_of(holder)], [100])[:, 0, 1, 3]
    assert first - second == pytest.approx(5, abs=1e-3)


def test_copies_join_a_convoy_right_behind_their_original_and_all_keep_their_axes():
    path, cars = curve(STRAIGHT), [add(name) for name in "ABC"]
    select(*cars)
    ops.follow(path=path.name, convoy="DISTANCE", spacing=7)
    cars[1].spline_follow.forward_axis = "X"
    select(cars[1])
    ops.copies(count=1)
    found = convoy_of(cars[0])
    assert [each.name for each in found] == ["A", "B", "B.001", "C"]
    matrices = motions(found, [100])[:, 0]
    assert -np.diff(matrices[:, 1, 3]) == pytest.approx([7] * 3, abs=1e-3)
    assert matrices[:, 1, 0] == pytest.approx([0, 1, 1, 0], abs=1e-5)


def test_a_walker_is_copied_with_its_skin(scene):
    load(data_file("models/characters/cesium_man.glb"))
    (rig,) = (obj for obj in scene.objects if obj.type == "ARMATURE")
    path = curve([(0, 0, 0), (0, 15, 0)])
    follow(path, rig, cycle=rig.animation_data.action.name)
    ops.copies(count=1)
    copy = convoy_of(rig)[1]
    (skin,) = (obj for obj in copy.children if obj.type == "MESH")
    assert skin.modifiers[0].object == copy and not copy.spline_follow.error
    shapes = []
    for frame in (100, 106):
        scene.frame_set(frame)
        shapes.append(vertices([skin]) - copy.matrix_world.translation)
    assert np.abs(shapes[0]).max() < 2.5 and np.abs(shapes[0] - shapes[1]).max() > 0.05


def test_a_copy_is_taken_apart_and_the_original_drives_on():
    load(data_file("models/vehicles/milk_truck.glb"))
    root = follow(circle(30), make_vehicle())
    ops.copies(count=1)
    select(convoy_of(root)[1])
    ops.stop_following()
    bpy.ops.spline_paths_ui.take_apart()
    assert sum(obj.type == "MESH" for obj in bpy.context.selected_objects) == 3
    assert len(pivots(root)) == 4 and not root.spline_follow.notices
    assert max(skid(each, 0.425) for each in motions(pivots(root), range(1, 30))) < 0.02


def test_too_many_copies_for_the_path_leave_nothing_behind():
    follow(curve([(0, 0, 0), (0, 10, 0)]), box("Crate", (1, 4, 1)))
    refused("path", ops.copies, count=5)


def test_a_duplicated_root_points_to_add_copies():
    follow(circle(), vehicle(*car_parts()))
    bpy.ops.object.duplicate()
    update()
    assert "Add Copies" in bpy.context.active_object.spline_follow.error
