"""The kinds of follower, and the questions that are asked of all of them."""

from __future__ import annotations

from bpy.types import Object

from ..characters.bones import Bone, Chain
from ..characters.walkers import RootBoneWalker, Walker
from ..following.clicks import Click
from ..following.kind import Dependencies, Kind
from ..keys import migration
from ..keys.claims import Claim, own_claim
from ..settings.access import is_follower
from ..vehicles.kind import Vehicle
from .camera import Camera

# A follower is of the first kind that matches its job.
KINDS: tuple[type[Kind], ...] = (Chain, RootBoneWalker, Walker, Vehicle, Bone, Camera, Kind)

# Kinds inherit these from each other, and each is to be asked once.
_CLAIMS = dict.fromkeys(kind.claims for kind in KINDS)
_DEPENDENCIES = dict.fromkeys(kind.dependencies for kind in KINDS)
_REFRESHES = dict.fromkeys(kind.refresh for kind in KINDS)
_UPGRADES = dict.fromkeys(kind.upgrade for kind in KINDS)
_CLICK_DEFAULTS = dict.fromkeys(kind.click_defaults for kind in KINDS)


def claims_of(follower: Object) -> list[Claim]:
    return [own_claim(follower), *(claim for claims in _CLAIMS for claim in claims(follower))]


def dependencies_of(follower: Object) -> Dependencies:
    found = [dependencies(follower) for dependencies in _DEPENDENCIES]
    return Dependencies(
        *([item for each in field for item in each] for field in zip(*found, strict=True))
    )


def refresh(follower: Object) -> None:
    for each in _REFRESHES:
        each(follower)


def upgrade(obj: Object) -> None:
    for claim in claims_of(obj) if is_follower(obj) else ():
        migration.upgrade(claim)
    for each in _UPGRADES:
        each(obj)


def click_defaults(click: Click) -> dict[str, object]:
    """Those of the first kind that has any."""
    return next(filter(None, (defaults(click) for defaults in _CLICK_DEFAULTS)), {})
