"""Shapes with known answers, and an oracle that shares no code with the product."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("SPLINE_PATHS_DATA", ROOT.parent / "shared" / "data"))
# With this variable set, as it is in CI, a missing data file fails its tests.
REQUIRE_DATA = "SPLINE_PATHS_REQUIRE_DATA"

HAIRPIN = np.array([
    (0, 0, 0), (10, 0, 1), (11, 1, 1.5), (10, 2, 2),
    (-5, 6, 4), (-6, 20, 1), (30, 22, 0), (31, 18, 3),
])  # fmt: skip
TWISTED_LOOP = np.array([(0, 0, 0), (10, 0, 0), (10, 10, 0), (10, 10, 10), (0, 5, 8)], dtype=float)
ZIGZAG = np.array([(10 * i, 10 * (i % 2), 0) for i in range(101)], dtype=float)
TRIANGLE = np.array([(0, 0), (10, 0), (5, 75**0.5)])
# 4 (√2 - 1) / 3: the handles that put the middle of a quarter arc on the unit circle.
CIRCLE_HANDLE = 0.55228475
CUSP = np.array([[(0, 0, 0), (1, 1, 0), (0, 1, 0), (1, 0, 0)]], dtype=float)


def line(*xs):
    return np.array([(x, 0.0, 0.0) for x in xs])


def circle(radius=10.0, count=64, turns=1, rise=0.0):
    """Points that run anticlockwise from +X, without the one that would close the last turn."""
    angles = np.arange(count * turns) * 2 * np.pi / count
    return np.column_stack(
        [radius * np.cos(angles), radius * np.sin(angles), rise * angles / (2 * np.pi)]
    )


def vertical_loop(radius=10.0, count=32, drift=0.0):
    """One turn in XZ from the bottom, heading +X, without the closing point."""
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack(
        [radius * np.sin(angles), drift * angles / (2 * np.pi), radius * (1 - np.cos(angles))]
    )


def wander(seed, count=12):
    return np.random.default_rng(seed).normal(size=(count, 3)).cumsum(axis=0) * 3


def data_file(name):
    """One of the public data files, which are not ours to commit."""
    if not (DATA / name).is_file():
        give_up = pytest.fail if os.environ.get(REQUIRE_DATA) else pytest.skip
        give_up(f"{name} is not in {DATA}. Name its folder in SPLINE_PATHS_DATA")
    return DATA / name


def lengths(vectors):
    return np.linalg.norm(vectors, axis=-1)


def steps(points):
    return lengths(np.diff(points, axis=0))


def angles(a, b):
    return np.arctan2(lengths(np.cross(a, b)), (a * b).sum(axis=-1))


def turns_between(a, b):
    """The angle from each rotation matrix in `a` to its partner in `b`."""
    return 2 * np.arcsin(np.minimum(np.linalg.norm(a - b, axis=(-2, -1)) / np.sqrt(8), 1))


class Polyline:
    """Bezier controls flattened by de Casteljau's algorithm, finely enough to measure by."""

    def __init__(self, controls, per_segment=20_000):
        t = np.linspace(0, 1, per_segment + 1)[None, :, None]
        level = [np.asarray(controls, dtype=float)[:, None, index] for index in range(4)]
        while len(level) > 1:
            level = [(1 - t) * level[i] + t * level[i + 1] for i in range(len(level) - 1)]
        self.points = np.concatenate([level[0][:, :-1].reshape(-1, 3), level[0][-1, -1:]])
        self.distances = np.append(0, np.cumsum(steps(self.points)))
        self.length = self.distances[-1]
        self.joints = self.distances[::per_segment]

    def at(self, distances):
        return np.stack([np.interp(distances, self.distances, axis) for axis in self.points.T], -1)

    def project(self, points):
        """The distance along the line of the place nearest to each point, and the gap to it."""
        starts, chords = self.points[:-1], np.diff(self.points, axis=0)
        squared = np.maximum((chords**2).sum(axis=1), 1e-300)
        along, gaps = [], []
        for point in np.atleast_2d(points):
            share = np.clip(((point - starts) * chords).sum(axis=1) / squared, 0, 1)
            gap = lengths(starts + share[:, None] * chords - point)
            best = gap.argmin()
            along.append(self.distances[best] + share[best] * np.sqrt(squared[best]))
            gaps.append(gap[best])
        return np.array(along), np.array(gaps)


def manual_code(page):
    """The Python examples on a page of the manual."""
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
