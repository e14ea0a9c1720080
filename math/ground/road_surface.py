"""Projecting a road's ribbon on to the ground, so that it lies just above the terrain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, norm, subdivide
from ..lanes.lane import Lane
from ..paths.ribbon import Ribbon
from ..paths.track import Track
from .draping import drape
from .surface import Surface

# The road is this share of its width above the ground.
_LIFT = 0.002
_MAX_COLUMNS, _MAX_QUADS = 8, 40_000
# The ground is sampled this often along each side of a quad.
_SAMPLES_PER_QUAD = 4


@dataclass(frozen=True)
class RoadMesh:
    """Vertices of shape (rows, columns, 3), and the texture coordinate of each row.

    As in a `Ribbon`, a closed road has one more coordinate than rows.
    """

    vertices: Floats
    along: Floats
    notices: list[str]


def project_road(ribbon: Ribbon, track: Track, surface: Surface) -> RoadMesh:
    """Subdivide the ribbon into a grid, project it on to the ground, and lift it clear."""
    draped = drape(Lane(track, track.arc), surface, np.zeros_like, 0.0)
    edges = np.concatenate([ribbon.edges, ribbon.edges[: int(ribbon.closed)]])
    width = float(norm(edges[:, 1] - edges[:, 0]).mean())
    size = max(width / _MAX_COLUMNS, np.sqrt(width * track.arc.length / _MAX_QUADS))
    size = max(size, min(surface.triangle_size, width / 2))
    lengths = np.diff(ribbon.along) * track.arc.length / ribbon.along[-1]
    rows = subdivide(
        np.arange(len(edges) + 0.0), _SAMPLES_PER_QUAD * np.ceil(lengths / size).astype(np.intp)
    )
    columns = np.linspace(0, 1, _SAMPLES_PER_QUAD * int(np.ceil(width / size)) + 1)[:, None]

    left, right = (_interpolate_rows(edges[:, side], rows)[:, None] for side in (0, 1))
    points, along = (
        left + columns * (right - left),
        _interpolate_rows(ribbon.along[:, None], rows)[:, 0],
    )
    centre_u = track.arc.parameter(along * (1 - 1e-12) * track.arc.length / along[-1])
    centres = draped.lane.arc.point(draped.lane.distance_beside(centre_u))[:, None]
    points[..., 2] = centres[..., 2]
    ground = draped.ground_near(points.reshape(-1, 3), norm(points - centres).ravel())[0]
    ground = ground.reshape(points.shape[:2])

    vertices = points[::_SAMPLES_PER_QUAD, ::_SAMPLES_PER_QUAD].copy()
    heights = np.where(np.isnan(ground), points[..., 2], ground)[
        ::_SAMPLES_PER_QUAD, ::_SAMPLES_PER_QUAD
    ]
    vertices[..., 2] = heights + _clearance_lifts(heights, ground, ribbon.closed) + _LIFT * width
    return RoadMesh(
        vertices[: len(vertices) - ribbon.closed], along[::_SAMPLES_PER_QUAD], draped.notices()
    )


def _interpolate_rows(values: Floats, rows: Floats) -> Floats:
    return np.column_stack([np.interp(rows, np.arange(len(values)), each) for each in values.T])


def _clearance_lifts(heights: Floats, ground: Floats, closed: bool) -> Floats:
    """How far each vertex must rise for its quads, as bilinear patches, to clear the `ground`."""
    a, b, c, d = heights[:-1, :-1], heights[:-1, 1:], heights[1:, :-1], heights[1:, 1:]
    penetration = np.zeros(a.shape)
    for i, j in np.ndindex(_SAMPLES_PER_QUAD + 1, _SAMPLES_PER_QUAD + 1):
        s, t = i / _SAMPLES_PER_QUAD, j / _SAMPLES_PER_QUAD
        road = (1 - s) * (a + t * (b - a)) + s * (c + t * (d - c))
        penetration = np.fmax(
            penetration,
            ground[i::_SAMPLES_PER_QUAD, j::_SAMPLES_PER_QUAD][: len(a), : a.shape[1]] - road,
        )
    # A peak may lie between two samples, and a quad is drawn as two triangles, which sag.
    needed = np.pad(1.5 * penetration + np.abs(a - b - c + d) / 4, 1)
    if closed:
        needed[0], needed[-1] = needed[-2], needed[1]
    return np.max([needed[:-1, :-1], needed[:-1, 1:], needed[1:, :-1], needed[1:, 1:]], axis=0)
