"""Finding the folds of offset curves, where they run against their centre line.

An offset at a distance d has the velocity (1 - k d) P', where k is the curvature towards it. It
reverses between two cusps where k d > 1. Here the velocities are sampled and compared.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, angle_between, clamp, divide, norm, running_total
from ..curves.spline import bernstein, evaluate, tangents
from .offsets import Offsets

_SAMPLES_PER_SEGMENT = 9
# An offset at less than this share of the centre line's speed folds if it turns 60° away from that
# line's direction. The fold lasts for as long as it is 25° away.
_FOLD_SPEED_RATIO, _COS_FOLD_CORE, _COS_FOLD_EDGE = (
    0.6,
    np.cos(np.radians(60)),
    np.cos(np.radians(25)),
)

_SAMPLE_FRACTIONS = np.linspace(0, 1, _SAMPLES_PER_SEGMENT)
# From a segment's controls to its velocity at each sample.
_TO_VELOCITY = -3 * np.diff(bernstein(2, _SAMPLE_FRACTIONS), prepend=0, append=0)


class FoldSamples:
    """Evenly spaced samples on each segment that is not a bridge, at the same `u` on every lane."""

    def __init__(self, offsets: Offsets) -> None:
        self._offsets = offsets
        places, real = offsets.places, np.flatnonzero(~offsets.bridges)
        segment, t = np.repeat(real, _SAMPLES_PER_SEGMENT), np.tile(_SAMPLE_FRACTIONS, len(real))
        self._u = segment + t
        beside = np.floor((places[segment] + places[segment + 1]) / 2).astype(np.intp)
        widths, centre = np.diff(places)[segment], offsets.track.spline
        fraction = places[segment] + t * widths - beside
        self._directions = tangents(centre, beside, clamp(fraction, 0, 1))
        centre_speeds = widths * norm(evaluate(centre, beside, fraction, 1))
        # Shape (lanes, samples).
        self.backwards = self._find_backwards(offsets.controls.take(real, axis=1), centre_speeds)

    def backward_intervals(self) -> tuple[Ints, Floats, Floats]:
        """The lane of each run of backward samples, and the `u` of the samples on either side."""
        lane, edges = np.nonzero(np.diff(self.backwards, prepend=False, append=False))
        first, last = np.maximum(edges[::2] - 1, 0), np.minimum(edges[1::2], len(self._u) - 1)
        return lane[::2], self._u[first], self._u[last]

    @cached_property
    def turns(self) -> tuple[Floats, Floats]:
        """The `u` of each sample, and the total turning angle of the centre line up to it."""
        u, directions = self._u, self._directions
        if self._offsets.closed:
            u = np.append(u, self._offsets.segments)
            directions = np.concatenate([directions, directions[:1]])
        return u, running_total(angle_between(directions[:-1], directions[1:]))

    def _find_backwards(self, controls: Floats, centre_speeds: Floats) -> Bools:
        tangential = self._tangential_speeds(controls)
        # Where it has nearly stopped, the least twist swings it sideways: that is a fold as well.
        # At a handle of no length both stop, and differ only by rounding.
        lane, sample = np.nonzero(
            tangential < _FOLD_SPEED_RATIO * centre_speeds - self._offsets.tolerances[:, None]
        )
        segment, nth = np.divmod(sample, _SAMPLES_PER_SEGMENT)
        own = controls.reshape(-1, 4, 3).take(lane * controls.shape[1] + segment, axis=0)
        velocity = np.einsum("nc,ncx->nx", _TO_VELOCITY.take(nth, axis=0), own)
        cosines = divide(tangential[lane, sample], norm(velocity))
        lane, sample, cosines = (each[cosines < _COS_FOLD_EDGE] for each in (lane, sample, cosines))
        runs = np.cumsum((np.diff(sample, prepend=-2) != 1) | (np.diff(lane, prepend=-1) != 0))
        has_core = np.bincount(runs, cosines < _COS_FOLD_CORE, 1)[runs] > 0
        backwards = np.zeros(tangential.shape, bool)
        backwards[lane[has_core], sample[has_core]] = True
        return backwards

    def _tangential_speeds(self, controls: Floats) -> Floats:
        """Each lane's velocity along the centre line's tangent, shape (lanes, samples)."""
        weights = _TO_VELOCITY[:, :, None] * self._directions.reshape(
            -1, _SAMPLES_PER_SEGMENT, 1, 3
        )
        by_segment = controls.reshape(len(controls), -1, 12).transpose(1, 2, 0)
        return (
            (weights.reshape(-1, _SAMPLES_PER_SEGMENT, 12) @ by_segment)
            .reshape(-1, len(controls))
            .T
        )
