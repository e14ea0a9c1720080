"""Everything that differs between Blender versions.

Up to 4.3 an action holds its F-curves itself. From 4.4 they are in a channelbag, one for each slot.
"""

from __future__ import annotations

from typing import Any

import bpy
from bpy.types import Action, FCurve

from .data_blocks import is_local

_SLOTTED = bpy.app.version >= (4, 4, 0)
CAN_DESELECT_KEYS = bpy.app.version >= (4, 3, 0)
# The OBJ importer can give a NURBS knots of its own.
HAS_CUSTOM_KNOTS = bpy.app.version >= (4, 5, 0)
# The 4.2 wheel crashes in its own clean-up, even after nothing more than a glTF export.
WHEEL_CRASHES_ON_EXIT = bpy.app.version < (4, 3, 0)


def update_in_handler(layer: Any) -> None:
    """`layer.update()`, made safe to call from `depsgraph_update_post`.

    There Blender 4 copies the scene again and leaves its view layer unevaluated, which crashes
    later. Any change to the scene has it evaluated, so a setting is set to what it is: one
    that, unlike most, does not make a window evaluate the frame again.
    """
    scene = layer.id_data
    if scene.is_editable:
        scene.use_stamp_note = scene.use_stamp_note
    layer.update()


def active_slot(owner: Any) -> str:
    """The identifier of the slot that animates `owner`, or ""."""
    slot = owner.animation_data.action_slot if _SLOTTED and owner.animation_data else None
    return slot.identifier if slot else ""


def action_curves(action: Any, slot: str | None = None) -> list[FCurve]:
    """The F-curves of one slot, or of all slots."""
    if action is None:
        return []
    if not _SLOTTED:
        return list(action.fcurves)
    # A bag from this call, unlike one from iterating, carries no chain of ancestors, which
    # Blender would copy for every key that it reads or writes: a factor of five.
    bags = [
        strip.channelbag(each)
        for each in action.slots
        if slot in (None, each.identifier)
        for layer in action.layers
        for strip in layer.strips
    ]
    return [curve for bag in bags if bag for curve in bag.fcurves]


def curves_of(owner: Any) -> list[FCurve]:
    """The F-curves that the active action has for `owner`."""
    animation = owner.animation_data
    return action_curves(animation.action, active_slot(owner)) if animation else []


def strip_curves(owner: Any) -> list[FCurve]:
    """The F-curves that NLA strips play on `owner`. An imported rig has many on muted tracks."""
    found = []
    for strip in strips_of(owner, playing=True):
        slot = strip.action_slot if _SLOTTED else None
        found += action_curves(strip.action, slot.identifier if slot else "")
    return found


def strips_of(owner: Any, playing: bool = False) -> list[Any]:
    """All NLA strips, those inside meta strips too."""
    animation = getattr(owner, "animation_data", None)
    tracks = animation.nla_tracks if animation else ()
    strips = [s for t in tracks if not (playing and t.mute and not t.is_solo) for s in t.strips]
    for strip in strips:
        strips += strip.strips
    return strips


def other_slot_users(owner: Any) -> list[Any]:
    """What else the owner's action animates, through slots of their own.

    Keying a camera's lens or a material makes such a slot in the action of their object.
    """
    action = owner.animation_data.action if _SLOTTED and owner.animation_data else None
    if action is None:
        return []
    own = active_slot(owner)
    return [
        user
        for slot in action.slots
        if slot.identifier != own
        for user in slot.users()
        if user != owner
    ]


def users_of_slot(action: Any, slot: str) -> int:
    """The users of an action, less those that play another slot of it."""
    others = [each for each in action.slots if each.identifier != slot] if _SLOTTED else []
    return action.users - action.use_fake_user - sum(len(each.users()) for each in others)


def has_own_action(owner: Any) -> bool:
    """Whether it plays an action of this file, in a slot that nothing else plays."""
    action = owner.animation_data and owner.animation_data.action
    return bool(action) and is_local(action) and users_of_slot(action, active_slot(owner)) <= 1


def is_tweaking(owner: Any) -> bool:
    """Whether it is in the NLA's tweak mode, where its action cannot be replaced."""
    return bool(owner.animation_data and owner.animation_data.use_tweak_mode)


def release_slot(action: Any, slot: str) -> None:
    """Remove a slot with its curves, unless it still animates something."""
    if not action.slots[slot].users():
        action.slots.remove(action.slots[slot])


def active_handle(owner: Any) -> int:
    """The number of the slot that animates `owner`, which a rename leaves as it is, or 0."""
    return owner.animation_data.action_slot_handle if active_slot(owner) else 0


def find_slot(action: Any, handle: int, identifier: str, data_paths: set[str]) -> str:
    """The present identifier of a slot that was noted earlier, or "".

    Version 1 noted no handle, and before slots no identifier: there the curves tell which it is.
    """
    if not _SLOTTED or action is None:
        return ""
    if handle:
        return next((each.identifier for each in action.slots if each.handle == handle), "")
    if identifier in action.slots:
        return identifier

    def likeness(slot: Any) -> tuple[int, bool]:
        found = {curve.data_path for curve in action_curves(action, slot.identifier)}
        return len(found & data_paths), not slot.users()

    best = max(action.slots, key=likeness, default=None)
    return best.identifier if best and likeness(best)[0] else ""


def assign(owner: Any, action: Action | None, slot: str = "") -> None:
    animation = owner.animation_data_create()
    animation.action = action
    if _SLOTTED and action is not None:
        animation.action_slot = action.slots.get(slot)


def assign_own_copy(owner: Any, name: str) -> Action:
    """Give `owner` a new action, with a copy of the F-curves that it has now and no others."""
    animation = owner.animation_data_create()
    slot = active_slot(owner)
    action = animation.action.copy() if animation.action else bpy.data.actions.new(name)
    action.name, action.use_fake_user, action.use_frame_range = name, False, False
    if _SLOTTED:
        for other in [each for each in action.slots if each.identifier != slot]:
            action.slots.remove(other)
        slot = slot or action.slots.new(owner.id_type, owner.name).identifier
    assign(owner, action, slot)
    return action


def new_curve(owner: Any, data_path: str, index: int, group: str) -> FCurve:
    if not _SLOTTED:
        return _container(owner).fcurves.new(data_path, index=index, action_group=group)
    bag = _container(owner)
    curve = bag.fcurves.new(data_path, index=index)
    if group:
        curve.group = bag.groups.get(group) or bag.groups.new(group)
    return curve


def remove_curve(owner: Any, curve: FCurve) -> None:
    _container(owner).fcurves.remove(curve)


def _container(owner: Any) -> Any:
    animation = owner.animation_data
    action = animation.action
    if not _SLOTTED:
        return action
    if animation.action_slot is None:
        animation.action_slot = action.slots.new(owner.id_type, owner.name)
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(animation.action_slot, ensure=True)


def modifier_inputs(modifier: Any) -> list[Any]:
    """The values of a Geometry Nodes modifier's inputs: custom properties before Blender 5.2."""
    if not hasattr(modifier, "properties"):
        return list(modifier.values())
    inputs = modifier.properties.inputs
    names = (each.identifier for each in inputs.bl_rna.properties)
    return [getattr(getattr(inputs, name), "value", None) for name in names]
