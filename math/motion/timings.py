"""One trip along a route: how far the follower has travelled on each frame."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, finite, running_total
from ..errors import PathError
from ..paths.channels import logical_lengths
from ..profile import Profile, linear_profile, smooth_profile
from .dynamics import cornering, rolling
from .plan import Plan, Stage
from .route import Route


@dataclass(frozen=True)
class Trip:
    """`travel` is a function of the frame, which stands still before `start` and after `end`."""

    start: float
    end: float
    travel: Callable[[Floats], Floats]
    # Frames besides the ends that must be hit exactly.
    stops: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Progress:
    """The keyed progress of a follower, which changes only between `start` and `end`."""

    start: float
    end: float
    value: Callable[[Floats], Floats]
    # The frames on which it jumps.
    steps: tuple[float, ...] = ()


@dataclass(frozen=True)
class _Ease:
    """A clock that runs at a rate of one between a smooth start and a smooth stop."""

    start: float
    end: float
    rise: float
    fall: float

    def __call__(self, frames: Floats) -> Floats:
        duration = self.end - self.start
        time = np.clip(frames - self.start, 0.0, duration)
        clock = time - self.rise / 2
        if self.rise:
            clock += self.rise * _lag(time / self.rise)
        if self.fall:
            clock -= self.fall * _lag((duration - time) / self.fall)
        return clock

    @property
    def total(self) -> float:
        return self.end - self.start - (self.rise + self.fall) / 2


def _lag(x: Floats) -> Floats:
    """The integral of 1 - smoothstep from x to 1."""
    rest = np.maximum(1 - x, 0.0)
    return rest**3 * (1 - rest / 2)


def plan_trip(route: Route, plan: Plan, stage: Stage, progress: Progress | None) -> Trip:
    if plan.timing == "PROGRESS":
        assert progress is not None
        return _by_progress(route, plan, progress)
    if plan.timing == "ARRIVALS":
        return _by_arrivals(route, plan, stage)
    if plan.timing in ("DURATION", "SEGMENTS"):
        start, end = plan.frame_start, _last_frame(route, plan)
        if plan.frame_end <= start:
            raise PathError(
                f"The frame range is empty: End ({plan.frame_end}) must be after Start ({start})"
            )
        ease = _ease(plan, stage, start, end)
        shares, travel = _time_shares(route, plan)
        pace = _pace(shares * (ease.total / shares[-1]), travel, route, plan)
        return Trip(start, end, lambda frames: pace(ease(frames)))

    if plan.timing == "SPEED":
        seconds = np.array([0.0, route.span / plan.positive("speed")])
        pace = linear_profile(seconds, np.array([0.0, route.span]))
    else:
        pace = rolling(route, plan, stage) if plan.timing == "GRAVITY" else cornering(route, plan)
    end = plan.frame_start + (pace.knots[-1] + (plan.ease_in + plan.ease_out) / 2) * stage.fps
    ease = _ease(plan, stage, plan.frame_start, end)
    return Trip(plan.frame_start, end, lambda frames: pace(ease(frames) / stage.fps))


def _laps(route: Route, plan: Plan) -> bool:
    return route.closed and plan.repeat == "LOOP"


def _last_frame(route: Route, plan: Plan) -> int:
    """A lap that loops ends one frame late, because that frame is the next lap's first."""
    return plan.frame_end + _laps(route, plan)


def _ease(plan: Plan, stage: Stage, start: float, end: float) -> _Ease:
    seconds = (end - start) / stage.fps
    if plan.ease_in + plan.ease_out > seconds * (1 + 1e-6):
        raise PathError(
            f"Ease In and Ease Out take {plan.ease_in + plan.ease_out:.4g} s together, "
            f"which is longer than the trip ({seconds:.4g} s)"
        )
    return _Ease(start, end, plan.ease_in * stage.fps, plan.ease_out * stage.fps)


def _pace(times: Floats, travel: Floats, route: Route, plan: Plan) -> Profile:
    if plan.smooth_speed:
        return smooth_profile(times, travel, periodic=_laps(route, plan))
    return linear_profile(times, travel)


