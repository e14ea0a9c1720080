"""What in the scene works against a follower's keys. These come and go without a bake."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

from bpy.types import AnimData, Object, PoseBone

from ..blender import compat, curves, fcurves, object_motion
from ..blender.dependencies import bone_at, bone_path
from ..blender.rna import store
from ..keys.claims import Claim
from ..paths import ground_notices
from ..paths.reader import Reader
from ..settings.access import follow_settings, is_road
from . import path_shapes
from .jobs import Job, feeds_back

_SPLINES = "'{}' has {} splines. This follows number {}, counted from 0: Spline chooses another"
_CONSTRAINT = "The constraint '{}' on '{}' still applies, and may pull it off the path"
_RIGID_BODY = "'{}' is a rigid body, which ignores keys: switch on its Animated option"
_DRIVER = "A driver on the location or rotation of '{}' overrides the baked keys"
_OTHER_DRIVER = "A driver overrides a baked channel of '{}': {}"
_DELTA = "A driver on the delta transform of '{}' reads its own motion, and moves it off the path"
_NLA = "The NLA settings of '{}' blend or mute the baked keys: {}"
_MUTED = "A baked channel of '{}' is muted: {}"
_UNROLLED = "'{}' tilts with the ground, so it does not take the path's roll"
_OUTDATED = "It may be out of date: a simulation or driver that it rides on has changed. Press Bake"

_TEMPLATES = (
    *(_SPLINES, _CONSTRAINT, _RIGID_BODY, _DRIVER, _OTHER_DRIVER, _DELTA, _NLA, _MUTED),
    *(_UNROLLED, *ground_notices.NOTICES, *curves.SHAPING, *path_shapes.NOTICES),
    _NLA.removesuffix(": {}"),  # As release 1.1 stored it.
)


def current(job: Job, reader: Reader) -> list[str]:
    """The notices that hold for the scene as it is now."""
    follower, path, index = job.follower, job.path, job.inputs.spline_index
    found = path_shapes.unfollowed(job, reader)
    if curves.spline_count(path) > 1:
        found.append(_SPLINES.format(path.name, curves.spline_count(path), index))
    found += of_constraints(follower)
    body = follower.rigid_body
    if body and body.type == "ACTIVE" and not body.kinematic:
        found.append(_RIGID_BODY.format(follower.name))
    deltas = ["delta_location", *[f"delta_{job.rotation}"] * job.orientation.turns]
    if any(feeds_back(follower, each) for each in deltas):
        found.append(_DELTA.format(follower.name))
    for claim in job.claims:
        found += _of_animation(claim)
    if job.inputs.ground is not None:
        found += _of_ground(job, reader)
    return list(dict.fromkeys(found + job.kind.notices(reader)))


def refresh(job: Job, reader: Reader) -> None:
    """Replace those of the stored notices that come and go."""
    settings, now = follow_settings(job.follower), current(job, reader)
    of_kinds = (each for kind in job.kinds for each in kind.notice_templates)
    pattern, stored = _pattern(*_TEMPLATES, *of_kinds), settings.notices.splitlines()
    lines = [line for line in stored if line in now or not pattern.fullmatch(line)]
    store(settings, notices="\n".join(dict.fromkeys(lines + now)))


def warn_outdated(follower: Object) -> None:
    """Say that something has changed which only a bake can sample."""
    settings = follow_settings(follower)
    store(settings, notices="\n".join(dict.fromkeys([*settings.notices.splitlines(), _OUTDATED])))


def of_constraints(holder: Object | PoseBone) -> list[str]:
    active = (each for each in holder.constraints if each.enabled and each.influence)
    return [_CONSTRAINT.format(each.name, holder.name) for each in active]


@cache
def _pattern(*templates: str) -> re.Pattern[str]:
    return re.compile("|".join(re.escape(each).replace(r"\{\}", ".*") for each in templates))


def _of_ground(job: Job, reader: Reader) -> list[str]:
    found = ground_notices.notices(job.ground_objects, job.path)
    rolls = reader.geometry_to_follow(job.path, job.inputs.spline_index).track.rolls
    # A road has that roll.
    if rolls and job.is_tilted and not any(map(is_road, job.ground_objects)):
        found.append(_UNROLLED.format(job.follower.name))
    return found


def _of_animation(claim: Claim) -> Iterator[str]:
    """What in the owner's animation data keeps the baked keys from playing as they are."""
    owner, animation, claimed = claim.owner, claim.owner.animation_data, claim.rest_values
    if animation is None or not claimed:
        return
    for path in (
        c.data_path for c in fcurves.among(list(animation.drivers), claimed) if not c.mute
    ):
        if path.rpartition(".")[2].startswith(("location", "rotation_")):
            yield _DRIVER.format((bone_at(owner, bone_path(path)) or owner).name)
        else:
            yield _OTHER_DRIVER.format(owner.name, path)
    yield from (_NLA.format(owner.name, remedy) for remedy in _nla_remedies(animation))
    muted = (c.data_path for c in compat.curves_of(owner) if not object_motion.is_playing(c))
    yield from (_MUTED.format(owner.name, path) for path in muted if path in claimed)


def _nla_remedies(animation: AnimData) -> Iterator[str]:
    for track in animation.nla_tracks:
        if track.is_solo:
            yield f"switch off Solo on the track '{track.name}'"
    if animation.action_blend_type != "REPLACE":
        yield "set the action's Blending to Replace"
    if animation.action_influence != 1:
        yield "set the action's Influence to 1"
    if animation.action_extrapolation != "HOLD":
        yield "set the action's Extrapolation to Hold"
