"""Splitting a mesh into its islands."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .cylinders import MeshPart

# Vertices are welded within this share of the mesh's size.
_WELD = 2e-6


@dataclass(frozen=True)
class Polygons:
    """A mesh in the world, in the arrays that Blender has."""

    points: Floats
    edges: Ints
    # The vertex of each face corner, and each face's first corner.
    corners: Ints
    face_starts: Ints

    @cached_property
    def face_of_corner(self) -> Ints:
        sizes = np.diff(self.face_starts, append=len(self.corners))
        return np.repeat(np.arange(len(sizes)), sizes)

    @cached_property
    def welded(self) -> Ints:
        """A number for each vertex, which is the same for those in one place."""
        cell = _WELD * (float(np.ptp(self.points, axis=0).max()) or 1.0)
        x, y, z = np.rint((self.points - self.points.min(axis=0)) / cell).astype(np.int64).T
        return np.unique(x << 42 | y << 21 | z, return_inverse=True)[1]


def split(mesh: Polygons, name: str, axes: Floats) -> tuple[list[MeshPart], Ints]:
    """The parts of a mesh, and for each face the index of its part."""
    labels = islands_of(mesh)
    return parts_by(labels, mesh, name, axes), labels


def islands_of(mesh: Polygons) -> Ints:
    """Number each face by its island. Edges that lie on each other join, as at a UV seam."""
    welded = mesh.welded[mesh.edges]
    keys = welded.min(axis=1) * len(mesh.points) + welded.max(axis=1)
    order = np.argsort(keys)
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    seams = np.column_stack([mesh.edges[order[same], 0], mesh.edges[order[same + 1], 0]])
    roots = connected_components(len(mesh.points), np.concatenate([mesh.edges, seams]))
    return np.unique(roots[mesh.corners[mesh.face_starts]], return_inverse=True)[1]


def connected_components(count: int, links: Ints) -> Ints:
    """The least node of each node's component, by Shiloach and Vishkin's hooking and jumping."""
    roots, (first, second) = np.arange(count), links.T
    while len(first):
        roots[np.maximum(first, second)] = np.minimum(first, second)
        while not np.array_equal(roots, jumped := roots[roots]):
            roots = jumped
        first, second = roots[first], roots[second]
        apart = first != second
        first, second = first[apart], second[apart]
    return roots


def parts_by(labels: Ints, mesh: Polygons, name: str, axes: Floats) -> list[MeshPart]:
    """One part for each label of the faces. The labels count from 0 with no gap."""
    count = len(mesh.points)
    pairs = np.unique(labels[mesh.face_of_corner] * count + mesh.corners)
    owners, vertices = np.divmod(pairs, count)
    groups = np.split(mesh.points[vertices], np.flatnonzero(np.diff(owners)) + 1)
    return [MeshPart(name, points, axes) for points in groups]
