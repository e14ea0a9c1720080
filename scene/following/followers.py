"""Starting, baking and ending the following of a path."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ...math import PathError
from ...math.motion.plan import Plan
from ..blender import clock, object_motion, unkeyed
from ..blender.data_blocks import too_late
from ..blender.progress import tracked
from ..blender.rna import set_value, store
from ..blender.unkeyed import Unkeyed
from ..keys import bone_claims, bone_renames, claims, stamps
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
from . import convoys, jobs, keyed_progress, notices
from .bake import Bake, Baker, values_of
from .jobs import Job

# The baked keys of each of `owners_of`. None stands for keys that were edited.
Written = list[stamps.Channels | None]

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
    owners = (job.follower, *links.pivots_of(job.follower))
    is_whole = all(stamps.read(owner).get("signature", stored) == stored for owner in owners)
    if job.limb:
        record = follow_settings(job.follower).bone_record
        is_whole &= bone_claims.checksum(job.limb.armature, record) == record.copied
    return is_whole and (stored == signature or (stored, signature) in vouched)


def unedited_keys(job: Job) -> Written:
    """The keys that an update would replace, which must not have been edited by hand."""
    before = _keys_as_written(job.follower)
    if None in before or _has_edited_bones(job.follower):
        raise PathError(
            "Its keys were replaced or edited by hand, so they are no longer updated. "
            "Bake Again replaces them, and keeps a copy"
        )
    return before


def check_late(job: Job, result: Bake) -> None:
    """Refuse a bake that needs a new action, when no undo step will follow it."""
    for owner, record, keys in _parts(job, result):
        if keys.arrays and claims.needs_new_action(owner, record):
            raise too_late(owner, "action", "press Bake")
    if job.limb:
        record = follow_settings(job.follower).bone_record
        bone_claims.check_late(job.limb.armature, record, result.bones, job.clips)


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
        for owner, _ in owners_of(obj):
            claims.require_writable(owner)
        if armature_of(obj):
            bone_claims.require_writable(armature_of(obj))
        require_known_version(follow_settings(obj))
    convoys.leave(objects)
    for obj in objects:
        bone_renames.catch_up(obj)
    said = []
    with unkeyed.keeping(scene) as kept:
        for obj in objects:
            for owner, record in owners_of(obj):
                kept.note_action(owner, but=claims.claimed(record))
                stays = keep_keys and not armature_of(obj)  # A bone's keys are on its armature.
                said += (claims.detach if stays else claims.restore)(owner, record)
            said += _release_bones(obj, kept, keep_keys)
            if not keep_keys:
                markers.set_timeline(scene, obj, [])
            _clear(follow_settings(obj))
    return said


def owners_of(follower: Object) -> list[tuple[Any, Any]]:
    """The data-blocks that we may key for a follower, each with its `BakeRecord`."""
    settings = follow_settings(follower)
    found: list[tuple[Any, Any]] = [(follower, settings.object_record)]
    # Camera data that others share is neither ours to bake nor ours to restore.
    if follower.type == "CAMERA" and jobs.owns_camera(follower):
        found.append((follower.data, settings.lens_record))
    return found + [(each, vehicle_settings(each).record) for each in links.pivots_of(follower)]


def _keys_as_written(follower: Object) -> Written:
    return [stamps.as_written(owner, record) for owner, record in owners_of(follower)]


def _has_edited_bones(follower: Object) -> bool:
    armature = armature_of(follower)
    return bool(armature) and bone_claims.is_edited(armature, follow_settings(follower).bone_record)


def _release_bones(follower: Object, kept: Unkeyed, keep_keys: bool) -> list[str]:
    armature = armature_of(follower)
    if armature is None:
        return []
    record = follow_settings(follower).bone_record
    kept.note_action(armature, but=claims.claimed(record))
    if keep_keys:
        return bone_claims.detach(armature, record)
    return bone_claims.restore(armature, record, _has_edited_bones(follower))


def _write_bones(job: Job, keys: stamps.Channels, reader: Reader, kept: Unkeyed) -> list[str]:
    if job.limb is None:
        return []
    armature, record = job.limb.armature, follow_settings(job.follower).bone_record
    kept.note_action(armature, but={*claims.claimed(record), *keys.arrays})
    said = bone_claims.write(armature, record, keys, job.clips, _has_edited_bones(job.follower))
    reader.transforms.forget(armature)
    return said


def rest_pivots(vehicle: Object) -> None:
    """Take the baked keys off a vehicle's pivots."""
    for pivot in links.pivots_of(vehicle):
        claims.restore(pivot, vehicle_settings(pivot).record)


def _clear(settings: Any) -> None:
    claims.forget(settings.lens_record)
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
            bone_renames.catch_up(job.follower)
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


def _parts(job: Job, result: Bake) -> list[tuple[Any, Any, stamps.Channels]]:
    """Each of `owners_of`, with its record and its new keys."""
    # A vehicle has pivots, a camera may have its data, and anything else has neither.
    all_keys = (result.transform, *(result.pivots or [result.lens]))
    pairs = zip(owners_of(job.follower), all_keys, strict=False)
    return [(owner, record, keys) for (owner, record), keys in pairs]


def _show_keys(camera: Any, keys: stamps.Channels, scene: Scene) -> None:
    """Give camera data its keyed values. Only an object can be told to evaluate them again."""
    for data_path in keys.arrays:
        value = object_motion.keyed_values(camera, data_path, np.array([clock.now(scene)]))
        set_value(camera, data_path, value[0, 0])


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
    for (owner, record, keys), written in zip(_parts(job, result), before, strict=True):
        if keys.arrays or record.channels:
            ours = {*claims.claimed(record), *keys.arrays}
            kept.note_action(owner, but=ours)
        if keys.arrays:
            said += claims.write(owner, record, keys, signature, written, job.clips)
            if not isinstance(owner, Object):
                _show_keys(owner, keys, reader.scene)
        else:
            said += claims.restore(owner, record)
    said += _write_bones(job, result.bones, reader, kept)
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
    reader.transforms.forget(job.follower)
    return said
