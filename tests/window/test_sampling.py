"""Sampling in a scratch scene, during a drag or an undo, does the user's scene no harm."""

import bpy
import numpy as np
import pytest
from mathutils import Euler

from cases import angles
from scenes import add, armature, copying, follow, in_collection, key, make_path, select
from window.checks import (
    PIXEL,
    POINTS,
    assert_follows,
    assert_near,
    blocks,
    keyed,
    place,
    places,
    shown,
)
from window.harness import depsgraph_updates, named

FRAME = 80


def watcher(car=None):
    """A follower that looks at a target, which a constraint ties to a child of "Handle"."""
    mover = add("Mover", parent=add("Handle"))
    key(mover, "location", f1=(0, 25, 5), f250=(25, 20, 9))
    target = copying(mover, "Target")
    car = follow(make_path(POINTS), car, orientation="LOOK_AT", target=target.name)
    bpy.context.scene.frame_set(FRAME)
    return car


def assert_watches():
    car = named("Car")
    facing = np.array([Euler(row).to_matrix().col[1] for row in keyed(car, "rotation_euler")])
    target = keyed(named("Mover")) + named("Handle").location
    assert angles(facing, target - keyed(car)).max() < 1e-3
    if car.visible_get():
        assert (
            angles(shown(car)[None, :3, 1], place(named("Target"))[None] - place(car)).max() < 1e-3
        )


async def assert_comes_to_rest(window):
    with depsgraph_updates() as updates:
        await window.idle()
    assert updates == []


@pytest.mark.parametrize("dragged", ["Point.1", "Handle"])
@pytest.mark.parametrize("disabled", [False, True], ids=["visible", "disabled"])
async def test_looking_at_a_constrained_target(window, dragged, disabled):
    in_collection(watcher()).hide_viewport = disabled
    select(named(dragged))
    await window.store()
    before, start = blocks(), place(named(dragged))

    def check(moved):
        assert_near(place(named(dragged)) - start, moved, PIXEL)
        assert_follows(places(named("Path")))
        assert_watches()
        assert bpy.context.scene.frame_current_final == FRAME
        assert blocks() == before

    async with window.grabbing() as pull:
        await pull(4, 0)
        assert bpy.context.scene.frame_current_final == FRAME
        assert blocks() == before
    check((4, 0, 0))
    await window.undo()
    check((0, 0, 0))
    await window.redo()
    check((4, 0, 0))
    await assert_comes_to_rest(window)


@pytest.mark.parametrize("scaled", [False, True], ids=["alone", "follower has an unkeyed scale"])
async def test_the_unkeyed_move_of_a_keyed_object_survives(window, scaled):
    car = add("Car")
    key(car, "scale", f1=(1, 1, 1))
    watcher(car)
    key(add("Prop"), "location", f1=(0, 0, 0), f250=(0, 0, 9))
    bpy.context.scene.frame_set(FRAME)
    select(named("Prop"))
    await window.store()
    await window.drag(-4, 0)
    moved = place(named("Prop"))
    assert_near(moved[0], -4, PIXEL)
    select(named("Point.1"))
    if scaled:
        car.scale = (2, 2, 2)
    await window.store()

    for step in (lambda: window.drag(4, 0), window.undo, window.redo):
        before = keyed(named("Car"))
        await step()
        assert abs(keyed(named("Car")) - before).max() > 1
        assert_near(place(named("Prop")), moved)
        assert_near(named("Prop").location, moved)


@pytest.mark.parametrize("is_keyed", [False, True], ids=["bone without keys", "bone with keys"])
async def test_the_unkeyed_pose_of_a_following_armature_survives(window, is_keyed):
    rig = armature("Car")
    if is_keyed:
        key(rig.pose.bones["Left"], "location", f1=(0, 0, 0), f250=(0, 1, 0))
    watcher(rig)
    select(named("Point.1"))
    await window.settle()
    rig.pose.bones["Left"].location = (1, 2, 3)
    await window.store()

    for step in (lambda: window.drag(4, 0), window.undo, window.redo):
        before = keyed(named("Car"))
        await step()
        assert abs(keyed(named("Car")) - before).max() > 1
        assert_follows(places(named("Path")))
        drawn = named("Car").evaluated_get(bpy.context.view_layer.depsgraph)
        assert_near(named("Car").pose.bones["Left"].location, (1, 2, 3))
        assert_near(drawn.pose.bones["Left"].location, (1, 2, 3))
    await assert_comes_to_rest(window)
