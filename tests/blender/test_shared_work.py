"""Followers that are updated together, and what an update leaves alone."""

from importlib import import_module

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN
from scenes import (
    add,
    armature,
    copying,
    drive,
    empties,
    fcurves,
    follow,
    in_collection,
    key,
    make_path,
    matrices,
    ops,
    path_through,
    positions,
    push_down,
    select,
    sight_error,
    update,
    waypoints,
)
from terrain import car_parts, vehicle

FRAMES = (1, 7, 20.5, 33, 40)
pytestmark = pytest.mark.usefixtures("short_scene")


@pytest.fixture
def ours(extension):
    return lambda name: import_module(f"{extension.__name__}.{name}")


def drag(path, row=4):
    waypoints(path)[row].location.x += 1
    update()


def test_followers_updated_together_move_as_each_would_alone(ours, monkeypatch):
    path = make_path()
    settings = [{"side_offset": side, "start_offset": abs(side)} for side in (-0.5, -0.1, 0.2, 0.5)]
    settings += [{"side_offset": 0.2, "reverse": True}, {"height_offset": 1}, {}]
    settings += [{"side_offset": 0.3, "offset_mode": "WIDTH"}, {"side_offset": 0.3, "bank": 1}]
    cars = [follow(path, **each) for each in settings]
    spread, batches = ours("math.lanes.offsets").OffsetBasis, []
    lay = spread.offsets
    monkeypatch.setattr(
        spread, "offsets", lambda s, shifts: batches.append(len(shifts)) or lay(s, shifts)
    )
    drag(path)
    assert sorted(batches) == [1, 1, 6]
    for car, each in zip(cars, settings, strict=True):
        assert_allclose(matrices(car, FRAMES), matrices(follow(path, **each), FRAMES), atol=2e-5)


def test_one_that_fails_holds_no_other_back():
    path = make_path()
    edited, too_far, fine = (follow(path, side_offset=0.1, start_offset=n) for n in (0, 85, 1))
    fcurves(edited, "location")[0].keyframe_points[3].co.y += 1
    waypoints(path)[6].location.x -= 20
    waypoints(path)[7].location.x -= 20
    update()
    assert "edited by hand" in edited.spline_follow.error
    assert "Start Offset" in too_far.spline_follow.error
    assert not fine.spline_follow.error
    fresh = follow(path, side_offset=0.1, start_offset=1)
    assert_allclose(positions(fine, FRAMES), positions(fresh, FRAMES), atol=2e-5)


def test_each_comes_after_those_that_it_reads():
    path = make_path()
    eyes = [add("Eye") for _ in range(3)]
    target = follow(path, start_offset=30)
    for row, (eye, seen) in enumerate(zip(eyes, [target, *eyes], strict=False)):
        follow(path, eye, orientation="LOOK_AT", target=seen.name, height_offset=row + 1)
    drag(path)
    for eye, seen in zip(eyes, [target, *eyes], strict=False):
        assert sight_error(eye, seen) < 1e-4


def test_only_the_channels_that_change_are_written(ours, monkeypatch):
    path = make_path([(0, 0, 0), (5, 2, 0), (9, 0, 0)])
    car, module, written = follow(path), ours("scene.blender.fcurves"), []
    write = module.set_column
    monkeypatch.setattr(
        module, "set_column", lambda *given: written.append(given[1]) or write(*given)
    )
    drag(path, 1)
    assert written.count("co") == 3  # X, Y and the heading
    assert_allclose(matrices(car, FRAMES), matrices(follow(path), FRAMES), atol=1e-6)


def test_a_bake_leaves_the_users_own_keys_selected():
    car = add("Car")
    key(car, "scale", f1=(1, 1, 1))
    follow(make_path(), car).spline_follow.frame_end = 30
    selected = {c.data_path for c in fcurves(car) if c.keyframe_points[0].select_control_point}
    assert selected == {"scale"}


