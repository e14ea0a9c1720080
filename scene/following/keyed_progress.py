"""A follower's Progress over time: as set by hand, as keyed, or as strips and drivers make it."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from bpy.types import FCurve, Object

from ...math.arrays import Floats
from ...math.motion.trips import Progress
from ..blender import clock, compat, object_motion, typed
from ..blender.probes import Query
from ..blender.sampler import Sampler
from ..settings.access import follow_settings
from ..settings.links import PROGRESS


def curve_of(head: Object) -> FCurve | None:
    return next(iter(object_motion.curves_on(head, PROGRESS)), None)


def as_it_stands(head: Object) -> Progress:
    """The value that the property has now, on every frame."""
    value, start = follow_settings(head).progress, follow_settings(head).frame_start
    return Progress(start, start, lambda frames: np.full(len(frames), value))


def over_time(head: Object, frame_start: int, sampler: Sampler) -> Progress:
    query = Query(head, PROGRESS)

    def value(frames: Floats) -> Floats:
        moments, rows = np.unique(frames, return_inverse=True)
        return np.broadcast_to(sampler.read(query, moments)[:, 0], len(moments))[rows]

    scene_end, curve = clock.covering(sampler.scene)[1], curve_of(head)
    if object_motion.value_needs_depsgraph(head, PROGRESS):
        frames = _frames_to_search(head, frame_start, scene_end)
        changes = np.flatnonzero(np.diff(value(frames)))
        if not len(changes):
            return Progress(frame_start, frame_start, value)
        return Progress(frames[changes[0]], frames[changes[-1] + 1], value)
    if curve is None:
        return Progress(frame_start, frame_start, value)
    first, last = curve.range()[:]
    if curve.modifiers or curve.extrapolation != "CONSTANT":
        first, last = min(first, frame_start), max(last, scene_end)
    points = pairwise(curve.keyframe_points)
    steps = [after.co.x for point, after in points if point.interpolation == "CONSTANT"]
    keys = sorted(point.co.x for point in curve.keyframe_points)
    return Progress(first, last, value, tuple(steps), tuple(keys))


def _frames_to_search(head: Object, first: int, last: int) -> Floats:
    """The whole frames of that range, widened to take in all keys and strips."""
    ends: list[float] = [first, last]
    for track in typed.animation_of(head).nla_tracks:
        ends += [end for strip in track.strips for end in (strip.frame_start, strip.frame_end)]
    for curve in (each for each in compat.curves_of(head) if each.data_path == PROGRESS):
        ends += curve.range()[:]
    return np.arange(np.floor(min(ends)), np.ceil(max(ends)) + 1)
