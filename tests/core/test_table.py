"""Tables that must be read, and the values that they must give."""

import csv
import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from spline_paths.formats.tables.reader import read_points

from cases import data_file

POINTS = [[1.5, -2, 3], [4, 5.25, 6], [7, 8, 9]]
ROWS = "1.5,-2,3\n4,5.25,6\n7,8,9\n"
CLEAN = "x,y,z\n" + ROWS


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "points.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(path, **options)

    return write_and_read


def test_clean_table_has_nothing_else(read):
    table = read(CLEAN)
    assert table.positions.dtype == np.float64
    assert_array_equal(table.positions, POINTS)
    assert table.names is table.times is table.rolls is table.rotations is table.widths is None
    assert table.notes == ()


@pytest.mark.parametrize("header", ["x,y,z\n", "# x,y,z\n", ""])
@pytest.mark.parametrize(
    ("separator", "decimal"),
    [(",", "."), (", ", "."), (" , ", "."), (",\t", ".")]
    + [(one, mark) for one in (";", "; ", "\t", "\t\t", " ", "   ", "|") for mark in ".,"],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_dialects(read, header, separator, decimal, ending):
    text = (header + ROWS).replace(",", separator).replace(".", decimal).replace("\n", ending)
    table = read(text)
    assert_array_equal(table.positions, POINTS)
    assert table.notes == ()


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.rstrip(),
        CLEAN.replace("\n", ",\n"),
        ROWS.replace("\n", ",,\n"),
        "\n\n" + CLEAN.replace("\n", '\n  \n,,\n"","",""\n'),
        CLEAN.replace("\n", '\n# 1,2,3 "\n// note\n% note\n"# a, b",,\n'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Plot of x and y\nRows,3\nOrigin,1,2,3\n\n" + CLEAN,
        "Survey 12 March 2024\n" + ROWS,
        "My camera path\n\n" + ROWS.replace(",", " "),
        "# x and y\n" + ROWS,
        "# x y z coordinates\n" + ROWS,
        "# note\n" * 1000 + "# columns: x y z\n" + ROWS,
        "```csv\n" + CLEAN + "```\n",
        '"x","y","z"\n"1,5","-2","3"\n"4" ,"5,25","6" \n"7", "8", "9"\n',
        "z,other,Y,X\n3,a,-2,1.5\n6,,5.25,4\n9,c,8,7\n",
        "y x z\n-2,1.5,3\n5.25,4,6\n8,7,9\n",
        "x,y,z\n+15e-1,\u22122,\uff13\n4.,5.25,6\n7,8,9\n",
        "1.5\t\t-2\t3\n4\t5.25\t\t6\n7\t8 9\n",
        "x,y,elevation\n" + ROWS,
        "# x,y,z,remark\n" + ROWS.replace("\n", ",\n"),
        ROWS.replace("1.5,-2", "\uff11\uff0e\uff15,\uff0d\uff12"),
    ],
)
def test_untidy_tables(read, text):
    assert_array_equal(read(text).positions, POINTS)


@pytest.mark.parametrize(
    "label", ["{}", "{}_m", "t{}", "pos.{}", "{} (m)", "Position {} [m]", "{}Pos", "location[{}]"]
)
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_spellings(read, label, case):
    header = ",".join(case(label.format(axis)) for axis in "zyx")
    assert_array_equal(read(f"{header}\n{ROWS}").positions, np.fliplr(POINTS))


def test_other_quantities_are_not_positions(read):
    table = read("vx_mps,x (m/s),x,y,ax,rot_x,rot_y,rot_z\n9,9,1,2,9,9,9,9\n9,9,3,4,9,9,9,9\n")
    assert_array_equal(table.positions, [[1, 2, 0], [3, 4, 0]])
    assert table.rotations is None


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("X (mm) Y (mm) Z (mm)", 0.001),
        ("x_cm y_cm z_cm", 0.01),
        ("x[ft] y[ft] z[ft]", 0.3048),  # The international foot.
        ("x y z\nkm km km", 1000),
    ],
)
def test_length_units(read, header, factor):
    table = read(header + "\n" + ROWS.replace(",", " "))
    assert_allclose(table.positions, np.multiply(POINTS, factor))
    assert "metres" in table.notes[0]


