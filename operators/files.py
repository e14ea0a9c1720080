"""Import and export."""

import re
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, FileHandler, Object, Operator
from bpy_extras.io_utils import ExportHelper, ImportHelper, poll_file_object_drop

from .. import translations
from ..formats import curve_json, motion_csv, path_json
from ..formats.catalog import Imported, Reading, read_any, suffixes_of
from ..formats.conventions import FILE_AXES
from ..formats.geo.reader import is_route_file
from ..formats.routes import Recording
from ..math import PathError
from ..scene import live
from ..scene.blender import curves
from ..scene.commands import create, playback, routes, selection
from ..scene.settings import links
from ..scene.settings.access import follow_settings, path_settings
from ..scene.settings.forms import draw_all, split
from ..scene.settings.path_settings import ShapeArguments
from ..scene.settings.props import enum_items
from . import redo
from .base import Command, CurveCommand
from .following import FollowerCommand
from .paths import finish_new_paths, frame_view, shape_arguments


def _axes() -> Any:
    return EnumProperty(
        name="Axes", description="Choose the axes of the file", items=enum_items(FILE_AXES)
    )


def _filter(operator: str) -> Any:
    patterns = ";".join(f"*{suffix}" for suffix in suffixes_of(operator))
    return StringProperty(default=patterns, options={"HIDDEN"})


def _file(operator: Any) -> str:
    if not operator.filepath:
        raise PathError("Choose a file")
    return bpy.path.abspath(operator.filepath)


def _finish_import(
    context: Context, path: Object, imported: Imported, followed: bool = False
) -> list[str]:
    scene, notices = context.scene, []
    made = [
        (create.from_data(scene, context.collection, name, data), data)
        for name, data in imported.others
    ]
    made.append((path, imported.path))
    if imported.frame:
        notices += routes.map_frame(scene)[1]
        routes.remember(scene, imported.frame)
    for each in made if followed else ():
        notices += routes.add_follower(scene, *each)
    notices += finish_new_paths(context, [each for each, _ in made])
    frame_view(context)
    return notices


# The stubs of this mix-in disagree with those of `Operator`.
_ExportHelper: Any = ExportHelper


class _Export(_ExportHelper):
    def subject(self, context: Context) -> Object | None:
        """What is exported, and gives the file its name."""
        raise NotImplementedError

    def invoke(self, context: Context, event: Any) -> Any:
        subject = self.subject(context)
        if subject is not None and not self.is_given("filepath"):
            folder = Path(self.properties.filepath or bpy.data.filepath).parent
            name = re.sub(r'[\\/:*?"<>|]', "_", subject.name)
            self.filepath = str(folder / f"{name}{self.filename_ext}")
        return super().invoke(context, event)

    def confirm(self) -> None:
        self.report({"INFO"}, translations.report(f"Saved '{Path(_file(self)).name}'"))


