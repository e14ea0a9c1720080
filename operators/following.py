"""Operators that start, bake and end the following of a path."""

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Action, Context, Event, Object, Operator, PoseBone

from ..math import PathError
from ..math.motion.plan import Plan
from ..scene import live
from ..scene.blender import clock
from ..scene.blender.curves import is_curve, spline_count
from ..scene.blender.data_blocks import by_name, require_local
from ..scene.blender.dependencies import Part
from ..scene.blender.rna import read_record
from ..scene.blender.sampler import Reach
from ..scene.blender.typed import OperatorResult
from ..scene.characters import bone_empties, bone_poses, cycle_guesses
from ..scene.commands import copies, create, following, selection
from ..scene.following.jobs import Inputs
from ..scene.settings import grounds, links
from ..scene.settings.access import follow_settings, is_follower
from ..scene.settings.follow_settings import PLAY_CYCLE, PLAY_IDLE, RIDE_GROUND, FollowArguments
from ..scene.settings.forms import draw_all, draw_convoy, split
from . import redo
from .base import Command
from .click_defaults import Click, choose


def _named(context: Context, name: str) -> Object:
    obj: Object | None = context.scene.objects.get(name)
    if obj is None:
        raise PathError(f"There is no object named '{name}' in the scene")
    return obj


def _action(name: str) -> Action | None:
    action: Action | None = bpy.data.actions.get(name)
    if name and action is None:
        raise PathError(f"There is no action named '{name}'")
    return action


def _action_names(operator: Operator, context: Context, typed: str) -> list[str]:
    return [action.name for action in bpy.data.actions]


