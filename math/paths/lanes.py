"""Lines beside or above a track."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, angle_between, cross, finite, norm
from ..curves.arclength import ArcLength
from ..curves.fitting import fit_pieces, joined
from ..curves.spline import (
    Spline,
    evaluate,
    locate,
    part_controls,
    parts_of,
    polygon_lengths,
    straight,
    tangents,
)
from ..errors import PathError
from .channels import waypoints_at
from .folds import Cuts, Offset
from .track import Track

# How closely a lane is followed, as a share of its largest offset.
_TOLERANCE = 1e-6
# A joint that turns by less than this many radians is no corner: float32 alone makes such kinks.
KINK = 1e-3
# How far inside a segment, in its own `u`, its ends are looked at.
_INSIDE = 1e-9


@dataclass(frozen=True)
class Lane:
    """A line beside a track, with its own arc length."""

    track: Track
    arc: ArcLength
    # The track's `u` at each joint of the lane; None on the centre line itself.
    places: Floats | None = None
    # Which of its segments go straight across a corner or a cut, and lie beside nothing.
    bridges: Bools | None = None
    # The track's `u` at the first turn that is too tight for it, and was cut short.
    too_tight: float | None = None

    @property
    def is_centre(self) -> bool:
        return self.places is None

    @cached_property
    def corners(self) -> Floats:
        """The distances at which its direction jumps."""
        spline = self.arc.spline
        after = np.arange(not spline.closed, spline.segments)
        before = (after - 1) % spline.segments
        turns = angle_between(
            tangents(spline, before, np.ones(len(after))),
            tangents(spline, after, np.zeros(len(after))),
        )
        return np.unique(self.arc.joints[after[turns > KINK]])

    def centre(self, u: Floats) -> Floats:
        """The track's `u` beside the lane's `u`."""
        if self.places is None:
            return u
        return np.interp(u, np.arange(len(self.places)), self.places)

    def centre_either_side(self, u: Floats) -> tuple[Floats, Floats]:
        """As `centre`, twice, never on a joint. On a bridge, where it leaves and where it lands."""
        assert self.places is not None and self.bridges is not None
        segment, t = locate(self.arc.spline, u)
        start, end, on_bridge = (
            self.places[segment],
            self.places[segment + 1],
            self.bridges[segment],
        )
        inside = np.clip(start + t * (end - start), start + _INSIDE, end - _INSIDE)
        return np.where(on_bridge, start - _INSIDE, inside), np.where(
            on_bridge, end + _INSIDE, inside
        )

    def distance_beside(self, centre_u: Floats) -> Floats:
        """The distance along the lane that lies beside the track's `u`."""
        if self.places is None:
            return self.arc.distance(centre_u)
        u = np.interp(centre_u, self.places, np.arange(len(self.places)))
        return self.arc.distance(np.where(centre_u <= 0, 0, u))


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
        stations = track.arc.distance(segment + np.clip(t, _INSIDE, 1 - _INSIDE))
        forward = tangents(track.spline, segment, t)
        up, (right, above) = track.up(stations, forward, min_twist), offsets(stations)
        shift = right[:, None] * cross(forward, up) + above[:, None] * up
        return evaluate(track.spline, segment, t) + shift

    largest = max(float(np.abs(each).max()) for each in offsets(track.arc.joints))
    tolerance = max(_TOLERANCE * largest, 1e-10 * track.arc.length)
    controls, places = fit_pieces(curve, track.spline.segments, tolerance)
    _close_kinks(controls, KINK * largest, track.closed)
    spline, places = joined(controls, places, tolerance, track.closed)
    plain = Lane(track, ArcLength(spline), places, np.diff(places) == 0)
    cuts = Offset(plain.arc, track.spline, places, tolerance).cuts()
    if cuts is None:
        raise PathError(
            "The lane is tighter than the turn allows all the way: use a smaller offset"
        )
    return _without(plain, cuts, tolerance) if len(cuts.starts) else plain


def lane(spline: Spline, side: float = 0.0, height: float = 0.0, min_twist: bool = False) -> Spline:
    """The spline moved `side` to the right of travel and `height` up, to 1e-6 of that offset.

    What would run backwards, inside a corner or too tight a turn, is cut out.
    """
    finite([side, height], "The offsets")
    rows = waypoints_at(np.zeros((spline.segments + (not spline.closed), 3)))
    return lane_of(Track(ArcLength(spline), rows), side, height, False, min_twist).arc.spline


def _close_kinks(controls: Floats, widest: float, closed: bool) -> None:
    """Join each segment to the last where the gap is narrow, and nothing beside its length."""
    gaps = np.roll(controls[:, 3], 1, axis=0) - controls[:, 0]
    small = norm(gaps) < np.minimum(widest, polygon_lengths(controls) / 100)
    small[0] &= closed
    controls[small, :2] += gaps[small, None]


def _without(plain: Lane, cuts: Cuts, tolerance: float) -> Lane:
    """The lane with a straight segment in place of each cut. Where legs meet, it has no length."""
    arc, closed, length = plain.arc, plain.track.closed, plain.arc.length
    assert plain.bridges is not None
    # What stays lies between one cut and the next. A lap starts at the first of it past the seam.
    starts, ends = np.append(0.0, cuts.ends), np.append(cuts.starts, length)
    if closed:
        starts[0] = max(cuts.ends[-1] - length, 0.0)
        ends[-1] = length + min(cuts.starts[0], 0.0)
    # A cut that has grown to an open end leaves that one point, unless it has dropped it.
    stays = ends > starts
    if not closed:
        stays[[0, -1]] |= ~cuts.dropped[[0, -1]]
    starts, ends = arc.parameter(starts[stays]), arc.parameter(ends[stays])

    segment, first, last, stretch = parts_of(starts, ends)
    controls = part_controls(arc.spline, segment, first, last)
    places, bridges = plain.centre(segment + first), plain.bridges[segment]
    leaving, landing = arc.spline.point(ends), np.roll(arc.spline.point(starts), -1, axis=0)
    meets = norm(landing - leaving) <= tolerance
    landing[meets] = leaving[meets]
    across = np.arange(
        len(starts) - (not closed or (meets[-1] and ends[-1] == arc.spline.segments))
    )
    rows = np.searchsorted(stretch, across, side="right")
    controls = np.insert(controls, rows, straight(leaving[across], landing[across]), axis=0)
    places = np.insert(places, rows, plain.centre(ends[across]))
    final = plain.track.spline.segments if closed else plain.centre(ends[-1:])[0]

    tight = np.flatnonzero(cuts.tight)[:1]
    middle = plain.centre(arc.parameter((cuts.starts[tight] + cuts.ends[tight]) / 2))
    return Lane(
        plain.track,
        ArcLength(Spline(controls, closed)),
        np.append(places, final),
        np.insert(bridges, rows, True),
        float(middle[0]) if len(tight) else None,
    )
