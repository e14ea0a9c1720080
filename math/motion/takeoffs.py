"""Finding where a follower leaves the ground, and where it meets it again.

It takes off where the parabola from its velocity rises clear of the ground ahead. Wheels and legs
take up bumps and the edges of faces, so the parabola must clear the ground by more than a kerb,
even with the rate of climb averaged over the time that a spring takes to answer.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, bisect, dot, running_total
from ..ground.elevation import ElevationProfile
from .plan import SceneParameters
from .route import Route

_SAMPLES_PER_SECOND, _MAX_SAMPLES = 192, 1_000_000
# The edge that it takes off from is looked for at this many places between two samples.
_EDGE_SAMPLES = 32
# In seconds: the rate of climb is at most its mean over the first, and the second decides whether
# the follower takes off at all.
_LAUNCH_TIME, _SPRING_TIME = 0.08, 0.2
# A flight that a discontinuity cuts short ends this many frames before it.
_BEFORE_DISCONTINUITY = 1e-3


@dataclass(frozen=True)
class Flight:
    """Times are frames, and speeds are by the frame."""

    takeoff: float
    landing: float
    # It has been on the ground since this frame.
    grounded_since: float
    # The distances along the lane at both ends.
    start: float
    end: float
    # At takeoff. The speed is horizontal, and negative if the follower goes tail first.
    height: float
    climb: float
    speed: float
    # How fast it meets the ground. Zero if it is cut short before that.
    impact: float
    # Whether the timing brings it to a stop in the air.
    stalls: bool


class GroundRun:
    """A follower's motion along the ground, closely sampled between two frames."""

    def __init__(
        self,
        route: Route,
        profile: ElevationProfile,
        stage: SceneParameters,
        distance: Callable[[Floats], Floats],
        frame_range: tuple[float, float],
        discontinuities: Floats,
    ) -> None:
        self._route, self._profile, self._distance, self._fps = route, profile, distance, stage.fps
        self.gravity = stage.g / stage.fps**2
        first, last = frame_range
        self._step = max(stage.fps / _SAMPLES_PER_SECOND, (last - first) / _MAX_SAMPLES)
        self.frames = first + self._step * np.arange(int((last - first) / self._step) + 2)
        self.distances = distance(self.frames)
        self._places = profile.place(self.distances)
        self._heights = profile.height(self._places)
        self._is_over_gap = profile.is_over_gap(self.distances)
        self._cuts = discontinuities[(discontinuities > first) & (discontinuities < last)]
        self._moves = np.diff(self._places)
        for side in (-_BEFORE_DISCONTINUITY, _BEFORE_DISCONTINUITY):
            rows = self.frames.searchsorted(self._cuts + side) - 1
            self._moves[np.clip(rows, 0, len(self._moves) - 1)] = 0.0
        self._speeds = np.concatenate([self._moves[:1], self._moves]) / self._step
        # The horizontal distance covered by each of `frames`.
        self.covered = running_total(np.abs(self._moves))

    def flights(self) -> list[Flight]:
        rows = np.flatnonzero((self._speeds[:-1] * self._moves > 0) & ~self._is_over_gap[:-1])
        climbs = np.minimum(
            self._climbs(rows, self._step), self._climbs(rows, _LAUNCH_TIME * self._fps)
        )
        clears = self._clears(
            rows, np.minimum(climbs, self._climbs(rows, _SPRING_TIME * self._fps))
        )
        found: list[Flight] = []
        for each in np.flatnonzero(clears | self._is_over_gap[rows + 1]):
            row, since = int(rows[each]), found[-1].landing if found else self.frames[0]
            if self.frames[row] >= since:
                flight = self._flight(row, float(climbs[each]), bool(clears[each]), since)
                found += [flight] if flight else []
        return found

    def _climbs(self, rows: Ints, frames: float) -> Floats:
        """The mean rate of climb over the last `frames`, had the speed been as it is now."""
        places = self._places[rows]
        return self._profile.rise(places - frames * self._speeds[rows], places) / frames

    def _clears(self, rows: Ints, climbs: Floats) -> Bools:
        """Which parabolas get more than a kerb above the ground before they meet it.

        They keep their horizontal speed, so a sudden stop on a slope throws nothing into the air.
        Nor does a turn on a slope: they must also clear the ground as it would be without the turn.
        """
        profile, starts, speeds = self._profile, self._places[rows], self._speeds[rows]

        def clearance(each: Ints, time: float) -> Floats:
            places = starts[each] + time * speeds[each]
            height = self._heights[rows[each]] + self._rise(climbs[each], time)
            return np.where(profile.is_past_an_end(places), 0.0, height - profile.height(places))

        clears = self._exceed_kerb(clearance, len(rows))
        found = np.flatnonzero(clears)
        if not len(found):
            return clears
        origins, gradients = profile.point(starts[found]), profile.gradient(starts[found])
        velocities = (origins - profile.point((starts - self._step * speeds)[found])) / self._step

        def without_turn(each: Ints, time: float) -> Floats:
            reached = profile.point(starts[found[each]] + time * speeds[found[each]])
            aside = reached - origins[each] - time * velocities[each]
            return clearance(found[each], time) + dot(gradients[each], aside)

        clears[found] = self._exceed_kerb(without_turn, len(found))
        return clears

    def _exceed_kerb(self, clearance: Callable[[Ints, float], Floats], count: int) -> Bools:
        """Which of `count` functions of time rise above a kerb before they fall to zero."""
        exceed, flying, time = np.zeros(count, bool), np.arange(count), 0.0
        while len(flying):
            time += self._step
            heights = clearance(flying, time)
            exceed[flying] = heights > self._profile.kerb
            flying = flying[(heights > 0) & ~exceed[flying]]
        return exceed

    def _rise(self, climb: Floats | float, time: Floats | float) -> Floats:
        return np.asarray(time * (climb - self.gravity * time / 2))

    def _flight(self, row: int, climb: float, clears: bool, since: float) -> Flight | None:
        """The flight from a sample. One that would fall into a gap keeps to the route across it."""
        (takeoff, height), kerb = self._at_edge(row, climb), self._profile.kerb
        depth = height - self._profile.heights.min()
        longest = (climb + np.sqrt(climb**2 + 2 * self.gravity * max(depth, 0.0))) / self.gravity
        cut = self._cuts[self._cuts > takeoff].min(initial=np.inf) - _BEFORE_DISCONTINUITY
        end = self.frames.searchsorted(min(takeoff + longest + 3 * self._step, cut))
        times = self.frames[row:end] - takeoff
        gaps = height + self._rise(climb, times) - self._heights[row:end]
        is_down, is_over_gap = (gaps <= 0) & (times > 0), self._is_over_gap[row:end]
        down = int((is_down & ~is_over_gap).argmax())
        if not down or is_over_gap[down - 1]:
            if not clears:
                return None
            down = int(is_down.argmax())
        elif not clears and self.gravity * times[down] ** 2 / 8 <= kerb:
            return None
        if down == 1 or len(times) < 2:
            return None

        landing, impact = min(cut, self.frames[-1]), 0.0
        if down:
            around = takeoff + times[down] + self._step * np.array([[-1.25], [0.25]])
            (landing,) = bisect(
                lambda at: height + self._rise(climb, at - takeoff) <= self.ground(at),
                around[0],
                around[1],
                steps=22,
            )
            impact = (gaps[down - 1] - gaps[down]) / self._step
        start, speed = self.distances[row : row + 1], self._speeds[row]
        moves = self._moves[row : row + (down or len(times) - 2)] / (speed * self._step)
        return Flight(
            takeoff,
            float(landing),
            max(since, self._cuts[self._cuts < takeoff].max(initial=-np.inf) + 0.01),
            float(start[0]),
            float(self._distance(np.array([landing]))[0]),
            height,
            climb,
            float(speed * self._route.facing(start)[0]),
            float(impact),
            bool((moves <= 0).any()),
        )

    def _at_edge(self, row: int, climb: float) -> tuple[float, float]:
        """The last frame before the next sample on which the ground keeps up, and its height."""
        times = np.linspace(0, self._step, _EDGE_SAMPLES, endpoint=False)
        heights = self.ground(self.frames[row] + times)
        keeps_up = heights > heights[0] + climb * times - 1e-3 * self._profile.kerb
        last = np.logical_and.accumulate(keeps_up).sum() - 1
        return float(self.frames[row] + times[last]), float(heights[last])

    def ground(self, frames: Floats) -> Floats:
        """The exact height of the route under the follower."""
        return self._route.places(self._distance(frames)).position[:, 2]