class Follow(FollowArguments, Command, Operator):
    """Move the selected objects along a path, baked to keyframes"""

    bl_idname = "spline_paths.follow"
    bl_label = "Follow Path"
    never_recalled = tuple(FollowArguments.__annotations__)
    modes = ("OBJECT", "POSE")

    path: StringProperty(
        name="Path",
        description="Follow this curve. Empty means the active one",
        options={"SKIP_SAVE"},
    )
    target: StringProperty(name="Target", description="Look at this object", options={"SKIP_SAVE"})
    ground: StringProperty(
        name="Ground", description=RIDE_GROUND, options={"SKIP_SAVE"}, search=grounds.choices
    )
    cycle: StringProperty(
        name="Cycle", description=PLAY_CYCLE, options={"SKIP_SAVE"}, search=_action_names
    )
    idle: StringProperty(
        name="Idle", description=PLAY_IDLE, options={"SKIP_SAVE"}, search=_action_names
    )
    guess: BoolProperty(
        name="Guess",
        description="Choose all that is not given, as a click on the button does",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def why_not(cls, context: Context) -> str:
        if not any(is_curve(obj) for obj in context.scene.objects):
            return "There is no path to follow: draw or create one first"
        if context.mode == "POSE":
            return ""
        if not context.selected_objects:
            return "Select the objects that should follow the path"
        if selection.is_button(context):
            curve = selection.curve_to_follow(context)
            if curve is None:
                return "Choose the path to follow, in the field beside this"
            if not selection.riders(context, curve):
                return "Select the objects that should follow the path"
        return super().why_not(context)

    @property
    def _guesses(self) -> bool:
        return self.is_clicked or self.guess

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        self._choose_defaults(context)
        return self.execute(context)

    def _choose_defaults(self, context: Context) -> None:
        curve = context.scene.objects.get(self.path) or selection.curve_to_follow(context)
        objects = self._objects(context, curve) if curve and is_curve(curve) else []
        click = Click(context.scene, curve, objects, selection.selected_bones(context))
        for name, value in choose(click, self._given()).items() if objects else ():
            setattr(self, name, value)

    def _given(self) -> set[str]:
        return set(filter(self.is_given, self.properties.keys()))

    def _objects(self, context: Context, path: Object) -> list[Object]:
        """The active one first, and the rest by name."""
        objects = [obj for obj in selection.whole_vehicles(context.selected_objects) if obj != path]
        if context.mode == "POSE" or self.bone or self.chain or self.cycle:
            return self._armatures(context)
        if self._guesses:
            objects = selection.riders(context, path) or objects
        leading = context.active_object, selection.active_vehicle(context)
        return sorted(by_name(objects), key=lambda obj: obj not in leading)

    def _armatures(self, context: Context) -> list[Object]:
        """The active armature, and for a cycle alone the other selected ones too."""
        active = context.active_object
        objects = dict.fromkeys([active, *by_name(context.selected_objects)])
        found = [obj for obj in objects if obj and obj.type == "ARMATURE"]
        return found[:1] if context.mode == "POSE" or self.bone or self.chain else found

    def _bones(self, context: Context, armature: Object) -> list[PoseBone]:
        """The pose bones that are to follow, if any."""
        if self.bone:
            return [bone_poses.bone_named(armature, self.bone)]
        bones = selection.selected_bones(context)
        if context.mode == "POSE" and not bones:
            raise PathError("Select the bones that should follow the path")
        if self.chain or self._guesses:  # Their descendants come along.
            bones = [bone for bone in bones if set(bones).isdisjoint(bone.parent_recursive)]
        return bones or ([bone_poses.longest_chain(armature)] if self.chain else [])

    def _path_and_objects(self, context: Context) -> tuple[Object, list[Object]]:
        """Find what is to be followed and what is to follow it, or say what is missing."""
        path = _named(context, self.path) if self.path else selection.curve_to_follow(context)
        if path is None:
            raise PathError("Choose a path to follow: select a curve as well, or create one first")
        if not is_curve(path):
            raise PathError(f"'{path.name}' is not a curve")
        objects = self._objects(context, path)
        if not objects and (self.bone or self.chain or self.cycle):
            raise PathError("A bone, a chain or a cycle needs an armature: select one")
        if not objects:
            raise PathError(f"'{path.name}' cannot follow itself: select the objects that should")
        return path, objects

    def run(self, context: Context) -> list[str]:
        given = () if self.is_clicked else self._given()
        if self.guess and not self.is_clicked:
            self._choose_defaults(context)
        path, objects = self._path_and_objects(context)
        target = _named(context, self.target) if self.target else None
        first, last = clock.inside(context.scene)
        for name, frame in (("frame_start", first), ("frame_end", last)):
            if not self.is_given(name):
                setattr(self, name, frame)
        self.path = path.name

        parents = [obj.parent for obj in objects]
        live.catch_up(context.scene, filter(None, [path, target, *parents]))
        ground = grounds.named(self.ground)
        live.catch_up_on(
            context.scene, links.surface_parts(grounds.members(ground, objects[0], path, objects))
        )
        walk, idle = _action(self.cycle), _action(self.idle)
        if walk and ground and not self.is_given("ground_tilt"):
            self.ground_tilt = cycle_guesses.is_on_all_fours(objects[0], walk, context.scene)
        inputs = Inputs(path, self.spline_index, target, ground, walk, idle, self.feet)
        reader, plan = live.reader_of(context.scene, Reach.OWN_SCENE), read_record(Plan, self)
        bones, home = (
            self._bones(context, objects[0]),
            create.collection_of(objects[0], context.scene),
        )
        with (
            live.state.paused(),
            bone_empties.made_for(bones, home) as empties,
            live.baking(context.scene, empties or objects),
        ):
            notices = following.follow(empties or objects, inputs, plan, reader, given)
        if self._guesses:
            selection.select_only(context, objects[::-1])
        return notices

    @redo.disable_when_outdated
    def draw(self, context: Context) -> None:
        """Draw only what the click guessed."""
        layout = split(self.layout)
        layout.prop_search(self, "path", context.scene, "objects")
        curve: Object | None = context.scene.objects.get(self.path)
        if curve and is_curve(curve) and spline_count(curve) > 1:
            layout.prop(self, "spline_index")
        layout.prop(self, "forward_axis")
        layout.prop(self, "ground")
        if any(obj.type == "ARMATURE" for obj in context.selected_objects):
            draw_all(layout, self, "cycle", "idle", "chain")
        if len(context.selected_objects) > 1:
            draw_convoy(layout, self)


class FollowerCommand(Command):
    """Acts on the selected followers, or on the one that the sidebar names."""

    modes = ("OBJECT", "POSE")

    follower: StringProperty(
        name="Follower",
        description="Act on this object. Empty means the selected followers",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def why_not(cls, context: Context) -> str:
        # A script may name a follower that is not selected.
        if not any(map(is_follower, live.state.index.objects(live.state.index.nodes))):
            return "Select an object that follows a path"
        return super().why_not(context)

    def followers(self, context: Context) -> list[Object]:
        objects = [_named(context, self.follower)] if self.follower else context.selected_objects
        if context.mode == "POSE" and not self.follower:
            objects = [context.active_object]
        meant = (
            selection.empties_meant(context, obj) or [obj]
            for obj in selection.whole_vehicles(objects)
        )
        found = by_name({obj for each in meant for obj in each if is_follower(obj)})
        if not found:
            raise PathError("Select an object that follows a path")
        return found


class Bake(FollowerCommand, Operator):
    """Bake the selected followers again. Keys edited by hand are kept in a copy of the action"""

    bl_idname = "spline_paths.bake"
    bl_label = "Bake Again"

    def run(self, context: Context) -> list[str]:
        objects = live.state.index.with_cars_behind(self.followers(context))
        live.catch_up_on(
            context.scene, [part for obj in objects for part in links.needs(Part(obj))]
        )
        reader = live.reader_of(context.scene, Reach.OWN_SCENE)
        with live.baking(context.scene, objects):
            notices = following.bake(objects, reader)
        return notices


class AddCopies(FollowerCommand, Operator):
    """Duplicate the follower with all its parts, as a convoy behind it. The meshes are shared"""

    bl_idname = "spline_paths.copies"
    bl_label = "Add Copies"

    count: IntProperty(
        name="Count", description="Add this many copies", default=2, min=1, soft_max=20, max=1000
    )

    def run(self, context: Context) -> list[str]:
        found, shown = self.followers(context), selection.active_follower(context)
        follower = shown if shown in found else found[0]
        live.catch_up_on(context.scene, links.needs(Part(follower)))
        return copies.add(follower, self.count, context.scene)


class _Release(FollowerCommand):
    keep_keys = False

    def run(self, context: Context) -> list[str]:
        objects = self.followers(context)
        if self.keep_keys:  # The rest of a convoy would close up onto the cars that stay.
            objects = live.state.index.with_cars_behind([links.head_of(obj) for obj in objects])
        with live.editing(context.scene) as touched:
            notices = following.stop(objects, context.scene, self.keep_keys)
            empties = [obj for obj in objects if follow_settings(obj).bone and obj.type == "EMPTY"]
            touched += [obj for obj in objects if obj not in empties]
            bone_empties.remove(empties)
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
