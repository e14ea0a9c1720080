"""The zip that `git archive` makes, and GitHub offers, is an extension with no build.

It is installed beside the bpy wheel, or in the Blender program that SPLINE_PATHS_BLENDER names.
"""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import ROOT

SCRIPT = Path(__file__).with_name("install_and_bake.py")


def git(*arguments):
    return subprocess.check_output(["git", *arguments], cwd=ROOT, text=True).strip()


def source_archive(folder, top=""):
    """Of the tracked files as they are now, committed or not."""
    archive = folder / "source.zip"
    git("archive", f"--prefix={top}", f"--output={archive}", git("stash", "create") or "HEAD")
    return archive


def files_in(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name for name in opened.namelist() if not name.endswith("/")}


def blender_running(script):
    if program := os.environ.get("SPLINE_PATHS_BLENDER"):
        options = ["--background", "--factory-startup", "--python-exit-code", "1"]
        return [program, *options, "--python", script, "--"]
    return [sys.executable, "-P", script]


def test_it_holds_the_built_extension_the_manual_and_the_examples_and_nothing_else(tmp_path):
    extension = files_in(ROOT / "dist" / "spline_paths.zip")
    manual = {f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md")}
    examples = {f"examples/{script.name}" for script in (ROOT / "examples").glob("*.py")}
    others = {"LICENSE", "README.md", "examples/circuit.csv", "pyproject.toml"}
    assert files_in(source_archive(tmp_path)) == extension | manual | examples | others


@pytest.mark.parametrize("top", ["", "spline-paths-main/"])
def test_it_installs_in_a_clean_profile_and_bakes(tmp_path, top):
    profile, result = tmp_path / "profile", tmp_path / "result.json"
    profile.mkdir()
    done = subprocess.run(
        [*blender_running(SCRIPT), source_archive(tmp_path, top), result],
        cwd=ROOT,
        env=os.environ | {"BLENDER_USER_RESOURCES": str(profile)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        check=False,
    )
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout
    found = json.loads(result.read_text())
    assert Path(found["folder"]) == profile / "extensions" / "user_default" / "spline_paths"
    rows = np.loadtxt(ROOT / "examples" / "circuit.csv", delimiter=",", skiprows=2)
    assert_allclose(found["places"], rows[[0, -1], :3], atol=1e-4)
