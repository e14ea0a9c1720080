"""GeoJSON, with times where converters from GPX put them."""

from __future__ import annotations

import re

from ...math.errors import PathError
from ...math.progress import step, tracked
from ..text import TOO_DEEP, JsonObject, JsonValue, parse_json, quoted
from .tracks import Fix, GeoTrack, Line, check_count, tracks_of

# How many lists lie round each line of a geometry.
_LINE_NESTING = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_GROUPS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_TYPES = (*_LINE_NESTING, *_GROUPS, "Feature", "Point", "MultiPoint")


def read_geojson(text: str, notes: list[str]) -> list[GeoTrack]:
    check_count(text.count("[") // 2)
    lines: list[Line] = []
    single_points: list[Fix] = []
    with step(0.3):
        document = parse_json(text)
    _check_kind(document)
    try:
        with step(0.2):
            _collect(document, {}, lines, single_points)
    except RecursionError as error:
        raise PathError(TOO_DEEP) from error
    return tracks_of(lines, single_points, notes)


def _check_kind(document: JsonValue) -> None:
    members = _lower_case_members(document)
    if members.get("format") == "spline_paths.path":
        raise PathError("this is an exported path; read it with Import Path, named as .json")
    if members.get("type") not in _TYPES:
        raise PathError(
            "this JSON is neither GeoJSON nor an exported path; "
            "export the route as GPX, KML, GeoJSON or CSV"
        )
    system = str(
        _lower_case_members(_lower_case_members(members.get("crs")).get("properties")).get(
            "name", "4326"
        )
    )
    if not re.search("CRS:?84|4326|4979", system, re.IGNORECASE):
        raise PathError(
            f"the coordinates are in {quoted(system)}; export them in WGS84 (EPSG:4326)"
        )


def _lower_case_members(value: JsonValue) -> JsonObject:
    return {key.lower(): each for key, each in value.items()} if isinstance(value, dict) else {}


def _list(value: JsonValue) -> list[JsonValue]:
    if not isinstance(value, list):
        raise PathError(f"the GeoJSON has {quoted(str(value))} where a list belongs")
    return value


def _collect(
    node: JsonValue, properties: JsonObject, lines: list[Line], single_points: list[Fix]
) -> None:
    members = _lower_case_members(node)
    kind, coordinates = str(members.get("type")), members.get("coordinates")
    name = properties.get("name") or properties.get("title") or ""
    if kind in _GROUPS:
        for each in tracked(_list(members.get(_GROUPS[kind]))):
            _collect(each, properties, lines, single_points)
    elif kind == "Feature":
        _collect(
            members.get("geometry"),
            _lower_case_members(members.get("properties")),
            lines,
            single_points,
        )
    elif kind == "Point":
        single_points.append(
            _fix(coordinates, properties.get("time") or properties.get("timestamp"), name)
        )
    elif kind == "MultiPoint":
        single_points += [_fix(each) for each in _list(coordinates)]
    elif kind in _LINE_NESTING:
        parts = [_list(coordinates)]
        for _ in range(_LINE_NESTING[kind]):
            parts = [_list(inner) for outer in parts for inner in outer]
        check_count(count := sum(map(len, parts)))
        times = iter(_times(properties, count))
        lines += [(name, [_fix(each, next(times)) for each in part]) for part in parts]
    elif node is not None:
        raise PathError(f"{quoted(kind)} is not a type of GeoJSON")


def _times(properties: JsonObject, count: int) -> list[JsonValue]:
    nested = _lower_case_members(properties.get("coordinateproperties"))
    given = properties.get("coordtimes") or nested.get("times") or properties.get("times")
    if not isinstance(given, list):
        return [None] * count
    times = [time for each in given for time in (each if isinstance(each, list) else [each])]
    if len(times) != count:
        raise PathError(f"a track has {count} places but {len(times)} times; export it again")
    return times


def _fix(position: JsonValue, time: JsonValue = None, name: JsonValue = "") -> Fix:
    longitude, latitude, height = (*_list(position)[:3], None, None, None)[:3]
    return latitude, longitude, height, time, name
