"""Leaning into turns."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, angle_between, cross, dot, hann_smoothed, norm, unit
from ..cubic_hermite import CubicHermiteSpline
from .plan import Plan, SceneParameters
from .route import Route


def lean(
    distance: Callable[[Floats], Floats],
    moving_range: tuple[float, float],
    is_cyclic: bool,
    route: Route,
    plan: Plan,
    stage: SceneParameters,
) -> CubicHermiteSpline:
    """The bank angle by frame, atan(v w / g), smoothed in time by a Hann window.

    The sideways acceleration is the speed v times the rate of turn w, which comes from the change
    of direction over each half frame. Unlike curvature sampled at points, that neither misses a
    sharp corner nor spikes at one.
    """
    reach = max(2, round(plan.bank_smoothing * stage.fps))
    margin = (reach + 1) / 2 if is_cyclic else 0.0
    first, last = moving_range[0] - margin, max(moving_range[1], moving_range[0] + 0.01) + margin
    frames, step = np.linspace(first, last, max(2, round(2 * (last - first))) + 1, retstep=True)
    places = route.places(distance(frames))
    facing = places.facing[:, None]
    directions = facing * route.lane.heading.tangent(places.u)
    middle = unit(directions[:-1] + directions[1:])
    middle[norm(middle) == 0] = directions[0]
    up = route.track.frames(route.min_twist).up(places.stations[:-1], facing[:-1] * middle)
    right = cross(middle, up)
    turn = dot(unit(np.diff(directions, axis=0)), right) * angle_between(
        directions[:-1], directions[1:]
    )
    # Sampled inside the step, so that the jump of a loop over an open path has no speed.
    early, late = (route.travel(distance(frames[:-1] + share * step)) for share in (0.25, 0.75))
    inner = route.sign * (late - early)
    sideways = places.facing[:-1] * 2 * inner * turn * (stage.fps / step) ** 2
    angles = np.arctan2(sideways, stage.g)

    smooth = hann_smoothed(np.pad(angles, reach + 1, "symmetric"), reach)
    values, slopes = (smooth[1:] + smooth[:-1]) / 2, np.diff(smooth) / step
    return CubicHermiteSpline(frames, values, slopes[:-1], slopes[1:])
