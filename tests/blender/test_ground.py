"""Followers, roads and waypoints on the ground, judged by Blender's own ray casts."""

from importlib import import_module

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import angles, steps
from scenes import (
    add,
    curve,
    drive,
    follow,
    in_collection,
    key,
    make_path,
    matrices,
    ops,
    positions,
    refused,
    reopen,
    select,
    snapshot,
    update,
    waypoints,
)
from terrain import WINDING, above, box, circle, flat, hills, sheet, tree_of

FRAMES = range(1, 251)
LINE = [(-30, 0, 0), (30, 0, 0)]


@pytest.mark.parametrize(
    "arguments", [{}, {"height_offset": 3}, {"side_offset": -2, "reverse": True}]
)
def test_it_rides_hills_at_uniform_speed(arguments):
    terrain = sheet()
    car = follow(make_path(WINDING), ground=terrain.name, **arguments)
    found = positions(car, FRAMES)
    assert np.abs(above(found, terrain) - arguments.get("height_offset", 0)).max() < 1e-4
    assert np.abs(steps(found) / steps(found).mean() - 1).max() < 0.002
    assert not car.spline_follow.notices


@pytest.mark.parametrize("seed", range(4))
def test_it_rides_rough_ground_that_is_turned_and_scaled(seed):
    random = np.random.default_rng(seed)
    terrain = sheet(lambda x, y: hills(x, y) + random.normal(0, 0.15, x.shape), count=70)
    terrain.rotation_euler, terrain.scale = (0.1, -0.1, seed), (1.5, (-1) ** seed * 2, 0.7)
    car = follow(make_path(random.uniform(-30, 30, (5, 3)), closed=seed > 1), ground=terrain.name)
    assert np.abs(above(positions(car, FRAMES), terrain)).max() < 1e-3


def test_gravity_rolls_down_the_real_slope():
    slope = sheet(lambda x, y: -0.2 * x, count=1)
    car = follow(curve(LINE), ground=slope.name, timing="GRAVITY", speed=0)
    sine = np.sin(np.arctan(0.2))
    # It drops h = 0.2 * 60, and a slide from rest takes √(2 h / g) / sin(slope).
    assert car.spline_follow.duration == pytest.approx(np.sqrt(2 * 12 / 9.81) / sine, rel=1e-4)


def test_faces_are_no_corners_to_slow_down_for():
    car = follow(curve(LINE), ground=sheet(count=20).name, timing="CORNERING", speed=12)
    assert car.spline_follow.mean_speed == pytest.approx(12, rel=1e-4)


def test_it_tilts_with_a_slope_or_stays_upright():
    car = follow(curve(LINE), ground=sheet(lambda x, y: 0.2 * x - 0.3 * y, count=4).name)
    found = matrices(car, (1, 100, 250))
    assert angles(found[:, :3, 2], np.array([[-0.2, 0.3, 1]])).max() < 1e-4
    assert angles(found[:, :3, 1], np.array([[1, 0, 0.2]])).max() < 1e-4
    car.spline_follow.ground_tilt = False
    assert_allclose(matrices(car, (1, 100))[:, :3, 2], [(0, 0, 1)] * 2, atol=1e-6)


def test_small_faces_do_not_rattle_a_long_follower():
    random = np.random.default_rng(1)
    rough = sheet(lambda x, y: random.normal(0, 0.02, x.shape), y=(-4, 4), count=200)
    ups = matrices(follow(curve(LINE), box("Bus", (2.5, 10, 3)), ground=rough.name), FRAMES)[
        :, :3, 2
    ]
    faces = np.array([each.normal for each in rough.data.polygons])
    assert angles(ups[:-1], ups[1:]).max() < 0.05 * np.median(angles(faces[:-1], faces[1:]))


def test_smoothing_calms_the_height_and_keeps_a_slope():
    ripples = sheet(lambda x, y: 0.1 * x + 0.2 * np.sin(np.pi * x), y=(-1, 1), count=240)
    found = positions(follow(curve(LINE), ground=ripples.name, ground_smoothing=8), FRAMES)
    assert np.abs(found[:, 2] - 0.1 * found[:, 0]).max() < 0.005


def arch(x, y):
    return np.clip(0.25 * (20 - np.abs(x)), 0, 4)


