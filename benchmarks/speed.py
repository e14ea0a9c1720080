"""Speed and memory, each beside what it is compared with."""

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

import works
from stage import Trial, add, clear, fastest, make_path, peak_memory, select, wander

Row = tuple[str, ...]


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:,.{1 if seconds < 0.1 else 0}f} ms"


def _floor() -> Callable[[], Any]:
    clear()
    car, values = add("Car"), np.arange(20_000, dtype=np.float32)
    compat.assign_own_copy(car, "Floor")

    def write() -> None:
        for name in ("location", "rotation_euler"):
            for index in range(3):
                points = compat.ensure_slot(car).new_curve(name, index).keyframe_points
                points.add(10_000)
                for attribute in ("co", "handle_left", "handle_right"):
                    points.foreach_set(attribute, values)

    return write


def against_blender() -> Iterator[Row]:
    yield "Work", "Ours", "Peer", "Faster by"
    tangle = np.random.default_rng(0).uniform(-20, 20, (100, 3))
    gentle = partial(works.traffic, points=3 * wander(8), kind="CATMULL_ROM")
    for label, work, rounds in [
        ("One follower, 10,000 frames", partial(works.baking, 10_000, 1, False), 7),
        ("100 equal followers, 250 frames", partial(works.baking, 250, 100, False), 5),
        ("1,000 frames beside a 300 x 300 Wave grid", partial(works.baking, 1000, 1, True), 2),
        ("Look At a constrained target beside that grid, 250 frames", works.looking, 3),
        ("A bone with nine keyed parents beside that grid, 250 frames", works.bone, 3),
        ("Move one of 100 waypoints, 1,000 frames", partial(works.dragging, wander(100)), 15),
        ("The same, with the waypoints at random in a cube", partial(works.dragging, tangle), 15),
        ("Move a waypoint over a million triangles, 1,000 frames", works.on_ground, 5),
        ("Move a waypoint under 100 followers in their own lanes, 250 frames", works.traffic, 5),
        ("The same on a gentle route of 8 waypoints", gentle, 5),
    ]:
        ours, peer = fastest(partial(work, False), partial(work, True), rounds=rounds)
        yield label, _ms(ours), _ms(peer), f"{peer / ours:,.1f}"
    yield "Floor: `foreach_set` alone, 10,000 frames", _ms(fastest(_floor)[0]), "", ""


def responding() -> Iterator[Row]:
    yield "From a drag to new keys, 250 frames", "Time"
    yield "A vehicle on a million triangles", _ms(fastest(works.driving, rounds=2)[0])
    yield "A follower on a ground of 500 objects", _ms(fastest(works.on_tiles, rounds=3)[0])
    yield "A walker of seven bones", _ms(fastest(works.walking, rounds=3)[0])


def making_vehicles() -> Iterator[Row]:
    yield "Make Vehicle, on one mesh of 400,000 vertices", "Time", "Over Separate by Loose Parts"
    ours, riveted, peer = fastest(
        partial(works.making_vehicle, 0, False),
        partial(works.making_vehicle, 5000, False),
        partial(works.making_vehicle, 0, True),
        rounds=2,
    )
    yield "Five islands", _ms(ours), f"{ours / peer:.1f}"
    yield "With 5,000 rivets as well", _ms(riveted), ""


def growing() -> Iterator[Row]:
    yield "Ten times the", "Time", "Times as long", "Memory", "Times as much"
    sized: list[tuple[str, Callable[[int], works.Work], int]] = [
        ("Spaced cars", lambda count: works.convoy(count, 250, "DISTANCE"), 100),
        ("Coupled cars", lambda count: works.convoy(count, 250, "COUPLED"), 100),
        ("Trailers", lambda count: works.convoy(count, 250, "TOWED"), 100),
        ("Frames of a trailer", lambda count: works.convoy(2, count, "TOWED"), 2500),
        ("Frames of a walk", works.walking, 2500),
        ("Points of a GPX file", works.importing, 100_000),
    ]
    for label, trial, count in sized:
        yield f"{label}: {count:,}", *_growth(partial(trial, count // 10), partial(trial, count))


def _growth(small: Trial, large: Trial) -> Row:
    """The time and the memory of the large trial, each with its ratio to the small one's."""
    times, peaks = fastest(small, large, rounds=3), [peak_memory(each) for each in (small, large)]
    return (
        _ms(times[1]),
        f"{times[1] / times[0]:.1f}",
        f"{peaks[1] / 1e6:.0f} MB",
        f"{peaks[1] / peaks[0]:.1f}",
    )


def against_scipy() -> Iterator[Row]:
    yield "1,000,000 positions, 1,000 waypoints", "Ours", "`PPoly`", "Times as long"
    spline, rng = catmull_rom(wander(1000)), np.random.default_rng(0)
    peer = PPoly(rng.normal(size=(4, 999, 3)), np.arange(1000.0))
    for label, shares in (("In order", np.linspace(0, 1, 10**6)), ("Shuffled", rng.random(10**6))):
        distances, parameters = shares * ArcLength(spline).length, shares * 999
        ours, theirs = fastest(
            lambda at=distances: lambda: spline.point(ArcLength(spline).parameter(at)),
            lambda at=parameters: partial(peer, at),
        )
        yield label, _ms(ours), _ms(theirs), f"{ours / theirs:.1f}"


def scaling() -> Iterator[Row]:
    yield "100,000 waypoints", "Time", "Over 10,000", "Memory", "Over 10,000"
    kinds: dict[str, Callable[[np.ndarray], Any]] = {
        "Hermite": hermite,
        "Catmull-Rom": catmull_rom,
        "M-Spline": m_spline,
        "Bezier": lambda points: bezier(points, np.gradient(points, axis=0), 1.5),
    }
    for label, kind in kinds.items():
        yield label, *_growth(*(partial(_measuring, kind, count) for count in (10_000, 100_000)))


def _measuring(kind: Callable[[np.ndarray], Any], count: int) -> works.Work:
    points = wander(count)

    def measure() -> None:
        arc = ArcLength(kind(points))
        arc.parameter(arc.length / 2)

    return measure


def idling() -> Iterator[Row]:
    yield "5,000 objects and 50 paths", "With", "Without", "Slower by"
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
    )


def playing() -> Iterator[Row]:
    yield "A frame of 50 followers with animated Targets", "With", "Without", "Times as long"
    other = works.watchers(50)
    scene = bpy.context.scene
    for label, edits in (("Playing", False), ("A script moves an unrelated object", True)):
        times: dict[bool, list[float]] = {True: [], False: []}
        for enabled in (False, True) * 20:
            (spline_paths.register if enabled else spline_paths.unregister)()
            for frame in range(1, 31):
                started = perf_counter()
                if edits:
                    other.location.x += 1
                scene.frame_set(frame)
                times[enabled] += [perf_counter() - started] * (frame > 5)
        ours, bare = median(times[True]), median(times[False])
        yield label, f"{1000 * ours:.2f} ms", f"{1000 * bare:.2f} ms", f"{ours / bare:.2f}"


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
    follow = works.baking(10_000, 1, False, False)
    bpy.context.scene.gravity.z = -1e-3  # so that a slow coaster clears the hills
    bpy.context.scene.frame_end = 12_000
    if arguments.get("timing") == "PROGRESS":
        for frame, value in ((1, 0), (10_000, 1)):
            bpy.context.active_object.spline_follow.progress = value
            bpy.context.active_object.keyframe_insert("spline_follow.progress", frame=frame)
    bpy.context.view_layer.update()
    return partial(follow, frame_end=10_000, **arguments)
