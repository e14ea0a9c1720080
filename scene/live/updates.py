"""Bringing one path, follower or road up to date.

Each compares its inputs with what it was last built from, and writes only if they differ, so a
needless visit changes nothing in the file.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from time import perf_counter
from typing import Any

import bpy
from bpy.types import Object, Scene

from ...math import PathError
from ...math.progress import tracked
from ..blender.data_blocks import is_local
from ..blender.rna import store
from ..blender.sampler import Reach
from ..blender.signatures import is_foreign
from ..blender.unkeyed import Unkeyed
from ..commands import following
from ..following import jobs, trails
from ..following.bake import Bake, Baker
from ..following.jobs import Job
from ..paths import edit_mode, path_transform, rebuild, roads
from ..paths.reader import Reader
from ..settings import links
from ..settings.access import (
    follow_settings,
    is_follower,
    is_path,
    is_road,
    is_trail,
    path_settings,
    road_settings,
    trail_settings,
)
from .state import state


def reader_of(scene: Scene, reach: Reach = Reach.SCRATCH_SCENE) -> Reader:
    return Reader(scene, state.geometries, reach)


def job_of(follower: Object) -> Job:
    node = state.index.nodes.get(follower.session_uid)
    return jobs.job_of(follower, node.rank, node.cars) if node else jobs.job_of(follower, 0, 1)


def scene_of(obj: Object, current: Scene) -> Scene:
    """The scene whose frame rate and range count: the one it was baked in, while it is in that."""
    scenes = bpy.data.scenes
    if len(scenes) == 1:
        return current
    baked_in = scenes.get(follow_settings(obj).scene_name) if is_follower(obj) else None
    choices = (baked_in, current, *scenes)
    return next((each for each in choices if each and each.objects.get(obj.name) == obj), current)


def is_live(follower: Object) -> bool:
    return follow_settings(follower).live and follow_settings(links.head_of(follower)).live


def _awaits_edits(follower: Object) -> bool:
    path = follow_settings(links.head_of(follower)).path
    return path is not None and is_path(path) and edit_mode.is_pending(path)


@contextmanager
def reporting(settings: Any) -> Iterator[None]:
    """A failure goes to the object's own panel, and stops nothing else."""
    try:
        yield
    except PathError as error:
        store(settings, error=str(error))


class Visitor:
    """Shares what is read and sampled among the objects of one scene, for one update."""

    def __init__(self, scene: Scene, kept: Unkeyed) -> None:
        self._kept, self._baker = kept, Baker(reader_of(scene))

    def visit(self, objects: list[Object]) -> dict[Object, float]:
        """Bring objects up to date, of which none reads another.

        All take a step before any takes the next. So followers can share work, and each step's
        code stays in the processor's cache. Returns the seconds of those that had real work.
        """
        visits = [_Visit(obj, self._baker, self._kept) for obj in objects]
        _take(visits, _Visit.rebuild_path, 0.1)
        _take(visits, _Visit.read_job, 0.01)
        for step, share in _BAKING:
            _take([each for each in visits if each.job], partial(_Visit.bake, step=step), share)
        _take(visits, _Visit.rebuild_extras, 1.0)
        return {each.obj: each.seconds for each in visits if each.worked}


def _take(visits: list[_Visit], step: Callable[[_Visit], None], share: float) -> None:
    """Have each take a step, which is this share of the work that is left."""
    for each in tracked(visits, share=share) if visits else ():
        started = perf_counter()
        step(each)
        each.seconds += perf_counter() - started


