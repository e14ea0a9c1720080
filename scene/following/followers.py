"""Storing bakes, and starting and ending the following of a path."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object, Scene

from ...math import PathError
from ...math.motion.plan import Plan
from ..blender import keys
from ..blender.progress import tracked
from ..blender.rna import read_record, store
from ..paths import markers
from ..paths.geometry import Reader
from ..settings import links
from ..settings.access import FORMAT_VERSION, follow_settings, is_follower, require_known_version
from . import jobs, takeover
from .bake import Bake, Baker, owns_camera
from .jobs import Job


def follow(
    objects: list[Object],
    path: Object,
    index: int,
    plan: Plan,
    target: Object | None,
    reader: Reader,
) -> list[str]:
    """Make the objects follow, in that order if the plan has a convoy. All succeed or none does."""
    # Bake the values that Blender will store, or the next update would see a change.
    rounded: Any = {k: float(np.float32(v)) for k, v in vars(plan).items() if type(v) is float}
    plan = replace(plan, **rounded)
    cars = len(objects) if plan.convoy != "NONE" else 1
    batch = []
    for rank, obj in enumerate(objects):
        known = follow_settings(obj) if obj.is_property_set("spline_follow") else None
        if known:
            require_known_version(known)
        head = objects[0] if cars > 1 else obj
        aim = target or (known.target if known else None)
        batch.append(
            Job(
                obj,
                path,
                index,
                plan,
                aim,
                head,
                rank % cars,
                cars,
                bool(known and known.use_timeline_markers),
            )
        )
    computed = _compute(batch, reader)
    _leave_convoys(objects)
    for job in batch:
        store(
            follow_settings(job.follower),
            version=FORMAT_VERSION,
            path=path,
            spline_index=index,
            target=job.target,
            leader=job.head if job.rank else None,
            rank=job.rank,
            **vars(plan),
        )
    return _write_all(computed, reader)


def bake(batch: list[Job], reader: Reader) -> list[str]:
    """Bake whether or not anything changed. Keys edited by hand are set aside in a copy."""
    return _write_all(_compute(batch, reader), reader)


def update(job: Job, reader: Reader, baker: Baker) -> bool:
    """Bake if anything changed, and say so, but never over keys that were edited by hand."""
    settings = follow_settings(job.follower)
    jobs.check(job, reader)
    signature = jobs.signature(job, reader)
    if signature == settings.signature == takeover.stamp(job.follower).get("signature", signature):
        store(settings, error="")
        return False
    if any(takeover.is_edited(*each) for each in _owners(job.follower)):
        raise PathError(
            "Its keys were replaced or edited by hand, so they are no longer updated. "
            "Bake replaces them, and keeps a copy"
        )
    baker.check([job])
    _write(job, signature, baker.bake(job, signature), reader, unedited=True)
    return True


def scrub(job: Job, reader: Reader) -> None:
    """Show where a keyed follower's Progress would put it, as any unkeyed change is shown."""
    track = reader.geometry_to_ride(job.path, job.spline_index).track
    motion = jobs.motion_of(job, track, reader.scene, keyed=False)
    now = np.array([float(reader.scene.frame_current)])
    for name, values in Baker(reader).local_values(job, motion, now)[0].items():
        if name.startswith(("location", "rotation")):
            setattr(job.follower, name, values[0].tolist())


def release(objects: list[Object], scene: Scene, keep_keys: bool) -> list[str]:
    """Stop following: restore what was there, or else leave the baked keys as the user's own."""
    for obj in objects:
        takeover.require_writable(obj)
        require_known_version(follow_settings(obj))
    _leave_convoys(objects)
    notices = []
    for obj in objects:
        for owner, record in _owners(obj):
            notices += (takeover.detach if keep_keys else takeover.restore)(owner, record)
        takeover.forget(follow_settings(obj).lens_record)
        if not keep_keys:
            markers.set_timeline(scene, obj, [])
        store(
            follow_settings(obj),
            version=0,
            path=None,
            target=None,
            leader=None,
            rank=0,
            signature="",
            error="",
            notices="",
            timeline_markers="",
        )
    return notices


def hand_over(head: Object, behind: list[Object]) -> None:
    """Make the first of the cars behind the new head, with the old head's settings."""
    if not behind or not is_follower(head):
        return
    old, new = follow_settings(head), follow_settings(behind[0])
    plan = replace(read_record(Plan, old), forward_axis=new.forward_axis, up_axis=new.up_axis)
    store(
        new,
        leader=None,
        rank=0,
        path=old.path,
        spline_index=old.spline_index,
        target=old.target,
        progress=old.progress,
        **vars(plan),
    )
    timing = jobs.progress_curve(head)
    if timing:
        with suppress(PathError):  # It is playing another action, and its panel says so.
            takeover.replace_curve(behind[0], jobs.PROGRESS, lambda car: keys.copy_to(car, timing))
    for car in behind[1:]:
        store(follow_settings(car), leader=behind[0])


def _leave_convoys(objects: list[Object]) -> None:
    """Find a new head for the cars that these objects leave behind."""
    for head, behind in links.convoys().items():
        if head in objects:
            hand_over(head, [car for car in behind if car not in objects])


def _owners(follower: Object) -> list[tuple[Any, Any]]:
    settings = follow_settings(follower)
    owners: list[tuple[Any, Any]] = [(follower, settings.object_record)]
    # Camera data that others share is neither ours to bake nor ours to restore.
    if follower.type == "CAMERA" and owns_camera(follower):
        owners.append((follower.data, settings.lens_record))
    return owners


def _compute(batch: list[Job], reader: Reader) -> list[tuple[Job, str, Bake]]:
    baker = Baker(reader)
    for job in batch:
        jobs.check(job, reader)
    baker.check(batch)
    computed = []
    for job in tracked(batch, "Baking"):
        signature = jobs.signature(job, reader)
        computed.append((job, signature, baker.bake(job, signature)))
    return computed


def _write_all(computed: list[tuple[Job, str, Bake]], reader: Reader) -> list[str]:
    notices = [each for one in tracked(computed, "Writing keys") for each in _write(*one, reader)]
    last = max(result.results["last_frame"] for _, _, result in computed)
    if last > reader.scene.frame_end:
        notices.append(
            f"The motion lasts until frame {last}, past the end of the scene's frame range "
            f"({reader.scene.frame_end}). Extend Scene Range fits it"
        )
    return list(dict.fromkeys(notices))


def _write(
    job: Job, signature: str, result: Bake, reader: Reader, unedited: bool = False
) -> list[str]:
    settings = follow_settings(job.follower)
    notices = []
    parts = zip(
        _owners(job.follower), (result.channels, result.lens), result.checksums, strict=False
    )
    for (owner, record), channels, checksum in parts:
        if channels:
            edited = not unedited and takeover.is_edited(owner, record)
            notices += takeover.write(owner, record, channels, checksum, signature, edited)
        else:
            notices += takeover.restore(owner, record)
    notices += result.notices
    markers.set_timeline(reader.scene, job.follower, result.passes)
    store(
        settings,
        signature=signature,
        scene_name=reader.scene.name,
        error="",
        notices="\n".join(notices),
        **result.results,
    )
    reader.pose.forget()
    return notices