@pytest.mark.parametrize(
    ("rows", "decimal", "expected"),
    [
        ("1,234;2\n3;4,5", "", 1.234),
        ("1,234;2\n3;4", ",", 1.234),
        ("1,234;2\n3;4", ".", 1234),
        ("1.234;2\n3;4,5", ",", 1234),
        ("1.234,5;2\n3;4,5", "", 1234.5),
        ("1\xa0234,5;2\n3;4,5", "", 1234.5),
        ('"1,234.5",2\n3,4.5', "", 1234.5),
        ("1,5\n2,5", "", 1),
    ],
)
def test_decimal_and_thousands_marks(read, rows, decimal, expected):
    assert read(rows, decimal=decimal).positions[0, 0] == expected


@pytest.mark.parametrize(
    ("label", "first", "second", "expected"),
    [
        ("time", "5", "5", 0),
        ("time (ms)", "100", "350", 0.25),
        ("t_ns", "1403636579758555392", "1403636579758655392", 1e-4),
        ("timestamp", "1305031098.6659", "1305031098.6660", 1e-4),
        ("timestamp", "1700000000000", "1700000000250", 0.25),
        ("time", "2024-01-31T23:59:59Z", "2024-02-01 01:00:00.5+01:00", 1.5),
        ("time", "2024/01/31 10:00", "2024/01/31 10:01", 60),
        ("time", "0:59:59", "1:00:01.25", 2.25),
    ],
)
def test_times(read, label, first, second, expected):
    table = read(f"{label},x,y\n{first},0,0\n{second},1,1\n")
    assert_allclose(table.times, [0, expected], atol=1e-6)


@pytest.mark.parametrize(
    ("label", "expected", "notes"),
    [
        ("roll", np.pi / 60, 1),
        ("roll (°)", np.pi / 60, 0),
        ("roll_rad", 3, 0),
        ("Roll (rad)", 3, 0),
    ],
)
def test_rolls(read, label, expected, notes):
    table = read(f"x,y,{label}\n{ROWS}")
    assert table.rolls[0] == pytest.approx(expected)
    assert len(table.notes) == notes


def test_quaternions_are_unit_and_start_with_w(read):
    table = read("x,y,qx,qy,qz,qw\n0,0,0,0.6,0,0.8\n1,1,0,0,0,2\n")
    assert_allclose(table.rotations, [[0.8, 0, 0.6, 0], [1, 0, 0, 0]])
    assert "line 3" in table.notes[0]


def test_widths(read):
    assert_array_equal(read("x,y,width\n" + ROWS).widths[0], [1.5, 1.5])
    table = read("x_cm,y_cm,right width,width_left_m\n0,0,100,2\n1,1,300,4\n")
    assert_allclose(table.widths, [[2, 1], [4, 3]])


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_names_without_a_header(read, separator):
    table = read("#1,1,2\nGate 2,3,4\n# see, for one, 3\nGate 3,1,2\n".replace(",", separator))
    assert table.names == ["#1", "Gate 2", "Gate 3"]
    assert_array_equal(table.positions, [[1, 2, 0], [3, 4, 0], [1, 2, 0]])


