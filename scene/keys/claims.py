"""Taking over some channels of an object or of camera data, and giving them back.

Baked keys go into our own copy of the owner's action. A `BakeRecord` keeps the original alive,
with the values that the channels had.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Container
from typing import Any

import bpy
from bpy.types import FCurve

from ...math import PathError
from ..blender import compat, fcurves, unkeyed
from ..blender.data_blocks import is_local, require_local
from ..blender.rna import store
from ..blender.signatures import STAMP
from . import rest_values, stamps
from .channel_curves import copy_channels, is_dressed, write_curves
from .stamps import Channels, action_of, among, is_ours


def require_writable(owner: Any) -> None:
    require_local(owner)
    refuse_tweak_mode(owner)


def refuse_tweak_mode(owner: Any) -> None:
    if compat.is_tweaking(owner):
        raise PathError(f"'{owner.name}' is in NLA tweak mode: leave it first")


def claimed(record: Any) -> dict[str, Any]:
    """The data paths that are taken over, with the values that they had."""
    return json.loads(record.channels) if record.channels else {}


def needs_new_action(owner: Any, record: Any) -> bool:
    return not _plays_bake(owner, record) or is_shared(owner)


def _plays_bake(owner: Any, record: Any) -> bool:
    return bool(claimed(record)) and is_ours(owner)


def is_shared(owner: Any) -> bool:
    """Whether the owner plays a bake that something else plays too, or that is linked."""
    return is_ours(owner) and not compat.has_own_action(owner)


def write(
    owner: Any,
    record: Any,
    channels: Channels,
    signature: str,
    before: Channels | None,
    clips: Container[Any],
) -> list[str]:
    """Put baked keys on the owner.

    `before` is the result of `stamps.as_written`. `clips` are the actions that the keys play.
    """
    arrays, notices = channels.arrays, []
    if (
        before is None
        or needs_new_action(owner, record)
        or not arrays.keys() == before.arrays.keys() == claimed(record).keys()
    ):
        is_first = not _plays_bake(owner, record)
        notices, before = _claim(owner, record, list(arrays), before is None), Channels({})
        if is_first and record.original not in clips and among(_original_curves(record), arrays):
            notices.append(own_keys_notice(owner, record.original))
    write_curves(owner, arrays, "Object Transforms", before.arrays)
    stamps.write(owner, list(arrays), channels.checksum, signature)
    return notices


def own_keys_notice(owner: Any, kept: Any) -> str:
    return (
        f"'{owner.name}' had keys of its own. They are kept in the action '{kept.name}', "
        "and Stop Following restores them"
    )


def _claim(owner: Any, record: Any, data_paths: list[str], edited: bool) -> list[str]:
    """Take these channels over, and give back any others."""
    notices = _make_room(owner, record, set(data_paths), edited)
    taken = claimed(record)
    released = {path: taken.pop(path) for path in set(taken) - set(data_paths)}
    copy_channels(_original_curves(record), owner, released)
    rest_values.restore(owner, released)

    fresh = [path for path in data_paths if path not in taken]
    copy_channels([], owner, fresh)
    taken |= {path: rest_values.claim(owner, path) for path in fresh}
    store(record, channels=json.dumps(taken))
    return notices


def restore(owner: Any, record: Any) -> list[str]:
    """Put back the action and values that were there, with any keys added on other channels."""
    taken, original, ours = claimed(record), record.original, action_of(owner)
    if not taken or (ours and not is_ours(owner)):  # Or the user has chosen another action.
        return detach(owner, record)
    curves, notices = compat.curves_of(owner), []
    has_more = is_dressed(among(curves, taken)) or not _extras(ours) <= _extras(original)
    if ours and (has_more or stamps.is_edited(owner, record)):
        notices += keep_copy(owner)
    added = _changed(curves, record) - set(taken) if ours else set()
    if not added or _can_merge(record, added):
        _return_to_original(owner, record, added)
    else:
        make_single(owner)
        copy_channels(_original_curves(record), owner, taken)
        if original:
            notices.append(
                f"'{owner.name}' has keys that '{original.name}' cannot take back, so it keeps "
                f"its own action, '{action_of(owner).name}'"
            )
    rest_values.restore(owner, taken)
    return notices + detach(owner, record)


def detach(owner: Any, record: Any) -> list[str]:
    """Leave the keys as they are, as the user's own."""
    notices = _preserve_original(owner, record)
    if record.channels and is_ours(owner) and not is_shared(owner):
        _hand_over(action_of(owner))
    forget(record)
    return notices


def forget(record: Any) -> None:
    store(record, channels="", copied="", original=None, original_slot="", original_handle=0)


def make_single(owner: Any) -> None:
    """Give the owner its own copy of a bake that it shares."""
    if is_shared(owner):
        compat.assign_own_copy(owner, f"{owner.name} Follow")


