"""The sidebar's panels for a follower."""

from __future__ import annotations

from math import degrees
from typing import Any

from bpy.types import Context, Menu, Object, Panel, UILayout

from .. import translations
from ..math import PathError
from ..math.motion.motion import HOLDS_IGNORED
from ..math.motion.orientations import ORIENTATIONS
from ..math.motion.timings import TIMINGS
from ..scene import live
from ..scene.blender import clock
from ..scene.blender.curves import spline_count
from ..scene.blender.data_blocks import is_local
from ..scene.commands import selection
from ..scene.settings import links
from ..scene.settings.access import follow_settings
from ..scene.settings.forms import draw_all, draw_convoy, draw_timing, split
from .buttons import ChooseFollower, SettingsFix, UseChannel, fix_for_ignored
from .common import ClosedPanel, Sidebar, draw_result, draw_status, draw_text, in_units

# A menu lists no more followers than this.
_MOST_LISTED = 60


def _button(layout: UILayout, context: Context, name: str, **look: Any) -> None:
    """Draw a button for the selected followers, or for the one shown if it is not selected."""
    follower = selection.active_follower(context)
    layout.operator(f"spline_paths.{name}", **look).follower = (
        "" if follower.select_get() else follower.name
    )


def _fellows(follower: Object) -> list[Object]:
    """All that follow the same path."""
    path = follow_settings(links.head_of(follower)).path
    return selection.followers_of(path) if path else [follower]


def _fix_for_holds(follower: Object) -> SettingsFix | None:
    return (
        fix_for_ignored(follower, "hold")
        if HOLDS_IGNORED in follow_settings(follower).notices
        else None
    )


class Form:
    """Draws a follower's settings, hidden or greyed where they have no effect."""

    def __init__(self, follower: Object) -> None:
        # Those of the convoy's head, and the follower's own.
        self.settings, self.own = (
            follow_settings(links.head_of(follower)),
            follow_settings(follower),
        )
        try:
            self.unused = live.job_of(follower).unused_settings()
        except PathError:  # All are shown, so that any can be corrected.
            self.unused = {}

    def draw(self, layout: UILayout, *names: str, text: str | None = None) -> None:
        for name in names:
            rule = self.unused.get(name)
            if rule is None or not rule.is_of_mode:
                row = layout.row(align=True)
                row.active = rule is None
                row.prop(self.own if name.endswith("_axis") else self.settings, name, text=text)


class FollowerMenu(Menu):
    """Choose which follower of this path to show"""

    bl_idname = "SPLINE_PATHS_MT_followers"
    bl_label = "Followers"

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        shown = selection.active_follower(context)
        for obj in _fellows(shown)[:_MOST_LISTED] if shown else ():
            icon = "RADIOBUT_ON" if obj == shown else "RADIOBUT_OFF"
            layout.operator(
                ChooseFollower.bl_idname, text=obj.name, icon=icon, translate=False
            ).name = obj.name


class FollowPanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_follow"
    bl_label = "Follower"

    def draw_header_preset(self, context: Context) -> None:
        follower = selection.active_follower(context)
        if follower is not None:
            fellows, name = _fellows(follower), follower.name[:16]
            if len(fellows) > 1 and follower in fellows:
                name += f"  {fellows.index(follower) + 1}/{len(fellows)}"
            self.layout.menu(
                FollowerMenu.bl_idname, text=name, icon="DOWNARROW_HLT", translate=False
            )
            self.layout.separator()

    def draw(self, context: Context) -> None:
        layout, follower = split(self.layout), selection.active_follower(context)
        if follower is None:
            draw_text(layout, context, "Select an object and press Follow Path.")
            return
        row = layout.row(align=True)
        _button(row, context, "bake")
        _button(row, context, "stop_following")
        self._draw_status(layout, context, follower)

        form, column = Form(follower), layout.column()
        column.enabled = is_local(links.head_of(follower))
        draw_timing(column, form.settings)
        timing = TIMINGS.get(form.settings.timing)
        if timing and timing.uses_progress:
            row = column.row()
            row.use_property_decorate = True
            row.prop(form.settings, "progress")
        form.draw(column, "orientation", "forward_axis", "target")

    def _draw_status(self, layout: UILayout, context: Context, follower: Object) -> None:
        """Draw exactly one row, whatever there is to say."""
        own = follow_settings(follower)
        last_frame = clock.scene_frame(context.scene, own.last_frame)
        if follower.session_uid in live.state.waiting:
            text = "Bakes when you let go" if live.is_dragging() else "Updating"
            layout.label(text=text, icon="TIME")
        elif last_frame > context.scene.frame_end and not own.error:
            row = layout.row(align=True)
            _button(
                row,
                context,
                "extend_scene",
                text=translations.label(f"Extend Scene to Frame {last_frame}"),
                icon="PREVIEW_RANGE",
            )
            if own.notices:
                row.popover("SPLINE_PATHS_PT_messages", text="", icon="INFO")
        elif not own.error and (fix := _fix_for_holds(follower)):
            row = layout.row(align=True)
            row.operator(
                UseChannel.bl_idname, text=translations.label(fix.action), icon="PAUSE"
            ).channel = "hold"
            row.popover("SPLINE_PATHS_PT_messages", text="", icon="INFO")
        else:
            speed = in_units(context, own.mean_speed, "VELOCITY", 4)
            draw_status(layout, own, f"{own.duration:.2f} s at {speed} on average")


