"""A follower's motion as a table, which `read_points` reads again."""

from __future__ import annotations

import csv

import numpy as np

from ..math.arrays import chunks
from ..math.motion.trace import MotionSamples
from ..math.progress import tracked
from .conventions import Axes, Clock
from .output import File, replacing

_HEADER = (
    "name",
    "frame",
    "time",
    "distance",
    "x",
    "y",
    "z",
    "qw",
    "qx",
    "qy",
    "qz",
    "speed",
    "curvature",
)
# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def write_motion(
    file: File, name: str, trace: MotionSamples, clock: Clock, axes: str = "BLENDER"
) -> None:
    convert = Axes(axes)
    rotations = convert.cameras(trace.rotations) if trace.is_camera else trace.rotations
    table = np.column_stack(
        [
            trace.frames,
            clock.seconds(trace.frames),
            trace.travelled,
            convert.vectors(trace.positions),
            convert.quaternions(rotations),
            trace.speeds,
            trace.curvatures,
        ]
    )
    cell = f"'{name}" if name.lstrip(" ").startswith(_FORMULA) else name
    with replacing(file) as scratch:
        # Without the byte-order mark, spreadsheets read other letters than ASCII in a code page.
        encoding = "utf-8" if name.isascii() else "utf-8-sig"
        with scratch.open("w", encoding=encoding, newline="") as stream:
            csv.writer(stream).writerow(_HEADER)
            # Quoting the name keeps it one cell where the separator is a semicolon, too.
            writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
            for part in tracked(list(chunks(len(table)))):
                writer.writerows([cell, *row] for row in (np.round(table[part], 9) + 0.0).tolist())
