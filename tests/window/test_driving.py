"""Grounds and vehicles, with a real mouse."""

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

from scenes import follow, make_path, positions, select
from terrain import car_parts, hills, motions, sheet, skid, tree_of, vehicle
from window import pen
from window.checks import assert_near
from window.harness import calls, named

ROUTE = [(x, y, hills(x, y)) for x, y in ((-5, -5), (10, 0), (15, 15), (28, 22))]
FRAMES = range(1, 251, 6)


def terrain():
    return sheet(count=60)


def route():
    return positions(named("Car"), FRAMES)


def assert_rides():
    assert named("Car").spline_follow.error == ""
    # In Sculpt Mode, the window's evaluated mesh is as it was before the stroke.
    ground = named("Terrain")
    points = [ground.matrix_world @ each.co for each in ground.data.vertices]
    tree = BVHTree.FromPolygons(points, [each.vertices[:] for each in ground.data.loop_triangles])
    assert max(tree.find_nearest(place)[3] for place in route()) < 1e-3


def wheels():
    return [each for each in named("Vehicle").children if each.spline_vehicle.role == "WHEEL"]


async def riding(window, selected):
    follow(make_path(ROUTE), ground=terrain().name)
    select(named(selected))
    await window.store()
    return route()


async def driving(window):
    ground, path = terrain(), make_path(ROUTE)
    follow(path, vehicle(*car_parts()), ground=ground.name)
    select(named("Body"))
    await window.store()


async def take_a_brush(window):
    """Some builds of Blender come without brushes."""
    if bpy.context.tool_settings.sculpt.brush is None:
        bpy.data.brushes.new("Raise", mode="SCULPT").asset_mark()
        await window.idle()
        await window.invoke(
            "brush.asset_activate",
            asset_library_type="LOCAL",
            relative_asset_identifier="Brush/Raise",
        )
    assert bpy.context.tool_settings.sculpt.brush


async def assert_undoes_and_redoes(window, before, steps=1):
    after = route()
    assert np.abs(after - before).max() > 0.05
    assert_rides()
    for step, wanted in ((window.undo, before), (window.redo, after)):
        for _ in range(steps):
            await step()
        assert_near(route(), wanted)
        assert_rides()


async def test_two_clicks_drive_a_car_over_the_hills_that_its_path_was_drawn_on(window):
    terrain()
    await pen.draw(window, ROUTE)
    body, tyres = car_parts()
    select(body, *tyres)
    await window.store()
    await window.click_button("spline_paths.vehicle", across=0.7)
    await window.click_button("spline_paths.follow")

    def assert_drives():
        assert named("Vehicle").spline_follow.ground == named("Terrain")
        tree = tree_of(named("Terrain"))
        for each in motions([pivot.children[0] for pivot in wheels()], range(1, 251)):
            gaps = [tree.find_nearest(centre)[3] for centre in each[:, :3, 3]]
            assert gaps == pytest.approx([0.3] * 250, rel=0.02)
            assert skid(each, 0.3, tree) < 0.02

    assert len(wheels()) == 4
    assert_drives()
    await window.undo()
    assert not named("Vehicle").spline_follow.version
    await window.undo()
    assert "Vehicle" not in bpy.data.objects
    assert named("Body").parent is None
    await window.redo()
    await window.redo()
    assert_drives()


async def test_choosing_a_ground_in_its_field(window):
    terrain()
    follow(make_path(np.add(ROUTE, (0, 0, 3))))
    await window.store()
    flying = route()
    await window.point_at("spline_follow.ground_name", 0.65)
    await window.press("LEFTMOUSE")
    await window.press("DOWN_ARROW")
    await window.press("RET")
    await window.settle()
    assert_rides()
    await window.undo()
    assert_near(route(), flying)
    await window.redo()
    assert_rides()


async def test_dragging_the_ground(window):
    before = await riding(window, "Terrain")
    await window.drag(6, 3, end="ESC")
    assert_near(route(), before)
    await window.drag(6, 3)
    await assert_undoes_and_redoes(window, before)


