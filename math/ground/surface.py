"""Casting vertical rays at triangles, with a hierarchy of uniform grids.

Blender's own BVH tree gives one float32 hit for each Python call. A bake asks about tens of
thousands of places and needs every layer at each, so this answers for all of them at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, chunks, ranges

# A triangle that rises by more than this for each unit across is a wall.
_WALL_SLOPE = 1e4
# Places this far outside a triangle, as a share of it, still meet it, so seams have no cracks.
_BARYCENTRIC_EPSILON = 1e-5
_MAX_PAIRS = 2_000_000
# In cells for each triangle.
_MAX_CELLS_PER_TRIANGLE = 8


@dataclass(frozen=True)
class Hits:
    """One row for each intersection, sorted by its ray (`place`) and then downwards."""

    place: Ints
    height: Floats
    # The rise for each unit along X and along Y.
    slope: Floats


class TriangleGrid:
    """Triangles of shape (n, 3, 3), in one uniform grid for each power of two of their size."""

    def __init__(self, triangles: Floats) -> None:
        origin = triangles[:, 0]
        a, b = triangles[:, 1] - origin, triangles[:, 2] - origin
        area = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
        rises = a[:, 2] * b[:, 1] - b[:, 2] * a[:, 1], b[:, 2] * a[:, 0] - a[:, 2] * b[:, 0]
        is_floor = np.hypot(*rises) < _WALL_SLOPE * np.abs(area)
        # Corner, the two rows that give barycentric weights, and the slope.
        columns = [*origin.T, b[:, 1], -b[:, 0], -a[:, 1], a[:, 0], *rises]
        self._planes = np.column_stack([each[is_floor] for each in columns])
        self._planes[:, 3:] /= area[is_floor, None]
        self._faces_down = area[is_floor] < 0

        before = np.minimum(np.minimum(a[:, :2], b[:, :2]), 0)[is_floor]
        after = np.maximum(np.maximum(a[:, :2], b[:, :2]), 0)[is_floor]
        corners, sizes = self._planes[:, :2] + before, np.maximum(*(after - before).T)
        levels = np.floor(np.log2(sizes))
        self._grids = [
            _UniformGrid(np.flatnonzero(levels == k), corners, sizes) for k in np.unique(levels)
        ]
        self.triangle_size = float(np.percentile(sizes, 25)) if len(sizes) else np.inf

    def intersect(self, places: Floats) -> Iterator[tuple[Ints, Floats, Floats, Bools]]:
        """Intersect vertical rays with the triangles, by barycentric coordinates in the XY plane.

        Yields batches of the rows of `places`, the heights, the gradients, and whether each face
        points down.
        """
        for grid in self._grids:
            for rows, triangles in grid.candidates(places):
                plane = self._planes.take(triangles, axis=0)
                x, y = places[:, 0].take(rows) - plane[:, 0], places[:, 1].take(rows) - plane[:, 1]
                s, t = plane[:, 3] * x + plane[:, 4] * y, plane[:, 5] * x + plane[:, 6] * y
                inside = np.flatnonzero(
                    (s >= -_BARYCENTRIC_EPSILON)
                    & (t >= -_BARYCENTRIC_EPSILON)
                    & (s + t <= 1 + _BARYCENTRIC_EPSILON)
                )
                plane = plane.take(inside, axis=0)
                height = plane[:, 2] + plane[:, 7] * x[inside] + plane[:, 8] * y[inside]
                yield rows[inside], height, plane[:, 7:], self._faces_down[triangles[inside]]


class _UniformGrid:
    """Triangles by the cell of their lowest corner. None is wider than a cell."""

    def __init__(self, triangles: Ints, corners: Floats, sizes: Floats) -> None:
        corners = corners[triangles]
        self._origin = corners.min(axis=0)
        reach = float((corners.max(axis=0) - self._origin).max())
        self._cell = max(
            float(sizes[triangles].max()) * (1 + 4 * _BARYCENTRIC_EPSILON), reach * 2.0**-28
        )
        self._origin -= 2 * _BARYCENTRIC_EPSILON * self._cell
        self._count = int(reach / self._cell) + 4
        cells = ((corners - self._origin) / self._cell - _BARYCENTRIC_EPSILON).astype(np.int64)
        keys = cells[:, 1] * self._count + cells[:, 0]
        order = np.argsort(keys, kind="stable")
        self._keys, self._triangles = keys[order], triangles[order]
        # Where each cell's triangles start, unless the grid is too sparse to list all cells.
        self._cell_offsets: Ints | None = None
        if self._count**2 <= _MAX_CELLS_PER_TRIANGLE * len(keys):
            counts = np.bincount(keys + 1, minlength=self._count**2 + 1)
            self._cell_offsets = counts.cumsum(dtype=np.int32)

    def candidates(self, places: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Pairs of a place and a triangle from its own cell or the three before it."""
        cells = np.floor((places[:, :2] - self._origin) / self._cell)
        rows = np.flatnonzero((np.minimum(*cells.T) >= 0) & (np.maximum(*cells.T) < self._count))
        keys = cells[rows, 1].astype(np.int64) * self._count + cells[rows, 0].astype(np.int64)
        keys = np.array([keys - self._count, keys]).T.ravel()
        first = self._offset_of(keys - 1)
        counts = self._offset_of(keys + 1) - first
        if not counts.any():
            return
        for part in chunks(len(keys), max(1, _MAX_PAIRS // int(counts.max()))):
            found, row = ranges(first[part], counts[part])
            yield rows.take((row + part.start) >> 1), self._triangles.take(found)

    def _offset_of(self, keys: Ints) -> Ints:
        if self._cell_offsets is None:
            return self._keys.searchsorted(keys)
        return self._cell_offsets.take(keys, mode="clip")


class Surface:
    """The whole ground. `metre` is a metre in scene units, for the height of kerbs."""

    def __init__(self, patches: Sequence[TriangleGrid], name: str = "", metre: float = 1.0) -> None:
        self._patches, self.name, self.metre = patches, name, metre
        # The size of its smaller triangles.
        self.triangle_size = min((patch.triangle_size for patch in patches), default=np.inf)

    def hits(self, places: Floats) -> Hits:
        """Every layer above or below each place, but for the undersides of solids."""
        found = [batch for patch in self._patches for batch in patch.intersect(places)]
        if not found:
            return Hits(np.zeros(0, np.intp), np.zeros(0), np.zeros((0, 2)))
        place, height, slope, faces_down = map(np.concatenate, zip(*found, strict=True))
        if (place[1:] > place[:-1]).all():  # One layer, as on plain terrain.
            return Hits(place, height, slope)
        order = np.lexsort((faces_down, -height, place))
        if faces_down.any():
            tops = np.full(len(places), -np.inf)
            np.maximum.at(tops, place[~faces_down], height[~faces_down])
            order = order[~(faces_down & (height <= tops[place]))[order]]
        return Hits(place[order], height[order], slope[order])

    def near(
        self, points: Floats, climb: Floats | float, drop: Floats | float
    ) -> tuple[Floats, Floats]:
        """The height and the slope of the layer that each point belongs on, or NaN.

        That is the highest from `drop` below it to `climb` above it, or else the next one up, if it
        is within `drop` too.
        """
        hits, count = self.hits(points), len(points)
        above = hits.height - points[hits.place, 2]
        climbs, drops = (np.broadcast_to(each, count)[hits.place] for each in (climb, drop))
        chosen = np.full(count, len(above))
        # Of several rows for one place, the last one assigned stays.
        for rows in (
            np.flatnonzero((above > climbs) & (above <= drops)),
            np.flatnonzero((above <= climbs) & (above >= -drops))[::-1],
        ):
            chosen[hits.place[rows]] = rows
        return np.append(hits.height, np.nan)[chosen], np.vstack([hits.slope, [0, 0]])[chosen]

    def nearest(self, points: Floats) -> Floats:
        """The height of the layer that is nearest to each point, or NaN."""
        hits, heights = self.hits(points), np.full(len(points), np.nan)
        order = np.argsort(-np.abs(hits.height - points[hits.place, 2]))
        heights[hits.place[order]] = hits.height[order]
        return heights


def facing_up(triangles: Floats) -> Floats:
    """The triangles of one mesh, turned over if it is a sheet whose normals point down."""
    a, b = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    areas = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    return triangles[:, ::-1] if areas.sum() < -0.5 * np.abs(areas).sum() else triangles
