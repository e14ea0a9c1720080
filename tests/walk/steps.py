"""The walk itself: our operators and settings, plain edits, undo, and the choice among them."""

import random
from collections import Counter
from contextlib import contextmanager

import bpy

from scenes import (
    add,
    armature,
    camera,
    curve,
    empties,
    key,
    ops,
    reopen,
    select,
    snapshot,
    undo_step,
    update,
)
from terrain import car_parts, sheet
from walk.belongings import Allowance, Belongings, before_our_update
from walk.bones import ORIENTATIONS, BoneSteps
from walk.reading import (
    drivers_of,
    is_follower,
    is_path,
    is_vehicle,
    present,
    sources_of,
)
from walk.rigging import PROGRESS, Rigging

MOST_OBJECTS = 40
# A follower with a longer motion is checked once, and then deleted for being slow.
MOST_FRAMES = 200
KINDS = ["CATMULL_ROM", "HERMITE", "M_SPLINE", "BEZIER"]
TIMINGS = ["DURATION", "SPEED", "SEGMENTS", "ARRIVALS", "PROGRESS", "GRAVITY", "CORNERING"]
PLAIN_OPERATORS = [
    "add_waypoint", "add_from_view", "add_selected", "insert_waypoint", "remove_waypoint", "extend",
    "move_waypoint", "reverse", "face_along", "resample", "simplify", "find_worst_joint", "road",
    "add_marker", "remove_marker", "snap_to_waypoints", "make_plain", "fly_through",
    "drop_waypoints",
]  # fmt: skip
FOLLOWER_OPERATORS = ["bake", "stop_following", "keep_keys", "extend_scene", "trail", "copies"]
FILES = {"path": "path.json", "motion": "motion.csv", "timing": "timing.json"}
# The operators whose job is to move or turn waypoints.
SHAPING = [
    "face_along", "reverse", "smooth", "join", "resample", "simplify", "snap_to_waypoints",
    "drop_waypoints",
]  # fmt: skip
CONVOYS = ["NONE", "DISTANCE", "DELAY", "COUPLED", "TOWED"]
# By step: how often it is taken. An edit changes Blender's data, and leaves the rest to an update.
EDITS = {
    "move": 3, "rename": 1, "reparent": 1, "frame_rate": 1, "animate": 3, "bone_parent": 2,
    "add_constraint": 2, "change_constraint": 3, "remove_constraint": 1, "add_driver": 1,
    "change_driver": 1, "push_down": 1, "change_strip": 1, "edit_key": 2, "edit_bake": 1, "pose": 3,
    "hide": 1, "reveal": 1, "stretch_time": 1, "change_frame": 1, "reshape_ground": 1,
    "switch_action": 2,
}  # fmt: skip
STEPS = EDITS | {
    "create": 3, "follow": 3, "tool": 9, "setting": 4, "smooth": 1, "follower_tool": 3, "files": 1,
    "rig": 1, "delete": 1, "duplicate": 1, "reload": 1, "undo": 3, "redo": 2,
    "drive": 1, "set_ground": 1, "follow_with_bones": 2, "follow_changing_shape": 1,
    "duplicate_rig": 1, "stop_a_bone": 1,
}  # fmt: skip


def is_slow(obj):
    return is_follower(obj) and obj.spline_follow.last_frame > MOST_FRAMES


def is_costly(obj):
    """A walker or a rider of a changing shape, which stays for only a few steps."""
    return is_follower(obj) and (obj.spline_follow.cycle or obj.spline_follow.shape == "EVALUATED")


def allowance(operator):
    if operator in SHAPING:
        paths = filter(is_path, bpy.data.objects)
        return Allowance(moved={obj.session_uid for path in paths for obj in sources_of(path)})
    # The Progress keys of a convoy's head go to the next car when it leaves.
    rekeys = operator in ("import_timing", "follow", "stop_following")
    allowed = Allowance(rekeyed={PROGRESS} if rekeys else set())
    if operator == "stop_following":
        allowed.restored = {
            obj.session_uid
            for obj in filter(is_follower, present())
            if obj.spline_follow.object_record.original and not obj.animation_data.action
        }
    return allowed


