"""Followers agree with the shape and the tilt that Blender draws."""

import itertools

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import Polyline, angles, lengths, steps, turns_between
from scenes import add, curve, follow, matrices, positions, snapshot, update

FRAMES = np.arange(1, 42)


def drawn_line(obj):
    update()
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    return np.array([vertex.co for vertex in mesh.vertices])


def as_polyline(points, closed):
    points = np.vstack([points, points[: int(closed)]])
    return Polyline(np.stack([points[:-1], points[:-1], points[1:], points[1:]], axis=1), 1)


def assert_rides(obj, closed=False, within=2e-3):
    found, points = positions(follow(obj, add("Car"), frame_end=41), FRAMES), drawn_line(obj)
    truth = as_polyline(points, closed)
    # Blender's line cuts corners by up to one of its steps.
    turns = angles(*(np.diff(points, axis=0)[each] for each in (slice(1, None), slice(-1))))
    slack = within + 2 * (steps(points)[1:] * (turns > 0.1)).sum() * (len(points) > 20)
    assert_allclose(found, truth.at(np.linspace(0, truth.length, 41)), atol=slack)


@pytest.mark.parametrize(
    ("closed", "endpoint", "bezier"), [*itertools.product([False, True], repeat=3)]
)
@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_every_nurbs_is_ridden_as_it_is_drawn(order, closed, endpoint, bezier):
    rng = np.random.default_rng(order)
    for count in (3, 4, 5, 7):
        obj = curve(rng.uniform(-5, 5, (count, 3)), "NURBS", closed)
        spline = obj.data.splines[0]
        for point in spline.points if count % 2 else ():
            point.co.w = rng.uniform(0.5, 2)
        spline.order_u, spline.use_endpoint_u, spline.use_bezier_u = order, endpoint, bezier
        spline.resolution_u = 512
        assert_rides(obj, closed)


def imported(folder, knots, points, order=4):
    lines = [f"v {x} {y} {z}" for x, y, z in points]
    indices = " ".join(str(index + 1) for index in range(len(points)))
    lines += [
        "g Knotted",
        "cstype bspline",
        f"deg {order - 1}",
        f"curv {knots[0]} {knots[-1]} {indices}",
    ]
    lines += ["parm u " + " ".join(map(str, knots)), "end"]
    (folder / "curve.obj").write_text("\n".join(lines) + "\n")
    bpy.ops.wm.obj_import(filepath=str(folder / "curve.obj"), forward_axis="Y", up_axis="Z")
    obj = bpy.context.selected_objects[0]
    obj.data.splines[0].resolution_u = 256
    return obj


ZIGZAG = [(10 * index, 10 * (-1) ** index, 0) for index in range(12)]
KNOTS = [0, 0, 0, 0, 1, 2, 3, 10, 11, 20, 21, 22, 30, 30, 30, 30]


@pytest.mark.parametrize("knots", [KNOTS, [0, 0, 0, 0, 1, 2, 3.2, 4, 5, 6, 7, 8, 9, 9, 9, 9]])
def test_custom_knots_are_ridden_as_they_are_drawn(tmp_path, knots):
    obj = imported(tmp_path, knots, ZIGZAG)
    obj.location, obj.scale = (3, 0, 0), (1, 1, 1)
    car = follow(obj, frame_end=41)
    truth = as_polyline(drawn_line(obj) + np.array([3, 0, 0]), False)
    assert truth.project(positions(car, FRAMES))[1].max() < 2e-3
    assert_allclose(positions(car, FRAMES), truth.at(np.linspace(0, truth.length, 41)), atol=0.01)
    before = snapshot()
    obj.data.bevel_depth = 1
    assert snapshot() == before


