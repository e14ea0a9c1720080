"""The handles on the selected waypoint in the viewport: where they are, and how they look."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Context, Gizmo, GizmoGroup

from .. import translations
from ..math.arrays import Floats, cross, norm, unit
from ..scene.blender import editors, gpu_drawing
from ..scene.blender.typed import as_viewport
from ..scene.settings.access import path_settings
from .gizmo_base import Drag, HandleGizmo, HandleGizmoGroup, gizmo_path
from .view_projection import View, nearest_on_line
from .waypoint_handles import Joint, RollDrag, TangentDrag, WidthDrag, selected_joint

IN, OUT, LEFT, RIGHT, ROLL = range(5)
_NAMES = ("Tangent In", "Tangent Out", "Left Width", "Right Width", "Roll")
_WIDTH_COLOUR, _ROLL_COLOUR = (1.0, 0.8, 0.25, 1.0), (0.85, 0.55, 1.0, 1.0)
# In pixels: how near a knob the mouse must be, the smallest dead zone around the waypoint, the
# dial's radius, and the dial's smallest margin beyond the dead zone.
_PICK_DISTANCE, _DEAD_ZONE, _DIAL_RADIUS, _DIAL_MARGIN = 9, 10, 55, 32
# The radius of Blender's transform gizmos, as a multiple of the Gizmo Size preference.
_SINGLE_GIZMO, _COMBINED_GIZMO = 1.3, 1.75
_GIZMO_SIZE_BY_TOOL = {
    "builtin.move": _SINGLE_GIZMO,
    "builtin.rotate": _SINGLE_GIZMO,
    "builtin.scale": _SINGLE_GIZMO,
    "builtin.transform": _COMBINED_GIZMO,
}


@dataclass(frozen=True)
class HandleLayout:
    """The handles of a joint, in pixels."""

    joint: Joint
    view: View
    centre: Floats
    # The radius about the centre that is left to the waypoint and to Blender's own gizmo.
    dead_zone: float
    # By part: where the value is, and where its knob is. They differ inside the dead zone.
    tips: dict[int, Floats]
    knobs: dict[int, Floats]
    # The dial, starting at the track's up direction and turning to its right.
    ring: Floats
    radius: float

    def part_at(self, mouse: Floats) -> int:
        if norm(mouse - self.centre) < self.dead_zone:
            return -1
        reach = _PICK_DISTANCE * gpu_drawing.scale()
        distances = {part: float(norm(knob - mouse)) for part, knob in self.knobs.items()}
        if distances and min(distances.values()) <= reach:
            return min(distances, key=distances.__getitem__)
        return ROLL if nearest_on_line(self.ring, mouse)[0].min() <= reach * 2 / 3 else -1


def layout_of(context: Context) -> HandleLayout | None:
    joint, view = selected_joint(context), View.of(context)
    if joint is None or np.isnan(view.pixels(joint.centre)).any():
        return None
    centre, dead_zone, tips, knobs = view.pixels(joint.centre), _dead_zone_radius(context), {}, {}
    ends = {
        IN + side: (joint.handle(side), joint.forward * (2 * side - 1)) for side in joint.free_sides
    }
    ends |= {LEFT + side: (joint.edge(side), joint.outward[side]) for side in (0, 1)}
    min_distance = dead_zone + _PICK_DISTANCE * gpu_drawing.scale()
    for part, (end, outward) in ends.items():
        offset = end - joint.centre
        has_length = norm(offset) > 1e-3 * view.pixel_size(joint.centre)
        screen_direction = view.screen_direction(joint.centre, offset if has_length else outward)
        if screen_direction.any():
            tips[part] = view.pixels(end)
            is_clear = norm(tips[part] - centre) >= min_distance
            knobs[part] = tips[part] if is_clear else centre + min_distance * screen_direction
    radius = max(_DIAL_RADIUS * gpu_drawing.scale(), dead_zone + _DIAL_MARGIN * gpu_drawing.scale())
    spokes = gpu_drawing.circle(64) @ np.array([joint.up, cross(joint.forward, joint.up)])
    ring = view.pixels(joint.centre + spokes * radius * view.pixel_size(joint.centre))
    return HandleLayout(joint, view, centre, dead_zone, tips, knobs, ring, radius)


def _dead_zone_radius(context: Context) -> float:
    """Return the radius in pixels that is kept clear for Blender's own transform gizmo."""
    space, reach = as_viewport(context.space_data), 0.0
    if space.show_gizmo_tool:
        reach = _GIZMO_SIZE_BY_TOOL.get(editors.active_tool(context), 0.0)
    shown = [
        getattr(space, f"show_gizmo_object_{name}") for name in ("translate", "rotate", "scale")
    ]
    if space.show_gizmo_context and any(shown):
        reach = max(reach, _SINGLE_GIZMO if sum(shown) == 1 else _COMBINED_GIZMO)
    return max(_DEAD_ZONE, reach * context.preferences.view.gizmo_size) * gpu_drawing.scale()


