"""The motion that a job comes to, with the moments and the samples that its keys are made from."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from bpy.types import Object

from ...math.arrays import Floats
from ...math.errors import ReversalError
from ...math.lanes.lane_set import Lanes
from ...math.motion import keys
from ...math.motion.motion import Motion
from ...math.motion.plan import Body
from ...math.motion.poses import Poses
from ...math.motion.subframe_keys import with_subframe_keys
from ...math.motion.trips import Progress
from ...math.paths.track import Track
from ..blender.probes import Query
from ..paths.geometry import Geometry
from ..paths.ground_cache import Ground
from ..paths.reader import Reader
from . import channels, jobs, keyed_progress, sizes
from .channels import Samples, Values
from .jobs import Job
from .path_shapes import PathShapes


def trajectories_of(batch: list[Job], reader: Reader) -> dict[Job, Trajectory]:
    """The jobs share their track's lanes, and a motion where path and plan are the same."""
    shared = _SharedWork(batch, reader)
    return {job: Trajectory(job, shared) for job in batch}


def trajectory_of(job: Job, reader: Reader) -> Trajectory:
    return trajectories_of([job], reader)[job]


class _SharedWork:
    def __init__(self, batch: list[Job], reader: Reader) -> None:
        self.reader, self.stage = reader, jobs.stage_of(reader.scene)
        self.shapes = PathShapes(reader)
        self.motions: dict[Hashable, Motion] = {}
        self.moments: dict[Hashable, Floats] = {}
        self.sizes: dict[Object, tuple[Body, ...]] = {}
        self._batch = batch
        self._lanes: dict[Track, Lanes] = {}

    def lanes(self, job: Job, track: Track) -> Lanes:
        """The lanes of all jobs on that spline, which are built together."""
        if track not in self._lanes:
            spline = job.path, job.inputs.spline_index
            same = (each for each in self._batch if (each.path, each.inputs.spline_index) == spline)
            self._lanes[track] = Lanes(track, (each.shift for each in same))
        return self._lanes[track]


class Trajectory:
    """Each part is worked out when it is first asked for."""

    def __init__(self, job: Job, shared: _SharedWork) -> None:
        self.job, self.shapes, self.stage = job, shared.shapes, shared.stage
        self.reader, self.scene, self._shared = shared.reader, shared.reader.scene, shared

    @cached_property
    def geometry(self) -> Geometry:
        return self.reader.geometry_to_follow(self.job.path, self.job.inputs.spline_index)

    @cached_property
    def ground(self) -> Ground | None:
        block = self.job.inputs.ground
        return self.reader.ground(block, self.job.ground_objects) if block else None

    @cached_property
    def sizes(self) -> tuple[Body, ...]:
        """Of each car of its convoy, if the motion depends on them."""
        job, known = self.job, self._shared.sizes
        if not sizes.are_needed(job):
            return ()
        if job.head not in known:
            known[job.head] = sizes.of_convoy(job, self.reader)
        return known[job.head]

    @cached_property
    def track(self) -> Track:
        """With the reversals that it tries to make. The head decides for a whole convoy."""
        job, track = self.job, self.geometry.track
        head = job if job.head == job.follower else replace(job, follower=job.head)
        is_wanted = head.kind.reverses_at_cusps and not job.is_deformed
        return track.reversing_at_cusps if is_wanted else track

    @cached_property
    def motion(self) -> Motion:
        job, known = self.job, self._shared.motions
        key = self.track, job.motion_plan, job.cars, job.progress, self.ground, self.sizes
        found = known.get(key)
        if found is None:
            progress = None
            if job.progress:
                start, sampler = job.plan.frame_start, self.reader.sampler
                progress = keyed_progress.over_time(job.head, start, sampler)
            found = known[key] = self.motion_by(progress)
        return found

    def motion_by(self, progress: Progress | None) -> Motion:
        if self.track is not self.geometry.track:
            with suppress(ReversalError):  # It then turns round at a cusp, as at any corner.
                return self._motion_on(self.track, progress)
        return self._motion_on(self.geometry.track, progress)

    def _motion_on(self, track: Track, progress: Progress | None) -> Motion:
        job = self.job
        surface = self.ground.surface if self.ground else None
        lanes = self._shared.lanes(job, track)
        return Motion(
            track, job.motion_plan, self.stage, job.cars, progress, surface, self.sizes, lanes
        )

    @cached_property
    def frames_to_cover(self) -> tuple[int, int] | None:
        return self.job.kind.frames_to_cover(self)

    @cached_property
    def moments(self) -> Floats:
        """The moments at which the keys need the motion."""
        job, motion, known = self.job, self.motion, self._shared.moments
        key = motion, job.rank, job.reads_animation, self.frames_to_cover
        if key not in known:
            step = keys.COARSE_STEP if job.progress or job.reads_animation else keys.EXACT_STEP
            # Trailers are jolted at the head's corners.
            rank = 0 if motion.is_towing else job.rank
            frames = with_subframe_keys(
                motion, motion.key_frames(job.rank, self.frames_to_cover), rank, step
            )
            known[key] = keys.frames_to_sample(frames, step, job.plan.tolerance > 0)
        return known[key]

    @cached_property
    def moments_from_start(self) -> Floats:
        return channels.from_start(self.job, self.motion, self.moments)

    @cached_property
    def discontinuities(self) -> Floats:
        return self.motion.discontinuities(self.job.rank)

    @cached_property
    def is_scene_bound(self) -> bool:
        """Whether only playing the user's own scene can sample all that it reads."""
        return any(map(self.reader.sampler.own_scene_cause, self.queries.values()))

    @property
    def queries(self) -> dict[str, Query]:
        job = self.job
        return job.surroundings | ({"progress": job.progress} if job.progress else {})

    @cached_property
    def samples(self) -> Samples:
        return self._samples_on(self.moments)

    def values(self, poses: Poses) -> Values:
        """The follower's own channels, for its poses at `moments`."""
        return self._values(poses, self.motion, self.moments, self.samples)

    def values_by(self, progress: Progress, frames: Floats) -> Values:
        """The follower's own channels, as they would be with another Progress."""
        motion = self.motion_by(progress)
        poses = self.job.kind.poses(self, motion, frames)
        return self._values(poses, motion, frames, self._samples_on(frames))

    def marker_places(self) -> list[tuple[float, str, str]]:
        return self.reader.marker_places(self.job.path, self.job.inputs.spline_index)

    def _values(self, poses: Poses, motion: Motion, frames: Floats, samples: Samples) -> Values:
        own = channels.values_of(self.job, poses, motion, frames, samples, self.geometry.matrix)
        return own | self.shapes.scale(self.job, motion, frames)

    def _samples_on(self, frames: Floats) -> Samples:
        sampler, queries = self.reader.sampler, self.job.surroundings
        sampler.prepare((query, frames) for query in queries.values())
        return {role: sampler.read(query, frames) for role, query in queries.items()}
