"""A spline in the world with what lies along it (roll, widths and shots)."""

from __future__ import annotations

from copy import copy
from functools import cached_property

import numpy as np

from ..arrays import Floats, finite, running_total
from ..cubic_hermite import CubicHermiteSpline, smooth_interpolant
from ..curves.arclength import ArcLength
from ..curves.cusps import find_cusps
from ..curves.legs import Legs
from ..curves.spline import Spline, straight
from ..curves.tilts import lap_turn
from ..curves.up_vectors import Frames, rolled, spline_frames
from .channels import Waypoints, has
from .shots import Shots, changes


class Track:
    """`waypoints` has a row for each point of the spline. Stations are distances along it.

    Roll is `tilt`, a function of `u`, or else goes smoothly through the waypoints' by distance.
    """

    def __init__(
        self,
        arc: ArcLength,
        waypoints: Waypoints,
        width: float = 2.0,
        tilt: CubicHermiteSpline | None = None,
    ) -> None:
        self.arc, self.spline, self.closed = arc, arc.spline, arc.spline.closed
        self.waypoints, self._width, self._tilt = waypoints, width, tilt
        self.rolls = bool(finite(waypoints["roll"], "Roll").any() or (tilt and tilt.leaving.any()))
        # The one place of a path that has no length. See `tripod_track`.
        self.tripod: Floats | None = None
        self._frames: dict[bool, Frames] = {}
        # The `u` at which followers stop and back up. One on the seam of a lap is at its end.
        flags = np.roll(waypoints["reverses"], -1) if self.closed else waypoints["reverses"][1:-1]
        self.reversals: Floats = np.flatnonzero(flags) + 1.0

    @cached_property
    def reversing_at_cusps(self) -> Track:
        """The track with a reversal at every cusp, whether or not a waypoint asks for one."""
        cusps, legs = find_cusps(self.spline), self.legs
        if legs:
            cusps = cusps[np.abs(legs.to_nearest(self.arc.distance(cusps))) > legs.margin]
        if not len(cusps):
            return self
        track = copy(self)
        track.reversals = np.union1d(self.reversals, cusps)
        del track.legs
        return track

    @cached_property
    def legs(self) -> Legs:
        margin = 1e-6 * float(np.diff(self.arc.joints).max()) + 1e-8 * self.arc.length
        stations = self.arc.distance(self.reversals) if len(self.reversals) else self.reversals
        return Legs(self.arc, stations, margin)

    def gear(self, u: Floats) -> Floats:
        """1 up to the first reversal, -1 from there to the second, and so on.

        Roll, widths and lanes count from the tangent times the gear, so they do not jump at a cusp.
        """
        return 1.0 - 2 * (self.reversals.searchsorted(u, side="right") % 2)

    def without_roll(self) -> Track:
        waypoints = self.waypoints.copy()
        waypoints["roll"] = 0
        return Track(self.arc, waypoints, self._width)

    def tangent(self, stations: Floats) -> Floats:
        return self.spline.tangent(self.arc.parameter(stations))

    def frames(self, min_twist: bool) -> Frames:
        if min_twist not in self._frames:
            self._frames[min_twist] = spline_frames(self.arc, min_twist)
        return self._frames[min_twist]

    def up(
        self, stations: Floats, directions: Floats, min_twist: bool, gears: Floats | float = 1.0
    ) -> Floats:
        """The up vectors of the surface of the track, so with its roll."""
        up = self.frames(min_twist).up(stations, directions)
        return rolled(up, directions, gears * self.roll(stations)) if self.rolls else up

    def roll(self, stations: Floats) -> Floats:
        return self._tilt(self.arc.parameter(stations)) if self._tilt else self._roll(stations)

    @cached_property
    def half_widths(self) -> CubicHermiteSpline:
        """Left and right, shape (n, 2), at stations."""
        widths = np.column_stack([self.waypoints["width_left"], self.waypoints["width_right"]])
        widths[~has(self.waypoints, "width_left")] = self._width / 2
        return self._interpolant(finite(widths, "Widths"))

    @cached_property
    def shots(self) -> Shots:
        return Shots(self.waypoints, self.arc.joints, self.closed)

    @cached_property
    def _roll(self) -> CubicHermiteSpline:
        rolls = self._at_joints(self.waypoints["roll"]).copy()
        if self.closed:  # A corkscrew comes back to the first roll by the short way.
            rolls[-1] += lap_turn(self.waypoints["roll"])
        return smooth_interpolant(self.arc.joints, rolls, self.closed)

    def _interpolant(self, values: Floats) -> CubicHermiteSpline:
        return smooth_interpolant(self.arc.joints, self._at_joints(values), self.closed)

    def _at_joints(self, values: Floats) -> Floats:
        return np.concatenate([values, values[:1]]) if self.closed else values


def tripod_track(waypoints: Waypoints, closed: bool) -> Track:
    """A stand-in line for shots that are all at one place, so that timings have a length to share.

    Each segment is as long as its shots are apart.
    """
    lengths = changes(waypoints, closed)
    ends = np.outer(running_total(np.maximum(lengths, 0.01 * lengths.max())), (1, 0, 0))
    track = Track(ArcLength(Spline(straight(ends[:-1], ends[1:]), closed)), waypoints)
    track.tripod = waypoints["position"][0]
    return track
