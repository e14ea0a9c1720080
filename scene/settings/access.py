"""Typed access to our settings on an object."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bpy.types import Object

from ...math import PathError
from ..blender.curves import is_curve

if TYPE_CHECKING:
    from .follow_settings import FollowSettings
    from .path_settings import PathSettings, RoadSettings
    from .trail_settings import TrailSettings
    from .vehicle_settings import VehicleSettings

# The version of the settings that a .blend file stores. A stored 0 means "not one of ours".
FORMAT_VERSION = 1
# The properties of an object that hold our settings.
GROUPS = ("spline_path", "spline_follow", "spline_road", "spline_trail", "spline_vehicle")
# The empties of a vehicle: the one that follows, and the pivots under it.
VEHICLE, BODY, WHEEL = "VEHICLE", "BODY", "WHEEL"
# The empty on a wheel's pivot that a bone copies.
BONE_TARGET = "BONE_TARGET"


def path_settings(obj: Any) -> PathSettings:
    return obj.spline_path


def follow_settings(obj: Any) -> FollowSettings:
    return obj.spline_follow


def road_settings(obj: Any) -> RoadSettings:
    return obj.spline_road


def trail_settings(obj: Any) -> TrailSettings:
    return obj.spline_trail


def vehicle_settings(obj: Any) -> VehicleSettings:
    return obj.spline_vehicle


# Merely reading a group of settings adds it to the object, so these ask first whether it is there.
def has_path_settings(obj: Object) -> bool:
    return is_curve(obj) and obj.is_property_set("spline_path")


def is_path(obj: Object) -> bool:
    """One that was converted to a Curves object is a plain curve from then on."""
    return obj.type == "CURVE" and has_path_settings(obj) and path_settings(obj).version > 0


def is_follower(obj: Object) -> bool:
    return obj.is_property_set("spline_follow") and follow_settings(obj).version > 0


def is_road(obj: Object) -> bool:
    return (
        obj.type == "MESH" and obj.is_property_set("spline_road") and road_settings(obj).version > 0
    )


def is_trail(obj: Object) -> bool:
    is_set = obj.type == "CURVE" and obj.is_property_set("spline_trail")
    return is_set and trail_settings(obj).version > 0


def role_of(obj: Object) -> str:
    """What it is in a vehicle, if it is one of our empties."""
    return vehicle_settings(obj).role if obj.is_property_set("spline_vehicle") else ""


def ground_of(settings: Any) -> Any:
    """The object or collection that a follower's or a road's settings name, or None."""
    return pointer(settings, "ground")


def armature_of(obj: Object) -> Any:
    """The armature, if this is the empty of one of its bones."""
    return (
        pointer(follow_settings(obj), "armature") if obj.is_property_set("spline_follow") else None
    )


def pointer(settings: Any, name: str) -> Any:
    """Reading a pointer that was never set would store it."""
    return getattr(settings, name) if settings.is_property_set(name) else None


def require_known_version(settings: Any) -> None:
    if settings.version > FORMAT_VERSION:
        raise PathError(
            f"'{settings.id_data.name}' was saved in format version {settings.version}, and this "
            f"Spline Paths reads up to {FORMAT_VERSION}: update the extension"
        )
