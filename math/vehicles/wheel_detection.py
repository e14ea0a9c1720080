"""Finding the tyres among the parts of a model: round ones that stand on its floor. Z is up."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import UP, Bools, Floats, cross, dot, norm, unit
from . import cylinders
from .cylinders import MAX_ROUNDNESS_ERROR, Cylinder, MeshPart

_WHEEL_NAMES = re.compile(r"wheel|tire|tyre|roue|rueda|reifen|轮|輪|колес")
_NON_WHEEL_NAMES = re.compile(r"steering|spare|arch|well|house|cover|guard|fender|方向|备")
# A part that is named as a wheel may be as coarse as a pentagon.
_MAX_NAMED_ERROR = 0.22
# Only the largest of the low parts are fitted.
_MAX_CANDIDATES = 150


@dataclass(frozen=True)
class Tyre:
    # The index of its part.
    part: int
    shape: Cylinder


def is_named_wheel(name: str) -> bool:
    return bool(_WHEEL_NAMES.search(name.lower())) and not _NON_WHEEL_NAMES.search(name.lower())


def solid_parts(parts: list[MeshPart]) -> Bools:
    """Which parts are the model itself, and no shadow plane under it or collision ball."""
    boxes = np.array([part.box for part in parts])
    sizes = boxes[:, 1] - boxes[:, 0]
    found = sizes[:, 2] > 0.01 * sizes[:, :2].max(axis=1)
    if not found.any():
        return ~found
    height = np.ptp(boxes[found, :, 2])
    for index in np.flatnonzero(found & (sizes.min(axis=1) > max(0.05 * height, 0.0))):
        found[index] = not cylinders.is_ball(parts[index])
    if not found.any():
        return ~found
    # A flat part above the floor is a roof or a wing.
    is_flat = sizes[:, 2] <= 0.01 * sizes[:, :2].max(axis=1)
    return found | (is_flat & (boxes[:, 0, 2] > boxes[found, 0, 2].min() + 0.03 * height))


def floor_of(parts: list[MeshPart]) -> float:
    lows = np.array([part.box[0, 2] for part in parts])
    return float(lows[solid_parts(parts)].min()) if parts else 0.0


def find_tyres(parts: list[MeshPart]) -> list[Tyre]:
    """The outermost part of each wheel. Names only break ties."""
    if not parts:
        return []
    solid = solid_parts(parts)
    boxes = np.array([part.box for part in parts])
    found = _standing(_round_parts(parts, boxes, solid), parts, boxes[solid, 0, 2].min())
    tyres: list[Tyre] = []
    for tyre in sorted(_on_parallel_axles(found), key=lambda each: -each.shape.radius):
        twin = next((row for row, each in enumerate(tyres) if _is_beside(tyre, each)), None)
        if twin is None:
            tyres.append(tyre)
        elif tyre.shape.radius > 0.97 * tyres[twin].shape.radius:
            tyres[twin] = replace(tyres[twin], shape=_spanning(tyres[twin].shape, tyre.shape))
    is_lone = len(tyres) == 1 and not is_named_wheel(parts[tyres[0].part].name)
    if is_lone or len(parts) == 1 or _run_in_tracks(tyres, boxes[solid]):
        return []
    return sorted(tyres, key=lambda each: each.part)


def common_axle(wheels: list[Cylinder]) -> Floats:
    """Of the wheels' own axles, the one that they are best lined up by: some may be steered."""
    centres = np.array([wheel.centre for wheel in wheels])
    links = unit((centres[:, None] - centres)[..., :2])

    def pairs_in_line(wheel: Cylinder) -> int:
        across = np.abs(dot(links, unit(wheel.axle[:2])))
        return int(((across < 0.01) | (across > 0.99995)).sum())

    return max(wheels, key=pairs_in_line).axle


def steered(ahead: Floats, radii: Floats) -> list[bool]:
    """Which wheels steer, by how far ahead each is: the foremost, unless that is all of them.

    With four axles or more, so does a second one close behind, as on a heavy lorry.
    """
    axles, reach = axles_of(ahead, radii)[::-1], radii.max() / 2
    has_two = len(axles) > 3 and axles[0] - axles[1] < 4.5 * radii.max()
    is_front = ahead > axles[int(has_two)] - reach
    return (is_front & ~is_front.all()).tolist()


def axles_of(ahead: Floats, radii: Floats) -> Floats:
    """How far ahead each axle is, from the back."""
    ordered = np.sort(ahead)
    return ordered[np.diff(ordered, append=np.inf) > radii.max() / 2]


