"""The table of orientations. Each has a `Facing`, which says how a follower is turned."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import (
    UP,
    Floats,
    divide,
    norm,
    turn_about_z,
    unit,
)
from ..curves.legs import Legs
from ..curves.up_vectors import Frames, UprightFrames, level_up, path_frames, spline_frames
from ..errors import PathError
from ..ground.ground_slopes import level
from ..modes import Mode, Modes
from ..paths.shots import OBJECT_AXES
from ..paths.track import Track
from ..rotations import perpendicular
from .plan import Plan
from .poses import Poses
from .route import Places, Route


class Facing:
    """Turns places on the lane into poses. This base class leaves the rotation alone."""

    def __init__(self, route: Route, plan: Plan) -> None:
        self.route, self.plan, self.track = route, plan, route.track

    def poses(self, places: Places) -> Poses:
        return Poses(places.position, places.u)

    def turn(self, places: Places, step: float) -> Floats:
        """How fast the heading turns, in radians for each unit of travel. Left is positive.

        `step` is the travel in a frame, within which a sharp corner is turned.
        """
        corners = self.route.lane.corner_curvatures(places.distance, step)
        return self.route.sign * (self.route.lane.heading.turn(places.u) + corners)

    def roll(self, places: Places) -> Floats | None:
        return self.track.roll(places.stations) if self.track.rolls else None


class _RollOnly(Facing):
    """Gives only the roll, for a follower that is aimed later, once its target is known."""

    def poses(self, places: Places) -> Poses:
        return Poses(places.position, places.u, roll=self.roll(places))


class _WaypointRotations(Facing):
    """Interpolates the waypoints' own rotations."""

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
    """Faces along the tangent, or along the chord to a point further ahead."""

    def __init__(self, route: Route, plan: Plan) -> None:
        super().__init__(route, plan)
        if plan.look_ahead and route.closed and plan.look_ahead >= route.length:
            raise PathError("Look Ahead must be shorter than the closed path")
        if route.drape is None:
            self._choose_frames()

    def _choose_frames(self) -> None:
        route = self.route
        # Up is that of the centre line, which the lane is offset from, or of its trend line.
        self._lane = route.lane.guide or route.lane
        self._frames = self._frames_along(self._lane.track.legs, self._lane.track)
        self._uses_lane_frames = route.lane.is_centre
        # Where that only stays level, the lane's own level is the one that counts.
        has_loops = isinstance(self._frames, UprightFrames) and self._frames.has_loops
        if not (self._uses_lane_frames or route.min_twist or has_loops):
            self._frames, self._uses_lane_frames = self._frames_along(route.lane.legs, None), True

    def _frames_along(self, legs: Legs, track: Track | None) -> Frames:
        route, arc, loops = self.route, legs.arc, track is not None
        if self.plan.look_ahead:
            direction = partial(
                _look_ahead_direction, legs, reach=route.sign * self.plan.look_ahead
            )
            return path_frames(direction, arc.joints, route.closed, route.min_twist, loops)
        return track.frames(route.min_twist) if track else spline_frames(arc, False, loops)

    def poses(self, places: Places) -> Poses:
        route = self.route
        if self.plan.look_ahead:
            direction = _look_ahead_direction(
                route.lane.legs, places.distance, route.sign * self.plan.look_ahead
            )
        else:
            direction = route.lane.heading.tangent(places.u)
        if route.drape:  # Any tilt comes from the car's stance.
            direction = level(direction)
        # Roll is about the path's own direction, so a follower that faces back sees it mirrored.
        roll = self.roll(places)
        return Poses(
            places.position,
            places.u,
            places.facing[:, None] * direction,
            self._up(places, direction),
            roll=None if roll is None else route.sense * roll,
        )

    def turn(self, places: Places, step: float) -> Floats:
        if not self.plan.look_ahead:
            return super().turn(places, step)
        # Over a stretch, since it turns in fits and starts as corners come into sight and pass.
        route, reach = self.route, self.route.sign * self.plan.look_ahead
        ends = places.distance + np.array([[-0.25], [0.25]]) * reach
        ends = ends if route.closed else np.clip(ends, 0, route.length)
        legs = route.lane.legs
        before, after = (
            legs.gear(each)[:, None] * _look_ahead_direction(legs, each, reach) for each in ends
        )
        angles = turn_about_z(before, after)
        return divide(angles, np.abs(ends[1] - ends[0]))

    def _up(self, places: Places, direction: Floats) -> Floats:
        if self.route.drape:
            return np.tile(UP, (len(direction), 1))
        if self._uses_lane_frames:
            return self._frames.up(places.distance, direction)
        before, after = self._lane.centre_either_side(places.u)
        up, bridging = self._centre_up(before), before != after
        if bridging.any():
            up[bridging] += self._centre_up(after[bridging])
        up = perpendicular(up, direction)
        return np.where((norm(up) > 0)[:, None], up, level_up(direction))

    def _centre_up(self, u: Floats) -> Floats:
        arc, legs = self._lane.track.arc, self._lane.track.legs
        stations, reach = arc.distance(u), self.route.sign * self.plan.look_ahead
        direction = _look_ahead_direction(legs, stations, reach) if reach else arc.spline.tangent(u)
        return self._frames.up(stations, direction)


def _look_ahead_direction(legs: Legs, distance: Floats, reach: float) -> Floats:
    """The direction, in the path's own sense, of the chord that spans `reach` from `distance`."""
    arc, target = legs.arc, distance + reach
    chord = legs.chord(distance, target)
    if not arc.spline.closed:  # The path runs straight on past its end.
        end = arc.spline.tangent(arc.spline.segments if reach > 0 else 0)
        beyond = (target - np.clip(target, 0, arc.length)) * legs.gear(distance) * legs.gear(target)
        chord += beyond[:, None] * end
    is_degenerate = norm(chord) < 1e-7 * arc.length
    chord *= np.sign(reach)
    if is_degenerate.any():
        chord[is_degenerate] = arc.spline.tangent(arc.parameter(distance[is_degenerate]))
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

    @property
    def along_path(self) -> bool:
        return self.facing is _AlongPath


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
        _WaypointRotations,
        ("whole_turns", "use_lens"),
        uses_shots=True,
    ),
    Orientation("NONE", 4, "None", "Leave the rotation alone", Facing, turns=False),
)
