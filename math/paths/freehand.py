"""Choosing the few waypoints whose spline follows a stroke of the mouse."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints, argmax_in_groups, divide, interval_of, norm, running_total
from ..curves.point_queries import project
from ..curves.spline import Spline

# A waypoint shapes two segments on either side, so those this far apart can be tried at once.
_INDEPENDENT_SPACING = 4


def fit_stroke(
    samples: Floats, tolerances: Floats, spline_through: Callable[[Floats], Spline]
) -> Ints:
    """Indices of a few samples, with the first and last, whose spline passes by all the others.

    Each sample has its own tolerance, as a pixel covers more of the world farther from the eye.
    `spline_through` makes a spline with a segment from each point that it is given to the next.

    As in Douglas-Peucker, the worst sample of each segment is added until all pass. Then waypoints
    that are not needed are removed again.
    """
    stations = running_total(norm(np.diff(samples, axis=0)))
    if stations[-1] == 0:
        return np.array([0])
    all_rows = np.arange(len(samples))

    def errors(rows: Ints) -> tuple[Ints, Floats]:
        """The worst sample of each segment, and its gap as a share of its tolerance."""
        segment = interval_of(rows, all_rows)
        start, end = stations[rows[segment]], stations[rows[segment + 1]]
        guess = divide(stations - start, end - start)
        shares = (
            project(spline_through(samples[rows]), segment, guess, samples, 0.25, 5)[1] / tolerances
        )
        shares[rows] = 0.0
        worst = argmax_in_groups(shares, segment)
        return worst, shares[worst]

    def refined(rows: Ints) -> Ints:
        while True:
            worst, shares = errors(rows)
            if shares.max() <= 1:
                return rows
            rows = np.union1d(rows, worst[shares > 1])

    def thinned(rows: Ints, candidates: Ints) -> Ints:
        """Without those of the `candidates` rows that the segments around them can do without."""
        fewer = np.setdiff1d(rows, candidates)
        missed = np.convolve(errors(fewer)[1] > 1, np.ones(3))[1:-1] > 0
        return np.union1d(fewer, candidates[missed[interval_of(fewer, candidates)]])

    # A stroke that comes back to its start needs a third point to have any shape.
    farthest = int(norm(samples - samples[0]).argmax())
    rows = refined(np.unique([0, farthest, len(samples) - 1]))
    inner = rows[1:-1]
    if not (samples[0] - samples[-1]).any():
        inner = inner[inner != farthest]
    for offset in range(min(_INDEPENDENT_SPACING, len(inner))):
        rows = thinned(rows, inner[offset::_INDEPENDENT_SPACING])
    return refined(rows)
