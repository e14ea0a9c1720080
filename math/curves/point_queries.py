"""Queries on a spline: the nearest point, the next point at a chord length, and labels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats, Ints, divide, dot, finite, norm, shaped_like, vectors
from ..errors import PathError
from .arclength import ArcLength
from .spline import Spline, evaluate

# The distance to a cubic has at most three minima. This many searches per segment reach them all.
_SEEDS_PER_SEGMENT = 16
# Enough for `ahead` to creep round a circle whose diameter is within 0.1% of the gap.
_MAX_ITERATIONS = 2000
# Ordering by nearest neighbour takes quadratic time.
_MAX_ORDERED_POINTS = 10_000


def nearest(spline: Spline, point: ArrayLike) -> Floats:
    """The `u` nearest to a point, or to each row of an array of points, over the whole spline.

    Segments are culled by their bounding boxes, and the rest are searched by `project` from evenly
    spaced seeds.
    """
    targets = vectors(point, "The point")
    low, high = spline.controls.min(axis=1), spline.controls.max(axis=1)
    found = []
    for target in targets.reshape(-1, 3):
        # A segment lies inside the box of its controls, so most cannot beat the nearest waypoint.
        upper_bound = norm(spline.controls[:, 0] - target).min()
        close = np.flatnonzero(
            norm(np.clip(target, low, high) - target) <= upper_bound * (1 + 1e-9)
        )
        segment = np.repeat(close, _SEEDS_PER_SEGMENT + 1)
        starts = np.tile(np.linspace(0, 1, _SEEDS_PER_SEGMENT + 1), len(close))
        t, gap = project(spline, segment, starts, target, 1 / _SEEDS_PER_SEGMENT)
        best = gap.argmin()
        found.append(segment[best] + t[best])
    return shaped_like(np.array(found), targets[..., 0])


def project(
    spline: Spline, segment: Ints, t: Floats, targets: Floats, max_step: float, iterations: int = 40
) -> tuple[Floats, Floats]:
    """Project points on to their segments by a damped Newton's method.

    It solves (P(t) - target) . P'(t) = 0, starting from `t`. A step is at most `max_step`, and is
    halved if it would increase the gap. Returns the fractions and their gaps, each of shape (n,).
    """
    offset = evaluate(spline, segment, t) - targets
    gap, limit = norm(offset), np.full(len(t), max_step)
    for _ in range(iterations):
        velocity = evaluate(spline, segment, t, 1)
        slope = dot(offset, velocity)
        bend = dot(velocity, velocity) + dot(offset, evaluate(spline, segment, t, 2))
        step = np.where(bend > 0, divide(slope, bend), np.sign(slope))
        trial = np.clip(t - np.clip(step, -limit, limit), 0.0, 1.0)
        if np.abs(trial - t).max() < 1e-13:
            break
        moved = evaluate(spline, segment, trial) - targets
        # Near the minimum the gap is flat to rounding, while Newton's step is still exact.
        better = norm(moved) <= gap * (1 + 1e-13)
        limit = np.where(better, limit, np.abs(trial - t) / 2)
        t, offset = np.where(better, trial, t), np.where(better[:, None], moved, offset)
        gap = norm(offset)
    return t, gap


def ahead(arc: ArcLength, distance: ArrayLike, gap: float) -> Floats:
    """The first distance past `distance` whose position is `gap` away in a straight line.

    A negative gap looks behind. On a closed spline the result may lie outside [0, length], so that
    its difference from `distance` is an arc length. NaN means that there is no such place.

    It solves |P(s) - P(distance)| = |gap| by conservative advancement, and then Newton's method.
    """
    query = finite(distance, "The distance")
    start, reach, sign = query.ravel(), abs(float(finite(gap, "The gap"))), np.sign(gap)
    if reach == 0:
        return shaped_like(start.copy(), query)
    limit = start + sign * arc.length if arc.spline.closed else max(sign, 0) * arc.length
    room = sign * (limit - start)
    origin, found = arc.point(start), np.full(len(start), np.nan)
    rows, advance = np.arange(len(start)), np.zeros(len(start))
    for _ in range(_MAX_ITERATIONS):
        place = start[rows] + sign * advance
        u = arc.parameter(place)
        chord = arc.spline.point(u) - origin[rows]
        shortfall = reach - norm(chord)
        done = np.abs(shortfall) <= 2e-10 * arc.length
        # No chord outgrows its arc, so a step of `shortfall` cannot pass the first such place.
        # Close to it, Newton's longer step takes over.
        rate = np.maximum(sign * dot(chord, arc.spline.tangent(u)) / reach, 0.02)
        step = np.where(shortfall < 1e-3 * reach, shortfall / rate, shortfall)
        found[rows[done]] = (place + sign * step)[done]
        at_end = ~done & (advance >= room[rows]) & (shortfall > 0)
        just_short = at_end & (shortfall <= 1e-8 * arc.length)
        found[rows[just_short]] = place[just_short]
        is_active = ~done & ~at_end
        rows, advance = rows[is_active], np.minimum(advance + step, room[rows])[is_active]
        if not len(rows):
            break
    return shaped_like(found, query)


def nearest_first(points: Floats, start: int) -> Ints:
    """Order points by the greedy nearest-neighbour heuristic, beginning at `start`."""
    if len(points) > _MAX_ORDERED_POINTS:
        raise PathError(
            f"Nearest order takes up to {_MAX_ORDERED_POINTS:,} points, not {len(points):,}"
        )
    order, left = [start], np.delete(np.arange(len(points)), start)
    while len(left):
        closest = int(norm(points[left] - points[order[-1]]).argmin())
        order.append(int(left[closest]))
        left = np.delete(left, closest)
    return np.array(order)


class Labels:
    """Labels that each hold from their place until the next one.

    Places may be in any order, and in any measure that `at` is then asked in. Before the first
    place there is no label (""), except on a closed path, where the last one still holds.
    """

    def __init__(self, places: ArrayLike, labels: Sequence[str], closed: bool = False) -> None:
        given = finite(places, "Places")
        if given.shape != (len(labels),):
            raise PathError("There must be one place for each label")
        order = np.argsort(given, kind="stable")
        self.places: Floats = given[order]
        self.labels = [labels[index] for index in order]
        self.closed = closed

    def at(self, place: ArrayLike) -> str | NDArray[np.object_]:
        """The label at a place, or an array of labels for an array of places."""
        before = self.labels[-1] if self.closed and self.labels else ""
        passed = np.searchsorted(self.places, finite(place, "The place"), side="right")
        return np.array([before, *self.labels], dtype=object)[passed]
