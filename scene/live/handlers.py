"""What we do when Blender, or one of our settings, reports a change."""

from __future__ import annotations

from collections.abc import Callable

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Depsgraph, Object, PropertyGroup, Scene, ViewLayer

from ..blender.data_blocks import is_local
from ..blender.probes import Query
from ..blender.rna import plain_values
from ..blender.sampler import is_animated
from ..settings import events, links
from ..settings.access import is_follower
from ..settings.follow_settings import FollowSettings
from . import changes, scheduler, undo, updates
from .changes import Changes
from .cleanup import ReferenceCleaner
from .state import state


def register() -> None:
    for listeners, function in _hooks():
        # What other scripts move on each frame is animation, and must not be taken for an edit.
        listeners.insert(0 if function is _before_frame_change else len(listeners), function)


def unregister() -> None:
    for listeners, function in _hooks():
        listeners.remove(function)
    scheduler.stop_waiting()
    state.reset()


def _hooks() -> list[tuple[list[Callable[..., None]], Callable[..., None]]]:
    handlers = bpy.app.handlers
    return [
        (handlers.depsgraph_update_post, _on_update),
        (handlers.frame_change_pre, _before_frame_change),
        (handlers.frame_change_post, _after_frame_change),
        (handlers.load_pre, _on_unload),
        (handlers.load_post, _on_load),
        (handlers.undo_pre, _before_undo),
        (handlers.redo_pre, _before_undo),
        (handlers.undo_post, _after_undo),
        (handlers.redo_post, _after_undo),
        (handlers.save_pre, _on_save),
        (events.SETTING_CHANGED.listeners, _on_setting),
        (events.LINK_CHANGED.listeners, _on_link),
        (events.PROGRESS_CHANGED.listeners, _on_progress),
    ]


def _on_setting(settings: PropertyGroup, context: Context) -> None:
    """Update what depends on a setting. Operators share our properties, and are left out."""
    if not state.busy and isinstance(settings.id_data, Object):
        with state.paused():
            changed = scheduler.notice_new_objects() | {settings.id_data.session_uid}
            scheduler.run(scheduler.scene_in(context), changed, may_wait=True)


def _on_link(settings: PropertyGroup, context: Context) -> None:
    if not state.busy:
        with state.paused():
            changed = scheduler.rescan() | {settings.id_data.session_uid}
            scheduler.run(scheduler.scene_in(context), changed, may_wait=True)


def _on_progress(settings: FollowSettings, context: Context) -> None:
    head = settings.id_data
    if state.busy or not isinstance(head, Object) or not is_follower(head) or not settings.live:
        return
    if not is_animated(Query(head, links.PROGRESS)):
        _on_setting(settings, context)
        return
    with state.paused():
        updates.preview_progress(head, scheduler.scene_in(context))


@persistent
def _on_update(scene: Scene, depsgraph: Depsgraph) -> None:
    if _is_view_layers_own(depsgraph):
        _handle(changes.evaluated(depsgraph), scene, depsgraph)


@persistent
def _before_frame_change(scene: Scene, *_: object) -> None:
    """Note the edits that this frame change will evaluate, for which no update follows."""
    depsgraph = _view_layer_of(scene).depsgraph
    if depsgraph and (edits := changes.pending(depsgraph)):
        state.pending[scene.session_uid] = edits


@persistent
def _after_frame_change(scene: Scene, depsgraph: Depsgraph) -> None:
    if scene.session_uid in state.pending and depsgraph == _view_layer_of(scene).depsgraph:
        edits = state.pending.pop(scene.session_uid)
        _handle(changes.after_frame_change(edits, depsgraph), scene, depsgraph)


def _view_layer_of(scene: Scene) -> ViewLayer:
    layer = bpy.context.view_layer
    return layer if layer and layer.id_data == scene else scene.view_layers[0]


def _is_view_layers_own(depsgraph: Depsgraph) -> bool:
    """Renders and some exporters have depsgraphs of their own, and may run in other threads."""
    return depsgraph.mode != "RENDER" and depsgraph == depsgraph.view_layer.depsgraph


