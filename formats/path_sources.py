"""Making a path from points, with the data that only some kinds of file have."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..math.paths.data import PathData
from ..math.paths.shape import Shape
from .clip_waypoints import fit_clip
from .conventions import Clock
from .table_to_path import path_from_table
from .tables.nolimits import rotations_to_rolls
from .tables.table import BankedTable, ClipTable, FrameTable, PlacedTable, PointTable

_REPEAT_NOTES = {
    "LOOP": "The clip loops. A follower does too with Arrivals timing and Repeat set to Loop",
    "PING_PONG": "The clip goes back and forth. A follower does too with Arrivals timing "
    "and Repeat set to Ping-Pong",
}


def repeat_of(table: PointTable) -> str:
    """Say how the file asks to be repeated."""
    return table.clip.repeat if isinstance(table, ClipTable) else "ONCE"


def path_from_points(
    table: PointTable,
    shape: Shape,
    clock: Clock,
    *,
    may_close: bool,
    order: str,
    scale: float,
    axes: str,
    recenter: bool,
) -> tuple[PathData, list[str]]:
    """Make the path and its notes. The options are those of `path_from_table`."""
    make_path = partial(path_from_table, may_close=may_close, scale=scale, recenter=recenter)
    more = []
    if isinstance(table, PlacedTable):
        if axes != "BLENDER":
            more.append("This kind of file has its own axes, so Axes has no effect")
        axes = "BLENDER"
    elif axes == "BLENDER" and not table.positions[:, 1].any() and np.ptp(table.positions[:, 2]):
        more.append("Every y is zero, so the path stands upright. If y is the height, set Axes")
    if isinstance(table, FrameTable):
        table = replace(table, times=clock.seconds(table.frames))
        more.append("The frame column gives the arrival frames")
    if isinstance(table, ClipTable):
        if order == "NEAREST":
            more.append("A clip's keys keep their order in time")
        table, incoming, outgoing = fit_clip(table)
        path, notes = make_path(table, shape, clock)
        for name, tangents in (("tangent_in", incoming), ("tangent_out", outgoing)):
            path.waypoints[name] = scale * tangents[: len(path.waypoints)]
        if table.clip.repeat in _REPEAT_NOTES:
            more.append(_REPEAT_NOTES[table.clip.repeat])
        return path, notes + more
    path, notes = make_path(table, shape, clock, order=order, axes=axes)
    return rotations_to_rolls(path) if isinstance(table, BankedTable) else path, notes + more
