"""Objects that mark places on a curve, and the timeline markers of a follower that passes them."""

from __future__ import annotations

import json

import bpy
from bpy.types import Collection, Object, Scene
from mathutils import Matrix

from ...math.arrays import Floats
from ..blender import object_motion
from ..blender.rna import store
from ..blender.transforms import Transforms
from ..settings.access import follow_settings, is_follower, path_settings
from . import attachment

TURNS = ("left", "right", "straight")


def new_object(name: str, position: Floats, collection: Collection, curve: Object) -> Object:
    """An empty at a place in the world, which moves with the curve from then on."""
    to_curve = object_motion.inverse(Transforms.now().matrix(curve), curve)
    obj = bpy.data.objects.new(name or "Marker", None)
    attachment.attach(obj, curve, Matrix(to_curve.tolist()))
    obj.location, obj.empty_display_type, obj.empty_display_size = position.tolist(), "SPHERE", 0.3
    collection.objects.link(obj)
    return obj


def mark(curve: Object, obj: Object, label: str) -> None:
    """Make `obj` a marker of `curve`, or relabel it if it is one."""
    settings = path_settings(curve)
    items = settings.markers
    item = next((each for each in items if each.object == obj), None) or items.add()
    is_turn = label in TURNS
    store(
        item, object=obj, label=label.upper() if is_turn else "TEXT", text="" if is_turn else label
    )
    settings.active_marker = list(items).index(item)


def set_timeline(scene: Scene, follower: Object, passes: list[tuple[str, int]]) -> None:
    """Replace the markers that this follower put in the timeline. Others are left alone."""
    settings, timeline = follow_settings(follower), scene.timeline_markers
    if not passes and not settings.timeline_markers:
        return
    # A duplicated follower starts out with the same markers as its original.
    others = {
        each
        for obj in scene.objects
        if obj != follower and is_follower(obj)
        for each in _placed(obj)
    }
    stale = set(_placed(follower)) - others
    for marker in list(timeline):
        if (marker.name, marker.frame) in stale and marker.camera is None:
            stale.remove((marker.name, marker.frame))
            timeline.remove(marker)
    # Blender cuts a marker's name to 63 bytes.
    wanted = list(
        dict.fromkeys((name.encode()[:63].decode(errors="ignore"), frame) for name, frame in passes)
    )
    for name, frame in wanted:
        if (name, frame) not in others:
            timeline.new(name, frame=frame)
    store(settings, timeline_markers=json.dumps(wanted) if wanted else "")


def _placed(follower: Object) -> list[tuple[str, int]]:
    return [
        (name, frame)
        for name, frame in json.loads(follow_settings(follower).timeline_markers or "[]")
    ]
