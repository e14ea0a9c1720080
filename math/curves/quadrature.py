"""Arc length by adaptive Gauss-Lobatto quadrature, and its inverse.

The length s(t) is the integral of |P'(t)|, with 11 nodes in each cell of a segment. The inverse
t(s) is a quintic Hermite interpolant in each cell, from dt/ds = 1 / |P'| and its derivative. Both
kinds of cell are subdivided until they meet their tolerance.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import floor, log2

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Floats, Ints, clamp, divide, interval_of, running_total
from .adaptive_cells import Cells
from .spline import Spline, locate, section

# The estimated error allowed in each cell's length, as a share of its segment's control polygon.
_LENGTH_TOLERANCE = 1e-12
# The error allowed in a position found by distance, as a share of the whole length.
_POSITION_TOLERANCE = 2e-11
# For this many distances, it pays to narrow down the cells that are searched.
_LARGE_QUERY = 4096
# From the coefficients of t, t² and t³ to those of the derivative.
_DERIVATIVE_FACTORS = np.array([1.0, 2.0, 3.0])[:, None, None]
NEW = -1


def _gauss_lobatto(count: int) -> tuple[Floats, Floats, Floats]:
    """Gauss-Lobatto nodes on [0, 1], and two matrices for values on them.

    One integrates from 0 to each node, and the other gives the last two Legendre coefficients.
    Unlike Gauss-Legendre it samples the ends of a cell, so a kink just inside one is noticed.
    """
    inner = legendre.Legendre.basis(count - 1).deriv().roots()
    nodes = np.concatenate([[-1.0], np.real(inner), [1.0]])
    basis = np.linalg.inv(legendre.legvander(nodes, count - 1))
    integrals = legendre.legval(nodes, legendre.legint(basis, lbnd=-1))
    return (nodes + 1) / 2, integrals.T / 2, basis[-2:]


_NODES, _INTEGRALS, _LAST_COEFFICIENTS = _gauss_lobatto(11)
_PROBES = [3, 5, 7]  # the nodes at which a cell of the inverse is checked
_TO_PROBES, _INTEGRAL_AND_LAST_COEFFICIENTS = (
    _INTEGRALS[[*_PROBES, -1]],
    np.vstack([_INTEGRALS[-1], _LAST_COEFFICIENTS]),
)


@dataclass(frozen=True)
class Reuse:
    """For each segment of a spline, the equal one of a measured spline, or NEW."""

    measured: ExactLength
    origins: Ints


class ExactLength:
    """Converts between parameter and distance. Arguments are flat arrays within range.

    `scale` is the length that positions are judged by, if that is not its own.
    """

    def __init__(
        self, spline: Spline, reuse: Reuse | None = None, scale: float | None = None
    ) -> None:
        self.spline = spline
        new = np.flatnonzero(reuse.origins == NEW) if reuse else np.arange(spline.segments)
        cells = _initial_cells(spline, new).refined(self._test_length)
        self._store_lengths(
            cells.with_known(reuse.measured._lengths, reuse.origins) if reuse else cells
        )
        # A power of two, so that it seldom changes with an edit.
        self._tolerance: float = _POSITION_TOLERANCE * 2.0 ** floor(log2(scale or self.length or 1))
        known = reuse and reuse.measured._inverse_within(self._tolerance)
        # The inverse is made when it is first needed, from these cells and those that are known.
        self._known: tuple[Cells, Ints] | None = (known, reuse.origins) if reuse and known else None
        self._to_invert = cells if known else self._lengths
        self._inverted: Cells | None = None

    def section(self, segments: slice, closed: bool) -> ExactLength:
        """The tables of some segments, as a spline of their own."""
        part = ExactLength.__new__(ExactLength)
        part.spline, part._tolerance = section(self.spline, segments, closed), self._tolerance
        part._store_lengths(self._lengths.section(segments))
        part._inverted = self._inverse_cells().section(segments)
        return part

    @cached_property
    def joints(self) -> Floats:
        return self._distances[
            self._lengths.segment.searchsorted(np.arange(self.spline.segments + 1))
        ]

    def distance(self, u: Floats) -> Floats:
        segment, t = locate(self.spline, u)
        cell = np.maximum(self._edges.searchsorted(u, side="right") - 1, 0)
        start = self._lengths.table[0, cell]
        inside = self._integral(segment, start, t - start)
        return np.where(u >= self.spline.segments, self.length, self._distances[cell] + inside)

    def parameter(self, distance: Floats) -> Floats:
        edges, coefficients = self._inverse
        cell = _cells_at(edges, distance)
        u = _horner(coefficients.take(cell, axis=1, mode="clip"), distance - edges.take(cell))
        u[distance >= self.length] = self.spline.segments
        return clamp(u, 0.0, float(self.spline.segments))

    def _store_lengths(self, lengths: Cells) -> None:
        self._lengths, self._distances = lengths, running_total(lengths.table[2])
        self.length = float(self._distances[-1])

    @cached_property
    def _squared_speed(self) -> Floats:
        """Coefficients of the quartic |P'(t)|², shape (5, segments)."""
        velocity = self.spline._power_basis[1:] * _DERIVATIVE_FACTORS
        (aa, ab, ac), (_, bb, bc), (_, _, cc) = np.einsum("ixn,jxn->ijn", velocity, velocity)
        return np.array([aa, 2 * ab, bb + 2 * ac, 2 * bc, cc])

    @cached_property
    def _edges(self) -> Floats:
        return self._lengths.segment + self._lengths.table[0]

    def _inverse_cells(self) -> Cells:
        """Cells whose results are t as a quintic of the distance into each, and its length."""
        if self._inverted is None:
            cells = self._to_invert.refined(self._test_inverse)
            self._inverted = cells.with_known(*self._known) if self._known else cells
            self._known = None
        return self._inverted

    def _inverse_within(self, tolerance: float) -> Cells | None:
        """The cells of the inverse, if they have been made, and to this very tolerance."""
        return self._inverted if self._tolerance == tolerance else None

    @cached_property
    def _inverse(self) -> tuple[Floats, Floats]:
        """Cell edges by distance, and the coefficients of u in each cell."""
        cells = self._inverse_cells()
        coefficients, lengths = cells.table[1:-1].copy(), cells.table[-1]
        coefficients[0] = cells.segment + cells.table[0]
        if not lengths.all():
            coefficients, lengths = coefficients.compress(lengths > 0, axis=1), lengths[lengths > 0]
        return running_total(lengths), coefficients

    def _speeds(self, segment: Ints, start: Floats, width: Floats) -> Floats:
        """Speed at the nodes of each cell, shape (nodes, cells)."""
        t = _NODES[:, None] * width
        t += start
        squared = _horner(self._squared_speed.take(segment, axis=1), t)
        return np.sqrt(np.abs(squared, out=squared), out=squared)

    def _integral(self, segment: Ints, start: Floats, width: Floats) -> Floats:
        return width * np.einsum("n,nc->c", _INTEGRALS[-1], self._speeds(segment, start, width))

    def _test_length(self, segment: Ints, start: Floats, width: Floats) -> tuple[Ints, Floats]:
        """Into how many parts to cut each cell, and its length.

        A cell passes if the last two Legendre coefficients of its speed are negligible, or if the
        lengths of its halves add up to its own.
        """
        sums = width * np.einsum(
            "pn,nc->pc", _INTEGRAL_AND_LAST_COEFFICIENTS, self._speeds(segment, start, width)
        )
        lengths, allowed = sums[0], _LENGTH_TOLERANCE * self.spline._polygon_lengths[segment]
        parts = np.ones(len(segment), np.intp)
        rough = np.flatnonzero(np.abs(sums[1]) + np.abs(sums[2]) > allowed)
        if len(rough):
            segment, start, half = segment[rough], start[rough], width[rough] / 2
            first, second = self._integral(
                np.concatenate([segment, segment]),
                np.concatenate([start, start + half]),
                np.concatenate([half, half]),
            ).reshape(2, -1)
            excess = divide(np.abs(first + second - lengths[rough]), allowed[rough])
            # One, two, four or eight parts, by how far it is off.
            parts[rough] = 2 ** np.searchsorted([1, 1e4, 1e7], excess)
            lengths[rough] = first + second
        return parts, lengths[None]

    def _test_inverse(self, segment: Ints, start: Floats, width: Floats) -> tuple[Ints, Floats]:
        """A cell passes when the quintic Hermite interpolant of t(s) hits the probes."""
        speeds = self._speeds(segment, start, width)
        reached = width * np.einsum("pn,nc->pc", _TO_PROBES, speeds)
        length, tolerance = reached[-1], self._tolerance

        # Beside a cusp, t(s) is a root and no polynomial fits. Such cells shrink until a line does.
        short = length <= tolerance
        slopes, second_derivatives = self._inverse_at_ends(
            segment, start, width, speeds[[0, -1]], length
        )
        quintic = _quintic_hermite(
            np.where(short, 1.0, slopes), np.where(short, 0.0, second_derivatives)
        )

        per_length = divide(1.0, length)
        x = reached[:-1] * per_length
        miss = np.abs(x * _horner(quintic, x) - _NODES[_PROBES, None]).max(axis=0)
        excess = miss * width * speeds.max(axis=0) / tolerance
        # The error falls with the sixth power of the width.
        needed = np.minimum(np.ceil(1.2 * excess ** (1 / 6)), 12)
        parts = np.where(short | (excess <= 1), 1, needed).astype(np.intp)
        quintic *= width  # From y by x to t by s.
        for power in range(5):
            quintic[power:] *= per_length
        return parts, np.concatenate([quintic, length[None]])

    def _inverse_at_ends(
        self, segment: Ints, start: Floats, width: Floats, speeds: Floats, length: Floats
    ) -> tuple[Floats, Floats]:
        """y' and y'' at both ends of each cell, where x = s / length and y = t / width."""
        slopes = np.minimum(divide(length, speeds * width), 1e3)
        growth = self._squared_speed[1:].take(segment, axis=1) * np.arange(1.0, 5.0)[:, None]
        gains = divide(_horner(growth, np.array([start, start + width])), 2 * speeds**2)
        return slopes, -(slopes**2) * width * gains


