"""These tests run on the built zip, installed in a clean profile of the wheel or of a program."""

import atexit
import os
import sys
import tempfile

import pytest

from cases import ROOT

if "bpy" not in sys.modules:
    _profile = tempfile.TemporaryDirectory()
    os.environ["BLENDER_USER_RESOURCES"] = _profile.name

import bpy

ZIP = ROOT / "dist" / "spline_paths.zip"


def pytest_sessionfinish(exitstatus):
    """The 4.2 wheel crashes in its own clean-up, which would hide the result of the tests."""
    if bpy.app.version < (4, 3, 0) and not bpy.app.binary_path:
        atexit.register(lambda: (sys.stdout.flush(), os._exit(int(exitstatus))))


@pytest.fixture(scope="session", autouse=True)
def extension():
    assert ZIP.is_file(), "Build the zip first: make zip"
    bpy.ops.extensions.package_install_files(
        filepath=str(ZIP), repo="user_default", enable_on_install=True
    )
    bpy.ops.wm.save_userpref()
    return sys.modules["bl_ext.user_default.spline_paths"]


@pytest.fixture(autouse=True)
def scene(extension, capfd):
    """An empty scene. Blender prints and swallows errors in handlers, so the output is checked."""
    bpy.ops.wm.read_homefile(use_empty=True)
    yield bpy.context.scene
    printed = "".join(capfd.readouterr())
    assert "Traceback" not in printed, printed


@pytest.fixture
def short_scene(scene):
    scene.frame_end = 40


@pytest.fixture
def frame_changes():
    """The names of the scenes whose frame changes, as it does."""
    seen = []

    def note(scene, *_):
        seen.append(scene.name)

    bpy.app.handlers.frame_change_pre.append(note)
    yield seen
    bpy.app.handlers.frame_change_pre.remove(note)
