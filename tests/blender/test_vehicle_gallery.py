"""Downloaded vehicles, judged by their evaluated meshes."""

import bpy
import numpy as np
import pytest

from cases import data_file
from scenes import ops, reopen, select, snapshot
from terrain import motions, tree_of
from vehicle_models import (
    assert_same_look,
    drive_on_twisting_ground,
    face_corners,
    judge,
    load,
    make_vehicle,
    pivots,
    vertices,
)

# The number of wheels, their radius, and which way the model faces as it is imported.
GALLERY = {
    "police.fbx": (4, 0.072, (0, -1)),
    "airplane.glb": (3, 0.113, (0, -1)),
    "motorcycle.glb": (2, 0.3, (0, -1)),
    "hybrid.obj": (4, 30.5, (0, -1)),
    "bus.obj": (4, 59.0, (0, -1)),
    "suv.obj": (4, 7.78, (0, 1)),
    "milk_truck.glb": (4, 0.425, (1, 0)),
}
# The rover is compressed. Of the wheels, only 4.5 and 5.0 can load their Draco decoder.
if (4, 5, 0) <= bpy.app.version < (5, 1, 0):
    GALLERY["rover.glb"] = (4, 0.676, (0, -1))


def model(name):
    return load(data_file(f"models/vehicles/{name}"))


def structure():
    return snapshot(), [
        (o.name, o.parent and o.parent.name, o.data and o.data.name) for o in bpy.data.objects
    ]


@pytest.mark.parametrize("name", GALLERY)
def test_it_drives_on_twisting_ground(name):
    count, radius, _ = GALLERY[name]
    model(name)
    root = make_vehicle()
    radii = [each.spline_vehicle.radius for each in pivots(root)]
    assert radii == pytest.approx([radius] * count, rel=0.02)
    verdict = judge(root, guess=True)
    assert verdict.skid < 0.05 and verdict.gap < 0.1 and verdict.drift < 0.1
    assert not root.spline_follow.notices


@pytest.mark.parametrize("name", GALLERY)
def test_its_front_wheels_steer_whichever_part_is_active(name):
    objects = model(name)
    for active in objects[:: max(1, len(objects) // 3)]:
        select(active, *objects)
        wheels = pivots(make_vehicle())
        bpy.context.view_layer.update()
        places = np.array([each.matrix_world.translation[:2] for each in wheels])
        steers = np.array([each.spline_vehicle.steers for each in wheels])
        ahead = places[steers].mean(axis=0) - places[~steers].mean(axis=0)
        assert ahead / np.linalg.norm(ahead) == pytest.approx(GALLERY[name][2], abs=0.02)
        bpy.ops.spline_paths_ui.take_apart()


@pytest.mark.parametrize("name", [*GALLERY, "tank.glb"])
def test_it_looks_the_same_and_comes_back_as_it_was(name, tmp_path):
    objects = model(name)
    look, before = face_corners(objects), structure()
    root = make_vehicle()
    assert_same_look(look, face_corners(root.children_recursive))
    bpy.context.scene.frame_end = 20
    bpy.ops.curve.primitive_bezier_circle_add(radius=50)
    path = bpy.context.active_object
    select(root)
    ops.follow(path=path.name)
    bpy.data.batch_remove([path, path.data])
    reopen(tmp_path / "vehicle.blend")
    select(bpy.data.objects["Vehicle"])
    ops.stop_following()
    bpy.ops.spline_paths_ui.take_apart()
    assert structure() == before
    assert_same_look(look, face_corners(bpy.context.selected_objects))


@pytest.mark.parametrize("name", [name for name in GALLERY if name.endswith(".glb")])
def test_it_exports_without_doubles(name, tmp_path):
    def face_count():
        return sum(len(rows) for rows in face_corners(bpy.data.objects).values())

    model(name)
    count, file = face_count(), str(tmp_path / "vehicle.glb")
    make_vehicle()
    bpy.ops.export_scene.gltf(filepath=file)
    bpy.ops.wm.read_homefile(use_empty=True)
    load(file)
    assert face_count() == count


def test_the_fork_steers_with_its_wheel_and_does_not_roll():
    model("motorcycle.glb")
    drive_on_twisting_ground(make_vehicle())
    objects = (bpy.data.objects[name] for name in ("fork", "wheel-front", "body"))
    fork, wheel, body = motions(list(objects), range(1, 250, 5))[..., :3, :3]
    assert np.abs(fork[:, :, 0] - wheel[:, :, 0]).max() < 1e-3
    assert np.abs(fork[:, :, 0] - body[:, :, 0]).max() > 0.2
    assert (fork[:, :, 2] * body[:, :, 2]).sum(axis=1).min() > 0.99


def test_a_tank_rides_as_one_body_and_says_so():
    objects = model("tank.glb")
    root = make_vehicle()
    size = np.ptp(vertices(objects), axis=0).max()
    tree = tree_of(drive_on_twisting_ground(root))
    assert not pivots(root) and "rides as one body" in root.spline_follow.notices
    for matrix in motions([root], range(1, 250, 10))[0]:
        _, normal, _, distance = tree.find_nearest(matrix[:3, 3])
        assert distance < 0.01 * size and matrix[:3, 2] @ normal > np.cos(np.radians(3))
