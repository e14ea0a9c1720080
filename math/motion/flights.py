"""A follower in the air: its height, its attitude, and the travel that a flight counts as.

The timing goes on moving it along the route as seen from above, and gravity decides its height.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import UP, Bools, Floats, angle_between, cross, dot, running_total, smoothstep
from ..ground.elevation import ElevationProfile
from ..ground.ground_slopes import axes_on_slopes, level
from .poses import Poses
from .route import Route
from .takeoffs import Flight, GroundRun

# A path that turns by more than this under a flight gets a notice.
_MAX_TURN = np.radians(15)


@dataclass(frozen=True)
class Reach:
    """How far ahead of a follower, and behind it, the ground decides its attitude."""

    front: float
    back: float


class Flights:
    """All flights of one car, in order."""

    def __init__(self, route: Route, run: GroundRun) -> None:
        self._route, self._run, self.all = route, run, run.flights()
        self.takeoffs = np.array([each.takeoff for each in self.all])
        self.landings = np.array([each.landing for each in self.all])

    def __bool__(self) -> bool:
        return bool(self.all)

    def is_airborne(self, frames: Floats, reach: Reach | None = None) -> Bools:
        """With a `reach`, that is from when the leading end passes the place of takeoff."""
        starts = self._first_off(reach) if reach else self.takeoffs
        return starts.searchsorted(frames) > self.landings.searchsorted(frames, side="right")

    def accumulated(self, frames: Floats, rates: Floats | float = 1.0) -> Floats:
        """The integral over the time in the air of a rate, of which each flight has one."""
        totals = running_total(rates * (self.landings - self.takeoffs)).repeat(2)[1:-1]
        return np.interp(frames, np.column_stack([self.takeoffs, self.landings]).ravel(), totals)

    def applied(
        self, poses: Poses, frames: Floats, on_ground: Callable[[Floats], Poses], reach: Reach
    ) -> Poses:
        """Lift `poses`, which are those that `on_ground` gives for the frames, into the air.

        The attitude is held from when the leading end leaves the ground. From takeoff, it turns
        smoothly into that of the landing.
        """
        rows = np.flatnonzero(self.is_airborne(frames, reach))
        if not len(rows):
            return poses
        # A vehicle's stance at the edge of the ground depends on those before and after it.
        ends = np.array([self._first_off(reach), self.landings])
        moments = np.union1d(frames, ends)
        stances, ground = self._stances(on_ground(moments), moments)
        flight = self.landings.searchsorted(frames[rows])
        before, after = stances[moments.searchsorted(ends)][:, flight]
        time = frames[rows] - self.takeoffs[flight]
        share = smoothstep(time / (self.landings - self.takeoffs)[flight])[:, None]
        clearance, along, across = (before + share * (after - before)).T

        height, climb = np.array([(each.height, each.climb) for each in self.all])[flight].T
        height = height + time * (climb - self._run.gravity * time / 2)
        position = poses.position.copy()
        position[rows, 2] = clearance + np.where(
            time > 0, height, ground[moments.searchsorted(frames[rows])]
        )
        if poses.forward is None or poses.up is None:
            return replace(poses, position=position)
        forward, up, heading = poses.forward.copy(), poses.up.copy(), level(poses.forward[rows])
        slopes = along[:, None] * heading + across[:, None] * cross(heading, UP)
        forward[rows], up[rows] = axes_on_slopes(heading, slopes[:, :2])
        return replace(poses, position=position, forward=forward, up=up)

    def _stances(self, poses: Poses, frames: Floats) -> tuple[Floats, Floats]:
        """The height over the route and the slopes along and across it, and the route's height."""
        ground, stances = self._run.ground(frames), np.zeros((len(frames), 3))
        stances[:, 0] = poses.position[:, 2] - ground
        if poses.forward is not None and poses.up is not None:
            heading, slopes = level(poses.forward), -poses.up / poses.up[:, 2:]
            stances[:, 1], stances[:, 2] = dot(slopes, heading), dot(slopes, cross(heading, UP))
        return stances, ground

    def _first_off(self, reach: Reach) -> Floats:
        """When the leading end passes the place of each takeoff."""
        run = self._run
        leads = np.array([reach.front if each.speed > 0 else reach.back for each in self.all])
        covered = np.interp(self.takeoffs, run.frames, run.covered) - leads
        frames = np.interp(covered, run.covered, run.frames)
        return np.clip(frames, [each.grounded_since for each in self.all], self.takeoffs)

    def notices(self) -> list[str]:
        route, found = self._route, []
        ends = route.places(np.array([(each.start, each.end) for each in self.all]).ravel())
        headings = ends.facing[:, None] * route.lane.heading.tangent(ends.u)
        near = np.rint(route.lane.centre(ends.u[::2])).astype(int) % len(route.track.waypoints)
        if (stalls := np.array([each.stalls for each in self.all])).any():
            found.append(
                f"The follower stops in the air after its jump near waypoint {near[stalls][0]}: "
                "give it more room to land"
            )
        if (turns := angle_between(headings[::2], headings[1::2]) > _MAX_TURN).any():
            found.append(
                f"The path turns under the jump near waypoint {near[turns][0]}, so the follower "
                "turns in the air"
            )
        return found

    def are_flown_over(self, distances: Floats) -> Bools:
        """Which places of the lane the follower never touches."""
        run, length = self._run, self._route.length
        starts = run.frames.searchsorted(np.append(-np.inf, self.landings)) - 1
        ends = run.frames.searchsorted(np.append(self.takeoffs, np.inf), side="right")
        untouched = np.ones(len(distances), bool)
        for start, end in zip(np.maximum(starts, 0), ends, strict=True):
            low, high = run.distances[start:end].min(), run.distances[start:end].max()
            beyond = (distances - low) % length if self._route.closed else distances - low
            untouched &= (beyond < 0) | (beyond > high - low)
        return untouched


def travel_under(flights: list[Flight], profile: ElevationProfile) -> Floats:
    """The travel that each segment of the lane counts as under a flight, and elsewhere NaN.

    That is its length if it sloped as the takeoff does. So a steady timing keeps the horizontal
    speed of the takeoff, whatever the ground below is like.
    """
    lengths = np.full(len(profile.runs), np.nan)
    for flight in reversed(flights):
        rows = profile.segments_between(flight.start, flight.end)
        lengths[rows] = profile.runs[rows] * np.hypot(1, flight.climb / flight.speed)
    return lengths
