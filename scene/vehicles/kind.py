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
from ...math.vehicles import suspension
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
from ..keys.claims import Claim
from ..paths.reader import Reader
from ..settings.access import VEHICLE, WHEEL, require_known_version, role_of, vehicle_settings
from . import former_parents
from .pivots import claim_on, parts_of, pivots_of

_ASTRAY = (
    "The part '{}' has keys, drivers or constraints of its own, which may pull it off the vehicle"
)
_REMEASURE = "The wheel '{}' was moved or scaled after it was measured: remove it and add it again"


class Vehicle(Kind):
    """The follower is the vehicle's root. The body and the wheels hang on pivots under it."""

    ignored_settings = {"footprint": "on a vehicle, which tilts with its wheels"}
    needs_rest_shape = path_shapes.ON_GROUND
    needs_own_scale = "The vehicle '{}' cannot be scaled by the radius"
    notice_templates = (_ASTRAY, _REMEASURE)
    _chassis: _Chassis | None = None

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
        return {"shape": "REST", "ground": click.ground() if all(are_vehicles) else None}

    @property
    def default_forward(self) -> str:
        return vehicle_settings(self.job.follower).forward_axis

    def check(self, reader: Reader) -> None:
        if not self.job.orientation.along_path:
            name = self.job.follower.name
            raise PathError(f"The vehicle '{name}' must face along its path: use Upright")
        self._measured(reader)

    def notices(self, reader: Reader) -> list[str]:
        found = []
        for part in parts_of(self.job.follower):
            is_wheel = part.parent is not None and role_of(part.parent) == WHEEL
            if object_motion.needs_depsgraph(part) or (is_wheel and object_motion.is_keyed(part)):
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
    # For each of `pivots_of`: where it rests, its camber, and whether it is a wheel's.
    pivots: tuple[tuple[tuple[float, ...], float, bool], ...]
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
        wheels.append(
            numbers.Wheel(
                tuple(centre.tolist()), size * each.radius, size * each.width, each.steers
            )
        )
    if not wheels:
        raise PathError(f"The vehicle '{root.name}' has no wheels: add some in its panel")
    vehicle = numbers.Vehicle(tuple(wheels), settings.suspension, settings.lean)
    front, back = size * np.array(settings.extent[:2])[:: int(sense)]
    ahead = float(vehicle.anchor[1])
    return _Chassis(
        vehicle,
        Body(float(front) - ahead, float(back) + ahead, size * settings.extent[2]),
        tuple(
            (tuple(each.centre), each.camber, each.role == WHEEL)
            for each in map(vehicle_settings, pivots)
        ),
        size,
        sense,
    )


def _pivot_values(
    chassis: _Chassis, driven: VehicleState, sway: SuspensionPose
) -> list[dict[str, Floats]]:
    """Location and Euler rotation for each pivot."""
    wheels = zip(driven.lifts.T, driven.spins.T, driven.steering.T, strict=True)
    found, zero = [], np.zeros(len(sway.rise))
    for centre, camber, is_wheel in chassis.pivots:
        if is_wheel:
            rise, spin, steering = next(wheels)
            turns = [chassis.sense * spin, zero + camber, steering]
        else:
            rise, turns = sway.rise, [chassis.sense * sway.pitch, chassis.sense * sway.roll, zero]
        location = np.array(centre) + np.column_stack([zero, zero, rise / chassis.scale])
        found.append({"location": location, "rotation_euler": np.column_stack(turns)})
    return found
