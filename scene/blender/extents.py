"""How large an object is, with its children, whatever the current frame."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import cast

import numpy as np
from bpy.types import FloatVectorAttribute, Object

from ...math.arrays import Floats, transform
from . import object_motion, typed
from .rna import as_array, column

# Modifiers whose result is the same on every frame.
_STATIC_MODIFIERS = (
    "MIRROR",
    "ARRAY",
    "SUBSURF",
    "BEVEL",
    "SOLIDIFY",
    "TRIANGULATE",
    "WEIGHTED_NORMAL",
)


def scale_of(obj: Object, frame: float) -> Floats:
    """Along its own axes, with the scale of its parents, whose rotations are left out."""
    scale, frames = np.ones(3), np.array([frame])
    for each in object_motion.self_and_ancestors(obj):
        own = object_motion.keyed_values(each, "scale", frames)[0] * each.delta_scale[:]
        scale *= np.abs(own) if each == obj else abs(own.prod()) ** (1 / 3)
        if each.parent:
            scale *= abs(each.matrix_parent_inverse.to_3x3().determinant()) ** (1 / 3)
    return scale


def corners_of(obj: Object, frame: float, is_left_out: Callable[[Object], bool]) -> Floats:
    """The corners of boxes round its meshes, along its own axes and at their size in the world."""
    children: dict[Object, list[Object]] = {}
    for child in obj.children_recursive:
        children.setdefault(child.parent, []).append(child)  # type: ignore[arg-type]

    def below(parent: Object, matrix: Floats) -> Iterator[Floats]:
        yield transform(matrix, _local_bound_box(parent))
        for child in children.get(parent, ()):
            if not is_left_out(child):
                basis = object_motion.bases(child, np.array([frame])).reshape(4, 4)
                yield from below(child, matrix @ as_array(child.matrix_parent_inverse) @ basis)

    return np.concatenate(list(below(obj, np.diag([*scale_of(obj, frame), 1.0]))))


def _local_bound_box(obj: Object) -> Floats:
    mesh = typed.mesh_data(obj)
    if obj.type != "MESH" or not len(mesh.vertices):
        return np.zeros((0, 3))
    if (
        obj.modifiers
        and not mesh.shape_keys
        and all(m.type in _STATIC_MODIFIERS for m in obj.modifiers)
    ):
        return np.array(obj.bound_box)
    positions = cast(FloatVectorAttribute, mesh.attributes["position"])
    points = column(positions.data, "vector", 3)
    ends = [(each.min(), each.max()) for each in points.T]
    return np.array(np.meshgrid(*ends), np.float64).reshape(3, -1).T
