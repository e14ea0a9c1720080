"""Reading and writing the splines of curve objects, and reading those of Curves objects."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Final, cast

import bpy
import numpy as np
from bpy.types import Curve, Curves, Object, SplineBezierPoints, SplinePoints

from ...math import PathError, Spline
from ...math.arrays import STORABLE, Floats, angle_between, transform
from ...math.curves.spline import to_handles
from . import compat, curves_attributes, fcurves
from .data_blocks import live_update_error, require_local
from .rna import column, plain_values, set_column
from .typed import curve_data

# Blender's numbers for handle types.
FREE, AUTO, ALIGNED = 0, 1, 3

_CurveData = Curve | Curves

PATH_TILT: Final = "CARDINAL"

_BEZIER = {"co": 3, "handle_left": 3, "handle_right": 3, "tilt": 1}
_OTHER = {"co": 4, "tilt": 1}
_PRESERVED = ("radius", "weight_softbody")
HANDLE_TYPES = ("handle_left_type", "handle_right_type")

_MODIFIER = "The modifier {} on '{}' is ignored: its plain points are used"
_SHAPE_KEYS = "The shape keys of '{}' are ignored: its plain points are used"
_ANIMATED = "The points of '{}' are animated: only one of their shapes is used"
SHAPING = (_MODIFIER, _SHAPE_KEYS, _ANIMATED)


@dataclass
class Points:
    """One spline of a curve, in the curve's own space. `columns` are its points' properties."""

    type: str
    closed: bool
    columns: dict[str, Floats]
    # Only a spline of Curves data has these. A legacy spline holds its own.
    knots: curves_attributes.Knots | None = None

    @property
    def positions(self) -> Floats:
        return self.columns["co"][:, :3].astype(np.float64)

    def handles(self) -> tuple[Floats, Floats]:
        left, right = self.columns["handle_left"], self.columns["handle_right"]
        return left.astype(np.float64), right.astype(np.float64)


def is_curve(obj: Object | None) -> bool:
    """Whether it is a legacy curve or one of the newer Curves objects."""
    return obj is not None and obj.type in ("CURVE", "CURVES")


def is_hair(obj: Object) -> bool:
    """Whether it is a Curves object that grows on a surface, and so is hardly meant as a path."""
    return obj.type == "CURVES" and obj.data.surface is not None


def is_2d(obj: Object) -> bool:
    return obj.type == "CURVE" and curve_data(obj).dimensions == "2D"


def spline_count(obj: Object) -> int:
    data = _data(obj)
    return len(data.curves if isinstance(data, Curves) else data.splines)


def spline_types(obj: Object) -> list[str]:
    return [spline_type(obj, index) for index in range(spline_count(obj))]


def spline_type(obj: Object, index: int) -> str:
    data = _data_with(obj, index)
    return (
        curves_attributes.type_of(data, index)
        if isinstance(data, Curves)
        else data.splines[index].type
    )


def is_closed(obj: Object, index: int) -> bool:
    data = _data_with(obj, index)
    return (
        curves_attributes.is_closed(data, index)
        if isinstance(data, Curves)
        else data.splines[index].use_cyclic_u
    )


def active_index(obj: Object) -> int:
    """The number of the active spline. A Curves object has none, so its first stands in."""
    if isinstance(obj.data, Curves):
        return 0
    splines = curve_data(obj).splines
    return list(splines).index(splines.active) if len(splines) > 1 and splines.active else 0


def spline_of(obj: Object, index: int) -> bpy.types.Spline:
    """Blender's own spline, of a legacy curve."""
    return _data_with(obj, index).splines[index]


def read_points(obj: Object, index: int) -> Points:
    data = _data_with(obj, index)
    if isinstance(data, Curves):
        columns = curves_attributes.columns_of(data, index, obj.name)
        validate_and_flatten(obj, columns)
        kind, closed = (
            curves_attributes.type_of(data, index),
            curves_attributes.is_closed(data, index),
        )
        return Points(kind, closed, columns, curves_attributes.knots_of(data, index))
    spline = data.splines[index]
    columns = read_columns(spline, column_widths(spline))
    validate_and_flatten(obj, columns)
    return Points(spline.type, spline.use_cyclic_u, columns)


def column_widths(spline: bpy.types.Spline) -> dict[str, int]:
    """The properties that shape a spline, each with how many numbers it has."""
    return _BEZIER if spline.type == "BEZIER" else _OTHER


def read_columns(spline: bpy.types.Spline, widths: dict[str, int]) -> dict[str, Floats]:
    return {name: column(control_points(spline), name, width) for name, width in widths.items()}


def validate_and_flatten(obj: Object, columns: dict[str, Floats]) -> None:
    """Refuse values that are not finite, and set z and tilt to zero in place on a 2D curve."""
    for name, values in columns.items():
        if not np.isfinite(values).all():
            raise PathError(f"'{obj.name}' has a point that is NaN or infinite")
        if is_2d(obj) and name != "radius":
            values[(..., 2) if name != "tilt" else ...] = 0


def _data_with(obj: Object, index: int) -> _CurveData:
    """Return the object's curve data, or raise a `PathError` if it lacks this spline."""
    if not is_curve(obj):
        raise PathError(f"'{obj.name}' is not a curve")
    count = spline_count(obj)
    if not 0 <= index < count:
        raise PathError(f"'{obj.name}' has no spline {index}: it has {count}, counted from 0")
    return _data(obj)


def _data(obj: Object) -> _CurveData:
    return cast(_CurveData, obj.data)


