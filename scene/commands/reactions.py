"""What changing a path's setting does, where that is more than a live update."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...math import PathError
from ...math.paths.data import tangents_of
from .. import live
from ..blender.transforms import Transforms
from ..paths import waypoints
from ..settings import events, links
from . import selection


def reorder(settings: Any, context: Any) -> None:
    """On a path that exists, Nearest starts from its first waypoint."""
    path = settings.id_data
    if live.state.busy or not isinstance(path, Object) or settings.source:
        return
    objects = links.objects_of(path)
    with suppress(PathError), live.editing(context.scene) as touched:
        wanted = waypoints.in_order(
            objects, settings.order, next(iter(objects), None), Transforms.now()
        )
        for row, obj in enumerate(wanted):
            old = objects.index(obj, row)
            settings.waypoints.move(old, row)
            objects.insert(row, objects.pop(old))
        touched.append(path)


def switch_on(item: Any, context: Context, switch: str) -> None:
    """Setting a value that has a switch means using it."""
    if not live.state.busy:
        with live.state.paused():
            setattr(item, switch, True)
        events.SETTING_CHANGED.send(item, context)


def fill_tangents(item: Any, context: Context) -> None:
    """Own tangents start out as the ones that the path has, so switching on changes nothing."""
    if item.use_tangents and not live.state.busy and not any((*item.tangent_in, *item.tangent_out)):
        path, transforms = item.id_data, Transforms.now()
        row = list(path.spline_path.waypoints).index(item)
        with live.state.paused(), suppress(PathError):
            item.use_tangents = False
            tangents = tangents_of(waypoints.read(path, transforms).spline())
            to_local = np.linalg.pinv(
                transforms.matrix(item.object or path.spline_path.source)[:3, :3]
            )
            item.tangent_in, item.tangent_out = (to_local @ side[row] for side in tangents)
            item.use_tangents = True
    events.SETTING_CHANGED.send(item, context)


def select_waypoint(settings: Any, context: Context, obj: Object) -> None:
    if context.mode == "OBJECT":
        selection.choose(context, settings.id_data)
        selection.select_only(context, [obj])


LISTENERS: Any = (
    (events.ORDER_CHANGED, reorder),
    (events.SWITCHED_VALUE_SET, switch_on),
    (events.TANGENTS_SWITCHED, fill_tangents),
    (events.WAYPOINT_CHOSEN, select_waypoint),
)
