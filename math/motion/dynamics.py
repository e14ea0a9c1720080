"""Speeds that physics decides: rolling under gravity, and the fastest run through corners.

Both find the speed at closely spaced places, with constant acceleration in between, and return
travel as a function of seconds.
"""

from __future__ import annotations

import numpy as np

from ..arrays import (
    Floats,
    angle_between,
    divide,
    dot,
    nearest_valid,
    norm,
    running_total,
    subdivide,
)
from ..cubic_hermite import CubicHermiteSpline
from ..curves.arclength import ArcLength
from ..curves.up_vectors import sample_turns
from ..errors import PathError
from .plan import Plan, SceneParameters
from .route import Route

# Places are at most this many radians of turn apart, and at least this many to a trip.
_MAX_SAMPLE_TURN = 0.01
_MIN_SAMPLES = 4000
# The share of engine and brakes that is lost in the air. The rest lets it stop for a hold there.
_GRIP_LOST_IN_AIR = 0.99


def rolling(route: Route, plan: Plan, stage: SceneParameters) -> CubicHermiteSpline:
    """Travel by seconds for something that rolls under gravity, by the work-energy theorem.

        v² = v0² + 2 * sum(g . dP - friction * |g x dP|)

    For a train, the sum is the mean over its cars. The extra load in curves is left out.
    """
    travel = _sample_travel(route)
    gravity = np.array(stage.gravity)
    gain = np.zeros(len(travel))
    for behind in np.linspace(0, route.convoy_length, route.cars):
        steps = np.diff(route.arc.point(route.distance(travel - behind)), axis=0)
        pull = dot(steps, gravity)
        load = np.sqrt(np.maximum((norm(steps) * norm(gravity)) ** 2 - pull**2, 0.0))
        # In the air, it keeps its horizontal speed until it lands.
        last_on_ground = nearest_valid(~route.is_flown(travel - behind))
        gain += running_total(pull - plan.friction * load)[last_on_ground] / route.cars
    squared = plan.speed**2 + 2 * gain
    # Coming to rest exactly at the end is arriving.
    squared[-1] = max(squared[-1], 1e-30) if squared[-1] > -1e-6 * squared.max() else squared[-1]
    stalled = np.flatnonzero(squared[1:] <= 0)
    if len(stalled) and stalled[0] == 0 and plan.speed == 0:
        raise PathError("It cannot start from rest: the path does not begin downhill. Set a Speed")
    if len(stalled):
        row = stalled[0]
        share = squared[row] / (squared[row] - squared[row + 1])
        stop = travel[row] + share * (travel[row + 1] - travel[row])
        raise PathError(
            f"It cannot clear the hill, and stops {route.describe(stop)}. "
            f"It needs a starting Speed above {np.sqrt(-2 * gain.min()):.4g}"
        )
    return _travel_by_time(travel, squared)


def cornering(route: Route, plan: Plan, rests: Floats) -> CubicHermiteSpline:
    """Travel by seconds for the time-optimal speed profile, by a forward and a backward pass.

        v² <= min(top speed², lateral acceleration / curvature)
        -2 * braking <= d(v²)/ds <= 2 * acceleration

    The speed is zero at the travel of each of `rests`. An open path is entered and left at speed.
    """
    top, grip = plan.positive("speed"), plan.positive("lateral_acceleration")
    travel = _sample_travel(route)
    nearest = np.rint(np.interp(rests, travel, np.arange(len(travel)))).astype(np.intp)
    travel[nearest] = rests
    steps = np.diff(travel)
    arc, heading = route.arc, route.lane.heading
    # Curvature jumps at joints, so each step looks just inside its own two ends. Its mean turn
    # catches a sharp corner, where curvature is nothing on either side.
    inside = (
        arc.parameter(route.distance(travel[:-1] + share * steps)) for share in (1e-3, 0.5, 0.999)
    )
    directions = heading.tangent(arc.parameter(route.distance(travel)))
    mean = angle_between(directions[:-1], directions[1:]) / steps
    curvature = np.max([mean, *map(heading.curvature, inside)], axis=0)
    first, last = (curvature[-1], curvature[0]) if route.closed else (0.0, 0.0)
    curvature = np.maximum(np.append(first, curvature), np.append(curvature, last))
    limit = grip / np.maximum(curvature, grip / top**2)
    limit[nearest] = 0.0
    if route.closed and limit[0] == 0:
        limit[-1] = 0.0

    laps = 3 if route.closed else 1  # The middle of three laps has both its past and its future.
    gripping = travel - running_total(_GRIP_LOST_IN_AIR * steps * route.is_flown(travel[:-1]))
    along = (gripping + gripping[-1] * np.arange(laps)[:, None]).ravel()
    squared = np.tile(limit, laps)
    # Squared speed changes by at most 2 a per unit of travel: a running minimum, either way.
    gain, loss = 2 * plan.positive("acceleration") * along, 2 * plan.positive("braking") * along
    forward = np.minimum.accumulate(squared - gain) + gain
    backward = np.minimum.accumulate((squared + loss)[::-1])[::-1] - loss
    fastest = np.minimum(forward, backward).reshape(laps, -1)[laps // 2]
    return _travel_by_time(travel, np.maximum(fastest, limit.min()))


def suggested_top_speed(arc: ArcLength, grip: float) -> float:
    """A top speed at which about a fifth of a path is too tight for the grip. Zero if none is."""
    stations, step = np.linspace(0, arc.length, 1001, retstep=True)
    directions = arc.spline.tangent(arc.parameter(stations))
    curvatures = angle_between(directions[:-1], directions[1:]) / step
    # A path of straights and sharp corners goes by its turning on the whole.
    curvature = max(float(np.percentile(curvatures, 80)), float(curvatures.mean()) / 2)
    return float(np.sqrt(grip / curvature)) if curvature * arc.length > 0.05 else 0.0


def _sample_travel(route: Route) -> Floats:
    def direction(travel: Floats) -> Floats:
        return route.lane.heading.tangent(route.arc.parameter(route.distance(travel)))

    travel, _ = sample_turns(direction, route.edges(), _MAX_SAMPLE_TURN)
    travel = travel[np.append(np.diff(travel) > 1e-9 * route.span, True)]
    travel[0] = 0.0
    return subdivide(travel, np.ceil(np.diff(travel) * _MIN_SAMPLES / route.span).astype(np.intp))


def _travel_by_time(travel: Floats, squared_speed: Floats) -> CubicHermiteSpline:
    """Integrate dt = 2 ds / (v0 + v1), which is exact for constant acceleration in each step."""
    speed = np.sqrt(squared_speed)
    seconds = running_total(divide(2 * np.diff(travel), speed[:-1] + speed[1:]))
    return CubicHermiteSpline(seconds, travel, speed[:-1], speed[1:])
