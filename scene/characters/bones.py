"""A pose bone that follows, alone or as the start of a chain."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import bpy
import numpy as np
from bpy.types import Object

from ...math import PathError
from ...math.arrays import transform, transform_vectors, unit
from ...math.characters import chains
from ...math.motion.plan import Body
from ...math.motion.poses import Poses
from ...math.rotations import from_channels
from ..blender import clock, extents, object_motion, typed
from ..blender.dependencies import Part, bone_at
from ..blender.probes import Query
from ..blender.rna import store
from ..blender.sampler import parts_of
from ..following import notices
from ..following.bakes import Bake, bake_object, part_keys
from ..following.channels import Values
from ..following.clicks import Click
from ..following.jobs import Job
from ..following.kind import Dependencies, Kind
from ..following.trajectories import Trajectory
from ..keys import bone_renames
from ..keys.checksums import Channels
from ..keys.claims import Claim, own_claim
from ..paths.reader import Reader
from ..settings import links
from ..settings.access import armature_of, follow_settings
from . import bone_empties, bone_poses, facing
from .bone_poses import BoneChain

NO_RADIUS = "A bone or a walker cannot be scaled by the radius"
REST_SHAPE = "'{}' changes shape, so a chain or a cycle needs Shape at Rest"
_UNEVEN = "The bone '{}' is scaled unevenly or over time, which pulls the chain off the path"


def require_facing_along(job: Job) -> None:
    if not job.orientation.along_path:
        raise PathError(
            f"A chain or a cycle must face along its path: give '{job.follower.name}' Upright"
        )


def bone_keys(trajectory: Trajectory, armature: Object, values: Values) -> Channels:
    """The keys of bones, among which the tolerance is shared out by the armature's size."""
    plan = trajectory.job.plan
    scale = float(extents.scale_of(armature, clock.start(trajectory.scene)).max())
    reach = scale * max(bone.bone.tail_local.length for bone in typed.pose_of(armature).bones)
    # The errors of a line of bones add up, and a quaternion's is half that of its angle.
    length = plan.tolerance / 4
    return part_keys(
        trajectory, values, length / scale, min(length / reach, plan.angle_tolerance) / 2
    )


class Bone(Kind):
    """The follower is the bone's empty, and the bone is keyed to be where that is."""

    needs_own_scale = NO_RADIUS

    @staticmethod
    def matches(job: Job) -> bool:
        return bool(bone_empties.bone_name(job.follower))

    @staticmethod
    def claims(follower: Object) -> list[Claim]:
        armature = armature_of(follower)
        return [Claim(armature, follow_settings(follower).bone_record, True)] if armature else []

    @staticmethod
    def dependencies(follower: Object) -> Dependencies:
        armature = armature_of(follower)
        if armature is None:
            return Dependencies()
        bone = typed.pose_of(armature).bones.get(follow_settings(follower).bone)
        return Dependencies(
            reads=[Part(armature, bone.parent.path_from_id() if bone and bone.parent else "")],
            moves=[Part(armature, bone.path_from_id())] if bone else [],
            # Of two empties for one bone, the second is refused until the first is gone.
            quotes=list(bone_empties.of(armature).values()),
        )

    @staticmethod
    def refresh(follower: Object) -> None:
        """Keep up with renamed bones. An armature that walks has claims on bones too."""
        if follower.type == "ARMATURE":
            bone_renames.apply(own_claim(follower))
        for claim in Bone.claims(follower):
            settings = follow_settings(follower)
            old = f'pose.bones["{bpy.utils.escape_identifier(settings.bone)}"]'
            if new := bone_renames.apply(claim).get(old):
                bone = bone_at(claim.owner, new)
                assert bone is not None
                store(settings, bone=bone.name)

    @staticmethod
    def click_defaults(click: Click) -> dict[str, object]:
        """Face the way that the character does, be it a bone or a whole armature that follows."""
        if click.bones:
            guesses = {facing.of_bone(click.bones[0])}
        else:
            guesses = {facing.of_character(obj) for obj in click.objects}
        axes = guesses.pop() if len(guesses) == 1 else None
        return {"forward_axis": axes[0], "up_axis": axes[1]} if axes else {}

    @cached_property
    def chain(self) -> BoneChain:
        return BoneChain((bone_empties.bone_of(self.job.follower),))

    def check(self, reader: Reader) -> None:
        job, chain = self.job, self.chain
        empties = bone_empties.of(chain.armature)
        for other in (empties.get(each.name, job.follower) for each in chain.bones):
            if other != job.follower:
                raise PathError(
                    f"A bone of '{job.follower.name}' follows a path already, "
                    f"through '{other.name}'"
                )
        read = [*links.curve_parts(job.path), *links.surface_parts(job.ground_objects)]
        read += [*parts_of(chain.parent_space), *parts_of(job.space)]
        read += [Part(job.inputs.target)] if "target" in job.surroundings else []
        first = chain.bones[0]
        if reader.is_moved_by(read, chain.armature, first.path_from_id()):
            raise PathError(f"The bone '{first.name}' moves its own path, Target, ground or parent")

    def notices(self, reader: Reader) -> list[str]:
        return [notice for bone in self.chain.bones for notice in notices.of_constraints(bone)]

    def queries(self) -> dict[str, Query]:
        return {"parent": self.chain.parent_space, "armature": Query(self.chain.armature)}

    def channel_count(self) -> int:
        return 4 * len(self.chain.bones)

    def signature(self, trajectory: Trajectory) -> list[object]:
        return self.chain.signature

    def bake(self, trajectory: Trajectory) -> Bake:
        own = trajectory.values(self.poses(trajectory, trajectory.motion, trajectory.moments))
        keys = bone_keys(trajectory, self.chain.armature, self.bone_values(trajectory, own))
        return bake_object(trajectory, own).with_keys([keys])

    def bone_values(self, trajectory: Trajectory, own: Values) -> Values:
        """By data path on the armature. `own` are the channels of the bone's empty."""
        poses = self.world_poses(trajectory, own)
        return bone_poses.bone_values(self.chain, poses, self.axes, parent_spaces(trajectory))

    def world_poses(self, trajectory: Trajectory, own: Values) -> Poses:
        job, samples = self.job, trajectory.samples
        poses = Poses(own["location"], np.zeros(len(own["location"])))
        if job.rotation in own:
            turned = from_channels(own[job.rotation], job.follower.rotation_mode)
            poses = replace(poses, turned=turned).with_axes(*self.axes)
        return poses.transformed(samples["space"]) if "space" in samples else poses


