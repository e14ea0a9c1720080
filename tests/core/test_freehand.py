"""A stroke of the mouse becomes a few waypoints whose curve stays close to it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from spline_paths.math import PathError, m_spline
from spline_paths.math.paths.channels import waypoints_at
from spline_paths.math.paths.data import PathData
from spline_paths.math.paths.shape import Shape
from spline_paths.math.paths.sketch import Sketch

from cases import Polyline, circle, line, wander


def shaky_stroke(seed):
    """In pixels: a sample every 3 along a curve of seven bends, each up to one pixel off."""
    curve = Polyline(m_spline(wander(seed, 8) * 30).controls, 200)
    samples = curve.at(np.arange(0, curve.length, 3.0))
    return samples + np.random.default_rng(seed).uniform(-1, 1, samples.shape)


def gaps(sketch, samples):
    return Polyline(sketch.edit().path.spline().controls, 200).project(samples)[1]


@pytest.mark.parametrize("seed", range(20))
def test_a_shaky_stroke_is_followed_by_few_waypoints(seed):
    samples = shaky_stroke(seed)
    sketch = Sketch().with_stroke(samples, np.full(len(samples), 4.0))
    assert gaps(sketch, samples).max() <= 4
    assert len(sketch.points) <= 24 < len(samples) / 8
    assert_array_equal(sketch.points[[0, -1]], samples[[0, -1]])


@pytest.mark.parametrize("kind", ["CATMULL_ROM", "HERMITE", "M_SPLINE", "BEZIER"])
def test_a_stroke_goes_on_from_a_path_of_any_kind(kind):
    samples = shaky_stroke(1)
    old = waypoints_at(samples[0] + line(-200, 0))
    sketch = Sketch(PathData(Shape(kind=kind), old))
    sketch = sketch.with_stroke(samples, np.full(len(samples), 4.0))
    assert gaps(sketch, samples).max() <= 4
    assert not np.array_equal(sketch.points[0], samples[0]), "The end is not doubled"


def test_each_sample_has_its_own_tolerance():
    samples = shaky_stroke(2)
    tolerances = np.linspace(3, 40, len(samples))
    sketch = Sketch().with_stroke(samples, tolerances)
    assert (gaps(sketch, samples) <= tolerances).all()
    assert len(sketch.points) < len(Sketch().with_stroke(samples, tolerances * 0 + 3).points)


@pytest.mark.parametrize(
    ("samples", "most"),
    [
        (line(5, 5, 5), 1),
        (line(*range(100)), 2),
        (line(*range(100), *range(100, -1, -1)), 3),
        (circle(100)[np.arange(65) % 64], 12),
    ],
    ids=["still", "straight", "there and back", "round"],
)
def test_plain_strokes(samples, most):
    sketch = Sketch().with_stroke(samples, np.full(len(samples), 4.0))
    assert 1 <= len(sketch.points) <= most
    assert most == 1 or gaps(sketch, samples).max() <= 4


def test_a_loop_needs_three_waypoints():
    with pytest.raises(PathError, match="at least three"):
        Sketch(points=line(0, 1), closed=True).edit()
