"""The slope of the ground under a follower's footprint."""

from __future__ import annotations

import numpy as np

from ..arrays import UP, Floats, cross, dot, unit
from .draping import Drape

# Shares of the footprint at which the ground is sampled. Each has its opposite in reverse order.
_GRID_FORWARD, _GRID_RIGHT = (
    each.ravel() for each in np.meshgrid(np.linspace(-0.5, 0.5, 5), np.linspace(-0.5, 0.5, 3))
)


def slopes_under(
    drape: Drape, feet: Floats, headings: Floats, length: float, width: float
) -> Floats:
    """The gradient (dz/dx, dz/dy) under each footprint, shape (n, 2).

    It is that of the least-squares plane through a grid of 5 x 3 samples. A sample with no ground
    mirrors the opposite one.
    """
    rights = cross(headings, UP)
    ahead, aside = length * _GRID_FORWARD, width * _GRID_RIGHT
    points = feet[:, None] + ahead[:, None] * headings[:, None] + aside[:, None] * rights[:, None]
    # The face under its middle tells which layer the rest is on.
    own = np.clip(drape.ground_near(feet, 0.0)[1], -1, 1)
    points[..., 2] += dot((points - feet[:, None])[..., :2], own[:, None])
    separation = np.tile(np.hypot(ahead, aside), len(feet))
    rises = (
        drape.ground_near(points.reshape(-1, 3), separation, 0.6)[0].reshape(len(feet), -1)
        - feet[:, 2:]
    )
    rises = np.where(np.isnan(rises), -rises[:, ::-1], rises)
    along, across = (np.nan_to_num(rises) @ each / (each @ each) for each in (ahead, aside))
    return (along[:, None] * headings + across[:, None] * rights)[:, :2]


def axes_on_slopes(headings: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """The forward and up vectors on planes with these gradients, keeping the headings in plan."""
    forward = headings + dot(headings[:, :2], slopes)[:, None] * UP
    return unit(forward), unit(np.column_stack([-slopes, np.ones(len(slopes))]))


def level(directions: Floats) -> Floats:
    """The unit vectors of the horizontal parts."""
    return unit(directions * [1.0, 1.0, 0.0])
