"""Waypoint tools, smoothing, joining and markers."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN, angles, circle, lengths, line
from scenes import (
    add,
    controls,
    curve,
    empties,
    follow,
    make_path,
    ops,
    path_through,
    positions,
    refused,
    select,
    shape,
    update,
    waypoints,
)

KINDS = ["CATMULL_ROM", "HERMITE", "M_SPLINE", "BEZIER"]


@pytest.fixture(params=["empties", "POLY", "BEZIER"])
def make(request):
    """Makes a path from each kind of source, under a transform."""

    def make(points=HAIRPIN, **arguments):
        source = add("Rig") if request.param == "empties" else curve(points, request.param)
        if request.param == "empties":
            empties(points, source)
        source.location, source.rotation_euler, source.scale = (1, 2, 3), (0, 0, 0.5), (2, 2, 2)
        return path_through([source], **arguments)

    return make


def points_of(path):
    found = controls(path)
    return (
        found[:, 0]
        if path.data.splines[0].use_cyclic_u
        else np.vstack([found[:, 0], found[-1:, 3]])
    )


def apart(first, second):
    """How far the first shape strays from the second."""
    return second.project(first.at(np.linspace(0, first.length, 150)))[1].max()


def kinks(obj):
    found = controls(obj)
    return angles(found[:-1, 3] - found[:-1, 2], found[1:, 1] - found[1:, 0])


def jolts(obj):
    """The jump in curvature at each inner joint."""
    a, b, c, d = controls(obj).transpose(1, 0, 2)
    starts = np.cross(b - a, c - b) / lengths(b - a)[:, None] ** 3
    ends = np.cross(c - b, d - c) / lengths(d - c)[:, None] ** 3
    return lengths(starts[1:] - ends[:-1]) * 2 / 3


@pytest.mark.parametrize(("closed", "position"), [(False, 0.2), (False, 4.7), (True, 7.5)])
def test_insert_keeps_a_bezier_shape(make, closed, position):
    path = make(kind="BEZIER", closed=closed)
    before = shape(path)
    ops.insert_waypoint(position=position)
    assert len(points_of(path)) == 9
    assert apart(shape(path), before) < 1e-4


def test_insert_and_remove_keep_the_other_waypoints_data(make):
    path = make()
    path.spline_path.waypoints[5].hold = 3
    before, curve_before, count = points_of(path), shape(path), len(bpy.data.objects)
    ops.insert_waypoint(position=2.5)
    assert curve_before.project(points_of(path)[3])[1] < 1e-4
    assert path.spline_path.waypoints[6].hold == 3
    ops.remove_waypoint(index=3)
    assert len(bpy.data.objects) == count
    ops.remove_waypoint(index=0)
    assert len(bpy.data.objects) == count
    assert_allclose(points_of(path), before[1:], atol=1e-5)
    assert path.spline_path.waypoints[4].hold == 3


def test_add_extend_and_reorder(make, scene):
    path = make(line(0, 2, 4))
    before = points_of(path)
    ops.extend(count=2)
    ops.extend(end="START")
    assert_allclose(
        points_of(path), before[0] + np.arange(-1, 5)[:, None] * (before[1] - before[0]), atol=1e-5
    )
    scene.cursor.location = (7, 8, 9)
    ops.add_waypoint()
    path.spline_path.active_waypoint = 6
    ops.move_waypoint(direction="UP")
    assert_allclose(points_of(path)[5], (7, 8, 9), atol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("closed", [False, True])
def test_reverse_keeps_the_shape(make, kind, closed):
    path = make(kind=kind, closed=closed)
    path.spline_path.waypoints[2].strength_in = 0.5
    before = controls(path)
    ops.reverse()
    assert_allclose(controls(path), before[::-1, ::-1], atol=1e-4)


def test_reverse_keeps_roll_widths_and_times_in_their_places():
    path = make_path(line(0, 10, 30))
    items = path.spline_path.waypoints
    items[0].logical_length, items[1].roll, items[1].width_left = 5, 0.3, 4
    items[0].arrival_frame, items[1].arrival_frame, items[2].arrival_frame = 1, 11, 101
    ops.reverse()
    assert (items[1].logical_length, items[1].roll, items[1].width_right) == pytest.approx(
        (5, -0.3, 4)
    )
    assert [item.arrival_frame for item in items] == [1, 91, 101]


def test_face_along_and_add_selected():
    path = make_path()
    before = controls(path)
    ops.face_along()
    forwards = np.array([obj.matrix_world.col[1][:3] for obj in waypoints(path)[:-1]])
    assert angles(forwards, before[:, 1] - before[:, 0]).max() < 1e-5
    extra = add("Extra", (5, 5, 5))
    select(waypoints(path)[1], extra)
    ops.add_selected()
    assert waypoints(path)[2] == extra


@pytest.mark.parametrize("kind", ["M_SPLINE", "BEZIER"])
def test_resample_spaces_waypoints_evenly(make, kind):
    path = make(kind=kind)
    before = shape(path)
    ops.resample(count=25)
    assert_allclose(points_of(path), before.at(np.linspace(0, before.length, 25)), atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("closed", [False, True])
def test_simplify_stays_within_its_tolerance(kind, closed):
    points = circle(10, 600)
    points[:, 2] = np.sin(points[:, 0] / 2)
    noisy = points + np.random.default_rng(0).normal(scale=0.002, size=points.shape)
    path = path_through([curve(noisy)], kind=kind, closed=closed)
    ops.simplify(tolerance=0.05)
    assert len(points_of(path)) < 70
    assert shape(path, 100).project(noisy)[1].max() <= 0.05


def test_the_list_and_the_viewport_follow_each_other():
    path = make_path()
    path.spline_path.active_waypoint = 3
    assert bpy.context.selected_objects == [waypoints(path)[3]]
    select(waypoints(path)[5])
    assert path.spline_path.active_waypoint == 5
    ops.remove_waypoint()
    assert "Point.5" not in [obj.name for obj in waypoints(path)]


def test_tools_that_cannot_apply_say_why():
    path = make_path(line(0, 5))
    refused("at least two waypoints", ops.remove_waypoint, index=0)
    refused("not between two waypoints", ops.insert_waypoint, position=3)
    refused("finite", ops.insert_waypoint, position=np.nan)
    refused("at least 3 points", ops.smooth, method="FIVE_POINT")
    refused("exactly two", ops.join)
    ops.insert_waypoint()
    refused("no waypoint 9", ops.remove_waypoint, index=9)
    path.spline_path.closed = True
    refused("no end", ops.extend)
    select(curve(HAIRPIN))
    refused("no handles", ops.smooth, method="C2")
    refused("Select a path", ops.reverse)


def test_five_point_moves_the_waypoints(make):
    path = make()
    before = points_of(path)
    ops.smooth(method="FIVE_POINT")
    assert_allclose(
        points_of(path)[[0, 3, 7]], [before[0], before[1:6].mean(axis=0), before[7]], atol=1e-4
    )


def kinked_curve():
    offsets = np.random.default_rng(0).normal(size=(2, 8, 3))
    return curve(HAIRPIN, "BEZIER", handles=tuple(HAIRPIN + offsets))


@pytest.mark.parametrize("ours", [False, True])
def test_align_then_c2(ours):
    obj = kinked_curve()
    obj.scale = (1, 2, 1)
    obj = path_through([obj], kind="BEZIER") if ours else obj
    select(obj)
    before = controls(obj)
    ops.smooth(method="ALIGN")
    assert kinks(obj).max() < 1e-4 < jolts(obj).max()
    assert_allclose(
        lengths(np.diff(controls(obj), axis=1))[:, ::2],
        lengths(np.diff(before, axis=1))[:, ::2],
        rtol=1e-4,
    )
    ops.smooth(method="C2")
    assert jolts(obj).max() < 1e-4
    assert_allclose(controls(obj)[:, 0], before[:, 0], atol=1e-5)


def test_half_strength_c2_goes_halfway():
    half, full = (make_path(kind="HERMITE") for _ in range(2))
    before = controls(half)
    ops.smooth(method="C2")
    select(half)
    ops.smooth(method="C2", strength=0.5)
    assert_allclose(controls(half), (before + controls(full)) / 2, atol=1e-5)


def test_align_stays_on_while_the_source_is_edited():
    source = kinked_curve()
    path = path_through([source], kind="BEZIER")
    path.spline_path.keep_aligned = True
    source.data.splines[0].bezier_points[3].handle_left.z += 5
    assert kinks(path).max() < 1e-4 < kinks(source).min()


def test_find_worst_joint(scene):
    select(curve([(0, 0, 0), (1, 0, 0), (2, 0.1, 0), (2, 5, 0)]))
    ops.find_worst_joint()
    assert scene.cursor.location[:] == pytest.approx((2, 0.1, 0))


@pytest.mark.parametrize("method", ["BLEND", "ALIGN", "C2"])
def test_join_makes_one_editable_path_and_keeps_both(method):
    first, second = make_path(HAIRPIN[:4]), curve(HAIRPIN[4:], "BEZIER")
    first.spline_path.waypoints[1].roll = 0.25
    select(first, second)
    ops.join(method=method)
    joined = bpy.context.active_object
    assert_allclose(points_of(joined)[[0, -1]], HAIRPIN[[0, -1]], atol=1e-5)
    assert kinks(joined).max() < 1e-4
    assert (jolts(joined).max() < 1e-4) == (method == "C2")
    assert joined.spline_path.waypoints[1].roll == 0.25
    assert (len(controls(first)), len(controls(second))) == (3, 3)


def test_markers_become_timeline_markers_and_leave_the_users_alone(scene):
    path, sign = make_path(line(0, 50, 100)), add("Sign", (30, 2, 0))
    scene.timeline_markers.new("Mine", frame=5)
    select(path, sign)
    ops.add_marker(label="LEFT")
    scene.cursor.location = (100, 1, 0)
    select(path)
    ops.add_marker(text="finish")
    car = follow(path, frame_end=101, repeat="PING_PONG")
    car.spline_follow.use_timeline_markers = True
    sign.location.x = 40
    update()
    found = sorted((marker.frame, marker.name) for marker in scene.timeline_markers)
    assert found == [(5, "Mine"), (41, "left"), (101, "finish"), (161, "left"), (241, "left")]
    ops.stop_following()
    assert len(scene.timeline_markers) == 1


def test_make_plain_curve():
    path = make_path()
    before, first = controls(path), waypoints(path)[0]
    ops.make_plain()
    first.location.z = 9
    assert_allclose(controls(path), before)


def test_simplify_keeps_the_waypoints_that_timing_width_and_roll_need():
    path = make_path(line(*range(21)))
    items = path.spline_path.waypoints
    items[0].arrival_frame, items[1].arrival_frame, items[20].arrival_frame = 1, 51, 61
    items[8].roll, items[14].width_left = 0.5, 4
    car = follow(path, timing="ARRIVALS")
    select(path)
    ops.simplify()
    assert {1, 8, 14} <= set(points_of(path)[:, 0]) != set(range(21))
    assert positions(car, [51])[0, 0] == pytest.approx(1)


@pytest.mark.parametrize("method", ["BLEND", "ALIGN", "C2"])
def test_join_keeps_the_second_paths_timing_and_width(method):
    first, second = make_path(line(0, 10)), make_path(line(10, 20, 30))
    start = second.spline_path.waypoints[0]
    start.hold, start.arrival_frame, start.logical_length, second.spline_path.width = 5, 40, 70, 8
    select(first, second)
    ops.join(method=method)
    items = bpy.context.active_object.spline_path.waypoints
    assert (items[1].hold, items[1].arrival_frame, items[-1].width_left) == (5, 40, 4)
    assert sum(item.logical_length for item in items) == pytest.approx(70)


def test_markers_move_with_the_path_and_duplicates_keep_their_own(scene):
    path = make_path(line(0, 100))
    scene.cursor.location = (30, 1, 0)
    ops.add_marker()
    follow(path, frame_end=101).spline_follow.use_timeline_markers = True
    path.location.x = 500
    bpy.ops.object.duplicate()
    bpy.context.active_object.spline_follow.reverse = True
    assert sorted(marker.frame for marker in scene.timeline_markers) == [31, 71]
