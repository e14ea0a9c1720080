"""Operators that start, bake and end the following of a path."""

from contextlib import suppress
from typing import Any

from bpy.props import StringProperty
from bpy.types import Context, Object, Operator

from ..math import PathError
from ..math.motion.orientations import ORIENTATIONS
from ..math.motion.plan import Plan
from ..scene import live
from ..scene.blender import clock
from ..scene.blender.blocks import by_name, require_local
from ..scene.blender.dependencies import Part
from ..scene.blender.rna import read_record
from ..scene.blender.sampler import Reach
from ..scene.commands import selection
from ..scene.following import followers
from ..scene.settings import links
from ..scene.settings.access import follow_settings, is_follower, is_path
from ..scene.settings.follow_settings import FollowArguments
from ..scene.settings.forms import draw_convoy, draw_timing, split
from .base import Command


def _named(context: Context, name: str) -> Object:
    obj: Object | None = context.scene.objects.get(name)
    if obj is None:
        raise PathError(f"There is no object named '{name}' in the scene")
    return obj


class Follow(FollowArguments, Command, Operator):
    """Move the selected objects along a path, baked to keyframes"""

    bl_idname = "spline_paths.follow"
    bl_label = "Follow Path"
    never_recalled = tuple(FollowArguments.__annotations__)

    path: StringProperty(
        name="Path",
        description="Follow this curve. Empty means the active one",
        options={"SKIP_SAVE"},
    )
    target: StringProperty(name="Target", description="Look at this object", options={"SKIP_SAVE"})

    @classmethod
    def why_not(cls, context: Context) -> str:
        if not context.selected_objects:
            return "Select the objects that should follow the path"
        return super().why_not(context)

    def invoke(self, context: Context, event: Any) -> Any:
        """From a click, several objects line up, and a camera among cameras flies through them."""
        curve = selection.curve_to_follow(context)
        objects = [obj for obj in context.selected_objects if obj != curve]
        if curve and len(objects) > 1 and not self.is_given("convoy"):
            with suppress(PathError):
                length = live.reader_of(context.scene).geometry(curve).track.arc.length
                longest = max(max(obj.dimensions[:]) for obj in objects) or 1.0
                self.convoy = "DISTANCE"
                self.spacing = min(1.25 * longest, length / (2 * len(objects)))
        shots = links.objects_of(curve) if curve and is_path(curve) else []
        all_cameras = shots and all(obj.type == "CAMERA" for obj in (*shots, *objects))
        if all_cameras and not self.is_given("orientation"):
            self.orientation = "WAYPOINTS"
        return self.execute(context)

    def run(self, context: Context) -> list[str]:
        path = _named(context, self.path) if self.path else selection.curve_to_follow(context)
        if path is None:
            raise PathError("Choose a path to follow: select a curve as well, or create one first")
        if path.type != "CURVE":
            raise PathError(f"'{path.name}' is not a curve")
        objects = by_name(obj for obj in context.selected_objects if obj != path)
        if not objects:
            raise PathError(f"'{path.name}' cannot follow itself: select the objects that should")
        objects.sort(key=lambda obj: obj != context.active_object)
        target = _named(context, self.target) if self.target else None
        for name, frame in zip(
            ("frame_start", "frame_end"), clock.inside(context.scene), strict=True
        ):
            if not self.is_given(name):
                setattr(self, name, frame)
        self.path = path.name

        parents = [obj.parent for obj in objects]
        live.catch_up(context.scene, filter(None, [path, target, *parents]))
        reader = live.reader_of(context.scene, Reach.OWN_SCENE)
        with live.baking(context.scene, objects):
            notices = followers.follow(
                objects, path, self.spline_index, read_record(Plan, self), target, reader
            )
        if self.is_clicked:
            selection.select_only(context, objects[::-1])
        return notices

    def draw(self, context: Context) -> None:
        layout = split(self.layout)
        layout.prop_search(self, "path", context.scene, "objects")
        curve: Object | None = context.scene.objects.get(self.path)
        if curve and curve.type == "CURVE" and len(curve.data.splines) > 1:
            layout.prop(self, "spline_index")
        draw_timing(layout, self)
        layout.prop(self, "repeat")
        layout.prop(self, "orientation")
        if ORIENTATIONS[self.orientation].uses_target:
            layout.prop_search(self, "target", context.scene, "objects")
        if len(context.selected_objects) > 1:
            draw_convoy(layout, self)


class FollowerCommand(Command):
    """Acts on the selected followers, or on the one that the sidebar names."""

    follower: StringProperty(
        name="Follower",
        description="Act on this object. Empty means the selected followers",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def why_not(cls, context: Context) -> str:
        if not any(map(is_follower, context.selected_objects)) and not selection.active_follower(
            context
        ):
            return "Select an object that follows a path"
        return super().why_not(context)

    def followers(self, context: Context) -> list[Object]:
        objects = [_named(context, self.follower)] if self.follower else context.selected_objects
        found = by_name(filter(is_follower, objects))
        if not found:
            raise PathError("Select an object that follows a path")
        return found


class Bake(FollowerCommand, Operator):
    """Bake the selected followers again. Keys edited by hand are kept in a copy of the action"""

    bl_idname = "spline_paths.bake"
    bl_label = "Bake"

    def run(self, context: Context) -> list[str]:
        objects = live.state.index.with_cars_behind(self.followers(context))
        live.catch_up_on(
            context.scene, [part for obj in objects for part in links.needs(Part(obj))]
        )
        reader = live.reader_of(context.scene, Reach.OWN_SCENE)
        with live.baking(context.scene, objects):
            notices = followers.bake([live.job_of(obj) for obj in objects], reader)
        return notices


class _Release(FollowerCommand):
    keep_keys = False

    def run(self, context: Context) -> list[str]:
        objects = self.followers(context)
        if self.keep_keys:  # The rest of a convoy would close up onto the cars that stay.
            objects = live.state.index.with_cars_behind([links.head_of(obj) for obj in objects])
        with live.editing(context.scene) as touched:
            notices = followers.release(objects, context.scene, self.keep_keys)
            touched += objects
        return notices


class StopFollowing(_Release, Operator):
    """Remove the baked keys, and restore the keys and transform that were there before"""

    bl_idname = "spline_paths.stop_following"
    bl_label = "Stop Following"


class KeepKeys(_Release, Operator):
    """Detach from the path, with any convoy, and keep the baked keys as ordinary animation"""

    bl_idname = "spline_paths.keep_keys"
    bl_label = "Keep Keys"
    keep_keys = True


class ExtendScene(FollowerCommand, Operator):
    """Move the end of the scene's frame range to the end of the motion"""

    bl_idname = "spline_paths.extend_scene"
    bl_label = "Extend Scene Range"

    def run(self, context: Context) -> None:
        require_local(context.scene)
        objects = live.state.index.with_cars_behind(self.followers(context))
        last = max(follow_settings(obj).last_frame for obj in objects)
        context.scene.frame_end = max(
            context.scene.frame_end, clock.scene_frame(context.scene, last)
        )
