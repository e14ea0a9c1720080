"""Open a file in this Blender, edit it and save it, or with no output, stop every follower.

python -P visit.py FIXTURE_NAME INPUT [OUTPUT]
"""

import os
import sys
import traceback

import bpy
import spline_paths

import stored_files

# Followers that a moved waypoint does not bake again, as they were saved.
STALE = {"Edited", "Paused", "Witness", "Inside", "Leaner"}


def visit(name, source, output=None):
    spline_paths.register()
    bpy.ops.wm.open_mainfile(filepath=source)
    stale = stored_files.move_every_path()
    assert stale <= STALE, stale
    assert stored_files.errors().keys() <= STALE, stored_files.errors()
    if output:
        bpy.ops.wm.save_as_mainfile(filepath=output)
    else:
        stored_files.stop_all()
        stored_files.check_stopped(name)


try:
    visit(*sys.argv[1:])
except BaseException:  # noqa: BLE001
    traceback.print_exc()
    os._exit(1)
os._exit(0)  # Python never finishes exiting while our classes are registered with the wheel.
