"""The operator that gives a follower a trail."""

from bpy.props import FloatProperty
from bpy.types import Context, Operator

from ..scene.commands import selection, trails
from ..scene.settings.access import trail_settings
from ..scene.settings.trail_settings import TRAIL_LENGTH
from .base import Command


class Trail(Command, Operator):
    """Add a line that draws itself behind the active follower"""

    bl_idname = "spline_paths.trail"
    bl_label = "Add Trail"
    modes = ("OBJECT", "POSE")

    length: FloatProperty(name="Length", description=TRAIL_LENGTH, subtype="DISTANCE", min=0)
    thickness: FloatProperty(
        name="Thickness",
        description="Make the line this thick",
        default=0.1,
        subtype="DISTANCE",
        min=1e-4,
    )

    @classmethod
    def why_not(cls, context: Context) -> str:
        if selection.active_follower(context) is None:
            return "Select the follower that is to leave a trail"
        return super().why_not(context)

    def run(self, context: Context) -> list[str]:
        follower = selection.active_follower(context)
        assert follower is not None
        trail = trails.add_trail(follower, context.scene, self.length, self.thickness)
        selection.select_only(context, [trail])
        return trail_settings(trail).notices.splitlines()
