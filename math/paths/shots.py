"""Interpolating the waypoints' own rotations and camera settings, which are called shots.

They are functions of a parameter called the shot clock. It equals the distance, except that a
segment on which the camera pans without moving gets a length of its own, which a timing can spread
over time.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, cross, divide, dot, interval_of, norm, running_total
from ..cubic_hermite import CubicHermiteSpline, smooth_interpolant
from ..curves.up_vectors import level_up, rolled
from ..errors import PathError
from ..rotations import (
    aim,
    angular_distance,
    axis_of,
    from_quaternions,
    same_hemisphere,
    wrap_angles,
)
from .channels import CAMERA_CHANNELS, Waypoints, has

CAMERA_AXES, OBJECT_AXES = ("NEG_Z", "Y"), ("Y", "Z")

# The camera is stationary on a segment that is shorter than this share of the longest.
_STATIONARY_RATIO = 2e-3
# Shots that differ by less than this, in radians or as a share of a lens, are the same.
_SHOT_EPSILON = 1e-5
# Yaw, pitch and roll that add up to this much more than the turn itself go a long way round.
_MAX_EULER_DETOUR = 1.45


def changes(rows: Waypoints, closed: bool) -> Floats:
    """The change of shot over each segment: its angle, plus the log ratio of each setting."""
    rows = np.concatenate([rows, rows[:1]]) if closed else rows
    apart = angular_distance(rows["rotation"][:-1], rows["rotation"][1:], "QUATERNION")
    typed = np.abs(np.diff(rows["yaw"]))
    typed[-1] *= not closed
    total = np.nan_to_num(np.fmax(apart, np.where(typed > np.pi, typed, 0.0)))
    for channel in CAMERA_CHANNELS:
        total += np.nan_to_num(np.abs(np.diff(np.log(np.maximum(rows[channel.name], 1e-9)))))
    return np.where(total > _SHOT_EPSILON, total, 0.0)


def is_tripod(rows: Waypoints) -> bool:
    """Whether the waypoints are shots that differ, all at one place."""
    if len(rows) < 2 or np.ptp(rows["position"], axis=0).any():
        return False
    return bool(changes(rows, closed=False).any())


class Shots:
    """The shots of one track. `joints` is the station of each waypoint, and of the end."""

    def __init__(self, rows: Waypoints, joints: Floats, closed: bool) -> None:
        self._rows = np.concatenate([rows, rows[:1]]) if closed else rows
        self._joints, self._closed = joints, closed
        self._lengths = np.diff(joints)
        # The segments that go nowhere, and those of them over which the shot changes.
        self.stationary: Bools = self._lengths < _STATIONARY_RATIO * self._lengths.max()
        pans = changes(rows, closed) if self.stationary.any() else self._lengths
        self.panning: Bools = self.stationary & (pans > 0)
        # The shot clock at each joint.
        self.knots = running_total(
            np.where(self.panning, pans * self._lengths.max(), self._lengths)
        )
        self._interpolators: dict[tuple[tuple[str, str], bool], _RotationInterpolator] = {}

    def clock(self, stations: Floats) -> Floats:
        if not self.panning.any():
            return stations
        segment = interval_of(self._joints, stations)
        share = divide(stations - self._joints[segment], self._lengths[segment])
        share[stations >= self._joints[-1]] = 1.0
        return self.knots[segment] + share * np.diff(self.knots)[segment]

    def rotations(self, clock: Floats, axes: tuple[str, str], whole_turns: bool = False) -> Floats:
        """Rotation matrices, shape (n, 3, 3). The forward and up `axes` define a level shot."""
        if not has(self._rows, "rotation").all():
            raise PathError(
                "Waypoints orientation needs a path made from objects, or imported with rotations"
            )
        if (axes, whole_turns) not in self._interpolators:
            self._interpolators[axes, whole_turns] = _RotationInterpolator(
                self, self._rows, self._closed, axes, whole_turns
            )
        return self._interpolators[axes, whole_turns].at(clock)

    @cached_property
    def camera(self) -> dict[str, CubicHermiteSpline]:
        """By channel, each camera setting that any of the waypoints has."""
        found = {}
        for name in (channel.name for channel in CAMERA_CHANNELS):
            known = has(self._rows, name)
            if known.any():
                period = self.knots[-1] if self._closed else None
                values = np.interp(
                    self.knots, self.knots[known], self._rows[name][known], period=period
                )
                found[name] = self.interpolant(np.where(known, self._rows[name], values))
        return found

    def interpolant(self, values: Floats, seam_sign: float = 1.0) -> CubicHermiteSpline:
        """A smooth profile through a value at each joint, at rest where a pan starts or ends."""
        profile = smooth_interpolant(self.knots, values, self._closed, seam_sign)
        borders = np.flatnonzero(np.diff(self.panning))
        if not len(borders):
            return profile
        leaving, arriving = profile.leaving.copy(), profile.arriving.copy()
        arriving[borders] = leaving[borders + 1] = 0
        leaving[0] *= not self.panning[0]
        arriving[-1] *= not self.panning[-1]
        return replace(profile, leaving=leaving, arriving=arriving)


class _RotationInterpolator:
    """Interpolates yaw, pitch and roll separately, so that level shots keep the horizon level.

    Near gimbal lock that can be a long way round. Such segments interpolate the components of the
    quaternions instead, and normalise the result.
    """

    def __init__(
        self, shots: Shots, rows: Waypoints, closed: bool, axes: tuple[str, str], whole_turns: bool
    ) -> None:
        self._knots, self._axes = shots.knots, axes
        quaternions = same_hemisphere(rows["rotation"])
        angles = _yaw_pitch_roll(from_quaternions(quaternions), axes)
        steps = wrap_angles(np.diff(angles, axis=0))
        direct = angular_distance(quaternions[:-1], quaternions[1:], "QUATERNION")
        self._is_detour = norm(steps) > _MAX_EULER_DETOUR * direct + _SHOT_EPSILON
        if whole_turns:
            laps = np.nan_to_num(np.rint((np.diff(rows["yaw"]) - steps[:, 0]) / (2 * np.pi)))
            laps[-1] *= not closed  # The closing segment has no whole turns.
            steps[:, 0] += 2 * np.pi * laps
            self._is_detour &= laps == 0
        self._angles = [
            shots.interpolant(a + running_total(b)) for a, b in zip(angles[0], steps.T, strict=True)
        ]
        self._quaternions = shots.interpolant(
            quaternions, float(np.sign(quaternions[0] @ quaternions[-1]))
        )

    def at(self, clock: Floats) -> Floats:
        yaw, pitch, roll = (angle(clock) for angle in self._angles)
        ahead, right = _heading(yaw)
        forward = np.cos(pitch)[:, None] * ahead
        forward[:, 2] = np.sin(pitch)
        matrices = aim(forward, rolled(cross(right, forward), forward, roll), *self._axes)
        rows = self._is_detour[interval_of(self._knots, clock)]
        if rows.any():
            matrices[rows] = from_quaternions(self._quaternions(clock[rows]))
        return matrices


def _heading(yaw: Floats) -> tuple[Floats, Floats]:
    """The level directions ahead and to the right. A yaw of zero faces +Y."""
    sine, cosine, zero = np.sin(yaw), np.cos(yaw), np.zeros(len(yaw))
    return np.column_stack([-sine, cosine, zero]), np.column_stack([cosine, sine, zero])


def _yaw_pitch_roll(matrices: Floats, axes: tuple[str, str]) -> Floats:
    """Shape (n, 3). A level shot has no roll, even looking straight down or a little past."""
    forward, up = (axis_of(matrices, axis) for axis in axes)
    right = cross(forward, up)
    is_level = (np.abs(right[:, 2]) < _SHOT_EPSILON) & (up[:, 2] > -0.5)
    level_right = np.where(is_level[:, None], right, cross(forward, level_up(forward)))
    yaw = np.arctan2(level_right[:, 1], level_right[:, 0])
    ahead, level_right = _heading(yaw)
    pitch = np.arctan2(forward[:, 2], dot(forward, ahead))
    roll = np.arctan2(dot(up, level_right), dot(up, cross(level_right, forward)))
    return np.column_stack([yaw, pitch, roll])
