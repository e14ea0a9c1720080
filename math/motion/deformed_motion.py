"""A motion on a path that changes shape.

Timing gives a fraction of the rest shape's length, and the follower is at that fraction of the
deformed shape. Shapes are known on whole frames. Between frames, the poses on the four nearest
shapes are blended by a Catmull-Rom cubic, so that velocities are continuous.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, angle_between, norm, unit
from ..cubic_hermite import CubicHermiteSpline, hermite_cubic, linear_interpolant
from ..curves.arclength import ArcLength
from ..curves.kinds import catmull_rom
from ..curves.spline import polyline
from ..errors import PathError
from ..paths.channels import waypoints_at
from ..paths.track import Track
from ..rotations import perpendicular
from .car_placement import CarPlacement
from .motion import Motion
from .orientations import ORIENTATIONS
from .poses import Poses
from .reversals import first_reversing
from .route import Places, Route
from .trains import Train

_NEIGHBOURS = np.arange(-1, 3)
# A drawn line that turns by less than this at every vertex stands for a smooth curve.
_MAX_SMOOTH_ANGLE = np.radians(30)


@dataclass(frozen=True)
class CurveAttribute:
    """A value that is stored by a curve's `u`, and looked up by fraction of its length."""

    arc: ArcLength
    profile: CubicHermiteSpline

    def __call__(self, fractions: Floats) -> Floats:
        return self.profile(self.arc.parameter(fractions * self.arc.length))


@dataclass(frozen=True, eq=False)
class DeformedShape:
    """The path on one frame."""

    track: Track
    radius: CurveAttribute | None = None
    # The straight pieces that Blender draws, where `track` is a smooth curve through their ends.
    line: ArcLength | None = None


def shape_from_polyline(
    points: Floats, closed: bool, tilts: Floats, radii: Floats
) -> DeformedShape:
    """The shape of an evaluated polyline.

    Followers stay on the polyline. If its corners are all slight, they turn as on a Catmull-Rom
    curve through its points.
    """
    gaps = norm(points - np.roll(points, 1, axis=0))
    kept = gaps > 1e-7 * gaps.sum()
    kept[0] |= not closed
    points, tilts, radii = points[kept], tilts[kept], radii[kept]
    if len(points) < 2:
        raise PathError("The path has no length: it needs at least two distinct points")
    order = np.arange(len(points) + closed) % len(points)
    line, chords = ArcLength(polyline(points, closed)), np.diff(points[order], axis=0)
    is_smooth = len(chords) > 1 and angle_between(chords[:-1], chords[1:]).max() < _MAX_SMOOTH_ANGLE
    arc = ArcLength(catmull_rom(points, closed=closed)) if is_smooth else line
    rows, knots = waypoints_at(points), np.arange(len(order), dtype=float)
    rows["roll"] = tilts
    radius = CurveAttribute(line, linear_interpolant(knots, radii[order]))
    return DeformedShape(Track(arc, rows), radius, line if is_smooth else None)


def frames_needed(frames: Floats) -> Floats:
    """The whole frames whose shapes decide the motion at these moments."""
    return np.unique(np.floor(frames)[:, None] + _NEIGHBOURS)


def radii_at_rest(motion: Motion, radius: CurveAttribute, along: Floats, rank: int) -> Floats:
    """The radius of the rest shape beside the follower."""
    return radius(_fractions(motion.route.places(motion.distance(along, rank))))


