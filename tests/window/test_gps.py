"""A GPS track dropped on the viewport."""

import bpy

import figures
from cases import data_file
from window.harness import calls


async def test_a_dropped_drive_gives_a_follower_with_a_trail(window):
    await window.store()
    await window.invoke("spline_paths.import_points", filepath=str(data_file("drive.gpx")))
    for seconds in (figures.DRIVE.seconds, 10):
        (trail,) = (obj for obj in bpy.data.objects if obj.spline_trail.follower)
        following = trail.spline_trail.follower.spline_follow
        assert abs(following.duration - seconds) < 1e-3
        assert bpy.context.scene.frame_end == max(250, 1 + 24 * seconds)
        assert not following.error and not trail.spline_trail.error
        await window.adjust(duration=10)
    await window.undo()
    assert not bpy.data.objects


async def test_an_import_leaves_no_trail_to_be_looked_at_again(window):
    await window.store()
    with calls() as seen:
        file = str(data_file("hikes.gpx"))
        await window.invoke("spline_paths.import_points", filepath=file, duration=20)
    assert bpy.context.scene.frame_end == 1 + 20 * 24
    assert seen.count("trails.update") == 3
    assert "scheduler.flush" not in seen
