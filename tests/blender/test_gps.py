"""GPS tracks in a scene."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import figures
import gps
from cases import data_file
from gps import ROUTE, saved
from scenes import follow, make_path, matrices, ops, positions, waypoints


def load(file, **options):
    assert ops.import_points(filepath=str(file), **options) == {"FINISHED"}
    bpy.context.view_layer.update()
    return bpy.context.active_object


def places(path):
    return np.array([each.matrix_world.translation for each in waypoints(path)])


def test_later_imports_line_up(scene, tmp_path):
    first = load(saved(tmp_path, gps.gpx(ROUTE)))
    origin = tuple(scene["spline_paths_origin"])
    second = load(saved(tmp_path, gps.kmz([ROUTE[2], (45.1, 10.2, 5, 200)])))
    assert_allclose(places(second)[0], places(first)[2], atol=1e-3)
    assert tuple(scene["spline_paths_origin"]) == origin
    assert 45 < origin[0] < 45.01 and 10 < origin[1] < 10.01


@pytest.mark.parametrize(
    ("stored", "east"),
    [
        ({"lat": 45.0, "lon": 10.0}, figures.ROUTE_EAST_BLOSM),
        (
            {"latitude": 45.0, "longitude": 10.0, "SRID": "EPSG:3857"},
            figures.ROUTE_EAST_WEB_MERCATOR,
        ),
        (
            {"latitude": 45.0, "longitude": 10.0, "SRID": "EPSG:3857", "scale": 10},
            figures.ROUTE_EAST_WEB_MERCATOR / 10,
        ),
        ({"latitude": 45.0, "longitude": 10.0, "SRID": "EPSG:2154"}, figures.ROUTE_EAST),
    ],
)
def test_a_map_add_on_gives_the_origin(scene, tmp_path, stored, east):
    for name, value in stored.items():
        scene[name] = value
    assert_allclose(places(load(saved(tmp_path, gps.gpx(ROUTE))))[:2, 0], (0, east), atol=2e-3)
    assert "spline_paths_origin" not in scene


def test_geojson_named_json_in_a_centimetre_scene(scene, tmp_path):
    scene.unit_settings.scale_length = 0.01
    ops.import_path(filepath=str(saved(tmp_path, gps.geojson(ROUTE), "route.json")))
    bpy.context.view_layer.update()
    east = np.diff(places(bpy.context.active_object)[:2, 0])
    assert east == pytest.approx(100 * figures.ROUTE_EAST, abs=0.5)


def test_a_refused_file_stores_no_origin(scene, tmp_path):
    with pytest.raises(RuntimeError, match="Duration"):
        load(saved(tmp_path, gps.gpx(ROUTE)), duration=float("nan"))
    assert "spline_paths_origin" not in scene
    assert not bpy.data.objects


def test_each_track_becomes_a_path_with_a_follower():
    load(data_file("hikes.gpx"), duration=10, add_follower=True)
    followers = [obj.spline_follow for obj in bpy.data.objects if obj.spline_follow.path]
    # The file has four tracks: one empty, one with no times, and two timed. The name is its own.
    assert sorted(each.path.name for each in followers)[0] == "03-OCT-10 #2"
    assert sorted(each.timing for each in followers) == ["ARRIVALS", "ARRIVALS", "DURATION"]
    assert_allclose([each.duration for each in followers if each.timing == "ARRIVALS"], 10, 1e-4)


def test_a_track_with_no_times_takes_the_range_that_the_scene_had(scene):
    scene.frame_start, scene.frame_end = 5, 100
    load(data_file("hikes.gpx"), duration=10, add_follower=True)
    untimed = bpy.data.objects["03-OCT-10 #2 Follower"].spline_follow
    assert (untimed.timing, untimed.frame_start, untimed.last_frame) == ("DURATION", 5, 100)
    assert scene.frame_end == 5 + 10 * 24


def test_a_follower_that_loops_reaches_the_end_of_the_lengthened_scene(scene, tmp_path):
    looping = follow(make_path(closed=True), frame_end=50, repeat="LOOP")
    load(saved(tmp_path, gps.gpx(ROUTE)), duration=20, add_follower=True)
    assert scene.frame_end == 1 + 20 * 24
    assert_allclose(*positions(looping, [10, 10 + 9 * 50]), atol=1e-4)


def test_the_heading_holds_still_in_a_stop(tmp_path):
    load(saved(tmp_path, gps.gpx(gps.with_a_stop(0))), add_follower=True)
    poses = matrices(bpy.data.objects["Tour 1 Follower"], range(42 * 24, 97 * 24, 7))
    assert np.ptp(poses, axis=0).max() < 2e-3
    assert poses[0, 0, 1] > 0.95


def test_the_drive_is_at_each_fix_on_time(scene, extension):
    load(data_file("drive.gpx"), add_follower=True, stop_radius=0)
    table = extension.formats.read_points(data_file("drive.gpx"))
    follower = next(obj for obj in scene.objects if obj.spline_follow.path)
    assert scene.frame_end == 1 + figures.DRIVE.seconds * 24
    assert_allclose(positions(follower, 1 + 24 * table.times), table.positions, atol=5e-3)
