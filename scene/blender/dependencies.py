"""What Blender reads to evaluate an object, a bone or a property.

This only orders our work, finds cycles, and says where to look for a change. Whether anything has
changed is told by samples, so no setting's value is read here.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar, cast

import bpy
from bpy.types import (
    ID,
    Action,
    Collection,
    Constraint,
    Driver,
    DriverTarget,
    FCurve,
    Material,
    Modifier,
    NodesModifier,
    Object,
    PoseBone,
    Scene,
    bpy_struct,
)

from .compat import Owner, modifier_inputs, strips_of
from .object_motion import (
    CHANNELS,
    all_curves,
    has_non_object_parent,
    is_simulated,
    is_static_root,
    solves,
)

# The paths of two parts of an object: its matrix, and its evaluated geometry or whole pose.
PLACE, SHAPE = "", "data"

_BONE = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')
_CUSTOM_PROPERTY = re.compile(r'\["(?:[^"\\]|\\.)*"\](\[\d+\])?')
_PLACING = (*CHANNELS, "constraints[")
_EVALUATED = ("matrix", "head", "tail", "dimensions")
_READ_GEOMETRY = ("FOLLOW_PATH", "CLAMP_TO", "SPLINE_IK", "SHRINKWRAP", "GEOMETRY_ATTRIBUTE")
_BLOCK_SOCKETS = ("OBJECT", "COLLECTION", "IMAGE", "TEXTURE")
_SIMULATIONS = ("CLOTH", "SOFT_BODY", "DYNAMIC_PAINT", "FLUID", "EXPLODE", "PARTICLE_INSTANCE")

# By type of struct: the names of its pointers that can be set.
_POINTERS: dict[str, list[str]] = {}

_Item = TypeVar("_Item", bound=Hashable)


class Part(NamedTuple):
    """`path` is PLACE, SHAPE, or the data path of a pose bone or of a property.

    Parts keep apart what is no cycle: a rig may carry a path whose follower is its IK target.
    """

    owner: Any
    path: str = PLACE


def reachable(start: Iterable[_Item], step: Callable[[_Item], Iterable[_Item]]) -> list[_Item]:
    """`start` and all that `step` leads to from there, once each and in a steady order."""
    found = list(dict.fromkeys(start))
    seen = set(found)
    for item in found:
        for other in step(item):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def inputs(part: Part) -> Iterator[Part]:
    """The parts that this one is directly made from."""
    owner, path = part
    if path == PLACE and isinstance(owner, Object) and is_static_root(owner):
        return
    for curve in _drivers(part):
        yield from _driver_inputs(curve, part)
    if not isinstance(owner, Object):
        yield from _data_inputs(owner) if path == PLACE else ()
    elif path == PLACE:
        yield from space_inputs(owner)
        yield from _constraint_inputs(owner.constraints)
    elif path == SHAPE:
        yield from _shape_inputs(owner)
    elif bone := bone_at(owner, path):
        yield from _bone_inputs(bone)


def space_inputs(obj: Object) -> Iterator[Part]:
    """The parts that make the space which an object's own channels are in."""
    if obj.parent is None:
        return
    yield Part(obj.parent)
    if obj.parent_type == "BONE":
        yield from _bone_named(obj.parent, obj.parent_bone)
    elif has_non_object_parent(obj):
        yield Part(obj.parent, SHAPE)


def blocks_of(owner: ID) -> Iterator[ID]:
    """The data-blocks that Blender names in an update when this one is edited."""
    yield owner
    if isinstance(owner, Object) and owner.data:
        yield owner.data
    animation = getattr(owner, "animation_data", None)
    if animation:
        yield from (each.action for each in (animation, *strips_of(owner)) if each.action)


def pointers_of(obj: Object) -> dict[tuple[str | int, ...], tuple[bpy_struct, str]]:
    """The pointer settings of an object's constraints, modifiers and drivers, as (struct, name).

    The keys are plain values, which find the same setting again after an undo.
    """
    structs: dict[tuple[str | int, ...], bpy_struct] = {
        ("modifier", each.name): each for each in obj.modifiers
    }
    for holder in (obj, *(obj.pose.bones if obj.pose else ())):
        for constraint in holder.constraints:
            for index, each in enumerate((constraint, *getattr(constraint, "targets", ()))):
                structs[constraint.path_from_id(), index] = each
    for curve in obj.animation_data.drivers if obj.animation_data else ():
        for variable in curve.driver.variables:
            for index, each in enumerate(variable.targets):
                structs[curve.data_path, curve.array_index, variable.name, index] = each
    return {(*key, name): (each, name) for key, each in structs.items() for name in _pointers(each)}


