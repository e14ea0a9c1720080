"""Objects that mark places on a curve, and the timeline markers of a follower that passes them."""

from __future__ import annotations

import json
from typing import Any

import bpy
from bpy.types import Collection, Object, Scene

from ..math.arrays import Floats
from .access import follow_settings, path_settings, store

TURNS = ("left", "right", "straight")


def new_object(name: str, position: Floats, collection: Collection) -> Object:
    obj = bpy.data.objects.new(name or "Marker", None)
    obj.location, obj.empty_display_type, obj.empty_display_size = position.tolist(), "SPHERE", 0.3
    collection.objects.link(obj)
    return obj


def mark(curve: Object, obj: Object, label: str) -> None:
    """Make `obj` a marker of `curve`, or relabel it if it is one."""
    settings = path_settings(curve)
    items: Any = settings.markers
    item = next((each for each in items if each.object == obj), None) or items.add()
    is_turn = label in TURNS
    store(
        item, object=obj, label=label.upper() if is_turn else "TEXT", text="" if is_turn else label
    )
    settings.active_marker = list(items).index(item)


def set_timeline(scene: Scene, follower: Object, passes: list[tuple[str, int]]) -> None:
    """Replace the markers that this follower put in the timeline. Others are left alone."""
    settings = follow_settings(follower)
    timeline = scene.timeline_markers
    for name, frame in json.loads(settings.timeline_markers or "[]"):
        for marker in timeline:
            if (marker.name, marker.frame, marker.camera) == (name, frame, None):
                timeline.remove(marker)
                break
    made = [timeline.new(name, frame=frame) for name, frame in passes]
    store(settings, timeline_markers=json.dumps([(m.name, m.frame) for m in made]) if made else "")
