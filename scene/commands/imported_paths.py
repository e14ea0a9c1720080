"""Imported paths in a scene: their origin on the Earth, and a follower that plays one."""

from __future__ import annotations

import re
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Collection, Object, Scene

from ...formats.catalog import Imported
from ...formats.geo.projection import MapFrame
from ...math import PathError
from ...math.arrays import norm
from ...math.motion.motion import LAST_FRAME
from ...math.motion.plan import Plan
from ...math.paths.data import PathData
from ...math.paths.recordings import is_timed
from ...math.progress import tracked
from .. import live
from ..blender import clock
from ..following.jobs import Inputs
from ..settings.access import follow_settings
from . import create, following, trails

ORIGIN = "spline_paths_origin"


def map_frame(scene: Scene) -> tuple[MapFrame, list[str]]:
    """Find how the scene lays the Earth flat, with notes. A map add-on's origin comes first."""
    stored = scene.get(ORIGIN)
    own = _coordinates(*stored) if hasattr(stored, "__len__") and len(stored) == 2 else None
    frame = MapFrame(own, metres_per_unit=scene.unit_settings.scale_length)
    if blosm := _coordinates(scene.get("lat"), scene.get("lon")):
        frame, notes = MapFrame(blosm, "BLOSM"), ["Lined up with the origin that Blosm stored"]
    elif gis := _coordinates(scene.get("latitude"), scene.get("longitude")):
        frame, notes = _blender_gis(scene, gis)
    elif scene.get("SRID"):
        return frame, ["Cannot line up with BlenderGIS, which stored no latitude and longitude"]
    else:
        return frame, []
    if own and own != frame.origin:
        notes.append("Routes that were imported before the map have another origin")
    return frame, notes


def _coordinates(latitude: object, longitude: object) -> tuple[float, float] | None:
    if not (isinstance(latitude, int | float) and isinstance(longitude, int | float)):
        return None
    if abs(latitude) <= 90 and abs(longitude) <= 360:
        return float(latitude), float(longitude)
    return None


def _blender_gis(scene: Scene, origin: tuple[float, float]) -> tuple[MapFrame, list[str]]:
    system, scale = str(scene.get("SRID", "")), scene.get("scale", 1)
    usable = isinstance(scale, int | float) and scale > 0
    frame = MapFrame(origin, metres_per_unit=scale if usable else 1.0)
    code, notes = system.upper().removeprefix("EPSG:"), ["Lined up with the map of BlenderGIS"]
    if code == "3857":
        return replace(frame, projection="WEB_MERCATOR"), notes
    if zone := re.fullmatch(r"32[67](0[1-9]|[1-5]\d|60)", code):
        return replace(frame, projection="UTM", meridian=6 * int(zone[1]) - 183), notes
    return frame, [
        f"Cannot line up with the projection '{system}' of BlenderGIS: only the origin agrees"
    ]


def add_paths(
    scene: Scene, parent: Collection, imported: Imported
) -> list[tuple[Object, PathData]]:
    """Make each path of a file, and store their origin on the Earth unless the scene has one."""
    made = [
        (create.from_data(scene, parent, name, data), data)
        for name, data in tracked([(imported.name, imported.path), *imported.others])
    ]
    if imported.frame and imported.frame.origin and map_frame(scene)[0].origin is None:
        scene[ORIGIN] = imported.frame.origin
    return made


def range_notice(scene: Scene, path: Object, data: PathData) -> list[str]:
    """Say so if playing the scene would show none of a path's timetable."""
    if not is_timed(data):
        return []
    arrivals = data.waypoints["arrival_frame"]
    first, last, (start, end) = np.nanmin(arrivals), np.nanmax(arrivals), clock.covering(scene)
    if first <= end and last >= start:
        return []
    return [
        f"'{path.name}' is timed for frames {first:.0f} to {last:.0f}, "
        f"outside the scene's {start} to {end}"
    ]


def add_followers(scene: Scene, paths: list[tuple[Object, PathData]]) -> list[str]:
    """Put an empty with a trail on each path, and lengthen the scene to show every trip.

    One on a path with no times takes the range that the scene had before.
    """
    added, notices = {}, []
    for path, data in tracked(paths, share=0.3):
        size = float(norm(np.ptp(data.waypoints["position"], axis=0)))
        try:
            added[_add_follower(scene, path, _plan_for(scene, data), size)] = size
        except PathError as error:
            notices.append(f"'{path.name}' has no follower: {error}")
    ends = [clock.scene_frame(scene, follow_settings(each).last_frame) for each in added]
    live.end_scene_at(scene, max([scene.frame_end, *ends]))
    for follower, size in tracked(added.items(), share=0.9):
        notices += follow_settings(follower).notices.splitlines()
        try:
            trails.add_trail(follower, scene, 0, size / 200)
        except PathError as error:
            notices.append(f"'{follower.name}' has no trail: {error}")
    return notices


def _plan_for(scene: Scene, data: PathData) -> Plan:
    """Play the path's times, or fill the scene's range if it has none."""
    start, end = clock.inside(scene)
    if not is_timed(data):
        return Plan(frame_start=start, frame_end=end)
    arrivals = data.waypoints["arrival_frame"] + data.waypoints["hold"]
    lap = np.nanmean(np.diff(arrivals)) if data.shape.closed else 0
    end = int(min(np.ceil(np.nanmax(arrivals) + lap), LAST_FRAME))
    return Plan(timing="ARRIVALS", frame_start=start, frame_end=end)


def _add_follower(scene: Scene, path: Object, plan: Plan, size: float) -> Object:
    follower = bpy.data.objects.new(f"{path.name} Follower", None)
    follower.empty_display_type, follower.empty_display_size = "CONE", size / 80
    create.collection_of(path, scene).objects.link(follower)
    try:
        with live.baking(scene, [follower]):
            following.follow([follower], Inputs(path), plan, live.reader_of(scene))
    except PathError:
        bpy.data.objects.remove(follower)
        raise
    return follower
