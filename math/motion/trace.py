"""Sampling a motion into rows for export: one for each frame, or for each step of distance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, running_total, subdivide
from ..errors import PathError
from .motion import Motion

MAX_ROWS = 2_000_000
_SAMPLE_COUNT = 1024


@dataclass(frozen=True)
class MotionSamples:
    frames: Floats
    travelled: Floats
    positions: Floats
    rotations: Floats
    speeds: Floats
    curvatures: Floats
    # Whether the follower is a camera or a light.
    is_camera: bool = False


def odometer(
    motion: Motion, rank: int, step: float | None, stretch: float
) -> tuple[Floats, Floats]:
    """Frames, and the distance travelled by each.

    There is one every `stretch` frames, or with a `step`, one for each such distance, found by
    bisection.
    """
    moments = subdivide(motion.key_frames(rank), 2)
    travel = motion.travel(moments, rank)
    moves = np.abs(np.diff(travel))
    for jump in np.searchsorted(moments, motion.discontinuities(rank)):  # A jump is not travel.
        moves[jump - 1 : jump + 1] = 0
    travelled = running_total(moves)
    if step is None:
        first, last = motion.frame_range(rank)
        frames = np.arange(np.floor(first / stretch), np.ceil(last / stretch) + 1) * stretch
        return frames, np.interp(frames, moments, travelled)
    if not 0 < step < np.inf:
        raise PathError("Step must be above zero")
    if travelled[-1] / step > MAX_ROWS:
        raise PathError(f"That would be over {MAX_ROWS:,} rows: use a longer Step")
    targets = np.arange(0, travelled[-1] - 1e-6 * step, step)
    targets = np.append(targets, travelled[-1])
    if len(moments) == 1:
        return moments, targets
    before = np.maximum(np.searchsorted(travelled, targets) - 1, 0)
    frames, reach = moments[before], np.diff(moments)[before]
    for _ in range(36):
        reach /= 2
        reached = travelled[before] + np.abs(motion.travel(frames + reach, rank) - travel[before])
        frames += reach * (reached < targets)
    return frames, targets


def reached_on(motion: Motion, as_arrivals: bool = False) -> Floats:
    """The frame on which the head first reaches each waypoint, or NaN if it never does.

    `as_arrivals` gives the arrivals that lead to those frames, which differ if played backwards.
    """
    trip, route = motion.trip, motion.route
    index, travel = route.stops
    moments = np.linspace(trip.start, trip.end, _SAMPLE_COUNT)
    farthest = np.maximum.accumulate(trip.travel(moments))
    short = travel - 1e-9 * route.length
    after = np.searchsorted(farthest, short)
    frames, reach = moments[np.clip(after - 1, 0, None)], moments[1] - moments[0]
    for _ in range(20):
        reach /= 2
        frames += reach * (trip.travel(frames + reach) < short)
    found = np.full(len(route.track.waypoints), np.nan)
    found[index[after < _SAMPLE_COUNT]] = frames[after < _SAMPLE_COUNT]
    if as_arrivals and trip.mirror is not None:
        return trip.mirror - found - route.track.waypoints["hold"]
    return found
