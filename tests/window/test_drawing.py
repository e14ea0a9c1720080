"""Every panel, list, menu and overlay is really drawn, raises nothing and writes nothing."""

from importlib import import_module

import bpy
import numpy as np
import pytest

from characters import snake, walker
from scenes import (
    add,
    camera,
    copying,
    curve,
    empties,
    follow,
    key,
    make_path,
    ops,
    path_through,
    select,
)
from terrain import car_parts, flat, vehicle
from window.checks import POINTS, contents, modes
from window.harness import PACKAGE, depsgraph_updates, named, our_classes
from window.loop import until


def panels(*names):
    return {f"{name}Panel.draw" for name in names}


ALWAYS = panels("Start", "Path", "Follow")
CURVE = ALWAYS | panels("Smoothness", "Markers", "Advanced")
LINES = {"GPUBatch.draw"}
OVERLAY = panels("Overlay") | LINES
PATH = CURVE | OVERLAY | panels("Waypoints", "Waypoint") | {"WaypointList.draw_item"}
FOLLOWER = panels("Timing", "Orientation", "Ground", "Lane", "Keys")
MARKERS = {"MarkerList.draw_item"}
ROAD = panels("Road")
TRAIL = panels("Trail")
MESSAGES = panels("Messages")
VEHICLE = panels("Vehicle")
CHARACTER = panels("Character")
EVERYTHING = PATH | FOLLOWER | MARKERS | CHARACTER | VEHICLE | ROAD | TRAIL | MESSAGES
GUIDES = ("numbers", "arrows", "handles", "comb", "speed", "ticks")


async def assert_draws(window, wanted):
    """Exactly these parts are drawn. Nothing has drawn the scene since it was last changed."""
    window.space.show_region_ui = window.space.overlay.show_overlays = False
    await window.settle()
    before = contents()
    window.space.show_region_ui = window.space.overlay.show_overlays = True
    with depsgraph_updates() as updates:
        drawn = set(await window.redraw())
    assert drawn & EVERYTHING == wanted
    assert {"overlay._draw_lines", "overlay._draw_labels"} <= drawn
    assert contents() == before, "Drawing wrote data"
    assert not any(updates)


def with_guides(path):
    for name in GUIDES:
        setattr(path.spline_path, f"show_{name}", True)
    return path


def marked(path):
    select(path)
    ops.add_marker(label="TEXT", text="Pit")
    return named("Marker")


def road_on(path):
    select(path)
    ops.road()
    return bpy.context.active_object


# Each state builds a scene, and returns what the sidebar and the viewport should then draw.


def nothing_selected():
    follow(make_path(POINTS))
    select()
    return ALWAYS


def one_loose_object():
    select(add("Loose"))
    return ALWAYS


def loose_objects_beside_a_path():
    make_path(POINTS)
    select(add("One"), add("Other"))
    return ALWAYS


def plain_curve():
    select(curve(POINTS))
    return CURVE


def curve_without_points():
    select(add("Curve", data=bpy.data.curves.new("Curve", "CURVE")))
    return CURVE


def followed_plain_curve():
    follow(curve(POINTS, "BEZIER"))
    select(named("Curve"))
    return CURVE | OVERLAY | FOLLOWER


def follower_of_a_curve_with_two_splines():
    follow(curve(POINTS + 5, "NURBS", into=curve(POINTS)), spline_index=1)
    return CURVE | OVERLAY | FOLLOWER | MESSAGES


def marked_plain_curve():
    marked(curve(POINTS))
    return CURVE | OVERLAY | MARKERS


def path_with_every_detail():
    path = with_guides(make_path(POINTS, closed=True))
    follow(path, tolerance=0.01, bank=0.5, frame_end=400)
    marked(path)
    path.spline_path.integration = modes(path.spline_path, "integration")[-1]
    item = path.spline_path.waypoints[0]
    item.use_width = item.use_tangents = item.use_arrival = True
    return PATH | FOLLOWER | MARKERS


def path_away_from_its_waypoints():
    points = empties(POINTS)
    path_through(points)
    path_through(points).location.x += 3
    return PATH


def waypoint():
    follow(make_path(POINTS))
    select(named("Point.2"))
    return PATH | FOLLOWER


def source_curve():
    path_through([curve(POINTS, "BEZIER")], kind="BEZIER")
    select(named("Curve"))
    return PATH


def road():
    road_on(make_path(POINTS))
    return PATH | ROAD


def road_on_a_plain_curve():
    road_on(curve(POINTS))
    return CURVE | ROAD


