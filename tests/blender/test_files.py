"""Importing and exporting, from the operators."""

import csv
import json

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion
from numpy.testing import assert_allclose

import figures
from cases import HAIRPIN, circle, data_file, lengths, line, steps
from scenes import (
    add,
    camera,
    controls,
    curve,
    empties,
    follow,
    make_path,
    matrices,
    ops,
    path_through,
    positions,
    refused,
    select,
    shape,
    waypoints,
)

AXES = {
    "BLENDER": np.eye(3),
    "GLTF": np.array([(1, 0, 0), (0, 0, 1), (0, -1, 0)]),
    "UNITY": np.array([(-1, 0, 0), (0, 0, 1), (0, -1, 0)]),
}


def table(tmp_path, rows, header="x,y,z"):
    np.savetxt(tmp_path / "points.csv", rows, delimiter=",", header=header, comments="")
    return str(tmp_path / "points.csv")


def imported(operator, file, **arguments):
    assert operator(filepath=str(file), **arguments) == {"FINISHED"}
    return bpy.context.active_object


# Each count is that of the file's rows, less the racing line's last, which repeats its first.
@pytest.mark.parametrize(
    ("name", "arguments", "count", "length"),
    [
        ("Monza.csv", {"kind": "M_SPLINE", "closed": True}, 1159, figures.MONZA_LENGTH),
        ("Monza_raceline.csv", {"kind": "M_SPLINE", "alpha": 1}, 2196, figures.RACING_LINE_LENGTH),
        ("drone_waypoints.csv", {}, 18, figures.DRONE_LENGTH),
    ],
)
def test_real_files(name, arguments, count, length):
    path = imported(ops.import_points, data_file(name), **arguments)
    assert len(path.spline_path.waypoints) == count
    assert len(bpy.data.objects) == (2 if count > 200 else count + 1)
    assert shape(path, 1000).length == pytest.approx(length, rel=3e-7)


def test_monza_gets_a_road_with_its_real_widths():
    rows = np.loadtxt(data_file("Monza.csv"), delimiter=",")
    imported(ops.import_points, data_file("Monza.csv"))
    ops.road()
    left, right = (vertex.co[:2] for vertex in bpy.context.active_object.data.vertices[:2])
    assert_allclose(lengths(np.array([right, left]) - rows[0, :2]), rows[0, 2:], rtol=1e-5)


def test_a_recorded_camera_plays_back_on_time(scene):
    rows = np.loadtxt(data_file("handheld_camera.txt"))
    scene.render.fps = 100
    path = imported(ops.import_points, data_file("handheld_camera.txt"))
    eye = follow(path, camera("Eye"), timing="ARRIVALS", orientation="WAYPOINTS")
    found = matrices(eye, 1 + 100 * (rows[::100, 0] - rows[0, 0]))
    assert_allclose(found[:, :3, 3], rows[::100, 1:4], atol=1e-4)
    expected = [Quaternion(np.roll(row, 1)).normalized().to_matrix() for row in rows[::100, 4:]]
    assert_allclose(found[:, :3, :3], expected, atol=1e-3)


def test_a_repeated_first_point_closes_the_path(tmp_path):
    file = table(tmp_path, np.vstack([HAIRPIN, HAIRPIN[0]]))
    for arguments in ({}, {"closed": True}):
        assert_allclose(controls(imported(ops.import_points, file, **arguments))[:, 0], HAIRPIN)
    assert not imported(ops.import_points, file, closed=False).spline_path.closed


def test_scale_axes_columns_and_recentring(tmp_path):
    file = table(tmp_path, HAIRPIN @ AXES["UNITY"].T, "a,b,c")
    path = imported(ops.import_points, file, columns="x,y,z", axes="UNITY", scale=2)
    assert_allclose(controls(path)[:, 0], 2 * HAIRPIN[:-1])
    file = table(tmp_path, line(0, 0.01, 4) + 1e6)
    assert "Recentre" in imported(ops.import_points, file).spline_path.notices
    path = imported(ops.import_points, file, recenter=True)
    assert_allclose(controls(path)[:, 0], line(-2, -1.99), atol=1e-6)


