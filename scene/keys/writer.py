"""Claiming channels, and writing baked keys on them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Container
from secrets import token_hex

import bpy
from bpy.types import Action, FCurve, Object, Scene

from ...math import PathError
from ...math.progress import tracked
from ..blender import clock, compat, fcurves, unkeyed
from ..blender.compat import Slot
from ..blender.data_blocks import live_update_error
from ..blender.dependencies import bone_at, bone_path
from ..blender.rna import set_value, store
from ..blender.signatures import STAMP
from . import action_copies, checksums, release, rest_values, stamps
from .action_copies import Source
from .checksums import Channels
from .claims import Claim
from .stamps import Stamp


def write(
    claim: Claim,
    keys: Channels,
    signature: str,
    before: Channels | None,
    clips: Container[Action | None] = (),
) -> list[str]:
    """Put baked keys on the owner, and give back any other channels. Returns notices.

    `before` is the result of `Claim.unedited_keys`. `clips` are the actions that the keys play.
    """
    data_paths, notices = keys.arrays.keys(), []
    if not data_paths:
        return release.restore(claim)
    if (
        before is None
        or not data_paths == before.arrays.keys() == claim.rest_values.keys()
        or not compat.has_own_action(claim.owner)
    ):
        notices, before = _claim(claim, data_paths, before is None, clips), Channels({})
    slot = compat.ensure_slot(claim.owner)
    _write_curves(claim, slot, keys, before)
    handle, token = (slot.handle, "") if claim.in_place else (0, claim.record.stamp)
    stamp = Stamp(list(data_paths), keys.checksum, signature, handle, token)
    stamps.write(slot.action, claim.stamp_name, stamp)
    return notices


def check_late(claim: Claim, keys: Channels) -> None:
    """Refuse a write that needs a new action, when no undo step will follow it."""
    if keys.arrays and not (compat.has_own_action(claim.owner) and _can_extend(claim, keys.arrays)):
        raise live_update_error(claim.owner, "action", "press Bake")


def is_shared(claim: Claim) -> bool:
    """Whether the owner plays a bake that something else uses too, or that is linked."""
    return claim.stamp is not None and not compat.has_own_action(claim.owner)


def make_single(claim: Claim) -> None:
    """Give a duplicated follower its own copy of a bake, and of a backup, that it shares."""
    if is_shared(claim):
        action_copies.assign_working_copy(claim.owner)
    if claim.in_place and claim.shares_original:
        _back_up(claim, claim.original.slot.curves())


def replace_curve(claim: Claim, data_path: str, fill: Callable[[Slot], None]) -> list[str]:
    """Put new keys on one of the user's channels in a working copy. Those it had are kept."""
    owner = claim.owner
    if claim.stamp is None:
        raise PathError(f"'{owner.name}' is playing another action than its bake: press Bake first")

    def checksum() -> checksums.Checksums:
        return checksums.of_curves(fcurves.among(compat.curves_of(owner), [data_path]))

    assert bpy.context.scene is not None
    with unkeyed.preserve(bpy.context.scene) as kept:
        kept.note_action(owner, but=[data_path])
        make_single(claim)
        slot, before = compat.slot_of(owner), checksum()
        backup = action_copies.keep_copy(slot, f"{owner.name} Earlier")
        action_copies.replace_curves(slot, [data_path], [])
        fill(slot)
    if not before or before == checksum():
        bpy.data.actions.remove(backup)
        return []
    return [f"The keys that these replace on '{owner.name}' are kept in the action '{backup.name}'"]


def show_keys(claim: Claim, scene: Scene) -> None:
    """Give the owner its keyed values, if it is no object: only those can be told to evaluate."""
    if not isinstance(claim.owner, Object):
        for curve in fcurves.among(compat.curves_of(claim.owner), claim.rest_values):
            set_value(claim.owner, curve.data_path, curve.evaluate(clock.now(scene)))


