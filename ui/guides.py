"""The lines and labels of the overlay, as arrays. Nothing here needs a GPU."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import ceil

import numpy as np

from ..math.arrays import UP, Floats, cross, divide, norm, subdivide, unit
from ..math.curves.spline import Spline, binormals, locate, to_handles
from ..math.curves.up_vectors import level_up
from ..math.motion.motion import Motion
from ..math.paths.track import Track
from .view_projection import number_ranks

# The overlay of a long path is thinned to about this many of each thing.
_MAX_LABELS, _MAX_HANDLES, _MAX_LINES, _ARROW_COUNT = 5000, 2000, 4000, 14
# Markers give way to the selected waypoint and the ends, and to no other number.
MARKER_RANK = 2
_SPEED_COLOURS = np.array(
    [(0.1, 0.3, 1, 1), (0.1, 0.9, 0.4, 1), (1, 0.9, 0.1, 1), (1, 0.15, 0.1, 1)]
)


@dataclass(frozen=True)
class Style:
    """The overlay settings of a path. The fields are named after its properties."""

    show_numbers: bool
    show_arrows: bool
    show_handles: bool
    show_comb: bool
    show_speed: bool
    show_ticks: bool
    comb_scale: float
    tick_frames: int


@dataclass(frozen=True)
class Lines:
    """Line segments, as consecutive pairs of `points`. `colours` has one RGBA for each point."""

    points: Floats
    colours: Floats
    width: float


@dataclass
class Guides:
    lines: list[Lines] = field(default_factory=list)
    labels: list[tuple[Floats, str]] = field(default_factory=list)
    # For each label. Where two would overlap, the lower rank is shown.
    ranks: list[int] = field(default_factory=list)

    def add(self, starts: Floats, ends: Floats, colour: Floats, width: float) -> None:
        """Add lines, with one RGBA `colour` for all or one for each."""
        colours = np.broadcast_to(colour, (len(starts), 4))
        self.lines.append(
            Lines(np.stack([starts, ends], 1).reshape(-1, 3), np.repeat(colours, 2, 0), width)
        )


def build(
    track: Track,
    style: Style,
    rgb: Sequence[float],
    markers: list[tuple[float, str, str]],
    motion: Motion | None,
    with_line: bool,
    selected: int,
) -> Guides:
    guides, spline = Guides(), track.spline
    colour, faint = np.array([*rgb, 1.0]), np.array([*rgb, 0.45])
    size = float(norm(np.ptp(spline.controls.reshape(-1, 3), axis=0)))
    if motion and style.show_speed:
        _add_speed(guides, motion)
    if style.show_arrows and with_line and not (motion and style.show_speed):
        line = spline.point(_samples(spline, _MAX_LINES))
        guides.add(line[:-1], line[1:], colour, 1.5)
    if motion and style.show_ticks:
        _add_ticks(guides, motion, style.tick_frames, size / 90)
    if style.show_comb:
        _add_comb(guides, track, style.comb_scale * size / 15, faint)
    if style.show_handles:
        _add_handles(guides, spline, colour)
    if style.show_arrows:
        _add_arrows(guides, track, size / 55, colour)
    if style.show_numbers:
        _add_numbers(guides, to_handles(spline)[0], selected)
        for at, label, name in markers:
            _add_marker(guides, spline.point(at), label or name, size / 25, colour)
    return guides


def _add_handles(guides: Guides, spline: Spline, colour: Floats) -> None:
    points, left, right = to_handles(spline)
    shown = slice(None, None, ceil(len(points) / _MAX_HANDLES))
    if not spline.closed:
        left[0], right[-1] = points[0], points[-1]
    for side in (left, right):
        guides.add(points[shown], side[shown], colour, 1.5)


def _add_arrows(guides: Guides, track: Track, length: float, colour: Floats) -> None:
    u = track.arc.parameter((np.arange(_ARROW_COUNT) + 0.5) * track.arc.length / _ARROW_COUNT)
    tips, forward = track.spline.point(u), track.spline.tangent(u)
    right = cross(forward, level_up(forward))
    for wing in (-0.5, 0.5):
        guides.add(tips, tips + length * (wing * right - forward), colour, 2)


def _add_marker(guides: Guides, place: Floats, text: str, height: float, colour: Floats) -> None:
    top = place + UP * height
    guides.add(place[None], top[None], colour, 2)
    guides.labels.append((top, text))
    guides.ranks.append(MARKER_RANK)


def _add_numbers(guides: Guides, points: Floats, selected: int) -> None:
    """Number the waypoints. On a long path, only round numbers, the ends and the selected one."""
    count, every = len(points), 1
    while count > every * _MAX_LABELS:
        every *= 10
    numbers = np.union1d(np.arange(0, count, every), [np.clip(selected, 0, count - 1), count - 1])
    guides.labels += [(points[number], str(number)) for number in numbers]
    guides.ranks += number_ranks(numbers, selected).tolist()


def _samples(spline: Spline, limit: int) -> Floats:
    """Return up to about `limit` values of u, which include every joint if the limit allows."""
    if spline.segments > limit:
        return np.linspace(0, spline.segments, limit)
    return subdivide(np.arange(spline.segments + 1.0), min(limit // spline.segments, 32))


def _add_comb(guides: Guides, track: Track, length: float, colour: Floats) -> None:
    """Add a curvature comb, whose teeth point out of the turn.

    Each segment has its own teeth at its ends, so that a jump in curvature shows.
    """
    spline = track.spline
    u = _samples(spline, _MAX_LINES // 4)
    if len(u) > 2 * spline.segments:
        u = np.sort(np.append(u, np.arange(1, spline.segments) - 1e-7))
    teeth = cross(spline.tangent(u), binormals(spline, *locate(spline, u)))
    # Scaled to the typical bend and capped, or one hairpin would flatten all the rest.
    curvatures = norm(teeth)
    lengths = np.minimum(divide(curvatures, np.percentile(curvatures, 85)), 2.5) * length
    roots = spline.point(u)
    tips = roots + unit(teeth) * lengths[:, None]
    guides.add(np.concatenate([roots, tips[:-1]]), np.concatenate([tips, tips[1:]]), colour, 1)


def _positions(motion: Motion, frames: Floats) -> tuple[Floats, Floats]:
    arc = motion.route.arc
    u = arc.parameter(motion.distance(frames))
    return arc.spline.point(u), arc.spline.tangent(u)


def _add_speed(guides: Guides, motion: Motion) -> None:
    frames = np.linspace(motion.trip.start, motion.trip.end, _MAX_LINES // 2)
    speeds = np.abs(np.diff(motion.distance(frames)))
    low, high = speeds.min(), speeds.max()
    # Constant speed is one colour, rather than its rounding noise stretched over the whole scale.
    fraction = (speeds - low) / (high - low) if high - low > 1e-3 * high else 0 * speeds + 1 / 3
    stops = np.linspace(0, 1, len(_SPEED_COLOURS))
    colours = np.column_stack([np.interp(fraction, stops, channel) for channel in _SPEED_COLOURS.T])
    points, _ = _positions(motion, frames)
    guides.add(points[:-1], points[1:], colours, 4)


def _add_ticks(guides: Guides, motion: Motion, every: int, length: float) -> None:
    every *= max(1, int((motion.trip.end - motion.trip.start) / every / _MAX_LINES) + 1)
    points, forward = _positions(
        motion, np.arange(motion.trip.start, motion.trip.end + 1e-6, every)
    )
    across = length * cross(forward, level_up(forward))
    guides.add(points - across, points + across, np.ones(4), 2)
