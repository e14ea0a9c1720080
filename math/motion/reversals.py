"""Backing up: which way a follower faces, and what cannot reverse."""

from __future__ import annotations

import numpy as np

from ..arrays import dot
from ..errors import ReversalError
from ..lanes.lane import Lane
from ..paths.track import Track
from .plan import Plan

# At a reversal, a lane must run within about 18° of its centre line.
_COS_PARALLEL = 0.95


def sense_of(track: Track, plan: Plan) -> float:
    """1 if the follower faces along the tangent times the gear, and -1 if it faces against that.

    It sets off forwards from its end of the path, unless that is an open end which reverses.
    """
    backs_out = not track.closed and track.waypoints["reverses"][-1 if plan.reverse else 0]
    sense = -1.0 if backs_out else 1.0
    if not plan.reverse:
        return sense
    return sense if (track.reversals < track.spline.segments).sum() % 2 else -sense


def check_reversals(lane: Lane, plan: Plan, is_articulated: bool) -> None:
    """Raise a `ReversalError` unless the follower can back up on this lane."""
    track = lane.track
    if is_articulated:
        raise ReversalError(
            "Coupled cars, trailers, bogies and chains cannot back up: switch off Reverses on "
            f"waypoint {first_reversing(track)}"
        )
    if plan.side_offset and _ends_lap_backwards(track):
        raise ReversalError(
            "With an odd number of reversals, a lane does not meet itself after a lap: "
            "set Side to zero, or add a reversal"
        )
    if lane.is_centre or not track.legs:
        return
    cosines = dot(*(np.array(each.legs.tangents_at_reversals()) for each in (lane, track)))
    if (is_lost := cosines.min(axis=0) < _COS_PARALLEL).any():
        raise ReversalError(
            f"The lane does not fit the turn at waypoint {_number(track, int(is_lost.argmax()))}, "
            "which reverses: use a smaller offset or widen the turn"
        )


def reversal_notices(track: Track, plan: Plan) -> list[str]:
    found, last = [], 0 if plan.reverse else len(track.waypoints) - 1
    if not track.closed and track.waypoints["reverses"][last]:
        found.append(f"The trip ends at waypoint {last}, so there is no reversing there")
    if not track.legs:
        return found
    if (goes_on := dot(*track.legs.tangents_at_reversals()) > 0).any():
        found.append(
            f"The path does not turn back at waypoint {_number(track, int(goes_on.argmax()))}, "
            "which reverses, so the follower spins round there"
        )
    if plan.repeat == "LOOP" and _ends_lap_backwards(track):
        found.append("With an odd number of reversals, every second lap starts backwards")
    return found


def first_reversing(track: Track) -> int:
    """The first waypoint that reverses, for a message."""
    return int(track.waypoints["reverses"].argmax())


def _ends_lap_backwards(track: Track) -> bool:
    return track.closed and len(track.reversals) % 2 == 1


def _number(track: Track, reversal: int) -> int:
    return round(float(track.reversals[reversal])) % len(track.waypoints)
