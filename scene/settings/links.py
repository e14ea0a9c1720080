"""The objects that our settings point to, and what depends on what through them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Protocol, cast

from bpy.types import ID, Object

from ...math.motion.orientations import ORIENTATIONS
from ..blender import dependencies, object_motion, surfaces
from ..blender.curves import is_curve
from ..blender.data_blocks import by_name, present_objects
from ..blender.dependencies import PLACE, SHAPE, Part
from . import grounds
from .access import (
    armature_of,
    follow_settings,
    ground_of,
    has_path_settings,
    is_follower,
    is_path,
    is_road,
    is_trail,
    path_settings,
    road_settings,
    trail_settings,
)

if TYPE_CHECKING:
    from .follow_settings import FollowSettings

# The part of a curve that we read, and write for a path: its points, before any modifier.
POINTS = "data.splines"
# How the data paths start that a follower's keys may be on.
BAKED = ("location", "rotation_", '["path_')
PROGRESS = "spline_follow.progress"


class PlacedMarker(Protocol):
    """A marker whose object is set."""

    object: Object
    label: str
    display_label: str


def objects_of(path: Object) -> list[Object]:
    """The waypoint objects, none if the path is made from a curve's points."""
    items = path_settings(path).waypoints  # Reading a pointer that is not set would store it.
    return [obj for item in items if item.is_property_set("object") and (obj := item.object)]


def sources_of(path: Object) -> list[Object]:
    """The objects that shape the path."""
    source = path_settings(path).source
    return [source] if source else objects_of(path)


def markers_of(curve: Object) -> list[PlacedMarker]:
    markers = path_settings(curve).markers if has_path_settings(curve) else ()
    return [cast(PlacedMarker, marker) for marker in markers if marker.object]


def head_of(follower: Object) -> Object:
    return follow_settings(follower).leader or follower


def convoys(objects: Iterable[Object] | None = None) -> dict[Object, list[Object]]:
    """The cars behind each head, in order. By default, all present objects are searched."""
    found: dict[Object, list[Object]] = defaultdict(list)
    for obj in present_objects() if objects is None else objects:
        if is_follower(obj) and (leader := follow_settings(obj).leader):
            found[leader].append(obj)
    return {
        head: sorted(by_name(cars), key=lambda car: follow_settings(car).rank)
        for head, cars in found.items()
    }


def look_target(settings: FollowSettings) -> Object | None:
    """The Target of a follower's settings, if its orientation uses one."""
    orientation = ORIENTATIONS.get(settings.orientation)
    return settings.target if orientation and orientation.uses_target else None


def shape_parts(settings: FollowSettings) -> list[Part]:
    """What a follower with these settings reads of its path, besides `curve_parts`."""
    return [Part(settings.path, SHAPE)] if settings.path and settings.shape == "EVALUATED" else []


def ground_parts(user: Object) -> list[Part]:
    """What a follower or a road reads of its ground."""
    settings = follow_settings(head_of(user)) if is_follower(user) else road_settings(user)
    ground = ground_of(settings)
    return surface_parts(grounds.members(ground, user, settings.path)) if ground else []


def surface_parts(objects: list[Object]) -> list[Part]:
    def shown(obj: Object) -> list[Object]:
        return [
            each for each in surfaces.instanced_by(obj) if not grounds.moves_with_follower(each)
        ]

    return [
        Part(obj, path) for obj in dependencies.reachable(objects, shown) for path in (PLACE, SHAPE)
    ]


def upstream(parts: Iterable[Part]) -> list[Part]:
    """These parts and all that they are made from, by Blender or by us."""
    return dependencies.reachable(parts, needs)


def needs(part: Part) -> Iterator[Part]:
    """The parts that this one is directly made from."""
    obj, path = part
    if (
        path == PLACE
        and isinstance(obj, Object)
        and object_motion.is_static_root(obj)
        and not is_follower(obj)
    ):
        return
    yield from _needs_unbaked(part)
    if not isinstance(obj, Object) or not is_follower(obj):
        return
    if path == PLACE:
        settings = follow_settings(head_of(obj))
        yield from curve_parts(settings.path) if settings.path else ()
        yield from shape_parts(settings)
        yield from map(Part, filter(None, [look_target(settings)]))
        yield from ground_parts(obj)
    elif path.startswith(BAKED):
        yield Part(obj)


def as_baked(part: Part) -> Part:
    """Replace a channel that a bake would write with the object's whole transform."""
    return Part(part.owner) if part.path.startswith(BAKED) else part


def rides_on(obj: Object, path: Object) -> bool:
    """Whether the shape of the path decides where the object is, other than through a bake."""
    return Part(path, POINTS) in dependencies.reachable([Part(obj)], _needs_unbaked)


def _needs_unbaked(part: Part) -> Iterator[Part]:
    """As `needs`, but without the inputs that followers' keys were baked from."""
    yield from dependencies.inputs(part)
    obj, path = part
    if not isinstance(obj, Object):
        return
    if path == SHAPE and is_curve(obj):
        yield Part(obj, POINTS)
    elif path == SHAPE and is_road(obj) and (curve := road_settings(obj).path):
        yield from curve_parts(curve)
        yield from ground_parts(obj)
    elif path == POINTS and is_path(obj):
        source = path_settings(obj).source
        yield from curve_parts(source) if source else map(Part, objects_of(obj))


def curve_parts(curve: Object) -> list[Part]:
    """What we read of a curve."""
    return [Part(curve), Part(curve, POINTS)]


def references(obj: Object) -> list[Object]:
    """The objects that our settings on this one point to."""
    found: list[ID | None] = []
    if has_path_settings(obj):
        settings = path_settings(obj)
        found += sources_of(obj) + [marker.object for marker in settings.markers]
    if is_follower(obj):
        following = follow_settings(obj)
        found += [following.path, following.target, following.leader, ground_of(following)]
        found.append(armature_of(obj))
    if is_road(obj):
        found += [road_settings(obj).path, ground_of(road_settings(obj))]
    if is_trail(obj):
        found.append(trail_settings(obj).follower)
    return [each for each in found if isinstance(each, Object)]


def is_ours(obj: Object) -> bool:
    return has_path_settings(obj) or is_follower(obj) or is_road(obj) or is_trail(obj)
