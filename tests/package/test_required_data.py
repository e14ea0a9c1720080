"""In CI, a test on real data runs or fails. Elsewhere it is skipped if its file is missing."""

import os
import re
import subprocess
import sys

import pytest

from cases import REQUIRE_DATA, ROOT

ON_REAL_DATA = "tests/core/test_kinds.py::test_signed_turn_matches_a_racing_lines_own_curvature"


@pytest.mark.parametrize(("switch", "status", "outcome"), [("", 0, "skipped"), ("1", 1, "failed")])
def test_a_missing_file_fails_only_under_the_switch(tmp_path, switch, status, outcome):
    done = subprocess.run(
        [sys.executable, "-P", "-m", "pytest", "-p", "no:cacheprovider", ON_REAL_DATA],
        cwd=ROOT,
        env=os.environ | {"SPLINE_PATHS_DATA": str(tmp_path), REQUIRE_DATA: switch},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == status
    assert f"1 {outcome}" in done.stdout
    assert f"Monza_raceline.csv is not in {tmp_path}" in done.stdout


def test_ci_sets_the_switch():
    assert f"export {REQUIRE_DATA}=1" in (ROOT / ".ci" / "run").read_text().splitlines()


def test_no_file_of_tests_on_real_data_has_another_way_to_skip():
    sources = {file: file.read_text("utf-8") for file in (ROOT / "tests").glob("*/*.py")}
    on_real_data = [file for file, text in sources.items() if re.search(r"data_file\(", text)]
    assert on_real_data
    for file in [*on_real_data, *(ROOT / "tests").rglob("conftest.py")]:
        skips = re.findall(r"\.(?:skip|importorskip|xfail)\w*", file.read_text("utf-8"))
        assert not skips, file
