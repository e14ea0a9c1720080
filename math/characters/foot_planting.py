"""Foot planting: the corrections that keep each foot where it landed along a route.

They are functions of the distance travelled, so they hold for any timing, and backwards too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import UP, Floats, dot, norm, smoothstep, transform_vectors, unit
from ..errors import PathError
from ..motion.motion import Motion
from ..rotations import shortest_arc, to_quaternions
from .clips import STEPS, interpolate_rows
from .gaits import Footfall, Gait

_MAX_STRIDES = 10_000
# A sole tilts with the ground up to this slope.
_MAX_SOLE_SLOPE = 0.7


@dataclass(frozen=True)
class Walker:
    """A gait on a route. `stride` is in the world, and `start` the distance at phase 0."""

    gait: Gait
    motion: Motion
    rank: int
    scale: float
    stride: float
    start: float

    def phase(self, distance: Floats) -> Floats:
        route = self.motion.route
        return (route.travel(distance) - route.travel(np.array(self.start))) / self.stride

    def body(self, phase: Floats) -> RootTransforms:
        route = self.motion.route
        distance = route.distance(route.travel(np.array(self.start)) + self.stride * phase)
        inside = distance if route.closed else np.clip(distance, 0, route.length)
        poses = self.motion.poses_at(inside, self.rank)
        axes = poses.matrices(self.gait.forward_axis, self.gait.up_axis)
        assert poses.forward is not None and axes is not None
        onward = (route.sign * (distance - inside))[:, None] * poses.forward
        return RootTransforms(self, poses.position + onward, axes, poses.u)


@dataclass(frozen=True)
class RootTransforms:
    """The position and axes of the armature in the world, at many phases."""

    walker: Walker
    position: Floats
    axes: Floats
    u: Floats

    def take(self, rows: Floats) -> RootTransforms:
        return RootTransforms(self.walker, self.position[rows], self.axes[rows], self.u[rows])

    def to_world(self, points: Floats) -> Floats:
        return self.position + self.walker.scale * transform_vectors(self.axes, points)

    def to_local(self, points: Floats) -> Floats:
        return (
            transform_vectors(self.axes.swapaxes(-1, -2), points - self.position)
            / self.walker.scale
        )

    def floor_under(self, points: Floats) -> tuple[Floats, Floats]:
        """The ground under a point of the armature, and the armature's axes tilted to that."""
        up, drape = self.walker.gait.up, self.walker.motion.route.drape
        floor = self.to_world(points - dot(points, up)[..., None] * up)
        if drape is None:
            return floor, self.axes
        clearance = drape.clearance(self.u)
        height, slope = drape.ground_near(
            floor - clearance[:, None] * UP, 2 * norm(floor - self.position), 0.5
        )
        floor[:, 2] = np.where(np.isnan(height), floor[:, 2], height + clearance)
        normal = unit(
            np.column_stack(
                [-np.clip(slope, -_MAX_SOLE_SLOPE, _MAX_SOLE_SLOPE), np.ones(len(slope))]
            )
        )
        return floor, shortest_arc(transform_vectors(self.axes, up), normal) @ self.axes


class FootCorrections:
    """For each leg, the translation and rotation of its ankle from where the cycle has it."""

    def __init__(self, walker: Walker, phases: Floats) -> None:
        self._first = int(np.floor(phases.min())) - 2
        self._strides = int(np.ceil(phases.max())) + 1 - self._first
        if self._strides > _MAX_STRIDES:
            raise PathError(
                f"That would be over {_MAX_STRIDES:,} strides: check the Stride and the scale"
            )
        self._walker = walker
        self._rows = np.arange((self._strides + 1) * STEPS)
        self._body = walker.body(self._first + self._rows / STEPS)
        # Columns: the move, and the vector part of the turn's quaternion.
        self.changes = [self._corrections_for(fall) for fall in walker.gait.footfalls]

    def at(self, table: Floats, phases: Floats) -> Floats:
        """The rows of a table at these phases. Within a stride of a jump, they are zero."""
        values = interpolate_rows(table, (phases - self._first) * STEPS)
        flights = self._walker.motion.flights(self._walker.rank)
        for flight in flights.all if flights else ():
            first, last = np.sort(self._walker.phase(np.array([flight.start, flight.end])))
            strides_away = np.maximum(first - phases, phases - last)
            values = (values.T * smoothstep(2 * (strides_away - 1))).T
        return values

    def in_cycle(self, bone: int) -> Floats:
        """The head of a bone on each row of the tables."""
        return self._walker.gait.clip.heads[self._rows % STEPS, bone]

    def _corrections_for(self, fall: Footfall) -> Floats:
        walker, count = self._walker, len(fall.slide)
        rows = fall.first + STEPS * np.arange(self._strides)[:, None] + np.arange(count)
        ankle, middle = self.in_cycle(fall.leg.ankle)[rows[0]], count // 2
        # The foot is put down where it has to be moved least, on a straight.
        passing = (
            np.outer(np.arange(count) - middle, walker.gait.forward)
            * walker.stride
            / walker.scale
            / STEPS
        )
        errors = fall.slide + passing
        planted = ankle - fall.slide + (errors.min(axis=0) + errors.max(axis=0)) / 2
        sole = planted[middle] - dot(planted[middle], walker.gait.up) * walker.gait.up

        floor, axes = self._body.take(rows[:, middle]).floor_under(sole)
        body = self._body.take(rows)
        in_world = floor[:, None] + walker.scale * transform_vectors(axes[:, None], planted - sole)
        turns = body.axes.swapaxes(-1, -2) @ axes[:, None] @ fall.lock_rotations
        turns = to_quaternions(turns.reshape(-1, 3, 3))
        turns = (turns[:, 1:] * np.where(turns[:, :1] < 0, -1, 1)).reshape(*rows.shape, 3)
        stances = np.concatenate([body.to_local(in_world) - ankle, turns], axis=-1)

        changes = np.zeros((len(self._rows), 6))
        changes[rows] = stances
        changes[rows[:-1, -1:] + np.arange(1, STEPS - count + 1)] = _swing_corrections(
            stances, STEPS - count + 1
        )
        return changes


def _swing_corrections(stances: Floats, steps: int) -> Floats:
    """Blend the corrections over each swing phase, from one stance phase to the next.

    This is a smoothstep, plus two terms that match the velocity at each end and soon fade.
    """
    t = (np.arange(1, steps) / steps)[:, None]
    start, end = stances[:-1, -1:], stances[1:, :1]
    leaving, arriving = start - stances[:-1, -2:-1], stances[1:, 1:2] - end
    rates = leaving * t * (1 - t) ** 5 - arriving * (1 - t) * t**5
    return start + smoothstep(t) * (end - start) + steps * rates
