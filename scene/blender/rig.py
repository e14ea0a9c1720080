"""Where objects are in the world on any frame, and what that depends on.

Plain keys and parents are evaluated here, which needs no depsgraph: it is right for hidden
objects, is safe inside a handler, and costs nothing in a heavy scene. Only what Blender alone can
evaluate (constraints, drivers, NLA, physics, bone or vertex parents) steps through frames.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import FCurve, Object, Scene

from ...math import PathError
from ...math.arrays import Floats
from ...math.rotations import from_channels
from . import compat
from .progress import tracked
from .rna import column, plain_values

_ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion")
_CHANNELS = frozenset(
    ("location", "rotation_euler", *_ROTATIONS.values(), "scale", "delta_scale", *DELTAS)
)


def rotation_property(obj: Object) -> str:
    return _ROTATIONS.get(obj.rotation_mode, "rotation_euler")


def transform_curves(obj: Object) -> list[FCurve]:
    return [c for c in compat.curves_of(obj) if c.data_path in _CHANNELS and is_playing(c)]


def is_playing(curve: FCurve) -> bool:
    return not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))


def has_odd_parent(obj: Any) -> bool:
    """Whether it hangs on a bone, on vertices, or on a curve's own path animation."""
    parent = obj.parent
    if parent is None:
        return False
    on_curve = parent.type == "CURVE" and not can_carry(parent)
    return on_curve or obj.parent_type not in ("OBJECT", "ARMATURE", "LATTICE")


def can_carry(curve: Any) -> bool:
    """Blender slides the children of a curve along it when its Path Animation is on."""
    return not curve.data.use_path


def is_opaque(obj: Any) -> bool:
    """Whether only Blender can work out where the object is relative to its parent."""
    constraints = obj.constraints
    if (
        obj.rigid_body
        or has_odd_parent(obj)
        or (constraints and any(c.enabled for c in constraints))
    ):
        return True
    animation = obj.animation_data
    return animation is not None and (
        any(track.strips and not track.mute for track in animation.nla_tracks)
        or any(driver.data_path in _CHANNELS for driver in animation.drivers)
        or animation.action_influence != 1
    )


def moves_itself(obj: Object) -> bool:
    return is_opaque(obj) or bool(transform_curves(obj))


def lineage(obj: Object | None) -> Iterator[Object]:
    """The object, its parent, and so on up."""
    while obj is not None:
        yield obj
        obj = obj.parent


def movers(obj: Object | None) -> set[Object]:
    """Those of the object and its ancestors that move of their own accord."""
    return {each for each in lineage(obj) if moves_itself(each)}


def influences(obj: Any) -> Iterator[Object]:
    """The objects that directly decide where this one is."""
    if obj.parent:
        yield obj.parent
    if not obj.constraints and not obj.animation_data:
        return
    targets = []
    for constraint in obj.constraints:
        targets += [constraint, *getattr(constraint, "targets", ())]
    found = [getattr(each, "target", None) for each in targets]
    for driver in obj.animation_data.drivers if obj.animation_data else ():
        if driver.data_path in _CHANNELS:
            found += [target.id for each in driver.driver.variables for target in each.targets]
    yield from (each for each in found if isinstance(each, Object))


def reachable(start: Iterable[Object], step: Callable[[Object], Iterable[Object]]) -> list[Object]:
    """`start` and all that `step` leads to from there, once each and in a steady order."""
    found = list(dict.fromkeys(start))
    seen = set(found)
    for obj in found:
        for other in step(obj):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def inverse(matrices: Floats, obj: Object) -> Floats:
    """Invert the matrices that `obj` gives a space, or say why that cannot be done."""
    if not np.isfinite(matrices).all():
        raise PathError(f"'{obj.name}' has a transform that is NaN or infinite")
    sizes = np.linalg.norm(matrices[..., :3, :3], axis=-2).max(axis=-1)
    if (np.abs(np.linalg.det(matrices[..., :3, :3])) <= 1e-12 * sizes**3).any():
        flat = next((each for each in lineage(obj) if not all(each.scale[:])), obj)
        raise PathError(f"'{flat.name}' has a scale of zero")
    return np.linalg.inv(matrices)