def _time_shares(route: Route, plan: Plan) -> tuple[Floats, Floats]:
    """The logical length gone, and the travel, at each waypoint and at both ends."""
    whole = np.array([0.0, route.span])
    if plan.timing == "DURATION":
        return whole, whole
    segments = route.track.spline.segments
    joints = route.lane.distance_beside(np.arange(segments + 1.0))
    logical = running_total(logical_lengths(route.track.waypoints, joints))
    if route.closed:  # A trip may start anywhere, and run a lap either way from there.
        laps = np.arange(-1, 3)[:, None] + route.origin // route.length
        joints = np.append(joints[:-1] + laps * route.length, (laps[-1] + 1) * route.length)
        logical = np.append(logical[:-1] + laps * logical[-1], (laps[-1] + 1) * logical[-1])
    step = int(route.sign)
    travel, logical = route.travel(joints)[::step], step * logical[::step]
    margin = 1e-9 * route.length
    inside = (travel > margin) & (travel < route.span - margin)
    first, last = np.interp(whole, travel, logical)
    return (
        np.concatenate([[first], logical[inside], [last]]) - first,
        np.concatenate([[0.0], travel[inside], [route.span]]),
    )


def _by_arrivals(route: Route, plan: Plan, stage: Stage) -> Trip:
    index, travel = route.stops
    rows = route.track.waypoints
    frames, holds = rows["arrival_frame"][index], finite(rows["hold"][index], "Holds")
    timed = ~np.isnan(frames) | (holds > 0)
    index, travel, frames, holds = index[timed], travel[timed], frames[timed], holds[timed]

    # An end of the trip that is no timed waypoint takes its frame from the follower, and index -1.
    margin = 1e-9 * route.length
    if not len(travel) or travel[0] > margin:
        index, travel, frames, holds = (
            np.r_[-1, index],
            np.r_[0.0, travel],
            np.r_[np.nan, frames],
            np.r_[0.0, holds],
        )
    if travel[-1] < route.span - margin:
        index, travel, frames, holds = (
            np.r_[index, -1],
            np.r_[travel, route.span],
            np.r_[frames, np.nan],
            np.r_[holds, 0.0],
        )
    own = ~np.isnan(frames)
    frames[0] = frames[0] if own[0] else plan.frame_start
    frames[-1] = frames[-1] if own[-1] else _last_frame(route, plan)

    def name(row: int) -> str:
        if own[row]:
            return f"waypoint {index[row]} (frame {frames[row]:g})"
        return f"Start (frame {plan.frame_start})" if row == 0 else f"End (frame {plan.frame_end})"

    held = running_total(holds)[:-1]
    known = np.flatnonzero(~np.isnan(frames))
    moving = finite(frames[known], "Arrival frames") - held[known]
    steps = np.diff(moving)
    late = np.flatnonzero((steps < 0) | ((steps == 0) & (np.diff(travel[known]) > margin)))
    if len(late):
        before, after = known[late[0]], known[late[0] + 1]
        waits = held[after] - held[before]
        raise PathError(
            f"Arrivals are out of order: {name(after)} must come after {name(before)}"
            + (f" and {waits:g} frames of hold" if waits else "")
        )
    # A waypoint with a hold and no frame is reached as constant speed would reach it.
    frames = np.where(np.isnan(frames), np.interp(travel, travel[known], moving) + held, frames)
    counts = 1 + (holds > 0)
    knots = np.repeat(frames, counts)
    knots[np.cumsum(counts) - 1] += holds
    ease = _ease(plan, stage, knots[0], knots[-1])
    pace = _pace(ease(knots), np.repeat(travel, counts), route, plan)
    # A recording has more arrivals than frames, and a key on each would only crowd the rest.
    stops = knots if len(knots) < (knots[-1] - knots[0]) / 2 else knots[:0]
    return Trip(knots[0], knots[-1], lambda at: pace(ease(at)), stops)


def _by_progress(route: Route, plan: Plan, progress: Progress) -> Trip:
    segments = route.track.spline.segments

    def travel(frames: Floats) -> Floats:
        value = finite(progress.value(frames), "Progress")
        if plan.progress_mode == "FRACTION":
            value = value * route.span
        elif plan.progress_mode == "SEGMENT":
            u = segments - value if plan.reverse else value
            laps = u // segments if route.closed else 0.0
            value = route.travel(
                route.lane.distance_beside(u - laps * segments) + laps * route.length
            )
        return value if route.closed else np.clip(value, 0.0, route.span)

    return Trip(progress.start, progress.end, travel, np.array(progress.steps))
