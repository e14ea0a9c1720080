"""What the walk reads of a scene, with none of the extension's code."""

import json

import bpy

from scenes import action_curves, keys_of


def is_path(obj):
    return obj.is_property_set("spline_path") and obj.spline_path.version


def is_follower(obj):
    return obj.is_property_set("spline_follow") and obj.spline_follow.version > 0


def is_vehicle(obj):
    return obj.is_property_set("spline_vehicle") and obj.spline_vehicle.role == "VEHICLE"


def is_pivot(obj):
    return obj.is_property_set("spline_vehicle") and obj.spline_vehicle.role in (
        "BODY",
        "WHEEL",
        "STEERING",
    )


def wheels_of(obj):
    return [each for each in filter(is_pivot, obj.children) if each.spline_vehicle.role == "WHEEL"]


def head_of(obj):
    return obj.spline_follow.leader or obj


def sources_of(path):
    if not is_path(path):
        return []
    settings = path.spline_path
    return list(filter(None, [settings.source, *(item.object for item in settings.waypoints)]))


def shelved():
    """The objects of collections that the walk has unlinked from the scene."""
    return [obj for each in bpy.data.collections if each.use_fake_user for obj in each.all_objects]


def present():
    return sorted({*bpy.context.scene.objects, *shelved()}, key=lambda obj: obj.name)


def bones_of(obj):
    return list(obj.pose.bones) if obj.pose else []


def constraints_of(obj):
    return [each for holder in (obj, *bones_of(obj)) for each in holder.constraints]


def drivers_of(obj):
    return list(obj.animation_data.drivers) if obj.animation_data else []


def strips_of(owner):
    tracks = owner.animation_data.nla_tracks if owner.animation_data else ()
    return [strip for track in tracks for strip in track.strips]


def played(player):
    """The curves that animation data, or a strip, plays."""
    if not player or not player.action:
        return []
    if not hasattr(player, "action_slot"):
        return action_curves(player.action)
    if not player.action_slot or not player.action.layers:
        return []
    bag = player.action.layers[0].strips[0].channelbag(player.action_slot)
    return list(bag.fcurves) if bag else []


def baked_paths(owner):
    """The data paths that are taken over on an object, or on a follower's camera data."""
    if isinstance(owner, bpy.types.Object):
        record = is_follower(owner) and owner.spline_follow.object_record
        record = record or (is_pivot(owner) and owner.spline_vehicle.record)
    else:
        users = (obj for obj in bpy.data.objects if obj.data == owner and is_follower(obj))
        record = next((obj.spline_follow.lens_record for obj in users), None)
    return set(json.loads(record.channels or "{}")) if record else set()


def armature_of(obj):
    """The armature, if this is the empty of a bone that follows."""
    return obj.spline_follow.armature if is_follower(obj) and obj.spline_follow.bone else None


def bone_paths(empty):
    """The data paths that a bone's empty has taken over on its armature."""
    return set(json.loads(empty.spline_follow.bone_record.channels or "{}"))


def empties_of(rig):
    return [obj for obj in bpy.data.objects if armature_of(obj) == rig] if rig.pose else []


def taken_paths(obj):
    """Those of its own bake, and those of its bones that follow."""
    return baked_paths(obj).union(*map(bone_paths, empties_of(obj)))


def is_bake(action):
    return action is not None and "spline_paths" in action


def fingerprint(curve):
    """The channel and the keys of a curve, to know it again in any action."""
    return next(iter(keys_of([curve]).items()))


def pointers(struct):
    return [
        each.identifier
        for each in struct.bl_rna.properties
        if each.type == "POINTER" and each.fixed_type.identifier == "Object"
    ]


def read_by_blender(obj):
    found = [obj.parent]
    found += [getattr(each, name) for each in constraints_of(obj) for name in pointers(each)]
    found += [t.id for c in drivers_of(obj) for each in c.driver.variables for t in each.targets]
    return [each for each in found if isinstance(each, bpy.types.Object)]


def read_by_anyone(obj):
    found = read_by_blender(obj) + sources_of(obj) + empties_of(obj) + [armature_of(obj)]
    if is_follower(obj):
        settings = head_of(obj).spline_follow
        found += [settings.path, settings.target if settings.orientation == "LOOK_AT" else None]
        found.append(settings.ground)
    if obj.is_property_set("spline_road"):
        found += [obj.spline_road.path, obj.spline_road.ground]
    return list(filter(None, found))


def upstream(objects, reads=read_by_anyone):
    """These objects and all that they read."""
    found = list(objects)
    for obj in found:
        found += [each for each in dict.fromkeys(reads(obj)) if each not in found]
    return found
