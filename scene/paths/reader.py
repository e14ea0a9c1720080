"""Any curve object, ours or not, as a `Track` in the world on the scene's first frame."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from bpy.types import ID, Object, Scene

from ...math import PathError, nearest
from ...math.arrays import Floats
from ...math.curves.arclength import remeasured
from ...math.curves.spline import to_handles
from ...math.paths.channels import CHANNELS, Waypoints, has, is_used, waypoints_at
from ...math.paths.data import Marker, PathData, with_own_tangents
from ...math.paths.shape import Shape
from ...math.paths.shots import is_tripod
from ...math.paths.track import Track, tripod_track
from ...math.rotations import from_quaternions
from ..blender import clock, curve_geometry, curves, object_motion, point_keys
from ..blender.dependencies import PLACE, Part
from ..blender.probes import Query
from ..blender.rna import read_record
from ..blender.sampler import Reach, Sampler
from ..blender.signatures import digest, non_default_fields
from ..blender.transforms import Transforms
from ..settings import links
from ..settings.access import has_path_settings, is_path, path_settings
from ..settings.links import markers_of
from . import waypoints
from .fingerprints import fingerprints
from .geometry import Geometries, Geometry
from .ground_cache import Ground

_Answer = TypeVar("_Answer")

# The settings of a path that its followers and roads read. The others only shape its curve.
_MEASURING = ("integration", "steps", "width")


def with_length(geometry: Geometry, curve: Object) -> Geometry:
    if geometry.track.tripod is not None:
        raise PathError(f"'{curve.name}' has no length: its shots are all at one place")
    return geometry


def shape_of(curve: Object) -> Shape:
    return read_record(Shape, path_settings(curve)) if has_path_settings(curve) else Shape()


class Reader:
    """Reads each thing once, for the length of one operator or one live update."""

    def __init__(self, scene: Scene, geometries: Geometries, reach: Reach) -> None:
        self.scene, self.sampler = scene, Sampler(scene, reach)
        self.transforms = Transforms.at_start(self.sampler)
        self._cache, self._may_copy = geometries, reach > Reach.KEYS
        if reach == Reach.OWN_SCENE:  # A bake that the user asks for trusts no cache.
            geometries.edits.add_unknown()
        self._data: dict[Object, PathData] = {}
        self._geometry: dict[tuple[Object, int], Geometry] = {}
        self._grounds: dict[tuple[Object, ...], Ground] = {}
        self._upstream: dict[Part, set[Part]] = {}
        self._answers: dict[tuple[Callable[[Object], object], Object], Any] = {}

    def rebuilt(self, path: Object, data: PathData) -> None:
        self._data[path] = data
        self._geometry.pop((path, 0), None)
        self._answers.clear()

    def once(self, question: Callable[[Object], _Answer], curve: Object) -> _Answer:
        """`question(curve)`, which all followers of the curve ask."""
        if (question, curve) not in self._answers:
            self._answers[question, curve] = question(curve)
        return self._answers[question, curve]

    def is_moved_by(self, parts: list[Part], obj: Object, path: str = PLACE) -> bool:
        """Whether any of the parts depends on where the object is, or on another part of it."""
        for part in parts:
            if part not in self._upstream:
                self._upstream[part] = set(map(links.as_baked, links.upstream([part])))
        return any(Part(obj, path) in self._upstream[part] for part in parts)

    def geometry(self, curve: Object, index: int = 0) -> Geometry:
        return with_length(self.geometry_to_follow(curve, index), curve)

    def geometry_to_follow(self, curve: Object, index: int) -> Geometry:
        """As `geometry`, but shots that are all at one place give a tripod's track."""
        if (curve, index) not in self._geometry:
            key = curve.session_uid, index
            self._geometry[curve, index] = self._read(curve, index, self._cache.kept.get(key))
            self._cache.keep(key, self._geometry[curve, index])
        return self._geometry[curve, index]

    def ground(self, block: ID, objects: list[Object]) -> Ground:
        """The surface of these objects, which `block` names."""
        key, grounds = tuple(objects), self._cache.grounds
        if key not in self._grounds:
            if self._may_copy:
                found = fingerprints(objects, self._cache.edits, self.transforms)
                grounds.read(found, self.scene)
            self._grounds[key] = grounds.ground(block.name, objects, self.scene)
        return self._grounds[key]

    def reshaped(self, obj: Object) -> None:
        """Call after writing an object's mesh."""
        self.sampler.forget(obj)
        self._cache.edits.add([obj.session_uid])
        self._grounds.clear()

    def path_data(self, curve: Object, index: int = 0) -> PathData:
        """All that is needed to make the curve again, where it stands, with names and markers."""
        markers = tuple(
            Marker(item.object.name, self.transforms.matrix(item.object)[:3, 3], item.display_label)
            for item in markers_of(curve)
        )
        if not is_path(curve):
            track = self.geometry(curve, index).track
            plain = with_own_tangents(
                track.spline, replace(shape_of(curve), kind="BEZIER"), track.waypoints
            )
            return replace(plain, markers=markers)
        names = [
            item.object.name if item.object else item.name
            for item in path_settings(curve).waypoints
        ]
        return replace(
            self._displayed_data(curve, self.transforms.matrix(curve)),
            names=names if any(names) else None,
            markers=markers,
        )

    def marker_places(self, curve: Object, index: int = 0) -> list[tuple[float, str, str]]:
        """(u, label, object name) of each marker, in order along the curve."""
        spline = self.geometry(curve, index).track.spline
        return sorted(
            (
                float(nearest(spline, self.transforms.matrix(m.object)[:3, 3])),
                m.display_label,
                m.object.name,
            )
            for m in markers_of(curve)
        )

    def _displayed_data(self, path: Object, matrix: Floats) -> PathData:
        """The waypoints as the curve shows them, when its object has this matrix."""
        if path_settings(path).error:
            raise PathError(f"The path '{path.name}' is broken: {path_settings(path).error}")
        data = self._data.get(path) or waypoints.read(path, self.transforms)
        space = waypoints.space_of(path, self.transforms)
        if np.array_equal(space, matrix):
            return data
        return data.transformed(matrix @ object_motion.inverse(space, path))

    def _read(self, curve: Object, index: int, kept: Geometry | None) -> Geometry:
        points = point_keys.points_at(curve, index, clock.start(self.scene), self.sampler)
        shape = shape_of(curve)
        matrix = self.transforms.matrix(curve)
        if not np.isfinite(matrix).all() or not matrix[:3, :3].any():
            object_motion.inverse(matrix, curve)
        rows = self._displayed_data(curve, matrix).waypoints if is_path(curve) else None
        if rows is not None and len(rows) != len(points.positions):
            raise PathError(
                f"The path '{curve.name}' has other points now: they count once you leave Edit Mode"
            )
        drawing = curve_geometry.settings_of(curve, index)
        parts = [points.type, points.closed, *points.columns.values(), drawing, rows is None]
        parts.append([each for each in non_default_fields(shape) if each[0] in _MEASURING])
        if rows is not None:
            parts += _signed_channels(rows, matrix)
        # Otherwise it would differ from frame to frame.
        if not self.sampler.own_scene_cause(Query(curve)):
            parts.append(matrix)
        signature = digest(parts)
        if kept and kept.signature == signature and np.array_equal(kept.matrix, matrix):
            return kept

        found = curve_geometry.in_world(curve, index, points, matrix, self._may_copy)
        spline, tilt = found.spline, found.tilt
        if rows is None:
            rows = waypoints_at(to_handles(spline)[0])
            rows["roll"] = tilt.values[: len(rows)]
        else:
            rows = rows.copy()
            rows["roll"] = points.columns["tilt"]
        # A path rolls smoothly by distance. Its curve has the mode that is most like that.
        by_distance = is_path(curve) and drawing == [curves.PATH_TILT]
        if is_tripod(rows):
            return Geometry(tripod_track(rows, spline.closed), matrix, signature)
        try:
            arc = remeasured(
                kept.track.arc if kept else None, spline, shape.integration, shape.steps
            )
        except PathError as error:
            raise PathError(f"'{curve.name}': {error}") from error
        return Geometry(
            Track(arc, rows, shape.width, None if by_distance else tilt), matrix, signature
        )


def _signed_channels(rows: Waypoints, matrix: Floats) -> list[object]:
    """What followers and roads read of the waypoints, but for channels at their default."""
    used = [channel.name for channel in CHANNELS if channel.along and is_used(rows, channel)]
    parts: list[object] = [used, *(rows[name] for name in used)]
    if has(rows, "rotation").all():  # Relative to the path, and without rounding noise.
        turns = matrix[:3, :3].T @ from_quaternions(rows["rotation"])
        parts.append(np.rint(turns * (1e5 / np.abs(turns).max())).astype(np.int32))
    return parts
