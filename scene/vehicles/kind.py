"""A vehicle as a follower: its empties as plain numbers, and the keys of its pivots."""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil

import numpy as np
from bpy.types import Object

from ...math import PathError
from ...math.arrays import Floats
from ...math.motion.motion import LAST_FRAME, Motion
from ...math.motion.plan import Body
from ...math.motion.poses import Poses
from ...math.rotations import AXES
from ...math.vehicles import suspension, wheel_detection
from ...math.vehicles import vehicle as numbers
from ...math.vehicles.kinematics import VehicleState, drive
from ...math.vehicles.suspension import SuspensionPose
from ..blender import clock, extents, object_motion
from ..blender.rna import as_array
from ..following import channels, path_shapes
from ..following.bakes import Bake, bake_object, part_keys
from ..following.clicks import Click
from ..following.jobs import Job
from ..following.kind import Dependencies, Kind
from ..following.trajectories import Trajectory
from ..keys.checksums import Channels
from ..keys.claims import Claim
from ..paths.reader import Reader
from ..settings.access import BODY, VEHICLE, WHEEL, require_known_version, role_of, vehicle_settings
from . import former_parents, held_keys
from .pivots import claim_on, parts_of, pivots_of, wheels_of

_ASTRAY = (
    "The part '{}' has keys, drivers or constraints of its own, which may pull it off the vehicle"
)
_REMEASURE = "The wheel '{}' was moved or scaled after it was measured: remove it and add it again"
_NO_WHEELS = (
    "'{}' has no wheels, so it rides as one body. If it should have some, stand it upright before "
    "Make Vehicle, or separate each wheel and press Add Wheel"
)
_FAR_AXLES = (
    "'{}' has unsteered axles far apart, which will skid in turns. If it has a trailer, press "
    "Take Apart, make a vehicle of each, and let them follow as a Towed convoy"
)


def layout_notices(root: Object) -> list[str]:
    wheels = [vehicle_settings(pivot) for pivot in wheels_of(root)]
    if not wheels:
        return [_NO_WHEELS.format(root.name)]
    fixed = np.array([(each.centre[1], each.radius) for each in wheels if not each.steers])
    if len(fixed) in (0, len(wheels)):
        return []
    # The axles of a tandem are little more than a diameter apart.
    gaps = np.diff(wheel_detection.axles_of(*fixed.T))
    return [_FAR_AXLES.format(root.name)] if (gaps > 4 * fixed[:, 1].max()).any() else []


class RigidVehicle(Kind):
    """The follower is the vehicle's root. With no wheels, it rides as one body, as a tank does."""

    notice_templates = (_ASTRAY, _REMEASURE, _NO_WHEELS, _FAR_AXLES)
    reverses_at_cusps = True

    @staticmethod
    def matches(job: Job) -> bool:
        return role_of(job.follower) == VEHICLE

    @staticmethod
    def claims(follower: Object) -> list[Claim]:
        return [claim_on(pivot) for pivot in pivots_of(follower)]

    @staticmethod
    def dependencies(follower: Object) -> Dependencies:
        return Dependencies(members=[*pivots_of(follower), *parts_of(follower)])

    @staticmethod
    def upgrade(obj: Object) -> None:
        if role_of(obj) == VEHICLE:
            former_parents.upgrade(obj)

    @staticmethod
    def click_defaults(click: Click) -> dict[str, object]:
        are_vehicles = [role_of(obj) == VEHICLE for obj in click.objects]
        if not any(are_vehicles):
            return {}
        if not all(are_vehicles):
            return {"shape": "REST"}
        return {"shape": "REST", "ground": click.ground(), "jumps": True}

    @property
    def default_forward(self) -> str:
        return vehicle_settings(self.job.follower).forward_axis

    def check(self, reader: Reader) -> None:
        if not pivots_of(root := self.job.follower):
            raise PathError(
                f"'{root.name}' is the empty of a vehicle without its parts. To copy a vehicle, "
                "delete this and press Add Copies"
            )

    def notices(self, reader: Reader) -> list[str]:
        found = layout_notices(self.job.follower)
        for part in parts_of(self.job.follower):
            is_wheel = part.parent is not None and role_of(part.parent) == WHEEL
            is_moved = object_motion.needs_depsgraph(part) or (
                is_wheel and object_motion.is_keyed(part)
            )
            if is_moved and not held_keys.is_all_that_moves(part):
                found.append(_ASTRAY.format(part.name))
            elif is_wheel and part.is_property_set("spline_vehicle"):
                change = as_array(part.matrix_basis).ravel() - vehicle_settings(part).measured[:]
                if abs(change).max() > 1e-5:
                    found.append(_REMEASURE.format(part.name))
        return found

    @property
    def length(self) -> float:
        return sum(vehicle_settings(self.job.follower).extent[:2]) * self.job.follower.scale.x

    def size(self, reader: Reader) -> Body:
        root = self.job.follower
        front, back, width = extents.scale_of(root, clock.start(reader.scene))[0] * np.array(
            vehicle_settings(root).extent
        )
        is_turned = self.object_axes[0] != self.default_forward
        return Body(*((back, front) if is_turned else (front, back)), width)

    def bake(self, trajectory: Trajectory) -> Bake:
        return (
            super().bake(trajectory).with_keys([Channels({}) for _ in pivots_of(self.job.follower)])
        )


