"""What a click makes of the selection, and of the view."""

import json

import bpy
import numpy as np
from mathutils import Euler

from cases import circle, line
from scenes import add, armature, make_path, matrices, positions, select, waypoints
from window.checks import POINTS, assert_follows, assert_near, blocks, places, shown
from window.harness import named
from window.loop import until


async def click_follow(window, *objects):
    select(*objects)
    await window.store()
    await window.invoke("spline_paths.follow")


def speeds(obj, frames):
    steps = np.diff(
        positions(obj, [each for frame in frames for each in (frame, frame + 1)]), axis=0
    )
    return np.linalg.norm(steps[::2], axis=1) * bpy.context.scene.render.fps


async def test_selected_children_ride_along(window):
    make_path(POINTS)
    car = add("Car")
    wheel = add("Wheel", (1, 0, 0), parent=car)
    await click_follow(window, wheel, car)
    assert_follows(POINTS)
    assert wheel.animation_data is None
    assert_near(positions(wheel, [80]), (matrices(car, [80]) @ (1, 0, 0, 1))[:, :3])


async def test_a_character_walks_face_first(window):
    make_path(line(0, 20))
    rig = armature(bones=("Right", "Left"))
    await click_follow(window, rig)
    assert_near(-shown(rig)[:3, 1], (1, 0, 0))


async def test_a_long_path_is_followed_at_a_sensible_speed(window):
    make_path(line(0, 2500, 5000))
    await click_follow(window, add("Car"))
    assert_near(speeds(named("Car"), [10, 200]), 60, 0.01)
    await window.click_button("spline_paths.extend_scene")
    assert_near(positions(named("Car"), [bpy.context.scene.frame_end]), [(5000, 0, 0)])


async def test_cornering_starts_with_a_top_speed_at_which_corners_matter(window):
    make_path(circle(1, 8) * (60, 15, 0), closed=True)
    await click_follow(window, add("Car"))
    settings = named("Car").spline_follow
    settings.timing = "CORNERING"
    await window.settle()
    found = speeds(named("Car"), np.linspace(2, settings.last_frame - 2, 20))
    assert found.max() > 1.3 * found.min()


async def test_a_hold_is_waited_for(window):
    make_path(line(0, 10, 20)).spline_path.waypoints[1].hold = 49
    await click_follow(window, add("Car"))
    assert_near(positions(named("Car"), [101, 150, 250])[:, 0], [10, 10, 20])


async def add_shot(window, x):
    view = window.space.region_3d
    view.view_perspective, view.view_location = "PERSP", (x, 0, 0)
    view.view_rotation = Euler((1.2, 0, x / 40)).to_quaternion()
    await window.redraw()
    await window.click_button("spline_paths.add_from_view")
    return np.array(view.view_matrix.inverted())


async def test_shots_are_flown_through_and_another_extends_the_flight(window):
    await window.store()
    views = [await add_shot(window, x) for x in (0, 20)]
    before = blocks()
    await window.click_button("spline_paths.fly_through", across=0.65)
    await window.undo()
    assert blocks() == before
    await window.redo()
    eye = bpy.context.scene.camera
    assert_near(matrices(eye, [1, 250]), views)

    views.append(await add_shot(window, 40))
    assert_near([shown(each) for each in waypoints(eye.spline_follow.path)], views)
    assert_near(matrices(eye, [1, 250]), views[::2])


async def test_import_frames_the_view(window, tmp_path):
    file = tmp_path / "far.csv"
    np.savetxt(file, 40 * POINTS + (3000, 0, 0), delimiter=",", header="x,y,z", comments="")
    await window.store()
    await window.invoke("spline_paths.import_points", filepath=str(file))
    region = window.region()
    found = [window.place_of(each) for each in places(bpy.context.active_object)]
    shares = np.subtract(found, (region.x, region.y)) / (region.width, region.height)
    assert 0 < shares.min() < shares.max() < 1
    assert np.ptp(shares, axis=0).max() > 0.3


async def test_export_proposes_the_name_of_the_path(window, tmp_path):
    make_path(POINTS).name = "Pit Lane"
    await window.store()
    await window.invoke("spline_paths.export_path")
    browser = await until(lambda: window.area("FILE_BROWSER"), "the file browser")
    assert browser.spaces.active.params.filename == "Pit Lane.json"
    browser.spaces.active.params.directory = bytes(tmp_path)
    await window.move(window.centre(area="FILE_BROWSER"))
    await window.press("RET")
    await until(lambda: not window.area("FILE_BROWSER"), "the file browser to close")
    assert json.loads((tmp_path / "Pit Lane.json").read_text())["name"] == "Pit Lane"
