"""The pitch, roll and heave of a vehicle's body, each as a damped harmonic oscillator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, cross, dot
from ..cubic_hermite import CubicHermiteSpline
from ..motion.motion import Motion
from .vehicle import Vehicle

# Seconds after which the springs have come to rest.
SETTLING = 2.0
_NATURAL_FREQUENCY, _DAMPING_RATIO = 1.4, 0.5
# For one g and a Suspension of 1: radians, radians, and a share of the wheels' radius.
_PITCH, _ROLL, _HEAVE = np.radians(3.0), np.radians(5.0), 0.15
# A landing takes this many seconds. Past this many g, the springs are on their bump stops.
_LANDING, _MAX_LANDING_LOAD = 0.15, 3.5


@dataclass(frozen=True)
class SuspensionPose:
    """The body's rotation about the vehicle's X and Y, and its translation along Z."""

    pitch: Floats
    roll: Floats
    rise: Floats


def suspension_pose(motion: Motion, rank: int, vehicle: Vehicle, frames: Floats) -> SuspensionPose:
    fps, (first, last) = motion.stage.fps, motion.frame_range(rank)
    if not vehicle.suspension and (vehicle.is_two_wheeler or not motion.plan.bank):
        return SuspensionPose(*np.zeros((3, len(frames))))
    step = min(0.5, fps / 24)
    # A lap has a past. Anything else was going steadily before its first frame.
    start = first - np.ceil(SETTLING * fps) * motion.laps
    times = np.arange(start, last + SETTLING * fps + 2 * step, step)
    ahead, left, up = _accelerations(motion, rank, times)
    targets = np.column_stack([_PITCH * ahead, _ROLL * left, -_HEAVE * vehicle.radii.min() * up])
    values = _spring_response(vehicle.suspension * targets, step / fps)
    slopes = np.gradient(values, step, axis=0)
    pitch, roll, rise = CubicHermiteSpline(times, values, slopes[:-1], slopes[1:])(frames).T
    if vehicle.is_two_wheeler:  # It leans instead.
        return SuspensionPose(pitch, 0 * roll, rise)
    bank = motion.plan.bank * motion.lean(rank)(frames) if motion.plan.bank else 0.0
    return SuspensionPose(pitch, roll + bank, rise)


def _accelerations(motion: Motion, rank: int, times: Floats) -> Floats:
    """Acceleration ahead, to the left and up, in g. A jolt counts as one g, but for a landing."""
    route, fps, step = motion.route, motion.stage.fps, times[1] - times[0]
    distance = motion.distance(times, rank)
    poses = motion.poses(times, rank)
    assert poses.forward is not None and poses.up is not None
    facing = route.sign * route.facing((distance[:-1] + distance[1:]) / 2)
    speeds = facing * np.diff(route.travel(distance)) * fps / step
    turning = np.diff(poses.forward, axis=0) * fps / step
    for row in np.searchsorted(times, motion.discontinuities(rank)) - 1:
        speeds[row], turning[row] = speeds[max(row - 1, 0)], 0.0
    up = poses.up[:-1]
    loads = np.array(
        [
            np.diff(speeds, prepend=speeds[0]) * fps / step,
            speeds * dot(turning, cross(up, poses.forward[:-1])),
            speeds * dot(turning, up),
        ]
    )
    loads = np.clip(np.pad(loads, ((0, 0), (0, 1)), "edge") / motion.stage.g, -1, 1)
    if flights := motion.flights(rank):
        loads[:, flights.is_airborne(times) | flights.is_airborne(times + step)] = [[0], [0], [-1]]
        for flight in flights.all:
            rows = slice(*times.searchsorted([flight.landing, flight.landing + _LANDING * fps]))
            loads[2, rows] = min(flight.impact * fps / _LANDING / motion.stage.g, _MAX_LANDING_LOAD)
    return loads


def _spring_response(targets: Floats, seconds: float) -> Floats:
    """Convolve the targets, which are `seconds` apart, with a damped spring's impulse response.

        h(t) = exp(-z w t) sin(w sqrt(1 - z²) t)

    Here w is the natural angular frequency and z the damping ratio. The response sums to 1.
    """
    times, omega = np.arange(0, SETTLING, seconds), 2 * np.pi * _NATURAL_FREQUENCY
    response = np.exp(-_DAMPING_RATIO * omega * times) * np.sin(
        omega * np.sqrt(1 - _DAMPING_RATIO**2) * times
    )
    padded = np.pad(targets, ((len(times) - 1, 0), (0, 0)), "edge")
    return np.column_stack(
        [np.convolve(each, response / response.sum(), "valid") for each in padded.T]
    )
