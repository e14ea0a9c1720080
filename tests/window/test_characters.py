"""Walkers, bones and chains with a real mouse, through edits and undo."""

import bpy
import numpy as np

from cases import Polyline
from characters import bone_matrices, rigged, skate, snake, walker
from scenes import controls, fcurves, key, keys_of, make_path, select
from terrain import hills, sheet
from window import pen
from window.checks import POINTS, assert_near, blocks, place, places, shown
from window.harness import named


def assert_no_errors():
    followers = [obj for obj in bpy.data.objects if obj.is_property_set("spline_follow")]
    assert not [obj.spline_follow.error for obj in followers if obj.spline_follow.error]


def on_show():
    """The keys of the rig, and the joints that the viewport draws."""
    rig = named("Rig").evaluated_get(bpy.context.view_layer.depsgraph)
    joints = [(*bone.head, *bone.tail) for bone in rig.pose.bones]
    return blocks(), keys_of(fcurves(named("Rig"))), np.array(joints), shown(named("Rig"))


async def assert_undoes(window, states):
    """Undo goes back through the states, and redo comes forth through them."""
    steps = [(window.undo, each) for each in states[-2::-1]]
    for step, wanted in steps + [(window.redo, each) for each in states[1:]]:
        await step()
        assert_no_errors()
        found = on_show()
        assert found[:2] == wanted[:2]
        assert_near(found[2], wanted[2])
        assert_near(found[3], wanted[3])


async def pose(window, *names):
    """Pose Mode, with these bones selected."""
    rig = named("Rig")
    select(rig)
    bpy.ops.object.mode_set(mode="POSE")
    for bone in rig.data.bones:
        bone.select = bone.name in names
    rig.data.bones.active = rig.data.bones[names[0]]
    await window.store()


async def drag_waypoint(window, name):
    """From Pose Mode and back to it, in three undo steps. Returns the state after each."""
    states = []
    for obj, change in ((named(name), "drag"), (named("Rig"), "pose")):
        bpy.ops.object.mode_set(mode="OBJECT")
        select(obj)
        if change == "pose":
            bpy.ops.object.mode_set(mode="POSE")
        await window.store()
        states.append(on_show())
        if change == "drag":
            await window.drag(-3, 2)
            states.append(on_show())
    assert_no_errors()
    return states


async def test_a_character_walks_a_drawn_path_over_hills_and_stops_at_a_hold(window):
    sheet(x=(-4, 12), y=(-4, 12), count=40)
    rig = walker()
    rig.animation_data.action.use_fake_user = True
    rig.animation_data.action = None
    key(rig.pose.bones["pelvis"], "location", f1=(0, 0, 0), f20=(0.01, 0, 0), f40=(0, 0, 0))
    rig.animation_data.action.name = "Idle"
    select(rig)
    window.space.region_3d.view_location, window.space.region_3d.view_distance = (4, 2, 0), 20
    await pen.draw(window, [(1, 1, 0), (4, 2, 0), (7, 1, 0)])
    states = [on_show()]
    await window.click_button("spline_paths.follow")
    states.append(on_show())
    settings = rig.spline_follow
    assert (settings.cycle.name, settings.idle.name) == ("Walk", "Idle")
    assert settings.ground.name == "Terrain"
    await window.type_into("spline_path.waypoints[1].hold", "48", across=0.72)
    states.append(on_show())
    await assert_undoes(window, states)

    rig, path = named("Rig"), named(bpy.context.window_manager.spline_paths_choice)
    frames = range(1, int(rig.spline_follow.last_frame) + 2)
    way = bone_matrices(rig, ["root"], frames)[0, :, :3, 3]
    assert 48 <= np.sum(np.linalg.norm(way - places(path)[1], axis=1) < 0.005) < 56
    assert_near(way[[0, -1]], places(path)[[0, -1]], 0.02)
    assert_near(way[:, 2], hills(*way.T[:2]), 0.05)
    assert skate(rig, ("a3", "b3"), frames, floor=hills) < 0.05


async def test_a_bone_follows_through_a_drag_other_keys_and_a_stop(window):
    make_path(POINTS)
    rigged([("Hand", "", (0, 5, 0), (0, 7, 0)), ("Other", "", (4, 5, 0), (4, 7, 0))])
    bpy.context.scene.frame_set(100)
    await pose(window, "Hand")
    states = [on_show()]
    await window.click_button("spline_paths.follow")
    assert bpy.context.mode == "POSE"
    states += [on_show(), *await drag_waypoint(window, "Point.1")]
    assert_near(states[-1][2][0, :3], place(named("Rig: Hand")))
    assert np.linalg.norm(states[-1][2][0] - states[1][2][0]) > 0.5

    await pose(window, "Other")
    states.append(on_show())
    await window.press("I")
    await window.settle()
    states.append(on_show())
    own = {name: keys for name, keys in states[-1][1].items() if "Other" in name[0]}
    assert own
    states += await drag_waypoint(window, "Point.2")
    await window.click_button("spline_paths.stop_following", across=0.65)
    states.append(on_show())
    assert states[-1][1] == own and "Rig: Hand" not in bpy.data.objects
    assert_near(states[-1][2], states[0][2])
    await assert_undoes(window, states)


async def test_a_selected_chain_follows_through_a_drag_and_a_stop(window):
    make_path(POINTS)
    names = [bone.name for bone in snake().pose.bones]
    bpy.context.scene.frame_set(100)
    await pose(window, *reversed(names))
    states = [on_show()]
    await window.click_button("spline_paths.follow")
    assert named("Rig: B0").spline_follow.chain
    states += [on_show(), *await drag_waypoint(window, "Point.1")]
    line = Polyline(controls(named("Path")), 1000)
    assert_near(line.project(states[-1][2].reshape(-1, 3))[1], 0)
    await window.click_button("spline_paths.stop_following", across=0.65)
    states.append(on_show())
    assert states[-1][:2] == states[0][:2]
    assert_near(states[-1][2], states[0][2])
    await assert_undoes(window, states)
