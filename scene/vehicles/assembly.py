"""Making a model into a vehicle, correcting it, and taking it apart.

The parts hang on empties, which take the keys: one for the body and one for each wheel, under one
that follows the path. Only a part's parent and its parent inverse change, so any origin, scale,
rotation mode or keys of its own stay as they are.
"""

from __future__ import annotations

from collections.abc import Iterable

import bpy
import numpy as np
from bpy.types import Collection, Object, Scene
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import UP, Floats, cross, dot, transform, unit
from ...math.vehicles import wheel_detection
from ...math.vehicles.wheel_detection import MeshPart, WheelCandidate
from ..blender import clock, object_motion, surfaces
from ..blender.data_blocks import by_name, is_local, require_local
from ..blender.transforms import Transforms
from ..keys import release
from ..settings.access import BODY, WHEEL, is_follower, role_of, vehicle_settings
from . import former_parents, pivots, wheel_bones
from .pivots import as_matrix


def make(
    scene: Scene, collection: Collection, selected: list[Object], body: Object
) -> tuple[Object, list[str]]:
    """Make a vehicle of the selection. Return the empty that is to follow, and notices."""
    chosen = {each for obj in selected for each in (obj, *obj.children_recursive)}
    model = by_name(wheel_bones.with_skins(chosen, scene))
    for obj in model:
        _check_part(obj)
    parts, pieces = _pieces(model, scene)
    boned = wheel_bones.find(model, parts, pieces)
    parts, pieces, wheels = boned or (
        parts,
        pieces,
        wheel_detection.find_wheels(pieces) if pieces else [],
    )
    if len(wheels) < 2 and not any(
        wheel_detection.is_named_wheel(pieces[w.pieces[0]].name) for w in wheels
    ):
        raise PathError(
            "No wheels were found. Each must be an object or a bone of its own that is round and "
            "stands on the ground, or has Wheel in its name"
        )
    transforms = Transforms.now()
    own_axes = unit(transforms.matrix(body)[:3, :3].T)
    forward, is_sure = wheel_detection.forward_of(
        wheels, [pieces[w.pieces[0]].name for w in wheels], -own_axes[1]
    )
    frame, steers = _frame(wheels, forward)
    tops = [obj for obj in model if obj.parent not in model]
    members = [[parts[index] for index in wheel.pieces] for wheel in wheels]
    moved = [_tops([part for part in group if isinstance(part, Object)]) for group in members]
    bones = {
        bone: wheel_bones.matrix_of(bone) for each in members for bone in wheel_bones.among(each)
    }
    notices = wheel_bones.overridden(bones)
    spaces = _spaces([*tops, *(obj for group in moved for obj in group)], transforms)

    points = transform(np.linalg.inv(frame), np.concatenate([piece.points for piece in pieces]))
    root = pivots.new_root(collection, frame, own_axes[1], points)
    outer = next(each for each in object_motion.self_and_ancestors(body) if each in tops).parent
    if outer is not None:
        root.parent = outer
        root.matrix_parent_inverse = as_matrix(np.linalg.pinv(transforms.matrix(outer)))
    middle = np.mean([wheel.centre for wheel in wheels], axis=0)
    sprung = pivots.new_pivot(
        root, f"{root.name} Body", BODY, transform(np.linalg.inv(frame), middle)
    )
    pivots.hang(tops, sprung, frame, spaces)
    for wheel, group, objects, does_steer in zip(wheels, members, moved, steers, strict=True):
        pivot = pivots.new_wheel(root, frame, wheel, (objects or group)[0], does_steer)
        targets = {wheel_bones.new_target(b, pivot): bones[b] for b in wheel_bones.among(group)}
        pivots.hang([*objects, *targets], pivot, frame, spaces | targets)
    guessed = f"The front of '{root.name}' is a guess. If it drives backwards, press Turn Round"
    return root, notices if is_sure else [*notices, guessed]


def add_wheel(scene: Scene, root: Object, objects: list[Object]) -> None:
    """Make one wheel of these objects, wherever the vehicle is on its way."""
    objects, transforms = _tops(objects), Transforms.now()
    for obj in objects:
        _check_part(obj, root)
        if any(role_of(each) == WHEEL for each in object_motion.self_and_ancestors(obj)):
            raise PathError(f"'{obj.name}' is part of a wheel already")
    frame = pivots.frame_of(root, transforms)
    settling = pivots.to_rest(root, pivots.body_of(root), transforms)
    _, pieces = _pieces([each for obj in objects for each in (obj, *obj.children_recursive)], scene)
    points = transform(
        np.linalg.inv(frame) @ settling,
        np.concatenate([np.zeros((0, 3)), *(p.points for p in pieces)]),
    )
    disc = (
        wheel_detection.measure(MeshPart("", points, np.eye(3)), axle=np.eye(3)[0])
        if len(points)
        else None
    )
    if disc is None or disc.radius <= 1e-4 * max(vehicle_settings(root).extent):
        raise PathError(f"The wheel '{objects[0].name}' has no size")
    spaces = {obj: settling @ space for obj, space in _spaces(objects, transforms).items()}
    pivots.hang(objects, pivots.new_wheel(root, np.eye(4), disc, objects[0], False), frame, spaces)


def remove_wheel(root: Object, pivot: Object) -> None:
    """Make the wheel's parts part of the body, and remove its pivot."""
    claim, transforms = pivots.claim_on(pivot), Transforms.now()
    claim.require_writable()
    if len(pivots.pivots_of(root)) <= 2:
        raise PathError("A vehicle needs a wheel: Take Apart removes them all")
    settling, body = pivots.to_rest(root, pivot, transforms), pivots.body_of(root)
    spaces = {obj: settling @ space for obj, space in _spaces(pivot.children, transforms).items()}
    release.restore(claim)
    targets = wheel_bones.targets_on([pivot])
    parts = [obj for obj in spaces if obj not in targets]
    pivots.hang(parts, body, pivots.frame_of(root, transforms), spaces)
    wheel_bones.release(targets)
    bpy.data.objects.remove(pivot)


