"""The settings of a path (`obj.spline_path`) and of a road (`obj.spline_road`)."""

import bpy
import numpy as np
from bpy.types import Context, Object, PropertyGroup

from ...math.curves.arclength import INTEGRATIONS
from ...math.modes import Mode
from ...math.paths.ribbon import DEFAULT_TURN
from ...math.paths.shape import ENDS, KINDS, Shape
from ...math.rotations import AXES
from ..blender import editors, typed
from . import events
from .props import (
    choice,
    collection,
    ground_field,
    ground_link,
    length,
    link,
    list_index,
    number,
    stored,
    stored_link,
    stored_vector,
    switch,
    text,
    vector,
    whole,
)

LABELS = (
    Mode("LEFT", 0, "Left", "Mark a left turn"),
    Mode("RIGHT", 1, "Right", "Mark a right turn"),
    Mode("STRAIGHT", 2, "Straight", "Mark a straight"),
    Mode("TEXT", 3, "Text", "Use your own text"),
)
ORDERS = (
    Mode("NAME", 0, "Name", "Sort by name as people count: Point.2 before Point.10"),
    Mode("NEAREST", 1, "Nearest", "Start at the active object and go to the nearest each time"),
)
LAY_ON_GROUND = "Lay the road on this object or collection"
_IDENTITY = np.eye(4).ravel().tolist()


class ShapeArguments:
    """The settings that are also arguments of the operators that make a path."""

    kind = choice(
        "Kind",
        "Choose how the path bends between waypoints",
        KINDS,
        Shape.kind,
        update=events.KIND_CHANGED.as_update(),
    )
    closed = switch("Closed Loop", "Join the last waypoint back to the first")
    tension = number(
        "Tension", "Tighten the curve, from -5 (loose) to 1 (straight lines)", min=-5, max=1
    )
    smoothing = number(
        "Smoothing",
        "Divide the tangents by this, so that higher is tighter. 2 gives uniform Catmull-Rom",
        Shape.smoothing,
        min=1,
        max=10,
    )
    alpha = number(
        "Prevent Loops",
        "Allow for uneven gaps (alpha): 0 may make loops, 0.5 prevents them, 1 is roundest",
        Shape.alpha,
        min=0,
        max=1,
        subtype="FACTOR",
    )
    ends = choice(
        "Ends",
        "Choose how an open path leaves its ends",
        ENDS,
        Shape.ends,
    )
    order = choice(
        "Order",
        "Sort the waypoint objects",
        ORDERS,
        "NAME",
        update=events.ORDER_CHANGED.as_update(),
    )


def _switching_on(switch_name: str) -> events.Update:
    """The `update` of a value that counts only with its switch."""
    return events.SWITCHED_VALUE_SET.as_update(switch_name)


class Waypoint(PropertyGroup):
    object = link("Object", "Use this object's place as the waypoint")
    roll = number("Roll", "Lean followers and roads to the right at this waypoint", subtype="ANGLE")
    strength_in = number(
        "Strength In", "Scale the incoming handle. 1 is a third of the chord", 1, min=0, soft_max=3
    )
    strength_out = number(
        "Strength Out", "Scale the outgoing handle. 1 is a third of the chord", 1, min=0, soft_max=3
    )
    use_tension = switch("Own Tension", "Give this waypoint its own tension")
    tension = number(
        "Tension",
        "Tighten the curve at this waypoint",
        min=-5,
        max=1,
        update=_switching_on("use_tension"),
    )
    use_tangents = switch(
        "Own Tangents",
        "Set this waypoint's tangents by hand",
        update=events.TANGENTS_SWITCHED.as_update(),
    )
    tangent_in = vector(
        "In",
        "Arrive with this tangent, in the waypoint's own axes",
        subtype="XYZ",
        update=_switching_on("use_tangents"),
    )
    tangent_out = vector(
        "Out",
        "Leave with this tangent, in the waypoint's own axes",
        subtype="XYZ",
        update=_switching_on("use_tangents"),
    )
    use_width = switch("Own Width", "Give this waypoint its own widths for lanes and roads")
    width_left = length(
        "Left", "Reach this far to the left", 1, min=0, update=_switching_on("use_width")
    )
    width_right = length(
        "Right", "Reach this far to the right", 1, min=0, update=_switching_on("use_width")
    )
    logical_length = length(
        "Timed As",
        "Time the segment that starts here as if it were this long (Segments timing). "
        "Zero uses its real length",
        min=0,
    )
    use_arrival = switch(
        "Timed",
        "Reach this waypoint on a set frame (Arrivals timing)",
        update=events.ARRIVAL_SWITCHED.as_update(),
    )
    arrival_frame = number(
        "Arrival",
        "Reach this waypoint on this frame",
        1,
        step=100,
        precision=1,
        update=_switching_on("use_arrival"),
    )
    hold = number("Hold", "Wait here for this many frames", min=0, step=100, precision=1)
    reverses = switch(
        "Reverses", "Stop here and change between going forwards and backing up, without turning"
    )

    # Whether we made the object, and so may delete it with the waypoint.
    owned = stored(False)
    # Whether its own tangents only keep the shape that it had under another kind.
    kept_tangents = stored(False)
    # What a waypoint object would hold, for the points of a curve.
    use_rotation = stored(False)
    rotation = stored_vector((1, 0, 0, 0))
    use_lens = stored(False)
    lens = stored(0.0)
    use_focus = stored(False)
    focus_distance = stored(0.0)
    use_fstop = stored(False)
    fstop = stored(0.0)
    use_yaw = stored(False)
    yaw = stored(0.0)


