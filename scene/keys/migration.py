"""Bringing the claims in place of release 1.1 up to date.

Its record held the checksum of the baked keys, where the action now has a stamp. Its backup was a
copy of the whole action, with no checksums, and with no slot if it was made before Blender 4.4.
"""

from __future__ import annotations

import bpy

from ..blender import compat, fcurves
from ..blender.compat import Slot
from ..blender.data_blocks import is_local
from ..blender.rna import store
from ..blender.signatures import digest
from . import checksums, stamps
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
    store(record, stamp=stamps.IN_PLACE + digest([record.id_data.name, checksum])[:12])
    if bake:
        stamps.write(bake.action, record.stamp, Stamp(claimed, checksum, slot=bake.handle))
    backup = compat.find_slot(record.original, 0, record.original_slot, claimed)
    # Any other curve that the bake's action lacks may be an edit, for which the backup must stay.
    in_bake = checksums.of_curves(bake.curves() if bake else []).items()
    spare = {*claimed, *(each.data_path for each in backup.curves() if fcurves.is_generated(each))}
    copied = checksums.of_curves(backup.curves()).items()
    claim.set_original(Source(backup, dict(e for e in copied if e[0] in spare or e in in_bake)))


def _find_bake(claim: Claim) -> Slot | None:
    """The active slot if it has baked keys, or else one that has them as they were written."""
    active, claimed = compat.slot_of(claim.owner), claim.rest_values
    if any(map(fcurves.is_generated, fcurves.among(active.curves(), claimed))):
        return active if is_local(active.action) else None
    # The backup of one bone also has the bakes of those that followed before it.
    actions = (a for a in bpy.data.actions if is_local(a) and " Earlier" not in a.name)
    slots = (slot for action in actions for slot in compat.slots_in(action))
    exact = [s for s in slots if Channels.read(s, claimed).checksum == claim.record.copied]
    return min(exact, key=count_players, default=None)
