"""Every panel, list, menu and overlay is really drawn, raises nothing and writes nothing."""

from importlib import import_module

import bpy
import numpy as np
import pytest

from scenes import add, camera, copying, curve, follow, key, make_path, ops, select
from window.checks import POINTS, contents, modes
from window.harness import PACKAGE, depsgraph_updates, named, our_classes
from window.loop import until
from window.states import (
    CURVE,
    EVERYTHING,
    FOLLOWER,
    GUIDES,
    LINES,
    MARKERS,
    MESSAGES,
    OVERLAY,
    PATH,
    ROAD,
    STATES,
    followed_plain_curve,
    marked,
    plain_curve,
    road_on,
    road_on_a_plain_curve,
    with_guides,
)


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
