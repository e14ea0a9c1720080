"""Operators that read files, and dropping a file on the viewport."""

from pathlib import Path

from bpy.props import BoolProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event, FileHandler, Operator
from bpy_extras.io_utils import poll_file_object_drop

from ..formats import curve_json
from ..formats.catalog import Imported, ReadOptions, read_any, suffixes_of
from ..formats.geo.reader import is_route_file
from ..formats.gps_routes import RecordingOptions
from ..math.progress import step
from ..scene.blender.typed import ImportMixin, OperatorResult
from ..scene.commands import imported_paths, playback
from ..scene.settings import links
from ..scene.settings.forms import draw_all, split
from ..scene.settings.path_settings import ShapeArguments
from . import redo
from .base import Command
from .files import SingleFollowerCommand, axes_property, chosen_file, filter_property
from .paths import finish_new_paths, frame_view, shape_arguments


def _add_paths(context: Context, imported: Imported, followed: bool = False) -> list[str]:
    """Make the file's paths, select and show them, and return their notices."""
    scene = context.scene
    notices = imported_paths.map_frame(scene)[1] if imported.frame else []
    with step(0.3 if followed else 0.65):
        first, *others = imported_paths.add_paths(scene, context.collection, imported)
    made = [*others, first]  # The last becomes active.
    if followed:
        with step(0.9):
            notices += imported_paths.add_followers(scene, made)
    notices += [notice for each in made for notice in imported_paths.range_notice(scene, *each)]
    notices += finish_new_paths(context, [path for path, _ in made])
    frame_view(context)
    return notices


class _Import(Command, ImportMixin):
    filepath: StringProperty(
        name="File Path",
        description="Read this file",
        subtype="FILE_PATH",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        """Import a dropped file at once, as the redo panel has the options. Else ask for one."""
        if self.is_given("filepath"):
            return self.execute(context)
        return super().invoke(context, event)


class ImportPoints(ShapeArguments, _Import, Operator):
    """Make a path from a table of points or a GPS track"""

    bl_idname = "spline_paths.import_points"
    bl_label = "Import Points"
    never_recalled = ("closed",)

    filter_glob: filter_property("import_points")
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
    axes: axes_property()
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
        default=RecordingOptions.stop_radius,
        min=0,
        options={"SKIP_SAVE"},
    )
    add_follower: BoolProperty(
        name="Add Follower",
        description="Put a follower with a trail on each path, and lengthen the scene to fit",
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        if self.is_given("filepath") and self.filepath and not self.is_given("add_follower"):
            self.add_follower = is_route_file(chosen_file(self))
        return super().invoke(context, event)

    def run(self, context: Context) -> list[str]:
        shape = shape_arguments(self)
        if not self.is_given("closed"):
            del shape["closed"]
        how = ReadOptions(
            playback.clock_of(context.scene),
            shape,
            columns=self.columns,
            encoding=self.encoding,
            decimal=self.decimal,
            order=self.order,
            recording=RecordingOptions(self.track, self.denoise, self.duration, self.stop_radius),
            frame=imported_paths.map_frame(context.scene)[0],
            scale=self.scale,
            axes=self.axes,
            recenter=self.recenter,
            camera=self.camera,
        )
        with step(0.4 if self.add_follower else 0.6):
            imported = read_any(Path(chosen_file(self)), how, "import_points")
        notes = list(imported.notes)
        if self.camera and not imported.has_cameras:
            notes.append("The file has no rotations to convert, so Camera Rotations has no effect")
        per_unit = context.scene.unit_settings.scale_length
        if per_unit != 1 and self.scale == 1 and not imported.frame:
            notes.append(
                f"The numbers were taken as scene units. "
                f"If they are metres, set Scale to {1 / per_unit:.6g}"
            )
        notes += _add_paths(context, imported, self.add_follower)
        self.closed = imported.path.shape.closed
        return notes

    @redo.disable_when_outdated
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


class ImportPath(_Import, Operator):
    """Restore an editable path from its JSON file"""

    bl_idname = "spline_paths.import_path"
    bl_label = "Import Path"

    filter_glob: filter_property("import_path")

    def run(self, context: Context) -> list[str]:
        unit = context.scene.unit_settings.scale_length
        how = ReadOptions(
            playback.clock_of(context.scene),
            metres_per_unit=unit,
            frame=imported_paths.map_frame(context.scene)[0],
        )
        with step(0.6):
            imported = read_any(Path(chosen_file(self)), how, "import_path")
        return imported.notes + _add_paths(context, imported)


class ImportTiming(SingleFollowerCommand, _Import, Operator):
    """Key the active follower's Progress from a JSON timing curve"""

    bl_idname = "spline_paths.import_timing"
    bl_label = "Import Timing Curve"

    filter_glob: filter_property("import_timing")

    def run(self, context: Context) -> list[str]:
        curve, measure = curve_json.read_curve_and_measure(chosen_file(self))
        return playback.set_timing_curve(
            links.head_of(self.target_follower(context)), context.scene, curve, measure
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
