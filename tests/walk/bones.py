"""The steps of the walk for rigs whose bones follow."""

import bpy

from characters import snake, walker
from scenes import (
    action_curves,
    key,
)
from walk.belongings import gait_mark
from walk.reading import (
    armature_of,
    bone_paths,
    bones_of,
    empties_of,
    strips_of,
)

ORIENTATIONS = ["UPRIGHT", "MIN_TWIST", "LOOK_AT", "WAYPOINTS", "NONE"]


class BoneSteps:
    """A mix-in of `Walk`."""

    def follow_with_bones(self):
        """A bone, a chain or a walker."""
        choose = self.random.choice
        kind = choose(["bone", "bone", "chain", "chain", "cycle"])
        if kind == "bone":
            rig = choose([*self.pick(bones_of), None]) or self.rig()
            arguments = {"bone": choose(bones_of(rig)).name, "orientation": choose(ORIENTATIONS)}
        elif kind == "chain":
            rig, arguments = snake((0.5, 1, 0.7)), {"chain": True}
        else:
            rig = walker(ik=True)
            rig["gait"] = gait_mark(rig, rig.animation_data.action)
            arguments = {"cycle": rig.animation_data.action.name, "bone": choose(["", "root"])}
        self.select(rig)
        for path in self.pick(lambda obj: obj.type == "CURVE"):
            self.call("follow", path=path.name, frame_end=30, **arguments)

    def duplicate_rig(self):
        """With the empties of its bones that follow."""
        for rig in self.pick(empties_of):
            self.select(rig, *empties_of(rig))
            with self.harmless():
                bpy.ops.object.duplicate(linked=self.random.random() < 0.5)

    def switch_action(self):
        """A rig whose bone follows plays one of its earlier takes, or a new one."""
        for rig in self.pick(lambda obj: empties_of(obj) and "gait" not in obj):
            animation, rig["switched"] = rig.animation_data_create(), True
            takes = [each for each in bpy.data.actions if each.name.startswith("Take")]
            if animation.action:
                animation.action.use_fake_user = True
            animation.action = self.random.choice([*takes, None, None])
            if animation.action and hasattr(animation, "action_slot"):
                animation.action_slot = animation.action.slots[0]
            if animation.action is None:
                bone = rig.pose.bones[empties_of(rig)[0].spline_follow.bone]
                key(bone, "location", f1=self.value_for("location"))
                animation.action.name = "Take"

    def stop_a_bone(self):
        """Every take that had its bake, and that nothing else plays, is rid of it."""
        for empty in self.pick(armature_of):
            rig, stamp = armature_of(empty), empty.spline_follow.bone_record.stamp
            others = [obj for obj in bpy.data.objects if obj != rig and obj.animation_data]
            players = [obj.animation_data for obj in others]
            players += [strip for obj in bpy.data.objects for strip in strips_of(obj)]
            baked = [
                each
                for each in bpy.data.actions
                if each.name.startswith("Take") and stamp in each
                if each not in [player.action for player in players]
            ]
            if sum(each.spline_follow.bone_record.stamp == stamp for each in empties_of(rig)) > 1:
                baked = []  # A duplicate of the empty takes over.
            location = [each for each in bone_paths(empty) if each.endswith("location")]
            self.select(empty)
            self.call("stop_following", follower=empty.name)
            for action in baked:
                assert stamp not in action
                found = [each for each in action_curves(action) if each.data_path in location]
                assert not [each for each in found if each.keyframe_points[0].type == "GENERATED"]
