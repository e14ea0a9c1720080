"""Vehicle kinematics: the pose of the chassis, and the steering, travel and spin of the wheels."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import (
    UP,
    Bools,
    Floats,
    cross,
    divide,
    dot,
    norm,
    running_total,
    runs_of,
    smoothstep,
    transform_vectors,
    unit,
)
from ..curves.up_vectors import rolled
from ..ground.ground_slopes import axes_on_slopes, level
from ..motion.flights import Flights, Reach
from ..motion.motion import Motion
from ..motion.poses import Poses
from .vehicle import Vehicle

# The angles round a tyre, from its lowest point, at which it may touch. Between two of them it
# sinks by 0.55% of its radius at most.
_CONTACT_ANGLES = np.radians(np.arange(-36.0, 37.0, 12.0))
# Steering is judged over this share of the wheelbase, either way.
_STEERING_REACH = 0.02
# Within this share of the wheelbase from a reversal, the wheels swing from one lock to the next.
_SWING_REACH = 0.1
_FULL_LOCK = np.radians(60)
# Ground that falls away from under the chassis more steeply than this is another layer.
_MAX_GROUND_DROP = 0.25
# Without ground, a wheel is back in line with the route after this many wheelbases.
_FADE_WHEELBASES = 5.0
# In the air, a wheel hangs this share of its radius below its place.
_DROOP = 0.15


@dataclass(frozen=True)
class VehicleState:
    """`poses` are those of the vehicle's own origin. The rest has shape (frames, wheels)."""

    poses: Poses
    # Along the vehicle's Z. The body's has shape (frames,).
    body_lift: Floats
    lifts: Floats
    # About its Z, and then about the axle, which points to the right.
    steering: Floats
    spins: Floats
    notices: list[str]


@dataclass(frozen=True)
class _Chassis:
    """Where the anchor is, and the vehicle's axes as the columns of matrices."""

    position: Floats
    axes: Floats

    @classmethod
    def of(cls, position: Floats, forward: Floats, up: Floats) -> _Chassis:
        return cls(position, np.stack([cross(forward, up), forward, up], axis=-1))

    def place(self, offsets: Floats) -> Floats:
        """Offsets from the anchor, in the world: shape (frames, offsets, 3)."""
        return self.position[:, None] + offsets @ self.axes.transpose(0, 2, 1)


def drive(motion: Motion, rank: int, vehicle: Vehicle, frames: Floats) -> VehicleState:
    """The state of the chassis and of the wheels on each frame.

    `frames` are sorted, and close enough for a wheel to go nearly straight between two.
    """
    distance = motion.distance(frames, rank)
    poses, upright = _fit_chassis(motion, rank, vehicle, distance)
    flights, is_airborne = motion.flights(rank), np.zeros(len(frames), bool)
    if flights:
        upright, is_airborne = _fly(motion, rank, vehicle, flights, frames, upright)
    lean = np.zeros(len(frames))
    if vehicle.is_two_wheeler:
        lean = (motion.plan.bank or vehicle.lean) * motion.lean(rank)(frames)
    forward, normal = upright.axes[..., 1], upright.axes[..., 2]
    up = rolled(normal, forward, lean)
    chassis = _Chassis.of(upright.position, forward, up)

    forward_speeds, left_speeds = _wheel_velocities(motion, rank, vehicle, distance)
    steers = np.array([wheel.steers for wheel in vehicle.wheels])
    steering = np.arctan2(left_speeds * np.cos(lean)[:, None], forward_speeds) * steers
    is_swinging = is_airborne
    if legs := motion.route.lane.legs:
        is_swinging = is_airborne | (
            np.abs(legs.to_nearest(distance)) < _SWING_REACH * vehicle.size
        )
    steering = _eased_across(steering, frames, is_swinging)
    cos, sin = np.cos(steering)[..., None], np.sin(steering)[..., None]
    axles = cos * chassis.axes[:, None, :, 0] + sin * forward[:, None]

    centres = chassis.place(vehicle.centres - vehicle.anchor)
    lifts, to_ground = _suspension_travel(motion, vehicle, poses.u, upright, up, centres, axles)
    to_ground[is_airborne] = np.fmax(to_ground[is_airborne], -_DROOP * vehicle.radii)
    lifts = lifts + _fill_gaps(to_ground, distance, _FADE_WHEELBASES * vehicle.size)
    spins = _spin_angles(vehicle, centres + lifts[..., None] * up[:, None], axles, up)
    if flights:
        spins = _spinning_in_air(spins, vehicle, flights, frames)
    origin = chassis.position - transform_vectors(chassis.axes, vehicle.anchor)
    body_lift = _shoulder_lift(vehicle, axles, up, poses.rolled_up())
    return VehicleState(
        replace(poses, position=origin, forward=forward, up=up, roll=None),
        body_lift,
        lifts + body_lift[:, None],
        steering,
        spins,
        _notices(motion, distance, steering, np.isnan(to_ground)),
    )


