"""Finding a character's legs from how its bones move in a cycle that stays in place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, angle_between, cross, dot, norm, transform, unit
from .clips import Clip, Skeleton, Solver

# A hip goes to and fro by less than this share of what its foot does.
_MAX_HIP_SWING = 0.4
# Shares of a leg's length: a foot swings by more than the first. At its lowest it is within the
# second of the lowest foot, and an ankle within the third.
_MIN_FOOT_SWING, _FLOOR_TOLERANCE, _MAX_ANKLE_HEIGHT = 0.1, 0.2, 0.35


@dataclass(frozen=True)
class Leg:
    """Bones by index. With a `control`, that is moved and `ankle` is the IK target under it."""

    hip: int
    knee: int
    ankle: int
    # The bones whose heads touch the ground.
    points: tuple[int, ...]
    length: float
    control: int | None = None


def find_legs(skeleton: Skeleton, clip: Clip, up: Floats, feet: list[int]) -> list[Leg]:
    """The legs that end in the given `feet`, or without any, all legs that reach the floor."""
    detector = _LegDetector(skeleton, clip, up)
    ik_legs = [leg for solver in skeleton.solvers if (leg := detector.ik_leg(solver))]
    if feet:
        ik_legs = [leg for leg in ik_legs if any(detector.is_near(leg, foot) for foot in feet)]
    # Bones that deform come first, so that a rig's copies of a leg do not count again.
    bones = feet or sorted(range(len(skeleton.names)), key=lambda b: (not skeleton.deforms[b], -b))
    legs: list[Leg] = []
    for leg in (*ik_legs, *filter(None, map(detector.fk_leg, bones))):
        if not any(leg.hip == other.hip or detector.is_near(other, leg.ankle) for other in legs):
            legs.append(leg)
    if feet or not legs:
        return legs
    min_heights = [detector.min_heights[list(leg.points)].min() for leg in legs]
    return [
        leg
        for leg, low in zip(legs, min_heights, strict=True)
        if low < min(min_heights) + _FLOOR_TOLERANCE * leg.length
    ]


def has_foot(leg: Leg, foot: int, skeleton: Skeleton, clip: Clip, up: Floats) -> bool:
    return leg.hip in skeleton.lineage(foot) or _LegDetector(skeleton, clip, up).is_near(leg, foot)


class _LegDetector:
    def __init__(self, skeleton: Skeleton, clip: Clip, up: Floats) -> None:
        self._skeleton, self._poses, self._heads = skeleton, clip.poses, clip.heads
        heights = dot(self._heads, up)
        self.min_heights = heights.min(axis=0)
        self._swings = norm(np.ptp(self._heads - heights[..., None] * up, axis=0))

    def is_near(self, leg: Leg, bone: int) -> bool:
        """Whether the bone goes wherever the leg's foot goes."""
        apart = norm(self._heads[:, list(leg.points)] - self._heads[:, bone, None])
        return bool(apart.max(axis=0).min() < 0.15 * leg.length) or bone == leg.control

    def ik_leg(self, solver: Solver) -> Leg | None:
        """The leg that this IK constraint moves, if it is one."""
        skeleton, target = self._skeleton, solver.target
        chain = skeleton.lineage(solver.tip)
        length = float(skeleton.lengths[chain[: chain.index(solver.root) + 1]].sum())
        end = transform(self._poses[:, solver.tip], np.array([0, skeleton.lengths[solver.tip], 0]))
        controls = [
            bone
            for bone in skeleton.lineage(target)
            if skeleton.moves_freely[bone] and self._swings[bone] > self._swings[target] / 2
        ]
        reaches = norm(end - self._heads[:, target]).mean() < 0.2 * length
        if not (controls and reaches and self._is_leg(solver.root, target, length)):
            return None
        near = {*skeleton.below(controls[-1]), *skeleton.below(solver.tip)}
        points = [
            b
            for b in near
            if skeleton.deforms[b]
            and self.min_heights[b] <= self.min_heights[target] + 0.02 * length
        ]
        return Leg(
            solver.root, solver.tip, target, tuple(sorted({target, *points})), length, controls[-1]
        )

    def fk_leg(self, foot: int) -> Leg | None:
        """The leg that ends in this bone, if it is animated by forward kinematics."""
        path = self._chain_to_hip(foot)[::-1]
        if len(path) < 3:
            return None
        spans = norm(np.diff(self._heads[:, path], axis=1))
        length = float(spans.mean(axis=0).sum())
        if np.ptp(spans, axis=0).max() > 0.1 * length or not self._is_leg(path[0], foot, length):
            return None
        floor = self.min_heights[path].min()
        is_low = self.min_heights[path] - floor < _MAX_ANKLE_HEIGHT * (
            self.min_heights[path[0]] - floor
        )
        row = next((row for row in range(2, len(path)) if is_low[row]), len(path) - 1)
        hip, ankle, between = path[0], path[row], path[1:row]
        line = unit(self._heads[:, ankle] - self._heads[:, hip])[:, None]
        bends = norm(cross(self._heads[:, between] - self._heads[:, hip, None], line)).mean(axis=0)
        knee = between[int(bends.argmax())]
        if not self._skeleton.turns_freely[[hip, knee, ankle]].all():
            return None
        return Leg(hip, knee, ankle, tuple(path[row:]), float(spans.mean(axis=0)[:row].sum()))

    def _is_leg(self, hip: int, foot: int, length: float) -> bool:
        hangs = self.min_heights[hip] - self.min_heights[foot] > 0.45 * length
        return bool(hangs and self._swings[foot] > _MIN_FOOT_SWING * length)

    def _chain_to_hip(self, foot: int) -> list[int]:
        lineage, heads = self._skeleton.lineage(foot), self._heads[0]
        still = (
            n
            for n, bone in enumerate(lineage)
            if self._swings[bone] < _MAX_HIP_SWING * self._swings[foot]
        )
        top = next(still, 0)
        # A thigh may be made of several bones in a line.
        while (
            top and top + 1 < len(lineage) and self._skeleton.parents.count(lineage[top + 1]) == 1
        ):
            lower, here, upper = heads[lineage[top - 1 : top + 2]]
            if angle_between(here - upper, lower - here) > 0.2:
                break
            top += 1
        return lineage[: top + 1]
