"""What the overlay would draw. There is no GPU without a window, so drawing itself is not run."""

from importlib import import_module

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import circle, lengths, line
from scenes import camera, curve, follow, make_path, path_through, positions, select, waypoints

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


@pytest.fixture
def screen(extension):
    return import_module(f"{extension.__name__}.ui.view_projection")


def test_crowded_numbers_never_overlap_and_the_ends_and_the_selected_one_win(guides, screen):
    path = make_path(line(*range(200)))
    select(waypoints(path)[77])
    made = guides("numbers")
    corners, sizes = 3 * np.array([at[:2] for at, _ in made.labels]), np.full((200, 2), 20)
    shown = screen.non_overlapping(corners, sizes, np.array(made.ranks), np.array([900, 900]))
    assert [made.labels[index][1] for index in shown[:4]] == ["77", "0", "199", "100"]
    gaps = np.diff(np.sort(corners[shown, 0]))
    assert 20 <= gaps.min() <= gaps.max() < 43


def test_a_recording_keeps_the_numbers_of_its_ends_and_its_chosen_point(guides):
    path_through([curve(line(*range(6006)))]).spline_path.active_waypoint = 77
    texts = [text for _, text in guides("numbers").labels]
    assert {"0", "77", "3000", "6005"} < set(texts)
    assert len(texts) < 1000


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO"])
def test_nothing_behind_or_at_the_eye_has_a_place_on_the_screen(screen, kind):
    eye = camera("Eye")
    eye.data.type = kind
    matrix = eye.calc_matrix_camera(bpy.context.evaluated_depsgraph_get())
    view = screen.View(np.array(matrix), np.array([100, 100]))
    corners = view.pixels(np.array([(0, 0, z) for z in (5, 0, -1e-4, -5)]))
    assert screen.non_overlapping(corners, np.ones((4, 2)), np.zeros(4), view.size) == [3]
