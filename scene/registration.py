"""Adding our properties and handlers to Blender, and taking them away."""

import bpy
from bpy.props import FloatProperty, PointerProperty, StringProperty
from bpy.types import Context, Object, WindowManager

from .. import translations
from .blender.curves import is_curve
from .blender.typed import scene_of
from .commands import setting_callbacks
from .live import handlers, upgrades
from .settings.access import follow_settings, is_follower
from .settings.follow_settings import BakeRecord, FollowSettings
from .settings.path_settings import Marker, PathSettings, RoadSettings, Waypoint
from .settings.trail_settings import TrailSettings
from .settings.vehicle_settings import VehicleSettings

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (
        Waypoint,
        Marker,
        PathSettings,
        RoadSettings,
        TrailSettings,
        BakeRecord,
        FollowSettings,
        VehicleSettings,
    )
)


def _curve_names(manager: WindowManager, context: Context, typed: str) -> list[str]:
    return [obj.name for obj in scene_of(context).objects if is_curve(obj)]


def _unitless_offset(name: str, setting: str, description: str) -> object:
    """Define a property that shows one of a follower's offsets without a unit of length."""

    def get(obj: Object) -> float:
        return getattr(follow_settings(obj), setting) if is_follower(obj) else 0.0

    def set(obj: Object, value: float) -> None:
        setattr(follow_settings(obj), setting, value)

    return FloatProperty(
        name=name,
        description=description,
        translation_context=translations.CONTEXT,
        options={"HIDDEN"},
        soft_min=-1,
        soft_max=1,
        get=get,
        set=set,
    )


_PROPERTIES = (
    (bpy.types.WindowManager, "spline_paths_follower", StringProperty(options={"HIDDEN"})),
    (
        bpy.types.Object,
        "spline_paths_side_share",
        _unitless_offset("Side", "side_offset", "Travel this share of the way to the right edge"),
    ),
    (
        bpy.types.Object,
        "spline_paths_height_share",
        _unitless_offset(
            "Height", "height_offset", "Travel this share of the half-width above the path"
        ),
    ),
    (bpy.types.Object, "spline_path", PointerProperty(type=PathSettings)),
    (bpy.types.Object, "spline_follow", PointerProperty(type=FollowSettings)),
    (bpy.types.Object, "spline_road", PointerProperty(type=RoadSettings)),
    (bpy.types.Object, "spline_trail", PointerProperty(type=TrailSettings)),
    (bpy.types.Object, "spline_vehicle", PointerProperty(type=VehicleSettings)),
    # A name and not a pointer, which would keep a deleted curve alive.
    (
        bpy.types.WindowManager,
        "spline_paths_choice",
        StringProperty(name="Path", description="Follow this curve", search=_curve_names),
    ),
)


def register() -> None:
    _register_classes()
    for owner, name, definition in _PROPERTIES:
        setattr(owner, name, definition)
    for event, listener in setting_callbacks.LISTENERS:
        event.listeners.append(listener)
    upgrades.register()
    handlers.register()


def unregister() -> None:
    handlers.unregister()
    upgrades.unregister()
    for event, listener in setting_callbacks.LISTENERS:
        event.listeners.remove(listener)
    for owner, name, _ in _PROPERTIES:
        delattr(owner, name)
    _unregister_classes()
