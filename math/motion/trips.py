"""One trip along a route, and the pieces that timings build it from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints, bisect, differences
from ..cubic_hermite import CubicHermiteSpline, linear_interpolant, smooth_interpolant
from ..errors import PathError
from ..paths.shots import Shots
from .holds import EasedClock, Holds
from .pans import Pans, pans_by_timetable
from .plan import Plan, SceneParameters
from .route import Route

# Seconds to stop at a reversal, and to set off again, for a follower with no eases of its own.
_REVERSAL_EASE = 1.0


@dataclass(frozen=True)
class Trip:
    """`travel` is a function of the frame, which stands still before `start` and after `end`."""

    start: float
    end: float
    travel: Callable[[Floats], Floats]
    # Frames besides the ends that must be hit exactly.
    stops: Floats = field(default_factory=lambda: np.empty(0))
    # Those of them on which the travel jumps.
    discontinuities: Floats = field(default_factory=lambda: np.empty(0))
    # What a user would not expect of it.
    notices: tuple[str, ...] = ()
    # Given by a timing that can stand still, when there is a pan to time.
    pans: Pans | None = None
    # If it plays arrivals backwards: the sum of a waypoint's arrival and the frame that it is left.
    mirror: float | None = None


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
    """Everything that a timing is given."""

    route: Route
    plan: Plan
    stage: SceneParameters
    # Those that the timing is to wait for.
    holds: Holds
    progress: Progress | None = None
    # The track's shots, if the follower takes them and stands to pan between some.
    shots: Shots | None = None

    def pans(self, waypoints: Ints, times: Floats, ease: Callable[[Floats], Floats]) -> Pans | None:
        """From the `times`, on the eased clock, at which waypoints are reached or left."""
        if self.shots is None:
            return None
        return pans_by_timetable(self.shots, waypoints, times, ease, int(self.route.sign))

    @property
    def laps(self) -> bool:
        """Whether the trip runs on into the next, round a closed path."""
        return self.route.closed and self.plan.repeat == "LOOP"

    @property
    def last_frame(self) -> int:
        """A lap that loops ends one frame after End, because that is the next lap's first."""
        return self.plan.frame_end + self.laps


def ease_between(request: Request, start: float, end: float) -> EasedClock:
    """The plan's eases, fitted between two frames."""
    plan, fps = request.plan, request.stage.fps
    seconds = (end - start) / fps
    if plan.ease_in + plan.ease_out > seconds * (1 + 1e-6):
        raise PathError(
            f"Ease In and Ease Out take {plan.ease_in + plan.ease_out:.4g} s together, "
            f"which is longer than the trip ({seconds:.4g} s)"
        )
    return EasedClock(
        *np.array([[start], [end], [plan.ease_in * fps], [plan.ease_out * fps]], float)
    )


def travel_interpolant(request: Request, times: Floats, travel: Floats) -> CubicHermiteSpline:
    """Travel as a function of time, through the given pairs."""
    if request.plan.smooth_speed:
        return smooth_interpolant(times, travel, periodic=request.laps)
    return linear_interpolant(times, travel)


def times_reaching(
    travel: Callable[[Floats], Floats], start: float, end: float, targets: Floats
) -> Floats:
    """When a travel that never falls first reaches each target."""
    return bisect(
        lambda at: travel(at) >= targets, np.full(len(targets), start), np.full(len(targets), end)
    )


