"""Spline Paths: smooth paths through waypoints, followed at exact speed.

Modules that need Blender are imported only on registering, so `math` and `formats` work without it.
"""

import atexit
from types import ModuleType


def _parts() -> list[ModuleType]:
    from . import cli, operators, translations, ui
    from .scene import registration

    return [translations, registration, operators, ui, cli]


def register() -> None:
    for part in _parts():
        part.register()
    if __name__ == "spline_paths":
        # Installed by pip. Some bpy wheels crash or hang on exit while classes are registered.
        atexit.register(unregister)


def unregister() -> None:
    atexit.unregister(unregister)
    for part in reversed(_parts()):
        part.unregister()
