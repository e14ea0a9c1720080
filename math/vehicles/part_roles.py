"""Which parts of a model roll with a wheel, which only steer with it, and which are body."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, dot, norm
from .cylinders import Cylinder, MeshPart
from .wheel_detection import Tyre

BODY, ROLLS, STEERS = "BODY", "ROLLS", "STEERS"
_STEERING_NAMES = re.compile(r"fork|handle.?bar|mudguard|call?iper|knuckle|前叉|车把")


class Role(NamedTuple):
    name: str = BODY
    # The index of its wheel, or -1.
    wheel: int = -1


def assign(
    parts: list[MeshPart], tyres: list[Tyre], forward: Floats, steers: list[bool]
) -> tuple[list[Role], list[Cylinder]]:
    """The role of each part, and each wheel's cylinder with any tread that is parts of its own."""
    roles, wheels = [Role()] * len(parts), [tyre.shape for tyre in tyres]
    if not tyres:
        return roles, wheels
    middles = np.array([part.box.mean(axis=0) for part in parts])
    centres = np.array([wheel.centre for wheel in wheels])
    distances = norm(middles[:, None] - centres)
    for number, (tyre, wheel) in enumerate(zip(tyres, wheels.copy(), strict=True)):
        is_near = distances[:, number] < 1.5 * wheel.radius + wheel.width
        near = np.union1d(np.flatnonzero(is_near & (distances.argmin(axis=1) == number)), tyre.part)
        extents = _Extents([parts[index] for index in near], wheel)
        rolls = extents.rolling() | (near == tyre.part)
        is_named = [bool(_STEERING_NAMES.search(parts[index].name.lower())) for index in near]
        for index in near[~rolls & (extents.is_inside | extents.is_mudguard | is_named)]:
            roles[index] = Role(STEERS, number)
        for index in near[rolls]:
            roles[index] = Role(ROLLS, number)
        tread = extents.outer[rolls].max()
        wheels[number] = replace(wheel, radius=wheel.radius * (tread if tread > 1.01 else 1.0))

    front = np.flatnonzero(steers)
    if len(front) == 1:
        wheelbase = float(np.ptp(dot(centres, forward)))
        sweep = 0.4 if len(wheels) == 2 else 0.0
        for index in _fork(parts, roles, wheels[front[0]], forward, wheelbase, sweep):
            roles[index] = Role(STEERS, int(front[0]))
    return roles, wheels


