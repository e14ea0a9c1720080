"""The trip that reaches waypoints on their arrival frames, and waits for their holds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isnan

import numpy as np

from ..arrays import Floats, finite, running_total
from ..cubic_hermite import CubicHermiteSpline
from ..errors import PathError
from ..paths.channels import has
from .arrival_frames import mirrored, spread_duplicate_arrivals, time_mirror
from .route import Route
from .trips import Request, Trip, ease_between, times_reaching, travel_interpolant


@dataclass(frozen=True)
class _Stop:
    """A place that the timetable names: a waypoint, or an end of the trip."""

    name: str
    travel: float
    # None where only a hold was asked for.
    frame: float | None = None
    hold: float = 0.0
    waypoint: int = -1


def by_arrivals(request: Request) -> Trip:
    """Interpolate travel through the pairs of arrival frame and waypoint, flat during each hold."""
    mirror = time_mirror(request, _distance_tolerance(request.route))
    timed, notices = _timed_waypoints(request, mirror)
    stops = _with_ends(request, timed)
    travel, holds = np.array([(stop.travel, stop.hold) for stop in stops]).T
    frames = _arrival_frames(stops, _distance_tolerance(request.route))

    # A stop with a hold has two knots: on arriving and on leaving.
    counts = 1 + (holds > 0)
    knots = np.repeat(frames, counts)
    knots[np.cumsum(counts) - 1] += holds
    ease = ease_between(request, knots[0], knots[-1])
    pace = travel_interpolant(request, ease(knots), np.repeat(travel, counts))
    warp = _stopping_at_reversals(
        request, knots, np.repeat(travel, counts), lambda at: pace(ease(at))
    )
    # A recording has more arrivals than frames, and a key on each would only crowd the rest.
    is_sparse = len(knots) < (knots[-1] - knots[0]) / 2
    waypoints = np.repeat([stop.waypoint for stop in stops], counts)
    return Trip(
        knots[0],
        knots[-1],
        lambda at: pace(ease(warp(at))),
        knots if is_sparse else knots[:0],
        notices=notices + _unused_arrivals(request.route),
        pans=request.pans(waypoints, ease(knots), ease),
        mirror=mirror,
    )


def _stopping_at_reversals(
    request: Request, knots: Floats, travel: Floats, by_frame: Callable[[Floats], Floats]
) -> Callable[[Floats], Floats]:
    """A time warp that stands still for a moment at each reversal, and moves none of the knots."""
    reversals = request.route.reversals()
    if not len(reversals):
        return lambda frames: frames
    coincide = np.abs(travel[:, None] - reversals) <= request.route.lane.legs.margin
    between = times_reaching(by_frame, knots[0], knots[-1], reversals[~coincide.any(axis=0)])
    # A smooth speed comes to rest at a hold by itself.
    stops = coincide[:, (coincide.sum(axis=0) == 1) | (not request.plan.smooth_speed)].any(axis=1)
    rows = knots.searchsorted(between)
    frames, rates = np.insert(knots, rows, between), np.insert(1.0 - stops, rows, 0.0)
    return CubicHermiteSpline(frames, frames, rates[:-1], rates[1:])


def _distance_tolerance(route: Route) -> float:
    """Places that are closer than this count as the same place."""
    return 1e-9 * route.length


def _timed_waypoints(request: Request, mirror: float | None) -> tuple[list[_Stop], tuple[str, ...]]:
    """The waypoints with an arrival or a hold, as the trip meets them, and notices."""
    route, margin = request.route, _distance_tolerance(request.route)
    index, travel = route.stops
    rows = route.track.waypoints
    asked = (rows["arrival_frame"] if mirror is None else mirrored(request, mirror, margin))[index]
    holds = finite(rows["hold"][index], "Holds")
    frames = spread_duplicate_arrivals(asked, travel, holds, margin)
    timed = ~np.isnan(frames) | (holds > 0)
    columns = (each[timed].tolist() for each in (index, travel, frames, holds))
    stops = [
        _Stop(f"waypoint {number}", waypoint_travel, None if isnan(frame) else frame, hold, number)
        for number, waypoint_travel, frame, hold in zip(*columns, strict=True)
    ]
    moved = index[(frames != asked) & ~np.isnan(asked)]
    if not len(moved):
        return stops, ()
    return stops, (
        f"Waypoint {moved.min()} has the same arrival as its neighbour, so it is reached between "
        f"the arrivals around it ({len(moved):,} in all)",
    )


def _with_ends(request: Request, stops: list[_Stop]) -> list[_Stop]:
    """An end of the trip that has no arrival takes the follower's Start or End."""
    span, margin = request.route.span, _distance_tolerance(request.route)
    if not stops or stops[0].travel > margin:
        stops.insert(0, _Stop("Start", 0.0))
    if stops[-1].travel < span - margin:
        stops.append(_Stop("End", span))
    if request.shots and not request.route.closed:
        stops = _with_pans_at_ends(request, stops)
    if stops[0].frame is None:
        stops[0] = replace(stops[0], name="Start", frame=request.plan.frame_start)
    if stops[-1].frame is None:
        name = "the next lap" if request.laps else "End"
        stops[-1] = replace(stops[-1], name=name, frame=request.last_frame)
    return stops


