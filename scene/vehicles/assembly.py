"""Making a model into a vehicle, and taking it apart.

The parts hang on empties, which take the keys: one for the body, one for each wheel and one for
what only steers with a wheel, all under a root that follows the path. A part keeps its origin,
scale and rotation mode, as only its parent and its parent inverse change.
"""

from __future__ import annotations

from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Collection, Object, PoseBone, Scene

from ...math import PathError
from ...math.arrays import UP, Floats, cross, dot, transform, unit
from ...math.vehicles import front_detection, part_roles, wheel_detection
from ...math.vehicles.cylinders import Cylinder
from ...math.vehicles.part_roles import Role
from ...math.vehicles.wheel_detection import Tyre
from ..blender import object_motion
from ..blender.data_blocks import by_name, is_local, require_local
from ..blender.rna import as_array, as_matrix
from ..blender.transforms import Transforms
from ..settings.access import BODY, is_follower, role_of
from . import former_parents, held_keys, kind, model, pivots, splitting, wheel_bones
from .model import Model


@dataclass(frozen=True)
class _Layout:
    """What was found in a model, before anything is changed."""

    model: Model
    tyres: list[Tyre]
    wheels: list[Cylinder]
    steers: list[bool]
    # For each part of the model.
    roles: list[Role]
    # From the vehicle's frame to the world, and the points of the solid parts in that frame.
    frame: Floats
    points: Floats
    is_front_named: bool


def make(
    scene: Scene, collection: Collection, selected: list[Object], is_turned: bool = False
) -> tuple[Object, list[str]]:
    """Make a vehicle of the selection. Return the empty that is to follow, and notices.

    With `is_turned`, its front is the other end than the one that is found.
    """
    chosen = {each for obj in selected for each in (obj, *obj.children_recursive)}
    objects = by_name(wheel_bones.with_skins(chosen, scene))
    for obj in objects:
        pivots.check_part(obj)
    found, transforms = model.read(objects, scene), Transforms.now()
    if not found.parts:
        raise PathError("The selection has no faces: select the meshes of the vehicle")
    # The largest object stands for the model, whichever is active.
    main = max(_boxes(found).items(), key=lambda item: np.ptp(item[1], axis=0).prod())[0]
    top = [obj for obj in object_motion.self_and_ancestors(main) if obj in objects][-1]
    axes = unit(transforms.matrix(top)[:3, :3].T)
    layout = _lay_out(*_find_tyres(found, objects), axes, is_turned)
    if not layout.tyres and main.instance_type == "COLLECTION":
        raise PathError(
            f"'{main.name}' is a collection instance, whose wheels cannot move: use Object > "
            "Apply > Make Instances Real, and select the result"
        )

    root = pivots.new_root(collection, layout.frame, axes[1], layout.points)
    if top.parent is not None:
        root.parent = top.parent
        root.matrix_parent_inverse = as_matrix(np.linalg.pinv(transforms.matrix(top.parent)))
    notices = _hang_parts(root, objects, main, layout, transforms)
    if layout.wheels and not any(layout.steers):
        notices.append(
            f"'{root.name}' has one axle, as a trailer does. If wheels are missing, take it "
            "apart and stand it level, or separate each wheel and press Add Wheel"
        )
    if not (layout.is_front_named or is_turned):
        notices.append(
            f"The front of '{root.name}' is a guess. If it drives backwards, press Turn Round"
        )
    return root, kind.layout_notices(root) + notices


def take_apart(root: Object) -> tuple[list[Object], list[str]]:
    """Put the model back as it was, and remove our empties. Returns its objects, and notices."""
    if is_follower(root):
        raise PathError(f"'{root.name}' follows a path: press Stop Following first")
    ours = [root, *pivots.pivots_of(root)]
    targets = wheel_bones.targets_on(ours)
    own = [obj for obj in root.children_recursive if pivots.vehicle_of(obj) == root]
    hung = [obj for obj in own if obj.parent in ours and obj not in ours + targets]
    for obj in (*ours, *hung):
        require_local(obj)
    former_parents.restore(hung, root, Transforms.now())
    parts = [obj for obj in own if is_local(obj) and not role_of(obj)]
    notices = [notice for obj in parts for notice in held_keys.let_go(obj)]
    names = {obj.name for obj in parts}
    notices += splitting.join(parts)
    wheel_bones.release(targets)
    bpy.data.batch_remove(ours)
    parts = [obj for obj in bpy.data.objects if obj.name in names and is_local(obj)]
    for obj in parts:
        obj.property_unset("spline_vehicle")
    return parts, notices


def _boxes(found: Model) -> dict[Object, Floats]:
    """The corners of the solid parts of each object."""
    corners: dict[Object, list[Floats]] = {}
    for index in np.flatnonzero(wheel_detection.solid_parts(found.parts)).tolist():
        if isinstance(holder := found.holders[index], Object):
            corners.setdefault(holder, []).append(found.parts[index].box)
    return {obj: np.concatenate(boxes) for obj, boxes in corners.items()}


def _find_tyres(found: Model, objects: list[Object]) -> tuple[Model, list[Tyre]]:
    """Wheels are bones if the model's rig has them, so that its meshes stay whole."""
    boned = model.by_bones(found, objects)
    tyres = wheel_detection.find_tyres(boned.parts) if boned else []
    holders = [boned.holders[tyre.part] for tyre in tyres] if boned else []
    if boned and None not in holders and any(isinstance(each, PoseBone) for each in holders):
        for bone in (each for each in holders if isinstance(each, PoseBone)):
            wheel_bones.check(bone)
        return boned, tyres
    return found, wheel_detection.find_tyres(found.parts)


