"""Draping: projecting a lane vertically on to the ground."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import (
    Bools,
    Floats,
    Ints,
    divide,
    dot,
    hann_smoothed,
    norm,
    running_total,
    runs_of,
    smoothstep,
    subdivide,
)
from ..curves.arclength import ArcLength
from ..curves.spline import Spline, evaluate, locate, polygon_lengths, split
from ..errors import PathError
from ..lanes.lane import Lane
from .layer_tracking import NONE, LayerTracker
from .surface import Surface

# The ground is first sampled at this many places, or more where its triangles are small.
_MIN_SAMPLES, _MAX_SAMPLES = 400, 20_000
_MAX_REFINEMENTS = 14
# In metres: how closely the draped lane follows the ground, and the highest step that is climbed
# where the ground also goes on beneath it. Both shrink with a path of toy size.
_TOLERANCE, _KERB = 2e-4, 0.25
# A piece that is steeper than this is the face of a step.
_STEP_SLOPE = 20.0
_DROP_Z = np.array([1.0, 1.0, 0.0])


@dataclass(frozen=True)
class Drape:
    """A lane on the ground. It has a segment between each two samples of the ground's height."""

    lane: Lane
    surface: Surface
    kerb: float
    # At each joint: how far the lane is above the ground.
    clearances: Floats
    # Which segments lie on the ground itself: not over a hole, on a step, or smoothed.
    on_ground: Bools
    # The track's `u` at both ends of each stretch without ground, shape (n, 2).
    gaps: Floats
    # The track's `u` at each step that is higher than a kerb.
    steps: Floats

    def clearance(self, u: Floats) -> Floats:
        return np.interp(u, np.arange(len(self.clearances)), self.clearances)

    def snap_to_ground(self, u: Floats, positions: Floats) -> Floats:
        """Move positions on the lane vertically, to remove the small error left by the sampling."""
        segment, clearance = locate(self.lane.arc.spline, u)[0], self.clearance(u)
        joints, feet = self.lane.arc.joints, positions.copy()
        feet[:, 2] -= clearance
        reach = (joints[segment + 1] - joints[segment]) / 4
        height = self.surface.near(feet, reach, reach)[0] + clearance
        feet[:, 2] = np.where(self.on_ground[segment] & ~np.isnan(height), height, positions[:, 2])
        return feet

    def ground_near(
        self, points: Floats, separation: Floats | float, max_slope: float = 1.0
    ) -> tuple[Floats, Floats]:
        """The height and slope of the ground at points near the lane, on the lane's own layer.

        Each point's height is an estimate, made from a place on the ground that is `separation`
        away. It may be wrong by up to `max_slope` times that.
        """
        return self.surface.near(
            points, self.kerb + 0.3 * separation, self.kerb + max_slope * separation
        )

    def notices(self, are_flown_over: Callable[[Floats], Bools] | None = None) -> list[str]:
        """`are_flown_over` says which distances along the lane the follower never touches."""
        found, gaps, steps = [], self.gaps, self.steps
        if are_flown_over:
            gaps = gaps[~are_flown_over(self.lane.distance_beside(gaps.mean(axis=1)))]
            steps = steps[~are_flown_over(self.lane.distance_beside(steps))]
        if len(gaps):
            first, last = int(gaps[0, 0]), int(np.ceil(gaps[0, 1]))
            last %= len(self.lane.track.waypoints)
            found.append(
                f"There is no ground between waypoints {first} and {last}, so the route carries on "
                f"through the air. Such gaps in all: {len(gaps)}"
            )
        if len(steps):
            found.append(
                f"The ground has a step near waypoint {round(steps[0])}, which the route goes "
                "straight up or down"
            )
        return found


@dataclass(frozen=True)
class _HeightProfile:
    """The ground at sorted places `u` of a level spline. Heights are NaN where there is none."""

    u: Floats
    position: Floats
    slope: Floats

    @property
    def height(self) -> Floats:
        return self.position[:, 2]

    @property
    def plan_distance(self) -> Floats:
        return running_total(norm(np.diff(self.position[:, :2], axis=0)))


