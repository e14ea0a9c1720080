"""Taking over some channels of an object or camera, and giving them back.

Baked keys go into our own copy of the owner's action. The original is never changed, and a
`BakeRecord` keeps it alive, together with the values that the channels had. A checksum of the
baked keys tells whether they have been edited by hand.
"""

from __future__ import annotations

import json
from typing import Any

import bpy
from bpy.types import FCurve

from ..math import PathError
from . import compat, keys, rig
from .access import digest, is_local, require_local, store

# A custom property on the actions that we made.
_MARK = "spline_paths"
_GROUP = "Object Transforms"

# Data path -> the arrays of each of its channels.
Channels = dict[str, list[keys.Stored]]


def require_writable(owner: Any) -> None:
    require_local(owner)
    if owner.animation_data and owner.animation_data.use_tweak_mode:
        raise PathError(
            f"'{owner.name}' is in NLA tweak mode: leave it first (Tab in the NLA editor)"
        )


def checksum(channels: Channels) -> str:
    return digest(
        array for name in sorted(channels) for stored in channels[name] for array in stored
    )


def is_edited(owner: Any, record: Any) -> bool:
    """Whether the baked keys are no longer as we wrote them."""
    claimed = _claimed(record)
    found: Channels = {name: [] for name in claimed}
    for curve in _sorted(compat.curves_of(owner), claimed):
        found[curve.data_path].append(rig.key_arrays(curve))
    return bool(claimed) and checksum(found) != record.checksum


def write(owner: Any, record: Any, channels: Channels, total: str, edited: bool) -> list[str]:
    """`total` is the checksum of `channels`, and `edited` the result of `is_edited`."""
    notices = []
    if not _claimed(record) or not _is_ours(owner):
        notices += _take_over(owner, record, channels)
    else:
        added = set(channels) - set(_claimed(record))
        if edited or (added and _differs_from_original(owner, record, added)):
            notices += _keep_copy(owner)
        _make_single(owner)
    claimed = _claimed(record)
    _give_back(owner, record, {name: claimed.pop(name) for name in set(claimed) - set(channels)})

    existing = {(c.data_path, c.array_index): c for c in compat.curves_of(owner)}
    for name, arrays in channels.items():
        fresh = name not in claimed
        if fresh:
            claimed[name] = _value(owner, name)
            if claimed[name] is None:
                owner[name[2:-2]] = 0.0
        for index, stored in enumerate(arrays):
            curve = existing.get((name, index))
            if curve and fresh:
                compat.remove_curve(owner, curve)
            if curve is None or fresh:
                curve = compat.new_curve(owner, name, index, _GROUP if len(arrays) > 1 else "")
            keys.write(curve, stored)
    store(record, channels=json.dumps(claimed), checksum=total)
    owner.animation_data.action.update_tag()
    owner.update_tag(refresh={"TIME"} if isinstance(owner, bpy.types.Object) else set())
    return notices


def restore(owner: Any, record: Any) -> list[str]:
    """Put back the keys and values that were there. Keys added since on other channels stay."""
    claimed = _claimed(record)
    if not claimed:
        return []
    animation, original = owner.animation_data, record.original
    if animation and animation.action and not _is_ours(owner):
        return detach(owner, record)  # The user has chosen another action.
    notices = []
    if _is_ours(owner):
        if is_edited(owner, record) or any(
            c.modifiers for c in _sorted(compat.curves_of(owner), claimed)
        ):
            notices += _keep_copy(owner)
        others = {c.data_path for c in (*compat.curves_of(owner), *_original_curves(record))} - set(
            claimed
        )
        if _differs_from_original(owner, record, others):
            _make_single(owner)
            _give_back(owner, record, claimed)
            return notices + detach(owner, record)
    ours = animation.action if animation else None
    compat.assign(owner, original, compat.remembered_slot(original, record.original_slot))
    if ours and not ours.users:
        bpy.data.actions.remove(ours)
    animation = owner.animation_data
    if not (animation.action or animation.drivers or animation.nla_tracks):
        owner.animation_data_clear()
    _reset_values(owner, claimed)
    _clear(record)
    return notices


