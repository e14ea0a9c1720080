"""What one follower is to do, read from the scene and checked before any work."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import bpy
from bpy.types import Action, Collection, Object, Scene

from ...math import PathError
from ...math.lanes.offsets import Shift
from ...math.motion.orientations import ORIENTATIONS, Orientation
from ...math.motion.plan import Plan, Stage
from ...math.motion.route import shift_of
from ...math.motion.timings import TIMINGS
from ...math.rotations import AXES, check_axes
from ..blender import clock, object_motion
from ..blender.data_blocks import is_local, require_local
from ..blender.dependencies import Part
from ..blender.probes import SPACE, Query
from ..blender.rna import read_record
from ..blender.sampler import is_animated, parts_of
from ..characters import bone_poses, cycles
from ..characters.bone_poses import BoneChain
from ..characters.cycles import Cycle
from ..keys.claims import Claim, own_claim
from ..paths import deformation
from ..paths.reader import Reader
from ..settings import grounds, links
from ..settings.access import (
    VEHICLE,
    follow_settings,
    ground_of,
    is_follower,
    is_path,
    pointer,
    require_known_version,
    role_of,
    vehicle_settings,
)


@dataclass(frozen=True, eq=False)
class Job:
    follower: Object
    path: Object
    spline_index: int
    plan: Plan
    # The follower's Target setting, whether or not its orientation uses one.
    look_at: Object | None
    # The object whose settings these are: the follower itself, or the head of its convoy.
    head: Object
    rank: int = 0
    cars: int = 1
    timeline_markers: bool = False
    # An object or a collection.
    ground: Any = None
    # The actions of a walker, and the names of its feet.
    walk: Action | None = None
    idle: Action | None = None
    feet: str = ""
    # All that start to follow together with it, when the scene does not say so yet.
    batch: tuple[Object, ...] = ()

    @cached_property
    def ground_objects(self) -> list[Object]:
        return grounds.members(self.ground, self.follower, self.path, self.batch)

    @cached_property
    def limb(self) -> BoneChain | None:
        return bone_poses.of(self.follower, self.plan.chain)

    @property
    def tip_leads(self) -> bool:
        """Whether a chain goes with its last bone first, as its bones point."""
        return self.plan.forward_axis != "NEG_Y"

    @property
    def clips(self) -> list[Action]:
        """The actions that a walker plays."""
        return [each for each in (self.walk, self.idle) if each]

    @cached_property
    def cycle(self) -> Cycle | None:
        if self.walk is None:
            return None
        scene: Any = bpy.context.scene
        armature, bone = (
            (self.limb.armature, self.limb.bones[0]) if self.limb else (self.follower, None)
        )
        return cycles.read(armature, self.walk, self.idle, self.feet, bone, scene)

    @cached_property
    def is_vehicle(self) -> bool:
        return role_of(self.follower) == VEHICLE

    @property
    def is_towing(self) -> bool:
        """Whether it is in a convoy with trailers."""
        return self.plan.convoy == "TOWED" and self.cars > 1

    @property
    def is_tilted(self) -> bool:
        """Whether it tilts with a ground."""
        return self.ground is not None and self.plan.ground_tilt and self.orientation.along_path

    @cached_property
    def rotation(self) -> str:
        """The name of the property that turns the follower."""
        return object_motion.rotation_property(self.follower)

    @property
    def space(self) -> Query:
        """What the follower's location and rotation are relative to."""
        return Query(self.follower, SPACE)

    @cached_property
    def orientation(self) -> Orientation:
        return ORIENTATIONS[self.plan.orientation]

    @cached_property
    def axes(self) -> tuple[str, str]:
        if self.cycle:
            return self.cycle.gait.forward_axis, self.cycle.gait.up_axis
        return axes_of(self.follower, self.plan.forward_axis, self.plan.up_axis)

    @cached_property
    def motion_plan(self) -> Plan:
        """The plan with its axes settled where the motion needs them. Elsewhere cars share it.

        A vehicle has no footprint, as its wheels tilt it.
        """
        own = axes_of(self.follower, self.plan.forward_axis, self.plan.up_axis)
        forward, up = own if self.orientation.uses_shots else ("AUTO", "AUTO")
        plan = replace(self.plan, footprint=0.0) if self.is_vehicle else self.plan
        if (forward, up) == (plan.forward_axis, plan.up_axis):
            return plan
        return replace(plan, forward_axis=forward, up_axis=up)

    @property
    def shift(self) -> Shift:
        return shift_of(self.plan, self.orientation.min_twist, self.ground is not None)

    @property
    def wants_lens(self) -> bool:
        takes_lens = self.orientation.uses_shots and self.plan.use_lens
        return takes_lens and self.follower.type == "CAMERA"

    @property
    def bakes_lens(self) -> bool:
        return self.wants_lens and owns_camera(self.follower)

    @cached_property
    def progress(self) -> Query | None:
        """The Progress that times it, if its timing uses one."""
        return Query(self.head, links.PROGRESS) if TIMINGS[self.plan.timing].uses_progress else None

    @cached_property
    def surroundings(self) -> dict[str, Query]:
        """All else that its keys depend on and that may change from frame to frame, by role."""
        follower = self.follower
        found = {"path": Query(self.path)} if object_motion.movers(self.path) else {}
        if self.orientation.uses_target:
            found["look_at"] = Query(self.look_at)
        if self.limb:
            found |= {"carrier": self.limb.carrier, "armature": Query(self.limb.armature)}
        if follower.parent:
            found["space"] = self.space
        deltas = {"delta_location": "delta_location"}
        if self.orientation.turns and object_motion.delta_rotation_property(follower):
            deltas["delta_rotation"] = object_motion.delta_rotation_property(follower)
        return found | {
            role: Query(follower, name)
            for role, name in deltas.items()
            if not feeds_back(follower, name)
        }

    @cached_property
    def rides_animation(self) -> bool:
        """Whether the keys depend on how other things, or the follower's deltas, are animated."""
        return self.is_reshaped or any(map(is_animated, self.surroundings.values()))

    @cached_property
    def is_reshaped(self) -> bool:
        """Whether it follows a shape that may be another than the path's rest shape."""
        return self.plan.shape == "EVALUATED" and deformation.may_change(self.path)