class _Visit:
    """The steps for one object, which may be a path, a follower and more at once."""

    def __init__(self, obj: Object, baker: Baker, kept: Unkeyed) -> None:
        self.obj, self.worked, self.seconds = obj, False, 0.0
        self.job: Job | None = None
        self._baker, self._reader, self._kept = baker, baker.reader, kept
        self._signature, self._is_held_back = "", False
        self._before: following.Written = []
        self._result: Bake | None = None

    def rebuild_path(self) -> None:
        path = self.obj
        if not is_path(path):
            return
        self.worked = True
        if path.data.is_editmode:
            edit_mode.begin(path)
        elif edit_mode.is_pending(path):
            state.curve_edited = True
        else:
            with reporting(path_settings(path)):
                if carry := path_transform.follow_move(path, self._reader.transforms, _is_shared):
                    state.carries.append(carry)
                rebuild.rebuild(path, self._reader, state.late)

    def read_job(self) -> None:
        follower = self.obj
        if not is_follower(follower):
            return
        if _awaits_edits(follower):
            self._is_held_back, self.worked = True, False
        elif is_live(follower):
            with reporting(follow_settings(follower)):
                following.catch_up(follower)
                job = job_of(follower)
                jobs.check(job, self._reader)
                self._baker.expect(job)
                self.job = job
        else:
            with suppress(PathError):
                following.refresh_notices(job_of(follower), self._reader)

    def bake(self, step: Callable[[_Visit, Job], None]) -> None:
        """Take a step of `_BAKING`. A failure goes to the follower's panel, and ends its bake."""
        assert self.job is not None
        try:
            step(self, self.job)
        except PathError as error:
            store(follow_settings(self.obj), error=str(error))
            self.job = None

    def compare(self, job: Job) -> None:
        self._signature = self._baker.signature(job)
        if following.is_current(job, self._signature, state.vouched):
            store(follow_settings(self.obj), error="")
            following.refresh_notices(job, self._reader)
            self.worked |= job.rides_animation
            self.job = None

    def read_keys(self, job: Job) -> None:
        self._before = following.unedited_keys(job)

    def plan(self, job: Job) -> None:
        self._baker.check([job])

    def compute(self, job: Job) -> None:
        self._result = self._baker.bake(job, self._signature)

    def write(self, job: Job) -> None:
        assert self._result is not None
        if state.late:
            following.check_late(job, self._result)
        following.write(job, self._signature, self._result, self._reader, self._kept, self._before)
        self.worked = True

    def rebuild_extras(self) -> None:
        obj = self.obj
        if is_road(obj) and not self._is_held_back:
            with reporting(road_settings(obj)):
                self.worked |= roads.update(obj, self._reader, state.vouched, state.late)
        if is_trail(obj) and not self._is_held_back:
            with reporting(trail_settings(obj)):
                self.worked |= trails.update(obj, self._reader.scene, self._kept, state.late)


# The steps of a follower, each with its share of the time that is left.
_BAKING: list[tuple[Callable[[_Visit, Job], None], float]] = [
    (_Visit.compare, 0.05),
    (_Visit.read_keys, 0.1),
    (_Visit.plan, 0.1),
    (_Visit.compute, 0.7),
    (_Visit.write, 0.9),
]


def _is_shared(waypoint: Object) -> bool:
    return len(state.index.paths_through(waypoint)) > 1


def vouch_for(objects: Iterable[Object], scene: Scene) -> None:
    """Take bakes and roads whose signatures we cannot make again as up to date, as they stand."""
    bakers: dict[Scene, Baker] = {}

    def baker_for(obj: Object) -> Baker:
        home = scene_of(obj, scene)
        return bakers.setdefault(home, Baker(reader_of(home)))

    for obj in filter(is_local, objects):
        with suppress(PathError):
            if is_road(obj) and _seems_current(road_settings(obj), roads.stored_signature(obj)):
                fresh = roads.signature(obj, baker_for(obj).reader)
                state.vouched.add((roads.stored_signature(obj), fresh))
        with suppress(PathError):
            settings = follow_settings(obj) if is_follower(obj) else None
            if settings and is_live(obj) and _seems_current(settings, settings.signature):
                job = job_of(obj)
                jobs.check(job, baker_for(obj).reader)
                state.vouched.add((settings.signature, baker_for(obj).signature(job)))


def _seems_current(settings: Any, signature: str) -> bool:
    return is_foreign(signature) and settings.live and not settings.error


def preview_progress(head: Object, scene: Scene) -> None:
    """Put a convoy where its Progress says, before that value is keyed."""
    baker = Baker(reader_of(scene))
    for car in state.index.with_cars_behind([head]):
        with reporting(follow_settings(car)):
            job = job_of(car)
            if job.progress:
                following.scrub(job, baker)


def has_edited_keys(obj: Object) -> bool:
    claims = following.claims_of(obj) if is_follower(obj) else []
    return any(claim.unedited_keys() is None for claim in claims)


def warn_outdated(follower: Object) -> None:
    following.doubt(follower)