def detach(owner: Any, record: Any) -> list[str]:
    """Leave the keys as they are, as the user's own."""
    notices = _preserve_original(owner, record)
    if _is_ours(owner) and owner.animation_data.action.users == 1:
        del owner.animation_data.action[_MARK]
    _clear(record)
    return notices


def clear_channel(owner: Any, name: str) -> list[str]:
    """Make room for new keys on a channel of the user's. Keys that were there are set aside."""
    if not _is_ours(owner):
        raise PathError(f"'{owner.name}' is playing another action than its bake: press Bake first")
    notices = _keep_copy(owner) if _sorted(compat.curves_of(owner), [name]) else []
    _make_single(owner)
    for curve in _sorted(compat.curves_of(owner), [name]):
        compat.remove_curve(owner, curve)
    return notices


def _claimed(record: Any) -> dict[str, Any]:
    return json.loads(record.channels) if record.channels else {}


def _clear(record: Any) -> None:
    store(record, channels="", checksum="", original=None, original_slot="")


def _is_ours(owner: Any) -> bool:
    action = owner.animation_data.action if owner.animation_data else None
    return action is not None and _MARK in action


def _sorted(curves: list[FCurve], names: Any) -> list[FCurve]:
    return sorted(
        (c for c in curves if c.data_path in names), key=lambda c: (c.data_path, c.array_index)
    )


def _original_curves(record: Any) -> list[FCurve]:
    return compat.action_curves(
        record.original, compat.remembered_slot(record.original, record.original_slot)
    )


def _differs_from_original(owner: Any, record: Any, names: set[str]) -> bool:
    now, before = (
        digest(part for curve in _sorted(curves, names) for part in rig.curve_fingerprint(curve))
        for curves in (compat.curves_of(owner), _original_curves(record))
    )
    return now != before


def _take_over(owner: Any, record: Any, channels: Channels) -> list[str]:
    action = owner.animation_data.action if owner.animation_data else None
    notices = []
    if action or not _claimed(record):
        notices += _preserve_original(owner, record)
        _reset_values(owner, _claimed(record))
        store(record, original=action, original_slot=compat.active_slot(owner), channels="")
    if _sorted(compat.curves_of(owner), channels):
        notices.append(
            f"'{owner.name}' had keys of its own. They are kept in the action '{action.name}', "
            "and Stop Following restores them"
        )
    compat.assign_own_copy(owner, f"{owner.name} Follow")[_MARK] = 1
    return notices


def _make_single(owner: Any) -> None:
    action = owner.animation_data.action
    if action.users - action.use_fake_user > 1 or not is_local(action):
        compat.assign_own_copy(owner, f"{owner.name} Follow")


def _keep_copy(owner: Any) -> list[str]:
    copy = owner.animation_data.action.copy()
    copy.name, copy.use_fake_user = f"{owner.name} Edited", True
    del copy[_MARK]
    return [f"The keys that you edited on '{owner.name}' are kept in the action '{copy.name}'"]


def _preserve_original(owner: Any, record: Any) -> list[str]:
    """Keep the original action in the file, if it has keys that ours replaced."""
    if not _sorted(_original_curves(record), _claimed(record)):
        return []
    if is_local(record.original):
        record.original.use_fake_user = True
    return [f"The earlier keys of '{owner.name}' are kept in the action '{record.original.name}'"]


def _give_back(owner: Any, record: Any, values: dict[str, Any]) -> None:
    if not values:
        return
    for curve in _sorted(compat.curves_of(owner), values):
        compat.remove_curve(owner, curve)
    for curve in _sorted(_original_curves(record), values):
        keys.copy_to(owner, curve)
    _reset_values(owner, values)


def _value(owner: Any, name: str) -> Any:
    """The value of a channel for JSON, or None for a custom property that is not there."""
    if name.startswith("["):
        value = owner.get(name[2:-2])
        return value if isinstance(value, int | float) else None
    value = getattr(owner, name)
    return value if isinstance(value, float) else list(value)


def _reset_values(owner: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        if not name.startswith("["):
            setattr(owner, name, value)
        elif value is None:
            owner.pop(name[2:-2], None)
        else:
            owner[name[2:-2]] = value
