"""Steps with Blender's own animation tools. Each is one edit, with no operator and no update."""

from contextlib import suppress

import bpy

from scenes import drive, in_collection, key, push_down
from walk.belongings import CARRIER
from walk.reading import (
    baked_paths,
    bones_of,
    constraints_of,
    drivers_of,
    fingerprint,
    is_bake,
    is_follower,
    played,
    pointers,
    present,
    read_by_blender,
    strips_of,
    taken_paths,
    upstream,
)

COMMON_CONSTRAINTS = ["COPY_LOCATION", "COPY_TRANSFORMS", "CHILD_OF", "TRACK_TO", "FOLLOW_PATH"]
STRIP_SETTINGS = {
    "frame_start_ui": [-4, 1, 9],
    "scale": [0.5, 1, 2],
    "repeat": [0.5, 1, 2],
    "blend_in": [0, 5],
    "use_reverse": [False, True],
    "mute": [False, True],
    "extrapolation": ["NOTHING", "HOLD", "HOLD_FORWARD"],
    "blend_type": ["REPLACE", "COMBINE", "ADD"],
}
PROGRESS = "spline_follow.progress"


def choices(struct, name):
    return [item.identifier for item in struct.bl_rna.properties[name].enum_items]


def own_curves(obj):
    """The curves that the object plays, less those of a bake."""
    baked = baked_paths(obj)
    of_bones = taken_paths(obj) - baked
    return [
        curve
        for player in (obj.animation_data, *strips_of(obj))
        for curve in played(player)
        if curve.keyframe_points and not (curve.data_path in baked and is_bake(player.action))
        if curve.data_path not in of_bones
    ]


def baked_curves(obj):
    baked = baked_paths(obj)
    found = [curve for curve in played(obj.animation_data) if curve.data_path in baked]
    return found if found and is_bake(obj.animation_data.action) else []


