"""From tracks on the Earth to paths in a scene, and the options that any recording has."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..math.arrays import Floats, norm
from ..math.errors import PathError
from ..math.paths import recordings
from ..math.paths.data import PathData
from ..math.paths.shape import Shape
from ..math.progress import tracked
from .geo.projection import MapFrame, middle_of, steps_between
from .geo.tracks import GeoTrack
from .placement import centre_of
from .table_to_path import path_from_table
from .tables.reader import GeoTable

if TYPE_CHECKING:
    from .catalog import ReadOptions

MAX_PATHS = 100
# A note is given past this share of error in length, and this many kilometres from the origin.
_MAX_SCALE_ERROR, _FAR_KILOMETRES = 2e-4, 200


@dataclass(frozen=True)
class RecordingOptions:
    """How the user wants a recording treated. Zero switches each off."""

    track: int = 0
    denoise: float = 0.0
    duration: float = 0.0
    stop_radius: float = 5.0


def paths_on_map(
    table: GeoTable, stem: str, how: ReadOptions, notes: list[str]
) -> tuple[list[tuple[str, PathData]], MapFrame]:
    """Make a named path of each track, and give the frame that they are in."""
    tracks, frame, radius = table.tracks, how.frame, how.recording.stop_radius
    if len(tracks) > MAX_PATHS:
        raise PathError(
            f"The file has {len(tracks)} tracks, and the limit is {MAX_PATHS}: choose one by Track"
        )
    if not 0 <= radius < np.inf:
        raise PathError("Stop Radius must be zero or more")
    if frame.origin is None:
        frame = replace(frame, origin=middle_of(np.vstack([each.places for each in tracks])))
    if how.axes != "BLENDER":
        notes.append("Latitude and longitude say which way is up, so Axes has no effect")
    placed = [track.positions(frame) for track in tracks]
    notes += _distortion_notes(tracks, placed)
    centre, scale = np.zeros(3), how.scale / frame.metres_per_unit
    if how.recenter:
        centre = centre_of(np.vstack(placed))
        notes.append("Recentred, so this import does not line up with others")
    paths, stops = [], 0
    for track, points in zip(tracked(tracks), placed, strict=True):
        rows = replace(table, positions=points - centre, names=track.names, times=track.times)
        path, track_notes = path_from_table(
            replace(rows, notes=()),
            Shape(**how.shape),
            how.clock,
            may_close="closed" not in how.shape,
            order=how.order,
            scale=scale,
        )
        notes += track_notes
        if radius and track.times is not None and table.rotations is None:
            path, count = _with_stops(path, radius, scale, how.clock.fps)
            stops += count
        if len(tracks) > 1 and not np.ptp(points, axis=0).any():
            notes.append(f"'{track.name or stem}' never moves, and was left out")
        else:
            paths.append((track.name or stem, path))
    if not paths:
        raise PathError("None of the tracks moves")
    if stops:
        notes.append(f"Stops that became holds: {stops}. A Stop Radius of 0 keeps every point")
    return paths, frame


def _with_stops(path: PathData, radius: float, scale: float, fps: float) -> tuple[PathData, int]:
    """Look for stops in metres, whatever the scene's unit is."""
    in_metres = path.transformed(np.diag([*[1 / scale] * 3, 1]))
    held, count = recordings.stops_to_holds(in_metres, radius, fps)
    return held.transformed(np.diag([*[scale] * 3, 1])), count


def _distortion_notes(tracks: tuple[GeoTrack, ...], placed: list[Floats]) -> list[str]:
    true = sum(steps_between(track.places).sum() for track in tracks)
    flat = sum(norm(np.diff(points[:, :2], axis=0)).sum() for points in placed)
    notes = []
    if abs(flat - true) > _MAX_SCALE_ERROR * true + 1e-3:
        notes.append(f"On this scene's map, lengths are {flat / true:.4f} times the true ones")
    away = min(norm(points[:, :2]).min() for points in placed) / 1000
    if away > _FAR_KILOMETRES:
        notes.append(
            f"The route is {away:.0f} km from the scene's origin, where Blender is imprecise: "
            "import it into a new scene"
        )
    return notes


def apply_recording_options(path: PathData, how: ReadOptions, notes: list[str]) -> PathData:
    """Denoise a path, and fit it into the duration."""
    options = how.recording
    if not 0 <= options.duration < np.inf:
        raise PathError("Duration must be zero or more")
    if options.denoise:
        path = recordings.denoised(path, options.denoise)
    if options.duration and recordings.is_timed(path):
        path = recordings.fitted(path, options.duration * how.clock.fps)
    elif options.duration:
        notes.append("A path has no times, so Duration has no effect on it: set the frame range")
    return path
