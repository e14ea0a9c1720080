"""A vehicle as plain numbers. In its own frame, X is to the right, Y ahead and Z up."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats

# The shoulder of a tyre gives way by this share of its radius, before it lifts the wheel.
_FLATTENING = 0.08


@dataclass(frozen=True)
class Wheel:
    centre: tuple[float, ...]
    radius: float
    width: float
    steers: bool
    # The flat part of its width. The rest is rounded.
    tread_width: float = 0.0

    def shoulder_lift(self, lean: Floats) -> Floats:
        """How much higher it stands than a thin disc that leans as much."""
        corner = (self.width - self.tread_width) / 2
        depth = corner * (1 - np.cos(lean)) + self.tread_width / 2 * np.abs(np.sin(lean))
        return np.maximum(depth - _FLATTENING * self.radius, 0.0)


@dataclass(frozen=True)
class Vehicle:
    wheels: tuple[Wheel, ...]
    # How far the body moves on its springs: 1 is as a family car does.
    suspension: float = 1.0
    # The share of the balancing angle that a two-wheeler leans by, if it is given no Bank.
    lean: float = 1.0

    @cached_property
    def centres(self) -> Floats:
        return np.array([wheel.centre for wheel in self.wheels])

    @cached_property
    def radii(self) -> Floats:
        return np.array([wheel.radius for wheel in self.wheels])

    @cached_property
    def bottoms(self) -> Floats:
        return self.centres - self.radii[:, None] * [0, 0, 1]

    @cached_property
    def anchor(self) -> Floats:
        """The place that rides the route: on the ground, in the middle of the unsteered axles."""
        is_fixed = np.array([not wheel.steers for wheel in self.wheels])
        fixed = self.bottoms[is_fixed] if is_fixed.any() else self.bottoms
        return (fixed.min(axis=0) + fixed.max(axis=0)) / 2

    @cached_property
    def is_two_wheeler(self) -> bool:
        """Whether its wheels are narrow and in one line, so that it has to balance."""
        in_line = np.ptp(self.centres[:, 0]) < self.radii.min() / 2
        return bool(in_line and all(wheel.width < 2 * wheel.radius for wheel in self.wheels))

    @cached_property
    def size(self) -> float:
        """About its wheelbase."""
        return float(max(np.ptp(self.centres[:, 1]), 2 * self.radii.max()))
