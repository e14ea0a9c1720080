"""Which way a model faces, from names, from its shape and by convention. Z is up."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..arrays import UP, Floats, cross, dot, unit
from .cylinders import Cylinder
from .wheel_detection import common_axle

_FRONT, _BACK = (
    {"front", "fl", "fr", "ft", "lf", "rf"},
    {"back", "rear", "bl", "br", "bk", "rl", "rr", "lr"},
)
_FRONT_PARTS = re.compile(
    r"front|head.?l[ia]|hood|bonnet|grill|wind.?s[hc]|radiator|fork|handle.?bar|steering|dash|"
    r"nose|cockpit|barrel|cannon|gun\b|\bbow\b|前"
)
_BACK_PARTS = re.compile(
    r"rear(?!.?view)|\bback|tail|trunk|\bboot\b|exhaust|muffler|spoiler|brake.?l[ia]|"
    r"rudder|booster|thruster|stern|hitch|后|尾"
)


class Label(NamedTuple):
    """The name of an object, a bone or a material, with the middle of what it names."""

    name: str
    place: Floats


def level_axis(wheels: list[Cylinder], points: Floats, axes: Floats) -> Floats:
    """The line that it drives along: square to its axles, or with none, its longest level axis."""
    if wheels:
        return unit(cross(UP, common_axle(wheels)))
    flat = points[:, :2] - points[:, :2].mean(axis=0)
    own = np.concatenate([axes[np.abs(axes[:, 2]) < 0.1, :2], np.linalg.eigh(flat.T @ flat)[1].T])
    # Of these directions, those of the tightest box are the model's.
    own = unit(np.concatenate([own, own[:, ::-1] * (1, -1)]))
    lengths, widths = (np.ptp(flat @ each.T, axis=0) for each in (own, own[:, ::-1] * (1, -1)))
    is_tight = lengths * widths < 1.02 * (lengths * widths).min()
    return np.append(own[np.argmax(np.round(lengths / lengths.max(), 2) * is_tight)], 0.0)


def front_of(
    axis: Floats,
    wheels: list[Cylinder],
    wheel_names: list[str],
    labels: list[Label],
    points: Floats,
    usual: Floats,
) -> tuple[Floats, bool]:
    """The way along `axis` that it faces, and whether names tell that.

    Each clue votes from -1 to 1, with a weight. `usual` is the way that models face by convention.
    """
    reach = dot(points, axis)
    middle, length = (reach.min() + reach.max()) / 2, float(np.ptp(reach)) or 1.0
    places = np.array([dot(each.place, axis) - middle for each in labels]) / length
    votes = np.array([_vote(each.name) for each in labels])
    by_name = 3 * _clipped(votes @ (places * (np.abs(places) > 0.08)), 0.5)
    by_shape = 0.8 * dot(axis, usual)
    if wheels:
        centres = np.array([wheel.centre for wheel in wheels])
        offsets = (centres - (centres.min(axis=0) + centres.max(axis=0)) / 2) / length
        ahead, left = dot(offsets, axis), dot(offsets, cross(UP, axis))
        words = [_words(name) for name in wheel_names]
        by_name += 20 * _clipped(_votes(words, _FRONT | {"f"}, _BACK | {"b"}) @ ahead, 0.1)
        by_name += 4 * _clipped(_votes(words, {"left", "l"}, {"right", "r"}) @ left, 0.1)
        by_shape += _by_wheels(wheels, ahead, axis)
        by_shape += _by_outline(
            points @ np.column_stack([cross(UP, axis), axis, UP]), len(wheels) > 2
        )
        # The longer overhang is behind.
        by_shape += 0.1 * _clipped((dot(centres, axis).mean() - middle) / length, 0.05)
    tie_break = 0.01 * dot(axis, cross(UP, usual))
    sense = np.sign(by_name + by_shape + tie_break) or 1.0
    return sense * axis, bool(sense * by_name > 1)


def _by_wheels(wheels: list[Cylinder], ahead: Floats, axis: Floats) -> float:
    """More, larger and wider wheels are behind, and those that are turned are in front."""
    front, back = ahead > 0.01, ahead < -0.01
    if not (front.any() and back.any()):
        return 0.0
    radii, widths = np.array([(wheel.radius, wheel.width) for wheel in wheels]).T
    turns = np.array([abs(dot(wheel.axle, axis)) for wheel in wheels])
    return (
        2.5 * _clipped(back.sum() - front.sum(), 1)
        + 1.0 * _clipped(radii[back].max() - radii[front].max(), 0.2 * radii.max())
        + 0.5 * _clipped(widths[back].max() - widths[front].max(), 0.3 * radii.max())
        + 2.5 * _clipped(turns[front].max() - turns[back].max(), 0.2)
    )


def _by_outline(points: Floats, has_roof: bool) -> float:
    """Mirrors or handlebars are forward, a roof is set back, and the nose is low. Y is ahead."""
    aside, ahead, heights = _in_unit_box(points).T
    aside, is_high = np.abs(aside), heights > 0.05
    widest = ahead[is_high & (aside >= 0.96 * aside[is_high].max())]
    found = 1.2 * _clipped(widest.mean(), 0.1) if np.ptp(widest) < 0.12 else 0.0
    if has_roof:  # Spares, aerials and whatever else is on the centre line do not count.
        _, ahead, heights = _in_unit_box(points[aside > 0.1]).T
        roof = ahead[heights > 0.25]
        # A roof that runs the whole length says little.
        found += (
            1.2 * _clipped(-(roof.min() + roof.max()) / 2, 0.1) * _clipped(1 - np.ptp(roof), 0.4)
        )
        found += 0.5 * _clipped(heights[ahead < -0.38].max() - heights[ahead > 0.38].max(), 0.3)
    return found


def _in_unit_box(points: Floats) -> Floats:
    """Scaled to reach from -0.5 to 0.5 on each axis."""
    return (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-30) - 0.5


def _clipped(value: float | Floats, full: float) -> float:
    return float(np.clip(value / full, -1, 1))


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\x00-\x7f]", name)]


def _vote(name: str) -> float:
    text = " ".join(_words(name))
    return float(bool(_FRONT_PARTS.search(text))) - bool(_BACK_PARTS.search(text))


def _votes(words: list[list[str]], yes: set[str], no: set[str]) -> Floats:
    if not any(yes.intersection(each) for each in words):  # A lone B or R may only be a letter.
        no = {word for word in no if len(word) > 1}
    votes = np.array(
        [float(not yes.isdisjoint(each)) - (not no.isdisjoint(each)) for each in words]
    )
    return votes - votes.mean()  # Copies of one wheel all have its name.
