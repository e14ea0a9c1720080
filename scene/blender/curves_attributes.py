"""Reading the splines of Blender's newer Curves data, which stores them as attributes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np
from bpy.types import Curves, FloatAttribute, IntAttribute
from numpy.typing import DTypeLike

from ...math import PathError
from ...math.arrays import Floats
from .rna import column

# In the order of Blender's numbers for them.
_TYPES = ("CATMULL_ROM", "POLY", "BEZIER", "NURBS")
_NORMAL, _ENDPOINT, _BEZIER, _ENDPOINT_BEZIER, _CUSTOM = range(5)
_VECTOR_HANDLE = 2

# How the data paths start that move the points.
POINT_PATHS = ("points", "curves", "position_data", "attributes")


@dataclass(frozen=True)
class Knots:
    """The order and the knot mode of a spline, which matter only if it is a NURBS."""

    order: int
    mode: int

    @property
    def endpoint(self) -> bool:
        return self.mode in (_ENDPOINT, _ENDPOINT_BEZIER)

    @property
    def bezier(self) -> bool:
        return self.mode in (_BEZIER, _ENDPOINT_BEZIER)

    @property
    def custom(self) -> bool:
        return self.mode == _CUSTOM

    def is_valid_for(self, count: int, closed: bool) -> bool:
        """Whether Blender can draw a NURBS through this many points."""
        if self.order < 2 or count < self.order + (self.mode == _BEZIER):
            return False
        return not (self.bezier and closed and count % (self.order - 1))


def type_of(data: Curves, index: int) -> str:
    number = _spline_value(data, "curve_type", index, 0)
    return _TYPES[int(np.clip(number, 0, len(_TYPES) - 1))]


def is_closed(data: Curves, index: int) -> bool:
    return bool(_spline_value(data, "cyclic", index, False))


def knots_of(data: Curves, index: int) -> Knots:
    return Knots(
        _spline_value(data, "nurbs_order", index, 4),
        _spline_value(data, "knots_mode", index, _NORMAL),
    )


def columns_of(data: Curves, index: int, name: str) -> dict[str, Floats]:
    """Return the properties of a spline's points, named and shaped as on a legacy spline."""
    spline, kind = data.curves[index], type_of(data, index)
    rows = slice(spline.first_point_index, spline.first_point_index + spline.points_length)
    positions, tilts = _vectors(data, "position", rows), _values(data, "tilt", rows, 0.0)
    if kind != "BEZIER":
        weights = _values(data, "nurbs_weight", rows, 1.0)
        return {"co": np.column_stack([positions, weights]), "tilt": tilts}
    if not all(side in data.attributes for side in ("handle_left", "handle_right")):
        raise PathError(f"'{name}' has a Bezier spline with no handles")
    left, right = _handles(data, rows, positions)
    return {"co": positions, "handle_left": left, "handle_right": right, "tilt": tilts}


def _handles(data: Curves, rows: slice, positions: Floats) -> tuple[Floats, Floats]:
    """Between two vector handles Blender draws a straight line, wherever they are stored."""
    left, right = _vectors(data, "handle_left", rows), _vectors(data, "handle_right", rows)
    arrives, leaves = (
        _values(data, name, rows, 0, np.int32) == _VECTOR_HANDLE
        for name in ("handle_type_left", "handle_type_right")
    )
    starts = np.flatnonzero(leaves & np.roll(arrives, -1))
    ends = (starts + 1) % len(positions)
    third = (positions[ends] - positions[starts]) / 3
    right[starts], left[ends] = positions[starts] + third, positions[ends] - third
    return left, right


def _attribute(data: Curves, name: str) -> FloatAttribute | IntAttribute | None:
    """The stubs give `data` only to the subclasses of `Attribute`."""
    return cast(FloatAttribute | IntAttribute | None, data.attributes.get(name))


def _spline_value(data: Curves, name: str, index: int, default: int) -> int:
    attribute = _attribute(data, name)
    is_set = attribute and attribute.domain == "CURVE"
    return int(attribute.data[index].value) if is_set else default


def _vectors(data: Curves, name: str, rows: slice) -> Floats:
    return column(_attribute(data, name).data, "vector", 3)[rows].copy()


def _values(
    data: Curves, name: str, rows: slice, default: float, dtype: DTypeLike = np.float32
) -> Floats:
    attribute = _attribute(data, name)
    if attribute is None or attribute.domain != "POINT":
        return np.full(rows.stop - rows.start, default, dtype)
    return column(attribute.data, "value", dtype=dtype)[rows].copy()
