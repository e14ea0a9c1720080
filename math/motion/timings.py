"""The table of timings. Each has a function from a `Request` to the `Trip` that it asks for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from ..arrays import Floats, finite, running_total, subdivide, within
from ..cubic_hermite import linear_interpolant
from ..modes import Mode, Modes
from ..paths.channels import logical_lengths
from .arrivals import by_arrivals
from .dynamics import cornering, rolling
from .pans import pans_by_parameter
from .plan import Plan
from .trips import Request, Trip, at_pace, over_frame_range

# Progress is sampled this often between two of its keys.
_SAMPLES_PER_KEY = 32
# Below this share of its mean speed, a follower counts as having stopped.
_SLOW_SHARE = 0.25
_FRAME_RANGE = ("frame_start", "frame_end")
_EASES = ("ease_in", "ease_out", "repeat")
_HOLDS = (*_EASES, "use_holds")


@dataclass(frozen=True)
class Timing(Mode):
    trip: Callable[[Request], Trip]
    # The fields of `Plan` that it reads: those that panels show beside it, and those further down.
    settings: tuple[str, ...]
    details: tuple[str, ...] = _EASES
    # The channels of the waypoints that it always reads.
    channels: tuple[str, ...] = ()
    # What it calls a setting, where that is not the setting's own name.
    labels: Mapping[str, str] = field(default_factory=dict)
    # Whether its speed is constant, but for the eases.
    steady: bool = False
    # Whether it reads the follower's Progress.
    uses_progress: bool = False

    def reads(self, name: str) -> bool:
        return name in self.settings or name in self.details


def is_steady(plan: Plan) -> bool:
    """Whether a plan keeps one speed from the first frame to the last."""
    return TIMINGS[plan.timing].steady and not (plan.ease_in or plan.ease_out)


class TimingSettings(Protocol):
    """What a `Plan` and a follower's stored settings both have."""

    @property
    def timing(self) -> str: ...

    @property
    def use_holds(self) -> bool: ...


def reads_channel(plan: TimingSettings, name: str) -> bool:
    """Whether the timing reads a channel of the waypoints."""
    timing = TIMINGS[plan.timing]
    return name in timing.channels or (
        name == "hold" and timing.reads("use_holds") and plan.use_holds
    )


def _by_duration(request: Request) -> Trip:
    whole = np.array([0.0, request.route.span])
    return over_frame_range(request, whole, whole, None)


def _by_speed(request: Request) -> Trip:
    whole = np.array([0.0, request.route.span])
    return at_pace(request, linear_interpolant(whole / request.plan.positive("speed"), whole))


def _by_segments(request: Request) -> Trip:
    """Time goes by logical length, between the waypoints that the trip meets and its two ends."""
    route = request.route
    numbers = np.arange(route.track.spline.segments + 1)
    joints = route.lane.distance_beside(numbers.astype(float))
    logical = running_total(logical_lengths(route.track.waypoints, joints))
    if route.closed:  # A trip may start anywhere, and run a lap either way from there.
        laps = np.arange(-1, 3)[:, None] + route.origin // route.length
        joints = np.append(joints[:-1] + laps * route.length, (laps[-1] + 1) * route.length)
        logical = np.append(logical[:-1] + laps * logical[-1], (laps[-1] + 1) * logical[-1])
        numbers = np.arange(len(joints)) % numbers[-1]
    step = int(route.sign)
    travel, logical, numbers = route.travel(joints)[::step], step * logical[::step], numbers[::step]

    # Several waypoints may stand on an end of an open path, and the time between them counts too.
    margin = 1e-9 * route.length * (1 if route.closed else -1)
    met = np.flatnonzero((travel > margin) & (travel < route.span - margin))
    rows = list(zip(logical[met], np.clip(travel[met], 0, route.span), numbers[met], strict=True))
    if not rows or rows[0][1] > abs(margin):
        rows.insert(0, (np.interp(0.0, travel, logical), 0.0, -1))
    if rows[-1][1] < route.span - abs(margin):
        rows.append((np.interp(route.span, travel, logical), route.span, -1))
    shares, travels, waypoints = np.array(rows).T
    return over_frame_range(request, shares - shares[0], travels, waypoints.astype(np.intp))