def drape(
    lane: Lane, surface: Surface, clearance: Callable[[Floats], Floats], smoothing: float
) -> Drape:
    """Project the lane on to the surface, and average its heights over the length `smoothing`.

    The ground is sampled evenly, and then adaptively. `clearance` is the height above the ground,
    as a function of the track's `u`.
    """
    spline = lane.arc.spline
    level = Spline(spline.controls * _DROP_Z, spline.closed)
    length = float(polygon_lengths(level.controls).sum())
    if length <= 1e-6 * lane.arc.length:
        raise PathError("The path goes straight up or down, so it has no length on the ground")
    kerb = min(_KERB * surface.metre, length / 100)
    profile = _initial_profile(level, surface, float(spline.controls[0, 0, 2]), kerb)
    profile = _refined(
        profile, level, surface, min(_TOLERANCE * surface.metre, 1e-5 * length), kerb
    )

    plan_distance, is_ground = profile.plan_distance, ~np.isnan(profile.height)
    heights = _fill_gaps(profile, dot(profile.slope, level.tangent(profile.u)[:, :2]))
    if spline.closed:  # It may have come round on another layer.
        heights[-1] = heights[0]
    rises = np.abs(np.diff(heights))
    is_step = rises > _STEP_SLOPE * np.diff(plan_distance)
    if smoothing:
        heights = _smoothed(plan_distance, heights, smoothing, spline.closed)
    places = lane.centre(profile.u)
    clearances = clearance(places)
    gaps = places[runs_of(~is_ground) - [0, 1]]
    return Drape(
        _lifted(lane, level, profile.u, heights + clearances),
        surface,
        kerb,
        clearances,
        is_ground[:-1] & is_ground[1:] & ~is_step & (smoothing == 0),
        gaps[gaps[:, 1] > gaps[:, 0]],
        places[:-1][is_step & (rises > kerb) & (smoothing == 0)],
    )


def _initial_profile(
    level: Spline, surface: Surface, start_height: float, kerb: float
) -> _HeightProfile:
    """Sample the ground about once for each triangle, and choose a layer at each sample."""
    lengths = polygon_lengths(level.controls)
    step = np.clip(
        surface.triangle_size, lengths.sum() / _MAX_SAMPLES, lengths.sum() / _MIN_SAMPLES
    )
    counts = np.maximum(np.ceil(lengths / step), 1).astype(np.intp)
    u = subdivide(np.arange(level.segments + 1.0), counts)
    positions = np.array(level.point(u))
    hits = surface.hits(positions)
    if not len(hits.place):
        raise PathError(f"There is no ground under or over the path: '{surface.name}' is elsewhere")
    along = dot(hits.slope, level.tangent(u)[hits.place, :2])
    plan_distance = running_total(norm(np.diff(positions, axis=0)))
    chosen = LayerTracker(hits, plan_distance, along, kerb).walk(start_height)
    positions[:, 2] = np.where(chosen == NONE, np.nan, hits.height[chosen])
    return _HeightProfile(u, positions, hits.slope[chosen])


def _refined(
    profile: _HeightProfile, level: Spline, surface: Surface, tolerance: float, kerb: float
) -> _HeightProfile:
    """Add samples where one face meets the next, at steps, and at the edges of holes."""
    pending = np.arange(len(profile.u) - 1)
    for _ in range(_MAX_REFINEMENTS):
        pending, share = _intervals_to_split(profile, level, pending, tolerance)
        if not len(pending):
            break
        u = profile.u[pending] + share * (profile.u[pending + 1] - profile.u[pending])
        ends = profile.position[pending], profile.position[pending + 1]
        low, high = np.fmin(ends[0][:, 2], ends[1][:, 2]), np.fmax(ends[0][:, 2], ends[1][:, 2])
        points = np.array(level.point(u))
        points[:, 2] = (low + high) / 2
        reach = (high - low) / 2 + norm((ends[1] - ends[0])[:, :2]) + kerb
        points[:, 2], slope = surface.near(points, reach, reach)
        rows = pending + 1
        profile = _HeightProfile(
            np.insert(profile.u, rows, u),
            np.insert(profile.position, rows, points, axis=0),
            np.insert(profile.slope, rows, slope, axis=0),
        )
        pending = ((pending + np.arange(len(pending)))[:, None] + [0, 1]).ravel()
    return profile


