"""From a point table to a path."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..math.arrays import Floats, norm
from ..math.curves.point_queries import nearest_first
from ..math.paths.channels import waypoints_at
from ..math.paths.data import PathData
from ..math.paths.shape import Shape
from ..math.progress import step
from . import placement
from .conventions import Axes, Clock
from .tables.reader import PointTable

# A last point this close to the first, as a share of the path's size, repeats it.
_DUPLICATE_TOLERANCE = 1e-9


@step(0.4)
def path_from_table(
    table: PointTable,
    shape: Shape,
    clock: Clock,
    *,
    may_close: bool = False,
    order: str = "NAME",
    scale: float = 1.0,
    axes: str = "BLENDER",
    recenter: bool = False,
) -> tuple[PathData, list[str]]:
    """The path, and notes for the user.

    With `may_close`, a last point that repeats the first closes the path even if `shape` is open.
    A table with times is left open, since its last row says when the lap ends.
    """
    placement.check_scale(scale)
    rows, notes = waypoints_at(table.positions * scale), list(table.notes)
    if table.rolls is not None:
        rows["roll"] = table.rolls
    if table.rotations is not None:
        rows["rotation"] = table.rotations
    if table.widths is not None:
        rows["width_left"], rows["width_right"] = scale * table.widths.T
    if table.times is not None:
        rows["arrival_frame"] = clock.frames(table.times)
    rows = Axes(axes, reading=True).waypoints(rows)
    points = rows["position"]
    if recenter:
        centre = placement.centre_of(points)
        points -= centre
        notes.append(placement.recentring_note(centre))

    apart = np.flatnonzero(
        norm(points - points[0]) > _DUPLICATE_TOLERANCE * np.ptp(points, axis=0).max()
    )
    keep = np.arange(len(rows))
    if len(apart) and apart[-1] < keep[-1]:
        if may_close and not shape.closed and table.times is None and len(apart) > 1:
            shape = replace(shape, closed=True)
            notes.append("The last point repeats the first, so the path is closed")
        if shape.closed:
            keep = keep[: apart[-1] + 1]
    elif may_close and not shape.closed and _nearly_closes(points):
        notes.append("The ends are one step apart. If this is a lap, switch on Closed Loop")
    if order == "NEAREST":
        keep = nearest_first(points[keep], 0)
    names = table.names and [table.names[index] for index in keep]
    return PathData(shape, rows[keep], names), notes


def _nearly_closes(points: Floats) -> bool:
    step = np.median(norm(np.diff(points, axis=0)))
    return len(points) > 8 and bool(norm(points[-1] - points[0]) < 1.5 * step)
