"""Starting, baking and ending the following of a path."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...math import PathError
from ...math.motion.plan import Plan
from ..blender import clock, unkeyed
from ..blender.dependencies import bone_at
from ..blender.progress import tracked
from ..blender.rna import store
from ..blender.unkeyed import Unkeyed
from ..following import convoys, jobs, keyed_progress, notices
from ..following.bake import Bake, Baker, values_of
from ..following.jobs import Job
from ..keys import bone_renames, migration, writer
from ..keys import release as releasing
from ..keys.checksums import Channels
from ..keys.claims import Claim, own_claim
from ..paths import markers, rebuild
from ..paths.reader import Reader
from ..settings import links
from ..settings.access import (
    FORMAT_VERSION,
    armature_of,
    follow_settings,
    is_follower,
    require_known_version,
    vehicle_settings,
)

# The baked keys of each of `owners_of`. None stands for keys that were edited.
Written = list[Channels | None]

_DOUBT = "It may be out of date: a simulation or driver that it rides on has changed. Press Bake"


def follow(
    objects: list[Object],
    path: Object,
    index: int,
    plan: Plan,
    look_at: Object | None,
    reader: Reader,
    **more: Any,
) -> list[str]:
    """Make the objects follow, in that order if the plan has a convoy. All succeed or none does.

    `more` are the fields of a `Job` for its ground and its cycle.
    """
    # Bake the values that Blender will store, or the next update would see a change.
    rounded: Any = {k: float(np.float32(v)) for k, v in vars(plan).items() if type(v) is float}
    plan = replace(plan, **rounded)
    cars = len(objects) if plan.convoy != "NONE" else 1
    first = Job(
        objects[0], path, index, plan, look_at, objects[0], 0, cars, batch=tuple(objects), **more
    )
    batch = [
        _as_set_before(
            replace(first, follower=obj, head=first.head if cars > 1 else obj, rank=rank % cars)
        )
        for rank, obj in enumerate(objects)
    ]
    computed = _compute(batch, reader)
    convoys.leave(objects)
    for job in batch:
        store(
            follow_settings(job.follower),
            version=FORMAT_VERSION,
            path=path,
            spline_index=index,
            target=job.look_at,
            ground=job.ground,
            cycle=job.walk,
            idle=job.idle,
            feet=job.feet,
            leader=job.head if job.rank else None,
            rank=job.rank,
            **vars(plan),
        )
    return _write_all(computed, reader)


def bake(batch: list[Job], reader: Reader) -> list[str]:
    """Bake whether or not anything changed. Keys edited by hand are set aside in a copy."""
    return _write_all(_compute(batch, reader), reader)


def is_current(job: Job, signature: str, vouched: set[tuple[str, str]]) -> bool:
    """Whether the keys were made from what has this signature. See `LiveState.vouched`."""
    stored = follow_settings(job.follower).signature
    is_whole = all(
        each.stamp.signature in ("", stored) if each.stamp else each.is_in_strip
        for each in claims_of(job.follower)
        if each.record.channels
    )
    return is_whole and (stored == signature or (stored, signature) in vouched)


def unedited_keys(job: Job) -> Written:
    """The keys that an update would replace, which must not have been edited by hand."""
    before = _keys_as_written(job.follower)
    if None in before:
        raise PathError(
            "Its keys were replaced or edited by hand, so they are no longer updated. "
            "Bake Again replaces them, and keeps a copy"
        )
    return before


def check_late(job: Job, result: Bake) -> None:
    """Refuse a bake that needs a new action, when no undo step will follow it."""
    for claim, keys in _parts(job, result):
        writer.check_late(claim, keys)


def refresh_notices(job: Job, reader: Reader) -> None:
    settings = follow_settings(job.follower)
    store(settings, notices=notices.refreshed(settings.notices, notices.standing(job, reader)))


def doubt(follower: Object) -> None:
    """Say that something has changed which only a bake can sample."""
    settings = follow_settings(follower)
    store(settings, notices="\n".join(dict.fromkeys([*settings.notices.splitlines(), _DOUBT])))


def scrub(job: Job, baker: Baker) -> None:
    """Show where a keyed follower's Progress would put it, as any unkeyed change is shown."""
    ride = baker.ride(job)
    motion, now = (
        ride.motion_by(keyed_progress.as_it_stands(job.head)),
        np.array([clock.now(ride.scene)]),
    )
    values = values_of(ride, motion, now, ride.samples(now))[0][0]
    for name in values.keys() & {"location", job.rotation}:
        setattr(job.follower, name, values[name][0].tolist())


