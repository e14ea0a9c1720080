"""Waypoints that reverse, through the waypoint tools and on roads."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.math import ArcLength, PathError, Spline
from spline_paths.math.curves.cusps import find_cusps
from spline_paths.math.paths import waypoint_edits as edits
from spline_paths.math.paths.channels import waypoints_at
from spline_paths.math.paths.data import PathData
from spline_paths.math.paths.ribbon import ribbon
from spline_paths.math.paths.shape import KINDS, Shape
from spline_paths.math.paths.track import Track

from cases import CUSP

POINTS = np.array([(-4, -6, 0), (0, 0, 0), (2, 4, 0), (9, 6, 0), (2, 9, 0), (0, 14, 0)], float)


def parking(**settings):
    rows = waypoints_at(POINTS)
    rows["reverses"][3] = 1
    return PathData(Shape(**settings), rows)


def cusp_points(path):
    spline = path.spline()
    return spline.point(find_cusps(spline))


def test_a_cusp_inside_a_segment_is_found():
    assert_allclose(find_cusps(Spline(CUSP)), [0.5])


@pytest.mark.parametrize("kind", [each.name for each in KINDS])
@pytest.mark.parametrize("closed", [False, True])
def test_every_kind_has_the_same_cusp_either_way(kind, closed):
    path = parking(kind=kind, closed=closed, keep_aligned=True)
    controls = path.spline().controls
    assert_allclose(cusp_points(path), POINTS[3:4])
    assert_allclose(edits.reverse(path).path.spline().controls[::-1, ::-1], controls, atol=1e-9)


@pytest.mark.parametrize(
    "edit",
    [
        lambda path: edits.insert(path, 2.5),
        lambda path: edits.resample(path, 9),
        lambda path: edits.simplify(path, 3.0),
        lambda path: edits.smooth(path, "FIVE_POINT", 1),
        lambda path: edits.smooth(path, "ALIGN", 1),
        lambda path: edits.smooth(path, "C2", 0.5),
    ],
)
def test_tools_keep_the_reversal(edit):
    path = edit(parking()).path
    assert_allclose(path.waypoints["position"][path.waypoints["reverses"] > 0], POINTS[3:4])
    assert_allclose(cusp_points(path), POINTS[3:4])


def test_resampling_needs_room_for_the_reversals():
    with pytest.raises(PathError, match="at least 3"):
        edits.resample(parking(), 2)


def test_a_road_keeps_its_width_at_a_reversal():
    path = parking()
    road = ribbon(Track(ArcLength(path.spline()), path.waypoints), 2.0, 0.05, False)
    assert road.pinched is None
    assert_allclose(np.linalg.norm(road.right - road.left, axis=1), 2)
    assert (
        np.cross(road.right[:-1] - road.left[:-1], np.diff(road.left, axis=0))[:, 2].min() > -1e-4
    )
