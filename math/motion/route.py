"""The stretch of a lane that a follower travels, and the convoy that it draws behind it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, distinct, interp_laps, interval_of, running_total, within
from ..curves.point_queries import ahead
from ..errors import PathError
from ..ground.draping import Drape, drape
from ..ground.surface import Surface
from ..lanes.lane import Lane
from ..lanes.lane_set import Lanes
from ..lanes.offsets import LaneOffset
from ..paths.track import Track
from .bogies import coupled
from .plan import CONVOYS, Body, Plan
from .reversals import check_reversals, reversal_notices, sense_of

# Cars that are as long as their Spacing are coupled just inside their ends.
_MAX_BODY_SHARE = 0.99


@dataclass(frozen=True)
class Places:
    """Places on a lane, by its own distance, by its `u` and by their position."""

    lane: Lane
    distance: Floats
    u: Floats
    position: Floats
    # 1 where the follower faces along the lane's tangent, and -1 where it faces against it.
    facing: Floats
    # The least and the most that the shot clock may show, if the timing has pans.
    shot_limits: Floats | None = None

    @cached_property
    def stations(self) -> Floats:
        """The distances along the centre line that they lie beside."""
        if self.lane.is_centre:
            return self.distance
        return self.lane.track.arc.distance(self.lane.centre(self.u))


class Route:
    """Converts travel, the length covered since the start, into distance along the lane.

    One trip is the travel from 0 to `span`. On an open path, the head of a convoy starts far
    enough in for its last car to stand at the start.
    """

    def __init__(
        self,
        track: Track,
        plan: Plan,
        cars: int,
        min_twist: bool,
        ground: Surface | None = None,
        bodies: tuple[Body, ...] = (),
        lanes: Lanes | None = None,
    ) -> None:
        self.track, self.closed, self._plan, self._bodies = track, track.closed, plan, bodies
        self.sign = -1.0 if plan.reverse else 1.0
        self.min_twist = min_twist
        self.cars = cars if CONVOYS[plan.convoy].gap == "spacing" else 1
        self.is_towing = plan.convoy == "TOWED" and self.cars > 1
        self.is_coupled = plan.convoy == "COUPLED" and self.cars > 1
        # From one car to the next, on a straight.
        self.pitch = plan.spacing + (plan.hitch if plan.convoy == "TOWED" else 0.0)
        if self.cars > 1 and plan.positive("spacing") and self.pitch <= 0:
            raise PathError("The Hitch is so far forward that a trailer would lead: shorten it")
        # Whether the follower rests on several places of the lane, or is joined to another.
        self.is_articulated = bool(
            self.is_towing or self.is_coupled or plan.bogie_spacing or any(b.links for b in bodies)
        )
        # The follower faces along the tangent times the gear, times this.
        self.sense = sense_of(track, plan)
        lanes = lanes or Lanes(track)
        lane = lanes[lane_offset_of(plan, min_twist, ground is not None, self.sense)]
        if self.backs_up:
            check_reversals(lane, plan, self.is_articulated)
        self._notices = _lane_notices(lane) + reversal_notices(track, plan)
        self.lane = self._run_through(lane)
        self.drape: Drape | None = None
        if ground is not None:
            self.drape = drape(self.lane, ground, self._clearance, plan.ground_smoothing)
        self.lane = self.drape.lane if self.drape else self.lane
        self.arc, self.length = self.lane.arc, self.lane.arc.length
        self.origin, self.span, self.convoy_length = self._extent()
        self._end = self.origin + self.sign * self.span
        # If the follower jumps: the travel up to each joint, and which segments it flies over.
        self._measure: Floats | None = None
        self._flown = np.zeros(self.arc.spline.segments, bool)

    def remeasure(self, lengths: Floats, are_flown: bool) -> None:
        """Count segments of the lane as these lengths of travel. NaN keeps a segment's own."""
        is_given, own = ~np.isnan(lengths), np.diff(self.arc.joints)
        lengths = np.where(is_given, np.maximum(lengths, 1e-6 * own), own)
        self._measure = running_total(lengths) if is_given.any() else None
        self._flown = is_given & are_flown
        self.span = float(self.travel(np.array([self._end]))[0])
        vars(self).pop("stops", None)

    def is_flown(self, travel: Floats) -> Bools:
        return self._flown[interval_of(self.arc.joints, self.on_lane(self.distance(travel)))]

    @property
    def backs_up(self) -> bool:
        return bool(self.track.legs) or self.sense != self.sign

    def body(self, rank: int) -> Body:
        return self._bodies[rank] if self._bodies else Body()

    def notices(self, are_flown_over: Callable[[Floats], Bools] | None = None) -> list[str]:
        found = self._notices + (self.drape.notices(are_flown_over) if self.drape else [])
        if self._plan.run_through and not self.lane.ends:
            found.append("Enter and Leave needs an open path, and spaced cars or bogies")
        return found

    def distance(self, travel: Floats) -> Floats:
        """Distance along the lane. On a closed one it runs on through the laps."""
        if self._measure is None:
            return self.origin + self.sign * travel
        start = self._converted(np.array(self.origin), self.arc.joints, self._measure)
        return self._converted(start + self.sign * travel, self._measure, self.arc.joints)

    def travel(self, distance: Floats) -> Floats:
        if self._measure is None:
            return self.sign * (distance - self.origin)
        start = self._converted(np.array(self.origin), self.arc.joints, self._measure)
        return self.sign * (self._converted(distance, self.arc.joints, self._measure) - start)

    def behind(self, distance: Floats, travel: float) -> Floats:
        """The distances that were passed this much travel earlier."""
        if self._measure is None:
            return distance - self.sign * travel
        return self.distance(self.travel(distance) - travel)

    def _converted(self, lengths: Floats, old: Floats, new: Floats) -> Floats:
        """From one measure of the lane to another. Past an open end, both count alike."""
        beyond = 0.0 if self.closed else lengths - within(lengths, old[-1], False)
        return interp_laps(lengths, old, new, self.closed) + beyond

    def on_lane(self, distance: Floats) -> Floats:
        return within(distance, self.length, self.closed)

    def facing(self, distance: Floats) -> Floats:
        """1 where the follower faces along the lane's tangent, and -1 where it faces against it."""
        legs = self.lane.legs
        return self.sense * legs.gear(distance) if legs else np.full(len(distance), self.sense)

    def places(self, distance: Floats) -> Places:
        distance = self.lane.legs.clear_of_reversals(distance)
        on_lane = self.on_lane(distance)
        u = self.arc.parameter(on_lane)
        tripod = self.track.tripod
        position = self.arc.spline.point(u) if tripod is None else np.tile(tripod, (len(u), 1))
        return Places(
            self.lane,
            on_lane,
            u,
            self.drape.snap_to_ground(u, position) if self.drape else position,
            self.facing(distance),
        )

    def car_behind(self, distance: Floats, rank: int) -> Floats:
        """The distance of the car that comes after this one."""
        behind = self._next_car(distance, rank, rank + 1)
        if np.isnan(behind).any():
            raise PathError(
                f"Coupled cars at a Spacing of {self._plan.spacing:g} do not fit on the path "
                f"{self.describe(float(self.travel(distance[np.isnan(behind)][0])))}"
            )
        return behind

    def joints_behind(self, distance: Floats, rank: int) -> list[Floats]:
        """The distances of a chain's joints, from that of the leading one."""
        found = [distance]
        for link in self.body(rank).links:
            found.append(ahead(self.arc, found[-1], -self.sign * link))
            if np.isnan(found[-1]).any():
                raise PathError(
                    f"A bone of length {link:g} does not fit round the turns of the path"
                )
        return found

    def edges(self) -> Floats:
        """The travel at both ends and at each joint of the lane. Between these, it is smooth."""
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

    def reversals(self) -> Floats:
        """The sorted travel at which the head, or a car at its spacing behind, must stand."""
        legs = self.lane.legs
        if not legs:
            return legs.reversals
        behind = self.pitch * np.arange(self.cars)[:, None]
        travel = (self.travel(legs.reversals) + behind).ravel()
        travel = np.sort(travel % self.span if self.closed else travel)
        inside = travel[(travel > legs.margin) & (travel < self.span - legs.margin)]
        if self.closed and self._plan.repeat == "LOOP" and len(inside) < len(travel):
            inside = np.concatenate([[0.0], inside, [self.span]])
        return distinct(inside, legs.margin)

    def describe(self, travel: float) -> str:
        """Name a place for a message."""
        u = self.lane.centre(self.arc.parameter(self.distance(np.array([travel]))))[0]
        segment = min(int(u), self.track.spline.segments - 1)
        following = (segment + 1) % len(self.track.waypoints)
        return f"at distance {travel:.2f}, between waypoints {segment} and {following}"

    def _first_lap(self, distance: Floats) -> Floats:
        travel = self.travel(distance)
        if self.closed:
            travel %= self.span
            travel[travel > self.span * (1 - 1e-12)] = 0.0
        return travel

    @property
    def _straight_length(self) -> float:
        """From the head to the last car, or to the end of its chain."""
        return (self.cars - 1) * self.pitch + sum(self.body(-1).links)

    def _run_through(self, lane: Lane) -> Lane:
        plan = self._plan
        reach = self._straight_length + plan.bogie_spacing
        return lane.extended(reach) if plan.run_through and reach and not self.closed else lane

    def _clearance(self, centre_u: Floats) -> Floats:
        """With a ground, Height is straight up from it."""
        if self._plan.offset_mode != "WIDTH":
            return np.full(len(centre_u), self._plan.height_offset)
        widths = self.track.half_widths(self.track.arc.distance(centre_u))
        return self._plan.height_offset * widths.mean(axis=1)

    def _extent(self) -> tuple[float, float, float]:
        """The head's first distance, its travel, and how far the last car starts behind it."""
        plan = self._plan
        first, last = (
            self.arc.distance(self.lane.ends).tolist() if self.lane.ends else (0.0, self.length)
        )
        if not self.closed and not 0 <= plan.start_offset < last - first:
            raise PathError(
                f"Start Offset {plan.start_offset:g} is off the path (0 to {last - first:.6g})"
            )
        start, end = (last, first) if plan.reverse else (first, last)
        start += self.sign * plan.start_offset
        if self.lane.ends:
            return start, abs(end - start) + self._straight_length, self._straight_length
        span = self.length if self.closed else self.length - plan.start_offset
        if plan.bogie_spacing and not self.closed:  # The outer bogies stand on the ends.
            inward = self._bogie_reach(start, self.sign)
            start, span = (
                start + self.sign * inward,
                span - inward - self._bogie_reach(end, -self.sign),
            )
            if not span > 0:
                raise PathError(f"Bogies {plan.bogie_spacing:g} apart do not fit on the path")
        head = np.array([start])
        for link in self.body(-1).links[::-1]:
            head = ahead(self.arc, head, self.sign * link)
            if not abs(head[0] - start) < span:
                raise PathError(f"The chain is longer than its path ({span:.6g} units)")
        for rank in range(self.cars - 1, 0, -1):
            head = self._next_car(head, rank, rank - 1)
        behind = abs(float(head[0]) - start)
        if not behind < span:
            raise PathError(
                f"A convoy of {self.cars} at a Spacing of {plan.spacing:g} is longer than its path "
                f"({span:.6g} units)"
            )
        return (start, span, behind) if self.closed else (float(head[0]), span - behind, behind)

    def _bogie_reach(self, bogie: float, sign: float) -> float:
        return abs(float(ahead(self.arc, bogie, sign * self._plan.bogie_spacing)) - bogie) / 2

    def _next_car(self, distance: Floats, rank: int, other: int) -> Floats:
        """From the distance of one car, that of its neighbour."""
        plan, sign = self._plan, self.sign * (rank - other)
        if plan.convoy != "COUPLED" or np.isnan(distance).any():
            return distance + sign * self.pitch
        if not plan.bogie_spacing:
            return ahead(self.arc, distance, sign * plan.spacing)
        ends = np.array([self.body(min(rank, other)).back, self.body(max(rank, other)).front])
        ends = np.maximum(ends, plan.bogie_spacing / 2)
        ends *= min(1.0, _MAX_BODY_SHARE * plan.spacing / ends.sum())
        near, far = sign * ends[:: other - rank]
        gap = sign * plan.spacing - near - far
        return coupled(self.arc, distance, plan.bogie_spacing, near, gap, far)


def lane_offset_of(
    plan: Plan, min_twist: bool, on_ground: bool, sense: float | None = None
) -> LaneOffset:
    """Where a follower's lane is. On a ground, Height comes later.

    `sense` is that of its route. Without one, the track is taken to have no reversals.
    """
    side = plan.side_offset * (sense or (-1.0 if plan.reverse else 1.0))
    height = 0.0 if on_ground else plan.height_offset
    return LaneOffset(side, height, plan.offset_mode == "WIDTH", min_twist)


def _lane_notices(lane: Lane) -> list[str]:
    found = []
    if lane.too_tight is not None:
        found.append(
            f"The lane is tighter than the turn allows near waypoint {round(lane.too_tight)}, so "
            "that part is cut out. Use a smaller offset or widen the turn"
        )
    if lane.guide:
        found.append("The path is too jagged for this offset, so the lane follows its trend")
    return found
