"""GPX, KML, KMZ, GeoJSON and tables of latitude and longitude, judged against pyproj."""

import random

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose
from spline_paths.formats import read_points
from spline_paths.formats.catalog import ReadOptions, read_any
from spline_paths.formats.conventions import Clock
from spline_paths.formats.geo.projection import MapFrame
from spline_paths.formats.geo.tracks import MAX_BYTES, MAX_POINTS
from spline_paths.formats.gps_routes import RecordingOptions
from spline_paths.math import PathError

import figures
import gps
from cases import data_file, steps
from gps import ROUTE, WRITERS, saved

WGS84 = pyproj.Geod(ellps="WGS84")


def imported(file, **options):
    return read_any(file, ReadOptions(Clock(1, 0), recording=RecordingOptions(**options)))


def assert_is_route(table, timed=True):
    east, north = figures.ROUTE_EAST, figures.ROUTE_NORTH
    assert_allclose(steps(table.positions[:, :2]), [east, north], atol=2e-3)
    assert_allclose(np.diff(table.positions, axis=0), [(east, 0, 10), (0, north, -20)], atol=0.6)
    assert table.times.tolist() == [0, 60, 100] if timed else table.times is None


@pytest.mark.parametrize(("name", "track", "count", "length", "seconds"), figures.RECORDED)
def test_real_files(name, track, count, length, seconds):
    table = read_points(data_file(name), track=track)
    assert len(table.positions) == count
    assert steps(table.positions[:, :2]).sum() == pytest.approx(length, rel=3e-5)
    assert (None if table.times is None else table.times[-1]) == seconds


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("start", [(90, 0), (-89.99, 30), (0, 180), (65, -179.99), (-33, 151)])
def test_lengths_are_geodesic_anywhere(tmp_path, write, start):
    rng = np.random.default_rng(1)
    lon, lat, _ = WGS84.fwd(
        [start[1]] * 50, [start[0]] * 50, rng.uniform(0, 360, 50), rng.uniform(0, 5e4, 50)
    )
    route = list(zip(lat, lon, rng.uniform(1, 900, 50), range(50), strict=True))
    table = read_points(saved(tmp_path, write(route)))
    assert_allclose(steps(table.positions[:, :2]), WGS84.line_lengths(lon, lat), rtol=2e-5)
    assert_allclose(table.positions[:, 2], [point[2] for point in route])


@pytest.mark.parametrize(
    ("projection", "oracle", "within"),
    [
        ("LOCAL", "+proj=aeqd +lat_0=45 +lon_0=10 +ellps=WGS84", 0.02),
        ("BLOSM", "+proj=tmerc +lat_0=45 +lon_0=10 +R=6378137", 1e-3),
        ("WEB_MERCATOR", "EPSG:3857", 1e-3),
        ("UTM", "EPSG:32632", 1e-3),
    ],
)
def test_projections(projection, oracle, within):
    places = np.random.default_rng(2).uniform(-0.5, 0.5, (99, 2)) + np.array([45, 10])
    flat = pyproj.Proj(oracle)
    expected = np.column_stack(flat(places[:, 1], places[:, 0])) - flat(10, 45)
    assert_allclose(
        MapFrame((45, 10), projection, meridian=9).project(places), expected, atol=within
    )


@pytest.mark.parametrize("write", [gps.gpx, gps.kml, gps.geojson, gps.table])
@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: "\n \n" + text.replace("\n", "\r\n"),
        lambda text: text.replace("00:00:00Z", "01:00:00.000+01:00"),
        lambda text: text.replace("10.01", "1.001e1"),
    ],
)
def test_respellings(tmp_path, write, respell):
    assert_is_route(read_points(saved(tmp_path, respell(write(ROUTE)))))


@pytest.mark.parametrize(
    "text",
    [
        gps.gpx(ROUTE).replace("1/1", "1/0").replace("trkpt", "rtept").replace("trk>", "rte>"),
        gps.gpx(ROUTE).replace("trkpt", "wpt").replace("trk>", "other>"),
        gps.gpx(ROUTE).replace("</trkpt>\n<", "</trkpt></trkseg><trkseg><"),
        gps.gpx(ROUTE).replace("</", "\0").replace("<", "<g:").replace("\0", "</g:"),
        gps.table(ROUTE).replace(",", ";").replace(".", ","),
    ],
)
def test_other_layouts(tmp_path, text):
    assert_is_route(read_points(saved(tmp_path, text)))


def test_lines_without_times(tmp_path):
    line = "<coordinates>10,45,100\n10.01, 45, 110 10.01,45.01,90</coordinates>"
    text = f"<kml><Placemark><name>Été</name><LineString>{line}</LineString></Placemark></kml>"
    declared = '<?xml version="1.0" encoding="ISO-8859-1"?>'
    file = saved(tmp_path, (declared + text).encode("latin-1"), "wrong.json")
    assert_is_route(read_points(file), timed=False)
    assert imported(file).name == "Été"
    bare = saved(tmp_path, "45,10,100\n45,10.01,110\n45.01,10.01,90\n")
    assert_is_route(read_points(bare, columns="lat,lon,z"), timed=False)


