"""Everything that differs between Blender versions.

Up to 4.3 an action holds its F-curves itself. From 4.4 they are in a channelbag, one for each slot.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, NamedTuple

import bpy
from bpy.types import ID, Action, Camera, Curve, Curves, FCurve, NlaStrip, Object, Scene, ViewLayer

from .data_blocks import is_local

_SLOTTED = bpy.app.version >= (4, 4, 0)
CAN_DESELECT_KEYS = bpy.app.version >= (4, 3, 0)
# The OBJ importer can give a NURBS knots of its own.
HAS_CUSTOM_KNOTS = bpy.app.version >= (4, 5, 0)
# The 4.2 wheel crashes in its own clean-up, even after nothing more than a glTF export.
WHEEL_CRASHES_ON_EXIT = bpy.app.version < (4, 3, 0)
# From 5.0, the properties of add-ons are stored apart from custom properties.
_HAS_SYSTEM_PROPERTIES = bpy.app.version >= (5, 0, 0)

# The data-blocks whose animation we read or write.
Owner = Object | Camera | Curve | Curves | Scene


def update_in_handler(layer: ViewLayer | None) -> None:
    """`layer.update()`, made safe to call from `depsgraph_update_post`.

    There Blender 4 copies the scene again and leaves its view layer unevaluated, which crashes
    later. Any change to the scene has it evaluated, so a setting is set to what it is: one
    that, unlike most, does not make a window evaluate the frame again.
    """
    scene = layer.id_data if layer else None
    assert layer and isinstance(scene, Scene)
    if scene.is_editable:
        scene.use_stamp_note = scene.use_stamp_note
    layer.update()


class Slot(NamedTuple):
    """The F-curves that an action has for one data-block. Before 4.4, those are all that it has."""

    action: Action | None
    # Empty if there is no such slot, and before 4.4.
    identifier: str = ""

    @property
    def handle(self) -> int:
        """Its number, which a rename leaves as it is, or 0."""
        return self.action.slots[self.identifier].handle if self.action and self.identifier else 0

    @property
    def users(self) -> int:
        """The users of the action, less those that play another slot of it."""
        if self.action is None:
            return 0
        others = (
            each.users() for each in _slots(self.action) if each.identifier != self.identifier
        )
        return self.action.users - self.action.use_fake_user - sum(map(len, others))

    def curves(self) -> list[FCurve]:
        if self.action is None:
            return []
        if not _SLOTTED:
            return list(self._container().fcurves)
        # A bag from this call, unlike one from iterating, carries no chain of ancestors, which
        # Blender would copy for every key that it reads or writes: a factor of five.
        bags = (
            strip.channelbag(slot)  # type: ignore[attr-defined]
            for slot in self.action.slots
            if slot.identifier == self.identifier
            for layer in self.action.layers
            for strip in layer.strips
        )
        return [curve for bag in bags if bag for curve in bag.fcurves]

    def new_curve(self, data_path: str, index: int, group: str = "") -> FCurve:
        bag = self._container()
        if not _SLOTTED:
            return bag.fcurves.new(data_path, index=index, action_group=group)
        curve = bag.fcurves.new(data_path, index=index)
        if group:
            curve.group = bag.groups.get(group) or bag.groups.new(group)
        return curve

    def remove_curve(self, curve: FCurve) -> None:
        self._container().fcurves.remove(curve)

    def remove(self) -> None:
        """Remove the slot with its curves, unless it still animates something."""
        if self.action and self.identifier and not self.action.slots[self.identifier].users():
            self.action.slots.remove(self.action.slots[self.identifier])

    def _container(self) -> Any:
        """The channelbag, or before 4.4 the action itself."""
        action = self.action
        if action is None or not _SLOTTED:
            return action
        layer = action.layers[0] if action.layers else action.layers.new("Layer")
        strip: Any = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
        return strip.channelbag(action.slots[self.identifier], ensure=True)


def _slots(action: Action) -> list[bpy.types.ActionSlot]:
    return list(action.slots) if _SLOTTED else []


def slots_in(action: Action) -> list[Slot]:
    return [Slot(action, each.identifier) for each in action.slots] if _SLOTTED else [Slot(action)]


def action_of(owner: Owner) -> Action | None:
    return owner.animation_data.action if owner.animation_data else None


def slot_of(owner: Owner) -> Slot:
    """The slot of its active action that animates `owner`."""
    return _played_by(owner.animation_data) if owner.animation_data else Slot(None)


def _played_by(player: bpy.types.AnimData | NlaStrip) -> Slot:
    slot = player.action_slot if _SLOTTED else None
    return Slot(player.action, slot.identifier if slot else "")


def ensure_slot(owner: Owner) -> Slot:
    """As `slot_of`, with a new slot if its active action has none for it."""
    animation = owner.animation_data
    if _SLOTTED and animation.action_slot is None:
        animation.action_slot = animation.action.slots.new(owner.id_type, owner.name)
    return slot_of(owner)


def new_action(name: str, owner: Owner) -> Slot:
    """An empty action that would suit `owner`, and is not assigned to it.

    Its slot is named as the one that `owner` plays, or the FBX exporter would unassign that.
    """
    action, slot_name = bpy.data.actions.new(name), slot_of(owner).identifier[2:] or owner.name
    return Slot(action, action.slots.new(owner.id_type, slot_name).identifier if _SLOTTED else "")


def action_curves(action: Action | None) -> list[FCurve]:
    """The F-curves of all its slots."""
    return [curve for slot in slots_in(action) for curve in slot.curves()] if action else []


def curves_of(owner: Owner) -> list[FCurve]:
    """The F-curves that the active action has for `owner`."""
    return slot_of(owner).curves()


def strip_slots(owner: Owner, playing: bool = False) -> list[Slot]:
    return [_played_by(strip) for strip in strips_of(owner, playing)]


def strip_curves(owner: Owner) -> list[FCurve]:
    """The F-curves that NLA strips play on `owner`. An imported rig has many on muted tracks."""
    return [curve for slot in strip_slots(owner, playing=True) for curve in slot.curves()]


def strips_of(owner: ID, playing: bool = False) -> list[NlaStrip]:
    """All NLA strips, those inside meta strips too."""
    animation = getattr(owner, "animation_data", None)
    tracks = animation.nla_tracks if animation else ()
    strips = [s for t in tracks if not (playing and t.mute and not t.is_solo) for s in t.strips]
    for strip in strips:
        strips += strip.strips
    return strips


def other_slot_users(owner: Owner) -> list[Owner]:
    """What else the owner's action animates, through slots of their own.

    Keying a camera's lens or a material makes such a slot in the action of their object.
    """
    action, own = slot_of(owner)
    others = (slot for slot in _slots(action) if slot.identifier != own) if action else ()
    users: list[Any] = [user for slot in others for user in slot.users()]
    return [user for user in users if user != owner]


def has_own_action(owner: Owner) -> bool:
    """Whether it plays an action of this file, in a slot that nothing else uses."""
    slot = slot_of(owner)
    return slot.action is not None and is_local(slot.action) and slot.users <= 1


def is_tweaking(owner: Owner) -> bool:
    """Whether it is in the NLA's tweak mode, where its action cannot be replaced."""
    return bool(owner.animation_data and owner.animation_data.use_tweak_mode)


