"""Each job with the motion that it comes to, and what the jobs of one task share."""

from __future__ import annotations

from functools import cached_property
from math import ceil
from typing import Any

from bpy.types import Object

from ...math.arrays import Floats
from ...math.lanes.lane_set import Lanes
from ...math.lanes.offsets import Shift
from ...math.motion import keys
from ...math.motion.motion import LAST_FRAME, Motion
from ...math.motion.plan import Body
from ...math.motion.subframe_keys import with_corners
from ...math.motion.trips import Progress
from ...math.paths.track import Track
from ...math.vehicles import suspension
from ..blender import cameras, clock
from ..blender.probes import Query
from ..paths.geometry import Geometry
from ..paths.ground_cache import Ground
from ..paths.reader import Reader
from ..vehicles import kind
from . import jobs, keyed_progress, sizes
from .channels import Samples
from .jobs import Job
from .path_shapes import PathShapes


class Shared:
    """Followers share their track's lanes, and a motion if path and plan are the same."""

    def __init__(self, reader: Reader) -> None:
        self.reader, self.stage = reader, jobs.stage_of(reader.scene)
        self.shapes = PathShapes(reader)
        self.motions: dict[Any, Motion] = {}
        self.moments: dict[Any, Floats] = {}
        self.bodies: dict[Object, tuple[Body, ...]] = {}
        self._lanes: dict[Track, Lanes] = {}
        self._shifts: dict[tuple[Object, int], list[Shift]] = {}

    def expect(self, job: Job) -> None:
        """Say that a job may follow, so that its lane is laid together with the others."""
        self._shifts.setdefault((job.path, job.spline_index), []).append(job.shift)

    def lanes(self, job: Job, track: Track) -> Lanes:
        if track not in self._lanes:
            shifts = self._shifts.get((job.path, job.spline_index), ())
            self._lanes[track] = Lanes(track, shifts)
        return self._lanes[track]


class Trajectory:
    """What a job's keys are made from. Each part is worked out when it is first asked for."""

    def __init__(self, job: Job, shared: Shared) -> None:
        self.job, self.shapes, self.stage = job, shared.shapes, shared.stage
        self.reader, self.scene, self._shared = shared.reader, shared.reader.scene, shared

    @cached_property
    def geometry(self) -> Geometry:
        return self.reader.geometry_to_ride(self.job.path, self.job.spline_index)

    @cached_property
    def ground(self) -> Ground | None:
        return self.job.ground and self.reader.ground(self.job.ground, self.job.ground_objects)

    @cached_property
    def bodies(self) -> tuple[Body, ...]:
        job, known = self.job, self._shared.bodies
        if not sizes.are_needed(job):
            return ()
        if job.head not in known:
            known[job.head] = sizes.of_convoy(job, clock.start(self.scene))
        return known[job.head]

    @cached_property
    def rig(self) -> kind.Rig | None:
        job = self.job
        return (
            kind.read(job.follower, job.axes, clock.start(self.scene)) if job.is_vehicle else None
        )

    @property
    def crop_factor(self) -> float:
        job = self.job
        return cameras.crop_factor(job.follower.data, self.scene) if job.bakes_lens else 1.0

    @cached_property
    def motion(self) -> Motion:
        job, known = self.job, self._shared.motions
        key = self.geometry.track, job.motion_plan, job.cars, job.progress, self.ground, self.bodies
        found = known.get(key)
        if found is None:
            progress = None
            if job.progress:
                start, sampler = job.plan.frame_start, self.reader.sampler
                progress = keyed_progress.over_time(job.head, start, sampler)
            found = known[key] = self.motion_by(progress)
        return found

    def motion_by(self, progress: Progress | None) -> Motion:
        job, track = self.job, self.geometry.track
        surface = self.ground.surface if self.ground else None
        lanes = self._shared.lanes(job, track)
        return Motion(
            track, job.motion_plan, self.stage, job.cars, progress, surface, self.bodies, lanes
        )

    @cached_property
    def cover(self) -> tuple[int, int] | None:
        """The frames that need keys besides its own trip, as when it rides on other animation."""
        job, motion = self.job, self.motion
        cover = clock.covering(self.scene) if job.rides_animation or job.idle else None
        if self.rig and self.rig.vehicle.suspension and motion.repeat == "ONCE":
            first, last = motion.frame_range(job.rank, cover)
            settled = motion.frame_range(job.rank)[1] + ceil(suspension.SETTLING * motion.stage.fps)
            return first, max(last, min(settled, LAST_FRAME))
        return cover

    @cached_property
    def moments(self) -> Floats:
        """The moments at which the keys need the motion."""
        job, motion, known = self.job, self.motion, self._shared.moments
        key = motion, job.rank, job.rides_animation, self.cover
        if key not in known:
            step = keys.COARSE_STEP if job.progress or job.rides_animation else keys.EXACT_STEP
            # Trailers are jolted at the head's corners.
            rider = 0 if motion.is_towing else job.rank
            frames = with_corners(motion, motion.key_frames(job.rank, self.cover), rider)
            known[key] = keys.frames_to_sample(frames, step, job.plan.tolerance > 0)
        return known[key]

    @cached_property
    def is_scene_bound(self) -> bool:
        """Whether only playing the user's own scene can sample all that it reads."""
        return any(map(self.reader.sampler.scene_bound, self.queries.values()))

    @property
    def queries(self) -> dict[str, Query]:
        job = self.job
        return job.surroundings | ({"progress": job.progress} if job.progress else {})

    def samples(self, frames: Floats) -> Samples:
        sampler, queries = self.reader.sampler, self.job.surroundings
        sampler.prepare((query, frames) for query in queries.values())
        return {role: sampler.read(query, frames) for role, query in queries.items()}

    def marker_places(self) -> list[tuple[float, str, str]]:
        return self.reader.marker_places(self.job.path, self.job.spline_index)
