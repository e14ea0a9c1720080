"""Typed access to our settings on an object."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeVar, cast

from bpy.types import ID, Collection, Object, PropertyGroup

from ...math import PathError
from ..blender.curves import is_curve
from ..blender.typed import owning_object

if TYPE_CHECKING:
    from .follow_settings import FollowSettings
    from .path_settings import PathSettings, RoadSettings
    from .trail_settings import TrailSettings
    from .vehicle_settings import VehicleSettings

    _Settings = PathSettings | FollowSettings | RoadSettings | TrailSettings | VehicleSettings

    class _ObjectWithSettings(Object):
        """The properties that `registration` adds to every object."""

        spline_path: PathSettings
        spline_follow: FollowSettings
        spline_road: RoadSettings
        spline_trail: TrailSettings
        spline_vehicle: VehicleSettings


_Block = TypeVar("_Block", bound=ID)

# The version of the settings that a .blend file stores. A stored 0 means "not one of ours".
FORMAT_VERSION = 1
# The properties of an object that hold our settings.
GROUPS = ("spline_path", "spline_follow", "spline_road", "spline_trail", "spline_vehicle")
# The empties of a vehicle: the one that follows, and the pivots under it.
VEHICLE, BODY, WHEEL, STEERING = "VEHICLE", "BODY", "WHEEL", "STEERING"
# The empty on a wheel's pivot that a bone copies.
BONE_TARGET = "BONE_TARGET"


def path_settings(obj: Object) -> PathSettings:
    return cast("_ObjectWithSettings", obj).spline_path


def follow_settings(obj: Object) -> FollowSettings:
    return cast("_ObjectWithSettings", obj).spline_follow


def road_settings(obj: Object) -> RoadSettings:
    return cast("_ObjectWithSettings", obj).spline_road


def trail_settings(obj: Object) -> TrailSettings:
    return cast("_ObjectWithSettings", obj).spline_trail


def vehicle_settings(obj: Object) -> VehicleSettings:
    return cast("_ObjectWithSettings", obj).spline_vehicle


# Merely reading a group of settings adds it to the object, so these ask first whether it is there.
def has_path_settings(obj: Object) -> bool:
    return is_curve(obj) and obj.is_property_set("spline_path")


def is_path(obj: Object) -> bool:
    """Whether it is a path. One that was converted to a Curves object no longer counts."""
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
    """The object's role in a vehicle, or "" if it is not one of a vehicle's empties."""
    return vehicle_settings(obj).role if obj.is_property_set("spline_vehicle") else ""


def ground_of(settings: FollowSettings | RoadSettings) -> Object | Collection | None:
    """The object or collection that a follower's or a road's settings name, or None."""
    return settings.ground if settings.is_property_set("ground") else None


def armature_of(obj: Object) -> Object | None:
    """The armature, if this is the empty of one of its bones."""
    if not obj.is_property_set("spline_follow"):
        return None
    return pointer(follow_settings(obj), "armature", Object)


def pointer(settings: PropertyGroup, name: str, kind: type[_Block]) -> _Block | None:
    """The data-block that a pointer property holds, if it is of this kind.

    A pointer that was never set is not read, since reading would store it.
    """
    block = getattr(settings, name) if settings.is_property_set(name) else None
    return block if isinstance(block, kind) else None


def require_known_version(
    settings: _Settings,
) -> None:
    if settings.version > FORMAT_VERSION:
        name = owning_object(settings).name
        raise PathError(
            f"'{name}' was saved in format version {settings.version}, and this "
            f"Spline Paths reads up to {FORMAT_VERSION}: update the extension"
        )
