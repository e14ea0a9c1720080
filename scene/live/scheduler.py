"""Visiting what a change reaches, in order, now or when the drag ends."""

from __future__ import annotations

from collections.abc import Container
from itertools import accumulate

import bpy
from bpy.types import Context, Object, Scene

from ..blender import cameras, clock, probes, unkeyed
from ..blender.data_blocks import is_local, present_objects
from ..blender.progress import tracked
from ..blender.rna import store
from ..following import jobs
from ..settings import events, links
from . import duplicates
from .index import Index
from .state import state
from .updates import SceneUpdater, scene_of

# In a window, work that took longer than this last time waits for the end of the drag.
_BUDGET_SECONDS = 0.05
_IDLE_SECONDS = 0.25
_CHOICE = "spline_paths_choice"
_DRAGS = ("TRANSFORM_OT", "GIZMOGROUP_OT", "OBJECT_OT_duplicate_move", "SCULPT_OT")


def rescan() -> set[int]:
    """Rebuild the index. Returns the nodes whose inputs are no longer the same."""
    present = present_objects()
    ours = [obj for obj in present if links.is_ours(obj)]
    before, count = state.built_index.nodes if state.built_index else {}, len(present)
    state.cleaner.clean(ours, present, state.late)
    state.built_index = Index(ours if len(present) == count else present)
    forget_choice_unless_in(present)
    state.copied = state.copied or duplicates.copied_waypoint(present, state.newest, state.index)
    state.newest = max(state.newest, *(obj.session_uid for obj in present), 1)
    state.object_count = len(bpy.data.objects)
    state.revision += 1
    renewed = {uid for uid, node in state.index.nodes.items() if before.get(uid) != node}
    for uid in renewed & before.keys():
        if state.index.nodes[uid].sources < before[uid].sources:
            state.shortened = uid
        if state.index.nodes[uid].slides and not before[uid].slides:
            # A constraint has switched that on, and Blender does not evaluate the curve for it.
            state.index.find(uid).data.update_tag()
    return renewed


def forget_choice_unless_in(objects: set[Object]) -> None:
    """The path that the sidebar shows is kept by name."""
    manager = bpy.context.window_manager
    if manager and bpy.data.objects.get(getattr(manager, _CHOICE)) not in objects:
        store(manager, **{_CHOICE: ""})


def scene_in(context: Context) -> Scene:
    assert context.scene is not None
    return context.scene


def notice_new_objects() -> set[int]:
    """Rescan if objects were made without an update to tell of them."""
    return rescan() if len(bpy.data.objects) != state.object_count else set()


def stage_of(scene: Scene) -> object:
    """The scene's own settings that a bake may depend on."""
    timing = clock.start(scene), clock.stretch(scene)
    return jobs.stage_of(scene), timing, cameras.aspect(scene), probes.subdivision_limit(scene)


def stage_changes(scene: Scene) -> set[int]:
    """All nodes after an undo or a change to the stage, or else none. The stage is noted."""
    stage = stage_of(scene)
    if state.stages.get(scene.session_uid) == stage and not state.rewound:
        return set()
    state.stages[scene.session_uid], state.rewound = stage, False
    return set(state.index.nodes)


def run(scene: Scene, changed: set[int], may_wait: bool, skip: Container[int] = ()) -> None:
    """Bring all that these changes reach up to date."""
    order = state.index.downstream(changed | state.index.coupled_to(changed))
    if not order:
        return
    state.revision += 1
    # A cycle of objects need not be one of their parts: a rig can carry its own target's path.
    if too_early := _visit(scene, order, may_wait, skip):
        reached = set(state.index.downstream(too_early))
        _visit(scene, [uid for uid in order if uid in reached], may_wait, ())
    wait_for(set())


