"""A seeded walk over every operator, mixed with Blender's own actions. `make soak` takes it far."""

import os
import random
from collections import Counter

import bpy
import numpy as np
import pytest

from cases import Polyline
from scenes import (
    action_curves,
    add,
    camera,
    controls,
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

STEPS = int(os.environ.get("SPLINE_PATHS_WALK_STEPS", "500"))
SEED = int(os.environ.get("SPLINE_PATHS_WALK_SEED", "0"))
# Each stretch starts from a new file, which keeps the scene, and so each step, small.
STRETCH = 250
MOST_OBJECTS = 70
KINDS = ["CATMULL_ROM", "HERMITE", "M_SPLINE", "BEZIER"]
TIMINGS = ["DURATION", "SPEED", "SEGMENTS", "ARRIVALS", "PROGRESS", "GRAVITY", "CORNERING"]
ORIENTATIONS = ["UPRIGHT", "MIN_TWIST", "LOOK_AT", "WAYPOINTS", "NONE"]
PLAIN_OPERATORS = [
    "add_waypoint", "add_from_view", "add_selected", "insert_waypoint", "remove_waypoint", "extend",
    "move_waypoint", "reverse", "face_along", "resample", "simplify", "find_worst_joint", "road",
    "add_marker", "remove_marker", "snap_to_waypoints", "make_plain",
]  # fmt: skip
FOLLOWER_OPERATORS = ["bake", "stop_following", "keep_keys", "extend_scene"]
FILES = {"path": "path.json", "motion": "motion.csv", "timing": "timing.json"}


def is_path(obj):
    return obj.is_property_set("spline_path") and obj.spline_path.version


def is_follower(obj):
    return obj.is_property_set("spline_follow") and obj.spline_follow.version


class Walk:
    def __init__(self, seed, folder):
        self.random, self.folder = random.Random(seed), folder
        self.finished = Counter()
        self.undoable = self.redoable = 0

    def pick(self, wanted=lambda obj: True, count=1):
        found = sorted(filter(wanted, bpy.context.scene.objects), key=lambda obj: obj.name)
        return self.random.sample(found, min(count, len(found)))

    def place(self):
        return [self.random.uniform(-9, 9) for _ in range(3)]

    def call(self, name, **arguments):
        """A refusal is fine, if it is a clear one that changes nothing."""
        before = snapshot()
        try:
            getattr(ops, name)(**arguments)
            self.finished[name] += 1
        except RuntimeError as error:
            assert "Traceback" not in str(error), error
            assert snapshot() == before, error

    def create(self):
        points = [self.place() for _ in range(self.random.randint(2, 5))]
        source = self.random.choice(["empties", "empties", "BEZIER", "NURBS", "anything"])
        if source == "anything":
            select(*self.pick(count=3))
        else:
            select(*(empties(points) if source == "empties" else [curve(points, source)]))
        self.call("create", kind=self.random.choice(KINDS), closed=self.random.random() < 0.3)

    def follow(self):
        choose = self.random.choice
        new = choose([add, camera])("Car", self.place())
        if self.random.random() < 0.5:  # A key that must still be in the file while its owner is.
            new["token"] = token = float(self.random.randint(1000, 9999))
            key(new, "location", f7=(token, 0, 0))
        select(*self.pick(count=choose([0, 0, 1])), new)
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
                convoy=choose(["NONE", "DISTANCE", "DELAY", "COUPLED"]),
                reverse=choose([False, True]),
                repeat=choose(["ONCE", "LOOP", "PING_PONG"]),
                bake_properties=choose([False, True]),
            )

    def tool(self):
        bpy.context.scene.cursor.location = self.place()
        select(*self.pick(is_path), *self.pick(count=self.random.randint(0, 1)))
        self.call(self.random.choice(PLAIN_OPERATORS))

    def smooth(self):
        select(*self.pick(lambda obj: obj.type == "CURVE", 2))
        if self.random.random() < 0.7:
            self.call(
                "smooth",
                method=self.random.choice(["FIVE_POINT", "ALIGN", "C2"]),
                strength=self.random.choice([0.5, 1]),
            )
        else:
            self.call("join", method=self.random.choice(["BLEND", "ALIGN", "C2"]))

    def follower_tool(self):
        select(*self.pick(is_follower))
        self.call(self.random.choice(FOLLOWER_OPERATORS))

    def files(self):
        kind = self.random.choice(list(FILES))
        select(*self.pick(is_follower))
        self.call(f"export_{kind}", filepath=str(self.folder / FILES[kind]))
        self.call(
            f"import_{kind.replace('motion', 'points')}", filepath=str(self.folder / FILES[kind])
        )

    def setting(self):
        choose = self.random.choice
        for path in self.pick(is_path):
            settings = path.spline_path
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
                ]
            )  # fmt: skip
            setattr(obj.spline_follow, name, choose(values))
            if name == "progress":
                obj.keyframe_insert("spline_follow.progress", frame=self.random.randint(1, 30))

    def move(self):
        for obj in self.pick():
            obj.location = self.place()
            obj.rotation_mode = self.random.choice(["XYZ", "ZXY", "QUATERNION"])

    def delete(self):
        select(*self.pick(count=1 + max(0, len(bpy.context.scene.objects) - MOST_OBJECTS)))
        bpy.ops.object.delete()

    def duplicate(self):
        select(*self.pick(count=4))
        bpy.ops.object.duplicate(linked=self.random.random() < 0.5)

    def rename(self):
        for obj in self.pick():
            obj.name = f"Renamed {self.random.randint(0, 99)}"

    def reparent(self):
        child, parent = [*self.pick(count=2), None, None][:2]
        above = parent
        while above and above != child:
            above = above.parent
        if child and not above:
            child.parent = parent

    def frame_rate(self):
        bpy.context.scene.render.fps = self.random.choice([12, 24, 30])
        bpy.context.scene.frame_end = 40

    def reload(self):
        before = snapshot()[0]
        reopen(self.folder / "walk.blend")
        assert all(each in before for each in snapshot()[0])
        self.undoable = self.redoable = -1

    def step(self):
        name = self.random.choice(
            ["create", "follow", "tool", "setting", "move"] * 3
            + ["tool", "smooth", "follower_tool", "files", "delete", "duplicate", "rename"]
            + ["reparent", "frame_rate", "reload", "undo", "undo", "redo"]
        )
        if len(bpy.context.scene.objects) > MOST_OBJECTS:
            name = "delete"
        if name == "undo" and self.undoable > 0:
            bpy.ops.ed.undo()
            self.undoable, self.redoable = self.undoable - 1, self.redoable + 1
        elif name == "redo" and self.redoable > 0:
            bpy.ops.ed.redo()
            self.undoable, self.redoable = self.undoable + 1, self.redoable - 1
        elif name not in ("undo", "redo"):
            if name in ("move", "reparent", "rename", "frame_rate"):
                undo_step(getattr(self, name))
            elif name == "delete" and self.random.random() < 0.5:
                undo_step(self.delete)
            else:
                getattr(self, name)()
                bpy.ops.ed.undo_push()
            self.undoable, self.redoable = min(self.undoable + 1, 20), 0
        update()
        return name


