"""What changing a path's setting does, where that is more than a live update."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import bpy
import numpy as np
from bpy.types import Context, Object

from ...math import PathError
from ...math.paths.data import tangents_of
from ...math.paths.shape import KINDS
from .. import live
from ..blender.rna import store
from ..blender.sampler import Reach
from ..blender.transforms import Transforms
from ..blender.typed import owning_object, scene_of
from ..paths import waypoints
from ..settings import events, links
from ..settings.access import follow_settings, is_path, path_settings
from ..settings.path_settings import PathSettings, Waypoint
from . import kind_changes, selection, timetable


def reorder(settings: PathSettings, context: Context) -> None:
    """Sort the waypoints by the path's Order. Nearest starts from the first."""
    path = settings.id_data
    if live.state.busy or not isinstance(path, Object) or settings.source:
        return
    objects = links.objects_of(path)
    with suppress(PathError), live.editing(scene_of(context)) as touched:
        wanted = waypoints.in_order(
            objects, settings.order, next(iter(objects), None), Transforms.now()
        )
        for row, obj in enumerate(wanted):
            old = objects.index(obj, row)
            settings.waypoints.move(old, row)
            objects.insert(row, objects.pop(old))
        touched.append(path)


def switch_on(item: Waypoint, context: Context, switch: str) -> None:
    """Turn on the switch of a value that has just been set."""
    if not live.state.busy:
        with live.state.paused():
            setattr(item, switch, True)
            if switch == "use_tangents":
                store(item, kept_tangents=False)
        events.SETTING_CHANGED.send(item, context)


def initialise_tangents(item: Waypoint, context: Context) -> None:
    """Start Own Tangents at the path's present ones, so that switching them on changes nothing."""
    if item.use_tangents and not live.state.busy and not any((*item.tangent_in, *item.tangent_out)):
        path, transforms = owning_object(item), Transforms.now()
        row = list(path_settings(path).waypoints).index(item)
        with live.state.paused(), suppress(PathError):
            item.use_tangents = False
            tangents = tangents_of(waypoints.read(path, transforms).spline())
            to_local = np.linalg.pinv(transforms.matrix(waypoints.axes_object(path, row))[:3, :3])
            item.tangent_in, item.tangent_out = (to_local @ side[row] for side in tangents)
            item.use_tangents = True
    events.SETTING_CHANGED.send(item, context)


def initialise_arrival(item: Waypoint, context: Context) -> None:
    """Start an arrival on the frame on which its waypoint is reached, so nothing jumps."""
    path = owning_object(item)
    items = path_settings(path).waypoints
    row = list(items).index(item)
    # Version 1 stored the default on all rows of a list. Only an end may mean it.
    is_default = item.arrival_frame == 1 and 0 < row < len(items) - 1
    if (
        item.use_arrival
        and not live.state.busy
        and (is_default or not item.is_property_set("arrival_frame"))
    ):
        with live.state.paused():
            item.use_arrival = False
            follower = selection.follower_shown_for(context, path)
            frames = timetable.frames_reached(
                path, follower, scene_of(context), Reach.SCRATCH_SCENE, as_arrivals=True
            )
            if not np.isnan(frames[row]):
                is_crowded = np.count_nonzero(np.abs(frames - frames[row]) < 1) > 1
                item.arrival_frame = frames[row] if is_crowded else np.rint(frames[row])
            item.use_arrival = True
    events.SETTING_CHANGED.send(item, context)


def change_kind(settings: PathSettings, context: Context) -> None:
    """Keep the path's shape when it changes to a kind that its waypoints steer.

    If a script has rotated any waypoint, those rotations are meant to steer, and are left alone.
    """
    path, kind = settings.id_data, KINDS.get(settings.kind)
    if not live.state.busy and isinstance(path, Object) and is_path(path) and kind:
        in_panel = not bpy.app.background and context.area and context.area.type == "VIEW_3D"
        with live.state.paused(), suppress(PathError):
            if not kind.steered:
                kind_changes.release_shape(path)
            elif in_panel or not kind_changes.has_rotated_waypoint(path):
                followers = (follow_settings(obj) for obj in selection.followers_of(path))
                kind_changes.keep_shape(
                    path, may_rotate=all(each.orientation != "WAYPOINTS" for each in followers)
                )
    events.SETTING_CHANGED.send(settings, context)


def select_waypoint(settings: PathSettings, context: Context, obj: Object) -> None:
    if context.mode == "OBJECT":
        selection.choose(context, owning_object(settings))
        selection.select_only(context, [obj])


LISTENERS: tuple[tuple[events.Event, Callable[..., None]], ...] = (
    (events.ORDER_CHANGED, reorder),
    (events.KIND_CHANGED, change_kind),
    (events.ARRIVAL_SWITCHED, initialise_arrival),
    (events.SWITCHED_VALUE_SET, switch_on),
    (events.TANGENTS_SWITCHED, initialise_tangents),
    (events.WAYPOINT_CHOSEN, select_waypoint),
)