class Rigging:
    """A mix-in of `Walk`."""

    def involved(self, wanted=lambda obj: True):
        """One object, or none. Mostly one that a follower depends on."""
        near = upstream(filter(is_follower, present())) if self.random.random() < 0.85 else []
        return self.pick(lambda obj: obj in near and wanted(obj)) or self.pick(wanted)

    def source_for(self, obj, wanted=lambda obj: True):
        """An object for `obj` to read. Blender evaluates a cycle of its own in no fixed way."""

        def fits(each):
            return wanted(each) and obj not in upstream([each], read_by_blender)

        moving = self.pick(lambda each: each.animation_data and fits(each))
        return moving if moving and self.random.random() < 0.7 else self.pick(fits)

    def value_for(self, name):
        low, high = {"location": (-9, 9), "scale": (0.5, 2)}.get(name, (-1, 1))
        return [self.random.uniform(low, high) for _ in range(4 if "quaternion" in name else 3)]

    def channel_of(self, holder):
        turn = "rotation_quaternion" if holder.rotation_mode == "QUATERNION" else "rotation_euler"
        return self.random.choice(["location", "location", turn, "scale"])

    def animate(self):
        for obj in self.involved():
            holder = self.random.choice([obj, *bones_of(obj)])
            name = self.channel_of(holder)
            # The check on a token looks for it in the first key of a curve.
            taken = taken_paths(obj) | ({"location"} if "token" in obj else set())
            if (name if holder == obj else holder.path_from_id(name)) not in taken:
                frames = self.random.sample(range(1, 41), 2)
                key(holder, name, **{f"f{frame}": self.value_for(name) for frame in frames})

    def bone_parent(self):
        for obj in self.involved():
            for rig in self.source_for(obj, bones_of):
                obj.parent, obj.parent_type = rig, "BONE"
                obj.parent_bone = self.random.choice(bones_of(rig)).name

    def add_constraint(self):
        for obj in self.involved():
            holder = self.random.choice([obj, *bones_of(obj)])
            # Blender's own Stretch To gives a matrix of NaN when its owner is at its target.
            kinds = [each for each in choices(bpy.types.Constraint, "type") if each != "STRETCH_TO"]
            kind = self.random.choice(self.random.choice([COMMON_CONSTRAINTS, kinds]))
            if holder != obj or kind not in ("IK", "SPLINE_IK"):
                constraint = holder.constraints.new(kind)
                if "target" in pointers(constraint):
                    self._point(constraint, "target")

    def _point(self, constraint, name):
        kind = {"SHRINKWRAP": "MESH", "GEOMETRY_ATTRIBUTE": "MESH"}.get(constraint.type)
        if constraint.type in ("FOLLOW_PATH", "CLAMP_TO", "SPLINE_IK"):
            kind = "CURVE"
        for target in self.source_for(constraint.id_data, lambda obj: kind in (None, obj.type)):
            setattr(constraint, name, target)
            if name == "target" and hasattr(constraint, "subtarget"):
                constraint.subtarget = self.random.choice(["", *(b.name for b in bones_of(target))])

    def _constraints(self):
        def own(obj):
            return [each for each in constraints_of(obj) if each.name != CARRIER]

        return [self.random.choice(own(obj)) for obj in self.involved(own)]

    def change_constraint(self):
        for constraint in self._constraints():
            settings = [
                each
                for each in constraint.bl_rna.properties
                if not each.is_readonly and each.type in ("BOOLEAN", "INT", "FLOAT", "ENUM")
                if getattr(each, "array_length", 0) <= 4
            ]
            if pointers(constraint) and self.random.random() < 0.2:
                self._point(constraint, self.random.choice(pointers(constraint)))
                continue
            for each in self.random.sample(settings, 2):
                with suppress(TypeError):  # Not every choice of space is offered everywhere.
                    setattr(constraint, each.identifier, self._any_value(constraint, each))

    def _any_value(self, struct, setting):
        if setting.type == "ENUM":
            return self.random.choice(choices(struct, setting.identifier) or [""])

        def one():
            if setting.type == "BOOLEAN":
                return self.random.random() < 0.5
            value = self.random.uniform(max(setting.soft_min, -3), min(setting.soft_max, 3))
            return round(value) if setting.type == "INT" else value

        return [one() for _ in range(setting.array_length)] if setting.is_array else one()

    def remove_constraint(self):
        for constraint in self._constraints():
            obj = constraint.id_data
            holder = next(h for h in (obj, *bones_of(obj)) if constraint in h.constraints[:])
            holder.constraints.remove(constraint)

    def add_driver(self):
        choose = self.random.choice
        for obj in self.involved():
            channels = [("location", 2), ("delta_location", 0), ("delta_rotation_euler", 1)]
            channels += [(bone.path_from_id("location"), 0) for bone in bones_of(obj)]
            channels += [(PROGRESS, -1)] * bool(is_follower(obj))
            channel = choose(channels)
            obj.driver_remove(*channel)
            sources = self.source_for(obj) if self.random.random() < 0.6 else []
            if not sources:
                drive(obj, *channel, choose(["frame / 40", "sin(frame / 9)"]))
                continue
            driver = drive(obj, *channel, "sin(var / 9)", sources[0], "location[1]")
            if self.random.random() < 0.5:
                driver.variables[0].type = "TRANSFORMS"

    def change_driver(self):
        for obj in self.involved(drivers_of):
            curve = self.random.choice(drivers_of(obj))
            if self.random.random() < 0.5:
                curve.driver.expression = f"0.7 * ({curve.driver.expression})"
            else:
                obj.animation_data.drivers.remove(curve)

    def push_down(self):
        for obj in self.involved(lambda obj: played(obj.animation_data)):
            push_down(obj)

    def change_strip(self):
        for obj in self.involved(strips_of):
            name, values = self.random.choice(list(STRIP_SETTINGS.items()))
            setattr(self.random.choice(strips_of(obj)), name, self.random.choice(values))

    def edit_key(self):
        for obj in self.involved(own_curves):
            curve = self.random.choice(own_curves(obj))
            point = self.random.choice(curve.keyframe_points[:-1] or curve.keyframe_points[:])
            for name in self.random.choice([["interpolation"], ["interpolation", "easing"]]):
                setattr(point, name, self.random.choice(choices(point, name)))
            if is_bake(curve.id_data):  # It may have been baked for another, or in the past.
                self.edited.add(fingerprint(curve))

    def edit_bake(self):
        for obj in self.pick(baked_curves):
            curve = self.random.choice(baked_curves(obj))
            self.random.choice(curve.keyframe_points[:]).co.y += self.random.uniform(1, 2)
            self.edited.add(fingerprint(curve))

    def pose(self):
        """A value on a keyed channel, which is not keyed itself."""

        def posable(obj):
            return [each for each in own_curves(obj) if each.data_path != PROGRESS]

        for obj in self.pick(lambda obj: is_follower(obj) and posable(obj)) + self.pick(posable):
            curve = self.random.choice(posable(obj))
            if not curve.data_path.startswith("["):
                obj.path_resolve(curve.data_path)[curve.array_index] = self.random.uniform(0.5, 2)

    def hide(self):
        how = self.random.choice(["object", "eye", "collection", "excluded", "unlinked"])
        objects = {*self.involved(self.is_loose), *self.involved(self.is_loose)}
        if how in ("object", "eye"):
            for obj in objects:
                obj.hide_set(True) if how == "eye" else setattr(obj, "hide_viewport", True)
            return
        group = in_collection(*sorted(objects, key=lambda obj: obj.name))
        if how == "collection":
            group.hide_viewport = True
        elif how == "excluded":
            bpy.context.view_layer.layer_collection.children[group.name].exclude = True
        else:
            group.use_fake_user = True
            bpy.context.scene.collection.children.unlink(group)

    @staticmethod
    def is_loose(obj):
        return obj.visible_get() and len(obj.users_collection) == 1

    def reveal(self):
        top, layer = bpy.context.scene.collection, bpy.context.view_layer
        for group in bpy.data.collections:
            if group.use_fake_user:
                top.children.link(group)
                group.use_fake_user = False
        for each in layer.layer_collection.children[:]:
            each.collection.hide_viewport = each.exclude = False
        for obj in bpy.context.scene.objects:
            if obj.hide_viewport:
                obj.hide_viewport = False
            if obj.hide_get():
                obj.hide_set(False)

    def stretch_time(self):
        render = bpy.context.scene.render
        render.frame_map_old, render.frame_map_new = self.random.choice(
            [(100, 100), (100, 100), (100, 200), (150, 100), (100, 70)]
        )

    def change_frame(self):
        subframe = self.random.choice([0, 0, 0.5])
        bpy.context.scene.frame_set(self.random.randint(-3, 45), subframe=subframe)
