"""Computing the keys of followers, and their signatures. Nothing here writes to the scene."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from ...math import PathError
from ...math.arrays import Floats
from ...math.contact import springs
from ...math.contact.driving import drive
from ...math.motion import keys
from ...math.motion.between import with_corners
from ...math.motion.motion import LAST_FRAME, Motion
from ...math.motion.plan import Body
from ...math.motion.trips import Progress
from ...math.paths.channels import CAMERA_CHANNELS
from ..blender import cameras, clock, fcurves
from ..blender.probes import Query
from ..blender.signatures import off_default, sign
from ..paths import rebuild
from ..paths.grounds import Ground
from ..paths.reading import Reader
from ..settings import links
from ..settings.access import is_path
from . import (
    bodies,
    channels,
    cycles,
    jobs,
    keyed_progress,
    keying,
    resting,
    rigs,
    stamps,
    vehicles,
)
from .channels import PROPERTIES, Samples
from .jobs import Job
from .shapes import Shapes

# Counted before thinning, over all channels and all followers of one operator.
MOST_KEYS = 10_000_000


@dataclass(frozen=True)
class Bake:
    """The keys for a follower, its camera data and its wheels."""

    transform: stamps.Channels
    lens: stamps.Channels
    # For each of `links.pivots_of`.
    pivots: list[stamps.Channels]
    # For the armature, if the follower is a bone's empty.
    bones: stamps.Channels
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
        self._moments: dict[Any, Floats] = {}
        self._bakes: dict[str, Bake] = {}
        self._bodies: dict[Any, tuple[Body, ...]] = {}
        self._rigs: dict[Any, vehicles.Rig] = {}
        self._shapes = Shapes(reader)

    def motion(self, job: Job) -> Motion:
        geometry, ground = (
            self.reader.geometry_to_ride(job.path, job.spline_index),
            self._ground(job),
        )
        key = geometry.track, job.motion_plan, job.cars, job.progress, ground, self._bodies_of(job)
        if key not in self._motions:
            progress = None
            if job.progress:
                progress = keyed_progress.over_time(job.head, job.plan.frame_start, self._sampler)
            self._motions[key] = self.motion_by(job, progress)
        return self._motions[key]

    def motion_by(self, job: Job, progress: Progress | None) -> Motion:
        track, ground = (
            self.reader.geometry_to_ride(job.path, job.spline_index).track,
            self._ground(job),
        )
        stage, surface = jobs.stage_of(self._scene), ground.surface if ground else None
        return Motion(
            track, job.motion_plan, stage, job.cars, progress, surface, self._bodies_of(job)
        )

    def values(
        self, job: Job, motion: Motion, frames: Floats
    ) -> tuple[list[channels.Values], list[str]]:
        """The channels of the follower and then of each of its pivots, with notices."""
        rest, samples = (
            self.reader.geometry_to_ride(job.path, job.spline_index).matrix,
            self.samples(job, frames),
        )
        rig = self._rig(job)
        if rig is None:
            poses, crop_factor = self._shapes.poses(job, motion, frames), self._crop_factor(job)
            own = channels.values_on(job, motion, frames, samples, rest, crop_factor, poses)
            return [own | self._shapes.scale(job, motion, frames)], self._shapes.notices(
                job, motion
            )
        along = channels.waiting(job, motion, frames)
        driven = drive(motion, job.rank, rig.vehicle, along)
        own = channels.values_on(job, motion, frames, samples, rest, poses=driven.poses)
        sway = springs.sway(motion, job.rank, rig.vehicle, along)
        return [own, *vehicles.pivot_values(rig, driven, sway)], driven.notices

    def check(self, batch: list[Job]) -> None:
        """Refuse too many keys, and custom properties that the user has for something else."""
        count = 0
        for job in batch:
            self._shapes.check(job, self.motion(job))
            first, last = self.motion(job).frame_range(job.rank, self._cover(job))
            names = PROPERTIES if job.plan.bake_properties else ()
            for name in names:
                resting.check(job.target.owner, job.target.data_path(name))
            turning = len(getattr(job.target.holder, job.target.rotation)) * job.orientation.turns
            count += (last - first + 1) * (
                3
                + turning
                + len(names)
                + 6 * len(links.pivots_of(job.follower))
                + _bone_channels(job)
            )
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
        ground = self._ground(job)
        parts += filter(None, [ground and ground.signature, self._bodies_of(job), self._rig(job)])
        parts += job.limb.shape if job.limb else []
        parts += [job.cycle.signature, self._cover(job)] if job.cycle else []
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
        parts: list[Any] = [frames, list(queries), *self._shapes.to_sign(job, frames)]
        if job.progress and not self.scene_bound(job):
            motion = self.motion(job)
            parts += [motion.distance(frames, job.rank), motion.jumps(job.rank)]
            del queries["progress"]
        return parts + [self._sampler.read(query, frames) for query in queries.values()]

    def _moments_of(self, job: Job) -> Floats:
        """The moments at which the keys need the motion."""
        motion = self.motion(job)
        key = motion, job.rank, job.rides_animation, self._cover(job)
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
        cover = clock.covering(self._scene) if job.rides_animation or job.idle else None
        rig, motion = self._rig(job), self.motion(job)
        if rig and rig.vehicle.suspension and motion.repeat == "ONCE":  # The springs settle.
            first, last = motion.frame_range(job.rank, cover)
            settled = motion.frame_range(job.rank)[1] + ceil(springs.SETTLING * motion.stage.fps)
            return first, max(last, min(settled, LAST_FRAME))
        return cover

    def _ground(self, job: Job) -> Ground | None:
        return job.ground and self.reader.ground(job.ground, job.ground_objects)

    def _bodies_of(self, job: Job) -> tuple[Body, ...]:
        if not bodies.are_needed(job):
            return ()
        if job.head not in self._bodies:
            self._bodies[job.head] = bodies.of_convoy(job, clock.start(self._scene))
        return self._bodies[job.head]

    def _rig(self, job: Job) -> vehicles.Rig | None:
        if job.is_vehicle and job.follower not in self._rigs:
            self._rigs[job.follower] = vehicles.read(
                job.follower, job.axes, clock.start(self._scene)
            )
        return self._rigs.get(job.follower)

    def _compute(self, job: Job) -> Bake:
        motion, moments = self.motion(job), self._moments_of(job)
        geometry, jumps = (
            self.reader.geometry_to_ride(job.path, job.spline_index),
            motion.jumps(job.rank),
        )
        (values, *of_pivots), said = self.values(job, motion, moments)
        made = keying.follower_keys(
            job, moments, values, jumps, self.samples(job, moments).get("space", np.eye(4))
        )
        results = keying.results_of(job, motion, made)
        of_bones = self._bone_keys(job, motion, moments, values, results)

        notices = motion.notices() + said
        plan = job.plan
        if job.cycle and plan.plant_feet and not job.cycle.feet:
            notices.append(
                f"No feet were found in '{job.cycle.gait.clip.name}', so none is planted"
            )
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
            stamps.Channels(stored if job.limb else stored | of_bones),
            stamps.Channels(lens),
            [
                keying.part_keys(moments, each, jumps, plan.tolerance, plan.angle_tolerance)
                for each in of_pivots
            ],
            stamps.Channels(of_bones if job.limb else {}),
            results,
            notices,
            self._passes(job, motion),
        )

    def _bone_keys(
        self,
        job: Job,
        motion: Motion,
        moments: Floats,
        own: channels.Values,
        results: dict[str, Any],
    ) -> dict[str, list[fcurves.Stored]]:
        """By data path on the armature. A walker's results are added to `results`."""
        values: channels.Values = {}
        if job.cycle:
            along = channels.waiting(job, motion, moments)
            values, stride = cycles.values_on(job.cycle, motion, job.rank, along)
            results |= {"used_stride": stride, "found_feet": ", ".join(job.cycle.feet)}
        if job.limb:
            rest = self.reader.geometry_to_ride(job.path, job.spline_index).matrix
            values |= rigs.limb_values(job, motion, moments, self.samples(job, moments), rest, own)
        jumps, frame = motion.jumps(job.rank), clock.start(self._scene)
        return keying.bone_keys(job, moments, values, jumps, frame).arrays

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


def _bone_channels(job: Job) -> int:
    """About how many have keys all the way."""
    played = job.cycle.gait.clip if job.cycle else None
    return 4 * len(job.limb.bones if job.limb else ()) + 4 * len(played.turns if played else ())
