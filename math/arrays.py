"""Array types, input checks and row-wise vector algebra shared by the other modules.

Long arrays of vectors are stored column by column (Fortran order) where we make them, because
numpy is several times faster along a long axis than along one of length three.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import PathError
from .progress import tracked

# The names tell the reader; numpy's stubs lose the element type in plain arithmetic.
Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[np.bool_]

UP = np.array([0.0, 0.0, 1.0])
# The largest value that we hand to Blender, whose float32 holds little more.
STORABLE = 1e30

# Rows handled at once. Temporaries of this size stay in the processor's cache, which makes long
# inputs about three times faster and bounds their memory.
_CHUNK_SIZE = 16384
# Beyond this, the fourth powers that lengths and curvatures need overflow.
_MAX_MAGNITUDE = 1e60


def finite(values: ArrayLike, name: str) -> Floats:
    """Return `values` as float64, or raise a `PathError` that names them."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise PathError(f"{name} must be numbers in a regular array") from error
    if array.size and not (array.min() > -_MAX_MAGNITUDE and array.max() < _MAX_MAGNITUDE):
        first = np.argwhere(~(np.abs(np.atleast_1d(array)) < _MAX_MAGNITUDE))[0, 0]
        where = f" (index {first})" if array.ndim else ""
        raise PathError(f"{name} must be finite, not NaN, infinite or absurdly large{where}")
    return array


def in_range(values: ArrayLike, name: str, end: float, closed: bool) -> Floats:
    """Check that the values are finite and bring them into [0, end], with a fast path."""
    is_plain = type(values) is np.ndarray and values.dtype == np.float64
    if is_plain and _lies_within(values, end):  # type: ignore[arg-type]
        return values  # type: ignore[return-value]
    return within(finite(values, name), end, closed)


def vectors(values: ArrayLike, name: str) -> Floats:
    """Check an array whose last axis is (x, y) or (x, y, z), and return it with z."""
    array = finite(values, name)
    if array.ndim == 0 or array.shape[-1] not in (2, 3):
        raise PathError(f"{name} must have 2 or 3 coordinates each, not shape {array.shape}")
    if array.shape[-1] == 2:
        return np.concatenate([array, np.zeros((*array.shape[:-1], 1))], axis=-1)
    return array


def float32_spacing(size: float) -> float:
    """The gap between neighbouring float32 numbers of this size, which is what Blender stores."""
    return float(np.spacing(np.float32(size)))


def chunks(count: int, size: int = _CHUNK_SIZE) -> Iterator[slice]:
    """Slices that cover `range(count)`."""
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))


def in_chunks(
    function: Callable[[Floats], Floats], values: Floats, size: int = _CHUNK_SIZE
) -> Floats:
    """Apply a function that gives one row for each value, to a chunk of the values at a time."""
    first = function(values[:size])
    if len(values) <= size:
        return first
    results = np.empty((len(values), *first.shape[1:]), order="F")
    results[:size] = first
    for start in tracked(range(size, len(values), size), share=0.2):
        results[start : start + size] = function(values[start : start + size])
    return results


def differences(values: Floats) -> Floats:
    """`np.diff` along the first axis, without its overhead."""
    return values[1:] - values[:-1]


