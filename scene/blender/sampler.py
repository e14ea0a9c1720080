"""Where objects are, and what their properties hold, on any frames.

Plain keys and parents are evaluated directly. The rest is left to Blender, through `probes`, once
for all who ask.
"""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum

import numpy as np
from bpy.types import ID, Object, Scene

from ...math import PathError
from ...math.arrays import Floats
from . import bone_motion, dependencies, object_motion, probes
from .dependencies import Part
from .probes import SPACE, WORLD, Query
from .rna import as_array


class Reach(IntEnum):
    """How far a sampler may go for an answer."""

    # While drawing, when no data may be made.
    KEYS = 0
    SCRATCH_SCENE = 1
    # Only when the user has asked for a bake.
    OWN_SCENE = 2


class OutOfReachError(PathError):
    def __init__(self, cause: Object) -> None:
        super().__init__(
            f"It is out of date: '{cause.name}' needs the whole scene to be played, for a "
            "simulation or a driver. Press Bake"
        )


def parts_of(query: Query) -> list[Part]:
    """The parts that a query reads directly."""
    if query.reads == SPACE:
        return list(dependencies.space_inputs(query.obj))
    return [Part(query.obj)] if query.reads == WORLD else [Part(query.obj, query.reads)]


def is_animated(query: Query) -> bool:
    """Whether the answer may differ from frame to frame."""
    obj, reads = query
    if reads == WORLD:
        return bool(object_motion.moving_ancestors(obj))
    if reads == SPACE:
        return object_motion.has_non_object_parent(obj) or bool(
            object_motion.moving_ancestors(obj.parent)
        )
    if query.bone:
        return bool(object_motion.moving_ancestors(obj)) or object_motion.is_posed_over_time(
            query.bone
        )
    return object_motion.is_value_animated(obj, reads)


