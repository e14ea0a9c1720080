"""What in the scene works against a follower's keys. These come and go without a bake."""

from __future__ import annotations

import re
from typing import Any

from bpy.types import Object

from ..blender import compat, curves, object_motion
from ..blender.rna import as_array
from ..paths import ground_cache
from ..paths.reader import Reader
from ..settings import links
from ..settings.access import WHEEL, is_road, role_of, vehicle_settings
from . import path_shapes
from .jobs import Job, feeds_back

_SPLINES = "'{}' has {} splines. This follows number {}, counted from 0: Spline chooses another"
_CONSTRAINT = "The constraint '{}' on '{}' still applies, and may pull it off the path"
_RIGID_BODY = "'{}' is a rigid body, which ignores keys: switch on its Animated option"
_DRIVER = "A driver on the location or rotation of '{}' overrides the baked keys"
_DELTA = "A driver on the delta transform of '{}' reads its own motion, and moves it off the path"
_NLA = "The NLA settings of '{}' blend or mute the baked keys"
_MUTED = "A baked channel of '{}' is muted: {}"
_LENS = "The focal length is not baked: the camera data of '{}' is shared or linked"
_FOCUS = "The focus of the shots shows only when '{}' has Depth of Field on, with no Focus Object"
_DRIFTS = "The ground '{}' moves or changes beside the path, and counts as it is on the first frame"
_UNROLLED = "'{}' tilts with the ground, so it does not take the path's roll"
_ASTRAY = (
    "The part '{}' has keys, drivers or constraints of its own, which may pull it off the vehicle"
)
_REMEASURE = "The wheel '{}' was moved or scaled after it was measured: remove it and add it again"

_ALL = (
    _ASTRAY,
    _REMEASURE,
    _DRIFTS,
    _UNROLLED,
    *curves.SHAPING,
    *path_shapes.NOTICES,
    _SPLINES,
    _CONSTRAINT,
    _RIGID_BODY,
    _DRIVER,
    _DELTA,
    _NLA,
    _MUTED,
    _LENS,
    _FOCUS,
)
_PATTERN = re.compile("|".join(re.escape(each).replace(r"\{\}", ".*") for each in _ALL))


def standing(job: Job, reader: Reader) -> list[str]:
    """The notices that hold for the scene as it is now."""
    follower: Any = job.follower
    path, name = job.path, job.follower.name
    found = path_shapes.standing(job, reader)
    if curves.spline_count(path) > 1:
        found.append(_SPLINES.format(path.name, curves.spline_count(path), job.spline_index))
    found += [
        _CONSTRAINT.format(each.name, name)
        for each in follower.constraints
        if each.enabled and each.influence
    ]
    for bone in job.limb.bones if job.limb else ():
        found += [
            _CONSTRAINT.format(c.name, bone.name)
            for c in bone.constraints
            if c.enabled and c.influence
        ]
    body = follower.rigid_body
    if body and body.type == "ACTIVE" and not body.kinematic:
        found.append(_RIGID_BODY.format(name))
    if follower.animation_data:
        found += _from_animation(job)
    if job.ground is not None:
        found += _from_ground(job, reader)
    found += _from_parts(follower)
    if job.wants_lens:
        shots = reader.geometry_to_ride(path, job.spline_index).track.shots.camera
        if shots and not job.bakes_lens:
            found.append(_LENS.format(name))
        elif "focus_distance" in shots and (
            not follower.data.dof.use_dof or follower.data.dof.focus_object
        ):
            found.append(_FOCUS.format(name))
    return found


def refreshed(stored: str, now: list[str]) -> str:
    """The stored lines, with `now` in place of the standing ones among them."""
    lines = [line for line in stored.splitlines() if line in now or not _PATTERN.fullmatch(line)]
    return "\n".join(dict.fromkeys(lines + now))


def _from_parts(vehicle: Object) -> list[str]:
    found = []
    for part in links.parts_of(vehicle):
        is_wheel = role_of(part.parent) == WHEEL
        if object_motion.is_opaque(part) or (is_wheel and object_motion.is_keyed(part)):
            found.append(_ASTRAY.format(part.name))
        elif is_wheel and part.is_property_set("spline_vehicle"):
            change = as_array(part.matrix_basis).ravel() - vehicle_settings(part).measured[:]
            if abs(change).max() > 1e-5:
                found.append(_REMEASURE.format(part.name))
    return found


def _from_ground(job: Job, reader: Reader) -> list[str]:
    drifting = ground_cache.drifting(job.ground_objects, job.path)
    found = [_DRIFTS.format(drifting.name)] if drifting else []
    rolls = reader.geometry_to_ride(job.path, job.spline_index).track.rolls
    # A road has that roll.
    if rolls and job.is_tilted and not any(map(is_road, job.ground_objects)):
        found.append(_UNROLLED.format(job.follower.name))
    return found


def _from_animation(job: Job) -> list[str]:
    follower, animation = job.follower, job.follower.animation_data
    baked = ["location", *[job.rotation] * job.orientation.turns]
    found = []
    if any(curve.data_path in baked and not curve.mute for curve in animation.drivers):
        found.append(_DRIVER.format(follower.name))
    if any(feeds_back(follower, f"delta_{each}") for each in baked):
        found.append(_DELTA.format(follower.name))
    is_solo = any(track.is_solo for track in animation.nla_tracks)
    if is_solo or animation.action_influence != 1 or animation.action_blend_type != "REPLACE":
        found.append(_NLA.format(follower.name))
    muted = (c.data_path for c in compat.curves_of(follower) if not object_motion.is_playing(c))
    return found + [
        _MUTED.format(follower.name, each) for each in dict.fromkeys(muted) if each in baked
    ]
