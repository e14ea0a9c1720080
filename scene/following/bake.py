"""Computing the keys of followers, and their signatures. Nothing here writes to the scene."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...math import PathError
from ...math.arrays import Floats, Ints, norm, transform_vectors
from ...math.motion import keys
from ...math.motion.between import with_corners
from ...math.motion.keys import Keys, Measure
from ...math.motion.motion import Motion
from ...math.paths.channels import CAMERA_CHANNELS
from ...math.rotations import angle_apart
from ..blender import cameras, clock, fcurves
from ..blender.probes import Query
from ..blender.signatures import off_default, sign
from ..paths import rebuild
from ..paths.reading import Reader
from ..settings.access import is_path
from . import channels, jobs, keyed_progress, resting, stamps
from .channels import PROPERTIES, Samples
from .jobs import Job

# Counted before thinning, over all channels and all followers of one operator.
MOST_KEYS = 10_000_000


@dataclass(frozen=True)
class Bake:
    """The keys for a follower and for its camera data."""

    transform: stamps.Channels
    lens: stamps.Channels
    # Values for the read-only properties of `obj.spline_follow`.
    results: dict[str, Any]
    notices: list[str]
    # The label and the scene frame of each marker that it passes.
    passes: list[tuple[str, int]]


class Baker:
    """Followers share a motion if path and plan are the same, and a bake if the signature is."""

    def __init__(self, reader: Reader) -> None:
        self.reader, self._scene, self._sampler = reader, reader.scene, reader.sampler
        self._motions: dict[Any, Motion] = {}
        self._moments: dict[tuple[Motion, int, bool], Floats] = {}
        self._bakes: dict[str, Bake] = {}

    def motion(self, job: Job) -> Motion:
        geometry, plan = self.reader.geometry_to_ride(job.path, job.spline_index), job.motion_plan
        key = geometry.track, plan, job.cars, job.progress
        if key not in self._motions:
            progress = None
            if job.progress:
                progress = keyed_progress.over_time(job.head, plan.frame_start, self._sampler)
            stage = jobs.stage_of(self._scene)
            self._motions[key] = Motion(geometry.track, plan, stage, job.cars, progress)
        return self._motions[key]

    def check(self, batch: list[Job]) -> None:
        """Refuse too many keys, and custom properties that the user has for something else."""
        count = 0
        for job in batch:
            first, last = self.motion(job).frame_range(job.rank, self._cover(job))
            names = PROPERTIES if job.plan.bake_properties else ()
            for name in names:
                resting.check(job.target.owner, job.target.data_path(name))
            turning = len(getattr(job.target.holder, job.target.rotation)) * job.orientation.turns
            count += (last - first + 1) * (3 + turning + len(names))
        if count > MOST_KEYS:
            raise PathError(
                f"That would be {count:,} keys, and the limit is {MOST_KEYS:,}: "
                "shorten the motion or bake fewer objects"
            )

    def prepare(self, batch: list[Job]) -> None:
        """Sample the surroundings of all these followers in one pass."""
        self._sampler.prepare(
            (query, self._moments_of(job))
            for job in batch
            if job.rides_animation
            for query in job.surroundings.values()
        )

    def signature(self, job: Job) -> str:
        """Changes with anything that the keys depend on, but for what needs the user's scene."""
        stage = jobs.stage_of(self._scene)
        if job.plan.repeat == "ONCE":
            stage = replace(stage, last_frame=type(stage).last_frame)
        parts: list[Any] = [self.reader.geometry_to_ride(job.path, job.spline_index).signature]
        parts += [off_default(job.plan), off_default(stage), job.rank, job.cars]
        parts += [
            job.axes,
            job.target.holder.rotation_mode,
            job.bakes_lens and self._crop_factor(job),
        ]
        if job.timeline_markers:
            parts += [
                self.reader.marker_places(job.path, job.spline_index),
                clock.stretch(self._scene),
            ]
        return sign(parts + self._samples_to_sign(job))

    def bake(self, job: Job, signature: str) -> Bake:
        if self.scene_bound(job):  # The signature does not tell it from others.
            return self._compute(job)
        if signature not in self._bakes:
            self._bakes[signature] = self._compute(job)
        return self._bakes[signature]

    def scene_bound(self, job: Job) -> bool:
        return any(map(self._sampler.scene_bound, _queries(job).values()))

    def samples(self, job: Job, frames: Floats) -> Samples:
        self._sampler.prepare((query, frames) for query in job.surroundings.values())
        return {role: self._sampler.read(query, frames) for role, query in job.surroundings.items()}

    def _samples_to_sign(self, job: Job) -> list[Any]:
        queries = _queries(job)
        if self.scene_bound(job):  # Its moments may not be known without playing the scene.
            first, last = clock.covering(self._scene)
            frames = np.arange(first, last + 1.0)
            queries = {role: q for role, q in queries.items() if not self._sampler.scene_bound(q)}
        elif job.rides_animation or job.progress:
            self.check([job])
            frames = self._moments_of(job)
        else:
            frames = np.zeros(1)
        self._sampler.prepare((query, frames) for query in queries.values())
        parts: list[Any] = [frames, list(queries)]
        if job.progress and not self.scene_bound(job):
            motion = self.motion(job)
            parts += [motion.distance(frames, job.rank), motion.jumps(job.rank)]
            del queries["progress"]
        return parts + [self._sampler.read(query, frames) for query in queries.values()]

    def _moments_of(self, job: Job) -> Floats:
        """The moments at which the keys need the motion."""
        motion = self.motion(job)
        key = motion, job.rank, job.rides_animation
        if key not in self._moments:
            step = keys.COARSE_STEP if job.progress or job.rides_animation else keys.EXACT_STEP
            frames = motion.key_frames(job.rank, self._cover(job))
            frames = with_corners(motion, frames, job.rank)
            self._moments[key] = keys.frames_to_sample(frames, step, job.plan.tolerance > 0)
        return self._moments[key]

    def _crop_factor(self, job: Job) -> float:
        return cameras.crop_factor(job.follower.data, self._scene) if job.bakes_lens else 1.0

    def _cover(self, job: Job) -> tuple[int, int] | None:
        """Riding on other animation, a follower needs keys before and after its own trip too."""
        return clock.covering(self._scene) if job.rides_animation else None

    def _compute(self, job: Job) -> Bake:
        motion, moments = self.motion(job), self._moments_of(job)
        geometry, samples = (
            self.reader.geometry_to_ride(job.path, job.spline_index),
            self.samples(job, moments),
        )
        values = channels.values_on(
            job, motion, moments, samples, geometry.matrix, self._crop_factor(job)
        )
        made = _keys(job, moments, values, motion.jumps(job.rank), samples.get("space", np.eye(4)))
        results = _results(job, motion, made)

        notices = motion.notices()
        plan = job.plan
        if (
            results["location_error"] > plan.tolerance
            or results["angle_error"] > plan.angle_tolerance
        ):
            notices.append(
                "The tolerance is missed at a sharp corner or sudden turn, even with keys a "
                "quarter of a frame apart"
            )
        if not is_path(job.path):  # A path says so itself.
            notices += rebuild.far_notice(geometry.track.spline.controls)
        stored = {name: fcurves.as_stored(each) for name, each in made.items()}
        lens = {
            each.camera: stored.pop(each.camera)
            for each in CAMERA_CHANNELS
            if each.camera in stored
        }
        return Bake(
            stamps.Channels(stored),
            stamps.Channels(lens),
            results,
            notices,
            self._passes(job, motion),
        )

    def _passes(self, job: Job, motion: Motion) -> list[tuple[str, int]]:
        if not job.timeline_markers:
            return []
        stretch = clock.stretch(self._scene)
        return [
            (label or name, frame)
            for u, label, name in self.reader.marker_places(job.path, job.spline_index)
            for frame in motion.passes(u, job.rank, stretch)
        ]


