"""The empties of a vehicle: making them, where they rest, and hanging parts on them."""

from __future__ import annotations

import bpy
import numpy as np
from bpy.types import Collection, Object
from mathutils import Euler, Matrix

from ...math import PathError
from ...math.arrays import UP, Floats, transform
from ...math.rotations import aim
from ...math.vehicles.cylinders import Cylinder
from ..blender import object_motion
from ..blender.data_blocks import require_local
from ..blender.rna import as_array, as_matrix, store
from ..blender.transforms import Transforms
from ..keys.claims import Claim
from ..settings.access import (
    BODY,
    FORMAT_VERSION,
    STEERING,
    VEHICLE,
    WHEEL,
    is_follower,
    role_of,
    vehicle_settings,
)
from . import former_parents

_PIVOTS = (BODY, WHEEL, STEERING)
_LEVEL_AXES = ("Y", "NEG_Y", "X", "NEG_X")


def vehicle_of(obj: Object) -> Object | None:
    """The vehicle that the object is, or is part of."""
    return next(
        (each for each in object_motion.self_and_ancestors(obj) if role_of(each) == VEHICLE), None
    )


def pivots_of(obj: Object) -> list[Object]:
    """The empties that move the body and the wheels, if it is a vehicle."""
    if role_of(obj) != VEHICLE:
        return []
    pivots = (child for child in obj.children if role_of(child) in _PIVOTS)
    return sorted(
        pivots, key=lambda pivot: (role_of(pivot), vehicle_settings(pivot).centre[:][::-1])
    )


def wheels_of(root: Object) -> list[Object]:
    return [pivot for pivot in pivots_of(root) if role_of(pivot) == WHEEL]


def steering_of(root: Object, wheel: Object) -> list[Object]:
    """The pivots of what steers and rises with a wheel, without rolling. They share its centre."""
    centre = vehicle_settings(wheel).centre[:]
    found = (pivot for pivot in pivots_of(root) if role_of(pivot) == STEERING)
    return [pivot for pivot in found if vehicle_settings(pivot).centre[:] == centre]


def pivot_carrying(part: Object) -> Object | None:
    return next(
        (each for each in object_motion.self_and_ancestors(part) if role_of(each) in _PIVOTS), None
    )


def check_part(obj: Object, of: Object | None = None) -> None:
    """Refuse an object that cannot become part of a vehicle, or of this one."""
    require_local(obj)
    root = vehicle_of(obj)
    if role_of(obj) or (root is not None and root != of):
        raise PathError(f"'{obj.name}' belongs to a vehicle already")
    if is_follower(obj):
        raise PathError(f"'{obj.name}' follows a path: press Stop Following first")


def parts_of(obj: Object) -> list[Object]:
    """The user's objects that hang on its pivots, if it is a vehicle."""
    pivots = pivots_of(obj)
    return [each for each in obj.children_recursive if each.parent in pivots] if pivots else []


def claim_on(pivot: Object) -> Claim:
    return Claim(pivot, vehicle_settings(pivot).record)


def frame_of(root: Object, transforms: Transforms) -> Floats:
    return transforms.matrix(root) @ _frame_in(root)


def _frame_in(root: Object) -> Floats:
    """From the vehicle's frame to the root's own."""
    turn = np.eye(4)
    turn[:3, :3] = aim(np.eye(3)[1:2], UP[None], vehicle_settings(root).forward_axis, "Z")[0].T
    return turn


def body_of(root: Object) -> Object:
    for pivot in pivots_of(root):
        if role_of(pivot) == BODY:
            return pivot
    raise PathError(
        f"The empty that carried the body of '{root.name}' is gone: Take Apart, and make it again"
    )


def _rest(pivot: Object) -> Floats:
    """Where a pivot rests, in the vehicle's frame."""
    settings = vehicle_settings(pivot)
    turn = Euler((0, settings.camber, settings.steering))
    return as_array(Matrix.LocRotScale(settings.centre, turn, None))


