"""The handles on a waypoint, with a real mouse."""

import sys

import bpy
import numpy as np
import pytest

from cases import angles
from scenes import add, make_path, select
from window.checks import (
    PIXEL,
    POINTS,
    assert_follows,
    assert_near,
    contents,
    in_world,
    keyed,
    place,
)
from window.gestures import click, coloured, drag, holding, link_everything
from window.harness import PACKAGE, calls, live_state, named, our_classes
from window.shaping import (
    STRAIGHT,
    assert_one_step,
    at,
    away_from_its_waypoints,
    from_a_curve,
    handles,
    item,
    look,
    moved_and_scaled,
    on_path,
    set_up,
    under_a_parent,
    under_an_animated_parent,
)

YELLOW, PURPLE, CYAN = (1, 0.8, 0.25), (0.85, 0.55, 1), (0.2, 0.85, 1)


def bend(row=1):
    return angles(*np.diff(handles(row), axis=0)[:, None])[0]


def road_edges():
    """The left and right end of the road's cross-section at the middle of STRAIGHT."""
    road = named("Road")
    sections = in_world(road, [each.co for each in road.data.vertices]).reshape(-1, 2, 3)
    return sections[np.abs(sections[:, 0, 0] - 10).argmin()]


@pytest.mark.parametrize("side", [0, 2], ids=["in", "out"])
async def test_a_tangent_follows_the_mouse_and_the_other_stays_in_line(window, side):
    await set_up(window, make_path(POINTS))
    before, keys, neighbour = handles(), keyed(named("Car")), handles(2)
    wanted = before[side] + (1, -3, 0)
    async with holding(window, at(window, before[side])) as pull:
        await pull(at(window, wanted))
        assert np.abs(keyed(named("Car")) - keys).max() > 0.1, "Keys follow during the drag"
        await pull(at(window, before[side]))
        assert_near(handles(), before, 1e-5)
        await pull(at(window, wanted))
    assert item().use_tangents
    assert_near(handles()[side], wanted, PIXEL)
    assert bend() < 1e-5
    assert_near(*(np.linalg.norm(each[2 - side] - each[1]) for each in (handles(), before)))
    assert_near(handles(2), neighbour)
    assert_follows(POINTS)
    await assert_one_step(
        window, np.vstack([before, keys]), lambda: np.vstack([handles(), keyed(named("Car"))])
    )


async def test_ctrl_breaks_the_tangents_and_the_corner_then_keeps_its_angle(window):
    await set_up(window, make_path(POINTS))
    before = handles()
    async with holding(window, at(window, before[2])) as pull:
        await pull(at(window, before[2], up=-20))
        await pull(at(window, before[2], up=-40), ctrl=True)
        await pull(window.mouse)  # Ctrl is let go before the button.
    assert_near(handles()[0], before[0])
    corner, broken = bend(), handles()
    assert corner > 0.5
    await drag(window, at(window, broken[2]), at(window, broken[2], up=30))
    assert_near(bend(), corner)
    await assert_one_step(window, broken, handles)


async def test_keep_aligned_wins_over_ctrl(window):
    path = make_path(POINTS)
    path.spline_path.keep_aligned = True
    await set_up(window, path)
    wanted = handles()[2] + (0, -3, 0)
    await drag(window, at(window, handles()[2]), at(window, wanted), ctrl=True)
    assert_near(handles()[2], wanted, PIXEL)


@pytest.mark.parametrize(
    "make",
    [
        under_a_parent,
        under_an_animated_parent,
        moved_and_scaled,
        away_from_its_waypoints,
        from_a_curve,
    ],
)
async def test_a_tangent_stays_under_the_mouse_in_perspective(window, make):
    look(window, (0.5, 0, 0.3), "PERSP")
    path = make()
    await set_up(window, path)
    bpy.context.window_manager.spline_paths_choice = path.name
    before = handles()
    start = at(window, before[2])
    async with holding(window, start) as pull:
        await pull(start + 30)
        assert_near(at(window, handles()[2]), start + 30, 1)
        assert bend() < 1e-4
        await pull(start)
        assert_near(handles(), before, 1e-4)


