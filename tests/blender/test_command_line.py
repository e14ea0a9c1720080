"""`spline-paths` beside the bpy wheel, or `blender --command spline_paths` in a Blender program."""

import json
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import figures
from cases import ROOT, data_file, lengths, steps
from scenes import matrices, positions, shape
from terrain import WINDING, above, sheet

CIRCUIT = ROOT / "examples" / "circuit.csv"


def bake(folder, *arguments):
    program = [Path(sys.executable).with_name("spline-paths")]
    if bpy.app.binary_path:
        program = [bpy.app.binary_path, "--command", "spline_paths"]
    command = [*program, "bake", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace", check=False)
    assert "Traceback" not in done.stderr
    return done


def test_a_lap_of_monza(tmp_path):
    done = bake(
        tmp_path,
        data_file("Monza.csv"),
        *["--kind", "m-spline", "--closed", "--speed", "60", "--output", "lap.blend"],
    )
    seconds = figures.MONZA_LENGTH / 60
    assert done.returncode == 0
    assert f"{figures.MONZA_LENGTH:.3f} m" in done.stdout
    assert f"{seconds:.3f} s" in done.stdout
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "lap.blend"))
    frames = np.arange(1, bpy.context.scene.frame_end + 1)
    expected = shape(bpy.data.objects["Monza"], 200).at(60 / 24 * (frames - 1))
    assert len(frames) == 1 + round(24 * seconds)
    assert lengths(positions(bpy.data.objects["Follower"], frames) - expected).max() < 5e-4


def test_directing_options(tmp_path):
    options = (
        "--closed --timing cornering --speed 30 --repeat loop --bank 1 --side-offset 0.5 "
        "--offset-mode width --count 2 --convoy coupled --spacing 6 --road --fps 29.97"
    )
    assert bake(tmp_path, CIRCUIT, "-o", "a.blend", *options.split()).returncode == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    end = bpy.context.scene.frame_end
    first, second = (
        positions(bpy.data.objects[name], range(1, end + 1))
        for name in ("Follower", "Follower.001")
    )
    assert_allclose(lengths(first - second), 6, atol=1e-3)
    assert steps(first).max() * 29.97 == pytest.approx(30, rel=1e-3)
    assert 0 < lengths(first[-1] - first[0]) <= 30 / 29.97


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_files_for_engines(tmp_path, suffix):
    for output in (f"a.{suffix}", "a.csv"):
        assert bake(tmp_path, CIRCUIT, "--frame-end", 60, "-o", output).returncode == 0
    rows, file = (
        np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True),
        str(tmp_path / f"a.{suffix}"),
    )
    bpy.ops.import_scene.gltf(filepath=file) if suffix == "glb" else bpy.ops.import_scene.fbx(
        filepath=file, anim_offset=0
    )
    expected = np.column_stack([rows[axis] for axis in "xyz"])
    assert_allclose(positions(bpy.data.objects["Follower"], range(1, 61)), expected, atol=1e-3)


def test_a_timing_curve_and_a_target(tmp_path):
    (tmp_path / "t.json").write_text(json.dumps([{"time": 0, "value": 0}, {"time": 2, "value": 1}]))
    done = bake(
        tmp_path,
        CIRCUIT,
        *["--timing-curve", "t.json", "--camera", "--look-at", "0", "0", "50", "-o", "a.blend"],
    )
    assert "2.000 s" in done.stdout
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    first, last = matrices(bpy.context.scene.camera, [1, 49])
    # It looks straight up from the circuit's first row, and ends on its last.
    assert_allclose([first[:3, 2], last[:3, 3]], [(0, 0, -1), (-55, 5, 0)], atol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "no such file"),
        ([CIRCUIT, "--speed", "0"], "Speed must be above zero"),
        ([CIRCUIT, "--kind", "spiral"], "not one of"),
    ],
)
def test_bad_input_fails_clearly_and_leaves_the_old_file(tmp_path, arguments, cause):
    (tmp_path / "a.blend").write_text("old")
    done = bake(tmp_path, *arguments, "-o", "a.blend")
    assert done.returncode != 0
    assert cause in done.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("suffix", ["obj", "glb"])
def test_a_ground_from_a_mesh_file(tmp_path, suffix):
    terrain, file = sheet(count=40), tmp_path / f"hills.{suffix}"
    export = bpy.ops.wm.obj_export if suffix == "obj" else bpy.ops.export_scene.gltf
    export(filepath=str(file))
    np.savetxt(tmp_path / "route.csv", WINDING, delimiter=",")
    done = bake(tmp_path, "route.csv", "--ground", file.name, "--frame-end", 60, "-o", "a.csv")
    assert done.returncode == 0, done.stderr
    rows = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    places = np.column_stack([rows[axis] for axis in "xyz"])
    assert_allclose(places[[0, -1], :2], np.array(WINDING)[[0, -1], :2], atol=1e-3)
    assert_allclose(above(places, terrain), 0, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("hills.obj", None, "There is no file 'hills.obj'"),
        ("hills.obj", b"", "cannot read the ground 'hills.obj'"),
        ("hills.obj", bytes(range(256)), "The ground 'hills' has no faces"),
        ("hills.glb", b"", "cannot read the ground 'hills.glb'"),
        ("hills.glb", b"glTF\x02\0\0\0cut short", "cannot read the ground 'hills.glb'"),
        ("hills.tif", b"II*", "must end in one of .glb"),
    ],
    ids=["missing", "empty obj", "garbled obj", "empty glb", "garbled glb", "unknown"],
)
def test_a_bad_ground_fails_clearly_and_writes_nothing(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    before = set(tmp_path.iterdir())
    done = bake(tmp_path, CIRCUIT, "--ground", name, "-o", "a.blend")
    assert done.returncode != 0
    assert cause in done.stderr
    assert "Traceback" not in done.stdout
    assert set(tmp_path.iterdir()) == before


def test_a_gps_drive(tmp_path):
    done = bake(tmp_path, data_file("drive.gpx"), "-o", "drive.blend")
    assert f"Duration: {figures.DRIVE.seconds:.3f} s" in done.stdout
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "drive.blend"))
    end = bpy.context.scene.frame_end
    assert end == 1 + figures.DRIVE.seconds * 24
    driven = steps(positions(bpy.data.objects["Follower"], range(1, end + 1, 24))[:, :2]).sum()
    assert driven == pytest.approx(figures.DRIVE.length, rel=0.01)
