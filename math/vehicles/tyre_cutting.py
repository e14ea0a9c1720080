"""Cutting tyres out of an island that joins them to an axle, a wishbone or the body."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import UP, Bools, Floats, Ints, cross, norm
from . import cylinders
from .cylinders import MeshPart
from .islands import Polygons, connected_components, parts_by

# Only the longest of the low islands are tried.
_MAX_ISLANDS = 12
# Shares of the island's height: how low a contact patch is, and how far a tyre bulges from it.
_CONTACT = 0.03
_BULGES = (0.3, 0.12, 0.04)


def cut(
    mesh: Polygons, parts: list[MeshPart], labels: Ints, floor: float
) -> tuple[list[MeshPart], Ints]:
    """The islands of a mesh and the index of each face's, with such tyres as parts of their own."""
    low, high = np.array([part.box for part in parts]).swapaxes(0, 1)
    heights, lengths = (high - low)[:, 2], norm((high - low)[:, :2])
    is_tried = (low[:, 2] - floor < 0.15 * heights) & (lengths > 1.4 * heights)
    is_tried &= heights > 0.08 * lengths
    labels, count = labels.copy(), len(parts)
    for index in np.argsort(-lengths * is_tried)[: min(is_tried.sum(), _MAX_ISLANDS)]:
        faces = np.flatnonzero(labels == index)
        island = _Island(mesh, faces)
        found = (list(island.tyres(axle)) for axle in cylinders.level_axles(parts[index]))
        for tyre in max(found, key=len):
            labels[faces[tyre]], count = count, count + 1
    if count == len(parts):
        return parts, labels
    labels = np.unique(labels, return_inverse=True)[1]
    return parts_by(labels, mesh, parts[0].name, parts[0].axes), labels


class _Island:
    """Some faces of a mesh. Its methods take and give a flag for each of those."""

    def __init__(self, mesh: Polygons, faces: Ints) -> None:
        corners = np.flatnonzero(np.isin(mesh.face_of_corner, faces))
        self._face_of_corner = np.searchsorted(faces, mesh.face_of_corner[corners])
        self._starts = np.flatnonzero(np.diff(self._face_of_corner, prepend=-1))
        self._points = mesh.points[mesh.corners[corners]]
        self._vertices = mesh.welded[mesh.corners[corners]]
        heights = self._points[:, 2]
        self._height = float(np.ptp(heights))
        self._is_low = heights < heights.min() + _CONTACT * self._height
        self._contacts = self._groups(self._range(self._is_low)[1])

    def tyres(self, axle: Floats) -> Iterator[Bools]:
        """Of the slices through each contact patch, the widest that is round."""
        along = self._points @ axle
        low, high = self._range(along)
        taken = np.zeros(len(low), bool)
        for contact in np.unique(self._contacts[self._contacts >= 0])[:_MAX_ISLANDS].tolist():
            is_contact = self._contacts == contact
            patch = along[is_contact[self._face_of_corner] & self._is_low]
            for bulge in self._height * np.array(_BULGES) if not taken[is_contact].any() else ():
                groups = self._groups((low > patch.min() - bulge) & (high < patch.max() + bulge))
                piece = np.isin(groups, groups[is_contact]) & (groups >= 0)
                if (tyre := self._tyre_in(piece, axle, low, high)) is not None:
                    taken |= tyre
                    yield tyre
                    break

    def _tyre_in(self, piece: Bools, axle: Floats, low: Floats, high: Floats) -> Bools | None:
        """The piece without the stub of its axle, if it is round and no roller."""
        points = self._points[piece[self._face_of_corner]]
        if not len(points) or np.ptp(points @ cross(UP, axle)) > 1.2 * np.ptp(points[:, 2]):
            return None
        shape = cylinders.fit(points, axle)
        if shape.roundness_error > cylinders.MAX_ROUNDNESS_ERROR:
            return None
        reach = self._range(norm(shape.coordinates(self._points)[:, :2]))[0]
        is_tread = piece & (reach > 0.8 * shape.radius)
        if not is_tread.any():
            return None
        # A hub may stand out a little from its tyre.
        first, last, margin = low[is_tread].min(), high[is_tread].max(), 0.15 * shape.radius
        is_narrow = last - first < 3 * shape.radius
        return piece & (low >= first - margin) & (high <= last + margin) if is_narrow else None

    def _range(self, values: Floats | Bools) -> tuple[Floats, Floats]:
        """The least and the greatest value at the corners of each face."""
        return np.minimum.reduceat(values, self._starts), np.maximum.reduceat(values, self._starts)

    def _groups(self, chosen: Floats | Bools) -> Ints:
        """A number for each connected group of the chosen faces, and -1 for the others."""
        firsts = self._vertices[self._starts]
        links = np.column_stack([self._vertices, firsts[self._face_of_corner]])
        roots = connected_components(
            self._vertices.max() + 1, links[chosen[self._face_of_corner] > 0]
        )
        return np.where(chosen, roots[firsts], -1)
