"""Correcting a vehicle's wheels, roles and front, wherever it is on its way."""

from __future__ import annotations

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import Floats, norm, transform
from ...math.vehicles import cylinders, part_roles, wheel_detection
from ..blender import object_motion
from ..blender.data_blocks import require_local
from ..blender.transforms import Transforms
from ..keys import release
from ..settings.access import BODY, STEERING, WHEEL, role_of, vehicle_settings
from . import held_keys, model, pivots, wheel_bones

_PART_ROLES = {WHEEL: part_roles.ROLLS, STEERING: part_roles.STEERS, BODY: part_roles.BODY}


def part_role(part: Object) -> str:
    """One of the names in `part_roles`."""
    pivot = pivots.pivot_carrying(part)
    return _PART_ROLES[role_of(pivot)] if pivot else part_roles.BODY


def add_wheel(scene: Scene, root: Object, objects: list[Object]) -> None:
    """Make one wheel of these objects."""
    objects, transforms = _tops(objects), Transforms.now()
    for obj in objects:
        pivots.check_part(obj, root)
        if part_role(obj) == part_roles.ROLLS:
            raise PathError(f"'{obj.name}' is part of a wheel already")
    points = np.concatenate([_points_at_rest(scene, root, obj, transforms) for obj in objects])
    shape = cylinders.fit(points, np.eye(3)[0]) if len(points) else None
    if shape is None or shape.radius <= 1e-4 * max(vehicle_settings(root).extent):
        raise PathError(f"The wheel '{objects[0].name}' has no size")
    wheel = pivots.new_wheel(root, np.eye(4), shape, objects[0].name, False)
    _move(root, dict.fromkeys(objects, wheel), transforms)


def remove_wheel(root: Object, wheel: Object) -> None:
    """Make the wheel's parts, and those that steer with it, part of the body."""
    body, doomed = pivots.body_of(root), [wheel, *pivots.steering_of(root, wheel)]
    for pivot in doomed:
        pivots.claim_on(pivot).require_writable()
    targets = wheel_bones.targets_on(doomed)
    parts = [child for pivot in doomed for child in pivot.children if child not in targets]
    _move(root, dict.fromkeys(parts, body), Transforms.now())
    wheel_bones.release(targets)
    _remove_pivots(doomed)


def set_role(scene: Scene, root: Object, parts: list[Object], role: str) -> None:
    """Have parts roll or steer with the wheel that is nearest to each, or be body."""
    for part in parts:
        pivots.check_part(part, root)
    transforms, body = Transforms.now(), pivots.body_of(root)
    is_body = role == part_roles.BODY
    homes = {p: body if is_body else _nearest_wheel(scene, root, p, transforms) for p in parts}
    if role == part_roles.STEERS:
        for part, wheel in homes.items():
            if set(wheel.children) <= set(parts):
                raise PathError(f"'{part.name}' is all of its wheel, so it must roll or be body")
        homes = {part: pivots.steering_pivot(root, wheel) for part, wheel in homes.items()}
    _move(root, homes, transforms)
    _remove_pivots([p for p in pivots.pivots_of(root) if role_of(p) == STEERING and not p.children])
    for wheel in [pivot for pivot in pivots.wheels_of(root) if not pivot.children]:
        remove_wheel(root, wheel)


def _nearest_wheel(scene: Scene, root: Object, part: Object, transforms: Transforms) -> Object:
    wheels, points = pivots.wheels_of(root), _points_at_rest(scene, root, part, transforms)
    if not wheels:
        raise PathError(f"'{root.name}' has no wheels: press Add Wheel first")
    if not len(points):
        raise PathError(f"'{part.name}' has no faces")
    centres = np.array([vehicle_settings(each).centre for each in wheels])
    return wheels[int(norm(centres - (points.min(axis=0) + points.max(axis=0)) / 2).argmin())]


def turn_round(root: Object) -> list[str]:
    """Make its other end the front, and let the wheels there steer. It must be baked again."""
    require_local(root)
    had_fork = sum(vehicle_settings(each).steers for each in pivots.wheels_of(root)) == 1
    settings, half_turn = vehicle_settings(root), Matrix.Diagonal((-1, -1, 1, 1))
    axis, (front, back, width) = settings.forward_axis, settings.extent
    settings.forward_axis = axis.removeprefix("NEG_") if "NEG_" in axis else f"NEG_{axis}"
    settings.extent = back, front, width
    for pivot in pivots.pivots_of(root):
        release.restore(pivots.claim_on(pivot))
        own = vehicle_settings(pivot)
        x, y, z = own.centre
        pivot.location = own.centre = -x, -y, z
        pivot.rotation_euler.y = own.camber = -own.camber
        pivot.matrix_parent_inverse = pivot.matrix_parent_inverse @ half_turn
        for child in pivot.children:
            child.matrix_parent_inverse = half_turn @ child.matrix_parent_inverse
    if wheels := [vehicle_settings(pivot) for pivot in pivots.wheels_of(root)]:
        ahead, radii = np.array([(wheel.centre[1], wheel.radius) for wheel in wheels]).T
        for wheel, steers in zip(wheels, wheel_detection.steered(ahead, radii), strict=True):
            wheel.steers = steers
    if had_fork and any(role_of(pivot) == STEERING for pivot in pivots.pivots_of(root)):
        return [
            "The parts keep their roles. To find the fork at this end, press Take Apart and Make "
            "Vehicle, and tick Turn Round in the redo panel"
        ]
    return []


def _to_rest(root: Object, part: Object, transforms: Transforms) -> Floats:
    """What takes a part from where it is now to where it rests, in the world."""
    return pivots.to_rest(root, pivots.pivot_carrying(part) or pivots.body_of(root), transforms)


def _points_at_rest(scene: Scene, root: Object, part: Object, transforms: Transforms) -> Floats:
    """Those of the part and its children, in the vehicle's frame."""
    found = model.read([part, *part.children_recursive], scene).parts
    points = np.concatenate([np.zeros((0, 3)), *(each.points for each in found)])
    to_frame = np.linalg.inv(pivots.frame_of(root, transforms))
    return transform(to_frame @ _to_rest(root, part, transforms), points)


def _move(root: Object, homes: dict[Object, Object], transforms: Transforms) -> None:
    """Hang each part on another pivot, so that it rests where it did."""
    spaces = {o: _to_rest(root, o, transforms) @ pivots.space_of(o, transforms) for o in homes}
    frame = pivots.frame_of(root, transforms)
    for part, pivot in homes.items():
        if role_of(pivot) != BODY:
            held_keys.hold(part)
        pivots.hang(part, pivot, frame, spaces[part])


def _remove_pivots(doomed: list[Object]) -> None:
    for pivot in doomed:
        release.restore(pivots.claim_on(pivot))
    bpy.data.batch_remove(doomed)


def _tops(objects: list[Object]) -> list[Object]:
    return [
        obj
        for obj in objects
        if set(objects).isdisjoint(object_motion.self_and_ancestors(obj.parent))
    ]
