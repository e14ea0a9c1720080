"""The custom properties by which an action says which of its curves are baked.

Undo can take back an action without the follower's settings, or the reverse, and users copy
actions. So what is known of baked keys is stored beside them.
"""

from __future__ import annotations

import json
from dataclasses import dataclass

from bpy.types import Action

from ..blender.signatures import STAMP

# How the name starts of each stamp of a claim in place.
IN_PLACE = f"{STAMP}_claim_"


@dataclass(frozen=True)
class Stamp:
    channels: list[str]
    # Of the keys as they were written.
    checksum: str
    # Of what they were made from. It is empty where an older release did not store it.
    signature: str = ""
    # The handle of the slot that they are in, or 0.
    slot: int = 0
    # In a working copy: the `stamp` of the record that it was made for, if that had one.
    claim: str = ""


def read(action: Action | None, name: str) -> Stamp | None:
    text = action.get(name) if action else None
    fields = json.loads(text) if isinstance(text, str) else None
    return Stamp(**fields) if fields else None


def write(action: Action | None, name: str, stamp: Stamp) -> None:
    assert action is not None
    action[name] = json.dumps(vars(stamp))


def names_on(action: Action) -> list[str]:
    return [name for name in action.keys() if name == STAMP or name.startswith(IN_PLACE)]  # noqa: SIM118
