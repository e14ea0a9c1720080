"""Each released file is edited in one Blender after another, and then stops rightly.

It needs the environment of every wheel, so it runs only by `make test-upgrades`.
"""

import os
import subprocess

import pytest

from cases import ROOT

VERSIONS = ["4.2", "4.5", "5.0", "5.2", "5.3"]
FILES = sorted(file.stem for file in (ROOT / "tests" / "fixtures").glob("*.blend"))


def carry(name, versions, folder):
    file = ROOT / "tests" / "fixtures" / f"{name}.blend"
    paths = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))
    for number, version in enumerate(versions, 1):
        saved = folder / f"{number}.blend"
        command = [ROOT / ".venv" / f"bpy-{version}" / "bin" / "python", "-P"]
        command += [ROOT / "tests" / "upgrades" / "visit.py", name, file]
        done = subprocess.run(
            command + [saved] * (number < len(versions)),
            env=os.environ | {"PYTHONPATH": paths, "BLENDER_USER_RESOURCES": str(folder)},
            capture_output=True,
            text=True,
        )
        assert not done.returncode and "Traceback" not in done.stderr, f"{version}: {done.stderr}"
        file = saved


@pytest.mark.parametrize("name", FILES)
def test_from_the_oldest_blender_to_the_newest(name, tmp_path):
    carry(name, VERSIONS[name.endswith("4.5") :], tmp_path)


@pytest.mark.parametrize("name", ["cast_v1_4.2", "cast_v1_4.5"])
def test_into_blender_5_and_back(name, tmp_path):
    carry(name, ["5.2", "4.5", "5.3", "4.5"], tmp_path)
