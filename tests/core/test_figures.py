"""The source of each figure in `figures.py`: SciPy, pyproj and the files. No product code runs."""

import json
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad, simpson, trapezoid
from scipy.interpolate import BPoly, CubicHermiteSpline, CubicSpline
from scipy.optimize import brentq

import figures
from cases import (
    CIRCLE_HANDLE,
    HAIRPIN,
    TRIANGLE,
    TWISTED_LOOP,
    ZIGZAG,
    circle,
    data_file,
    lengths,
    steps,
)
from gps import ROUTE

WGS84 = pyproj.Geod(ellps="WGS84")


# A path is a piecewise cubic of SciPy's, with a knot at each waypoint.


def knots_of(points, alpha):
    return np.append(0, np.cumsum(steps(points) ** alpha))


def with_neighbours(points, closed):
    """One more point at each end. An open path's are its next ones, reflected."""
    if closed:
        return np.vstack([points[-1], points, points[:2]])
    return np.vstack([2 * points[0] - points[1], points, 2 * points[-1] - points[-2]])


def hermite(points, tension=0, smoothing=2):
    around = with_neighbours(points, closed=False)
    tangents = (1 - tension) * (around[2:] - around[:-2]) / smoothing
    return CubicHermiteSpline(np.arange(len(points)), points, tangents)


def catmull_rom(points, closed=False):
    """Each tangent is that of the parabola through a point and its two neighbours."""
    around = with_neighbours(points, closed)
    knots = knots_of(around, 0.5)
    tangents = [
        CubicSpline(knots[i - 1 : i + 2], around[i - 1 : i + 2])(knots[i], 1)
        for i in range(1, len(around) - 1)
    ]
    return CubicHermiteSpline(knots[1:-1], around[1:-1], tangents)


def m_spline(points, alpha, closed=False):
    through = np.vstack([points, points[0]]) if closed else points
    ends = "periodic" if closed else "natural"
    return CubicSpline(knots_of(through, alpha), through, bc_type=ends)


def length_of(path, end=np.inf):
    edges = np.unique(np.minimum(path.x, end))
    return sum(
        quad(lambda t: lengths(path(t, 1)), *edges[i : i + 2], epsabs=1e-11, epsrel=1e-11)[0]
        for i in range(len(edges) - 1)
    )


@pytest.mark.parametrize(
    ("path", "known"),
    [
        (hermite(HAIRPIN), figures.HERMITE),
        (hermite(HAIRPIN, 0.5, 3), figures.TENSE_HERMITE),
        (catmull_rom(HAIRPIN), figures.CATMULL_ROM),
        (catmull_rom(HAIRPIN, closed=True), figures.CLOSED_CATMULL_ROM),
        (m_spline(HAIRPIN, 0), figures.M_SPLINE),
        (m_spline(HAIRPIN, 0, closed=True), figures.CLOSED_M_SPLINE),
    ],
)
def test_hairpins(path, known):
    length = length_of(path)
    halfway = brentq(lambda t: length_of(path, t) - length / 2, path.x[0], path.x[-1])
    assert length == pytest.approx(known.length, abs=1e-8)
    assert_allclose(path(path.x[2:4].mean()), known.at_u, atol=1e-6)
    assert_allclose(path(halfway), known.halfway, atol=1e-6)


def test_fixed_methods_are_the_textbook_rules():
    path, halves = m_spline(HAIRPIN, 0), np.linspace(0, 7, 7 * 16 + 1)
    speeds = lengths(path(halves, 1))
    found = {
        "euler": speeds[:-1:2].sum() / 8,
        "improved_euler": trapezoid(speeds[::2], halves[::2]),
        "rk4": simpson(speeds, x=halves),
        "chords": steps(path(halves[::2])).sum(),
    }
    assert found == pytest.approx(figures.AT_EIGHT_STEPS, abs=1e-6)


def stretched_circle():
    starts = circle(1, 4)
    ends = np.roll(starts, -1, axis=0)
    controls = [starts, starts + CIRCLE_HANDLE * ends, ends + CIRCLE_HANDLE * starts, ends]
    return BPoly(np.multiply(controls, (3, 1, 1)), np.arange(5))


@pytest.mark.parametrize(
    ("path", "length"),
    [
        (catmull_rom(ZIGZAG), figures.ZIGZAG_LENGTH),
        (catmull_rom(TWISTED_LOOP, closed=True), figures.TWISTED_LOOP_LENGTH),
        (m_spline(TRIANGLE, 0, closed=True), figures.TRIANGLE_LENGTH),
        (stretched_circle(), figures.STRETCHED_CIRCLE_LENGTH),
    ],
)
def test_other_shapes(path, length):
    assert length_of(path) == pytest.approx(length, abs=1e-6)


def test_paths_through_public_tables():
    monza = np.loadtxt(data_file("Monza.csv"), delimiter=",")[:, :2]
    drone = np.loadtxt(data_file("drone_waypoints.csv"), delimiter=",")
    racing_line = np.loadtxt(data_file("Monza_raceline.csv"), delimiter=";")
    lap = m_spline(monza, 0.5, closed=True)
    assert length_of(lap) == pytest.approx(figures.MONZA_LENGTH, abs=1e-5)
    assert length_of(catmull_rom(drone)) == pytest.approx(figures.DRONE_LENGTH, abs=1e-6)
    assert racing_line[-1, 0] == pytest.approx(figures.RACING_LINE_LENGTH, abs=1e-4)


def fixes_of(file, track):
    """Longitudes and latitudes, and the time stamps if there are any."""
    if file.suffix == ".csv":
        return np.loadtxt(file, delimiter=",", skiprows=1, usecols=(1, 0)), []
    if file.suffix == ".geojson":
        return json.loads(file.read_text())["features"][track]["geometry"]["coordinates"], []
    document = ElementTree.parse(file)
    if file.suffix == ".kml":
        found = document.findall(".//{*}Track")[track]
        places = [each.text.split()[:2] for each in found.findall("{*}coord")]
        return places, [each.text for each in found.findall("{*}when")]
    found = document.findall("{*}trk")[track]
    places = [(each.get("lon"), each.get("lat")) for each in found.findall(".//{*}trkpt")]
    return places, [each.text for each in found.findall(".//{*}trkpt/{*}time")]


@pytest.mark.parametrize("known", figures.RECORDED, ids=lambda known: known.name)
def test_public_gps_tracks(known):
    places, stamps = fixes_of(data_file(known.name), known.track)
    times = [datetime.fromisoformat(stamp).timestamp() for stamp in stamps]
    assert len(places) == known.fixes
    assert WGS84.line_length(*np.array(places, float).T) == pytest.approx(known.length, rel=2e-5)
    assert (times[-1] - times[0] if times else None) == known.seconds


def test_the_routes_legs():
    lat, lon, *_ = np.transpose(ROUTE)
    legs = WGS84.line_lengths(lon, lat)
    assert_allclose(legs, [figures.ROUTE_EAST, figures.ROUTE_NORTH], atol=5e-4)
    for projection, east in (
        ("EPSG:3857", figures.ROUTE_EAST_WEB_MERCATOR),
        ("+proj=tmerc +lat_0=45 +lon_0=10 +R=6378137", figures.ROUTE_EAST_BLOSM),
    ):
        x, _ = pyproj.Proj(projection)(lon, lat)
        assert x[1] - x[0] == pytest.approx(east, abs=5e-4)
