"""From a motion to the values of a follower's own channels. Nothing here reads the frame."""

from __future__ import annotations

import numpy as np

from ...math import PathError
from ...math.arrays import STORABLE, Floats, finite
from ...math.motion.motion import Motion
from ...math.motion.poses import Poses
from ...math.rotations import to_channels
from ..blender import object_motion
from .jobs import Job

DISTANCE, SPEED, TURN = PROPERTIES = ('["path_distance"]', '["path_speed"]', '["path_turn"]')

# The name of a property -> its values, shape (frames, width).
Values = dict[str, Floats]
# A role in `Job.surroundings` -> its samples.
Samples = dict[str, Floats]


def values_of(
    job: Job, poses: Poses, motion: Motion, frames: Floats, samples: Samples, rest: Floats
) -> Values:
    """Every channel at sorted `frames`. `rest` is the path's matrix that the poses are under."""
    poses = poses.with_axes(*job.kind.axes)
    if "path" in samples:
        poses = poses.transformed(samples["path"] @ object_motion.inverse(rest, job.path))
    if "target" in samples:
        sights = finite(samples["target"][..., :3, 3], "The Target's location")
        poses = poses.looking_at(sights, frames)
    if job.follower.parent:
        poses = poses.transformed(object_motion.inverse(samples["space"], job.follower.parent))

    values = _transform(job, poses, samples)
    if job.plan.bake_properties:
        moving = from_start(job, motion, frames)
        values |= _properties(job, motion, moving, waits=moving != frames)
    return storable(job, values)


def storable(job: Job, values: Values) -> Values:
    for name, each in values.items():
        if not np.abs(each).max() < STORABLE:
            raise PathError(f"The {name} of '{job.follower.name}' would be NaN or infinite")
    return values


def from_start(job: Job, motion: Motion, frames: Floats) -> Floats:
    """The frames, with those before the start moved to it: a looping lap would run there too."""
    return np.maximum(frames, motion.frame_range(job.rank)[0]) if motion.laps else frames


def _transform(job: Job, poses: Poses, samples: Samples) -> Values:
    """Location and rotation, less the deltas that Blender will add to them."""
    values = {"location": poses.position - samples.get("delta_location", 0.0)}
    matrices, mode = poses.matrices(*job.kind.axes), job.follower.rotation_mode
    if matrices is None:
        return values
    if "delta_rotation" in samples:
        deltas = object_motion.delta_rotations(samples["delta_rotation"], mode)
        if (deltas != np.eye(3)).any():
            matrices = deltas.transpose(0, 2, 1) @ matrices
    return values | {job.rotation: to_channels(matrices, mode)}


def _properties(job: Job, motion: Motion, frames: Floats, waits: Floats) -> Values:
    route, start = motion.route, np.array([motion.frame_range(job.rank)[0]], float)
    travel, first = (route.travel(motion.distance(each, job.rank)) for each in (frames, start))
    columns = {
        DISTANCE: travel - first,
        SPEED: np.where(waits, 0.0, motion.speed(frames, job.rank)),
        TURN: motion.turn(frames, job.rank),
    }
    moves = route.track.tripod is None
    return {name: column[:, None] * moves for name, column in columns.items()}
