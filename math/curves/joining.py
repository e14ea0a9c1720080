"""Joining the end of one spline to the start of another."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, finite, norm
from ..errors import PathError
from .arclength import ArcLength
from .smoothing import align, c2
from .spline import Spline, split, to_handles

# Ends this close, as a share of the two paths' length, become one waypoint.
_MERGE_DISTANCE = 1e-6
# A blend is cut at least this often, so that its segments can take the shape of the easing.
_BLEND_PARTS = 4


def join(first: Spline, second: Spline, method: str = "blend", distance: float = 1.0) -> Spline:
    """One spline that runs through `first` and then `second`.

    - "blend" moves the start of `second` onto the end of `first`. The gaps in position and in
      heading each ease out over `distance`; `first` and the rest of `second` stay as they are.
    - "align" keeps all points, bridges any gap, and makes the heading continuous at the joint.
    - "c2" keeps all points and solves all handles for continuous curvature.
    """
    return join_with_places(first, ArcLength(second), method, distance)[0]


def join_with_places(
    first: Spline, arc: ArcLength, method: str, distance: float
) -> tuple[Spline, Floats]:
    """As `join`, with the second spline measured, and its `u` at each waypoint after `first`'s."""
    method, second = method.lower(), arc.spline
    if method not in ("blend", "align", "c2"):
        raise PathError(f"The method must be blend, align or c2, not {method!r}")
    if first.closed or second.closed:
        raise PathError("A closed path has no end to join")
    if method == "blend":
        tail, places = _blended(first, arc, float(finite(distance, "The blend distance")))
        return Spline(np.concatenate([first.controls, tail])), places[1:]

    end, start = first.controls[-1, 3], second.controls[0, 0]
    gap, places = float(norm(start - end)), np.arange(second.segments + 1.0)
    if gap > _MERGE_DISTANCE * (ArcLength(first).length + arc.length):
        leaving, arriving = first.tangent(first.segments), second.tangent(0)
        bridge = [end, end + leaving * gap / 3, start - arriving * gap / 3, start]
        controls = np.concatenate([first.controls, [bridge], second.controls])
    else:
        controls, places = np.concatenate([first.controls, second.controls]), places[1:]
        joint = slice(first.segments - 1, first.segments + 1)
        controls[first.segments, :2] += end - start
        for segment, point, handle, far in ((joint.start, 3, 2, 0), (first.segments, 0, 1, 3)):
            row = controls[segment]
            if (row[handle] == row[point]).all():  # A handle of no length cannot be turned.
                row[handle] += (row[far] - row[point]) / 3
        controls[joint] = align(Spline(controls[joint])).controls
    return (c2(Spline(controls)) if method == "c2" else Spline(controls)), places


def _blended(first: Spline, arc: ArcLength, distance: float) -> tuple[Floats, Floats]:
    """Displace the start of the second spline so that it continues the first with a common tangent.

    With x = s / distance, the displacement is a sum of two cubic Hermite basis functions:

        position_gap (1 - x)² (1 + 2x) + heading_gap x (1 - x)²

    Returns the controls, and the second spline's `u` at their joints.
    """
    second = arc.spline
    if not 0 < distance <= arc.length * (1 + 1e-6):
        raise PathError(
            f"The blend distance must be above zero and within the second path's {arc.length:.6g}"
        )
    distance = min(distance, arc.length)
    cuts = arc.parameter(np.linspace(0, distance, _BLEND_PARTS + 1))
    apart = np.abs(cuts - np.rint(cuts)) > np.append(np.full(_BLEND_PARTS, 0.05), 1e-6)
    places = np.union1d(cuts[apart], np.arange(second.segments + 1))
    controls = split(second, places).controls.copy()

    stations = arc.distance(places)
    x = np.minimum(stations / distance, 1.0)[:, None]
    position_gap = first.controls[-1, 3] - controls[0, 0]
    heading_gap = distance * (first.tangent(first.segments) - second.tangent(0))
    # Hermite's basis functions: one carries a value and no slope, the other a slope and no value.
    shift = position_gap * (1 - x) ** 2 * (1 + 2 * x) + heading_gap * x * (1 - x) ** 2
    slope = (position_gap * 6 * x * (x - 1) + heading_gap * (1 - x) * (1 - 3 * x)) / distance

    points, left, right = to_handles(Spline(controls))
    if norm(right[0] - points[0]) == 0:
        right[0] += second.tangent(0) * stations[1] / 3
    left += shift - slope * norm(points - left)[:, None]
    right += shift + slope * norm(right - points)[:, None]
    points += shift
    return np.stack([points[:-1], right[:-1], left[1:], points[1:]], axis=1), places
