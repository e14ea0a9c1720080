"""Operators as a click or a drop runs them, and as the redo panel repeats them."""

import bpy
import numpy as np
import pytest

from cases import ROOT
from scenes import add, camera, curve, empties, follow, make_path, ops, path_through, select
from window.checks import POINTS, assert_follows, assert_near, blocks, keyed, places
from window.harness import ROW, calls, named
from window.loop import until


async def test_create_path_and_follow_path_by_their_buttons(window):
    add("Car")
    select(*empties(POINTS))
    await window.store()
    before = blocks()
    await window.click_button("spline_paths.create", across=0.65)
    assert bpy.context.active_object == named("Path")
    select(named("Car"))
    await window.store()
    await window.click_button("spline_paths.follow")
    assert_follows(POINTS)

    await window.undo()
    assert named("Car").animation_data is None
    await window.undo()
    await window.undo()
    assert blocks() == before
    for _ in range(3):
        await window.redo()
    assert_follows(POINTS)


async def test_create_path_is_repeated_with_other_arguments(window):
    select(*empties(POINTS))
    await window.store()
    before = blocks()
    await window.invoke("spline_paths.create")
    created = blocks()
    assert not named("Path").data.splines[0].use_cyclic_u
    await window.adjust(closed=True, kind="BEZIER")
    assert blocks() == created
    assert named("Path").data.splines[0].use_cyclic_u
    assert named("Path").spline_path.kind == "BEZIER"
    assert_near(places(named("Path")), POINTS)
    await window.undo()
    assert blocks() == before

    await window.invoke("spline_paths.create")
    assert not named("Path").spline_path.closed, "The next click starts afresh"


async def test_a_click_keeps_the_shape_of_a_bezier_curve(window):
    select(curve(POINTS, "BEZIER"))
    await window.store()
    await window.invoke("spline_paths.create")
    settings = bpy.context.active_object.spline_path
    assert (settings.kind, settings.source) == ("BEZIER", named("Curve"))


async def test_follow_path_is_repeated_after_a_drag_of_the_path(window):
    add("Car")
    make_path(POINTS)
    await window.store()
    await window.drag(4, 0)
    moved = places(named("Path"))
    select(named("Car"))
    await window.store()
    await window.invoke("spline_paths.follow")
    assert_follows(moved)
    assert named("Car").spline_follow.convoy == "NONE"
    followed = blocks()

    await window.adjust(frame_end=100)
    assert_follows(moved)
    assert_near(keyed(named("Car"), frames=[100]), moved[[-1]])
    assert blocks() == followed
    await window.undo()
    assert named("Car").animation_data is None
    assert_near(places(named("Path")), moved)


async def test_several_objects_line_up_behind_the_active_one(window):
    names = ["Engine", "Car.1", "Car.2"]
    make_path([(0, 0, 0), (30, 0, 0)])
    select(*map(add, names))
    await window.store()

    def gaps():
        return -np.diff([keyed(named(name))[:, 0] for name in names], axis=0)

    await window.invoke("spline_paths.follow")
    assert named("Engine").spline_follow.convoy == "DISTANCE"
    # Our own choice of a first spacing: 1.25 times the longest object, and an empty counts as 1.
    assert_near(gaps(), 1.25)
    await window.adjust(spacing=3)
    assert_near(gaps(), 3)
    assert bpy.context.active_object == named("Engine")
    await window.undo()
    assert not bpy.data.actions
    await window.redo()
    assert_near(gaps(), 3)


async def test_a_camera_among_cameras_flies_through_them(window):
    path_through([camera(f"Shot.{row}", at) for row, at in enumerate(POINTS)])
    select(camera("Car"))
    await window.store()
    await window.invoke("spline_paths.follow")
    assert named("Car").spline_follow.orientation == "WAYPOINTS"
    assert_follows(POINTS)


async def test_a_dropped_table_is_imported_at_once(window, tmp_path):
    file = tmp_path / "track.csv"
    np.savetxt(file, POINTS, delimiter=",", header="x,y,z", comments="")
    await window.store()
    before = blocks()
    await window.invoke("spline_paths.import_points", filepath=str(file))
    assert window.area("FILE_BROWSER") is None
    assert_near(places(bpy.context.active_object), POINTS)
    imported = blocks()
    await window.adjust(scale=2)
    assert_near(places(bpy.context.active_object), 2 * POINTS)
    assert blocks() == imported
    await window.undo()
    assert blocks() == before


async def test_a_dropped_path_file_is_imported_at_once(window, tmp_path):
    file = str(tmp_path / "track.json")
    make_path(POINTS)
    ops.export_path(filepath=file)
    await window.reset()
    await window.store()
    await window.invoke("spline_paths.import_path", filepath=file)
    assert window.area("FILE_BROWSER") is None
    assert_near(places(bpy.context.active_object), POINTS)
    await window.undo()
    assert not bpy.data.objects


async def test_a_dropped_timing_curve_is_imported_at_once(window):
    follow(make_path(POINTS))
    await window.store()
    file = ROOT / "tests" / "fixtures" / "curve_v1.json"
    await window.invoke("spline_paths.import_timing", filepath=str(file))
    assert named("Car").spline_follow.timing == "PROGRESS"
    await window.undo()
    assert named("Car").spline_follow.timing == "DURATION"
    assert_follows(POINTS)


async def test_import_without_a_file_opens_the_browser_with_its_options(window):
    await window.invoke("spline_paths.import_points")
    await until(lambda: window.area("FILE_BROWSER"), "the file browser")
    options = window.region("TOOL_PROPS", "FILE_BROWSER")
    # "Reading" is closed, and is the lowest thing in the region, so click upwards until it opens.
    top = options.y + options.height
    for y in range(top - 18 * ROW, top, ROW):
        with calls() as seen:
            await window.click((options.x + options.width // 2, y))
        if seen.count("forms.draw_all") > seen.count("forms.draw_shape"):
            break
    else:
        pytest.fail("No click opened the Reading panel")
    assert "ImportPoints.draw" in seen
    await window.press("ESC")
    await until(lambda: not window.area("FILE_BROWSER"), "the file browser to close")
    assert not bpy.data.objects


@pytest.mark.parametrize("followed", [False, True], ids=["alone", "followed"])
async def test_add_path_settings_works_and_is_undone(window, followed):
    plain = curve(POINTS, "BEZIER")
    if followed:
        follow(plain)
    select(plain)
    await window.store()
    assert not plain.is_property_set("spline_path")
    await window.click_button("spline_paths_ui.add_settings")
    assert plain.is_property_set("spline_path")
    assert plain.spline_path.version == 0, "It is still a plain curve"
    await window.undo()
    assert not named("Curve").is_property_set("spline_path")
    await window.redo()
    assert named("Curve").is_property_set("spline_path")
