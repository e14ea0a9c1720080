"""The table of orientations. Each has a `Facing`, which says how a follower is turned."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import (
    Floats,
    angle_between,
    cross,
    divide,
    norm,
    unit,
)
from ..curves.arclength import ArcLength
from ..curves.ups import level_up, path_frames
from ..errors import PathError
from ..modes import Mode, Modes
from ..paths.shots import OBJECT_AXES
from ..rotations import perpendicular
from .plan import Plan
from .poses import Poses
from .route import Places, Route


class Facing:
    """Turns places on the lane into poses. This one does not turn the follower."""

    def __init__(self, route: Route, plan: Plan) -> None:
        self.route, self.plan, self.track = route, plan, route.track

    def poses(self, places: Places) -> Poses:
        return Poses(places.position, places.u)

    def turn(self, places: Places) -> Floats:
        """How fast the heading turns, in radians for each unit of travel. Left is positive."""
        return self.route.sign * self.route.arc.spline.turn(places.u)

    def roll(self, places: Places) -> Floats | None:
        return self.track.roll(places.stations) if self.track.rolls else None


class _RollOnly(Facing):
    """For a follower that is aimed later, once its target is known."""

    def poses(self, places: Places) -> Poses:
        return Poses(places.position, places.u, roll=self.roll(places))


class _AsWaypoints(Facing):
    def poses(self, places: Places) -> Poses:
        shots, plan = self.track.shots, self.plan
        clock = shots.clock(places.stations)
        if places.shot_limits is not None:
            clock = np.clip(clock, *places.shot_limits)
        axes = (
            OBJECT_AXES
            if "AUTO" in (plan.forward_axis, plan.up_axis)
            else (plan.forward_axis, plan.up_axis)
        )
        turned = shots.rotations(clock, axes, plan.whole_turns)
        return Poses(places.position, places.u, turned=turned, roll=self.roll(places), shot=clock)


class _AlongPath(Facing):
    def __init__(self, route: Route, plan: Plan) -> None:
        super().__init__(route, plan)
        if not plan.look_ahead:
            self._ups = self.track.frames(route.min_twist)
        elif route.closed and plan.look_ahead >= route.length:
            raise PathError("Look Ahead must be shorter than the closed path")
        else:
            self._ups = path_frames(
                self._looking_ahead, self.track.arc.joints, route.closed, route.min_twist
            )

    def poses(self, places: Places) -> Poses:
        route = self.route
        if self.plan.look_ahead:
            direction = _looking_ahead(
                route.arc, places.distance, route.sign * self.plan.look_ahead
            )
        else:
            direction = route.arc.spline.tangent(places.u)
        # Roll is about the path's own direction, so a follower that faces back sees it mirrored.
        roll = self.roll(places)
        return Poses(
            places.position,
            places.u,
            route.sign * direction,
            self._up(places, direction),
            roll=None if roll is None else route.sign * roll,
        )

    def turn(self, places: Places) -> Floats:
        if not self.plan.look_ahead:
            return super().turn(places)
        # Over a stretch, since it turns in fits and starts as corners come into sight and pass.
        route, reach = self.route, self.route.sign * self.plan.look_ahead
        ends = places.distance + np.array([[-0.25], [0.25]]) * reach
        ends = ends if route.closed else np.clip(ends, 0, route.length)
        before, after = (_looking_ahead(route.arc, each, reach) for each in ends)
        angles = angle_between(before, after) * unit(cross(before, after))[:, 2]
        return divide(angles, np.abs(ends[1] - ends[0]))

    def _up(self, places: Places, direction: Floats) -> Floats:
        if self.route.lane.is_centre:
            return self._ups.up(places.distance, direction)
        before, after = self.route.lane.centre_either_side(places.u)
        up, bridging = self._centre_up(before), before != after
        if bridging.any():
            up[bridging] += self._centre_up(after[bridging])
        up = perpendicular(up, direction)
        return np.where((norm(up) > 0)[:, None], up, level_up(direction))

    def _centre_up(self, u: Floats) -> Floats:
        stations = self.track.arc.distance(u)
        if self.plan.look_ahead:
            return self._ups.up(stations, self._looking_ahead(stations))
        return self._ups.up(stations, self.track.spline.tangent(u))

    def _looking_ahead(self, stations: Floats) -> Floats:
        return _looking_ahead(self.track.arc, stations, self.route.sign * self.plan.look_ahead)


def _looking_ahead(arc: ArcLength, distance: Floats, reach: float) -> Floats:
    """The direction, in the path's own sense, of the chord that spans `reach` from `distance`."""
    target = distance + reach
    chord = arc.point(target) - arc.point(distance)
    if not arc.spline.closed:  # The path runs straight on past its end.
        end = arc.spline.tangent(arc.spline.segments if reach > 0 else 0)
        chord += (target - np.clip(target, 0, arc.length))[:, None] * end
    lost = norm(chord) < 1e-7 * arc.length
    chord *= np.sign(reach)
    if lost.any():
        chord[lost] = arc.spline.tangent(arc.parameter(distance[lost]))
    return unit(chord)


@dataclass(frozen=True)
class Orientation(Mode):
    facing: Callable[[Route, Plan], Facing]
    # The fields of `Plan` that it reads, besides the axes and the bank.
    details: tuple[str, ...] = ()
    # Whether it sets the follower's rotation at all.
    turns: bool = True
    # Whether it, and its lane, take their up vectors from least twist rather than from the world.
    min_twist: bool = False
    # Whether it faces the follower's Target.
    uses_target: bool = False
    # Whether it blends the waypoints' own rotations, which it must know the follower's axes for.
    uses_shots: bool = False


ORIENTATIONS = Modes(
    "orientation",
    Orientation(
        "UPRIGHT", 0, "Upright", "Face along the path without rolling", _AlongPath, ("look_ahead",)
    ),
    Orientation(
        "MIN_TWIST",
        1,
        "Minimum Twist",
        "Face along the path, twisting as little as possible",
        _AlongPath,
        ("look_ahead",),
        min_twist=True,
    ),
    Orientation("LOOK_AT", 2, "Look At", "Face a target object", _RollOnly, uses_target=True),
    Orientation(
        "WAYPOINTS",
        3,
        "Waypoints",
        "Turn smoothly through the waypoints' own rotations",
        _AsWaypoints,
        ("whole_turns", "use_lens"),
        uses_shots=True,
    ),
    Orientation("NONE", 4, "None", "Leave the rotation alone", Facing, turns=False),
)
