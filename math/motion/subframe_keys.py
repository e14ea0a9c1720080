"""Keys between frames, where one cubic a frame would leave the path."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeVar

import numpy as np

from ..arrays import (
    Bools,
    Floats,
    Ints,
    clamp,
    differences,
    distinct,
    divide,
    interval_of,
    norm,
    ranges,
    stored_step,
)
from ..cubic_hermite import cubic
from . import keys
from .motion import Motion

# Keys are added where the cubic misses by more than this share of the way between two keys,
# or for a jolt, of the spacing of the cars.
_MISS = 5e-3
# At most about this many for each frame, and never closer than this to another: Blender takes keys
# that are closer for one.
_MOST, _CROWDED = 16, 0.0125
_SOLVING_ROUNDS = 4
# The fractions of an interval at which a coupled car is compared with its cubic.
_PROBES = np.array([[0.25], [0.5], [0.75]])

_Result = TypeVar("_Result")
# A search yields moments, and is sent its car's distances at them. That lets the searches of a
# whole train run side by side, with one pass down the train for each of their steps.
_Search = Generator[Floats, Floats, _Result]


def with_corners(
    motion: Motion, frames: Floats, rank: int, step: float = keys.EXACT_STEP
) -> Floats:
    """`frames`, with the moments that pass corners or several waypoints, where those need keys.

    `step` is the one that `keys.frames_to_sample` will be given. It affects only the time taken.
    """
    if len(frames) < 2:
        return frames
    if not motion.route.is_coupled:
        return _run_searches(motion, {rank: _key_frames(motion, frames, rank)})[rank]
    if frames.tobytes() not in motion.subframe_keys:
        searches = {car: _key_frames(motion, frames, car) for car in range(motion.route.cars)}
        found = motion.subframe_keys[frames.tobytes()] = _run_searches(motion, searches)
        motion.precompute(
            {
                car: keys.frames_to_sample(own, step, motion.plan.tolerance > 0)
                for car, own in found.items()
                if len(own) > len(frames)
            }
        )
    return motion.subframe_keys[frames.tobytes()][rank]


def _run_searches(motion: Motion, searches: dict[int, _Search[Floats]]) -> dict[int, Floats]:
    """The result of each search, by rank."""
    results: dict[int, Floats] = {}
    moments = {rank: next(search) for rank, search in searches.items()}
    while moments:
        for rank, distances in motion.distances(moments).items():
            try:
                moments[rank] = searches[rank].send(distances)
            except StopIteration as finished:
                results[rank] = finished.value
                del moments[rank]
    return results


def _key_frames(motion: Motion, frames: Floats, rank: int) -> _Search[Floats]:
    frames = yield from _keyed_at_corners(motion, frames, rank)
    if rank and motion.route.is_coupled:
        frames = yield from _keyed_at_jolts(motion, frames, rank)
    return frames


def _keyed_at_jolts(motion: Motion, frames: Floats, rank: int) -> _Search[Floats]:
    """Bisect the intervals in which one cubic misses the distance of a coupled car.

    A car is jolted whenever one ahead of it goes round a tight turn, wherever it is itself.
    """
    rows = np.setdiff1d(np.arange(len(frames) - 1), frames.searchsorted(motion.jumps(rank)) - 1)
    start, end, found, crowded = frames[rows], frames[rows + 1], [frames], _least_spacing(frames)
    while (is_wide := end - start > 2 * crowded).any():
        start, end = start[is_wide], end[is_wide]
        width, step = end - start, keys.EXACT_STEP
        probes = np.concatenate([[start, end, start + step, end - step], start + _PROBES * width])
        distances = (yield probes.ravel()).reshape(probes.shape)
        first, last, after, before = distances[:4]
        slopes = np.array([after - first, last - before]) * width / step
        misses = np.abs(cubic(first, last - first, slopes[0], slopes[1], _PROBES) - distances[4:])
        is_cut = misses.max(axis=0) > _MISS * motion.route.pitch
        found.append(middle := (start + end)[is_cut] / 2)
        start, end = np.append(start[is_cut], middle), np.append(middle, end[is_cut])
    return np.sort(np.concatenate(found))


def _least_spacing(frames: Floats) -> float:
    """How close two keys may be among these sorted frames, which Blender stores as float32."""
    return max(_CROWDED, 4 * stored_step(max(-frames[0], frames[-1])))


def _keyed_at_corners(motion: Motion, frames: Floats, rank: int) -> _Search[Floats]:
    distances = yield frames
    interval, marks = _marks_passed(motion, frames, distances, rank)
    if not len(marks):
        return frames
    ends = np.array([interval, interval + 1])
    moments = yield from _moments_at(motion, marks, frames[ends], distances[ends])
    crowded = _least_spacing(frames)
    start, end = frames[ends]
    moments = clamp(moments, start + crowded, end - crowded)[end - start > 2 * crowded]
    moments = distinct(np.sort(moments), crowded * (1 - 1e-9))
    if not len(moments):
        return frames
    needed = yield from _needed(motion, frames, moments, crowded)
    return np.sort(np.concatenate([frames, *needed]))


def _marks_passed(
    motion: Motion, frames: Floats, distances: Floats, rank: int
) -> tuple[Ints, Floats]:
    """The interval and the distance of each corner passed, and of waypoints that come in crowds."""
    route, lane = motion.route, motion.route.lane
    low, high = np.minimum(distances[:-1], distances[1:]), np.maximum(distances[:-1], distances[1:])
    if len(jumps := motion.jumps(rank)):
        rows = frames.searchsorted(jumps) - 1
        rows = rows[(rows >= 0) & (rows < len(high))]
        high[rows] = low[rows]
    lap, beside = route.length if route.closed else 0.0, lane.waypoint_distances
    interval, marks = _within(lane.corners, low, high, lap, 1)
    if differences(beside).min() > (high - low).max():
        return interval, marks
    more = _within(beside[: len(route.track.waypoints)], low, high, lap, 2)
    return np.concatenate([interval, more[0]]), np.concatenate([marks, more[1]])


def _within(
    marks: Floats, low: Floats, high: Floats, lap: float, fewest: int
) -> tuple[Ints, Floats]:
    """The sorted `marks`, which repeat every `lap`, in each interval with `fewest` or more."""

    def count_before(distances: Floats) -> Ints:
        if not lap:
            return marks.searchsorted(distances)
        laps, rest = np.divmod(distances, lap)
        return (laps * len(marks) + marks.searchsorted(rest)).astype(np.intp)

    if not len(marks):
        return np.empty(0, np.intp), marks
    margin = 1e-6 * (high - low)
    first = count_before(low + margin)
    passed = count_before(high - margin) - first
    (crowds,) = (passed >= fewest).nonzero()
    taken = np.minimum(passed[crowds], _MOST)
    nth, row = ranges(0, taken)
    interval = crowds[row]
    laps, rows = np.divmod(first[interval] + nth * passed[interval] // taken[row], len(marks))
    return interval, marks[rows] + laps * lap


def _moments_at(motion: Motion, marks: Floats, ends: Floats, distances: Floats) -> _Search[Floats]:
    """When each mark is reached, between two `ends`: by false position, exact at one speed."""
    (start, end), (before, after) = ends, distances - marks
    for _ in range(_SOLVING_ROUNDS):
        moments = start + (end - start) * clamp(divide(before, before - after), 0, 1)
        miss = (yield moments) - marks
        if np.abs(miss).max() < 1e-10 * motion.route.length:
            break
        is_early = miss * before > 0
        start, before = np.where(is_early, moments, start), np.where(is_early, miss, before)
        end, after = np.where(is_early, end, moments), np.where(is_early, after, miss)
    return moments


def _needed(
    motion: Motion, frames: Floats, moments: Floats, crowded: float
) -> _Search[tuple[Floats, Floats]]:
    """Those of the sorted `moments` in whose interval of `frames` the plain keys stray.

    From one of those to the next, a cubic may still be too little, so also the middles there.
    """
    interval = interval_of(frames, moments)
    rows = distinct(interval)
    start, end, owner = frames[rows], frames[rows + 1], rows.searchsorted(interval)
    early, late = np.sort([np.concatenate([start, moments]), np.concatenate([moments, end])])
    middles, parts = (early + late) / 2, np.arange(len(rows), len(rows) + len(early))
    strays = yield from _strays(
        motion,
        np.concatenate([start, early]),
        np.concatenate([end, late]),
        np.concatenate([moments, middles]),
        np.concatenate([owner, parts]),
    )
    is_halved = strays[parts] & strays[end.searchsorted(middles)] & (late - early > 2 * crowded)
    return moments[strays[owner]], middles[is_halved]


def _strays(
    motion: Motion, start: Floats, end: Floats, moments: Floats, owner: Ints
) -> _Search[Bools]:
    """Which intervals one cubic does not do for, at their thirds or at the `moments` they own."""
    width, count = end - start, len(start)
    step = np.minimum(keys.COARSE_STEP / 8, width / 4)
    looks = np.concatenate([start + width / 3, end - width / 3, moments])
    distances = yield np.concatenate([start, end, start + step, end - step, looks])
    positions = motion.route.places(distances).position
    here, there, after_here, before_there = positions[: 4 * count].reshape(4, count, 3)
    steps = (width / step)[:, None]
    leaving, arriving = (after_here - here) * steps, (there - before_there) * steps

    rows = np.concatenate([np.arange(count), np.arange(count), owner])
    t = ((looks - start[rows]) / width[rows])[:, None]
    here, rise, leaving, arriving = np.array([here, there - here, leaving, arriving])[:, rows]
    cubics = cubic(here, rise, leaving, arriving, t)
    allowed = _MISS * np.abs(distances[count : 2 * count] - distances[:count])
    if motion.plan.tolerance:
        allowed = np.minimum(allowed, motion.plan.tolerance / 4)
    return np.bincount(rows, norm(cubics - positions[4 * count :]) > allowed[rows]) > 0
