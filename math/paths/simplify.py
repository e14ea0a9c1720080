"""Choosing the few waypoints of a dense path that keep its shape."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import (
    Bools,
    Floats,
    Ints,
    argmax_in_groups,
    chunks,
    divide,
    interval_of,
    norm,
    subdivide,
)
from ..curves.arclength import ArcLength
from ..curves.point_queries import project
from ..curves.spline import Spline
from ..errors import PathError

# The share of the tolerance that the samples may use. The rest covers the path between them.
_MARGIN = 0.97


def simplified_rows(
    arc: ArcLength,
    spline_through: Callable[[Ints], tuple[Spline, Floats]],
    required: Bools,
    tolerance: float,
) -> Ints:
    """Indices of waypoints whose own spline passes within `tolerance` of all of `arc`.

    Like Douglas-Peucker, each span that misses gets its worst waypoint back. The miss is measured
    to the real new spline, made by `spline_through`, so the tolerance holds for the result.
    `spline_through` also gives, for each old waypoint, how far anything else about it would be off.
    """
    if not tolerance > 0:
        raise PathError("Tolerance must be above zero")
    old, count = arc.spline, len(required)
    each = int(np.clip(20_000 // old.segments, 2, 32))
    u = subdivide(np.arange(old.segments + 1.0), each)
    points, stations = old.point(u), arc.distance(u)
    ends = old.controls[:, 0]
    farthest = int(norm(ends - ends[0]).argmax())
    returns = old.closed or norm(old.controls[-1, 3] - ends[0]) <= tolerance
    rows = np.unique(
        np.r_[0, np.flatnonzero(required), farthest * returns, (count - 1) * (not old.closed)]
    )
    while True:
        new, other_errors = spline_through(rows)
        edges = np.append(rows, count) if old.closed else rows
        segment = interval_of(edges.astype(float), u)
        start, end = arc.joints[edges[segment]], arc.joints[edges[segment + 1]]
        guess = np.clip(divide(stations - start, end - start), 0, 1)
        gaps = np.empty(len(u))
        for part in chunks(len(u)):
            gaps[part] = project(new, segment[part], guess[part], points[part], 0.25, 6)[1]
        gaps[::each][:count] = np.maximum(gaps[::each][:count], other_errors)
        worst = argmax_in_groups(gaps, segment)
        worst = worst[gaps[worst] > _MARGIN * tolerance]
        if not len(worst) or len(rows) == count:
            return rows
        low, high = edges[segment[worst]] + 1, edges[segment[worst] + 1] - 1
        inside = np.clip(np.rint(u[worst]).astype(np.intp), low, high)[low <= high]
        # A span with no waypoint left to take back is bent by its neighbours.
        dropped = np.setdiff1d(np.arange(count), rows)
        beside = np.searchsorted(dropped, low[low > high])[:, None] + [-1, 0]
        rows = np.unique(np.r_[rows, inside, dropped[beside.ravel() % len(dropped)]])
