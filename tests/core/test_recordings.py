"""Unity clips, COLMAP cameras, NoLimits tracks, and further spellings of tables."""

import json
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.formats import read_curve, read_points, write_curve
from spline_paths.formats.catalog import ReadOptions, read_any
from spline_paths.formats.conventions import Clock
from spline_paths.math import PathError
from spline_paths.math.rotations import from_quaternions

from clips import banked_loop, clip, coaster, hermite, images

RAMP = [(0, 0, 1, 1), (1, 1, 1, 1)]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "file"

    return save


def sample(kind, seed):
    """A file's text and its points."""
    rng = np.random.default_rng(seed)
    points, turns = rng.normal(size=(12, 3)), rng.normal(size=(12, 4))
    if kind == "unity":
        keys = [(i / 2, point, *rng.normal(size=(2, 3))) for i, point in enumerate(points)]
        return clip(keys), [hermite(keys, key[0]) for key in keys]
    if kind == "colmap":
        return images(turns / np.linalg.norm(turns, axis=1)[:, None], points), points
    return coaster(points, *banked_loop(12)[1:]), points


@pytest.mark.parametrize("kind", ["unity", "colmap", "nolimits"])
@pytest.mark.parametrize("seed", range(3))
def test_respellings_read_alike(saved, kind, seed):
    text, points = sample(kind, seed)
    endings = [text.replace("\n", end) for end in ("\n", "\r\n", "\r", " \n", "\n\n")]
    for content in (*endings, text.strip(), text.encode("utf-16"), text.encode("utf-8-sig")):
        assert_allclose(read_points(saved(content)).positions, points, atol=1e-6)


@pytest.mark.parametrize("kind", ["unity", "colmap", "nolimits"])
def test_damage_gives_points_or_a_path_error(saved, kind):
    rng, text = random.Random(1), sample(kind, 0)[0]
    for _ in range(150):
        at = rng.randrange(len(text))
        junk = rng.choice(["", "\n", "- ", "nan", "1e99", "{", ":", " ", "[]"])
        with suppress(PathError):
            table = read_points(saved(text[:at] + junk + text[at + rng.randrange(30) :]))
            assert np.isfinite(table.positions).all()


def test_colmap_cameras_look_along_their_z_with_or_without_a_header(saved):
    text = images(np.array([[1.0, 0, 0, 0]] * 2), np.eye(3)[:2])
    for content in (text, text.partition("\n")[2]):
        table = read_points(saved(content))
        assert_allclose(table.positions, np.eye(3)[:2])
        assert_allclose(from_quaternions(table.rotations)[0], np.diag([1, -1, -1]), atol=1e-12)


def test_a_track_without_its_up_is_not_laid_on_its_side(saved):
    with pytest.raises(PathError, match="NoLimits 2 table needs"):
        read_points(saved(sample("nolimits", 0)[0].replace("UpZ", "Other")))


def test_limits(saved):
    with pytest.raises(PathError, match="limit of 100,000"):
        read_points(saved("1 1 0 0 0 0 0 0 1 a.jpg\n" * 100_001))
    with pytest.raises(PathError, match="2,000,000 lines"):
        read_curve(saved(clip(RAMP) + "\n" * 2_000_000))
    with pytest.raises(PathError, match="limit of 20,000"):
        read_curve(saved(clip(RAMP * 10_001)))


@pytest.mark.parametrize(
    ("options", "value"),
    [({}, 1), ({"wrap": 1}, 0.25), ({"wrap": 0}, 0.75), ({"loop": 1, "stop": 1.2}, 0.05)],
)
def test_a_float_curve_wraps_and_is_written_so(saved, options, value):
    file = saved(clip(RAMP, **options))
    assert read_curve(file)(1.25) == pytest.approx(value)
    write_curve(file, read_curve(file))
    assert read_curve(file)(1.25) == pytest.approx(value)


@pytest.mark.parametrize(
    ("name", "mode", "time", "value"),
    [
        ("postWrapMode", "Loop", 1.25, 0.25),
        ("postWrapMode", 2, 1.25, 0.25),
        ("m_PostInfinity", 2, 1.25, 1),
        ("preWrapMode", 4, -0.25, 0.25),
        ("m_PreInfinity", 1, -0.25, 0.75),
    ],
)
def test_json_wraps(saved, name, mode, time, value):
    keys = [{"time": t, "value": t, "inSlope": 1, "outSlope": 1} for t in (0, 1)]
    assert read_curve(saved(json.dumps({"keys": keys, name: mode})))(time) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], "
        "q_RS_z [], v_RS_R_x [m s^-1]\n1403636580000000000,0,0,0,1,0,0,0,9\n"
        "1403636581500000000,1,2,0,1,0,0,0,9",
        "time,x,y\n0 days 00:00:00,0,0\n0 days 00:00:01.5,1,2",
        "time,x,y\n-1 days +23:59:59,0,0\n0 days 00:00:00.500000,1,2",
        'time,x,y\n23:59:59,0,0\n"1 day, 0:00:00.5",1,2',
        "time,x,y\nPT0S,0,0\nP0DT0H0M1.5S,1,2",
        "time,x,y\n0s,0,0mm\n1500 ms,100cm,2000mm",
        "time;x (mm);y (mm)\n0;0;0\n1,5;0,001 km;2000",
        "Frame,x,y\n10,0,0\n46,1,2",
        "frame,time,x,y\n1,0,0,0\n2,1.5,1,2",
    ],
)
def test_table_spellings(saved, text):
    table = read_points(saved(text))
    assert_allclose(table.positions, [(0, 0, 0), (1, 2, 0)])
    assert_allclose(table.times, [0, 1.5], atol=1e-6)


def test_units_in_cells_need_no_header_but_cannot_be_guessed(saved):
    assert_allclose(read_points(saved("0 mm, 0 mm\n10 mm, 2 cm")).positions[1], (0.01, 0.02, 0))
    with pytest.raises(PathError, match="line 3: '5' has no unit"):
        read_points(saved("x,y\n1mm,1mm\n5,2mm"))
    with pytest.raises(PathError, match="not a number"):
        read_points(saved("x,y\n1s,1\n5s,2"))


def test_frames_are_arrivals_at_any_rate_and_a_flat_y_is_noted(saved):
    found = read_any(saved("frame,x,y,z\n10,0,0,0\n46,1,0,2"), ReadOptions(Clock(30, 5)))
    assert_allclose(found.path.waypoints["arrival_frame"], [10, 46])
    assert "set Axes" in found.notes[0]
    assert read_points(saved("frame,x,y\nmap,0,0\nmap,1,2")).times is None


def test_other_files_are_refused_by_name(saved):
    with pytest.raises(PathError, match=r"SVG.*File > Import"):
        read_points(saved('<?xml version="1.0"?>\n<!-- drawn -->\n<svg width="1"></svg>'))
    with zipfile.ZipFile(file := saved(""), "w") as book:
        book.writestr("xl/workbook.xml", "")
    with pytest.raises(PathError, match=r"xlsx.*as CSV"):
        read_points(file)
