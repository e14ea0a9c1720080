"""The table of file formats. Menus, filters, drag and drop and the command line use its rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..math.paths.channels import has
from ..math.paths.data import PathData
from ..math.paths.shape import Shape
from ..math.progress import step
from . import path_json, placement
from .conventions import Clock
from .geo.projection import MapFrame
from .geo.reader import is_route_file
from .gps_routes import RecordingOptions, apply_recording_options, paths_on_map
from .path_sources import path_from_points, repeat_of
from .tables.reader import GeoTable, read_points
from .tables.table import PlacedTable

# The fields of `Shape` that only choose tangents.
_TANGENT_SETTINGS = ("kind", "tension", "smoothing", "alpha", "ends")


@dataclass(frozen=True)
class ReadOptions:
    """How the user wants a file read."""

    clock: Clock
    # The fields of `Shape` that were chosen. The file, or the defaults, decide the others.
    shape: Mapping[str, Any] = field(default_factory=dict)
    columns: str = ""
    encoding: str = ""
    decimal: str = ""
    order: str = "NAME"
    recording: RecordingOptions = field(default_factory=RecordingOptions)
    frame: MapFrame = field(default_factory=MapFrame)
    scale: float = 1.0
    axes: str = "BLENDER"
    recenter: bool = False
    # Whether a table's rotations are a camera's.
    camera: bool = False
    # The size of the scene's unit.
    metres_per_unit: float = 1.0


@dataclass(frozen=True)
class Imported:
    name: str
    path: PathData
    notes: list[str] = field(default_factory=list)
    # How the file asks its followers to repeat.
    repeat: str = "ONCE"
    # For routes on the Earth: the file's other tracks with their names, and where they all lie.
    others: tuple[tuple[str, PathData], ...] = field(default=(), kw_only=True)
    frame: MapFrame | None = field(default=None, kw_only=True)
    # Whether its rotations were taken for a camera's, as `ReadOptions.camera` asks.
    has_cameras: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Format:
    label: str
    suffixes: tuple[str, ...]
    # The operators that read and write it.
    importer: str = ""
    exporter: str = ""
    # Given for a format that holds a path.
    read: Callable[[Path, ReadOptions], Imported] | None = None


def _read_table(file: Path, how: ReadOptions) -> Imported:
    shape = Shape(**how.shape)
    options = {"columns": how.columns, "encoding": how.encoding, "decimal": how.decimal}
    with step(0.85):
        table = read_points(file, **options, track=how.recording.track)
    if isinstance(table, GeoTable):
        notes = list(table.notes)
        (first, *others), frame = paths_on_map(table, file.stem, how, notes)
        return Imported(*first, notes, others=tuple(others), frame=frame)
    path, notes = path_from_points(
        table,
        shape,
        how.clock,
        may_close="closed" not in how.shape,
        order=how.order,
        scale=how.scale,
        axes=how.axes,
        recenter=how.recenter,
    )
    # A placed table is in Blender's axes already.
    has_cameras = how.camera and table.rotations is not None and not isinstance(table, PlacedTable)
    if has_cameras:
        path = placement.as_cameras(path, how.axes)
    return Imported(file.stem, path, notes, repeat_of(table), has_cameras=has_cameras)


def _read_path(file: Path, how: ReadOptions) -> Imported:
    name, path = path_json.read_path(file, how.clock, how.metres_per_unit)
    path, notes = placement.scaled(path, how.scale), []
    if how.recenter:
        path, note = placement.recentred(path)
        notes.append(note)
    for option in ("axes", "columns", "encoding", "decimal"):
        if getattr(how, option) != getattr(ReadOptions, option):
            notes.append(f"A path's JSON says how to read it, so '{option}' has no effect")
    return Imported(name, replace(path, shape=replace(path.shape, **how.shape)), notes)


FORMATS = (
    Format(
        "Points as a Path",
        (".csv", ".txt", ".tsv", ".dat", ".xyz", ".anim", ".gpx", ".kml", ".kmz", ".geojson"),
        "import_points",
        read=_read_table,
    ),
    Format("Spline Path", (".json",), "import_path", "export_path", _read_path),
    Format("Path Motion", (".csv",), exporter="export_motion"),
    Format("Path Timing Curve", (".json", ".anim"), "import_timing"),
    Format("Path Timing Curve", (".json",), exporter="export_timing"),
)


def suffixes_of(operator: str) -> list[str]:
    """The endings of the files that an operator reads or writes."""
    rows = (each for each in FORMATS if operator in (each.importer, each.exporter))
    return [suffix for each in rows for suffix in each.suffixes]


def read_any(file: Path, how: ReadOptions, importer: str = "") -> Imported:
    """Read a path in the format that the file's name says, or else in the first.

    A file of routes is told by its content. With an `importer`, only its formats count.
    """
    readers = [
        (each.suffixes, each.read)
        for each in FORMATS
        if each.read and importer in ("", each.importer)
    ]
    named = (read for suffixes, read in readers if file.suffix.lower() in suffixes)
    read = _read_table if is_route_file(file) else next(named, readers[0][1])
    return _with_recording_options(read(file, how), how)


def _with_recording_options(found: Imported, how: ReadOptions) -> Imported:
    notes, options = list(found.notes), how.recording
    if not found.frame and (
        options.track > 1 or options.stop_radius != RecordingOptions.stop_radius
    ):
        notes.append("Track and Stop Radius have no effect without latitude and longitude")
    if has(found.path.waypoints, "tangent_in").all():
        notes += [
            f"Every point of the file has its own tangents, so '{option}' has no effect"
            for option in _TANGENT_SETTINGS
            if how.shape.get(option) not in (None, getattr(Shape, option))
        ]
    path = apply_recording_options(found.path, how, notes)
    others = tuple((name, apply_recording_options(each, how, notes)) for name, each in found.others)
    return replace(found, path=path, others=others, notes=list(dict.fromkeys(notes)))