class Chain(Bone):
    """A bone and its connected descendants, with every joint on the path."""

    needs_rest_shape = REST_SHAPE
    needs_size = True
    notice_templates = (_UNEVEN,)

    @staticmethod
    def matches(job: Job) -> bool:
        return job.plan.chain

    @staticmethod
    def click_defaults(click: Click) -> dict[str, object]:
        """Several selected bones that are joined in one line are a chain."""
        if len(click.bones) < 2:
            return {}
        first = min(click.bones, key=lambda bone: len(bone.parent_recursive))
        is_chain = set(click.bones) <= set(bone_poses.chain_from(first))
        return {"chain": True, "shape": "REST"} if is_chain else {}

    @cached_property
    def chain(self) -> BoneChain:
        follower = self.job.follower
        if not bone_empties.bone_name(follower):
            raise PathError(
                f"A chain is made of bones, and '{follower.name}' is none: choose its first bone"
            )
        return BoneChain(tuple(bone_poses.chain_from(bone_empties.bone_of(follower))))

    @property
    def _from_the_front(self) -> slice:
        """Puts the bones in the order of travel. As they point, the last one leads."""
        return slice(None, None, 1 if self.job.plan.forward_axis == "NEG_Y" else -1)

    def check(self, reader: Reader) -> None:
        job, plan = self.job, self.job.plan
        super().check(reader)
        require_facing_along(job)
        if job.inputs.cycle or job.inputs.idle or plan.bogie_spacing or plan.convoy == "TOWED":
            raise PathError("A chain takes no cycle and no bogies, and cannot be towed")
        if plan.forward_axis not in ("AUTO", "Y", "NEG_Y"):
            raise PathError(
                "A chain faces along its bones: set Facing to Y, "
                "or to -Y for its first bone to lead"
            )

    def notices(self, reader: Reader) -> list[str]:
        uneven = self.chain.unevenly_scaled(clock.start(reader.scene))
        return super().notices(reader) + ([_UNEVEN.format(uneven.name)] if uneven else [])

    def size(self, reader: Reader) -> Body:
        lengths = self.chain.lengths(reader.sampler, clock.start(reader.scene))[
            self._from_the_front
        ]
        return Body(lengths[0] / 2, lengths[0] / 2, lengths[0], lengths)

    def bone_values(self, trajectory: Trajectory, own: Values) -> Values:
        job, samples, order = self.job, trajectory.samples, self._from_the_front
        joints, ups = chains.place_chain(trajectory.motion, job.rank, trajectory.moments_from_start)
        if "path" in samples:
            carried = samples["path"] @ object_motion.inverse(trajectory.geometry.matrix, job.path)
            joints = [transform(carried, each) for each in joints]
            ups = [unit(transform_vectors(carried, each)) for each in ups]
        return bone_poses.chain_values(
            self.chain, joints[order], ups[order], job.plan.up_axis, parent_spaces(trajectory)
        )


def parent_spaces(trajectory: Trajectory) -> bone_poses.Spaces:
    return bone_poses.Spaces(trajectory.samples["parent"], trajectory.samples["armature"])