def clamp(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """`np.clip`, without its overhead."""
    return np.minimum(np.maximum(values, low), high)


def distinct(values: Floats, apart: float = 0.0) -> Floats:
    """Those of the sorted values that are more than `apart` after the one before."""
    return values[np.concatenate([[True], differences(values) > apart])[: len(values)]]


def runs_of(flags: Bools) -> Ints:
    """The first index of each run of set flags and the one after its last, shape (runs, 2)."""
    return np.flatnonzero(differences(np.concatenate([[0], flags, [0]]))).reshape(-1, 2)


def ranges(firsts: Ints | int, counts: Ints) -> tuple[Ints, Ints]:
    """Concatenate `arange(firsts[i], firsts[i] + counts[i])` for all i, and give each one's i."""
    owner = np.arange(len(counts)).repeat(counts)
    return np.arange(len(owner)) + (firsts - counts.cumsum() + counts)[owner], owner


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def cross(a: Floats, b: Floats) -> Floats:
    """Like `np.cross`, without its overhead, which dominates a bake of a few hundred frames."""
    result = np.empty(a.shape if a.ndim >= b.ndim else b.shape, order="F")
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        result[..., i] = a[..., j] * b[..., k] - a[..., k] * b[..., j]
    return result


def divide(a: ArrayLike, b: Floats) -> Floats:
    """a / b, and zero where b is zero."""
    return np.asarray(a) / np.where(b == 0, np.inf, b)


def unit(a: Floats) -> Floats:
    """Rows scaled to length one. Zero rows stay zero."""
    return divide(a, norm(a)[..., None])


def angle_between(a: Floats, b: Floats) -> Floats:
    """The angle between rows, atan2(|a x b|, a . b), which is accurate near 0 and near pi."""
    return np.arctan2(norm(cross(a, b)), dot(a, b))


def turn_about_z(a: Floats, b: Floats) -> Floats:
    """The part of the turn from rows `a` to rows `b` that is about Z. Left is positive."""
    return angle_between(a, b) * unit(cross(a, b))[:, 2]


def transform(matrix: Floats, points: Floats) -> Floats:
    """Apply one 4 x 4 matrix, or one for each row, to points."""
    return transform_vectors(matrix, points) + matrix[..., :3, 3]


def transform_vectors(matrix: Floats, directions: Floats) -> Floats:
    """Apply the upper 3 x 3 part of one matrix, or of one for each row."""
    return np.einsum("...ij,...j->...i", matrix[..., :3, :3], directions)


def affine_inverse(matrices: Floats) -> tuple[Floats, Bools]:
    """The inverses of affine 4 x 4 matrices, by the adjugate, and which of them are singular.

    `np.linalg.inv` wakes a pool of threads, which takes ten times as long as the arithmetic.
    """
    columns = matrices[..., :3, :3].swapaxes(-1, -2)
    rows = cross(columns[..., [1, 2, 0], :], columns[..., [2, 0, 1], :])
    volumes = dot(rows[..., 0, :], columns[..., 0, :])
    inverses = np.zeros(matrices.shape)
    inverses[..., :3, :3], inverses[..., 3, 3] = divide(rows, volumes[..., None, None]), 1.0
    inverses[..., :3, 3] = -transform_vectors(inverses, matrices[..., :3, 3])
    return inverses, np.abs(volumes) <= 1e-12 * norm(columns).max(axis=-1) ** 3


def nearest_valid(valid: Bools) -> Ints:
    """For each index, the last valid index up to it, or else the first valid one."""
    index = np.maximum.accumulate(np.where(valid, np.arange(len(valid)), -1))
    return np.where(index < 0, np.argmax(valid), index)


def running_total(steps: Floats) -> Floats:
    """Cumulative sum with a leading zero."""
    return np.concatenate([[0.0], steps.cumsum()])


def interval_of(edges: Floats, x: Floats) -> Ints:
    """Index of the interval between sorted `edges` that holds x. The outer two are unbounded."""
    return edges[1:-1].searchsorted(x, side="right")


def subdivide(edges: Floats, counts: Ints | int) -> Floats:
    """Sorted `edges`, with interval i cut into `counts[i]` equal parts."""
    totals = running_total(np.full(len(edges) - 1, counts))
    return np.interp(np.arange(totals[-1] + 1), totals, edges)


def bisect(
    is_past: Callable[[Floats], Bools], low: Floats, high: Floats, steps: int = 52
) -> Floats:
    """For each row, the least value between `low` and `high` from which on `is_past` holds."""
    for _ in range(steps):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return high


def argmax_in_groups(errors: Floats, groups: Ints) -> Ints:
    """Index of the largest error in each run of equal, sorted `groups`."""
    starts = np.flatnonzero(np.diff(groups, prepend=groups[0] - 1))
    run = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(groups)))
    peaks = np.flatnonzero(errors == np.maximum.reduceat(errors, starts)[run])
    return peaks[np.diff(run[peaks], prepend=-1) > 0]


def within(values: Floats, end: float, closed: bool) -> Floats:
    """Bring values into [0, end]: by wrapping if `closed`, and otherwise by clamping."""
    if _lies_within(values, end):
        return values
    if closed:
        return np.where((values < 0) | (values > end), values % end, values)
    return clamp(values, 0.0, end)


def interp_laps(x: Floats, knots: Floats, values: Floats, closed: bool) -> Floats:
    """`np.interp` with knots from zero. If `closed`, each lap goes on from where the last ended."""
    if not closed:
        return np.interp(x, knots, values)
    laps, rest = np.divmod(x, knots[-1])
    return np.interp(rest, knots, values) + laps * (values[-1] - values[0])


def _lies_within(values: Floats, end: float) -> bool:
    return not values.size or bool(values.min() >= 0 and values.max() <= end)


def shaped_like(results: Floats, query: Floats) -> Floats:
    """Give flat results the shape of the query: a scalar for a scalar."""
    return results.reshape(query.shape + results.shape[1:])[()]


def smoothstep(t: Floats) -> Floats:
    """3t² - 2t³, with `t` clamped to [0, 1]."""
    t = clamp(t, 0.0, 1.0)
    return t * t * (3 - 2 * t)


def hann_smoothed(padded: Floats, reach: int) -> Floats:
    """Convolve with a normalised Hann window of 2 * reach + 1 samples.

    The result is `reach` values shorter at each end, so the caller pads the input.
    """
    window = np.hanning(2 * reach + 3)[1:-1]
    return np.convolve(padded, window / window.sum(), "valid")