async def test_editing_the_ground_in_edit_mode(window):
    before = await riding(window, "Terrain")
    await window.press("TAB")
    await window.press("A")
    await window.drag(6, 3)
    assert bpy.context.mode == "EDIT_MESH"
    edited = route()
    assert np.abs(edited - before).max() > 0.05
    for step, wanted in ((window.undo, before), (window.redo, edited)):
        await step()
        assert_near(route(), wanted)
    await window.press("TAB")
    await window.settle()
    assert_near(route(), edited)
    assert_rides()


async def test_sculpting_the_ground(window):
    before = await riding(window, "Terrain")
    await window.invoke("sculpt.sculptmode_toggle")
    assert bpy.context.mode == "SCULPT"
    await take_a_brush(window)
    await window.stroke([window.place_of(each) for each in before[10:30]])
    await window.settle()
    await assert_undoes_and_redoes(window, before)
    await window.invoke("sculpt.sculptmode_toggle")
    assert_rides()


async def test_dragging_a_waypoint_does_not_read_the_ground_again(window):
    before = await riding(window, "Point.1")
    with calls() as seen:
        await window.drag(3, -4)
    assert "Grounds.ground" in seen
    assert not {"surfaces.triangles_of", "TriangleGrid.__init__"} & set(seen)
    await assert_undoes_and_redoes(window, before)


async def test_removing_and_adding_a_wheel(window):
    await driving(window)
    await window.click_button("spline_paths_ui.remove_wheel", across=0.82)
    assert len(wheels()) == 3
    await window.undo()
    assert len(wheels()) == 4
    await window.redo()
    (tyre,) = (each for each in named("Vehicle Body").children if each.name != "Body")
    select(tyre)
    await window.click_button("spline_paths_ui.add_wheel")
    assert len(wheels()) == 4
    assert skid(motions([tyre], range(1, 251))[0], 0.3, tree_of(named("Terrain"))) < 0.02


async def test_giving_a_part_another_role(window):
    await driving(window)
    select(named("Wheel Back Left"))
    await window.click_button("spline_paths_ui.set_role", across=0.75)
    assert len(wheels()) == 3 and named("Wheel Back Left").parent == named("Vehicle Body")
    await window.click_button("spline_paths_ui.set_role", across=0.2)
    assert named("Wheel Back Left").parent in wheels()
    await window.undo()
    assert named("Wheel Back Left").parent == named("Vehicle Body")


async def test_adding_copies(window):
    await driving(window)
    await window.click_button("spline_paths.copies")
    assert named("Vehicle.002").spline_follow.leader == named("Vehicle")
    await window.undo()
    assert "Vehicle.001" not in bpy.data.objects


async def test_turning_round(window):
    def lead():
        front, back = motions([named("Wheel Front Left"), named("Wheel Back Left")], [9, 10])
        return (front - back)[0, :3, 3] @ (back[1] - back[0])[:3, 3]

    await driving(window)
    assert lead() > 0
    await window.click_button("spline_paths_ui.turn_round")
    assert lead() < 0
    await window.undo()
    assert lead() > 0
    await window.redo()
    assert lead() < 0


async def test_no_suspension_makes_the_body_rigid(window):
    def sway():
        root, body = motions([named("Vehicle"), named("Body")], FRAMES)
        return np.ptp(np.linalg.inv(root) @ body, axis=0).max()

    await driving(window)
    assert sway() > 1e-3
    await window.type_into("spline_vehicle.suspension", "0")
    assert sway() < 1e-4


async def test_taking_apart(window):
    body, tyres = car_parts()
    before = motions([body, *tyres], [1])
    names = [each.name for each in (body, *tyres)]
    vehicle(body, tyres)
    await window.store()
    await window.click_button("spline_paths_ui.take_apart", across=0.7)
    assert set(bpy.data.objects.keys()) == set(names)
    assert_near(motions([*map(named, names)], [1]), before)
    await window.undo()
    assert len(wheels()) == 4
