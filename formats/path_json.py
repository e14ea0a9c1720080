"""A path as JSON. docs/files.md describes the format."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ..math import ArcLength, PathError, Spline, nearest
from ..math.arrays import STORABLE, UP, Floats, chunks, norm, subdivide
from ..math.paths.channels import CHANNELS, Waypoints, has, is_used, logical_lengths, waypoints_at
from ..math.paths.data import Marker, PathData
from ..math.paths.shape import Shape
from ..math.paths.waypoint_edits import MAX_WAYPOINTS
from ..math.progress import step, tracked
from . import json_file, placement
from .conventions import Axes, Clock
from .json_file import member, numbers
from .output import File
from .text import JsonObject, JsonValue

FORMAT = "spline_paths.path"
MAX_MARKERS = 10_000
_MAX_TABLE_ROWS = 8_000_000


def write_path(
    file: File,
    name: str,
    path: PathData,
    clock: Clock,
    axes: str = "BLENDER",
    table_error: float = 1e-3,
    metres_per_unit: float = 1.0,
) -> None:
    convert, spline = Axes(axes), path.spline()
    arc = ArcLength(spline, path.shape.integration, path.shape.steps)
    segments = {
        "controls": convert.vectors(spline.controls),
        "length": np.diff(arc.joints),
        "logical_length": logical_lengths(path.waypoints, arc.joints),
    }
    places = [float(nearest(spline, marker.position)) for marker in path.markers]
    markers = (
        {
            "name": marker.name,
            "label": marker.label,
            "position": convert.vectors(marker.position).tolist(),
            "place": place,
            "distance": float(arc.distance(place)),
        }
        for place, marker in sorted(
            zip(places, path.markers, strict=True), key=lambda pair: pair[0]
        )
    )
    content = {
        "name": name,
        "axes": axes,
        "up": convert.vectors(UP).tolist(),
        "metres_per_unit": metres_per_unit,
        "settings": asdict(path.shape),
        "length": arc.length,
        "waypoints": _waypoint_objects(convert.waypoints(path.waypoints), path.names, clock),
        "segments": _objects(segments),
        "markers": markers,
        "distance_table": _distance_table(arc, table_error),
    }
    json_file.save(file, FORMAT, content)


def read_spline(file: File) -> Spline:
    """The segments of an exported path, in Blender's axes whatever the file's are."""
    with json_file.reading(file) as document:
        convert = _checked_axes(document)
        controls = numbers(_rows(document, "segments", 1), "segments", "controls", (4, 3))
        closed = member(member(document, "settings", dict), "closed", bool, False)
        return Spline(convert.vectors(controls), closed)


def read_path(file: File, clock: Clock, metres_per_unit: float = 1.0) -> tuple[str, PathData]:
    """The name and data of an exported path, in units of that size.

    Its waypoints decide; what is derived is ignored.
    """
    with json_file.reading(file) as document:
        convert, settings = _checked_axes(document), member(document, "settings", dict)
        defaults = asdict(Shape()).items()
        shape = Shape(**{key: member(settings, key, type(usual), usual) for key, usual in defaults})
        items = _rows(document, "waypoints", 2)
        rows = convert.waypoints(_waypoint_rows(items, clock))
        names = [member(item, "name", str, "") for item in items]
        marks = member(document, "markers", list, [])
        if len(marks) > MAX_MARKERS:
            raise PathError(f"there are more markers than the limit of {MAX_MARKERS:,}")
        positions = convert.vectors(numbers(marks, "markers", "position", (3,)))
        markers = tuple(
            Marker(member(item, "name", str, ""), position, member(item, "label", str, ""))
            for item, position in zip(marks, positions, strict=True)
        )
        path = PathData(shape, rows, names if any(names) else None, markers)
        unit = member(document, "metres_per_unit", float, metres_per_unit)
        if not 1 / STORABLE < unit < STORABLE:
            raise PathError('"metres_per_unit" must be above zero, and of a sensible size')
        path = placement.scaled(path, unit / metres_per_unit)
        path.spline()
        return member(document, "name", str, "") or "Path", path


def _checked_axes(document: JsonValue) -> Axes:
    json_file.checked_document(document, FORMAT)
    return Axes(member(document, "axes", str), reading=True)


def _rows(document: JsonValue, key: str, min_count: int) -> list[JsonValue]:
    rows = member(document, key, list)
    if not min_count <= len(rows) <= MAX_WAYPOINTS:
        raise PathError(
            f'"{key}" must have from {min_count} to {MAX_WAYPOINTS:,} entries, not {len(rows):,}'
        )
    return rows


def _objects(columns: dict[str, Floats]) -> Iterator[JsonObject]:
    for part in tracked(list(chunks(len(next(iter(columns.values()))), 1024)), share=0.5):
        for values in zip(*(column[part].tolist() for column in columns.values()), strict=True):
            yield dict(zip(columns, values, strict=True))


def _waypoint_objects(
    rows: Waypoints, names: list[str] | None, clock: Clock
) -> Iterator[JsonObject]:
    """Yield each waypoint, without missing values or columns that are all at their default."""
    used = [each for each in CHANNELS if each.name == "position" or is_used(rows, each)]
    present = {each.file_name or each.name: has(rows, each.name) for each in used}
    rows["arrival_frame"] = clock.seconds(rows["arrival_frame"])
    rows["hold"] /= clock.fps
    rows["rotation"] = np.roll(rows["rotation"], -1, axis=1)  # x, y, z, w, as engines have it
    columns = {each.file_name or each.name: rows[each.name] for each in used}
    for name in (each.name for each in used if each.is_flag):
        columns[name] = present[name] = rows[name] > 0
    for index, values in enumerate(_objects(columns)):
        own = {name: value for name, value in values.items() if present[name][index]}
        yield {"name": names[index]} | own if names else own


def _waypoint_rows(items: list[JsonValue], clock: Clock) -> Waypoints:
    rows = waypoints_at(numbers(items, "waypoints", "position", (3,)))
    faults = {}
    for channel in tracked(CHANNELS[1:], share=0.8):
        key, shape = channel.file_name or channel.name, (channel.width,) * (channel.width > 1)
        if channel.is_flag:
            rows[channel.name] = json_file.flags(items, "waypoints", key)
            continue
        rows[channel.name] = numbers(items, "waypoints", key, shape, channel.default)
        if not channel.signed:
            faults[f'"{key}" is negative'] = rows[channel.name] < 0
    for a, b in ((each.name, each.partner) for each in CHANNELS if each.partner):
        faults[f'"{a}" and "{b}" come together'] = has(rows, a) != has(rows, b)
    faults['"rotation" is zero'] = norm(rows["rotation"]) == 0
    for cause, where in faults.items():
        if where.any():
            raise PathError(f"waypoints[{where.argmax()}]: {cause}")
    rows["arrival_frame"] = clock.frames(rows["arrival_frame"])
    rows["hold"] *= clock.fps
    rows["rotation"] = np.roll(rows["rotation"], 1, axis=1)
    return rows


@step(0.25)
def _distance_table(arc: ArcLength, error: float) -> JsonObject:
    """Tabulate distances so closely that a line between two rows is within `error`."""
    if not 0 < error < np.inf:
        raise PathError("The error of the distance table must be above zero")
    error = max(error, 1e-8 * arc.length)
    probes = np.arange(1, 8)[:, None] / 8
    places = np.arange(arc.spline.segments + 1.0)
    for _ in range(12):
        distances = arc.distance(places)
        errors = np.zeros(len(places) - 1)
        for probe in tracked(probes, share=0.4):
            reached = arc.distance(places[:-1] + probe * np.diff(places))
            errors = np.maximum(
                errors, np.abs(reached - distances[:-1] - probe * np.diff(distances))
            )
        # The error falls with the square of the spacing. A tenth is kept for between the probes.
        excess = errors / (0.9 * error)
        if excess.max() <= 1:
            break
        parts = np.where(excess > 1, np.ceil(1.2 * np.sqrt(excess)), 1).astype(np.intp)
        if parts.sum() > _MAX_TABLE_ROWS:
            raise PathError(
                f"The distance table needs over {_MAX_TABLE_ROWS:,} rows: allow a larger error"
            )
        places = subdivide(places, parts)
    else:
        raise PathError("The distance table cannot reach that error: allow it a larger one")
    return {"error": error, "distance": distances.tolist(), "place": places.tolist()}
