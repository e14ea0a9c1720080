"""GPX and KML. Namespaces and versions are passed over, since programs get them wrong."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...math.arrays import chunks
from ...math.errors import PathError
from ...math.progress import step, tracked
from ..text import at_line, quoted
from .tracks import MAX_POINTS, Fix, GeoTrack, Line, check_count, tracks_of

MAX_TAGS = 8_000_000
MAX_DEPTH = 100
_BLOCKS = 50


def read_markup(text: str, notes: list[str]) -> list[GeoTrack]:
    if text.count("<") > MAX_TAGS:
        raise PathError(f"the file passes the limit of {MAX_TAGS:,} tags; thin or split it")
    check_count(sum(map(text.count, ("<trkpt", "<rtept", "<wpt", "<gx:coord"))))
    with step(0.5):
        root = _parse(text)
    with step(0.2):
        lines, single_points = _gpx(root) if root.tag == "gpx" else _kml(root)
    return tracks_of(lines, single_points, notes)


def _parse(text: str) -> Element:
    builder, parser = TreeBuilder(), expat.ParserCreate()
    opened: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2].lower()
        if not opened and name not in ("gpx", "kml", "document", "folder", "placemark"):
            raise PathError(
                f"this is XML of the kind {quoted(tag)}, which is not read; "
                "export the route as GPX, KML, GeoJSON or CSV"
            )
        if len(opened) == MAX_DEPTH:
            raise PathError(f"the XML is nested deeper than the limit of {MAX_DEPTH} levels")
        opened.append(name)
        builder.start(name, attributes)

    def doctype(name: str, system: str | None, public: str | None, has_definitions: int) -> None:
        if has_definitions:
            raise PathError("XML entities and other definitions are not read; remove the DOCTYPE")

    parser.buffer_text = True
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, doctype
    parser.EndElementHandler = lambda tag: builder.end(opened.pop())
    parser.CharacterDataHandler = builder.data
    text = text.rstrip("\x1a")
    body = text.lstrip()
    try:
        # A token that a block cuts is parsed again, so blocks are few.
        for block in tracked(list(chunks(len(body), len(body) // _BLOCKS + 1))):
            parser.Parse(body[block])
        parser.Parse("", True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(body))
        cause = expat.ErrorString(error.code)
        raise at_line(
            line, f"the XML is damaged or cut short ({cause}); export it again"
        ) from error
    return builder.close()


def _gpx(root: Element) -> tuple[list[Line], list[Fix]]:
    def fixes(owner: Element, tag: str) -> list[Fix]:
        return [
            (p.get("lat"), p.get("lon"), p.findtext("ele"), p.findtext("time"), p.findtext("name"))
            for p in tracked(list(owner.iter(tag)))
        ]

    lines: list[Line] = [
        (line.findtext("name", ""), fixes(line, point))
        for tag, point in (("trk", "trkpt"), ("rte", "rtept"))
        for line in tracked(root.findall(tag), share=0.9)
    ]
    return lines, fixes(root, "wpt")


def _kml(root: Element) -> tuple[list[Line], list[Fix]]:
    lines: list[Line] = []
    single_points: list[Fix] = []
    count = 0
    for mark in tracked(list(root.iter("placemark"))):
        name, shapes = mark.findtext("name", ""), list(mark)
        for shape in shapes:  # It grows as groups are opened.
            fixes = []
            if shape.tag in ("multigeometry", "polygon", "outerboundaryis", "innerboundaryis"):
                shapes.extend(shape)
            elif shape.tag in ("track", "multitrack"):
                fixes = [fix for part in shape.iter("track") for fix in _track_fixes(part)]
                lines.append((name, fixes))
            elif shape.tag in ("linestring", "linearring"):
                fixes = _coordinates(shape)
                lines.append((name, fixes))
            elif shape.tag == "point":
                fixes = _coordinates(shape, mark.findtext("timestamp/when"), name)
                single_points += fixes
            count += len(fixes)
            check_count(count)
    if not lines and not single_points and root.find(".//networklink") is not None:
        raise PathError("this KML only links to another file; save that one and import it")
    return lines, single_points


def _coordinates(shape: Element, time: str | None = None, name: str = "") -> list[Fix]:
    text = shape.findtext("coordinates", "")
    check_count(text.count(",") // 2)
    tuples = re.sub(" ?, ?", ",", " ".join(text.split())).split(maxsplit=MAX_POINTS)
    check_count(len(tuples))
    return [_fix(each.split(","), time, name) for each in tracked(tuples)]


def _track_fixes(track: Element) -> list[Fix]:
    places = [(each.text or "").split() for each in track.findall("coord")]
    places = [parts[0].split(",") if len(parts) == 1 else parts for parts in places]
    times = [each.text for each in track.findall("when")] or [None] * len(places)
    if len(times) != len(places):
        raise PathError(f"a track has {len(places)} places but {len(times)} times; export it again")
    # An empty place is KML's way to say that there was no fix.
    return [_fix(parts, time) for parts, time in zip(places, times, strict=True) if parts]


def _fix(parts: list[str], time: str | None, name: str = "") -> Fix:
    if len(parts) not in (2, 3):
        raise PathError(f"{quoted(','.join(parts))} is not a longitude, a latitude and a height")
    return parts[1], parts[0], parts[2] if len(parts) == 3 else None, time, name
