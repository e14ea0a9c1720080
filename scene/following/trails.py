"""Curves that draw themselves behind a follower.

A trail is a poly spline through the follower's positions, in the trail's local space. Keys
on the start and end of its bevel show the part that has been travelled.
"""

from __future__ import annotations

from functools import partial
from math import ceil, floor

import bpy
import numpy as np
from bpy.types import Collection, Curve, Object, Scene
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import Floats
from ...math.motion.trails import TrailLine, trace
from ..blender import clock, compat, curves, fcurves, object_motion, typed, units
from ..blender.data_blocks import live_update_error, require_local
from ..blender.dependencies import Part
from ..blender.probes import Query
from ..blender.rna import set_column, store
from ..blender.sampler import Sampler
from ..blender.signatures import STAMP, sign
from ..blender.transforms import Transforms
from ..blender.unkeyed import UnkeyedValues
from ..paths import attachment
from ..settings import links
from ..settings.access import (
    FORMAT_VERSION,
    follow_settings,
    is_follower,
    require_known_version,
    trail_settings,
)

_START, _END = "bevel_factor_start", "bevel_factor_end"
# The custom property on a trail's action that says what its keys were made from.
_KEYS_STAMP = "spline_paths_trail"
_LINEAR = 1  # Blender's number


def new_trail(follower: Object, collection: Collection, length: float, thickness: float) -> Object:
    """Make a trail that its first update will draw. It moves with an animated path."""
    path = follow_settings(links.head_of(follower)).path
    carrier = path if path and object_motion.moving_ancestors(path) else None
    inverse = (
        object_motion.inverse(Transforms.now().matrix(carrier), carrier) if carrier else np.eye(4)
    )

    data = bpy.data.curves.new("Trail", "CURVE")
    store(data, dimensions="3D", bevel_depth=thickness / 2, use_fill_caps=True, use_path=False)
    trail = bpy.data.objects.new("Trail", data)
    if carrier:
        attachment.attach(trail, carrier, Matrix(inverse.tolist()))
    collection.objects.link(trail)
    store(trail_settings(trail), version=FORMAT_VERSION, follower=follower, length=length)
    return trail


def update(trail: Object, scene: Scene, kept: UnkeyedValues, late: bool) -> bool:
    """Redraw the trail if the motion has changed. Return False if it is not live or is edited."""
    settings, sampler = trail_settings(trail), Sampler(scene)
    data = typed.curve_data(trail)
    if not settings.live or data.is_editmode:
        return False
    require_known_version(settings)
    follower = settings.follower
    if follower is None or not is_follower(follower):
        raise PathError("It has no follower on a path, so the trail stays as it is")
    if Part(trail, links.POINTS) in links.upstream([Part(follower)]):
        raise PathError(f"'{follower.name}' depends on its own trail, which stays as it is")
    _refuse_simulated(follower, trail, sampler)

    position_at = partial(_positions, follower, trail, sampler)
    first, last = _frame_range(follower, scene)
    signature = sign([first, settings.length, position_at(np.arange(3 * first, 3 * last + 1) / 3)])
    action = compat.action_of(data)
    # Undo can take back either of the two without the other.
    if data.get(STAMP) != signature or not action or action.get(_KEYS_STAMP) != signature:
        line = trace(position_at, first, last, units.metre(scene))
        data = _writable_curve(trail, late)
        kept.note_action(data, but=(_START, _END))
        _write_points(data, line)
        _write_keys(data, _START, *line.tail(settings.length))
        _write_keys(data, _END, *line.tip())
        data[STAMP] = typed.active_action(data)[_KEYS_STAMP] = signature
        reevaluate(trail)
        empty = f"'{follower.name}' does not move, so its trail is empty"
        store(settings, notices="" if len(line.points) > 1 else empty)
    store(settings, error="")
    return True


def reevaluate(trail: Object) -> None:
    """Have Blender read its points and its keys again."""
    data = typed.curve_data(trail)
    for block in filter(None, (data, compat.action_of(data))):
        block.update_tag()


def make_single(trail: Object, late: bool = False) -> None:
    """Give it a curve and an action that nothing else uses."""
    curves.make_single(trail, late)
    data = typed.curve_data(trail)
    if not compat.has_own_action(data):
        if late:
            raise live_update_error(trail, "action", "delete it, and press Add Trail")
        compat.assign_own_copy(data, trail.name)


def _refuse_simulated(follower: Object, trail: Object, sampler: Sampler) -> None:
    for obj in (follower, trail):
        if cause := sampler.own_scene_cause(Query(obj)):
            raise PathError(
                f"A trail cannot be drawn, since '{cause.name}' needs the whole scene to be played"
            )


def _frame_range(follower: Object, scene: Scene) -> tuple[int, int]:
    """The scene's frames, and any more that the bake has."""
    baked = filter(fcurves.is_generated, compat.curves_of(follower))
    ends = [*clock.covering(scene), *(end for curve in baked for end in curve.range()[:])]
    return floor(min(ends)), ceil(max(ends))


def _positions(follower: Object, trail: Object, sampler: Sampler, frames: Floats) -> Floats:
    """Where the follower is on each frame, in the trail's own coordinates."""
    sampler.prepare((Query(obj), frames) for obj in (follower, trail))
    to_trail = object_motion.inverse(sampler.read(Query(trail), frames), trail)
    matrices = to_trail @ sampler.read(Query(follower), frames)
    return np.broadcast_to(matrices[..., :3, 3], (len(frames), 3))


def _writable_curve(trail: Object, late: bool) -> Curve:
    """Check that the trail may be rewritten, and return a curve that only it uses."""
    data = typed.curve_data(trail)
    require_local(data)
    if data.shape_keys:
        raise PathError("It has shape keys, which a rebuild would break: switch off Live")
    if compat.is_tweaking(data):
        raise PathError("Leave the NLA's Tweak Mode to update the trail")
    make_single(trail, late)
    return typed.curve_data(trail)


def _write_points(data: Curve, line: TrailLine) -> None:
    """Replace the spline. The curve keeps its bevel and materials, and the spline its slot."""
    old = data.splines[0] if data.splines else None
    material, is_smooth = (old.material_index, old.use_smooth) if old else (0, True)
    data.splines.clear()
    spline = data.splines.new("POLY")
    spline.points.add(len(line.points) - 1)
    set_column(spline.points, "co", np.pad(line.points, ((0, 0), (0, 1)), constant_values=1))
    set_column(spline.points, "radius", line.radii)
    store(spline, material_index=material, use_smooth=is_smooth)
    store(data, bevel_factor_mapping_start="RESOLUTION", bevel_factor_mapping_end="RESOLUTION")


def _write_keys(data: Curve, name: str, frames: Floats, shares: Floats) -> None:
    """Write linear keys, without those that lie on the line between their neighbours."""
    is_needed = np.ones(len(frames), dtype=bool)
    is_needed[1:-1] = np.abs(np.diff(np.diff(shares) / np.diff(frames))) > 1e-12
    keys = np.column_stack([frames, shares])[is_needed]
    found = fcurves.among(compat.curves_of(data), [name])
    curve = found[0] if found else compat.ensure_slot(data).new_curve(name, 0)
    fcurves.write(curve, [keys, keys, keys, np.full(len(keys), _LINEAR)])
    fcurves.deselect([curve])
    curve.lock = True
