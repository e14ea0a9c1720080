"""Exact arc length and its inverse, as tables of small cells of the spline.

Both tables come from one loop, which cuts the cells that fail a test until all pass. All cells of
a pass are handled at once, so the number of numpy calls depends on the depth, not on the path.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Floats, Ints, chunks, divide, interval_of, running_total
from .spline import Spline, locate

# The estimated error allowed in each cell's length, as a share of its segment's control polygon.
_LENGTH_TOLERANCE = 1e-12
# The error allowed in a position found by distance, as a share of the whole length.
_POSITION_TOLERANCE = 2e-11
# Halving this often leaves cells of less than the tolerance, whatever the speed does in them.
_DEEPEST = 44
_SEGMENTS_AT_ONCE = 1024


def _lobatto(count: int) -> tuple[Floats, Floats]:
    """Gauss-Lobatto nodes on [0, 1], and the matrix that integrates from 0 to each of them.

    Unlike Gauss-Legendre it samples the ends of a cell, so a kink just inside one is noticed.
    """
    inner = legendre.Legendre.basis(count - 1).deriv().roots()
    nodes = np.concatenate([[-1.0], np.real(inner), [1.0]])
    basis = np.linalg.inv(legendre.legvander(nodes, count - 1))
    integrals = legendre.legval(nodes, legendre.legint(basis, lbnd=-1))
    return (nodes + 1) / 2, integrals.T / 2


_NODES, _INTEGRALS = _lobatto(11)
_PROBES = [3, 5, 7]  # the nodes at which a cell of the inverse is checked

# (segment, start, width) of cells -> into how many parts to cut each, and columns of results.
_Test = Callable[[Ints, Floats, Floats], tuple[Ints, Floats]]


class ExactLength:
    """Converts between parameter and distance. Arguments are flat arrays within range."""

    def __init__(self, spline: Spline) -> None:
        self._spline = spline
        self._squared_speed = _squared_speed(spline)
        parts = [
            _refine(*_first_cells(spline, rows), self._test_length)
            for rows in chunks(spline.segments, _SEGMENTS_AT_ONCE)
        ]
        self._segment = np.concatenate([part[0] for part in parts])
        self._start, self._width, lengths = np.concatenate([part[1] for part in parts], axis=1)
        self._distances = running_total(lengths)
        self.length = float(self._distances[-1])

    def distance(self, u: Floats) -> Floats:
        segment, t = locate(self._spline, u)
        cell = np.maximum(np.searchsorted(self._edges, u, side="right") - 1, 0)
        start = self._start[cell]
        inside = self._integral(segment, start, t - start)
        return np.where(u >= self._spline.segments, self.length, self._distances[cell] + inside)

    def parameter(self, distance: Floats) -> Floats:
        edges, coefficients = self._inverse
        # Distances usually come in order, and then a chunk of them spans few cells.
        first, last = interval_of(edges, np.array([distance.min(), distance.max()]))
        cell = first + interval_of(edges[first : last + 2], distance)
        offset = distance - edges.take(cell)
        u = _horner(coefficients.take(cell, axis=1, mode="clip"), offset)
        u[distance >= self.length] = self._spline.segments
        return np.clip(u, 0.0, self._spline.segments, out=u)

    @cached_property
    def _edges(self) -> Floats:
        return self._segment + self._start

    @cached_property
    def _inverse(self) -> tuple[Floats, Floats]:
        """Cell edges by distance, and u in each cell as a quintic of the distance into it."""
        tables = []
        for rows in chunks(len(self._segment), 4 * _SEGMENTS_AT_ONCE):
            cells = self._segment[rows], self._start[rows], self._width[rows]
            segment, columns = _refine(*cells, self._test_inverse)
            columns[1] = segment + columns[0]
            tables.append(columns[1:, columns[-1] > 0])
        table = np.concatenate(tables, axis=1)
        return running_total(table[-1]), np.ascontiguousarray(table[:-1])

    def _speeds(self, segment: Ints, start: Floats, width: Floats) -> Floats:
        """Speed at the nodes of each cell, shape (nodes, cells)."""
        t = _NODES[:, None] * width
        t += start
        squared = _horner(self._squared_speed.take(segment, axis=1), t)
        return np.sqrt(np.abs(squared, out=squared), out=squared)

    def _integral(self, segment: Ints, start: Floats, width: Floats) -> Floats:
        return width * np.einsum("n,nc->c", _INTEGRALS[-1], self._speeds(segment, start, width))

    def _test_length(self, segment: Ints, start: Floats, width: Floats) -> tuple[Ints, Floats]:
        """A cell passes when its two halves add up to the whole."""
        half = width / 2
        whole, first, second = self._integral(
            np.concatenate([segment] * 3),
            np.concatenate([start, start, start + half]),
            np.concatenate([width, half, half]),
        ).reshape(3, -1)
        error = divide(np.abs(first + second - whole), self._spline._sizes[segment])
        parts = 1 + (error > _LENGTH_TOLERANCE) + 2 * (error > 1e4 * _LENGTH_TOLERANCE)
        return parts, (first + second)[None]

    def _test_inverse(self, segment: Ints, start: Floats, width: Floats) -> tuple[Ints, Floats]:
        """A cell passes when the quintic Hermite interpolant of t(s) hits the probes."""
        speeds = self._speeds(segment, start, width)
        reached = width * np.einsum("pn,nc->pc", _INTEGRALS[[*_PROBES, -1]], speeds)
        length = reached[-1]
        tolerance = _POSITION_TOLERANCE * self.length

        # With x = s / length and y = t / width, both from 0 to 1: y' and y'' at the two ends.
        ends = speeds[[0, -1]]
        slope = np.minimum(divide(length, ends * width), 1e3)
        growth = self._squared_speed[1:].take(segment, axis=1) * np.arange(1.0, 5.0)[:, None]
        bend = (
            -(slope**2)
            * width
            * divide(_horner(growth, np.array([start, start + width])), 2 * ends**2)
        )
        # Beside a cusp, t(s) is a root and no polynomial fits. Such cells shrink until a line does.
        short = length <= tolerance
        (d0, d1), (a0, a1) = np.where(short, 1.0, slope), np.where(short, 0.0, bend)
        gap, slope_gap, bend_gap = 1 - d0 - a0 / 2, d1 - d0 - a0, a1 - a0
        quintic = np.array(
            [
                d0,
                a0 / 2,
                10 * gap - 4 * slope_gap + bend_gap / 2,
                -15 * gap + 7 * slope_gap - bend_gap,
                6 * gap - 3 * slope_gap + bend_gap / 2,
            ]
        )

        per_length = divide(1.0, length)
        x = reached[:-1] * per_length
        miss = np.abs(x * _horner(quintic, x) - _NODES[_PROBES, None]).max(axis=0)
        excess = miss * width * speeds.max(axis=0) / tolerance
        # The error falls with the sixth power of the width.
        needed = np.minimum(np.ceil(1.2 * excess ** (1 / 6)), 12)
        parts = np.where(short | (excess <= 1), 1, needed).astype(np.intp)
        quintic *= width
        for power in range(5):
            quintic[power:] *= per_length
        return parts, np.concatenate([quintic, length[None]])


def _horner(coefficients: Floats, x: Floats) -> Floats:
    result = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        result += coefficient
        result *= x
    result += coefficients[0]
    return result


def _velocity(spline: Spline, rows: slice) -> tuple[Floats, Floats, Floats]:
    """Coefficients of 1, t and t² in the derivative, each of shape (3, segments)."""
    _, a, b, c = spline._powers[:, :, rows]
    return a, 2 * b, 3 * c


def _squared_speed(spline: Spline) -> Floats:
    """Coefficients of the quartic |P'(t)|², shape (5, segments)."""
    a, b, c = _velocity(spline, slice(None))
    terms = (a * a, 2 * a * b, b * b + 2 * a * c, 2 * b * c, c * c)
    return np.array([term.sum(axis=0) for term in terms])


