"""Everything that differs between Blender versions.

Up to 4.3 an action holds its F-curves itself. From 4.4 they are in a channelbag, one for each slot.
"""

from __future__ import annotations

from typing import Any

import bpy
from bpy.types import Action, FCurve

_SLOTTED = bpy.app.version >= (4, 4, 0)
# The 4.2 wheel crashes in its own clean-up, even after nothing more than a glTF export.
WHEEL_CRASHES_ON_EXIT = bpy.app.version < (4, 3, 0)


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


def remembered_slot(action: Any, slot: str) -> str:
    """A slot of `action` by its stored identifier. Files from before slots stored none."""
    if _SLOTTED and not slot and action is not None and len(action.slots) == 1:
        only = action.slots[0].identifier
        return only if only.endswith("Legacy Slot") else slot
    return slot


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
