"""Dragging arrivals and holds in the Timeline and the Dope Sheet."""

from contextlib import asynccontextmanager

import bpy
import numpy as np
import pytest

from cases import line
from scenes import add, curve, fcurves, follow, key, make_path, path_through, select
from window.checks import POINTS, assert_near, blocks, contents, keyed
from window.gestures import click, coloured, drag, holding, link_everything
from window.harness import named
from window.loop import passes

EDITOR, CYAN = "DOPESHEET_EDITOR", (0.2, 0.85, 1)
# The heights of the tags and of the bars in their region.
TAG, BAR = 29, 18
# These rows are in pixels, and depend on Blender's layout and the tests' window.
# How far down the Dope Sheet lists the path's red, under the car's keys.
RED_ROW = 147
# How far down the Timeline lists all keys, and those of Progress.
SUMMARY_ROW, PROGRESS_ROW = 34, 109


async def set_up(window, frames=(1, 60, 150, 240), **arguments):
    path = make_path(POINTS)
    for waypoint, frame in zip(path.spline_path.waypoints, frames, strict=True):
        if frame is not None:
            waypoint.arrival_frame = frame
    follow(path, timing="ARRIVALS", **arguments)
    select(path)
    await shown(window)


async def shown(window):
    await window.store()
    window.area(EDITOR).tag_redraw()
    await passes()


def item(row=1):
    return named("Path").spline_path.waypoints[row]


def at(window, frame, height=TAG):
    region = window.region(area=EDITOR)
    return region.x + region.view2d.view_to_region(frame, 0, clip=False)[0], region.y + height


async def slide(window, start, end, height=TAG, **options):
    return await drag(window, at(window, start, height), at(window, end, height), **options)


def assert_there(row, *frames):
    assert named("Car").spline_follow.error == ""
    assert_near(keyed(named("Car"), frames=frames), POINTS[[row] * len(frames)])


@asynccontextmanager
async def tall_dope_sheet(window, kind="DOPESHEET"):
    """The viewport and the Timeline change places for a while."""
    tall, low = window.area(), window.area(EDITOR)
    tall.ui_type, low.ui_type = kind, "VIEW_3D"
    await passes()
    try:
        yield
    finally:
        tall.ui_type, low.ui_type = "VIEW_3D", "TIMELINE"
        await passes()


async def test_an_arrival_snaps_to_frames_rebakes_live_and_is_one_undo_step(window):
    await set_up(window)
    async with holding(window, at(window, 60)) as pull:
        await pull(at(window, 80.3))
        assert item().arrival_frame == 80
        assert_there(1, 80)
        await pull(at(window, 100))
    assert (item().arrival_frame, bpy.context.scene.frame_current) == (100, 1)
    for step, frame in ((window.undo, 60), (window.redo, 100)):
        await step()
        assert item().arrival_frame == frame
        assert_there(1, frame)


async def test_a_hold_is_pulled_out_carried_along_and_pushed_back(window):
    await set_up(window)
    await slide(window, 60, 90, BAR)
    assert (item().arrival_frame, item().hold) == (60, 30)
    assert_there(1, 60, 75, 90)
    await slide(window, 60, 70)
    assert_there(1, 70, 100)
    await slide(window, 100, 20, BAR)
    assert (item().arrival_frame, item().hold) == (70, 0)
    for wanted in ((70, 30), (60, 30), (60, 0)):
        await window.undo()
        assert (item().arrival_frame, item().hold) == wanted


async def test_nothing_passes_a_neighbour_or_its_hold(window):
    await set_up(window, (1, 60, None, 200))
    item(0).hold, item(1).hold, item(2).hold = 10, 5, 20
    await slide(window, 60, 0)
    assert item().arrival_frame == 12  # A frame after the first hold ends, on 11.
    await slide(window, 12, 240)
    assert item().arrival_frame == 174  # 200, less holds of 5 and 20, and a frame.
    assert_there(1, 174, 179)
    await slide(window, 174, 100)
    await slide(window, 105, 240, BAR)
    assert item().hold == 79  # From 100 to 200, less the next hold and a frame.
    assert_there(3, 200)


@pytest.mark.parametrize("reverse", [False, True])
async def test_start_and_end_are_the_neighbours_where_the_ends_are_not_timed(window, reverse):
    await set_up(window, (None, 100, None, None), frame_start=20, frame_end=200, reverse=reverse)
    await slide(window, 100, 0)
    assert_there(1, 21)
    await slide(window, 21, 240)
    assert_there(1, 199)


@pytest.mark.parametrize("height", [TAG, BAR])
async def test_escape_restores_everything_and_leaves_no_undo_step(window, height):
    await set_up(window, (1, 60.5, 150, 240))
    add("Later")
    await window.store()
    before = contents()
    assert await slide(window, 60, 100, height, cancel=True)
    assert contents() == before
    await window.undo()
    assert "Later" not in bpy.data.objects


