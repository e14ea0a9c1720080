import json
import random
import re
from copy import deepcopy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from spline_paths.formats import read_curve, read_spline, write_curve
from spline_paths.formats.conventions import Clock
from spline_paths.formats.output import replacing
from spline_paths.formats.path_json import read_path, write_path
from spline_paths.math import ArcLength, Key, KeyCurve, PathError
from spline_paths.math.paths.channels import waypoints_at
from spline_paths.math.paths.data import PathData
from spline_paths.math.paths.shape import Shape

import figures
from cases import HAIRPIN, ROOT, Polyline, angles, lengths, line, manual_code

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.parametrize(
    ("points", "shape"),
    [
        (HAIRPIN, Shape("HERMITE")),
        (HAIRPIN, Shape("HERMITE", closed=True, tension=1)),
        (line(0, 0, 5, 5, 10, 10), Shape()),
    ],
)
def test_the_manuals_lines_find_places_from_the_file_alone(tmp_path, monkeypatch, points, shape):
    path = PathData(shape, waypoints_at(points))
    write_path(tmp_path / "path.json", "Test", path, Clock())
    monkeypatch.chdir(tmp_path)
    game = {}
    exec(manual_code("files.md")[0], game)
    position, tangent = game["at_place"](3.25)
    assert_allclose(position, path.spline().point(3.25))
    assert angles(np.array(tangent), path.spline().tangent(3.25)) < 1e-9
    distances = np.linspace(0, game["path"]["length"], 20_001)
    found = [game["at_distance"](distance)[0] for distance in distances]
    error = lengths(found - Polyline(path.spline().controls).at(distances)).max()
    assert error <= game["path"]["distance_table"]["error"] == 0.001


@pytest.mark.parametrize("axes", ["BLENDER", "GLTF", "UNITY"])
def test_read_spline_is_in_blenders_axes(tmp_path, axes):
    path = PathData(Shape(closed=True), waypoints_at(HAIRPIN))
    write_path(tmp_path / "a.json", "Test", path, Clock(), axes)
    spline = read_spline(tmp_path / "a.json")
    assert (spline.controls == path.spline().controls).all()
    assert spline.closed


def test_version_1_files_still_read():
    hairpin = read_spline(FIXTURES / "path_v1.json")
    assert ArcLength(hairpin).length == pytest.approx(figures.CLOSED_CATMULL_ROM.length)
    # Its keys are 0, 0.5 and 1: a symmetric ease to the second, and then a step.
    assert_allclose(read_curve(FIXTURES / "curve_v1.json")([0.5, 1.5, 2]), [0.25, 0.5, 1])


def test_timing_curves_round_trip_as_strict_json(tmp_path):
    curve = KeyCurve([Key(0, 1, 2, np.inf, 0.2, 0.7, 3), Key(1.5, 2, -np.inf, 0)])
    write_curve(tmp_path / "a.json", curve)
    keys = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)["keys"]
    assert " ".join(keys[0]) == "time value inTangent outTangent inWeight outWeight weightedMode"
    assert read_curve(tmp_path / "a.json").keys == curve.keys


def test_unitys_serialised_curve_reads(tmp_path):
    text = '{"m_Curve": [{"time": 0, "value": 1, "inSlope": 0.5, "outSlope": Infinity}]}'
    (tmp_path / "a.json").write_text(text)
    assert read_curve(tmp_path / "a.json").keys == (Key(0, 1, 0.5, np.inf),)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 7', "format version 7"),
        ("spline_paths.path", "other", "its format is 'other'"),
        ('"CATMULL_ROM"', '"SPIRAL"', "kind must be one of"),
        ('"UNITY"', '"Y_UP"', "axes must be one of"),
        ('"closed": true', '"closed": "yes"', '"closed" must be true or false'),
        ('"position": [-10.0,', '"position": [NaN,', '"position" of waypoints[1] must be 3 finite'),
        ('"position": [-10.0,', '"position": ["1",', '"position" of waypoints[1] must be 3 finite'),
        ('"version": 1,', '"version": 1', "line 4"),
        ('"version": 1', '"version": ' + "9" * 9999, "digits"),
        ('"version": 1', '"version": ' + "[" * 999_999, "nested"),
    ],
    ids=range(10),
)
def test_broken_files_name_their_cause(tmp_path, old, new, cause):
    (tmp_path / "a.json").write_text((FIXTURES / "path_v1.json").read_text().replace(old, new))
    with pytest.raises(PathError, match="a.json: .*" + re.escape(cause)):
        read_path(tmp_path / "a.json", Clock())


def damaged(document, rng):
    document = deepcopy(document)
    owner = document
    while True:
        key = rng.choice(list(owner) if isinstance(owner, dict) else range(len(owner)))
        if not (isinstance(owner[key], dict | list) and owner[key] and rng.random() < 0.85):
            break
        owner = owner[key]
    if rng.random() < 0.2:
        del owner[key]
    else:
        odd = [
            None,
            True,
            "",
            "\ud800\0",
            [],
            {},
            [[]],
            [1, [2]],
            -1,
            0,
            1e-320,
            1e29,
            1e308,
            10**400,
        ]
        owner[key] = rng.choice([*odd, np.nan, np.inf])
    return document


@pytest.mark.parametrize("name", ["path_v1.json", "curve_v1.json"])
def test_damaged_files_are_read_or_refused_with_our_error(tmp_path, name):
    rng, file, outcomes = random.Random(0), tmp_path / "a.json", set()
    document = json.loads((FIXTURES / name).read_text())
    document.pop("distance_table", None)
    readers = [
        lambda: read_path(file, Clock())[1].spline().controls,
        lambda: read_spline(file).controls,
        lambda: read_curve(file)(np.linspace(0, 2, 9)),
    ]
    for _ in range(600):
        data = bytearray(json.dumps(damaged(document, rng)).encode())
        if rng.random() < 0.2:
            data[rng.randrange(len(data))] = rng.randrange(256)
        file.write_bytes(data)
        for read in readers:
            try:
                outcomes.add(bool(np.isfinite(read()).all()))
            except PathError:
                outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_a_write_that_fails_halfway_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(PathError, match="No space"), replacing(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_manuals_maths_example_runs():
    names = {}
    exec(manual_code("scripting.md")[1], names)
    assert_allclose(lengths(np.diff(names["evenly"], axis=0)), names["arc"].length / 99, rtol=0.01)
