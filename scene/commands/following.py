"""Starting, baking and ending the following of a path."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np
from bpy.types import ID, Object, Scene

from ...math.motion.plan import Plan
from .. import live
from ..blender import clock, unkeyed
from ..blender.data_blocks import present_objects
from ..blender.rna import store
from ..blender.signatures import non_default_fields
from ..following import checks, convoys
from ..following.batch import Batch
from ..following.jobs import Inputs, Job
from ..keys import release
from ..keys.claims import Claim
from ..kinds import camera, table
from ..paths import markers
from ..paths.reader import Reader
from ..settings.access import FORMAT_VERSION, follow_settings, is_follower, require_known_version


def follow(
    objects: list[Object],
    inputs: Inputs,
    plan: Plan,
    reader: Reader,
    given: Container[str] = (),
    keep_axes: bool = False,
) -> list[str]:
    """Make the objects follow, in that order if the plan has a convoy. All succeed or none does.

    `given` are the names of the settings that a script has asked for. With `keep_axes`, each
    object has its stored Facing and Up Axis in place of the plan's.
    """
    # Bake the values that Blender will store, or the next update would see a change.
    rounded: Any = {k: float(np.float32(v)) for k, v in vars(plan).items() if type(v) is float}
    plan = replace(plan, **rounded)
    cars = len(objects) if plan.convoy != "NONE" else 1
    first = Job(
        objects[0], inputs, plan, table.KINDS, objects[0], 0, cars, newcomers=tuple(objects)
    )
    jobs = [
        _with_earlier_settings(
            replace(first, follower=obj, head=first.head if cars > 1 else obj, rank=rank % cars)
        )
        for rank, obj in enumerate(objects)
    ]
    if keep_axes:
        jobs = [_with_stored_axes(job) for job in jobs]
    for obj in filter(is_follower, objects):
        table.refresh(obj)
    batch = _computed(jobs, reader)
    convoys.leave(objects)
    for job in jobs:
        settings = follow_settings(job.follower)
        store(
            settings, version=FORMAT_VERSION, leader=job.head if job.rank else None, rank=job.rank
        )
        store(settings, **vars(job.inputs), **vars(job.plan))
    return _write(batch, reader.scene, given)


def bake(followers: list[Object], reader: Reader) -> list[str]:
    """Bake whether or not anything changed. Keys edited by hand are set aside in a copy."""
    for obj in followers:
        table.refresh(obj)
    return _write(_computed([live.job_of(obj) for obj in followers], reader), reader.scene)


def stop(followers: list[Object], scene: Scene, keep_keys: bool) -> list[str]:
    """Restore what was there, or else leave the baked keys as the user's own."""
    for obj in followers:
        for claim in table.claims_of(obj):
            claim.require_writable()
        require_known_version(follow_settings(obj))
    convoys.leave(followers)
    for obj in followers:
        table.refresh(obj)
    said = []
    with unkeyed.preserve(scene) as kept:
        for obj in followers:
            claims = table.claims_of(obj)
            # A follower with a claim in place only stands for that owner, which has the motion.
            lasting = [each for each in claims if each.in_place] or claims
            for claim in claims:
                kept.note_action(claim.owner, but=claim.rest_values)
                if claim.in_place and _is_also_anothers(claim):
                    said += release.abandon(claim)
                elif keep_keys and claim in lasting:
                    said += release.detach(claim)
                else:
                    said += release.restore(claim)
            said += camera.release_shared_lens(obj, keep_keys)
            if not keep_keys:
                markers.set_timeline(scene, obj, [])
            _clear(obj)
    return said


def _is_also_anothers(claim: Claim) -> bool:
    """A follower that was duplicated without the owner of its keys has the same claim on it."""
    others = (obj for obj in present_objects() if obj != claim.record.id_data and is_follower(obj))
    return any(
        (each.owner, each.stamp_name) == (claim.owner, claim.stamp_name)
        for obj in others
        for each in table.claims_of(obj)
    )


def _clear(follower: Object) -> None:
    settings = follow_settings(follower)
    for name in (each.name for each in fields(Inputs)):
        if isinstance(getattr(settings, name), ID):
            setattr(settings, name, None)
    store(settings, version=0, leader=None, rank=0)
    store(settings, signature="", error="", notices="", timeline_markers="")


def _with_earlier_settings(job: Job) -> Job:
    """The job, with the follower's stored settings that Follow Path does not ask for."""
    if not job.follower.is_property_set("spline_follow"):
        return job
    known = follow_settings(job.follower)
    require_known_version(known)
    inputs = replace(job.inputs, target=job.inputs.target or known.target)
    return replace(job, inputs=inputs, timeline_markers=known.use_timeline_markers)


def _with_stored_axes(job: Job) -> Job:
    own = follow_settings(job.follower)
    return replace(job, plan=replace(job.plan, forward_axis=own.forward_axis, up_axis=own.up_axis))


def _computed(jobs: list[Job], reader: Reader) -> Batch:
    batch = Batch(jobs, reader)
    checks.check_motions(batch.trajectories.values())  # The limit on keys is for all together.
    batch.sign()
    batch.compute()
    return batch


def _write(batch: Batch, scene: Scene, given: Container[str] = ()) -> list[str]:
    with unkeyed.preserve(scene) as kept:
        said = batch.write(kept)
    for job in {(type(job.kind), job.plan, job.inputs): job for job in batch.jobs}.values():
        said += _unused_settings(job, given)
    last = clock.scene_frame(scene, max(bake.results.last_frame for bake in batch.bakes.values()))
    if last > scene.frame_end:
        said.append(
            f"The motion lasts until frame {last}, past the end of the scene's frame range "
            f"({scene.frame_end}). Extend Scene fits it"
        )
    return list(dict.fromkeys(said))


def _unused_settings(job: Job, given: Container[str]) -> Iterator[str]:
    """Warn of settings that have no effect. One that waits for another mode counts if `given`."""
    settings = follow_settings(job.head)
    changed = {name for record in (job.plan, job.inputs) for name, _ in non_default_fields(record)}
    for name, rule in job.unused_settings().items():
        if name in changed and (name in given or not rule.is_of_mode):
            yield f"{settings.bl_rna.properties[name].name} has no effect {rule.cause}"