def _handle(edits: Changes, scene: Scene, depsgraph: Depsgraph) -> None:
    """Bring up to date all that these edits reach, which Blender has just evaluated."""
    state.geometries.edits.add(edits.uids, edits.types)
    if changes.is_exporting():
        return
    if state.busy:
        state.deferred |= edits.uids
        return
    changed = state.deferred | edits.uids
    state.geometries.outdate(changed)
    # A scene's first evaluation lists no updates, so a full copy is noticed by being unknown.
    is_new = scene.session_uid not in state.stages or state.built_index is None
    has_rename = not is_new and any(map(state.index.is_renamed, edits.objects))
    restructured = is_new or has_rename or "COLLECTION" in edits.types
    if restructured or _is_relevant(scene, changed | edits.untagged):
        with state.paused(), state.after_step(not bpy.app.background):
            renewed = _rescan(scene) if restructured else set()
            if restructured or scene.session_uid not in state.unreported:
                state.unreported[scene.session_uid] = _unreported(scene, depsgraph)
            _warn_of_simulations(changed, scene)
            changed |= edits.untagged | renewed | scheduler.stage_changes(scene)
            _run_with_unreported(scene, changed)
    state.deferred.clear()
    scheduler.announce_gestures()


def _is_relevant(scene: Scene, changed: set[int]) -> bool:
    if scene.session_uid in changed or state.unreported.get(scene.session_uid, True):
        return True
    return not changed.isdisjoint(state.index.watchers)


def _unreported(scene: Scene, depsgraph: Depsgraph) -> set[int]:
    """The scene's nodes that watch an object which is not in the depsgraph, or are one."""
    watchers = state.index.watchers
    watched = (obj for obj in bpy.data.objects if obj.session_uid in watchers) if watchers else ()
    missing = (obj for obj in watched if not obj.evaluated_get(depsgraph).is_evaluated)
    nodes = state.index.objects({uid for obj in missing for uid in watchers[obj.session_uid]})
    return {obj.session_uid for obj in nodes if scene.objects.get(obj.name) == obj}


def _run_with_unreported(scene: Scene, changed: set[int]) -> None:
    """Run an update, and check all that Blender does not evaluate: in a window, once idle."""
    unreported = state.unreported[scene.session_uid]
    if bpy.app.background:
        scheduler.run(scene, changed | unreported, may_wait=True)
    else:
        scheduler.run(scene, changed, may_wait=True)
        scheduler.wait_for(unreported)


def _physics_of(scene: Scene) -> object:
    """What of the scene itself a simulation or a driver of the context may read."""
    world = scene.rigidbody_world
    parts = (world, world.point_cache, world.effector_weights) if world else ()
    return scene.camera and scene.camera.session_uid, [plain_values(part) for part in parts if part]


def _warn_of_simulations(changed: set[int], scene: Scene) -> None:
    """Warn the followers that ride on a simulation which these changes may alter."""
    before, now = state.physics.get(scene.session_uid), _physics_of(scene)
    state.physics[scene.session_uid] = now
    if state.rewound:  # After an undo, Blender lists what has only come back.
        return
    is_new_world = before not in (None, now)
    for uid, node in state.index.nodes.items():
        is_touched = node.simulated and (is_new_world or not node.simulated.isdisjoint(changed))
        obj = state.index.find(uid) if is_touched else None
        if obj and is_local(obj) and is_follower(obj):
            updates.warn_outdated(obj)


def _rescan(scene: Scene) -> set[int]:
    """As `scheduler.rescan`, and vouch for those new objects that must not be baked afresh.

    Appended objects are baked for this scene, unless that would be refused. When the extension
    has only just been enabled, all are taken as those of an opened file are.
    """
    known, just_enabled = set(state.cleaner.known), not state.stages
    renewed = scheduler.rescan()
    new = state.index.objects(state.index.nodes.keys() - known)
    updates.accept_as_current(
        [obj for obj in new if just_enabled or updates.has_edited_keys(obj)], scene
    )
    return renewed


@persistent
def _on_unload(*_: object) -> None:
    state.reset()


@persistent
def _on_load(*_: object) -> None:
    state.reset()
    state.cleaner = ReferenceCleaner(state.index.objects(state.index.nodes))
    state.newest = max((obj.session_uid for obj in bpy.data.objects), default=1)
    for scene in bpy.data.scenes:
        state.stages[scene.session_uid] = scheduler.stage_of(scene)
        state.physics[scene.session_uid] = _physics_of(scene)
    scheduler.forget_choice_unless_in(set(bpy.data.objects))  # It can outlive its file.
    with state.paused():
        updates.accept_as_current(
            state.index.objects(state.index.nodes), scheduler.scene_in(bpy.context)
        )


@persistent
def _before_undo(*_: object) -> None:
    """Have everything checked, as an undo step may hold a change without its update."""
    undo.record_path_matrices()
    state.geometries.forget()
    state.built_index, state.rewound = None, True
    state.revision += 1


@persistent
def _after_undo(scene: Scene, *_: object) -> None:
    """Repair the scene at once, as the redo panel runs its operator again with no update."""
    with state.paused():
        undo.revert_waypoint_moves()
        undo.reevaluate(scene)


@persistent
def _on_save(*_: object) -> None:
    scheduler.flush()
