"""The `bake` command: file -> path -> followers -> file."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Collection, Object, Scene

from ..formats import curve_json
from ..formats.catalog import ReadOptions, read_any
from ..formats.conventions import Clock
from ..formats.gps_routes import RecordingOptions
from ..formats.output import check_target
from ..math import PathError
from ..math.arrays import finite
from ..math.motion.motion import LAST_FRAME
from ..math.motion.plan import Plan
from ..math.motion.timings import TIMINGS, reads_channel
from ..math.paths.channels import has
from ..math.paths.data import PathData
from ..math.paths.shape import Shape
from ..math.progress import step
from ..scene import live
from ..scene.blender import progress
from ..scene.commands import following, imported_paths, playback
from ..scene.following.jobs import Inputs
from ..scene.paths import roads
from ..scene.settings.access import follow_settings, path_settings, road_settings
from . import scene_setup, terrain, unused_options
from .arguments import given
from .outputs import WRITERS, Baked

_MAX_FOLLOWERS = 10_000


def bake(options: Namespace) -> None:
    output = _checked_output(options)
    suffix = output.suffix.lower()
    scene = scene_setup.empty_scene(
        options.fps, Plan.frame_start if options.frame_start is None else options.frame_start
    )
    with progress.working("Done"):
        with _step(0.3, f"Reading {Path(options.points).name}"):
            imported = read_any(Path(options.points), _reading(options, playback.clock_of(scene)))
        with _step(0.2, "Building the path"):
            path, data = imported_paths.add_paths(scene, scene.collection, imported)[0]
        notes = [*imported.notes, *path_settings(path).notices.splitlines()]
        ground = terrain.load(Path(options.ground), scene) if options.ground else None
        with _step(0.7, "Baking"):
            plan = _plan(options, data, imported.repeat)
            follower = _follow(options, scene, path, plan, ground)[0]
        notes += follow_settings(follower).notices.splitlines()
        if reads_channel(plan, "arrival_frame"):
            notes += imported_paths.range_notice(scene, path, data)
        notes += unused_options.notes(options, plan, data, suffix)
        if options.road:
            notes += _add_road(scene, path, data.shape.width, ground)
        with _step(1.0, f"Writing {output.name}"):
            WRITERS[suffix](output, Baked(scene, path, imported, follower, options.output_axes))

    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    _print_figures(scene, path, follower, may_wait=bool(options.timing_curve))
    print(f"Saved: {output}", flush=True)


def _step(share: float, text: str) -> step:
    print(f"{text}...", file=sys.stderr, flush=True)
    return step(share, text)


def _add_road(scene: Scene, path: Object, width: float, ground: Collection | None) -> list[str]:
    with live.editing(scene) as touched:
        reader = live.reader_of(scene)
        touched.append(roads.new_road(path, reader, scene.collection, width, True, 0, ground))
    return road_settings(touched[0]).notices.splitlines()


def _print_figures(scene: Scene, path: Object, follower: Object, may_wait: bool) -> None:
    result, fps = follow_settings(follower), playback.clock_of(scene).fps
    length = live.reader_of(scene).geometry(path).track.arc.length
    print(f"Length: {length:.3f} m")
    if abs(result.length - length) > 1e-6 * length:
        print(f"Travelled: {result.length:.3f} m")
    print(
        f"Duration: {result.duration:.3f} s "
        f"(frames {scene.frame_start} to {scene.frame_end} at {fps:g} fps)"
    )
    speed = f"Speed: {result.mean_speed:.3f} m/s on average"
    if may_wait:
        moves = np.diff(playback.trace(follower, scene, None).travelled)
        speed += f", waits included, and {moves.max(initial=0) * fps:.3f} m/s at most"
    print(speed)


def _checked_output(options: Namespace) -> Path:
    output = check_target(options.output)
    if output.suffix.lower() not in WRITERS:
        raise PathError(f"The output must end in one of {', '.join(WRITERS)}, not '{output.name}'")
    inputs = {
        "points": options.points,
        "the ground": options.ground,
        "the timing curve": options.timing_curve,
    }
    for what, file in inputs.items():
        if file and _is_same(output, file):
            raise PathError(f"The output would replace the file of {what}")
    return output


def _is_same(output: Path, file: str) -> bool:
    try:
        return output.samefile(file)
    except OSError:  # One is missing, or will be refused when it is read.
        return False


def _reading(options: Namespace, clock: Clock) -> ReadOptions:
    return ReadOptions(
        clock,
        given(options, Shape),
        columns=options.columns,
        encoding=options.encoding,
        decimal=options.decimal,
        recording=RecordingOptions(
            options.track, options.denoise, options.duration, options.stop_radius
        ),
        scale=options.scale,
        axes=options.axes,
        recenter=options.recenter,
        camera=options.camera,
    )


def _plan(options: Namespace, data: PathData, repeat: str) -> Plan:
    """Make the plan of the options, taking those that were left out from the file."""
    settings = given(options, Plan)
    arrivals = data.waypoints["arrival_frame"][has(data.waypoints, "arrival_frame")]
    if options.timing_curve:
        settings["timing"] = "PROGRESS"
    elif options.timing == "PROGRESS":
        raise PathError("Progress timing needs --timing-curve")
    elif options.speed is not None:
        settings.setdefault("timing", "SPEED")
    elif len(arrivals) > 1 and options.frame_end is None:
        settings.setdefault("timing", "ARRIVALS")
    if not options.timing_curve:
        settings.setdefault("repeat", repeat)
    start = settings.get("frame_start", Plan.frame_start)
    end = start + Plan.frame_end - Plan.frame_start
    if settings.get("timing") == "ARRIVALS" and len(arrivals) > 1:  # A lap closes at the mean pace.
        end = int(min(np.ceil(arrivals[-1] + np.diff(arrivals).mean()), LAST_FRAME))
    settings.setdefault("frame_end", end)
    if options.look_at:
        settings.setdefault("orientation", "LOOK_AT")
    if options.count > 1:
        settings.setdefault("convoy", "DISTANCE")
    return Plan(**settings)


def _follow(
    options: Namespace, scene: Scene, path: Object, plan: Plan, ground: Collection | None
) -> list[Object]:
    if not 1 <= options.count <= _MAX_FOLLOWERS:
        raise PathError(f"--count must be between 1 and {_MAX_FOLLOWERS:,}")
    if options.last_frame is not None and not scene.frame_start < options.last_frame <= LAST_FRAME:
        raise PathError(f"--last-frame must be after the first frame, and at most {LAST_FRAME:,}")
    reader = live.reader_of(scene)
    length = reader.geometry(path).track.arc.length
    size = min(length / 30, 4.0, 0.8 * plan.spacing if options.count > 1 else length)
    objects = [scene_setup.new_follower(scene, options.camera, size) for _ in range(options.count)]
    target = None
    if options.look_at:
        target = bpy.data.objects.new("Target", None)
        target.location = finite(options.look_at, "--look-at").tolist()
        scene.collection.objects.link(target)
    scene.frame_end = options.last_frame or scene.frame_start
    with live.editing(scene) as touched:
        following.follow(objects, Inputs(path, target=target, ground=ground), plan, reader)
        touched += objects
    if options.timing_curve:
        curve, measure = curve_json.read_curve_and_measure(options.timing_curve)
        for head in objects[: len(objects) if plan.convoy == "NONE" else 1]:
            playback.set_timing_curve(head, scene, curve, options.progress_mode or measure)
    if options.last_frame is None:
        last = max(follow_settings(obj).last_frame for obj in objects)
        # A lap's last frame is at or past its first, and would stutter when playback loops.
        by_pace = TIMINGS[plan.timing].reads("speed") and plan.repeat == "ONCE"
        scene.frame_end = last - (path_settings(path).closed and by_pace)
    live.catch_up(scene, objects)
    for obj in objects:
        if follow_settings(obj).error:
            raise PathError(follow_settings(obj).error)
    return objects
