"""A skeleton's pose at many moments: blended from clips, and then bent to put feet in place."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, cross, dot, norm, transform_vectors, unit
from ..rotations import (
    from_axis_angles,
    from_quaternions,
    quaternion_product,
    shortest_arc,
    to_quaternions,
)
from .clips import Clip, Skeleton, at_phase
from .leg_detection import Leg

_IDENTITY_QUATERNION = np.array([1.0, 0, 0, 0])


class Pose:
    """A walk clip at `phases`. `idle` is a clip to blend in, with its phases and its weights."""

    def __init__(
        self,
        skeleton: Skeleton,
        walk: Clip,
        phases: Floats,
        idle: tuple[Clip, Floats, Floats] | None = None,
    ) -> None:
        self._skeleton, self._walk, self._phases, self._idle = skeleton, walk, phases, idle
        self._matrices: dict[int, Floats] = {}
        self.locations: dict[int, Floats] = {}
        self.turns: dict[int, Floats] = {}

    def location(self, bone: int) -> Floats:
        if bone not in self.locations:
            walk, idle = self._sample_clips("locations", bone, np.zeros(3))
            self.locations[bone] = (
                walk if idle is None else walk + self._idle_weights * (idle - walk)
            )
        return self.locations[bone]

    def turn(self, bone: int) -> Floats:
        if bone not in self.turns:
            walk, idle = self._sample_clips("turns", bone, _IDENTITY_QUATERNION)
            self.turns[bone] = unit(walk) if idle is None else nlerp(walk, idle, self._idle_weights)
        return self.turns[bone]

    def other(self, name: str, usual: Floats) -> Floats:
        """Any other channel. `usual` is its value in a clip that does not key it."""
        walk, idle = self._sample_clips("others", name, usual)
        return walk if idle is None else walk + self._idle_weights * (idle - walk)

    def matrix(self, bone: int) -> Floats:
        """In the armature, before any bending."""
        if bone < 0:
            return np.eye(4)[None]
        if bone not in self._matrices:
            local = at_phase(self._local(self._walk, bone), self._phases)
            if self._idle:
                clip, phases, _ = self._idle
                local = _blend_matrices(
                    local, at_phase(self._local(clip, bone), phases), self._idle_weights
                )
            self._matrices[bone] = self.matrix(self._skeleton.parents[bone]) @ local
        return self._matrices[bone]

    def head(self, bone: int) -> Floats:
        return self.matrix(bone)[:, :3, 3]

    def axes(self, bone: int) -> Floats:
        return _without_scale(self.matrix(bone))

    def move(self, bone: int, offsets: Floats) -> None:
        skeleton, parent = self._skeleton, self._skeleton.parents[bone]
        space = self.matrix(parent)[:, :3, :3]
        if skeleton.has_local_location[bone]:
            above = skeleton.rest[parent, :3, :3].T if parent >= 0 else np.eye(3)
            space = space @ above @ skeleton.rest[bone, :3, :3]
        self.locations[bone] = self.location(bone) + transform_vectors(
            np.linalg.inv(space), offsets
        )

    def rotate(self, bone: int, turn: Floats, inherited: Floats | None = None) -> None:
        """Turn a bone by matrices in the armature, of which its parent gives it `inherited`."""
        if inherited is not None and self._skeleton.inherits_rotation[bone]:
            turn = inherited.swapaxes(1, 2) @ turn
        axes = self.axes(bone)
        self.turns[bone] = quaternion_product(
            self.turn(bone), to_quaternions(axes.swapaxes(1, 2) @ turn @ axes)
        )

    def place_foot(self, leg: Leg, ankle: Floats, turn: Floats, hip_offset: Floats) -> None:
        """Move and turn the ankle, by its IK control or else by analytic two-bone IK.

        The ankle gets as near as the leg reaches from its hip, which has been moved by
        `hip_offset`.
        """
        hip, old = self.head(leg.hip) + hip_offset, self.head(leg.ankle)
        longest = np.maximum(norm(old - self.head(leg.hip)), 0.995 * leg.length)
        reach = unit(ankle - hip) * np.minimum(norm(ankle - hip), longest)[:, None]
        if leg.control is not None:
            arm = self.head(leg.control) - old
            self.move(leg.control, hip + reach + transform_vectors(turn, arm) - arm - old)
            self.rotate(leg.control, turn)
            return
        thigh, shin = self.head(leg.knee) - self.head(leg.hip), old - self.head(leg.knee)
        bend = _knee_rotation(
            thigh, shin, transform_vectors(self.axes(leg.knee), self._knee_axis(leg)), norm(reach)
        )
        swing = shortest_arc(unit(thigh + transform_vectors(bend, shin)), unit(reach))
        self.rotate(leg.hip, swing)
        self.rotate(leg.knee, swing @ bend, swing)
        self.rotate(leg.ankle, turn, swing @ bend)

    @property
    def _idle_weights(self) -> Floats:
        assert self._idle is not None
        return self._idle[2][:, None]

    def _sample_clips(
        self, kind: str, key: int | str, usual: Floats
    ) -> tuple[Floats, Floats | None]:
        def values(clip: Clip, phases: Floats) -> Floats:
            table = getattr(clip, kind).get(key)
            return np.tile(usual, (len(phases), 1)) if table is None else at_phase(table, phases)

        return values(self._walk, self._phases), values(*self._idle[:2]) if self._idle else None

    def _local(self, clip: Clip, bone: int) -> Floats:
        parent = self._skeleton.parents[bone]
        own = clip.poses[:, bone]
        return own if parent < 0 else np.linalg.inv(clip.poses[:, parent]) @ own

    def _knee_axis(self, leg: Leg) -> Floats:
        """The knee's mean hinge axis over the walk, which is defined even when it is straight."""
        hip, knee, ankle = self._walk.heads[:, [leg.hip, leg.knee, leg.ankle]].swapaxes(0, 1)
        to_knee = _without_scale(self._walk.poses[:, leg.knee]).swapaxes(1, 2)
        hinge = transform_vectors(to_knee, cross(knee - hip, ankle - knee)).mean(axis=0)
        if norm(hinge) < 1e-4 * leg.length**2:  # It never bends: then about the axis it swings on.
            hinge = transform_vectors(to_knee, cross(ankle - hip, ankle[0] - hip))
            hinge = hinge[norm(hinge).argmax()]
        return unit(hinge)


