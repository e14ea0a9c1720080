"""Any curve object, ours or not, as a `Track` in the world on the scene's first frame."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from bpy.types import Object, Scene

from ...math import ArcLength, Continuity, PathError, continuity, nearest
from ...math.arrays import Floats
from ...math.curves.spline import to_handles
from ...math.paths.channels import has, waypoints_at
from ...math.paths.data import Marker, PathData, pinned
from ...math.paths.shape import Shape
from ...math.paths.track import Track
from ...math.rotations import from_quaternions
from ..blender import curves, rig
from ..blender.rig import Pose
from ..blender.rna import read_record
from ..blender.signatures import digest
from ..settings import links
from ..settings.access import has_path_settings, is_path, path_settings
from ..settings.links import markers_of
from . import waypoints

_MOST_KEPT = 64


@dataclass(frozen=True)
class Geometry:
    track: Track
    # The curve object's matrix that the track was measured under.
    matrix: Floats
    # Changes with anything that the track depends on, and not with the current frame.
    signature: str

    @cached_property
    def continuity(self) -> Continuity:
        return continuity(self.track.spline, precision=2.0**-24)

    @cached_property
    def exact_length(self) -> float:
        return ArcLength(self.track.spline).length

    def motion_since(self, curve: Object) -> Floats:
        """The matrix from the track to where the curve is on the current frame."""
        return np.array(curve.matrix_world) @ np.linalg.pinv(self.matrix)


# By (session_uid, spline index). Plain numbers only, so undo cannot leave anything dangling.
_kept: dict[tuple[int, int], Geometry] = {}
_current: set[tuple[int, int]] = set()


def forget() -> None:
    _kept.clear()
    _current.clear()


def outdate(uids: set[int]) -> None:
    """Note that these objects may have changed."""
    _current.difference_update([key for key in _current if key[0] in uids])


def for_display(curve: Object, scene: Scene, index: int = 0) -> Geometry:
    """The geometry as last read, so that a redraw does not read a long curve again."""
    key = curve.session_uid, index
    return _kept[key] if key in _current else Reader(scene).geometry(curve, index)


def shape_of(curve: Object) -> Shape:
    return read_record(Shape, path_settings(curve)) if has_path_settings(curve) else Shape()


class Reader:
    """Reads each thing once, for the length of one operator or one live update."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self.pose = scene, Pose(scene.frame_start)
        self._data: dict[Object, PathData] = {}
        self._geometry: dict[tuple[Object, int], Geometry] = {}
        self._stepped: dict[tuple[Object, int], Geometry] = {}
        self._upstream: dict[Object, set[Object]] = {}

    def rebuilt(self, path: Object, data: PathData) -> None:
        self._data[path] = data
        self._geometry.pop((path, 0), None)

    def upstream(self, obj: Object) -> set[Object]:
        """The object, and all that its place or shape depends on."""
        if obj not in self._upstream:
            self._upstream[obj] = set(rig.reachable([obj], links.needs))
        return self._upstream[obj]

    def geometry(self, curve: Object, index: int = 0) -> Geometry:
        if (curve, index) not in self._geometry:
            key = curve.session_uid, index
            found = self._read(curve, index, _kept.get(key), self.pose.matrix(curve))
            if len(_kept) >= _MOST_KEPT:
                forget()
            self._geometry[curve, index] = _kept[key] = found
            _current.add(key)
        return self._geometry[curve, index]

    def geometry_to_ride(self, curve: Object, index: int) -> Geometry:
        """As `geometry`, but on the first frame even if the scene must be stepped to get there."""
        found = self.geometry(curve, index)
        if not any(map(rig.is_opaque, rig.lineage(curve))):
            return found
        if (curve, index) not in self._stepped:
            first = rig.world_matrices(self.scene, curve, np.array([float(self.scene.frame_start)]))
            self._stepped[curve, index] = self._read(curve, index, found, first[0])
        return self._stepped[curve, index]

    def path_data(self, curve: Object, index: int = 0) -> PathData:
        """All that is needed to make the curve again, where it stands, with names and markers."""
        markers = tuple(
            Marker(item.object.name, self.pose.matrix(item.object)[:3, 3], item.display_label)
            for item in markers_of(curve)
        )
        if not is_path(curve):
            track = self.geometry(curve, index).track
            plain = pinned(track.spline, replace(shape_of(curve), kind="BEZIER"), track.waypoints)
            return replace(plain, markers=markers)
        names = [
            item.object.name if item.object else item.name
            for item in path_settings(curve).waypoints
        ]
        return replace(
            self._shown(curve, self.pose.matrix(curve)),
            names=names if any(names) else None,
            markers=markers,
        )

    def marker_places(self, curve: Object, index: int = 0) -> list[tuple[float, str, str]]:
        """(u, label, object name) of each marker, in order along the curve."""
        spline = self.geometry(curve, index).track.spline
        return sorted(
            (
                float(nearest(spline, self.pose.matrix(m.object)[:3, 3])),
                m.display_label,
                m.object.name,
            )
            for m in markers_of(curve)
        )

    def _shown(self, path: Object, matrix: Floats) -> PathData:
        """The waypoints as the curve shows them, when its object has this matrix."""
        if path_settings(path).error:
            raise PathError(f"The path '{path.name}' is broken: {path_settings(path).error}")
        data = self._data.get(path) or waypoints.read(path, self.pose)
        space = waypoints.space_of(path, self.pose)
        if np.array_equal(space, matrix):
            return data
        return data.transformed(matrix @ rig.inverse(space, path))

    def _read(self, curve: Object, index: int, kept: Geometry | None, matrix: Floats) -> Geometry:
        points, shape = curves.read_points(curve, index), shape_of(curve)
        if not np.isfinite(matrix).all() or not matrix[:3, :3].any():
            rig.inverse(matrix, curve)
        linear_roll = curves.spline_of(curve, index).tilt_interpolation == "LINEAR"
        parts = [points.type, points.closed, *points.columns.values(), linear_roll]
        parts += [shape.integration, shape.steps, shape.width, *rig.fingerprint(curve)]
        if points.type == "NURBS":
            parts.append(curves.nurbs_settings(curve, index))
        rows = self._shown(curve, matrix).waypoints if is_path(curve) else None
        if rows is not None:
            if len(rows) != len(points.positions):
                raise PathError(f"The path '{curve.name}' was edited directly: leave Edit Mode")
            names = ("logical_length", "arrival_frame", "hold", "width_left", "width_right", "lens")
            parts += [rows[name] for name in names]
            if has(rows, "rotation").all():  # Relative to the path, and without rounding noise.
                turns = matrix[:3, :3].T @ from_quaternions(rows["rotation"])
                parts.append(np.rint(turns * (1e5 / np.abs(turns).max())).astype(np.int32))
        signature = digest(parts)
        if kept and kept.signature == signature and np.array_equal(kept.matrix, matrix):
            return kept

        spline, tilt = curves.world_spline(curve, index, points, matrix)
        rows = waypoints_at(to_handles(spline)[0]) if rows is None else rows.copy()
        rows["roll"] = tilt
        try:
            arc = ArcLength(spline, shape.integration, shape.steps)
        except PathError as error:
            raise PathError(f"'{curve.name}': {error}") from error
        return Geometry(Track(arc, rows, shape.width, linear_roll), matrix, signature)
