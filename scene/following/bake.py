"""Computing the keys of followers. Nothing here writes to the scene."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...math import PathError
from ...math.arrays import Floats
from ...math.motion.motion import Motion
from ...math.paths.channels import CAMERA_CHANNELS
from ...math.progress import step
from ...math.vehicles import suspension
from ...math.vehicles.kinematics import drive
from ..blender import clock, fcurves
from ..blender.probes import Query
from ..characters import bones, cycles
from ..keys.checksums import Channels
from ..paths import rebuild
from ..paths.reader import Reader
from ..settings.access import is_path
from ..vehicles import kind
from . import channels, checks, key_fitting
from .bake_signature import signature_of
from .channels import Samples, Values
from .jobs import Job
from .trajectories import Trajectory, Shared


@dataclass(frozen=True)
class Bake:
    """The keys for a follower, its camera data and its wheels."""

    transform: Channels
    lens: Channels
    # For each of `links.pivots_of`.
    pivots: list[Channels]
    # For the armature, if the follower is a bone's empty.
    bones: Channels
    # Values for the read-only properties of `obj.spline_follow`.
    results: dict[str, Any]
    notices: list[str]
    # The label and the scene frame of each marker that it passes.
    passes: list[tuple[str, int]]


class Baker:
    """Bakes the followers of one operator or update. Those of equal signature share a bake."""

    def __init__(self, reader: Reader) -> None:
        self.reader, self._shared = reader, Shared(reader)
        self._rides: dict[Job, Trajectory] = {}
        self._expected: list[Job] = []
        self._bakes: dict[str, Bake] = {}

    def ride(self, job: Job) -> Trajectory:
        if job not in self._rides:
            self._rides[job] = Trajectory(job, self._shared)
        return self._rides[job]

    def expect(self, job: Job) -> None:
        """Say that a job may follow, so that it shares lanes and samples with the others."""
        self._shared.expect(job)
        self._expected.append(job)

    def motion(self, job: Job) -> Motion:
        return self.ride(job).motion

    def check(self, batch: list[Job]) -> None:
        checks.check([self.ride(job) for job in batch])

    def signature(self, job: Job) -> str:
        self._sample_expected()
        return signature_of(self.ride(job))

    def bake(self, job: Job, signature: str) -> Bake:
        ride = self.ride(job)
        if ride.is_scene_bound:  # The signature does not tell it from others.
            return _compute(ride)
        if signature not in self._bakes:
            self._bakes[signature] = _compute(ride)
        return self._bakes[signature]

    def _sample_expected(self) -> None:
        """Sample the surroundings of all expected jobs in one pass."""
        wanted: list[tuple[Query, Floats]] = []
        for job in (each for each in self._expected if each.rides_animation):
            ride = self.ride(job)
            with suppress(PathError):  # Its own bake will say so.
                if self.reader.sampler.reaches(ride.queries.values()):
                    checks.check([ride])
                    wanted += [(query, ride.moments) for query in job.surroundings.values()]
        self._expected.clear()
        self.reader.sampler.prepare(wanted)


@step(0.6)
def values_of(
    ride: Trajectory, motion: Motion, frames: Floats, samples: Samples
) -> tuple[list[Values], list[str]]:
    """The channels of the follower and then of each of its pivots, with notices."""
    job, rig, rest, shapes = ride.job, ride.rig, ride.geometry.matrix, ride.shapes
    if rig is None:
        poses = shapes.poses(job, motion, frames)
        own = channels.values_on(job, motion, frames, samples, rest, ride.crop_factor, poses)
        return [own | shapes.scale(job, motion, frames)], shapes.notices(job, motion)
    along = channels.waiting(job, motion, frames)
    driven = drive(motion, job.rank, rig.vehicle, along)
    own = channels.values_on(job, motion, frames, samples, rest, poses=driven.poses)
    sway = suspension.sway(motion, job.rank, rig.vehicle, along)
    return [own, *kind.pivot_values(rig, driven, sway)], driven.notices


def _compute(ride: Trajectory) -> Bake:
    job, motion, moments, plan = ride.job, ride.motion, ride.moments, ride.job.plan
    samples, jumps = ride.samples(moments), motion.jumps(job.rank)
    (values, *of_pivots), said = values_of(ride, motion, moments, samples)
    made = key_fitting.follower_keys(job, moments, values, jumps, samples.get("space", np.eye(4)))
    results = key_fitting.results_of(job, motion, made)
    of_bones = _bone_keys(ride, samples, values, results)

    stored = {name: fcurves.as_stored(each) for name, each in made.items()}
    of_camera = (each.camera for each in CAMERA_CHANNELS if each.camera in stored)
    lens = {name: stored.pop(name) for name in of_camera}
    pivots = [
        key_fitting.part_keys(moments, each, jumps, plan.tolerance, plan.angle_tolerance)
        for each in of_pivots
    ]
    return Bake(
        Channels(stored if job.limb else stored | of_bones),
        Channels(lens),
        pivots,
        Channels(of_bones if job.limb else {}),
        results,
        motion.notices() + said + _notices(ride, results),
        _passes(ride),
    )


def _bone_keys(
    ride: Trajectory, samples: Samples, own: Values, results: dict[str, Any]
) -> dict[str, list[fcurves.Stored]]:
    """By data path on the armature. A walker's results are added to `results`."""
    job, motion, moments = ride.job, ride.motion, ride.moments
    values: Values = {}
    if job.cycle:
        along = channels.waiting(job, motion, moments)
        values, stride = cycles.values_on(job.cycle, motion, job.rank, along)
        results |= {"used_stride": stride, "found_feet": ", ".join(job.cycle.feet)}
    if job.limb:
        values |= bones.limb_values(job, motion, moments, samples, ride.geometry.matrix, own)
    if not values:
        return {}
    jumps, frame = motion.jumps(job.rank), clock.start(ride.scene)
    return key_fitting.bone_keys(job, moments, values, jumps, frame).arrays


def _notices(ride: Trajectory, results: dict[str, Any]) -> list[str]:
    job, plan, found = ride.job, ride.job.plan, []
    if job.cycle and plan.plant_feet and not job.cycle.feet:
        found.append(f"No feet were found in '{job.cycle.gait.clip.name}', so none is planted")
    if results["location_error"] > plan.tolerance or results["angle_error"] > plan.angle_tolerance:
        found.append(
            "The tolerance is missed at a sharp corner or sudden turn, even with keys a "
            "quarter of a frame apart"
        )
    if not is_path(job.path):  # A path says so itself.
        found += rebuild.far_notice(ride.geometry.track.spline.controls)
    return found


def _passes(ride: Trajectory) -> list[tuple[str, int]]:
    if not ride.job.timeline_markers:
        return []
    return [
        (label or name, frame)
        for u, label, name in ride.marker_places()
        for frame in ride.motion.passes(u, ride.job.rank, clock.stretch(ride.scene))
    ]
