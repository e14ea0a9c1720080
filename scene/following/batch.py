"""The one way in which followers are baked, by operators and by live updates alike."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container
from contextlib import suppress
from time import perf_counter

from bpy.types import Object

from ...math import PathError
from ...math.arrays import Floats
from ..blender.probes import Query
from ..blender.progress import tracked
from ..blender.rna import store
from ..blender.unkeyed import UnkeyedValues
from ..keys import writer
from ..keys.checksums import Channels
from ..paths import markers, rebuild
from ..paths.reader import Reader
from ..settings.access import follow_settings
from . import checks, notices
from .bake_signature import signature_of
from .bakes import Bake
from .jobs import Job
from .trajectories import trajectories_of


class Batch:
    """Jobs of which none reads another. Call `sign`, `compute` and `write`, in that order.

    All jobs take a step before any takes the next, so that they share lanes, samples and bakes.
    Only `write` changes keys. An error is raised, unless there is an `on_error`: that is then
    told of it, and the other jobs go on.
    """

    def __init__(
        self,
        jobs: list[Job],
        reader: Reader,
        on_error: Callable[[Job, PathError], None] | None = None,
    ) -> None:
        # Those that are still to be baked.
        self.jobs = jobs
        self.signatures: dict[Job, str] = {}
        self.bakes: dict[Job, Bake] = {}
        self.seconds: dict[Job, float] = defaultdict(float)
        self._reader, self._on_error = reader, on_error
        self._unedited_keys: dict[Job, list[Channels | None]] = {}
        self._each(lambda job: checks.check_job(job, reader), 0.01)
        self.trajectories = trajectories_of(self.jobs, reader)

    def sign(self) -> None:
        def sign(job: Job) -> None:
            self.signatures[job] = signature_of(self.trajectories[job])

        self._sample_together()
        self._each(sign, 0.05)

    def skip_current(self, accepted_signatures: Container[tuple[str, str]]) -> list[Job]:
        """Leave out and return the jobs whose keys are up to date. Refuse keys edited by hand."""
        current = {job: None for job in self.jobs if self._is_current(job, accepted_signatures)}
        self.jobs = [job for job in self.jobs if job not in current]
        self._each(self._require_unedited, 0.1)
        return list(current)

    def compute(self) -> None:
        by_signature: dict[str, Bake] = {}

        def compute(job: Job) -> None:
            trajectory, signature = self.trajectories[job], self.signatures[job]
            # A signature cannot cover what needs the user's scene, so such a bake is not shared.
            if trajectory.is_scene_bound or signature not in by_signature:
                by_signature[signature] = job.kind.bake(trajectory)
            self.bakes[job] = by_signature[signature]

        self._each(lambda job: checks.check_motions([self.trajectories[job]]), 0.1)
        self._each(compute, 0.65)

    def write(self, kept: UnkeyedValues, late: bool = False) -> list[str]:
        """Put the bakes on their followers, and return the notices. See `LiveState.late`."""
        said: list[str] = []
        self._each(lambda job: said.extend(self._write(job, kept, late)), 0.95, "Writing keys")
        return said

    def _each(self, step: Callable[[Job], None], share: float, label: str = "Baking") -> None:
        """Have each job take a step, which is this share of the work that is left."""
        passed = []
        for job in tracked(self.jobs, label, share) if self.jobs else ():
            started = perf_counter()
            try:
                step(job)
                passed.append(job)
            except PathError as error:
                if self._on_error is None:
                    raise
                self._on_error(job, error)
            self.seconds[job] += perf_counter() - started
        self.jobs = passed

    def _sample_together(self) -> None:
        """Sample the surroundings of all jobs in one pass."""
        started, sampler = perf_counter(), self._reader.sampler
        animated = [job for job in self.jobs if job.reads_animation]
        wanted: list[tuple[Query, Floats]] = []
        for trajectory in (self.trajectories[job] for job in animated):
            with suppress(PathError):  # Its next step will say so.
                if sampler.reaches(trajectory.queries.values()):
                    checks.check_motions([trajectory])
                    queries = trajectory.job.surroundings.values()
                    wanted += [(query, trajectory.moments) for query in queries]
        sampler.prepare(wanted)
        for job in animated:
            self.seconds[job] += (perf_counter() - started) / len(animated)

    def _is_current(self, job: Job, accepted_signatures: Container[tuple[str, str]]) -> bool:
        """Whether its keys were made from what has this signature, and still play."""
        stored, signature = follow_settings(job.follower).signature, self.signatures[job]
        if stored != signature and (stored, signature) not in accepted_signatures:
            return False
        stamps = ((claim, claim.stamp) for claim in job.claims if claim.record.channels)
        return all(
            stamp.signature in ("", stored) if stamp else claim.is_in_strip
            for claim, stamp in stamps
        )

    def _require_unedited(self, job: Job) -> None:
        found = self._unedited_keys[job] = [claim.unedited_keys() for claim in job.claims]
        if None in found:
            raise PathError(
                "Its keys were replaced or edited by hand, so they are no longer updated. "
                "Bake Again replaces them, and keeps a copy"
            )

    def _write(self, job: Job, kept: UnkeyedValues, late: bool) -> list[str]:
        bake, signature, reader = self.bakes[job], self.signatures[job], self._reader
        claims, said = job.claims, []
        for claim, keys in zip(claims, bake.keys, strict=True) if late else ():
            writer.check_late(claim, keys)
        before = self._unedited_keys.get(job) or [claim.unedited_keys() for claim in claims]
        for claim, keys, unedited in zip(claims, bake.keys, before, strict=True):
            if keys.arrays or claim.record.channels:
                kept.note_action(claim.owner, but={*claim.rest_values, *keys.arrays})
                said += writer.write(claim, keys, signature, unedited, job.kind.clips)
                writer.show_keys(claim, reader.scene)
            if isinstance(claim.owner, Object):
                reader.transforms.forget(claim.owner)

        said += bake.notices + notices.current(job, reader)
        markers.set_timeline(reader.scene, job.follower, bake.passes)
        settings = follow_settings(job.follower)
        store(settings, signature=signature, scene_name=reader.scene.name, **vars(bake.results))
        store(settings, error="", notices="\n".join(said))
        if job.follower == (job.newcomers or [job.head])[0]:
            rebuild.refresh_notices(job.path, reader)
        return said
