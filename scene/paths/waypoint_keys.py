"""Keys on the points of a path, with which its curve plays the animation of its waypoints."""

from __future__ import annotations

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ...math import PathError, Spline
from ...math.arrays import Floats, finite
from ...math.motion.keys import Keys
from ..blender import clock, compat, curves, fcurves, point_keys
from ..blender.data_blocks import live_update_error
from ..blender.rna import set_column
from ..blender.typed import active_action, curve_data
from ..settings.access import path_settings
from . import deformation
from .reader import Reader

# A data path and an index -> what its F-curve stores.
_KeysByChannel = dict[tuple[str, int], fcurves.Stored]


def write(
    path: Object, spline: Spline, roll: Floats, to_local: Floats, reader: Reader, late: bool
) -> bool:
    """As `curves.write_path`, with the keys that Play Waypoints asks for, or none."""
    if not path_settings(path).play_waypoints:
        stopped = _remove_keys(path, late)
        return curves.write_path(path, spline, roll, to_local, late) or stopped
    if point_keys.has_own_animation(path):
        raise PathError(
            f"The points of '{path.name}' have animation of their own: "
            "remove it, or switch off Play Waypoints"
        )
    if curve_data(path).shape_keys:
        raise PathError(f"The shape keys of '{path.name}' would hide Play Waypoints: remove them")
    if not deformation.moving_waypoint(path):
        rekeyed = _set_keys(path, {}, late)
        return curves.write_path(path, spline, roll, to_local, late) or rekeyed
    first, last = clock.covering(reader.scene)
    frames = np.union1d(np.arange(first + 1.0, last + 1), [clock.start(reader.scene)])
    built = [points for points, _ in deformation.waypoints_on(path, reader, frames.tolist())]
    rekeyed = _set_keys(path, _keys(frames, built), late)
    splines = curve_data(path).splines
    fits = len(splines) == 1 and len(splines[0].bezier_points) == len(roll)
    if rekeyed or not fits or splines[0].use_cyclic_u != spline.closed:
        curves.write_path(path, spline, roll, to_local, late)
    return _set_current_points(path, built[0], reader) or rekeyed


def _keys(frames: Floats, built: list[curves.Points]) -> _KeysByChannel:
    """Keys for the points and handles that move."""
    wanted: _KeysByChannel = {}
    for name in ("co", "handle_left", "handle_right") if len(frames) > 1 else ():
        values = finite([each.columns[name] for each in built], "The waypoints")
        slopes = np.gradient(values, frames, axis=0)
        steps = np.abs(np.diff(values, axis=0))
        limit = 3 * np.minimum(steps[:-1], steps[1:])
        slopes[1:-1] = np.clip(slopes[1:-1], -limit, limit)
        for row in np.flatnonzero(np.ptp(values.astype(np.float32), axis=0).any(axis=1)):
            held = np.zeros(len(frames), bool)
            keys = Keys(frames, values[:, row], slopes[:, row], slopes[:, row], held)
            for index, stored in enumerate(fcurves.as_stored(keys)):
                wanted[f"splines[0].bezier_points[{row}].{name}", index] = stored
    return wanted


def _set_keys(path: Object, wanted: _KeysByChannel, late: bool) -> bool:
    """Replace the baked F-curves with these. Return whether anything changed."""
    found = _baked_by_channel(path)
    is_same = found.keys() == wanted.keys() and all(
        all(map(np.array_equal, fcurves.read(curve), wanted[key])) for key, curve in found.items()
    )
    if is_same and compat.action_of(curve_data(path)):
        return False
    _make_single_user(path, late)
    data, found = curve_data(path), _baked_by_channel(path)
    for key in found.keys() - wanted.keys():
        compat.slot_of(data).remove_curve(found[key])
    for key, stored in wanted.items():
        curve = found.get(key) or compat.ensure_slot(data).new_curve(*key, "Waypoints")
        curve.lock = True
        if fcurves.write(curve, stored):
            fcurves.deselect([curve])
    active_action(data).update_tag()
    return True


def _remove_keys(path: Object, late: bool) -> bool:
    """Remove the baked curves, and an action that held nothing else."""
    action = compat.action_of(curve_data(path))
    is_empty_leftover = (
        action and action.name.startswith(_action_name(path)) and not compat.action_curves(action)
    )
    if not (is_empty_leftover or point_keys.baked_fcurves(path)):
        return False
    _set_keys(path, {}, late)
    data = curve_data(path)
    action, animation = compat.action_of(data), data.animation_data
    if animation and action and not late and not compat.action_curves(action):
        animation.action = None
        if not action.users:
            bpy.data.actions.remove(action)
        if not (animation.drivers or animation.nla_tracks):
            data.animation_data_clear()
    return not is_empty_leftover


def _set_current_points(path: Object, rest: curves.Points, reader: Reader) -> bool:
    """Put the points where they are on the current frame. Return whether any moved."""
    wanted = {name: values.astype(np.float32) for name, values in rest.columns.items()}
    point_keys.animate(path, 0, wanted, clock.now(reader.scene), reader.sampler)
    shown = curves.read_points(path, 0).columns
    if all(np.array_equal(shown[name], values) for name, values in wanted.items()):
        return False
    for name, values in wanted.items():
        set_column(curve_data(path).splines[0].bezier_points, name, values)
    curve_data(path).update_tag()
    return True


def _make_single_user(path: Object, late: bool) -> None:
    curves.make_single(path, late)
    if not compat.has_own_action(curve_data(path)):
        if late:
            raise live_update_error(path, "action", "switch Play Waypoints off and on")
        compat.assign_own_copy(curve_data(path), _action_name(path))


def _action_name(path: Object) -> str:
    return f"{path.name} Waypoints"


def _baked_by_channel(path: Object) -> dict[tuple[str, int], FCurve]:
    return {(each.data_path, each.array_index): each for each in point_keys.baked_fcurves(path)}
