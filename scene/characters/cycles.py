"""A walk cycle and an idle on an armature, and the channels that play them along a route."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Action, Object, PoseBone, Scene

from ...math import PathError
from ...math.arrays import UP, Floats, transform_vectors
from ...math.characters import clips, gaits, locomotion
from ...math.characters.clips import Clip
from ...math.characters.gaits import Gait
from ...math.motion.motion import Motion
from ...math.rotations import from_quaternions, same_hemisphere, to_channels
from ..blender import clock, compat, object_motion, skeletons
from ..blender.compat import Slot
from ..blender.rna import as_array
from ..blender.signatures import digest
from ..keys import action_copies
from ..keys.claims import own_claim
from ..settings.access import is_follower
from . import bone_poses


@dataclass(frozen=True)
class Cycle:
    armature: Object
    gait: Gait
    idle: Clip | None
    scale: float
    # The bone that follows the path and those above it, which the actions leave alone.
    left_out: list[int]

    @property
    def signature(self) -> str:
        gait, bones = self.gait, skeletons.bones_of(self.armature)
        parts: list[object] = [self.scale, gait.up_axis, gait.skeleton.names, gait.skeleton.rest]
        parts += [[bone.rotation_mode for bone in bones], [fall.leg for fall in gait.footfalls]]
        for clip in filter(None, (gait.clip, self.idle)):
            parts += [clip.frames, clip.poses]
            for tables in (clip.locations, clip.turns, clip.others):
                parts += [list(tables), *tables.values()]
        return digest(parts)

    @property
    def feet(self) -> list[str]:
        legs = (fall.leg for fall in self.gait.footfalls)
        return sorted(
            self.gait.skeleton.names[leg.ankle if leg.control is None else leg.control]
            for leg in legs
        )

    def natural_speed(self, fps: float) -> float:
        """The speed at which it plays as it was made."""
        return self.gait.stride * self.scale * fps / self.gait.clip.frames


def read(
    armature: Object,
    action: Action,
    idle: Action | None,
    feet: str,
    root: PoseBone | None,
    scene: Scene,
) -> Cycle:
    """`feet` are names with commas between. `root` is the bone that follows, or None."""
    if armature.type != "ARMATURE":
        raise PathError(f"A cycle needs an armature, and '{armature.name}' is none")
    if armature.mode == "EDIT":
        raise PathError(f"'{armature.name}' is in Edit Mode: its cycle is baked when you leave it")
    skeleton = skeletons.read(armature)
    left_out = skeleton.lineage(skeleton.names.index(root.name)) if root else []
    names = {skeleton.names[bone] for bone in left_out}

    def clip_of(action: Action) -> Clip:
        slot = skeletons.slot_for(armature, action, _played_slots(armature))
        return clips.looped(skeletons.sample(armature, slot, scene, names), skeleton)

    walk, rest = clip_of(action), clip_of(idle) if idle else None
    chosen = [
        bone_poses.bone_named(armature, name.strip()).name
        for name in feet.split(",")
        if name.strip()
    ]
    # Once it follows, its up axis is up in the world, as it was before.
    upward = gaits.nearest_axis(
        transform_vectors(np.linalg.pinv(as_array(armature.matrix_world)), UP)
    )
    ups = list(dict.fromkeys([upward, "Z", "Y"]))
    gait = gaits.measure(skeleton, walk, ups, [skeleton.names.index(name) for name in chosen])
    for fall in gait.footfalls:
        moved = fall.leg.hip if fall.leg.control is None else fall.leg.control
        if (
            root
            and left_out[0] not in skeleton.lineage(moved)[1:]
            and skeleton.turns_freely[skeleton.lineage(moved)].all()
        ):
            raise PathError(
                f"The bone '{root.name}' does not carry the legs: let the root bone follow"
            )
    return Cycle(
        armature, gait, rest, bone_poses.even_scale(armature, clock.start(scene)), left_out
    )


def _played_slots(armature: Object) -> list[Slot]:
    """What it plays, or would play without our working copies."""
    found = [compat.slot_of(armature), *compat.strip_slots(armature)]
    found += [own_claim(armature).original.slot] if is_follower(armature) else []
    sources = (action_copies.noted_source(slot.action) for slot in found)
    return found + [source.slot for source in sources if source]


def values_on(
    cycle: Cycle, motion: Motion, rank: int, frames: Floats
) -> tuple[dict[str, Floats], float]:
    """The armature's channels by data path, and the stride in the world."""
    gait, bones = cycle.gait, skeletons.bones_of(cycle.armature)
    pelvis = locomotion.pelvis_of(gait, cycle.left_out)
    walked = locomotion.walk(motion, rank, gait, cycle.idle, cycle.scale, frames, pelvis)
    pose, played = walked.pose, list(filter(None, (gait.clip, cycle.idle)))
    # What carries a leg is keyed in any case, as the feet were placed for it to be at rest.
    ends = (b for fall in gait.footfalls for b in (fall.leg.hip, fall.leg.ankle))
    carrying = {
        b for end in ends for b in gait.skeleton.lineage(end) if gait.skeleton.turns_freely[b]
    }
    carrying -= set(cycle.left_out)

    values = {}
    for row in sorted(carrying.union(pose.locations, *(clip.locations for clip in played))):
        values[bones[row].path_from_id("location")] = pose.location(row)
    for row in sorted(carrying.union(pose.turns, *(clip.turns for clip in played))):
        bone, turns, mode = bones[row], pose.turn(row), bones[row].rotation_mode
        channels = (
            same_hemisphere(turns)
            if mode == "QUATERNION"
            else to_channels(from_quaternions(turns), mode)
        )
        values[object_motion.rotation_path(bone)] = channels
    for clip in played:
        for path, table in clip.others.items():
            values[path] = pose.other(path, np.ones(3) if path.endswith(".scale") else table[0])
    return values, walked.stride