def _fit_chassis(
    motion: Motion, rank: int, vehicle: Vehicle, distance: Floats
) -> tuple[Poses, _Chassis]:
    """Stand the chassis on the least-squares plane through the ground under its wheels."""
    poses, drape = motion.poses_at(distance, rank), motion.route.drape
    assert poses.forward is not None
    position, forward, up = poses.position, poses.forward, poses.rolled_up()
    if drape is None or not motion.plan.ground_tilt:
        return poses, _Chassis.of(position, forward, up)

    offsets, heading = vehicle.bottoms - vehicle.anchor, level(forward)
    right, slopes = cross(heading, UP), -up[:, :2] / up[:, 2:]
    if vehicle.is_two_wheeler:  # It stays upright across a slope.
        slopes = dot(slopes, heading[:, :2])[:, None] * heading[:, :2]
    middle = offsets[:, :2].mean(axis=0)
    spread = offsets[:, :2] - middle
    spread *= np.ptp(spread, axis=0) > vehicle.radii.min() / 2  # One axle says nothing of pitch.
    fit, separation = np.linalg.pinv(spread), np.tile(norm(offsets), len(position))

    feet = _Chassis.of(position, *axes_on_slopes(heading, slopes)).place(offsets)
    feet[..., 2] -= drape.clearance(poses.u)[:, None]
    ground = drape.ground_near(feet.reshape(-1, 3), separation, _MAX_GROUND_DROP)[0].reshape(
        len(feet), -1
    )
    residuals = _fill_gaps(ground - feet[..., 2], distance, _FADE_WHEELBASES * vehicle.size)
    across, along = fit @ residuals.T
    slopes = slopes + (across[:, None] * right + along[:, None] * heading)[:, :2]
    rise = residuals.mean(axis=1) - middle @ np.array([across, along])
    return poses, _Chassis.of(position + rise[:, None] * UP, *axes_on_slopes(heading, slopes))


def _fly(
    motion: Motion, rank: int, vehicle: Vehicle, flights: Flights, frames: Floats, chassis: _Chassis
) -> tuple[_Chassis, Bools]:
    """The chassis with its flights, and the frames on which the leading wheels are in the air."""

    def as_poses(chassis: _Chassis) -> Poses:
        return Poses(chassis.position, np.empty(0), chassis.axes[..., 1], chassis.axes[..., 2])

    def on_ground(at: Floats) -> Poses:
        return as_poses(_fit_chassis(motion, rank, vehicle, motion.distance(at, rank))[1])

    ahead = vehicle.centres[:, 1] - vehicle.anchor[1]
    reach = Reach(float((vehicle.radii + ahead).max()), float((vehicle.radii - ahead).max()))
    flown = flights.applied(as_poses(chassis), frames, on_ground, reach)
    assert flown.forward is not None and flown.up is not None
    return _Chassis.of(flown.position, flown.forward, flown.up), flights.is_airborne(frames, reach)


def _wheel_velocities(
    motion: Motion, rank: int, vehicle: Vehicle, distance: Floats
) -> tuple[Floats, Floats]:
    """The forward and leftward motion of each contact point, by a central difference in distance.

    A wheel that points along this does not slip sideways, which gives Ackermann steering. As it
    goes by distance, it is also defined while the vehicle stands still.
    """
    route, reach = motion.route, _STEERING_REACH * vehicle.size
    if not any(wheel.steers for wheel in vehicle.wheels):
        return np.ones((len(distance), 1)), np.zeros((len(distance), 1))
    ends = distance + route.sign * np.array([[-reach], [reach]])
    ends = ends if route.closed else np.clip(ends, 0, route.length)
    before, after = (_fit_chassis(motion, rank, vehicle, each)[1] for each in ends)
    offsets = vehicle.bottoms - vehicle.anchor
    steps = (after.place(offsets) - before.place(offsets)) @ (before.axes + after.axes)
    # An inner wheel that goes backwards does not turn round for it.
    sense = np.where(steps[..., 1] < 0, -1.0, 1.0)
    return sense * steps[..., 1], -sense * steps[..., 0]


def _eased_across(values: Floats, frames: Floats, skipped: Bools) -> Floats:
    """Replace each run of `skipped` rows by a smoothstep in time between the rows beside it."""
    eased = values.copy()
    for start, end in runs_of(skipped).tolist():
        beside = [row for row in (start - 1, end) if 0 <= row < len(frames)]
        if len(beside) == 2:
            t = smoothstep((frames[start:end] - frames[start - 1]) / np.ptp(frames[beside]))
            eased[start:end] = values[start - 1] + t[:, None] * (values[end] - values[start - 1])
        else:
            eased[start:end] = values[beside] if beside else 0.0
    return eased


