"""Preparing arrival frames for a trip: mirroring them in time, and spreading out duplicates."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, running_total
from .trips import Request


def time_mirror(request: Request, margin: float) -> float | None:
    """The frame M for which Reverse plays the arrival f at M - f, or None if it does not.

    Arrivals that were set for the reversed trip itself already rise along it, and stay.
    """
    route, plan = request.route, request.plan
    index, travel = route.stops
    frames, holds = route.track.waypoints["arrival_frame"], route.track.waypoints["hold"]
    on_seam = route.closed & (travel <= margin)
    met = frames[index[~on_seam]]
    met = met[~np.isnan(met)]
    if not plan.reverse or len(met) < 2 or met[0] <= met[-1]:
        return None
    if not route.closed:
        ends = _with_ends(request, frames)
        return float(ends[0] + ends[-1] + holds[-1])
    first = index[on_seam]
    start = np.fmax.reduce(frames[first], initial=-np.inf)
    leaves = (start if np.isfinite(start) else plan.frame_start) + holds[first].sum()
    return float(leaves + request.last_frame)


def mirrored(request: Request, mirror: float, margin: float) -> Floats:
    """Each waypoint's arrival when played backwards. A lap keeps its starting frame."""
    route = request.route
    frames, holds = route.track.waypoints["arrival_frame"], route.track.waypoints["hold"]
    if not route.closed:
        return mirror - _with_ends(request, frames) - holds
    index, travel = route.stops
    found, first = mirror - frames - holds, index[travel <= margin]
    found[first] = frames[first]
    return found


def _with_ends(request: Request, frames: Floats) -> Floats:
    frames = frames.copy()
    ends = frames[[0, -1]]
    frames[[0, -1]] = np.where(np.isnan(ends), [request.plan.frame_start, request.last_frame], ends)
    return frames


def spread_duplicate_arrivals(
    frames: Floats, travel: Floats, holds: Floats, margin: float
) -> Floats:
    """Spread places that share an arrival between their neighbours, as constant speed would.

    The first of them keeps its frame, or at the end of the trip the last. Arrivals that are out
    of order, or all the same, are left for the caller to refuse.
    """
    known = np.flatnonzero(~np.isnan(frames))
    held = running_total(holds)[known]
    moving, known_travel = frames[known] - held, travel[known]
    steps = np.diff(moving)
    repeats = (steps == 0) & (np.diff(held) == 0)
    if not repeats.any() or repeats.all() or (steps[~repeats] <= 0).any():
        return frames
    run = np.append(0, np.cumsum(~repeats))
    anchor = np.where(run == run[-1], len(run) - 1, np.searchsorted(run, run))
    is_moved = np.abs(known_travel - known_travel[anchor]) > margin
    moved, kept = np.flatnonzero(is_moved), np.flatnonzero(~is_moved)
    after = kept[np.searchsorted(kept, moved)]
    before = kept[np.searchsorted(kept, moved) - 1]
    share = (known_travel[moved] - known_travel[before]) / (
        known_travel[after] - known_travel[before]
    )
    spread = frames.copy()
    spread[known[moved]] = moving[before] + share * (moving[after] - moving[before]) + held[moved]
    return spread
