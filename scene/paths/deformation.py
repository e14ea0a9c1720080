"""The shape of a deforming curve on each whole frame, placed by the matrix of its rest shape."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import ID, Object

from ...math import ArcLength, PathError
from ...math.arrays import Floats, norm, running_total, transform
from ...math.cubic_hermite import CubicHermiteSpline
from ...math.curves.spline import to_handles
from ...math.curves.tilts import point_tilt
from ...math.motion.deformed_motion import CurveAttribute, DeformedShape, shape_from_polyline
from ...math.paths.channels import Waypoints, has, waypoints_at
from ...math.paths.data import PathData
from ...math.paths.track import Track
from ..blender import (
    clock,
    curve_geometry,
    curves,
    dependencies,
    evaluated_curves,
    object_motion,
    point_keys,
    typed,
)
from ..blender.curves import Points
from ..blender.dependencies import SHAPE, Part
from ..blender.probes import Query
from ..blender.signatures import digest
from ..blender.transforms import Transforms
from ..settings import links
from ..settings.access import is_path
from . import waypoints
from .reader import Reader, shape_of


def moving_waypoint(path: Object) -> Object | None:
    """Find an object that animates one of the path's waypoints relative to the path."""
    if not is_path(path):
        return None
    own = set(object_motion.self_and_ancestors(path))
    sources = (each for each in links.sources_of(path) if not object_motion.is_static_root(each))
    above = (obj for source in sources for obj in object_motion.self_and_ancestors(source))
    return next(
        (each for each in above if each not in own and object_motion.has_own_motion(each)), None
    )


def is_deformed(curve: Object) -> bool:
    """Whether it has modifiers, shape keys or point animation, other than Play Waypoints' keys."""
    if evaluated_curves.modifiers_of(curve):
        return True
    if curve.type != "CURVE":
        return not curve.modifiers and bool(curves.ignored_shaping(curve))
    played = len(point_keys.baked_fcurves(curve)) if is_path(curve) else 0
    is_keyed = len(
        point_keys.action_fcurves(curve)
    ) > played or point_keys.driver_and_strip_fcurves(curve)
    return bool(is_keyed or typed.curve_data(curve).shape_keys)


def may_change(curve: Object) -> bool:
    """Whether its evaluated shape may differ from its rest shape."""
    return is_deformed(curve) or moving_waypoint(curve) is not None


def waypoints_on(
    path: Object, reader: Reader, frames: list[float]
) -> list[tuple[Points, PathData]]:
    """The points that a path would be built with on each frame, and its waypoints, both local."""
    queries = [Query(each) for each in (path, *links.sources_of(path))]
    _refuse_simulation(path, next(filter(None, map(reader.sampler.own_scene_cause, queries)), None))
    reader.sampler.prepare((query, np.array(frames)) for query in queries)
    found = []
    for frame in frames:
        transforms = Transforms(reader.sampler, frame, as_posed=False)
        data = waypoints.read(path, transforms)
        to_local = object_motion.inverse(waypoints.space_of(path, transforms), path)
        local = [transform(to_local, each) for each in to_handles(data.spline())]
        columns = dict(zip(("co", "handle_left", "handle_right"), local, strict=True))
        columns["tilt"] = data.waypoints["roll"].copy()
        found.append((Points("BEZIER", data.shape.closed, columns), data.transformed(to_local)))
    return found


def rest_radius(curve: Object, index: int, reader: Reader) -> tuple[CurveAttribute, Floats]:
    """The radius along the rest shape, and that of each point."""
    start, geometry = clock.start(reader.scene), reader.geometry(curve, index)
    points = point_keys.points_at(curve, index, start, reader.sampler)
    radii = {"radius": point_keys.read_radii(curve, index)}
    point_keys.animate(curve, index, radii, start, reader.sampler)
    points.columns |= radii
    return _radius(curve, index, points, geometry.matrix, geometry.track.arc), radii["radius"]


@dataclass(frozen=True)
class _Sample:
    points: Points | None
    polyline: evaluated_curves.Polyline | None
    # The waypoints, if they move.
    data: PathData | None

    def digest(self) -> str:
        parts: list[object] = [*self.points.columns.values()] if self.points else []
        if self.polyline:
            parts += [self.polyline.positions, self.polyline.closed, self.polyline.extras]
        if self.data:
            parts.append(self.data.waypoints["rotation"])
        return digest(parts)


