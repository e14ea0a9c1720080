"""A path that is being drawn: new points, by themselves or on from one end of an old path."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..curves.spline import Spline
from ..errors import PathError
from . import waypoint_edits
from .channels import waypoints_at
from .data import PathData
from .freehand import fit_stroke
from .shape import Shape


def _no_points() -> Floats:
    return np.empty((0, 3))


@dataclass(frozen=True)
class Sketch:
    base: PathData = field(default_factory=lambda: PathData(Shape(), waypoints_at(_no_points())))
    # Whether the points lead away from the first waypoint of `base`, and not from its last.
    at_start: bool = False
    points: Floats = field(default_factory=_no_points)
    closed: bool = False

    @property
    def extends(self) -> bool:
        return len(self.base.waypoints) > 0

    @property
    def positions(self) -> Floats:
        """All the waypoints, old and new, in the order of drawing."""
        old = self.base.waypoints["position"]
        return np.concatenate([old[::-1] if self.at_start else old, self.points])

    def with_points(self, points: Floats) -> Sketch:
        return replace(self, points=np.concatenate([self.points, points]))

    def with_stroke(self, samples: Floats, tolerances: Floats) -> Sketch:
        """Go on by a few waypoints that follow the samples, which may begin at the last one."""
        before = self.positions[-2:]
        continues = len(before) > 0 and np.array_equal(before[-1], samples[0])
        lead = before[:-1] if continues else before[-1:]
        shape = replace(self.base.shape, closed=False)

        def spline_through(points: Floats) -> Spline:
            spline = PathData(shape, waypoints_at(np.concatenate([lead, points]))).spline()
            return Spline(spline.controls[len(lead) :], False)

        return self.with_points(
            samples[fit_stroke(samples, tolerances, spline_through)[int(continues) :]]
        )

    def edit(self) -> waypoint_edits.Edit:
        """The path as drawn, and where its waypoints came from."""
        if self.closed and len(self.positions) < 3:
            raise PathError("A closed path needs at least three waypoints")
        path = replace(self.base, shape=replace(self.base.shape, closed=self.closed))
        if self.at_start:
            return waypoint_edits.add(path, 0, waypoints_at(self.points[::-1]))
        return waypoint_edits.add(path, len(path.waypoints), waypoints_at(self.points))