def _lay_out(found: Model, tyres: list[Tyre], axes: Floats, is_turned: bool) -> _Layout:
    """`axes` are those of the model, as rows."""
    solid = np.flatnonzero(wheel_detection.solid_parts(found.parts)).tolist()
    points = np.concatenate([found.parts[index].points for index in solid])
    wheels, names = [tyre.shape for tyre in tyres], [found.parts[tyre.part].name for tyre in tyres]
    usual = -axes[1] if abs(axes[1, 2]) < 0.5 else np.array([0.0, -1.0, 0.0])
    axis = front_detection.level_axis(wheels, points, axes)
    forward, is_named = front_detection.front_of(axis, wheels, names, found.labels, points, usual)
    forward = -forward if is_turned else forward

    frame = np.eye(4)
    frame[:3, :3] = np.column_stack([cross(forward, UP), forward, UP])
    centres = np.array([wheel.centre for wheel in wheels]).reshape(-1, 3)
    radii = np.array([wheel.radius for wheel in wheels])
    steers = wheel_detection.steered(dot(centres, forward), radii) if wheels else []
    roles, wheels = part_roles.assign(found.parts, tyres, forward, steers)
    if wheels:  # The origin is on the ground, under the unsteered wheels.
        bottoms = np.array([wheel.centre - wheel.radius * UP for wheel in wheels])
        frame[:3, 3] = bottoms[~np.array(steers)].mean(axis=0)
    else:
        local = points @ frame[:3, :3]
        low, high = local.min(axis=0), local.max(axis=0)
        frame[:3, 3] = frame[:3, :3] @ [*(low + high)[:2] / 2, low[2]]
    points = transform(np.linalg.inv(frame), points)
    return _Layout(found, tyres, wheels, steers, roles, frame, points, is_named)


def _hang_parts(
    root: Object, objects: list[Object], main: Object, layout: _Layout, transforms: Transforms
) -> list[str]:
    """Make the pivots, and hang each object, piece of a mesh or bone on the one of its role."""
    spaces = {obj: pivots.space_of(obj, transforms) for obj in objects}
    roles = _split_by_role(layout, spaces, transforms)
    for obj in objects:
        for cutter in (each for each in model.cutters_of(obj) if each in objects):
            roles.setdefault(cutter, roles.get(obj, Role()))
    by_role = {Role(): _new_body(root, layout)}
    for number, tyre in enumerate(layout.tyres):
        role, holder = Role(part_roles.ROLLS, number), layout.model.holders[tyre.part]
        rolling = [each for each in roles if roles[each] == role]
        named = holder if holder and holder in rolling else rolling[0]
        by_role[role] = pivots.new_wheel(
            root, layout.frame, layout.wheels[number], named.name, layout.steers[number]
        )
    for role in sorted(set(roles.values()) - set(by_role)):
        by_role[role] = pivots.steering_pivot(root, by_role[Role(part_roles.ROLLS, role.wheel)])

    def carried_as(obj: Object | None) -> Role | None:
        """The role that it would pass on to a child."""
        if obj is None or obj not in spaces:
            return None
        return roles.get(obj) or carried_as(obj.parent) or Role()

    carriers = {obj for obj in object_motion.self_and_ancestors(main) if obj in objects}
    moving = {obj for obj in objects if roles.get(obj, Role()) != Role()}
    held = [obj for obj in by_name(carriers | moving) if held_keys.hold(obj)]
    # A copy is hung in any case, as it has lost the constraints that may have placed it.
    hung = {
        obj: own
        for obj in spaces
        if (own := carried_as(obj)) and (own != carried_as(obj.parent) or obj not in objects)
    }
    bones = {bone: wheel_bones.matrix_of(bone) for bone in roles if isinstance(bone, PoseBone)}
    notices = wheel_bones.overridden(bones)
    for bone, matrix in bones.items():
        target = wheel_bones.new_target(bone, by_role[roles[bone]])
        hung[target], spaces[target] = roles[bone], matrix
    for obj, role in hung.items():
        pivots.hang(obj, by_role[role], layout.frame, spaces[obj])
    if held:
        notices.append(f"The animation of '{held[0].name}' is held still until Take Apart")
    return notices


def _new_body(root: Object, layout: _Layout) -> Object:
    """The body's pivot is amid the wheels, where it pitches and rolls."""
    centres = [wheel.centre for wheel in layout.wheels] or [layout.frame[:3, 3]]
    middle = transform(np.linalg.inv(layout.frame), np.mean(centres, axis=0))
    return pivots.new_pivot(root, f"{root.name} Body", BODY, middle)


def _split_by_role(
    layout: _Layout, spaces: dict[Object, Floats], transforms: Transforms
) -> dict[Object | PoseBone, Role]:
    """The role of each object and moving bone. Meshes are split, and their copies get `spaces`."""
    found, roles = layout.model, {}
    table = sorted(set(layout.roles))  # The body comes first.
    groups = np.array([table.index(role) for role in layout.roles])
    for holder, role in zip(found.holders, layout.roles, strict=True):
        is_bone = isinstance(holder, PoseBone)
        if holder and not (is_bone and (role == Role() or holder.bone.use_connect)):
            roles[holder] = role
    for obj, parts in found.face_parts.items():
        if len(np.unique(groups[parts])) > 1:
            space = transforms.matrix(obj) @ np.linalg.pinv(as_array(obj.matrix_basis))
            for group, piece in splitting.split(obj, found, groups).items():
                roles[piece] = role = table[group]
                if piece != obj:
                    piece.name = (
                        f"{obj.name} {'Wheel' if role.name == part_roles.ROLLS else 'Steering'}"
                    )
                    spaces[piece] = space
    return roles
