"""A character that plays a walk cycle by distance, as an armature or by its root bone."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import bpy
from bpy.types import Action, Object, PoseBone

from ...math import PathError
from ...math.motion.poses import Poses
from ...math.rotations import AXES
from ..blender import clock
from ..blender.dependencies import Part
from ..blender.rna import as_array
from ..following.bakes import Bake, bake_object
from ..following.channels import Values
from ..following.clicks import Click
from ..following.jobs import Job
from ..following.kind import Dependencies, Kind
from ..following.trajectories import Trajectory
from ..keys.checksums import Channels
from ..paths.reader import Reader
from ..settings import links
from ..settings.access import follow_settings, pointer
from . import bone_poses, cycle_guesses, cycles
from .bones import NO_RADIUS, REST_SHAPE, Bone, bone_keys, parent_spaces, require_facing_along
from .cycles import Cycle

_EASE_SECONDS = 0.4


class Walker(Kind):
    """The follower is the armature, whose bones are keyed in the same action as its transform."""

    own_settings = dict.fromkeys(("idle", "stride", "plant_feet", "feet"), "without a Cycle")
    needs_rest_shape = REST_SHAPE
    needs_own_scale = NO_RADIUS

    @staticmethod
    def matches(job: Job) -> bool:
        return bool(job.inputs.cycle or job.inputs.idle)

    @staticmethod
    def dependencies(follower: Object) -> Dependencies:
        settings = follow_settings(links.head_of(follower))
        clips = filter(None, (pointer(settings, name, Action) for name in ("cycle", "idle")))
        return Dependencies(reads=[Part(clip) for clip in clips])

    @staticmethod
    def click_defaults(click: Click) -> dict[str, object]:
        """Play a walk of its own at its natural speed, if a character or its root bone follows."""
        roots = [bone for bone in click.bones if not bone.parent]
        if any(obj.type != "ARMATURE" for obj in click.objects) or (
            click.bones and len(roots) != 1
        ):
            return {}
        found = cycle_guesses.guess(click.objects[0], next(iter(roots), None), click.scene)
        if found is None:
            return {}
        walk, idle, cycle = found
        return {
            "cycle": walk.name,
            "idle": idle and idle.name,
            "timing": "SPEED",
            "speed": float(f"{cycle.natural_speed(clock.fps(click.scene)):.2g}"),
            "ease_in": _EASE_SECONDS,
            "ease_out": _EASE_SECONDS,
            "ground": click.ground(),
            "shape": "REST",
        }

    @property
    def armature(self) -> Object:
        return self.job.follower

    @property
    def root_bone(self) -> PoseBone | None:
        """The bone that follows the path, if it is not the whole armature that does."""
        return None

    @cached_property
    def cycle(self) -> Cycle:
        inputs, scene = self.job.inputs, bpy.context.scene
        if inputs.cycle is None:
            raise PathError("An Idle needs a Cycle to blend with")
        assert scene is not None
        return cycles.read(
            self.armature, inputs.cycle, inputs.idle, inputs.feet, self.root_bone, scene
        )

    @property
    def axes(self) -> tuple[str, str]:
        return self.cycle.gait.forward_axis, self.cycle.gait.up_axis

    @property
    def clips(self) -> list[Action]:
        return [each for each in (self.job.inputs.cycle, self.job.inputs.idle) if each]

    def check(self, reader: Reader) -> None:
        plan = self.job.plan
        super().check(reader)
        require_facing_along(self.job)
        given = zip((plan.forward_axis, plan.up_axis), self.axes, strict=True)
        if any(axis not in ("AUTO", own) for axis, own in given):
            raise PathError(
                f"'{self.clips[0].name}' walks along {AXES[self.axes[0]].label}: "
                "set both axes to Auto"
            )

    def frames_to_cover(self, trajectory: Trajectory) -> tuple[int, int] | None:
        has_idle = self.job.inputs.idle is not None
        return clock.covering(trajectory.scene) if has_idle else super().frames_to_cover(trajectory)

    def channel_count(self) -> int:
        return super().channel_count() + 4 * len(self.cycle.gait.clip.turns)

    def signature(self, trajectory: Trajectory) -> list[object]:
        return [*super().signature(trajectory), self.cycle.signature, trajectory.frames_to_cover]

    def bake(self, trajectory: Trajectory) -> Bake:
        job, cycle, motion = self.job, self.cycle, trajectory.motion
        own = trajectory.values(self.poses(trajectory, motion, trajectory.moments))
        bake = bake_object(trajectory, own)
        steps, stride = cycles.values_on(cycle, motion, job.rank, trajectory.moments_from_start)
        results = replace(bake.results, used_stride=stride, found_feet=", ".join(cycle.feet))
        notices = bake.notices
        if job.plan.plant_feet and not cycle.feet:
            notices.append(f"No feet were found in '{cycle.gait.clip.name}', so none is planted")
        keys = self._with_steps(trajectory, own, bake.keys[0], steps)
        return Bake(keys, results, notices, bake.passes)

    def _with_steps(
        self, trajectory: Trajectory, own: Values, own_keys: Channels, steps: Values
    ) -> list[Channels]:
        return [Channels(own_keys.arrays | bone_keys(trajectory, self.armature, steps).arrays)]


class RootBoneWalker(Walker, Bone):
    """The follower is the root bone's empty. It stands for the armature, with that bone at rest."""

    @staticmethod
    def matches(job: Job) -> bool:
        return Walker.matches(job) and Bone.matches(job)

    @property
    def armature(self) -> Object:
        return self.chain.armature

    @property
    def root_bone(self) -> PoseBone:
        return self.chain.bones[0]

    def _with_steps(
        self, trajectory: Trajectory, own: Values, own_keys: Channels, steps: Values
    ) -> list[Channels]:
        poses, at_rest = (
            self.world_poses(trajectory, own),
            as_array(self.root_bone.bone.matrix_local),
        )
        turned, axes = poses.matrices(*self.axes), ("Y", "Z")
        assert turned is not None
        position = poses.position + self.cycle.scale * turned @ at_rest[:3, 3]
        poses = Poses(position, poses.u, turned=turned @ at_rest[:3, :3]).with_axes(*axes)
        root = bone_poses.bone_values(self.chain, poses, axes, parent_spaces(trajectory))
        return [own_keys, bone_keys(trajectory, self.armature, steps | root)]