@pytest.mark.parametrize(("row", "inner"), [(0, 2), (3, 0)])
async def test_an_open_end_has_only_its_inner_tangent(window, row, inner):
    await set_up(window, make_path(POINTS), row)
    before = handles(row)
    assert await drag(window, at(window, before[inner]), at(window, before[inner] + (0, 2, 0)))
    assert_near(handles(row)[inner], before[inner] + (0, 2, 0), PIXEL)
    outer = 2 * before[1] - handles(row)[inner]
    assert not await drag(window, at(window, outer), at(window, outer, 20, 20))


@pytest.mark.parametrize(("sign", "side"), [(1, 0), (-1, 1)], ids=["left", "right"])
async def test_a_width_moves_one_edge_of_the_road(window, sign, side):
    path = make_path(STRAIGHT)
    path.spline_path.width = 5
    await set_up(window, path, road=True)
    before = road_edges()
    wanted = before.copy()
    wanted[side, 1] += 3 * sign
    async with holding(window, at(window, before[side])) as pull:
        await pull(at(window, STRAIGHT[1], up=-40 * sign))
        assert (item().width_left, item().width_right)[side] == 0
        await pull(at(window, wanted[side], right=25))
        assert_near(road_edges(), wanted, PIXEL)
    assert item().use_width
    assert_near(road_edges()[1 - side], before[1 - side])
    await assert_one_step(window, before, road_edges)


async def test_a_width_is_on_the_edge_of_a_rolled_and_scaled_road(window):
    look(window, (0.6, 0, 0.5), "PERSP")
    path = make_path(STRAIGHT / 2)
    path.scale, path.spline_path.width, item().roll = (2, 2, 2), 8, 0.5
    await set_up(window, path, road=True)
    edge = road_edges()[0]
    wanted = edge + (edge - STRAIGHT[1]) / 2
    await drag(window, at(window, edge), at(window, wanted))
    assert_near(road_edges()[0], wanted, PIXEL)


async def test_the_dial_rolls_by_as_many_turns_as_the_mouse_makes(window):
    look(window, (np.pi / 2, 0, -np.pi / 2))  # Along the path.
    await set_up(window, make_path(STRAIGHT), road=True)
    before, turns = road_edges(), np.radians([0, 90, 180, 270, 360, 390])
    await drag(window, *(at(window, STRAIGHT[1], 55 * np.sin(a), 55 * np.cos(a)) for a in turns))
    assert_near(item().roll, turns[-1], 0.03)
    assert_near(road_edges()[1] - STRAIGHT[1], (0, -np.sqrt(0.75), -0.5), 0.03)
    await assert_one_step(window, before, road_edges)


async def test_the_dial_turns_edge_on_in_steps_with_ctrl_and_slowly_with_shift(window):
    await set_up(window, make_path(STRAIGHT))
    start, end = at(window, STRAIGHT[1], up=45), at(window, STRAIGHT[1], up=15)
    await drag(window, start, end, ctrl=True)
    assert_near(item().roll, np.radians(30))
    async with holding(window, start) as pull:
        await pull(end)
        fast = item().roll
        await pull(end - (0, 30), shift=True)
    assert_near(item().roll - fast, (fast - np.radians(30)) / 10)


@pytest.mark.parametrize("grip", ["tangent", "width", "roll"])
async def test_escape_restores_everything_and_leaves_no_undo_step(window, grip):
    await set_up(window, make_path(STRAIGHT), road=True)
    add("Later")
    await window.store()
    start = {
        "tangent": at(window, handles()[2]),
        "width": at(window, STRAIGHT[1], up=19),
        "roll": at(window, STRAIGHT[1], up=45),
    }[grip]
    before, edges = contents(), road_edges()
    async with holding(window, start, cancel=True) as pull:
        await pull(start + 30)
        assert np.abs(road_edges() - edges).max() > 0.1
    assert contents() == before
    assert_near(road_edges(), edges)
    await window.undo()
    assert "Later" not in bpy.data.objects