def check_scene():
    scene = bpy.context.scene
    stored = set()
    for action in filter(lambda each: each.users, bpy.data.actions):
        for each in action_curves(action):
            values = np.empty(2 * len(each.keyframe_points), np.float32)
            for name in ("handle_left", "handle_right", "co"):
                each.keyframe_points.foreach_get(name, values)
                assert np.isfinite(values).all(), action.name
            stored.update(values[1:2].tolist())
    for obj in scene.objects:
        assert np.isfinite(np.array(obj.matrix_world)).all(), obj.name
        assert "token" not in obj or obj["token"] in stored, f"{obj.name} lost its own keys"
        if is_follower(obj):
            check_follower(obj)
    outside = [obj.name for obj in bpy.data.objects if obj.name not in scene.objects and obj.users]
    assert all(is_held_by_deleted(name) for name in outside), outside


def is_held_by_deleted(name):
    """Nothing that is still in the scene keeps a deleted object alive."""
    obj = bpy.data.objects[name]
    return not [
        each
        for each in bpy.data.user_map(subset=[obj])[obj]
        if each.name in bpy.context.scene.objects and each.id_type == "OBJECT"
    ]


def check_follower(obj):
    head = (obj.spline_follow.leader or obj).spline_follow
    if obj.spline_follow.error or head.side_offset or head.path.data.splines[0].type != "BEZIER":
        return
    if obj.spline_follow.last_frame < 1 or head.timing == "ARRIVALS":
        return  # Its keys may not cover the frame that is looked at.
    found = controls(head.path)
    gap = Polyline(found, 300).project(np.array(obj.matrix_world.translation))[1][0]
    assert gap < 0.005 + head.tolerance + 1e-5 * np.abs(found).max(), obj.name


def unused_blocks():
    return {
        block.session_uid
        for blocks in (bpy.data.actions, bpy.data.curves, bpy.data.meshes, bpy.data.cameras)
        for block in blocks
        if not block.users
    }


@pytest.mark.parametrize("stretch", range(-(-STEPS // STRETCH)))
def test_random_walk(stretch, tmp_path):
    walk = Walk(1000 * SEED + stretch, tmp_path)
    bpy.context.scene.frame_end = 40
    bpy.ops.ed.undo_push()
    for number in range(STRETCH):
        unused = unused_blocks()
        name = walk.step()
        bpy.context.scene.frame_set(1)
        try:
            check_scene()
            if name not in ("delete", "undo", "redo", "reload", "follower_tool"):
                assert unused_blocks() <= unused, "A data-block leaked"
        except AssertionError as error:
            error.add_note(f"At step {number}, after {name}")
            raise
    assert len(walk.finished) > 12


def test_the_walk_knows_every_operator():
    named = {"create", "follow", "smooth", "join", "import_points", "import_path", "import_timing"}
    assert set(dir(ops)) == {
        *named,
        *PLAIN_OPERATORS,
        *FOLLOWER_OPERATORS,
        *(f"export_{kind}" for kind in FILES),
    }
