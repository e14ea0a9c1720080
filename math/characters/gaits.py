"""Measuring a walk cycle: its legs, when each foot is planted, its stride and the way it faces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, cross, divide, dot, norm, runs_of, transform_vectors, unit
from ..errors import PathError
from ..rotations import AXES, from_axis_angles
from .clips import STEPS, Clip, Skeleton
from .leg_detection import Leg, find_legs, has_foot

# A foot is on the ground in this share of its range of height, and bears most in the second.
_CONTACT_HEIGHT, _SUPPORT_HEIGHT = 0.25, 0.1
_MAX_FOOT_LOCK_ANGLE = 0.3


@dataclass(frozen=True)
class Footfall:
    """A leg's stance phase, which starts at row `first` of the cycle."""

    leg: Leg
    first: int
    # How far its sole has slid in the armature by each row of that time.
    slide: Floats
    # On those rows, matrices that turn the foot so that its heel and toes do not slide apart.
    lock_rotations: Floats


@dataclass(frozen=True)
class Gait:
    skeleton: Skeleton
    clip: Clip
    footfalls: tuple[Footfall, ...]
    # In the armature's own units and axes.
    stride: float
    forward_axis: str
    up_axis: str

    @property
    def forward(self) -> Floats:
        return axis_vector(self.forward_axis)

    @property
    def up(self) -> Floats:
        return axis_vector(self.up_axis)


def axis_vector(name: str) -> Floats:
    return np.eye(3)[AXES[name].column] * AXES[name].sign


def nearest_axis(direction: Floats) -> str:
    return max(AXES, key=lambda axis: axis.sign * direction[axis.column]).name


def measure(skeleton: Skeleton, clip: Clip, ups: list[str], feet: list[int]) -> Gait:
    """The gait of a looped clip, standing on the first of the axes `ups` that gives a stride."""
    for up_axis in ups:
        up = axis_vector(up_axis)
        legs = find_legs(skeleton, clip, up, feet)
        pushes = np.array([_stance_displacement(clip, leg, up) for leg in legs]).reshape(-1, 3)
        legs = [
            leg for leg, push in zip(legs, pushes, strict=True) if norm(push) > 0.1 * leg.length
        ]
        travel = -pushes.sum(axis=0) if clip.drift is None else clip.drift
        is_agreed = norm(pushes.sum(axis=0)) > 0.7 * norm(pushes).sum()
        if len(legs) < (1 if feet else 2) or not is_agreed or abs(dot(unit(travel), up)) > 0.5:
            continue
        for foot in feet:
            if not any(has_foot(leg, foot, skeleton, clip, up) for leg in legs):
                raise PathError(
                    f"The bone '{skeleton.names[foot]}' is no foot that steps in '{clip.name}'"
                )
        forward_axis = nearest_axis(travel)
        forward = axis_vector(forward_axis)
        falls = tuple(_footfall(clip, leg, forward, up) for leg in legs)
        stride = _stride(clip, legs, forward, up) if clip.drift is None else dot(travel, forward)
        return Gait(skeleton, clip, falls, float(stride), forward_axis, up_axis)
    if clip.drift is not None and not feet:  # It travels without feet, as a snail does.
        travel = clip.drift - dot(clip.drift, axis_vector(ups[0])) * axis_vector(ups[0])
        if norm(travel) > norm(clip.drift) / 2:
            return Gait(skeleton, clip, (), float(norm(travel)), nearest_axis(travel), ups[0])
    raise PathError(
        f"The action '{clip.name}' has no stride: no feet push it along, and it has no root motion"
    )


def _sole_motion(clip: Clip, leg: Leg, up: Floats) -> tuple[Floats, Floats]:
    """The horizontal move of each contact point in each step, and its height from 0 to 1.

    Their shapes are (steps, points, 3) and (steps, points).
    """
    points = clip.heads[:, list(leg.points)]
    heights = dot(points, up)
    shares = divide(heights - heights.min(axis=0), np.ptp(heights, axis=0))
    return np.diff(points - heights[..., None] * up, axis=0), np.maximum(shares[:-1], shares[1:])