def replace_curve(owner: Any, name: str, fill: Callable[[Any], None]) -> list[str]:
    """Put new keys on a single channel of the user's. Other keys that were there are set aside."""
    if not is_ours(owner):
        raise PathError(f"'{owner.name}' is playing another action than its bake: press Bake first")
    scene: Any = bpy.context.scene
    with unkeyed.keeping(scene) as kept:
        kept.note_action(owner, but=[name])
        make_single(owner)
        before = stamps.checksums(among(compat.curves_of(owner), [name]))
        backup = action_of(owner).copy()
        copy_channels([], owner, [name])
        fill(owner)
    if not before or before == stamps.checksums(among(compat.curves_of(owner), [name])):
        bpy.data.actions.remove(backup)
        return []
    _set_aside(backup, f"{owner.name} Earlier")
    return [f"The keys that these replace on '{owner.name}' are kept in the action '{backup.name}'"]


def _make_room(owner: Any, record: Any, data_paths: set[str], edited: bool) -> list[str]:
    """See that the owner has an action of ours, in which these channels hold nothing to keep."""
    if not _plays_bake(owner, record):
        return _take_over(owner, record)
    added = data_paths - set(claimed(record))
    released = among(compat.curves_of(owner), set(claimed(record)) - data_paths)
    would_lose = (
        edited
        or is_dressed(released)
        or (added and added & _changed(compat.curves_of(owner), record))
    )
    notices = keep_copy(owner) if would_lose else []
    make_single(owner)
    return notices


def _extras(action: Any) -> set[Any]:
    """The pose markers and custom properties of an action."""
    if action is None:
        return set()
    markers = {(marker.name, marker.frame) for marker in action.pose_markers}
    return markers | {name for name in action.keys() if name != STAMP}  # noqa: SIM118


def _take_over(owner: Any, record: Any) -> list[str]:
    """Note the owner's action as the original, and give the owner our own copy of it."""
    # A bake that was unlinked took the user's other keys with it. One in a strip still plays them.
    in_strip = any(strip.action and STAMP in strip.action for strip in compat.strips_of(owner))
    if action_of(owner) is None and record.original and not in_strip:
        compat.assign(owner, record.original, _original_slot(record))
    if is_ours(owner) and compat.active_slot(owner) and compat.other_slot_users(owner):
        _move_out(owner)
    notices = _preserve_original(owner, record)
    rest_values.restore(owner, claimed(record))
    curves, original = compat.curves_of(owner), action_of(owner)
    store(
        record,
        original=original,
        original_slot=compat.active_slot(owner),
        original_handle=compat.active_handle(owner),
        copied=json.dumps(stamps.checksums(curves)),
        channels="",
    )
    compat.assign_own_copy(owner, f"{owner.name} Follow")[STAMP] = "{}"
    return notices


def _move_out(owner: Any) -> None:
    """Give keys that Blender has put in another's bake an action of their own."""
    host, slot = action_of(owner), compat.active_slot(owner)
    action = compat.assign_own_copy(owner, f"{owner.name}Action")
    del action[STAMP]
    compat.release_slot(host, slot)


def _original_slot(record: Any) -> str:
    data_paths = set(json.loads(record.copied or "{}"))
    return compat.find_slot(
        record.original, record.original_handle, record.original_slot, data_paths
    )


def _original_curves(record: Any) -> list[FCurve]:
    return compat.action_curves(record.original, _original_slot(record))


def _changed(curves: list[FCurve], record: Any) -> set[str]:
    return stamps.changed(curves, record, _original_curves(record))


def _can_merge(record: Any, added: set[str]) -> bool:
    """Whether the original can take these curves with no change to anything else."""
    original = record.original
    if original is None or not is_local(original):
        return False
    only_our_record = compat.users_of_slot(original, _original_slot(record)) == 1
    return only_our_record and added.isdisjoint(_changed(_original_curves(record), record))


def _return_to_original(owner: Any, record: Any, added: set[str]) -> None:
    ours, curves = action_of(owner), compat.curves_of(owner)
    for guest in compat.other_slot_users(owner) if ours and not is_shared(owner) else ():
        _move_out(guest)
    compat.assign(owner, record.original, _original_slot(record))
    copy_channels(curves, owner, added)
    if ours and not ours.users:
        bpy.data.actions.remove(ours)
    animation = owner.animation_data
    if not (animation.action or animation.drivers or animation.nla_tracks):
        owner.animation_data_clear()


def keep_copy(owner: Any) -> list[str]:
    copy = action_of(owner).copy()
    _set_aside(copy, f"{owner.name} Edited")
    return [f"The keys that you edited on '{owner.name}' are kept in the action '{copy.name}'"]


def _set_aside(action: Any, name: str) -> None:
    action.name, action.use_fake_user = name, True
    _hand_over(action)


def _hand_over(action: Any) -> None:
    """Make a bake the user's own action."""
    for curve in filter(fcurves.is_generated, compat.action_curves(action)):
        fcurves.hand_over(curve)
    action.pop(STAMP, None)


def _preserve_original(owner: Any, record: Any) -> list[str]:
    """Pin an original that the owner no longer uses, before the record lets go of it."""
    original = record.original
    if original is None or original == action_of(owner):
        return []
    if is_local(original):
        original.use_fake_user = True
    return [f"The earlier keys of '{owner.name}' are kept in the action '{original.name}'"]
