"""The actions that we make: working copies to bake into, and copies that keep the user's work."""

from __future__ import annotations

import json
from collections.abc import Container
from dataclasses import dataclass, replace

import bpy
from bpy.types import Action, FCurve

from ..blender import compat, fcurves
from ..blender.compat import Owner, Slot
from ..blender.data_blocks import is_local
from ..blender.signatures import STAMP
from . import checksums, stamps
from .checksums import Checksums

# On a working copy that several claims may share: the fields of its `Source`.
_FORMER, _FORMER_SLOT, _FORMER_KEYS = (f"{STAMP}_former{end}" for end in ("", "_slot", "_keys"))


@dataclass(frozen=True)
class Source:
    """A slot, with the checksums that its curves had when they were copied to it or from it."""

    slot: Slot
    copied: Checksums

    @classmethod
    def of(cls, slot: Slot) -> Source:
        return cls(slot, checksums.of_curves(slot.curves()))

    def changed_in(self, slot: Slot) -> set[str]:
        """The data paths whose curves in a slot are not as these were."""
        then = self.copied
        if any(" " not in each for each in then.values()):
            # Release 1.0 stored only the first checksum. The slot still has what the second covers.
            rest = {name: each.split()[1] for name, each in Source.of(self.slot).copied.items()}
            then = {name: f"{each} {rest.get(name)}" for name, each in then.items()}
        return checksums.differing(then, Source.of(slot).copied)


def replace_curves(slot: Slot, data_paths: Container[str], source: list[FCurve]) -> None:
    """Replace the slot's curves on these data paths by copies of those in `source`."""
    if data_paths:
        for curve in fcurves.among(slot.curves(), data_paths):
            slot.remove_curve(curve)
        for curve in fcurves.among(source, data_paths):
            fcurves.copy_to(slot, curve)


def assign_working_copy(owner: Owner) -> Action:
    action = compat.assign_own_copy(owner, f"{owner.name} Follow")
    forget_source(action)
    return action


def note_source(working_copy: Action, source: Source) -> None:
    working_copy[_FORMER] = source.slot.action or ""
    working_copy[_FORMER_SLOT] = source.slot.identifier
    working_copy[_FORMER_KEYS] = json.dumps(source.copied)


def noted_source(action: Action | None) -> Source | None:
    if action is None or action.get(_FORMER) is None:
        return None
    copied = json.loads(action.get(_FORMER_KEYS, "null"))
    data_paths = copied or {curve.data_path for curve in compat.action_curves(action)}
    slot = compat.find_slot(action[_FORMER] or None, 0, action[_FORMER_SLOT], data_paths)
    return Source.of(slot) if copied is None else Source(slot, copied)  # Release 1.1 had none.


def return_to(
    source: Source, owner: Owner, restored: Container[str] = (), may_merge: bool = False
) -> list[str]:
    """Have the owner play the source of its working copy again, unless that would lose keys.

    The curves on `restored` data paths are the source's own. With `may_merge`, the source takes
    the keys that were added to the working copy, if nothing else uses it and none clash.
    """
    working, former = compat.slot_of(owner), source.slot.action
    assert working.action is not None
    added = {name for name in source.changed_in(working) if name not in restored}
    added &= Source.of(source.slot).changed_in(working) if added else set()
    if added and not (may_merge and _can_merge(source, added)):
        return _keep_working_copy(source, owner, working.action)

    notices = [] if _extras(working.action) <= _extras(former) else keep_edits(working, owner)
    for guest in compat.other_slot_users(owner):
        if compat.action_of(guest) == working.action:
            move_out(guest)
    compat.assign(owner, source.slot)
    if added:
        replace_curves(compat.ensure_slot(owner), added, working.curves())
    for name in stamps.names_on(working.action):  # Other claims go along with their keys.
        _carry_stamp(name, working.action, compat.slot_of(owner))
    if working.action.users:
        working.remove()
    else:
        bpy.data.actions.remove(working.action)
    animation = owner.animation_data
    is_bare = animation and not (former or animation.drivers or animation.nla_tracks)
    if is_bare and not owner.override_library:
        owner.animation_data_clear()
    return notices


def leave_working_copy(owner: Owner) -> list[str]:
    """Return to the source that the owner's action notes, if no claim is left in that action."""
    action = compat.action_of(owner)
    source = noted_source(action) if action and not stamps.names_on(action) else None
    return return_to(source, owner) if source and compat.has_own_action(owner) else []


def move_out(owner: Owner) -> None:
    """Give keys that Blender has put in another's working copy an action of their own."""
    host = compat.slot_of(owner)
    _hand_over(compat.assign_own_copy(owner, f"{owner.name}Action"))
    host.remove()


def keep_edits(slot: Slot, owner: Owner) -> list[str]:
    copy = keep_copy(slot, f"{owner.name} Edited")
    return [f"The keys that you edited on '{owner.name}' are kept in the action '{copy.name}'"]


def keep_copy(slot: Slot, name: str) -> Action:
    """Copy baked keys to an ordinary action that stays in the file."""
    copy = compat.copy_slot(slot, name).action
    assert copy is not None
    copy.use_fake_user = True
    _hand_over(copy)
    return copy


def keep_action(action: Action | None) -> None:
    """See that an action stays in the file when our pointer to it goes."""
    if action and is_local(action):
        action.use_fake_user = True


def _keep_working_copy(source: Source, owner: Owner, working_copy: Action) -> list[str]:
    former = source.slot.action
    if stamps.names_on(working_copy):  # The last of those claims tries again.
        note_source(working_copy, source)
        return []
    forget_source(working_copy)
    if former is None:
        return []
    keep_action(former)
    return [
        f"'{owner.name}' has keys that '{former.name}' cannot take back, so it keeps "
        f"its own action, '{working_copy.name}'"
    ]


def _can_merge(source: Source, added: set[str]) -> bool:
    action = source.slot.action
    is_ours_alone = action is not None and is_local(action) and source.slot.users == 1
    return is_ours_alone and added.isdisjoint(source.changed_in(source.slot))


def _carry_stamp(name: str, working_copy: Action, slot: Slot) -> None:
    stamp = stamps.read(working_copy, name)
    if stamp and slot.action and is_local(slot.action):
        stamps.write(slot.action, name, replace(stamp, slot=slot.handle))


def _hand_over(action: Action) -> None:
    """Make a copy of a bake the user's own action."""
    for curve in filter(fcurves.is_generated, compat.action_curves(action)):
        fcurves.hand_over(curve)
    for name in stamps.names_on(action):
        del action[name]
    forget_source(action)


def forget_source(action: Action) -> None:
    for name in (_FORMER, _FORMER_SLOT, _FORMER_KEYS):
        action.pop(name, None)


def _extras(action: Action | None) -> set[object]:
    """The pose markers and the user's custom properties of an action."""
    if action is None:
        return set()
    markers: set[object] = {(marker.name, marker.frame) for marker in action.pose_markers}
    return markers | {name for name in action.keys() if not name.startswith(STAMP)}  # noqa: SIM118
