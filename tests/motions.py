"""Motions made from a spline and settings, and what to measure of them."""

import numpy as np
from spline_paths.math import ArcLength, catmull_rom, hermite, m_spline
from spline_paths.math.curves.spline import to_handles
from spline_paths.math.motion.motion import Motion
from spline_paths.math.motion.plan import Plan, SceneParameters
from spline_paths.math.paths.channels import waypoints_at
from spline_paths.math.paths.track import Track

from cases import circle, line

STRAIGHT = hermite(line(0, 50, 100))
RING = m_spline(circle(), closed=True)
HILL = catmull_rom([(0, 0, 10), (10, 0, 0), (20, 0, 0), (30, 0, 15), (40, 0, 0)])


def motion(spline, columns=None, cars=1, last_frame=250, **settings):
    rows = waypoints_at(to_handles(spline)[0])
    for name, values in (columns or {}).items():
        rows[name] = values
    return Motion(
        Track(ArcLength(spline), rows), Plan(**settings), SceneParameters(24, last_frame), cars
    )


def moments(moving, count=2001):
    return np.linspace(moving.trip.start, moving.trip.end, count)


def speeds(moving, count=2001):
    at = moments(moving, count)
    return np.diff(moving.distance(at)) / np.diff(at) * 24
