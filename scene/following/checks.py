"""Refusing a job before any key is made. Each kind of follower adds its own checks."""

from __future__ import annotations

from collections.abc import Iterable

from bpy.types import Collection, Object

from ...math import PathError
from ...math.rotations import check_axes
from ..blender import object_motion
from ..blender.data_blocks import require_local
from ..blender.dependencies import Part
from ..blender.sampler import parts_of
from ..keys import rest_values
from ..paths.reader import Reader
from ..settings import grounds, links
from ..settings.access import is_path
from .channels import PROPERTIES
from .jobs import Job, feeds_back
from .trajectories import Trajectory

# Counted before thinning, over all channels and all followers of one operator.
MOST_KEYS = 10_000_000


def check_job(job: Job, reader: Reader) -> None:
    """Refuse what cannot be written, and a follower that would depend on itself."""
    follower, path, target = job.follower, job.path, job.inputs.target
    require_local(follower)
    job.kind.check(reader)
    for claim in job.claims:
        claim.require_writable()
    check_axes(*job.kind.axes)
    if follower == path:
        raise PathError(f"'{path.name}' cannot follow itself")
    if reader.is_moved_by(links.curve_parts(path), follower):
        is_waypoint = is_path(path) and follower in links.sources_of(path)
        how = "is a waypoint of" if is_waypoint else "moves"
        raise PathError(f"'{follower.name}' {how} '{path.name}', so it cannot follow it")
    if job.orientation.uses_target:
        if target is None:
            raise PathError("Look At needs a Target, and it is missing")
        if reader.is_moved_by([Part(target)], follower):
            raise PathError(f"'{follower.name}' cannot look at '{target.name}', which it moves")
    if reader.is_moved_by(parts_of(job.space), follower):
        assert follower.parent is not None
        raise PathError(f"'{follower.name}' moves its own parent, '{follower.parent.name}'")
    if job.inputs.ground is not None:
        _check_ground(job, job.inputs.ground, reader)
    if job.progress and feeds_back(job.head, links.PROGRESS):
        raise PathError(f"The driver on Progress reads the motion of '{job.head.name}' itself")


def check_motions(trajectories: Iterable[Trajectory]) -> None:
    """Refuse too many keys, and custom properties that the user has for something else."""
    count = 0
    for trajectory in trajectories:
        job = trajectory.job
        trajectory.shapes.check(job, trajectory.motion)
        first, last = trajectory.motion.frame_range(job.rank, trajectory.frames_to_cover)
        properties = PROPERTIES if job.plan.bake_properties else ()
        for name in properties:
            rest_values.check(job.follower, name)
        turning = len(getattr(job.follower, job.rotation)) * job.orientation.turns
        count += (last - first + 1) * (3 + turning + len(properties) + job.kind.channel_count())
    if count > MOST_KEYS:
        raise PathError(
            f"That would be {count:,} keys, and the limit is {MOST_KEYS:,}: "
            "shorten the motion or bake fewer objects"
        )


def _check_ground(job: Job, ground: Object | Collection, reader: Reader) -> None:
    name = job.follower.name
    if not isinstance(ground, Object | Collection):
        raise PathError(f"The ground '{ground.name}' is neither an object nor a collection")
    if reader.is_moved_by(links.surface_parts(job.ground_objects), job.follower):
        raise PathError(f"The ground '{ground.name}' depends on '{name}', which cannot stand on it")
    if (
        isinstance(ground, Object)
        and grounds.moves_with_follower(ground, job.newcomers)
        and not object_motion.moving_ancestors(job.path)
    ):
        raise PathError(
            f"The ground '{ground.name}' follows a path itself, so '{name}' cannot stand on it"
        )
