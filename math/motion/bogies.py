"""Rail cars on two bogies, which both ride the lane, and the couplings between such cars."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, dot, norm, unit
from ..curves.arclength import ArcLength
from ..errors import PathError

_MAX_ITERATIONS = 40


def point_and_tangent(arc: ArcLength, distance: Floats) -> tuple[Floats, Floats]:
    """Positions and unit tangents, shape (n, 3). An open path runs straight on past its ends."""
    u = arc.parameter(distance)
    tangent = arc.spline.tangent(u)
    beyond = 0 * distance if arc.spline.closed else distance - np.clip(distance, 0, arc.length)
    return arc.spline.point(u) + beyond[:, None] * tangent, tangent


def pose_on_bogies(arc: ArcLength, distance: Floats, spacing: float) -> tuple[Floats, Floats]:
    """The middle and the direction of a car on two bogies, each of shape (n, 3).

    Newton's method finds the h for which |P(distance + h) - P(distance - h)| = spacing.
    """
    half = np.full(len(distance), spacing / 2)
    for _ in range(_MAX_ITERATIONS):
        (back, leaving), (front, arriving) = (
            point_and_tangent(arc, distance + side * half) for side in (-1, 1)
        )
        direction, shortfall = unit(front - back), spacing - norm(front - back)
        if np.abs(shortfall).max() <= 1e-8 * spacing + 4e-9 * arc.length:
            return (back + front) / 2, direction
        half += shortfall / np.maximum(dot(leaving + arriving, direction), 0.5)
        if half.max() > 2 * spacing:
            break
    raise PathError(f"Bogies {spacing:g} apart do not fit round the turns of the path")


def coupled(
    arc: ArcLength, distance: Floats, spacing: float, near_end: float, gap: float, far_end: float
) -> Floats:
    """The distance of the next car, whose end is `gap` from the end of the car at `distance`.

    The three lengths lead from one middle to the next, and are negative to go back along the lane.
    The root is found by the secant method, with bisection wherever a step would leave the bracket.
    """
    middle, direction = pose_on_bogies(arc, distance, spacing)
    coupling = middle + near_end * direction

    def residual(rows: Ints, trial: Floats) -> Floats:
        """About how much further along the lane the next car has to be."""
        middle, other = pose_on_bogies(arc, trial, spacing)
        link, along = middle - far_end * other - coupling[rows], unit(direction[rows] + other)
        ahead = dot(link, along)
        # Where the ends swing further apart than the gap, the coupling has to stretch.
        wanted = np.sqrt(np.maximum(gap**2 - dot(link, link) + ahead**2, (gap / 4) ** 2))
        return np.sign(gap) * wanted - ahead

    tolerance = 1e-7 * spacing + 1e-8 * arc.length
    found, rows = distance + near_end + gap + far_end, np.arange(len(distance))
    low, high = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    shortfall, slope = residual(rows, found), np.ones(len(rows))
    for _ in range(_MAX_ITERATIONS):
        last = found[rows]
        low, high = np.where(shortfall > 0, last, low), np.where(shortfall < 0, last, high)
        trial = last + shortfall / slope
        is_outside = (trial < low) | (trial > high)
        trial[is_outside] = (low[is_outside] + high[is_outside]) / 2
        found[rows] = trial
        is_open = (np.abs(shortfall) > tolerance) & (high - low > tolerance) & (trial != last)
        if not is_open.any():
            break
        rows, low, high, before = (each[is_open] for each in (rows, low, high, shortfall))
        shortfall = residual(rows, found[rows])
        slope = np.maximum((before - shortfall) / (trial - last)[is_open], 0.5)
    return found