def _quintic_hermite(slopes: Floats, second_derivatives: Floats) -> Floats:
    """Coefficients of x to x⁵ for going from (0, 0) to (1, 1) with these y' and y'' at the ends."""
    (d0, d1), (a0, a1) = slopes, second_derivatives
    gap, slope_gap, bend_gap = 1 - d0 - a0 / 2, d1 - d0 - a0, a1 - a0
    return np.array(
        [
            d0,
            a0 / 2,
            10 * gap - 4 * slope_gap + bend_gap / 2,
            -15 * gap + 7 * slope_gap - bend_gap,
            6 * gap - 3 * slope_gap + bend_gap / 2,
        ]
    )


class ConcatenatedLengths:
    """Arc lengths of several curves, called runs, that were measured end to end as one spline.

    All runs have the same number of segments, and each has its own `u` and distance. Results are
    bit for bit those of the run alone. Look-ups use the complex key run + 1j * place, since numpy
    sorts complex numbers lexicographically.
    """

    def __init__(self, exact: ExactLength, segments: int) -> None:
        self._exact, self._segments, cells = exact, segments, exact._lengths
        run, self._before, self.lengths = self._totals(cells)
        self._starts = run + 1j * (cells.segment % segments + cells.table[0])

    def distance(self, run: Ints, u: Floats) -> Floats:
        cells, cell = self._exact._lengths, self._starts.searchsorted(run + 1j * u, "right") - 1
        inside = self._exact._integral(
            cells.segment[cell], cells.table[0, cell], u - self._starts[cell].imag
        )
        return np.where(u >= self._segments, self.lengths[run], self._before[cell] + inside)

    def parameter(self, run: Ints, distance: Floats) -> Floats:
        """Distances are within their runs."""
        cells, edges = self._exact._inverse_cells(), self._inverse_edges
        cell = edges.searchsorted(run + 1j * distance, "right") - 1
        coefficients = cells.table[1:-1].take(cell, axis=1)
        coefficients[0] = cells.segment[cell] % self._segments + cells.table[0, cell]
        u = clamp(_horner(coefficients, distance - edges[cell].imag), 0.0, self._segments)
        return np.where(distance >= self.lengths[run], self._segments, u)

    @cached_property
    def _inverse_edges(self) -> Floats:
        run, before, _ = self._totals(self._exact._inverse_cells())
        return run + 1j * before

    def _totals(self, cells: Cells) -> tuple[Ints, Floats, Floats]:
        """Each cell's run and how far into that it starts, and each run's length."""
        run = cells.segment // self._segments
        parts = np.split(cells.table[-1], run.searchsorted(np.arange(1, run[-1] + 1)))
        totals = [running_total(each) for each in parts]
        return (
            run,
            np.concatenate([each[:-1] for each in totals]),
            np.array([each[-1] for each in totals]),
        )