def _by_progress(request: Request) -> Trip:
    route, plan, progress = request.route, request.plan, request.progress
    assert progress is not None
    segments = route.track.spline.segments

    def place(frames: Floats) -> Floats:
        value = finite(progress.value(frames), "Progress")
        return segments - value if plan.reverse else value

    def travel(frames: Floats) -> Floats:
        if plan.progress_mode == "SEGMENT":
            u = place(frames)
            laps = u // segments if route.closed else 0.0
            travelled = route.travel(
                route.lane.distance_beside(u - laps * segments) + laps * route.length
            )
        else:
            whole = route.span if plan.progress_mode == "FRACTION" else 1.0
            travelled = finite(progress.value(frames), "Progress") * whole
        return travelled if route.closed else np.clip(travelled, 0.0, route.span)

    pans = None
    if request.shots and plan.progress_mode == "SEGMENT":
        pans = pans_by_parameter(
            request.shots, lambda frames: within(place(frames), segments, route.closed)
        )
    steps = np.array(progress.steps)
    notices = _overshoot(np.array(progress.keys), travel, route.span)
    if progress.keys and not route.closed:
        most = {"FRACTION": 1.0, "DISTANCE": route.span, "SEGMENT": segments}[plan.progress_mode]
        notices += _off_the_path(progress.value(np.array(progress.keys)), most)
    notices += _unbraked_reversals(request, travel)
    return Trip(progress.start, progress.end, travel, steps, steps, notices, pans)


def _unbraked_reversals(request: Request, travel: Callable[[Floats], Floats]) -> tuple[str, ...]:
    """A notice if Progress, which alone decides the speed, does not slow down for a reversal."""
    route, progress = request.route, request.progress
    assert progress is not None
    if not route.lane.legs or progress.end <= progress.start:
        return ()
    travelled = travel(np.arange(progress.start, progress.end + 0.5, 0.5))
    moves, facing = np.abs(np.diff(travelled)), route.facing(route.distance(travelled))
    rows = np.flatnonzero((np.diff(facing) != 0) & (moves > _SLOW_SHARE * moves.mean()))
    if not len(rows):
        return ()
    return (
        f"Progress does not stop where the follower reverses, near frame "
        f"{progress.start + rows[0] / 2:.0f}: key a stop there",
    )


def _off_the_path(values: Floats, most: float) -> tuple[str, ...]:
    """A notice if keys of Progress lie past the ends of an open path."""
    if -1e-3 * most <= values.min() and values.max() <= 1.001 * most:
        return ()
    return (
        f"Progress runs from {values.min():g} to {values.max():g}, but the path only from 0 to "
        f"{most:g}, so the follower waits at the end. Check its Measure",
    )


def _overshoot(keys: Floats, travel: Callable[[Floats], Floats], span: float) -> tuple[str, ...]:
    """A notice if, between two keys, the follower ever goes the other way than they lead."""
    if len(keys) < 2:
        return ()
    moves = np.diff(travel(subdivide(keys, _SAMPLES_PER_KEY))).reshape(-1, _SAMPLES_PER_KEY)
    backtracking = np.abs(moves).sum(axis=1) - np.abs(moves.sum(axis=1))
    rows = np.flatnonzero(backtracking > 1e-4 * span)
    if not len(rows):
        return ()
    return (
        f"Progress overshoots between its keys on frames {keys[rows[0]]:g} and "
        f"{keys[rows[0] + 1]:g}, so the follower runs backwards. Auto Clamped handles prevent that",
    )


def _by_gravity(request: Request) -> Trip:
    trip = at_pace(request, rolling(request.route, request.plan, request.stage))
    if request.laps and request.plan.friction:
        notice = "Friction slows each lap, so the speed jumps where the next one starts"
        return replace(trip, notices=(notice,))
    return trip


def _by_cornering(request: Request) -> Trip:
    return at_pace(
        request, cornering(request.route, request.plan, request.holds.travel), brakes_for_holds=True
    )


TIMINGS = Modes(
    "timing",
    Timing(
        "DURATION",
        0,
        "Frame Range",
        "Travel at constant speed from the start frame to the end frame",
        _by_duration,
        _FRAME_RANGE,
        _HOLDS,
        steady=True,
    ),
    Timing(
        "SPEED",
        1,
        "Speed",
        "Travel at a set speed",
        _by_speed,
        ("speed", "frame_start"),
        _HOLDS,
        steady=True,
    ),
    Timing(
        "SEGMENTS",
        2,
        "Segments",
        "Share the frame range among the segments, by the lengths that they are timed as",
        _by_segments,
        _FRAME_RANGE,
        details=(*_HOLDS, "smooth_speed"),
        channels=("logical_length",),
    ),
    Timing(
        "ARRIVALS",
        3,
        "Arrivals",
        "Reach waypoints on their arrival frames, and wait for their holds",
        by_arrivals,
        _FRAME_RANGE,
        details=(*_EASES, "smooth_speed"),
        channels=("arrival_frame", "hold"),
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
        _HOLDS,
        labels={"speed": "Top Speed"},
    ),
)