@pytest.mark.parametrize(
    "name",
    ["Car", "=A1", "+1", "-x", "@a", "\tb", "\rc", "#1", "# a", "%", "'q", 'a "b", c\nd', "7", "x"],
)
def test_motion_export(read, name):
    text = io.StringIO()
    text.write("name,frame,time,distance,x,y,z,qw,qx,qy,qz,speed,curvature\r\n")
    guarded = "'" + name if name[0] in "=+-@\t\r" else name
    csv.writer(text).writerows(
        [guarded, i, i / 4, i, *point, 1, 0, 0, 0, 5, 0] for i, point in enumerate(POINTS)
    )
    table = read(text.getvalue())
    assert table.names == [name] * 3
    assert_array_equal(table.positions, POINTS)
    assert_array_equal(table.times, [0, 0.25, 0.5])
    assert_array_equal(table.rotations, [[1, 0, 0, 0]] * 3)


@pytest.mark.parametrize(
    ("header", "columns", "expected"),
    [
        ("", "name,x,y,-,z", [2, 3, 5]),
        ("a,b,c,d,e\n", "- y x - -", [3, 2, 0]),
        ("", "x=5, y=1", [5, 1, 0]),
        ("id,East (cm),c,d,z\n", "x=east, y_cm=3, z=-", [0.02, 0.03, 0]),
        ("# id,a,b,c,z\n", "x=b, y=a", [3, 2, 5]),
        ("x,x,y,qw,time\n", "x=2, qx=-, time=-", [2, 3, 0]),
    ],
)
def test_columns_option(read, header, columns, expected):
    table = read(header + "1,2,3,4,5\n6,7,8,9,0\n", columns=columns)
    assert_allclose(table.positions[0], expected)
    assert len(table.positions) == 2


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_unicode_encodings(read, codec):
    for mark in ["\ufeff"] if "32" in codec else ["\ufeff", ""]:
        table = read(f"{mark}name,x,y\nCafé,1,2\n起点,3,4\n".encode(codec))
        assert (table.names, table.notes) == (["Café", "起点"], ())


@pytest.mark.parametrize(
    ("name", "codec"),
    [(name, "cp1252") for name in ("Café", "Größe", "Estação", "Rätô")]
    + [(name, "gbk") for name in ("起点", "点1", "A点", "一号弯道")],
)
def test_code_pages(read, name, codec):
    table = read(f"name,x,y\n{name},1,2\nB,3,4\n".encode(codec))
    assert table.names == [name, "B"]
    assert "assumed" in table.notes[0]


def test_encoding_option(read):
    table = read("name,x,y\nСтарт,1,2\nB,3,4\n".encode("cp1251"), encoding="cp1251")  # noqa: RUF001
    assert (table.names, table.notes) == (["Старт", "B"], ())


def test_unnamed_degrees_get_a_warning(read):
    assert "latitude" in read("45.6156,9.2811\n45.6201,9.2850\n").notes[0]


def test_rows_across_blocks_and_batches(read):
    table = read("".join(f"p{i};{i},5;{-i}\r\n" for i in range(20000)))
    assert_array_equal(table.positions[:, 0], np.arange(20000) + 0.5)
    assert table.names[-1] == "p19999"


# Each count is that of the file's rows, and the columns are those that its header names.
@pytest.mark.parametrize(
    ("name", "separator", "count", "axes"),
    [
        ("Monza.csv", ",", 1159, [0, 1]),
        ("Monza_raceline.csv", ";", 2197, [1, 2]),
        ("drone_waypoints.csv", ",", 18, [0, 1, 2]),
        ("handheld_camera.txt", None, 3000, [1, 2, 3]),
    ],
)
def test_real_files(name, separator, count, axes):
    raw, table = np.loadtxt(data_file(name), delimiter=separator), read_points(data_file(name))
    assert table.positions.shape == (len(raw), 3) == (count, 3)
    assert_array_equal(table.positions[:, : len(axes)], raw[:, axes])
    assert not table.positions[:, len(axes) :].any()
    assert table.notes == ()
    if name == "Monza.csv":
        assert_array_equal(table.widths, raw[:, [3, 2]])
    if name == "handheld_camera.txt":
        assert_array_equal(table.times, raw[:, 0] - raw[0, 0])
        assert_allclose(table.rotations, raw[:, [7, 4, 5, 6]], atol=2e-4)
