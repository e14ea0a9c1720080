"""Timing the pans that a camera makes while it stands still, when its distance cannot time them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, interval_of, running_total
from ..cubic_hermite import CubicHermiteSpline, linear_interpolant, smooth_interpolant
from ..paths.shots import Shots


@dataclass(frozen=True)
class Pans:
    # Frames -> the least and the most that the shot clock may show, shape (2, n). In a pan they
    # are the same. Elsewhere they keep the distance from running through a pan again.
    limits: Callable[[Floats], Floats]
    # The segments that it spreads over time.
    covered: Bools


def pans_by_timetable(
    shots: Shots, waypoints: Ints, times: Floats, time_of: Callable[[Floats], Floats], step: int
) -> Pans:
    """Time the pans by the `times` at which waypoints are reached or left.

    A negative entry of `waypoints` means that there is none. `time_of` gives the time of each
    frame, and `step` is -1 for a trip that runs backwards.
    """
    # Waypoints with only stationary segments between them are one stop.
    stop_of = running_total(~shots.stationary).astype(np.intp)
    stop_numbers = np.where(waypoints >= 0, stop_of[waypoints], -1 - np.arange(len(waypoints)))
    has_pan = np.isin(stop_numbers, stop_of[:-1][shots.panning])
    is_pan = has_pan[:-1] & (stop_numbers[:-1] == stop_numbers[1:])
    clock_values = shots.knots[_with_holds_as_pans(waypoints, stop_numbers, stop_of, is_pan, step)]

    # The shots ease where a stop starts and ends, so this clock need be smooth only inside one.
    even, smooth = linear_interpolant(times, clock_values), smooth_interpolant(times, clock_values)
    stop_start = shots.knots[np.searchsorted(stop_of, stop_numbers)]
    stop_end = shots.knots[np.searchsorted(stop_of, stop_numbers, side="right") - 1]
    inside = (
        (clock_values > stop_start)
        & (clock_values < stop_end)
        & np.append(False, is_pan)
        & np.append(is_pan, False)
    )
    profile = CubicHermiteSpline(
        times,
        clock_values,
        np.where(inside[:-1], smooth.leaving, even.leaving),
        np.where(inside[1:], smooth.arriving, even.arriving),
    )

    # Past an end that is no waypoint, or over the seam of a loop, the timetable sets no limit.
    bounds = np.sort([clock_values[:-1], clock_values[1:]], axis=0)
    is_known = (waypoints[:-1] >= 0) & (waypoints[1:] >= 0) & (np.diff(clock_values) * step >= 0)
    bounds[:, ~is_known] = [[-np.inf], [np.inf]]

    def limits(frames: Floats) -> Floats:
        time = time_of(frames)
        interval = interval_of(times, time)
        return np.where(is_pan[interval], profile(time), bounds[:, interval])

    middles = (shots.knots[:-1] + shots.knots[1:]) / 2
    spans = np.sort(
        np.column_stack([clock_values[:-1], clock_values[1:]])[
            is_pan & (np.diff(times) > 0)
        ].ravel()
    )
    return Pans(limits, np.searchsorted(spans, middles) % 2 == 1)


def pans_by_parameter(shots: Shots, place: Callable[[Floats], Floats]) -> Pans:
    """Time the pans by the track's `u`, which `place` gives for each frame."""

    def limits(frames: Floats) -> Floats:
        u, numbers = place(frames), np.arange(len(shots.knots))
        segment = interval_of(numbers, u)
        bounds = np.array([shots.knots[segment], shots.knots[segment + 1]])
        return np.where(shots.stationary[segment], np.interp(u, numbers, shots.knots), bounds)

    return Pans(limits, shots.stationary)


def _with_holds_as_pans(
    waypoints: Ints, stop_numbers: Ints, stop_of: Ints, is_pan: Bools, step: int
) -> Ints:
    """Where the camera stops only for a hold, make the pan there last as long as the hold."""
    waypoints = np.maximum(waypoints, 0)
    is_alone = is_pan & ~np.append(False, is_pan[:-1]) & ~np.append(is_pan[1:], False)
    for row in np.flatnonzero(is_alone & (np.diff(waypoints) == 0)):
        waypoints[row : row + 2] = np.flatnonzero(stop_of == stop_numbers[row])[[0, -1]][::step]
    return waypoints
