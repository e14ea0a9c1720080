"""Blender's own gestures on a path reach its waypoints, and switches start from how things are."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN, line
from scenes import (
    add,
    camera,
    controls,
    curve,
    empties,
    follow,
    key,
    make_path,
    matrices,
    on_path,
    ops,
    path_through,
    positions,
    refused,
    select,
    snapshot,
    update,
    waypoints,
)

KINDS = ["CATMULL_ROM", "HERMITE", "M_SPLINE", "BEZIER"]


def edit(path, rows, action, part="all"):
    """Tab in, select these points or one handle of each, act, Tab out. Returns what it showed."""
    select(path)
    bpy.ops.object.mode_set(mode="EDIT")
    for row, point in enumerate(path.data.splines[0].bezier_points):
        point.select_control_point = point.select_left_handle = row in rows and part == "all"
        point.select_right_handle = row in rows
    action()
    shown = controls(path)
    bpy.ops.object.mode_set(mode="OBJECT")
    update()
    assert not path.spline_path.error
    return shown


def move(*value):
    return lambda: bpy.ops.transform.translate(value=value)


def places(path):
    update()
    return np.array([obj.matrix_world.translation for obj in waypoints(path)])


def own_tangents(path):
    return [row for row, item in enumerate(path.spline_path.waypoints) if item.use_tangents]


@pytest.mark.parametrize("kind", KINDS)
def test_tabbing_in_and_out_changes_nothing(kind):
    parent = add("Parent", (3, 1, 2))
    parent.rotation_euler, parent.scale = (0.3, 0, 1), (2, 2, 2)
    path = path_through(empties(HAIRPIN, parent), kind=kind)
    follow(path)
    before = snapshot()
    edit(path, [], lambda: None)
    assert (snapshot(), own_tangents(path)) == (before, [])


@pytest.mark.parametrize("kind", KINDS)
def test_a_moved_point_moves_its_waypoint(kind):
    path = make_path(kind=kind)
    car, expected = follow(path), HAIRPIN.copy()
    edit(path, [2, 5], move(1, 2, 3))
    expected[[2, 5]] += (1, 2, 3)
    assert_allclose(places(path), expected, atol=1e-5)
    assert on_path(car, path)
    assert kind == "BEZIER" or not own_tangents(path)


@pytest.mark.parametrize("kind", KINDS)
def test_a_dragged_handle_becomes_the_waypoints_own_tangent(kind):
    path = make_path(kind=kind)
    shown = edit(path, [4], move(0, 0, 3), part="right")
    assert_allclose(controls(path), shown, atol=1e-4)
    assert own_tangents(path) == [4]


def test_tilt_becomes_roll():
    path = make_path()
    edit(path, [3], lambda: bpy.ops.transform.tilt(value=0.5))
    assert [item.roll for item in path.spline_path.waypoints] == [0, 0, 0, 0.5, 0, 0, 0, 0]


@pytest.mark.parametrize("closed", [False, True])
def test_subdivide_extrude_and_delete_keep_each_waypoint_with_its_settings(closed):
    path = make_path(closed=closed)
    before = waypoints(path)
    path.spline_path.waypoints[6].hold = 9
    shown = edit(path, [4, 5], lambda: bpy.ops.curve.subdivide(number_cuts=2))
    assert_allclose(controls(path)[:, 0], shown[:, 0], atol=1e-5)
    edit(path, [1], lambda: bpy.ops.curve.delete(type="VERT"))
    if not closed:
        extrude = {"TRANSFORM_OT_translate": {"value": (0, -5, 0)}}
        edit(path, [0], lambda: bpy.ops.curve.extrude_move(**extrude))
        assert_allclose(places(path)[:2], [(0, -5, 0), (0, 0, 0)], atol=1e-5)
    known = [before.index(obj) if obj in before else None for obj in waypoints(path)]
    assert known == [None] * (not closed) + [0, 2, 3, 4, None, None, 5, 6, 7]
    assert [item.hold for item in path.spline_path.waypoints][-2:] == [9, 0]
    assert not own_tangents(path)
    assert before[1].name in bpy.context.scene.objects


def test_switching_direction_and_closing_the_loop():
    path = make_path()
    before = waypoints(path)
    path.spline_path.waypoints[0].width_left = 5
    edit(path, range(8), bpy.ops.curve.switch_direction)
    assert (waypoints(path), path.spline_path.waypoints[7].width_right) == (before[::-1], 5)
    edit(path, range(8), bpy.ops.curve.cyclic_toggle)
    assert (path.spline_path.closed, own_tangents(path)) == (True, [])


def test_edits_reach_the_points_of_a_source_curve():
    source = curve(line(0, 10, 20))
    edit(path_through([source]), [1], move(0, 4, 0))
    assert source.data.splines[0].points[1].co[:3] == (10, 4, 0)


def test_edits_that_cannot_be_taken_go_back_and_say_why(capfd):
    path = make_path()
    key(waypoints(path)[2], "location", f1=HAIRPIN[2])
    before = controls(path)
    edit(path, [2], move(0, 0, 5))
    assert "'Point.2' is animated" in capfd.readouterr().out
    edit(path, range(7), lambda: bpy.ops.curve.delete(type="VERT"))
    assert "at least two" in capfd.readouterr().out
    assert_allclose(controls(path), before)


@pytest.mark.parametrize("moved", [False, True])
def test_a_duplicated_waypoint_is_inserted_after_its_original(moved):
    path = make_path()
    item, before = path.spline_path.waypoints[3], waypoints(path)
    item.roll, item.arrival_frame = 0.5, 40
    select(before[3])
    bpy.ops.object.duplicate_move(TRANSFORM_OT_translate={"value": (0, 0, 4 * moved)})
    update()
    copy = path.spline_path.waypoints[4]
    assert waypoints(path) == [*before[:4], bpy.context.active_object, *before[4:]]
    assert (copy.roll, copy.use_arrival) == (0.5, False)
    assert_allclose(controls(path)[4, 0], HAIRPIN[3] + (0, 0, 4 * moved))


def test_other_new_objects_are_no_waypoints():
    path = make_path()
    before = waypoints(path)
    select(*before)
    bpy.ops.object.duplicate()
    select(before[0])
    bpy.ops.object.empty_add(location=before[0].location)
    assert waypoints(path) == before


@pytest.mark.parametrize("make", [add, camera])
@pytest.mark.parametrize("closed", [False, True])
def test_switching_to_bezier_keeps_the_shape_and_switching_back_frees_it(make, closed):
    objects = [make(f"Point.{index}", point) for index, point in enumerate(HAIRPIN)]
    path = path_through(objects, kind="M_SPLINE", closed=closed)
    before = controls(path)
    path.spline_path.kind = "BEZIER"
    assert_allclose(controls(path), before, atol=1e-4)
    assert make is add or not any(any(obj.rotation_euler) for obj in objects)
    path.spline_path.kind = "HERMITE"
    assert_allclose(controls(path), controls(make_path(kind="HERMITE", closed=closed)), atol=1e-4)


def test_a_script_that_has_turned_its_waypoints_steers_by_them():
    path = make_path(line(0, 9))
    waypoints(path)[0].rotation_euler.x = np.pi / 2
    path.spline_path.kind = "BEZIER"
    assert_allclose(controls(path)[0, 1:3], [(0, 0, 3), (9, -3, 0)], atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "frame"),
    [({}, 31), ({"reverse": True}, 71), ({"timing": "SPEED", "speed": 12}, 61), (None, 31)],
)
def test_ticking_arrival_starts_from_the_frame_that_is_reached(scene, arguments, frame):
    scene.frame_end = 101
    path = make_path(line(0, 30, 100))
    if arguments is not None:
        follow(path, **arguments)
    item = path.spline_path.waypoints[1]
    item.use_arrival = True
    assert item.arrival_frame == frame
    item.arrival_frame, item.use_arrival = 5, True
    assert item.arrival_frame == 5


def test_a_paths_tools_stay_after_its_waypoint_is_deleted():
    path = make_path()
    select(waypoints(path)[2])
    bpy.ops.object.delete()
    ops.reverse()
    assert waypoints(path)[0].name == "Point.7"


def test_holds_are_waited_for_by_choice():
    path = make_path(line(0, 10, 20))
    path.spline_path.waypoints[1].hold = 20
    car = follow(path, frame_end=61, use_holds=True)
    assert_allclose(positions(car, [11, 21, 30.5, 41, 51])[:, 0], [5, 10, 10, 10, 15], atol=1e-5)


def test_one_operator_makes_a_fly_through(scene):
    refused("two or more shots", ops.fly_through)
    shots = [camera(f"Shot.{index}", point) for index, point in enumerate(line(0, 10, 20))]
    shots[1].rotation_euler, shots[1].data.lens = (1, 0, 1), 20
    select()
    ops.fly_through()
    eye = scene.camera
    assert eye == bpy.context.active_object
    eye.spline_follow.path.spline_path.waypoints[1].hold = 49
    expected = [shots[row].matrix_world for row in (0, 1, 1, 2)]
    assert_allclose(matrices(eye, [1, 101, 150, 250]), expected, atol=1e-5)
    assert not eye.spline_follow.notices


def test_a_fly_through_that_fails_leaves_nothing(scene):
    select(camera("A"), camera("B", (9, 0, 0)))
    scene.frame_end = 1
    refused("frame range is empty", ops.fly_through)


def test_buttons_that_cannot_work_are_off():
    select(add("Cube"))
    assert (ops.create.poll(), ops.follow.poll()) == (False, False)
    curve(line(0, 9))
    assert ops.follow.poll()
