"""What the overlay would draw. There is no GPU without a window, so drawing itself is not run."""

from importlib import import_module

import bpy
import pytest
from numpy.testing import assert_allclose

from cases import circle, lengths, line
from scenes import follow, make_path, positions, select, waypoints

PARTS = ("numbers", "arrows", "handles", "comb", "speed", "ticks")


@pytest.fixture
def guides(extension):
    overlay = import_module(f"{extension.__name__}.ui.overlay")

    def only(*parts):
        path = overlay.overlaid_curve(bpy.context)
        for part in PARTS:
            setattr(path.spline_path, f"show_{part}", part in parts)
        return overlay.guides_for(bpy.context, path)

    return only


def test_a_selected_waypoint_shows_its_paths_numbers_and_nothing_when_off(guides):
    path = make_path(line(0, 4, 9))
    select(waypoints(path)[1])
    assert [(at[0], text) for at, text in guides("numbers").labels] == [
        (0, "0"),
        (4, "1"),
        (9, "2"),
    ]
    assert (guides().lines, guides().labels) == ([], [])


def test_the_comb_of_a_circle_is_a_wider_circle(guides):
    make_path(circle(), kind="M_SPLINE", closed=True)
    radii = lengths(guides("comb").lines[0].points)
    assert set(radii.round(1)) == {10, round(radii.max(), 1)}
    assert radii.max() > 11


def test_ticks_are_at_equal_times_and_colours_follow_the_speed(guides):
    car = follow(make_path(line(0, 100)), frame_end=97, ease_in=4)
    ticks = guides("ticks").lines[0].points.reshape(-1, 2, 3).mean(axis=1)
    assert_allclose(ticks, positions(car, range(1, 98, 12)), atol=1e-5)
    colours = guides("speed").lines[0].colours
    assert (colours[0, :3].argmax(), colours[-1, :3].argmax()) == (2, 0)