class DeformingSpline:
    """One spline of a curve over time. It holds references: keep it for one task only."""

    def __init__(self, curve: Object, index: int, reader: Reader) -> None:
        self._curve, self._index, self._reader = curve, index, reader
        self._rest = reader.geometry(curve, index)
        self._digests: dict[float, str] = {}
        self._samples: dict[str, _Sample] = {}
        self._forms: dict[tuple[str, bool], DeformedShape] = {}

    @property
    def is_drawn(self) -> bool:
        """Whether the samples so far are drawn lines rather than control points."""
        return any(each.polyline for each in self._samples.values())

    def digests(self, frames: Floats) -> list[str]:
        """For each whole frame, a hash of what its form is made from."""
        missing = [frame for frame in frames.tolist() if frame not in self._digests]
        for frame, sample in zip(missing, self._sampled(missing) if missing else (), strict=True):
            self._digests[frame] = sample.digest()
            self._samples[self._digests[frame]] = sample
        return [self._digests[frame] for frame in frames.tolist()]

    def forms(self, frames: Floats, with_radius: bool) -> dict[float, DeformedShape]:
        """Frames on which the shape is the same share one form."""
        found = {}
        for frame, key in zip(frames.tolist(), self.digests(frames), strict=True):
            if (key, with_radius) not in self._forms:
                try:
                    self._forms[key, with_radius] = self._form(self._samples[key], with_radius)
                except PathError as error:
                    raise PathError(f"'{self._curve.name}' on frame {frame:g}: {error}") from error
            found[frame] = self._forms[key, with_radius]
        return found

    def _sampled(self, frames: list[float]) -> list[_Sample]:
        curve, reader = self._curve, self._reader
        built = waypoints_on(curve, reader, frames) if moving_waypoint(curve) else []
        if built and not is_deformed(curve):
            for points, _ in built:
                points.columns["radius"] = point_keys.read_radii(curve, 0)
            return [_Sample(points, None, data) for points, data in built]
        parts = dependencies.reachable([Part(curve, SHAPE)], dependencies.inputs)
        _refuse_simulation(
            curve, next((p.owner for p in parts if dependencies.needs_scene(p)), None)
        )
        given = {frame: points for frame, (points, _) in zip(frames, built, strict=False)}
        found = evaluated_curves.sample(curve, self._index, reader.scene, frames, given)
        return [
            _Sample(points, polyline, built[row][1] if built else None)
            for row, (points, polyline) in enumerate(found)
        ]

    def _form(self, sample: _Sample, with_radius: bool) -> DeformedShape:
        polyline, matrix = sample.polyline, self._rest.matrix
        if polyline is None:
            return self._through_points(sample, with_radius)
        positions = transform(matrix, polyline.positions)
        distances = running_total(norm(np.diff(positions, axis=0)))
        total_length = distances[-1] + polyline.closed * float(
            np.linalg.norm(positions[-1] - positions[0])
        )
        fractions = distances / (total_length or 1.0)
        if polyline.extras is not None:
            tilts, radii = polyline.extras.T
            tilts = tilts * np.sign(np.linalg.det(matrix[:3, :3]))
        else:  # A mesh takes both from the points that it was made from.
            under = (
                self._through_points(sample, True)
                if sample.points
                else DeformedShape(self._rest.track)
            )
            tilts = under.track.roll(fractions * under.track.arc.length)
            radii = under.radius(fractions) if under.radius else np.ones(len(distances))
        form, rest = shape_from_polyline(positions, polyline.closed, tilts, radii), self._rest.track
        arc, rows = form.track.arc, form.track.waypoints
        widths = rest.half_widths(arc.joints[: len(rows)] * (rest.arc.length / arc.length))
        rows["width_left"], rows["width_right"] = widths.T
        return form

    def _through_points(self, sample: _Sample, with_radius: bool) -> DeformedShape:
        curve, index, points, matrix = self._curve, self._index, sample.points, self._rest.matrix
        assert points is not None
        curves.validate_and_flatten(curve, points.columns)
        found, shape = curve_geometry.in_world(curve, index, points, matrix), shape_of(curve)
        arc = ArcLength(found.spline, shape.integration, shape.steps)
        if is_path(curve):
            rows = self._waypoints(sample)
        else:
            rows = waypoints_at(to_handles(found.spline)[0])
            rows["roll"] = found.tilt.values[: len(rows)]
        by_distance = is_path(curve) and curve_geometry.settings_of(curve, index) == [
            curves.PATH_TILT
        ]
        track = Track(arc, rows, shape.width, None if by_distance else found.tilt)
        return DeformedShape(
            track, _radius(curve, index, points, matrix, arc) if with_radius else None
        )

    def _waypoints(self, sample: _Sample) -> Waypoints:
        assert sample.points is not None
        rows, matrix = self._rest.track.waypoints.copy(), self._rest.matrix
        rows["position"] = transform(matrix, sample.points.positions)
        rows["roll"] = sample.points.columns["tilt"]
        if sample.data and has(rows, "rotation").any():
            rows["rotation"] = sample.data.transformed(matrix).waypoints["rotation"]
        return rows


def _radius(
    curve: Object, index: int, points: Points, matrix: Floats, arc: ArcLength
) -> CurveAttribute:
    """Interpolate the radii as tilts are, scaled down so that no step looks like a whole turn."""
    radii = points.columns["radius"].astype(np.float64)
    size = float(np.abs(radii).max()) or 1.0
    if points.type == "BEZIER":
        mode = curves.spline_of(curve, index).radius_interpolation
        found = point_tilt(radii / size, mode, points.closed)
    else:
        as_tilts = replace(points, columns=points.columns | {"tilt": radii / size})
        fitted = curve_geometry.in_world(curve, index, as_tilts, matrix)
        arc, found = ArcLength(fitted.spline), fitted.tilt
        size *= curve_geometry.handedness(matrix)
    scaled = (size * each for each in (found.values, found.leaving, found.arriving))
    return CurveAttribute(arc, CubicHermiteSpline(found.knots, *scaled))


def _refuse_simulation(curve: Object, cause: ID | None) -> None:
    if cause is not None:
        raise PathError(
            f"The shape of '{curve.name}' cannot be sampled: '{cause.name}' needs the whole scene "
            "to be played, for a simulation or a driver. Bake that to keys first"
        )
