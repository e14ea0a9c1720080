"""Spline Paths: smooth paths through waypoints, followed at exact speed.

Modules that need Blender are imported only on registering, so `math` and `formats` work without it.
"""

from typing import Any


def _parts() -> list[Any]:
    from . import cli, operators, ui
    from .scene import registration

    return [registration, operators, ui, cli]


def register() -> None:
    for part in _parts():
        part.register()


def unregister() -> None:
    for part in reversed(_parts()):
        part.unregister()
