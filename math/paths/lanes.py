"""Lines beside or above a track."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, angle_between, cross, finite, norm, unit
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
from .trend import is_jagged, trend_of

# How closely a lane is followed, as a share of its largest offset.
_TOLERANCE = 1e-6
# A joint that turns by less than this many radians is no corner: float32 alone makes such kinks.
KINK = 1e-3
_SLIGHT = np.radians(25)
# A segment that is shorter than this share of the offset is a sliver.
_SLIVER = 0.02
# How far inside a segment, in its own `u`, its ends are looked at: clear of a corner's samples.
_INSIDE = 4e-7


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
    # If the track is too jagged for the offset: the same line as a lane of the track's trend.
    guide: Lane | None = None
    # If it lies on the ground: the same segments seen from above.
    level: Spline | None = None
    # If it runs on past the ends of its track: its own `u` at those.
    ends: tuple[float, ...] | None = None

    @property
    def heading(self) -> Spline:
        """What tells its direction. The faces of the ground make no turns."""
        return self.level or self.arc.spline

    @property
    def is_centre(self) -> bool:
        return self.places is None

    @cached_property
    def corners(self) -> Floats:
        """The distances at which its direction jumps."""
        spline = self.heading
        after = np.arange(not spline.closed, spline.segments)
        before = (after - 1) % spline.segments
        turns = angle_between(
            tangents(spline, before, np.ones(len(after))),
            tangents(spline, after, np.zeros(len(after))),
        )
        return np.unique(self.arc.joints[after[turns > KINK]])

    def corner_turns(self, distances: Floats, widest: float) -> Floats:
        """Signed curvature about Z that stands for the corners, each spread to its neighbours.

        That is what a polyline means by slight ones. Sharp ones are spread over `widest` at most.
        """
        corners, length = self.corners, self.arc.length
        if not len(corners):
            return np.zeros(len(distances))
        before, after = (
            self.heading.tangent(self.arc.parameter(corners + side * 1e-9 * length))
            for side in (-1, 1)
        )
        angles = angle_between(before, after) * unit(cross(before, after))[:, 2]
        if self.track.closed:
            corners, angles = (
                np.concatenate([corners - length, corners, corners + length]),
                np.tile(angles, 3),
            )
        gaps = np.diff(
            corners,
            prepend=-length if self.track.closed else 0.0,
            append=2 * length if self.track.closed else length,
        )
        reach = np.maximum(np.minimum(gaps[:-1], gaps[1:]), 1e-6 * length)
        reach = np.where(np.abs(angles) > _SLIGHT, np.minimum(reach, widest), reach)
        # Each corner's share is a triangle, which ends at the next corner or before it.
        nearest = np.searchsorted(corners, distances)[:, None] + np.array([-1, 0])
        rows = np.clip(nearest, 0, len(corners) - 1)
        heights = np.maximum(1 - np.abs(distances[:, None] - corners[rows]) / reach[rows], 0)
        return (heights * (angles / reach)[rows] * (rows == nearest)).sum(axis=1)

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
        first, last = self.ends or (0, len(self.places))
        return self.arc.distance(np.where(centre_u <= 0, first, np.minimum(u, last)))

    def extended(self, reach: float) -> Lane:
        """An open lane that runs straight on for `reach` past both its ends."""
        spline, count = self.arc.spline, self.arc.spline.segments
        (start, end), onward = spline.point([0, count]), reach * spline.tangent([0, count])
        before, after = straight(
            np.array([start - onward[0], end]), np.array([start, end + onward[1]])
        )
        return Lane(
            self.track,
            ArcLength(Spline(np.concatenate([[before], spline.controls, [after]]))),
            np.pad(self.centre(np.arange(count + 1.0)), 1, "edge"),
            np.pad(
                np.zeros(count, bool) if self.bridges is None else self.bridges,
                1,
                constant_values=True,
            ),
            self.too_tight,
            self.guide and self.guide.extended(reach),
            ends=(1, count + 1),
        )


def lane_of(track: Track, side: float, height: float, shares: bool, min_twist: bool) -> Lane:
    """The lane `side` to the right and `height` above, in lengths or in `shares` of half-width."""
    if not side and not height:
        return Lane(track, track.arc)
    shift = _Shift(side, height, shares, min_twist)
    size = shift.largest(track)
    segments = _without_slivers(track, size)
    if not size or not is_jagged(track, size, segments):
        return _beside(track, segments, shift, size)
    trend, old_places = trend_of(track, size)
    guide = _beside(trend, np.arange(trend.spline.segments), shift, size)
    places = np.interp(guide.places, np.arange(len(old_places)), old_places)  # type: ignore[arg-type]
    return Lane(track, guide.arc, places, guide.bridges, guide=guide)


def lane(spline: Spline, side: float = 0.0, height: float = 0.0, min_twist: bool = False) -> Spline:
    """The spline moved `side` to the right of travel and `height` up, to 1e-6 of that offset.

    What would run backwards, inside a corner or too tight a turn, is cut out.
    """
    finite([side, height], "The offsets")
    rows = waypoints_at(np.zeros((spline.segments + (not spline.closed), 3)))
    return lane_of(Track(ArcLength(spline), rows), side, height, False, min_twist).arc.spline


@dataclass(frozen=True)
class _Shift:
    side: float
    height: float
    shares: bool
    min_twist: bool

    def lengths(self, track: Track, stations: Floats) -> tuple[Floats, Floats]:
        """To the right, and up."""
        if not self.shares:
            return np.array([self.side]), np.array([self.height])
        widths = track.half_widths(stations)
        return self.side * widths[:, int(self.side > 0)], self.height * widths.mean(axis=1)

    def largest(self, track: Track) -> float:
        return max(float(np.abs(each).max()) for each in self.lengths(track, track.arc.joints))

    def points(self, track: Track, segment: Ints, t: Floats) -> Floats:
        stations = track.arc.distance(segment + np.clip(t, _INSIDE, 1 - _INSIDE))
        forward = tangents(track.spline, segment, t)
        up, (right, above) = (
            track.up(stations, forward, self.min_twist),
            self.lengths(track, stations),
        )
        moved = right[:, None] * cross(forward, up) + above[:, None] * up
        return evaluate(track.spline, segment, t) + moved


def _without_slivers(track: Track, size: float) -> Ints:
    """The track's segments, but for lone ones that are nothing beside the offset.

    A doubled point makes one. Its direction means nothing, and would throw the lane about.
    """
    lengths = np.diff(track.arc.joints)
    is_short = lengths <= _SLIVER * min(size, lengths.max())
    runs = np.cumsum(~is_short)
    is_lone = np.bincount(runs, lengths * is_short)[runs] <= 2 * _SLIVER * size
    return np.flatnonzero(~(is_short & is_lone) & (lengths > 0))


def _beside(track: Track, segments: Ints, shift: _Shift, size: float) -> Lane:
    """The plain offset of these segments, joined up, with its folds cut out."""
    tolerance = max(_TOLERANCE * size, 1e-10 * track.arc.length)
    controls, joints = fit_pieces(
        lambda piece, t: shift.points(track, segments[piece], t), len(segments), tolerance
    )
    _close_kinks(controls, KINK * size, track.closed)
    spline, joints = joined(controls, joints, tolerance, track.closed, np.diff(segments) > 1)
    bridges = np.diff(joints) == 0
    # A joint counts from the piece that starts there, but a bridge starts where the last one ends.
    piece = np.minimum(joints.astype(np.intp) - np.append(bridges, False), len(segments) - 1)
    places = segments[piece] + joints - piece
    plain = Lane(track, ArcLength(spline), places, bridges)
    cuts = Offset(plain.arc, track.spline, places, bridges, tolerance).cuts()
    if cuts is None:
        raise PathError(
            "The lane is tighter than the turn allows all the way: use a smaller offset"
        )
    return _without(plain, cuts, tolerance) if len(cuts.starts) else plain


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
