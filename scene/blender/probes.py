"""Having Blender evaluate objects on many frames, through empties that last for one call.

A probe pulls in what it depends on and nothing else, hidden or not. In a scratch scene, whose
depsgraph is not the active one, nothing is written back to the user's data.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil, floor
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import ID, Object, PoseBone, Scene, ViewLayer

from ...math.arrays import Floats
from . import clock, object_motion
from .dependencies import bone_at
from .progress import tracked
from .rna import as_numbers
from .unkeyed import UnkeyedValues

WORLD, SPACE = "matrix_world", "parent space"
NAME = ".Spline Paths Probe"
# The scene's settings that can move an object.
_RENDER_SETTINGS = ("fps", "fps_base")


class Query(NamedTuple):
    """`reads` is WORLD, SPACE for what its channels are relative to, or a property's data path.

    For a pose bone's matrix in the world, it is the bone's own data path.
    """

    obj: Any
    reads: str = WORLD

    @property
    def is_matrix(self) -> bool:
        return self.reads in (WORLD, SPACE) or self.bone is not None

    @property
    def bone(self) -> PoseBone | None:
        return bone_at(self.obj, self.reads) if self.reads.startswith("pose.") else None


def bone_query(bone: PoseBone) -> Query:
    return Query(bone.id_data, bone.path_from_id())


def in_scratch_scene(like: Scene, queries: list[Query], frames: Floats) -> list[Floats]:
    """The answer to each query on each of `frames`, which are sorted and in key time."""
    with scratch_scene(like) as (scratch, blocks):
        probes = [_new_probe(query, scratch, blocks) for query in queries]
        return _read(scratch, scratch.view_layers[0], queries, probes, frames)


@contextmanager
def scratch_scene(like: Scene) -> Iterator[tuple[Any, list[Any]]]:
    """An empty scene, and a list of data-blocks that are removed with it."""
    scratch = bpy.data.scenes.new(NAME)
    with _temporary([scratch]) as blocks, _without_frame_handlers():
        for name in _RENDER_SETTINGS:
            setattr(scratch.render, name, getattr(like.render, name))
        if (limit := subdivision_limit(like)) is not None:
            scratch.render.simplify_subdivision, scratch.render.use_simplify = limit, True
        _copy_custom_properties(like, scratch)
        scratch.frame_end, scratch.frame_start = like.frame_end, like.frame_start
        if like.active_clip:  # Motion tracking reads both.
            scratch.active_clip, scratch.camera = like.active_clip, like.camera
        yield scratch, blocks


def subdivision_limit(scene: Scene) -> int | None:
    """That of Simplify in a render. The viewport's must not move any keys."""
    return scene.render.simplify_subdivision_render if scene.render.use_simplify else None


def _copy_custom_properties(scene: Scene, scratch: Scene) -> None:
    """Drivers that read the active scene find the numbers that it has on its first frame."""
    start = np.array([clock.start(scene)])
    for name, value in scene.items():
        is_array = hasattr(value, "typecode")
        if is_array or isinstance(value, int | float):
            path = f'["{bpy.utils.escape_identifier(name)}"]'
            numbers = object_motion.keyed_values(scene, path, start)[0].tolist()
            scratch[name] = numbers if is_array else numbers[0]


def in_own_scene(scene: Scene, queries: list[Query], frames: Floats) -> list[Floats]:
    """As `in_scratch_scene`, by playing the user's own. Its frame and unkeyed values return."""
    layer = bpy.context.view_layer if bpy.context.scene == scene else scene.view_layers[0]
    assert layer is not None
    frames = frames / clock.stretch(scene)
    now, unkeyed = (scene.frame_current, scene.frame_subframe), UnkeyedValues(scene)
    unkeyed.note_all()
    try:
        with _temporary([]) as blocks:
            probes = [_new_probe(query, scene, blocks) for query in queries]
            # A simulation only advances a whole frame at a time. Its cache then serves the rest.
            world = scene.rigidbody_world
            first = min(
                scene.frame_start, world.point_cache.frame_start if world else scene.frame_start
            )
            for frame in tracked(range(first, ceil(max(frames[-1], now[0])) + 1), "Simulating"):
                scene.frame_set(frame)
            return _read(scene, layer, queries, probes, frames)
    finally:
        scene.frame_set(now[0], subframe=now[1])
        unkeyed.restore()


def _read(
    scene: Scene, layer: ViewLayer, queries: list[Query], probes: list[Object], frames: Floats
) -> list[Floats]:
    rows: list[list[Sequence[float]]] = [[] for _ in queries]
    are_matrices = [query.is_matrix for query in queries]
    for frame in tracked(frames.tolist(), "Sampling"):
        scene.frame_set(floor(frame), subframe=frame % 1)
        depsgraph = layer.depsgraph
        assert depsgraph is not None
        for is_matrix, probe, found in zip(are_matrices, probes, rows, strict=True):
            evaluated = probe.evaluated_get(depsgraph)
            if is_matrix:
                found.append(as_numbers(evaluated.matrix_world))
            else:
                found.append(evaluated.rotation_quaternion[:])
    return [
        np.reshape(found, (-1, 4, 4)) if query.is_matrix else np.array(found)[:, : _width(query)]
        for query, found in zip(queries, rows, strict=True)
    ]


def _new_probe(query: Query, scene: Scene, blocks: list[ID]) -> Object:
    obj = query.obj
    probe: Any = bpy.data.objects.new(NAME, None)
    blocks.append(probe)
    if query.reads == WORLD:
        probe.constraints.new("COPY_TRANSFORMS").target = obj
    elif query.bone:
        constraint = probe.constraints.new("COPY_TRANSFORMS")
        constraint.target, constraint.subtarget = obj, query.bone.name
    elif query.reads == SPACE:  # A sibling with no transform of its own.
        for name in (
            "parent",
            "parent_type",
            "parent_bone",
            "parent_vertices",
            "matrix_parent_inverse",
        ):
            setattr(probe, name, getattr(obj, name))
    else:  # The quaternion is four numbers with no limits, which drivers copy the property into.
        width = _width(query)
        for index in range(width):
            curve = probe.driver_add("rotation_quaternion", index)
            curve.keyframe_points.clear()  # These would snap values that are near them.
            curve.driver.type = "SUM"
            target = curve.driver.variables.new().targets[0]
            target.id_type = obj.id_type
            target.id, target.data_path = obj, query.reads + (f"[{index}]" if width > 1 else "")
    scene.collection.objects.link(probe)
    return probe


def _width(query: Query) -> int:
    return np.size(query.obj.path_resolve(query.reads))


@contextmanager
def _temporary(blocks: list[ID]) -> Iterator[list[ID]]:
    try:
        yield blocks
    finally:
        bpy.data.batch_remove(blocks)


@contextmanager
def _without_frame_handlers() -> Iterator[None]:
    """Scripts that react to a frame change would act on the user's data, for a scene not theirs."""
    lists: list[list[Any]] = [bpy.app.handlers.frame_change_pre, bpy.app.handlers.frame_change_post]
    kept = [list(each) for each in lists]
    for each in lists:
        each.clear()
    try:
        yield
    finally:
        for each, handlers in zip(lists, kept, strict=True):
            each[:0] = handlers