def ignored_shaping(obj: Object) -> list[str]:
    """Return a notice for the modifiers, shape keys or animation that the rest shape ignores."""
    names = [f"'{each.name}'" for each in obj.modifiers if each.show_viewport or each.show_render]
    notices = [_MODIFIER.format(", ".join(names), obj.name)] if names else []
    moving = curves_attributes.POINT_PATHS if isinstance(obj.data, Curves) else "splines"
    if getattr(obj.data, "shape_keys", None):
        notices.append(_SHAPE_KEYS.format(obj.name))
    elif isinstance(obj.data, compat.Owner) and any(
        curve.data_path.startswith(moving) and not fcurves.is_generated(curve)
        for curve in compat.curves_of(obj.data)
    ):
        notices.append(_ANIMATED.format(obj.name))
    return notices


def write_path(obj: Object, spline: Spline, tilt: Floats, to_local: Floats, late: bool) -> bool:
    """Write `spline` to the curve object, and return whether anything changed.

    A curve that already matches to float32 precision is left untouched.
    """
    local = [transform(to_local, each) for each in to_handles(spline)]
    if not np.abs(local).max() < STORABLE:
        raise PathError("The path is too large for Blender to store")
    wanted = dict(zip(_BEZIER, (*local, tilt), strict=True))
    splines, count = curve_data(obj).splines, len(tilt)
    if len(splines) > 1:
        raise PathError("It has more splines than its own: delete or separate them in Edit Mode")
    fits = (
        len(splines) == 1 and splines[0].type == "BEZIER" and len(splines[0].bezier_points) == count
    )
    if fits and splines[0].use_cyclic_u == spline.closed:
        points = splines[0].bezier_points
        if all(
            np.abs(column(points, name, _BEZIER[name]) - values).max()
            <= 2.0**-23 * np.abs(values).max()
            for name, values in wanted.items()
        ):
            return False
    make_single(obj, late)
    splines = curve_data(obj).splines
    if not fits:
        material = splines[0].material_index if splines else 0
        splines.clear()
        splines.new("BEZIER").bezier_points.add(count - 1)
        splines[0].tilt_interpolation, splines[0].material_index = PATH_TILT, material
    splines[0].use_cyclic_u = spline.closed
    for name in HANDLE_TYPES:
        set_column(splines[0].bezier_points, name, np.full(count, FREE), np.uint8)
    for name, values in wanted.items():
        set_column(splines[0].bezier_points, name, values)
    obj.data.update_tag()
    return True


def make_single(obj: Object, late: bool = False) -> None:
    """Make the object's data single-user, before writing what no other object should get."""
    if obj.data.users - obj.data.use_fake_user > 1 or obj.data.library:
        if late:
            raise live_update_error(obj, "data", "use Object > Relations > Make Single User")
        obj.data = obj.data.copy()


def read_for_editing(obj: Object, index: int) -> Points:
    """As `read_points`, with every property that `write_points` must carry over."""
    if isinstance(obj.data, Curves):
        raise PathError(
            f"'{obj.name}' is a Curves object, whose points this tool cannot change: use Edit Mode"
        )
    require_local(curve_data(obj))
    if curve_data(obj).shape_keys:
        raise PathError(f"'{obj.name}' has shape keys, which changing its points would break")
    points, items = read_points(obj, index), control_points(spline_of(obj, index))
    points.columns |= {name: column(items, name) for name in _PRESERVED}
    if points.type == "BEZIER":
        points.columns |= {name: column(items, name, dtype=np.uint8) for name in HANDLE_TYPES}
    return points


def set_handles(points: Points, left: Floats, right: Floats) -> None:
    """Set handles, with types that leave them there: aligned where they are in line, else free."""
    is_aligned = angle_between(points.positions - left, right - points.positions) < 1e-4
    is_aligned &= (left != points.positions).any(axis=1) & (right != points.positions).any(axis=1)
    for name in HANDLE_TYPES:
        points.columns[name] = np.where(is_aligned, ALIGNED, FREE)
    points.columns["handle_left"], points.columns["handle_right"] = left, right


def write_points(obj: Object, index: int, points: Points) -> None:
    splines = curve_data(obj).splines
    count, before = len(points.positions), len(control_points(splines[index]))
    if count != before and any(modifier.type == "HOOK" for modifier in obj.modifiers):
        raise PathError(
            f"'{obj.name}' has a Hook modifier, which adding or removing points would break"
        )
    if count >= before:
        _fill(splines[index], points)
    else:  # Points cannot be removed, and a new spline goes last: remake this one and those after.
        later = [points] + [read_for_editing(obj, each) for each in range(index + 1, len(splines))]
        settings = [plain_values(spline) for spline in splines[index:]]
        for spline in splines[index:]:
            splines.remove(spline)
        for each, values in zip(later, settings, strict=True):
            spline = splines.new(values.pop("type"))
            _fill(spline, each)
            for name, value in values.items():
                if getattr(spline, name) != value:
                    setattr(spline, name, value)
    obj.data.update_tag()


def control_points(spline: bpy.types.Spline) -> SplineBezierPoints | SplinePoints:
    return spline.bezier_points if spline.type == "BEZIER" else spline.points


def _fill(spline: bpy.types.Spline, points: Points) -> None:
    items = control_points(spline)
    items.add(len(points.positions) - len(items))
    for name, values in points.columns.items():
        set_column(items, name, values, np.uint8 if name in HANDLE_TYPES else np.float32)
    spline.use_cyclic_u = points.closed  # Also makes Blender place its automatic handles.