@pytest.mark.parametrize("write", WRITERS)
def test_gaps_and_wild_times_are_filled_by_distance(tmp_path, write):
    heights, times = [10, None, 30, None, 50, 60], [None, 10, 9999, 30, 30, 50]
    route = [(0, n / 1000, heights[n], times[n]) for n in range(6)]
    table = read_points(saved(tmp_path, write(route)))
    assert_allclose(table.positions[:, 2], [10, 20, 30, 40, 50, 60])
    assert_allclose(table.times, [0, 10, 20, 30, 40, 50])
    assert sum("filled in" in note for note in table.notes) == 2


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: '<?xml version="1.0"?><TrainingCenterDatabase/>', "'TrainingCenterDatabase'.*GPX"),
        (lambda: '{"locations": []}', "neither GeoJSON.*GPX"),
        (lambda: '<!DOCTYPE gpx [<!ENTITY a "aa">]><gpx>&a;</gpx>', "entities"),
        (lambda: gps.gpx(ROUTE)[:-9], "line 4.*cut short"),
        (lambda: gps.gpx(ROUTE).replace('"45.01"', '"145"'), "point 3 is not a place"),
        (lambda: gps.gpx(ROUTE[:1]), "two or more"),
        (lambda: '{"type":"Point","crs":{"properties":{"name":"EPSG:3857"}}}', "WGS84"),
        (lambda: "<gpx>" + "<a>" * 200, "100 levels"),
        (lambda: "<gpx>" + "<a/>" * 8_000_000, "8,000,000 tags"),
        (lambda: "<gpx>" + "<wpt/>" * (MAX_POINTS + 1), "500,000 points"),
        (lambda: "<gpx>" + "<trk/>" * 10_001 + "</gpx>", "10,000 tracks"),
        (lambda: gps.gpx(*[ROUTE] * 101), "limit is 100"),
        (lambda: "<gpx>" + " " * MAX_BYTES, "64 MB"),
        (lambda: gps.zipped(" " * (MAX_BYTES + 1)), "64 MB"),
        (lambda: gps.kmz(ROUTE)[:-30], "damaged"),
        (lambda: "[" * 100_000, "nested"),
    ],
)
def test_refusals_name_their_cause(tmp_path, make, cause):
    file = saved(tmp_path, make())
    with pytest.raises(PathError, match=cause):
        imported(file)


@pytest.mark.parametrize("write", WRITERS)
def test_damage_gives_a_route_or_a_path_error(tmp_path, write):
    rng, whole = random.Random(3), saved(tmp_path, write(ROUTE)).read_bytes()
    for _ in range(400):
        at, junk = rng.randrange(len(whole)), rng.choice([b"", b"9", b"[", b"e99", b"-", b"\xff"])
        try:
            found = imported(saved(tmp_path, whole[:at] + junk + whole[at + rng.randrange(4) :]))
        except PathError:
            continue
        assert np.isfinite(found.path.waypoints["position"]).all()
        assert not (np.diff(found.path.waypoints["arrival_frame"]) < 0).any()


@pytest.mark.parametrize("seed", range(20))
def test_jitter_becomes_one_hold(tmp_path, seed):
    file = saved(tmp_path, gps.gpx(gps.with_a_stop(seed)))
    rows = imported(file).path.waypoints
    assert (rows["hold"] > 0).sum() == 1
    # Of its 140 fixes, a second apart, 60 are at the stop.
    assert rows["hold"].max() == pytest.approx(59, abs=2)
    assert len(imported(file, stop_radius=0).path.waypoints) == 140


@pytest.mark.parametrize(
    ("east", "north"),
    [
        (0.1 * np.arange(99), np.zeros(99)),
        (3 * np.cos(np.arange(99) / 5), 3 * np.sin(np.arange(99) / 5)),
        (np.abs(np.arange(99.0) - 50), np.zeros(99)),
    ],
)
def test_a_crawl_an_orbit_and_a_turn_are_no_stops(tmp_path, east, north):
    file = saved(tmp_path, gps.gpx(gps.near_equator(east, north)))
    assert len(imported(file).path.waypoints) == 99


def test_duration_keeps_the_rhythm(tmp_path):
    file = saved(tmp_path, gps.gpx(gps.with_a_stop(0)))
    whole, short = imported(file).path.waypoints, imported(file, duration=10).path.waypoints
    for channel in ("arrival_frame", "hold"):
        assert_allclose(short[channel], whole[channel] * 10 / 139)  # 140 fixes take 139 s.


def test_denoise_removes_noise_and_keeps_ends_and_times(tmp_path):
    noise = np.random.default_rng(4).normal(0, 1, 300)
    file = saved(tmp_path, gps.gpx(gps.near_equator(4.0 * np.arange(300), noise)))
    raw, calm = imported(file).path.waypoints, imported(file, denoise=25).path.waypoints
    assert calm["position"][:, 1].std() < raw["position"][:, 1].std() / 2
    assert_allclose(calm["position"][[0, -1]], raw["position"][[0, -1]])
    assert_allclose(calm["arrival_frame"], raw["arrival_frame"])


def table_of(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    return read_points(tmp_path / "a.csv")


def test_what_a_receiver_writes_without_a_fix_is_not_taken_for_true(tmp_path):
    with pytest.raises(PathError, match="point 2 is at 0, 0"):
        table_of(tmp_path, "lat,lon\n45,10\n0,0\n45.002,10\n")
    table = table_of(
        tmp_path, "lat,lon,time\n45,10,0\n45.001,10,1700000000\n45.002,10,1700000010\n"
    )
    assert table.times == pytest.approx([0, 10, 20], abs=0.01)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("lat,lon,x,y,z\n45,10,0,0,9\n45.001,10,1,1,9\n", "not latitude and longitude"),
        ("lat,lon,frame\n45,10,10\n45.001,10,\n45.002,10,70\n", "frame column does not count up"),
        ("lat,lon,frame\n45,10,10\n45.002,10,70\n", "24 frames a second"),
    ],
)
def test_columns_that_are_left_out_or_assumed_get_a_note(tmp_path, text, note):
    assert any(note in each for each in table_of(tmp_path, text).notes)


def test_a_unit_of_time_may_be_singular(tmp_path):
    table = table_of(tmp_path, "lat,lon,time(millisecond)\n45,10,0\n45.001,10,1000\n")
    assert table.times == pytest.approx([0, 1])
