"""Nested steps share out one percentage."""

import numpy as np
import pytest
from spline_paths.formats.catalog import ReadOptions, read_any
from spline_paths.formats.conventions import Clock
from spline_paths.formats.path_json import write_path
from spline_paths.math import PathError, progress
from spline_paths.math.paths.channels import waypoints_at
from spline_paths.math.paths.data import PathData
from spline_paths.math.paths.shape import Shape
from spline_paths.math.progress import measuring, reach, step, tracked

import clips
import gps


@pytest.fixture
def shown(monkeypatch):
    """Every label and percentage of work that is measured, with no quiet time."""
    monkeypatch.setattr(progress, "QUIET", 0.0)
    return Shown()


class Shown(list):
    def __call__(self, label, percent):
        self.append((label, percent))

    @property
    def percents(self):
        return [percent for _, percent in self]


def test_a_step_takes_its_share_of_what_is_left(shown):
    with measuring(shown, "All"):
        with step(0.25, "Reading"):
            reach(0.5)
        with step(0.5):
            for _ in tracked("abc", "Building"):
                with step(0.5):
                    pass
    building = [("Building", percent) for percent in (31, 37, 43, 50, 56, 62)]
    assert shown == [("Reading", 12), ("Reading", 25), *building, ("All", 100)]


def test_it_never_falls_and_is_full_only_at_the_end(shown):
    with measuring(shown, "All"):
        for share in (0.5, 0.25, 7.0):
            reach(share)
        assert shown.percents == [50, 99]
    assert shown.percents == [50, 99, 100]


def test_a_function_may_be_a_step_of_itself(shown):
    @step(0.5)
    def descend(depth):
        return depth and descend(depth - 1) + 1

    with measuring(shown, "All"):
        assert descend(2) == 2
    assert shown.percents == [12, 25, 50, 100]


@pytest.mark.parametrize("count", [0, 1, 199, 200, 201, 100_003])
def test_every_item_comes_once(shown, count):
    assert list(tracked(range(count))) == list(range(count))
    with measuring(shown, "All"):
        assert list(tracked(range(count))) == list(range(count))
    assert count < 200 or shown.percents[-100:] == list(range(1, 101))


def test_work_inside_measured_work_does_not_start_again(shown):
    inner = Shown()
    with measuring(shown, "All"), step(0.5), measuring(inner, "Part"):
        reach(0.5)
    assert (shown.percents, inner) == ([25, 50, 100], [])


def test_quick_work_shows_nothing(shown, monkeypatch):
    monkeypatch.setattr(progress, "QUIET", float("inf"))
    with measuring(shown, "All"):
        list(tracked(range(1000)))
    assert shown == []


def test_a_failure_is_not_finished_and_leaves_nothing_behind(shown):
    with pytest.raises(PathError), measuring(shown, "First"), step(0.5):
        left_open = tracked(range(4))
        next(left_open), next(left_open)
        raise PathError("No")
    with measuring(shown, "Second"), step(0.5):
        left_open.close()
        reach(0.5)
    assert shown == [("First", 12), ("Second", 25), ("Second", 50), ("Second", 100)]


TURNS = np.linspace(0, 6, 20_000)
RING = np.column_stack([45 + np.sin(TURNS) / 10, 10 + np.cos(TURNS) / 10, TURNS + 1, 4e3 * TURNS])


def as_table(rows):
    return "x,y,z,time\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def as_clip(rows):
    return clips.clip([(row[3] / 100, row[:3], (0, 0, 0), (0, 0, 0)) for row in rows[::100]])


def as_cameras(rows):
    return clips.images(np.tile([1.0, 0, 0, 0], (200, 1)), rows[::100, :3])


def assert_moves(percents):
    assert percents == sorted(set(percents)) and percents[-1] == 100
    assert np.diff([0, *percents]).max() <= 30, percents


@pytest.mark.parametrize("spelt", [*gps.WRITERS, as_table, as_clip, as_cameras])
def test_reading_a_file_moves_the_percentage(shown, tmp_path, spelt):
    file = gps.saved(tmp_path, spelt(RING))
    with measuring(shown, "Reading"):
        read_any(file, ReadOptions(Clock()))
    assert_moves(shown.percents)


def test_writing_and_reading_json_move_the_percentage(shown, tmp_path):
    file, path = tmp_path / "a.json", PathData(Shape(), waypoints_at(RING[:, :3]))
    with measuring(shown, "Writing"):
        write_path(file, "Ring", path, Clock())
    assert_moves(shown.percents)
    shown.clear()
    with measuring(shown, "Reading"):
        read_any(file, ReadOptions(Clock()))
    assert_moves(shown.percents)
