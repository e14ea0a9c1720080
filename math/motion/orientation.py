"""Where a follower faces: along the path, through the waypoints' rotations, or at a target."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import (
    Floats,
    angle_between,
    cross,
    dot,
    nearest_valid,
    norm,
    transform,
    transform_vectors,
    unit,
)
from ..curves.arclength import ArcLength
from ..curves.ups import Frames, Upright, level_up, path_frames, rolled
from ..errors import PathError
from ..profile import Profile
from ..rotations import aim, axis_of, from_quaternions, perpendicular
from .plan import Plan, Stage
from .route import Route

_EARTH = 9.81


@dataclass(frozen=True)
class Poses:
    """Positions, with the lane's `u` at each, and how the follower is turned there.

    That is given by unit vectors `forward` and `up`, or by whole rotation matrices `turned`, or
    not at all. `roll` is still to be applied, about the forward direction.
    """

    position: Floats
    u: Floats
    forward: Floats | None = None
    up: Floats | None = None
    turned: Floats | None = None
    roll: Floats | None = None

    def leaning(self, angles: Floats) -> Poses:
        return replace(self, roll=angles if self.roll is None else self.roll + angles)

    def with_axes(self, forward_axis: str, up_axis: str) -> Poses:
        """Restate whole rotations by the follower's own two axes."""
        if self.turned is None:
            return self
        forward, up = axis_of(self.turned, forward_axis), axis_of(self.turned, up_axis)
        return replace(self, forward=forward, up=up, turned=None)

    def transformed(self, matrices: Floats) -> Poses:
        """In another space. Under uneven scale the forward direction is the one kept exact."""
        moved = replace(self, position=transform(matrices, self.position))
        if self.forward is None or self.up is None:
            return moved
        forward = unit(transform_vectors(matrices, self.forward))
        up = perpendicular(transform_vectors(matrices, self.rolled_up()), forward)
        return replace(moved, forward=forward, up=up, roll=None)

    def looking_at(self, targets: Floats, frames: Floats) -> Poses:
        """Face `targets`, upright. `frames` must be sorted."""
        sight = targets - self.position
        apart = norm(sight) > 1e-9 * np.abs(self.position).max()
        if not apart.any():
            raise PathError("The Target is where the follower is, so there is nothing to look at")
        forward = unit(sight)[nearest_valid(apart)]
        up = Upright(frames, forward, closed=False, loops=False).up(frames, forward)
        return replace(self, forward=forward, up=up)

    def rolled_up(self) -> Floats:
        assert self.forward is not None and self.up is not None
        return self.up if self.roll is None else rolled(self.up, self.forward, self.roll)

    def matrices(self, forward_axis: str, up_axis: str) -> Floats | None:
        if self.forward is None:
            return None
        return aim(self.forward, self.rolled_up(), forward_axis, up_axis)


class Heading:
    """The part of the orientation that depends only on the place."""

    def __init__(self, route: Route, plan: Plan) -> None:
        self._route, self._plan, self._track = route, plan, route.track
        self.frames: Frames | None = None
        if plan.orientation not in ("UPRIGHT", "MIN_TWIST"):
            return
        if plan.look_ahead:
            if route.closed and plan.look_ahead >= route.length:
                raise PathError("Look Ahead must be shorter than the closed path")
            self.frames = path_frames(
                self._centre_direction, self._track.arc.joints, route.closed, route.min_twist
            )
        else:
            self.frames = self._track.frames(route.min_twist)

    def poses(self, position: Floats, u: Floats, distance: Floats) -> Poses:
        route, track = self._route, self._track
        beside = route.lane.places is not None
        stations = track.arc.distance(route.lane.centre(u)) if beside else distance
        # Roll is about the path's own direction, so a follower that faces back sees it mirrored.
        sign = route.sign if self.frames else 1.0
        roll = sign * track.roll(stations) if track.rolls else None
        if self._plan.orientation == "WAYPOINTS":
            return Poses(position, u, turned=from_quaternions(track.rotation(stations)), roll=roll)
        if self.frames is None:
            return Poses(position, u, roll=roll)

        if self._plan.look_ahead:
            direction = _looking_ahead(route.arc, distance, route.sign * self._plan.look_ahead)
        else:
            direction = route.arc.spline.tangent(u)
        if beside:
            up = perpendicular(
                self.frames.up(stations, self._centre_direction(stations)), direction
            )
            up = np.where((norm(up) > 0)[:, None], up, level_up(direction))
        else:
            up = self.frames.up(stations, direction)
        return Poses(position, u, -direction if route.sign < 0 else direction, up, roll=roll)

    def _centre_direction(self, stations: Floats) -> Floats:
        if not self._plan.look_ahead:
            return self._track.tangent(stations)
        return _looking_ahead(self._track.arc, stations, self._route.sign * self._plan.look_ahead)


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


def lean(
    distance: Callable[[Floats], Floats],
    moving: tuple[float, float],
    endless: bool,
    route: Route,
    plan: Plan,
    stage: Stage,
) -> Profile:
    """The bank angle by frame: atan(sideways acceleration / g), smoothed in time.

    The acceleration comes from the change of direction over each half frame. Unlike curvature
    sampled at points, that neither misses a sharp corner nor spikes at one.
    """
    reach = max(2, round(plan.bank_smoothing * stage.fps))
    margin = (reach + 1) / 2 if endless else 0.0
    first, last = moving[0] - margin, max(moving[1], moving[0] + 0.01) + margin
    frames, step = np.linspace(first, last, max(2, round(2 * (last - first))) + 1, retstep=True)
    along = route.on_lane(distance(frames))
    directions = route.arc.spline.tangent(route.arc.parameter(along))
    middle = unit(directions[:-1] + directions[1:])
    middle[norm(middle) == 0] = directions[0]
    stations = route.track.arc.distance(route.lane.centre(route.arc.parameter(along[:-1])))
    right = cross(middle, route.track.frames(route.min_twist).up(stations, middle))
    turn = dot(unit(np.diff(directions, axis=0)), right) * angle_between(
        directions[:-1], directions[1:]
    )
    # Sampled inside the step, so that the jump of a loop over an open path has no speed.
    inner = distance(frames[:-1] + 0.75 * step) - distance(frames[:-1] + 0.25 * step)
    sideways = route.sign * 2 * inner * turn * (stage.fps / step) ** 2
    angles = plan.bank * np.arctan2(sideways, float(norm(np.array(stage.gravity))) or _EARTH)

    window = np.hanning(2 * reach + 3)[1:-1]
    smooth = np.convolve(np.pad(angles, reach + 1, "symmetric"), window / window.sum(), "valid")
    values, slopes = (smooth[1:] + smooth[:-1]) / 2, np.diff(smooth) / step
    return Profile(frames, values, slopes[:-1], slopes[1:])
