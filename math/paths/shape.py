"""The settings of a path, and the table of kinds that turn its waypoints into a spline."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import STORABLE, Floats, norm
from ..curves.arclength import INTEGRATIONS
from ..curves.kinds import bezier, catmull_rom, hermite, m_spline
from ..curves.spline import Spline
from ..errors import PathError
from ..modes import Mode, Modes, check_modes, setting
from ..rotations import AXES, axis_of, from_quaternions
from .channels import Waypoints, has


@dataclass(frozen=True)
class Kind(Mode):
    spline: Callable[[Shape, Waypoints], Spline]
    # The fields of `Shape` that it reads, and the channels of a waypoint.
    settings: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    has_ends: bool = False
    # Whether the waypoints' rotations give its tangents.
    steered: bool = False
    # What panels say beside its settings.
    hint: str = ""


def _catmull_rom(shape: Shape, rows: Waypoints) -> Spline:
    tension = _tensions(shape, rows)
    return catmull_rom(
        rows["position"], shape.alpha, tension, shape.closed, shape.ends, reverses=rows["reverses"]
    )


def _hermite(shape: Shape, rows: Waypoints) -> Spline:
    tension = _tensions(shape, rows)
    return hermite(
        rows["position"],
        tension,
        shape.smoothing,
        shape.closed,
        shape.ends,
        reverses=rows["reverses"],
    )


def _m_spline(shape: Shape, rows: Waypoints) -> Spline:
    return m_spline(rows["position"], shape.alpha, shape.closed, reverses=rows["reverses"])


def _bezier(shape: Shape, rows: Waypoints) -> Spline:
    strengths = unit_strengths(rows) * np.column_stack([rows["strength_in"], rows["strength_out"]])
    return bezier(rows["position"], _forwards(shape, rows), strengths, shape.closed)


KINDS = Modes(
    "kind",
    Kind(
        "CATMULL_ROM",
        0,
        "Catmull-Rom",
        "Pass smoothly through the waypoints, each shaping only its neighbourhood",
        _catmull_rom,
        settings=("alpha", "tension"),
        channels=("tension",),
        has_ends=True,
    ),
    Kind(
        "HERMITE",
        1,
        "Hermite",
        "Take tangents from the neighbouring waypoints, with tension and smoothing",
        _hermite,
        settings=("tension", "smoothing"),
        hint="Higher smoothing is tighter",
        channels=("tension",),
        has_ends=True,
    ),
    Kind(
        "M_SPLINE",
        2,
        "M-Spline",
        "Keep curvature continuous, for the smoothest ride (natural cubic spline)",
        _m_spline,
        settings=("alpha",),
    ),
    Kind(
        "BEZIER",
        3,
        "Bezier",
        "Steer the path by rotating each waypoint, and set its strength by scaling it",
        _bezier,
        channels=("strength_in", "strength_out"),
        steered=True,
        hint="Rotate and scale waypoints to steer",
    ),
)
ENDS = Modes(
    "ends",
    Mode("REFLECT", 0, "Reflect", "Mirror the neighbouring waypoint"),
    Mode("REPEAT", 1, "Repeat", "Repeat the end waypoint, which halves its tangent"),
)
_RANGES = {
    "tension": (-5, 1),
    "smoothing": (1, 10),
    "alpha": (0, 1),
    "steps": (1, 100_000),
    "width": (0, STORABLE),
}


@dataclass(frozen=True)
class Shape:
    """The settings of a path. The names and defaults are those of `obj.spline_path`."""

    kind: str = setting("CATMULL_ROM", "path", "how the path bends between points", KINDS)
    closed: bool = setting(False, "path", "join the last point back to the first")
    tension: float = setting(0.0, "path", "from -5 (loose) to 1 (straight lines)")
    smoothing: float = setting(2.0, "path", "divides Hermite tangents, from 1 to 10")
    alpha: float = setting(0.5, "path", "0 uniform, 0.5 centripetal, 1 chordal")
    ends: str = setting("REFLECT", "path", "how an open path leaves its ends", ENDS)
    forward_axis: str = setting("Y", modes=AXES)
    keep_aligned: bool = False
    integration: str = setting("ADAPTIVE", "path", "how length is measured", INTEGRATIONS)
    steps: int = setting(30, "path", "steps per segment of a fixed integration method")
    width: float = setting(2.0, "path", "width of the path where the file gives none")

    def __post_init__(self) -> None:
        check_modes(self)
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise PathError(f"The {name} must be between {low:g} and {high:g}")

    @property
    def steered(self) -> bool:
        return KINDS[self.kind].steered


def natural_directions(shape: Shape, rows: Waypoints) -> Floats:
    """The way that the points run at each waypoint, whatever its rotation."""
    if len(rows) == 1:
        return np.array([[0.0, 1.0, 0.0]])
    spline = catmull_rom(rows["position"], closed=shape.closed, reverses=rows["reverses"])
    return spline.tangent(np.arange(len(rows)))


def unit_strengths(rows: Waypoints) -> Floats:
    """The incoming and outgoing handle lengths, shape (n, 2), at strength factors of one."""
    points = rows["position"]
    after = norm(np.roll(points, -1, axis=0) - points)
    return np.column_stack([np.roll(after, 1), after]) * rows["scale"][:, None] / 3


def _tensions(shape: Shape, rows: Waypoints) -> Floats:
    return np.where(has(rows, "tension"), rows["tension"], shape.tension)


def _forwards(shape: Shape, rows: Waypoints) -> Floats:
    """Each waypoint's forward axis. One with no rotation faces the way that the points run."""
    turned = has(rows, "rotation")
    forwards = np.empty((len(turned), 3)) if turned.all() else natural_directions(shape, rows)
    forwards[turned] = axis_of(from_quaternions(rows["rotation"][turned]), shape.forward_axis)
    return forwards
