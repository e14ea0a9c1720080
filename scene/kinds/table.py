"""The kinds of follower, and the questions that are asked of all of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from bpy.types import Object

from ..characters.bones import Bone, Chain
from ..characters.walkers import RootBoneWalker, Walker
from ..following.clicks import Click
from ..following.kind import Dependencies, Kind
from ..keys import migration
from ..keys.claims import Claim, own_claim
from ..settings.access import is_follower
from ..vehicles.kind import RigidVehicle, Vehicle
from .camera import Camera

_Method = TypeVar("_Method")

# A follower is of the first kind that matches its job.
KINDS: tuple[type[Kind], ...] = (
    Chain,
    RootBoneWalker,
    Walker,
    Vehicle,
    RigidVehicle,
    Bone,
    Camera,
    Kind,
)


def _each(method: Callable[[type[Kind]], _Method]) -> Iterable[_Method]:
    """A static method of every kind, once each, as kinds inherit them from each other."""
    return dict.fromkeys(map(method, KINDS))


def claims_of(follower: Object) -> list[Claim]:
    return [
        own_claim(follower),
        *(claim for claims in _each(lambda kind: kind.claims) for claim in claims(follower)),
    ]


def dependencies_of(follower: Object) -> Dependencies:
    found = [dependencies(follower) for dependencies in _each(lambda kind: kind.dependencies)]
    return Dependencies(
        *([item for each in field for item in each] for field in zip(*found, strict=True))
    )


def refresh(follower: Object) -> None:
    for each in _each(lambda kind: kind.refresh):
        each(follower)


def upgrade(obj: Object) -> None:
    for claim in claims_of(obj) if is_follower(obj) else ():
        migration.upgrade(claim)
    for each in _each(lambda kind: kind.upgrade):
        each(obj)


def click_defaults(click: Click) -> dict[str, object]:
    """Those of the first kind that has any."""
    return next(
        filter(None, (defaults(click) for defaults in _each(lambda kind: kind.click_defaults))), {}
    )
