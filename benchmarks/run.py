"""Print the tables of docs/accuracy-and-speed.md. Name some of them to run only those."""

import platform
import sys
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import bpy
import numpy as np
import spline_paths

sys.path.append(str(Path(__file__).parent))

import speed
from accuracy import accuracy

TABLES = [
    accuracy,
    speed.against_blender,
    speed.responding,
    speed.making_vehicles,
    speed.growing,
    speed.against_scipy,
    speed.scaling,
    speed.idling,
    speed.playing,
    speed.modes,
]

if __name__ == "__main__":
    print(
        f"Blender {bpy.app.version_string}, Python {platform.python_version()},",
        "numpy",
        np.__version__,
    )
    spline_paths.register()
    for table in TABLES:
        if table.__name__ in sys.argv or len(sys.argv) == 1:
            with redirect_stdout(StringIO()):
                header, *rows = table()
            print()
            for row in (header, ["---"] * len(header), *rows):
                print("|", " | ".join(row), "|", flush=True)
    spline_paths.unregister()
