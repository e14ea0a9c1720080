"""Tell a file of routes by its content, and read its tracks."""

from __future__ import annotations

import os
import re
import zipfile
import zlib
from pathlib import Path

from ...math.errors import PathError
from ..text import decode, in_file, read_text
from .geojson import read_geojson
from .gpx_kml import read_markup
from .tracks import MAX_BYTES, GeoTrack

_HEAD_BYTES = 65536
_MARKUP = re.compile(
    rb"<(?:\?xml|!--|!doctype|(?:\w+:)?(?:gpx|kml)\b|[\w:]+(?:\s+[\w:]+\s*=|>\s*<\w+[^,;]*</))",
    re.IGNORECASE,
)
_JSON = re.compile(rb'\{\s*["}]|\[\s*[\[{]')
_OUR_MEMBERS = re.compile(rb'"(?:spline_paths\.\w+|distance_table|waypoints|segments)"')
_GEOJSON_MEMBERS = re.compile(rb'"(?:features|geometry|coordinates)"\s*:')
_XML_ENCODING = re.compile(
    rb"""<\?xml[^>]*encoding\s*=\s*["'](?!utf|unicode)([\w-]+)""", re.IGNORECASE
)


def is_route_file(file: str | os.PathLike[str]) -> bool:
    """Say whether a file is KMZ, or XML or JSON that is not ours."""
    head = _head(Path(file))
    if _JSON.match(head):
        return bool(_GEOJSON_MEMBERS.search(head)) or not _OUR_MEMBERS.search(head)
    return bool(_MARKUP.match(head) or _is_kmz(Path(file), head))


def read_tracks(
    file: str | os.PathLike[str], encoding: str = ""
) -> tuple[list[GeoTrack], list[str]] | None:
    """Read the tracks, with notes for the user. Gives None unless it is KMZ, XML or JSON."""
    head = _head(Path(file))
    zipped = _is_kmz(Path(file), head)
    if not (zipped or _MARKUP.match(head) or _JSON.match(head)):
        return None
    if not zipped:
        text, notes = read_text(file, encoding or _declared_encoding(head), MAX_BYTES)
    try:
        if zipped:
            data = _unzip(Path(file))
            text, notes = decode(data, encoding or _declared_encoding(data[:_HEAD_BYTES]))
        tracks = (read_geojson if _JSON.match(head) else read_markup)(text, notes)
    except PathError as error:
        raise in_file(file, error) from error
    return tracks, notes


def _head(file: Path) -> bytes:
    """Read the start as if it were ASCII. Whoever reads the file next reports a failure."""
    try:
        if not file.is_file():
            return b""
        with file.open("rb") as stream:
            return (
                stream.read(_HEAD_BYTES).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
            )
    except (OSError, ValueError):
        return b""


def _declared_encoding(head: bytes) -> str:
    found = _XML_ENCODING.match(head)
    return found[1].decode() if found else ""


def _is_kmz(file: Path, head: bytes) -> bool:
    if not head.startswith(b"PK\x03\x04"):
        return False
    if file.suffix.lower() == ".kmz" or b".kml" in head.lower():
        return True
    with file.open("rb") as stream:  # An archive lists its files at its end.
        stream.seek(max(0, file.stat().st_size - _HEAD_BYTES))
        return b".kml" in stream.read().lower()


def _unzip(file: Path) -> bytes:
    """Unpack the main KML file, in memory and never past the limit."""
    too_large = PathError(
        f"the KMZ passes the limit of {MAX_BYTES >> 20} MB, zipped or unzipped; split it"
    )
    if file.stat().st_size > MAX_BYTES:
        raise too_large
    try:
        with zipfile.ZipFile(file) as archive:
            found = [each for each in archive.infolist() if each.filename.lower().endswith(".kml")]
            if not found:
                raise PathError("the archive holds no KML file; unzip it and import the route")
            main = min(
                found, key=lambda each: (each.filename.count("/"), each.filename != "doc.kml")
            )
            if main.file_size > MAX_BYTES:
                raise too_large
            if main.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile  # Other methods unpack without a bound.
            with archive.open(main) as stream:
                return stream.read(MAX_BYTES)
    except PathError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise PathError(
            "the KMZ is damaged, locked or oddly packed; unzip it and import its KML"
        ) from error
