"""Which way a model faces, from names, from its wheels, or else by convention. Z is up."""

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
    r"nose|cockpit|barrel|cannon|gun\b|\bbow\b|\bcab\b|前"
)
_BACK_PARTS = re.compile(
    r"rear(?!.?view)|\bback|tail|trunk|\bboot\b|exhaust|muffler|spoiler|brake.?l[ia]|"
    r"rudder|stern|hitch|后|尾"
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

    If they do not, its larger wheels are behind. Or else it faces the `usual` way if it can, or
    has its longer overhang behind.
    """
    reach = dot(points, axis)
    middle, length = (reach.min() + reach.max()) / 2, float(np.ptp(reach)) or 1.0
    centres = np.array([wheel.centre for wheel in wheels]).reshape(-1, 3)
    radii = np.array([wheel.radius for wheel in wheels])
    offsets = (centres - centres.mean(axis=0) if wheels else centres) / length
    ahead, left = dot(offsets, axis), dot(offsets, cross(UP, axis))
    words = [_words(name) for name in wheel_names]

    places = np.array([dot(each.place, axis) - middle for each in labels]) / length
    votes = np.array([_vote(each.name) for each in labels])
    uneven = (radii.mean() / radii - 1) * (np.ptp(radii) > 0.1 * radii.max()) if wheels else radii
    clues = (
        (_votes(words, _FRONT | {"f"}, _BACK | {"b"}) @ ahead, True),
        (votes @ (places * (np.abs(places) > 0.08)), True),
        (_votes(words, {"left", "l"}, {"right", "r"}) @ left, True),
        (uneven @ ahead, False),
        (dot(axis, usual) * (abs(dot(axis, usual)) > 0.5), False),
        ((dot(centres, axis).mean() - middle) / length if wheels else 0.0, False),
    )
    for verdict, is_named in clues:
        if abs(verdict) > 0.005:
            return np.sign(verdict) * axis, is_named
    return axis * (np.sign(dot(axis, usual + 0.5 * cross(UP, usual))) or 1.0), False


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\x00-\x7f]", name)]


def _vote(name: str) -> float:
    text = " ".join(_words(name))
    return float(bool(_FRONT_PARTS.search(text))) - bool(_BACK_PARTS.search(text))


def _votes(words: list[list[str]], yes: set[str], no: set[str]) -> Floats:
    if not any(yes.intersection(each) for each in words):  # A lone B or R may only be a letter.
        no = {word for word in no if len(word) > 1}
    return np.array([float(not yes.isdisjoint(each)) - (not no.isdisjoint(each)) for each in words])
