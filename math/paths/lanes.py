"""Lines beside or above a track."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, cross, dot, finite
from ..curves.arclength import ArcLength
from ..curves.fitting import fit
from ..curves.spline import Spline, evaluate, tangents
from .channels import waypoints_at
from .track import Track

# How closely a lane is followed, as a share of its largest offset.
_LANE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Lane:
    """A line beside a track, with its own arc length."""

    track: Track
    arc: ArcLength
    # The track's `u` at each joint of the lane; None on the centre line itself.
    places: Floats | None = None

    @property
    def is_centre(self) -> bool:
        return self.places is None

    def centre(self, u: Floats) -> Floats:
        """The track's `u` beside the lane's `u`."""
        if self.places is None:
            return u
        return np.interp(u, np.arange(len(self.places)), self.places)

    def distance_beside(self, centre_u: Floats) -> Floats:
        """The distance along the lane that lies beside the track's `u`."""
        if self.places is None:
            return self.arc.distance(centre_u)
        return self.arc.distance(np.interp(centre_u, self.places, np.arange(len(self.places))))

    def first_fold(self) -> float | None:
        """The track's `u` where the lane first runs backwards, inside too tight a turn."""
        if self.places is None:
            return None
        u = np.arange(0.125, self.arc.spline.segments, 0.25)
        backwards = dot(self.arc.spline.tangent(u), self.track.spline.tangent(self.centre(u))) < 0
        return float(self.centre(u)[backwards][0]) if backwards.any() else None


def lane_of(track: Track, side: float, height: float, shares: bool, min_twist: bool) -> Lane:
    """The lane `side` to the right and `height` above, in lengths or in `shares` of half-width."""
    if not side and not height:
        return Lane(track, track.arc)

    def offsets(stations: Floats) -> tuple[Floats, Floats]:
        if not shares:
            return np.array([side]), np.array([height])
        widths = track.half_widths(stations)
        return side * widths[:, int(side > 0)], height * widths.mean(axis=1)

    def curve(segment: Ints, t: Floats) -> Floats:
        stations, forward = track.arc.distance(segment + t), tangents(track.spline, segment, t)
        up, (right, above) = track.up(stations, forward, min_twist), offsets(stations)
        shift = right[:, None] * cross(forward, up) + above[:, None] * up
        return evaluate(track.spline, segment, t) + shift

    largest = float(np.abs(offsets(track.arc.joints)).max())
    tolerance = max(_LANE_TOLERANCE * largest, 1e-10 * track.arc.length)
    spline, places = fit(curve, track.spline.segments, tolerance, track.closed)
    return Lane(track, ArcLength(spline), places)


def lane(spline: Spline, side: float = 0.0, height: float = 0.0, min_twist: bool = False) -> Spline:
    """The spline moved `side` to the right of travel and `height` up, to 1e-6 of that offset."""
    finite([side, height], "The offsets")
    rows = waypoints_at(np.zeros((spline.segments + (not spline.closed), 3)))
    return lane_of(Track(ArcLength(spline), rows), side, height, False, min_twist).arc.spline
