"""Tables that must be refused, with the line and the cause."""

import os
import random

import numpy as np
import pytest
from spline_paths.formats import text
from spline_paths.formats.tables import table_body as table
from spline_paths.formats.tables.reader import read_points
from spline_paths.formats.tables.rows import MAX_COLUMNS, MAX_LINE_LENGTH
from spline_paths.math.errors import PathError

ROWS = "1,2,3\n4,5,6\n7,8,9\n"


@pytest.fixture
def refusal(tmp_path):
    def message(content, **options):
        path = tmp_path / "points.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with pytest.raises(PathError) as caught:
            read_points(path, **options)
        assert len(str(caught.value)) < 500
        return str(caught.value)

    return message


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("x,y\n", 1, "no points"),
        ("x,y\n\n1,2\n", 3, "only point"),
        ("1\n2\n3\n", 1, "two numbers"),
        ("x,y\r\n1,2\r\r# c\n3,nan\n", 5, "finite"),
        ("x,y\n1,2\n3,1e999\n", 3, "finite"),
        ("x,y,z\n1,2,3\n4,5,\n", 3, "z is empty"),
        ("x,y\n1,2\n1_0,4\n", 3, "'1_0'"),
        ("x,y\n1,2\n#N/A,4\n5,6\n", 3, "'#N/A'"),
        ('name,x,y\n"a\nb",1,2\nc,3,oops\n', 4, "'oops'"),
        ("name,x,y\na,1,2\n#2,3,\nc,5,6\n", 3, "y is empty"),
        ('x,y,name\n1,2,a\n3,4,"b\n5,6,c\n', 3, "quote"),
        ("x,y,z\n1,2,3\n4,5\n", 3, "2 cells"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", 2, "decimal"),
        ("# x,y\n1,5,2\n3,5,4\n", 2, "3 cells"),
        ("1,5,2,5\n3,5,4,5\n", 1, "name the columns"),
        ("1,2,3 m\n4,5,6 m\n", 1, "name the columns"),
        ("# x y coordinates\n" + ROWS, 2, "3 cells"),
        ("# y x z extra\n" + ROWS, 2, "3 cells"),
        ("# t x\n0 1\n1 3\n", 1, "no column is named y"),
        ("1,,3\n4,,6\n", 1, "name the columns"),
        ("x;y\n1;2\n1,234;4\n", 3, "decimals or thousands"),
        ("x;y\n1,5;2\n3;4.5\n", 3, "decimal mark"),
        ("x,y,X\n" + ROWS, 1, "columns 1 and 3"),
        ("a,b,c\n" + ROWS, 1, "no column is named x or y"),
        ("x,z,speed\n" + ROWS, 1, "no column is named y"),
        ("# north east up\n" + ROWS, 1, "no column is named x"),
        ("Route\nlat (rad),lon (rad),alt\n" + ROWS, 2, "not metres"),
        ("# Latitude (rad), Longitude (rad), h\n" + ROWS, 1, "not metres"),
        ("x (deg),y (deg),z\n" + ROWS, 1, "not metres"),
        ("x (mm),y,z\n" + ROWS, 1, "unit"),
        ("x,y,qw\n" + ROWS, 1, "no qx, qy, qz"),
        ("x,y,width_left\n" + ROWS, 1, "no width_right"),
        ("x,y,qw,qx,qy,qz\n0,0,1,0,0,0\n1,1,0,0,0,0\n", 3, "zero"),
        ("x,y,width\n1,2,3\n4,5,-6\n", 3, "negative"),
        ("x,y,time\n1,2,3\n4,5,2\n", 3, "backwards"),
        ("x,y,time\n1,2,01/02/2024\n4,5,02/02/2024\n", 2, "one form"),
        ("x,y,time\n1,2,10:30\n4,5,10:31\n", 2, "one form"),
        ("name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", 4, "totals"),
        ("1,2,3\nx,y,z\n" + ROWS, 1, "before the header"),
        (b"x,y\n1,2\n\0\0\0\0\xff", 3, "binary"),
        ("name,x,y\nCafé,1,2\n".encode() + b"Caf\xe9,3,4\n", 3, "UTF-8"),
        (b"name,x,y\n\xd1\xf2\xe0\xf0\xf2,1,2\nB,3,4\n", 2, "encoding"),
        ("x,y\n1,2\n".encode("utf-16") + b"3", 3, "UTF-16"),
    ],
)
def test_message_names_line_and_cause(refusal, content, line, cause):
    message = refusal(content)
    assert message.startswith(f"points.csv: line {line}: ")
    assert cause in message


