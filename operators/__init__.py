"""Operators: each reads the context, calls a plain function and reports.

They are public through `bpy.ops.spline_paths`. Their classes are not.
"""

import bpy

from . import (
    drawing,
    exporting,
    following,
    gestures,
    importing,
    markers_and_roads,
    paths,
    preview,
    redo,
    shots,
    smoothing,
    trails,
    vehicles,
    waypoints,
)

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (
        drawing.DrawnPoint,
        drawing.Draw,
        paths.Create,
        paths.MakePlain,
        paths.SnapToWaypoints,
        smoothing.Smooth,
        smoothing.FindWorstJoint,
        smoothing.Join,
        markers_and_roads.AddMarker,
        markers_and_roads.RemoveMarker,
        markers_and_roads.Road,
        trails.Trail,
        vehicles.MakeVehicle,
        vehicles.AddWheel,
        vehicles.RemoveWheel,
        vehicles.SetRole,
        vehicles.TurnRound,
        vehicles.TakeApart,
        following.Follow,
        following.Bake,
        following.AddCopies,
        following.StopFollowing,
        following.KeepKeys,
        following.ExtendScene,
        waypoints.AddAtCursor,
        shots.AddFromView,
        shots.FlyThrough,
        waypoints.AddSelected,
        waypoints.FaceAlong,
        waypoints.Insert,
        waypoints.Extend,
        waypoints.Remove,
        waypoints.Move,
        waypoints.Reverse,
        waypoints.DropWaypoints,
        waypoints.Resample,
        waypoints.Simplify,
        importing.ImportPoints,
        importing.ImportPath,
        importing.ImportTiming,
        exporting.ExportPath,
        exporting.ExportMotion,
        exporting.ExportTiming,
        importing.DropPoints,
        importing.DropPath,
    )
)


def register() -> None:
    _register_classes()
    gestures.register()
    redo.register()


def unregister() -> None:
    redo.unregister()
    gestures.unregister()
    preview.close_all()
    _unregister_classes()
