"""The path at its selected waypoint, and what dragging a tangent, the roll or a width does."""

from __future__ import annotations

from dataclasses import dataclass
from math import atan2, degrees, radians, remainder, tau

import numpy as np
from bpy.types import Context, Object
from mathutils import Vector

from ..math.arrays import Floats, angle_between, cross, norm, transform, unit
from ..math.paths.data import tangents_of
from ..math.paths.shape import KINDS
from ..math.paths.track import Track
from ..scene import live
from ..scene.blender.sampler import Reach
from ..scene.paths import waypoints
from ..scene.settings.access import is_road, path_settings, road_settings
from ..scene.settings.path_settings import Waypoint
from .common import displayed_geometry, in_units
from .gizmo_base import Drag, Values, gizmo_path, selected_row
from .view_projection import View

TANGENTS, WIDTHS = ("tangent_in", "tangent_out"), ("width_left", "width_right")
_ROLL_STEP, _WIDTH_STEP = radians(5), 0.1
# Tangents that are within this angle are in line, and differ by rounding.
_ALIGNED_ANGLE = 1e-3
# A dial that faces the eye less than this is turned like a thumbwheel.
_EDGE_ON = 0.3


@dataclass(frozen=True)
class Joint:
    """A waypoint as the viewport shows it. Pairs are (in, out) or (left, right)."""

    path: Object
    row: int
    centre: Floats
    forward: Floats
    up: Floats
    tangents: Floats
    # The tangents that can be dragged, as indices.
    free_sides: tuple[int, ...]
    widths: Floats
    # What one unit of each width spans.
    outward: Floats

    @property
    def item(self) -> Waypoint:
        return path_settings(self.path).waypoints[self.row]

    def handle(self, side: int) -> Floats:
        """Where the curve's Bezier handle is."""
        return self.centre + self.tangents[side] * (1 if side else -1) / 3

    def edge(self, side: int) -> Floats:
        return self.centre + self.outward[side] * self.widths[side]


def selected_joint(context: Context) -> Joint | None:
    path = gizmo_path(context)
    if path is None or context.mode != "OBJECT" or not path.visible_get():
        return None
    row = selected_row(context, path)
    found = displayed_geometry(context, path) if row >= 0 else None
    if found is None or row >= len(found.track.waypoints):
        return None
    track, motion = found.track, found.motion_since(path)
    station, turn = track.arc.joints[[row]], motion[:3, :3]
    # As the cross-section of a road, which is mitred at a corner.
    before, after = (track.tangent(station + side * 1e-8 * track.arc.length) for side in (-1, 1))
    forward = unit(before + after) if norm(before + after)[0] > 1e-6 else after
    up = track.up(station, forward, _has_twisting_road(path))
    right = turn @ cross(forward, up)[0] / max(forward[0] @ after[0], 0.25)
    return Joint(
        path,
        row,
        transform(motion, track.spline.point(float(row))),
        unit(turn @ forward[0]),
        unit(turn @ up[0]),
        np.array([turn @ side[row] for side in tangents_of(track.spline)]),
        _free_sides(path, track, row),
        track.half_widths(station)[0],
        np.array([-right, right]),
    )


def _has_twisting_road(path: Object) -> bool:
    roads = [road_settings(obj) for obj in live.state.index.dependants(path) if is_road(obj)]
    return any(road.path == path and road.min_twist for road in roads)


def _free_sides(path: Object, track: Track, row: int) -> tuple[int, ...]:
    """Find the tangents that can be dragged.

    The end of an open path has only one. There are none if the waypoint's matrix is singular, or if
    the handles of a source curve decide the shape.
    """
    settings = path_settings(path)
    is_flat = (
        np.linalg.matrix_rank(np.array(waypoints.axes_object(path, row).matrix_world)[:3, :3]) < 3
    )
    if is_flat or waypoints.uses_source_handles(settings, KINDS[settings.kind].steered):
        return ()
    shapes = (row > 0, row < track.spline.segments)
    return tuple(side for side in (0, 1) if track.closed or shapes[side])


