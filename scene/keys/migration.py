"""Bringing the claims in place of release 1.1 up to date.

Its record held the checksum of the baked keys, where the action now has a stamp. Its backup was a
copy of the whole action, with no checksums, and with no slot if it was made before Blender 4.4.
"""

from __future__ import annotations

import bpy
from bpy.types import Action

from ..blender import compat, fcurves, typed
from ..blender.compat import Slot
from ..blender.data_blocks import is_local
from ..blender.rna import store
from ..blender.signatures import digest
from . import stamps
from .action_copies import Source
from .checksums import Channels
from .claims import Claim, count_players
from .stamps import Stamp


def upgrade(claim: Claim) -> None:
    record, claimed = claim.record, list(claim.rest_values)
    if not claim.in_place or not claimed or record.stamp:
        return
    checksum, bake = record.copied, _find_bake(claim)
    # The name is the same each time, in case undo takes back only the record.
    store(record, stamp=stamps.IN_PLACE + digest([typed.owning_object(record).name, checksum])[:12])
    if bake:
        stamps.write(bake.action, record.stamp, Stamp(claimed, checksum, slot=bake.handle))
    backup = compat.find_slot(record.original, 0, record.original_slot, claimed)
    # The backup counts as edited, and so stays, if it has a curve of which there is no other copy.
    others = [action for action in _backups() if action != backup.action]
    kept = [*(slot for action in others for slot in compat.slots_in(action)), *filter(None, [bake])]
    elsewhere = {each for slot in kept for each in Source.of(slot).copied.items()}
    spare = {*claimed, *(each.data_path for each in backup.curves() if fcurves.is_generated(each))}
    copied = Source.of(backup).copied.items()
    claim.set_original(Source(backup, dict(e for e in copied if e[0] in spare or e in elsewhere)))


def _backups() -> list[Action]:
    return [action for action in bpy.data.actions if " Earlier" in action.name]


def _find_bake(claim: Claim) -> Slot | None:
    """The active slot if it has baked keys, or else one that has them as they were written."""
    active, claimed = compat.slot_of(claim.owner), claim.rest_values
    if any(map(fcurves.is_generated, fcurves.among(active.curves(), claimed))):
        return active if active.action and is_local(active.action) else None
    # The backup of one bone also has the bakes of those that followed before it.
    actions = (each for each in bpy.data.actions if is_local(each) and each not in _backups())
    slots = (slot for action in actions for slot in compat.slots_in(action))
    exact = [s for s in slots if Channels.read(s, claimed).checksum == claim.record.copied]
    return min(exact, key=count_players, default=None)
