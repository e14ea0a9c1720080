"""What one follower is to do, as its settings or the arguments of Follow Path say."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING

from bpy.types import Action, Collection, Object, Scene

from ...math import PathError
from ...math.lanes.offsets import LaneOffset
from ...math.motion.applicability import Rule, Situation, unused_in
from ...math.motion.orientations import ORIENTATIONS, Orientation
from ...math.motion.plan import Plan, SceneParameters
from ...math.motion.route import lane_offset_of
from ...math.motion.timings import TIMINGS
from ..blender import clock, object_motion, units
from ..blender.dependencies import Part
from ..blender.probes import SPACE, Query
from ..blender.rna import read_record
from ..blender.sampler import is_animated
from ..keys.claims import Claim, own_claim
from ..paths import deformation
from ..settings import grounds, links
from ..settings.access import follow_settings, is_follower, require_known_version

if TYPE_CHECKING:
    from .kind import Kind


@dataclass(frozen=True)
class Inputs:
    """The settings that name data in the file. Names are those of `obj.spline_follow`.

    With those of `Plan`, they are all that the cars of a convoy take from its head.
    """

    path: Object
    spline_index: int = 0
    # Kept whether or not the orientation looks at it.
    target: Object | None = None
    ground: Object | Collection | None = None
    cycle: Action | None = None
    idle: Action | None = None
    # The names of bones, with commas between.
    feet: str = ""


@dataclass(frozen=True, eq=False)
class Job:
    follower: Object
    inputs: Inputs
    plan: Plan
    # The table of kinds, of which the first that matches is the follower's.
    kinds: tuple[type[Kind], ...]
    # The object whose settings these are: the follower itself, or the head of its convoy.
    head: Object
    rank: int = 0
    cars: int = 1
    timeline_markers: bool = False
    # All that start to follow together with it, when the scene does not say so yet.
    newcomers: tuple[Object, ...] = ()

    @cached_property
    def kind(self) -> Kind:
        return next(kind for kind in self.kinds if kind.matches(self))(self)

    @property
    def claims(self) -> list[Claim]:
        """The owners of its keys, in the order of `Bake.keys`."""
        return [own_claim(self.follower), *self.kind.claims(self.follower)]

    @property
    def path(self) -> Object:
        return self.inputs.path

    def unused_settings(self) -> dict[str, Rule]:
        """Those that have no effect on it, by the general rules and by what its kind reads."""
        cars, kind = len(self.newcomers) or self.cars, self.kind
        found = unused_in(Situation(self.plan, cars, self.inputs.ground is not None))
        of_others = {k: v for each in self.kinds for k, v in each.own_settings.items()}
        of_kind = {name: Rule((name,), cause) for name, cause in kind.ignored_settings.items()}
        for name in of_others.keys() - kind.own_settings.keys():
            of_kind[name] = Rule((name,), of_others[name], is_of_mode=True)
        return of_kind | found

    @cached_property
    def ground_objects(self) -> list[Object]:
        return grounds.members(self.inputs.ground, self.follower, self.path, self.newcomers)

    @property
    def is_towing(self) -> bool:
        """Whether it is in a convoy with trailers."""
        return self.plan.convoy == "TOWED" and self.cars > 1

    @property
    def is_tilted(self) -> bool:
        """Whether it tilts with a ground."""
        has_ground = self.inputs.ground is not None
        return has_ground and self.plan.ground_tilt and self.orientation.along_path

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
    def motion_plan(self) -> Plan:
        """The plan as the motion needs it. Without axes of their own, cars can share a motion."""
        forward, up = self.kind.object_axes if self.orientation.uses_shots else ("AUTO", "AUTO")
        values = {name: getattr(Plan, name) for name in self.kind.ignored_settings}
        values |= {"forward_axis": forward, "up_axis": up}
        is_same = values.items() <= vars(self.plan).items()
        return self.plan if is_same else replace(self.plan, **values)

    @property
    def shift(self) -> LaneOffset:
        return lane_offset_of(self.plan, self.orientation.min_twist, self.inputs.ground is not None)

    @cached_property
    def progress(self) -> Query | None:
        """The Progress that times it, if its timing uses one."""
        return Query(self.head, links.PROGRESS) if TIMINGS[self.plan.timing].uses_progress else None

    @cached_property
    def surroundings(self) -> dict[str, Query]:
        """All else that its keys depend on and that may change from frame to frame, by role."""
        follower = self.follower
        found = {"path": Query(self.path)} if object_motion.moving_ancestors(self.path) else {}
        if self.orientation.uses_target and self.inputs.target:
            found["target"] = Query(self.inputs.target)
        found |= self.kind.queries()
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
    def reads_animation(self) -> bool:
        """Whether the keys depend on how other things, or the follower's deltas, are animated."""
        return self.is_deformed or any(map(is_animated, self.surroundings.values()))

    @cached_property
    def is_deformed(self) -> bool:
        """Whether it follows a shape that may be another than the path's rest shape."""
        return self.plan.shape == "EVALUATED" and deformation.may_change(self.path)


def read(follower: Object, kinds: tuple[type[Kind], ...], rank: int, cars: int) -> Job:
    """The job that a follower's stored settings, and those of its convoy's head, describe."""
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
    # Reading a pointer that was never set would store it.
    names = (each.name for each in fields(Inputs) if settings.is_property_set(each.name))
    inputs = Inputs(**{name: getattr(settings, name) for name in names})
    return Job(follower, inputs, plan, kinds, head, rank, cars, own.use_timeline_markers)


def feeds_back(follower: Object, data_path: str) -> bool:
    """Whether one of the follower's properties is driven by its own baked keys."""
    animation = follower.animation_data
    if not animation or not animation.drivers:
        return False
    parts = links.upstream([Part(follower, data_path)])
    return Part(follower) in parts or any(
        owner == follower and path.startswith(links.BAKED) for owner, path in parts
    )


def stage_of(scene: Scene) -> SceneParameters:
    return SceneParameters(clock.fps(scene), clock.covering(scene)[1], units.gravity(scene))
