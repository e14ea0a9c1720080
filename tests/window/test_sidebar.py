"""The sidebar's fields, fix buttons and menus, with a real mouse."""

import bpy

from cases import line
from scenes import add, controls, follow, make_path, positions, select, waypoints
from window.checks import POINTS, assert_follows, assert_near
from window.harness import named


async def test_switching_kind_to_bezier_keeps_the_shape(window):
    path = make_path(POINTS)
    waypoints(path)[1].rotation_euler.z = 2
    before = controls(path)
    await window.store()
    await window.point_at("spline_path.kind", 0.65)
    await window.press("RET")
    await window.press("B")
    await window.settle()
    assert path.spline_path.kind == "BEZIER"
    assert_near(controls(path), before)
    for step in (window.undo, window.redo):
        await step()
        assert_near(controls(named("Path")), before)


async def test_one_click_makes_a_follower_wait_at_holds(window):
    path = make_path(line(0, 10, 20))
    path.spline_path.waypoints[1].hold = 49
    follow(path)
    await window.store()
    await window.click_button("spline_paths_ui.heed")
    assert_near(positions(named("Car"), [101, 150])[:, 0], [10, 10])
    await window.undo()
    assert positions(named("Car"), [101])[0, 0] < 9


async def test_a_ticked_arrival_starts_where_it_is_reached_and_one_click_heeds_it(window):
    bpy.context.scene.frame_end = 101
    path = make_path(line(0, 30, 100))
    car, item = follow(path), path.spline_path.waypoints[1]
    select(item.object)
    await window.store()
    await window.point_at("spline_path.waypoints[1].use_arrival", 0.41)
    await window.press("LEFTMOUSE")
    assert (item.use_arrival, item.arrival_frame) == (True, 31)
    item.arrival_frame = 60
    await window.click_button("spline_paths_ui.heed", across=0.7)
    assert car.spline_follow.error == ""
    assert_near(positions(car, [60, 101])[:, 0], [30, 100])


async def test_the_menu_chooses_among_the_followers(window):
    path = make_path(line(0, 20))
    first, second = follow(path, add("Bus")), follow(path, add("Car"))
    select(path)
    await window.store()
    await window.invoke("wm.call_menu", name="SPLINE_PATHS_MT_followers")
    await window.press("C")
    assert bpy.context.active_object == second
    select(path)
    await window.type_into("spline_follow.frame_end", "100")
    assert_near(positions(second, [100])[0, 0], 20)
    assert positions(first, [100])[0, 0] < 10


async def test_a_paths_panels_stay_after_its_waypoint_is_deleted(window):
    follow(make_path(POINTS))
    select(named("Point.1"))
    await window.store()
    await window.press("DEL")
    await window.settle()
    assert_follows(POINTS[[0, 2, 3]])
    assert {"WaypointList.draw_item", "KeysPanel.draw"} <= set(await window.redraw())


async def test_a_message_opens_in_full_and_moves_no_field(window):
    car = follow(make_path(POINTS))
    await window.store()
    await window.point_at("spline_follow.frame_end", 0.65)
    field = window.mouse
    car.spline_follow.frame_end = -5
    assert car.spline_follow.error
    await window.move(window.centre())
    await window.move(field)
    assert window.hovered() == "spline_follow.frame_end"
    drawn = await window.pop_up("wm.call_panel", name="SPLINE_PATHS_PT_messages")
    assert "common.draw_messages" in drawn


async def test_rows_keep_their_places_whichever_part_of_a_path_is_selected(window):
    follow(make_path(POINTS))
    await window.store()
    await window.point_at("spline_follow.orientation", 0.65)
    field = window.mouse
    for name in ("Path", "Point.2"):
        select(named(name))
        await window.move(window.centre())
        await window.move(field)
        assert window.hovered() == "spline_follow.orientation"


async def test_a_new_file_forgets_the_path_that_was_chosen(window):
    make_path(POINTS)
    assert bpy.context.window_manager.spline_paths_choice == "Path"
    bpy.ops.wm.read_homefile(load_ui=False)
    assert bpy.context.window_manager.spline_paths_choice == ""


async def test_the_list_shows_the_end_of_a_long_name(window):
    path = make_path(line(0, 10, 20))
    await window.store()
    pictures = []
    for name in ("Waypoint.001", "Waypoint.001", "Waypoint.002"):
        waypoints(path)[2].name = name
        await window.settle()
        await window.redraw()
        pictures.append(window.pixels("UI").copy())
    assert (pictures[0] == pictures[1]).all()
    assert (pictures[1] != pictures[2]).any()
