"""Operators that only serve the sidebar."""

from __future__ import annotations

from dataclasses import dataclass

from bpy.props import StringProperty
from bpy.types import Context, Object, Operator, UILayout

from ..math.motion.orientations import ORIENTATIONS
from ..math.motion.timings import TIMINGS, reads_channel
from ..scene import live
from ..scene.blender.data_blocks import is_local
from ..scene.blender.rna import store
from ..scene.blender.typed import OperatorResult
from ..scene.commands import selection
from ..scene.settings import links
from ..scene.settings.access import follow_settings, has_path_settings, path_settings
from ..scene.settings.path_settings import PathSettings


class AddSettings(Operator):
    """Give this curve settings of its own for width, measuring and the overlay"""

    bl_idname = "spline_paths_ui.add_settings"
    bl_label = "Add Path Settings"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Context) -> OperatorResult:
        path_settings(selection.active_curve(context)).show_overlay = True
        return {"FINISHED"}


def settings_or_add_button(layout: UILayout, curve: Object) -> PathSettings | None:
    """Return the curve's settings, or draw a button that adds them if it has none.

    Reading them in order to draw them would add them to the curve.
    """
    if has_path_settings(curve):
        return path_settings(curve)
    row = layout.row()
    row.enabled = is_local(curve)
    row.operator(AddSettings.bl_idname, icon="ADD")
    return None


class ChooseFollower(Operator):
    """Show this follower's settings, and select it"""

    bl_idname = "spline_paths_ui.choose_follower"
    bl_label = "Choose Follower"
    bl_options = {"UNDO", "INTERNAL"}

    name: StringProperty(options={"HIDDEN"})

    def execute(self, context: Context) -> OperatorResult:
        context.window_manager.spline_paths_follower = self.name  # type: ignore[attr-defined]
        if self.name in context.scene.objects:
            selection.select_only(context, [context.scene.objects[self.name]])
        return {"FINISHED"}


@dataclass(frozen=True)
class SettingsFix:
    """The reason that a follower ignores a waypoint channel, and the settings that change that."""

    reason: str
    action: str
    settings: dict[str, str | bool]


def fix_for_ignored(follower: Object | None, channel: str) -> SettingsFix | None:
    """Find the settings that would make the follower use a channel, if it ignores it now."""
    if follower is None:
        return None
    settings = follow_settings(links.head_of(follower))
    timing, orientation = TIMINGS.get(settings.timing), ORIENTATIONS.get(settings.orientation)
    if channel == "roll":
        if orientation is None or orientation.turns:
            return None
        return SettingsFix("The follower is not turned", "Use Upright", {"orientation": "UPRIGHT"})
    if timing is None or reads_channel(settings, channel):
        return None
    if channel == "hold" and timing.reads("use_holds"):
        return SettingsFix("The follower ignores holds", "Wait at Holds", {"use_holds": True})
    suitable = next(each for each in TIMINGS if channel in each.channels)
    return SettingsFix(
        f"{timing.label} timing ignores this", f"Use {suitable.label}", {"timing": suitable.name}
    )


class UseChannel(Operator):
    """Change the follower's settings so that it heeds this"""

    bl_idname = "spline_paths_ui.heed"
    bl_label = "Heed Waypoint Setting"
    bl_options = {"UNDO", "INTERNAL"}

    channel: StringProperty(options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        follower = selection.active_follower(context)
        return follower is not None and is_local(links.head_of(follower))

    def execute(self, context: Context) -> OperatorResult:
        head = links.head_of(selection.active_follower(context))
        fix = fix_for_ignored(head, self.channel)
        with live.editing(context.scene) as touched:
            settings = follow_settings(head)
            # Arrivals timing stops on the End frame, which a timing by speed has been ignoring.
            if fix and "timing" in fix.settings and not TIMINGS[settings.timing].reads("frame_end"):
                store(settings, frame_end=max(settings.last_frame, settings.frame_start + 1))
            store(settings, **(fix.settings if fix else {}))
            touched.append(head)
        return {"FINISHED"}
