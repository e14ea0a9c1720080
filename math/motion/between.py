"""Keys between frames, where one cubic a frame would leave the path."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, divide, interval_of, norm
from ..profile import Profile
from . import keys
from .motion import Motion

# Keys are added where the cubic misses by more than this share of the way between two keys.
_MISS = 5e-3
# At most about this many for each frame, and never closer than this to another: Blender takes keys
# that are closer for one.
_MOST, _CROWDED = 16, 0.0125
_SOLVING_ROUNDS = 4


def with_corners(motion: Motion, frames: Floats, rank: int) -> Floats:
    """`frames`, with the moments that pass corners or several waypoints, where those need keys."""
    distances = motion.distance(frames, rank)
    interval, marks = _marks_passed(motion, frames, distances, rank)
    if not len(marks):
        return frames
    moments = _moments_at(motion, rank, marks, frames[interval], frames[interval + 1])
    added = _with_needed(motion, rank, frames, moments)
    # From one waypoint of a bend to the next, a cubic may still be too little.
    halves = (added[:-1] + added[1:]) / 2
    is_cut = np.diff(np.searchsorted(added, frames))[interval_of(frames, halves)] > 1
    return _with_needed(motion, rank, added, halves[is_cut]) if is_cut.any() else added


def _marks_passed(
    motion: Motion, frames: Floats, distances: Floats, rank: int
) -> tuple[Ints, Floats]:
    """The interval and the distance of each corner passed, and of waypoints that come in crowds."""
    route, lane = motion.route, motion.route.lane
    low, high = np.sort([distances[:-1], distances[1:]], axis=0)
    jumps = np.searchsorted(frames, motion.jumps(rank)) - 1
    high[jumps[(jumps >= 0) & (jumps < len(high))]] = -np.inf
    beside = (
        route.arc.joints
        if lane.is_centre
        else lane.distance_beside(np.arange(len(route.track.waypoints), dtype=float))
    )
    found = []
    for marks, fewest in ((lane.corners, 1), (beside[: len(route.track.waypoints)], 2)):
        if len(marks):
            found.append(
                _within(
                    marks, low, np.maximum(low, high), route.length if route.closed else 0.0, fewest
                )
            )
    return np.concatenate([each[0] for each in found]), np.concatenate([each[1] for each in found])


def _within(
    marks: Floats, low: Floats, high: Floats, lap: float, fewest: int
) -> tuple[Ints, Floats]:
    """The sorted `marks`, which repeat every `lap`, in each interval with `fewest` or more."""

    def count_before(distances: Floats) -> Ints:
        laps, rest = np.divmod(distances, lap) if lap else (0.0, distances)
        return (laps * len(marks) + np.searchsorted(marks, rest)).astype(np.intp)

    margin = 1e-6 * (high - low)
    first = count_before(low + margin)
    passed = count_before(high - margin) - first
    taken = np.where(passed >= fewest, np.minimum(passed, _MOST), 0)
    interval = np.repeat(np.arange(len(taken)), taken)
    nth = np.arange(len(interval)) - (np.cumsum(taken) - taken)[interval]
    laps, rows = np.divmod(first[interval] + nth * passed[interval] // taken[interval], len(marks))
    return interval, marks[rows] + laps * lap


def _moments_at(motion: Motion, rank: int, marks: Floats, start: Floats, end: Floats) -> Floats:
    """When each distance is reached, between two moments: by false position, exact at one speed."""
    before, after = (motion.distance(each, rank) - marks for each in (start, end))
    for _ in range(_SOLVING_ROUNDS):
        moments = start + (end - start) * np.clip(divide(before, before - after), 0, 1)
        miss = motion.distance(moments, rank) - marks
        if np.abs(miss).max() < 1e-10 * motion.route.length:
            break
        is_early = miss * before > 0
        start, before = np.where(is_early, moments, start), np.where(is_early, miss, before)
        end, after = np.where(is_early, end, moments), np.where(is_early, after, miss)
    return moments


def _with_needed(motion: Motion, rank: int, frames: Floats, moments: Floats) -> Floats:
    """`frames`, with the `moments` of each interval in which the plain keys stray."""
    crowded = max(_CROWDED, 4 * float(np.spacing(np.float32(np.abs(frames).max()))))
    interval = interval_of(frames, moments)
    roomy = np.diff(frames)[interval] > 2 * crowded
    interval = interval[roomy]
    if not len(interval):
        return frames
    moments = np.clip(moments[roomy], frames[interval] + crowded, frames[interval + 1] - crowded)

    rows = np.unique(interval)
    start, end = frames[rows], frames[rows + 1]
    step = np.minimum(keys.COARSE_STEP / 8, (end - start) / 4)
    here, leaving, arriving, there = (
        _positions(motion, rank, each) for each in (start, start + step, end - step, end)
    )
    slopes = (
        np.repeat((leaving - here) / step[:, None], 2, 0),
        np.repeat((there - arriving) / step[:, None], 2, 0),
    )
    knots, values = np.column_stack([start, end]).ravel(), np.stack([here, there], 1).reshape(-1, 3)
    cubics = Profile(knots, values, slopes[0][:-1], slopes[1][:-1])

    looks = np.concatenate([moments, *(start + share * (end - start) for share in (1 / 3, 2 / 3))])
    owner = np.concatenate([np.searchsorted(rows, interval), np.tile(np.arange(len(rows)), 2)])
    allowed = _MISS * np.abs(motion.distance(end, rank) - motion.distance(start, rank))
    if motion.plan.tolerance:
        allowed = np.minimum(allowed, motion.plan.tolerance / 4)
    strays = norm(cubics(looks) - _positions(motion, rank, looks)) > allowed[owner]
    needed = np.sort(moments[np.isin(interval, rows[owner[strays]])])
    return np.union1d(frames, needed[np.diff(needed, prepend=-np.inf) >= crowded])


def _positions(motion: Motion, rank: int, moments: Floats) -> Floats:
    return motion.route.places(motion.distance(moments, rank)).position