def needs_scene(part: Part) -> bool:
    """Whether the part is right only in the user's own scene, played from its start."""
    owner, path = part
    if is_driven_by_scene(part):
        return True
    if not isinstance(owner, Object):
        return False
    if path == SHAPE:
        return any(map(_simulates, owner.modifiers))
    return path == PLACE and is_simulated(owner)


def is_driven_by_scene(part: Part) -> bool:
    """Whether one of its drivers reads what a scratch scene cannot give it."""
    return any(curve.driver and _reads_scene(curve.driver) for curve in _drivers(part))


def is_time_dependent(owner: ID, data_path: str) -> bool:
    """Whether a property is keyed or driven, or is the scene's frame."""
    curves = all_curves(cast(Owner, owner))
    return data_path.startswith(("frame_", *(curve.data_path for curve in curves)))


def _drivers(part: Part) -> list[FCurve]:
    owner, path = part
    animation = getattr(owner, "animation_data", None)
    if animation is None or not animation.drivers:
        return []
    starts: tuple[str, ...] = (path,)
    if isinstance(owner, Object):
        if path == PLACE:
            starts = _PLACING
        elif path == SHAPE:
            starts = ("modifiers[",)
        elif _BONE.fullmatch(path):
            starts = tuple(f"{path}.{each}" for each in _PLACING)
    # A property that is read by index, as location[0], is driven without one.
    return [
        curve
        for curve in animation.drivers
        if curve.data_path.startswith(starts) or (path and path.startswith(curve.data_path))
    ]


def _driver_inputs(curve: FCurve, driven: Part) -> Iterator[Part]:
    if curve.driver.use_self:
        yield Part(driven.owner)
    for variable in curve.driver.variables:
        if variable.type == "CONTEXT_PROP":  # Any scene may become the active one.
            yield from (Part(scene, variable.targets[0].data_path) for scene in bpy.data.scenes)
            continue
        for target in variable.targets:
            if target.id and variable.type == "SINGLE_PROP":
                yield _part_holding(target.id, target.data_path)
            elif target.id:
                yield Part(target.id)
                yield from _bone_named(target.id, target.bone_target)


def _part_holding(owner: ID, data_path: str) -> Part:
    if not isinstance(owner, Object):
        return Part(owner, data_path)
    if data_path.startswith("data.") and owner.data:
        return Part(owner.data, data_path.removeprefix("data."))
    holder = bone_path(data_path) or PLACE
    is_evaluated = data_path.removeprefix(holder).lstrip(".").startswith(_EVALUATED)
    return Part(owner, holder if is_evaluated else data_path)


def _reads_scene(driver: Driver) -> bool:
    """A scratch scene would stand in for the active one, and leaves the user's on its frame."""
    if driver.type == "SCRIPTED" and "bpy." in driver.expression:
        return True
    return any(
        not _is_copied_to_scratch_scene(target)
        if variable.type == "CONTEXT_PROP"
        else isinstance(target.id, Scene) and is_time_dependent(target.id, target.data_path)
        for variable in driver.variables
        for target in variable.targets
    )


def _is_copied_to_scratch_scene(target: DriverTarget) -> bool:
    """Of the context, that has the scene's custom properties, as they are on the first frame."""
    path = target.data_path
    return (
        target.context_property == "ACTIVE_SCENE"
        and _CUSTOM_PROPERTY.fullmatch(path) is not None
        and not any(is_time_dependent(scene, path) for scene in bpy.data.scenes)
    )


def _simulates(modifier: Modifier) -> bool:
    if isinstance(modifier, NodesModifier):
        return any(bake.node and bake.node.type == "SIMULATION_OUTPUT" for bake in modifier.bakes)
    return modifier.type in _SIMULATIONS


