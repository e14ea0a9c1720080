"""World matrices at one moment."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import cast

import bpy
import numpy as np
from bpy.types import Camera, Object

from ...math.arrays import Floats
from . import clock, object_motion
from .probes import Query
from .rna import as_array, as_numbers
from .sampler import OutOfReachError, Sampler
from .typed import scene_of


class Transforms:
    """A cache of world matrices at one moment. Make one with `at_start` or `now`.

    An object that the sampler cannot evaluate has the matrix that Blender last gave it.
    """

    def __init__(self, sampler: Sampler, frame: float, as_posed: bool) -> None:
        self._sampler, self._frames, self._as_posed = sampler, np.array([frame]), as_posed
        self.scene = sampler.scene
        self._known: dict[Object, Floats] = {}
        # Those among the objects asked for, and their ancestors, that move of their own accord.
        self.moving: set[Object] = set()

    @classmethod
    def at_start(cls, sampler: Sampler) -> Transforms:
        """Return the transforms on the scene's first frame, as its animation gives them."""
        return cls(sampler, clock.start(sampler.scene), as_posed=False)

    @classmethod
    def now(cls) -> Transforms:
        """Return the transforms that the user sees now, with any changes that are not keyed."""
        scene = scene_of(bpy.context)
        return cls(Sampler(scene), clock.now(scene), as_posed=True)

    def forget(self, changed: Object | None = None) -> None:
        """Call after moving or rekeying an object, or with none after changing several."""
        self._known.clear()
        self._sampler.forget(changed)

    def matrices(self, objects: list[Object]) -> Floats:
        """Return shape (objects, 4, 4). Those that Blender must evaluate are sampled together."""
        if all(map(object_motion.is_static_root, objects)):
            return np.reshape([as_numbers(obj.matrix_basis) for obj in objects], (-1, 4, 4))
        found = [self._matrix(obj, together_with=objects) for obj in objects]
        return np.array(found).reshape(-1, 4, 4)

    def matrix(self, obj: Object) -> Floats:
        return self._matrix(obj, together_with=())

    def value(self, owner: Object | Camera, data_path: str) -> float:
        """Read a number that may be animated."""
        if owner.animation_data and not self._as_posed:
            with suppress(OutOfReachError):
                return float(self._sampler.read(Query(owner, data_path), self._frames)[0, 0])
        return cast(float, owner.path_resolve(data_path))

    def space(self, obj: Object) -> Floats:
        """Return the parent space of an object that has an object parent, or none."""
        if obj.parent is None:
            return np.eye(4)
        return self.matrix(obj.parent) @ as_array(obj.matrix_parent_inverse)

    def _matrix(self, obj: Object, together_with: Iterable[Object]) -> Floats:
        found = self._known.get(obj)
        if found is not None:
            return found
        if object_motion.needs_depsgraph(obj):
            self.moving.add(obj)
            found = self._evaluated(obj, together_with)
        else:
            found = as_array(obj.matrix_basis)
            if obj.animation_data and object_motion.is_keyed(obj):
                self.moving.add(obj)
                found = found if self._as_posed else object_motion.bases(obj, self._frames)[0]
            if obj.parent:
                self._matrix(obj.parent, together_with)
                found = self.space(obj) @ found
        self._known[obj] = found
        return found

    def _evaluated(self, obj: Object, together_with: Iterable[Object]) -> Floats:
        # Blender does not evaluate what is hidden, so that is sampled even for the present.
        if self._as_posed and obj.visible_get():
            return as_array(obj.matrix_world)
        if not self._sampler.has(Query(obj)):
            self._sampler.prepare((Query(each), self._frames) for each in together_with)
        try:
            return self._sampler.read(Query(obj), self._frames)[0]
        except OutOfReachError:
            return as_array(obj.matrix_world)
