"""Taking over some channels of an object or camera, and giving them back.

Baked keys go into our own copy of the owner's action. A `BakeRecord` keeps the original alive,
with the values that the channels had. Checksums of the baked keys, and of each curve as it was
copied, tell what the user has changed since.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Container
from typing import Any

import bpy
from bpy.types import FCurve, Object

from ...math import PathError
from ..blender import compat, keys, rig
from ..blender.blocks import is_local, require_local
from ..blender.rna import store
from ..blender.signatures import STAMP, digest
from ..live import undo
from . import resting

_GROUP = "Object Transforms"

# Data path -> the arrays of each of its channels.
Channels = dict[str, list[keys.Stored]]


def require_writable(owner: Any) -> None:
    require_local(owner)
    if owner.animation_data and owner.animation_data.use_tweak_mode:
        raise PathError(f"'{owner.name}' is in NLA tweak mode: leave it first")


def checksum(channels: Channels) -> str:
    return digest(array for name in sorted(channels) for each in channels[name] for array in each)


def stamp(owner: Any) -> dict[str, Any]:
    """What the owner's action says of its baked keys: their channels, checksum and signature."""
    return json.loads(_action(owner)[STAMP]) if _is_ours(owner) else {}


def is_edited(owner: Any, record: Any) -> bool:
    """Whether the baked keys are no longer as we wrote them."""
    if not record.channels:
        return False
    written = stamp(owner)
    found: Channels = {name: [] for name in written.get("channels", ())}
    for curve in _among(compat.curves_of(owner), found):
        found[curve.data_path].append(rig.key_arrays(curve))
    return checksum(found) != written.get("checksum")


def write(
    owner: Any, record: Any, channels: Channels, total: str, signature: str, edited: bool
) -> list[str]:
    """`total` is the checksum of `channels`, and `edited` the result of `is_edited`."""
    notices = []
    if not _claimed(record) or not _is_ours(owner):
        notices += _take_over(owner, record, channels)
    else:
        added = set(channels) - set(_claimed(record))
        if edited or (added and added & _changed(compat.curves_of(owner), record)):
            notices += _keep_copy(owner)
        make_single(owner)
    claimed = _claimed(record)
    released = {name: claimed.pop(name) for name in set(claimed) - set(channels)}
    _copy_channels(_original_curves(record), owner, released)
    resting.restore(owner, released)

    existing = {(c.data_path, c.array_index): c for c in compat.curves_of(owner)}
    for name, arrays in channels.items():
        fresh = name not in claimed
        if fresh:
            claimed[name] = resting.claim(owner, name)
        for index, stored in enumerate(arrays):
            curve = existing.get((name, index))
            if curve and fresh:
                compat.remove_curve(owner, curve)
            if curve is None or fresh:
                curve = compat.new_curve(owner, name, index, _GROUP if len(arrays) > 1 else "")
            elif curve.mute:
                notices.append(f"A baked channel of '{owner.name}' is muted: {name}")
            keys.write(curve, stored)
    store(record, channels=json.dumps(claimed))
    _action(owner)[STAMP] = json.dumps(
        {"channels": list(channels), "checksum": total, "signature": signature}
    )
    owner.animation_data.action.update_tag()
    owner.update_tag(refresh={"TIME"} if isinstance(owner, Object) else set())
    return notices


def restore(owner: Any, record: Any) -> list[str]:
    """Put back the action and values that were there, with any keys added on other channels."""
    claimed, original = _claimed(record), record.original
    ours = _action(owner)
    if not claimed or (ours and not _is_ours(owner)):  # Or the user has chosen another action.
        return detach(owner, record)
    curves, notices = compat.curves_of(owner), []
    if ours and (is_edited(owner, record) or any(c.modifiers for c in _among(curves, claimed))):
        notices += _keep_copy(owner)
    added = _changed(curves, record) - set(claimed) if ours else set()
    can_merge = (
        original is not None
        and is_local(original)
        and original.users - original.use_fake_user == 1
        and added.isdisjoint(_changed(_original_curves(record), record))
    )
    if added and not can_merge:
        make_single(owner)
        _copy_channels(_original_curves(record), owner, claimed)
        if original:
            notices.append(
                f"'{owner.name}' has keys that '{original.name}' cannot take back, so it keeps "
                f"its own action, '{_action(owner).name}'"
            )
    else:
        compat.assign(owner, original, compat.remembered_slot(original, record.original_slot))
        _copy_channels(curves, owner, added)
        if ours and not ours.users:
            bpy.data.actions.remove(ours)
        animation = owner.animation_data
        if not (animation.action or animation.drivers or animation.nla_tracks):
            owner.animation_data_clear()
    resting.restore(owner, claimed)
    return notices + detach(owner, record)


