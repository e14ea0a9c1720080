"""The command line: `spline-paths` from pip, and `blender --command spline_paths`.

Its options are public. The code here is not.
"""

from __future__ import annotations

import os
import signal
import sys
import traceback
from argparse import Namespace
from importlib.util import find_spec

from ..math import PathError
from . import console
from .arguments import parser

_handles: list[object] = []


def main() -> int:
    with console.safe_streams():
        options = parser("spline-paths").parse_args()
        # Python never finishes exiting while our classes are registered with the bpy wheel.
        try:
            return _with_wheel(options)
        except KeyboardInterrupt:
            os._exit(130)
        except BaseException:  # noqa: BLE001
            try:
                traceback.print_exc()
            finally:
                os._exit(1)


def _with_wheel(options: Namespace) -> int:
    if find_spec("bpy") is None:
        return _fail("Blender's bpy module is missing: install this package with its [bpy] extra")
    from ..scene import registration
    from ..scene.blender import compat

    registration.register()
    status = _run(options)
    registration.unregister()
    if compat.WHEEL_CRASHES_ON_EXIT:
        os._exit(status)
    return status


def register() -> None:
    import bpy

    _handles.append(bpy.utils.register_cli_command("spline_paths", _in_blender))


def unregister() -> None:
    import bpy

    bpy.utils.unregister_cli_command(_handles.pop())


def _in_blender(arguments: list[str]) -> int:
    if hasattr(signal, "SIGPIPE"):  # Unlike Python, Blender would die of a closed pipe.
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    try:
        with console.safe_streams():
            return _run(parser("blender --command spline_paths").parse_args(arguments))
    except SystemExit as stop:  # argparse has printed the help or the error.
        return int(stop.code or 0)


def _run(options: Namespace) -> int:
    from .bake import bake

    try:
        bake(options)
    except PathError as error:
        return _fail(str(error))
    return 0


def _fail(message: str) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return 1