class DeformedMotion:
    """Evaluates a motion on deformed shapes, which `forms` gives by whole frame.

    In its methods, `frames` choose the shapes, and `along` are the frames at which the timing is
    read.
    """

    def __init__(self, motion: Motion, forms: Mapping[float, DeformedShape]) -> None:
        if motion.route.backs_up:
            raise PathError(
                "A follower cannot back up on a changing shape: set Shape to Rest, or switch off "
                f"Reverses on waypoint {first_reversing(motion.route.track)}"
            )
        self._motion, self._forms = motion, forms
        self._routes: dict[DeformedShape, _ShapeRoute] = {}

    def poses(self, frames: Floats, along: Floats, rank: int, axes: tuple[str, str]) -> Poses:
        def columns(on_shape: _ShapeRoute, distance: Floats) -> Floats:
            poses = on_shape.poses(distance, rank).with_axes(*axes)
            parts = [poses.position, np.zeros(len(distance)) if poses.roll is None else poses.roll]
            if poses.forward is not None:
                parts = [poses.position, 0 * distance, poses.forward, poses.rolled_up()]
            return np.column_stack(parts)

        motion, found = self._motion, self._blended(columns, frames, along, rank)
        rest = motion.poses(along, rank)
        poses = Poses(found[:, :3], rest.u, roll=found[:, 3], shot=rest.shot)
        if found.shape[1] > 4:
            forward = unit(found[:, 4:7])
            poses = replace(poses, forward=forward, up=perpendicular(found[:, 7:], forward))
        if motion.plan.bank and ORIENTATIONS[motion.plan.orientation].turns:
            return poses.leaning(motion.plan.bank * motion.lean(rank)(along))
        return poses

    def radii(self, frames: Floats, along: Floats, rank: int) -> Floats:
        def columns(on_shape: _ShapeRoute, distance: Floats) -> Floats:
            assert on_shape.form.radius is not None
            places = on_shape.route.places(on_shape.distance(distance, rank))
            return on_shape.form.radius(_fractions(places))[:, None]

        return np.maximum(self._blended(columns, frames, along, rank)[:, 0], 0.0)

    def _blended(
        self,
        columns: Callable[[_ShapeRoute, Floats], Floats],
        frames: Floats,
        along: Floats,
        rank: int,
    ) -> Floats:
        motion = self._motion
        distance = motion.distance(along, 0 if motion.route.is_coupled else rank)
        whole = np.floor(frames)
        known, which = np.unique((whole[:, None] + _NEIGHBOURS).ravel(), return_inverse=True)
        numbers: dict[DeformedShape, int] = {}
        number = [numbers.setdefault(self._forms[each], len(numbers)) for each in known.tolist()]
        owners = np.array(number)[which]
        order = np.argsort(owners, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
        parts = [
            columns(self._route_on(form), distance[rows // 4])
            for form, rows in zip(numbers, groups, strict=True)
        ]
        values = np.concatenate(parts)[np.argsort(order)].reshape(len(frames), 4, -1)
        return _limited_catmull_rom(values, (frames - whole)[:, None])

    def _route_on(self, form: DeformedShape) -> _ShapeRoute:
        if form not in self._routes:
            self._routes[form] = _ShapeRoute(self._motion, form)
        return self._routes[form]


class _ShapeRoute:
    """The route of a motion, rebuilt on the shape of one frame."""

    def __init__(self, motion: Motion, form: DeformedShape) -> None:
        plan, orientation = motion.plan, ORIENTATIONS[motion.plan.orientation]
        self.form, self._rest = form, motion.route
        # Couplings and bogies do not stretch, so only the travel that remains is scaled.
        self._rigid = bool(self._rest.is_coupled or plan.bogie_spacing or self._rest.lane.ends)
        stretch = form.track.arc.length / motion.route.track.arc.length
        plan = replace(plan, start_offset=plan.start_offset * stretch * self._rigid)
        cars = motion.route.cars if self._rigid else 1
        self.route = Route(form.track, plan, cars, orientation.min_twist)
        self._facing, self._placement = (
            orientation.facing(self.route, plan),
            CarPlacement(self.route, plan),
        )
        self._train = Train(self.route)

    def distance(self, at_rest: Floats, rank: int) -> Floats:
        """Convert a distance on the rest shape, which for coupled cars is their head's."""
        rest, route = self._rest, self.route
        if not self._rigid:
            on_lane = at_rest if rest.closed and route.closed else rest.on_lane(at_rest)
            return on_lane * (route.length / rest.length)
        distance = route.distance(rest.travel(at_rest) * (route.span / rest.span))
        return self._train.distance(distance, rank) if rest.is_coupled else distance

    def poses(self, at_rest: Floats, rank: int) -> Poses:
        distance = self.distance(at_rest, rank)
        places, line = self.route.places(distance), self.form.line
        if line and self.route.lane.is_centre:
            places = replace(places, position=line.point(_fractions(places) * line.length))
        return self._placement.applied(self._facing.poses(places), distance, rank)


def _fractions(places: Places) -> Floats:
    return places.stations / places.lane.track.arc.length


def _limited_catmull_rom(values: Floats, t: Floats) -> Floats:
    """The Catmull-Rom cubic between the middle two of four values, shape (n, 4, channels).

    Each slope is limited to three times the smaller step beside it, so that a jump does not ring.
    """
    steps = np.diff(values, axis=1)
    before, after = steps[:, :-1], steps[:, 1:]
    limit = 3 * np.minimum(np.abs(before), np.abs(after))
    leaving, arriving = np.clip((before + after) / 2, -limit, limit).transpose(1, 0, 2)
    return hermite_cubic(values[:, 1], steps[:, 1], leaving, arriving, t)
