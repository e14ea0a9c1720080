"""Followers of Unity clips and NoLimits tracks."""

import json

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import data_file
from clips import banked_loop, clip, coaster, hermite
from scenes import follow, make_path, matrices, ops, positions


def imported(file):
    assert ops.import_points(filepath=str(file)) == {"FINISHED"}
    return bpy.context.active_object


@pytest.mark.parametrize("seed", range(3))
def test_a_follower_plays_a_clip(tmp_path, seed):
    rng, still = np.random.default_rng(seed), (0, 0, 0)
    keys = [(i / 2, *rng.uniform(-5, 5, (3, 3))) for i in range(4)]
    keys += [(2, (1, 1, 1), still, still), (2.5, (1, 1, 1), still, still), (3, still, still, still)]
    (tmp_path / "a.anim").write_text(clip(keys))
    car = follow(imported(tmp_path / "a.anim"), timing="ARRIVALS")
    errors = positions(car, range(1, 74)) - [hermite(keys, i / 24) for i in range(73)]
    assert np.abs(errors[::12]).max() < 1e-4
    assert np.abs(errors).max() < 0.01


def test_a_public_clip():
    car = follow(imported(data_file("clip.anim")), timing="ARRIVALS")
    # The file's own key at 1 s is (46.200912, 2.01, 0), in Unity's axes.
    assert_allclose(positions(car, [25])[0], (-46.200912, 0, 2.01), atol=1e-3)


@pytest.mark.parametrize(("wrap", "x", "name"), [(1, 2.5, "Loop"), (0, 7.5, "PingPong")])
def test_a_timing_curve_wraps(tmp_path, wrap, x, name):
    (tmp_path / "a.anim").write_text(clip([(0, 0, 1, 1), (1, 1, 1, 1)], wrap))
    car = follow(make_path([(0, 0, 0), (10, 0, 0)]))
    ops.import_timing(filepath=str(tmp_path / "a.anim"))
    assert_allclose(positions(car, [7, 31, 79])[:, 0], [2.5, x, x], atol=1e-3)
    ops.export_timing(filepath=str(tmp_path / "a.json"))
    assert json.loads((tmp_path / "a.json").read_text())["postWrapMode"] == name


def test_a_coaster_keeps_its_up_vectors_through_a_loop(tmp_path):
    points, fronts, ups = banked_loop()
    (tmp_path / "a.csv").write_text(coaster(points, fronts, ups))
    car = follow(imported(tmp_path / "a.csv"), frame_start=1, frame_end=60)
    found = matrices(car, range(1, 61))
    assert_allclose(found[:, :3, 3], points, atol=0.01)
    assert_allclose(found[:, :3, 2], ups, atol=0.06)
