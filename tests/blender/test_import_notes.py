"""What an import, or a command, says about that which has no effect."""

import subprocess
import sys
from pathlib import Path

import bpy
import pytest

import gps
from clips import banked_loop, clip, coaster
from scenes import ops

TURNED = "x,y,z,qw,qx,qy,qz\n0,0,0,1,0,0,0\n1,2,3,1,0,0,0\n"
LOOPING = clip([(time, (time, 1, time**2), (1, 0, 0), (1, 0, 0)) for time in range(3)], loop=1)


@pytest.fixture
def warnings(tmp_path, capfd):
    def of_importing(content, **options):
        ops.import_points(filepath=str(gps.saved(tmp_path, content)), **options)
        return "".join(capfd.readouterr())

    return of_importing


@pytest.mark.parametrize(
    ("content", "is_unused"),
    [
        (gps.gpx(gps.ROUTE), True),
        (LOOPING, True),
        (coaster(*banked_loop()), True),
        ("0,0\n1,1\n", True),
        (TURNED, False),
    ],
    ids=["gpx", "clip", "coaster", "plain", "turned"],
)
def test_camera_rotations_need_rotations_to_convert(warnings, content, is_unused):
    assert ("Camera Rotations has no effect" in warnings(content, camera=True)) == is_unused
    assert "has no effect" not in warnings(content)


@pytest.mark.parametrize(
    ("first", "last", "is_outside"),
    [(1000, 1100, True), (-50, 0, True), (250, 300, False), (-50, 900, False)],
)
def test_frames_outside_the_scene(warnings, first, last, is_outside):
    said = warnings(f"frame,x,y\n{first},0,0\n{last},1,1\n")
    assert (f"frames {first} to {last}, outside the scene's 1 to 250" in said) == is_outside


def test_frames_that_the_scene_grows_to_hold(warnings, scene):
    assert "outside" not in warnings("frame,x,y\n1000,0,0\n1100,1,1\n", add_follower=True)
    assert scene.frame_end == 1100


def bake(folder, *arguments):
    program = [Path(sys.executable).with_name("spline-paths")]
    if bpy.app.binary_path:
        program = [bpy.app.binary_path, "--command", "spline_paths"]
    command = [*program, "bake", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, errors="replace", check=False)


@pytest.mark.parametrize(
    ("options", "names_repeat"),
    [([], False), (["--timing", "segments"], False), (["--repeat", "ping-pong"], True)],
)
def test_only_a_repeat_that_was_given_is_named(tmp_path, options, names_repeat):
    done = bake(tmp_path, gps.saved(tmp_path, LOOPING), "-o", "a.csv", *options)
    assert done.returncode == 0
    assert ("--repeat" in done.stderr) == names_repeat


def test_a_looping_clip_still_loops(tmp_path):
    done = bake(tmp_path, gps.saved(tmp_path, LOOPING), "-o", "a.csv", "--last-frame", 200)
    assert done.returncode == 0
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 201
