"""What a click on Follow Path chooses, where that is better than a script's default.

docs/getting-started.md shows this table.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Object, Scene

from ..math import PathError
from ..math.motion.dynamics import telling_speed
from ..math.motion.plan import Plan
from ..math.paths.track import Track
from ..scene import live
from ..scene.blender import clock, units
from ..scene.characters import bone_empties, bone_poses, facing
from ..scene.characters.cycles import Cycle
from ..scene.commands import fly_through
from ..scene.paths import deformation
from ..scene.settings import grounds
from ..scene.settings.access import VEHICLE, role_of, vehicle_settings

# In metres a second: above the first, the frame range is too short for a path. No speed that is
# suggested is above the second.
_RUSHED, _FASTEST = 40.0, 60.0
# A waypoint lies on a surface that is within this share of the path's length.
_ON_GROUND = 0.005
_WALKERS_EASE = 0.4


@dataclass(frozen=True)
class Click:
    scene: Scene
    curve: Object
    # The head of any convoy comes first.
    objects: list[Object]
    # In Pose Mode, the selected bones.
    bones: Sequence[Any] = ()

    @cached_property
    def track(self) -> Track | None:
        try:
            return live.reader_of(self.scene).geometry(self.curve).track
        except PathError:  # Follow Path will say why.
            return None

    @property
    def metre(self) -> float:
        return units.metre(self.scene)

    @cached_property
    def range_speed(self) -> float:
        """The speed that covers the path within the scene's range."""
        first, last = clock.inside(self.scene)
        return (
            self.track.arc.length * clock.fps(self.scene) / max(last - first, 1)
            if self.track
            else 0.0
        )

    @property
    def is_chain(self) -> bool:
        """Whether several selected bones are joined in one line."""
        first = min(self.bones, key=lambda bone: len(bone.parent_recursive), default=None)
        return len(self.bones) > 1 and set(self.bones) <= set(bone_poses.chain_from(first))

    @cached_property
    def walk(self) -> tuple[Action, Action | None, Cycle] | None:
        """The walk, the idle and their cycle, if a character or its root bone is to follow."""
        carriers = [bone for bone in self.bones if not bone.parent]
        if (
            self.is_chain
            or any(obj.type != "ARMATURE" for obj in self.objects)
            or (self.bones and len(carriers) != 1)
        ):
            return None
        return bone_empties.guess_cycle(self.objects[0], next(iter(carriers), None), self.scene)

    @cached_property
    def is_fly_through(self) -> bool:
        are_cameras = all(obj.type == "CAMERA" for obj in self.objects)
        return are_cameras and fly_through.is_path_of_shots(self.curve)


def _timing(click: Click) -> str | None:
    return "SPEED" if click.walk or click.range_speed > _RUSHED * click.metre else None


def _speed(click: Click) -> float | None:
    """Choose a speed at which the corners matter, so that it serves as Cornering's too."""
    if click.walk:
        return float(f"{click.walk[2].natural_speed(clock.fps(click.scene)):.2g}")
    if click.track is None:
        return None
    speed = telling_speed(click.track.arc, Plan.lateral_acceleration) or click.range_speed
    return float(f"{min(speed, _FASTEST * click.metre):.2g}")


def _convoy(click: Click) -> str | None:
    return "DISTANCE" if len(click.objects) > 1 and click.track else None


def _length(obj: Object) -> float:
    if role_of(obj) == VEHICLE:
        return sum(vehicle_settings(obj).extent[:2]) * obj.scale.x
    return max(obj.dimensions[:])


def _spacing(click: Click) -> float | None:
    if len(click.objects) < 2 or click.track is None:
        return None
    longest = max(map(_length, click.objects)) or 1.0
    return min(1.25 * longest, click.track.arc.length / (2 * len(click.objects)))


def _ground(click: Click) -> str | None:
    """Choose, for vehicles and walkers, what most of the path's waypoints lie on."""
    if click.track is None or not (
        click.walk or all(role_of(obj) == VEHICLE for obj in click.objects)
    ):
        return None
    reach, depsgraph = _ON_GROUND * click.track.arc.length, bpy.context.evaluated_depsgraph_get()
    places = click.track.arc.point(click.track.arc.joints[:: 1 + click.track.spline.segments // 20])
    found = [
        click.scene.ray_cast(depsgraph, (x, y, z + reach), (0, 0, -1), distance=2 * reach)[4]
        for x, y, z in places.tolist()
    ]
    under = Counter(obj for obj in found if obj and not grounds.is_rider(obj, click.objects))
    return next((obj.name for obj, count in under.most_common(1) if 2 * count > len(places)), None)


def _shape(click: Click) -> str | None:
    """Choose Evaluated, where the path may change shape and these objects can ride that."""
    if click.track is None or not deformation.may_change(click.curve):
        return None
    if click.walk or click.is_chain or any(role_of(obj) == VEHICLE for obj in click.objects):
        return None
    try:
        path = deformation.Changing(click.curve, 0, live.reader_of(click.scene))
        path.forms(np.array(clock.covering(click.scene), float), with_radius=False)
    except PathError:  # At rest, a notice names what is not followed.
        return None
    has_no_shots = (
        path.is_drawn or click.track.shots.panning.any() if click.is_fly_through else False
    )
    return None if has_no_shots else "EVALUATED"


def _axis(number: int) -> Callable[[Click], str | None]:
    def guess(click: Click) -> str | None:
        if click.walk or click.is_chain:
            return None
        if click.bones:
            axes = facing.of_bone(click.bones[0])
            return axes[number] if axes else None
        guesses = {facing.of_character(obj) for obj in click.objects}
        axes = guesses.pop() if len(guesses) == 1 else None
        return axes[number] if axes else None

    return guess


# An argument of Follow Path -> its value, or None to leave the default.
CHOICES: dict[str, Callable[[Click], Any]] = {
    "use_holds": lambda click: True,
    "timing": _timing,
    "speed": _speed,
    "orientation": lambda click: "WAYPOINTS" if click.is_fly_through else None,
    "forward_axis": _axis(0),
    "up_axis": _axis(1),
    "convoy": _convoy,
    "spacing": _spacing,
    "ground": _ground,
    "chain": lambda click: click.is_chain or None,
    "cycle": lambda click: click.walk and click.walk[0].name,
    "idle": lambda click: click.walk and click.walk[1] and click.walk[1].name,
    "ease_in": lambda click: click.walk and _WALKERS_EASE,
    "ease_out": lambda click: click.walk and _WALKERS_EASE,
    "shape": _shape,
}