def trail():
    follow(make_path(POINTS))
    ops.trail()
    return PATH | FOLLOWER | TRAIL


def trail_whose_follower_is_deleted():
    trail()
    bpy.data.objects.remove(named("Car"))
    return ALWAYS | TRAIL | MESSAGES


def marker():
    select(marked(make_path(POINTS)))
    return PATH | MARKERS


def parked_two_wheeler():
    body, wheels = car_parts()
    vehicle(body, wheels[::2])
    return ALWAYS | VEHICLE


def wheel_of_a_vehicle_on_the_ground():
    follow(make_path(POINTS), vehicle(*car_parts()), ground=flat().name)
    select(named("Wheel Front Left"))
    return PATH | FOLLOWER | VEHICLE


def walking_character():
    follow(make_path(POINTS), walker(), cycle="Walk")
    return PATH | FOLLOWER | CHARACTER | MESSAGES


def chain_in_pose_mode():
    follow(make_path(POINTS), snake(), chain=True)
    bpy.ops.object.mode_set(mode="POSE")
    return PATH | FOLLOWER | CHARACTER


def follower_of_a_changing_shape():
    path = make_path(POINTS)
    key(named("Point.1"), "location", f1=POINTS[1], f250=POINTS[1] + 3)
    path.spline_path.play_waypoints = True
    follow(path, shape="EVALUATED", use_radius=True)
    return PATH | FOLLOWER


def follower_with_a_notice():
    car = follow(make_path(POINTS), copying(add("Anchor")))
    assert car.spline_follow.notices
    return PATH | FOLLOWER | MESSAGES


def follower_with_an_error():
    car = follow(with_guides(make_path(POINTS)))
    car.spline_follow.frame_end = -5
    assert car.spline_follow.error
    return PATH | FOLLOWER | MESSAGES


def follower_whose_path_is_deleted():
    follow(make_path(POINTS))
    bpy.data.objects.remove(named("Path"))
    return ALWAYS | FOLLOWER | MESSAGES


def road_whose_path_is_deleted():
    road_on(make_path(POINTS))
    bpy.data.objects.remove(named("Path"))
    return ALWAYS | ROAD | MESSAGES


def path_with_one_waypoint_left():
    path = make_path(POINTS[:2])
    select(named("Point.0"))
    bpy.ops.object.delete()
    select(path)
    assert path.spline_path.error
    return PATH - LINES | MESSAGES


def path_in_edit_mode():
    follow(make_path(POINTS))
    select(named("Path"))
    bpy.ops.object.mode_set(mode="EDIT")
    return PATH | FOLLOWER


def source_curve_in_edit_mode():
    wanted = source_curve()
    bpy.ops.object.mode_set(mode="EDIT")
    return wanted


def followed_plain_curve_in_edit_mode():
    wanted = followed_plain_curve()
    bpy.ops.object.mode_set(mode="EDIT")
    return wanted


STATES = [
    nothing_selected,
    one_loose_object,
    loose_objects_beside_a_path,
    plain_curve,
    curve_without_points,
    followed_plain_curve,
    follower_of_a_curve_with_two_splines,
    marked_plain_curve,
    path_with_every_detail,
    path_away_from_its_waypoints,
    waypoint,
    source_curve,
    road,
    road_on_a_plain_curve,
    trail,
    trail_whose_follower_is_deleted,
    marker,
    parked_two_wheeler,
    wheel_of_a_vehicle_on_the_ground,
    walking_character,
    chain_in_pose_mode,
    follower_of_a_changing_shape,
    follower_with_a_notice,
    follower_with_an_error,
    follower_whose_path_is_deleted,
    road_whose_path_is_deleted,
    path_with_one_waypoint_left,
    path_in_edit_mode,
    source_curve_in_edit_mode,
    followed_plain_curve_in_edit_mode,
]


async def assert_menus_draw(window):
    """Drawing a menu polls each of its operators."""
    before = contents()
    for menu in our_classes(bpy.types.Menu):
        assert f"{menu.__name__}.draw" in await window.pop_up("wm.call_menu", name=menu.bl_idname)
    assert contents() == before


async def test_these_tests_know_every_panel_and_list(window):
    found = {f"{each.__name__}.draw" for each in our_classes(bpy.types.Panel)}
    found |= {f"{each.__name__}.draw_item" for each in our_classes(bpy.types.UIList)}
    assert found == EVERYTHING - LINES


@pytest.mark.parametrize("state", STATES)
async def test_state(window, state):
    await assert_draws(window, state())
    await assert_menus_draw(window)


