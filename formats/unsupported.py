"""Files that people bring and we do not read: what each is, and what to do instead."""

from __future__ import annotations

import re

from ..math.errors import PathError

_SAMPLE_BYTES = 65536
_ZIP = rb"PK\x03\x04.*"
_SAVE_AS_CSV = "this is a workbook ({}), which is not read; save the table as CSV"
_MODEL = "this is a 3D file ({}); bring it into Blender, and make a path from its curve"
_PICTURE = "this is a picture or document ({}), with no points to read; trace it with a curve"
_SIGNATURES = [
    (re.compile(start, re.DOTALL), advice.format(kind))
    for start, advice, kind in (
        (_ZIP + rb"xl/(?:workbook|worksheets|_rels|styles|theme)", _SAVE_AS_CSV, ".xlsx"),
        (_ZIP + rb"opendocument\.spreadsheet", _SAVE_AS_CSV, ".ods"),
        (_ZIP + rb"Index/Document\.iwa", _SAVE_AS_CSV, ".numbers"),
        (rb"\xd0\xcf\x11\xe0", _SAVE_AS_CSV, ".xls"),
        (rb"glTF[\x01\x02]\x00", _MODEL, ".glb"),
        (rb"Kaydara FBX Binary|; FBX \d", _MODEL, ".fbx"),
        (rb"BLENDER(?:[-_][vV]|17-)\d", _MODEL, ".blend"),
        (rb"AC10\d\d\x00", _MODEL, ".dwg"),
        (rb"(?:\s*999\r?\n[^\n]*\n)?\s*0\r?\nSECTION\r?\n|AutoCAD Binary DXF", _MODEL, ".dxf"),
        (rb"%PDF-\d", _PICTURE, ".pdf"),
        (rb"\x89PNG\r\n", _PICTURE, ".png"),
        (rb"\xff\xd8\xff", _PICTURE, ".jpg"),
        (rb"\x1f\x8b\x08", "this file is compressed ({}); unpack it first", ".gz"),
    )
]
_SVG = re.compile(r"<(?:\w+:)?svg[\s>]")


def refuse_bytes(data: bytes) -> None:
    """Raise a `PathError` if the file starts like one of a known kind."""
    # An archive lists its members at its end.
    ends = data[:_SAMPLE_BYTES] + data[-_SAMPLE_BYTES:] if data.startswith(b"PK") else data[:512]
    for start, message in _SIGNATURES:
        if start.match(ends):
            raise PathError(message)


def refuse_drawing(text: str) -> None:
    """Raise a `PathError` if the text is SVG."""
    head = text[:_SAMPLE_BYTES].lstrip()
    root = re.search(r"<(?![?!])", head) if head.startswith("<") else None
    if root and _SVG.match(head, root.start()):
        raise PathError(
            "this is an SVG drawing; use File > Import > Scalable Vector Graphics, "
            "and make a path from the curve"
        )