def _horner(coefficients: Floats, x: Floats) -> Floats:
    """Evaluate polynomials at `x` by Horner's rule. The coefficients start with the constant."""
    result = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        result += coefficient
        result *= x
    result += coefficients[0]
    return result


def _cells_at(edges: Floats, distance: Floats) -> Ints:
    if len(distance) < _LARGE_QUERY:
        return interval_of(edges, distance)
    # Distances usually come in order, and then a chunk of them spans few cells.
    first, last = interval_of(edges, np.array([distance.min(), distance.max()]))
    return first + interval_of(edges[first : last + 2], distance)


def _initial_cells(spline: Spline, segments: Ints) -> Cells:
    """Cut segments wherever the speed could reach zero.

    The speed has a kink there, and two kinks close together can hide between the nodes. A zero of
    the derivative is a zero of each of its components, so it is enough to solve one: the largest.
    """
    terms = spline._power_basis[1:].take(segments, axis=2) * _DERIVATIVE_FACTORS
    sizes = np.abs(terms)
    is_moving = (sizes[0] > 1.1 * (sizes[1] + sizes[2])).any(axis=0)
    edges = np.zeros((len(segments), 4))
    edges[:, 3] = 1.0
    (rows,) = (~is_moving).nonzero()
    edges[rows, 1:3] = _quadratic_roots(terms[:, sizes[..., rows].sum(axis=0).argmax(axis=0), rows])
    widths = edges[:, 1:] - edges[:, :-1]
    row, column = widths.nonzero()
    return Cells(segments[row], np.array([edges[row, column], widths[row, column]]))


def _quadratic_roots(quadratics: Floats) -> Floats:
    """The sorted roots in (0, 1) of c + b t + a t², shape (n, 2), with 0 for each missing root.

    It uses the form that avoids cancellation: q = -(b + sign(b) sqrt(b² - 4ac)) / 2, with roots q /
    a and c / q. A near miss counts as a root.
    """
    c, b, a = quadratics
    discriminant = b * b - 4 * a * c
    q = -(b + np.copysign(np.sqrt(np.maximum(discriminant, 0.0)), b)) / 2
    roots = np.array([divide(q, a), np.where(discriminant > 0, divide(c, q), 0.0)])
    near_zero = discriminant > -0.01 * b * b
    inner = np.where(near_zero & (roots > 1e-7) & (roots < 1 - 1e-7), roots, 0.0)
    return np.array([np.minimum(*inner), np.maximum(*inner)]).T