class Details(ClosedPanel):
    bl_parent_id = FollowPanel.bl_idname

    @classmethod
    def poll(cls, context: Context) -> bool:
        return selection.active_follower(context) is not None

    def draw(self, context: Context) -> None:
        follower = selection.active_follower(context)
        layout = split(self.layout)  # type: ignore[attr-defined]
        layout.enabled = is_local(follower)
        self.draw_settings(layout, context, Form(follower))

    def draw_settings(self, layout: UILayout, context: Context, form: Form) -> None:
        raise NotImplementedError


class TimingPanel(Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_timing"
    bl_label = "Eases and Repeats"

    def draw_settings(self, layout: UILayout, context: Context, form: Form) -> None:
        timing = TIMINGS.get(form.settings.timing)
        form.draw(layout, *(timing.details if timing else ()), "start_offset", "reverse")


class OrientationPanel(Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_orientation"
    bl_label = "Turning and Banking"

    def draw_settings(self, layout: UILayout, context: Context, form: Form) -> None:
        orientation = ORIENTATIONS.get(form.settings.orientation)
        if orientation is None or not orientation.turns:
            layout.label(text="The rotation is left alone")
            return
        form.draw(layout, "up_axis")
        column = layout.column(align=True)
        form.draw(column, "bank")
        form.draw(column, "bank_smoothing", text="Smoothing")
        form.draw(layout, *orientation.details)


class LanePanel(Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_lane"
    bl_label = "Path, Lane and Convoy"

    def draw_settings(self, layout: UILayout, context: Context, form: Form) -> None:
        settings, own = form.settings, form.own
        layout.prop(settings, "path")
        if settings.path and (spline_count(settings.path) > 1 or settings.spline_index):
            layout.prop(settings, "spline_index")
        draw_all(layout, settings, "shape", "use_radius")
        layout.prop(settings, "offset_mode")
        if settings.offset_mode == "WIDTH":
            draw_all(
                layout, settings.id_data, "spline_paths_side_share", "spline_paths_height_share"
            )
        else:
            draw_all(layout, settings, "side_offset", "height_offset")
        layout.prop(settings, "bogie_spacing")
        node = live.state.index.nodes.get(own.id_data.session_uid)
        is_convoy = node is not None and node.cars > 1
        if is_convoy or settings.bogie_spacing or settings.run_through:
            layout.prop(settings, "run_through")
        if is_convoy:
            draw_convoy(layout, settings)
            draw_result(layout, "Led By", settings.id_data.name, translate=False)
        else:
            draw_text(layout, context, "For a convoy, select several objects and Follow Path.")
        _button(layout, context, "copies", icon="DUPLICATE")


class KeysPanel(Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_keys"
    bl_label = "Keys"

    def draw_settings(self, layout: UILayout, context: Context, form: Form) -> None:
        settings, own = form.settings, form.own
        form.draw(layout.column(align=True), "tolerance", "angle_tolerance")
        results = layout.column(align=True)
        location, rotation = f"{own.key_count:,} keys", f"{own.rotation_key_count:,} keys"
        if settings.tolerance:
            location = (
                f"{own.key_count:,} keys, within {in_units(context, own.location_error, digits=2)}"
            )
            rotation = f"{own.rotation_key_count:,} keys, within {degrees(own.angle_error):.2g}°"
        draw_result(results, "Location", location)
        if own.rotation_key_count:
            draw_result(results, "Rotation", rotation)
        draw_all(layout, settings, "bake_properties", "live")
        row = layout.row(align=True)
        _button(row, context, "keep_keys")
        _button(row, context, "export_motion", icon="EXPORT")
        layout.operator("spline_paths.trail", icon="CURVE_PATH")