def axes_of(follower: Object, forward: str, up: str) -> tuple[str, str]:
    """The follower's two axes, with Auto settled."""
    if forward == "AUTO" and role_of(follower) == VEHICLE:
        forward = vehicle_settings(follower).forward_axis
    elif forward == "AUTO":
        forward = "NEG_Z" if follower.type in ("CAMERA", "LIGHT") else "Y"
    if up == "AUTO":
        up = "Y" if forward.endswith("Z") else "Z"
    return forward, up


def owns_camera(follower: Object) -> bool:
    return follower.data.users - follower.data.use_fake_user == 1 and is_local(follower.data)


def feeds_back(follower: Object, data_path: str) -> bool:
    """Whether one of the follower's properties is driven by its own baked keys."""
    animation = follower.animation_data
    if not animation or not animation.drivers:
        return False
    parts = links.upstream([Part(follower, data_path)])
    return Part(follower) in parts or any(
        owner == follower and path.startswith(links.BAKED) for owner, path in parts
    )


def stage_of(scene: Scene) -> Stage:
    return Stage(clock.fps(scene), clock.covering(scene)[1], scene.gravity[:])


def job_of(follower: Object, rank: int, cars: int) -> Job:
    own, head = follow_settings(follower), links.head_of(follower)
    require_known_version(own)
    if not is_follower(head) or (own.rank and head == follower):
        raise PathError("The head of its convoy is gone: select the rest and Follow Path again")
    settings = follow_settings(head)
    if settings.path is None:
        raise PathError("Its path is gone. Choose another, or Keep Keys to leave it as it is")
    plan = read_record(Plan, settings)
    if head != follower:
        plan = replace(plan, forward_axis=own.forward_axis, up_axis=own.up_axis)
    return Job(
        follower,
        settings.path,
        settings.spline_index,
        plan,
        settings.target,
        head,
        rank,
        cars,
        own.use_timeline_markers,
        ground_of(settings),
        pointer(settings, "cycle"),
        pointer(settings, "idle"),
        settings.feet,
    )


