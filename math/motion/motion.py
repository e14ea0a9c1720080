"""The whole motion of a follower, or of a convoy: frame -> distance -> pose."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from math import ceil, floor

import numpy as np

from ..arrays import Floats, float32_spacing
from ..cubic_hermite import CubicHermiteSpline
from ..errors import PathError
from ..ground.elevation import ElevationProfile
from ..ground.surface import Surface
from ..lanes.lane_set import Lanes
from ..paths.shots import Shots
from ..paths.track import Track
from .banking import lean
from .car_placement import CarPlacement
from .flights import Flights, Reach, travel_under
from .holds import holds_on
from .orientations import ORIENTATIONS, Orientation
from .plan import CONVOYS, Body, Plan, SceneParameters
from .poses import Poses
from .route import Route
from .takeoffs import GroundRun
from .timings import TIMINGS, Timing, is_steady, reads_channel
from .trains import Train
from .trips import Progress, Request, Trip

LAST_FRAME = 1_048_574  # Blender's own limit, either side of zero
# In frames: a stop closer than the first to a whole frame is on it, and one closer than the second
# replaces that frame's key.
_FRAME_EPSILON, _MIN_KEY_SPACING = 1e-5, 0.02
# Speeds are finite differences over this many frames.
_SPEED_STEP = 2.0**-6
# Flights are looked for this many seconds beyond the motion, so that the last of them can land.
_LONGEST_FLIGHT = 12.0
# Flights change the length of the trip, and so perhaps its speed. They agree after this many tries.
_MAX_FLIGHT_PASSES = 4
_CANNOT_JUMP = "Coupled cars, trailers, bogies and chains cannot jump, so they stay on the ground"
HOLDS_IGNORED = "The path has holds, which this follower does not wait for"


class Motion:
    """Says where each car is on any frame.

    `rank` counts the cars of a convoy from 0, the head. `frames` is a flat array.
    """

    def __init__(
        self,
        track: Track,
        plan: Plan,
        stage: SceneParameters,
        cars: int = 1,
        progress: Progress | None = None,
        ground: Surface | None = None,
        bodies: tuple[Body, ...] = (),
        lanes: Lanes | None = None,
    ) -> None:
        self.plan, self.stage = plan, stage
        timing, orientation = TIMINGS[plan.timing], ORIENTATIONS[plan.orientation]
        if track.tripod is not None:
            _check_tripod(plan, timing, orientation, ground)
        self.route = Route(track, plan, cars, orientation.min_twist, ground, bodies, lanes)
        shots = track.shots if orientation.uses_shots and track.shots.panning.any() else None
        self.repeat = plan.repeat if timing.reads("repeat") else "ONCE"
        self.laps = self.repeat == "LOOP" and track.closed
        self._notices: list[str] = []
        # The ground that it jumps on, if it does, and the flights of each car.
        self._profile: ElevationProfile | None = None
        self._flights: dict[int, Flights] = {}
        if plan.jumps and self.route.drape:
            self._measure_flights(ElevationProfile(self.route.drape), progress, shots)
        self._time(progress, shots)
        self._notices += _camera_cut_notices(shots, self.trip) if shots else []
        self._facing = orientation.facing(self.route, plan)
        self._placement = CarPlacement(self.route, plan)
        self._banks = orientation.turns and plan.bank != 0
        self._leans: dict[int, CubicHermiteSpline] = {}
        self._train = Train(self.route)
        # By rank, precomputed moments whose speeds have not been asked for yet.
        self._pending_speeds: dict[int, Floats] = {}
        # The key frames of each coupled car, by the bytes of the frames that they were added to.
        self.subframe_keys: dict[bytes, dict[int, Floats]] = {}

    def _time(self, progress: Progress | None, shots: Shots | None) -> None:
        """Work out the trip along the route as that is measured now."""
        plan, timing = self.plan, TIMINGS[self.plan.timing]
        holds = holds_on(self.route, plan.use_holds and timing.reads("use_holds"))
        self.trip: Trip = timing.trip(Request(self.route, plan, self.stage, holds, progress, shots))
        self._duration = self.trip.end - self.trip.start
        # An open path that loops shows its end on a whole frame, and its start on the next.
        self._restart = float(np.ceil(self._duration - _FRAME_EPSILON)) + 1
        if self.repeat != "ONCE" and self._duration < 1:
            raise PathError("The trip takes less than one frame, which is too short to repeat")

    def _measure_flights(
        self, profile: ElevationProfile, progress: Progress | None, shots: Shots | None
    ) -> None:
        """Measure the route under the head's flights, by fixed-point iteration.

        It starts from horizontal lengths, by which the follower does not stop to go down a cliff.
        """
        route, lengths = self.route, profile.runs
        route.remeasure(lengths, are_flown=False)
        for _ in range(_MAX_FLIGHT_PASSES):
            self._time(progress, shots)
            end = self.trip.end + self._duration * (self.repeat != "ONCE")
            found = self._ground_run(profile, 0, (self.trip.start, end)).flights()
            if found and route.is_articulated:
                self._notices.append(_CANNOT_JUMP)
                found = []
            before, lengths = lengths, travel_under(found, profile)
            route.remeasure(lengths, are_flown=True)
            if not found or np.allclose(before, lengths, rtol=1e-4, atol=0, equal_nan=True):
                break
        self._profile = None if route.is_articulated else profile

    def _ground_run(
        self, profile: ElevationProfile, rank: int, frames: tuple[float, float]
    ) -> GroundRun:
        return GroundRun(
            self.route,
            profile,
            self.stage,
            lambda at: self.distance(at, rank),
            frames,
            self.discontinuities(rank),
        )

    def flights(self, rank: int = 0) -> Flights | None:
        """None if the car never leaves the ground."""
        if self._profile and rank not in self._flights:
            (start, end), more = self._moving_range(rank), _LONGEST_FLIGHT * self.stage.fps
            run = self._ground_run(self._profile, rank, (start - more * self.laps, end + more))
            self._flights[rank] = Flights(self.route, run)
        return self._flights.get(rank) or None

    def frame_range(self, rank: int = 0, cover: tuple[int, int] | None = None) -> tuple[int, int]:
        """The first and the last frame of the motion, widened to `cover` another range."""
        start, end = self._moving_range(rank)
        if cover:
            start, end = min(start, cover[0]), max(end, cover[1])
        if not -LAST_FRAME <= start <= end <= LAST_FRAME:
            raise PathError(
                f"The motion runs to frame {start if start < -LAST_FRAME else end:,.0f}, past "
                f"Blender's limit of {LAST_FRAME:,}: raise the Speed or shorten the trip"
            )
        if self.repeat == "ONCE" and (flights := self.flights(rank)):
            end = min(max(end, flights.landings[-1]), LAST_FRAME)
        return floor(start + _FRAME_EPSILON), ceil(end - _FRAME_EPSILON)

    def key_frames(self, rank: int = 0, cover: tuple[int, int] | None = None) -> Floats:
        """Every whole frame, and each start, stop, turn, takeoff or landing between two."""
        first, last = self.frame_range(rank, cover)
        whole = np.arange(first, last + 1.0)
        stops = self._stops(rank, first, last)
        if flights := self.flights(rank):
            landings = [each.landing for each in flights.all if each.impact]
            stops = np.concatenate([stops, flights.takeoffs, landings])
        stops = stops[
            (np.abs(stops - np.rint(stops)) > _FRAME_EPSILON) & (stops > first) & (stops < last)
        ]
        if not len(stops):
            return whole
        # Frames are stored as float32, which can tell less and less apart as they grow.
        min_spacing = max(_MIN_KEY_SPACING, 4 * float32_spacing(max(-first, last)))
        stops = np.unique(stops)
        stops = stops[np.diff(stops, prepend=-np.inf) > min_spacing]
        replaced = np.rint(stops[np.abs(stops - np.rint(stops)) < min_spacing])
        return np.union1d(whole[~np.isin(whole, replaced)], stops)

    def discontinuities(self, rank: int = 0) -> Floats:
        """The moments at which an open loop goes back to its start, or Progress steps."""
        if self.repeat != "LOOP" or self.laps:
            return self.trip.discontinuities + self._delay(rank) - _MIN_KEY_SPACING / 4
        start = self.trip.start + self._delay(rank) - 0.5
        return np.arange(start + self._restart, self.frame_range(rank)[1], self._restart)

    def distance(self, frames: Floats, rank: int = 0) -> Floats:
        """Distance along the lane. On a closed one it runs on through the laps."""
        if rank and self.route.cars > 1:
            return self._car_distance(frames, rank)
        in_trip, laps = self._trip_time(frames - self._delay(rank))
        return self.route.distance(self.trip.travel(in_trip) + laps * self.route.span)

    def travel(self, frames: Floats, rank: int = 0) -> Floats:
        """Unlike the distance, this does not count the cliffs that a follower flies over."""
        return self.route.travel(self.distance(frames, rank))

    def distances(self, frames: Mapping[int, Floats]) -> dict[int, Floats]:
        """As `distance`, for several cars. `frames` and the result are by rank."""
        if not self.route.is_coupled:
            return {rank: self.distance(each, rank) for rank, each in frames.items()}
        return self._train.distances({rank: self.distance(each) for rank, each in frames.items()})

    def precompute(self, frames: Mapping[int, Floats]) -> None:
        """Place coupled cars in one pass, at moments that each will be asked about in its turn."""
        self._train.precompute({rank: self.distance(each) for rank, each in frames.items()})
        self._pending_speeds |= frames

    def speed(self, frames: Floats, rank: int = 0) -> Floats:
        """Units per second, by a one-sided finite difference with a minmod-limited correction.

        It is never negative. At a sudden start or stop, it is the speed on the moving side.
        """
        pending, self._pending_speeds = self._pending_speeds, {}
        self._train.precompute({car: self.distance(_stencil(at)) for car, at in pending.items()})
        steps = np.abs(np.diff(self.travel(_stencil(frames), rank).reshape(9, -1), axis=0))
        moves = np.where(steps[4] >= steps[3], steps[4:], steps[3::-1])
        # Second order on the faster side: exact under constant acceleration. A sudden stop
        # nearby spoils at most two of the three changes, so the least of them counts.
        changes = np.diff(moves, axis=0)
        change = np.maximum(changes.min(axis=0), 0.0) + np.minimum(changes.max(axis=0), 0.0)
        return np.maximum(moves[0] - change / 2, 0.0) * self.stage.fps / _SPEED_STEP

    def poses(self, frames: Floats, rank: int = 0) -> Poses:
        poses = self._poses_on_lane(frames, rank)
        if flights := self.flights(rank):
            reach = Reach(*[self._placement.reach(rank)] * 2)
            poses = flights.applied(poses, frames, lambda at: self._poses_on_lane(at, rank), reach)
        return poses.leaning(self.plan.bank * self.lean(rank)(frames)) if self._banks else poses

    def _poses_on_lane(self, frames: Floats, rank: int) -> Poses:
        limits = None
        if self.trip.pans and not (rank and self.route.cars > 1):
            limits = self.trip.pans.limits(self._trip_time(frames - self._delay(rank))[0])
        return self.poses_at(self.distance(frames, rank), rank, limits)

    def poses_at(self, distance: Floats, rank: int, shot_limits: Floats | None = None) -> Poses:
        """Poses by the car's own distance, and so without lean or jumps, which depend on speed."""
        places = replace(self.route.places(distance), shot_limits=shot_limits)
        return self._placement.applied(self._facing.poses(places), distance, rank)

    def turn(self, frames: Floats, rank: int = 0) -> Floats:
        """How fast the heading turns, in radians for each unit of travel. Left is positive."""
        step = self.route.span / max(self._duration, 1.0)
        return self._facing.turn(self.route.places(self.distance(frames, rank)), step)

    def passes(self, centre_u: float, rank: int = 0, stretch: float = 1.0) -> list[int]:
        """The frames on which the follower passes the place `centre_u` of the centre line.

        They are scene frames, each of which lasts `stretch` frames of the keys.
        """
        start, end = self.frame_range(rank)
        first, last = round(start / stretch), round(end / stretch)
        frames = np.arange(first, last + 1.0)
        # Within half a frame either side of each frame, the place is reached or it is not.
        halves = np.clip(np.arange(first - 0.5, last + 0.75, 0.5) * stretch, start, end)
        place = self.route.lane.distance_beside(np.array([centre_u]))
        beyond = (self.distance(halves, rank) - place) / self.route.length
        window = beyond[:-1:2], beyond[1::2], beyond[2::2]
        low, high = np.min(window, axis=0) - 1e-7, np.max(window, axis=0) + 1e-7
        hit = np.floor(high) >= low if self.route.closed else (low <= 0) & (high >= 0)
        for jump in self.discontinuities(rank):  # A jump passes only its two ends.
            around = np.abs(frames - jump / stretch) < 1
            ends = self.distance(frames[around] * stretch, rank)
            hit[around] = np.abs(ends - place) <= 0.5 * stretch * self.route.span / self._duration
        hit[1:] &= ~hit[:-1]
        return (first + np.flatnonzero(hit)).tolist()

    def notices(self) -> list[str]:
        """What a user would not expect of this motion."""
        flights = self.flights()
        found = self.route.notices(flights.are_flown_over if flights else None)
        found += flights.notices() if flights else []
        if self.route.track.waypoints["hold"].any() and not reads_channel(self.plan, "hold"):
            found.append(HOLDS_IGNORED)
        return [*found, *self._notices, *self.trip.notices]

    def _moving_range(self, rank: int) -> tuple[float, float]:
        delay = 0.0 if self.laps else self._delay(rank)
        start, end = self.trip.start + delay, self.trip.end + delay
        return start, end if self.repeat == "ONCE" else max(end - self.laps, self.stage.last_frame)

    def _delay(self, rank: int) -> float:
        if not rank or self.plan.convoy != "DELAY":
            return 0.0
        return rank * self.plan.delay * self.stage.fps

    def _trip_time(self, frames: Floats) -> tuple[Floats, Floats | float]:
        """The frame of the first trip that each frame repeats, and the laps that came before."""
        if self.repeat == "ONCE":
            return frames, 0.0
        start, duration = self.trip.start, self._duration
        if self.laps:
            laps, time = np.divmod(frames - start, duration)
            return start + time, laps
        time = np.maximum(frames - start, 0.0)
        if self.repeat == "LOOP":
            return start + (time + 0.5) % self._restart - 0.5, 0.0
        return start + duration - np.abs(time % (2 * duration) - duration), 0.0

    def _stops(self, rank: int, first: int, last: int) -> Floats:
        """The moments at which the trip starts, stops or reverses, in all its repeats."""
        times = (
            np.concatenate([[self.trip.start, self.trip.end], self.trip.stops]) - self.trip.start
        )
        period = self._duration
        if self.laps:  # At constant speed, nothing happens where one lap meets the next.
            times = times[2:] if is_steady(self.plan) else times
        elif self.repeat == "LOOP":
            times, period = np.append(times, self._restart - 1), self._restart
        elif self.repeat == "PING_PONG":
            times, period = np.append(times, 2 * period - times), 2 * period
        start = self.trip.start + self._delay(rank)
        if self.repeat == "ONCE":
            return start + times
        repeats = np.arange(
            (first - start) // period if self.laps else 0, (last - start) // period + 1
        )
        return (start + times + period * repeats[:, None]).ravel()

    def _car_distance(self, frames: Floats, rank: int) -> Floats:
        route = self.route
        if not route.is_coupled:
            return route.behind(self.distance(frames), rank * route.pitch)
        return self._train.distance(self.distance(frames), rank)

    @property
    def is_towing(self) -> bool:
        return self.route.is_towing

    def lean(self, rank: int) -> CubicHermiteSpline:
        """By frame, the angle at which the car would balance in its turn."""
        if rank not in self._leans:
            self._leans[rank] = lean(
                lambda frames: self.distance(frames, rank),
                self._moving_range(rank),
                self.laps,
                self.route,
                self.plan,
                self.stage,
            )
        return self._leans[rank]