def _constraint_inputs(constraints: Iterable[Constraint]) -> Iterator[Part]:
    for constraint in constraints:
        for holder in (constraint, *getattr(constraint, "targets", ())):
            for name in _pointers(holder):
                block = getattr(holder, name)
                if isinstance(block, Object | Action):
                    yield Part(block)
                if not isinstance(block, Object):
                    continue
                # target goes with subtarget, pole_target with pole_subtarget, and so on.
                sub = getattr(
                    holder, name.replace("object", "target").replace("target", "subtarget"), ""
                )
                if block.type == "ARMATURE":
                    yield from _bone_named(block, sub)
                elif sub or constraint.type in _READ_GEOMETRY:
                    yield Part(block, SHAPE)


def _shape_inputs(obj: Object) -> Iterator[Part]:
    blocks = [obj.data, getattr(obj.data, "shape_keys", None), obj.instance_collection]
    blocks += [each.settings for each in obj.particle_systems]
    yield from map(Part, filter(None, blocks))
    for bone in obj.pose.bones if obj.pose else ():
        yield Part(obj, bone.path_from_id())
    for modifier in obj.modifiers:
        for block in reachable(_modifier_blocks(modifier), _contents):
            yield Part(block)
            if isinstance(block, Object):
                yield from (Part(obj), Part(block, SHAPE))


def _data_inputs(block: ID) -> Iterator[Part]:
    """Such as a texture's image, a curve's bevel object, or a collection's child collections."""
    if isinstance(block, Collection):
        yield from map(Part, block.children)
    for other in _pointed_to(block):
        yield Part(other, SHAPE if isinstance(other, Object) else PLACE)


def _modifier_blocks(modifier: Modifier) -> list[ID]:
    has_nodes = isinstance(modifier, NodesModifier) and modifier.node_group
    return _pointed_to(modifier) + _shaping(modifier_inputs(modifier) if has_nodes else ())


def _contents(block: ID) -> list[ID]:
    """What a modifier reads through a block: members, instances, and all that nodes name."""
    if isinstance(block, Collection):
        return list(block.all_objects)
    if isinstance(block, Object):
        return _shaping([block.instance_collection] if block.instance_type == "COLLECTION" else ())
    nodes = getattr(block, "nodes", ())
    sockets = (socket for node in nodes for socket in node.inputs if socket.type in _BLOCK_SOCKETS)
    named = _shaping(socket.default_value for socket in sockets)
    return named + [each for node in nodes for each in _pointed_to(node)]


def _pointed_to(struct: bpy_struct) -> list[ID]:
    return _shaping(filter(None, (getattr(struct, name) for name in _pointers(struct))))


def _shaping(values: Iterable[object]) -> list[ID]:
    """The data-blocks among these that may decide a shape."""
    return [each for each in values if isinstance(each, ID) and not isinstance(each, Material)]


def _bone_inputs(bone: PoseBone) -> Iterator[Part]:
    yield Part(bone.id_data)
    if bone.parent:
        yield Part(bone.id_data, bone.parent.path_from_id())
    yield from _constraint_inputs(bone.constraints)
    bones = bone.id_data.pose.bones
    below = reachable(bone.bone.children, lambda each: each.children)
    for tip in (bones[each.name] for each in below):
        if any(solves(constraint, tip, bone) for constraint in tip.constraints):
            yield Part(bone.id_data, tip.path_from_id())


def _bone_named(obj: ID, name: str) -> list[Part]:
    pose = getattr(obj, "pose", None)
    bone = pose.bones.get(name) if pose and name else None
    return [Part(obj, bone.path_from_id())] if bone else []


def bone_path(data_path: str) -> str:
    """The start of a data path that names a pose bone, or ""."""
    match = _BONE.match(data_path)
    return match[0] if match else ""


def bone_at(owner: ID, path: str) -> PoseBone | None:
    match, pose = _BONE.fullmatch(path), getattr(owner, "pose", None)
    return pose.bones.get(re.sub(r"\\(.)", r"\1", match[1])) if match and pose else None


def _pointers(struct: bpy_struct) -> list[str]:
    """The names of Blender's own settings of a struct that point to something."""
    rna: Any = struct.bl_rna
    if rna.identifier not in _POINTERS:
        _POINTERS[rna.identifier] = [
            each.identifier
            for each in rna.properties
            if each.type == "POINTER" and not each.is_readonly and not each.is_runtime
        ]
    return _POINTERS[rna.identifier]
