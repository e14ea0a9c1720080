"""Operators for camera moves: taking shots, and flying through them."""

from collections.abc import Iterable

import numpy as np
from bpy.props import BoolProperty
from bpy.types import Context, Object, Operator

from ..math import PathError
from ..math.paths.channels import waypoints_at
from ..scene.blender.transforms import Transforms
from ..scene.blender.typed import as_viewport
from ..scene.commands import create, fly_through, selection
from ..scene.kinds.camera import is_path_of_shots
from ..scene.paths import shots
from .base import Command
from .waypoints import WaypointCommand

# The viewport's focal length is for a sensor twice as wide as a camera's.
_VIEW_LENS = 0.5


def _named_shots(objects: Iterable[Object]) -> list[Object]:
    return [
        obj for obj in fly_through.unused_cameras(objects) if obj.name.startswith(fly_through.SHOT)
    ]


class AddFromView(WaypointCommand, Operator):
    """Add a camera that sees what the viewport sees: to the active path, or else as a loose shot"""

    bl_idname = "spline_paths.add_from_view"
    bl_label = "Add from View"

    # As the Add Shot button, it leaves a path alone that is not made of shots.
    only_to_shots: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def why_not(cls, context: Context) -> str:
        if context.space_data is None or context.space_data.type != "VIEW_3D":
            return "Use this in a 3D Viewport"
        return (
            super().why_not(context) if selection.active_path(context) else Command.why_not(context)
        )

    def run(self, context: Context) -> list[str] | None:
        space = as_viewport(context.space_data)
        matrix = np.array(space.region_3d.view_matrix.inverted())
        shot = waypoints_at(np.zeros((1, 3)))
        shot["lens"] = space.lens * _VIEW_LENS
        camera = space.camera if space.region_3d.view_perspective == "CAMERA" else None
        if camera and camera.type == "CAMERA":
            shots.read([camera], shot, Transforms.now())
        path = selection.active_path(context)
        if path and (is_path_of_shots(path) or not self.only_to_shots):
            return self.add(context, matrix, shot)
        # Earlier shots stay selected, ready for Fly Through or Create Path.
        earlier = _named_shots(context.selected_objects)
        collection = create.writable(context.collection, context.scene)
        selection.select_only(
            context,
            [*earlier, create.new_waypoint(fly_through.SHOT, matrix, shot[0], collection, 1.0)],
        )
        return None


def _source(context: Context) -> Object | list[Object] | None:
    """The selected cameras, or else the active path of shots, or else the scene's loose shots."""
    selected = fly_through.unused_cameras(context.selected_objects)
    path = selection.active_path(context)
    if len(selected) > 1:
        return selected
    if is_path_of_shots(path):
        return path
    loose = _named_shots(context.scene.objects)
    return loose if len(loose) > 1 else None


class FlyThrough(Command, Operator):
    """Make a path through the shots, and a camera that follows it and becomes the scene's"""

    bl_idname = "spline_paths.fly_through"
    bl_label = "Fly Through"

    @classmethod
    def why_not(cls, context: Context) -> str:
        if _source(context) is None:
            return "Add two or more shots first, or select two or more cameras"
        return super().why_not(context)

    def run(self, context: Context) -> list[str]:
        source = _source(context)
        if source is None:
            raise PathError(self.why_not(context))
        camera, notices = fly_through.make(context.scene, context.collection, source)
        selection.select_only(context, [camera])
        return notices
