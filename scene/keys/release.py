"""Giving claimed channels back, with the curves and the values that they had."""

from __future__ import annotations

import bpy
from bpy.types import Action, FCurve

from ..blender import compat, fcurves
from ..blender.compat import Slot
from ..blender.data_blocks import is_local
from ..blender.signatures import STAMP
from . import action_copies, rest_values, stamps
from .claims import Claim, count_players


def restore(claim: Claim) -> list[str]:
    """Remove the bake from every action that has it. Keys added on other channels stay."""
    owner, claimed = claim.owner, claim.rest_values
    if not claimed:
        return []
    _resume_earlier_claim(claim)
    original, is_playing = claim.original, claim.stamp is not None
    bakes = claim.idle_bakes()
    if is_playing:
        if _is_shared(claim):
            action_copies.assign_working_copy(owner)
        bakes.append(compat.slot_of(owner))
    notices = [notice for slot in bakes for notice in _remove_bake(claim, slot)]
    rest_values.restore(owner, claimed)

    if claim.in_place:
        notices += _remove_backup(claim) if bakes else _keep_original(claim)
    elif is_playing:
        notices += action_copies.return_to(original, owner, claimed, may_merge=True)
    elif compat.action_of(owner) is None and original.slot.action:
        compat.assign(owner, original.slot)  # The working copy took the user's other keys with it.
    else:
        notices += _keep_original(claim)
    claim.clear()
    return notices + (action_copies.leave_working_copy(owner) if is_playing else [])


def detach(claim: Claim) -> list[str]:
    """Leave the baked keys as they are, as the user's own."""
    bakes = claim.idle_bakes()
    if claim.stamp and not _is_shared(claim):
        bakes.append(compat.slot_of(claim.owner))
    for slot in bakes:
        for curve in fcurves.among(slot.curves(), claim.rest_values):
            fcurves.hand_over(curve)
        _remove_stamp(claim, slot)
    notices = _keep_original(claim)
    claim.clear()
    return notices


def abandon(claim: Claim) -> list[str]:
    """Let go of a claim in place that another follower has too, and leave the keys to that one."""
    notices = _remove_backup(claim)
    claim.clear()
    return notices


def has_additions(curves: list[FCurve]) -> bool:
    """Whether the user has given baked curves modifiers or an extrapolation."""
    return any(curve.modifiers or curve.extrapolation != "CONSTANT" for curve in curves)


def _resume_earlier_claim(claim: Claim) -> None:
    """If the owner is back on an earlier working copy, take up the original of that one."""
    action = compat.action_of(claim.owner)
    stamp, source = stamps.read(action, STAMP), action_copies.noted_source(action)
    if action and stamp and source and not claim.in_place and claim.stamp is None:
        _keep_original(claim)
        claim.set_original(source)
        claim.record.stamp = stamp.claim
        if compat.has_own_action(claim.owner):
            action_copies.forget_source(action)


def _is_shared(claim: Claim) -> bool:
    """Whether something else needs the bake. The user's action may be stashed or be an original."""
    slot = compat.slot_of(claim.owner)
    if claim.in_place and slot.action and is_local(slot.action):
        return count_players(slot) > 1
    return not compat.has_own_action(claim.owner)


def _is_idle(action: Action) -> bool:
    return action.users == action.use_fake_user


def _remove_bake(claim: Claim, slot: Slot) -> list[str]:
    stamp = claim.stamp_on(slot)
    # An action that nothing played has missed any renaming of bones.
    data_paths = {*claim.rest_values, *(stamp.channels if stamp else ())}
    is_edited = claim.unedited_keys(slot) is None
    has_work = is_edited or has_additions(fcurves.among(slot.curves(), data_paths))
    notices = action_copies.keep_edits(slot, claim.owner) if has_work else []
    action_copies.replace_curves(slot, data_paths, claim.original.slot.curves())
    _remove_stamp(claim, slot)
    return notices


def _remove_stamp(claim: Claim, slot: Slot) -> None:
    assert slot.action is not None
    del slot.action[claim.stamp_name]
    slot.action.update_tag()


def _remove_backup(claim: Claim) -> list[str]:
    """Remove the original of a claim in place, unless it is in use or has been edited."""
    backup = claim.original
    action = backup.slot.action
    if action is None or not is_local(action) or claim.shares_original:
        return []
    has_more = len(compat.slots_in(action)) > 1 or len(action.pose_markers) > 0
    if has_more or backup.changed_in(backup.slot):
        return _keep_original(claim)
    bpy.data.actions.remove(action)
    return []


def _keep_original(claim: Claim) -> list[str]:
    """Keep an original that the owner no longer plays, before the record lets go of it."""
    for action in filter(is_local, bpy.data.actions) if not claim.in_place else ():
        stamp = stamps.read(action, STAMP)
        if stamp and stamp.claim and stamp.claim == claim.record.stamp and _is_idle(action):
            action_copies.note_source(action, claim.original)  # The owner may go back to it.
    original = claim.record.original
    if original is None or original == compat.action_of(claim.owner):
        return []
    action_copies.keep_action(original)
    return [f"The earlier keys of '{claim.owner.name}' are kept in the action '{original.name}'"]