def _suspension_travel(
    motion: Motion,
    vehicle: Vehicle,
    u: Floats,
    upright: _Chassis,
    up: Floats,
    centres: Floats,
    axles: Floats,
) -> tuple[Floats, Floats]:
    """How far each wheel must rise to touch the chassis's plane, and from there the ground.

    The second is NaN where there is no ground. Both have shape (frames, wheels).
    """
    normal, radii, drape = (
        upright.axes[:, None, :, 2],
        vehicle.radii[:, None],
        motion.route.drape,
    )
    down = unit(dot(normal, axles)[..., None] * axles - normal)
    lowest = centres + radii * down
    on_plane = dot(upright.position[:, None] - lowest, normal) / dot(up[:, None], normal)
    if drape is None:
        return on_plane, 0 * on_plane
    round_rim = np.cos(_CONTACT_ANGLES)[:, None, None, None] * down
    round_rim += np.sin(_CONTACT_ANGLES)[:, None, None, None] * cross(axles, down)
    rim = centres + radii * round_rim
    rim[..., 2] -= drape.clearance(u)[:, None]
    separation = np.broadcast_to(
        vehicle.radii + norm(vehicle.bottoms - vehicle.anchor) / 2, rim.shape[:-1]
    )
    height, slopes = drape.ground_near(rim.reshape(-1, 3), separation.ravel(), _MAX_GROUND_DROP)
    closing = up[:, None, 2] - dot(slopes.reshape(*separation.shape, 2), up[:, None, :2])
    lifts = np.fmax.reduce(
        (height.reshape(separation.shape) - rim[..., 2]) / np.maximum(closing, 0.3)
    )
    is_over_ground = ~np.isnan(height.reshape(separation.shape)[len(_CONTACT_ANGLES) // 2])
    return on_plane, np.where(is_over_ground, lifts - on_plane, np.nan)


def _shoulder_lift(vehicle: Vehicle, axles: Floats, up: Floats, normal: Floats) -> Floats:
    """Wide tyres lift a two-wheeler as it leans against the ground, whose `normal` this is."""
    if not vehicle.is_two_wheeler:
        return np.zeros(len(up))
    leans = np.arcsin(np.clip(dot(axles, normal[:, None]), -1, 1)).T
    lifts = [wheel.shoulder_lift(lean) for wheel, lean in zip(vehicle.wheels, leans, strict=True)]
    return np.mean(lifts, axis=0) / np.maximum(dot(up, normal), 0.3)


def _fill_gaps(heights: Floats, distance: Floats, reach: float) -> Floats:
    """Each wheel's heights, which fade to zero within `reach` of where the ground is missing."""
    travelled, filled = running_total(np.abs(np.diff(distance))), np.nan_to_num(heights)
    for column in np.flatnonzero(np.isnan(heights).any(axis=0) & ~np.isnan(heights).all(axis=0)):
        known = np.flatnonzero(~np.isnan(heights[:, column]))
        after = np.searchsorted(travelled[known], travelled)
        edges = known[np.clip([after - 1, after], 0, len(known) - 1)]
        fade = (
            np.cos(
                np.pi / 2 * np.minimum(np.abs(travelled - travelled[edges]).min(axis=0) / reach, 1)
            )
            ** 2
        )
        bridged = fade * np.interp(travelled, travelled[known], heights[known, column])
        filled[:, column] = np.where(np.isnan(heights[:, column]), bridged, heights[:, column])
    return filled


def _spin_angles(vehicle: Vehicle, centres: Floats, axles: Floats, up: Floats) -> Floats:
    """Rolling without slipping: a wheel turns by distance / radius, less its mount's pitch."""
    ups = np.broadcast_to(up[:, None], axles.shape)
    forwards, steps = cross(ups, axles), np.diff(centres, axis=0)
    axle = unit(axles[:-1] + axles[1:])
    travelled = norm(steps - dot(steps, axle)[..., None] * axle)
    travelled *= np.sign(dot(steps, forwards[:-1] + forwards[1:]))
    pitching = (dot(forwards[1:], ups[:-1]) - dot(ups[1:], forwards[:-1])) / 2
    return np.cumsum(np.pad(-travelled / vehicle.radii - pitching, ((1, 0), (0, 0))), axis=0)


def _spinning_in_air(spins: Floats, vehicle: Vehicle, flights: Flights, frames: Floats) -> Floats:
    """The same angles on the ground, while in the air the wheels keep the speed of the takeoff."""
    speeds = np.array([np.copysign(np.hypot(at.speed, at.climb), at.speed) for at in flights.all])
    on_ground = 1 - divide(np.diff(flights.accumulated(frames)), np.diff(frames))
    steps = on_ground[:, None] * np.diff(spins, axis=0)
    steps -= np.diff(flights.accumulated(frames, speeds))[:, None] / vehicle.radii
    return np.cumsum(np.pad(steps, ((1, 0), (0, 0))), axis=0)


def _notices(motion: Motion, distance: Floats, steering: Floats, in_air: Bools) -> list[str]:
    route, found = motion.route, []

    def near(rows: Bools) -> int:
        return round(float(route.lane.centre(route.arc.parameter(distance[rows][:1]))[0]))

    if (beyond := np.abs(steering).max(axis=1) > _FULL_LOCK).any():
        found.append(f"The wheels steer by over 60° near waypoint {near(beyond)}: widen the turn")
    wheel_in_air = np.asarray(in_air.any(axis=1))
    if in_air.any() and route.drape and not len(route.drape.gaps):
        found.append(f"A wheel is off the edge of the ground near waypoint {near(wheel_in_air)}")
    return found
