"""Waiting at waypoints and stopping at reversals, under the timings that have no timetable."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, clamp, finite, interval_of, running_total
from .route import Route


@dataclass(frozen=True)
class Holds:
    """In the order that the trip meets them. A bare reversal is one of no frames at waypoint -1."""

    waypoints: Ints
    travel: Floats
    frames: Floats
    reverses: Bools


def holds_on(route: Route, wanted: bool = True) -> Holds:
    """The route's reversals, and the holds of its waypoints if those are `wanted`."""
    holds, reversals = route.track.waypoints["hold"], route.reversals()
    index, travel = np.empty(0, np.intp), np.empty(0)
    if wanted and holds.any():
        held = finite(holds, "Holds")[route.stops[0]] > 0
        index, travel = route.stops[0][held], route.stops[1][held]
    if not len(reversals):
        return Holds(index, travel, holds[index], np.zeros(len(index), bool))
    coincide = np.abs(travel[:, None] - reversals) <= route.lane.legs.margin
    bare = reversals[~coincide.any(axis=0)]
    rows = travel.searchsorted(bare)
    return Holds(
        np.insert(index, rows, -1),
        np.insert(travel, rows, bare),
        np.insert(holds[index], rows, 0.0),
        np.insert(coincide.any(axis=1), rows, True),
    )


@dataclass(frozen=True)
class EasedClock:
    """A time warp made of legs, with a wait between each two.

    On each leg, its rate rises from 0 to 1 by smoothstep, stays at 1, and falls to 0 again. Each
    array has a value for each leg, in frames.
    """

    starts: Floats
    ends: Floats
    ease_ins: Floats
    ease_outs: Floats

    @classmethod
    def of(
        cls, start: float, spans: Floats, waits: Floats, ease_ins: Floats, ease_outs: Floats
    ) -> EasedClock:
        """Build it from the warped time that each leg spans. A short leg shortens its eases."""
        eases = ease_ins + ease_outs
        scale = np.minimum(np.divide(2 * spans, eases, out=np.ones(len(spans)), where=eases > 0), 1)
        lengths = spans + scale * eases / 2
        starts = start + running_total(lengths[:-1] + waits)
        return cls(starts, starts + lengths, scale * ease_ins, scale * ease_outs)

    def __call__(self, frames: Floats) -> Floats:
        if self._is_linear:
            return clamp(frames, self.starts[0], self.ends[0]) - self.starts[0]
        leg = interval_of(np.append(self.starts, np.inf), frames) if len(self.starts) > 1 else 0
        duration, ease_in, ease_out = (
            (self.ends - self.starts)[leg],
            self.ease_ins[leg],
            self.ease_outs[leg],
        )
        time = clamp(frames - self.starts[leg], 0.0, duration)
        clock = running_total(self.spans)[leg] + time - ease_in / 2
        if self.ease_ins.any():
            clock += _ease_lag(ease_in, time)
        if self.ease_outs.any():
            clock -= _ease_lag(ease_out, duration - time)
        return clock

    @cached_property
    def _is_linear(self) -> bool:
        return len(self.starts) == 1 and not (self.ease_ins[0] or self.ease_outs[0])

    @property
    def spans(self) -> Floats:
        return self.ends - self.starts - (self.ease_ins + self.ease_outs) / 2

    @property
    def waits(self) -> Floats:
        """The frames on which each wait starts and ends, in order."""
        return np.array([self.ends[:-1], self.starts[1:]]).T.ravel()


def _ease_lag(ease: Floats, time: Floats) -> Floats:
    """The integral of 1 - smoothstep over what is left of an ease."""
    rest = np.maximum(1 - time / np.where(ease > 0, ease, 1.0), 0.0)
    return ease * rest**3 * (1 - rest / 2)
