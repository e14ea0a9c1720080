"""Speed and memory, each beside what it is compared with."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from time import perf_counter
from typing import Any

import bpy
import numpy as np
import spline_paths
from scipy.interpolate import PPoly
from spline_paths.math import ArcLength, bezier, catmull_rom, hermite, m_spline
from spline_paths.scene.blender import compat

from stage import add, bake_action, clear, constrain, fastest, make_path, plain_copy, select, wander

Row = tuple[str, ...]


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:,.{1 if seconds < 0.1 else 0}f} ms"


def _baking(frames: int, count: int, heavy: bool, peer: bool) -> Callable[[], Any]:
    clear(frames)
    if heavy:
        bpy.ops.mesh.primitive_grid_add(x_subdivisions=300, y_subdivisions=300)
        bpy.context.active_object.modifiers.new("Wave", "WAVE")
    path, cars = make_path(), [add("Car") for _ in range(count)]
    if peer:
        curve = plain_copy(path)
        bpy.data.batch_remove(
            [obj for obj in bpy.data.objects if obj.name.startswith(("Point", "Path"))]
        )
        for car in cars:
            constrain(car, curve, frames)
    select(cars)
    return (
        partial(bake_action, frames)
        if peer
        else partial(bpy.ops.spline_paths.follow, path=path.name)
    )


def _dragging(points: np.ndarray) -> Callable[[], Any]:
    clear(1000)
    path = make_path(points, "CATMULL_ROM")
    select([add("Car")])
    bpy.ops.spline_paths.follow(path=path.name)

    def drag() -> None:
        path.spline_path.waypoints[50].object.location.x += 0.1
        bpy.context.view_layer.update()

    drag()
    return drag


def _floor() -> Callable[[], Any]:
    clear()
    car, values = add("Car"), np.arange(20_000, dtype=np.float32)
    compat.assign_own_copy(car, "Floor")

    def write() -> None:
        for name in ("location", "rotation_euler"):
            for index in range(3):
                points = compat.new_curve(car, name, index, "").keyframe_points
                points.add(10_000)
                for attribute in ("co", "handle_left", "handle_right"):
                    points.foreach_set(attribute, values)

    return write


def against_blender() -> Iterator[Row]:
    yield "Work", "Ours", "Peer", "Faster by", "Must", "Aim"
    for label, case, rounds, must, aim in [
        ("One follower, 10,000 frames", (10_000, 1, False), 7, 5, 10),
        ("100 followers, 250 frames", (250, 100, False), 7, 2, 5),
        ("1,000 frames beside a 300 x 300 Wave grid", (1000, 1, True), 3, 100, 1000),
    ]:
        ours, peer = fastest(
            partial(_baking, *case, False), partial(_baking, *case, True), rounds=rounds
        )
        yield label, _ms(ours), _ms(peer), f"{peer / ours:,.1f}", f"{must}", f"{aim:,}"
    tangle = np.random.default_rng(0).uniform(-20, 20, (100, 3))
    for label, points in [
        ("Move one of 100 waypoints, rebake 1,000 frames", wander(100)),
        ("The same, with the waypoints at random in a cube", tangle),
    ]:
        ours, peer = fastest(
            partial(_dragging, points), partial(_baking, 1000, 1, False, True), rounds=15
        )
        yield label, _ms(ours), _ms(peer), f"{peer / ours:.1f}", "1.5", "5"
    yield "Floor: `foreach_set` alone, 10,000 frames", _ms(fastest(_floor)[0]), "", "", "", ""


def against_scipy() -> Iterator[Row]:
    yield "1,000,000 positions, 1,000 waypoints", "Ours", "`PPoly`", "Times as long", "Must", "Aim"
    spline, rng = catmull_rom(wander(1000)), np.random.default_rng(0)
    peer = PPoly(rng.normal(size=(4, 999, 3)), np.arange(1000.0))
    for label, shares in (("In order", np.linspace(0, 1, 10**6)), ("Shuffled", rng.random(10**6))):
        distances, parameters = shares * ArcLength(spline).length, shares * 999
        ours, theirs = fastest(
            lambda at=distances: lambda: spline.point(ArcLength(spline).parameter(at)),
            lambda at=parameters: partial(peer, at),
        )
        yield label, _ms(ours), _ms(theirs), f"{ours / theirs:.1f}", "5", "2"


def scaling() -> Iterator[Row]:
    yield (
        "100,000 waypoints",
        "Time",
        "Over 10,000 (must 15, aim 10)",
        "Memory",
        "Over 10,000 (must 12, aim 10)",
    )
    kinds: dict[str, Callable[[np.ndarray], Any]] = {
        "Hermite": hermite,
        "Catmull-Rom": catmull_rom,
        "M-Spline": m_spline,
        "Bezier": lambda points: bezier(points, np.gradient(points, axis=0), 1.5),
    }
    for label, kind in kinds.items():
        works = [partial(_measure, kind, wander(count)) for count in (10_000, 100_000)]
        times, peaks = fastest(*(lambda work=work: work for work in works), rounds=3), []
        for work in works:
            tracemalloc.start()
            work()
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        yield (
            label,
            _ms(times[1]),
            f"{times[1] / times[0]:.1f}",
            f"{peaks[1] / 1e6:.0f} MB",
            f"{peaks[1] / peaks[0]:.1f}",
        )


def _measure(kind: Callable[[np.ndarray], Any], points: np.ndarray) -> None:
    arc = ArcLength(kind(points))
    arc.parameter(arc.length / 2)


def idling() -> Iterator[Row]:
    yield "5,000 objects and 50 paths", "With", "Without", "Slower by", "Must", "Aim"
    clear()
    for _ in range(50):
        path = make_path()
        select([add("Car")])
        bpy.ops.spline_paths.follow(path=path.name)
    others = [add(f"Other.{index}") for index in range(5000 - len(bpy.data.objects))]
    times: dict[bool, list[float]] = {True: [], False: []}
    for enabled in (False, True) * 20:
        (spline_paths.register if enabled else spline_paths.unregister)()
        for index in range(30):
            started = perf_counter()
            others[0].location.x += 1
            bpy.context.view_layer.update()
            times[enabled] += [perf_counter() - started] * (index >= 5)
    ours, bare = median(times[True]), median(times[False])
    yield (
        "Move an unrelated object",
        f"{1000 * ours:.2f} ms",
        f"{1000 * bare:.2f} ms",
        f"{ours / bare - 1:.1%}",
        "10%",
        "2%",
    )


def modes() -> Iterator[Row]:
    yield "Mode, about 10,000 frames", "Time", "Over the default"
    slow = {"speed": 90.78 * 24 / 10_000}
    cases: dict[str, dict[str, Any]] = {
        "Frame Range, Upright (the default)": {},
        "Speed": {"timing": "SPEED", **slow},
        "Segments": {"timing": "SEGMENTS"},
        "Arrivals": {"timing": "ARRIVALS"},
        "Progress": {"timing": "PROGRESS"},
        "Gravity": {"timing": "GRAVITY", **slow},
        "Cornering": {"timing": "CORNERING", **slow},
        "Minimum Twist": {"orientation": "MIN_TWIST"},
        "Look At": {"orientation": "LOOK_AT", "target": "Point.4"},
        "Waypoints": {"orientation": "WAYPOINTS"},
        "No orientation": {"orientation": "NONE"},
        "Bank": {"bank": 1},
        "Lane": {"side_offset": 0.1},
        "Tolerance of 1 mm": {"tolerance": 0.001},
    }
    times = fastest(*(partial(_mode, arguments) for arguments in cases.values()), rounds=3)
    for label, seconds in zip(cases, times, strict=True):
        yield label, _ms(seconds), f"{seconds / times[0]:.1f}"


def _mode(arguments: dict[str, Any]) -> Callable[[], Any]:
    follow = _baking(10_000, 1, False, False)
    bpy.context.scene.gravity.z = -1e-3  # so that a slow coaster clears the hills
    bpy.context.scene.frame_end = 12_000
    if arguments.get("timing") == "PROGRESS":
        for frame, value in ((1, 0), (10_000, 1)):
            bpy.context.active_object.spline_follow.progress = value
            bpy.context.active_object.keyframe_insert("spline_follow.progress", frame=frame)
    bpy.context.view_layer.update()
    return partial(follow, frame_end=10_000, **arguments)
