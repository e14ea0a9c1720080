"""Finding a new head for a convoy whose own has left."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import fields

from bpy.types import Object

from ...math import PathError
from ...math.motion.plan import Plan
from ..blender import fcurves
from ..blender.rna import store
from ..keys import writer
from ..keys.claims import own_claim
from ..settings import links
from ..settings.access import follow_settings, is_follower
from . import keyed_progress
from .jobs import Inputs

# What the cars take from their head. Each keeps its own axes.
_SHARED = (
    *(each.name for each in (*fields(Inputs), *fields(Plan)) if not each.name.endswith("_axis")),
    "progress",
)


def leave(objects: list[Object]) -> None:
    """Find a new head for the cars that these objects leave behind."""
    if any(map(is_follower, objects)):
        for head, behind in links.convoys().items():
            if head in objects:
                hand_over(head, [car for car in behind if car not in objects])


def hand_over(head: Object, behind: list[Object], late: bool = False) -> None:
    """Make the first of the cars behind the new head, with the old head's settings."""
    if not behind or not is_follower(head):
        return
    heir, old = behind[0], follow_settings(head)
    values = {name: getattr(old, name) for name in _SHARED}
    known = {name: value for name, value in values.items() if value != ""}  # "" is an unknown mode.
    store(follow_settings(heir), leader=None, rank=0, **known)
    timing = keyed_progress.curve_of(head)
    if timing and not (late and writer.is_shared(own_claim(heir))):
        with suppress(PathError):  # It is playing another action, and its panel says so.
            writer.replace_curve(
                own_claim(heir), links.PROGRESS, lambda slot: fcurves.copy_to(slot, timing)
            )
    for car in behind[1:]:
        store(follow_settings(car), leader=heir)