class Pose:
    """World matrices on one frame, or as things stand now. Opaque objects give the latter."""

    def __init__(self, frame: float | None = None) -> None:
        self._frames = None if frame is None else np.array([float(frame)])
        self._known: dict[Object, Floats] = {}
        # Those among the objects asked for, and their ancestors, that move of their own accord.
        self.moving: set[Object] = set()

    def forget(self) -> None:
        """Call after moving or rekeying anything."""
        self._known.clear()

    def matrix(self, obj: Object) -> Floats:
        found = self._known.get(obj)
        if found is None:
            if is_opaque(obj):
                found = _array(obj.matrix_world)
                self.moving.add(obj)
            else:
                found = _array(obj.matrix_basis)
                if obj.animation_data and transform_curves(obj):
                    self.moving.add(obj)
                    found = found if self._frames is None else _bases(obj, self._frames)[0]
                if obj.parent:
                    found = self.space(obj) @ found
            self._known[obj] = found
        return found

    def space(self, obj: Object) -> Floats:
        """The matrix that the object's own location, rotation and scale are relative to."""
        if obj.parent is None:
            return np.eye(4)
        if has_odd_parent(obj):
            return _array(_evaluated_space(obj))
        return self.matrix(obj.parent) @ _array(obj.matrix_parent_inverse)


def world_matrices(scene: Scene, obj: Object, frames: Floats) -> Floats:
    """Shape (frames, 4, 4), or (4, 4) for an object that never moves."""
    if any(map(is_opaque, lineage(obj))):
        return _stepped(scene, obj, frames, lambda evaluated: evaluated.matrix_world)
    basis = _bases(obj, frames) if transform_curves(obj) else _array(obj.matrix_basis)
    return spaces(scene, obj, frames) @ basis


def spaces(scene: Scene, obj: Object, frames: Floats) -> Floats:
    """As `Pose.space`, in the shape of `world_matrices`."""
    if obj.parent is None:
        return np.eye(4)
    if has_odd_parent(obj):
        return _stepped(scene, obj, frames, _evaluated_space)
    return world_matrices(scene, obj.parent, frames) @ _array(obj.matrix_parent_inverse)


def deltas(obj: Object, frames: Floats | None) -> tuple[Floats, Floats]:
    """The delta location, shape (n, 3), and rotation, (n, 3, 3). n is 1 unless they are keyed."""
    curves = transform_curves(obj)
    location = _values(obj, "delta_location", curves, frames)
    if obj.rotation_mode == "AXIS_ANGLE":
        return location, np.eye(3)[None]
    values = _values(obj, f"delta_{rotation_property(obj)}", curves, frames)
    return location, from_channels(values, obj.rotation_mode) if values.any() else np.eye(3)[None]


def evaluate(curve: FCurve, frames: Floats) -> Floats:
    return np.fromiter(map(curve.evaluate, frames.tolist()), np.float64, len(frames))


def fingerprint(obj: Object | None) -> list[Any]:
    """Values that change when the object's motion does, and not when the current frame does."""
    parts: list[Any] = []
    for each in reachable([obj] if obj else [], influences):
        parts += own_fingerprint(
            each, _CHANNELS, whole_action=is_opaque(each) or each.type == "ARMATURE"
        )
    return parts


