import bpy
import numpy as np
import pytest
from mathutils import Matrix
from numpy.testing import assert_allclose

import figures
from cases import HAIRPIN, line
from scenes import (
    add,
    controls,
    curve,
    empties,
    follow,
    key,
    make_path,
    on_path,
    ops,
    path_through,
    refused,
    select,
    shape,
    snapshot,
    update,
    waypoints,
)


@pytest.mark.parametrize(
    ("arguments", "length"),
    [
        ({}, figures.CATMULL_ROM.length),
        ({"closed": True}, figures.CLOSED_CATMULL_ROM.length),
        ({"kind": "HERMITE", "tension": 0.5, "smoothing": 3}, figures.TENSE_HERMITE.length),
        ({"kind": "M_SPLINE", "alpha": 0}, figures.M_SPLINE.length),
    ],
)
def test_the_curve_is_the_computed_shape(arguments, length):
    path = make_path(**arguments)
    assert bpy.context.selected_objects == [path]
    assert shape(path).length == pytest.approx(length, abs=2e-5)
    assert {point.handle_left_type for point in path.data.splines[0].bezier_points} == {"FREE"}


def test_order_is_by_name_as_people_count():
    objects = empties(line(*range(12)))
    assert waypoints(path_through(objects[::-1])) == objects


def test_nearest_order_starts_at_the_active_object():
    a, b, c, d = empties(line(0, 9, 4, 11))
    path = path_through([d, a, b, c], order="NEAREST")
    assert waypoints(path) == [d, b, c, a]
    path.spline_path.waypoints[1].hold, path.spline_path.order = 3, "NAME"
    assert list(controls(path)[:, 0, 0]) == [0, 9, 4]
    assert path.spline_path.waypoints[1].hold == 3
    path.spline_path.order = "NEAREST"
    assert waypoints(path) == [a, c, b, d]


@pytest.mark.parametrize("children_selected", [False, True])
def test_from_the_children_of_a_parent(children_selected):
    parent = add("Rig", (5, 0, 0))
    children = empties(HAIRPIN, parent)
    for _ in range(2):  # The first path is a child too, and must not become a waypoint.
        path = path_through([parent, *children * children_selected])
        assert waypoints(path) == children
        assert_allclose(controls(path)[:, 0], HAIRPIN[:-1] + np.array([5, 0, 0]), atol=1e-5)


@pytest.mark.parametrize("kind", ["BEZIER", "POLY", "NURBS"])
def test_one_path_for_each_spline_and_the_source_stays_editable(kind):
    source = curve(HAIRPIN, kind)
    curve(HAIRPIN[:4], kind, closed=True, into=source)
    source.location.z = 2
    before = snapshot()[0]
    select(source)
    ops.create()
    first, second = sorted(bpy.context.selected_objects, key=lambda obj: obj.name)
    assert before[0] in snapshot()[0]
    assert (len(controls(first)), len(controls(second))) == (7, 4)
    spline = source.data.splines[0]
    (spline.bezier_points or spline.points)[2].co.x = 14
    assert_allclose(controls(first)[2, 0], (14, 1, 3.5))


def test_the_bezier_kind_keeps_a_bezier_source_exactly():
    source = curve(HAIRPIN, "BEZIER")
    assert_allclose(controls(path_through([source], kind="BEZIER")), controls(source), atol=1e-5)


def test_waypoint_data_stays_with_its_point_in_edit_mode():
    source = curve(line(0, 10, 20, 30))
    path = path_through([source])
    path.spline_path.waypoints[2].hold = 7
    select(source)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.select_all(action="SELECT")
    bpy.ops.curve.subdivide()
    assert len(controls(path)) == 6
    assert [item.hold for item in path.spline_path.waypoints] == [0, 0, 0, 0, 7, 0, 0]
    bpy.ops.curve.switch_direction()
    bpy.ops.object.mode_set(mode="OBJECT")
    update()
    assert [item.hold for item in path.spline_path.waypoints] == [0, 0, 7, 0, 0, 0, 0]


