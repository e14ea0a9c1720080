"""The steep sections of a path, and how an upright follower rolls across each.

The level frame, which has no roll, is singular at the vertical. Across a steep section it is
replaced by a parallel-transported frame, plus a roll that meets the level frame at both ends.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, cross, differences, divide, running_total, runs_of
from ..cubic_hermite import CubicHermiteSpline
from ..rotations import wrap_angles
from .steepness import STEEP, VERTICAL


@dataclass
class SteepSection:
    """A steep stretch, between two samples that are not steep or are ends of the path."""

    first: int
    last: int
    # The degrees from the level frame before it, carried through, to the level frame after it.
    mismatch: float
    vertical: bool
    # Whether it passes the vertical as a loop does, rather than spiralling round it.
    passes: bool
    # The axis that it turns about.
    axis: Floats
    flips: bool = False
    # Whether it goes over the vertical and is no loop, so that the follower must turn about on it.
    half_rolls: bool = False


def find_steep_sections(steep: Bools, tangents: Floats, to_level: Floats) -> list[SteepSection]:
    """A section for each run of `steep` samples.

    `to_level` is the roll from the transported frame to the level frame, at each sample.
    """
    start, stop = runs_of(steep).T
    first, last = np.maximum(start - 1, 0), np.minimum(stop, len(steep) - 1)
    spin = running_total(np.abs(differences(to_level)))
    verticals = running_total(np.abs(tangents[:, 2]) > VERTICAL)
    vertical = verticals[stop] > verticals[start]
    inside = (start > 0) & (stop < len(steep))
    passes = inside & (vertical | (spin[last] - spin[first] < 1.1 * np.pi))
    mismatch = np.degrees(np.abs(wrap_angles(to_level[last] - to_level[first])))
    columns = (each.tolist() for each in (first, last, mismatch, vertical, passes))
    axes = cross(tangents[first], tangents[last])
    return [SteepSection(*each) for each in zip(*columns, axes, strict=True)]


def choose_flips(sections: list[SteepSection]) -> None:
    """Mark, in place, the sections where the follower turns upside down, and those where it rolls.

    Two passes through the vertical that turn about the same axis are a loop-the-loop, and the
    follower is upside down between them. On any other pass it makes a half roll to stay upright.
    """
    over = None
    for section in (each for each in sections if each.passes):
        if over and section.mismatch > 60:
            is_loop = bool(over.axis @ section.axis > 0)
            over.flips = section.flips = is_loop
            over.half_rolls = section.half_rolls = not is_loop
            over = None if is_loop or section.mismatch < 120 else section
        elif section.mismatch > 120:
            over, section.half_rolls = section, section.mismatch > 175
    for section in sections:
        section.half_rolls &= not section.flips


def roll_across_sections(
    bridges: list[SteepSection], stations: Floats, tangents: Floats, angles: Floats
) -> CubicHermiteSpline:
    """The roll from the transported frame, matching the level frame's rate at both ends."""
    steep = np.abs(tangents[:, 2]) > STEEP
    first, last = np.array([(section.first, section.last) for section in bridges]).T
    start = np.where(steep[first], np.where(steep[last], 0.0, angles[last]), angles[first])
    end = np.where(steep[last], start, start + wrap_angles(angles[last] - start))
    rates = divide(wrap_angles(2 * np.diff(angles)) / 2, np.diff(stations))
    # On a long bridge, the rate at its foot would swing the roll far out and back.
    length = stations[last] - stations[first]
    most = np.where(steep[first] | steep[last], 0.0, divide(2.0, length))
    leaving, arriving = (
        np.clip(rates[np.clip(index, 0, len(rates) - 1)], -most, most)
        for index in (first - 1, last)
    )

    # Each has a knot for half of its roll. One cubic has that in the middle, with this slope.
    shares = np.array([_fraction_at_steepest(section, stations, tangents) for section in bridges])
    middle = (start + end) / 2 + (shares == 0.5) * length * (leaving - arriving) / 8
    rate = 1.5 * divide(end - start, length) - (leaving + arriving) / 4
    knots = np.column_stack([stations[first], stations[first] + shares * length, stations[last]])
    slopes = np.column_stack([leaving, rate, arriving]).ravel()
    return CubicHermiteSpline(
        knots.ravel(), np.column_stack([start, middle, end]).ravel(), slopes[:-1], slopes[1:]
    )


def _fraction_at_steepest(section: SteepSection, stations: Floats, tangents: Floats) -> float:
    """The fraction of a section at which half of its roll is done.

    A half roll is centred on the steepest point. Anywhere else, the up vector would dip.
    """
    if not section.half_rolls:
        return 0.5
    along, rise = (
        each[section.first : section.last + 1] for each in (stations, np.abs(tangents[:, 2]))
    )
    tops = along[rise >= rise.max() - 1e-9]
    share = ((tops[0] + tops[-1]) / 2 - along[0]) / (along[-1] - along[0])
    return min(max(float(share), 0.25), 0.75)
