"""Trails, judged by the mesh that Blender evaluates."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from scenes import (
    add,
    curve,
    follow,
    key,
    make_path,
    ops,
    refused,
    reopen,
    select,
    snapshot,
    undo_step,
    update,
    waypoints,
)
from terrain import WINDING, sheet

FRAMES = np.r_[2:61, 1.3:60:0.73]
RING = 12


def trail_of(car, **arguments):
    select(car)
    assert ops.trail(**arguments) == {"FINISHED"}
    trail = bpy.context.active_object
    trail.data.use_fill_caps = False
    return trail


def rings(trail, frame):
    """The vertices round each point of the line, in the world."""
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    evaluated = trail.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh, matrix = evaluated.to_mesh(), np.array(evaluated.matrix_world)
    points = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.vertices.foreach_get("co", points)
    assert np.isfinite(points).all()
    return points.reshape(-1, RING, 3) @ matrix[:3, :3].T + matrix[:3, 3]


def miss(trail, car, frames=FRAMES):
    """The farthest that the tip is from the car. An empty line counts as at its first point."""
    found = []
    for frame in frames:
        line = rings(trail, frame).mean(axis=1)
        first = trail.matrix_world @ trail.data.splines[0].points[0].co.xyz
        tip = line[-1] if len(line) else np.array(first)
        found.append(np.linalg.norm(tip - car.matrix_world.translation))
    return max(found)


@pytest.fixture(autouse=True)
def short_scene(scene):
    scene.frame_end = 60


@pytest.mark.parametrize("length", [0, 7])
@pytest.mark.parametrize(
    "arguments",
    [
        {"ease_in": 0.5, "ease_out": 0.5, "use_holds": True, "side_offset": 1},
        {"repeat": "PING_PONG", "frame_end": 18},
        {"repeat": "LOOP", "frame_end": 25},
        {"tolerance": 0.05, "reverse": True, "frame_start": 10},
        {"ground": "Terrain"},
    ],
)
def test_the_tip_stays_on_the_follower(arguments, length):
    sheet(count=30)
    path = make_path(WINDING)
    path.spline_path.waypoints[2].hold = 10
    car = follow(path, **arguments)
    assert miss(trail_of(car, length=length), car) < 1e-3


def test_laps_sharp_corners_and_progress_that_runs_backwards():
    path = curve([(0, 0, 0), (9, 0, 0), (9, 9, 2)], closed=True)
    lapping, car = follow(path, repeat="LOOP", frame_end=20), follow(path, timing="PROGRESS")
    key(car.spline_follow, "progress", f1=0, f30=0.9, f60=0.2)
    for each in (lapping, car):
        trail = trail_of(each)
        assert miss(trail, each) < 1e-3 and not trail.spline_trail.notices


def test_the_last_car_of_a_convoy_on_a_carried_path():
    path, cars, globe = curve(WINDING, "BEZIER"), [add("A"), add("B")], add("Globe")
    path.parent = globe
    key(globe, "rotation_euler", f1=(0, 0, 0), f60=(0.3, 0, 1))
    select(*cars)
    ops.follow(path=path.name)
    trail = trail_of(cars[1])
    assert miss(trail, cars[1]) < 1e-3
    assert trail.parent == path
    trail.parent = None
    update()
    assert miss(trail, cars[1]) < 1e-3


def test_length_thickness_and_the_gap_at_a_jump():
    car = follow(curve([(0, 0, 0), (20, 0, 0)]), ease_in=1)
    trail = trail_of(car, length=3, thickness=0.4)
    for frame in (25, 33.4, 60):
        found = rings(trail, frame)
        assert_allclose(np.ptp(found, axis=(0, 1)), (3, 0.4, 0.4), atol=1e-3)
    trail.spline_trail.length = 0
    assert_allclose(np.ptp(rings(trail, 60)[..., 0]), 20, atol=1e-3)
    car.spline_follow.ease_in, car.spline_follow.frame_end = 0, 25
    car.spline_follow.repeat = "LOOP"
    found = rings(trail, 40)
    jump = np.diff(found.mean(axis=1)[:, 0]).argmin()
    assert np.ptp(found[jump : jump + 2], axis=1).max() < 1e-6


def test_it_is_live_and_keeps_what_the_user_gave_it(tmp_path):
    path = make_path(WINDING)
    car = follow(path)
    trail = trail_of(car)
    trail.data.materials.append(bpy.data.materials.new("Glow"))
    trail.modifiers.new("Mine", "TRIANGULATE")
    key(trail.data, "bevel_depth", f1=0.1, f60=0.3)
    waypoints(path)[1].location.z += 5
    update()
    assert miss(trail, car) < 1e-3
    before = snapshot()
    objects = reopen(tmp_path / "a.blend")
    assert snapshot() == before
    trail, car = objects["Trail"], objects["Car"]
    car.spline_follow.reverse = True
    assert miss(trail, car) < 1e-3
    assert trail.data.bevel_depth > 0.29
    assert trail.data.materials[0].name == "Glow" and trail.modifiers[0].name == "Mine"


def test_undo_and_a_linked_duplicate():
    trail_of(follow(make_path(WINDING)))
    objects = bpy.data.objects
    bpy.ops.ed.undo_push()
    undo_step(lambda: setattr(objects["Point.1"], "location", (0, -30, 0)))
    for step in (bpy.ops.ed.undo, bpy.ops.ed.redo):
        step()
        update()
        assert miss(bpy.data.objects["Trail"], bpy.data.objects["Car"]) < 1e-3
    bpy.ops.object.duplicate(linked=True)
    update()
    bpy.context.active_object.spline_trail.length = 1
    assert len(rings(bpy.context.active_object, 50)) < len(rings(bpy.data.objects["Trail"], 50))


@pytest.mark.parametrize("end", [ops.stop_following, ops.keep_keys, bpy.ops.object.delete])
def test_it_outlasts_its_follower(end):
    car = follow(make_path(WINDING))
    trail = trail_of(car)
    before = rings(trail, 40)
    select(car)
    end()
    update()
    assert_allclose(rings(trail, 40), before)
    assert "stays as it is" in trail.spline_trail.error


def test_it_plays_without_the_extension(extension, tmp_path):
    trail_of(follow(make_path(WINDING)), length=5)
    bpy.ops.preferences.addon_disable(module=extension.__name__)
    try:
        objects = reopen(tmp_path / "a.blend")
        assert miss(objects["Trail"], objects["Car"]) < 1e-3
    finally:
        bpy.ops.preferences.addon_enable(module=extension.__name__)


def test_no_follower_and_one_that_follows_its_trail():
    select(add("Loose"))
    refused("Select the follower", ops.trail)
    car = follow(make_path(WINDING))
    trail = trail_of(car)
    car.spline_follow.path = trail
    assert "its own trail" in trail.spline_trail.error


def test_a_new_trail_is_traced_once_and_one_that_is_too_long_is_refused(extension, monkeypatch):
    car, traced = follow(make_path(WINDING)), []
    module = extension.scene.following.trails
    trace = module.trace
    monkeypatch.setattr(module, "trace", lambda *given: traced.append(1) or trace(*given))
    assert miss(trail_of(car), car) < 1e-3
    assert len(traced) == 1
    monkeypatch.setattr(extension.math.motion.trails, "MAX_POINTS", 100)
    select(car)
    refused("shorten the motion", ops.trail)
