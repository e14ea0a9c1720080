"""A claim: the channels that one follower has taken over on one data-block, its owner.

The curves that a bake replaces always wait in another action, the claim's original.

- An object or camera data plays a working copy of its action, and the original is the user's own.
- Bones are claimed in place, in the action that their armature plays, since several may follow
  while the animator goes on keying the rest. The original is a backup of the replaced curves.

`writer` claims channels and writes them, and `release` gives them back.
"""

from __future__ import annotations

import json
from dataclasses import dataclass

import bpy
from bpy.types import Action, Camera, Object

from ...math import PathError
from ..blender import compat
from ..blender.compat import Slot
from ..blender.data_blocks import is_local, require_local
from ..blender.rna import store
from ..blender.signatures import STAMP
from ..settings.access import follow_settings
from ..settings.follow_settings import BakeRecord
from . import stamps
from .action_copies import Source
from .checksums import Channels
from .rest_values import RestValues
from .stamps import Stamp


@dataclass(frozen=True)
class Claim:
    owner: Object | Camera
    record: BakeRecord
    in_place: bool = False

    @property
    def rest_values(self) -> RestValues:
        """The data paths that are claimed, with the values that they had."""
        return json.loads(self.record.channels) if self.record.channels else {}

    @property
    def original(self) -> Source:
        record = self.record
        copied = json.loads(record.copied or "{}")
        slot = compat.find_slot(
            record.original, record.original_handle, record.original_slot, copied
        )
        return Source(slot, copied)

    @property
    def shares_original(self) -> bool:
        """Whether something else uses it. 4.5 counts our pointer twice in a 5.x file."""
        action = self.record.original
        if action is None or action.users - action.use_fake_user < 2:
            return False
        return bool(bpy.data.user_map(subset=[action])[action] - {self.record.id_data})

    @property
    def stamp_name(self) -> str:
        return self.record.stamp if self.in_place else STAMP

    @property
    def stamp(self) -> Stamp | None:
        """That of the bake, if the owner plays it as its active action."""
        return self.stamp_on(compat.slot_of(self.owner))

    @property
    def is_in_strip(self) -> bool:
        """Whether the owner plays the bake through an NLA strip."""
        return any(map(self.stamp_on, compat.strip_slots(self.owner, playing=True)))

    def stamp_on(self, slot: Slot) -> Stamp | None:
        stamp = stamps.read(slot.action, self.stamp_name) if self.record.channels else None
        if stamp and stamp.claim and self.record.stamp and stamp.claim != self.record.stamp:
            return None  # It is a working copy of another original.
        if stamp is None or slot.action is None or stamp.slot in (0, slot.handle):
            return stamp
        is_in_another = any(each.handle == stamp.slot for each in compat.slots_in(slot.action))
        return None if is_in_another else stamp

    def unedited_keys(self, slot: Slot | None = None) -> Channels | None:
        """The baked keys in a slot, by default the active one, or None if they were edited."""
        if not self.record.channels:
            return Channels({})
        slot = slot or compat.slot_of(self.owner)
        stamp = self.stamp_on(slot)
        found = stamp and Channels.read(slot, stamp.channels)
        return found if stamp and found and found.checksum == stamp.checksum else None

    def idle_bakes(self) -> list[Slot]:
        """The bakes in place that nothing plays, as after the animator has changed action."""
        actions: list[Action] = list(bpy.data.actions) if self.in_place else []
        slots = (
            compat.find_slot(action, stamp.slot, "", stamp.channels)
            for action in filter(is_local, actions)
            if (stamp := stamps.read(action, self.stamp_name))
        )
        return [slot for slot in slots if not count_players(slot)]

    def require_writable(self) -> None:
        require_local(self.record.id_data or self.owner)
        require_writable(self.owner)

    def set_rest_values(self, values: RestValues) -> None:
        store(self.record, channels=json.dumps(values))

    def set_original(self, original: Source) -> None:
        store(
            self.record,
            original=original.slot.action,
            original_slot=original.slot.identifier,
            original_handle=original.slot.handle,
            copied=json.dumps(original.copied),
        )

    def clear(self) -> None:
        store(self.record, channels="", copied="", stamp="")
        store(self.record, original=None, original_slot="", original_handle=0)


def own_claim(follower: Object) -> Claim:
    """The claim on the follower itself, which every kind of follower has."""
    return Claim(follower, follow_settings(follower).object_record)


def require_writable(owner: Object | Camera) -> None:
    """An editable library override will do, as it can have an action of its own."""
    override = owner.override_library
    if owner.library or (override and override.is_system_override):
        raise PathError(f"'{owner.name}' is linked: make an editable library override of it")
    if compat.is_tweaking(owner):
        raise PathError(f"'{owner.name}' is in NLA tweak mode: leave it first")


def count_players(slot: Slot) -> int:
    """How often objects play the slot, as their active action or in a strip that is not muted."""
    return sum(
        [compat.slot_of(obj), *compat.strip_slots(obj, playing=True)].count(slot)
        for obj in bpy.data.objects
        if obj.animation_data
    )
