"""Bringing one path, follower or road up to date.

Each compares its inputs with what it was last built from, and writes only if they differ, so a
needless update changes nothing in the file.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from time import perf_counter

import bpy
import numpy as np
from bpy.types import Object, PropertyGroup, Scene

from ...math import PathError
from ...math.progress import tracked
from ..blender import clock, typed
from ..blender.data_blocks import is_local
from ..blender.rna import store
from ..blender.sampler import Reach
from ..blender.signatures import is_from_other_build
from ..blender.unkeyed import UnkeyedValues
from ..following import jobs, keyed_progress, notices, trails
from ..following.batch import Batch
from ..following.jobs import Job
from ..following.notices import warn_outdated
from ..following.trajectories import trajectories_of
from ..kinds import table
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

__all__ = ["warn_outdated"]


def reader_of(scene: Scene, reach: Reach = Reach.SCRATCH_SCENE) -> Reader:
    return Reader(scene, state.geometries, reach)


def job_of(follower: Object) -> Job:
    node = state.index.nodes.get(follower.session_uid)
    rank, cars = (node.rank, node.cars) if node else (0, 1)
    return jobs.read(follower, table.KINDS, rank, cars)


def scene_of(obj: Object, current: Scene) -> Scene:
    """The scene whose frame rate and range apply, preferring the one that it was baked in."""
    scenes = bpy.data.scenes
    if len(scenes) == 1:
        return current
    baked_in = scenes.get(follow_settings(obj).scene_name) if is_follower(obj) else None
    choices = (baked_in, current, *scenes)
    return next((each for each in choices if each and each.objects.get(obj.name) == obj), current)


def is_live(follower: Object) -> bool:
    return follow_settings(follower).live and follow_settings(links.head_of(follower)).live


def _has_pending_path_edits(obj: Object) -> bool:
    """Whether it follows a path with Edit Mode changes not yet applied to the waypoints."""
    path = follow_settings(links.head_of(obj)).path if is_follower(obj) else None
    return path is not None and is_path(path) and edit_mode.is_pending(path)


@contextmanager
def reporting(settings: PropertyGroup) -> Iterator[None]:
    """Catch a `PathError` and store it for the object's panel, so that other updates go on."""
    try:
        yield
    except PathError as error:
        store(settings, error=str(error))


class SceneUpdater:
    """Shares what is read and sampled among the objects of one scene, for one update."""

    def __init__(self, scene: Scene, kept: UnkeyedValues) -> None:
        self._kept, self._reader = kept, reader_of(scene)
        self._seconds: dict[Object, float] = defaultdict(float)
        self._updated: set[Object] = set()

    def update(self, objects: list[Object]) -> dict[Object, float]:
        """Bring objects up to date, of which none reads another.

        One object may be a path, a follower and more. Returns the seconds of those that had work.
        """
        self._seconds.clear()
        self._updated.clear()
        self._run_timed(filter(is_path, objects), self._rebuild_path, 0.1)
        ready = [obj for obj in objects if not _has_pending_path_edits(obj)]
        self._bake(list(filter(is_follower, ready)))
        self._run_timed(filter(is_road, ready), self._rebuild_road, 0.5)
        self._run_timed(filter(is_trail, ready), self._redraw_trail, 1.0)
        return {obj: self._seconds[obj] for obj in ready if obj in self._updated}

    def _run_timed(
        self, objects: Iterable[Object], step: Callable[[Object], None], share: float
    ) -> None:
        """Run and time the step on each object. `share` is its part of the remaining progress."""
        found = list(objects)
        for obj in tracked(found, share=share) if found else ():
            started = perf_counter()
            step(obj)
            self._seconds[obj] += perf_counter() - started

    def _rebuild_path(self, path: Object) -> None:
        self._updated.add(path)
        if typed.curve_data(path).is_editmode:
            edit_mode.begin(path)
        elif edit_mode.is_pending(path):
            state.curve_edited = True
        else:
            with reporting(path_settings(path)):
                if path_move := path_transform.move_waypoints_with_path(
                    path, self._reader.transforms, _is_on_several_paths
                ):
                    state.path_moves.append(path_move)
                rebuild.rebuild(path, self._reader, state.late)

    def _bake(self, followers: list[Object]) -> None:
        live_jobs = []
        for obj in followers:
            if is_live(obj):
                with reporting(follow_settings(obj)):
                    table.refresh(obj)
                    live_jobs.append(job_of(obj))
            else:
                with suppress(PathError):
                    notices.refresh(job_of(obj), self._reader)
        batch = Batch(live_jobs, self._reader, _report)
        batch.sign()
        for job in batch.skip_current(state.accepted_signatures):
            store(follow_settings(job.follower), error="")
            with reporting(follow_settings(job.follower)):
                notices.refresh(job, self._reader)
            if job.reads_animation:  # Its signature took sampling.
                self._updated.add(job.follower)
        batch.compute()
        batch.write(self._kept, state.late)
        self._updated.update(job.follower for job in batch.jobs)
        for job, seconds in batch.seconds.items():
            self._seconds[job.follower] += seconds

    def _rebuild_road(self, road: Object) -> None:
        with reporting(road_settings(road)):
            if roads.update(road, self._reader, state.accepted_signatures, state.late):
                self._updated.add(road)

    def _redraw_trail(self, trail: Object) -> None:
        with reporting(trail_settings(trail)):
            if trails.update(trail, self._reader.scene, self._kept, state.late):
                self._updated.add(trail)


def _report(job: Job, error: PathError) -> None:
    store(follow_settings(job.follower), error=str(error))


def _is_on_several_paths(waypoint: Object) -> bool:
    return len(state.index.paths_through(waypoint)) > 1


def accept_as_current(objects: Iterable[Object], scene: Scene) -> None:
    """Accept bakes and roads as up to date if another build computed their signatures."""
    by_scene: dict[Scene, list[Object]] = defaultdict(list)
    for obj in filter(is_local, objects):
        by_scene[scene_of(obj, scene)].append(obj)
    for home, found in by_scene.items():
        reader, unverified = reader_of(home), []
        for road in filter(is_road, found):
            settings, stored = road_settings(road), roads.stored_signature(road)
            if is_from_other_build(stored) and settings.live and not settings.error:
                with suppress(PathError):
                    state.accepted_signatures.add((stored, roads.signature(road, reader)))
        for follower in filter(is_follower, found):
            own = follow_settings(follower)
            if is_from_other_build(own.signature) and is_live(follower) and not own.error:
                with suppress(PathError):
                    unverified.append(job_of(follower))
        batch = Batch(unverified, reader, on_error=lambda job, error: None)
        batch.sign()
        for job, signature in batch.signatures.items():
            state.accepted_signatures.add((follow_settings(job.follower).signature, signature))


def preview_progress(head: Object, scene: Scene) -> None:
    """Move a convoy to the current value of its Progress, before that value is keyed."""
    cars, now = [], np.array([clock.now(scene)])
    for car in state.index.with_cars_behind([head]):
        with reporting(follow_settings(car)):
            if (job := job_of(car)).progress:
                cars.append(job)
    for job, trajectory in trajectories_of(cars, reader_of(scene)).items():
        with reporting(follow_settings(job.follower)):
            values = trajectory.values_by(keyed_progress.as_it_stands(job.head), now)
            for name in values.keys() & {"location", job.rotation}:
                setattr(job.follower, name, values[name][0].tolist())


def has_edited_keys(obj: Object) -> bool:
    claims = table.claims_of(obj) if is_follower(obj) else []
    return any(claim.unedited_keys() is None for claim in claims)
