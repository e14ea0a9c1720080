"""From the values of channels to their keys, as many as the tolerance needs."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...math.arrays import Floats, Ints, norm, transform_vectors
from ...math.motion import keys
from ...math.motion.keys import Keys, Measure
from ...math.motion.motion import Motion
from ...math.progress import tracked
from ...math.rotations import angle_apart
from ..blender import extents, fcurves
from ..keys.checksums import Channels
from ..settings.access import vehicle_settings
from . import channels
from .jobs import Job


def follower_keys(
    job: Job, moments: Floats, values: channels.Values, jumps: Floats, space: Floats
) -> dict[str, Keys]:
    made = {}
    for name, each in tracked(values.items(), share=0.6):
        if job.plan.tolerance > 0:
            made[name] = keys.thin(moments, each, jumps, *_accuracy(job, name, each, space))
        else:
            made[name] = keys.every_frame(moments, each, jumps)
    if channels.SPEED in made:
        made[channels.SPEED] = keys.zero_outside(made[channels.SPEED])
    return made


def part_keys(
    moments: Floats, values: channels.Values, jumps: Floats, length: float, angle: float
) -> Channels:
    """The keys of wheels or bones. Angles are thinned as plain numbers, so no turn is lost."""
    made = {}
    for name, each in tracked(values.items(), share=0.2):
        if not np.ptp(each, axis=0).any():
            made[name] = keys.thin(np.ceil(moments[:1]), each[:1], jumps, 0.0, _plainly)
        elif length > 0:
            made[name] = keys.thin(
                moments, each, jumps, length if name.endswith("location") else angle, _plainly
            )
        else:
            made[name] = keys.every_frame(moments, each, jumps)
    return Channels({name: fcurves.as_stored(each) for name, each in made.items()})


def _plainly(fitted: Floats, true: Floats, rows: Ints) -> Floats:
    return norm(fitted - true)


def results_of(job: Job, motion: Motion, made: dict[str, Keys]) -> dict[str, Any]:
    location, rotation = made["location"], made.get(job.rotation)
    seconds = (motion.trip.end - motion.trip.start) / motion.stage.fps
    length = motion.route.span
    if job.progress:
        length = np.abs(np.diff(motion.distance(motion.key_frames()))).sum()
    length *= motion.route.track.tripod is None
    return {
        "length": float(length),
        "duration": float(seconds),
        "mean_speed": float(length / seconds) if seconds else 0.0,
        "last_frame": motion.frame_range(job.rank)[1],
        "key_count": len(location.frames),
        "rotation_key_count": len(rotation.frames) if rotation else 0,
        "location_error": location.error,
        "angle_error": rotation.error if rotation else 0.0,
    }


def _accuracy(job: Job, name: str, values: Floats, space: Floats) -> tuple[float, Measure]:
    """How far thinned keys of one property may stray, and how that is measured."""
    mode = job.follower.rotation_mode

    def in_world(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return norm(transform_vectors(space if space.ndim == 2 else space[rows], fitted - true))

    def as_angle(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return angle_apart(fitted, true, mode)

    if name == "location":
        return job.plan.tolerance, in_world
    if name.startswith("rotation") and job.is_vehicle:  # Or its wheels would leave the ground.
        reach = max(vehicle_settings(job.follower).extent) * job.follower.scale.x
        return min(job.plan.positive("angle_tolerance"), job.plan.tolerance / reach), as_angle
    if name.startswith("rotation"):
        return job.plan.positive("angle_tolerance"), as_angle
    if name == channels.DISTANCE:
        return job.plan.tolerance, _plainly
    return 1e-3 * float(np.abs(values).max()) + 1e-9, _plainly


def bone_keys(
    job: Job, moments: Floats, values: channels.Values, jumps: Floats, frame: float
) -> Channels:
    """By data path on the armature, whose size on `frame` the tolerance is shared out by."""
    armature = job.limb.armature if job.limb else job.follower
    scale = float(extents.scale_of(armature, frame).max())
    reach = scale * max(bone.tail_local.length for bone in armature.data.bones)
    # The errors of a line of bones add up, and a quaternion's is half that of its angle.
    length = job.plan.tolerance / 4
    angle = min(length / reach, job.plan.angle_tolerance) / 2
    return part_keys(moments, values, jumps, length / scale, angle)
