"""Trailers, whose axles follow the tractrix of the hitch ahead.

An axle keeps its distance from its hitch, and moves only towards it. A trailer's heading depends on
where the head is on its route, so one that backs up retraces its way instead of jackknifing.
"""

from __future__ import annotations

from math import cosh, sinh, sqrt

import numpy as np

from ..arrays import UP, Floats, norm, unit, within
from ..cubic_hermite import CubicHermiteSpline
from ..ground.ground_slopes import level
from ..progress import tracked
from .bogies import point_and_tangent, pose_on_bogies
from .plan import Plan
from .recurrence_cache import RecurrenceCache
from .route import Route

# Steps for each trailer's length, and the most for a whole route.
_STEPS_PER_LENGTH, _MAX_STEPS = 64, 200_000
# On a lap, trailers have settled after this many of their lengths.
_SETTLING_LENGTHS = 16
_GROUND_ITERATIONS = 3


class Towing:
    """The headings of all trailers, by the distance of the head. Trailers count from 1."""

    def __init__(self, route: Route, plan: Plan) -> None:
        self._route, self._plan, self._length = route, plan, plan.positive("spacing")
        settling = (
            _SETTLING_LENGTHS * self._length + 2 * route.convoy_length if route.closed else 0.0
        )
        count = np.clip(
            np.ceil(_STEPS_PER_LENGTH * (route.span + settling) / self._length), 64, _MAX_STEPS
        )
        self._travel = np.linspace(-settling, route.span, int(count) + 1)
        self._headings: list[CubicHermiteSpline] = []
        self._cars: RecurrenceCache[tuple[Floats, Floats]] = RecurrenceCache()
        distance = route.distance(self._travel)
        axle, forward = self._head(distance)
        for rank in tracked(range(1, route.cars), share=0.2):
            hitch = axle - plan.hitch * forward
            self._headings.append(self._integrate_headings(hitch, distance, rank))
            axle, forward = self._behind(hitch, self._headings[-1].values, distance, rank)

    def trailer(self, distance: Floats, rank: int) -> tuple[Floats, Floats]:
        """Its axle, and the direction from there to its hitch."""
        route = self._route
        travel = within(route.travel(distance), route.span, route.closed)

        def behind(car: tuple[Floats, Floats], ahead: int) -> tuple[Floats, Floats]:
            hitch, heading = car[0] - self._plan.hitch * car[1], self._headings[ahead](travel)
            return self._behind(hitch, unit(heading), distance, ahead + 1)

        return self._cars.at(rank, distance, lambda: self._head(distance), behind)

    def _head(self, distance: Floats) -> tuple[Floats, Floats]:
        route = self._route
        if self._plan.bogie_spacing:
            middle, direction = pose_on_bogies(route.arc, distance, self._plan.bogie_spacing)
            return middle, route.sign * direction
        places = route.places(distance)
        if route.drape and self._plan.hitch:  # A single face would make the hitch rattle.
            reach = abs(self._plan.hitch)
            rise = route.arc.point(distance + reach) - route.arc.point(distance - reach)
            slope = rise[:, 2:] / np.maximum(norm(rise[:, :2]), reach)[:, None]
            return places.position, route.sign * unit(
                route.lane.heading.tangent(places.u) + slope * UP
            )
        return places.position, route.sign * route.lane.heading.tangent(places.u)

    def _on_lane(self, distance: Floats, rank: int) -> Floats:
        """Where the axle would be if it kept to the lane."""
        route = self._route
        return point_and_tangent(route.arc, distance - route.sign * rank * route.pitch)[0]

    def _integrate_headings(self, hitch: Floats, distance: Floats, rank: int) -> CubicHermiteSpline:
        first = unit(hitch[0] - self._on_lane(distance[:1], rank)[0])
        steps, lengths = np.diff(hitch, axis=0), np.full(len(hitch) - 1, self._length)
        if self._route.drape:  # Seen from above, it is shorter on a slope.
            first, steps = level(first), steps * [1, 1, 0]
            forward = self._behind(hitch, _tractrix(first, steps / self._length), distance, rank)[1]
            lengths *= norm(forward[1:, :2])
        headings = _tractrix(first, steps / lengths[:, None])
        slopes = np.gradient(headings, self._travel[1] - self._travel[0], axis=0, edge_order=2)
        return CubicHermiteSpline(self._travel, headings, slopes[:-1], slopes[1:])

    def _behind(
        self, hitch: Floats, heading: Floats, distance: Floats, rank: int
    ) -> tuple[Floats, Floats]:
        """The axle and the forward direction. With a ground, `heading` is level."""
        route, length = self._route, self._length
        if route.drape is None:
            return hitch - length * heading, heading
        u = route.arc.parameter(distance - route.sign * rank * route.pitch)
        on_lane, clearance = self._on_lane(distance, rank), route.drape.clearance(u)
        height = on_lane[:, 2]
        for remaining in range(_GROUND_ITERATIONS, -1, -1):
            rise = np.clip((hitch[:, 2] - height) / length, -0.9, 0.9)[:, None]
            forward = np.sqrt(1 - rise**2) * heading + rise * UP
            if remaining:
                feet = hitch - length * forward
                feet[:, 2] = on_lane[:, 2] - clearance
                ground = route.drape.ground_near(feet, norm((feet - on_lane)[:, :2]))[0] + clearance
                height = np.where(np.isnan(ground), on_lane[:, 2], ground)
        return hitch - length * forward, forward


def _tractrix(first: Floats, steps: Floats) -> Floats:
    """The direction from axle to hitch, shape (n + 1, 3), before and after each of n steps.

    The steps of the hitch are straight, and given in trailer lengths. Each is solved exactly: over
    a step of length s, the angle a between the trailer and the step obeys

        tan(a / 2) = tan(a0 / 2) exp(-s)
    """
    x, y, z = first.tolist()
    found = [(x, y, z)]
    for (i, j, k), size in zip(
        unit(steps).tolist(), np.minimum(norm(steps), 30).tolist(), strict=True
    ):
        gain = sinh(size) + (x * i + y * j + z * k) * (cosh(size) - 1)
        x, y, z = x + gain * i, y + gain * j, z + gain * k
        scale = sqrt(x * x + y * y + z * z) or 1.0
        x, y, z = x / scale, y / scale, z / scale
        found.append((x, y, z))
    return np.array(found)
