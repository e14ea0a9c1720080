"""Progress that is keyed, in a strip or driven times the follower, and rebakes it."""

import pytest
from numpy.testing import assert_allclose

from cases import line
from scenes import drive, fcurves, follow, make_path, ops, positions, push_down, update

pytestmark = pytest.mark.usefixtures("short_scene")


def timed_car():
    car = follow(make_path(line(0, 100)), timing="PROGRESS")
    for frame, value in ((1, 0), (101, 1)):
        car.spline_follow.progress = value
        car.keyframe_insert("spline_follow.progress", frame=frame)
    point = fcurves(car, "spline_follow.progress")[0].keyframe_points[0]
    point.interpolation = "CUBIC"
    update()
    return car, point


def test_the_easing_of_a_progress_key_rebakes():
    car, point = timed_car()
    assert positions(car, [51])[0, 0] == pytest.approx(12.5)  # 100 t³ at t = 0.5
    point.easing = "EASE_OUT"
    update()
    assert positions(car, [51])[0, 0] == pytest.approx(87.5)  # 100 (1 - (1 - t)³)


def test_progress_in_a_strip_is_followed():
    car, _ = timed_car()
    strip = push_down(car)
    ops.bake()
    assert_allclose(positions(car, [1, 51, 101])[:, 0], [0, 12.5, 100], atol=1e-4)
    strip.frame_start_ui = 21
    update()
    assert_allclose(positions(car, [21, 71, 121])[:, 0], [0, 12.5, 100], atol=1e-4)
    assert (car.spline_follow.error, car.spline_follow.last_frame) == ("", 121)


def test_driven_progress_is_followed_unless_it_reads_the_follower():
    car = follow(make_path(line(0, 100)), timing="PROGRESS")
    drive(car, "spline_follow.progress", -1, "frame / 50")
    update()
    assert_allclose(positions(car, [1, 25, 40])[:, 0], [2, 50, 80], atol=1e-4)
    drive(car, "spline_follow.progress", -1, "var", car, "location[0]")
    update()
    assert "reads the motion" in car.spline_follow.error