def over_frame_range(
    request: Request, shares: Floats, travel: Floats, waypoints: Ints | None
) -> Trip:
    """The trip from Start to End that reaches each `travel` after its share of the time.

    `waypoints` says which is there, with -1 for none.
    """
    plan, holds = request.plan, request.holds
    if plan.frame_end <= plan.frame_start:
        raise PathError(
            f"The frame range is empty: End ({plan.frame_end}) must be after "
            f"Start ({plan.frame_start})"
        )
    at_holds = np.interp(holds.travel, travel, shares)
    if waypoints is not None and len(at_holds):
        rows = (waypoints == holds.waypoints[:, None]).argmax(axis=1)
        at_holds = np.where(waypoints[rows] == holds.waypoints, shares[rows], at_holds)
        rows = rows[:0] if plan.ease_in or plan.ease_out else rows[~holds.reverses]
        # A knot twice brings a smooth speed to rest there, unless the eases do.
        shares, travel, waypoints = (
            np.insert(each, rows, each[rows]) for each in (shares, travel, waypoints)
        )
        if (is_bare := holds.waypoints < 0).any():
            by_share = travel_interpolant(request, shares, travel)
            at_holds[is_bare] = times_reaching(by_share, 0.0, shares[-1], holds.travel[is_bare])
    legs = differences(np.concatenate([[0.0], at_holds, shares[-1:]]))
    clock = _clock_for_frame_range(request, legs / shares[-1])
    times = shares * (clock.spans.sum() / shares[-1])
    pace = travel_interpolant(request, times, travel)
    pans = (
        request.pans(waypoints, times, clock)
        if waypoints is not None
        else _pans_in_holds(request, clock)
    )
    return Trip(
        plan.frame_start,
        request.last_frame,
        lambda frames: pace(clock(frames)),
        clock.waits,
        pans=pans,
    )


def at_pace(request: Request, pace: CubicHermiteSpline, brakes_for_holds: bool = False) -> Trip:
    """The trip from Start whose travel is `pace`, a function of seconds.

    Eases and holds lengthen it. A pace that itself comes to rest at holds needs no eases there.
    """
    plan, fps, holds = request.plan, request.stage.fps, request.holds
    seconds = np.diff(
        np.interp(holds.travel, pace.values, pace.knots), prepend=0.0, append=pace.knots[-1]
    )
    if len(holds.frames):
        rises, falls = _eases(request)
        if brakes_for_holds:
            rises[1:] = falls[:-1] = 0
        clock = EasedClock.of(plan.frame_start, seconds * fps, holds.frames, rises, falls)
    else:
        end = plan.frame_start + (seconds[0] + (plan.ease_in + plan.ease_out) / 2) * fps
        clock = ease_between(request, plan.frame_start, end)
    return Trip(
        plan.frame_start,
        float(clock.ends[-1]),
        lambda frames: pace(clock(frames) / fps),
        clock.waits,
        pans=_pans_in_holds(request, clock),
    )


def _eases(request: Request) -> Floats:
    """The frames of Ease In and of Ease Out for each leg between the holds."""
    plan, reverses = request.plan, request.holds.reverses
    rises, falls = np.outer([plan.ease_in, plan.ease_out], np.ones(len(reverses) + 1))
    rises[1:][reverses] = plan.ease_in or _REVERSAL_EASE
    falls[:-1][reverses] = plan.ease_out or _REVERSAL_EASE
    return request.stage.fps * np.array([rises, falls])


def _clock_for_frame_range(request: Request, shares: Floats) -> EasedClock:
    """The clock whose legs take these shares of the moving time, and that fills the frame range."""
    start, end, waits = request.plan.frame_start, request.last_frame, request.holds.frames
    if not len(waits):
        return ease_between(request, start, end)
    if waits.sum() >= end - start:
        raise PathError(
            f"The holds take {waits.sum():g} frames, which leaves none of the frame range "
            f"({end - start}) to move in"
        )

    eases = _eases(request)

    def moving_for(frames: float) -> EasedClock:
        return EasedClock.of(start, frames * shares, waits, *eases)

    # Short legs shorten their eases, so the time is found by halving.
    low, high = 0.0, end - start - waits.sum()
    for _ in range(50 if eases.any() else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if moving_for(middle).ends[-1] < end else (low, middle)
    return moving_for(high)


def _pans_in_holds(request: Request, clock: EasedClock) -> Pans | None:
    """A pan takes the time of a hold on one of its shots."""
    if not len(request.holds.frames):
        return None
    waypoints = np.concatenate([[-1], np.repeat(request.holds.waypoints, 2), [-1]])
    frames = np.concatenate([clock.starts[:1], clock.waits, clock.ends[-1:]])
    return request.pans(waypoints, frames, lambda at: at)
