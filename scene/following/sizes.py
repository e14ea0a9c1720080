"""How large the cars of a convoy are, where their motion depends on that."""

from __future__ import annotations

from typing import Any

import numpy as np
from bpy.types import Object

from ...math.motion.plan import Body
from ...math.rotations import AXES
from ..blender import extents
from ..characters import bone_poses
from ..settings import links
from ..settings.access import VEHICLE, follow_settings, is_follower, role_of
from ..vehicles import kind
from .jobs import Job, axes_of


def are_needed(job: Job) -> bool:
    plan = job.plan
    is_train = bool(plan.bogie_spacing) and plan.convoy == "COUPLED" and job.cars > 1
    return job.is_tilted or plan.chain or is_train


def of_convoy(job: Job, frame: float) -> tuple[Body, ...]:
    """One for each rank."""
    if job.cars == 1:
        cars: Any = (job.follower,)
    else:
        cars = job.batch or (job.head, *links.convoys()[job.head])
    plans = [job.plan if job.batch else follow_settings(car) for car in cars]
    return tuple(
        _measure(car, axes_of(car, plan.forward_axis, plan.up_axis), job.plan.chain, frame)
        for car, plan in zip(cars, plans, strict=True)
    )


def _measure(car: Object, axes: tuple[str, str], is_chain: bool, frame: float) -> Body:
    limb = bone_poses.of(car, is_chain)
    if limb and is_chain:
        lengths = limb.lengths(frame)[:: 1 if axes[0] == "NEG_Y" else -1]
        return Body(lengths[0] / 2, lengths[0] / 2, lengths[0], lengths)
    if role_of(car) == VEHICLE:
        return kind.read(car, axes, frame).body
    corners = extents.corners_of(car, frame, is_follower)
    if not len(corners):
        return Body()
    forward, up = AXES[axes[0]], AXES[axes[1]]
    ahead = forward.sign * corners[:, forward.column]
    aside = corners[:, (3 - forward.column - up.column) % 3]
    return Body(float(ahead.max()), float(-ahead.min()), float(np.ptp(aside)))
