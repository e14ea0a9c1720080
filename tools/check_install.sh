#!/usr/bin/env bash
# Installs the last commit as users do, outside the checkout and without Blender, and uses it:
# from the repository, and from its source zip.
set -euo pipefail
python=${PYTHON:-python3}
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

check() {
    cd "$(mktemp -d "$scratch/XXXXXX")"
    "$python" -m venv env
    env/bin/pip install --quiet "$1"
    env/bin/python - <<'PYTHON'
import sys

from spline_paths.formats import read_points
from spline_paths.math import ArcLength, catmull_rom

with open("points.csv", "w") as file:
    file.write("x,y\n0,0\n3,4\n")
assert abs(ArcLength(catmull_rom(read_points("points.csv").positions)).length - 5) < 1e-12
assert "bpy" not in sys.modules
PYTHON
    (env/bin/spline-paths bake points.csv --output out.blend 2>&1 || true) | grep -q '\[bpy\] extra'
}

git -C "$root" archive --prefix=spline-paths-main/ --output="$scratch/source.zip" HEAD
check "git+file://$root"
check "$scratch/source.zip"
echo "The repository and its source zip install and work with numpy alone."