class _Extents:
    """Where some parts lie in a wheel's cylindrical coordinates, in units of its radius."""

    def __init__(self, parts: list[MeshPart], wheel: Cylinder) -> None:
        self.counts = np.array([len(part.points) for part in parts])
        starts = np.cumsum(self.counts) - self.counts
        local = wheel.coordinates(np.concatenate([part.points for part in parts])) / wheel.radius
        low, high = np.minimum.reduceat(local, starts), np.maximum.reduceat(local, starts)
        radial = norm(local[:, :2])
        self.inner = np.minimum.reduceat(radial, starts)
        self.outer = np.maximum.reduceat(radial, starts)
        self.low, self.high, self.half_width = low, high, wheel.width / wheel.radius / 2
        self.middles = np.add.reduceat(local, starts) / self.counts[:, None]
        self.sizes = (high - low)[:, :2].max(axis=1)
        # How far each stands out from the wheel's sides.
        self.overhang = np.maximum(high[:, 2], -low[:, 2]) - self.half_width
        self.is_inside = (self.outer < 1.03) & (self.overhang < 0.35)

    @property
    def is_mudguard(self) -> Bools:
        """An arc that hugs the tread from above, square over it."""
        hugs = (
            (self.inner > 0.97) & (self.outer < 1.35) & (self.high[:, 1] > 1) & (self.sizes > 0.7)
        )
        is_centred = np.abs(self.low[:, 2] + self.high[:, 2]) / 2 < self.half_width / 2
        return hugs & is_centred & (self.overhang < 0.2)

    def rolling(self) -> Bools:
        """What is centred on the axle, alone or as one of a ring, and small things beside those."""
        off_centre = norm((self.low + self.high)[:, :2] / 2)
        is_centred = off_centre < 0.15 * self.outer + 0.01
        is_centred &= (self.outer < 1.03) & (self.overhang < 0.6)
        is_centred &= (self.high - self.low)[:, :2].min(axis=1) > 1.4 * self.outer
        rolls = is_centred | self._in_rings(
            ~is_centred & (self.outer < 1.25) & (self.overhang < 0.35)
        )
        is_spoke = self.is_inside & (self.outer > 0.8) & (self.outer - self.inner > 0.55)
        rolls |= is_spoke
        # What is left is a caliper if it is large and within the rim, or else a valve or a letter.
        is_caliper = self.is_inside & ~rolls & (self.sizes > 0.25) & (self.inner < 0.75)
        within = (self.middles[:, None] > self.low[is_caliper] - 0.02) & (
            self.middles[:, None] < self.high[is_caliper] + 0.02
        )
        is_small = self.is_inside & (self.overhang < 0.1) & ~is_caliper
        return rolls | (is_small & ~within.all(axis=2).any(axis=1))

    def _in_rings(self, eligible: Bools) -> Bools:
        """Equal parts that balance round the axle, as nuts, spokes and tread blocks do."""
        found, left = np.zeros(len(eligible), bool), eligible.copy()
        traits = np.column_stack([self.inner, self.outer, self.middles[:, 2]])
        while left.any():
            first = left.argmax()
            ring = left & (self.counts == self.counts[first])
            ring &= np.abs(traits - traits[first]).max(axis=1) < 0.03
            imbalance = norm(self.middles[ring, :2].mean(axis=0))
            is_balanced = imbalance < 0.2 * norm(self.middles[first, :2]) + 0.01
            found[ring] = is_balanced and (ring.sum() > 1 or imbalance < 0.01)
            left &= ~ring
        return found


def _fork(
    parts: list[MeshPart],
    roles: list[Role],
    wheel: Cylinder,
    forward: Floats,
    wheelbase: float,
    sweep: float,
) -> list[int]:
    """The fork of a single front wheel, with the handlebars and whatever else it carries.

    A fork holds the axle and stays in the front half. What it carries touches it, and stays there.
    `sweep` is how far back that may reach for each unit of its height.
    """
    body = [index for index, role in enumerate(roles) if role.name != ROLLS]
    local = {index: wheel.coordinates(parts[index].points) for index in body}
    sense = np.sign(wheel.coordinates(wheel.centre + forward)[0])
    ahead = [index for index in body if (sense * local[index][:, 0]).min() > -0.55 * wheelbase]
    boxes = {
        index: np.array([local[index].min(axis=0), local[index].max(axis=0)]) for index in ahead
    }
    reach = np.array([0.3 * wheel.radius, 0.3 * wheel.radius, wheel.width / 2 + 0.6 * wheel.radius])
    named = [index for index in ahead if _STEERING_NAMES.search(parts[index].name.lower())]
    top = max((box[1, 1] for box in boxes.values()), default=0.0)
    if any(boxes[index][1, 1] > top - wheel.radius for index in named):
        return named  # The modeller has said what belongs to it, up to the handlebars.
    found = [index for index in ahead if (np.abs(local[index]) < reach).all(axis=1).any()]
    # A fairing or a fuselage that comes near the axle is far wider than a fork.
    found = [i for i in found if (sense * boxes[i][:, 0]).min() > -0.5 * wheelbase]
    found += [index for index in named if index not in found]
    back = min(((sense * boxes[index][:, 0]).min() for index in found), default=0.0)
    carried = [
        index
        for index, box in boxes.items()
        if (sense * box[:, 0]).min() > back - max(wheel.radius, sweep * box[1, 1])
    ]
    for carrier in found:
        low, high = boxes[carrier] + 0.05 * wheel.radius * np.array([[-1], [1]])
        found += [
            index
            for index in carried
            if index not in found
            and (boxes[index][0] < high).all()
            and (boxes[index][1] > low).all()
        ]
    return found
