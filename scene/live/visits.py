"""Bringing one path, follower or road up to date.

Each compares its inputs with what it was last built from, and writes only if they differ, so a
needless visit changes nothing in the file.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import bpy
from bpy.types import Object, Scene

from ...math import PathError
from ..blender.blocks import is_local
from ..blender.rna import store
from ..blender.sampler import Reach
from ..blender.signatures import is_foreign
from ..blender.unkeyed import Unkeyed
from ..following import followers, jobs, renames, trails
from ..following.bake import Baker
from ..paths import edit_mode, moving, rebuild, roads
from ..paths.reading import Reader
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


def job_of(follower: Object) -> jobs.Job:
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
        self._reader, self._kept = reader_of(scene), kept
        self._baker = Baker(self._reader)
        self._jobs: dict[Object, jobs.Job] = {}

    def expect(self, objects: Iterable[Object]) -> None:
        """Say which are to be visited, so that followers can share work."""
        for obj in objects:
            if is_follower(obj) and is_live(obj):
                with suppress(PathError):  # Its visit will say so.
                    self._jobs[obj] = job_of(obj)
        self._baker.expect(self._jobs.values())

    def visit(self, obj: Object) -> bool:
        """Returns whether that took real work, and so says what the next visit may cost."""
        worked = is_path(obj)
        if is_path(obj) and obj.data.is_editmode:
            edit_mode.begin(obj)
        elif is_path(obj) and edit_mode.is_pending(obj):
            state.curve_edited = True
        elif is_path(obj):
            with reporting(path_settings(obj)):
                self._visit_path(obj)
        if is_follower(obj) and _awaits_edits(obj):
            return False
        if is_follower(obj) and is_live(obj):
            with reporting(follow_settings(obj)):
                worked |= self._visit_follower(obj)
        elif is_follower(obj):
            with suppress(PathError):
                followers.refresh_notices(job_of(obj), self._reader)
        if is_road(obj):
            with reporting(road_settings(obj)):
                worked |= roads.update(obj, self._reader, state.vouched, state.late)
        if is_trail(obj):
            with reporting(trail_settings(obj)):
                worked |= trails.update(obj, self._reader.scene, self._kept, state.late)
        return worked

    def _visit_path(self, path: Object) -> None:
        def is_shared(obj: Object) -> bool:
            return len(state.index.paths_through(obj)) > 1

        carry = moving.follow_move(path, self._reader.transforms, is_shared)
        if carry:
            state.carries.append(carry)
        rebuild.rebuild(path, self._reader, state.late)

    def _visit_follower(self, follower: Object) -> bool:
        renames.catch_up(follower)
        job = self._job_of(follower)
        jobs.check(job, self._reader)
        if job.rides_animation and job.cars > 1 and not job.rank:
            self._prepare_convoy(follower)
        signature = self._baker.signature(job)
        if followers.is_current(job, signature, state.vouched):
            store(follow_settings(follower), error="")
            followers.refresh_notices(job, self._reader)
            return job.rides_animation
        followers.update(job, signature, self._baker, self._kept, state.late)
        return True

    def _job_of(self, follower: Object) -> jobs.Job:
        return self._jobs.get(follower) or job_of(follower)

    def _prepare_convoy(self, head: Object) -> None:
        """Its cars have their keys at other moments, and are sampled in the same pass."""
        with suppress(PathError):  # Each will say so itself.
            batch = [self._job_of(car) for car in state.index.with_cars_behind([head])]
            self._baker.check(batch)
            self._baker.prepare(batch)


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