def _round_parts(parts: list[MeshPart], boxes: Floats, solid: Bools) -> list[Tyre]:
    sizes, (low, high) = boxes[:, 1] - boxes[:, 0], _bounds(boxes[solid])
    heights, lengths = sizes[:, 2], np.hypot(sizes[:, 0], sizes[:, 1])
    is_low = boxes[:, 0, 2] < low[2] + np.maximum(heights, 0.2 * (high[2] - low[2]))
    is_large = heights > 0.008 * (high - low).max()
    indices = np.flatnonzero(solid & is_low & is_large & (lengths > 0.8 * heights))
    found = []
    for index in indices[np.argsort(-heights[indices], kind="stable")][:_MAX_CANDIDATES].tolist():
        shape = cylinders.roundest(parts[index])
        limit = _MAX_NAMED_ERROR if is_named_wheel(parts[index].name) else MAX_ROUNDNESS_ERROR
        if shape.roundness_error < limit and shape.width < 8 * shape.radius:
            found.append(Tyre(index, shape))
    return found


def _bounds(boxes: Floats) -> tuple[Floats, Floats]:
    return boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)


def _standing(found: list[Tyre], parts: list[MeshPart], floor: float) -> list[Tyre]:
    """Those that reach down as far as the largest low one. A stand or a base may reach lower."""
    low = [each for each in found if each.shape.bottom - floor < each.shape.radius]
    if not low:
        return []
    largest = max(each.shape.radius for each in low)
    ground = min(each.shape.bottom for each in low if each.shape.radius > largest / 4)

    def lift(tyre: Tyre) -> float:
        return (tyre.shape.bottom - ground) / tyre.shape.radius

    on_ground = [each for each in low if abs(lift(each)) < 0.25 and each.shape.radius > largest / 5]
    radii = np.array([each.shape.radius for each in on_ground])
    # A wheel that hangs a little higher counts if it is just like one that stands, or is named so.
    return [
        each
        for each in found
        if any(each is other for other in on_ground)
        or (lift(each) < 0.75 and (np.abs(radii / each.shape.radius - 1) < 0.03).any())
        or (lift(each) < 0.5 and is_named_wheel(parts[each.part].name))
    ]


def _on_parallel_axles(found: list[Tyre]) -> list[Tyre]:
    """Those within 50° of the axle that the most and the largest share."""
    if not found:
        return []
    axles = unit(np.array([each.shape.axle[:2] for each in found]))
    is_parallel = np.abs(axles @ axles.T) > np.cos(np.radians(50))
    best = is_parallel[np.argmax(is_parallel @ [each.shape.radius**2 for each in found])]
    return [each for each, is_kept in zip(found, best, strict=True) if is_kept]


def _is_beside(tyre: Tyre, wheel: Tyre) -> bool:
    """Whether it is on the wheel's axle and touches it, as a rim or a twin tyre does."""
    inner, outer = tyre.shape, wheel.shape
    *radial, axial = outer.coordinates(inner.centre)
    gap = abs(axial) - (inner.width + outer.width) / 2
    return bool(norm(np.array(radial)) < 0.3 * outer.radius and gap < 0.4 * outer.radius)


def _spanning(wheel: Cylinder, twin: Cylinder) -> Cylinder:
    aside = float(wheel.coordinates(twin.centre)[2])
    low, high = min(-wheel.width, 2 * aside - twin.width), max(wheel.width, 2 * aside + twin.width)
    centre = wheel.centre + (low + high) / 4 * wheel.axle
    added = (high - low) / 2 - wheel.width
    return replace(
        wheel, centre=centre, width=wheel.width + added, tread_width=wheel.tread_width + added
    )


def _run_in_tracks(tyres: list[Tyre], boxes: Floats) -> bool:
    """Whether something narrow lies lower than the wheels of one side, all along between them."""
    if len(tyres) < 4:
        return False
    shapes = [each.shape for each in tyres]
    axle, radius = common_axle(shapes), max(each.radius for each in shapes)
    centres, ground = np.array([each.centre for each in shapes]), min(s.bottom for s in shapes)
    side = centres[dot(centres, axle) > dot(centres, axle).max() - radius]
    side = side[np.argsort(dot(side, cross(UP, axle)))]
    low = boxes[boxes[:, 0, 2] < ground - 0.02 * radius, :, :2]

    def under(places: Floats) -> Bools:
        """Shape (places, low parts)."""
        flat, margin = places[:, None, :2], 0.1 * radius
        return np.asarray(((low[:, 0] - margin < flat) & (flat < low[:, 1] + margin)).all(axis=2))

    is_narrow = ~under(centres.mean(axis=0)[None])[0]
    between = (side[1:] + side[:-1]) / 2
    return len(between) > 0 and bool((under(between) & is_narrow).any(axis=1).all())
