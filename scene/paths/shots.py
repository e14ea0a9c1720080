"""The view that waypoint objects hold: their yaw with whole turns, and camera settings."""

from __future__ import annotations

import numpy as np
from bpy.types import Object

from ...math.arrays import unit
from ...math.paths.channels import CAMERA_CHANNELS, Waypoints
from ..blender import cameras, object_motion
from ..blender.rna import set_value
from ..blender.transforms import Transforms
from ..blender.typed import camera_data, depth_of_field

# The channels that `read` takes from the objects.
NAMES = ("yaw", *(channel.name for channel in CAMERA_CHANNELS))


def read(objects: list[Object], rows: Waypoints, transforms: Transforms) -> None:
    yaws = np.array([_euler_yaw(obj) for obj in objects])
    rows["yaw"] = yaws if (np.abs(np.diff(yaws)) > np.pi).any() else np.nan
    shots = [(row, obj) for row, obj in enumerate(objects) if obj.type == "CAMERA"]
    # Shots that were never given a focus leave the follower its own.
    has_focus = any(cameras.has_focus(camera_data(obj)) for _, obj in shots)
    for row, obj in shots:
        for channel in (each for each in CAMERA_CHANNELS if has_focus or each.name == "lens"):
            rows[channel.name][row] = transforms.value(camera_data(obj), channel.camera)
        rows["lens"][row] *= cameras.crop_factor(camera_data(obj), transforms.scene)
        if has_focus and (target := depth_of_field(camera_data(obj)).focus_object):
            rows["focus_distance"][row] = _depth_of(target, obj, transforms)


def write(obj: Object, row: np.void) -> None:
    """Give a new waypoint object what its row holds."""
    if not np.isnan(row["yaw"]):
        obj.rotation_euler.z += 2 * np.pi * round((row["yaw"] - obj.rotation_euler.z) / (2 * np.pi))
    for channel in CAMERA_CHANNELS if obj.data else ():
        if not np.isnan(row[channel.name]):
            set_value(camera_data(obj), channel.camera, float(row[channel.name]))


def _euler_yaw(obj: Object) -> float:
    """Return the Euler Z rotation, or NaN if there is none or it is keyed."""
    is_euler = len(obj.rotation_mode) == 3
    return (
        obj.rotation_euler.z
        if is_euler and not (obj.animation_data and object_motion.is_keyed(obj))
        else np.nan
    )


def _depth_of(focus: Object, camera: Object, transforms: Transforms) -> float:
    """Return the focus object's distance along the view axis, which is how Blender focuses."""
    view = transforms.matrix(camera)
    return abs(float(unit(view[:3, 2]) @ (transforms.matrix(focus)[:3, 3] - view[:3, 3])))