def turn_round(root: Object) -> None:
    """Make its other end the front, and let the wheels there steer. It must be baked again."""
    require_local(root)
    settings, empties = vehicle_settings(root), pivots.pivots_of(root)
    half_turn = Matrix.Diagonal((-1, -1, 1, 1))
    axis, (front, back, width) = settings.forward_axis, settings.extent
    settings.forward_axis = axis.removeprefix("NEG_") if "NEG_" in axis else f"NEG_{axis}"
    settings.extent = back, front, width
    for pivot in empties:
        release.restore(pivots.claim_on(pivot))
        own = vehicle_settings(pivot)
        x, y, z = own.centre
        pivot.location = own.centre = -x, -y, z
        pivot.rotation_euler.y = own.camber = -own.camber
        pivot.matrix_parent_inverse = pivot.matrix_parent_inverse @ half_turn
        for child in pivot.children:
            child.matrix_parent_inverse = half_turn @ child.matrix_parent_inverse
    wheels = [vehicle_settings(pivot) for pivot in empties if role_of(pivot) == WHEEL]
    ahead, radii = np.array([(wheel.centre[1], wheel.radius) for wheel in wheels]).T
    for wheel, steers in zip(wheels, wheel_detection.on_front_axle(ahead, radii), strict=True):
        wheel.steers = steers


def take_apart(root: Object) -> list[Object]:
    """Give the parts back to their former parents, and remove our empties. Returns the parts."""
    if is_follower(root):
        raise PathError(f"'{root.name}' follows a path: press Stop Following first")
    ours, transforms = [root, *pivots.pivots_of(root)], Transforms.now()
    targets = wheel_bones.targets_on(ours)
    parts = [child for obj in ours for child in obj.children if child not in ours + targets]
    for obj in (*ours, *parts):
        require_local(obj)
    spaces, formers = (
        _spaces(parts, transforms),
        {obj: former_parents.find(obj, root) for obj in parts},
    )
    places = {obj: transforms.matrix(obj) for obj in (*parts, *formers.values()) if obj}
    marked = [obj for obj in root.children_recursive if pivots.vehicle_of(obj) == root]
    for obj, former in formers.items():
        obj.parent = None if obj in object_motion.self_and_ancestors(former) else former
        if obj.parent:
            to_parent = np.linalg.pinv(places[obj.parent])
            obj.matrix_parent_inverse = as_matrix(to_parent @ spaces[obj])
        elif not np.allclose(spaces[obj], np.eye(4), atol=1e-5):
            obj.matrix_basis = as_matrix(places[obj])
    for obj in (each for each in marked if is_local(each) and not role_of(each)):
        obj.property_unset("spline_vehicle")
    wheel_bones.release(targets)
    bpy.data.batch_remove(ours)
    return parts


def _check_part(obj: Object, of: Object | None = None) -> None:
    require_local(obj)
    root = pivots.vehicle_of(obj)
    if role_of(obj) or (root is not None and root != of):
        raise PathError(f"'{obj.name}' belongs to a vehicle already")
    if is_follower(obj):
        raise PathError(f"'{obj.name}' follows a path: press Stop Following first")


def _pieces(objects: list[Object], scene: Scene) -> tuple[list[Object], list[MeshPart]]:
    """Those of the objects that have a shape. An empty lends its name to its children."""
    shaped, transforms = list(filter(surfaces.may_have_faces, objects)), Transforms.now()
    found = surfaces.triangles_of(shaped, scene, clock.now(scene), lambda _: False)
    parts, pieces = [], []
    for obj, triangles in zip(shaped, found, strict=True):
        matrix, holder = transforms.matrix(obj), obj.parent
        is_held = (
            holder is not None
            and holder.type == "EMPTY"
            and wheel_detection.is_named_wheel(holder.name)
        )
        name = f"{holder.name} {obj.name}" if holder and is_held else obj.name
        if len(triangles) or obj.type == "MESH":
            points = triangles.reshape(-1, 3) if len(triangles) else matrix[None, :3, 3]
            parts.append(obj)
            pieces.append(MeshPart(name, points, matrix[:3, :3].T))
    return parts, pieces


def _tops(objects: list[Object]) -> list[Object]:
    return [
        obj
        for obj in objects
        if set(objects).isdisjoint(object_motion.self_and_ancestors(obj.parent))
    ]


def _spaces(objects: Iterable[Object], transforms: Transforms) -> dict[Object, Floats]:
    for obj in objects:
        if object_motion.has_non_object_parent(obj):
            raise PathError(
                f"'{obj.name}' hangs on a bone, a vertex or a curve: clear its parent first"
            )
    return {obj: transforms.space(obj) for obj in objects}


def _frame(wheels: list[WheelCandidate], forward: Floats) -> tuple[Floats, list[bool]]:
    """The vehicle's frame in the world, under its unsteered wheels, and which wheels steer."""
    centres, radii = np.array([w.centre for w in wheels]), np.array([w.radius for w in wheels])
    steers, frame = wheel_detection.on_front_axle(dot(centres, forward), radii), np.eye(4)
    frame[:3, :3] = np.column_stack([cross(forward, UP), forward, UP])
    frame[:3, 3] = (centres - radii[:, None] * UP)[~np.array(steers)].mean(axis=0)
    return frame, steers
