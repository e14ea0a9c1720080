"""The .blend files that releases have saved, and what Stop Following must leave of each."""

import bpy
from numpy.testing import assert_allclose

from scenes import action_curves, fcurves, ops, positions, select, update


def followers():
    found = (obj for obj in bpy.data.objects if obj.is_property_set("spline_follow"))
    return [obj for obj in found if obj.spline_follow.version]


def errors():
    return {obj.name: obj.spline_follow.error for obj in followers() if obj.spline_follow.error}


def move_every_path():
    """Returns the names of the followers that were not baked again."""
    before = {obj.name: obj.spline_follow.signature for obj in followers()}
    for obj in bpy.data.objects:
        if obj.is_property_set("spline_path") and obj.spline_path.version:
            (obj.spline_path.waypoints[0].object or obj.spline_path.source).location.y -= 0.125
    update()
    return {obj.name for obj in followers() if obj.spline_follow.signature == before[obj.name]}


def stop_all():
    select(*followers())
    ops.stop_following()
    assert not followers()
    players = [*bpy.data.objects, *bpy.data.cameras]
    assert not [
        each.name
        for each in players
        if any(point.type == "GENERATED" for c in fcurves(each) for point in c.keyframe_points)
    ]


def action_of(name):
    animation = bpy.data.objects[name].animation_data
    return animation and animation.action and animation.action.name


def bone_values(name, bone, channel):
    scene, found = bpy.context.scene, []
    for frame in (1, 30):
        scene.frame_set(frame)
        found.append(getattr(bpy.data.objects[name].pose.bones[bone], channel)[:])
    return found


def check_stopped_scene():
    assert action_of("Car") == "CarAction"
    assert_allclose(positions(bpy.data.objects["Car"], [1, 30]), [(0, 0, 7), (5, 5, 5)])


def check_stopped_studio():
    assert action_of("Keyed") == "KeyedAction"
    assert_allclose(positions(bpy.data.objects["Keyed"], [1, 30]), [(0, 0, 7), (5, 5, 7)])
    edited = action_curves(bpy.data.actions["Edited Edited"])
    assert 99 in [point.co.y for each in edited for point in each.keyframe_points]


def check_stopped_cast():
    objects = bpy.data.objects
    for bone in ("Left", "Right", "Still"):
        assert bone_values("Rig", bone, "location") == [(0, 0, 1), (0, 0, 7)]
    assert bone_values("Twin", "Left", "location") == [(0, 0, 2), (0, 0, 5)]
    assert bone_values("Snake", "B1", "rotation_quaternion") == [(1, 0, 0, 0), (1, 1, 0, 0)]
    assert objects["Eye"].data.lens == 90
    assert_allclose(positions(objects["Keyed"], [1, 30]), [(0, 0, 7), (5, 5, 5)])
    assert action_of("Twin") == action_of("Other Twin")
    played = [action_of(name) for name in ("Rig", "Keyed", "Walker", "Rooted", "Vehicle")]
    assert played == ["RigAction", "KeyedAction", "Walk", None, None]
    ours = ("Follow", "Earlier", "Edited")
    left = [each.name for each in bpy.data.actions if any(word in each.name for word in ours)]
    assert not left, left

    objects["Body"].name = "Shell"
    select(objects["Vehicle"])
    bpy.ops.spline_paths_ui.take_apart()
    assert len(objects["Shell"].children) == 4


def check_stopped(name):
    {"scene": check_stopped_scene, "studio": check_stopped_studio, "cast": check_stopped_cast}[
        name.split("_")[0]
    ]()
