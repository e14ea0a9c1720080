"""Turning a motion into Bezier keys: on every frame, or only as many as a tolerance needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, argmax_in_groups, differences, dot, ranges, subdivide
from ..cubic_hermite import CubicHermiteSpline

# (fitted values, true values, the rows of the samples that they are) -> the error of each
Measure = Callable[[Floats, Floats, Ints], Floats]

# Slopes are differences over this many frames: short for exact input, and longer where the motion
# comes from Blender's float32 animation.
EXACT_STEP, COARSE_STEP = 2.0**-12, 2.0**-5
# Thinned keys are checked this often between each two frames.
_SAMPLES_PER_FRAME = 8
# While keys are being chosen, a span is judged by about this many of those checks.
_COARSE_SAMPLES = 48
# The share of a tolerance that the checks may use. The rest covers the error between them.
_MARGIN = 0.95
# A slope this many times steeper than the motion around it was measured across a jump.
_JUMP_SLOPE_RATIO = 8


@dataclass(frozen=True)
class Keys:
    """Keys that the channels of one property share. Slopes are per frame, shape (n, channels)."""

    frames: Floats
    values: Floats
    slopes_in: Floats
    slopes_out: Floats
    # Which keys hold their value until the next one.
    held: Bools
    # The largest error found, where keys were left out.
    error: float = 0.0


def frames_to_sample(frames: Floats, step: float, thinned: bool) -> Floats:
    """The sorted moments at which `every_frame`, or `thin`, needs the motion."""
    if thinned:
        return subdivide(frames, _SAMPLES_PER_FRAME)
    reach = np.minimum(np.concatenate([[np.inf], differences(frames) / 4, [np.inf]]), step)
    return np.array([frames - reach[:-1], frames, frames + reach[1:]]).T.ravel()


def every_frame(moments: Floats, values: Floats, discontinuities: Floats) -> Keys:
    """A key on each frame, with slopes from one-sided finite differences.

    `moments` are those of `frames_to_sample`, shape (3 * n,), and `values` has shape (3 * n,
    channels). A slope that was measured across a jump is replaced by the secant.
    """
    early, frames, late = moments.reshape(-1, 3).T.copy()
    before, here, after = values.T.reshape(values.shape[1], -1, 3).transpose(2, 0, 1).copy()
    # Shape (side, channel, frame).
    slopes = np.array([(here - before) / (frames - early), (after - here) / (late - frames)])
    slopes_in, slopes_out, here = slopes[0].T, slopes[1].T, here.T
    if len(frames) > 1:
        chords = differences(here) / differences(frames)[:, None]
        squares, (squares_in, squares_out) = dot(chords, chords), (slopes * slopes).sum(axis=1)
        padded = np.concatenate([squares[:1], squares, squares[-1:]])
        limit = _JUMP_SLOPE_RATIO**2 * np.maximum(squares, np.maximum(padded[:-2], padded[2:]))
        np.copyto(slopes_out[:-1], chords, where=(squares_out[:-1] > limit)[:, None])
        np.copyto(slopes_in[1:], chords, where=(squares_in[1:] > limit)[:, None])
        slopes_in[0], slopes_out[-1] = slopes_out[0], slopes_in[-1]
    return Keys(
        frames, here, slopes_in, slopes_out, _precedes_discontinuity(frames, discontinuities)
    )


def zero_outside(keys: Keys) -> Keys:
    """The same keys, with a value of zero a frame before the first and a frame after the last."""
    frames = np.concatenate([keys.frames[:1] - 1, keys.frames, keys.frames[-1:] + 1])
    values, *slopes = (
        np.pad(each, ((1, 1), (0, 0))) for each in (keys.values, keys.slopes_in, keys.slopes_out)
    )
    return Keys(
        frames, values, slopes[0], slopes[1], np.r_[True, keys.held[:-1], True, False], keys.error
    )


def thin(
    moments: Floats, values: Floats, discontinuities: Floats, tolerance: float, measure: Measure
) -> Keys:
    """Keyframe reduction: few keys that stay within `tolerance`, on whole frames where possible.

    As in Douglas-Peucker, a span whose cubic misses is split at its worst frame until none does.
    Then keys that turn out to be needless are dropped again, every other one at a time, so that no
    two drops interact. Both stages use a few samples of each span, and at the end every sample is
    checked.
    """
    if len(moments) == 1:
        return Keys(moments, values, 0 * values, 0 * values, np.zeros(1, dtype=bool))
    fit = _KeyFitter(moments, values, discontinuities, measure)
    allowed = _MARGIN * tolerance
    keys = fit.refine(fit.fixed, allowed, _COARSE_SAMPLES)[0]
    for parity in (1, 2):
        trial = np.setdiff1d(keys[parity::2], fit.fixed)
        rest = np.setdiff1d(keys, trial)
        if len(trial):
            errors, _ = fit.worst(rest, np.searchsorted(rest, trial) - 1, _COARSE_SAMPLES)
            keys = np.union1d(rest, trial[errors > allowed])
    keys, error = fit.refine(keys, allowed, len(moments))
    frames = moments[keys]
    return Keys(
        frames,
        values[keys],
        fit.slopes_in[keys],
        fit.slopes_out[keys],
        _precedes_discontinuity(frames, discontinuities),
        error,
    )


class _KeyFitter:
    """Measures spans between keys, which are given as rows of the samples."""

    def __init__(
        self, moments: Floats, values: Floats, discontinuities: Floats, measure: Measure
    ) -> None:
        self._moments, self._values, self._measure = moments, values, measure
        self.slopes_out = _forward_slopes(moments, values)
        self.slopes_in = _forward_slopes(moments[::-1], values[::-1])[::-1]
        self.slopes_in[0], self.slopes_out[-1] = self.slopes_out[0], self.slopes_in[-1]
        self._held = (
            np.flatnonzero(_precedes_discontinuity(moments[::_SAMPLES_PER_FRAME], discontinuities))
            * _SAMPLES_PER_FRAME
        )
        self.fixed = np.unique(
            np.r_[0, self._held, self._held + _SAMPLES_PER_FRAME, len(moments) - 1]
        )

    def refine(self, keys: Ints, allowed: float, max_samples: int) -> tuple[Ints, float]:
        """More keys, until no span misses by more than is allowed, and the largest error left."""
        spans, largest = np.arange(len(keys) - 1), 0.0
        while len(spans):
            errors, rows = self.worst(keys, spans, max_samples)
            # The shortest span keeps one check inside it, so that its error is still known.
            is_cut = (errors > allowed) & (keys[spans + 1] - keys[spans] > 2)
            largest = float(errors[~is_cut].max(initial=largest))
            cuts = _split_rows(keys[spans], keys[spans + 1], rows)[is_cut]
            keys = np.union1d(keys, cuts)
            at = np.searchsorted(keys, cuts)
            spans = np.sort(np.concatenate([at - 1, at]))
        return keys, largest

    def worst(self, keys: Ints, spans: Ints, max_samples: int) -> tuple[Floats, Ints]:
        """The largest error in each of `spans`, among up to `max_samples` rows, and its row."""
        widths = keys[spans + 1] - keys[spans]
        counts = np.minimum(widths, max_samples)
        nth, groups = ranges(0, counts)
        rows = keys[spans][groups] + nth * widths[groups] // counts[groups]
        curve = CubicHermiteSpline(
            self._moments[keys],
            self._values[keys],
            self.slopes_out[keys[:-1]],
            self.slopes_in[keys[1:]],
        )
        errors = self._measure(curve(self._moments[rows]), self._values[rows], rows)
        worst = argmax_in_groups(errors, groups)
        return np.where(np.isin(keys[spans], self._held), 0.0, errors[worst]), rows[worst]


def _split_rows(starts: Ints, ends: Ints, worst: Ints) -> Ints:
    """Where to cut spans: at the frame nearest the worst place, or else in half."""
    low, high = (
        (starts // _SAMPLES_PER_FRAME + 1) * _SAMPLES_PER_FRAME,
        (ends - 1) // _SAMPLES_PER_FRAME * _SAMPLES_PER_FRAME,
    )
    frame = np.clip(
        (worst + _SAMPLES_PER_FRAME // 2) // _SAMPLES_PER_FRAME * _SAMPLES_PER_FRAME, low, high
    )
    return np.where(low <= high, frame, (starts + ends) // 2)


def _forward_slopes(x: Floats, values: Floats) -> Floats:
    """The slope of the parabola through each sample and the next two."""
    secants = np.diff(values, axis=0) / np.diff(x)[:, None]
    bends = np.diff(secants, axis=0) * (np.diff(x)[:-1] / (x[2:] - x[:-2]))[:, None]
    return np.concatenate([secants[:-1] - bends, secants[-1:], secants[-1:]])


def _precedes_discontinuity(frames: Floats, discontinuities: Floats) -> Bools:
    held = np.zeros(len(frames), dtype=bool)
    held[frames.searchsorted(discontinuities) - 1] = True
    return held
