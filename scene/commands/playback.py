"""What a follower does when the scene plays, and its Progress as a key curve."""

from __future__ import annotations

import numpy as np
from bpy.types import Object, Scene

from ...formats.conventions import Clock
from ...math import KeyCurve, PathError
from ...math.motion.motion import LAST_FRAME
from ...math.motion.trace import Trace, odometer
from ...math.rotations import to_quaternions, without_scale
from .. import live
from ..blender import compat, rig
from ..blender.rna import store
from ..following import jobs, takeover
from ..following.bake import Baker
from ..paths.geometry import Reader
from ..settings.access import follow_settings


def clock_of(scene: Scene) -> Clock:
    return Clock(jobs.stage_of(scene).fps, scene.frame_start)


def trace(follower: Object, scene: Scene, step: float | None) -> Trace:
    """Position and rotation come from the keys, so they include any edits to them."""
    job = live.job_of(follower)
    motion = Baker(Reader(scene)).motion(job)
    frames, travelled = odometer(motion, job.rank, step)
    with live.paused():
        matrices = np.broadcast_to(rig.world_matrices(scene, follower, frames), (len(frames), 4, 4))
    return Trace(
        frames,
        travelled,
        matrices[:, :3, 3],
        to_quaternions(without_scale(matrices)),
        motion.speed(frames, job.rank),
        motion.route.arc.spline.curvature(
            motion.route.arc.parameter(motion.distance(frames, job.rank))
        ),
    )


def timing_curve(head: Object, scene: Scene) -> KeyCurve:
    """The keys of Progress, in seconds from the follower's start frame."""
    curve = jobs.progress_curve(head)
    if curve is None:
        raise PathError(f"'{head.name}' has no keys on its Progress, so there is no timing curve")
    return KeyCurve.from_fcurve(curve, jobs.stage_of(scene).fps, follow_settings(head).frame_start)


def set_timing_curve(head: Object, scene: Scene, curve: KeyCurve, measure: str) -> list[str]:
    """Key Progress with `curve`, and time the follower by it."""
    takeover.require_writable(head)
    settings, fps = follow_settings(head), jobs.stage_of(scene).fps
    if not curve.keys:
        raise PathError("The timing curve has no keys")
    if max(abs(settings.frame_start + curve.keys[end].time * fps) for end in (0, -1)) > LAST_FRAME:
        raise PathError(f"The timing curve runs past Blender's limit of {LAST_FRAME:,} frames")

    def fill(owner: Object) -> None:
        curve.to_fcurve(compat.new_curve(owner, jobs.PROGRESS, 0, ""), fps, settings.frame_start)

    with live.editing(scene) as touched:
        notices = takeover.replace_curve(head, jobs.PROGRESS, fill)
        store(settings, timing="PROGRESS", progress_mode=measure or settings.progress_mode)
        touched.append(head)
    return notices
