"""The settings of a trail (`obj.spline_trail`)."""

from bpy.types import PropertyGroup

from . import props

TRAIL_LENGTH = "Show this much of the line behind the follower. Zero shows all of it"


class TrailSettings(PropertyGroup):
    follower = props.link("Follower", "Draw the line behind this follower")
    length = props.length("Length", TRAIL_LENGTH, min=0)
    live = props.switch(
        "Live", "Redraw the trail when the motion changes. Switch off to edit the curve", True
    )

    version = props.stored(0)
    error = props.stored("")
    notices = props.stored("")
