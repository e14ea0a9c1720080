"""Adding keys between frames, where one cubic for each frame would miss the motion."""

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
    float32_spacing,
    interval_of,
    norm,
    ranges,
)
from ..cubic_hermite import hermite_cubic
from . import keys
from .motion import Motion

# Keys are added where the cubic misses by more than this share of the distance between two keys,
# or for a jolt, of the spacing of the cars.
_RELATIVE_TOLERANCE = 5e-3
# At most about this many for each frame, and never closer than this to another: Blender takes keys
# that are closer for one.
_MAX_KEYS_PER_FRAME, _MIN_KEY_SPACING = 16, 0.0125
_MAX_ITERATIONS = 4
# The fractions of an interval at which a coupled car is compared with its cubic.
_PROBES = np.array([[0.25], [0.5], [0.75]])

_Result = TypeVar("_Result")
# A search yields moments, and is sent its car's distances at them. That lets the searches of a
# whole train run side by side, with one pass down the train for each of their steps.
_Search = Generator[Floats, Floats, _Result]


def with_subframe_keys(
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
    rows = np.setdiff1d(
        np.arange(len(frames) - 1), frames.searchsorted(motion.discontinuities(rank)) - 1
    )
    start, end, found, min_spacing = (
        frames[rows],
        frames[rows + 1],
        [frames],
        _min_key_spacing(frames),
    )
    while (is_wide := end - start > 2 * min_spacing).any():
        start, end = start[is_wide], end[is_wide]
        width, step = end - start, keys.EXACT_STEP
        probes = np.concatenate([[start, end, start + step, end - step], start + _PROBES * width])
        distances = (yield probes.ravel()).reshape(probes.shape)
        first, last, after, before = distances[:4]
        slopes = np.array([after - first, last - before]) * width / step
        misses = np.abs(
            hermite_cubic(first, last - first, slopes[0], slopes[1], _PROBES) - distances[4:]
        )
        is_cut = misses.max(axis=0) > _RELATIVE_TOLERANCE * motion.route.pitch
        found.append(middle := (start + end)[is_cut] / 2)
        start, end = np.append(start[is_cut], middle), np.append(middle, end[is_cut])
    return np.sort(np.concatenate(found))


def _min_key_spacing(frames: Floats) -> float:
    """How close two keys may be among these sorted frames, which Blender stores as float32."""
    return max(_MIN_KEY_SPACING, 4 * float32_spacing(max(-frames[0], frames[-1])))


def _keyed_at_corners(motion: Motion, frames: Floats, rank: int) -> _Search[Floats]:
    distances = yield frames
    interval, landmarks = _landmarks_passed(motion, frames, distances, rank)
    if not len(landmarks):
        return frames
    ends = np.array([interval, interval + 1])
    moments = yield from _passing_times(motion, landmarks, frames[ends], distances[ends])
    min_spacing = _min_key_spacing(frames)
    start, end = frames[ends]
    moments = clamp(moments, start + min_spacing, end - min_spacing)[end - start > 2 * min_spacing]
    moments = distinct(np.sort(moments), min_spacing * (1 - 1e-9))
    if not len(moments):
        return frames
    needed = yield from _needed_moments(motion, frames, moments, min_spacing)
    return np.sort(np.concatenate([frames, *needed]))


def _landmarks_passed(
    motion: Motion, frames: Floats, distances: Floats, rank: int
) -> tuple[Ints, Floats]:
    """The interval and distance of each corner passed, and of waypoints that share an interval."""
    route, lane = motion.route, motion.route.lane
    low, high = np.minimum(distances[:-1], distances[1:]), np.maximum(distances[:-1], distances[1:])
    if len(discontinuities := motion.discontinuities(rank)):
        rows = frames.searchsorted(discontinuities) - 1
        rows = rows[(rows >= 0) & (rows < len(high))]
        high[rows] = low[rows]
    lap, beside = route.length if route.closed else 0.0, lane.waypoint_distances
    interval, landmarks = _landmarks_within(lane.corners, low, high, lap, 1)
    if differences(beside).min() > (high - low).max():
        return interval, landmarks
    more = _landmarks_within(beside[: len(route.track.waypoints)], low, high, lap, 2)
    return np.concatenate([interval, more[0]]), np.concatenate([landmarks, more[1]])


def _landmarks_within(
    landmarks: Floats, low: Floats, high: Floats, lap: float, min_count: int
) -> tuple[Ints, Floats]:
    """The sorted `landmarks`, repeated every `lap`, in intervals that hold `min_count` or more."""

    def count_before(distances: Floats) -> Ints:
        if not lap:
            return landmarks.searchsorted(distances)
        laps, rest = np.divmod(distances, lap)
        return (laps * len(landmarks) + landmarks.searchsorted(rest)).astype(np.intp)

    if not len(landmarks):
        return np.empty(0, np.intp), landmarks
    margin = 1e-6 * (high - low)
    first = count_before(low + margin)
    passed = count_before(high - margin) - first
    (busy,) = (passed >= min_count).nonzero()
    taken = np.minimum(passed[busy], _MAX_KEYS_PER_FRAME)
    nth, row = ranges(0, taken)
    interval = busy[row]
    laps, rows = np.divmod(first[interval] + nth * passed[interval] // taken[row], len(landmarks))
    return interval, landmarks[rows] + laps * lap


def _passing_times(
    motion: Motion, landmarks: Floats, ends: Floats, distances: Floats
) -> _Search[Floats]:
    """When each landmark is reached between its two `ends`, by the method of false position."""
    (start, end), (before, after) = ends, distances - landmarks
    for _ in range(_MAX_ITERATIONS):
        moments = start + (end - start) * clamp(divide(before, before - after), 0, 1)
        miss = (yield moments) - landmarks
        if np.abs(miss).max() < 1e-10 * motion.route.length:
            break
        is_early = miss * before > 0
        start, before = np.where(is_early, moments, start), np.where(is_early, miss, before)
        end, after = np.where(is_early, end, moments), np.where(is_early, after, miss)
    return moments


def _needed_moments(
    motion: Motion, frames: Floats, moments: Floats, min_spacing: float
) -> _Search[tuple[Floats, Floats]]:
    """The sorted `moments` that lie in an interval of `frames` whose one cubic is not accurate.

    Also returns the midpoints between those, wherever the shorter cubics still miss.
    """
    interval = interval_of(frames, moments)
    rows = distinct(interval)
    start, end, owner = frames[rows], frames[rows + 1], rows.searchsorted(interval)
    early, late = np.sort([np.concatenate([start, moments]), np.concatenate([moments, end])])
    middles, parts = (early + late) / 2, np.arange(len(rows), len(rows) + len(early))
    is_inaccurate = yield from _exceeds_tolerance(
        motion,
        np.concatenate([start, early]),
        np.concatenate([end, late]),
        np.concatenate([moments, middles]),
        np.concatenate([owner, parts]),
    )
    is_halved = (
        is_inaccurate[parts]
        & is_inaccurate[end.searchsorted(middles)]
        & (late - early > 2 * min_spacing)
    )
    return moments[is_inaccurate[owner]], middles[is_halved]


def _exceeds_tolerance(
    motion: Motion, start: Floats, end: Floats, moments: Floats, owner: Ints
) -> _Search[Bools]:
    """Whether each interval's cubic misses the path, at its thirds or at any of its `moments`."""
    width, count = end - start, len(start)
    step = np.minimum(keys.COARSE_STEP / 8, width / 4)
    probes = np.concatenate([start + width / 3, end - width / 3, moments])
    distances = yield np.concatenate([start, end, start + step, end - step, probes])
    positions = motion.route.places(distances).position
    here, there, after_here, before_there = positions[: 4 * count].reshape(4, count, 3)
    steps = (width / step)[:, None]
    leaving, arriving = (after_here - here) * steps, (there - before_there) * steps

    rows = np.concatenate([np.arange(count), np.arange(count), owner])
    t = ((probes - start[rows]) / width[rows])[:, None]
    here, rise, leaving, arriving = np.array([here, there - here, leaving, arriving])[:, rows]
    cubics = hermite_cubic(here, rise, leaving, arriving, t)
    allowed = _RELATIVE_TOLERANCE * np.abs(distances[count : 2 * count] - distances[:count])
    if motion.plan.tolerance:
        allowed = np.minimum(allowed, motion.plan.tolerance / 4)
    return np.bincount(rows, norm(cubics - positions[4 * count :]) > allowed[rows]) > 0
