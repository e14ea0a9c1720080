"""Reading from a depsgraph which data-blocks were edited.

A frame change evaluates pending edits without calling `depsgraph_update_post`. Before it, the
depsgraph lists just the edited blocks. After it, they are listed among all that is animated.
"""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Literal, get_args

import bpy
from bpy.types import Depsgraph, Object, Operator, Scene

# The types of block that can place or shape an object.
_Type = Literal[
    "ACTION", "ARMATURE", "CAMERA", "COLLECTION", "CURVE", "CURVES", "FONT", "IMAGE", "KEY",
    "LATTICE", "MESH", "META", "NODETREE", "OBJECT", "POINTCLOUD", "SCENE", "TEXTURE",
]  # fmt: skip
_TYPES: tuple[_Type, ...] = get_args(_Type)
# A depsgraph has no copies of these, so its list points to freed memory once one is removed.
_NOT_COPIED = ("IMAGE", "FONT")


@dataclass(frozen=True)
class Changes:
    """Of a block that is not in the depsgraph, such as a hidden object, only the type is told."""

    uids: frozenset[int]
    types: frozenset[str]
    # The objects that may have been renamed, which is no change of place or shape.
    objects: list[Object]
    # Those with another setting that nothing is evaluated for, but which a notice may be about.
    untagged: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Pending:
    """Edits that are not evaluated yet."""

    # The addresses of the blocks' evaluated copies, or None if the list cannot be read. A removed
    # block is still listed, so no original may be touched, and a copy has no `session_uid`.
    addresses: frozenset[int] | None
    types: frozenset[str]


def evaluated(depsgraph: Depsgraph) -> Changes:
    """What an update has just evaluated.

    When relations are rebuilt, every object is listed with neither flag: that is no change.
    """
    listed = [(update, update.id.original) for update in depsgraph.updates]
    uids = frozenset(
        block.session_uid
        for update, block in listed
        if update.is_updated_transform
        or update.is_updated_geometry
        or not isinstance(block, Object)
        or (update.is_updated_shading and block.mode == "SCULPT")
    )
    objects = [block for _, block in listed if isinstance(block, Object)]
    untagged = {block.session_uid for update, block in listed if not update.is_updated_shading}
    return Changes(uids, _updated_types(depsgraph), objects, frozenset(untagged - uids))


def pending(depsgraph: Depsgraph) -> Pending | None:
    """Before a frame change: the edits that it will evaluate, if there are any."""
    types = _updated_types(depsgraph)
    if not depsgraph.scene.evaluated_get(depsgraph).is_evaluated:  # It has never been built.
        return Pending(None, types)
    may_dangle = "SCENE" in types and not types.isdisjoint(_NOT_COPIED)
    if may_dangle or bpy.app.is_job_running("RENDER"):  # A render calls from its own thread.
        return Pending(None, types) if types else None
    addresses = frozenset(update.id.as_pointer() for update in depsgraph.updates)
    return Pending(addresses, types) if addresses or types else None


def after_frame_change(edits: Pending, depsgraph: Depsgraph) -> Changes:
    """The blocks that were edited, and the objects whose data they are."""
    if edits.addresses is None:
        return evaluated(depsgraph)
    listed = [update.id for update in depsgraph.updates]
    edited = {each.original for each in listed if each.as_pointer() in edits.addresses}
    if not all(isinstance(each, Object | Scene) for each in edited):
        originals = (each.original for each in listed)
        edited |= {each for each in originals if isinstance(each, Object) and each.data in edited}
    # New relations show beforehand as a change of the scene, and only now as one of collections.
    is_rebuilt = "SCENE" in edits.types and depsgraph.id_type_updated("COLLECTION")
    types = edits.types | {"COLLECTION"} if is_rebuilt else edits.types
    objects = [each for each in edited if isinstance(each, Object)]
    return Changes(frozenset(each.session_uid for each in edited), types, objects)


def is_exporting() -> bool:
    """Whether an exporter's script has caused this update.

    Those for FBX and glTF try other actions on the user's objects, and put everything back.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        caller = frame.f_locals.get("self") if frame.f_code.co_name == "execute" else None
        if isinstance(caller, Operator) and caller.bl_idname.startswith("EXPORT_"):
            return True
    return False


def _updated_types(depsgraph: Depsgraph) -> frozenset[str]:
    return frozenset(filter(depsgraph.id_type_updated, _TYPES))
