"""Giving a follower a trail."""

from __future__ import annotations

import bpy
from bpy.types import Object, Scene

from ...math import PathError
from .. import live
from ..blender import typed
from ..following.trails import new_trail
from ..settings.access import trail_settings
from . import create


def add_trail(follower: Object, scene: Scene, length: float, thickness: float) -> Object:
    """Make a trail and draw it. One that cannot be drawn is refused."""
    live.catch_up(scene, [follower])
    with live.adding(scene) as added:
        trail = new_trail(follower, create.collection_of(follower, scene), length, thickness)
        added.append(trail)
    if error := trail_settings(trail).error:
        with live.editing(scene):
            data = typed.curve_data(trail)
            bpy.data.batch_remove([trail, data, typed.active_action(data)])
        raise PathError(error)
    return trail