@pytest.mark.parametrize("is_solid", [False, True])
def test_it_passes_under_a_bridge_and_over_it(is_solid):
    bridge = sheet(arch, "Bridge", x=(-20, 20), y=(-3, 3), count=10)
    if is_solid:
        bridge.modifiers.new("Thick", "SOLIDIFY").thickness = 0.4
    group = in_collection(flat(), bridge)
    under = follow(curve([(0, -30, 3), (0, 30, 9)]), ground=group.name)
    over = follow(curve(LINE), ground=group.name)
    assert np.abs(positions(under, FRAMES)[:, 2]).max() < 1e-5
    assert angles(matrices(under, FRAMES)[:, :3, 2], np.array([[0, 0, 1]])).max() < 1e-5
    found = positions(over, FRAMES)
    assert np.abs(found[:, 2] - arch(found[:, 0], 0)).max() < 1e-3
    assert not under.spline_follow.notices and not over.spline_follow.notices


def test_it_starts_on_the_nearest_layer_and_never_on_an_underside():
    group = in_collection(flat(), box("Deck", (70, 6, 1), (0, 0, 5)))
    for height, wanted in ((1, 0), (4.4, 5.5), (20, 5.5), (-9, 0)):
        car = follow(curve(np.add(LINE, (0, 0, height))), ground=group.name)
        assert_allclose(positions(car, (1, 120, 250))[:, 2], wanted, atol=1e-5)


@pytest.mark.parametrize("keep", [lambda x, y: np.abs(x) > 4, lambda x, y: x < 10])
def test_it_carries_on_smoothly_without_ground_and_says_where(keep):
    group = in_collection(sheet(keep=keep), flat(9, x=(-6, 6)))
    car = follow(make_path([(-30, 0, 0), (-15, 0, 0), (15, 0, 0), (30, 0, 0)]), ground=group.name)
    moves = np.diff(positions(car, FRAMES), axis=0)
    assert angles(moves[:-1], moves[1:]).max() < np.radians(2)
    assert "no ground between waypoints 1 and" in car.spline_follow.notices


def test_a_step_is_climbed_without_a_jump():
    group = in_collection(flat(x=(-40, 0)), flat(2, x=(0, 40)))
    car = follow(curve(LINE), ground=group.name)
    # The way is at most 60 along and 2 up, in 249 equal steps.
    assert steps(positions(car, FRAMES)).max() < 62.01 / 249
    assert "a step near waypoint" in car.spline_follow.notices


def test_it_never_lands_on_itself_its_children_or_other_followers():
    first, second, load = (
        box("A", (9, 9, 0.2), (-30, 0, 0)),
        box("B", (9, 9, 0.2)),
        box("Load", (3, 3, 0.3)),
    )
    load.parent = first
    group, path = in_collection(flat(), first, second, load), curve(np.add(LINE, (0, 0, 1)))
    follow(path, first, ground=group.name)
    follow(path, second, ground=group.name)
    for obj in (first, second):
        assert np.abs(positions(obj, FRAMES)[:, 2]).max() < 1e-6


@pytest.mark.parametrize("hide", ["", "hide_viewport", "exclude"])
def test_editing_or_moving_the_ground_rebakes(hide):
    terrain = flat(count=4)
    group = in_collection(terrain)
    if hide == "exclude":
        bpy.context.view_layer.layer_collection.children[group.name].exclude = True
    terrain.hide_viewport = hide == "hide_viewport"
    car = follow(curve(LINE), ground=terrain.name)

    def height():
        update()
        return positions(car, [100])[0, 2]

    terrain.location.z = 1
    assert height() == pytest.approx(1)
    for vertex in terrain.data.vertices:
        vertex.co.z = 2
    terrain.data.update()
    assert height() == pytest.approx(3)
    lift = terrain.modifiers.new("Lift", "DISPLACE")
    assert height() == pytest.approx(3.5)
    lift.strength = 3
    assert height() == pytest.approx(4.5)
    car.spline_follow.ground = None
    assert height() == 0


def test_instances_count_and_so_do_changes_to_a_collection():
    tile = flat(x=(-1, 1), y=(-1, 1))
    source = in_collection(tile)
    bpy.context.scene.collection.children.unlink(source)
    copy = add("Copy", (0, 0, 2))
    copy.instance_type, copy.instance_collection, copy.scale = "COLLECTION", source, (50, 50, 1)
    group = in_collection(copy)
    car = follow(curve(LINE), ground=group.name)
    assert positions(car, [9])[0, 2] == pytest.approx(2)
    tile.location.z = 1
    update()
    assert positions(car, [9])[0, 2] == pytest.approx(3)
    group.objects.link(flat(-1))
    update()
    assert positions(car, [9])[0, 2] == pytest.approx(-1)


