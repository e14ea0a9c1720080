"""Refusing a bake once its motion is known, and before any key is made."""

from __future__ import annotations

from ...math import PathError
from ..keys import rest_values
from ..settings import links
from .channels import PROPERTIES
from .jobs import Job
from .trajectories import Trajectory

# Counted before thinning, over all channels and all followers of one operator.
MOST_KEYS = 10_000_000


def check(rides: list[Trajectory]) -> None:
    """Refuse too many keys, and custom properties that the user has for something else."""
    count = 0
    for ride in rides:
        job = ride.job
        ride.shapes.check(job, ride.motion)
        first, last = ride.motion.frame_range(job.rank, ride.cover)
        for name in PROPERTIES if job.plan.bake_properties else ():
            rest_values.check(job.follower, name)
        count += (last - first + 1) * _channels(job)
    if count > MOST_KEYS:
        raise PathError(
            f"That would be {count:,} keys, and the limit is {MOST_KEYS:,}: "
            "shorten the motion or bake fewer objects"
        )


def _channels(job: Job) -> int:
    """About how many have keys all the way."""
    turning = len(getattr(job.follower, job.rotation)) * job.orientation.turns
    own = 3 + turning + len(PROPERTIES) * job.plan.bake_properties
    bones = len(job.limb.bones if job.limb else ())
    bones += len(job.cycle.gait.clip.turns if job.cycle else ())
    return own + 6 * len(links.pivots_of(job.follower)) + 4 * bones
