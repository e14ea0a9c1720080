"""Cleaning up a recorded track: detecting its stops, removing noise, and scaling its duration."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, norm, running_total
from ..errors import PathError
from .channels import has
from .data import PathData

_MIN_STOP_SECONDS = 5.0  # seconds
# A logger that saves power leaves only a few points in a stop, and they creep at under this speed.
_SPARSE_STOP_POINTS, _CREEP_SPEED = 4, 0.2
_KERNEL_SAMPLES = 17


def stops_to_holds(path: PathData, radius: float, fps: float) -> tuple[PathData, int]:
    """Turn each spell of jitter within `radius` into one waypoint with a hold, and count them."""
    rows = path.waypoints.copy()
    points, frames = rows["position"], rows["arrival_frame"]
    stops = _find_stops(points, frames / fps, radius)
    keep = np.ones(len(rows), bool)
    for first, last in stops:
        points[first] = np.median(points[first : last + 1], axis=0)
        rows["hold"][first] = frames[last] - frames[first]
        keep[first + 1 : last + 1] = False
    if keep.sum() < 2:
        return path, 0
    names = path.names and [name for name, kept in zip(path.names, keep, strict=True) if kept]
    return replace(path, waypoints=rows[keep], names=names), len(stops)


def _find_stops(points: Floats, seconds: Floats, radius: float) -> list[tuple[int, int]]:
    """Stay-point detection: the first and last index of each stop.

    A candidate is a run of points that stay within `radius` of their running mean for long enough.
    """
    # Receivers are less sure of their height, so it counts for less.
    points = points * (1, 1, 1 / 3)
    flat, height = (points[:, 0] + 1j * points[:, 1]).tolist(), points[:, 2].tolist()
    found: list[tuple[int, int]] = []
    first = 0
    while first < len(flat) - 1:
        last, centre = first, flat[first]
        while (
            last + 1 < len(flat)
            and abs(flat[last + 1] - centre) <= radius
            and abs(height[last + 1] - height[first]) <= radius
        ):
            last += 1
            centre += (flat[last] - centre) / (last - first + 1)
        if seconds[last] - seconds[first] >= _MIN_STOP_SECONDS:
            start, end = (first + each for each in _without_approaches(points[first : last + 1]))
            if _is_stationary(points[start : end + 1], seconds[end] - seconds[start]):
                # One stray fix does not end a stop.
                if found and start - found[-1][1] <= 3:
                    before = np.median(points[found[-1][0] : found[-1][1] + 1][-50:], axis=0)
                    if norm(np.median(points[start : end + 1], axis=0) - before) < radius:
                        start = found.pop()[0]
                found.append((start, end))
                first = end + 1
                continue
        first += max(1, (last - first) // 4)
    return found


def _without_approaches(points: Floats) -> tuple[int, int]:
    """Find the first and last points that are no further out than the jitter reaches."""
    away = norm(points - np.median(points, axis=0))
    inside = np.flatnonzero(away <= 3 * np.median(away))
    return int(inside[0]), int(inside[-1])


def _is_stationary(points: Floats, seconds: float) -> bool:
    """Tell jitter from slow travel, by the net displacement and by how often the steps reverse."""
    if seconds < _MIN_STOP_SECONDS:
        return False
    steps, displacement = np.diff(points, axis=0), norm(points[-1] - points[0])
    if len(points) <= _SPARSE_STOP_POINTS and norm(steps).sum() < _CREEP_SPEED * seconds:
        return True
    doubles_back, path_length = (steps[1:] * steps[:-1]).sum(axis=1) <= 0, norm(steps).sum()
    if not doubles_back.any() or path_length < 2 * displacement:
        return False
    # Someone who turns round doubles back too, but once and briskly.
    return bool(doubles_back.mean() > 0.2 or path_length < 2 * _CREEP_SPEED * seconds)


def denoised(path: PathData, reach: float) -> PathData:
    """Smooth the waypoints by a Hann window over `reach` of length either way. Open ends stay."""
    if not 0 <= reach < np.inf:
        raise PathError("Denoise must be zero or more")
    rows, closed = path.waypoints.copy(), path.shape.closed
    line = np.vstack([rows["position"], rows["position"][: int(closed)]])
    along = running_total(norm(np.diff(line, axis=0)))
    if not reach or not along[-1]:
        return path
    at = along[: len(rows)]
    room = along[-1] / 4 if closed else np.minimum(at, along[-1] - at)
    weights = np.hanning(_KERNEL_SAMPLES + 2)[1:-1]
    rows["position"] = 0
    for share, weight in zip(
        np.linspace(-1, 1, _KERNEL_SAMPLES), weights / weights.sum(), strict=True
    ):
        where = at + share * np.minimum(reach, room)
        where = where % along[-1] if closed else where
        rows["position"] += weight * np.column_stack([np.interp(where, along, x) for x in line.T])
    return replace(path, waypoints=rows)


def is_timed(path: PathData) -> bool:
    arrivals = path.waypoints["arrival_frame"][has(path.waypoints, "arrival_frame")]
    return len(arrivals) > 1 and bool(np.ptp(arrivals) > 0)


def fitted(path: PathData, frames: float) -> PathData:
    """Scale every arrival and hold alike, so that the timetable lasts so many frames."""
    rows = path.waypoints.copy()
    start = np.nanmin(rows["arrival_frame"])
    factor = frames / (np.nanmax(rows["arrival_frame"] + rows["hold"]) - start)
    rows["arrival_frame"] = start + factor * (rows["arrival_frame"] - start)
    rows["hold"] *= factor
    return replace(path, waypoints=rows)