def test_settings_and_waypoints_rebuild_the_path():
    path = make_path()
    settings = path.spline_path
    settings.kind, settings.alpha, settings.closed = "M_SPLINE", 0, True
    assert shape(path).length == pytest.approx(figures.CLOSED_M_SPLINE.length, abs=3e-5)
    waypoints(path)[3].location.z = 9
    assert_allclose(controls(path)[3, 0], (10, 2, 9))


def test_own_tension_and_tangents():
    path = make_path(kind="HERMITE")
    before = controls(path)
    items = path.spline_path.waypoints
    items[4].use_tangents = True
    assert_allclose(controls(path), before, atol=1e-5)
    items[4].tangent_out = (0, 0, 3)
    items[2].tension = 1
    assert_allclose(controls(path)[[2, 4], 1], [HAIRPIN[2], (-5, 6, 5)])


def test_bezier_waypoints_steer_by_rotation_and_scale():
    path = make_path([(0, 0, 0), (0, 9, 0), (0, 12, 0)], kind="BEZIER")
    assert_allclose(controls(path)[:, 1:3, 1], [(3, 6), (10, 11)])  # Thirds of each chord.
    middle = waypoints(path)[1]
    middle.rotation_euler.z, middle.scale = -np.pi / 2, (2, 2, 2)
    assert_allclose(
        [controls(path)[0, 2], controls(path)[1, 1]], [(-6, 9, 0), (2, 9, 0)], atol=1e-5
    )


@pytest.mark.parametrize("kind", ["CATMULL_ROM", "BEZIER"])
@pytest.mark.parametrize("with_waypoints", [False, True])
def test_moving_the_path_takes_its_waypoints_and_follower_along(kind, with_waypoints):
    path = make_path(kind=kind)
    car, before = follow(path), controls(path)
    select(path, *waypoints(path) * with_waypoints)
    move = Matrix.Translation((3, 4, 5)) @ Matrix.Rotation(1, 4, "Z") @ Matrix.Scale(2, 4)
    for obj in bpy.context.selected_objects:
        obj.matrix_world = move @ obj.matrix_world
    assert_allclose(controls(path), before @ np.array(move)[:3, :3].T + (3, 4, 5), atol=1e-4)
    assert_allclose(
        [obj.matrix_world.translation for obj in waypoints(path)[:-1]],
        controls(path)[:, 0],
        atol=1e-4,
    )
    assert on_path(car, path)


def test_applying_the_paths_transform_changes_nothing():
    path = make_path()
    path.location.x = 5
    before = controls(path)
    bpy.ops.object.transform_apply()
    assert_allclose(controls(path), before, atol=1e-5)


def test_an_animated_waypoint_is_named_and_used_on_the_first_frame(scene):
    path = make_path()
    before = controls(path)
    key(waypoints(path)[2], "location", f1=HAIRPIN[2], f50=(0, 0, 9))
    scene.frame_set(50)
    path.spline_path.alpha = 0.5
    assert "'Point.2' is animated" in path.spline_path.notices
    assert_allclose(controls(path), before)


def test_a_far_path_warns_of_jitter():
    assert "jitter" in make_path(HAIRPIN + np.array([1e6, 0, 0])).spline_path.notices


def test_bad_selections_are_refused():
    a, b = empties(line(1, 1))
    select(a)
    refused("two distinct points", ops.create)
    select(a, b)
    refused("two distinct points", ops.create)
    b.location.x = 2
    a.parent = b.parent = add("Flat")
    a.parent.scale.z = 0
    refused("'Flat' has a scale of zero", ops.create)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_waypoint_that_is_not_finite_is_named(value):
    objects = empties(HAIRPIN)
    objects[3].location.x = value
    select(*objects)
    with pytest.raises(RuntimeError, match=r"'Point.3' has a NaN or infinite"):
        ops.create()
    assert not bpy.data.curves
