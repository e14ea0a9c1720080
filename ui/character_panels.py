"""The sidebar's panel for a follower that is an armature or a bone."""

from __future__ import annotations

from bpy.types import Context, Panel, UILayout

from ..scene.commands import selection
from ..scene.settings.access import armature_of
from .common import draw_result, in_units
from .follow_panels import Details, Form


class CharacterPanel(Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_character"
    bl_label = "Character"

    @classmethod
    def poll(cls, context: Context) -> bool:
        follower = selection.active_follower(context)
        return follower is not None and (follower.type == "ARMATURE" or bool(armature_of(follower)))

    def draw_settings(self, layout: UILayout, context: Context, form: Form) -> None:
        settings, own = form.settings, form.own
        if own.bone:
            draw_result(layout, "Bone", own.bone, translate=False)
            layout.prop(settings, "chain")
        layout.prop(settings, "cycle")
        form.draw(layout.column(), "idle", "stride", "plant_feet")
        if "feet" not in form.unused:
            layout.prop(settings, "feet", placeholder=own.found_feet)
            draw_result(layout, "Stride Used", in_units(context, own.used_stride, digits=3))
