"""The table of timings. Each has a function from a `Request` to the `Trip` that it asks for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats, finite, running_total
from ..modes import Mode, Modes
from ..paths.channels import logical_lengths
from ..profile import linear_profile
from .arrivals import by_arrivals
from .dynamics import cornering, rolling
from .trips import Request, Trip, at_pace, over_frame_range

_FRAME_RANGE = ("frame_start", "frame_end")
_EASES = ("ease_in", "ease_out", "repeat")


@dataclass(frozen=True)
class Timing(Mode):
    trip: Callable[[Request], Trip]
    # The fields of `Plan` that it reads: those that panels show beside it, and those further down.
    settings: tuple[str, ...]
    details: tuple[str, ...] = _EASES
    # What it calls a setting, where that is not the setting's own name.
    labels: Mapping[str, str] = field(default_factory=dict)
    # Whether its speed is constant, but for the eases.
    steady: bool = False
    # Whether it reads the follower's Progress.
    uses_progress: bool = False

    def reads(self, name: str) -> bool:
        return name in self.settings or name in self.details


def is_steady(plan: Any) -> bool:
    """Whether a `Plan`, or settings like it, keep one speed from the first frame to the last."""
    return TIMINGS[plan.timing].steady and not (plan.ease_in or plan.ease_out)


def _by_duration(request: Request) -> Trip:
    whole = np.array([0.0, request.route.span])
    return over_frame_range(request, whole, whole)


def _by_speed(request: Request) -> Trip:
    whole = np.array([0.0, request.route.span])
    return at_pace(request, linear_profile(whole / request.plan.positive("speed"), whole))


def _by_segments(request: Request) -> Trip:
    """Time goes by logical length, between the waypoints that the trip meets and its two ends."""
    route = request.route
    joints = route.lane.distance_beside(np.arange(route.track.spline.segments + 1.0))
    logical = running_total(logical_lengths(route.track.waypoints, joints))
    if route.closed:  # A trip may start anywhere, and run a lap either way from there.
        laps = np.arange(-1, 3)[:, None] + route.origin // route.length
        joints = np.append(joints[:-1] + laps * route.length, (laps[-1] + 1) * route.length)
        logical = np.append(logical[:-1] + laps * logical[-1], (laps[-1] + 1) * logical[-1])
    step = int(route.sign)
    travel, logical = route.travel(joints)[::step], step * logical[::step]
    margin = 1e-9 * route.length
    inside = (travel > margin) & (travel < route.span - margin)
    first, last = np.interp([0.0, route.span], travel, logical)
    return over_frame_range(
        request,
        np.concatenate([[first], logical[inside], [last]]) - first,
        np.concatenate([[0.0], travel[inside], [route.span]]),
    )


def _by_progress(request: Request) -> Trip:
    route, plan, progress = request.route, request.plan, request.progress
    assert progress is not None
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

    steps = np.array(progress.steps)
    return Trip(progress.start, progress.end, travel, stops=steps, jumps=steps)


def _by_gravity(request: Request) -> Trip:
    trip = at_pace(request, rolling(request.route, request.plan, request.stage))
    if request.laps and request.plan.friction:
        notice = "Friction slows each lap, so the speed jumps where the next one starts"
        return replace(trip, notices=(notice,))
    return trip


def _by_cornering(request: Request) -> Trip:
    return at_pace(request, cornering(request.route, request.plan))


TIMINGS = Modes(
    "timing",
    Timing(
        "DURATION",
        0,
        "Frame Range",
        "Travel at constant speed from the start frame to the end frame",
        _by_duration,
        _FRAME_RANGE,
        steady=True,
    ),
    Timing(
        "SPEED",
        1,
        "Speed",
        "Travel at a set speed",
        _by_speed,
        ("speed", "frame_start"),
        steady=True,
    ),
    Timing(
        "SEGMENTS",
        2,
        "Segments",
        "Share the frame range by each segment's logical length",
        _by_segments,
        _FRAME_RANGE,
        details=(*_EASES, "smooth_speed"),
    ),
    Timing(
        "ARRIVALS",
        3,
        "Arrivals",
        "Reach waypoints on their arrival frames, and wait for their holds",
        by_arrivals,
        _FRAME_RANGE,
        details=(*_EASES, "smooth_speed"),
    ),
    Timing(
        "PROGRESS",
        4,
        "Progress",
        "Drag or key the Progress property",
        _by_progress,
        ("progress_mode",),
        details=(),
        uses_progress=True,
    ),
    Timing(
        "GRAVITY",
        5,
        "Gravity",
        "Roll like a roller coaster under the scene's gravity",
        _by_gravity,
        ("speed", "friction", "frame_start"),
        labels={"speed": "Start Speed"},
    ),
    Timing(
        "CORNERING",
        6,
        "Cornering",
        "Drive as fast as grip, engine and brakes allow",
        _by_cornering,
        ("speed", "lateral_acceleration", "acceleration", "braking", "frame_start"),
        labels={"speed": "Top Speed"},
    ),
)