def blenders_tilt(obj, closed):
    """From a ribbon on the curve: its middle line, and its roll against the same with no tilt."""
    spline = obj.data.splines[0]
    points = spline.bezier_points or spline.points
    obj.data.twist_mode, obj.data.extrude = "Z_UP", 1
    tilted = drawn_line(obj).reshape(-1, 2, 3)
    tilts = [point.tilt for point in points]
    for point in points:
        point.tilt = 0
    level = drawn_line(obj).reshape(-1, 2, 3)
    for point, tilt in zip(points, tilts, strict=True):
        point.tilt = tilt
    update()
    rolls = angles(*(np.diff(each, axis=1)[:, 0] for each in (tilted, level)))
    return as_polyline(level.mean(axis=1), closed), np.append(rolls, rolls[: int(closed)])


@pytest.mark.parametrize("mode", ["LINEAR", "EASE", "CARDINAL", "BSPLINE"])
@pytest.mark.parametrize(
    ("kind", "closed"), [*itertools.product(["BEZIER", "NURBS"], [False, True]), ("POLY", False)]
)
@pytest.mark.parametrize("weighted", [False, True])
def test_tilt_is_as_blender_draws_it(kind, closed, mode, weighted):
    bend = kind != "POLY"
    obj = curve(
        [(0, 0, 0), (10, 2 * bend, 0), (14, 12 * bend, 0), (30 - 30 * closed, 15 * bend, 0)],
        kind,
        closed,
    )
    spline = obj.data.splines[0]
    spline.order_u, spline.use_endpoint_u = 4, not closed
    spline.tilt_interpolation, spline.resolution_u = mode, 256
    for point, degrees in zip(spline.bezier_points or spline.points, (0, 90, 90, 0), strict=True):
        point.tilt = np.radians(degrees + 20 * weighted)
    if weighted and kind == "NURBS":
        spline.points[1].co.w = 3
    line, rolls = blenders_tilt(obj, closed)
    found = matrices(follow(obj, frame_end=41), FRAMES)
    # On the very last point, Blender's B-Spline mode jumps to that point's own tilt.
    found = found[: -1 if mode == "BSPLINE" else None]
    expected = np.interp(line.project(found[:, :3, 3])[0], line.distances, rolls)
    assert_allclose(np.arccos(np.clip(found[:, 2, 2], -1, 1)), expected, atol=2e-3)


@pytest.mark.parametrize("kind", ["BEZIER", "NURBS", "POLY"])
def test_a_closed_curve_returns_to_its_first_tilt_by_the_short_way(kind):
    corners = np.arange(8) * np.pi / 4
    obj = curve(10 * np.column_stack([np.cos(corners), np.sin(corners), 0 * corners]), kind, True)
    spline = obj.data.splines[0]
    spline.order_u = 4
    for point, tilt in zip(spline.bezier_points or spline.points, corners, strict=True):
        point.tilt = tilt
    found = matrices(follow(obj, frame_end=81), range(1, 82))
    rolls = np.unwrap(np.arctan2(-found[:, 2, 0], found[:, 2, 2]))
    assert_allclose(np.diff(rolls), 2 * np.pi / 80, rtol=0.15)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_lane_on_the_nurbs_circle_has_no_corner(side):
    bpy.ops.curve.primitive_nurbs_circle_add(radius=10)
    car = follow(bpy.context.active_object, side_offset=side)
    found = matrices(car, range(1, 251))
    turns = np.degrees(turns_between(found[:-1, :3, :3], found[1:, :3, :3]))
    assert_allclose(turns, 360 / 249, atol=0.01)
    assert np.ptp(lengths(found[:, :3, 3])) < 1e-4
    assert not car.spline_follow.notices


def test_tilt_leans_the_other_way_on_a_mirrored_curve():
    obj = curve([(0, 0, 0), (0, 10, 0)])
    for point in obj.data.splines[0].points:
        point.tilt = np.radians(30)
    obj.scale.x = -1
    assert_allclose(matrices(follow(obj), [9])[0, :3, 2], (-0.5, 0, 0.75**0.5), atol=1e-6)
