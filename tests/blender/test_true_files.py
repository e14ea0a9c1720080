"""Files keep their times, sizes and rotations, and the command says what it leaves unused."""

import json
import os
import struct
import subprocess
import sys
import tomllib
from pathlib import Path

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import ROOT, line
from scenes import camera, follow, make_path, matrices, ops, positions, shape

PROGRAM = [Path(sys.executable).with_name("spline-paths")]
if bpy.app.binary_path:
    PROGRAM = [bpy.app.binary_path, "--command", "spline_paths"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("line.csv").write_text("x,y\n0,0\n100,0\n")
    Path("timed.csv").write_text("x,y,time\n0,0,0\n1,0,1\n2,0,1\n3,0,2\n")
    Path("posed.csv").write_text("x,y,z,qw,qx,qy,qz\n0,0,0,1,0,0,0\n9,0,0,0,1,0,0\n")
    write_keys((0, 0), (2, 100))


@pytest.fixture
def bake(extension, capfd):
    """Run the command in this process, and give its status and all that it printed."""

    def run(arguments):
        status = sys.modules[f"{extension.__name__}.cli"]._in_blender(["bake", *arguments.split()])
        return status, "".join(capfd.readouterr())

    return run


def write_keys(*keys):
    Path("c.json").write_text(json.dumps([{"time": t, "value": value} for t, value in keys]))


def columns(names, file="a.csv"):
    rows = np.genfromtxt(file, delimiter=",", names=True)
    return np.column_stack([rows[name] for name in names.split()])


def channel(file, name):
    """The times and values of an animated channel, from the bytes of a .glb."""
    content = Path(file).read_bytes()
    total, size = struct.unpack_from("<II", content, 8)
    assert total == len(content)
    document = json.loads(content[20 : 20 + size])
    clip = document["animations"][0]
    index = next(each["sampler"] for each in clip["channels"] if each["target"]["path"] == name)
    for side in ("input", "output"):
        accessor = document["accessors"][clip["samplers"][index][side]]
        view = document["bufferViews"][accessor["bufferView"]]
        values = np.frombuffer(
            content, "<f4", view["byteLength"] // 4, 28 + size + view["byteOffset"]
        )
        assert side == "output" or accessor["max"] == pytest.approx([values[-1]])
        yield values.reshape(accessor["count"], -1)


@pytest.mark.parametrize("fps", [29.97, 12.5])
def test_a_glb_lasts_as_long_as_the_trip(bake, fps):
    assert "100.000 s" in bake(f"line.csv --speed 1 --fps {fps} -o a.glb")[1]
    times, places = channel("a.glb", "translation")
    assert np.ptp(times) == pytest.approx(100, abs=1e-4)
    assert_allclose(places[:, :1], times - times[0], atol=1e-4)


def test_a_cameras_csv_agrees_with_gltf_and_comes_back(scene):
    scene.frame_end = 20
    eye = follow(make_path(), camera("Eye"))
    bpy.ops.export_scene.gltf(filepath="a.glb", use_selection=True, export_cameras=True)
    ops.export_motion(filepath="a.csv", axes="GLTF")
    _, turns = channel("a.glb", "rotation")
    assert_allclose(np.abs((turns * columns("qx qy qz qw")).sum(axis=1)), 1, atol=1e-6)
    for axes in ("GLTF", "UNITY"):
        ops.export_motion(filepath="a.csv", axes=axes, follower="Eye")
        ops.import_points(filepath="a.csv", axes=axes, camera=True)
        twin = follow(
            bpy.context.active_object, camera("Twin"), timing="ARRIVALS", orientation="WAYPOINTS"
        )
        assert_allclose(matrices(twin, [1, 9, 20]), matrices(eye, [1, 9, 20]), atol=1e-4)


def test_a_repeated_stamp_plays_both_ways(bake):
    assert "same arrival" in bake("timed.csv -o a.csv")[1]
    assert_allclose(columns("x")[[0, 24, 36, 48], 0], [0, 1, 2, 3], atol=1e-5)
    assert bake("timed.csv --reverse -o a.csv")[0] == 0
    assert_allclose(columns("x")[[0, 24, 48], 0], [3, 2, 0], atol=1e-5)


def test_reverse_plays_a_timed_table_backwards():
    Path("timed.csv").write_text("x,y,time\n0,0,0\n1,0,1\n10,0,3\n")
    ops.import_points(filepath="timed.csv")
    car = follow(bpy.context.active_object, timing="ARRIVALS")
    forth = positions(car, range(1, 74))
    car.spline_follow.reverse = True
    assert_allclose(positions(car, range(1, 74)), forth[::-1], atol=1e-5)


def test_motion_is_never_faster_than_its_speed(bake):
    Path("line.csv").write_text("x,y\n0,0\n10.0065,0\n")
    bake("line.csv --speed 10 -o a.csv")
    assert columns("speed").max() == pytest.approx(10, abs=1e-6)


@pytest.mark.parametrize("inputs", ["c.json", "line.csv --timing-curve", "line.csv --ground"])
def test_no_input_is_overwritten(bake, inputs):
    before = Path("c.json").read_text()
    status, printed = bake(f"{inputs.removesuffix('c.json')} c.json -o ./c.json")
    assert (status, Path("c.json").read_text()) == (1, before)
    assert "would replace" in printed


def test_a_timing_curve_has_a_measure_and_a_notice(bake):
    printed = bake("line.csv --timing-curve c.json -o a.csv")[1]
    assert "Progress runs from 0 to 100" in printed
    fastest = float(printed.split("included, and")[1].split()[0])
    assert fastest == pytest.approx(np.diff(columns("x")[:, 0]).max() * 24, abs=0.01)
    assert "Note" not in bake("line.csv --timing-curve c.json --progress-mode distance -o a.csv")[1]
    assert columns("x")[24] == pytest.approx(50, abs=1e-4)


@pytest.mark.parametrize("gap", [1e-4, 1e-9])
def test_close_timing_keys_all_count(gap):
    write_keys((0, 0), (1, 0), (1 + gap, 1), (2, 1))
    car = follow(make_path(line(0, 100)))
    ops.import_timing(filepath="c.json")
    assert_allclose(positions(car, [13, 25, 26, 49])[:, 0], [0, 0, 100, 100], atol=1e-4)


def test_a_path_keeps_its_real_size(scene, bake):
    scene.unit_settings.scale_length = 0.01
    make_path(line(0, 1000)).spline_path.width = 300
    ops.export_path(filepath="p.json")
    for unit in (0.01, 1):
        scene.unit_settings.scale_length = unit
        ops.import_path(filepath="p.json")
        path = bpy.context.active_object
        assert_allclose([shape(path).length, path.spline_path.width], [10 / unit, 3 / unit], 1e-6)
    assert "'axes' has no effect" in bake("p.json --scale 2 --recenter --axes gltf -o a.csv")[1]
    assert_allclose(columns("x")[[0, -1], 0], [-10, 10], atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ("line.csv --speed 50 --frame-end 9", "--frame-end has no effect with --timing speed"),
        ("line.csv --timing arrivals", "found no times"),
        ("line.csv --count 3", "only the first follower"),
        ("posed.csv", "rotations are unused"),
        ("timed.csv --speed 2", "times are unused"),
        ("line.csv --count 2 --hitch 1 -o a.blend", "--hitch has no effect with --convoy"),
        ("line.csv --footprint 1", "--footprint has no effect without --ground"),
        ("line.csv --kind m-spline --tension 1", "--tension has no effect with --kind m-spline"),
        ("line.csv --orientation none --bank 1", "--bank has no effect with --orientation none"),
        ("line.csv --bogie-spacing 2 -o a.json", "--bogie-spacing has no effect on a .json"),
    ],
)
def test_what_is_unused_is_named_in_one_note(bake, arguments, note):
    status, printed = bake(f"-o a.csv {arguments}")
    assert (status, printed.count("Note:")) == (0, 1), printed
    assert note in printed


def test_options_that_count_get_no_note(bake):
    options = (
        "--timing cornering --speed 30 --braking 4 --bank 1 --count 2 --convoy towed --hitch 1"
    )
    status, printed = bake(f"line.csv {options} --road --width 3 -o a.blend")
    assert (status, "Note:" in printed) == (0, False), printed


def test_the_command_finishes_with_nobody_reading():
    reading, writing = os.pipe()
    os.close(reading)
    command = [*PROGRAM, "bake", "line.csv", "-o", "a.csv"]
    # A Blender program may complain on stderr, and die of that, before it gets to our command.
    errors = subprocess.DEVNULL if bpy.app.binary_path else writing
    subprocess.run(command, stdout=writing, stderr=errors, timeout=90, check=True)
    os.close(writing)
    assert columns("x")[-1] == pytest.approx(100)


def test_the_command_finishes_with_a_name_that_it_cannot_print():
    command = [*PROGRAM, "bake", "line.csv", "-o", "路径.csv"]
    subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, timeout=90, check=True)
    assert Path("路径.csv").is_file()


def test_the_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"Spline Paths {version}" in subprocess.check_output([*PROGRAM, "--version"], text=True)