@pytest.mark.parametrize(
    "row",
    ["1,2", "1,2,3,4", "1,oops,3", "oops,2,3", "1;2;3", "1 2 3", "5", "1O,2O,3O", "n/a,n/a,n/a"],
)
@pytest.mark.parametrize("columns", ["", "x,y,z"])
def test_broken_first_row_is_not_a_title(refusal, row, columns):
    assert "line 1: " in refusal(f"{row}\n{ROWS}", columns=columns)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": "x,y"}, "3 columns but 2"),
        ({"columns": "x,y,colour"}, "'colour' is not one of"),
        ({"columns": "x,x,y"}, "twice"),
        ({"columns": "x=1,y=9"}, "no column '9'"),
        ({"columns": "x=1,y=1"}, "two roles"),
        ({"columns": "x=lon,y=lat"}, "not metres"),
        ({"decimal": ";"}, "decimal mark"),
        ({"encoding": "nonsense"}, "not a known encoding"),
        ({"encoding": "zlib"}, "not a known encoding"),
    ],
)
def test_bad_options(refusal, options, cause):
    assert cause in refusal("lat,lon,c\n" + ROWS, **options)


def test_what_is_not_a_table(refusal, tmp_path):
    assert "empty" in refusal("")
    assert "save the table as CSV" in refusal(b"PK\x03\x04")
    for path, cause in [(tmp_path, "folder"), (tmp_path / "gone", "no such"), ("a\0", "name")]:
        with pytest.raises(PathError, match=cause):
            text.read_text(path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_pipe_is_not_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(PathError, match="regular"):
        text.read_text(tmp_path / "pipe")


def test_limits(refusal, monkeypatch, tmp_path):
    assert "line 4: the line reaches" in refusal(ROWS + "1" * 2 * MAX_LINE_LENGTH)
    assert "columns, which is the limit" in refusal(("1," * MAX_COLUMNS + "1\n") * 2)
    monkeypatch.setattr(table, "MAX_POINTS", 3)
    (tmp_path / "full.csv").write_text("x,y,z\n\n# note\n" + ROWS)
    assert len(read_points(tmp_path / "full.csv").positions) == 3
    assert "line 4: the table passes the limit of 3 points" in refusal(ROWS * 2)
    monkeypatch.setattr(table, "MAX_LINES", 5)
    assert "5 lines" in refusal(ROWS + "\n" * 3)
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(text.MAX_BYTES + 1)
    with pytest.raises(PathError, match="larger than the limit of 256 MB"):
        read_points(tmp_path / "huge.csv")


SEEDS = [
    b'name,time,x,y,z,roll,width\n"a, b",0,1.5,2,3,0,4\n#2,1,4,5,6,10,4\nc,2,7,8,9,20,4\n',
    b"# t tx ty tz qx qy qz qw\n0 1 2 3 0 0 0 1\n1 4 5 6 0 1 0 0\n",
    b"sep=;\nTitle\nX;Y;time\nmm;mm;s\n1,5;2;2024-01-31 10:00\n3;4,5;2024-01-31 10:01\n",
    "A\t1\t2\nCafé\t3\t4\n".encode("utf-16"),
    ROWS.encode(),
]
PIECES = [bytes([byte]) for byte in b',;\t "#\n\r.-=:(\0\xe9'] + [
    b"nan",
    b"9e59",
    b"x",
    b"\xc2\xa0",
]
OPTIONS = [{}] * 5 + [{"columns": "x=1,y=2"}, {"columns": "name,x,y"}, {"decimal": ","}]


def test_damaged_files_give_sound_tables_or_our_error(tmp_path):
    rng, path, read = random.Random(1), tmp_path / "points.csv", 0
    for _ in range(1500):
        data = bytearray(rng.choice([*SEEDS, rng.randbytes(30)]))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data) + 1)
            piece = rng.choice([*PIECES, b"", rng.randbytes(1)])
            data[at : at + rng.choice([0, 0, 1, 1, 8])] = piece
        path.write_bytes(data)
        try:
            result = read_points(path, **rng.choice(OPTIONS))
        except PathError:
            continue
        read += 1
        count = len(result.positions)
        assert count >= 2
        for array in (
            result.positions,
            result.times,
            result.rolls,
            result.rotations,
            result.widths,
        ):
            assert array is None or (len(array) == count and np.isfinite(array).all())
        assert result.names is None or len(result.names) == count
        assert result.times is None or np.diff(result.times).min() >= 0
    assert read > 20