class TangentDrag(Drag):
    """Moves a handle in the view plane. The opposite one keeps its length and rotates with it."""

    name = "Drag Tangent"

    def __init__(self, context: Context, joint: Joint, view: View, side: int) -> None:
        self.item, self._joint, self._view, self._side = joint.item, joint, view, side
        self._may_break = not path_settings(joint.path).keep_aligned
        # A path is built from where its waypoints are on the first frame.
        path, transforms = joint.path, live.reader_of(context.scene, Reach.KEYS).transforms
        to_shown = np.array(path.matrix_world) @ np.linalg.pinv(
            waypoints.space_of(path, transforms)
        )
        axes = (to_shown @ transforms.matrix(waypoints.axes_object(path, joint.row)))[:3, :3]
        self._to_local, self._tangents = np.linalg.pinv(axes), joint.tangents
        if self.item.use_tangents and self._may_break:  # The curve lacks an open end's outer one.
            self._tangents = np.array([axes @ getattr(self.item, name) for name in TANGENTS])

    def values(self, moved: Floats, ctrl: bool) -> Values:
        joint, view, side = self._joint, self._view, self._side
        handle = joint.handle(side)
        anchor = joint.centre if np.isnan(view.pixels(handle)).any() else handle
        old, other = self._tangents[side], self._tangents[1 - side]
        new = old + (view.offset_by_pixels(anchor, moved) - anchor) * (3 if side else -3)
        if not (ctrl and self._may_break):
            other = _rotated_with(other, old, new)
        return {
            "use_tangents": True,
            TANGENTS[side]: self._to_local @ new,
            TANGENTS[1 - side]: self._to_local @ other,
        }

    def status(self, context: Context) -> str:
        if self._may_break:
            return "Tangent    Ctrl: this side only    Shift: slowly    Esc: cancel"
        return "Tangent, held in line by Keep Aligned    Shift: slowly    Esc: cancel"


def _rotated_with(other: Floats, old: Floats, new: Floats) -> Floats:
    """Rotate `other` as `old` was rotated to `new`, which keeps the angle between the tangents."""
    if not new.any():
        return other
    if angle_between(other, old) < _ALIGNED_ANGLE:
        return unit(new) * norm(other)
    turn = Vector(old.tolist()).rotation_difference(Vector(new.tolist()))
    return np.array(turn.to_matrix()) @ other


class WidthDrag(Drag):
    """Slides one edge along its side of the cross-section."""

    name = "Drag Width"

    def __init__(self, joint: Joint, view: View, side: int) -> None:
        self.item, self._joint, self._view, self._side = joint.item, joint, view, side

    def values(self, moved: Floats, ctrl: bool) -> Values:
        joint, view, side = self._joint, self._view, self._side
        edge, outward = joint.edge(side), joint.outward[side]
        anchor = joint.centre if np.isnan(view.pixels(edge)).any() else edge
        # The place on the cross-section that is nearest to the line of sight through the mouse.
        aim = view.offset_by_pixels(anchor, moved)
        view_direction = view.view_direction(aim)
        across = outward - view_direction * (outward @ view_direction)
        widths = joint.widths.copy()
        widths[side] += (aim - anchor) @ across / max(across @ across, 1e-4)
        if ctrl:
            widths[side] = round(widths[side] / _WIDTH_STEP) * _WIDTH_STEP
        return {"use_width": True, **dict(zip(WIDTHS, np.maximum(widths, 0), strict=True))}

    def status(self, context: Context) -> str:
        width = in_units(context, getattr(self.item, WIDTHS[self._side]), digits=3)
        return f"Width: {width}    Ctrl: snap    Shift: slowly    Esc: cancel"


class RollDrag(Drag):
    """Turns the roll dial, whose `radius` is in pixels. Whole turns of the mouse accumulate."""

    name = "Drag Roll"

    def __init__(self, joint: Joint, view: View, mouse: Floats, radius: float) -> None:
        self.item, self._joint, self._view, self._radius = joint.item, joint, view, radius
        self._start_offset = mouse - view.pixels(joint.centre)
        self._view_direction = view.view_direction(joint.centre)
        self._roll, self._turned = self.item.roll, 0.0

    def values(self, moved: Floats, ctrl: bool) -> Values:
        joint = self._joint
        if abs(self._view_direction @ joint.forward) < _EDGE_ON:
            nearest_moves = self._view.screen_direction(
                joint.centre, cross(self._view_direction, joint.forward)
            )
            self._turned = float(moved @ nearest_moves) / self._radius
        else:
            turned = self._dial_angle(self._start_offset + moved) - self._dial_angle(
                self._start_offset
            )
            self._turned += remainder(turned - self._turned, tau)
        roll = self._roll + self._turned
        return {"roll": round(roll / _ROLL_STEP) * _ROLL_STEP if ctrl else roll}

    def status(self, context: Context) -> str:
        return f"Roll: {degrees(self.item.roll):.1f}°    Ctrl: snap    Shift: slowly    Esc: cancel"

    def _dial_angle(self, offset: Floats) -> float:
        """Return the angle on the dial, from up towards the right, at an offset in pixels."""
        joint, view_direction = self._joint, self._view_direction
        spoke = self._view.offset_by_pixels(joint.centre, offset) - joint.centre
        spoke -= view_direction * (spoke @ joint.forward) / (view_direction @ joint.forward)
        return atan2(spoke @ cross(joint.forward, joint.up), spoke @ joint.up)
