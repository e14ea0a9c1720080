import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.math import (
    ArcLength,
    PathError,
    Spline,
    align,
    c2,
    catmull_rom,
    continuity,
    five_point,
    hermite,
    join,
    m_spline,
    predict,
)
from spline_paths.math.curves.spline import polyline

from cases import HAIRPIN, Polyline, angles, circle, lengths, line, wander

FIRST = catmull_rom([(0, 0, 0), (5, 1, 0), (10, 0, 0)])
SECOND = catmull_rom([(11, 1, 0), (14, 5, 1), (20, 6, 0), (30, 6, 0)])


def test_five_point_takes_the_least_squares_line_of_the_old_points():
    points = wander(2, 9)
    smooth = five_point(points)
    for index in range(1, 8):
        window = np.arange(5) + np.clip(index - 2, 0, 4)
        slope, offset = np.polyfit(window, points[window], 1)
        assert_allclose(smooth[index], slope * index + offset, atol=1e-12)
    assert_allclose(smooth[[0, -1]], points[[0, -1]])
    assert_allclose(five_point(points, strength=0.5), (points + smooth) / 2)
    assert_allclose(five_point(points, closed=True)[0], points[[7, 8, 0, 1, 2]].mean(axis=0))


def test_prediction_continues_the_trend():
    assert_allclose(predict(line(-50, 0, 2, 4), 2), line(6, 8))


def test_align_keeps_points_and_handle_lengths():
    kinked = polyline(HAIRPIN, closed=True)
    controls = align(kinked).controls
    assert_allclose(controls[:, 0], HAIRPIN)
    for point, handle in ((0, 1), (3, 2)):
        old, new = (lengths(c[:, handle] - c[:, point]) for c in (kinked.controls, controls))
        assert_allclose(new, old)
    arriving = np.roll(controls[:, 3] - controls[:, 2], 1, axis=0)
    assert angles(arriving, controls[:, 1] - controls[:, 0]).max() < 1e-12
    assert 0 < continuity(align(kinked, 0.5)).jump < continuity(kinked).jump


def test_c2_makes_curvature_continuous():
    smooth, joints = c2(hermite(HAIRPIN)), np.arange(1, 7)
    assert_allclose(smooth.point(np.arange(8)), HAIRPIN, atol=1e-12)
    assert_allclose(smooth.curvature(joints - 1e-9), smooth.curvature(joints), rtol=1e-6)


def test_continuity_finds_the_worst_joint():
    corner = continuity(polyline(np.array([(0, 0, 0), (1, 0, 0), (2, 0.1, 0), (2, 5, 0)]), False))
    assert (corner.level, corner.worst) == ("CORNER", 2)
    assert corner.jump == pytest.approx(np.pi / 2 - np.arctan(0.1))
    bend, joints = (
        catmull_rom([(0, 0), (5, 0), (10, 0), (15, 0), (16, 1), (16, 9)]),
        np.arange(1, 5),
    )
    jumps = np.abs(bend.turn(joints) - bend.turn(joints - 1e-9))
    jolt = continuity(bend)
    assert (jolt.level, jolt.worst) == ("TANGENT", joints[jumps.argmax()])
    assert jolt.jump == pytest.approx(jumps.max())
    assert continuity(m_spline(HAIRPIN, closed=True)).level == "CURVATURE"
    assert continuity(hermite(line(0, 5, 5, 10))).level == "CURVATURE"


def test_rounding_to_float32_is_no_jolt():
    rounded = m_spline(circle(900, 1000), closed=True).controls.astype(np.float32)
    assert continuity(Spline(rounded, True), precision=2.0**-24).level == "CURVATURE"


def test_blend_changes_only_the_blend_distance():
    joined = join(FIRST, SECOND, "blend", 6)
    assert_allclose(joined.controls[:2], FIRST.controls)
    assert_allclose(joined.controls[1:, 0], joined.controls[:-1, 3], atol=1e-12)
    assert continuity(joined).level != "CORNER"
    beyond = ArcLength(SECOND).point(np.linspace(6, 20, 15))
    assert Polyline(joined.controls, 2000).project(beyond)[1].max() < 1e-5


@pytest.mark.parametrize(("method", "levels"), [("align", {"TANGENT"}), ("c2", {"CURVATURE"})])
@pytest.mark.parametrize("touching", [False, True])
def test_align_and_c2_keep_every_point(method, levels, touching):
    second = Spline(SECOND.controls - (1, 1, 0)) if touching else SECOND
    joined = join(FIRST, second, method)
    assert joined.segments == 6 - touching
    assert_allclose(joined.controls[-3:, [0, 3]], second.controls[:, [0, 3]])
    assert continuity(joined).level in levels


def test_joins_that_cannot_be_made():
    with pytest.raises(PathError, match="closed"):
        join(hermite(HAIRPIN, closed=True), SECOND)
    with pytest.raises(PathError, match="blend distance"):
        join(FIRST, SECOND, "blend", 100)
