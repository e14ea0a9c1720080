"""Distance along a spline, by any of the five methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import (
    Floats,
    Ints,
    chunks,
    finite,
    in_chunks,
    in_range,
    norm,
    running_total,
    shaped_like,
)
from ..errors import PathError
from ..modes import Mode, Modes
from .quadrature import NEW, ExactLength, Reuse
from .spline import Spline, evaluate

_MAX_STEPS = 50_000_000

# (spline, segments, the fractions where steps start, their width) -> the length of each step
_QuadratureRule = Callable[[Spline, Ints, Floats, float], Floats]


@dataclass(frozen=True)
class Integration(Mode):
    rule: _QuadratureRule | None


def _speed(spline: Spline, segment: Ints, t: Floats) -> Floats:
    return norm(evaluate(spline, segment, t, 1))


def _euler(spline: Spline, segment: Ints, t: Floats, h: float) -> Floats:
    """The left rectangle rule: h |P'(t)|."""
    return h * _speed(spline, segment, t)


def _improved_euler(spline: Spline, segment: Ints, t: Floats, h: float) -> Floats:
    """The trapezoidal rule: h (|P'(t)| + |P'(t + h)|) / 2."""
    return h * (_speed(spline, segment, t) + _speed(spline, segment, t + h)) / 2


def _rk4(spline: Spline, segment: Ints, t: Floats, h: float) -> Floats:
    """Simpson's rule, which is what Runge-Kutta 4 becomes when ds/dt does not depend on s."""
    start, middle, end = (_speed(spline, segment, t + offset) for offset in (0, h / 2, h))
    return h * (start + 4 * middle + end) / 6


def _chords(spline: Spline, segment: Ints, t: Floats, h: float) -> Floats:
    return norm(evaluate(spline, segment, t + h) - evaluate(spline, segment, t))


INTEGRATIONS = Modes(
    "integration",
    Integration("ADAPTIVE", 0, "Adaptive", "Measure exactly, to ten digits", None),
    Integration(
        "EULER", 1, "Euler", "Use the speed at the start of each step (first order)", _euler
    ),
    Integration(
        "IMPROVED_EULER",
        2,
        "Improved Euler",
        "Average the speeds at both ends of each step (second order)",
        _improved_euler,
    ),
    Integration("RK4", 3, "Runge-Kutta 4", "Use Simpson's rule on each step (fourth order)", _rk4),
    Integration(
        "CHORDS", 4, "Chords", "Add up straight lines between steps (second order)", _chords
    ),
)


class ArcLength:
    """Converts between the three names of a place: `u`, distance and fraction of the length.

    The adaptive method is right to 1e-10 of the length, and a position found by distance to 1e-9
    of it. A fixed method measures each of its `steps` per segment by its own rule; inside a step,
    that measure is spread evenly along the curve. Arguments are scalars or arrays. Beyond the
    ends, a closed spline goes round again and an open one stays at its end.
    """

    def __init__(self, spline: Spline, method: str = "adaptive", steps: int = 30) -> None:
        self._measure(ExactLength(spline), method, steps)

    def _measure(self, exact: ExactLength, method: str, steps: int) -> None:
        """Set up the tables of one method of integration."""
        self.spline: Spline = exact.spline
        self.method, self.steps, self._exact = str(method).lower(), steps, exact
        integration = INTEGRATIONS.get(self.method.upper())
        if integration is None:
            names = ", ".join(each.name.lower() for each in INTEGRATIONS)
            raise PathError(f"The method must be one of {names}, not {method!r}")
        if not isinstance(steps, Integral) or steps < 1:
            raise PathError(f"Steps must be a whole number of at least 1, not {steps!r}")
        if exact.length == 0:
            raise PathError("The path has no length: it needs at least two distinct points")
        self._measured: Floats | None = None
        self.length: float = exact.length
        if integration.rule:
            self._measured = running_total(_step_lengths(self.spline, integration.rule, int(steps)))
            self.length = float(self._measured[-1])
            if self.length <= 1e-9 * exact.length:
                raise PathError(f"The {self.method} method finds no length: use more steps")

    def parameter(self, distance: ArrayLike) -> Floats:
        """The `u` that lies `distance` from the start."""
        query = np.asarray(in_range(distance, "The distance", self.length, self.spline.closed))
        flat = query.ravel()
        if self._measured is not None:
            # A first step that measures nothing is passed at once, but only after the start.
            flat = np.where(flat > 0, np.interp(flat, self._measured, self._step_edges), 0.0)
        return shaped_like(in_chunks(self._exact.parameter, flat), query)

    def distance(self, u: ArrayLike) -> Floats:
        """The distance from the start to `u`."""
        query = np.asarray(in_range(u, "The parameter", self.spline.segments, self.spline.closed))
        return shaped_like(self._as_measured(self._exact_distance(query.ravel())), query)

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
        return self._as_measured(self._exact.joints)

    @cached_property
    def _step_edges(self) -> Floats:
        """The true distance at each step of a fixed method."""
        return self._exact_distance(np.arange(self.spline.segments * self.steps + 1) / self.steps)

    def _exact_distance(self, u: Floats) -> Floats:
        return in_chunks(self._exact.distance, u, 4096)

    def _as_measured(self, exact: Floats) -> Floats:
        if self._measured is None:
            return exact
        return np.interp(exact, self._step_edges, self._measured)


def from_tables(exact: ExactLength, method: str = "adaptive", steps: int = 30) -> ArcLength:
    """The `ArcLength` of a spline that is measured already."""
    arc = ArcLength.__new__(ArcLength)
    arc._measure(exact, method, steps)
    return arc


def remeasured(before: ArcLength | None, spline: Spline, method: str, steps: int) -> ArcLength:
    """As `ArcLength(spline, method, steps)`, measuring only the segments that `before` lacks."""
    if before is None or before.spline.segments != spline.segments:
        return ArcLength(spline, method, steps)
    is_same = (before.spline.controls == spline.controls).all(axis=(1, 2))
    origins = np.where(is_same, np.arange(spline.segments), NEW)
    return from_tables(ExactLength(spline, Reuse(before._exact, origins)), method, steps)


def _step_lengths(spline: Spline, rule: _QuadratureRule, steps: int) -> Floats:
    count = spline.segments * steps
    if count > _MAX_STEPS:
        raise PathError(f"{count:,} steps are more than the limit of {_MAX_STEPS:,}: use fewer")
    lengths = np.empty(count)
    for rows in chunks(count):
        segment, step = np.divmod(np.arange(rows.start, rows.stop), steps)
        lengths[rows] = rule(spline, segment, step / steps, 1 / steps)
    return lengths
