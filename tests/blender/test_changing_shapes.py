"""Followers of a path's evaluated shape and of its radius, and paths that play their waypoints."""

from importlib import import_module

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import circle, lengths, line
from scenes import (
    add,
    controls,
    curve,
    fcurves,
    follow,
    key,
    make_path,
    matrices,
    ops,
    positions,
    refused,
    select,
    snapshot,
    update,
    waypoints,
)
from terrain import flat

BEND = np.array([(0, 0, 0), (10, 4, 0), (20, 0, 1), (30, 5, 0)], float)
FRAMES = (1, 7, 15, 22, 30)


@pytest.fixture(autouse=True)
def short_scene(scene):
    bpy.context.scene.frame_end = 30


def dense(segments):
    t = np.linspace(0, 1, 2000)[:, None, None]
    weights = ((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3)
    points = sum(weight * segments[:, row] for row, weight in enumerate(weights))
    return points.transpose(1, 0, 2).reshape(-1, 3)


def at_fraction(points, frame):
    way = np.r_[0, lengths(np.diff(points, axis=0)).cumsum()]
    return [np.interp((frame - 1) / 29 * way[-1], way, each) for each in points.T]


def evaluated(obj, frame):
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    depsgraph = bpy.context.evaluated_depsgraph_get()
    points = obj.evaluated_get(depsgraph).to_curve(depsgraph, apply_modifiers=True)
    rows = [(p.co, p.handle_left, p.handle_right) for p in points.splines[0].bezier_points]
    co, left, right = np.array(rows).transpose(1, 0, 2)
    return dense(np.stack([co[:-1], right[:-1], left[1:], co[1:]], 1))


def miss(car, obj, frames=FRAMES):
    wanted = [at_fraction(evaluated(obj, frame), frame) for frame in frames]
    return lengths(positions(car, frames) - wanted).max()


def hooked():
    path, handle = curve(BEND, "BEZIER"), add("Handle")
    hook = path.modifiers.new("Hook", "HOOK")
    hook.object = handle
    hook.vertex_indices_set([3, 4, 5])
    key(handle, "location", f1=(0, 0, 0), f30=(0, 6, 5))
    return path


def shape_keyed():
    path = curve(BEND, "BEZIER")
    path.shape_key_add()
    block = path.shape_key_add()
    block.data[1].co.z = 3
    key(block, "value", f1=0, f30=1)
    return path


def point_keyed():
    path = curve(BEND, "BEZIER")
    key(path.data.splines[0].bezier_points[1], "co", f1=BEND[1], f30=(10, 6, 2))
    return path


def animated_path():
    path = make_path(BEND)
    key(waypoints(path)[1], "location", f1=BEND[1], f30=(10, 9, 5))
    update()
    return path


@pytest.mark.parametrize("make", [hooked, shape_keyed, point_keyed])
def test_control_points_are_followed_and_a_frame_change_rebakes_nothing(make):
    path = make()
    path.data.bevel_depth = 0.2
    car = follow(path)
    assert "set Shape to Evaluated" in car.spline_follow.notices
    car.spline_follow.shape = "EVALUATED"
    signature = car.spline_follow.signature
    assert not car.spline_follow.error + car.spline_follow.notices
    assert miss(car, path) < 1e-4
    assert miss(car, path, (7.5, 15.25)) < 5e-3
    path.update_tag()
    update()
    assert car.spline_follow.signature == signature


def test_it_is_live_and_leaves_nothing_behind():
    path = hooked()
    car = follow(path)
    car.spline_follow.shape = "EVALUATED"
    key(bpy.data.objects["Handle"], "location", f15=(0, -4, 0))
    update()
    assert miss(car, path) < 1e-4
    assert (len(bpy.data.objects), len(bpy.data.curves), len(bpy.data.node_groups)) == (3, 1, 0)


def lifted_by_nodes(path):
    tree = bpy.data.node_groups.new("Lift", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeSetPosition", "NodeGroupOutput")
    start, move, end = map(tree.nodes.new, kinds)
    tree.links.new(start.outputs[0], move.inputs[0])
    tree.links.new(move.outputs[0], end.inputs[0])
    key(move.inputs["Offset"], "default_value", f1=(0, 0, 0), f30=(0, 0, 5))
    path.modifiers.new("Lift", "NODES").node_group = tree


@pytest.mark.parametrize("deform", [lifted_by_nodes, lambda path: path.modifiers.new("W", "WAVE")])
def test_the_drawn_line_is_followed_when_hidden_and_bevelled(deform):
    path, wanted = curve(BEND, "BEZIER"), []
    deform(path)
    path.modifiers.new("Mesh", "WELD")
    for frame in FRAMES:
        bpy.context.scene.frame_set(frame)
        mesh = path.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
        drawn = np.array([each.co for each in mesh.vertices])
        if deform is lifted_by_nodes:
            plain = curve(BEND, "BEZIER", name="Plain")
            lift = path.modifiers[0].node_group.nodes[1].inputs["Offset"].default_value
            drawn = np.array([each.co for each in plain.to_mesh().vertices]) + lift[:]
        wanted.append(at_fraction(drawn, frame))
    path.modifiers.remove(path.modifiers["Mesh"])
    path.data.bevel_depth, path.hide_viewport = 0.3, True
    assert_allclose(positions(follow(path, shape="EVALUATED"), FRAMES), wanted, atol=1e-4)


def test_a_path_plays_its_waypoints_and_followers_agree():
    path = animated_path()
    rest = controls(path)
    car = follow(path, shape="EVALUATED")
    assert not path.spline_path.notices
    resting = follow(path, add("Resting"))
    assert "Shape" in path.spline_path.notices
    path.spline_path.play_waypoints = True
    signature = resting.spline_follow.signature
    assert not path.spline_path.error
    assert miss(car, path) < 1e-4
    assert_allclose(controls(path)[1, 0], (10, 9, 5), atol=1e-5)
    before = snapshot()
    path.update_tag()
    update()
    assert snapshot() == before
    assert resting.spline_follow.signature == signature
    key(waypoints(path)[2], "location", f1=BEND[2], f30=(20, -5, 0))
    update()
    assert_allclose(controls(path)[2, 0], (20, -5, 0), atol=1e-5)
    assert miss(car, path) < 1e-4
    path.spline_path.play_waypoints = False
    assert path.data.animation_data is None
    assert_allclose(controls(path), rest, atol=1e-5)


def test_lanes_roll_and_couplings_ride_the_changing_shape():
    path = make_path(line(0, 10, 20))
    for each in path.spline_path.waypoints:
        each.roll = 0.3
    key(waypoints(path)[1], "location", f1=(10, 0, 0), f30=(10, 10, 0))
    key(waypoints(path)[2], "location", f1=(20, 0, 0), f30=(20, 20, 0))
    car = follow(path, shape="EVALUATED", side_offset=1)
    end = matrices(car, [30])[0]
    assert_allclose(end[:3, 1], (0.5**0.5, 0.5**0.5, 0), atol=1e-4)
    assert_allclose(end[:3, 3], (20, 20, 0) + end[:3, 0], atol=1e-4)
    assert end[2, 2] == pytest.approx(np.cos(0.3), abs=1e-4)
    cars = add("A"), add("B")
    select(*cars)
    ops.follow(path=path.name, shape="EVALUATED", convoy="COUPLED", spacing=3)
    assert_allclose(lengths(positions(cars[0], FRAMES) - positions(cars[1], FRAMES)), 3, atol=1e-4)
    refused("trailers", ops.follow, path=path.name, shape="EVALUATED", convoy="TOWED")


@pytest.mark.parametrize("shape", ["REST", "EVALUATED"])
@pytest.mark.parametrize("kind", ["POLY", "BEZIER"])
def test_the_radius_multiplies_the_scale_until_it_stops(shape, kind):
    path, car = curve(line(0, 10), kind), add("Car")
    spline = path.data.splines[0]
    last = (spline.bezier_points or spline.points)[1]
    key(last, "radius", f1=3, f30=5)
    car.scale = (1, 2, 3)
    follow(path, car, shape=shape, use_radius=True)
    sizes = lengths(matrices(car, (1, 30))[:, :3, :3].transpose(0, 2, 1))
    assert_allclose(sizes, np.outer((1, 3 if shape == "REST" else 5), (1, 2, 3)), atol=1e-4)
    ops.bake()
    assert_allclose(lengths(matrices(car, [1])[0, :3, :3].T), (1, 2, 3), atol=1e-4)
    bpy.context.scene.frame_set(20)
    ops.stop_following()
    assert car.scale[:] == (1, 2, 3)
    assert not fcurves(car)


def test_a_click_chooses_evaluated_only_where_it_matters(extension):
    clicks = import_module(f"{extension.__name__}.operators.click_defaults")
    tube = curve(BEND)
    tube.data.bevel_depth = 0.2
    paths = tube, hooked(), animated_path()
    chosen = [
        clicks.CHOICES["shape"](clicks.Click(bpy.context.scene, path, [add("Car")]))
        for path in paths
    ]
    assert chosen == [None, "EVALUATED", "EVALUATED"]


def test_animated_waypoints_and_a_hook_add_up():
    path, handle = animated_path(), add("Handle")
    hook = path.modifiers.new("Hook", "HOOK")
    hook.object = handle
    hook.vertex_indices_set([6, 7, 8])
    key(handle, "location", f1=(0, 0, 0), f30=(0, 0, 4))
    car = follow(path, shape="EVALUATED")
    found = positions(car, FRAMES)
    path.spline_path.play_waypoints = True
    assert_allclose(positions(car, FRAMES), found, atol=1e-4)
    assert miss(car, path) < 1e-4


@pytest.mark.parametrize("orientation", ["UPRIGHT", "MIN_TWIST", "LOOK_AT", "WAYPOINTS", "NONE"])
@pytest.mark.parametrize("more", [{"bank": 1}, {"bogie_spacing": 2}, {"repeat": "LOOP"}])
def test_a_shape_that_stays_at_rest_gives_the_same_motion(orientation, more):
    path, target = make_path(circle(count=6), closed=True), add("Target", (5, 20, 3))
    path.spline_path.waypoints[1].roll = 0.4
    key(waypoints(path)[1], "location", f1=(5, 9, 1), f30=(5, 9, 1))
    more = more | {"orientation": orientation, "target": target.name, "reverse": True}
    more |= {"frame_start": 4, "frame_end": 24, "start_offset": 3}
    cars = [follow(path, add(shape), shape=shape, **more) for shape in ("REST", "EVALUATED")]
    assert_allclose(*(matrices(car, FRAMES) for car in cars), atol=1e-4)


def test_a_nurbs_is_followed_as_its_shape_key_moves_it():
    path, moved = curve(BEND, "NURBS"), BEND + np.outer((0, 1, 0, 0), (0, 0, 6))
    path.shape_key_add()
    block = path.shape_key_add()
    block.data[1].co, block.value = moved[1], 1
    car = follow(path, shape="EVALUATED", use_radius=True)
    wanted = matrices(follow(curve(moved, "NURBS"), add("Other")), FRAMES)
    assert_allclose(matrices(car, FRAMES), wanted, atol=1e-3)


def test_a_playing_path_can_gain_and_lose_waypoints():
    path = animated_path()
    path.spline_path.play_waypoints = True
    car = follow(path, shape="EVALUATED")
    bpy.context.scene.frame_set(20)
    for edit in (lambda: ops.remove_waypoint(index=0), ops.reverse, ops.extend):
        select(path)
        edit()
        update()
        assert not path.spline_path.error + car.spline_follow.error
        assert miss(car, path) < 1e-4


def test_what_cannot_be_followed_is_refused():
    path = hooked()
    select(add("Car"))
    refused("ground", ops.follow, path=path.name, shape="EVALUATED", ground=flat().name)
    path.modifiers.new("Soft", "SOFT_BODY")
    refused("whole scene", ops.follow, path=path.name, shape="EVALUATED")
    path.modifiers.remove(path.modifiers["Soft"])
    select(bpy.data.objects["Handle"])
    refused("deforms", ops.follow, path=path.name, shape="EVALUATED")
    key(bpy.data.objects["Handle"], "scale", f1=(1, 1, 1))
    refused("Delta Scale", ops.follow, path=path.name, use_radius=True)


@pytest.mark.parametrize("deform", [lifted_by_nodes, lambda path: path.modifiers.new("W", "CAST")])
def test_a_drawn_line_keeps_its_tilt_and_radius(deform):
    path = curve(line(-10, 0, 10), "BEZIER")
    for point in path.data.splines[0].bezier_points:
        point.tilt, point.radius = 0.5, 2
    deform(path)
    found = matrices(follow(path, shape="EVALUATED", use_radius=True), [10])[0]
    assert_allclose(lengths(found[:3, :3].T), 2, atol=1e-4)
    assert found[2, 2] / 2 == pytest.approx(np.cos(0.5), abs=1e-4)


def test_a_carried_path_that_changes_comes_out_right_in_the_world():
    path, carrier = shape_keyed(), add("Carrier")
    path.parent, path.scale = carrier, (2, 2, 2)
    key(carrier, "rotation_euler", f1=(0, 0, 0.3), f30=(0.2, 0, 2))
    car = follow(path, shape="EVALUATED")
    for frame in FRAMES:
        local = at_fraction(evaluated(path, frame), frame)
        wanted = (np.array(path.matrix_world) @ [*local, 1])[:3]
        assert_allclose(positions(car, [frame])[0], wanted, atol=2e-4)
    assert len(bpy.data.shape_keys) == 1
