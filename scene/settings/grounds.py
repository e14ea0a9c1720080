"""Which objects a ground is made of, and how it is named."""

from __future__ import annotations

from collections.abc import Container

import bpy
from bpy.types import ID, Collection, Context, Object, bpy_struct

from ...math import PathError
from ..blender import object_motion, surfaces, typed
from ..blender.data_blocks import by_name
from .access import (
    armature_of,
    ground_of,
    is_follower,
    is_path,
    is_road,
    is_trail,
    path_settings,
    road_settings,
)


def named(name: str) -> Object | Collection | None:
    """An object, or else a collection. A name in square brackets means the collection."""
    objects, collections = typed.scene_of(bpy.context).objects, bpy.data.collections
    found = objects.get(name) or collections.get(name)
    if found is None and name.startswith("["):
        found = collections.get(name[1:-1])
    if found is None and name:
        raise PathError(f"There is no object or collection named '{name}' to be the ground")
    return found


def name_of(ground: ID | None) -> str:
    if ground is None:
        return ""
    return f"[{ground.name}]" if isinstance(ground, Collection) else ground.name


def choices(settings: bpy_struct, context: Context, text: str) -> list[str]:
    scene = typed.scene_of(context)
    objects = (obj for obj in scene.objects if obj.type == "MESH" or obj.instance_type != "NONE")
    found = [obj for obj in by_name(objects) if not moves_with_follower(obj)]
    return [name_of(each) for each in (*found, *scene.collection.children_recursive)]


def moves_with_follower(obj: Object, newcomers: Container[Object] = ()) -> bool:
    """Whether it follows a path, is about to, or is carried by one that does."""
    return any(
        each in newcomers or is_follower(each) for each in object_motion.self_and_ancestors(obj)
    )


def members(
    ground: ID | None, user: Object | None, path: Object | None, newcomers: Container[Object] = ()
) -> list[Object]:
    """What `user` can stand on: a follower, a road, or None for a road that is yet to be made.

    A collection or an empty's children count without followers and the path's own objects, and
    for a road without the roads that are laid on the ground.
    """
    if isinstance(ground, Object) and (ground.type != "EMPTY" or ground.instance_type != "NONE"):
        return [ground]
    if not isinstance(ground, Object | Collection):
        return []
    left_out, is_for_road = {user, path}, user is None or is_road(user)
    if path is not None and is_path(path):
        left_out |= {path_settings(path).source, *(w.object for w in path_settings(path).waypoints)}
    rigged = user and armature_of(user)
    objects = ground.children_recursive if isinstance(ground, Object) else ground.all_objects
    return by_name(
        obj
        for obj in objects
        if surfaces.may_have_faces(obj)
        and obj not in left_out
        and not is_trail(obj)
        and not moves_with_follower(obj, newcomers)
        and (rigged is None or rigged not in object_motion.self_and_ancestors(obj))
        and not (is_for_road and is_road(obj) and ground_of(road_settings(obj)))
    )