@pytest.mark.parametrize("make", [plain_curve, followed_plain_curve, road_on_a_plain_curve])
async def test_a_plain_curve_gains_no_settings(window, make):
    await assert_draws(window, make())
    assert not named("Curve").is_property_set("spline_path")


async def test_each_kind(window):
    settings = with_guides(make_path(POINTS)).spline_path
    for kind in modes(settings, "kind"):
        settings.kind = kind
        await assert_draws(window, PATH)
        assert settings.error == ""


@pytest.mark.parametrize("name", ["timing", "orientation"])
async def test_each_mode_of_a_follower(window, name):
    path = with_guides(make_path(POINTS * (1, 1, -1)))
    settings = follow(path, camera("Car")).spline_follow
    settings.target = copying(add("Anchor", (0, 30, 0)))
    key(settings, "progress", f1=0, f250=1)
    for mode in modes(settings, name):
        setattr(settings, name, mode)
        await assert_draws(window, PATH | FOLLOWER)
        assert settings.error == ""


async def test_each_convoy_from_its_head_and_its_tail(window):
    with_guides(make_path(POINTS))
    cars = [add("Engine"), add("Wagon")]
    select(*cars)
    ops.follow(convoy="DISTANCE", spacing=2)
    for mode in reversed(modes(cars[0].spline_follow, "convoy")):
        cars[0].spline_follow.convoy = mode
        for selection in (cars, cars[1:]):
            select(*selection)
            await assert_draws(window, PATH | FOLLOWER)


@pytest.mark.parametrize(
    ("owner", "group", "name"),
    [
        ("Car", "spline_follow", "timing"),
        ("Car", "spline_follow", "orientation"),
        ("Car", "spline_follow", "convoy"),
        ("Path", "spline_path", "kind"),
        ("Path", "spline_path", "integration"),
    ],
)
async def test_a_mode_number_that_no_row_has(window, owner, group, name):
    with_guides(make_path(POINTS))
    select(add("Car"), add("Wagon"))
    ops.follow(convoy="DISTANCE", spacing=2)
    settings = getattr(named(owner), group)
    settings[name] = 99
    named(owner).update_tag()
    await assert_draws(window, (PATH - LINES if owner == "Path" else PATH) | FOLLOWER | MESSAGES)
    assert "does not know" in settings.error


async def test_linked_data(window, tmp_path):
    path = with_guides(make_path(POINTS))
    follow(path)
    follow(curve(POINTS), add("Rider"))
    marked(path)
    road_on(path).name = "Road"
    file = str(tmp_path / "library.blend")
    bpy.data.libraries.write(file, set(bpy.data.objects))
    await window.reset()
    with bpy.data.libraries.load(file, link=True) as (library, linked):
        linked.objects = library.objects
    for obj in linked.objects:
        bpy.context.scene.collection.objects.link(obj)

    of_path = PATH | FOLLOWER | MARKERS
    for name, wanted in (
        ("Path", of_path),
        ("Curve", CURVE | OVERLAY | FOLLOWER),
        ("Car", of_path),
        ("Road", of_path | ROAD),
    ):
        assert named(name).library
        select(named(name))
        await assert_draws(window, wanted)
    await assert_menus_draw(window)


async def test_our_entries_in_blenders_menus(window):
    plain_curve()
    await window.settle()
    before = contents()
    for menu, draw in import_module(f"{PACKAGE}.ui.menus")._ENTRIES.items():
        assert f"menus.{draw.__name__}" in await window.pop_up("wm.call_menu", name=menu)
    assert contents() == before


async def test_the_overlay_reaches_the_screen_and_obeys_its_switches(window):
    settings = make_path(POINTS).spline_path
    settings.color = (1, 0, 1)

    def is_shown():
        red, green, blue = np.moveaxis(window.pixels().astype(int), 2, 0)
        return np.sum(np.minimum(red, blue) - green > 100) > 10

    for name in GUIDES:
        setattr(settings, f"show_{name}", False)
    for name in ("show_numbers", "show_arrows"):
        await until(lambda: not is_shown(), "the overlay to go")
        setattr(settings, name, True)
        await until(is_shown, f"{name} to show")
        for owner, switch in ((settings, "show_overlay"), (window.space.overlay, "show_overlays")):
            setattr(owner, switch, False)
            await until(lambda: not is_shown(), f"{switch} to hide the overlay")
            setattr(owner, switch, True)
            await until(is_shown, f"{switch} to bring the overlay back")
        assert is_shown()
        setattr(settings, name, False)