def _connect(rig):
    select(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones["B"].use_connect = True
    bpy.ops.object.mode_set(mode="OBJECT")


def _solve_from_another_branch(rig):
    goal = add("Goal")
    key(goal, "location", f1=(1, 2, 0), f40=(-1, 2, 1))
    rig.pose.bones["D"].constraints.new("IK").target = goal


# Each with whether the bone's parent can still be worked out without Blender.
RIGGINGS = {
    "plain": (lambda rig: None, True),
    "connected": (_connect, True),
    "constrained armature": (
        lambda rig: setattr(rig.constraints.new("COPY_LOCATION"), "target", add("At", (1, 2, 3))),
        True,
    ),
    "muted": (lambda rig: setattr(fcurves(rig)[0], "mute", True), True),
    "noise": (lambda rig: fcurves(rig)[1].modifiers.new("NOISE"), True),
    "no rotation": (lambda rig: setattr(rig.data.bones["B"], "use_inherit_rotation", False), False),
    "no scale": (lambda rig: setattr(rig.data.bones["B"], "inherit_scale", "NONE"), False),
    "rest": (lambda rig: setattr(rig.data, "pose_position", "REST"), False),
    "driven": (lambda rig: drive(rig.pose.bones["A"], "scale", 2, "1 + frame / 50"), False),
    "strip": (push_down, False),
    "solver": (_solve_from_another_branch, False),
}


@pytest.mark.parametrize("rigging", RIGGINGS)
def test_a_bone_is_sampled_where_blender_puts_it(rigging, ours, scene):
    rig = armature(bones=("A", "B", "C", "D"), location=(1, 0, 2), chained=True)
    first, second, third, _ = rig.pose.bones
    second.rotation_mode, third.rotation_mode = "ZXY", "AXIS_ANGLE"
    key(first, "rotation_quaternion", f1=(1, 0, 0, 0), f40=(0.6, 0, 0.9, 0.2))
    key(first, "scale", f1=(1, 1, 1), f40=(1, 2, 1))
    key(second, "rotation_euler", f1=(0.2, 0, 0), f40=(1, 0.5, -1))
    key(second, "location", f1=(0, 0, 0), f40=(1, 0, 1))
    key(rig, "rotation_euler", f1=(0, 0, 0), f40=(0, 0, 1))
    third.rotation_axis_angle = 0.7, 1, 2, 0
    change, is_direct = RIGGINGS[rigging]
    change(rig)
    update()
    bone, frames = rig.pose.bones["C"], np.linspace(1, 40, 27)
    sampler = ours("scene.blender.sampler").Sampler(scene)
    found = sampler.read(ours("scene.blender.probes").bone_query(bone), frames)
    assert ours("scene.blender.bone_motion").needs_depsgraph(bone) != is_direct
    assert_allclose(
        found, matrices(copying(rig, bone="C", kind="COPY_TRANSFORMS"), frames), atol=2e-5
    )


def test_an_imported_path_is_built_once(ours, monkeypatch, tmp_path):
    module, built = ours("scene.paths.rebuild"), []
    rebuild = module.rebuild
    monkeypatch.setattr(module, "rebuild", lambda *given: built.append(1) or rebuild(*given))
    np.savetxt(tmp_path / "a.csv", HAIRPIN)
    ops.import_points(filepath=str(tmp_path / "a.csv"))
    update()
    assert len(built) == 1
    drag(bpy.context.active_object)
    assert len(built) > 1


@pytest.mark.parametrize("is_bone", [False, True])
def test_a_quaternion_that_passes_through_zero_is_sampled_as_blender_has_it(is_bone, ours, scene):
    rig, probes = armature(), ours("scene.blender.probes")
    holder = rig.pose.bones["Left"] if is_bone else rig
    holder.rotation_mode = "QUATERNION"
    key(holder, "rotation_quaternion", f1=(1, 0, 0, 0), f10=(0, 0, 0, 0), f19=(-1, 0, 0, 0))
    query, frames = probes.bone_query(holder) if is_bone else probes.Query(rig), np.arange(1.0, 20)
    found = ours("scene.blender.sampler").Sampler(scene).read(query, frames)
    copy = copying(rig, bone="Left" * is_bone, kind="COPY_TRANSFORMS")
    assert_allclose(found, matrices(copy, frames), atol=2e-5)


def _mixed_followers(path):
    """Followers of many kinds, some of which read each other or share an action."""
    rig, twin = (armature(name, ("A", "B", "C"), chained=True) for name in ("Rig", "Twin"))
    key(rig.pose.bones["B"], "scale", f1=(1, 1, 1), f40=(2, 2, 2))
    for offset, bone in enumerate("CA"):
        follow(path, rig, bone=bone, start_offset=offset)
    select(rig, twin)
    bpy.ops.object.make_links_data(type="ANIMATION")
    follow(path, twin, bone="B", side_offset=0.2)
    select(vehicle(*car_parts()), vehicle(*car_parts()))
    ops.follow(path=path.name, convoy="TOWED", spacing=4)
    lead = follow(path, add("Lead"), start_offset=3)
    second = path_through([lead, *empties([(3, 9, 1), (9, 12, 2)], name="Far")])
    hidden = follow(second, add("Hidden"), shape="EVALUATED")
    follow(path, add("Eye"), orientation="LOOK_AT", target="Hidden", height_offset=3)
    in_collection(hidden).hide_viewport = True
    return rig, twin


def test_one_update_of_a_mixed_scene_gives_what_baking_each_gives():
    def values():
        curves = ((obj.name, curve) for obj in bpy.data.objects for curve in fcurves(obj))
        return {
            (name, curve.data_path, curve.array_index): list(map(curve.evaluate, FRAMES))
            for name, curve in curves
        }

    path = make_path()
    rigs = _mixed_followers(path)
    before = values()
    drag(path, 1)
    updated = values()
    for follower in [obj for obj in bpy.data.objects if obj.spline_follow.path]:
        assert not follower.spline_follow.error
        ops.bake(follower=follower.name)
    baked = values()
    assert baked.keys() == updated.keys() and baked != before
    assert_allclose([updated[name] for name in baked], list(baked.values()), atol=2e-4)
    for rig in rigs:
        assert fcurves(rig, 'pose.bones["B"].scale')[0].evaluate(40) == 2


def test_work_that_waited_swallows_no_later_change(ours):
    """As when a drag is cancelled, and the timer runs before Blender has told of that."""
    path = make_path()
    car, scheduler = follow(path), ours("scene.live.scheduler")
    before = positions(car, FRAMES)
    drag(path)
    scheduler.state.waiting.add(car.session_uid)
    waypoints(path)[4].location.x -= 1
    scheduler.flush()
    update()
    assert_allclose(positions(car, FRAMES), before, atol=1e-5)
