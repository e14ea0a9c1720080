"""What each kind of follower says of itself. The answers here are those of a plain object."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from bpy.types import Action, Object

from ...math.arrays import Floats
from ...math.motion.motion import Motion
from ...math.motion.plan import Body
from ...math.motion.poses import Poses
from ...math.rotations import AXES
from ..blender import clock, extents
from ..blender.dependencies import Part
from ..blender.probes import Query
from ..keys.claims import Claim
from ..paths.reader import Reader
from ..settings.access import is_follower
from . import channels
from .bakes import Bake, bake_object
from .clicks import Click
from .jobs import Job
from .trajectories import Trajectory


class Dependencies(NamedTuple):
    """What live updates must know of a follower, besides its path, Target, ground and parent."""

    # What its keys are made from.
    reads: Sequence[Part] = ()
    # What it keys on other objects, so that whatever reads those depends on it.
    moves: Sequence[Part] = ()
    # Objects whose edits count as its own.
    members: Sequence[Object] = ()
    # Other objects whose names its messages may quote.
    quotes: Sequence[Object] = ()


class Kind:
    """A row of `kinds.table.KINDS`. An instance serves one job, and may cache what it reads.

    The static methods are asked of every row, for any follower, even one whose settings make no
    job. Each must tell for itself whether the object concerns it.
    """

    # Settings that only this kind reads, and the words that end "... has no effect" elsewhere.
    own_settings: ClassVar[Mapping[str, str]] = {}
    # Settings of `Plan` that this kind does not read, with such words.
    ignored_settings: ClassVar[Mapping[str, str]] = {}
    # Errors, if it cannot ride a changing shape or be scaled by the radius. The first may
    # take the name of the path, and the second that of the follower.
    needs_rest_shape: ClassVar[str] = ""
    needs_own_scale: ClassVar[str] = ""
    # Whether its motion always depends on its size.
    needs_size: ClassVar[bool] = False
    # Whether it backs up at every cusp, and not only at waypoints that reverse.
    reverses_at_cusps: ClassVar[bool] = False
    # Templates of the texts that `notices` returns.
    notice_templates: ClassVar[tuple[str, ...]] = ()

    def __init__(self, job: Job) -> None:
        self.job = job

    @staticmethod
    def matches(job: Job) -> bool:
        return True

    @staticmethod
    def claims(follower: Object) -> list[Claim]:
        """Its claims on other data-blocks than the follower."""
        return []

    @staticmethod
    def dependencies(follower: Object) -> Dependencies:
        return Dependencies()

    @staticmethod
    def refresh(follower: Object) -> None:
        """Bring what it has stored into line with edits, before its job is read or it stops."""

    @staticmethod
    def upgrade(obj: Object) -> None:
        """Bring what an older release has stored up to date. This is asked of every object."""

    @staticmethod
    def click_defaults(click: Click) -> dict[str, object]:
        """The arguments that a click on Follow Path chooses, if the selection is of this kind."""
        return {}

    def check(self, reader: Reader) -> None:
        """Raise a `PathError` for whatever it refuses."""

    def notices(self, reader: Reader) -> list[str]:
        """What in the scene works against its keys. These come and go without a bake."""
        return []

    @property
    def default_forward(self) -> str:
        """The axis that faces forward where Facing is Auto."""
        return "NEG_Z" if self.job.follower.type in ("CAMERA", "LIGHT") else "Y"

    @cached_property
    def object_axes(self) -> tuple[str, str]:
        """The Facing and Up Axis settings, with Auto resolved."""
        forward, up = self.job.plan.forward_axis, self.job.plan.up_axis
        forward = self.default_forward if forward == "AUTO" else forward
        return forward, up if up != "AUTO" else "Y" if forward.endswith("Z") else "Z"

    @property
    def axes(self) -> tuple[str, str]:
        """The axes of the follower that face forward and up."""
        return self.object_axes

    @property
    def clips(self) -> list[Action]:
        """The user's actions that its keys play."""
        return []

    def queries(self) -> dict[str, Query]:
        """What else it needs sampled on each frame, by role."""
        return {}

    @property
    def length(self) -> float:
        """About how much room it takes in a convoy."""
        return max(self.job.follower.dimensions[:])

    def size(self, reader: Reader) -> Body:
        corners = extents.corners_of(self.job.follower, clock.start(reader.scene), is_follower)
        if not len(corners):
            return Body()
        forward, up = (AXES[axis] for axis in self.object_axes)
        ahead = forward.sign * corners[:, forward.column]
        aside = corners[:, (3 - forward.column - up.column) % 3]
        return Body(float(ahead.max()), float(-ahead.min()), float(np.ptp(aside)))

    def frames_to_cover(self, trajectory: Trajectory) -> tuple[int, int] | None:
        """The frames that need keys besides those of its own trip."""
        return clock.covering(trajectory.scene) if self.job.reads_animation else None

    def channel_count(self) -> int:
        """About how many F-curves it keys all the way, besides the follower's own."""
        return 0

    def signature(self, trajectory: Trajectory) -> list[object]:
        """All else that its keys are made from, as arrays and plain values."""
        return []

    def poses(self, trajectory: Trajectory, motion: Motion, frames: Floats) -> Poses:
        """Where the follower is, with the path's object where it is on the first frame."""
        job = self.job
        if job.is_deformed:
            return trajectory.shapes.poses(job, motion, frames)
        return motion.poses(channels.from_start(job, motion, frames), job.rank)

    def bake(self, trajectory: Trajectory) -> Bake:
        """The keys for the follower, and then for each of `claims`."""
        poses = self.poses(trajectory, trajectory.motion, trajectory.moments)
        return bake_object(trajectory, trajectory.values(poses))
