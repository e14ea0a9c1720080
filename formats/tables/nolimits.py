"""NoLimits 2 track tables: Y is up, and each point has a front, a left and an up vector."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...math.arrays import Floats, Ints, cross, dot, norm, unit
from ...math.curves.arclength import ArcLength
from ...math.curves.up_vectors import spline_frames
from ...math.paths.channels import waypoints_at
from ...math.paths.data import PathData
from ...math.paths.shape import Shape
from ...math.rotations import aim, from_quaternions, perpendicular, to_quaternions
from ..text import at_line
from .columns import AXES, Column
from .table import BankedTable, PointTable

_VECTORS = [side + axis for side in ("front", "up", "left") for axis in AXES]


def vector_columns(columns: list[Column], line: int) -> dict[str, Column]:
    """Find the columns of Front and Up, if the header is that of NoLimits."""
    named = {"".join(column.words): column for column in columns}
    # Other programs write a front and an up too, so it takes a left as well.
    if len({name[:-1] for name in _VECTORS if name in named}) < 3:
        return {}
    if not named.keys() >= {*_VECTORS[:6]}:
        raise at_line(line, "a NoLimits 2 table needs X, Y and Z of both Front and Up")
    return {name: named[name] for name in _VECTORS[:6]}


def to_banked_table(table: PointTable, values: dict[str, Floats], at: Ints) -> BankedTable:
    """Turn the table to Blender's axes, and give it the roll of its up vectors."""
    front, up = (
        unit(_z_up(np.column_stack([values[side + axis] for axis in AXES])))
        for side in ("front", "up")
    )
    flat = ~(norm(cross(front, up)) > 1e-3)
    if flat.any():
        raise at_line(at[flat.argmax()], "Front and Up must be two different directions")
    rows = waypoints_at(_z_up(table.positions))
    rotations = rows["rotation"] = to_quaternions(aim(front, perpendicular(up, front), "Y", "Z"))
    rolls = rotations_to_rolls(PathData(Shape(), rows)).waypoints["roll"]
    notes = (*table.notes, "Read as a NoLimits 2 track: Y is up, and Up gives the roll")
    positions = rows["position"].copy()
    return BankedTable(positions, table.names, table.times, rolls, rotations, table.widths, notes)


def _z_up(vectors: Floats) -> Floats:
    return vectors[:, [0, 2, 1]] * (1, -1, 1) + 0.0


def rotations_to_rolls(path: PathData) -> PathData:
    """Replace the waypoints' rotations by the rolls that give a follower the same up vectors."""
    rows = path.waypoints.copy()
    wanted = from_quaternions(rows["rotation"])[:, :, 2]
    if not path.shape.steered:
        rows["rotation"] = np.nan
    arc = ArcLength(replace(path, waypoints=rows).spline())
    tangents = arc.spline.tangent(np.arange(len(rows), dtype=float))
    unrolled = spline_frames(arc, min_twist=False).up(arc.joints[: len(rows)], tangents)
    angles = np.arctan2(dot(cross(tangents, unrolled), wanted), dot(unrolled, wanted))
    rows["roll"] = np.unwrap(angles)
    return replace(path, waypoints=rows)