class _Import(ImportHelper):
    filepath: StringProperty(
        name="File Path",
        description="Read this file",
        subtype="FILE_PATH",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    def invoke(self, context: Context, event: Any) -> Any:
        """A dropped file is imported at once, and the redo panel has the options."""
        operator: Any = self
        return (
            operator.execute(context)
            if operator.is_given("filepath")
            else super().invoke(context, event)
        )


class ImportPoints(ShapeArguments, Command, _Import, Operator):
    """Make a path from a table of points or a GPS track"""

    bl_idname = "spline_paths.import_points"
    bl_label = "Import Points"
    never_recalled = ("closed",)

    filter_glob: _filter("import_points")
    columns: StringProperty(
        name="Columns",
        description="Name the columns in order (name,x,y,-,z) or by header (x=east, y=north)",
        options={"SKIP_SAVE"},
    )
    scale: FloatProperty(
        name="Scale",
        description="Multiply positions and widths by this",
        default=1,
        min=0,
        soft_max=1000,
        precision=4,
    )
    axes: _axes()
    recenter: BoolProperty(
        name="Recentre",
        description="Move the middle of the points to the origin, where Blender is precise",
    )
    camera: BoolProperty(
        name="Camera Rotations",
        description="Take the rotations for those of a camera or light in the file's axes",
    )
    encoding: StringProperty(
        name="Encoding",
        description="Read the text in this encoding, such as cp1251. Empty finds it",
        options={"SKIP_SAVE"},
    )
    decimal: StringProperty(
        name="Decimal Mark",
        description="Take this for the decimal mark, a point or a comma. Empty finds it",
        options={"SKIP_SAVE"},
    )
    track: IntProperty(
        name="Track",
        description="Read only this track of the file, counted from 1. Zero reads them all",
        min=0,
        options={"SKIP_SAVE"},
    )
    denoise: FloatProperty(
        name="Denoise",
        description="Average each point with the route this far before and after it",
        min=0,
        subtype="DISTANCE",
        options={"SKIP_SAVE"},
    )
    duration: FloatProperty(
        name="Duration",
        description="Fit the times into this many seconds, keeping their rhythm. Zero keeps them",
        min=0,
        options={"SKIP_SAVE"},
    )
    stop_radius: FloatProperty(
        name="Stop Radius",
        description="Stand still where a GPS track only jitters within this many metres",
        default=Recording.stop_radius,
        min=0,
        options={"SKIP_SAVE"},
    )
    add_follower: BoolProperty(
        name="Add Follower",
        description="Put a follower with a trail on each path, and lengthen the scene to fit",
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Context, event: Any) -> Any:
        if self.is_given("filepath") and self.filepath and not self.is_given("add_follower"):
            self.add_follower = is_route_file(_file(self))
        return _Import.invoke(self, context, event)

    def run(self, context: Context) -> list[str]:
        shape = shape_arguments(self)
        if not self.is_given("closed"):
            del shape["closed"]
        how = Reading(
            playback.clock_of(context.scene),
            shape,
            columns=self.columns,
            encoding=self.encoding,
            decimal=self.decimal,
            order=self.order,
            recording=Recording(self.track, self.denoise, self.duration, self.stop_radius),
            frame=routes.map_frame(context.scene)[0],
            scale=self.scale,
            axes=self.axes,
            recenter=self.recenter,
            camera=self.camera,
        )
        imported = read_any(Path(_file(self)), how, "import_points")
        path = create.from_data(context.scene, context.collection, imported.name, imported.path)
        notes = list(imported.notes)
        self.closed = path_settings(path).closed
        per_unit = context.scene.unit_settings.scale_length
        if per_unit != 1 and self.scale == 1 and not imported.frame:
            notes.append(
                f"The numbers were taken as scene units. "
                f"If they are metres, set Scale to {1 / per_unit:.6g}"
            )
        return notes + _finish_import(context, path, imported, self.add_follower)

    @redo.until_edited
    def draw(self, context: Context) -> None:
        layout = split(self.layout)
        for name in ("scale", "axes", "recenter", "closed"):
            layout.prop(self, name)
        draw_all(layout, self, "duration", "denoise", "add_follower")
        header, body = layout.panel("spline_paths_reading", default_closed=True)
        header.label(text="Reading")
        if body:
            draw_all(body, self, "columns", "encoding", "decimal", "camera", "track", "stop_radius")
            body.prop(self, "order")


class ImportPath(Command, _Import, Operator):
    """Restore an editable path from its JSON file"""

    bl_idname = "spline_paths.import_path"
    bl_label = "Import Path"

    filter_glob: _filter("import_path")

    def run(self, context: Context) -> list[str]:
        unit = context.scene.unit_settings.scale_length
        how = Reading(
            playback.clock_of(context.scene),
            metres_per_unit=unit,
            frame=routes.map_frame(context.scene)[0],
        )
        imported = read_any(Path(_file(self)), how, "import_path")
        path = create.from_data(context.scene, context.collection, imported.name, imported.path)
        return imported.notes + _finish_import(context, path, imported)


class ExportPath(CurveCommand, _Export, Operator):
    """Save the active path as JSON, for a game engine or to import again"""

    bl_idname = "spline_paths.export_path"
    bl_label = "Export Path"
    writes = False
    filename_ext = ".json"

    filter_glob: _filter("export_path")
    axes: _axes()
    table_error: FloatProperty(
        name="Table Error",
        description="Keep a place found by the distance table within this of the true one",
        default=0.001,
        min=0,
        subtype="DISTANCE",
        step=0.1,
        precision=4,
    )

    def subject(self, context: Context) -> Object | None:
        return selection.active_curve(context)

    def run(self, context: Context) -> list[str]:
        curve, scene = self.curve(context), context.scene
        data = live.catch_up(scene, [curve]).path_data(
            curve, selection.active_spline_index(context, curve)
        )
        path_json.write_path(
            _file(self),
            curve.name,
            data,
            playback.clock_of(scene),
            self.axes,
            self.table_error,
            scene.unit_settings.scale_length,
        )
        self.confirm()
        several = [f"Only the active spline of '{curve.name}' was exported"] * (
            curves.spline_count(curve) > 1
        )
        return curves.ignored_shaping(curve) + several


class _OneFollower(FollowerCommand):
    def subject(self, context: Context) -> Object | None:
        return context.scene.objects.get(self.follower) or selection.active_follower(context)

    def shown(self, context: Context) -> Any:
        if self.follower:
            return self.followers(context)[0]
        return selection.active_follower(context) or self.followers(context)[0]


class ExportMotion(_OneFollower, _Export, Operator):
    """Save the active follower's motion as a CSV table"""

    bl_idname = "spline_paths.export_motion"
    bl_label = "Export Motion"
    filename_ext = ".csv"

    filter_glob: _filter("export_motion")
    axes: _axes()
    step: FloatProperty(
        name="Step",
        description="Write a row for each step of this distance. Zero writes a row for each frame",
        min=0,
        subtype="DISTANCE",
    )

    def run(self, context: Context) -> None:
        follower = self.shown(context)
        live.catch_up(context.scene, [follower])
        trace = playback.trace(follower, context.scene, self.step or None)
        motion_csv.write_motion(
            _file(self), follower.name, trace, playback.scene_clock_of(context.scene), self.axes
        )
        self.confirm()


class ExportTiming(_OneFollower, _Export, Operator):
    """Save the keys of the active follower's Progress as JSON, with Unity's field names"""

    bl_idname = "spline_paths.export_timing"
    bl_label = "Export Timing Curve"
    filename_ext = ".json"

    filter_glob: _filter("export_timing")

    def run(self, context: Context) -> None:
        head = links.head_of(self.shown(context))
        curve = playback.timing_curve(head, context.scene)
        curve_json.write_curve(_file(self), curve, follow_settings(head).progress_mode)
        self.confirm()


class ImportTiming(_OneFollower, _Import, Operator):
    """Key the active follower's Progress from a JSON timing curve"""

    bl_idname = "spline_paths.import_timing"
    bl_label = "Import Timing Curve"

    filter_glob: _filter("import_timing")

    def run(self, context: Context) -> list[str]:
        curve, measure = curve_json.read_curve_and_measure(_file(self))
        return playback.set_timing_curve(
            links.head_of(self.shown(context)), context.scene, curve, measure
        )


class _Drop(FileHandler):
    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return poll_file_object_drop(context)


class DropPoints(_Drop):
    bl_idname = "SPLINE_PATHS_FH_points"
    bl_label = "Points as a Path"
    bl_import_operator = ImportPoints.bl_idname
    bl_file_extensions = ";".join(suffixes_of("import_points"))


class DropPath(_Drop):
    bl_idname = "SPLINE_PATHS_FH_path"
    bl_label = "Spline Path"
    bl_import_operator = ImportPath.bl_idname
    bl_file_extensions = ";".join(suffixes_of("import_path"))