@pytest.mark.parametrize(
    ("operator", "text", "cause"),
    [
        ("import_points", None, "no such file"),
        ("import_points", "x,y\n1,2\n3,nan\n", "line 3"),
        ("import_points", "x,y\n1,2\n1,2\n", "two distinct"),
        ("import_points", "x,y\n1,2\n1e50,2\n", "too large|finite"),
        ("import_points", "x (deg),y (deg)\n45.1,9.2\n45.2,9.3\n", "metres"),
        ("import_path", '{"format": "spline_paths.path", "version": 2}', "format version 2"),
        ("import_path", "[" * 1_000_000, "nested"),
    ],
    ids=range(7),
)
def test_a_failed_import_changes_nothing(tmp_path, operator, text, cause):
    if text:
        (tmp_path / "file").write_text(text)
    refused(cause, getattr(ops, operator), filepath=str(tmp_path / "file"))


def detailed_path(kind):
    objects = [*empties(HAIRPIN[:-1]), camera("Point.9", HAIRPIN[-1])]
    objects[2].rotation_euler, objects[2].scale, objects[-1].data.lens = (
        (0.1, 0.2, 0.3),
        (2, 2, 2),
        28,
    )
    path = path_through(objects, kind=kind, closed=True, tension=0.25)
    items = path.spline_path.waypoints
    items[1].roll, items[1].width_left, items[1].logical_length = 0.5, 3, 7
    items[2].tangent_out, items[2].strength_in = (1, 2, 3), 0.5
    items[3].arrival_frame, items[3].hold, items[3].tension, items[3].strength_out = 49, 12, -1, 2
    bpy.context.scene.cursor.location = (5, 1, 0)
    ops.add_marker(text="pit, entry")
    return path


def rounded(value):
    return json.loads(
        json.dumps(value), parse_float=lambda text: pytest.approx(float(text), abs=1e-4)
    )


@pytest.mark.parametrize("kind", ["CATMULL_ROM", "HERMITE", "M_SPLINE", "BEZIER"])
@pytest.mark.parametrize("axes", AXES)
def test_an_exported_path_comes_back_equal_and_editable(tmp_path, kind, axes):
    before = controls(detailed_path(kind))
    ops.export_path(filepath=str(tmp_path / "a.json"), axes=axes)
    first = json.loads((tmp_path / "a.json").read_text())
    assert_allclose(
        [each["controls"] for each in first["segments"]], before @ AXES[axes].T, atol=1e-5
    )
    assert first["waypoints"][3]["arrival_time"] == 2

    bpy.ops.wm.read_homefile(use_empty=True)
    path = imported(ops.import_path, tmp_path / "a.json")
    assert_allclose(controls(path), before, atol=1e-5)
    ops.export_path(filepath=str(tmp_path / "b.json"), axes=axes)
    second = json.loads((tmp_path / "b.json").read_text())
    for name in ("name", "settings", "waypoints", "segments", "markers"):
        assert second[name] == rounded(first[name])
    waypoints(path)[0].location.z = 4
    assert controls(path)[0, 0, 2] == 4


@pytest.mark.parametrize("axes", AXES)
def test_rotations_and_roll_convert_with_the_axes(tmp_path, axes):
    path = make_path([(0, 0, 0), (0, 10, 0)])
    waypoints(path)[0].rotation_euler = (0.3, 0.5, 0.7)
    path.spline_path.waypoints[0].roll = 0.4
    up = matrices(follow(path), [1])[0, :3, 2]
    ops.export_path(filepath=str(tmp_path / "a.json"), axes=axes)
    document, change = json.loads((tmp_path / "a.json").read_text()), AXES[axes]
    first = document["waypoints"][0]
    turn = np.array(Quaternion(np.roll(first["rotation"], 1)).to_matrix())
    assert_allclose(
        turn, change @ np.array(waypoints(path)[0].matrix_world)[:3, :3] @ change.T, atol=1e-6
    )
    roll = np.array(Matrix.Rotation(first["roll"], 3, change[:, 1].tolist()))
    assert_allclose(roll @ document["up"], change @ up, atol=1e-6)


