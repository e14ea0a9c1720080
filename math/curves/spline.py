"""Cubic Bezier segments, and the one evaluator that serves every kind of path."""

from __future__ import annotations

from functools import cached_property
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import (
    UP,
    Floats,
    Ints,
    angle_between,
    clamp,
    cross,
    divide,
    dot,
    in_chunks,
    in_range,
    nearest_valid,
    norm,
    ranges,
    shaped_like,
    unit,
    vectors,
    within,
)
from ..errors import PathError

# A derivative this small beside its segment is rounding noise, and has no direction of its own.
_SPEED_EPSILON = 1e-10
# A cross product of derivatives this small beside the segment's size squared is rounding noise.
_CURVATURE_EPSILON = 1e-14
# A part of a segment this short has a direction that is rounding noise.
_MIN_PART_WIDTH = 1e-7
_THIRDS = np.linspace(0, 1, 4)[:, None]


class Spline:
    """A chain of cubic Bezier segments.

    `controls` has shape (segments, 4, 3). A place on the spline is `u`, segment + fraction, given
    as a scalar or an array of any shape; vectors come back with one more axis, of length 3. Beyond
    the ends, a closed spline goes round again and an open one stays at its end.
    """

    def __init__(self, controls: ArrayLike, closed: bool = False) -> None:
        array = vectors(controls, "Controls")
        if array.ndim != 3 or array.shape[1] != 4 or not len(array):
            raise PathError(f"Controls must have shape (segments, 4, 3), not {array.shape}")
        self.controls: Floats = array.copy()
        self.controls.flags.writeable = False
        self.closed = bool(closed)

    @property
    def segments(self) -> int:
        """The number of segments, which is also the largest `u`."""
        return len(self.controls)

    def point(self, u: ArrayLike) -> Floats:
        """Position at `u`."""
        return self.derivative(u, 0)

    def derivative(self, u: ArrayLike, order: int = 1) -> Floats:
        """Derivative of the position by `u`, of order 0 to 3."""
        if order not in (0, 1, 2, 3):
            raise PathError(f"The order of a derivative must be 0, 1, 2 or 3, not {order}")
        query = self._checked(u)
        found = in_chunks(
            lambda part: evaluate(self, *_segment_and_fraction(self, part), order), query.ravel()
        )
        return shaped_like(found, query)

    def tangent(self, u: ArrayLike) -> Floats:
        """Unit tangent at `u`; the limit direction where the derivative is zero."""
        query = self._checked(u)
        found = in_chunks(
            lambda part: tangents(self, *_segment_and_fraction(self, part)), query.ravel()
        )
        return shaped_like(found, query)

    def curvature(self, u: ArrayLike) -> Floats:
        """One over the turning radius at `u`; zero where the derivative is zero."""
        query = self._checked(u)
        return shaped_like(
            norm(binormals(self, *_segment_and_fraction(self, query.ravel()))), query
        )

    def turn(self, u: ArrayLike, up: ArrayLike = UP) -> Floats:
        """Signed curvature about `up` at `u`. A left turn is positive."""
        query = self._checked(u)
        axis = unit(vectors(up, "The up axis"))
        return shaped_like(
            dot(binormals(self, *_segment_and_fraction(self, query.ravel())), axis), query
        )

    def _checked(self, u: ArrayLike) -> Floats:
        return np.asarray(in_range(u, "The parameter", self.segments, self.closed))

    @cached_property
    def _power_basis(self) -> Floats:
        """Coefficients of 1, t, t², t³, with shape (4, 3, segments)."""
        p0, p1, p2, p3 = self.controls.transpose(1, 2, 0)
        a, b, c = p1 - p0, p2 - p1, p3 - p2
        return np.array([p0, 3 * a, 3 * (b - a), (c - b) - (b - a)], order="C")

    @cached_property
    def _polygon_lengths(self) -> Floats:
        """The length of each control polygon, from the power basis."""
        _, a, b, c = self._power_basis
        return (norm(a.T) + norm((a + b).T) + norm((a + 2 * b + 3 * c).T)) / 3