def _intervals_to_split(
    profile: _HeightProfile, level: Spline, rows: Ints, tolerance: float
) -> tuple[Ints, Floats]:
    """The intervals among `rows` that may leave the ground, and the fraction to split each at.

    That is where the planes of the faces at its two ends intersect, or else the middle.
    """
    segment, start = locate(level, profile.u[rows])
    width = profile.u[rows + 1] - profile.u[rows]
    chord = profile.position[rows + 1] - profile.position[rows]
    # By how much the face at each end would miss the other end.
    early, late = (
        dot(profile.slope[rows + k], evaluate(level, segment, start + k * width, 1)[:, :2]) * width
        - chord[:, 2]
        for k in (0, 1)
    )
    is_edge = np.isnan(profile.height[rows]) != np.isnan(profile.height[rows + 1])
    exceeds_tolerance = np.minimum(np.abs(early), np.abs(late)) > tolerance
    cut = (is_edge | exceeds_tolerance) & (norm(chord[:, :2]) > tolerance)
    where_faces_meet = np.clip(divide(late, np.nan_to_num(late - early)), 0.01, 0.99)
    return rows[cut], np.where(early * late < 0, where_faces_meet, 0.5)[cut]


def _fill_gaps(profile: _HeightProfile, slopes: Floats) -> Floats:
    """Fill in the heights over each hole.

    The ground is extrapolated from both edges, at a slope that levels out as tanh does, and the two
    are blended by smoothstep.
    """
    heights, plan_distance = profile.height.copy(), profile.plan_distance
    known, missing = np.flatnonzero(~np.isnan(heights)), np.flatnonzero(np.isnan(heights))
    after = np.searchsorted(known, missing)
    edges = known[np.clip([after - 1, after], 0, len(known) - 1)]
    width = plan_distance[edges[1]] - plan_distance[edges[0]]
    reach = np.minimum(np.where(width > 0, width, np.inf), plan_distance[-1] / 20)
    runs = reach * np.tanh((plan_distance[missing] - plan_distance[edges]) / reach)
    before, beyond = heights[edges] + np.clip(slopes[edges], -1, 1) * runs
    t = divide(plan_distance[missing] - plan_distance[edges[0]], width)
    heights[missing] = before + smoothstep(t) * (beyond - before)
    return heights


def _smoothed(plan_distance: Floats, heights: Floats, distance: float, closed: bool) -> Floats:
    """Smooth by a Hann window over `distance`. Odd reflection keeps the slope at open ends."""
    distance = min(distance, plan_distance[-1])
    even, step = np.linspace(
        0,
        plan_distance[-1],
        min(int(64 * plan_distance[-1] / distance), 10 * _MAX_SAMPLES),
        retstep=True,
    )
    reach = max(round(distance / step / 2), 1)
    values = np.interp(even, plan_distance, heights)
    if closed:
        padded = np.pad(values[:-1], (reach, reach + 1), "wrap")
    else:
        padded = np.pad(values, reach, "reflect", reflect_type="odd")
    return np.interp(plan_distance, even, hann_smoothed(padded, reach))


def _lifted(lane: Lane, level: Spline, u: Floats, heights: Floats) -> Lane:
    """Cut the flat spline at `u`, and raise it to slope evenly from each height to the next."""
    heading = split(level, u)
    controls = heading.controls.copy()
    # Each control rises by its share of the length, so the slope is even at any speed in `u`.
    legs = norm(np.diff(controls, axis=1))
    shares = np.cumsum(legs, axis=1)
    shares = np.where(shares[:, -1:] > 0, divide(shares, shares[:, -1:]), np.arange(1, 4) / 3)
    controls[:, :, 2] = heights[:-1, None]
    controls[:, 1:, 2] += shares * np.diff(heights)[:, None]
    segment = locate(level, u[:-1])[0]
    return Lane(
        lane.track,
        ArcLength(Spline(controls, level.closed)),
        lane.centre(u),
        np.zeros(len(segment), bool) if lane.bridges is None else lane.bridges[segment],
        lane.too_tight,
        level=heading,
        ends=lane.ends and tuple(np.searchsorted(u, lane.ends).tolist()),
    )
