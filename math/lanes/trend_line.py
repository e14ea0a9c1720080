"""Low-pass filtering a jagged track, such as a noisy recording, into its trend line."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, angle_between, hann_smoothed, norm, running_total, subdivide
from ..cubic_hermite import linear_interpolant
from ..curves.arclength import ArcLength
from ..curves.kinds import m_spline
from ..paths.channels import waypoints_at
from ..paths.track import Track

# Within twice the scale, a jagged track turns this much more than its net change of direction.
_MAX_EXCESS_TURNING = 1.5 * np.pi
_MAX_SAMPLES = 400_000
# Each sample of a trend is averaged with this many on either side.
_SMOOTHING_RADIUS = 6


def is_jagged(track: Track, scale: float, segments: Floats) -> bool:
    """Whether, within twice `scale`, the total turning far exceeds the net change of direction."""
    joints = track.arc.joints
    three_segments = joints[4:-1] - joints[1:-4]
    if not (three_segments <= 2 * scale).any():
        return False
    each = int(np.clip(_MAX_SAMPLES // len(segments), 2, 8))
    u = (segments[:, None] + np.linspace(1e-6, 1 - 1e-6, each)).ravel()
    directions = track.spline.tangent(u)
    stations = np.interp(u, np.arange(len(track.arc.joints)), track.arc.joints)
    turned = running_total(angle_between(directions[:-1], directions[1:]))
    last = np.searchsorted(stations, stations + 2 * scale, side="right") - 1
    spans_many_segments = np.floor(u[last]) - np.floor(u) >= 4
    excess = turned[last] - turned - angle_between(directions, directions[last])
    return bool((excess[spans_many_segments] > _MAX_EXCESS_TURNING).any())


def trend_of(track: Track, scale: float) -> tuple[Track, Floats]:
    """A track without detail much smaller than `scale`, and the old `u` at each of its joints.

    The track is resampled evenly and smoothed three times, and a natural cubic spline is put
    through the result.
    """
    closed, old = track.closed, track.arc
    stations = subdivide(np.array([0.0, old.length]), _sample_count(old.length, scale))
    points = _smoothed(old.point(stations), closed)
    # Where a recording stands and jitters, it has length and goes nowhere. Each pass leaves less.
    for _ in range(2):
        along = running_total(norm(np.diff(points, axis=0)))
        even = subdivide(along[[0, -1]], _sample_count(along[-1], scale))
        stations = np.interp(even, along, stations)
        points = _smoothed(
            np.column_stack([np.interp(even, along, axis) for axis in points.T]), closed
        )
    count = len(points) - 1
    kept = np.unique(np.linspace(0, count, max(count // 4, 4) + 1).astype(np.intp))
    stations, points = stations[kept], points[kept]

    rows = waypoints_at(points[: len(points) - closed])
    rows["width_left"], rows["width_right"] = track.half_widths(stations[: len(rows)]).T
    roll = linear_interpolant(np.arange(len(stations), dtype=float), track.roll(stations))
    arc = ArcLength(m_spline(rows["position"], closed=closed))
    return Track(arc, rows, tilt=roll), old.parameter(stations)


def _sample_count(length: float, scale: float) -> int:
    return int(np.clip(8 * length / scale, 16, _MAX_SAMPLES))


def _smoothed(points: Floats, closed: bool) -> Floats:
    """Smooth by a Hann window. Open ends stay put, and a closed line ends on its first point."""
    if closed:
        padded = np.pad(points[:-1], ((_SMOOTHING_RADIUS, _SMOOTHING_RADIUS + 1), (0, 0)), "wrap")
    else:
        padded = np.pad(
            points, ((_SMOOTHING_RADIUS, _SMOOTHING_RADIUS), (0, 0)), "reflect", reflect_type="odd"
        )
    return np.column_stack([hann_smoothed(axis, _SMOOTHING_RADIUS) for axis in padded.T])
