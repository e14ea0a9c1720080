"""A follower's signature: a hash of all that its keys are made from."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..blender import clock
from ..blender.signatures import non_default_fields, sign
from .checks import check_motions
from .trajectories import Trajectory


def signature_of(trajectory: Trajectory) -> str:
    """Changes with anything that the keys depend on, but for what needs the user's scene."""
    job, stage = trajectory.job, trajectory.stage
    if job.plan.repeat == "ONCE":
        stage = replace(stage, last_frame=type(stage).last_frame)
    parts: list[object] = [
        trajectory.geometry.signature,
        non_default_fields(job.plan),
        non_default_fields(stage),
    ]
    parts += [job.rank, job.cars, job.kind.axes, job.follower.rotation_mode]
    if job.timeline_markers:
        parts += [trajectory.marker_places(), clock.stretch(trajectory.scene)]
    parts += [
        trajectory.ground and trajectory.ground.signature,
        trajectory.sizes,
        *job.kind.signature(trajectory),
    ]
    return sign(parts + _samples(trajectory))


def _samples(trajectory: Trajectory) -> list[object]:
    job, sampler, queries = trajectory.job, trajectory.reader.sampler, trajectory.queries
    if trajectory.is_scene_bound:  # Its moments may not be known without playing the scene.
        first, last = clock.covering(trajectory.scene)
        frames = np.arange(first, last + 1.0)
        queries = {role: q for role, q in queries.items() if not sampler.own_scene_cause(q)}
    elif job.reads_animation or job.progress:
        check_motions([trajectory])
        frames = trajectory.moments
    else:
        frames = np.zeros(1)
    sampler.prepare((query, frames) for query in queries.values())
    parts: list[object] = [frames, list(queries), *trajectory.shapes.signature(job, frames)]
    if job.progress and not trajectory.is_scene_bound:
        parts += [
            trajectory.motion.distance(frames, job.rank),
            trajectory.motion.discontinuities(job.rank),
        ]
        del queries["progress"]
    return parts + [sampler.read(query, frames) for query in queries.values()]
