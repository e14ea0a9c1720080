"""The sidebar's panel for a follower that is an armature or a bone."""

from __future__ import annotations

from typing import Any

from bpy.types import Context, Panel

from ..scene.commands import selection
from ..scene.settings.access import armature_of, pointer
from .common import draw_result, in_units
from .follow_panels import Details


class CharacterPanel(Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_character"
    bl_label = "Character"

    @classmethod
    def poll(cls, context: Context) -> bool:
        follower = selection.active_follower(context)
        return follower is not None and (follower.type == "ARMATURE" or bool(armature_of(follower)))

    def draw_settings(self, layout: Any, context: Context, settings: Any, own: Any) -> None:
        if own.bone:
            draw_result(layout, "Bone", own.bone, translate=False)
            layout.prop(settings, "chain")
        layout.prop(settings, "cycle")
        column = layout.column()
        column.active = pointer(settings, "cycle") is not None
        for name in ("idle", "stride", "plant_feet"):
            column.prop(settings, name)
        column.prop(settings, "feet", placeholder=own.found_feet)
        if column.active:
            draw_result(layout, "Stride Used", in_units(context, own.used_stride, digits=3))
