"""Keeping paths, followers and roads up to date as the scene is edited.

A change marks what depends on it. Each of those then compares its inputs with what it was last
built from, and writes only if they differ, so a needless visit changes nothing in the file.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from ...math import PathError
from ..blender.blocks import is_local, present_objects
from ..blender.rna import store
from ..following import followers, jobs
from ..following.bake import Baker
from ..paths import geometry, rebuild, roads
from ..paths.geometry import Reader
from ..settings import events, links
from ..settings.access import (
    follow_settings,
    is_follower,
    is_path,
    is_road,
    path_settings,
    road_settings,
)
from . import graph, tidying, undo

# In a window, work that took longer than this last time waits for the end of the drag.
_BUDGET = 0.05
_PATIENCE = 0.25


@dataclass
class _State:
    busy: bool = False
    index: graph.Index | None = None
    # Counts the updates that may have changed anything of ours, for whoever caches drawings.
    revision: int = 0
    tidier: tidying.Tidier = field(default_factory=tidying.Tidier)
    # All by session_uid.
    waiting: set[int] = field(default_factory=set)
    seconds: dict[int, float] = field(default_factory=dict)
    stages: dict[int, Any] = field(default_factory=dict)
    object_count: int = 0
    rewound: bool = False


_state = _State()


def revision() -> int:
    return _state.revision


def is_waiting(obj: Object) -> bool:
    return obj.session_uid in _state.waiting


def is_busy() -> bool:
    return _state.busy


def index() -> graph.Index:
    """The index as last built. Safe to call while drawing."""
    if _state.index is None:
        _state.index = graph.Index(present_objects())
    return _state.index


@contextmanager
def paused() -> Iterator[None]:
    """Changes to settings inside this do not trigger updates."""
    was_busy, _state.busy = _state.busy, True
    try:
        yield
    finally:
        _state.busy = was_busy


@contextmanager
def editing(scene: Scene) -> Iterator[list[Object]]:
    """As `paused`. Afterwards the objects added to the list are updated, with their dependants."""
    touched: list[Object] = []
    with paused():
        yield touched
        _run(scene, _rescan() | {obj.session_uid for obj in touched}, may_wait=False)


@contextmanager
def baking(scene: Scene, objects: list[Object]) -> Iterator[None]:
    """As `editing`, for work that changes only `objects` and leaves them up to date."""
    with paused():
        yield
        baked = {obj.session_uid for obj in objects}
        changed, nodes = _rescan() | baked, index().nodes
        # Except those that depend on one another, which were computed from the old keys.
        reached = index().downstream(
            w for uid in baked for w in index().watchers[uid] if w not in baked
        )
        settled = {uid for uid in baked if len(nodes[uid].inputs & baked) == 1}.difference(reached)
        _state.waiting -= settled
        _run(scene, changed, may_wait=False, skip=settled)
        bpy.context.view_layer.update()  # Now, so that the handler does not check it all again.


def catch_up(scene: Scene, objects: Iterable[Object]) -> Reader:
    """Bring what these objects depend on up to date, and return a reader that has read it."""
    with paused():
        _notice_new_objects()
        reader = Reader(scene)
        baker = Baker(reader)
        upstream = {each.session_uid for obj in objects for each in reader.upstream(obj)}
        for uid in index().downstream(upstream):
            if uid in upstream:
                _update(uid, reader, baker)
    return reader


def setting_changed(settings: Any, context: Any) -> None:
    """The `update` of our properties. Operators share them, and there it does nothing."""
    if not _state.busy and isinstance(settings.id_data, Object):
        with paused():
            _run(
                context.scene, _notice_new_objects() | {settings.id_data.session_uid}, may_wait=True
            )


def link_changed(settings: Any, context: Any) -> None:
    """The `update` of properties that point to objects."""
    if not _state.busy:
        with paused():
            _run(context.scene, _rescan() | {settings.id_data.session_uid}, may_wait=True)


def progress_changed(settings: Any, context: Any) -> None:
    head = settings.id_data
    if _state.busy or not is_follower(head) or settings.timing != "PROGRESS" or not settings.live:
        return
    if jobs.progress_curve(head) is None:
        setting_changed(settings, context)
        return
    with paused():
        reader = Reader(context.scene)
        for car in (head, *links.convoys().get(head, ())):
            with _reporting(follow_settings(car)):
                followers.scrub(job_of(car), reader)


LISTENERS = (
    (events.SETTING_CHANGED, setting_changed),
    (events.LINK_CHANGED, link_changed),
    (events.PROGRESS_CHANGED, progress_changed),
)


def job_of(follower: Object) -> jobs.Job:
    node = index().nodes.get(follower.session_uid)
    return jobs.job_of(follower, node.rank, node.cars) if node else jobs.job_of(follower, 0, 1)


def register() -> None:
    for handlers, function in _handlers():
        handlers.append(function)


def unregister() -> None:
    for handlers, function in _handlers():
        handlers.remove(function)
    if bpy.app.timers.is_registered(_after_drag):
        bpy.app.timers.unregister(_after_drag)
    _on_unload()


def _handlers() -> list[tuple[Any, Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.depsgraph_update_post, _on_update),
        (handlers.load_pre, _on_unload),
        (handlers.load_post, _on_load),
        (handlers.undo_pre, _on_rewind),
        (handlers.redo_pre, _on_rewind),
        (handlers.undo_post, _on_undone),
        (handlers.redo_post, _on_undone),
        (handlers.save_pre, _on_save),
    ]


@persistent
def _on_update(scene: Scene, depsgraph: Depsgraph) -> None:
    if _state.busy or depsgraph.mode == "RENDER":
        return
    changed = set()
    for update in depsgraph.updates:
        block = update.id
        # When relations are rebuilt, every object is listed, with neither flag.
        if (
            update.is_updated_transform
            or update.is_updated_geometry
            or not isinstance(block, Object)
        ):
            changed.add(block.original.session_uid)
    # A scene's first evaluation lists no updates, so a full copy is noticed by being unknown.
    is_new = scene.session_uid not in _state.stages
    restructured = is_new or _state.index is None or depsgraph.id_type_updated("COLLECTION")
    geometry.outdate(changed)
    if (
        not restructured
        and scene.session_uid not in changed
        and changed.isdisjoint(index().watchers)
    ):
        return
    with paused(), undo.after_step(not bpy.app.background):
        if _state.rewound:
            undo.take_back_carries(scene)
        if restructured:
            changed |= _rescan()
        stage = jobs.stage_of(scene), scene.frame_start
        if _state.stages.get(scene.session_uid) != stage or _state.rewound:
            _state.stages[scene.session_uid], _state.rewound = stage, False
            changed |= set(index().nodes)
        _run(scene, changed, may_wait=True)


@persistent
def _on_unload(*_: Any) -> None:
    global _state
    _state = _State(revision=_state.revision + 1)
    geometry.forget()
    undo.forget()


@persistent
def _on_load(*_: Any) -> None:
    _on_unload()
    _state.tidier = tidying.Tidier(index().nodes)
    for scene in bpy.data.scenes:
        _state.stages[scene.session_uid] = jobs.stage_of(scene), scene.frame_start


@persistent
def _on_rewind(*_: Any) -> None:
    """An undo step may hold a change without the update that followed it, so all is checked."""
    _state.index, _state.rewound = None, True
    _state.revision += 1
    geometry.forget()


@persistent
def _on_undone(scene: Scene, *_: Any) -> None:
    """Before any update, as the redo panel runs its operator again without one."""
    undo.take_back_carries(scene)
    undo.reevaluate(filter(links.is_ours, scene.objects))


@persistent
def _on_save(*_: Any) -> None:
    _flush()


def _notice_new_objects() -> set[int]:
    """Rescan if objects were made without an update to tell of them."""
    return _rescan() if len(bpy.data.objects) != _state.object_count else set()


def _rescan() -> set[int]:
    """Rebuild the index. Returns the nodes whose inputs are no longer the same."""
    present = present_objects()
    ours = [obj for obj in present if links.is_ours(obj)]
    before, count = _state.index.nodes if _state.index else {}, len(present)
    _state.tidier.tidy(ours, present)
    _state.index = graph.Index(ours if len(present) == count else present)
    manager: Any = bpy.context.window_manager
    if bpy.data.objects.get(manager.spline_paths_choice) not in present:
        store(manager, spline_paths_choice="")
    _state.object_count = len(bpy.data.objects)
    _state.revision += 1
    return {uid for uid, node in _state.index.nodes.items() if before.get(uid) != node}


def _run(scene: Scene, changed: set[int], may_wait: bool, skip: Container[int] = ()) -> None:
    order = index().downstream(changed)
    if not order:
        return
    _state.revision += 1
    geometry.outdate(set(order))
    rendering = may_wait and bpy.app.is_job_running("RENDER")
    budget = _BUDGET if may_wait and not bpy.app.background else float("inf")
    workers: dict[Scene, tuple[Reader, Baker]] = {}
    for uid in order:
        if uid in skip:
            continue
        budget -= _state.seconds.get(uid, 0.0)
        if budget < 0 or rendering:
            _state.waiting.add(uid)
            continue
        obj = index().find(uid)
        home = _scene_of(obj, scene) if obj else scene
        if home not in workers:
            reader = Reader(home)
            workers[home] = reader, Baker(reader)
        _update(uid, *workers[home])
    if _state.waiting:
        if bpy.app.timers.is_registered(_after_drag):
            bpy.app.timers.unregister(_after_drag)
        bpy.app.timers.register(_after_drag, first_interval=_PATIENCE)


def _scene_of(obj: Object, current: Scene) -> Scene:
    """The scene whose frame rate and range count: the one it was baked in, while it is in that."""
    scenes = bpy.data.scenes
    if len(scenes) == 1:
        return current
    baked_in = scenes.get(follow_settings(obj).scene_name) if is_follower(obj) else None
    choices = (baked_in, current, *scenes)
    return next((each for each in choices if each and each.objects.get(obj.name) == obj), current)


def _update(uid: int, reader: Reader, baker: Baker) -> None:
    _state.waiting.discard(uid)
    obj = index().find(uid)
    if obj is None or not is_local(obj):
        return
    started, worked = perf_counter(), is_path(obj)
    if is_path(obj):
        with _reporting(path_settings(obj)):
            reader.rebuilt(obj, rebuild.rebuild(obj, reader.scene, reader.pose, _is_shared))
    if is_follower(obj) and follow_settings(obj).live and follow_settings(links.head_of(obj)).live:
        with _reporting(follow_settings(obj)):
            worked |= followers.update(job_of(obj), reader, baker)
    if is_road(obj):
        with _reporting(road_settings(obj)):
            worked |= roads.update(obj, reader)
    if worked:
        _state.seconds[uid] = perf_counter() - started


def _is_shared(obj: Object) -> bool:
    return len(index().paths_through(obj)) > 1


@contextmanager
def _reporting(settings: Any) -> Iterator[None]:
    """A failure goes to the object's own panel, and stops nothing else."""
    try:
        yield
    except PathError as error:
        store(settings, error=str(error))


def _after_drag() -> float | None:
    windows = bpy.context.window_manager.windows
    operators = [each.bl_idname for window in windows for each in window.modal_operators]
    if bpy.app.is_job_running("RENDER") or any(
        name.startswith(("TRANSFORM_OT", "GIZMOGROUP_OT")) for name in operators
    ):
        return _PATIENCE
    _flush()
    for area in (area for window in windows for area in window.screen.areas):
        area.tag_redraw()
    return None


def _flush() -> None:
    waiting, _state.waiting = _state.waiting, set()
    if waiting and bpy.context.scene:
        with paused(), undo.after_step():
            _run(bpy.context.scene, waiting, may_wait=False)