def _with_pans_at_ends(request: Request, stops: list[_Stop]) -> list[_Stop]:
    """A pan at an end of the trip starts on Start, or ends on End, if that leaves it time."""
    plan, (numbers, travel) = request.plan, request.route.stops
    margin = _distance_tolerance(request.route)
    if len(numbers) and travel[0] <= margin and stops[0].waypoint != numbers[0]:
        if stops[0].waypoint < 0:
            stops[0] = replace(stops[0], waypoint=numbers[0])
        elif (stops[0].frame or 0) > plan.frame_start:
            stops.insert(0, _Stop("Start", 0.0, waypoint=numbers[0]))
    if len(numbers) and stops[-1].waypoint != numbers[-1]:
        if stops[-1].waypoint < 0:
            stops[-1] = replace(stops[-1], waypoint=numbers[-1])
        elif stops[-1].frame is not None and stops[-1].frame + stops[-1].hold < plan.frame_end:
            stops.append(_Stop("End", request.route.span, waypoint=numbers[-1]))
    return stops


def _arrival_frames(stops: list[_Stop], margin: float) -> Floats:
    """The frame of each stop. One that has none is reached as constant speed would reach it."""
    travel = np.array([stop.travel for stop in stops])
    held = running_total(np.array([stop.hold for stop in stops]))[:-1]
    known = np.array([row for row, stop in enumerate(stops) if stop.frame is not None])
    given = finite(np.array([stops[row].frame for row in known]), "Arrival frames")
    moving = given - held[known]

    steps = np.diff(moving)
    late = np.flatnonzero((steps < 0) | ((steps == 0) & (np.diff(travel[known]) > margin)))
    if len(late):
        before, after = known[late[0]], known[late[0] + 1]
        raise _out_of_order(stops[before], stops[after], held[after] - held[before])
    frames = np.interp(travel, travel[known], moving) + held
    frames[known] = given
    return frames


def _out_of_order(before: _Stop, after: _Stop, waits: float) -> PathError:
    return PathError(
        f"Arrivals are out of order: {after.name} (frame {after.frame:g}) must come after "
        f"{before.name} (frame {before.frame:g})"
        + (f" and {waits:g} frames of hold" if waits else "")
    )


def _unused_arrivals(route: Route) -> tuple[str, ...]:
    missed = has(route.track.waypoints, "arrival_frame")
    missed[route.stops[0]] = False
    if not missed.any():
        return ()
    return (f"Waypoint {missed.argmax()} is behind the start: its arrival is unused",)
