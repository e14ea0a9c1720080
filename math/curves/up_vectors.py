"""Moving frames along a path: upright ones, and rotation-minimizing ones (Minimum Twist)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..arrays import (
    Floats,
    cross,
    differences,
    divide,
    dot,
    interval_of,
    norm,
    ranges,
    running_total,
    subdivide,
)
from ..rotations import perpendicular
from .arclength import ArcLength
from .spline import kinks
from .steep_sections import choose_flips, find_steep_sections, roll_across_sections
from .steepness import STEEP, VERTICAL, may_be_steep, may_spin

Directions = Callable[[Floats], Floats]

# The turn, in radians, between the samples that a frame is carried along.
_MAX_SAMPLE_TURN = 0.04
_MAX_SAMPLES = 2_000_000
# A corner has a sample this far before it, in `u`.
_CORNER_OFFSET = 2e-8


class Frames(Protocol):
    def up(self, stations: Floats, tangents: Floats) -> Floats:
        """Unit vectors perpendicular to `tangents`, which are the directions at `stations`."""


def sample_turns(direction: Directions, edges: Floats, turn: float) -> tuple[Floats, Floats]:
    """Stations that include `edges` and are at most `turn` radians apart, and their directions.

    A corner never gets below `turn`; each pass narrows it down.
    """
    stations = np.unique(edges)
    stations = subdivide(stations, int(np.clip(_MAX_SAMPLES // (4 * len(stations)), 1, 6)))
    return _refined(direction, stations, turn, 0.0)


def _refined(
    direction: Directions, stations: Floats, turn: float, narrowest: float
) -> tuple[Floats, Floats]:
    """More stations, wherever two are over `turn` and `narrowest` apart, and their directions."""
    tangents = direction(stations)
    for _ in range(6):
        chords, widths = norm(differences(tangents)), differences(stations)
        (rows,) = ((chords > turn) & (widths > narrowest)).nonzero()
        # Cutting finer than the mean turn asks for saves a pass where the turn is uneven.
        parts = np.minimum(1.3 * chords[rows] / turn + 1, 12).astype(np.intp)
        if not len(rows) or len(stations) + parts.sum() > _MAX_SAMPLES:
            break
        nth, row = ranges(1, parts - 1)
        added = stations[rows[row]] + nth * (widths[rows] / parts)[row]
        stations = np.concatenate([stations, added])
        order = stations.argsort(kind="stable")
        stations = stations[order]
        tangents = np.concatenate([tangents.T, direction(added).T], axis=1).take(order, axis=1).T
    return stations, tangents


def spline_frames(arc: ArcLength, min_twist: bool, loops: bool = True) -> Frames:
    """Frames along a spline, by distance. Without `loops`, Upright never turns over."""
    spline = arc.spline
    transported = np.ones(spline.segments, dtype=bool) if min_twist else may_be_steep(spline)
    if not transported.any() or not (min_twist or may_spin(spline, transported)):
        return _LevelFrames()
    each = min(max(_MAX_SAMPLES // (4 * spline.segments), 1), 24)
    u = subdivide(np.arange(spline.segments + 1.0), np.where(transported, each, 1))
    # The ends of a steep stretch need not be placed finely: the roll is matched wherever they are.
    turn = _MAX_SAMPLE_TURN if min_twist else 3 * _MAX_SAMPLE_TURN
    before_corners = (kinks(spline, turn) - _CORNER_OFFSET) % spline.segments
    u = np.sort(np.concatenate([u, before_corners]), kind="stable")
    u, tangents = _refined(spline.tangent, u, turn, 2 * _CORNER_OFFSET)
    return _frames(arc.distance(u), tangents, spline.closed, min_twist, loops)


def path_frames(
    direction: Directions, edges: Floats, closed: bool, min_twist: bool, loops: bool = True
) -> Frames:
    """Frames for a path whose unit `direction` is a function of distance, smooth between edges."""
    stations, tangents = sample_turns(direction, edges, _MAX_SAMPLE_TURN)
    return _frames(stations, tangents, closed, min_twist, loops)


def _frames(
    stations: Floats, tangents: Floats, closed: bool, min_twist: bool, loops: bool = True
) -> Frames:
    if not min_twist:
        return UprightFrames(stations, tangents, closed, loops)
    return _RotationMinimizingFrames(
        stations, tangents, closed, _level_sample(stations, tangents, closed)
    )


def _level_sample(stations: Floats, tangents: Floats, closed: bool) -> int:
    """The sample at which Minimum Twist is upright: the first, unless that is about vertical.

    It is then where the path first levels out, or on a loop, at its bottom.
    """
    rise = np.abs(tangents[:, 2])
    gentle = np.flatnonzero(rise <= STEEP)
    if not len(gentle) or not (rise[: gentle[0]] > VERTICAL).any():
        return 0
    if closed:
        return _lowest_sample(stations, tangents)
    falling = np.append(np.diff(rise[gentle[0] :]) < 0, False)
    return int(gentle[0] + falling.argmin())


def _lowest_sample(stations: Floats, tangents: Floats) -> int:
    """The lowest sample of a closed path that is not steep."""
    heights = running_total(np.diff(stations) * (tangents[1:, 2] + tangents[:-1, 2]))
    return int(np.where(np.abs(tangents[:, 2]) > STEEP, np.inf, heights)[:-1].argmin())


def rolled(up: Floats, tangents: Floats, angles: Floats) -> Floats:
    """Rotate `up` about `tangents`: cos(a) up + sin(a) (tangent x up).

    A positive angle leans it to the right, as curve tilt does.
    """
    return np.cos(angles)[:, None] * up + np.sin(angles)[:, None] * cross(tangents, up)


def level_up(tangents: Floats) -> Floats:
    """The up vector with no roll, which is +Z made perpendicular to the tangent.

    For a vertical tangent, it is the one that has +X to the right.
    """
    x, y, z = tangents.T
    reach = np.sqrt(x * x + y * y)
    vertical = reach < 1e-9
    fall = -z / np.where(vertical, 1.0, reach)
    return np.array([fall * x, np.where(vertical, -z, fall * y), reach]).T


def _parallel_transport(up: Floats, start: Floats, end: Floats) -> Floats:
    """Apply to `up` the smallest rotation that takes the unit tangent `start` to `end`.

        up - (up . end) / (1 + start . end) (start + end)

    If the tangent reverses, `up` stays as it is.
    """
    cosine = 1 + dot(start, end)
    amount = divide(dot(up, end), np.where(cosine > 1e-9, cosine, 0.0))
    return perpendicular(up - amount[:, None] * (start + end), end)


def _twist_angle(up: Floats, target: Floats, tangents: Floats) -> Floats:
    """The angle that `rolled` needs to take `up` to `target`."""
    return np.arctan2(dot(cross(tangents, up), target), dot(up, target))


class _LevelFrames:
    def up(self, stations: Floats, tangents: Floats) -> Floats:
        return level_up(tangents)


class _RotationMinimizingFrames:
    """Rotation-minimizing frames, by discrete parallel transport from one sample to the next.

    They have no roll at the sample `level_at`. On a closed path, the twist that is left after a lap
    (the holonomy) is spread evenly by distance.
    """

    def __init__(self, stations: Floats, tangents: Floats, closed: bool, level_at: int = 0) -> None:
        self._stations, self._tangents = stations, tangents
        # Transport is a chain, but its angle from any reference is a plain sum.
        level = level_up(tangents)
        steps = _twist_angle(
            level[1:], _parallel_transport(level[:-1], tangents[:-1], tangents[1:]), tangents[1:]
        )
        self.from_level = running_total(steps)
        self._ups = rolled(level, tangents, self.from_level)
        self._rate = 0.0
        if closed:
            home = _parallel_transport(self._ups[-1:], tangents[-1:], tangents[:1])
            self._rate = _twist_angle(home, level[:1], tangents[:1])[0] / (
                stations[-1] - stations[0]
            )
        if level_at:
            roll = self.from_level[level_at] + self._rate * stations[level_at]
            self._ups = rolled(level, tangents, self.from_level - roll)

    def up(self, stations: Floats, tangents: Floats) -> Floats:
        index = interval_of(self._stations, stations)
        up = _parallel_transport(self._ups[index], self._tangents[index], tangents)
        return rolled(up, tangents, self._rate * stations) if self._rate else up


class UprightFrames:
    """Frames with no roll, except on steep sections, where those would spin the follower round.

    Steep sections are crossed by parallel transport, rolling gently into the level frame beyond.
    With `loops`, the follower goes upside down on a loop-the-loop, as a roller coaster does.
    """

    def __init__(
        self, stations: Floats, tangents: Floats, closed: bool, loops: bool = True
    ) -> None:
        self._period, self._origin = (stations[-1] if closed else 0.0), stations[0]
        steep = np.abs(tangents[:, 2]) > STEEP
        if closed and not steep.all():  # Start from the bottom, which is surely the right way up.
            start = _lowest_sample(stations, tangents)
            order = np.r_[start : len(stations) - 1, : start + 1]
            stations = np.concatenate([stations[start:-1], stations[: start + 1] + self._period])
            tangents, steep, self._origin = tangents[order], steep[order], stations[0]
        self._stations = stations
        self._transport = _RotationMinimizingFrames(
            stations, tangents, closed and bool(steep.all())
        )
        to_level = -self._transport.from_level
        sections = find_steep_sections(steep, tangents, to_level)
        if loops:
            choose_flips(sections)

        flips = np.zeros(len(stations), dtype=bool)
        flips[[section.last for section in sections if section.flips]] = True
        self._inverted = np.logical_xor.accumulate(flips)
        self.has_loops = bool(flips.any())

        bridges = [
            section
            for section in sections
            if section.flips or section.vertical or section.half_rolls
        ]
        self._bridged = np.zeros(len(stations), dtype=bool)
        for section in bridges:
            self._bridged[section.first : section.last] = True
        if bridges:
            self._angle = roll_across_sections(
                bridges, stations, tangents, to_level + np.pi * self._inverted
            )

    def up(self, stations: Floats, tangents: Floats) -> Floats:
        if self._period:
            stations = self._origin + (stations - self._origin) % self._period
        index = interval_of(self._stations, stations)
        up = level_up(tangents) * np.where(self._inverted[index], -1.0, 1.0)[:, None]
        rows = self._bridged[index]
        if rows.any():
            transported = self._transport.up(stations[rows], tangents[rows])
            up[rows] = rolled(transported, tangents[rows], self._angle(stations[rows]))
        return up