def _stencil(frames: Floats) -> Floats:
    """The nine moments around each frame from which its speed is found, shape (9 * n,)."""
    return (frames + _SPEED_STEP * np.arange(-4, 5)[:, None]).ravel()


def _check_tripod(
    plan: Plan, timing: Timing, orientation: Orientation, ground: Surface | None
) -> None:
    start = "The shots are all at one place"
    if not orientation.uses_shots:
        raise PathError(f"{start}, so only the Waypoints orientation can follow them")
    if timing.reads("speed"):
        raise PathError(f"{start}, so they have no speed: choose another Timing")
    if ground is not None:
        raise PathError(f"{start}, so they cannot ride the ground")
    if (
        plan.side_offset
        or plan.bogie_spacing
        or plan.height_offset
        or plan.start_offset
        or CONVOYS[plan.convoy].gap == "spacing"
    ):
        raise PathError(f"{start}, so there is no room for an offset or a spacing")


def _camera_cut_notices(shots: Shots, trip: Trip) -> list[str]:
    """A notice if the timing leaves a pan no time."""
    missed = shots.panning & ~trip.pans.covered if trip.pans else shots.panning
    if not missed.any():
        return []
    first = int(missed.argmax())
    return [
        f"Waypoint {first} and the next are at one place, so the view cuts from one to the other. "
        "For a pan, give both an Arrival, or the first a Timed As length under Segments timing"
    ]