def _claim(
    claim: Claim, data_paths: Collection[str], is_edited: bool, clips: Container[Action | None]
) -> list[str]:
    """Claim these channels in an action that is the owner's alone, and give back any others."""
    owner = claim.owner
    if _can_extend(claim, data_paths):
        slot = compat.slot_of(owner)
        dropped = fcurves.among(slot.curves(), claim.rest_values.keys() - data_paths)
        has_work = is_edited or release.has_additions(dropped)
        notices = action_copies.keep_edits(slot, owner) if has_work else []
        _ensure_own_action(claim)
    else:
        notices = _start(claim, data_paths, clips)

    claimed, slot = claim.rest_values, compat.ensure_slot(owner)
    released = {path: claimed.pop(path) for path in claimed.keys() - data_paths}
    action_copies.replace_curves(slot, released, claim.original.slot.curves() if released else [])
    rest_values.restore(owner, released)
    fresh = [path for path in data_paths if path not in claimed]
    action_copies.replace_curves(slot, fresh, [])
    claim.set_rest_values(claimed | rest_values.record(owner, fresh))
    return notices


def _can_extend(claim: Claim, data_paths: Collection[str]) -> bool:
    """Whether the owner plays the bake, and the original has all that further channels hold."""
    if claim.stamp is None:
        return False
    fresh = set(data_paths) - claim.rest_values.keys()
    if not fresh:
        return True
    now, kept = compat.curves_of(claim.owner), claim.original.slot.curves()
    return checksums.of_curves(fcurves.among(now, fresh)) == checksums.of_curves(
        fcurves.among(kept, fresh)
    )


def _start(claim: Claim, data_paths: Collection[str], clips: Container[Action | None]) -> list[str]:
    """End any earlier claim, and see that the curves on these channels are in an original."""
    owner = claim.owner
    # A working copy that was pushed down plays the user's other keys, as its original would.
    is_pushed_down = not claim.in_place and claim.stamp is None and claim.is_in_strip
    if is_pushed_down:
        rest_values.restore(owner, claim.rest_values)
    notices = release.detach(claim) if is_pushed_down else release.restore(claim)

    played = compat.action_of(owner)
    replaced = fcurves.among(compat.curves_of(owner), data_paths)
    if claim.in_place:
        store(claim.record, stamp=stamps.IN_PLACE + token_hex(6))
        if replaced:
            _back_up(claim, replaced)
        _ensure_own_action(claim)
    else:
        store(claim.record, stamp=token_hex(6))
        is_guest = stamps.read(played, STAMP) and compat.other_slot_users(owner)
        if is_guest and compat.curves_of(owner):
            action_copies.move_out(owner)
        claim.set_original(Source.of(compat.slot_of(owner)))
        action_copies.assign_working_copy(owner)
    if replaced and claim.record.original and played not in clips:
        notices.append(
            f"'{owner.name}' had keys of its own. They are kept in the action "
            f"'{claim.record.original.name}', and Stop Following restores them"
        )
    return notices


def _ensure_own_action(claim: Claim) -> None:
    if not compat.has_own_action(claim.owner):
        source = Source.of(compat.slot_of(claim.owner)) if claim.in_place else None
        working_copy = action_copies.assign_working_copy(claim.owner)
        if source:
            action_copies.note_source(working_copy, source)


def _back_up(claim: Claim, curves: list[FCurve]) -> None:
    backup = compat.new_action(f"{claim.owner.name} Earlier", claim.owner)
    for curve in curves:
        fcurves.copy_to(backup, curve)
    claim.set_original(Source.of(backup))
    # With a fake user, the keys outlast a follower that is simply deleted.
    action_copies.keep_action(backup.action)


def _write_curves(claim: Claim, slot: Slot, keys: Channels, before: Channels) -> None:
    """Write what differs from `before`, which has what is known of the curves."""
    owner, arrays, selected = claim.owner, keys.arrays, []
    existing = {(curve.data_path, curve.array_index): curve for curve in slot.curves()}
    wanted = [(path, *each) for path, columns in arrays.items() for each in enumerate(columns)]
    for path, index, stored in tracked(wanted, share=0.7):
        curve = existing.get((path, index))
        if curve is None:
            bone = bone_at(owner, bone_path(path))
            group = bone.name if bone else "Object Transforms" * (len(arrays[path]) > 1)
            curve = slot.new_curve(path, index, group)
        # Locked, the keys stay behind when the user's own are moved in the Timeline.
        if not (curve.lock or fcurves.is_generated(curve)):
            curve.lock = True
        known = before.arrays.get(path, [])
        if fcurves.write(curve, stored, known[index] if len(known) == len(arrays[path]) else None):
            selected.append(curve)
    fcurves.deselect(selected)
    assert slot.action is not None
    slot.action.update_tag()
    owner.update_tag(refresh={"TIME"} if isinstance(owner, Object) else set())
