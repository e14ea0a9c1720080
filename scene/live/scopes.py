"""How commands change the scene without tripping live updates, and bring it up to date after."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Object, Scene

from ...math.progress import step
from ..blender import unkeyed
from ..blender.data_blocks import is_local
from ..blender.dependencies import Part
from ..blender.rna import store
from ..blender.sampler import Reach
from ..paths.geometry import Geometry
from ..paths.reader import Reader, with_length
from ..settings import links
from . import scheduler
from .state import state
from .updates import SceneUpdater, reader_of


@contextmanager
def editing(scene: Scene) -> Iterator[list[Object]]:
    """Nothing is updated inside. Afterwards the objects added to the list are, with dependants."""
    touched: list[Object] = []
    with state.paused():
        yield touched
        # What a command has made is no duplicate.
        state.newest = max((obj.session_uid for obj in bpy.data.objects), default=state.newest)
        changed = scheduler.rescan() | {obj.session_uid for obj in touched}
        scheduler.run(scene, changed, may_wait=False)


@contextmanager
def adding(scene: Scene) -> Iterator[list[Object]]:
    """As `editing`, for work that only makes new objects, which are then not visited again."""
    with state.paused():
        with editing(scene) as added:
            yield added
        scheduler.absorb_own_changes()


@contextmanager
def baking(scene: Scene, objects: list[Object]) -> Iterator[None]:
    """As `editing`, for work that changes only `objects` and leaves them up to date."""
    with state.paused():
        yield
        baked = {obj.session_uid for obj in objects}
        changed = scheduler.rescan() | baked
        # One that reads another of them was computed from that one's old keys.
        settled = baked - state.index.reading_from(baked)
        state.waiting -= settled
        scheduler.run(scene, changed, may_wait=False, skip=settled)
        scheduler.absorb_own_changes()


def end_scene_at(scene: Scene, frame: int) -> None:
    """Move the end of the scene's range, and bring all that depends on it up to date at once."""
    with state.paused():
        store(scene, frame_end=frame)
        scheduler.run(scene, scheduler.stage_changes(scene), may_wait=False)
        scheduler.absorb_own_changes()


def catch_up(scene: Scene, objects: Iterable[Object]) -> Reader:
    """Bring these objects up to date, with all that they depend on, and return a fresh reader."""
    catch_up_on(scene, [part for obj in objects for part in links.curve_parts(obj)])
    return reader_of(scene)


def catch_up_on(scene: Scene, parts: Iterable[Part]) -> None:
    with state.paused(), unkeyed.preserve(scene) as kept, step(0.05):
        scheduler.notice_new_objects()
        updater = SceneUpdater(scene, kept)
        upstream = {part.owner.session_uid for part in links.upstream(parts)}
        for uid in state.index.downstream(upstream):
            obj = state.index.find(uid) if uid in upstream else None
            if obj is not None and is_local(obj):
                state.waiting.discard(uid)
                updater.update([obj])


def for_display(curve: Object, scene: Scene, index: int = 0) -> Geometry:
    """The geometry as last read, so that a redraw does not read a long curve again."""
    key = curve.session_uid, index
    if key in state.geometries.current:
        return with_length(state.geometries.kept[key], curve)
    return reader_of(scene, Reach.KEYS).geometry(curve, index)
