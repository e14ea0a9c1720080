"""What reading says about columns and options, in the user's own words."""

import pytest
from numpy.testing import assert_allclose
from spline_paths.formats import read_points
from spline_paths.formats.catalog import ReadOptions, read_any
from spline_paths.formats.conventions import Clock
from spline_paths.math import PathError

from clips import clip
from gps import saved


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("Latitude,Longitude\n45,10\n,10.1\n", "", "line 3: 'Latitude' is empty"),
        ("lat,lon\n45,10\n45.1,10.1\n45.2,far\n", "", "line 4: 'lon' is 'far', which is not a"),
        ("45,10\n45.1,10.1\n45.2,inf\n", "lat,lon", "line 3: longitude is 'inf'"),
        ("x,y,Elevation\n0,0,0\n1,1,\n", "", "'Elevation' is empty.*'z=-'"),
        (
            "east,north\n0,0\n1,\n",
            "x=east, y=north",
            "'north' is empty; fill it in or delete the row$",
        ),
        ("x,y,Stamp\n0,0,00:00:01\n1,1,soon\n", "", "'Stamp' is 'soon'.*'time=-'"),
        ("X,Y\n0,0\n1,\n", "", "line 3: y is empty"),
        ("lat,lon,gps_lat\n45,10,45\n46,11,46\n", "", "could both be latitude.*'latitude=1'"),
    ],
)
def test_an_error_names_the_column_as_the_file_does(tmp_path, text, columns, cause):
    with pytest.raises(PathError, match=cause):
        read_points(saved(tmp_path, text), columns=columns)


@pytest.mark.parametrize(
    ("label", "metres"),
    [
        *((label, 100) for label in ("gps_alt", "GPS Altitude", "GPSAltitude", "alt_msl", "hMSL")),
        *((label, 100) for label in ("enhanced_altitude", "abs_alt (m)", "baroAlt", "ele", "海拔")),
        ("height_above_takeoff(feet)", 30.48),
        ("gps_alt_ft", 30.48),
    ],
)
def test_a_height_beside_latitude_and_longitude(tmp_path, label, metres):
    table = read_points(saved(tmp_path, f"lat,lon,{label}\n45,10,0\n45.1,10,100\n"))
    assert_allclose(table.positions[:, 2], (0, metres))
    assert f"Column '{label}' was read as z" in table.notes


def test_of_several_heights_the_plainest_or_the_first_is_read(tmp_path):
    rows = "\n45,10,1,2\n45.1,10,1,2\n"
    for header, height in (("lat,lon,gps_alt,baro_alt", 1), ("lat,lon,gps_alt,altitude", 2)):
        assert_allclose(read_points(saved(tmp_path, header + rows)).positions[:, 2], height)
    named = read_points(saved(tmp_path, "a,b,gps_alt,c" + rows), columns="lat=a, lon=b")
    assert_allclose(named.positions[:, 2], 1)


@pytest.mark.parametrize(
    "header",
    ["lat,lon,alt_accuracy", "lat,lon,geoid height", "lat,lon,gps_alt (m/s)", "x,y,gps_alt"],
)
def test_a_height_that_is_not_taken_gets_a_note(tmp_path, header):
    table = read_points(saved(tmp_path, f"{header}\n45,10,0\n46,11,100\n"))
    assert not table.positions[:, 2].any()
    assert f"z is zero: column '{header.split(',')[2]}' was not taken for it" in table.notes


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ({"shape": {"kind": "M_SPLINE", "alpha": 1.0}}, ["'kind'", "'alpha'"]),
        ({"shape": {"tension": 0.5, "ends": "REPEAT"}}, ["'tension'", "'ends'"]),
        ({"decimal": ","}, ["Decimal Mark"]),
        ({"shape": {"kind": "CATMULL_ROM", "closed": False, "width": 3.0}}, []),
    ],
)
def test_options_that_a_clip_has_no_use_for(tmp_path, options, unused):
    keys = [(time, (time, 1, time**2), (1, 0, 0), (1, 0, 0)) for time in range(3)]
    file = saved(tmp_path, clip(keys))
    plain, found = (read_any(file, ReadOptions(Clock(), **each)) for each in ({}, options))
    assert_allclose(found.path.spline().controls, plain.path.spline().controls)
    assert all(name in note for name, note in zip(unused, found.notes, strict=True))
