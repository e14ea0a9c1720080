"""The parts of a model, and cylinders fitted to those that may be wheels. Z is up."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import UP, Floats, cross, norm, unit

_ANGLES = np.linspace(0, 2 * np.pi, 120, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_MAX_POINTS = 4000
_USUAL_LEAN = np.radians(20)
# The sine of the steepest tilt that an axle may have.
_MAX_CAMBER = 0.35
# The roundness error of a hexagon is 0.134, and that of a square 0.29.
MAX_ROUNDNESS_ERROR = 0.15


@dataclass(frozen=True, eq=False)
class MeshPart:
    """An island of a mesh, or all that one bone or object moves, in the world."""

    name: str
    points: Floats
    # The three axes of its object, as rows.
    axes: Floats

    @cached_property
    def box(self) -> Floats:
        """The lowest and the highest corner of its bounding box."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])


@dataclass(frozen=True)
class Cylinder:
    centre: Floats
    axle: Floats
    radius: float
    width: float
    # The flat part of that width, between the rounded shoulders of a tyre.
    tread_width: float
    # The range of the outline's distance from the centre, as a share of the radius.
    roundness_error: float

    @property
    def bottom(self) -> float:
        return float(self.centre[2] - self.radius)

    def coordinates(self, points: Floats) -> Floats:
        """Rows of (ahead, up, along the axle), from its centre."""
        return (points - self.centre) @ _frame(self.axle).T


def roundest(part: MeshPart) -> Cylinder:
    """Fit a cylinder about the near-level axis that the part is roundest about.

    The candidates are its object's axes and the principal axes of its points.
    """
    found = [fit(part.points, axle) for axle in _distinct([*level_axles(part), *_near_level(part)])]
    # A cambered wheel is nearly as round about a level axis, but wider.
    least = min(each.roundness_error for each in found)
    return min(
        (each for each in found if each.roundness_error < least + 0.04),
        key=lambda each: round(each.width / (each.radius or 1), 2),
    )


def level_axles(part: MeshPart) -> list[Floats]:
    """The level directions that an axle of the part may have."""
    flat = part.points[:, :2] - part.points[:, :2].mean(axis=0)
    found = [*_near_level(part)[:, :2], *np.linalg.eigh(flat.T @ flat)[1].T]
    return _distinct(list(unit(np.pad(found, ((0, 0), (0, 1))))))


def _near_level(part: MeshPart) -> Floats:
    points = part.points - part.points.mean(axis=0)
    axes = unit(np.concatenate([part.axes, np.linalg.eigh(points.T @ points)[1].T]))
    return axes[(np.abs(axes[:, 2]) < _MAX_CAMBER) & axes.any(axis=1)]


def _distinct(axles: list[Floats]) -> list[Floats]:
    found: list[Floats] = []
    for axle in axles:
        if all(abs(axle @ each) < 1 - 1e-9 for each in found):
            found.append(axle)
    return found


def fit(points: Floats, axle: Floats) -> Cylinder:
    frame = _frame(axle)
    local = points @ frame.T
    middle, radius, error = _fit_circle(local[:, :2])
    centre = np.append(middle, (local[:, 2].min() + local[:, 2].max()) / 2) @ frame
    width, offsets = float(np.ptp(local[:, 2])), local - frame @ centre
    # The radius of the shoulders is the one that gives the true support at a usual lean.
    cos, sin = np.cos(_USUAL_LEAN), np.sin(_USUAL_LEAN)
    support = (cos * norm(offsets[:, :2]) + sin * np.abs(offsets[:, 2])).max()
    shoulder = (cos * radius + sin * width / 2 - support) / (cos + sin - 1)
    tread_width = max(0.0, width - 2 * float(shoulder))
    return Cylinder(centre, axle, radius, width, tread_width, error)


def is_ball(part: MeshPart) -> bool:
    """Whether it is round from above too, as a collision sphere is."""
    size = np.ptp(part.box, axis=0)
    return bool(size.min() > 0.85 * size.max()) and _fit_circle(part.points[:, :2])[2] < 0.1


def _frame(axle: Floats) -> Floats:
    ahead = unit(cross(UP, axle))
    return np.array([ahead, cross(axle, ahead), axle])


def _fit_circle(outline: Floats) -> tuple[Floats, float, float]:
    """The centre, radius and roundness error, by the support function h(d) = max(p . d).

    The centre is the Steiner point, 2 mean(h(d) d). For a circle, h is constant about that point,
    so its range measures how far from round the outline is.
    """
    outer = outline
    if len(outline) > _MAX_POINTS:  # Only the farthest point in each thin sector can count.
        offsets = outline - (outline.min(axis=0) + outline.max(axis=0)) / 2
        sectors = np.rint(np.arctan2(offsets[:, 1], offsets[:, 0]) * 300).astype(np.intp)
        farthest = np.full(2000, -1)
        by_reach = np.argsort(norm(offsets))
        farthest[sectors[by_reach]] = by_reach
        outer = outline[farthest[farthest >= 0]]
    support = (outer @ _DIRECTIONS.T).max(axis=0)
    middle = 2 * support @ _DIRECTIONS / len(support)
    support -= _DIRECTIONS @ middle
    radius = float(norm(outer - middle).max())
    return middle, radius, float(np.ptp(support) / radius) if radius else 1.0
