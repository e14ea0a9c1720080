"""Keying some bones in the action that their armature plays, beside the animator's own keys.

Unlike `takeover`, this leaves the action in use, since several bones may follow and the animator
goes on keying the rest. The curves that we replace wait in a copy of the action.
"""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Container, Iterable
from typing import Any

import bpy

from ...math import PathError
from ..blender import compat, fcurves
from ..blender.data_blocks import too_late
from ..blender.rna import store
from . import channel_curves, claims, rest_values, stamps
from .stamps import Channels, action_of, among

# On an action that we made for an armature: the action that it had and its slot, or "".
_FORMER, _FORMER_SLOT = "spline_paths_former", "spline_paths_former_slot"
# The checksums of recent bakes. Undo may bring one back without the record that names it.
_written: deque[str] = deque(maxlen=4096)


def require_writable(armature: Any) -> None:
    """A library override may have an action of its own."""
    if armature.library or (
        armature.override_library and armature.override_library.is_system_override
    ):
        raise PathError(f"'{armature.name}' is linked: make an editable library override of it")
    claims.refuse_tweak_mode(armature)


def checksum(armature: Any, record: Any) -> str:
    """Hash the claimed channels as they are now. `record.copied` is that of the last bake."""
    return stamps.keys_on(armature, claims.claimed(record)).checksum


def is_edited(armature: Any, record: Any) -> bool:
    """Whether the keys are no longer as we wrote them."""
    return bool(record.channels) and checksum(armature, record) not in {record.copied, *_written}


def check_late(armature: Any, record: Any, channels: Channels, clips: Container[Any]) -> None:
    """Refuse a live update that would have to add an action."""
    if set(claims.claimed(record)) != set(channels.arrays) or _needs_own_action(armature, clips):
        raise too_late(armature, "action", "press Bake")


def write(
    armature: Any, record: Any, channels: Channels, clips: Container[Any], edited: bool
) -> list[str]:
    """Put baked keys on the bones. `clips`, the actions that they play, stay as they are."""
    notices = []
    if edited or set(claims.claimed(record)) != set(channels.arrays):
        notices += restore(armature, record, edited)
    played_clip = action_of(armature) in clips
    if _needs_own_action(armature, clips):
        former, slot = action_of(armature), compat.active_slot(armature)
        action = compat.assign_own_copy(armature, f"{armature.name} Follow")
        action[_FORMER], action[_FORMER_SLOT] = former or "", slot
    if not record.channels:
        _claim(armature, record, channels.arrays)
        if record.original and not played_clip:
            notices.append(claims.own_keys_notice(armature, record.original))
    channel_curves.write_curves(armature, channels.arrays, "", {})
    store(record, copied=channels.checksum)
    _written.append(channels.checksum)
    return notices


def restore(armature: Any, record: Any, edited: bool) -> list[str]:
    """Put back the curves and the values that the channels had."""
    taken, notices = claims.claimed(record), []
    ours = among(compat.curves_of(armature), taken)
    if not any(map(fcurves.is_generated, ours)):  # It plays another action, or our keys are gone.
        return detach(armature, record)
    if edited or channel_curves.is_dressed(ours):
        notices += claims.keep_copy(armature)
    channel_curves.copy_channels(
        compat.action_curves(record.original, record.original_slot), armature, taken
    )
    rest_values.restore(
        armature, {path: value for path, value in taken.items() if _exists(armature, path)}
    )
    if record.original:
        bpy.data.actions.remove(record.original)
    claims.forget(record)
    _return_to_former(armature)
    return notices


def detach(armature: Any, record: Any) -> list[str]:
    """Leave the keys as they are, as the user's own."""
    for curve in among(compat.curves_of(armature), claims.claimed(record)):
        fcurves.hand_over(curve)
    kept = record.original
    claims.forget(record)
    return (
        [f"The earlier keys of '{armature.name}' are kept in the action '{kept.name}'"]
        if kept
        else []
    )


def _needs_own_action(armature: Any, clips: Container[Any]) -> bool:
    return not compat.has_own_action(armature) or action_of(armature) in clips


def _claim(armature: Any, record: Any, data_paths: Iterable[str]) -> None:
    """Clear these channels. Any curves on them are kept in `record.original`."""
    taken = {path: rest_values.claim(armature, path) for path in data_paths}
    if among(compat.curves_of(armature), taken):
        kept = action_of(armature).copy()
        # With a fake user, the keys outlast an empty that is simply deleted.
        kept.name, kept.use_fake_user = f"{armature.name} Earlier", True
        store(record, original=kept, original_slot=compat.active_slot(armature))
    channel_curves.copy_channels([], armature, taken)
    store(record, channels=json.dumps(taken))


def _return_to_former(armature: Any) -> None:
    """Remove an action that we made, once it holds nothing that the former one does not."""
    action = action_of(armature)
    if _FORMER not in action or action.users > 1:
        return
    former, slot = action[_FORMER] or None, action[_FORMER_SLOT]
    if stamps.checksums(compat.action_curves(action)) == stamps.checksums(
        compat.action_curves(former, slot)
    ):
        compat.assign(armature, former, slot)
        bpy.data.actions.remove(action)
        animation = armature.animation_data
        if not (former or animation.drivers or animation.nla_tracks or armature.override_library):
            armature.animation_data_clear()


def _exists(armature: Any, data_path: str) -> bool:
    try:
        armature.path_resolve(data_path)
    except ValueError:  # The bone has been renamed or deleted.
        return False
    return True