class Sampler:
    """Frames are sorted, and in key time. It holds references: keep it for one task only."""

    def __init__(self, scene: Scene, reach: Reach = Reach.SCRATCH_SCENE) -> None:
        self.scene, self._reach = scene, reach
        # By probe: the frames that were sampled, with the values on them.
        self._sampled: dict[Query, tuple[Floats, Floats]] = {}
        self._upstream: dict[Query, list[Part]] = {}
        self._probes: dict[Query, Query | None] = {}
        # By data-block: the data paths that have a curve or a driver.
        self._animated: dict[ID, set[str]] = {}
        self._answers: dict[tuple[Query, bytes], Floats] = {}

    def read(self, query: Query, frames: Floats) -> Floats:
        """Matrices of shape (frames, 4, 4), or values of shape (frames, width).

        What never changes comes once: as (4, 4), or as (1, width).
        """
        key = query, frames.tobytes()
        if key not in self._answers:
            self._answers[key] = self._evaluate(query, frames)
        return self._answers[key]

    def prepare(self, wanted: Iterable[tuple[Query, Floats]]) -> None:
        """Sample all that these reads will need in one pass, as far as it is in reach."""
        missing: dict[Reach, dict[Query, list[Floats]]] = {}
        for query, frames in wanted:
            probe = self._probe_for(query)
            if probe is None or (probe.bone and not is_animated(probe)):
                continue
            if probe in self._sampled:
                frames = np.setdiff1d(frames, self._sampled[probe][0])
            needed = Reach.OWN_SCENE if self.own_scene_cause(probe) else Reach.SCRATCH_SCENE
            if len(frames) and needed <= self._reach:
                missing.setdefault(needed, {}).setdefault(probe, []).append(frames)
        for needed, asked in missing.items():
            frames = np.unique(np.concatenate([each for part in asked.values() for each in part]))
            sample = probes.in_own_scene if needed == Reach.OWN_SCENE else probes.in_scratch_scene
            for probe, values in zip(asked, sample(self.scene, list(asked), frames), strict=True):
                self._keep(probe, frames, values)

    def has(self, query: Query) -> bool:
        """Whether a probe for it has been asked for before."""
        return query in self._upstream

    def own_scene_cause(self, query: Query) -> Object | None:
        """The block, if any, that makes this query need the user's own scene."""
        probe = self._probe_for(query)
        parts = self._upstream_of(probe) if probe else []
        return next((part.owner for part in parts if dependencies.needs_scene(part)), None)

    def reaches(self, queries: Iterable[Query]) -> bool:
        return self._reach == Reach.OWN_SCENE or not any(map(self.own_scene_cause, queries))

    def forget(self, changed: Object | None = None) -> None:
        """Call after moving or rekeying an object, or with none after changing several."""
        self._answers.clear()
        self._probes.clear()
        self._animated.clear()
        for probe in list(self._sampled):
            if changed is None or any(part.owner == changed for part in self._upstream[probe]):
                del self._sampled[probe]

    def _evaluate(self, query: Query, frames: Floats) -> Floats:
        obj, reads = query
        if self._probe_for(query) == query:
            return self._probed(query, frames)
        if reads == WORLD:
            return self._evaluate(Query(obj, SPACE), frames) @ object_motion.bases(obj, frames)
        if query.bone:
            found = self.read(Query(obj), frames) @ bone_motion.poses(query.bone, frames)
            return np.broadcast_to(found, (len(frames), 4, 4)) if is_animated(query) else found[0]
        if reads != SPACE and not self._may_be_animated(query):
            return object_motion.present_value(obj, reads)
        if reads != SPACE:
            return object_motion.keyed_values(obj, reads, frames)
        if obj.parent is None:
            return np.eye(4)
        return self.read(Query(obj.parent), frames) @ as_array(obj.matrix_parent_inverse)

    def _probed(self, probe: Query, frames: Floats) -> Floats:
        cause = self.own_scene_cause(probe)
        if self._reach < (Reach.OWN_SCENE if cause else Reach.SCRATCH_SCENE):
            raise OutOfReachError(cause or probe.obj)
        if probe.bone and not is_animated(probe):
            return probes.in_scratch_scene(self.scene, [probe], frames[:1])[0][0]
        self.prepare([(probe, frames)])
        known, values = self._sampled[probe]
        return values[np.searchsorted(known, frames)]

    def _keep(self, probe: Query, frames: Floats, values: Floats) -> None:
        if probe in self._sampled:
            known, earlier = self._sampled[probe]
            frames, rows = np.unique(np.concatenate([known, frames]), return_index=True)
            values = np.concatenate([earlier, values])[rows]
        self._sampled[probe] = frames, values

    def _probe_for(self, query: Query) -> Query | None:
        """What Blender must evaluate to answer a query: itself, one of its parents, or nothing."""
        if query not in self._probes:
            self._probes[query] = self._find_probe(query)
        return self._probes[query]

    def _find_probe(self, query: Query) -> Query | None:
        if not query.is_matrix and not self._may_be_animated(query):
            return None
        if _needs_probe(query):
            return query
        carrier = query.obj if query.bone else query.is_matrix and query.obj.parent
        return self._probe_for(Query(carrier)) if carrier else None

    def _may_be_animated(self, value: Query) -> bool:
        if value.obj not in self._animated:
            self._animated[value.obj] = {
                curve.data_path for curve in object_motion.all_curves(value.obj)
            }
        return value.reads in self._animated[value.obj]

    def _upstream_of(self, probe: Query) -> list[Part]:
        if probe not in self._upstream:
            self._upstream[probe] = dependencies.reachable(parts_of(probe), dependencies.inputs)
        return self._upstream[probe]


def _needs_probe(query: Query) -> bool:
    obj, reads = query
    if reads == WORLD:
        return object_motion.needs_depsgraph(obj)
    if query.bone:
        return bone_motion.needs_depsgraph(query.bone)
    return (
        object_motion.has_non_object_parent(obj)
        if reads == SPACE
        else object_motion.value_needs_depsgraph(obj, reads)
    )
