#!/usr/bin/env bash
# Installs the package as users do, outside the checkout and without Blender, and uses it.
set -euo pipefail
python=${PYTHON:-python3}
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

"$python" -m venv env
env/bin/pip wheel --quiet --no-deps --wheel-dir . "git+file://$root"
env/bin/pip install --quiet ./*.whl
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
echo "The wheel installs and works with numpy alone."