def _first_cells(spline: Spline, rows: slice) -> tuple[Ints, Floats, Floats]:
    """Cut segments wherever the speed could reach zero.

    The speed has a kink there, and two kinks close together can hide between the nodes. A zero of
    the derivative is a zero of each of its components, so it is enough to solve one: the largest.
    """
    terms = np.array(_velocity(spline, rows))
    count = terms.shape[2]
    c, b, a = terms[:, np.abs(terms).sum(axis=0).argmax(axis=0), np.arange(count)]
    discriminant = b * b - 4 * a * c
    q = -(b + np.copysign(np.sqrt(np.maximum(discriminant, 0.0)), b)) / 2
    roots = np.array([divide(q, a), np.where(discriminant > 0, divide(c, q), 0.0)])
    near_zero = discriminant > -0.01 * b * b
    inner = np.where(near_zero & (roots > 1e-7) & (roots < 1 - 1e-7), roots, 0.0)
    edges = np.array([np.zeros(count), inner.min(axis=0), inner.max(axis=0), np.ones(count)]).T
    widths = np.diff(edges, axis=1)
    segment, column = np.nonzero(widths)
    return segment + rows.start, edges[segment, column], widths[segment, column]


def _refine(segment: Ints, start: Floats, width: Floats, test: _Test) -> tuple[Ints, Floats]:
    """Cut cells until they pass. Returns, in order, their segments and (start, width, results)."""
    segments, columns = [], []
    for depth in range(_DEEPEST + 1):
        parts, results = test(segment, start, width)
        passed = (parts == 1) | (depth == _DEEPEST)
        segments.append(segment[passed])
        columns.append(np.concatenate([[start, width], results]).compress(passed, axis=1))
        if passed.all():
            break
        parts[passed] = 0
        parent = np.repeat(np.arange(len(parts)), parts)
        index = np.arange(len(parent)) - (np.cumsum(parts) - parts)[parent]
        segment, width = segment[parent], width[parent] / parts[parent]
        start = start[parent] + index * width
    segment, table = np.concatenate(segments), np.concatenate(columns, axis=1)
    order = np.argsort((segment - segment.min()) + (table[0] + table[1] / 2), kind="stable")
    return segment[order], table.take(order, axis=1)
