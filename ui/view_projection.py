"""Projection between world space and the pixels of a viewport. Nothing here needs a GPU."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Context

from ..math.arrays import Floats, Ints, divide, dot, norm, unit
from ..math.curves.spline import Spline

_CHORDS, _REFINEMENTS = 64, 3


@dataclass(frozen=True)
class View:
    """`matrix` goes from the world to Blender's clip space. Pixels count from the bottom left."""

    matrix: Floats
    size: Floats

    @classmethod
    def of(cls, context: Context) -> View:
        region, region_view = context.region, context.region_data
        matrix = np.array(region_view.window_matrix) @ np.array(region_view.view_matrix)
        return cls(matrix, np.array([region.width, region.height], dtype=float))

    def transformed(self, motion: Floats) -> View:
        """Return the view that applies the matrix `motion` to points before it projects them."""
        return View(self.matrix @ motion, self.size)

    def pixels(self, points: Floats) -> Floats:
        """Project points to pixels. Those behind the near clipping plane give NaN."""
        clip = points @ self.matrix[:, :3].T + self.matrix[:, 3]
        depth = clip[..., 3:]
        depth = np.where((depth > 0) & (clip[..., 2:3] >= -depth), depth, np.nan)
        return (clip[..., :2] / depth + 1) * self.size / 2

    def offset_by_pixels(self, point: Floats, by: Floats) -> Floats:
        """Return the point at the same depth that is shown `by` pixels away from this one."""
        depth = self.matrix[3, :3] @ point + self.matrix[3, 3]
        step = np.append(2 * depth * by / self.size, 0.0)
        return point + np.linalg.solve(self.matrix[:3, :3], step)

    def pixel_size(self, point: Floats) -> float:
        """The length in the world that one pixel covers at a point."""
        return float(norm(self.offset_by_pixels(point, np.array([1.0, 0.0])) - point))

    def view_direction(self, point: Floats) -> Floats:
        """The direction in which the eye looks at a point."""
        clip = self.matrix @ np.append(point, 1.0)
        across, upward = self.matrix[:2, :3] - np.outer(clip[:2] / clip[3], self.matrix[3, :3])
        line = unit(np.cross(across, upward))
        return line if line @ self.matrix[2, :3] > 0 else -line

    def screen_direction(self, point: Floats, direction: Floats) -> Floats:
        """Project a direction at a point to a unit vector on the screen, or zero if seen end on."""
        ahead = point + unit(direction) * self.pixel_size(point)
        step = self.pixels(ahead) - self.pixels(point)
        return unit(step) if norm(step) > 0.05 else np.zeros(2)


def nearest_on_line(line: Floats, mouse: Floats) -> tuple[Floats, Floats]:
    """Find the point nearest to the mouse on each segment of polylines in pixels.

    Returns the distances, and the fractions along the segments. A segment with a NaN end is
    infinitely far.
    """
    starts, chords = line[..., :-1, :], np.diff(line, axis=-2)
    fractions = np.clip(divide(dot(mouse - starts, chords), dot(chords, chords)), 0, 1)
    distances = norm(starts + fractions[..., None] * chords - mouse)
    return np.nan_to_num(distances, nan=np.inf, posinf=np.inf), fractions


def parameter_under_mouse(
    view: View, spline: Spline, mouse: Floats, max_distance: float
) -> float | None:
    """Return the `u` that is shown nearest to the mouse, if it is within `max_distance` pixels."""
    # A segment lies inside the box of its controls. With some of them unseen, it may be anywhere.
    controls = view.pixels(spline.controls)
    boxed = np.clip(mouse, controls.min(axis=1), controls.max(axis=1))
    is_near = ~(norm(boxed - mouse) > max_distance) & ~np.isnan(controls).all(axis=(1, 2))
    if not is_near.any():
        return None
    low = np.flatnonzero(is_near).astype(float)
    high = low + 1
    for _ in range(_REFINEMENTS):
        u = np.linspace(low, high, _CHORDS + 1, axis=1)
        distances, fractions = nearest_on_line(
            view.pixels(spline.point(u.ravel())).reshape(*u.shape, 2), mouse
        )
        row, chord = np.unravel_index(distances.argmin(), distances.shape)
        low, high = u[row, [max(int(chord) - 1, 0)]], u[row, [min(int(chord) + 2, _CHORDS)]]
    if distances[row, chord] > max_distance:
        return None
    return float(u[row, chord] + fractions[row, chord] * (u[row, chord + 1] - u[row, chord]))


def number_ranks(numbers: Ints, selected: int) -> Ints:
    """Rank sorted waypoint numbers for display. Where labels overlap, the lowest rank is shown.

    The selected one is 0 and the ends are 1. The others start at 3, with round numbers first.
    """
    ranks = 3 + (numbers[:, None] % np.array([1000, 500, 100, 50, 10, 5]) > 0).sum(axis=1)
    ranks[:1] = ranks[-1:] = 1
    ranks[numbers == selected] = 0
    return ranks


def non_overlapping(
    corners: Floats, sizes: Floats, ranks: Ints, bounds: Floats | float
) -> list[int]:
    """Choose greedily, by rank, the boxes that reach into `bounds` and overlap no chosen box."""
    ends = corners + sizes
    candidates = np.flatnonzero(((ends > 0) & (corners < bounds)).all(axis=1))
    candidates = candidates[np.argsort(ranks[candidates], kind="stable")]
    kept = []
    while len(candidates):
        best, rest = candidates[0], candidates[1:]
        kept.append(int(best))
        candidates = rest[
            ((corners[rest] >= ends[best]) | (ends[rest] <= corners[best])).any(axis=1)
        ]
    return kept