def find_slot(
    action: Action | None, handle: int, identifier: str, data_paths: Collection[str]
) -> Slot:
    """A slot that was noted earlier, with curves on these data paths.

    Release 1.0 noted no handle, and nothing can be noted before 4.4: there the curves tell.
    """
    if not _SLOTTED or action is None:
        return Slot(action)
    slots = slots_in(action)
    noted = [each for each in slots if each.handle == handle]
    noted += [each for each in slots if not handle and each.identifier == identifier]
    # A visit to a Blender without slots leaves one slot, with a new handle.
    if noted or (handle and len(slots) > 1):
        return noted[0] if noted else Slot(action)

    def likeness(slot: Slot) -> tuple[int, bool]:
        found = {curve.data_path for curve in slot.curves()}.intersection(data_paths)
        return len(found), not action.slots[slot.identifier].users()

    best = max(slots, key=likeness, default=None)
    return best if best and likeness(best)[0] else Slot(action)


def assign(owner: Owner, slot: Slot) -> None:
    animation = owner.animation_data or owner.animation_data_create()
    animation.action = slot.action
    if _SLOTTED and slot.action is not None:
        animation.action_slot = slot.action.slots.get(slot.identifier)


def copy_slot(slot: Slot, name: str) -> Slot:
    """A new action with a copy of the slot's F-curves, and no others."""
    assert slot.action is not None
    action = slot.action.copy()
    assert action is not None
    action.name, action.use_fake_user, action.use_frame_range = name, False, False
    for other in _slots(action):
        if other.identifier != slot.identifier:
            action.slots.remove(other)
    return Slot(action, slot.identifier)


def assign_own_copy(owner: Owner, name: str) -> Action:
    """Give `owner` a new action, with a copy of the F-curves that it has now and no others."""
    played = slot_of(owner)
    assign(owner, copy_slot(played, name) if played.action else new_action(name, owner))
    action = ensure_slot(owner).action
    assert action is not None
    return action


def leftover_groups(obj: Object, names: Collection[str]) -> list[str]:
    """Those of our groups of settings that Blender 5 has left behind as custom properties too."""
    found = (name for name in names if _HAS_SYSTEM_PROPERTIES and hasattr(obj.get(name), "keys"))
    return [name for name in found if obj.is_property_set(name)]


def remove_system_properties(block: ID, prefix: str) -> None:
    """Remove the hidden copies that Blender 5 has made of custom properties with this prefix."""
    hidden = block.bl_system_properties_get() if _HAS_SYSTEM_PROPERTIES else None
    for name in list(hidden.keys()) if hidden else ():
        if name.startswith(prefix):
            del hidden[name]


def modifier_inputs(modifier: Any) -> list[Any]:
    """The values of a Geometry Nodes modifier's inputs: custom properties before Blender 5.2."""
    if not hasattr(modifier, "properties"):
        return list(modifier.values())
    inputs = modifier.properties.inputs
    names = (each.identifier for each in inputs.bl_rna.properties)
    return [getattr(getattr(inputs, name), "value", None) for name in names]
