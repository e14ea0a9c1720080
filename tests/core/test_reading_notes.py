"""What reading says about columns and options, in the user's own words."""

import pytest
from spline_paths.formats import read_points
from spline_paths.math import PathError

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
