"""How large the cars of a convoy are, where their motion depends on that."""

from __future__ import annotations

from dataclasses import replace

from bpy.types import Object

from ...math.motion.plan import Body
from ..paths.reader import Reader
from ..settings import links
from ..settings.access import follow_settings
from .jobs import Job


def are_needed(job: Job) -> bool:
    plan = job.plan
    is_train = bool(plan.bogie_spacing) and plan.convoy == "COUPLED" and job.cars > 1
    return job.is_tilted or job.kind.needs_size or is_train


def of_convoy(job: Job, reader: Reader) -> tuple[Body, ...]:
    """One for each rank."""
    if job.cars == 1:
        return (job.kind.size(reader),)
    cars = job.newcomers or (job.head, *links.convoys()[job.head])
    return tuple(_job_for(car, job).kind.size(reader) for car in cars)


def _job_for(car: Object, job: Job) -> Job:
    """Each car of a convoy has its own axes."""
    own = job.plan if job.newcomers else follow_settings(car)
    plan = replace(job.plan, forward_axis=own.forward_axis, up_axis=own.up_axis)
    return replace(job, follower=car, plan=plan)
