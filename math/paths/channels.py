"""What a waypoint can hold: one row for each channel, and the array that has them as columns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, finite

_UNSET = np.nan


@dataclass(frozen=True)
class Channel:
    """A default of NaN means that a waypoint may have no value of its own."""

    name: str
    default: float
    width: int = 1
    # Whether a waypoint stores it, in a property of this name, and the switch that it needs if so.
    stored: bool = True
    switch: str = ""
    # The property of a camera's data that gives it, where the waypoint is a camera.
    camera: str = ""
    # Its name in JSON, where that differs.
    file_name: str = ""
    signed: bool = False
    # The channel that it comes together with, and changes places with when the path is reversed.
    partner: str = ""
    # Whether it is a direction in space, which turns with the path.
    is_vector: bool = False
    # Whether a waypoint that is added takes it from its neighbour.
    inherited: bool = False
    # Whether followers and roads read it. The others only shape the curve.
    along: bool = False
    # Whether it is on or off, which the array has as 1 or 0.
    is_flag: bool = False


CHANNELS = (
    Channel("position", 0.0, 3, stored=False, signed=True),
    Channel("rotation", _UNSET, 4, switch="use_rotation", signed=True),
    Channel("scale", 1.0, stored=False),  # multiplies both strengths
    Channel("strength_in", 1.0, partner="strength_out"),  # in thirds of the neighbouring chord
    Channel("strength_out", 1.0, partner="strength_in"),
    Channel("tension", _UNSET, switch="use_tension", signed=True),
    Channel(
        "tangent_in",
        _UNSET,
        3,
        switch="use_tangents",
        signed=True,
        partner="tangent_out",
        is_vector=True,
    ),
    Channel(
        "tangent_out",
        _UNSET,
        3,
        switch="use_tangents",
        signed=True,
        partner="tangent_in",
        is_vector=True,
    ),
    Channel("logical_length", 0.0, along=True),  # zero is the real length
    Channel(
        "arrival_frame",
        _UNSET,
        switch="use_arrival",
        file_name="arrival_time",
        signed=True,
        along=True,
    ),
    Channel("hold", 0.0, file_name="hold_time", along=True),  # in frames
    Channel("roll", 0.0, signed=True, inherited=True),  # reaches followers as the curve's tilt
    Channel(
        "width_left", _UNSET, switch="use_width", partner="width_right", inherited=True, along=True
    ),
    Channel(
        "width_right", _UNSET, switch="use_width", partner="width_left", inherited=True, along=True
    ),
    Channel("lens", _UNSET, switch="use_lens", camera="lens", along=True),  # for a 36 mm sensor
    Channel("focus_distance", _UNSET, switch="use_focus", camera="dof.focus_distance", along=True),
    Channel("fstop", _UNSET, switch="use_fstop", camera="dof.aperture_fstop", along=True),
    # The Z rotation as typed. Only a path on which it differs by over half a turn somewhere has it.
    Channel("yaw", _UNSET, switch="use_yaw", signed=True, along=True),
    Channel("reverses", 0.0, along=True, is_flag=True),
)
VECTORS = tuple(channel.name for channel in CHANNELS if channel.is_vector)
CAMERA_CHANNELS = tuple(channel for channel in CHANNELS if channel.camera)

_ROW = np.dtype([(each.name, "f8", (each.width,) if each.width > 1 else ()) for each in CHANNELS])

# A structured array with a field for each channel, and a row for each waypoint.
Waypoints = NDArray[np.void]


def waypoints_at(positions: Floats) -> Waypoints:
    """Waypoints that have nothing but their positions."""
    defaults = np.array(tuple(channel.default for channel in CHANNELS), dtype=_ROW)
    waypoints = np.full(len(positions), defaults)
    waypoints["position"] = positions
    return waypoints


def has(waypoints: Waypoints, name: str) -> Bools:
    """Which waypoints have a value of their own in a channel."""
    values = waypoints[name]
    return ~np.isnan(values if values.ndim == 1 else values[:, 0])


def is_used(waypoints: Waypoints, channel: Channel) -> bool:
    """Whether any waypoint differs from the channel's default."""
    if np.isnan(channel.default):
        return bool(has(waypoints, channel.name).any())
    return bool((waypoints[channel.name] != channel.default).any())


def logical_lengths(waypoints: Waypoints, joints: Floats) -> Floats:
    """Each segment's own logical length, or else its real one between the distances `joints`."""
    own = finite(waypoints["logical_length"][: len(joints) - 1], "Logical lengths")
    return np.where(own > 0, own, np.diff(joints))
