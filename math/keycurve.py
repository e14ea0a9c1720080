"""A function of time with the semantics of Unity's AnimationCurve."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, finite, interval_of, shaped_like
from .errors import PathError

_THIRD = 1 / 3
_MIN_KEY_SPACING = 2.0**-12  # in frames
_WEIGHTED_IN, _WEIGHTED_OUT = 1, 2
# What a curve does outside its keys, and the mode of Blender's Cycles modifier that does the same.
_CYCLES = {"ONCE": "NONE", "LOOP": "REPEAT", "PING_PONG": "MIRROR"}


@dataclass(frozen=True)
class Key:
    """Slopes may be infinite, which holds a value. A weight is a share of the neighbouring
    interval, and counts only if `weighted_mode` enables it: 1 in, 2 out, 3 both."""

    time: float
    value: float
    in_slope: float = 0.0
    out_slope: float = 0.0
    in_weight: float = _THIRD
    out_weight: float = _THIRD
    weighted_mode: int = 0

    def __post_init__(self) -> None:
        finite([self.time, self.value], "The time and value of a key")
        if np.isnan([self.in_slope, self.out_slope]).any():
            raise PathError(f"The key at time {self.time:g} has a slope of NaN")
        if not (0 <= self.in_weight <= 1 and 0 <= self.out_weight <= 1):
            raise PathError(f"The key at time {self.time:g} has a weight outside 0 to 1")
        if self.weighted_mode not in (0, 1, 2, 3):
            raise PathError(f"The key at time {self.time:g} has a weighted mode other than 0 to 3")


class KeyCurve:
    """Keys, in any order, joined by cubics. Call it with a time or an array of times."""

    def __init__(self, keys: Iterable[Key] = (), wraps: tuple[str, str] = ("ONCE", "ONCE")) -> None:
        if len(wraps) != 2 or not set(wraps) <= _CYCLES.keys():
            raise PathError("Wraps must be two of ONCE, LOOP and PING_PONG")
        self.wraps = tuple(wraps)  # before the first key, and after the last
        self.keys = tuple(sorted(keys, key=lambda key: key.time))
        columns = np.array(
            [
                (
                    key.time,
                    key.value,
                    key.in_slope,
                    key.out_slope,
                    key.in_weight if key.weighted_mode & _WEIGHTED_IN else _THIRD,
                    key.out_weight if key.weighted_mode & _WEIGHTED_OUT else _THIRD,
                )
                for key in self.keys
            ]
        ).reshape(-1, 6)
        times, values, slopes_in, slopes_out, weights_in, weights_out = columns.T
        spans = np.diff(times)
        if (spans == 0).any():
            raise PathError(f"Two keys share the time {times[:-1][spans == 0][0]:g}")
        self._stepped = np.isinf(slopes_out[:-1]) | np.isinf(slopes_in[1:])

        def handle_offsets(durations: Floats, slopes: Floats) -> Floats:
            return np.column_stack([durations, durations * np.where(np.isinf(slopes), 0.0, slopes)])

        # The outer handles of the end keys have no interval, and borrow their neighbour's.
        around = np.concatenate([spans[:1], spans, spans[-1:]]) if len(spans) else np.ones(2)
        self._points = np.column_stack([times, values])
        self._left = self._points - handle_offsets(around[:-1] * weights_in, slopes_in)
        self._right = self._points + handle_offsets(around[1:] * weights_out, slopes_out)

    def __call__(self, time: ArrayLike) -> Floats:
        query = finite(time, "The time")
        if len(self.keys) < 2:
            return np.full(query.shape, self.keys[0].value if self.keys else 0.0)[()]
        times, values = self._points.T
        at = np.clip(self._wrapped(query.ravel()), times[0], times[-1])
        index = interval_of(times, at)
        x, y = np.array(
            [
                self._points[index],
                self._right[index],
                self._left[index + 1],
                self._points[index + 1],
            ]
        ).transpose(2, 0, 1)
        result = np.where(
            self._stepped[index], y[0], _bezier(y, _invert_bezier(x - x[0], at - x[0]))
        )
        return shaped_like(np.where(at == times[-1], values[-1], result), query)

    def _wrapped(self, at: Floats) -> Floats:
        first, last = self.keys[0].time, self.keys[-1].time
        span = last - first
        for wrap, outside in zip(self.wraps, (at < first, at > last), strict=True):
            if wrap == "LOOP":
                at = np.where(outside, first + (at - first) % span, at)
            elif wrap == "PING_PONG":
                at = np.where(outside, last - np.abs((at - first) % (2 * span) - span), at)
        return at

    def to_fcurve(self, fcurve: Any, fps: float = 1.0, frame_zero: float = 0.0) -> None:
        """Replace the keys of a Blender F-curve. Time t lands on frame `frame_zero + t * fps`."""
        points = fcurve.keyframe_points
        points.clear()
        fcurve.extrapolation = "CONSTANT"
        points.add(len(self.keys))
        for point, stepped in zip(points, [*self._stepped, False], strict=False):
            point.interpolation = "CONSTANT" if stepped else "BEZIER"
            point.handle_left_type = point.handle_right_type = "FREE"
        columns = {"co": self._points, "handle_left": self._left, "handle_right": self._right}
        for name, column in columns.items():
            stored = (column * [fps, 1] + [frame_zero, 0]).astype("f")
            if name == "co":
                _separate_close_keys(stored[:, 0])
            points.foreach_set(name, stored.ravel())
        if self.wraps != ("ONCE", "ONCE"):
            old = (each for each in fcurve.modifiers if each.type == "CYCLES")
            cycles = next(old, None) or fcurve.modifiers.new("CYCLES")
            cycles.mode_before, cycles.mode_after = (_CYCLES[wrap] for wrap in self.wraps)
        # `fcurve.update`, or setting its extrapolation now, would merge keys within 0.01 frames.
        points.handles_recalc()

    @classmethod
    def from_fcurve(cls, fcurve: Any, fps: float = 1.0, frame_zero: float = 0.0) -> KeyCurve:
        """The curve of a Blender F-curve whose keys are Bezier, linear or constant."""
        points = list(fcurve.keyframe_points)
        modifiers = [modifier for modifier in fcurve.modifiers if not modifier.mute]
        wraps = _wraps_of(modifiers[0]) if len(modifiers) == 1 else None
        if (modifiers and not wraps) or fcurve.extrapolation != "CONSTANT":
            raise PathError("A key curve has no modifiers or extrapolation: bake the F-curve first")
        # (slope, weight) on each side of each key
        incoming, outgoing = [(0.0, _THIRD)] * len(points), [(0.0, _THIRD)] * len(points)
        for index, (left, right) in enumerate(pairwise(points)):
            outgoing[index], incoming[index + 1] = _interval_tangents(left, right)
        keys = []
        for point, (in_slope, in_weight), (out_slope, out_weight) in zip(
            points, incoming, outgoing, strict=True
        ):
            mode = _WEIGHTED_IN * (in_weight != _THIRD) + _WEIGHTED_OUT * (out_weight != _THIRD)
            time, value = (point.co[0] - frame_zero) / fps, point.co[1]
            keys.append(
                Key(time, value, in_slope * fps, out_slope * fps, in_weight, out_weight, mode)
            )
        return cls(keys, wraps or ("ONCE", "ONCE"))


def _wraps_of(modifier: Any) -> tuple[str, str] | None:
    """The wrap modes of a Cycles modifier that repeats plainly and for ever."""
    if modifier.type != "CYCLES" or modifier.cycles_before or modifier.cycles_after:
        return None
    wraps = {mode: wrap for wrap, mode in _CYCLES.items()}
    before, after = wraps.get(modifier.mode_before), wraps.get(modifier.mode_after)
    partial = modifier.use_restricted_range or modifier.use_influence
    return (before, after) if before and after and not partial else None


def _separate_close_keys(frames: Floats) -> None:
    """Delay, in place, each key that float32 or Blender cannot tell from the one before."""
    for row in range(1, len(frames)):
        gap = max(_MIN_KEY_SPACING, abs(np.spacing(frames[row - 1])))
        frames[row] = max(frames[row], frames[row - 1] + gap)


def _interval_tangents(left: Any, right: Any) -> tuple[tuple[float, float], tuple[float, float]]:
    """(slope, weight) at the two ends of the interval between two of Blender's keys."""
    span = right.co[0] - left.co[0]
    if span <= 0:
        raise PathError(f"The F-curve has two keys on frame {left.co[0]:g}, or keys out of order")
    if left.interpolation == "CONSTANT":
        return (np.inf, _THIRD), (np.inf, _THIRD)
    if left.interpolation == "LINEAR":
        side = (right.co[1] - left.co[1]) / span, _THIRD
        return side, side
    if left.interpolation != "BEZIER":
        raise PathError(
            f"The key on frame {left.co[0]:g} has {left.interpolation.title()} interpolation, "
            "which a key curve cannot hold"
        )

    def tangent_of(key: Any, handle: Any, sign: int) -> tuple[float, float]:
        # An upright handle gets a sliver of width, since an infinite slope would mean a step.
        width = max(sign * (handle[0] - key.co[0]), 1e-9 * span)
        third = abs(width - span / 3) <= 2e-7 * max(abs(left.co[0]), abs(right.co[0]))
        return sign * (handle[1] - key.co[1]) / width, _THIRD if third else min(width / span, 1.0)

    return tangent_of(left, left.handle_right, 1), tangent_of(right, right.handle_left, -1)


def _bezier(controls: Floats, t: Floats) -> Floats:
    """Evaluate cubic Beziers by Horner's rule. `controls` has shape (4, n)."""
    a, b, c, d = controls
    return a + t * (3 * (b - a) + t * (3 * (a - 2 * b + c) + t * (d - a + 3 * (b - c))))


def _invert_bezier(controls: Floats, target: Floats) -> Floats:
    """The `t` at which each rising cubic reaches `target`.

    This uses bisection, since weights can make the derivative zero anywhere.
    """
    t = target / controls[3]
    weighted = np.abs(controls[1:3] / controls[3] - [[_THIRD], [2 * _THIRD]]).max(axis=0) > 1e-12
    if weighted.any():
        controls, target, low = controls[:, weighted], target[weighted], 0 * t[weighted]
        for step in 0.5 ** np.arange(1, 54):
            low += step * (_bezier(controls, low + step) <= target)
        t[weighted] = low
    return t
