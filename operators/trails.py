"""The operator that gives a follower a trail."""

from bpy.props import FloatProperty
from bpy.types import Context, Operator

from ..scene import live
from ..scene.commands import create, selection
from ..scene.following import trails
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
        follower, scene = selection.active_follower(context), context.scene
        assert follower is not None
        live.catch_up(scene, [follower])
        with live.editing(scene) as touched:
            home = create.collection_of(follower, scene)
            touched.append(trails.new_trail(follower, scene, home, self.length, self.thickness))
        selection.select_only(context, touched)
        return trail_settings(touched[0]).notices.splitlines()