def own_fingerprint(obj: Any, channels: Iterable[str], whole_action: bool = False) -> list[Any]:
    animation = obj.animation_data
    curves = [c for c in compat.curves_of(obj) if whole_action or c.data_path in channels]
    parts: list[Any] = [obj.rotation_mode, obj.parent_type, obj.parent_bone, obj.parent is None]
    parts.append(_array(obj.matrix_parent_inverse))
    driven = []
    if animation and whole_action:
        driven = list(animation.drivers)
        parts += [driver.driver.expression for driver in driven]
        for track in animation.nla_tracks:
            for strip in track.strips:
                parts += [track.mute, strip.mute, strip.frame_start, strip.frame_end, strip.scale]
                curves += compat.action_curves(strip.action)
    changing = {
        (c.data_path, c.array_index) for c in (*curves, *driven) if is_playing(c) or c.driver
    }
    for name in sorted(channels):
        parts.append([v for i, v in enumerate(getattr(obj, name)) if (name, i) not in changing])
    for constraint in obj.constraints if whole_action else ():
        for name in ("enabled", "influence", "offset", "offset_factor"):
            if hasattr(constraint, name) and (constraint.path_from_id(name), 0) not in changing:
                parts.append(np.array(getattr(constraint, name), dtype=float))
    return parts + [part for curve in curves for part in curve_fingerprint(curve)]


def curve_fingerprint(curve: FCurve) -> list[Any]:
    parts = [
        curve.data_path,
        curve.array_index,
        curve.mute,
        curve.extrapolation,
        *key_arrays(curve),
    ]
    for modifier in curve.modifiers:
        parts += [np.array(value).tolist() for value in plain_values(modifier).values()]
    return parts


def key_arrays(curve: FCurve) -> list[Floats]:
    points = curve.keyframe_points
    arrays = [column(points, name, 2) for name in ("co", "handle_left", "handle_right")]
    return [*arrays, column(points, "interpolation", dtype=np.uint8)]


def _array(matrix: Any) -> Floats:
    return np.array(matrix[0][:] + matrix[1][:] + matrix[2][:] + matrix[3][:]).reshape(4, 4)


def _evaluated_space(obj: Any) -> Any:
    return obj.matrix_world @ obj.matrix_basis.inverted_safe()


def _values(obj: Object, name: str, curves: list[FCurve], frames: Floats | None) -> Floats:
    values = np.array([getattr(obj, name)[:]])
    keyed = [c for c in curves if c.data_path == name and c.array_index < values.shape[1]]
    if keyed and frames is not None:
        values = np.repeat(values, len(frames), axis=0)
        for curve in keyed:
            values[:, curve.array_index] = evaluate(curve, frames)
    return values


def _bases(obj: Object, frames: Any) -> Floats:
    curves = transform_curves(obj)
    location, rotation, scale, delta_scale = (
        _values(obj, name, curves, frames)
        for name in ("location", rotation_property(obj), "scale", "delta_scale")
    )
    delta_location, delta_rotation = deltas(obj, frames)
    bases = np.zeros((len(frames), 4, 4))
    turned = delta_rotation @ from_channels(rotation, obj.rotation_mode)
    bases[:, :3, :3] = turned * (scale * delta_scale)[:, None]
    bases[:, :3, 3], bases[:, 3, 3] = location + delta_location, 1.0
    return bases


def _stepped(scene: Scene, obj: Object, frames: Floats, read: Callable[[Any], Any]) -> Floats:
    layer: Any = bpy.context.view_layer if bpy.context.scene == scene else scene.view_layers[0]
    if obj.hide_viewport or obj.name not in layer.objects:
        raise PathError(
            f"Blender does not evaluate '{obj.name}' while it is disabled in viewports or excluded "
            "from the view layer, and its constraints, drivers or NLA strips need that"
        )
    now = scene.frame_current, scene.frame_subframe
    matrices = np.empty((len(frames), 4, 4))
    # Keys are in animation time, which Time Stretching spreads over the scene's frames.
    frames = frames * (scene.render.frame_map_new / scene.render.frame_map_old)
    try:
        for row, frame in enumerate(tracked(frames.tolist(), f"Sampling {obj.name}")):
            scene.frame_set(int(frame // 1), subframe=frame % 1)
            matrices[row] = _array(read(obj.evaluated_get(layer.depsgraph)))
    finally:
        scene.frame_set(now[0], subframe=now[1])
    return matrices
