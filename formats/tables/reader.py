"""Read a table of points, as people and programs save them, into arrays in SI units."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace

import numpy as np

from ...math.arrays import Floats
from ...math.errors import PathError
from ...math.progress import step
from ..geo.projection import MapFrame, middle_of
from ..geo.reader import read_tracks
from ..geo.tracks import GeoTrack
from ..text import in_file, read_text
from ..unity.clip import read_positions
from ..unity.yaml_subset import is_unity
from . import colmap, lat_lon, nolimits
from .cells import NumberParser
from .columns import AXES
from .layout import Layout, find_layout
from .quantities import timed_by_frames
from .roles import parse_column_mapping
from .table import ClipTable, FrameTable
from .table import PointTable as PointTable
from .table_body import TableBody, read_body
from .unit_conversion import (
    could_be_geographic,
    edge_widths,
    elapsed,
    roll_unit,
    time_unit,
    to_metres,
    unit_rotations,
)

_NOT_A_TABLE = "Columns and Decimal Mark have no effect on this file"


@dataclass(frozen=True)
class GeoTable(PointTable):
    """The first of some tracks, in metres from their middle."""

    tracks: tuple[GeoTrack, ...]


def _geo_table(tracks: list[GeoTrack], notes: list[str], number: int = 0) -> GeoTable:
    if not 0 <= number <= len(tracks):
        raise PathError(f"There is no track {number}: the file has {len(tracks)}")
    frame = MapFrame(middle_of(np.vstack([each.places for each in tracks])))
    if number:
        tracks = [tracks[number - 1]]
    elif len(tracks) > 1:
        notes.append(f"The file has {len(tracks)} tracks. Track chooses one by its number")
    first, unique_notes = tracks[0], tuple(dict.fromkeys(notes))
    points = first.positions(frame)
    return GeoTable(points, first.names, first.times, None, None, None, unique_notes, tuple(tracks))


def read_points(
    path: str | os.PathLike[str],
    *,
    columns: str = "",
    encoding: str = "",
    decimal: str = "",
    track: int = 0,
) -> PointTable:
    """Read every row of a point table, or raise a `PathError` that names the line and the cause.

    `columns` is a role for each column in order ("name,x,y,-,z"), or pairs of a role and a
    column's name or number ("x=east, y=3"). `encoding` and `decimal` override detection.
    `track` chooses among those of a GPX, KML, KMZ or GeoJSON file, from 1.
    """
    if found := read_tracks(path, encoding):
        tracks, notes = found
        if columns or decimal:
            notes.append(_NOT_A_TABLE)
        return _geo_table(tracks, notes, track)
    if track not in (0, 1):
        raise PathError(f"There is no track {track}: a table has only one")
    mapping, numbers = parse_column_mapping(columns), NumberParser(decimal)
    text, notes = read_text(path, encoding)
    try:
        if (is_clip := is_unity(text)) or colmap.is_images(text):
            if is_clip and decimal:
                notes.append(_NOT_A_TABLE)
            elif columns.strip():
                notes.append("This kind of file has its own layout, so Columns has no effect")
            if is_clip:
                clip = read_positions(text, notes)
                points = clip.at(clip.times)
                return ClipTable(points, None, clip.times, None, None, None, tuple(notes), clip)
            return colmap.read_images(text, numbers, notes)
        return _read(text, find_layout(text, mapping, notes), numbers, notes)
    except PathError as error:
        raise in_file(path, error) from error


def _read(text: str, layout: Layout, numbers: NumberParser, notes: list[str]) -> PointTable:
    geographic = lat_lon.is_geographic(layout.roles, layout.start)
    with step(0.8 if geographic else 0.95):
        body = read_body(text, layout, numbers, geographic, notes)
    values, roles, names, at = body.values, body.roles, body.names, body.lines
    to_metres(values, lat_lon.as_lengths(roles) if geographic else roles, layout.start, notes)
    positions = np.column_stack([values.get(axis, np.zeros(len(at))) for axis in AXES])
    if not roles["x"].unit and could_be_geographic(positions[:, :2]):
        notes.append("x and y were read as metres, but they look like latitude and longitude")
    times = _seconds(body, geographic, notes) if "time" in values else None
    rolls = values["roll"] * roll_unit(roles["roll"], notes) if "roll" in values else None
    rotations, widths = unit_rotations(values, at, notes), edge_widths(values, at)
    table = PointTable(positions, names or None, times, rolls, rotations, widths, tuple(notes))
    if "upx" in values:
        return nolimits.to_banked_table(table, values, at)
    if "frame" in values:
        table = timed_by_frames(table, values["frame"])
    if geographic:
        notes[:] = table.notes
        if isinstance(table, FrameTable):
            notes.append("The frame column was read as times, at 24 frames a second")
        placed = _geo_table([lat_lon.track_of(positions, table.times, names, notes)], notes)
        return replace(placed, rolls=rolls, rotations=rotations, widths=widths)
    return table


def _seconds(body: TableBody, geographic: bool, notes: list[str]) -> Floats:
    """Convert the times. Those of a route may have gaps or go back, which its track mends."""
    times = body.values["time"]
    first = np.fmin.reduce(times) if geographic else times[0]
    unit = 1.0 if body.stamped else time_unit(first, body.roles["time"], notes)
    return times * unit if geographic else elapsed(times, unit, body.lines)