def _stance_displacement(clip: Clip, leg: Leg, up: Floats) -> Floats:
    """How far the foot moves during the half of the cycle in which it is lowest."""
    moves, shares = _sole_motion(clip, leg, up)
    return (moves * (shares <= np.median(shares, axis=0))[..., None]).sum(axis=0).mean(axis=0)


def _stride(clip: Clip, legs: list[Leg], forward: Floats, up: Floats) -> float:
    """The distance covered by one cycle, from the median backward speed of planted feet."""
    speeds = []
    for leg in legs:
        moves, shares = _sole_motion(clip, leg, up)
        back = -dot(moves, forward)
        lowest = np.where(back > 0, shares, np.inf).min(axis=0)
        speeds += back[(back > 0) & (shares <= lowest + _SUPPORT_HEIGHT)].tolist()
    return float(np.median(speeds)) * STEPS


def _footfall(clip: Clip, leg: Leg, forward: Floats, up: Floats) -> Footfall:
    """Find a leg's stance phase, in which its foot is low and moves backwards."""
    moves, shares = _sole_motion(clip, leg, up)
    goes_back = dot(moves, forward) < 0
    shares = shares - np.where(goes_back, shares, 1).min(axis=0)
    pushes = (goes_back & (shares < _CONTACT_HEIGHT)).any(axis=1)
    # Just before and after that, it stays down for as long as it is lowest, whichever way it goes.
    stays = (shares < 1.5 * _SUPPORT_HEIGHT).any(axis=1) & _dilated(pushes, STEPS // 10)
    first, count = _longest_run(pushes | stays)
    rows = (first + np.arange(count)) % STEPS
    weights = 1 / (1 + (shares[rows] / (1.2 * _SUPPORT_HEIGHT)) ** 8)
    points = clip.heads[np.append(rows, rows[-1] + 1)][:, list(leg.points)]
    ankle = clip.heads[np.append(rows, rows[-1] + 1), leg.ankle][:, None]
    lock_rotations = _foot_lock_rotations(
        points[:, -1] - points[:, 0], weights[:, [0, -1]].min(axis=1)
    )
    points = ankle + transform_vectors(lock_rotations[:, None], points - ankle)
    moves = np.diff(points - dot(points, up)[..., None] * up, axis=0)
    steps = (moves * weights[..., None]).sum(axis=1) / weights.sum(axis=1)[:, None]
    return Footfall(leg, first, _cumulative(steps), lock_rotations)


def _foot_lock_rotations(arms: Floats, both_down: Floats) -> Floats:
    """Rotations that cancel those of the heel-to-toe vectors `arms`, while both ends are down."""
    turns = _cumulative(both_down[:, None] * cross(unit(arms[1:]), unit(arms[:-1])))
    turns -= turns[np.searchsorted(np.cumsum(both_down), both_down.sum() / 2)]
    return from_axis_angles(unit(turns), np.minimum(norm(turns), _MAX_FOOT_LOCK_ANGLE))


def _cumulative(steps: Floats) -> Floats:
    return np.cumsum(np.pad(steps, ((1, 0), (0, 0))), axis=0)


def _dilated(rows: Bools, reach: int) -> Bools:
    return np.any([np.roll(rows, shift) for shift in range(-reach, reach + 1)], axis=0)


def _longest_run(is_down: Bools) -> tuple[int, int]:
    """The start and length of the longest cyclic run, after a morphological closing of its gaps."""
    closed = ~_dilated(~_dilated(is_down, STEPS // 32), STEPS // 32)
    start = int(closed.argmin())
    first, end = max(runs_of(np.roll(closed, -start)).tolist(), key=lambda run: run[1] - run[0])
    return (first + start) % STEPS, int(np.clip(end - first, 2, 0.85 * STEPS))
