"""Operators that write files."""

import re
from pathlib import Path

import bpy
from bpy.props import FloatProperty
from bpy.types import Context, Event, Object, Operator

from .. import translations
from ..formats import curve_json, motion_csv, path_json
from ..math import progress
from ..scene import live
from ..scene.blender import curves
from ..scene.blender.typed import ExportMixin, OperatorResult
from ..scene.commands import playback, selection
from ..scene.settings import links
from ..scene.settings.access import follow_settings
from .base import Command, CurveCommand
from .files import SingleFollowerCommand, axes_property, chosen_file, filter_property


class _Export(Command, ExportMixin):
    filename_ext: str

    def subject(self, context: Context) -> Object | None:
        """What is exported, and gives the file its name."""
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> OperatorResult:
        subject = self.subject(context)
        if subject is not None and not self.is_given("filepath"):
            folder = Path(self.properties.filepath or bpy.data.filepath).parent
            name = re.sub(r'[\\/:*?"<>|]', "_", subject.name)
            self.filepath = str(folder / f"{name}{self.filename_ext}")
        return super().invoke(context, event)

    def report_saved(self) -> None:
        self.report({"INFO"}, translations.report(f"Saved '{Path(chosen_file(self)).name}'"))


class ExportPath(CurveCommand, _Export, Operator):
    """Save the active path as JSON, for a game engine or to import again"""

    bl_idname = "spline_paths.export_path"
    bl_label = "Export Path"
    modes = ("OBJECT", "POSE")
    writes = False
    filename_ext = ".json"

    filter_glob: filter_property("export_path")
    axes: axes_property()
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
        with progress.step(0.1):
            index = selection.active_spline_index(context, curve)
            data = live.catch_up(scene, [curve]).path_data(curve, index)
        path_json.write_path(
            chosen_file(self),
            curve.name,
            data,
            playback.clock_of(scene),
            self.axes,
            self.table_error,
            scene.unit_settings.scale_length,
        )
        self.report_saved()
        several = [f"Only the active spline of '{curve.name}' was exported"] * (
            curves.spline_count(curve) > 1
        )
        return curves.ignored_shaping(curve) + several


class ExportMotion(SingleFollowerCommand, _Export, Operator):
    """Save the active follower's motion as a CSV table"""

    bl_idname = "spline_paths.export_motion"
    bl_label = "Export Motion"
    filename_ext = ".csv"

    filter_glob: filter_property("export_motion")
    axes: axes_property()
    step: FloatProperty(
        name="Step",
        description="Write a row for each step of this distance. Zero writes a row for each frame",
        min=0,
        subtype="DISTANCE",
    )

    def run(self, context: Context) -> None:
        follower = self.target_follower(context)
        live.catch_up(context.scene, [follower])
        with progress.step(0.4):
            trace = playback.trace(follower, context.scene, self.step or None)
        motion_csv.write_motion(
            chosen_file(self),
            follower.name,
            trace,
            playback.scene_clock_of(context.scene),
            self.axes,
        )
        self.report_saved()


class ExportTiming(SingleFollowerCommand, _Export, Operator):
    """Save the keys of the active follower's Progress as JSON, with Unity's field names"""

    bl_idname = "spline_paths.export_timing"
    bl_label = "Export Timing Curve"
    filename_ext = ".json"

    filter_glob: filter_property("export_timing")

    def run(self, context: Context) -> None:
        head = links.head_of(self.target_follower(context))
        curve = playback.timing_curve(head, context.scene)
        curve_json.write_curve(chosen_file(self), curve, follow_settings(head).progress_mode)
        self.report_saved()
