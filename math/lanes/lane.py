"""A line beside or above a track."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, distinct, turn_about_z
from ..curves.arclength import ArcLength
from ..curves.legs import Legs
from ..curves.spline import Spline, kinks, locate, straight
from ..paths.track import Track

# A joint that turns by less than this many radians is no corner: float32 alone makes such kinks.
MIN_CORNER_ANGLE = 1e-3
_MAX_SLIGHT_CORNER = np.radians(25)
# How far inside a segment, in its own `u`, its ends are evaluated: clear of a corner's samples.
SEGMENT_INSET = 4e-7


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
        """The spline that gives its direction. On the ground, that is its projection on to XY."""
        return self.level or self.arc.spline

    @property
    def is_centre(self) -> bool:
        return self.places is None

    @cached_property
    def corners(self) -> Floats:
        """The distances at which its direction jumps."""
        after = kinks(self.heading, MIN_CORNER_ANGLE)
        return distinct(self.arc.joints[after])

    @cached_property
    def legs(self) -> Legs:
        track = self.track
        reversals = self.distance_beside(track.reversals) if track.legs else track.reversals
        return Legs(self.arc, reversals, track.legs.margin)

    @cached_property
    def waypoint_distances(self) -> Floats:
        """About where it is beside each joint of the track: exactly, but for a trend's lane."""
        if self.places is None:
            return self.arc.joints
        first, last = self.ends or (0, len(self.places) - 1)
        own = slice(int(first), int(last) + 1)
        return np.interp(
            np.arange(self.track.spline.segments + 1), self.places[own], self.arc.joints[own]
        )

    def corner_curvatures(self, distances: Floats, widest: float) -> Floats:
        """A signed curvature about Z that stands for the corners, at these distances.

        Each corner's angle is spread by a hat function that ends at the nearest other corner, since
        a polyline with slight corners stands for a smooth curve. A sharp corner's hat reaches no
        further than `widest`.
        """
        corners, length = self.corners, self.arc.length
        if not len(corners):
            return np.zeros(len(distances))
        before, after = (
            self.legs.gear(each)[:, None] * self.heading.tangent(self.arc.parameter(each))
            for each in (corners - 1e-9 * length, corners + 1e-9 * length)
        )
        angles = turn_about_z(before, after)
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
        reach = np.where(np.abs(angles) > _MAX_SLIGHT_CORNER, np.minimum(reach, widest), reach)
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
        """The track's `u` just inside a segment, twice, or just outside both ends of a bridge."""
        assert self.places is not None and self.bridges is not None
        segment, t = locate(self.arc.spline, u)
        start, end = self.places[segment], self.places[segment + 1]
        on_bridge = self.bridges[segment]
        inside = np.clip(start + t * (end - start), start + SEGMENT_INSET, end - SEGMENT_INSET)
        before = np.where(on_bridge, start - SEGMENT_INSET, inside)
        return before, np.where(on_bridge, end + SEGMENT_INSET, inside)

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
        bridges = np.zeros(count, bool) if self.bridges is None else self.bridges
        return Lane(
            self.track,
            ArcLength(Spline(np.concatenate([[before], spline.controls, [after]]))),
            np.pad(self.centre(np.arange(count + 1.0)), 1, "edge"),
            np.pad(bridges, 1, constant_values=True),
            self.too_tight,
            self.guide and self.guide.extended(reach),
            ends=(1, count + 1),
        )