async def test_handles_are_where_keys_are_under_time_stretching(window):
    bpy.context.scene.render.frame_map_new = 200
    await set_up(window)
    await slide(window, 60, 100)
    assert item().arrival_frame == 100
    bpy.context.scene.frame_set(200)
    assert_near(named("Car").matrix_world.translation, POINTS[1])


async def test_scrubbing_works_beside_the_handles_and_from_the_playhead(window):
    await set_up(window)
    assert not await slide(window, 100, 150)
    assert bpy.context.scene.frame_current == 150
    assert not await slide(window, 150, 180), "The playhead is above the handle"
    assert bpy.context.scene.frame_current == 180
    assert [item(row).arrival_frame for row in range(4)] == [1, 60, 150, 240]


async def test_the_dope_sheet_has_handles_above_its_markers_and_still_selects_keys(window):
    await set_up(window)
    key(named("Path"), "color", f60=(1, 1, 1, 1), f120=(0, 0, 0, 1))
    bpy.context.scene.timeline_markers.new("Marker", frame=60)
    async with tall_dope_sheet(window):
        await shown(window)
        await click(window, at(window, 60, window.region(area=EDITOR).height - RED_ROW))
        points = fcurves(named("Path"))[0].keyframe_points
        assert [each.select_control_point for each in points] == [True, False]
        assert await slide(window, 60, 90, 57)
    assert item().arrival_frame == 90
    assert bpy.context.scene.timeline_markers[0].frame == points[0].co.x == 60


async def test_a_recording_is_thinned_to_tags_that_stand_apart(window):
    path = path_through([curve(line(*np.arange(3000.0)))])
    path.spline_path.waypoints.foreach_set("arrival_frame", np.linspace(1, 240, 3000))
    path.spline_path.waypoints.foreach_set("use_arrival", [True] * 3000)
    path.update_tag()
    path.spline_path.active_waypoint = 1234
    await shown(window)
    found = await coloured(window, CYAN, EDITOR)
    columns = found[found[:, 1] == at(window, 0, TAG - 6)[1], 0]
    gaps = np.diff(columns)[np.diff(columns) > 1]
    assert len(gaps) > 3
    assert gaps.min() > 40, "There is room to scrub between the tags"
    await slide(window, 240, 248)
    assert path.spline_path.waypoints[-1].arrival_frame == 248
    middle = path.spline_path.waypoints[1234]
    frame = middle.arrival_frame
    assert await slide(window, frame, frame + 20)
    assert middle.arrival_frame == frame, "No whole frame lies between its neighbours"


async def test_only_an_active_local_path_with_its_overlay_has_handles(window, tmp_path):
    await set_up(window)
    before = contents()
    assert len(await coloured(window, CYAN, EDITOR))
    assert contents() == before
    named("Path").spline_path.show_overlay = False
    assert not len(await coloured(window, CYAN, EDITOR))
    named("Path").spline_path.show_overlay = True
    select(add("Loose"))
    assert not len(await coloured(window, CYAN, EDITOR))
    await link_everything(window, tmp_path / "library.blend")
    select(named("Path"))
    assert not len(await coloured(window, CYAN, EDITOR))


async def drag_in_its_own_row(window):
    height = window.region(area=EDITOR).height - PROGRESS_ROW
    await click(window, at(window, 100, height))
    await drag(window, *(at(window, frame, height) for frame in (100, 110, 130, 160)))


async def box_with_baked_keys_and_grab(window):
    height = window.region(area=EDITOR).height - SUMMARY_ROW
    await drag(window, at(window, 130, height - 8), at(window, 80, height + 4))
    await window.press("G")
    await window.move(at(window, 135, height))
    await window.press("LEFTMOUSE")


@pytest.mark.parametrize("move", [drag_in_its_own_row, box_with_baked_keys_and_grab])
async def test_moving_a_progress_key_rebakes_and_leaves_the_baked_keys_out_of_it(window, move):
    car = follow(make_path(line(0, 100)))
    key(car.spline_follow, "progress", f1=0, f100=1)
    car.spline_follow.timing = "PROGRESS"
    await shown(window)
    before = blocks()
    async with tall_dope_sheet(window, "TIMELINE"):
        await shown(window)
        await move(window)
        await window.settle()
    moved = fcurves(car, "spline_follow.progress")[0].keyframe_points[-1].co.x
    assert_near(moved, 155, 2)  # Both move it by 55: from 105, where the drag starts, or from 80.

    def assert_ends_on(frame):
        car = named("Car")
        (progress,) = fcurves(car, "spline_follow.progress")
        assert [each.co.x for each in progress.keyframe_points] == [1, frame]
        assert (car.spline_follow.error, car.spline_follow.live) == ("", True)
        assert_near(keyed(car, frames=[1, (1 + frame) / 2, frame])[:, 0], [0, 50, 100], 0.01)
        assert blocks() == before

    assert_ends_on(moved)
    await window.undo()
    assert_ends_on(100)
    await window.redo()
    assert_ends_on(moved)