def to_rest(root: Object, pivot: Object, transforms: Transforms) -> Floats:
    """What takes a pivot from where it is now to where it rests, in the world."""
    rest = frame_of(root, transforms) @ _rest(pivot)
    return rest @ object_motion.inverse(transforms.matrix(pivot), pivot)


def new_root(collection: Collection, frame: Floats, own_y: Floats, points: Floats) -> Object:
    """Make the empty that follows, with axes near the body's so that Facing suits both."""
    root = bpy.data.objects.new("Vehicle", None)
    collection.objects.link(root)
    turns = {axis: aim(frame[None, :3, 1], UP[None], axis, "Z")[0] for axis in _LEVEL_AXES}
    axis, matrix = max(turns, key=lambda each: turns[each][:, 1] @ own_y), frame.copy()
    matrix[:3, :3] = turns[axis]
    low, high = points.min(axis=0), points.max(axis=0)
    root.matrix_basis, root.empty_display_size = as_matrix(matrix), 0.75 * (high[0] - low[0])
    root.scale = 1, 1, 1
    settings = vehicle_settings(root)
    store(settings, version=FORMAT_VERSION, role=VEHICLE, forward_axis=axis)
    settings.extent = high[1], -low[1], high[0] - low[0]
    return root


def new_pivot(root: Object, name: str, role: str, centre: Floats) -> Object:
    pivot = bpy.data.objects.new(name, None)
    root.users_collection[0].objects.link(pivot)
    pivot.parent, pivot.matrix_parent_inverse = root, as_matrix(_frame_in(root))
    pivot.empty_display_size = 0.1 * root.empty_display_size
    pivot.location = vehicle_settings(pivot).centre = centre.tolist()
    store(vehicle_settings(pivot), version=FORMAT_VERSION, role=role)
    return pivot


def new_wheel(root: Object, frame: Floats, shape: Cylinder, name: str, steers: bool) -> Object:
    pivot = new_pivot(root, f"{name} Pivot", WHEEL, transform(np.linalg.inv(frame), shape.centre))
    right, ahead, up = shape.axle @ frame[:3, :3]
    store(vehicle_settings(pivot), radius=shape.radius, steers=steers)
    store(vehicle_settings(pivot), width=shape.width, tread_width=shape.tread_width)
    camber, steering = (
        -np.arcsin(up * np.sign(right)),
        np.arctan2(ahead * np.sign(right), abs(right)),
    )
    _set_angles(pivot, float(camber), float(steering))
    return pivot


def steering_pivot(root: Object, wheel: Object) -> Object:
    """The pivot for what steers with a wheel, which is made if there is none."""
    if found := steering_of(root, wheel):
        return found[0]
    own, name = vehicle_settings(wheel), wheel.name.removesuffix(" Pivot")
    pivot = new_pivot(root, f"{name} Steering Pivot", STEERING, np.array(own.centre))
    _set_angles(pivot, own.camber, own.steering)
    return pivot


def _set_angles(pivot: Object, camber: float, steering: float) -> None:
    store(vehicle_settings(pivot), camber=camber, steering=steering)
    pivot.rotation_euler = 0, camber, steering


def space_of(obj: Object, transforms: Transforms) -> Floats:
    """What its channels are relative to, in the world."""
    if object_motion.has_non_object_parent(obj):
        return transforms.matrix(obj) @ np.linalg.pinv(as_array(obj.matrix_basis))
    return transforms.space(obj)


def hang(obj: Object, pivot: Object, frame: Floats, space: Floats) -> None:
    """Parent the object so that, with the pivot at rest, its channels are in this space."""
    if obj.parent and not role_of(obj.parent):
        former_parents.note(obj, obj.parent)
    obj.parent, obj.parent_type = pivot, "OBJECT"
    obj.matrix_parent_inverse = as_matrix(np.linalg.inv(frame @ _rest(pivot)) @ space)
    vehicle_settings(obj).measured = as_array(obj.matrix_basis).ravel().tolist()
