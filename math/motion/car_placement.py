"""Placing a car on its lane: tilted by the ground, on bogies, or towed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import UP, Floats
from ..cubic_hermite import CubicHermiteSpline, smooth_interpolant
from ..ground.ground_slopes import axes_on_slopes, level, slopes_under
from ..rotations import perpendicular
from .bogies import pose_on_bogies
from .plan import Plan
from .poses import Poses
from .route import Route
from .towing import Towing

# The ground's slope is judged this often for each length of the footprint, and at most this often.
_SAMPLES_PER_FOOTPRINT, _MAX_SAMPLES = 4, 8000


class CarPlacement:
    def __init__(self, route: Route, plan: Plan) -> None:
        self._route, self._plan = route, plan
        self._towing = Towing(route, plan) if route.is_towing else None
        self._slopes: dict[tuple[float, float, int], CubicHermiteSpline] = {}

    def applied(self, poses: Poses, distance: Floats, rank: int) -> Poses:
        """Turn the poses of a point at these distances into those of a car."""
        own = self._off_lane(distance, rank)
        if own:
            poses = replace(poses, position=own[0])
        if poses.forward is None or poses.up is None:
            return poses
        route, forward = self._route, own[1] if own else poses.forward
        if route.drape is None:
            return (
                replace(poses, forward=forward, up=perpendicular(poses.up, forward))
                if own
                else poses
            )
        if not self._plan.ground_tilt:
            return replace(poses, forward=level(forward))
        sloped, up = axes_on_slopes(level(forward), self._slopes_for(rank)(route.on_lane(distance)))
        forward = forward if own else sloped
        return replace(poses, forward=forward, up=perpendicular(up, forward), roll=None)

    def reach(self, rank: int) -> float:
        """How far from a car's origin the ground decides its tilt."""
        length = max(self._footprint(rank), self._plan.ground_smoothing)
        return length * (1 / 2 + 1 / _SAMPLES_PER_FOOTPRINT)

    def _footprint(self, rank: int) -> float:
        route = self._route
        assert route.drape is not None
        return self._plan.footprint or route.body(rank).length or route.drape.surface.metre

    def _off_lane(self, distance: Floats, rank: int) -> tuple[Floats, Floats] | None:
        """The position and forward direction of a trailer or a car on bogies, or else None."""
        route = self._route
        if self._towing and rank:
            return self._trailer(distance, rank)
        if self._plan.bogie_spacing:
            middle, direction = pose_on_bogies(route.arc, distance, self._plan.bogie_spacing)
            return middle, route.sign * direction
        return None

    def _trailer(self, distance: Floats, rank: int) -> tuple[Floats, Floats]:
        assert self._towing is not None
        return self._towing.trailer(distance + self._route.sign * rank * self._route.pitch, rank)

    def _slopes_for(self, rank: int) -> CubicHermiteSpline:
        """The ground's slope under a car, by distance."""
        route, plan, body = self._route, self._plan, self._route.body(rank)
        assert route.drape is not None
        length = self._footprint(rank)
        width = length * np.clip(body.width / body.length, 0.1, 10) if body.length else length
        key = (
            max(length, plan.ground_smoothing),
            max(width, plan.ground_smoothing),
            rank if self._towing else 0,
        )
        if key not in self._slopes:
            count = np.clip(
                np.ceil(_SAMPLES_PER_FOOTPRINT * route.length / key[0]), 16, _MAX_SAMPLES
            )
            distance = np.linspace(0, route.length, int(count) + 1)
            places = route.places(distance)
            feet, forward = places.position, route.lane.heading.tangent(places.u)
            if self._towing and rank:
                feet, forward = self._trailer(distance, rank)
            feet = feet - route.drape.clearance(places.u)[:, None] * UP
            slopes = slopes_under(route.drape, feet, level(forward), *key[:2])
            self._slopes[key] = smooth_interpolant(distance, slopes, route.closed)
        return self._slopes[key]
