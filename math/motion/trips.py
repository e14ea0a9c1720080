"""One trip along a route, and the pieces that timings build it from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from ..errors import PathError
from ..paths.shots import Shots
from ..profile import Profile, linear_profile, smooth_profile
from .pans import Pans, by_timetable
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
    # Those of them on which the travel jumps.
    jumps: Floats = field(default_factory=lambda: np.empty(0))
    # What a user would not expect of it.
    notices: tuple[str, ...] = ()
    # Given by a timing that can stand still, when there is a pan to time.
    pans: Pans | None = None


@dataclass(frozen=True)
class Progress:
    """The animated progress of a follower, which changes only between `start` and `end`."""

    start: float
    end: float
    value: Callable[[Floats], Floats]
    # The frames on which it jumps.
    steps: tuple[float, ...] = ()
    # The frames of its keys, if it has plain ones.
    keys: tuple[float, ...] = ()


@dataclass(frozen=True)
class Request:
    """All that a timing is given."""

    route: Route
    plan: Plan
    stage: Stage
    progress: Progress | None = None
    # The track's shots, if the follower takes them and stands to pan between some.
    shots: Shots | None = None

    def pans(self, waypoints: Ints, times: Floats, ease: Ease) -> Pans | None:
        """From the `times`, on the eased clock, at which waypoints are reached or left."""
        if self.shots is None:
            return None
        return by_timetable(self.shots, waypoints, times, ease, int(self.route.sign))

    @property
    def laps(self) -> bool:
        """Whether the trip runs on into the next, round a closed path."""
        return self.route.closed and self.plan.repeat == "LOOP"

    @property
    def last_frame(self) -> int:
        """A lap that loops ends one frame after End, because that is the next lap's first."""
        return self.plan.frame_end + self.laps


@dataclass(frozen=True)
class Ease:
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


def ease_between(request: Request, start: float, end: float) -> Ease:
    """The plan's eases, fitted between two frames."""
    plan, fps = request.plan, request.stage.fps
    seconds = (end - start) / fps
    if plan.ease_in + plan.ease_out > seconds * (1 + 1e-6):
        raise PathError(
            f"Ease In and Ease Out take {plan.ease_in + plan.ease_out:.4g} s together, "
            f"which is longer than the trip ({seconds:.4g} s)"
        )
    return Ease(start, end, plan.ease_in * fps, plan.ease_out * fps)


def pace_through(request: Request, times: Floats, travel: Floats) -> Profile:
    """Travel as a function of time, through the given pairs."""
    if request.plan.smooth_speed:
        return smooth_profile(times, travel, periodic=request.laps)
    return linear_profile(times, travel)


def over_frame_range(request: Request, shares: Floats, travel: Floats, waypoints: Ints) -> Trip:
    """The trip from Start to End that reaches each `travel` after its share of the time.

    `waypoints` says which is there, with -1 for none.
    """
    plan = request.plan
    if plan.frame_end <= plan.frame_start:
        raise PathError(
            f"The frame range is empty: End ({plan.frame_end}) must be after "
            f"Start ({plan.frame_start})"
        )
    ease = ease_between(request, plan.frame_start, request.last_frame)
    times = shares * (ease.total / shares[-1])
    pace = pace_through(request, times, travel)
    pans = request.pans(waypoints, times, ease)
    return Trip(ease.start, ease.end, lambda frames: pace(ease(frames)), pans=pans)


def at_pace(request: Request, pace: Profile) -> Trip:
    """The trip from Start whose travel is `pace`, a function of seconds. Eases lengthen it."""
    plan, fps = request.plan, request.stage.fps
    end = plan.frame_start + (pace.knots[-1] + (plan.ease_in + plan.ease_out) / 2) * fps
    ease = ease_between(request, plan.frame_start, end)
    return Trip(ease.start, ease.end, lambda frames: pace(ease(frames) / fps))
