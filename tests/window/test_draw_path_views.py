"""Where Draw Path puts a waypoint, in each kind of view and over each kind of surface."""

import bpy
import numpy as np
import pytest
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

from scenes import add, path_through, select
from window.checks import PIXEL, assert_near, places
from window.harness import named
from window.pen import (
    FOUR,
    box,
    click_on,
    draw,
    finish,
    look,
    start,
)


async def test_waypoints_land_on_what_is_seen_but_not_on_paths_or_what_will_follow(window):
    box("Ground", (10, 10, 1), (34, 34, 2))
    box("Tower", (20, 0, 3), (4, 4, 2)).modifiers.new("", "ARRAY").relative_offset_displace = (
        0,
        0,
        1,
    )
    box("Hidden", (25, 15, 9), (4, 4, 2)).hide_set(True)
    old = path_through([box("Post", (5, 22, 9), (3, 3, 3)), add("End", (5, 10, 9))])
    old.data.bevel_depth = 1
    car = box("Car", (0, 0, 3), (4, 4, 2))  # Its underside is flush with the ground.
    box("Roof", (0, 0, 3), (2, 2, 1)).parent = car
    select(car)
    path = await draw(window, [*FOUR, (5, 15, 0)])
    assert_near(places(path)[:, 2], [2, 6, 2, 2, 2], 0.01)


async def test_instances_take_waypoints_unless_they_will_follow(window):
    kit, part = bpy.data.collections.new("Kit"), box("Part", (0, 0, 2), (4, 4, 2))
    part.users_collection[0].objects.unlink(part)
    kit.objects.link(part)
    for name, point in (("Car", FOUR[0]), ("House", FOUR[1])):
        obj = add(name, point)
        obj.instance_type, obj.instance_collection = "COLLECTION", kit
    select(named("Car"))
    assert_near(places(await draw(window, FOUR[:2]))[:, 2], [0, 3])


async def test_selected_ground_is_drawn_on_and_does_not_follow(window):
    select(box("Ground", (10, 10, 1), (40, 40, 2)), box("Car", (0, 0, 3), (2, 2, 2)))
    assert_near(places(await draw(window, FOUR))[:, 2], 2, 0.01)
    assert bpy.context.selected_objects == [named("Car")] == [bpy.context.active_object]


async def test_local_view_hides_other_surfaces_and_shows_the_new_path(window):
    box("Ground", (10, 10, 1), (40, 40, 2))
    select(box("Car", (0, 0, 3), (2, 2, 2)))
    await window.invoke("view3d.localview", frame_selected=False)
    try:
        path = await draw(window, FOUR)
        assert_near(places(path), FOUR, PIXEL)
        assert path.visible_get(viewport=window.space)
    finally:
        await window.invoke("view3d.localview", frame_selected=False)


@pytest.mark.parametrize("perspective", ["ORTHO", "PERSP"])
async def test_a_floor_seen_edge_on_gives_way_to_the_view_plane(window, perspective):
    await look(window, 90, perspective)
    points = [(0, 0, -5), (10, 0, 8), (20, 0, 2)]
    assert_near(places(await draw(window, points)), points, PIXEL)


async def test_the_sky_and_the_horizon_are_as_deep_as_the_last_waypoint(window):
    await look(window, 90, at=(10, 10, 10))
    points = [(0, 5, 0), (10, 5, 20), (20, 5, 9.8)]
    found = places(await draw(window, points))
    assert_near(found, points, 0.5)
    assert_near(found[:, 1], found[0, 1])


async def test_the_view_moves_while_drawing(window):
    view, centre = window.space.region_3d, np.array(window.centre())
    swipe = centre + np.outer(range(4), (8, 8))
    item = bpy.context.window_manager.keyconfigs.addon.keymaps.new(
        "3D View", space_type="VIEW_3D"
    ).keymap_items
    alt_left = item.new("view3d.rotate", "LEFTMOUSE", "PRESS", alt=True)
    bpy.context.window_manager.keyconfigs.update()
    await start(window)
    await click_on(window, FOUR[:2])
    for gesture in (
        lambda: window.stroke(swipe, "MIDDLEMOUSE"),
        lambda: window.stroke(swipe, "MIDDLEMOUSE", shift=True),
        lambda: window.stroke(swipe, alt=True),
        lambda: window.press("WHEELDOWNMOUSE"),
        lambda: window.press("NUMPAD_7"),
    ):
        before = view.perspective_matrix.copy()
        await gesture()
        await window.redraw()
        assert view.perspective_matrix != before
    item.remove(alt_left)
    await click_on(window, FOUR[2:])
    assert_near(places(await finish(window)), FOUR, PIXEL)


async def test_from_the_sidebar_into_each_quarter_of_a_quad_view(window):
    await window.invoke("screen.region_quadview")
    try:
        with window.inside("UI"):
            bpy.ops.spline_paths.draw("INVOKE_DEFAULT")
        await window.click(window.centre("UI"))
        quarters = [each for each in window.area().regions if each.type == "WINDOW"]
        clicks = [(100 + 20 * index, 150 + 25 * index) for index in range(4)]
        for region, (x, y) in zip(quarters, clicks, strict=True):
            await window.click((region.x + x, region.y + y))
        found = places(await finish(window))
        for region, click, point in zip(quarters, clicks, found, strict=True):
            assert_near(location_3d_to_region_2d(region, region.data, Vector(point)), click, 0.5)
    finally:
        with window.inside():
            bpy.ops.screen.region_quadview()


async def test_the_view_takes_clicks_below_the_panels_of_an_overlapping_sidebar(window):
    system = bpy.context.preferences.system
    system.use_region_overlap = True
    try:
        await start(window)
        await click_on(window, FOUR[:1])
        await window.click(window.centre("HEADER"))
        below = window.centre("UI")[0], window.region("UI").y + 40
        await window.click(below)
        assert_near(window.place_of(places(await finish(window))[1]), below, 1)
    finally:
        system.use_region_overlap = False
