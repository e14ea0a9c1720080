"""Why a ground, as we read it, may not be the one that is rendered."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from bpy.types import Mesh, Modifier, Object

from ..blender import dependencies, object_motion
from ..blender.dependencies import Part
from ..settings import links

_MOVES = "The ground '{}' moves or changes beside the path, and counts as it is on the first frame"
_VIEWPORT = (
    "The modifier '{}' of the ground '{}' differs between viewport and render, and counts as it "
    "is in the viewport"
)
_DRIVEN = (
    "The ground may be misread: a driver of '{}' reads the scene's frame, its keyed properties or "
    "the context"
)
NOTICES = (_MOVES, _VIEWPORT, _DRIVEN)
_PATTERN = re.compile("|".join(re.escape(each).replace(r"\{\}", ".*") for each in NOTICES))

_TIME_DEPENDENT = ("WAVE", "OCEAN", "CLOTH", "SOFT_BODY")
# By type of modifier: the names of its resolution in the viewport and in a render.
_RESOLUTIONS = {
    "SUBSURF": ("levels", "render_levels"),
    "MULTIRES": ("levels", "render_levels"),
    "SCREW": ("steps", "render_steps"),
    "OCEAN": ("viewport_resolution", "resolution"),
}


def notices(objects: list[Object], path: Object) -> list[str]:
    """The first notice of each kind for a ground of these objects, under this path."""
    parts = links.surface_parts([obj for obj in objects if not _is_plain_mesh(obj)])
    kinds = _moving(objects, path), _viewport_only(parts), _driven(parts)
    return [notice for each in kinds for notice in islice(each, 1)]


def is_notice(line: str) -> bool:
    return _PATTERN.fullmatch(line) is not None


def _is_plain_mesh(obj: Object) -> bool:
    """Whether it is made from nothing else, as most of a large ground is. This is quick to ask."""
    mesh = obj.data
    if not isinstance(mesh, Mesh) or mesh.shape_keys or mesh.animation_data:
        return False
    return object_motion.is_static_root(obj) and not obj.modifiers and obj.instance_type == "NONE"


def _moving(objects: list[Object], path: Object) -> Iterator[str]:
    carriers = object_motion.moving_ancestors(path)
    for obj in objects:
        keys = getattr(obj.data, "shape_keys", None)
        deforms = any(each.type in _TIME_DEPENDENT for each in obj.modifiers)
        if (
            object_motion.moving_ancestors(obj) != carriers
            or deforms
            or (keys and keys.animation_data)
        ):
            yield _MOVES.format(obj.name)


def _driven(parts: list[Part]) -> Iterator[str]:
    for part in dependencies.reachable(parts, dependencies.inputs):
        if dependencies.is_driven_by_scene(part):
            yield _DRIVEN.format(part.owner.name)


def _viewport_only(parts: list[Part]) -> Iterator[str]:
    for obj, path in parts:
        for modifier in obj.modifiers if path == dependencies.SHAPE else ():
            if _differs_in_render(modifier):
                yield _VIEWPORT.format(modifier.name, obj.name)


def _differs_in_render(modifier: Modifier) -> bool:
    if not (modifier.show_viewport and modifier.show_render):
        return modifier.show_viewport or modifier.show_render
    return len({getattr(modifier, name) for name in _RESOLUTIONS.get(modifier.type, ())}) > 1
