import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN, circle, lengths, line, steps
from scenes import curve, make_path, ops, refused, select, update


def road(path, **arguments):
    select(path)
    ops.road(**arguments)
    return bpy.context.active_object


def edges(obj):
    """The left and the right edge in the world."""
    update()
    return (
        np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])
        .reshape(-1, 2, 3)
        .transpose(1, 0, 2)
    )


def test_a_closed_road_has_no_seam_and_uvs_by_distance():
    obj = road(make_path(circle(count=8), kind="M_SPLINE", closed=True), width=3)
    left, right = edges(obj)
    assert_allclose(lengths(left - right), 3, rtol=1e-5)
    assert lengths(left).max() < lengths(right).min()
    assert len(obj.data.vertices) == 2 * len(obj.data.polygons)
    assert not obj.data.validate()
    uv = np.array([each.vector for each in obj.data.uv_layers[0].uv]).reshape(-1, 4, 2)
    centre = (left + right) / 2
    assert_allclose(
        (uv[:, 3, 1] - uv[:, 0, 1]) * 3, steps(np.vstack([centre, centre[:1]])), rtol=0.01
    )
    # A lap of 20π is 20.9 widths, rounded so that a texture meets itself.
    assert uv[-1, 3, 1] == 21


@pytest.mark.parametrize("width", [0.5, 6])
@pytest.mark.parametrize("kind", ["path", "poly"])
def test_faces_point_up_even_in_a_hairpin(width, kind):
    obj = road(make_path() if kind == "path" else curve(HAIRPIN), width=width)
    assert min(face.normal.z for face in obj.data.polygons) > 0
    assert ("narrows" in obj.spline_road.notices) == (width == 6)


def test_a_road_is_denser_in_curves():
    left, right = edges(road(make_path(HAIRPIN * 5), width=2))
    spacing = steps((left + right) / 2)
    assert spacing.max() > 10 * spacing.min()


def test_a_road_follows_widths_roll_and_edits_and_keeps_its_look():
    path = make_path([(0, 0, 0), (0, 10, 0)])
    last = path.spline_path.waypoints[1]
    last.width_left, last.width_right = 2, 4
    obj = road(path)
    obj.data.materials.append(bpy.data.materials.new("Tarmac"))
    obj.modifiers.new("Thick", "SOLIDIFY")
    last.roll = np.pi / 6
    last.object.location.y = 20
    assert_allclose(edges(obj)[:, 0], [(-1, 0, 0), (1, 0, 0)], atol=1e-5)
    assert_allclose(edges(obj)[:, -1], [(-(3**0.5), 20, 1), (2 * 3**0.5, 20, -2)], atol=1e-5)
    assert (obj.data.materials[0].name, obj.modifiers[0].name) == ("Tarmac", "Thick")


def test_a_road_lies_on_a_moved_curve_with_path_animation():
    plain = curve(line(5, 10))
    plain.data.use_path, plain.location.z = True, 2
    assert_allclose(edges(road(plain, width=2))[:, 0], [(5, 1, 2), (5, -1, 2)], atol=1e-5)


def test_a_road_stays_in_place_when_its_path_is_deleted():
    path = make_path()
    path.location.z = 3
    obj = road(path)
    before = edges(obj)
    select(path)
    bpy.ops.object.delete()
    assert_allclose(edges(obj), before)
    assert (obj.parent, "gone" in obj.spline_road.error) == (None, True)


def test_no_width_is_refused():
    make_path()
    refused("Width must be above zero", ops.road, width=0)


def test_faces_point_up_under_a_mirror():
    plain = curve(line(0, 10))
    plain.scale.x = -1
    obj = road(plain)
    to_world = obj.matrix_world.to_3x3().inverted().transposed()
    assert min((to_world @ face.normal).z for face in obj.data.polygons) > 0.99
