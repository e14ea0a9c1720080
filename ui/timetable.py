"""The arrivals and holds of a path, and how far each can be dragged. All are in key time."""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, floor, inf

import numpy as np
from bpy.types import Context, Object

from ..math.arrays import Floats, Ints
from ..scene.blender.rna import column
from ..scene.commands import selection
from ..scene.settings.access import follow_settings, path_settings
from ..scene.settings.path_settings import Waypoint
from .gizmo_base import Drag, Values


@dataclass(frozen=True)
class Timetable:
    """`rows` are the timed waypoints. `frames` and `holds` have a value for every waypoint."""

    rows: Ints
    frames: Floats
    holds: Floats

    @classmethod
    def of(cls, path: Object) -> Timetable:
        items = path_settings(path).waypoints
        frames, holds = (column(items, name).astype(float) for name in ("arrival_frame", "hold"))
        is_timed = column(items, "use_arrival", dtype=bool).astype(bool) & np.isfinite(
            frames + holds
        )
        return cls(np.flatnonzero(is_timed), frames, holds)

    def frame_limits(self, row: int) -> tuple[float, float]:
        """Return the frame that a waypoint must arrive after, and the one it must leave before.

        Its neighbours are those in time, since a follower may run backwards or start part way
        round.
        """
        order = self.rows[np.argsort(self.frames[self.rows], kind="stable")].tolist()
        at, after, before = order.index(row), -inf, inf
        if at > 0:
            last = order[at - 1]
            after = self.frames[last] + self.holds[last] + self._holds_between(last, row)
        if at + 1 < len(order):
            before = self.frames[order[at + 1]] - self._holds_between(row, order[at + 1])
        return after, before

    def _holds_between(self, one: int, other: int) -> float:
        """Sum the holds of the untimed waypoints between two timed neighbours."""
        low, high = sorted((one, other))
        rows = np.arange(len(self.holds))
        between = (low < rows) & (rows < high)
        if between[self.rows].any():  # They meet across the start of a closed path.
            between = (rows < self.rows[0]) | (rows > self.rows[-1])
        return float(np.nansum(self.holds[between]))


def frame_limits_with_followers(path: Object, row: int) -> tuple[float, float]:
    """As `Timetable.frame_limits`, but an untimed end is limited by the followers' Start or End."""
    table = Timetable.of(path)
    after, before = table.frame_limits(row)
    is_first, is_last, holds = after == -inf, before == inf, table.holds
    arrives, closed = table.frames[row], path_settings(path).closed
    # The holds on the way from each end of the path, or None for the waypoint at that end.
    from_start = float(holds[:row].sum()) if row > 0 else None
    to_end = float(holds[row + 1 :].sum()) if closed or row < len(holds) - 1 else None
    timed = table.frames[table.rows[table.rows >= closed]]
    rises = len(timed) > 1 and timed[0] < timed[-1]  # Reverse plays such arrivals backwards.
    for settings in map(follow_settings, selection.followers_of(path)):
        if settings.timing != "ARRIVALS" or settings.leader:
            continue
        backwards = settings.reverse and not rises
        early, late = (to_end, from_start) if backwards else (from_start, to_end)
        if is_first and early is not None and settings.frame_start + early < arrives:
            after = max(after, settings.frame_start + early)
        if is_last and late is not None and arrives + holds[row] < settings.frame_end - late:
            before = min(before, settings.frame_end - late)
    return after, before


class _FrameDrag(Drag):
    """A horizontal drag in an editor whose x axis is time."""

    def __init__(self, path: Object, row: int, frames_per_pixel: float) -> None:
        self.item, self._row, self._frames_per_pixel = (
            path_settings(path).waypoints[row],
            row,
            frames_per_pixel,
        )
        self._arrival, self._hold = self.item.arrival_frame, self.item.hold
        self._after, self._before = frame_limits_with_followers(path, row)

    def status(self, context: Context) -> str:
        return f"{summary(self._row, self.item)}    Shift: slowly    Esc: cancel"

    def _dragged(self, frame: float, moved: Floats, after: float, before: float) -> float:
        """Return the whole frame nearest to the mouse that is strictly between the limits.

        If there is none in the direction of the drag, `frame` is returned unchanged.
        """
        wanted = frame + moved[0] * self._frames_per_pixel
        first = floor(after) + 1 if after > -inf else -inf
        last = ceil(before) - 1 if before < inf else inf
        found = min(max(round(wanted), first), last)
        is_that_way = (found - frame) * moved[0] > 0
        return float(found) if first <= last and is_that_way else frame


class ArrivalDrag(_FrameDrag):
    """Moves an arrival, and its hold with it."""

    name = "Drag Arrival"

    def values(self, moved: Floats, ctrl: bool) -> Values:
        latest = self._before - self._hold
        return {"arrival_frame": self._dragged(self._arrival, moved, self._after, latest)}


class HoldDrag(_FrameDrag):
    """Moves the frame on which a hold ends."""

    name = "Drag Hold"

    def values(self, moved: Floats, ctrl: bool) -> Values:
        leaves = self._dragged(self._arrival + self._hold, moved, -inf, self._before)
        return {"hold": max(leaves - self._arrival, 0.0)}


def summary(row: int, item: Waypoint) -> str:
    return f"Waypoint {row}: arrival {item.arrival_frame:g}, hold {item.hold:g}"
