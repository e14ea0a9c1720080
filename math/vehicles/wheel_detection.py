"""Finding the wheels among the parts of a model, and which way it faces. Z is up."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import UP, Floats, cross, dot, norm, unit
from ..errors import PathError

_WHEEL_NAMES = re.compile(r"wheel|tire|tyre|roue|rueda|reifen|轮|輪|колес")
_NON_WHEEL_NAMES = re.compile(r"steering|spare|arch|well|house|cover|guard|fender|base|方向|备")
_FRONT = {"front", "fl", "fr", "ft", "lf", "rf", "f"}
_BACK = {"back", "rear", "bl", "br", "bk", "rl", "rr", "lr", "b"}
_ANGLES = np.linspace(0, 2 * np.pi, 120, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# An outline is round if its width differs by less than this share from one direction to another.
_MAX_ROUNDNESS_ERROR = 0.1
_MAX_POINTS = 4000
_MAX_CAMBER = 0.35


@dataclass(frozen=True)
class MeshPart:
    """One part of the model, in the world. `axes` are its own three, as rows."""

    name: str
    points: Floats
    axes: Floats


@dataclass(frozen=True)
class WheelCandidate:
    """A wheel, or what may be one. `pieces` are the indices of its parts, the tyre first."""

    pieces: tuple[int, ...]
    centre: Floats
    axle: Floats
    radius: float
    width: float
    # How far from round it is.
    wobble: float

    @property
    def bottom(self) -> float:
        return float(self.centre[2] - self.radius)


def is_named_wheel(name: str) -> bool:
    return bool(_WHEEL_NAMES.search(name.lower())) and not _NON_WHEEL_NAMES.search(name.lower())


def measure(piece: MeshPart, index: int = 0, axle: Floats | None = None) -> WheelCandidate:
    """Fit a cylinder to a part: about `axle`, or the near-level axis that it is roundest about.

    The candidates are the part's own axes and the principal axes of its points.
    """
    points = piece.points - piece.points.mean(axis=0)
    principal_axes = np.linalg.eigh(points[:, :2].T @ points[:, :2])[1].T
    leaning = unit(np.concatenate([piece.axes, np.linalg.eigh(points.T @ points)[1].T]))
    leaning = leaning[(np.abs(leaning[:, 2]) < _MAX_CAMBER) & leaning.any(axis=1)]
    level = unit(np.pad([*leaning[:, :2], *principal_axes], ((0, 0), (0, 1))))
    axles = [*level, *leaning] if axle is None else [axle]
    discs = [_fit_cylinder(piece.points, each, index) for each in axles]
    return min(
        discs, key=lambda disc: (round(disc.wobble, 1), round(disc.width / (disc.radius or 1), 2))
    )


def find_wheels(pieces: list[MeshPart]) -> list[WheelCandidate]:
    """Those named as wheels, and those shaped like one that stand on the ground."""
    discs = [measure(piece, index) for index, piece in enumerate(pieces)]
    named = [disc for disc in discs if is_named_wheel(pieces[disc.pieces[0]].name)]
    heights = np.concatenate([piece.points[:, 2] for piece in pieces])
    size = max(float(np.ptp(piece.points, axis=0).max()) for piece in pieces)
    for disc in named:
        if disc.radius <= 1e-4 * size:
            raise PathError(f"The wheel '{pieces[disc.pieces[0]].name}' has no size")
    # A body may be called Wheelbarrow.
    largest = max((disc.radius for disc in discs if _is_round(disc)), default=np.inf)
    tyres = _lowest(
        [disc for disc in named if disc.radius <= largest or disc.wobble < 2 * _MAX_ROUNDNESS_ERROR]
    )
    floor = min((disc.bottom for disc in tyres), default=heights.min())
    tyres += [
        disc
        for disc in discs
        if _is_round(disc)
        and abs(disc.bottom - floor) < disc.radius / 4
        and not _NON_WHEEL_NAMES.search(pieces[disc.pieces[0]].name.lower())
    ]
    wheels: list[WheelCandidate] = []
    for disc in sorted(tyres, key=lambda each: -each.radius):
        if not any(_is_part_of(disc, wheel) for wheel in wheels):
            wheels.append(disc)
    return [_with_its_parts(wheel, discs, wheels) for wheel in wheels]


def forward_of(
    wheels: list[WheelCandidate], names: list[str], usual: Floats
) -> tuple[Floats, bool]:
    """The way that the vehicle faces, and whether the wheels' names tell that.

    If they do not, it has its larger wheels behind, or else faces the `usual` way if it can.
    """
    centres = np.array([wheel.centre for wheel in wheels])
    forward = unit(cross(UP, _common_axle(wheels, centres)))
    offsets = centres - centres.mean(axis=0)
    words = [set(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)) for name in names]
    words = [{word.lower() for word in each} for each in words]
    radii = np.array([wheel.radius for wheel in wheels])
    clues = (
        (_votes(words, _FRONT, _BACK), forward, True),
        (_votes(words, {"left", "l"}, {"right", "r"}), cross(UP, forward), True),
        ((radii.mean() - radii) * (np.ptp(radii) > 0.1 * radii.max()) / radii, forward, False),
    )
    for votes, direction, is_sure in clues:
        verdict = float(votes @ dot(offsets, direction))
        if abs(verdict) > 0.1 * radii.min():
            return np.sign(verdict) * forward, is_sure
    # Across the usual way, it faces a quarter turn to the left of that.
    return forward * (np.sign(dot(forward, usual + 0.5 * cross(UP, usual))) or 1.0), False


def on_front_axle(ahead: Floats, radii: Floats) -> list[bool]:
    """Which wheels steer, by how far ahead each is: the foremost, unless that is all of them."""
    is_front = ahead > ahead.max() - radii.max() / 2
    return (is_front & ~is_front.all()).tolist()


def _votes(words: list[set[str]], yes: set[str], no: set[str]) -> Floats:
    if not any(each & yes for each in words):  # A lone B or R may only be a letter.
        no = {word for word in no if len(word) > 1}
    return np.array([float(bool(each & yes)) - bool(each & no) for each in words])


def _fit_cylinder(points: Floats, axle: Floats, index: int) -> WheelCandidate:
    """Fit a cylinder about `axle`, by the support function h(d) = max(p . d) of the outline.

    The centre is the Steiner point, 2 mean(h(d) d). For a circle, h is constant about that point,
    so its range measures how far from round the outline is.
    """
    ahead = unit(cross(UP, axle))
    frame = np.array([ahead, cross(axle, ahead), axle])
    local = points @ frame.T
    outline = local[:, :2]
    if len(outline) > _MAX_POINTS:  # Only the outer ones can count.
        reach = norm(outline - (outline.min(axis=0) + outline.max(axis=0)) / 2)
        outer = outline[reach > 0.6 * reach.max()]
        outline = outer[np.random.default_rng(0).permutation(len(outer))[: 8 * _MAX_POINTS]]
    support = (outline @ _DIRECTIONS.T).max(axis=0)
    middle = 2 * support @ _DIRECTIONS / len(support)
    support -= _DIRECTIONS @ middle
    radius = float(norm(local[:, :2] - middle).max())
    centre = np.append(middle, (local[:, 2].min() + local[:, 2].max()) / 2) @ frame
    wobble = float(np.ptp(support) / radius) if radius else 1.0
    return WheelCandidate((index,), centre, axle, radius, float(np.ptp(local[:, 2])), wobble)


def _is_round(disc: WheelCandidate) -> bool:
    return disc.wobble < _MAX_ROUNDNESS_ERROR and disc.width < 8 * disc.radius


def _lowest(discs: list[WheelCandidate]) -> list[WheelCandidate]:
    floor = min((disc.bottom for disc in discs), default=0.0)
    return [disc for disc in discs if disc.bottom - floor < disc.radius / 2]


def _is_part_of(disc: WheelCandidate, wheel: WheelCandidate) -> bool:
    """Whether it is on the same axle and within the wheel, as a rim or a hubcap is."""
    offset = disc.centre - wheel.centre
    aside = abs(float(dot(offset, wheel.axle)))
    is_on_axle = norm(cross(offset, wheel.axle)) < 0.1 * wheel.radius
    is_within = (
        aside < 0.75 * wheel.width + 0.1 * wheel.radius and disc.width < wheel.width + wheel.radius
    )
    return bool(is_on_axle and is_within and disc.radius < 1.01 * wheel.radius)


def _with_its_parts(
    wheel: WheelCandidate, discs: list[WheelCandidate], wheels: list[WheelCandidate]
) -> WheelCandidate:
    tyres = {each.pieces[0] for each in wheels}
    parts = [d.pieces[0] for d in discs if d.pieces[0] not in tyres and _is_part_of(d, wheel)]
    return replace(wheel, pieces=(*wheel.pieces, *parts))


def _common_axle(wheels: list[WheelCandidate], centres: Floats) -> Floats:
    """Of the wheels' own axles, the one that they are best lined up by: some may be steered."""
    links = unit((centres[:, None] - centres)[..., :2])

    def pairs_in_line(wheel: WheelCandidate) -> int:
        across = np.abs(dot(links, unit(wheel.axle[:2])))
        return int(((across < 0.01) | (across > 0.99995)).sum())

    return max(wheels, key=pairs_in_line).axle