@pytest.mark.parametrize("source", ["plain", "long", "moved copy"])
def test_other_curves_round_trip_too(tmp_path, source):
    if source == "plain":
        obj = curve(HAIRPIN, "BEZIER")
        obj.scale = (1, 2, 3)
    elif source == "long":
        obj = imported(ops.import_points, table(tmp_path, circle(count=300)), kind="BEZIER")
    else:
        obj = make_path()
        bpy.ops.object.duplicate()
        obj = bpy.context.active_object
        obj.location.z = 5
    select(obj)
    ops.export_path(filepath=str(tmp_path / "a.json"))
    assert_allclose(
        controls(imported(ops.import_path, tmp_path / "a.json")), controls(obj), atol=1e-4
    )


def test_a_failed_export_leaves_the_old_file_whole(tmp_path):
    make_path()
    (tmp_path / "a.json").write_text("old")
    refused("above zero", ops.export_path, filepath=str(tmp_path / "a.json"), table_error=0)
    refused("no folder", ops.export_path, filepath=str(tmp_path / "missing" / "a.json"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_motion_by_frame_stays_text_and_imports_again(tmp_path):
    car = follow(make_path(), add("=cmd|'x'"), ease_in=1)
    ops.export_motion(filepath=str(tmp_path / "m.csv"))
    rows = list(csv.DictReader((tmp_path / "m.csv").read_text().splitlines()))
    assert (len(rows), rows[0]["name"], float(rows[24]["time"])) == (250, "'=cmd|'x'", 1)
    cruising = figures.CATMULL_ROM.length / (249 / 24 - 0.5)  # An ease loses half of its time.
    assert float(rows[100]["speed"]) == pytest.approx(cruising, rel=1e-6)
    path = imported(ops.import_points, tmp_path / "m.csv")
    twin = follow(path, add("Twin"), timing="ARRIVALS", orientation="WAYPOINTS")
    assert_allclose(matrices(twin, [1, 30, 99, 250]), matrices(car, [1, 30, 99, 250]), atol=1e-4)


def test_motion_by_distance(tmp_path):
    follow(make_path(circle(), kind="M_SPLINE", closed=True), ease_in=2, ease_out=2)
    ops.export_motion(filepath=str(tmp_path / "m.csv"), step=2, axes="GLTF")
    rows = np.genfromtxt(tmp_path / "m.csv", delimiter=",", names=True)
    assert_allclose(rows["distance"][:-1], np.arange(0, 20 * np.pi, 2))
    assert_allclose(
        steps(np.column_stack([rows["x"], rows["z"]]))[:-1], 20 * np.sin(0.1), atol=1e-4
    )
    assert_allclose(rows["curvature"], 0.1, rtol=1e-3)


def test_timing_curves_go_out_and_in(tmp_path):
    path = make_path()
    car = follow(path, timing="PROGRESS", progress_mode="DISTANCE")
    refused("no keys on its Progress", ops.export_timing, filepath=str(tmp_path / "t.json"))
    for frame, value in ((1, 0), (25, 60), (73, 80)):
        car.spline_follow.progress = value
        car.keyframe_insert("spline_follow.progress", frame=frame)
    ops.export_timing(filepath=str(tmp_path / "t.json"))
    assert [key["time"] for key in json.loads((tmp_path / "t.json").read_text())["keys"]] == [
        0,
        1,
        3,
    ]
    twin = follow(path, add("Twin"))
    ops.import_timing(filepath=str(tmp_path / "t.json"))
    assert_allclose(positions(twin, [9, 40, 73]), positions(car, [9, 40, 73]), atol=1e-4)


@pytest.mark.parametrize("tolerance", [0, 0.001])
@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_followers_survive_blenders_exporters(tmp_path, suffix, tolerance):
    file, frames = str(tmp_path / f"car.{suffix}"), range(1, 251)
    before = matrices(follow(make_path(), tolerance=tolerance), frames)
    if suffix == "glb":
        bpy.ops.export_scene.gltf(filepath=file, use_selection=True)
    else:
        bpy.ops.export_scene.fbx(
            filepath=file,
            use_selection=True,
            bake_anim_simplify_factor=0,
        )
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=file) if suffix == "glb" else bpy.ops.import_scene.fbx(
        filepath=file
    )
    assert_allclose(matrices(bpy.data.objects["Car"], frames), before, atol=1e-3)
