"""Editing while the scene plays, when Blender evaluates an edit along with the next frame."""

from contextlib import asynccontextmanager

import bpy
import numpy as np

from movers import mover, watching
from scenes import camera, copying, drive, follow, make_path, select
from window.checks import PIXEL, POINTS, assert_follows, assert_near, keyed, place, places
from window.harness import calls, live_state, named
from window.loop import passes, until


@asynccontextmanager
async def playing(window):
    """So fast that each pass of the event loop brings a new frame, as in a heavy scene."""
    bpy.context.scene.render.fps = 1000
    await window.store()
    await window.press("SPACE")
    await until(lambda: window.native.screen.is_animation_playing, "playback to start")
    try:
        yield
    finally:
        with window.inside():
            bpy.ops.screen.animation_cancel(restore_frame=False)
        await window.settle()


async def test_keys_follow_a_drag_during_playback_and_its_undo(window):
    car = follow(make_path(POINTS))
    select(named("Point.3"))
    async with playing(window):
        live_state().seconds.clear()  # Or one hiccup of the machine would make the bake wait.
        async with window.grabbing() as pull:
            await pull(4, 0)
            assert_near(keyed(car, frames=[250]), POINTS[[3]] + (4, 0, 0), PIXEL)
            await pull(4, 3)
        assert window.native.screen.is_animation_playing
        moved = places(named("Path"))
        assert_near(moved[3], POINTS[3] + (4, 3, 0), PIXEL)
        assert_near(keyed(car, frames=[250]), moved[[3]])
    assert_follows(moved)
    await window.undo()
    assert_follows(POINTS)


async def test_a_slow_bake_is_done_during_playback_once_the_drag_ends(window):
    car = follow(make_path(POINTS))
    select(named("Point.3"))
    async with playing(window):
        live_state().seconds[car.session_uid] = 1.0
        async with window.grabbing() as pull:
            await pull(4, 0)
            assert car.session_uid in live_state().waiting
        assert window.native.screen.is_animation_playing
        assert_near(keyed(car, frames=[250]), [place(named("Point.3"))])


async def test_a_waypoint_is_deleted_during_playback(window):
    follow(make_path(POINTS))
    select(named("Point.1"))
    async with playing(window):
        await window.press("DEL")
    assert_follows(np.delete(POINTS, 1, axis=0))


async def test_an_edit_during_a_render_waits_for_its_end(window, tmp_path):
    scene = bpy.context.scene
    car = scene.camera = follow(make_path(POINTS), camera("Car"))
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x = scene.render.resolution_y = 4
    scene.render.filepath, scene.frame_step = str(tmp_path / "frame"), 2
    bpy.context.preferences.view.render_display_type = "NONE"
    await window.store()
    before = keyed(car)
    with window.inside():
        bpy.ops.render.render("INVOKE_DEFAULT", animation=True)
    await until(lambda: any(tmp_path.iterdir()), "the first frame")
    named("Point.3").location.x += 4
    while bpy.app.is_job_running("RENDER"):
        assert_near(keyed(car), before)
        await passes(1)
    await window.settle()
    assert_near(keyed(car, frames=[250]), POINTS[[3]] + (4, 0, 0))


async def test_playing_visits_nothing(window):
    scene, target = bpy.context.scene, copying(mover())
    scene["pull"] = 0.5
    drive(target.constraints[0], "influence", -1, "var", scene, '["pull"]')
    watching(target, make_path(POINTS))
    async with playing(window):
        await window.settle()
        first = scene.frame_current
        with calls() as seen:
            await passes(8)
        assert scene.frame_current != first
        assert "handlers._before_frame_change" in seen and "handlers._handle" not in seen
