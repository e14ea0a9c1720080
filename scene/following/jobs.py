"""What one follower is to do, read from the scene and checked before any work."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from bpy.types import FCurve, Object, Scene

from ...math import PathError
from ...math.motion.motion import Motion
from ...math.motion.plan import Plan, Stage
from ...math.motion.trips import Progress
from ...math.paths.track import Track
from ...math.rotations import check_axes
from ..blender import compat, rig
from ..blender.rna import read_record
from ..blender.signatures import digest
from ..paths.geometry import Reader
from ..settings import links
from ..settings.access import follow_settings, is_follower, is_path, require_known_version
from ..settings.links import head_of, markers_of
from . import takeover

PROGRESS = "spline_follow.progress"


@dataclass(frozen=True)
class Job:
    follower: Object
    path: Object
    spline_index: int
    plan: Plan
    target: Object | None
    # The object whose settings these are: the follower itself, or the head of its convoy.
    head: Object
    rank: int = 0
    cars: int = 1
    timeline_markers: bool = False

    @property
    def axes(self) -> tuple[str, str]:
        forward, up = self.plan.forward_axis, self.plan.up_axis
        if forward == "AUTO":
            forward = "NEG_Z" if self.follower.type in ("CAMERA", "LIGHT") else "Y"
        if up == "AUTO":
            up = "Y" if forward.endswith("Z") else "Z"
        return forward, up

    @property
    def looks_at(self) -> Object | None:
        return self.target if self.plan.orientation == "LOOK_AT" else None

    @cached_property
    def rides_animation(self) -> bool:
        """Whether the keys depend on how other things, or the follower's deltas, are animated."""
        follower = self.follower
        return (
            any(curve.data_path in rig.DELTAS for curve in rig.transform_curves(follower))
            or rig.has_odd_parent(follower)
            or any(map(rig.movers, (self.path, follower.parent, self.looks_at)))
        )


def stage_of(scene: Scene) -> Stage:
    return Stage(scene.render.fps / scene.render.fps_base, scene.frame_end, scene.gravity[:])


def job_of(follower: Object, rank: int, cars: int) -> Job:
    own, head = follow_settings(follower), head_of(follower)
    require_known_version(own)
    if not is_follower(head) or (own.rank and head == follower):
        raise PathError("The head of its convoy is gone: select the rest and Follow Path again")
    settings = follow_settings(head)
    if settings.path is None:
        raise PathError("Its path is gone. Choose another, or Keep Keys to leave it as it is")
    plan = read_record(Plan, settings)
    if head != follower:
        plan = replace(plan, forward_axis=own.forward_axis, up_axis=own.up_axis)
    return Job(
        follower,
        settings.path,
        settings.spline_index,
        plan,
        settings.target,
        head,
        rank,
        cars,
        own.use_timeline_markers,
    )


def check(job: Job, reader: Reader) -> None:
    follower, path = job.follower, job.path
    takeover.require_writable(follower)
    check_axes(*job.axes)
    if follower == path:
        raise PathError(f"'{path.name}' cannot follow itself")
    if follower in reader.upstream(path):
        how = (
            "is a waypoint of" if is_path(path) and follower in links.sources_of(path) else "moves"
        )
        raise PathError(f"'{follower.name}' {how} '{path.name}', so it cannot follow it")
    if job.plan.orientation == "LOOK_AT":
        if job.target is None:
            raise PathError("Look At needs a Target, and it is missing")
        if follower in reader.upstream(job.target):
            raise PathError(f"'{follower.name}' cannot look at '{job.target.name}', which it moves")
    if follower.parent and follower in reader.upstream(follower.parent):
        raise PathError(f"'{follower.name}' moves its own parent, '{follower.parent.name}'")
    animation = job.head.animation_data
    if job.plan.timing == "PROGRESS" and animation and animation.drivers.find(PROGRESS):
        raise PathError("Progress has a driver, which cannot be baked: key it instead")


def progress_curve(head: Object) -> FCurve | None:
    curves = (c for c in compat.curves_of(head) if c.data_path == PROGRESS and rig.is_playing(c))
    return next(curves, None)


def motion_of(job: Job, track: Track, scene: Scene, keyed: bool = True) -> Motion:
    """Unless `keyed`, Progress has on every frame the value that the property has now."""
    progress = None
    if job.plan.timing == "PROGRESS":
        curve = progress_curve(job.head) if keyed else None
        if curve is None:
            value, start = follow_settings(job.head).progress, job.plan.frame_start
            progress = Progress(start, start, lambda frames: np.full(len(frames), value))
        else:
            first, last = curve.range()[:]
            if curve.modifiers or curve.extrapolation != "CONSTANT":
                first, last = min(first, job.plan.frame_start), max(last, scene.frame_end)
            points = pairwise(curve.keyframe_points)
            steps = [after.co.x for point, after in points if point.interpolation == "CONSTANT"]
            progress = Progress(first, last, partial(rig.evaluate, curve), tuple(steps))
    return Motion(track, job.plan, stage_of(scene), job.cars, progress)


def signature(job: Job, reader: Reader) -> str:
    """Changes with anything that the baked keys depend on."""
    follower, plan, stage = job.follower, job.plan, stage_of(reader.scene)
    parts: list[Any] = [reader.geometry(job.path, job.spline_index).signature, job.axes]
    parts += vars(plan).values()
    parts += [job.rank, job.cars, stage.fps, stage.gravity]
    parts += rig.own_fingerprint(follower, rig.DELTAS) + rig.fingerprint(follower.parent)
    parts += rig.fingerprint(job.looks_at)
    if plan.repeat != "ONCE" or plan.timing == "PROGRESS":
        parts.append(stage.last_frame)
    if job.rides_animation:
        parts += [reader.scene.frame_start, stage.last_frame]
    if plan.timing == "PROGRESS":
        curve = progress_curve(job.head)
        parts += rig.curve_fingerprint(curve) if curve else [follow_settings(job.head).progress]
    for marker in markers_of(job.path) if job.timeline_markers else ():
        parts += [marker.display_label, marker.object.name, *rig.fingerprint(marker.object)]
    return digest(parts)