class Vehicle(RigidVehicle):
    """The body and the wheels hang on pivots under the root."""

    ignored_settings = {"footprint": "on a vehicle, which tilts with its wheels"}
    needs_rest_shape = path_shapes.ON_GROUND
    needs_own_scale = "The vehicle '{}' cannot be scaled by the radius"
    _chassis: _Chassis | None = None

    @staticmethod
    def matches(job: Job) -> bool:
        return bool(wheels_of(job.follower))

    def check(self, reader: Reader) -> None:
        if not self.job.orientation.along_path:
            name = self.job.follower.name
            raise PathError(f"The vehicle '{name}' must face along its path: use Upright")
        self._measured(reader)

    def size(self, reader: Reader) -> Body:
        return self._measured(reader).body

    def frames_to_cover(self, trajectory: Trajectory) -> tuple[int, int] | None:
        """The springs go on for a while after the trip."""
        cover, motion, rank = super().frames_to_cover(trajectory), trajectory.motion, self.job.rank
        if not self._measured(trajectory.reader).vehicle.suspension or motion.repeat != "ONCE":
            return cover
        first, last = motion.frame_range(rank, cover)
        settled = motion.frame_range(rank)[1] + ceil(suspension.SETTLING * motion.stage.fps)
        return first, max(last, min(settled, LAST_FRAME))

    def channel_count(self) -> int:
        return 6 * len(pivots_of(self.job.follower))

    def signature(self, trajectory: Trajectory) -> list[object]:
        return [self._measured(trajectory.reader)]

    def poses(self, trajectory: Trajectory, motion: Motion, frames: Floats) -> Poses:
        job, vehicle = self.job, self._measured(trajectory.reader).vehicle
        return drive(motion, job.rank, vehicle, channels.from_start(job, motion, frames)).poses

    def bake(self, trajectory: Trajectory) -> Bake:
        job, chassis = self.job, self._measured(trajectory.reader)
        motion, moments = trajectory.motion, trajectory.moments_from_start
        driven = drive(motion, job.rank, chassis.vehicle, moments)
        sway = suspension.suspension_pose(motion, job.rank, chassis.vehicle, moments)
        # Its rotation is held to the tolerance at its ends, or its wheels would leave the ground.
        reach = max(vehicle_settings(job.follower).extent) * job.follower.scale.x
        bake = bake_object(trajectory, trajectory.values(driven.poses), reach)
        keys = [
            part_keys(trajectory, values, job.plan.tolerance, job.plan.angle_tolerance)
            for values in _pivot_values(chassis, driven, sway)
        ]
        return bake.with_keys(keys, driven.notices)

    def _measured(self, reader: Reader) -> _Chassis:
        if self._chassis is None:
            self._chassis = _measure(self.job.follower, self.axes, clock.start(reader.scene))
        return self._chassis


@dataclass(frozen=True)
class _Chassis:
    """`vehicle` is in the frame that it travels in, and at its size in the world."""

    vehicle: numbers.Vehicle
    body: Body
    # For each of `pivots_of`: where it rests, its camber, and its role.
    pivots: tuple[tuple[tuple[float, ...], float, str], ...]
    scale: float
    # -1 if it travels tail first.
    sense: float


def _measure(root: Object, axes: tuple[str, str], frame: float) -> _Chassis:
    settings, scale = vehicle_settings(root), extents.scale_of(root, frame)
    require_known_version(settings)
    if np.ptp(scale) > 1e-4 * scale.max() or min(root.scale[:]) <= 0:
        raise PathError(
            f"The vehicle '{root.name}' must be scaled evenly, or its wheels would be oval"
        )
    own, chosen = AXES[settings.forward_axis], AXES[axes[0]]
    if chosen.column != own.column or axes[1] != "Z":
        raise PathError(
            f"The wheels of '{root.name}' roll along {own.label}: set Facing and Up Axis to Auto"
        )
    size, sense, pivots = float(scale[0]), own.sign * chosen.sign, pivots_of(root)
    wheels = []
    for pivot in pivots:
        each = vehicle_settings(pivot)
        if pivot.rotation_mode != "XYZ":
            raise PathError(f"'{pivot.name}' needs the rotation mode XYZ Euler")
        if each.role != WHEEL:
            continue
        if each.radius <= 0:
            raise PathError(f"The wheel '{pivot.name}' has no size: give it a Radius")
        centre = size * np.array(each.centre) * [sense, sense, 1]
        radius, width, tread = (size * x for x in (each.radius, each.width, each.tread_width))
        wheels.append(numbers.Wheel(tuple(centre.tolist()), radius, width, each.steers, tread))
    vehicle = numbers.Vehicle(tuple(wheels), settings.suspension, settings.lean)
    front, back = size * np.array(settings.extent[:2])[:: int(sense)]
    ahead = float(vehicle.anchor[1])
    return _Chassis(
        vehicle,
        Body(float(front) - ahead, float(back) + ahead, size * settings.extent[2]),
        tuple(
            (tuple(each.centre), each.camber, each.role) for each in map(vehicle_settings, pivots)
        ),
        size,
        sense,
    )


def _pivot_values(
    chassis: _Chassis, driven: VehicleState, sway: SuspensionPose
) -> list[dict[str, Floats]]:
    """Location and Euler rotation for each pivot."""
    centres = [centre for centre, _, role in chassis.pivots if role == WHEEL]
    states = zip(driven.lifts.T, driven.spins.T, driven.steering.T, strict=True)
    wheels = dict(zip(centres, states, strict=True))
    found, zero = [], np.zeros(len(sway.rise))
    for centre, camber, role in chassis.pivots:
        if role == BODY:
            rise = sway.rise + driven.body_lift
            turns = [chassis.sense * sway.pitch, chassis.sense * sway.roll, zero]
        else:
            rise, spin, steering = wheels.get(centre, (zero, zero, zero))
            turns = [chassis.sense * spin if role == WHEEL else zero, zero + camber, steering]
        location = np.array(centre) + np.column_stack([zero, zero, rise / chassis.scale])
        found.append({"location": location, "rotation_euler": np.column_stack(turns)})
    return found
