"""The settings of a follower (`obj.spline_follow`)."""

from bpy.types import Action, Object, PropertyGroup

from ...math.motion.motion import LAST_FRAME
from ...math.motion.orientations import ORIENTATIONS
from ...math.motion.plan import (
    CONVOYS,
    FOLLOWER_AXES,
    OFFSET_MODES,
    PROGRESS_MODES,
    REPEATS,
    SHAPES,
    Plan,
)
from ...math.motion.timings import TIMINGS
from . import events
from .props import (
    action_link,
    choice,
    ground_field,
    ground_link,
    group,
    length,
    link,
    number,
    seconds,
    stored,
    stored_link,
    switch,
    text,
    whole,
)

RIDE_GROUND = "Ride the surface of this object or collection"
PLAY_CYCLE = "Play this walk cycle by distance"
PLAY_IDLE = "Blend this action in while the walker stands"


def _frame(name: str, description: str, default: int) -> int:
    return whole(name, description, default, min=-LAST_FRAME, soft_max=LAST_FRAME)


def _acceleration(name: str, description: str, default: float) -> float:
    return number(name, description, default, unit="ACCELERATION", min=0)


class FollowArguments:
    """The settings that are also arguments of Follow Path: a `Plan`, and the spline to follow."""

    spline_index = whole("Spline", "Follow this spline of the curve, counted from 0", min=0)
    timing = choice("Timing", "Choose what decides the speed", TIMINGS, Plan.timing)
    frame_start = _frame("Start", "Set off on this frame", Plan.frame_start)
    frame_end = _frame("End", "Arrive on this frame", Plan.frame_end)
    speed = number(
        "Speed",
        "Travel this far each second: the starting speed for Gravity, the top speed for Cornering",
        Plan.speed,
        unit="VELOCITY",
        min=0,
    )
    start_offset = length("Start Offset", "Start this far along the path")
    reverse = switch("Reverse", "Travel from the end of the path to its start")
    repeat = choice("Repeat", "Choose what happens at the end of the path", REPEATS, Plan.repeat)
    ease_in = seconds("Ease In", "Take this long to get up to speed")
    ease_out = seconds("Ease Out", "Take this long to come to rest")
    smooth_speed = switch(
        "Smooth Speed", "Change speed gradually rather than at each waypoint", Plan.smooth_speed
    )
    use_holds = switch(
        "Wait at Holds", "Stop at each waypoint for its Hold, with the eases either side"
    )
    progress_mode = choice(
        "Measure", "Choose what Progress counts", PROGRESS_MODES, Plan.progress_mode
    )
    friction = number(
        "Friction",
        "Lose speed with this coefficient of rolling friction",
        min=0,
        soft_max=0.2,
        step=0.1,
        precision=3,
    )
    lateral_acceleration = _acceleration(
        "Grip", "Limit the sideways acceleration in corners", Plan.lateral_acceleration
    )
    acceleration = _acceleration(
        "Acceleration", "Limit how fast speed is gained", Plan.acceleration
    )
    braking = _acceleration("Braking", "Limit how fast speed is lost", Plan.braking)

    orientation = choice(
        "Orientation", "Choose where the follower faces", ORIENTATIONS, Plan.orientation
    )
    forward_axis = choice(
        "Facing", "Point this axis of the object forward", FOLLOWER_AXES, Plan.forward_axis
    )
    up_axis = choice("Up Axis", "Point this axis up", FOLLOWER_AXES, Plan.up_axis)
    bank = number(
        "Bank",
        "Lean into turns. 1 is the physical angle, and negative leans out",
        soft_min=-1,
        soft_max=2,
    )
    bank_smoothing = seconds(
        "Bank Smoothing", "Spread each change of lean over this long", Plan.bank_smoothing
    )
    look_ahead = length(
        "Look Ahead", "Face the place this far ahead, which calms the heading", min=0
    )

    whole_turns = switch(
        "Whole Turns", "Turn by as much as the waypoints' Z rotations differ, not by the short way"
    )

    shape = choice("Shape", "Choose which shape of the path to follow", SHAPES, Plan.shape)
    use_radius = switch("Scale by Radius", "Multiply the follower's scale by the curve's radius")

    side_offset = length("Side", "Travel this far to the right of the path, or left if negative")
    height_offset = length("Height", "Travel this far above the path")
    offset_mode = choice(
        "Offsets In", "Choose what the offsets measure", OFFSET_MODES, Plan.offset_mode
    )

    convoy = choice("Convoy", "Choose how several followers are spaced", CONVOYS, Plan.convoy)
    spacing = length("Spacing", "Keep this far behind the one ahead", Plan.spacing, min=0)
    delay = seconds("Delay", "Set off this long after the one ahead", Plan.delay)
    hitch = length("Hitch", "Hitch each trailer this far behind the axle of the one ahead")
    bogie_spacing = length(
        "Bogie Spacing", "Ride the path on two points this far apart, as a long car does", min=0
    )
    run_through = switch(
        "Enter and Leave", "Come in from before the start of an open path, and run on past its end"
    )

    ground_tilt = switch(
        "Tilt", "Tilt with the ground instead of staying upright", Plan.ground_tilt
    )
    ground_smoothing = length(
        "Smoothing", "Average the ground over this distance, which calms a camera", min=0
    )
    footprint = length(
        "Footprint", "Judge the tilt over this length. Zero uses the follower's own size", min=0
    )
    jumps = switch("Jumps", "Fly off ramps and crests, under the scene's gravity")

    bone = text("Bone", "Let this bone of the armature follow")
    chain = switch("Chain", "Lay the bone and its connected descendants along the path")
    stride = length("Stride", "Travel this far in each cycle. Zero measures it", min=0)
    plant_feet = switch("Plant Feet", "Hold each planted foot where it landed", Plan.plant_feet)
    feet = text("Feet", "Take these bones as the feet, with commas between. Empty finds them")

    tolerance = length(
        "Tolerance",
        "Keep only the keys needed to stay within this distance. Zero keys every frame",
        min=0,
        soft_max=1,
        step=0.1,
        precision=4,
    )
    angle_tolerance = number(
        "Angle",
        "Keep only the rotation keys needed to stay within this angle",
        Plan.angle_tolerance,
        subtype="ANGLE",
        min=0,
        soft_max=0.2,
    )
    use_lens = switch(
        "Lens",
        "Take field of view, focus and aperture from waypoints that are cameras",
        Plan.use_lens,
    )
    bake_properties = switch(
        "Driver Properties", "Bake path_distance, path_speed and path_turn as custom properties"
    )