class Walk(Rigging, BoneSteps):
    def __init__(self, seed, folder, most_followers):
        self.most_followers = most_followers
        self.random, self.folder = random.Random(seed), folder
        self.finished = Counter()
        self.undoable = self.redoable = 0
        # The fingerprints of baked curves as the walk left them after editing them by hand.
        self.edited = set()

    def pick(self, wanted=lambda obj: True, count=1):
        found = sorted(filter(wanted, bpy.context.scene.objects), key=lambda obj: obj.name)
        return self.random.sample(found, min(count, len(found)))

    def select(self, *objects):
        update()
        select(*(obj for obj in objects if obj.visible_get()))

    @contextmanager
    def harmless(self, allowed=None):
        """What happens inside changes nothing of the user's."""
        update()
        before = Belongings(self.edited)
        yield
        update()
        before.assert_kept(allowed or Allowance())

    def place(self):
        return [self.random.uniform(-9, 9) for _ in range(3)]

    def call(self, name, **arguments):
        """A refusal is fine, if it is a clear one that changes nothing."""
        before = snapshot()
        try:
            with self.harmless(allowance(name)):
                getattr(ops, name)(**arguments)
            self.finished[name] += 1
        except RuntimeError as error:
            assert "Traceback" not in str(error), error
            after = snapshot()
            assert after == before, (error, [each for each in after[0] if each not in before[0]])

    def create(self):
        points = [self.place() for _ in range(self.random.randint(2, 5))]
        source = self.random.choice(["empties", "empties", "BEZIER", "NURBS", "anything"])
        if source == "anything":
            self.select(*self.pick(count=3))
        else:
            self.select(*(empties(points) if source == "empties" else [curve(points, source)]))
        self.call("create", kind=self.random.choice(KINDS), closed=self.random.random() < 0.3)

    def rig(self, name="Rig", location=None):
        rig = armature(name, location=location or self.place(), chained=self.random.random() < 0.5)
        for bone in rig.pose.bones:
            channel = self.channel_of(bone)
            key(bone, channel, f1=self.value_for(channel), f35=self.value_for(channel))
        return rig

    def follow(self):
        choose = self.random.choice
        new = choose([add, camera, self.rig])("Car", self.place())
        if self.random.random() < 0.5:  # A key that must still be in the file while its owner is.
            new["token"] = token = float(self.random.randint(1000, 9999))
            key(new, "location", f7=(token, 0, 0))
        self.select(*self.pick(count=choose([0, 0, 1])), new)
        for path in self.pick(lambda obj: obj.type == "CURVE"):
            self.call(
                "follow",
                path=path.name,
                frame_end=30,
                speed=20,
                timing=choose(TIMINGS),
                orientation=choose(ORIENTATIONS),
                target=self.pick()[0].name,
                bank=choose([0, 1]),
                convoy=choose(CONVOYS),
                bogie_spacing=choose([0, 0, 0, 1]),
                ground=self.ground().name if self.random.random() < 0.2 else "",
                reverse=choose([False, True]),
                repeat=choose(["ONCE", "LOOP", "PING_PONG"]),
                bake_properties=choose([False, True]),
            )

    def follow_changing_shape(self):
        for path in self.pick(lambda obj: is_path(obj) and sources_of(obj)):
            point = self.random.choice(sources_of(path))
            if not (is_follower(point) or "token" in point):
                key(point, "location", f1=point.location[:], f30=self.place())
            self.select(add("Car"))
            self.call("follow", path=path.name, frame_end=30, shape="EVALUATED")

    def ground(self):
        """The terrain, which is made if there is none."""
        for obj in self.pick(lambda obj: "terrain" in obj):
            return obj
        obj = sheet(x=(-25, 25), y=(-25, 25), count=6)
        obj["terrain"] = True
        return obj

    def set_ground(self):
        for obj in self.pick(is_follower):
            ground = self.random.choice([self.ground(), self.ground(), None])
            with self.harmless():
                obj.spline_follow.ground = ground

    def reshape_ground(self):
        for obj in self.pick(lambda obj: "terrain" in obj):
            for vertex in obj.data.vertices:
                vertex.co.z += self.random.uniform(-0.5, 0.5)
            obj.data.update()

    def drive(self):
        """Send the vehicle along a path. If there is none, make one with two wheels."""
        if not self.pick(is_vehicle):
            body, wheels = car_parts()
            bpy.data.batch_remove([each for obj in wheels[1::2] for each in (obj, obj.data)])
            self.select(body, *wheels[::2])
            self.call("vehicle")
        ground = self.random.choice(["", self.ground().name])
        self.select(*self.pick(is_vehicle), *self.pick(is_follower, self.random.randint(0, 1)))
        for path in self.pick(lambda obj: obj.type == "CURVE"):
            convoy = self.random.choice(CONVOYS)
            self.call("follow", path=path.name, frame_end=30, ground=ground, convoy=convoy)

    def tool(self):
        bpy.context.scene.cursor.location = self.place()
        self.select(*self.pick(is_path), *self.pick(count=self.random.randint(0, 1)))
        self.call(self.random.choice(PLAIN_OPERATORS))

    def smooth(self):
        self.select(*self.pick(lambda obj: obj.type == "CURVE", 2))
        if self.random.random() < 0.7:
            self.call(
                "smooth",
                method=self.random.choice(["FIVE_POINT", "ALIGN", "C2"]),
                strength=self.random.choice([0.5, 1]),
            )
        else:
            self.call("join", method=self.random.choice(["BLEND", "ALIGN", "C2"]))

    def follower_tool(self):
        self.select(*self.pick(is_follower))
        self.call(self.random.choice(FOLLOWER_OPERATORS))

    def files(self):
        kind = self.random.choice(list(FILES))
        self.select(*self.pick(is_follower))
        self.call(f"export_{kind}", filepath=str(self.folder / FILES[kind]))
        self.call(
            f"import_{kind.replace('motion', 'points')}", filepath=str(self.folder / FILES[kind])
        )

    def setting(self):
        allowed = Allowance()
        with self.harmless(allowed):
            changed = self._change_settings(allowed)
        for obj in changed:
            obj.keyframe_insert(PROGRESS, frame=self.random.randint(1, 30))

    def _change_settings(self, allowed):
        """Returns the followers whose Progress was set."""
        choose = self.random.choice
        for path in self.pick(is_path):
            settings, kind = path.spline_path, path.spline_path.kind
            setattr(
                settings,
                *choose(
                    [
                        ("kind", choose(KINDS)),
                        ("closed", not settings.closed),
                        ("tension", choose([-2, 0, 1])),
                    ]
                ),
            )
            if settings.kind != kind:  # Waypoints that now steer are turned to keep the shape.
                allowed.turned = {obj.session_uid for obj in sources_of(path)}
            for item in settings.waypoints[1:2]:
                setattr(
                    item,
                    choose(["roll", "hold", "logical_length", "width_left", "arrival_frame"]),
                    self.random.uniform(0, 9),
                )
        for obj in self.pick(is_follower):
            name, values = choose(
                [
                    ("timing", TIMINGS), ("orientation", ORIENTATIONS), ("side_offset", [0, 0, 1]),
                    ("tolerance", [0, 0.01]), ("ease_in", [0, 0.3]), ("look_ahead", [0, 2]),
                    ("use_timeline_markers", [True]), ("progress", [0.3, 0.8]),
                    ("shape", ["REST", "EVALUATED"]),
                    ("bogie_spacing", [0, 1]), ("hitch", [0, 0.5]), ("ground_smoothing", [0, 2]),
                ]
            )  # fmt: skip
            setattr(obj.spline_follow, name, choose(values))
            if name == "progress":
                return [obj]
        return []

    def move(self):
        for obj in self.pick():
            obj.location = self.place()
            obj.rotation_mode = self.random.choice(["XYZ", "ZXY", "QUATERNION"])

    def delete(self):
        surplus = max(0, len(present()) - MOST_OBJECTS)
        cars = max(0, sum(map(is_follower, present())) - self.most_followers)
        chosen = self.pick(is_slow) or self.pick(is_costly) or self.pick(is_follower, cars)
        self.select(*chosen, *self.pick(count=surplus + (not chosen)))
        bpy.ops.object.delete()

    def duplicate(self):
        self.select(*self.pick(count=4))
        with self.harmless():
            bpy.ops.object.duplicate(linked=self.random.random() < 0.5)

    def rename(self):
        for obj in self.pick():
            obj.name = f"Renamed {self.random.randint(0, 99)}"

    def reparent(self):
        for child in self.pick():
            for parent in self.source_for(child):
                child.parent, child.parent_type = parent, "OBJECT"

    def frame_rate(self):
        bpy.context.scene.render.fps = self.random.choice([12, 24, 30])
        bpy.context.scene.frame_end = 40

    def reload(self):
        scene = bpy.context.scene  # Opening a file drops unkeyed values, as this does.
        scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
        before = snapshot()[0]
        # Blender gives up on a driver whose target is deleted, and tries it again in a new file.
        lame = {o.name for o in present() if not all(c.driver.is_valid for c in drivers_of(o))}
        reopen(self.folder / "walk.blend")
        changed = [each for each in snapshot()[0] if each not in before]
        assert all(name in lame for name, *_ in changed), changed
        self.undoable = self.redoable = -1

    def edit(self, change, as_in_a_window, allowed=None):
        """Our reaction to a change, stored before or after the undo step, harms nothing."""
        seen = []

        def watched():
            change()
            with before_our_update(self.edited) as handed:
                if self.random.random() < 0.25:  # As in playback, the frame changes first.
                    self.change_frame()
                update()
            seen.append(handed[0] if handed else Belongings(self.edited))

        if as_in_a_window:
            undo_step(watched)
        else:
            watched()
            bpy.ops.ed.undo_push()
        update()
        seen[0].assert_kept(allowed or Allowance())

    def choose_step(self):
        objects = present()
        cars = list(filter(is_follower, objects))
        if (
            len(objects) > MOST_OBJECTS
            or len(cars) > self.most_followers
            or any(map(is_slow, cars))
            or (any(map(is_costly, cars)) and self.random.random() < 0.25)
        ):
            hidden = sum(not obj.visible_get() for obj in objects)
            return "reveal" if hidden and self.random.random() < 0.3 else "delete"
        is_idle = all(obj.spline_follow.error for obj in cars)
        if is_idle and self.random.random() < 0.3:
            return "follow" if any(obj.type == "CURVE" for obj in objects) else "create"
        return self.random.choices(list(STEPS), list(STEPS.values()))[0]

    def step(self, name):
        if name == "undo" and self.undoable > 0:
            bpy.ops.ed.undo()
            self.undoable, self.redoable = self.undoable - 1, self.redoable + 1
        elif name == "redo" and self.redoable > 0:
            bpy.ops.ed.redo()
            self.undoable, self.redoable = self.undoable + 1, self.redoable - 1
        elif name not in ("undo", "redo"):
            as_in_a_window = self.random.random() < 0.4
            if name in EDITS:
                self.edit(getattr(self, name), as_in_a_window)
            elif name == "delete" and as_in_a_window:
                self.edit(self.delete, as_in_a_window, Allowance(rekeyed={PROGRESS}))
            else:
                getattr(self, name)()
                bpy.ops.ed.undo_push()
            self.undoable, self.redoable = min(self.undoable + 1, 20), 0
        update()
