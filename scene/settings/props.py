"""Short ways to declare our properties: all trigger a live update, and none can be keyed."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from bpy import props
from bpy.types import ID, Action, Object

from ... import translations
from ...math import PathError
from ...math.modes import Mode
from ..blender.curves import is_curve
from . import events, grounds
from .access import ground_of


def enum_items(modes: Iterable[Mode]) -> list[tuple[str, str, str, int]]:
    return [(mode.name, mode.label, mode.description, mode.number) for mode in modes]


def _common(name: str, description: str, extra: dict[str, Any]) -> dict[str, Any]:
    return {
        "name": name,
        "description": description,
        "options": set(),
        "translation_context": translations.CONTEXT,
        "update": events.SETTING_CHANGED.as_update(),
    } | extra


def number(name: str, description: str, default: float = 0.0, **extra: Any) -> Any:
    return props.FloatProperty(default=default, **_common(name, description, extra))


def length(name: str, description: str, default: float = 0.0, **extra: Any) -> Any:
    return number(name, description, default, subtype="DISTANCE", **extra)


def seconds(name: str, description: str, default: float = 0.0) -> Any:
    return number(name, description, default, subtype="TIME_ABSOLUTE", min=0, soft_max=10, max=1e4)


def whole(name: str, description: str, default: int = 0, **extra: Any) -> Any:
    return props.IntProperty(default=default, **_common(name, description, extra))


def switch(name: str, description: str, default: bool = False, **extra: Any) -> Any:
    return props.BoolProperty(default=default, **_common(name, description, extra))


def text(name: str, description: str, **extra: Any) -> Any:
    return props.StringProperty(**_common(name, description, extra))


def vector(name: str, description: str, **extra: Any) -> Any:
    return props.FloatVectorProperty(**_common(name, description, extra))


def choice(name: str, description: str, modes: Iterable[Mode], default: str, **extra: Any) -> Any:
    return props.EnumProperty(
        items=enum_items(modes), default=default, **_common(name, description, extra)
    )


def link(name: str, description: str, curves_only: bool = False) -> Any:
    def allowed(settings: Any, obj: Object) -> bool:
        return obj != settings.id_data and (is_curve(obj) or not curves_only)

    extra = {"update": events.LINK_CHANGED.as_update(), "poll": allowed}
    return props.PointerProperty(type=Object, **_common(name, description, extra))


def stored(kind: Any, **extra: Any) -> Any:
    """State that the add-on keeps for itself."""
    return kind(options={"HIDDEN"}, **extra)


def ground_link(description: str) -> Any:
    """An object or a collection."""
    extra = {"update": events.LINK_CHANGED.as_update()}
    return props.PointerProperty(type=ID, **_common("Ground", description, extra))


def ground_field(description: str) -> Any:
    """`ground` once more, by name, since Blender has no field that offers both kinds."""

    def set_name(settings: Any, name: str) -> None:
        with suppress(PathError):  # The field then shows the ground that it had.
            settings.ground = grounds.named(name)

    return props.StringProperty(
        name="Ground",
        description=description,
        translation_context=translations.CONTEXT,
        options={"HIDDEN"},
        get=lambda settings: grounds.name_of(ground_of(settings)),
        set=set_name,
        search=grounds.choices,
    )


def action_link(name: str, description: str) -> Any:
    extra = {"update": events.LINK_CHANGED.as_update()}
    return props.PointerProperty(type=Action, **_common(name, description, extra))