class Marker(PropertyGroup):
    object = link("Object", "Mark the place on the path nearest to this object")
    label = choice("Label", "Label the path from here to the next marker", LABELS, "STRAIGHT")
    text = text("Text", "Label the path with this text")

    @property
    def display_label(self) -> str:
        return self.text if self.label == "TEXT" else self.label.lower()


def _get_active(settings: "PathSettings") -> int:
    """The list follows the viewport without any write: it looks up the active object."""
    items, obj = settings.waypoints, typed.view_layer_of(bpy.context).objects.active
    chosen = min(settings.chosen_waypoint, len(items) - 1)
    if settings.source or obj is None or chosen < 0 or items[chosen].object == obj:
        return chosen
    return next((row for row, item in enumerate(items) if item.object == obj), chosen)


def _set_active(settings: "PathSettings", row: int) -> None:
    settings.chosen_waypoint = max(row, 0)
    obj = settings.waypoints[row].object if 0 <= row < len(settings.waypoints) else None
    if obj:
        events.WAYPOINT_CHOSEN.send(settings, bpy.context, obj)


def _redraw(settings: PropertyGroup, context: Context) -> None:
    editors.tag_redraw(context.screen)


def _shown(name: str, description: str, default: bool) -> bool:
    return switch(name, description, default, update=_redraw)


class PathSettings(ShapeArguments, PropertyGroup):
    waypoints = collection(Waypoint)
    active_waypoint = list_index(
        "Waypoint", "Select this waypoint", get=_get_active, set=_set_active
    )
    forward_axis = choice(
        "Forward Axis", "Steer the path with this axis of each waypoint", AXES, Shape.forward_axis
    )
    keep_aligned = switch(
        "Keep Aligned",
        "Align the handles at every joint after each edit, so that the path has no corner",
    )
    play_waypoints = switch(
        "Play Waypoints", "Key the curve's points, so that it moves with its animated waypoints"
    )
    width = length(
        "Width", "Use this width for lanes and roads where a waypoint has none", Shape.width, min=0
    )
    integration = choice(
        "Integration",
        "Choose how length is measured, and so how followers are spaced",
        INTEGRATIONS,
        Shape.integration,
    )
    steps = whole(
        "Steps",
        "Take this many steps in each segment",
        Shape.steps,
        min=1,
        soft_max=200,
        max=100_000,
    )
    markers = collection(Marker)
    active_marker = list_index("Marker", "Edit this marker")

    show_overlay = _shown("Overlay", "Draw guides on this path while it is active", True)
    show_numbers = _shown("Numbers", "Show the number of each waypoint, and the markers", True)
    show_arrows = _shown("Direction", "Show which way the path runs", True)
    show_handles = _shown("Handles", "Show the tangent handles", False)
    show_comb = _shown("Curvature Comb", "Show how sharply the path bends", False)
    show_speed = _shown(
        "Speed", "Colour the path by its follower's speed, from blue (slow) to red (fast)", False
    )
    show_ticks = _shown("Time Ticks", "Mark where the follower is at equal times", False)
    comb_scale = number(
        "Comb Scale", "Scale the teeth of the comb", 1, min=0, soft_max=10, update=_redraw
    )
    tick_frames = whole(
        "Tick Frames", "Put this many frames between ticks", 12, min=1, update=_redraw
    )
    color = vector(
        "Colour",
        "Draw the overlay in this colour",
        subtype="COLOR_GAMMA",
        min=0,
        max=1,
        default=(0.2, 0.85, 1),
        update=_redraw,
    )

    version = stored(0)
    error = stored("")
    notices = stored("")
    chosen_waypoint = stored(0)
    # The curve and spline whose points are the waypoints, if any. At the last rebuild, it had so
    # many splines and this one was closed or not.
    source = stored_link(Object)
    source_spline = stored(0)
    source_splines = stored(0)
    source_closed = stored(False)
    # The object's matrix at the last rebuild, and how far it has been moved from its waypoints.
    last_matrix = stored_vector(_IDENTITY)
    shift = stored_vector(_IDENTITY)


class RoadSettings(PropertyGroup):
    path = link("Path", "Lay the road along this curve", curves_only=True)
    ground = ground_link(LAY_ON_GROUND)
    ground_name = ground_field(LAY_ON_GROUND)
    spline_index = whole("Spline", "Use this spline of the curve, counted from 0", min=0)
    use_widths = switch("Waypoint Widths", "Take the width from the path and its waypoints")
    width = length("Width", "Make the road this wide", Shape.width, min=0)
    angle = number(
        "Angle",
        "Turn by about this much from one face to the next",
        DEFAULT_TURN,
        subtype="ANGLE",
        min=0.004,
        max=0.8,
    )
    min_twist = switch(
        "Minimum Twist", "Twist as a Minimum Twist follower does, instead of staying upright"
    )
    live = switch(
        "Live", "Rebuild the road when its path changes. Switch off to edit the mesh", True
    )

    version = stored(0)
    error = stored("")
    notices = stored("")
