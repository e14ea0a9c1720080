"""An operator shows one percentage, which only rises."""

import re
from importlib import import_module

import numpy as np
import pytest

from scenes import add, follow, make_path, ops, select, update, waypoints


@pytest.fixture
def progress(extension):
    return import_module(f"{extension.__name__}.math.progress")


@pytest.fixture
def percents(progress, monkeypatch, capfd):
    """Gives what was printed since it was last asked, with no quiet time."""
    monkeypatch.setattr(progress, "QUIET", 0.0)
    return lambda: [int(each) for each in re.findall(r": (\d+)%", capfd.readouterr().err)]


@pytest.fixture
def table(tmp_path):
    turns = np.linspace(0, 6, 20_000)
    np.savetxt(tmp_path / "a.csv", 50 * np.column_stack([np.cos(turns), np.sin(turns)]))
    return str(tmp_path / "a.csv")


def assert_rises(percents, fewest):
    assert percents == sorted(set(percents)) and percents[-1] == 100
    assert len(percents) >= fewest


def test_an_import_with_a_follower_counts_once(table, percents):
    ops.import_points(filepath=table, add_follower=True)
    assert_rises(percents(), 10)


def test_quick_work_shows_nothing(table, percents, progress, monkeypatch):
    monkeypatch.setattr(progress, "QUIET", float("inf"))
    ops.import_points(filepath=table, add_follower=True)
    assert percents() == []


@pytest.mark.parametrize("tolerance", [0, 0.01])
def test_one_bake_moves_and_so_does_its_live_update(percents, tolerance):
    path = make_path()
    percents()
    follow(path, tolerance=tolerance)
    assert_rises(percents(), 8)
    waypoints(path)[1].location.z += 1
    update()
    assert_rises(percents(), 8)


def test_a_convoy_counts_once(percents):
    path, cars = make_path(), [add("Car") for _ in range(3)]
    select(*cars)
    percents()
    ops.follow(path=path.name, convoy="TOWED", spacing=0.5)
    assert_rises(percents(), 20)
