"""Scenes, the peer and the stopwatch that the benchmarks share."""

import tracemalloc
from collections.abc import Callable
from time import perf_counter
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

HAIRPIN = np.array([
    (0, 0, 0), (10, 0, 1), (11, 1, 1.5), (10, 2, 2),
    (-5, 6, 4), (-6, 20, 1), (30, 22, 0), (31, 18, 3),
])  # fmt: skip

# Sets a scene up, and returns the work to time.
Trial = Callable[[], Callable[[], Any]]


def fastest(*trials: Trial, rounds: int = 7) -> list[float]:
    """The best time of each trial. They take turns, so that a busy moment costs all alike."""
    best = [np.inf] * len(trials)
    for _ in range(rounds):
        for index, trial in enumerate(trials):
            work = trial()
            started = perf_counter()
            work()
            best[index] = min(best[index], perf_counter() - started)
    return best


def peak_memory(trial: Trial) -> int:
    """The most bytes that Python and numpy hold for the work. Blender's own are not seen."""
    work = trial()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def wander(count: int) -> np.ndarray:
    """Seeded waypoints about 5 apart that turn at random and climb gently, as a route does."""
    rng = np.random.default_rng(0)
    heading = rng.normal(0, 0.6, count).cumsum()
    moves = np.column_stack([np.cos(heading), np.sin(heading), rng.normal(0, 0.15, count)])
    return (moves * rng.uniform(2, 8, (count, 1))).cumsum(axis=0)


def clear(frames: int = 250) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = frames


def add(name: str, location: Any = (0, 0, 0), data: Any = None) -> Object:
    obj = bpy.data.objects.new(name, data)
    obj.location = location
    bpy.context.scene.collection.objects.link(obj)
    return obj


def select(objects: list[Object]) -> None:
    layer = bpy.context.view_layer
    layer.update()
    for obj in bpy.context.selected_objects:
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)
    layer.objects.active = objects[0]
    layer.update()


def make_path(points: np.ndarray = HAIRPIN, kind: str = "HERMITE") -> Object:
    select([add(f"Point.{index}", point) for index, point in enumerate(points)])
    bpy.ops.spline_paths.create(kind=kind)
    return bpy.context.active_object


def plain_copy(path: Object, resolution: int = 12) -> Object:
    """The same curve without the add-on's settings, at Blender's default resolution."""
    plain = add("Plain", data=path.data.copy())
    plain.data.resolution_u, plain.data.use_path = resolution, True
    return plain


def constrain(obj: Object, curve: Object, frames: int) -> None:
    constraint = obj.constraints.new("FOLLOW_PATH")
    constraint.target, constraint.use_curve_follow, constraint.use_fixed_location = (
        curve,
        True,
        True,
    )
    driver = constraint.driver_add("offset_factor").driver
    driver.expression = f"(frame - 1) / {frames - 1}"  # simple enough to run without Python


def bake_action(frames: int, kind: str = "OBJECT") -> None:
    bpy.ops.nla.bake(
        frame_start=1,
        frame_end=frames,
        visual_keying=True,
        bake_types={kind},
        channel_types={"LOCATION", "ROTATION"},
    )