def nlerp(first: Floats, second: Floats, shares: Floats) -> Floats:
    """Normalised linear interpolation of quaternions, shape (n, 4), by the shorter way."""
    second = second * np.where(dot(first, second) < 0, -1, 1)[:, None]
    return unit(unit(first) * (1 - shares) + unit(second) * shares)


def _without_scale(matrices: Floats) -> Floats:
    return unit(matrices[:, :3, :3].swapaxes(1, 2)).swapaxes(1, 2)


def _blend_matrices(first: Floats, second: Floats, shares: Floats) -> Floats:
    turns = nlerp(
        to_quaternions(_without_scale(first)), to_quaternions(_without_scale(second)), shares
    )
    sizes = [norm(each[:, :3, :3].swapaxes(1, 2)) for each in (first, second)]
    blended = first + shares[..., None] * (second - first)
    blended[:, :3, :3] = (
        from_quaternions(turns) * (sizes[0] + shares * (sizes[1] - sizes[0]))[:, None]
    )
    return blended


def _knee_rotation(thigh: Floats, shin: Floats, hinge: Floats, reach: Floats) -> Floats:
    """The rotation R about the hinge for which |thigh + R shin| = reach.

    By the law of cosines this is a cos(x) + b sin(x) = c, and so x = atan2(b, a) + acos(c /
    hypot(a, b)).
    """
    along = dot(shin, hinge)[:, None] * hinge
    a, b = dot(thigh, shin - along), dot(thigh, cross(hinge, shin))
    wanted = (reach**2 - dot(thigh, thigh) - dot(shin, shin)) / 2 - dot(thigh, along)
    return from_axis_angles(
        hinge, np.arctan2(b, a) + np.arccos(np.clip(wanted / np.hypot(a, b), -1, 1))
    )
