"""Typed declarations of our properties. All trigger a live update, and none can be keyed.

Each function claims to return the type of the value, as `dataclasses.field` does. So after
`speed = number(...)` in a class, the type checker knows that `settings.speed` is a float.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from inspect import get_annotations
from typing import TYPE_CHECKING, Any, TypeVar

from bpy import props
from bpy.types import ID, Action, Collection, Object, PropertyGroup

from ... import translations
from ...math import PathError
from ...math.modes import Mode
from ..blender.curves import is_curve
from . import events, grounds
from .access import ground_of

if TYPE_CHECKING:
    from bpy.types import bpy_prop_collection_idprop

    from .follow_settings import FollowSettings
    from .path_settings import RoadSettings

_Value = TypeVar("_Value", bool, int, float, str)
_Block = TypeVar("_Block", bound=ID)
_Group = TypeVar("_Group", bound=PropertyGroup)

_BY_TYPE: dict[type, Any] = {
    bool: props.BoolProperty,
    int: props.IntProperty,
    float: props.FloatProperty,
    str: props.StringProperty,
}


class _Declaration:
    """Moves a property from a class attribute to the annotations, where Blender looks for it."""

    def __init__(self, definition: object) -> None:
        self._definition = definition

    def __set_name__(self, owner: type, name: str) -> None:
        owner.__annotations__ = get_annotations(owner) | {name: self._definition}
        delattr(owner, name)


def _declare(kind: Any, **options: object) -> Any:
    return _Declaration(kind(**options))


def _setting(kind: Any, name: str, description: str, **extra: object) -> Any:
    options: dict[str, object] = {
        "name": name,
        "description": description,
        "options": set(),
        "translation_context": translations.CONTEXT,
        "update": events.SETTING_CHANGED.as_update(),
    }
    return _declare(kind, **(options | extra))


def enum_items(modes: Iterable[Mode]) -> list[tuple[str, str, str, int]]:
    return [(mode.name, mode.label, mode.description, mode.number) for mode in modes]


def number(name: str, description: str, default: float = 0.0, **extra: object) -> float:
    return _setting(props.FloatProperty, name, description, default=default, **extra)


def length(name: str, description: str, default: float = 0.0, **extra: object) -> float:
    return number(name, description, default, subtype="DISTANCE", **extra)


def seconds(name: str, description: str, default: float = 0.0) -> float:
    return number(name, description, default, subtype="TIME_ABSOLUTE", min=0, soft_max=10, max=1e4)


def whole(name: str, description: str, default: int = 0, **extra: object) -> int:
    return _setting(props.IntProperty, name, description, default=default, **extra)


def switch(name: str, description: str, default: bool = False, **extra: object) -> bool:
    return _setting(props.BoolProperty, name, description, default=default, **extra)


def text(name: str, description: str, **extra: object) -> str:
    return _setting(props.StringProperty, name, description, **extra)


def vector(name: str, description: str, **extra: object) -> Sequence[float]:
    return _setting(props.FloatVectorProperty, name, description, **extra)


def choice(
    name: str, description: str, modes: Iterable[Mode], default: str, **extra: object
) -> str:
    items = enum_items(modes)
    return _setting(props.EnumProperty, name, description, items=items, default=default, **extra)


def _pointer(kind: type[ID], name: str, description: str, **extra: object) -> Any:
    update = events.LINK_CHANGED.as_update()
    return _setting(props.PointerProperty, name, description, type=kind, update=update, **extra)


def link(name: str, description: str, curves_only: bool = False) -> Object | None:
    def allowed(settings: PropertyGroup, obj: Object) -> bool:
        return obj != settings.id_data and (is_curve(obj) or not curves_only)

    return _pointer(Object, name, description, poll=allowed)


def action_link(name: str, description: str) -> Action | None:
    return _pointer(Action, name, description)


def ground_link(description: str) -> Object | Collection | None:
    return _pointer(ID, "Ground", description)


def ground_field(description: str) -> str:
    """`ground` once more, by name, since Blender has no field that offers both kinds."""

    def set_name(settings: FollowSettings | RoadSettings, name: str) -> None:
        with suppress(PathError):  # The field then shows the ground that it had.
            settings.ground = grounds.named(name)

    return _declare(
        props.StringProperty,
        name="Ground",
        description=description,
        translation_context=translations.CONTEXT,
        options={"HIDDEN"},
        get=lambda settings: grounds.name_of(ground_of(settings)),
        set=set_name,
        search=grounds.choices,
    )


def collection(kind: type[_Group]) -> bpy_prop_collection_idprop[_Group]:
    return _declare(props.CollectionProperty, type=kind)


def list_index(name: str, description: str, **extra: object) -> int:
    """The active row of a list, which triggers no update."""
    return _declare(props.IntProperty, name=name, description=description, options=set(), **extra)


# State that the add-on keeps for itself. It is hidden, and triggers no update.
def stored(default: _Value) -> _Value:
    return _declare(_BY_TYPE[type(default)], options={"HIDDEN"}, default=default)


def stored_vector(default: Sequence[float]) -> Sequence[float]:
    size = len(default)
    return _declare(props.FloatVectorProperty, options={"HIDDEN"}, size=size, default=default)


def stored_link(kind: type[_Block]) -> _Block | None:
    return _declare(props.PointerProperty, options={"HIDDEN"}, type=kind)


def group(kind: type[_Group]) -> _Group:
    return _declare(props.PointerProperty, options={"HIDDEN"}, type=kind)