def release(objects: list[Object], scene: Scene, keep_keys: bool) -> list[str]:
    """Stop following: restore what was there, or else leave the baked keys as the user's own."""
    for obj in objects:
        for claim in claims_of(obj):
            claim.require_writable()
        require_known_version(follow_settings(obj))
    convoys.leave(objects)
    for obj in objects:
        catch_up(obj)
    said = []
    with unkeyed.keeping(scene) as kept:
        for obj in objects:
            for claim in claims_of(obj):
                kept.note_action(claim.owner, but=claim.rest_values)
                stays = keep_keys and (claim.in_place or not armature_of(obj))
                said += (releasing.detach if stays else releasing.restore)(claim)
            if not keep_keys:
                markers.set_timeline(scene, obj, [])
            _clear(follow_settings(obj))
    return said


def claims_of(follower: Object) -> list[Claim]:
    settings, found = follow_settings(follower), [own_claim(follower)]
    # Camera data that others share is neither ours to bake nor ours to restore.
    if isinstance(follower.data, bpy.types.Camera) and jobs.owns_camera(follower):
        found.append(Claim(follower.data, settings.lens_record))
    if armature := armature_of(follower):
        found.append(Claim(armature, settings.bone_record, in_place=True))
    return found + [
        Claim(each, vehicle_settings(each).record) for each in links.pivots_of(follower)
    ]


def catch_up(follower: Object) -> None:
    settings = follow_settings(follower)
    for claim in claims_of(follower):
        migration.upgrade(claim)
        for old, new in bone_renames.apply(claim).items():
            if old == f'pose.bones["{bpy.utils.escape_identifier(settings.bone)}"]':
                store(settings, bone=bone_at(claim.owner, new).name)


def _keys_as_written(follower: Object) -> Written:
    return [claim.unedited_keys() for claim in claims_of(follower)]


def rest_pivots(vehicle: Object) -> None:
    """Take the baked keys off a vehicle's pivots."""
    for pivot in links.pivots_of(vehicle):
        releasing.restore(Claim(pivot, vehicle_settings(pivot).record))


def _clear(settings: Any) -> None:
    Claim(settings.id_data, settings.lens_record).clear()
    store(settings, version=0, path=None, target=None, ground=None, leader=None, rank=0)
    store(settings, cycle=None, idle=None)
    store(settings, signature="", error="", notices="", timeline_markers="")


def _as_set_before(job: Job) -> Job:
    """The job, with the follower's earlier settings that Follow Path does not ask for."""
    if not job.follower.is_property_set("spline_follow"):
        return job
    known = follow_settings(job.follower)
    require_known_version(known)
    return replace(
        job, look_at=job.look_at or known.target, timeline_markers=known.use_timeline_markers
    )


def _compute(batch: list[Job], reader: Reader) -> list[tuple[Job, str, Bake]]:
    baker = Baker(reader)
    for job in batch:
        if is_follower(job.follower):
            catch_up(job.follower)
        jobs.check(job, reader)
        baker.expect(job)
    baker.check(batch)
    computed = []
    for job in tracked(batch, "Baking", 0.6):
        signature = baker.signature(job)
        computed.append((job, signature, baker.bake(job, signature)))
    return computed


def _write_all(computed: list[tuple[Job, str, Bake]], reader: Reader) -> list[str]:
    scene, said = reader.scene, []
    with unkeyed.keeping(scene) as kept:
        for job, signature, result in tracked(computed, "Writing keys", 1.0):
            said += write(job, signature, result, reader, kept, _keys_as_written(job.follower))
            said += jobs.unused_settings(job)
    last = clock.scene_frame(scene, max(result.results["last_frame"] for *_, result in computed))
    if last > scene.frame_end:
        said.append(
            f"The motion lasts until frame {last}, past the end of the scene's frame range "
            f"({scene.frame_end}). Extend Scene fits it"
        )
    return list(dict.fromkeys(said))


def _parts(job: Job, result: Bake) -> list[tuple[Claim, Channels]]:
    all_keys = (result.transform, *(result.pivots or [result.bones if job.limb else result.lens]))
    return list(zip(claims_of(job.follower), all_keys, strict=False))


def write(
    job: Job,
    signature: str,
    result: Bake,
    reader: Reader,
    kept: Unkeyed,
    before: Written,
) -> list[str]:
    """Put a bake on the follower, and return its notices."""
    said = []
    for (claim, keys), written in zip(_parts(job, result), before, strict=True):
        if keys.arrays or claim.record.channels:
            kept.note_action(claim.owner, but={*claim.rest_values, *keys.arrays})
            said += writer.write(claim, keys, signature, written, job.clips)
            writer.show_keys(claim, reader.scene)
            if isinstance(claim.owner, Object):
                reader.transforms.forget(claim.owner)
    said += result.notices + notices.standing(job, reader)
    markers.set_timeline(reader.scene, job.follower, result.passes)
    store(
        follow_settings(job.follower),
        signature=signature,
        scene_name=reader.scene.name,
        error="",
        notices="\n".join(said),
        **result.results,
    )
    if job.follower == (job.batch or [job.head])[0]:
        rebuild.refresh_notices(job.path, reader)
    return said
