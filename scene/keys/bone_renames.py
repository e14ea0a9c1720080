"""Keeping up with renamed bones.

Blender renames the curves of the action in use, but not the data paths in our records, nor those
of the actions that we have set aside.
"""

from __future__ import annotations

import json
from typing import Any

import bpy
from bpy.types import Object

from ..blender import compat, fcurves
from ..blender.data_blocks import is_local
from ..blender.dependencies import bone_at, bone_path
from ..blender.rna import store
from ..blender.signatures import digest
from ..settings import links
from ..settings.access import armature_of, follow_settings, is_follower
from . import bone_claims, claims, stamps


def catch_up(follower: Object) -> None:
    armature = armature_of(follower) or follower
    if armature.type != "ARMATURE" or not is_local(follower):
        return
    settings = follow_settings(follower)
    record = settings.object_record if armature == follower else settings.bone_record
    names = _new_names(armature, claims.claimed(record))
    if not names:
        return

    def renamed(data_path: str) -> str:
        bone = bone_path(data_path)
        return names.get(bone, bone) + data_path.removeprefix(bone)

    old_paths = sorted(claims.claimed(record))
    curves = compat.curves_of(armature)
    found = (stamps.among(curves, [renamed(path)]) for path in old_paths)
    as_written = digest(array for group in found for each in group for array in fcurves.read(each))
    store(record, channels=json.dumps({renamed(k): v for k, v in claims.claimed(record).items()}))
    if record.original and is_local(record.original):
        for curve in compat.action_curves(record.original, record.original_slot or None):
            curve.data_path = renamed(curve.data_path)

    checksum = bone_claims.checksum(armature, record)
    if armature != follower:
        store(record, copied=checksum if as_written == record.copied else record.copied)
        for old, new in names.items():
            if old == f'pose.bones["{bpy.utils.escape_identifier(settings.bone)}"]':
                store(settings, bone=bone_at(armature, new).name)
        return
    copied = json.loads(record.copied or "{}")
    store(record, copied=json.dumps({renamed(path): value for path, value in copied.items()}))
    stamp = stamps.read(armature)
    if stamp.get("checksum") == as_written:
        stamps.write(armature, list(claims.claimed(record)), checksum, stamp["signature"])


def _new_names(armature: Any, claimed: dict[str, Any]) -> dict[str, str]:
    """Our bones that are gone, each with a bone that has baked keys which nothing claims."""
    gone = [b for b in dict.fromkeys(map(bone_path, claimed)) if b and not bone_at(armature, b)]
    if not gone:
        return {}
    records = [follow_settings(each).bone_record for each in links.empties_of(armature).values()]
    records += [follow_settings(armature).object_record] if is_follower(armature) else []
    known = {bone_path(path) for record in records for path in claims.claimed(record)}
    baked = (bone_path(c.data_path) for c in compat.curves_of(armature) if fcurves.is_generated(c))
    strays = [bone for bone in dict.fromkeys(baked) if bone and bone not in known]
    return dict(zip(gone, strays, strict=True)) if len(gone) == len(strays) else {}