class WaypointGizmo(HandleGizmo, Gizmo):
    bl_idname = "SPLINE_PATHS_GT_waypoint"

    def part_at(self, context: Context, mouse: Floats) -> int:
        layout = layout_of(context)
        return layout.part_at(mouse) if layout else -1

    def start_drag(self, context: Context, part: int, mouse: Floats) -> Drag | None:
        layout = layout_of(context)
        if layout is None:
            return None
        if part == ROLL:
            return RollDrag(layout.joint, layout.view, mouse, layout.radius)
        if part in (LEFT, RIGHT):
            return WidthDrag(layout.joint, layout.view, part - LEFT)
        return TangentDrag(context, layout.joint, layout.view, part - IN)

    def draw(self, context: Context) -> None:
        layout, highlighted = layout_of(context), self.highlighted_part
        if layout is None:
            return
        _draw_dial(layout, gpu_drawing.WHITE if highlighted == ROLL else _ROLL_COLOUR)
        tangent_colour = (*path_settings(layout.joint.path).color, 1.0)
        for part in layout.knobs:
            colour = tangent_colour if part in (IN, OUT) else _WIDTH_COLOUR
            _draw_knob(layout, part, gpu_drawing.WHITE if part == highlighted else colour)
        if highlighted >= 0 and not self.drag_state:
            corner = layout.knobs.get(highlighted, self.hover_position) + 12 * gpu_drawing.scale()
            gpu_drawing.text(corner, translations.label(_NAMES[highlighted]), gpu_drawing.WHITE)


def _draw_dial(layout: HandleLayout, colour: gpu_drawing.Colour) -> None:
    """Draw the roll dial, with a tick at the track's up direction. It is faint in the dead zone."""
    gpu_drawing.line(layout.ring, (*colour[:3], 0.3), 1)
    is_clear = norm(layout.ring - layout.centre) >= layout.dead_zone
    gpu_drawing.line(np.where(is_clear[:, None], layout.ring, np.nan), colour, 2)
    if is_clear[0]:
        spoke = unit(layout.ring[0] - layout.centre) * gpu_drawing.scale()
        gpu_drawing.line(layout.ring[0] + np.outer((-7, 7), spoke), colour, 3)


def _draw_knob(layout: HandleLayout, part: int, colour: gpu_drawing.Colour) -> None:
    """Draw a knob with a line to its value.

    A knob that was pushed out of the dead zone leaves a dot at its true position.
    """
    tip, knob = layout.tips[part], layout.knobs[part]
    gpu_drawing.line(np.array([layout.centre, knob]), (*colour[:3], 0.35), 1)
    gpu_drawing.line(np.array([layout.centre, tip]), colour, 1.5)
    if norm(tip - knob) > 0:
        gpu_drawing.knob(tip, 12, 2.5, colour)
    corners, radius = (20, 5.5) if part in (IN, OUT) else (4, 7)
    gpu_drawing.knob(knob, corners, radius, colour)


class WaypointGizmos(HandleGizmoGroup, GizmoGroup):
    bl_idname = "SPLINE_PATHS_GGT_waypoint"
    bl_label = "Waypoint Handles"
    bl_space_type = "VIEW_3D"

    @classmethod
    def poll(cls, context: Context) -> bool:
        is_on = context.mode == "OBJECT" and as_viewport(context.space_data).show_gizmo
        return is_on and gizmo_path(context) is not None

    def setup(self, context: Context) -> None:
        self.gizmos.new(WaypointGizmo.bl_idname)
