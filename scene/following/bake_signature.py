"""A follower's signature: a hash of all that its keys are made from."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..blender import clock
from ..blender.signatures import off_default, sign
from .checks import check
from .trajectories import Trajectory


def signature_of(ride: Trajectory) -> str:
    """Changes with anything that the keys depend on, but for what needs the user's scene."""
    job, stage = ride.job, ride.stage
    if job.plan.repeat == "ONCE":
        stage = replace(stage, last_frame=type(stage).last_frame)
    parts: list[Any] = [ride.geometry.signature, off_default(job.plan), off_default(stage)]
    parts += [job.rank, job.cars, job.axes, job.follower.rotation_mode]
    parts.append(job.bakes_lens and ride.crop_factor)
    if job.timeline_markers:
        parts += [ride.marker_places(), clock.stretch(ride.scene)]
    parts += filter(None, [ride.ground and ride.ground.signature, ride.bodies, ride.rig])
    parts += job.limb.shape if job.limb else []
    parts += [job.cycle.signature, ride.cover] if job.cycle else []
    return sign(parts + _samples(ride))


def _samples(ride: Trajectory) -> list[Any]:
    job, sampler, queries = ride.job, ride.reader.sampler, ride.queries
    if ride.is_scene_bound:  # Its moments may not be known without playing the scene.
        first, last = clock.covering(ride.scene)
        frames = np.arange(first, last + 1.0)
        queries = {role: q for role, q in queries.items() if not sampler.scene_bound(q)}
    elif job.rides_animation or job.progress:
        check([ride])
        frames = ride.moments
    else:
        frames = np.zeros(1)
    sampler.prepare((query, frames) for query in queries.values())
    parts: list[Any] = [frames, list(queries), *ride.shapes.to_sign(job, frames)]
    if job.progress and not ride.is_scene_bound:
        parts += [ride.motion.distance(frames, job.rank), ride.motion.jumps(job.rank)]
        del queries["progress"]
    return parts + [sampler.read(query, frames) for query in queries.values()]
