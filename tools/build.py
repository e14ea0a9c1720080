"""Build and validate the extension's zip with Blender's own builder, which the bpy wheel carries.

python -P tools/build.py dist/spline_paths.zip
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import bpy

ROOT = Path(__file__).resolve().parent.parent


def build(output: Path) -> None:
    builder = Path(bpy.utils.system_resource("SCRIPTS")) / "addons_core/bl_pkg/cli/blender_ext.py"
    output.parent.mkdir(parents=True, exist_ok=True)
    # It is moved into place whole, as a test run may be reading the last one.
    with tempfile.TemporaryDirectory(dir=output.parent) as folder:
        built = Path(folder) / output.name
        for arguments in (
            ["build", "--source-dir", ROOT, "--output-filepath", built],
            ["validate", built],
        ):
            subprocess.run([sys.executable, "-P", builder, *arguments], check=True)
        built.replace(output)


if __name__ == "__main__":
    build(Path(sys.argv[1]).resolve())
