"""Distance along a spline, by any of the five methods."""

from __future__ import annotations

from functools import cached_property
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Ints, chunks, finite, norm, running_total, shaped_like, within
from ..errors import PathError
from .quadrature import ExactLength
from .spline import Spline, evaluate

_METHODS = ("adaptive", "euler", "improved_euler", "rk4", "chords")
_MOST_STEPS = 50_000_000


class ArcLength:
    """Converts between the three names of a place: `u`, distance and fraction of the length.

    The adaptive method is right to 1e-10 of the length, and a position found by distance to 1e-9
    of it. A fixed method measures each of its `steps` per segment by its own rule; inside a step,
    that measure is spread evenly along the curve. Arguments are scalars or arrays. Beyond the
    ends, a closed spline goes round again and an open one stays at its end.
    """

    def __init__(self, spline: Spline, method: str = "adaptive", steps: int = 30) -> None:
        self.spline, self.method, self.steps = spline, str(method).lower(), steps
        if self.method not in _METHODS:
            raise PathError(f"The method must be one of {', '.join(_METHODS)}, not {method!r}")
        if not isinstance(steps, Integral) or steps < 1:
            raise PathError(f"Steps must be a whole number of at least 1, not {steps!r}")
        self._exact: ExactLength = ExactLength(spline)
        if self._exact.length == 0:
            raise PathError("The path has no length: it needs at least two distinct points")
        self._measured: Floats | None = None
        self.length: float = self._exact.length
        if self.method != "adaptive":
            self._measured = running_total(_step_lengths(spline, self.method, int(steps)))
            self.length = float(self._measured[-1])
            if self.length <= 1e-9 * self._exact.length:
                raise PathError(f"The {self.method} method finds no length: use more steps")

    def parameter(self, distance: ArrayLike) -> Floats:
        """The `u` that lies `distance` from the start."""
        query = finite(distance, "The distance")
        flat = within(query.ravel(), self.length, self.spline.closed)
        if self._measured is not None:
            # A first step that measures nothing is passed at once, but only after the start.
            flat = np.where(flat > 0, np.interp(flat, self._measured, self._step_edges), 0.0)
        u = np.empty(len(flat))
        for rows in chunks(len(flat)):
            u[rows] = self._exact.parameter(flat[rows])
        return shaped_like(u, query)

    def distance(self, u: ArrayLike) -> Floats:
        """The distance from the start to `u`."""
        query = finite(u, "The parameter")
        flat = self._exact_distance(within(query.ravel(), self.spline.segments, self.spline.closed))
        if self._measured is not None:
            flat = np.interp(flat, self._step_edges, self._measured)
        return shaped_like(flat, query)

    def fraction(self, u: ArrayLike) -> Floats:
        """The share of the whole length that lies before `u`."""
        return self.distance(u) / self.length

    def parameter_at_fraction(self, fraction: ArrayLike) -> Floats:
        """The `u` that has `fraction` of the whole length before it."""
        return self.parameter(finite(fraction, "The fraction") * self.length)

    def point(self, distance: ArrayLike) -> Floats:
        """The position that lies `distance` from the start."""
        return self.spline.point(self.parameter(distance))

    @cached_property
    def joints(self) -> Floats:
        """The distance of each waypoint, and of the end: shape (segments + 1,)."""
        return self.distance(np.arange(self.spline.segments + 1))

    @cached_property
    def _step_edges(self) -> Floats:
        """The true distance at each step of a fixed method."""
        return self._exact_distance(np.arange(self.spline.segments * self.steps + 1) / self.steps)

    def _exact_distance(self, u: Floats) -> Floats:
        distance = np.empty(len(u))
        for rows in chunks(len(u), 4096):
            distance[rows] = self._exact.distance(u[rows])
        return distance


def _step_lengths(spline: Spline, method: str, steps: int) -> Floats:
    count = spline.segments * steps
    if count > _MOST_STEPS:
        raise PathError(f"{count:,} steps are more than the limit of {_MOST_STEPS:,}: use fewer")
    lengths = np.empty(count)
    for rows in chunks(count):
        segment, step = np.divmod(np.arange(rows.start, rows.stop), steps)
        lengths[rows] = _one_step(spline, method, segment, step / steps, 1 / steps)
    return lengths


def _one_step(spline: Spline, method: str, segment: Ints, t: Floats, h: float) -> Floats:
    def speed(offset: float) -> Floats:
        return norm(evaluate(spline, segment, t + offset, 1))

    if method == "euler":
        return h * speed(0)
    if method == "improved_euler":
        return h * (speed(0) + speed(h)) / 2
    if method == "rk4":  # ds/dt does not depend on s, so the two middle stages are equal.
        return h * (speed(0) + 4 * speed(h / 2) + speed(h)) / 6
    return norm(evaluate(spline, segment, t + h) - evaluate(spline, segment, t))
