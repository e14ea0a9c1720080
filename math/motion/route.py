"""The stretch of a lane that a follower travels, and the convoy that it draws behind it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, within
from ..curves.places import ahead
from ..errors import PathError
from ..paths.lanes import Lane, lane_of
from ..paths.track import Track
from .plan import CONVOYS, Plan


@dataclass(frozen=True)
class Places:
    """Places on a lane, by its own distance, by its `u` and by their position."""

    lane: Lane
    distance: Floats
    u: Floats
    position: Floats
    # The least and the most that the shot clock may show, if the timing has pans.
    shot_limits: Floats | None = None

    @cached_property
    def stations(self) -> Floats:
        """The distances along the centre line that they lie beside."""
        if self.lane.is_centre:
            return self.distance
        return self.lane.track.arc.distance(self.lane.centre(self.u))


class Route:
    """Turns travel, the way gone from the follower's start, into distance along its lane.

    One trip is the travel from 0 to `span`. On an open path, the head of a convoy starts far
    enough in for its last car to stand at the start.
    """

    def __init__(self, track: Track, plan: Plan, cars: int, min_twist: bool) -> None:
        self.track, self.closed, self._plan = track, track.closed, plan
        self.sign = -1.0 if plan.reverse else 1.0
        self.min_twist = min_twist
        shares = plan.offset_mode == "WIDTH"
        self.lane = lane_of(
            track, self.sign * plan.side_offset, plan.height_offset, shares, self.min_twist
        )
        self.arc, self.length = self.lane.arc, self.lane.arc.length
        if not self.closed and not 0 <= plan.start_offset < self.length:
            raise PathError(
                f"Start Offset {plan.start_offset:g} is off the path (0 to {self.length:.6g})"
            )
        self.origin = self.length - plan.start_offset if plan.reverse else plan.start_offset
        self.cars = cars if CONVOYS[plan.convoy].gap == "spacing" else 1
        self.span = self.length if self.closed else self.length - plan.start_offset

        tail = np.array([self.origin])
        head = tail
        for _ in range(self.cars - 1):
            head = self._next_car(head, self.sign)
        self.convoy_length = abs(float(head[0] - tail[0]))
        if not self.convoy_length < self.span:
            raise PathError(
                f"A convoy of {cars} at a Spacing of {plan.spacing:g} is longer than its path "
                f"({self.span:.6g} units)"
            )
        if not self.closed:
            self.origin, self.span = float(head[0]), self.span - self.convoy_length

    def distance(self, travel: Floats) -> Floats:
        """Distance along the lane. On a closed one it runs on through the laps."""
        return self.origin + self.sign * travel

    def travel(self, distance: Floats) -> Floats:
        return self.sign * (distance - self.origin)

    def on_lane(self, distance: Floats) -> Floats:
        return within(distance, self.length, self.closed)

    def places(self, distance: Floats) -> Places:
        on_lane = self.on_lane(distance)
        u = self.arc.parameter(on_lane)
        tripod = self.track.tripod
        position = self.arc.spline.point(u) if tripod is None else np.tile(tripod, (len(u), 1))
        return Places(self.lane, on_lane, u, position)

    def car_behind(self, distance: Floats) -> Floats:
        behind = self._next_car(distance, -self.sign)
        if np.isnan(behind).any():
            raise PathError(
                f"Coupled cars at a Spacing of {self._plan.spacing:g} do not fit on the path "
                f"{self.describe(float(self.travel(distance[np.isnan(behind)][0])))}"
            )
        return behind

    def edges(self) -> Floats:
        """Travel at both ends and at each joint of the lane, between which it is smooth."""
        joints = self._first_lap(self.arc.joints)
        return np.unique(
            np.concatenate([[0.0, self.span], joints[(joints > 0) & (joints < self.span)]])
        )

    @cached_property
    def stops(self) -> tuple[Ints, Floats]:
        """The waypoints that one trip meets, in order, and the travel to each."""
        index = np.arange(len(self.track.waypoints))[:: int(self.sign)]
        travel = self._first_lap(self.lane.distance_beside(index.astype(float)))
        order = np.argsort(travel, kind="stable")
        order = order[travel[order] >= 0]
        return index[order], np.minimum(travel[order], self.span)

    def describe(self, travel: float) -> str:
        """Name a place for a message."""
        u = self.lane.centre(self.arc.parameter(self.distance(np.array([travel]))))[0]
        segment = min(int(u), self.track.spline.segments - 1)
        following = (segment + 1) % len(self.track.waypoints)
        return f"at distance {travel:.2f}, between waypoints {segment} and {following}"

    def _first_lap(self, distance: Floats) -> Floats:
        travel = self.travel(distance)
        if self.closed:
            travel %= self.length
            travel[travel > self.length * (1 - 1e-12)] = 0.0
        return travel

    def _next_car(self, distance: Floats, sign: float) -> Floats:
        gap = sign * self._plan.positive("spacing")
        if self._plan.convoy == "DISTANCE" or np.isnan(distance).any():
            return distance + gap
        return ahead(self.arc, distance, gap)
