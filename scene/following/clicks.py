"""What was selected when Follow Path was clicked, from which its arguments are guessed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import bpy
from bpy.types import Object, PoseBone, Scene

from ...math import PathError
from ...math.paths.track import Track
from ..blender.sampler import Reach
from ..paths.geometry import Geometries
from ..paths.reader import Reader
from ..settings import grounds

# A waypoint lies on a surface that is within this share of the path's length.
_ON_GROUND = 0.005
# A convoy is spaced by this many lengths of its longest follower.
SPACING = 1.25


@dataclass(frozen=True)
class Click:
    scene: Scene
    curve: Object
    # The head of any convoy comes first.
    objects: list[Object]
    # In Pose Mode, the selected bones.
    bones: Sequence[PoseBone] = ()

    @cached_property
    def reader(self) -> Reader:
        return Reader(self.scene, Geometries(), Reach.SCRATCH_SCENE)

    @cached_property
    def track(self) -> Track | None:
        try:
            return self.reader.geometry(self.curve).track
        except PathError:  # Follow Path will say why.
            return None

    def ground(self) -> str | None:
        """The name of the object that most of the path's waypoints lie on."""
        if self.track is None:
            return None
        arc, depsgraph = self.track.arc, bpy.context.evaluated_depsgraph_get()
        reach, places = (
            _ON_GROUND * arc.length,
            arc.point(arc.joints[:: 1 + arc.spline.segments // 20]),
        )
        found = [
            self.scene.ray_cast(depsgraph, (x, y, z + reach), (0, 0, -1), distance=2 * reach)[4]
            for x, y, z in places.tolist()
        ]
        under = Counter(
            obj for obj in found if obj and not grounds.moves_with_follower(obj, self.objects)
        )
        most = under.most_common(1)
        return next((obj.name for obj, count in most if 2 * count > len(places)), None)