class BakeRecord(PropertyGroup):
    """The stored part of a `Claim`: what is needed to give channels back."""

    # JSON: data path -> the value that it had before.
    channels = stored("")
    # JSON: data path -> the checksum of its curves when the original was copied.
    copied = stored("")
    # The action that holds the curves which the bake replaces, and their slot in it.
    original = stored_link(Action)
    original_slot = stored("")
    original_handle = stored(0)
    # For a claim in place, the name of its stamp on the action. Else what its stamps know it by.
    stamp = stored("")


class FollowSettings(FollowArguments, PropertyGroup):
    path = link("Path", "Follow this curve", curves_only=True)
    target = link("Target", "Look at this object")
    ground = ground_link(RIDE_GROUND)
    ground_name = ground_field(RIDE_GROUND)
    cycle = action_link("Cycle", PLAY_CYCLE)
    idle = action_link("Idle", PLAY_IDLE)
    progress = number(
        "Progress",
        "Place the follower along the path. Key this to time it",
        precision=3,
        step=1,
        options={"ANIMATABLE"},
        update=events.PROGRESS_CHANGED.as_update(),
    )
    live = switch("Live", "Bake again whenever the path or these settings change", True)
    use_timeline_markers = switch(
        "Timeline Markers", "Put a timeline marker on each frame that passes a marker of the path"
    )

    # The head of the convoy, whose settings count, and this car's place behind it.
    leader = stored_link(Object)
    rank = stored(0)
    # If this is the empty of a bone: whose.
    armature = stored_link(Object)

    # Results of the last bake.
    length = stored(0.0)
    duration = stored(0.0)
    mean_speed = stored(0.0)
    last_frame = stored(0)
    key_count = stored(0)
    rotation_key_count = stored(0)
    location_error = stored(0.0)
    angle_error = stored(0.0)
    used_stride = stored(0.0)
    found_feet = stored("")
    error = stored("")
    notices = stored("")

    version = stored(0)
    signature = stored("")
    scene_name = stored("")
    timeline_markers = stored("")
    object_record = group(BakeRecord)
    lens_record = group(BakeRecord)
    bone_record = group(BakeRecord)
