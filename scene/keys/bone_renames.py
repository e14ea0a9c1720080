"""Keeping up with renamed bones.

Blender renames the curves of the action in use, but not the data paths in our records, nor those
of the actions that we have set aside.
"""

from __future__ import annotations

from dataclasses import replace

from bpy.types import Object

from ..blender import compat, fcurves
from ..blender.data_blocks import is_local
from ..blender.dependencies import bone_at, bone_path
from ..blender.signatures import digest
from . import stamps
from .action_copies import Source
from .checksums import Channels
from .claims import Claim


def apply(claim: Claim) -> dict[str, str]:
    """Rename the claim's data paths. Returns the new path of each renamed bone, by its old one."""
    renames = _renamed_bones(claim)
    stamp = claim.stamp if renames else None
    if stamp is None:
        return {}

    def renamed(data_path: str) -> str:
        bone = bone_path(data_path)
        return renames.get(bone, bone) + data_path.removeprefix(bone)

    slot, data_paths = compat.slot_of(claim.owner), [renamed(each) for each in stamp.channels]
    keys = Channels.read(slot, data_paths)
    in_old_order = (keys.arrays[renamed(each)] for each in sorted(stamp.channels))
    is_unedited = stamp.checksum == digest(
        array for curves in in_old_order for curve in curves for array in curve
    )
    checksum = keys.checksum if is_unedited else stamp.checksum
    stamps.write(
        slot.action, claim.stamp_name, replace(stamp, channels=data_paths, checksum=checksum)
    )
    claim.set_rest_values({renamed(path): value for path, value in claim.rest_values.items()})

    original = claim.original
    if original.slot.action and is_local(original.slot.action):
        edited = {renamed(each) for each in original.changed_in(original.slot)}
        for curve in original.slot.curves():
            curve.data_path = renamed(curve.data_path)
        # A checksum covers its data path, so those of unedited curves are made again.
        copied = {renamed(path): checksum for path, checksum in original.copied.items()}
        copied |= {k: v for k, v in Source.of(original.slot).copied.items() if k not in edited}
        claim.set_original(Source(original.slot, copied))
    return renames


def _renamed_bones(claim: Claim) -> dict[str, str]:
    """Claimed bones that are gone, each with a bone that has baked keys which nothing claims."""
    armature = claim.owner
    if not isinstance(armature, Object) or armature.pose is None:
        return {}
    claimed = dict.fromkeys(map(bone_path, claim.rest_values))
    gone = [bone for bone in claimed if bone and not bone_at(armature, bone)]
    action = compat.action_of(armature)
    if not gone or action is None:
        return {}
    found = filter(None, (stamps.read(action, name) for name in stamps.names_on(action)))
    known = {bone_path(path) for stamp in found for path in stamp.channels}
    baked = (bone_path(c.data_path) for c in compat.curves_of(armature) if fcurves.is_generated(c))
    unclaimed = [bone for bone in dict.fromkeys(baked) if bone and bone not in known]
    return dict(zip(gone, unclaimed, strict=True)) if len(gone) == len(unclaimed) else {}
