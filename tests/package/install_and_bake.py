"""Install a zip in this Blender, bake a follower with it, and write what was found as JSON."""

import json
import os
import sys
from pathlib import Path

import bpy

archive, result = sys.argv[-2:]
bpy.ops.wm.read_homefile(use_empty=True)
bpy.ops.extensions.package_install_files(
    filepath=archive, repo="user_default", enable_on_install=True
)
folder = Path(sys.modules["bl_ext.user_default.spline_paths"].__file__).parent

bpy.ops.spline_paths.import_points(filepath=str(folder / "examples" / "circuit.csv"))
path = bpy.context.active_object
bpy.ops.object.empty_add()
car = bpy.context.active_object
bpy.ops.spline_paths.follow(path=path.name, frame_start=1, frame_end=50)

places = []
for frame in (1, 50):
    bpy.context.scene.frame_set(frame)
    places.append(list(car.matrix_world.translation))
Path(result).write_text(json.dumps({"folder": str(folder), "places": places}))

sys.stdout.flush()
os._exit(0)  # The 4.2 wheel crashes in its own clean-up.