def bernstein(degree: int, t: Floats) -> Floats:
    """The Bernstein basis C(n, k) t^k (1 - t)^(n - k), shape (len(t), degree + 1)."""
    return np.array([comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in range(degree + 1)]).T


def polygon_lengths(controls: Floats) -> Floats:
    """Length of each control polygon, an upper bound on the length of its segment."""
    return norm(np.diff(controls, axis=1)).sum(axis=1)


def locate(spline: Spline, u: Floats) -> tuple[Ints, Floats]:
    """Split flat `u` into segment and fraction. A joint belongs to the segment that it starts."""
    return _segment_and_fraction(spline, within(u, spline.segments, spline.closed))


def _segment_and_fraction(spline: Spline, u: Floats) -> tuple[Ints, Floats]:
    segment = np.minimum(u.astype(np.intp), spline.segments - 1)
    return segment, u - segment


def evaluate(spline: Spline, segment: Ints, t: Floats, order: int = 0) -> Floats:
    """Position or derivative, shape (n, 3), at fractions `t` of the segments, by Horner's rule."""
    terms = spline._power_basis[order:].take(segment, axis=2, mode="clip")
    result = terms[-1]
    if order:
        result *= (3, 6, 6)[order - 1]
    if order in (1, 2):
        terms[2 - order] *= 2
    for term in terms[-2::-1]:
        result *= t
        result += term
    return result.T


def tangents(spline: Spline, segment: Ints, t: Floats) -> Floats:
    """Unit tangents at fractions `t` of the given segments, so one-sided at a joint."""
    direction = evaluate(spline, segment, t, 1)
    speed = norm(direction)
    is_stationary = speed <= _SPEED_EPSILON * spline._polygon_lengths[segment]
    if is_stationary.any():
        direction[is_stationary] = _limit_directions(
            spline, segment[is_stationary], t[is_stationary]
        )
        speed[is_stationary] = 1.0
    direction /= speed[:, None]
    return direction


def _limit_directions(spline: Spline, segment: Ints, t: Floats) -> Floats:
    """The direction of the first nonzero derivative. A null segment takes its neighbour's."""
    if not spline._polygon_lengths.any():
        raise PathError("The path has no direction: all its points are the same")
    real = nearest_valid(spline._polygon_lengths > 0)[segment]
    t = np.where(real < segment, 1.0, np.where(real > segment, 0.0, t))
    first, second, third = (evaluate(spline, real, t, order) for order in (1, 2, 3))
    # A curve that comes to rest moves against its acceleration.
    second *= np.where(t > 0.999, -1.0, 1.0)[:, None]
    noise = _SPEED_EPSILON * spline._polygon_lengths[real]
    higher = np.where((norm(second) > noise)[:, None], second, third)
    return unit(np.where((norm(first) > noise)[:, None], first, higher))


def kinks(spline: Spline, angle: float) -> Ints:
    """The segments at whose start the tangent turns by more than `angle`."""
    leaving, second, third = spline._power_basis[1:]
    arriving = leaving + 2 * second + 3 * third
    arriving = np.concatenate([arriving[:, -1:], arriving[:, :-1]], axis=1).T
    speeds = norm(arriving), norm(leaving.T)
    is_kink = dot(arriving, leaving.T) <= np.cos(angle) * speeds[0] * speeds[1]
    is_stationary_joint = np.minimum(*speeds) <= _SPEED_EPSILON * spline._polygon_lengths.max()
    is_kink[0], is_stationary_joint[0] = (
        is_kink[0] & spline.closed,
        is_stationary_joint[0] & spline.closed,
    )
    (after,) = is_stationary_joint.nonzero()
    if len(after):
        sides = np.concatenate([(after - 1) % spline.segments, after])
        directions = tangents(spline, sides, np.repeat([1.0, 0.0], len(after)))
        is_kink[after] = angle_between(*directions.reshape(2, -1, 3)) > angle
    return is_kink.nonzero()[0]