def test_dragging_a_waypoint_reads_the_ground_no_more(extension):
    terrain, path = sheet(), make_path(WINDING)
    car = follow(path, ground=terrain.name)
    grounds = import_module(f"{extension.__name__}.scene.live").state.geometries.grounds
    kept = []
    for _ in range(3):
        waypoints(path)[2].location.x += 2
        update()
        kept.append((*grounds._meshes.values(), *grounds._patches.values()))
    assert len(kept[0]) == 2 and all(a is b for a, b in zip(kept[0], kept[2], strict=True))
    assert np.abs(above(positions(car, FRAMES), terrain)).max() < 1e-4


def test_a_saved_file_opens_unchanged_and_stays_live(tmp_path):
    follow(circle(), box("Car", (1, 2, 1)), ground=sheet().name, repeat="LOOP")
    before = snapshot()
    objects = reopen(tmp_path / "a.blend")
    objects["Car"].spline_follow.live = True
    assert snapshot() == before
    objects["Terrain"].location.z = 4
    update()
    assert np.abs(above(positions(objects["Car"], (1, 90)), objects["Terrain"])).max() < 1e-4


def test_a_ground_that_moves_is_named():
    terrain = flat()
    key(terrain, "location", f1=(0, 0, 1), f50=(0, 0, 5))
    bpy.context.scene.frame_set(50)
    car = follow(curve(LINE), ground=terrain.name)
    assert positions(car, [99])[0, 2] == pytest.approx(1)
    assert "'Terrain' moves" in car.spline_follow.notices


def test_impossible_grounds_are_refused():
    path, car = curve(LINE), box("Car", (1, 1, 1))
    child, driven, away = flat(name="Child"), flat(name="Driven"), flat(name="Away", y=(5, 9))
    child.parent = car
    drive(driven, "location", 2, "var", car, "location.x")
    fed, nodes = flat(name="Fed"), bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    nodes.nodes.new("GeometryNodeObjectInfo").inputs[0].default_value = car
    fed.modifiers.new("Nodes", "NODES").node_group = nodes
    add("Nothing")
    select(car)
    for ground, cause in {
        "Car": "depends on 'Car'",
        "Child": "depends on 'Car'",
        "Driven": "depends on 'Car'",
        "Fed": "depends on 'Car'",
        away.name: "no ground under or over",
        "Nothing": "no faces",
        "Missing": "no object or collection named 'Missing'",
    }.items():
        refused(cause, ops.follow, path=path.name, ground=ground)


@pytest.mark.parametrize(("count", "closed"), [(12, False), (160, True), (300, False)])
def test_a_road_clears_the_ground_and_can_be_driven_on(count, closed):
    random = np.random.default_rng(count)
    terrain = sheet(lambda x, y: hills(x, y) + random.normal(0, 2 / count, x.shape), count=count)
    path = make_path(WINDING[:4], closed=closed)
    ops.road(width=4, ground=terrain.name)
    road = bpy.context.active_object
    corners = np.array(
        [[road.data.vertices[i].co for i in t.vertices] for t in road.data.loop_triangles]
    )
    weights = random.dirichlet((0.5,) * 3, (len(corners), 3))
    gaps = above((weights @ corners).reshape(-1, 3), terrain)
    assert gaps.min() > 0 and np.median(gaps) < 0.06
    car = follow(path, ground=road.name)
    waypoints(path)[1].location.x += 1
    tree = tree_of(road)
    assert max(tree.find_nearest(each)[3] for each in positions(car, FRAMES)) < 1e-3
    terrain.location.z = 3
    update()
    assert above(positions(car, (5, 99)), terrain).min() > 0


def test_waypoints_drop_on_to_the_ground():
    terrain, path = sheet(), make_path([*WINDING, (90, 0, 7)])
    assert ops.drop_waypoints() == {"FINISHED"}
    update()
    found = np.array([each.matrix_world.translation for each in waypoints(path)])
    assert np.abs(above(found[:-1], terrain)).max() < 1e-5
    assert_allclose(found[:, :2], np.array([*WINDING, (90, 0, 7)])[:, :2])
    assert found[-1, 2] == 7
