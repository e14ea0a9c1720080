"""Fitting waypoints to a Unity clip: one on each key, and more where the timing needs them."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from math import isinf

import numpy as np

from ..math.arrays import Floats, norm
from ..math.cubic_hermite import smooth_interpolant
from ..math.curves.arclength import ArcLength
from ..math.curves.spline import Spline, bernstein
from .tables.table import ClipTable
from .unity.clip import Clip

# How far a follower may be from the clip, as a share of the path's size.
_TOLERANCE = 5e-4
# A path has no gaps, so a stepped key is reached by a straight move of this many seconds.
_STEP_SECONDS = 1e-3
_MAX_WAYPOINTS = 50_000
_THIRDS = np.linspace(0, 1, 4)
_CHECK_FRACTIONS = np.array([0.15, 0.35, 0.5, 0.65, 0.85])


def fit_clip(table: ClipTable) -> tuple[ClipTable, Floats, Floats]:
    """Bisect the clip's intervals until a follower stays within the tolerance of it.

    Returns the table with the added rows, and each row's incoming and outgoing tangent.
    """
    clip = table.clip
    step_starts = _step_starts(clip, clip.times)
    times, notes = np.union1d(clip.times, step_starts), table.notes
    size = np.ptp(clip.at(_times_within(times, _THIRDS)), axis=(0, 1)).max()
    while True:
        controls = _controls(clip, times, step_starts)
        spans = np.diff(times)
        off = _errors(clip, times, controls) > _TOLERANCE * size
        split = off & (spans > _STEP_SECONDS) & ~np.isin(times[:-1], step_starts)
        if not split.any() or len(times) + split.sum() > _MAX_WAYPOINTS:
            break
        times = np.union1d(times, (times[:-1] + spans / 2)[split])
    if split.any():
        notes += ("The clip is too long to follow closely between its keys",)
    if len(step_starts):
        notes += ("The clip jumps at stepped keys, and the path crosses each jump in a line",)
    leaving, arriving = 3 * np.diff(controls, axis=1)[:, [0, 2]].transpose(1, 0, 2)
    table = replace(table, positions=clip.at(times), times=times, notes=notes)
    return table, np.vstack([leaving[:1], arriving]), np.vstack([leaving, arriving[-1:]])


def _times_within(times: Floats, shares: Floats) -> Floats:
    return np.outer(times[:-1], 1 - shares) + np.outer(times[1:], shares)


def _step_starts(clip: Clip, times: Floats) -> Floats:
    """The times at which the path sets off for each stepped key."""
    jumps = np.array(
        [
            after.time - clip.start
            for curve in clip.curves
            for key, after in pairwise(curve.keys)
            if (isinf(key.out_slope) or isinf(after.in_slope)) and key.value != after.value
        ]
    )
    return jumps - np.minimum(_STEP_SECONDS, (jumps - times[np.searchsorted(times, jumps) - 1]) / 2)


def _controls(clip: Clip, times: Floats, step_starts: Floats) -> Floats:
    """Fit a cubic to each interval, which is exact unless keys are weighted."""
    points = clip.at(_times_within(times, _THIRDS))
    offsets, straight = points - points[:, :1], np.isin(times[:-1], step_starts)
    offsets[straight] = offsets[straight, 3:] * _THIRDS[:, None]
    return points[:, :1] + np.linalg.inv(bernstein(3, _THIRDS)) @ offsets


def _errors(clip: Clip, times: Floats, controls: Floats) -> Floats:
    """Measure how far from the clip Arrivals timing takes a follower, in each interval."""
    arc, moments = (
        ArcLength(Spline(controls, False)),
        _times_within(times, _CHECK_FRACTIONS).ravel(),
    )
    places = arc.parameter(smooth_interpolant(times, arc.joints)(moments))
    return norm(arc.spline.point(places) - clip.at(moments)).reshape(len(controls), -1).max(1)