def _visit(scene: Scene, order: list[int], may_wait: bool, skip: Container[int]) -> set[int]:
    """Visit these in order. Returns those that read one which had work to do after them."""
    state.geometries.outdate(set(order))
    now = _within_budget([uid for uid in order if uid not in skip], may_wait)
    objects = [obj for obj in state.index.objects(now) if is_local(obj)]
    updaters: dict[Scene, SceneUpdater] = {}
    visited: set[int] = set()
    too_early: set[int] = set()
    with unkeyed.preserve(scene) as kept:
        for home, group in tracked(_groups(objects, scene), "Baking"):
            if home not in updaters:
                updaters[home] = SceneUpdater(home, kept)
            visited.update(obj.session_uid for obj in group)
            for obj, seconds in updaters[home].update(group).items():
                state.seconds[obj.session_uid] = seconds
                too_early |= visited.intersection(state.index.readers_of(obj.session_uid))
    return too_early


def _groups(objects: list[Object], scene: Scene) -> list[tuple[Scene, list[Object]]]:
    """Groups in which none reads another, each after those that it reads. Each has one scene."""
    depths: dict[int, int] = {}
    groups: dict[tuple[int, Scene], list[Object]] = {}
    for obj in objects:
        reads = depths.keys() & state.index.nodes[obj.session_uid].reads
        depths[obj.session_uid] = depth = max((depths[uid] + 1 for uid in reads), default=0)
        groups.setdefault((depth, scene_of(obj, scene)), []).append(obj)
    return [(key[1], groups[key]) for key in sorted(groups, key=lambda key: key[0])]


def _within_budget(order: list[int], may_wait: bool) -> list[int]:
    """Those that there is time for. The rest are left waiting."""
    if may_wait and bpy.app.is_job_running("RENDER"):
        now = []
    elif may_wait and not bpy.app.background:
        spent = accumulate(state.seconds.get(uid, 0.0) for uid in order)
        now = order[: sum(seconds <= _BUDGET_SECONDS for seconds in spent)]
    else:
        now = order
    state.waiting = state.waiting.union(order).difference(now)
    return now


def wait_for(uids: set[int]) -> None:
    """Add to what is visited once the user has let go, and start that wait again."""
    state.waiting |= uids
    if state.waiting:
        stop_waiting()
        bpy.app.timers.register(_on_idle, first_interval=_IDLE_SECONDS)


def stop_waiting() -> None:
    if bpy.app.timers.is_registered(_on_idle):
        bpy.app.timers.unregister(_on_idle)


def flush() -> None:
    """Do now what is waiting."""
    if state.waiting and bpy.context.scene:
        # A timer runs before Blender reports the last event's changes, such as a cancelled drag.
        _evaluate()
        waiting, state.waiting = state.waiting, set()
        with state.paused(), state.after_step():
            run(bpy.context.scene, waiting, may_wait=False)
            absorb_own_changes()
        announce_gestures()


def announce_gestures() -> None:
    """Tell the layers above of an edited curve or a copied waypoint, which takes a command."""
    if state.curve_edited:
        state.curve_edited = False
        events.CURVE_EDITED.send(None, bpy.context)
    if state.copied:
        events.WAYPOINT_COPIED.send(None, bpy.context)


def absorb_own_changes() -> None:
    """Have Blender evaluate what we wrote while we are busy, so that it is not checked again."""
    _evaluate()
    state.deferred.clear()
    state.unreported.clear()  # New objects may be among them.


def _evaluate() -> None:
    windows = bpy.context.window_manager.windows
    for layer in {bpy.context.view_layer, *(window.view_layer for window in windows)}:
        layer.update()


def is_dragging() -> bool:
    windows = bpy.context.window_manager.windows
    operators = (each.bl_idname for window in windows for each in window.modal_operators)
    return any(name.startswith(_DRAGS) for name in operators)


def _on_idle() -> float | None:
    windows = bpy.context.window_manager.windows
    if bpy.app.is_job_running("RENDER") or is_dragging():
        return _IDLE_SECONDS
    flush()
    for area in (area for window in windows for area in window.screen.areas):
        area.tag_redraw()
    return None