def check(job: Job, reader: Reader) -> None:
    """Refuse what cannot be written, and a follower that would depend on itself."""
    follower, path = job.follower, job.path
    require_local(follower)
    own_claim(follower).require_writable()
    _check_rig(job, reader)
    check_axes(*job.axes)
    if follower == path:
        raise PathError(f"'{path.name}' cannot follow itself")
    if reader.is_moved_by(links.curve_parts(path), follower):
        is_waypoint = is_path(path) and follower in links.sources_of(path)
        how = "is a waypoint of" if is_waypoint else "moves"
        raise PathError(f"'{follower.name}' {how} '{path.name}', so it cannot follow it")
    if job.orientation.uses_target:
        if job.look_at is None:
            raise PathError("Look At needs a Target, and it is missing")
        if reader.is_moved_by([Part(job.look_at)], follower):
            raise PathError(
                f"'{follower.name}' cannot look at '{job.look_at.name}', which it moves"
            )
    if reader.is_moved_by(parts_of(job.space), follower):
        raise PathError(f"'{follower.name}' moves its own parent, '{follower.parent.name}'")
    if job.is_vehicle and not job.orientation.along_path:
        raise PathError(f"The vehicle '{follower.name}' must face along its path: use Upright")
    for pivot in links.pivots_of(follower):
        Claim(pivot, vehicle_settings(pivot).record).require_writable()
    if job.ground is not None:
        _check_ground(job, reader)
    if job.progress and feeds_back(job.head, links.PROGRESS):
        raise PathError(f"The driver on Progress reads the motion of '{job.head.name}' itself")


def unused_settings(job: Job) -> list[str]:
    """Warnings for settings that a script can give, though the sidebar hides or greys them."""
    found = []
    if job.plan.hitch and not job.is_towing:
        found.append("Hitch has no effect without a Towed convoy")
    if job.plan.footprint and job.is_vehicle:
        found.append("Footprint has no effect on a vehicle, which tilts with its wheels")
    elif job.plan.footprint and not job.is_tilted:
        found.append("Footprint has no effect on a follower that does not tilt with a ground")
    return found


def _check_ground(job: Job, reader: Reader) -> None:
    ground, name = job.ground, job.follower.name
    if not isinstance(ground, Object | Collection):
        raise PathError(f"The ground '{ground.name}' is neither an object nor a collection")
    if reader.is_moved_by(links.surface_parts(job.ground_objects), job.follower):
        raise PathError(f"The ground '{ground.name}' depends on '{name}', which cannot stand on it")
    if (
        isinstance(ground, Object)
        and grounds.is_rider(ground, job.batch)
        and not object_motion.movers(job.path)
    ):
        raise PathError(
            f"The ground '{ground.name}' follows a path itself, so '{name}' cannot stand on it"
        )


def _check_rig(job: Job, reader: Reader) -> None:
    plan, limb, name = job.plan, job.limb, job.follower.name
    if (plan.chain or job.walk) and not job.orientation.along_path:
        raise PathError(f"A chain or a cycle must face along its path: give '{name}' Upright")
    if plan.chain and (job.walk or plan.bogie_spacing or plan.convoy == "TOWED"):
        raise PathError("A chain takes no cycle and no bogies, and cannot be towed")
    if plan.chain and plan.forward_axis not in ("AUTO", "Y", "NEG_Y"):
        raise PathError(
            "A chain faces along its bones: set Facing to Y, or to -Y for its first bone to lead"
        )
    if job.idle and not job.walk:
        raise PathError("An Idle needs a Cycle to blend with")
    if job.walk and any(
        axis not in ("AUTO", own)
        for axis, own in zip((plan.forward_axis, plan.up_axis), job.axes, strict=True)
    ):
        raise PathError(
            f"'{job.walk.name}' walks along {AXES[job.axes[0]].label}: set both axes to Auto"
        )
    if limb is None:
        return
    Claim(limb.armature, follow_settings(job.follower).bone_record, True).require_writable()
    bone = limb.bones[0]
    others = links.empties_of(limb.armature)
    for other in (others.get(each.name, job.follower) for each in limb.bones):
        if other != job.follower:
            raise PathError(f"A bone of '{name}' follows a path already, through '{other.name}'")
    read = [
        *links.curve_parts(job.path),
        *parts_of(limb.carrier),
        *parts_of(job.space),
        *links.surface_parts(job.ground_objects),
    ]
    read += [Part(job.look_at)] if job.orientation.uses_target and job.look_at else []
    if reader.is_moved_by(read, limb.armature, bone.path_from_id()):
        raise PathError(f"The bone '{bone.name}' moves its own path, Target, ground or parent")
