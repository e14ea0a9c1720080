"""All that is the user's, which our updates and operators must leave as it is."""

from contextlib import contextmanager
from dataclasses import dataclass, field
from zlib import crc32

import bpy

from scenes import action_curves
from walk.reading import (
    bones_of,
    constraints_of,
    drivers_of,
    empties_of,
    fingerprint,
    is_bake,
    is_path,
    played,
    sources_of,
    strips_of,
    taken_paths,
)

POSE = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")
# How a road or a marker of ours rides on its path.
CARRIER = "Carried by Path"


def settings_of(struct):
    found = {}
    for each in struct.bl_rna.properties:
        if not each.is_readonly and each.identifier != "active":
            value = getattr(struct, each.identifier)
            if isinstance(value, bpy.types.Object) and not value.users_collection:
                value = None  # It is deleted, and only a setting of ours has kept it in the file.
            # A pointer is given by its uid, and an array by its numbers.
            value = getattr(value, "session_uid", value)
            found[each.identifier] = str(value[:] if getattr(each, "is_array", 0) else value)
    return found


def gait_mark(rig, action):
    """A checksum of the constraints and the keys that make a walker step."""
    constraints = [
        settings_of(each) | {"target": getattr(each, "target", None) == rig}
        for each in constraints_of(rig)
    ]
    return str(crc32(repr((constraints, [*map(fingerprint, action_curves(action))])).encode()))


def _of_object(obj):
    """By (kind, data path or name)."""
    driven = {curve.data_path for curve in drivers_of(obj)}
    found = {("value", n): getattr(obj, n)[:] for n in (*POSE, *DELTAS) if n not in driven}
    found["mode", ""] = obj.rotation_mode
    for bone in bones_of(obj):
        for name in (each for each in POSE if bone.path_from_id(each) not in driven):
            # Playing a curve again can make 1e-32 of a zero.
            found["bone", bone.path_from_id(name)] = [round(v, 20) for v in getattr(bone, name)]
    for curve in played(obj.animation_data):
        found.setdefault(("keys", curve.data_path), set()).add(fingerprint(curve))
    found["constraints", ""] = [settings_of(c) for c in constraints_of(obj) if c.name != CARRIER]
    found["drivers", ""] = [(c.data_path, c.driver.expression) for c in drivers_of(obj)]
    found["strips", ""] = [
        (settings_of(each), [*map(fingerprint, played(each))]) for each in strips_of(obj)
    ]
    found["hidden", ""] = obj.hide_viewport
    return found


@dataclass
class Allowance:
    """What one step may change, because that is what it asks for."""

    # The uids of objects that may be moved.
    moved: set = field(default_factory=set)
    # The uids of objects that may only be turned.
    turned: set = field(default_factory=set)
    # Data paths whose keys may be replaced. The earlier keys must still be in the file.
    rekeyed: set = field(default_factory=set)
    # The uids of objects that play no action, and may get their original one back.
    restored: set = field(default_factory=set)


def _carrier_uid(obj):
    """That of its parent, or of the curve that carries it where parenting would slide it."""
    carrier = obj.parent or getattr(obj.constraints.get("Carried by Path"), "target", None)
    return carrier and carrier.session_uid


class Belongings:
    def __init__(self, edited=()):
        scene, objects = bpy.context.scene, bpy.data.objects
        self.stage = (
            (scene.frame_current, scene.frame_subframe, scene.frame_start, scene.render.fps),
            (scene.render.frame_map_old, scene.render.frame_map_new),
            [each.name for each in bpy.data.scenes],
            [each.name for each in bpy.data.collections if each.hide_viewport],
            [c.name for c in bpy.context.view_layer.layer_collection.children if c.exclude],
        )
        self.names = {obj.session_uid: obj.name for obj in objects}
        self.objects = {obj.session_uid: _of_object(obj) for obj in objects}
        self.baked = {obj.session_uid: taken_paths(obj) for obj in objects}
        self.parents = {obj.session_uid: _carrier_uid(obj) for obj in objects}
        self.paths = {
            obj.session_uid: (
                obj.spline_path.last_matrix[:],
                {each.session_uid for each in sources_of(obj)},
            )
            for obj in filter(is_path, objects)
        }
        # The curves that the user has made or edited, and that something plays.
        self.curves = {
            (obj.session_uid, mark)
            for obj in objects
            for (kind, data_path), marks in self.objects[obj.session_uid].items()
            if kind == "keys"
            for mark in marks
            if mark in edited
            or data_path not in self.baked[obj.session_uid]
            or not (is_bake(obj.animation_data.action) or empties_of(obj))
        }

    def assert_kept(self, allowed):
        now = Belongings()
        assert now.stage == self.stage
        moved = allowed.moved | self._carried(now)
        for uid in self.objects.keys() & now.objects.keys():
            old, new = self.objects[uid], now.objects[uid]
            ours = self.baked[uid] | now.baked[uid]
            for kind, name in old.keys() | new.keys():
                if name in ours or (kind == "keys" and name in allowed.rekeyed):
                    continue
                if uid in allowed.restored and kind in ("keys", "value", "bone"):
                    continue
                # Handing back a rotation also sets the property of the present rotation mode.
                is_rotation = kind == "value" and name.startswith("rotation_")
                if is_rotation and (uid in allowed.turned or self._turned(now, uid)):
                    continue
                if kind != "value" or uid not in moved:
                    same = old.get((kind, name)) == new.get((kind, name))
                    assert same, (
                        f"The {kind} {name} of {now.names[uid]} changed from "
                        f"{old.get((kind, name))!s:.300} to {new.get((kind, name))!s:.300}"
                    )
        self._assert_no_curve_lost(now)

    def _turned(self, now, uid):
        return any(name.startswith("rotation_") for name in self.baked[uid] - now.baked[uid])

    def _carried(self, now):
        """The waypoints of paths that have moved, and the children of what was deleted."""
        found = {uid for uid, parent in self.parents.items() if now.parents.get(uid) != parent}
        for uid, (matrix, sources) in now.paths.items():
            if self.paths.get(uid, [None])[0] != matrix:
                found |= sources
        return found

    def _assert_no_curve_lost(self, now):
        missing = {each for each in self.curves - now.curves if each[0] in now.objects}
        if missing:
            actions = (each for each in bpy.data.actions if each.users)
            stored = {fingerprint(curve) for each in actions for curve in action_curves(each)}
            lost = [(now.names[uid], mark[0]) for uid, mark in missing if mark not in stored]
            assert not lost, "Keys of the user's are gone from the file"


@contextmanager
def before_our_update(edited):
    """Gives a list, which gets the belongings as Blender's next update hands them to ours."""
    handlers = bpy.app.handlers
    seen, lists = [], (handlers.depsgraph_update_post, handlers.frame_change_post)

    def note(*_):
        if not seen:
            seen.append(Belongings(edited))

    for each in lists:
        each.insert(0, note)
    try:
        yield seen
    finally:
        for each in lists:
            each.remove(note)