def detach(owner: Any, record: Any) -> list[str]:
    """Leave the keys as they are, as the user's own."""
    notices = _preserve_original(owner, record)
    if record.channels and _is_ours(owner) and _action(owner).users == 1:
        del _action(owner)[STAMP]
    forget(record)
    return notices


def forget(record: Any) -> None:
    store(record, channels="", copied="", original=None, original_slot="")


def make_single(owner: Any) -> None:
    """Give the owner its own copy of a bake that it shares."""
    action = _action(owner)
    if _is_ours(owner) and (action.users - action.use_fake_user > 1 or not is_local(action)):
        undo.require_step(owner.name, "action", "press Bake")
        compat.assign_own_copy(owner, f"{owner.name} Follow")


def replace_curve(owner: Any, name: str, fill: Callable[[Any], None]) -> list[str]:
    """Put new keys on a single channel of the user's. Other keys that were there are set aside."""
    if not _is_ours(owner):
        raise PathError(f"'{owner.name}' is playing another action than its bake: press Bake first")
    make_single(owner)
    before, backup = _digests(_among(compat.curves_of(owner), [name])), _action(owner).copy()
    _copy_channels([], owner, [name])
    fill(owner)
    if not before or before == _digests(_among(compat.curves_of(owner), [name])):
        bpy.data.actions.remove(backup)
        return []
    _set_aside(backup, f"{owner.name} Earlier")
    return [f"The keys that these replace on '{owner.name}' are kept in the action '{backup.name}'"]


def _claimed(record: Any) -> dict[str, Any]:
    return json.loads(record.channels) if record.channels else {}


def _action(owner: Any) -> Any:
    return owner.animation_data.action if owner.animation_data else None


def _is_ours(owner: Any) -> bool:
    return _action(owner) is not None and STAMP in _action(owner)


def _among(curves: list[FCurve], names: Container[str]) -> list[FCurve]:
    found = (curve for curve in curves if curve.data_path in names)
    return sorted(found, key=lambda curve: (curve.data_path, curve.array_index))


def _original_curves(record: Any) -> list[FCurve]:
    slot = compat.remembered_slot(record.original, record.original_slot)
    return compat.action_curves(record.original, slot)


def _digests(curves: list[FCurve]) -> dict[str, str]:
    """A checksum for each data path."""
    parts: dict[str, list[Any]] = {}
    for curve in sorted(curves, key=lambda each: each.array_index):
        parts.setdefault(curve.data_path, []).extend(rig.curve_fingerprint(curve))
    return {name: digest(each) for name, each in parts.items()}


def _changed(curves: list[FCurve], record: Any) -> set[str]:
    """The data paths whose curves are not as they were when the action was copied."""
    then, now = json.loads(record.copied or "{}"), _digests(curves)
    return {name for name in (*then, *now) if then.get(name) != now.get(name)}


def _take_over(owner: Any, record: Any, channels: Channels) -> list[str]:
    undo.require_step(owner.name, "action", "press Bake")
    if _action(owner) is None and record.original:  # The bake was unlinked or pushed down.
        slot = compat.remembered_slot(record.original, record.original_slot)
        compat.assign(owner, record.original, slot)
    notices = _preserve_original(owner, record)
    resting.restore(owner, _claimed(record))
    curves, original = compat.curves_of(owner), _action(owner)
    copied = json.dumps(_digests(curves))
    store(
        record,
        original=original,
        original_slot=compat.active_slot(owner),
        copied=copied,
        channels="",
    )
    if _among(curves, channels):
        notices.append(
            f"'{owner.name}' had keys of its own. They are kept in the action '{original.name}', "
            "and Stop Following restores them"
        )
    compat.assign_own_copy(owner, f"{owner.name} Follow")[STAMP] = "{}"
    return notices


def _keep_copy(owner: Any) -> list[str]:
    copy = _action(owner).copy()
    _set_aside(copy, f"{owner.name} Edited")
    return [f"The keys that you edited on '{owner.name}' are kept in the action '{copy.name}'"]


def _set_aside(action: Any, name: str) -> None:
    action.name, action.use_fake_user = name, True
    del action[STAMP]


def _preserve_original(owner: Any, record: Any) -> list[str]:
    """Pin an original that the owner no longer uses, before the record lets go of it."""
    original = record.original
    if original is None or original == _action(owner):
        return []
    if is_local(original):
        original.use_fake_user = True
    return [f"The earlier keys of '{owner.name}' are kept in the action '{original.name}'"]


def _copy_channels(source: list[FCurve], owner: Any, names: Container[str]) -> None:
    """Replace the owner's curves on these data paths by copies of those in `source`."""
    if names:
        for curve in _among(compat.curves_of(owner), names):
            compat.remove_curve(owner, curve)
        for curve in _among(source, names):
            keys.copy_to(owner, curve)
