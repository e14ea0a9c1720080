"""What the selection means: which path or curve the user is working on."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from bpy.types import Context, Object

from .. import live
from ..blender import object_motion, typed
from ..blender.curves import active_index, is_curve, is_hair
from ..blender.data_blocks import by_name
from ..characters import bone_empties
from ..settings import links
from ..settings.access import (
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
from ..vehicles.pivots import vehicle_of

# The sidebar puts this in the context of its buttons.
FROM_BUTTON = "spline_paths_button"


def is_button(context: Context) -> bool:
    """Whether an operator is asked about for a button, which gives it no arguments."""
    return getattr(context, FROM_BUTTON, None) is not None


def _in_hand(context: Context) -> Object | None:
    """The active object, or the follower that an active trail is behind."""
    obj = context.active_object
    return trail_settings(obj).follower if obj and is_trail(obj) else obj


def active_curve(context: Context) -> Object | None:
    """The active path or curve, or the one that the active object belongs to."""
    obj = _in_hand(context)
    index = live.state.index
    if obj is None:  # As after deleting a waypoint.
        return index.find(live.state.shortened) if live.state.shortened in index.nodes else None
    if is_path(obj):
        return obj
    paths = by_name(index.objects(index.paths_through(obj)))
    if paths:
        return next((each for each in paths if each.name == chosen_name(context)), paths[0])
    if is_curve(obj) and not (is_hair(obj) and is_follower(obj)):
        return obj
    obj = vehicle_of(obj) or next(iter(empties_meant(context, obj)), obj)
    if is_follower(obj):
        return follow_settings(links.head_of(obj)).path
    if is_road(obj):
        return road_settings(obj).path
    marked = (
        each
        for each in index.dependants(obj)
        if has_path_settings(each) and any(m.object == obj for m in path_settings(each).markers)
    )
    return next(marked, None)


def active_path(context: Context) -> Object | None:
    curve = active_curve(context)
    return curve if curve is not None and is_path(curve) else None


def active_spline_index(context: Context, curve: Any) -> int:
    """The spline that the active follower or road uses, or else the curve's active one."""
    obj: Any = context.active_object
    if obj is None:
        return 0
    if obj != curve and is_follower(obj) and follow_settings(links.head_of(obj)).path == curve:
        return follow_settings(links.head_of(obj)).spline_index
    if is_road(obj) and road_settings(obj).path == curve:
        return road_settings(obj).spline_index
    return active_index(curve)


def followers_of(curve: Object) -> list[Object]:
    return by_name(
        obj
        for obj in live.state.index.dependants(curve)
        if is_follower(obj) and follow_settings(obj).path == curve
    )


def selected_bones(context: Any) -> list[Any]:
    """In Pose Mode: the active bone, and then the other selected ones by name."""
    bones = by_name(context.selected_pose_bones or ()) if context.mode == "POSE" else []
    return sorted(bones, key=lambda bone: bone != context.active_pose_bone)


def empties_meant(context: Context, armature: Object) -> list[Object]:
    """Those of its selected bones that follow, or if it does not follow itself, of all that do."""
    empties = {name: obj for name, obj in bone_empties.of(armature).items() if is_follower(obj)}
    bones = selected_bones(context) if empties else []
    chosen = [empties[b.name] for b in bones if b.id_data == armature and b.name in empties]
    return chosen or ([] if is_follower(armature) else by_name(empties.values()))


def active_vehicle(context: Context) -> Object | None:
    return context.active_object and vehicle_of(context.active_object)


def whole_vehicles(objects: Iterable[Object]) -> list[Object]:
    """The objects, with a vehicle in place of its parts. A part that follows by itself stays."""
    return list(
        dict.fromkeys(obj if is_follower(obj) else vehicle_of(obj) or obj for obj in objects)
    )


def active_follower(context: Context) -> Object | None:
    """The active object if it follows a path, or else the first follower of the active path."""
    active = _in_hand(context)
    for obj in (
        *(empties_meant(context, active) if active else ()),
        active,
        active_vehicle(context),
    ):
        if obj is not None and is_follower(obj):
            return obj
    curve = active_curve(context)
    return follower_shown_for(context, curve) if curve else None


def ground_ridden(context: Context) -> Any:
    """The ground of the follower on show, if there is one."""
    follower = active_follower(context)
    return follower and ground_of(follow_settings(links.head_of(follower)))


def follower_shown_for(context: Any, curve: Object) -> Object | None:
    """Of the curve's followers: the active one, the one last chosen, or else the first."""
    riders = followers_of(curve)
    chosen = (obj for obj in riders if obj.name == context.window_manager.spline_paths_follower)
    if context.active_object in riders:
        return context.active_object
    return next(chosen, links.head_of(riders[0])) if riders else None


def unrelated_selection(context: Context, curve: Object) -> list[Object]:
    """The selected objects that have nothing to do with the curve yet, by name."""
    known = {curve, *links.references(curve), *live.state.index.dependants(curve)}
    return by_name(obj for obj in context.selected_objects if obj not in known)


def riders(context: Context, curve: Object) -> list[Object]:
    """The selected objects that a click means to follow. Children of those ride along."""
    own = {curve, *links.references(curve), *filter(is_road, context.selected_objects)}
    own.update(filter(is_trail, context.selected_objects))
    chosen = set(whole_vehicles(context.selected_objects)) - own
    return [
        obj for obj in chosen if chosen.isdisjoint(object_motion.self_and_ancestors(obj.parent))
    ]


def chosen_name(context: Any) -> str:
    return context.window_manager.spline_paths_choice


def choose(context: Any, curve: Object) -> None:
    context.window_manager.spline_paths_choice = curve.name


def curve_to_follow(context: Context) -> Object | None:
    """The active curve, or else a selected one, the one last chosen, or the scene's only path."""
    active = context.active_object
    curves = [
        obj
        for obj in context.selected_objects
        if is_curve(obj) and not is_trail(obj) and not is_hair(obj)
    ]
    if (
        active is not None
        and is_curve(active)
        and not is_trail(active)
        and not (is_hair(active) and curves)
    ):
        return active
    if len(curves) == 1:
        return curves[0]
    chosen = typed.scene_of(context).objects.get(chosen_name(context))
    if chosen is not None and is_curve(chosen):
        return chosen
    index = live.state.index
    shaped = [index.find(uid) for uid, node in index.nodes.items() if node.sources]
    paths = [obj for obj in shaped if obj and obj.name in typed.scene_of(context).objects]
    return paths[0] if len(paths) == 1 else None


def select_only(context: Context, objects: Iterable[Object]) -> None:
    """Select those of the objects that the view layer has, and make the last one active.

    Outside Object Mode the selection stays, since another active object would end the mode.
    """
    layer = typed.view_layer_of(context)
    layer.update()
    wanted = [obj for obj in objects if layer.objects.get(obj.name) == obj]
    if not wanted or context.mode != "OBJECT":
        return
    for obj in list(layer.objects.selected):
        obj.select_set(False)
    for obj in wanted:
        obj.select_set(True)
    layer.objects.active = wanted[-1]
