"""The sidebar's panels for a follower."""

from __future__ import annotations

from math import degrees
from typing import Any

from bpy.types import Context, Panel

from ..math.motion.orientations import ORIENTATIONS
from ..math.motion.timings import TIMINGS, is_steady
from ..scene import live
from ..scene.blender import clock
from ..scene.blender.blocks import is_local
from ..scene.commands import selection
from ..scene.settings import links
from ..scene.settings.access import follow_settings
from ..scene.settings.forms import draw_all, draw_convoy, draw_timing, split
from .common import Closed, Sidebar, draw_messages, draw_name, draw_result, draw_text, in_units


def _button(layout: Any, context: Context, name: str, **look: Any) -> None:
    """A button for the selected followers, or for the one shown if it is not selected."""
    follower = selection.active_follower(context)
    layout.operator(f"spline_paths.{name}", **look).follower = (
        "" if follower.select_get() else follower.name
    )


class FollowPanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_follow"
    bl_label = "Follow"

    def draw_header_preset(self, context: Context) -> None:
        draw_name(self.layout, selection.active_follower(context), "OBJECT_DATA")

    def draw(self, context: Context) -> None:
        layout, follower = split(self.layout), selection.active_follower(context)
        if follower is None:
            self._draw_offer(layout, context)
            return
        head = links.head_of(follower)
        own, settings = follow_settings(follower), follow_settings(head)
        if head != follower:
            layout.label(text=f"In convoy behind {head.name}", icon="LINKED")
        form = layout.column()
        form.enabled = is_local(head)
        if follower == context.active_object:
            form.prop(settings, "path")
        if settings.path and (len(settings.path.data.splines) > 1 or settings.spline_index):
            form.prop(settings, "spline_index")
        draw_timing(form, settings)
        timing, orientation = TIMINGS.get(settings.timing), ORIENTATIONS.get(settings.orientation)
        if timing and timing.uses_progress:
            row = form.row()
            row.use_property_decorate = True
            row.prop(settings, "progress")
        form.prop(settings, "orientation")
        if orientation and orientation.uses_target:
            form.prop(settings, "target")

        if own.duration and timing:
            speed = in_units(context, own.mean_speed, "VELOCITY", 4)
            results = layout.column(align=True)
            results.scale_y = 0.8
            draw_result(results, "Speed" if is_steady(settings) else "Mean Speed", speed)
            draw_result(results, "Duration", f"{own.duration:.2f} s")
        draw_messages(layout, context, own)
        if follower.session_uid in live.state.waiting:
            layout.label(text="Bakes when you let go", icon="TIME")
        last_frame = clock.scene_frame(context.scene, own.last_frame)
        if last_frame > context.scene.frame_end:
            _button(
                layout,
                context,
                "extend_scene",
                text=f"Extend Scene to Frame {last_frame}",
                icon="PREVIEW_RANGE",
            )
        row = layout.row(align=True)
        row.use_property_split = False
        _button(row, context, "bake")
        _button(row, context, "stop_following", text="Stop")
        _button(row, context, "keep_keys")

    def _draw_offer(self, layout: Any, context: Context) -> None:
        curve = selection.curve_to_follow(context)
        riders = [obj for obj in context.selected_objects if obj != curve]
        if not riders or (
            curve not in context.selected_objects
            and selection.active_path(context) == curve is not None
        ):
            draw_text(layout, context, "Select the object that should follow a path.")
            return
        if curve not in context.selected_objects:
            layout.prop(
                context.window_manager,
                "spline_paths_choice",
                icon="CURVE_DATA",
                placeholder=curve.name if curve else "Choose a path",
            )
        row = layout.row()
        row.enabled = curve is not None
        row.operator("spline_paths.follow", icon="CON_FOLLOWPATH")


class _Details(Closed):
    bl_parent_id = FollowPanel.bl_idname

    @classmethod
    def poll(cls, context: Context) -> bool:
        return selection.active_follower(context) is not None

    def draw(self, context: Context) -> None:
        follower = selection.active_follower(context)
        layout = split(self.layout)  # type: ignore[attr-defined]
        layout.enabled = is_local(follower)
        self.draw_settings(
            layout, context, follow_settings(links.head_of(follower)), follow_settings(follower)
        )

    def draw_settings(self, layout: Any, context: Context, settings: Any, own: Any) -> None:
        """`settings` are those of the convoy's head, and `own` those of the follower itself."""
        raise NotImplementedError


class TimingPanel(_Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_timing"
    bl_label = "Timing"

    def draw_settings(self, layout: Any, context: Context, settings: Any, own: Any) -> None:
        timing = TIMINGS.get(settings.timing)
        for name in (*(timing.details if timing else ()), "start_offset", "reverse"):
            layout.prop(settings, name)


class OrientationPanel(_Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_orientation"
    bl_label = "Orientation"

    def draw_settings(self, layout: Any, context: Context, settings: Any, own: Any) -> None:
        orientation = ORIENTATIONS.get(settings.orientation)
        if orientation is None or not orientation.turns:
            layout.label(text="The rotation is left alone")
            return
        draw_all(layout, own, "forward_axis", "up_axis")
        column = layout.column(align=True)
        column.prop(settings, "bank")
        if settings.bank:
            column.prop(settings, "bank_smoothing", text="Smoothing")
        for name in orientation.details:
            if name != "use_lens" or own.id_data.type == "CAMERA":
                layout.prop(settings, name)


class LanePanel(_Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_lane"
    bl_label = "Lane and Convoy"

    def draw_settings(self, layout: Any, context: Context, settings: Any, own: Any) -> None:
        layout.prop(settings, "offset_mode")
        draw_all(layout, settings, "side_offset", "height_offset")
        node = live.state.index.nodes.get(own.id_data.session_uid)
        if node and node.cars > 1:
            draw_convoy(layout, settings)
        else:
            draw_text(layout, context, "For a convoy, select several objects and Follow Path.")
            if len(context.selected_objects) > 1:
                layout.operator("spline_paths.follow", icon="CON_FOLLOWPATH")


class KeysPanel(_Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_keys"
    bl_label = "Keys"

    def draw_settings(self, layout: Any, context: Context, settings: Any, own: Any) -> None:
        draw_all(layout, settings, "tolerance", *["angle_tolerance"] * bool(settings.tolerance))
        results = layout.column(align=True)
        location, rotation = f"{own.key_count:,} keys", f"{own.rotation_key_count:,} keys"
        if settings.tolerance:
            location += f", {in_units(context, own.location_error, digits=2)}"
            rotation += f", {degrees(own.angle_error):.2g}°"
        draw_result(results, "Location", location)
        if own.rotation_key_count:
            draw_result(results, "Rotation", rotation)
        draw_all(layout, settings, "bake_properties", "live")
        _button(layout, context, "export_motion", icon="EXPORT")