def _queries(job: Job) -> dict[str, Query]:
    return job.surroundings | ({"progress": job.progress} if job.progress else {})


def _keys(
    job: Job, moments: Floats, values: channels.Values, jumps: Floats, space: Floats
) -> dict[str, Keys]:
    made = {}
    for name, each in values.items():
        if job.plan.tolerance > 0:
            made[name] = keys.thin(moments, each, jumps, *_accuracy(job, name, each, space))
        else:
            made[name] = keys.every_frame(moments, each, jumps)
    if channels.SPEED in made:
        made[channels.SPEED] = keys.zero_outside(made[channels.SPEED])
    return made


def _results(job: Job, motion: Motion, made: dict[str, Keys]) -> dict[str, Any]:
    location, rotation = made["location"], made.get(job.target.rotation)
    seconds = (motion.trip.end - motion.trip.start) / motion.stage.fps
    length = motion.route.span
    if job.progress:
        length = np.abs(np.diff(motion.distance(motion.key_frames()))).sum()
    length *= motion.route.track.tripod is None
    return {
        "length": float(length),
        "duration": float(seconds),
        "mean_speed": float(length / seconds) if seconds else 0.0,
        "last_frame": motion.frame_range(job.rank)[1],
        "key_count": len(location.frames),
        "rotation_key_count": len(rotation.frames) if rotation else 0,
        "location_error": location.error,
        "angle_error": rotation.error if rotation else 0.0,
    }


def _accuracy(job: Job, name: str, values: Floats, space: Floats) -> tuple[float, Measure]:
    """How far thinned keys of one property may stray, and how that is measured."""
    mode = job.target.holder.rotation_mode

    def in_world(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return norm(transform_vectors(space if space.ndim == 2 else space[rows], fitted - true))

    def as_angle(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return angle_apart(fitted, true, mode)

    def plainly(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return norm(fitted - true)

    if name == "location":
        return job.plan.tolerance, in_world
    if name.startswith("rotation"):
        return job.plan.positive("angle_tolerance"), as_angle
    if name == channels.DISTANCE:
        return job.plan.tolerance, plainly
    return 1e-3 * float(np.abs(values).max()) + 1e-9, plainly
