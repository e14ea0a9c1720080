"""COLMAP's images.txt: a line for each image's pose, then a line of its 2D points."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...math.arrays import norm
from ...math.errors import PathError
from ...math.progress import reach, step
from ...math.rotations import from_quaternions, to_quaternions
from ..text import at_line
from .cells import NumberParser, is_number
from .table import PlacedTable

MAX_IMAGES = 100_000
MAX_LINES = 1_000_000

_FIELDS = ("qw", "qx", "qy", "qz", "tx", "ty", "tz")
_HEADER = re.compile(r"IMAGE_ID\W+QW\W+QX\W+QY\W+QZ\W+TX\W+TY\W+TZ\W+CAMERA_ID", re.IGNORECASE)
# Only the start of a line is taken, since one of 2D points can be megabytes long.
_LINE = re.compile(r"(?!\Z)([^\r\n]{0,1000})[^\r\n]*(?:\r\n?|\n)?")
_IMAGE = re.compile(r"\.(?:jpe?g|png|tiff?|bmp|exr|webp|ppm|pgm|heic)$", re.IGNORECASE)
# COLMAP's camera looks along +Z with +Y down, and Blender's along -Z with +Y up.
_TO_BLENDER_CAMERA = np.array([1.0, -1.0, -1.0])


def is_images(text: str) -> bool:
    """Tell by the header, or else by a first row that is a pose of a picture."""
    if _HEADER.search(text[:4096]):
        return True
    _, cells = next(_rows(text[:65536]), (0, []))
    if len(cells) != 10 or not (cells[0] + cells[8]).isdecimal():
        return False
    return all(map(is_number, cells[1:8])) and bool(_IMAGE.search(cells[9]))


def read_images(text: str, numbers: NumberParser, notes: list[str]) -> PlacedTable:
    """Read each camera's place and rotation, in the order of the images' names.

    COLMAP stores the world-to-camera rotation R and translation t, so the camera is at -Rᵀ t.
    """
    line_count = max(text.count("\n"), text.count("\r"), 1)
    if line_count > MAX_LINES:
        raise PathError(f"the file passes the limit of {MAX_LINES:,} lines; split it")
    with step(0.7):
        poses = list(islice(_poses(text, line_count), MAX_IMAGES + 1))
    if len(poses) > MAX_IMAGES:
        raise PathError(f"there are more images than the limit of {MAX_IMAGES:,}")
    if len(poses) < 2:
        raise PathError("a path needs at least two images")
    poses.sort(key=lambda pose: _natural_sort_key(pose[1][9]))
    lines, rows = zip(*poses, strict=True)
    values = np.column_stack(
        [numbers.read([row[i] for row in rows], lines, name) for i, name in enumerate(_FIELDS, 1)]
    )
    numbers.check_decimal_mark()
    wrong = np.abs(norm(values[:, :4]) - 1) > 0.02
    if wrong.any():
        raise at_line(lines[wrong.argmax()], "QW, QX, QY and QZ are not a rotation")
    to_world = from_quaternions(values[:, :4]).transpose(0, 2, 1)
    positions = -np.einsum("nij,nj->ni", to_world, values[:, 4:]) + 0.0
    notes.append(
        "Read as COLMAP cameras, in the order of their names. "
        "COLMAP knows neither scale nor which way is up"
    )
    rotations = to_quaternions(to_world * _TO_BLENDER_CAMERA)
    names = [row[9] for row in rows]
    return PlacedTable(positions, names, None, None, rotations, None, tuple(notes))


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, match in enumerate(_LINE.finditer(text), 1):
        line = match[1].strip(' \t,;"')
        if line and not line.startswith("#") and not _HEADER.match(line):
            gaps = r'[\s;"]+' if re.match(r'\d+"?[\s;]', line) else r'[\s,"]+'
            yield number, re.split(gaps, line, maxsplit=9)


def _poses(text: str, line_count: int) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that are poses. Tools often leave out the rows of 2D points."""
    after_pose = False
    for line, cells in _rows(text):
        rest = re.split(r'[\s;"]+|,(?=.*,)', cells[-1], maxsplit=2)
        # 2D points come in threes, so a row with a tenth number has an eleventh.
        has_name = len(cells) == 10 and (len(rest) == 1 or not all(map(is_number, rest[:2])))
        if has_name and cells[0].isdecimal() and cells[8].isdecimal():
            reach(line / line_count)
            yield line, cells
            after_pose = True
        elif after_pose and not has_name and _are_points(cells):
            after_pose = False
        else:
            raise at_line(line, "a COLMAP image needs an ID, seven numbers, a camera and a name")


def _are_points(cells: list[str]) -> bool:
    return len(cells) in (3, 6, 9, 10) and cells[2].lstrip("-").isdecimal()


def _natural_sort_key(name: str) -> list[str]:
    """Make a key that sorts "9.jpg" before "10.jpg"."""
    return [part.zfill(30) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]
