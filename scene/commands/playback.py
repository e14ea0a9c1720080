"""What a follower does when the scene plays, and its Progress as a key curve."""

from __future__ import annotations

import numpy as np
from bpy.types import Object, Scene

from ...formats.conventions import Clock
from ...math import KeyCurve, PathError
from ...math.motion.motion import LAST_FRAME
from ...math.motion.trace import MotionSamples, odometer
from ...math.rotations import to_quaternions, without_scale
from .. import live
from ..blender import clock, compat
from ..blender.probes import Query
from ..blender.rna import store
from ..blender.sampler import Reach
from ..following import keyed_progress
from ..following.trajectories import trajectory_of
from ..keys import writer
from ..keys.claims import own_claim
from ..settings.access import follow_settings
from ..settings.links import PROGRESS


def clock_of(scene: Scene) -> Clock:
    """Make the clock for the times of waypoints, which are in key time."""
    return Clock(clock.fps(scene), clock.start(scene))


def scene_clock_of(scene: Scene) -> Clock:
    """Make the clock for a trace, which is in scene frames."""
    return Clock(clock.fps(scene), scene.frame_start)


def trace(follower: Object, scene: Scene, step: float | None) -> MotionSamples:
    """Record the motion. Position and rotation come from the keys, with any edits to them."""
    job, reader = live.job_of(follower), live.reader_of(scene, Reach.OWN_SCENE)
    stretch = clock.stretch(scene)
    with live.state.paused():
        motion = trajectory_of(job, reader).motion
        frames, travelled = odometer(motion, job.rank, step, stretch)
        matrices = np.broadcast_to(
            reader.sampler.read(Query(follower), frames), (len(frames), 4, 4)
        )
        places = motion.route.places(motion.distance(frames, job.rank))
        return MotionSamples(
            frames / stretch,
            travelled,
            matrices[:, :3, 3],
            to_quaternions(without_scale(matrices)),
            motion.speed(frames, job.rank) * stretch,
            motion.route.lane.heading.curvature(places.u),
            follower.type in ("CAMERA", "LIGHT"),
        )


def timing_curve(head: Object, scene: Scene) -> KeyCurve:
    """The keys of Progress, in seconds from the follower's start frame."""
    curve = keyed_progress.curve_of(head)
    if curve is None:
        raise PathError(f"'{head.name}' has no keys on its Progress, so there is no timing curve")
    return KeyCurve.from_fcurve(curve, clock.fps(scene), follow_settings(head).frame_start)


def set_timing_curve(head: Object, scene: Scene, curve: KeyCurve, measure: str) -> list[str]:
    """Key Progress with `curve`, and time the follower by it."""
    own_claim(head).require_writable()
    settings, fps = follow_settings(head), clock.fps(scene)
    if not curve.keys:
        raise PathError("The timing curve has no keys")
    if max(abs(settings.frame_start + curve.keys[end].time * fps) for end in (0, -1)) > LAST_FRAME:
        raise PathError(f"The timing curve runs past Blender's limit of {LAST_FRAME:,} frames")

    def fill(slot: compat.Slot) -> None:
        curve.to_fcurve(slot.new_curve(PROGRESS, 0), fps, settings.frame_start)

    with live.editing(scene) as touched:
        notices = writer.replace_curve(own_claim(head), PROGRESS, fill)
        store(settings, timing="PROGRESS", progress_mode=measure or settings.progress_mode)
        touched.append(head)
    return notices
