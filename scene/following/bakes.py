"""From the values of channels to their keys, as many as the tolerance needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...math.arrays import Floats, Ints, norm, transform_vectors
from ...math.motion import keys
from ...math.motion.keys import Keys, Measure
from ...math.progress import tracked
from ...math.rotations import angular_distance
from ..blender import clock, fcurves
from ..keys.checksums import Channels
from ..paths import rebuild
from ..settings.access import is_path
from .channels import DISTANCE, SPEED, Values
from .trajectories import Trajectory

_MISSED = (
    "The tolerance is missed at a sharp corner or sudden turn, even with keys a "
    "quarter of a frame apart"
)


@dataclass(frozen=True)
class Results:
    """The values of the read-only properties of `obj.spline_follow`."""

    length: float
    duration: float
    mean_speed: float
    last_frame: int
    key_count: int
    rotation_key_count: int
    location_error: float
    angle_error: float
    used_stride: float = 0.0
    found_feet: str = ""


@dataclass(frozen=True)
class Bake:
    """All that is to be written for a follower. Those of equal signature can share one."""

    # For the follower, and then for each claim of its kind.
    keys: list[Channels]
    results: Results
    notices: list[str]
    # The label and the scene frame of each marker that it passes.
    passes: list[tuple[str, int]]

    def with_keys(self, more: Sequence[Channels], notices: Sequence[str] = ()) -> Bake:
        return replace(self, keys=[*self.keys, *more], notices=[*self.notices, *notices])


def bake_object(trajectory: Trajectory, values: Values, reach: float = 0.0) -> Bake:
    """The follower's own keys. What is within `reach` of its origin keeps the tolerance too."""
    job, plan = trajectory.job, trajectory.job.plan
    fitted = _fit(trajectory, values, reach)
    results = _results(trajectory, fitted["location"], fitted.get(job.rotation))
    notices = trajectory.motion.notices() + trajectory.shapes.notices(job, trajectory.motion)
    if results.location_error > plan.tolerance or results.angle_error > plan.angle_tolerance:
        notices.append(_MISSED)
    if not is_path(job.path):  # A path says so itself.
        notices += rebuild.far_notice(trajectory.geometry.track.spline.controls)
    return Bake([_as_channels(fitted)], results, notices, _passes(trajectory))


def property_keys(trajectory: Trajectory, values: Values) -> Channels:
    """The keys of plain numbers, such as a focal length."""
    return _as_channels(_fit(trajectory, values, 0.0))


def part_keys(trajectory: Trajectory, values: Values, length: float, angle: float) -> Channels:
    """The keys of wheels or bones. Angles are thinned as plain numbers, so no turn is lost."""
    moments, discontinuities, fitted = trajectory.moments, trajectory.discontinuities, {}
    for name, each in tracked(values.items(), share=0.2):
        if not np.ptp(each, axis=0).any():
            fitted[name] = keys.thin(
                np.ceil(moments[:1]), each[:1], discontinuities, 0.0, _distance
            )
        elif length > 0:
            tolerance = length if name.endswith("location") else angle
            fitted[name] = keys.thin(moments, each, discontinuities, tolerance, _distance)
        else:
            fitted[name] = keys.every_frame(moments, each, discontinuities)
    return _as_channels(fitted)


def _as_channels(fitted: dict[str, Keys]) -> Channels:
    return Channels({name: fcurves.as_stored(each) for name, each in fitted.items()})


def _fit(trajectory: Trajectory, values: Values, reach: float) -> dict[str, Keys]:
    moments, discontinuities, fitted = trajectory.moments, trajectory.discontinuities, {}
    for name, each in tracked(values.items(), share=0.6):
        if trajectory.job.plan.tolerance > 0:
            fitted[name] = keys.thin(
                moments, each, discontinuities, *_accuracy(trajectory, name, each, reach)
            )
        else:
            fitted[name] = keys.every_frame(moments, each, discontinuities)
    if SPEED in fitted:
        fitted[SPEED] = keys.zero_outside(fitted[SPEED])
    return fitted


def _accuracy(
    trajectory: Trajectory, name: str, values: Floats, reach: float
) -> tuple[float, Measure]:
    """How far thinned keys of one property may stray, and how that is measured."""
    plan, mode = trajectory.job.plan, trajectory.job.follower.rotation_mode
    space = trajectory.samples.get("space", np.eye(4))

    def in_world(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return norm(transform_vectors(space if space.ndim == 2 else space[rows], fitted - true))

    def as_angle(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return angular_distance(fitted, true, mode)

    if name == "location":
        return plan.tolerance, in_world
    if name.startswith("rotation"):
        angle = plan.positive("angle_tolerance")
        return min(angle, plan.tolerance / reach) if reach else angle, as_angle
    if name == DISTANCE:
        return plan.tolerance, _distance
    return 1e-3 * float(np.abs(values).max()) + 1e-9, _distance


def _distance(fitted: Floats, true: Floats, rows: Ints) -> Floats:
    return norm(fitted - true)


def _results(trajectory: Trajectory, location: Keys, rotation: Keys | None) -> Results:
    job, motion = trajectory.job, trajectory.motion
    seconds = (motion.trip.end - motion.trip.start) / motion.stage.fps
    length = motion.route.span
    if job.progress:
        length = np.abs(np.diff(motion.distance(motion.key_frames()))).sum()
    length *= motion.route.track.tripod is None
    return Results(
        length=float(length),
        duration=float(seconds),
        mean_speed=float(length / seconds) if seconds else 0.0,
        last_frame=motion.frame_range(job.rank)[1],
        key_count=len(location.frames),
        rotation_key_count=len(rotation.frames) if rotation else 0,
        location_error=location.error,
        angle_error=rotation.error if rotation else 0.0,
    )


def _passes(trajectory: Trajectory) -> list[tuple[str, int]]:
    if not trajectory.job.timeline_markers:
        return []
    stretch = clock.stretch(trajectory.scene)
    return [
        (label or name, frame)
        for u, label, name in trajectory.marker_places()
        for frame in trajectory.motion.passes(u, trajectory.job.rank, stretch)
    ]
