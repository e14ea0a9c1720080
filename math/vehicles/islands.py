"""Splitting a mesh into its islands, and cutting the tyres off an axle that joins them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, norm
from . import cylinders
from .cylinders import MeshPart

# Vertices are welded within this share of the mesh's size.
_WELD = 2e-6
# Only the longest islands are tried as two tyres on an axle.
_MAX_AXLES = 24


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


def split(mesh: Polygons, name: str, axes: Floats) -> tuple[list[MeshPart], Ints]:
    """The parts of a mesh, and for each face the index of its part."""
    labels = islands_of(mesh)
    parts = parts_by(labels, mesh, name, axes)
    sizes = np.array([np.ptp(part.box, axis=0) for part in parts])
    lengths, count = np.hypot(sizes[:, 0], sizes[:, 1]), len(parts)
    may_be_axle = (lengths > 1.5 * sizes[:, 2]) & (sizes[:, 2] > 0.08 * lengths)
    for index in np.argsort(-lengths * may_be_axle)[: min(may_be_axle.sum(), _MAX_AXLES)]:
        for faces in _tyres_of(parts[index], np.flatnonzero(labels == index), mesh):
            labels[faces], count = count, count + 1
    if count > len(parts):
        labels = np.unique(labels, return_inverse=True)[1]
        parts = parts_by(labels, mesh, name, axes)
    return parts, labels


def islands_of(mesh: Polygons) -> Ints:
    """Number each face by its island. Edges that lie on each other join, as at a UV seam."""
    cell = _WELD * (float(np.ptp(mesh.points, axis=0).max()) or 1.0)
    x, y, z = np.rint((mesh.points - mesh.points.min(axis=0)) / cell).astype(np.int64).T
    welded = np.unique(x << 42 | y << 21 | z, return_inverse=True)[1][mesh.edges]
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


def _tyres_of(part: MeshPart, faces: Ints, mesh: Polygons) -> list[Ints]:
    """The faces of each tyre, if the island is round, with a thin axle between wide ends."""
    whole = cylinders.roundest(part)
    if whole.roundness_error > cylinders.MAX_ROUNDNESS_ERROR:
        return []
    corners = np.flatnonzero(np.isin(mesh.face_of_corner, faces))
    starts = np.flatnonzero(np.diff(mesh.face_of_corner[corners], prepend=-1))
    local = whole.coordinates(mesh.points[mesh.corners[corners]])
    low, high = (each.reduceat(local[:, 2], starts) for each in (np.minimum, np.maximum))
    is_wide = np.maximum.reduceat(norm(local[:, :2]), starts) > 0.7 * whole.radius
    order = np.argsort(low[is_wide])
    begins, ends = low[is_wide][order], np.maximum.accumulate(high[is_wide][order])
    gaps = begins[1:] - ends[:-1]
    if not len(gaps) or gaps.max() < 0.5 * whole.radius:
        return []
    # A hub may stand out a little from its tyre.
    margin, gap = 0.15 * whole.radius, int(gaps.argmax())
    return [faces[high <= ends[gap] + margin], faces[low >= begins[gap + 1] - margin]]
