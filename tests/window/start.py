"""The script that tools/window_tests.py gives to Blender."""

import os
import sys
from pathlib import Path

import bpy

folder, *arguments = sys.argv[sys.argv.index("--") + 1 :]
sys.path[:0] = [folder, str(Path(__file__).resolve().parent.parent)]

import pytest  # noqa: E402

from window import loop  # noqa: E402

# Longer tracebacks print arguments, and an object that undo has freed must not be read.
OPTIONS = ["-p", "no:cacheprovider", "--tb=short", "-o", "faulthandler_timeout=120"]


def session():
    status = pytest.ExitCode.INTERNAL_ERROR
    try:
        status = pytest.main([*OPTIONS, *arguments])
    finally:
        Path(os.environ["SPLINE_PATHS_RESULT"]).write_text(str(int(status)))
        sys.stdout.flush()
        os._exit(int(status))


bpy.context.preferences.view.show_splash = False
loop.start(session)