def binormals(spline: Spline, segment: Ints, t: Floats) -> Floats:
    """The curvature binormal P' x P'' / |P'|³, shape (n, 3), whose length is the curvature."""
    velocity = evaluate(spline, segment, t, 1)
    axis = cross(velocity, evaluate(spline, segment, t, 2))
    speed, size = norm(velocity), spline._polygon_lengths[segment]
    turning = (speed > _SPEED_EPSILON * size) & (norm(axis) > _CURVATURE_EPSILON * size**2)
    return divide(axis, np.where(turning, speed**3, 0.0)[:, None])


def from_handles(points: Floats, left: Floats, right: Floats, closed: bool) -> Spline:
    """The spline through `points` with Blender's left and right handles, each shape (n, 3)."""
    count = len(points) if closed else len(points) - 1
    following = np.arange(1, count + 1) % len(points)
    return Spline(
        np.stack([points[:count], right[:count], left[following], points[following]], 1), closed
    )


def to_handles(spline: Spline) -> tuple[Floats, Floats, Floats]:
    """Points, left handles and right handles. Open ends mirror their one handle."""
    p0, p1, p2, p3 = spline.controls.transpose(1, 0, 2)
    if spline.closed:
        return p0.copy(), np.roll(p2, 1, axis=0), p1.copy()
    return (
        np.concatenate([p0, p3[-1:]]),
        np.concatenate([2 * p0[:1] - p1[:1], p2]),
        np.concatenate([p1, 2 * p3[-1:] - p2[-1:]]),
    )


def section(spline: Spline, rows: slice, closed: bool) -> Spline:
    """A range of segments as a spline of its own, without checking them again."""
    part = Spline.__new__(Spline)
    part.controls, part.closed = spline.controls[rows], closed
    vars(part).update(
        _power_basis=spline._power_basis[:, :, rows].copy(),
        _polygon_lengths=spline._polygon_lengths[rows],
    )
    return part


def polyline(points: Floats, closed: bool) -> Spline:
    """Straight segments between points, each walked at constant speed."""
    before, after = np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)
    return from_handles(
        points, points + (before - points) / 3, points + (after - points) / 3, closed
    )


def uniform_catmull_rom(points: Floats, closed: bool) -> Spline:
    """Blender's own Catmull-Rom curve, whose open ends repeat their point."""
    padded = np.pad(points, ((1, 1), (0, 0)), "wrap" if closed else "edge")
    reach = (padded[2:] - padded[:-2]) / 6
    return from_handles(points, points - reach, points + reach, closed)


def split(spline: Spline, edges: Floats) -> Spline:
    """The same shape, with a segment between each two of the sorted `edges`.

    `edges` must include every whole number in their range.
    """
    segment, start = locate(spline, edges[:-1])
    return Spline(part_controls(spline, segment, start, edges[1:] - segment), spline.closed)


def parts_of(starts: Floats, ends: Floats) -> tuple[Ints, Floats, Floats, Ints]:
    """Cut intervals of `u` at the joints.

    Returns each part's segment, its two fractions, and the index of the interval that it came from.
    """
    first = np.floor(starts).astype(np.intp)
    segment, stretch = ranges(first, np.ceil(ends).astype(np.intp) - first)
    start, end = (clamp(each[stretch] - segment, 0, 1) for each in (starts, ends))
    real = end - start > _MIN_PART_WIDTH
    return segment[real], start[real], end[real], stretch[real]


def part_controls(spline: Spline, segment: Ints, start: Floats, end: Floats) -> Floats:
    """The controls of the parts of segments between two fractions."""
    reach = ((end - start) / 3)[:, None]
    p0, p3 = evaluate(spline, segment, start), evaluate(spline, segment, end)
    p1 = p0 + reach * evaluate(spline, segment, start, 1)
    p2 = p3 - reach * evaluate(spline, segment, end, 1)
    return np.stack([p0, p1, p2, p3], axis=1)


def straight(starts: Floats, ends: Floats) -> Floats:
    """The controls of lines, each walked at constant speed."""
    return starts[..., None, :] + _THIRDS * (ends - starts)[..., None, :]
