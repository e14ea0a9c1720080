"""What a click on Follow Path chooses, where that is better than a script's default.

Each kind of follower has the first word. docs/getting-started.md shows the whole table.
"""

from __future__ import annotations

from collections.abc import Callable, Container

from ..math.motion.dynamics import suggested_top_speed
from ..math.motion.plan import Plan
from ..scene.blender import clock, units
from ..scene.following import path_shapes
from ..scene.following.clicks import SPACING, Click
from ..scene.following.jobs import Inputs, Job
from ..scene.kinds import table
from ..scene.paths import deformation

# In metres a second: above the first, the frame range is too short for a path. No speed that is
# suggested is above the second.
_RUSHED, _FASTEST = 40.0, 60.0


def choose(click: Click, given: Container[str]) -> dict[str, object]:
    """Values for the arguments of Follow Path that are not given."""
    found = table.click_defaults(click)
    found |= {name: each(click) for name, each in CHOICES.items() if name not in found}
    return {name: value for name, value in found.items() if value is not None and name not in given}


def _range_speed(click: Click) -> float:
    """The speed that covers the path within the scene's range."""
    first, last = clock.inside(click.scene)
    length = click.track.arc.length if click.track else 0.0
    return length * clock.fps(click.scene) / max(last - first, 1)


def _timing(click: Click) -> str | None:
    return "SPEED" if _range_speed(click) > _RUSHED * units.metre(click.scene) else None


def _speed(click: Click) -> float | None:
    """Choose a speed at which the corners matter, so that it serves as Cornering's too."""
    if click.track is None:
        return None
    grip = Plan.lateral_acceleration * units.metre(click.scene)
    speed = suggested_top_speed(click.track.arc, grip) or _range_speed(click)
    return float(f"{min(speed, _FASTEST * units.metre(click.scene)):.2g}")


def _in_scene_units(default: float) -> Callable[[Click], float]:
    """For a setting whose default is in metres."""
    return lambda click: default * units.metre(click.scene)


def _convoy(click: Click) -> str | None:
    return "DISTANCE" if len(click.objects) > 1 and click.track else None


def _spacing(click: Click) -> float | None:
    if len(click.objects) < 2 or click.track is None:
        return None
    jobs = (Job(obj, Inputs(click.curve), Plan(), table.KINDS, obj) for obj in click.objects)
    longest = max(job.kind.length for job in jobs) or 1.0
    return min(SPACING * longest, click.track.arc.length / (2 * len(click.objects)))


def _shape(click: Click) -> str | None:
    """Choose Evaluated, where the path may change shape and these objects can ride that."""
    if click.track is None or not deformation.may_change(click.curve):
        return None
    orientation = table.click_defaults(click).get("orientation", Plan.orientation)
    first, plan = click.objects[0], Plan(orientation=str(orientation))
    job = Job(first, Inputs(click.curve), plan, table.KINDS, first)
    return "EVALUATED" if path_shapes.can_ride(job, click.reader) else None


# An argument of Follow Path -> its value, or None to leave the default.
CHOICES: dict[str, Callable[[Click], object]] = {
    "use_holds": lambda click: True,
    "timing": _timing,
    "speed": _speed,
    "lateral_acceleration": _in_scene_units(Plan.lateral_acceleration),
    "acceleration": _in_scene_units(Plan.acceleration),
    "braking": _in_scene_units(Plan.braking),
    "convoy": _convoy,
    "spacing": _spacing,
    "shape": _shape,
}
