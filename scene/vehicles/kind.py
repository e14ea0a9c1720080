"""A vehicle's empties as plain numbers, and the values of their channels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...math import PathError
from ...math.arrays import Floats
from ...math.motion.plan import Body
from ...math.rotations import AXES
from ...math.vehicles.kinematics import Driven
from ...math.vehicles.suspension import Sway
from ...math.vehicles.vehicle import Vehicle, Wheel
from ..blender import extents
from ..settings import links
from ..settings.access import WHEEL, require_known_version, vehicle_settings


@dataclass(frozen=True)
class Rig:
    """`vehicle` is in the frame that it travels in, and at its size in the world."""

    vehicle: Vehicle
    body: Body
    # For each of `links.pivots_of`: where it rests, its camber, and whether it is a wheel's.
    pivots: tuple[tuple[tuple[float, ...], float, bool], ...]
    scale: float
    # -1 if it travels tail first.
    sense: float


def read(root: Object, axes: tuple[str, str], frame: float) -> Rig:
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
    size, sense, pivots = float(scale[0]), own.sign * chosen.sign, links.pivots_of(root)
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
            Wheel(tuple(centre.tolist()), size * each.radius, size * each.width, each.steers)
        )
    if not wheels:
        raise PathError(f"The vehicle '{root.name}' has no wheels: add some in its panel")
    vehicle = Vehicle(tuple(wheels), settings.suspension, settings.lean)
    front, back = size * np.array(settings.extent[:2])[:: int(sense)]
    ahead = float(vehicle.anchor[1])
    return Rig(
        vehicle,
        Body(float(front) - ahead, float(back) + ahead, size * settings.extent[2]),
        tuple(
            (tuple(each.centre), each.camber, each.role == WHEEL)
            for each in map(vehicle_settings, pivots)
        ),
        size,
        sense,
    )


def pivot_values(rig: Rig, driven: Driven, sway: Sway) -> list[dict[str, Floats]]:
    """Location and Euler rotation for each pivot."""
    wheels = zip(driven.lifts.T, driven.spins.T, driven.steering.T, strict=True)
    found, zero = [], np.zeros(len(sway.rise))
    for centre, camber, is_wheel in rig.pivots:
        if is_wheel:
            rise, spin, steering = next(wheels)
            turns = [rig.sense * spin, zero + camber, steering]
        else:
            rise, turns = sway.rise, [rig.sense * sway.pitch, rig.sense * sway.roll, zero]
        location = np.array(centre) + np.column_stack([zero, zero, rise / rig.scale])
        found.append({"location": location, "rotation_euler": np.column_stack(turns)})
    return found