async def test_a_slow_bake_waits_for_the_end_of_the_drag(window):
    await set_up(window, make_path(POINTS))
    car, start = named("Car"), at(window, handles()[2])
    before = keyed(car)
    async with holding(window, start) as pull:
        live_state().seconds[car.session_uid] = 1.0
        await pull(start + 30)
        await window.idle()
        assert_near(keyed(car), before)
    assert_follows(POINTS)
    await assert_one_step(window, before, lambda: keyed(named("Car")))


async def test_a_click_on_a_handle_selects_what_is_under_it(window):
    await set_up(window, make_path(STRAIGHT))
    add("Under", (10, 14.5, 0))
    await click(window, at(window, (10, 14.5, 0)))
    assert bpy.context.active_object.name == "Under"


async def test_the_move_gizmo_keeps_its_arrow_and_the_tangent_steps_aside(window):
    await set_up(window, make_path(STRAIGHT), tool="move")
    before = handles()
    assert await drag(window, at(window, before[1], 106), at(window, before[1], 106, 20))
    assert item().use_tangents
    assert_near(at(window, handles()[2]), at(window, before[2], up=20), 1)
    await window.undo()
    await drag(
        window, at(window, before[2]), at(window, before[2], 15), at(window, before[2], 40, 20)
    )
    assert not item().use_tangents
    assert place(named("Point.1"))[0] > 11
    assert_near(place(named("Point.1"))[1], 10)


async def test_handles_obey_their_switches_and_write_nothing(window, tmp_path):
    await set_up(window, make_path(POINTS))
    before = contents()
    assert len(await coloured(window, YELLOW)) > 50
    assert contents() == before
    for owner, switch in (
        (window.space, "show_gizmo"),
        (named("Path").spline_path, "show_overlay"),
    ):
        setattr(owner, switch, False)
        assert not len(await coloured(window, PURPLE))
        assert not await drag(window, at(window, handles()[2]), at(window, handles()[2], 20, 20))
        setattr(owner, switch, True)
        select(named("Point.1"))
        assert len(await coloured(window, PURPLE))
    select(named("Path"))
    assert not len(await coloured(window, PURPLE))
    await link_everything(window, tmp_path / "library.blend")
    select(named("Point.1"))
    assert not len(await coloured(window, PURPLE))
    await click(window, at(window, on_path(0.5)), ctrl=True)
    assert len(named("Path").spline_path.waypoints) == 4


async def test_disabling_leaves_nothing_behind(window):
    await set_up(window, make_path(POINTS))
    item().arrival_frame = 50
    await window.idle(0.1)
    configs = bpy.context.window_manager.keyconfigs

    def gizmo_classes():
        found = (*bpy.types.Gizmo.__subclasses__(), *bpy.types.GizmoGroup.__subclasses__())
        return [
            each for each in found if each.__module__.startswith(PACKAGE) and "bl_rna" in vars(each)
        ]

    def keymap_items():
        configs.update()
        keymaps = (*configs.addon.keymaps, *configs.user.keymaps)
        return [
            each
            for keymap in keymaps
            for each in keymap.keymap_items
            if "spline_paths" in each.idname.lower()
        ]

    assert keymap_items()
    assert len(gizmo_classes()) == 4
    extension = sys.modules[PACKAGE]
    extension.unregister()
    try:
        assert not [each.idname for each in keymap_items()]
        assert not our_classes(bpy.types.Operator)
        assert not gizmo_classes()
        with calls() as seen:
            for area in window.native.screen.areas:
                area.tag_redraw()
            await window.move(at(window, POINTS[1], 20))
        assert not seen
    finally:
        extension.register()
    await window.redraw()
    assert await drag(window, at(window, handles()[2]), at(window, handles()[2], 20, 20))
