"""The sidebar's panels for the ground and for a vehicle."""

from __future__ import annotations

from bpy.types import Context, Panel, UILayout

from ..scene.blender.data_blocks import is_local
from ..scene.commands import selection
from ..scene.settings.access import WHEEL, ground_of, role_of, vehicle_settings
from ..scene.settings.forms import split
from ..scene.vehicles.pivots import pivots_of
from .common import Sidebar, draw_name
from .follow_panels import Details, Form


class GroundPanel(Details, Panel):
    bl_idname = "SPLINE_PATHS_PT_ground"
    bl_label = "Ground"

    def draw_settings(self, layout: UILayout, context: Context, form: Form) -> None:
        layout.prop(form.settings, "ground_name", icon="MESH_GRID")
        if form.settings.offset_mode == "LENGTH":
            row = layout.row()
            row.active = ground_of(form.settings) is not None
            row.prop(form.settings, "height_offset")
        form.draw(layout.column(), "ground_smoothing", "ground_tilt", "footprint")


class VehiclePanel(Sidebar, Panel):
    bl_idname = "SPLINE_PATHS_PT_vehicle"
    bl_label = "Vehicle"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return selection.active_vehicle(context) is not None

    def draw_header_preset(self, context: Context) -> None:
        draw_name(self.layout, selection.active_vehicle(context), "AUTO")

    def draw(self, context: Context) -> None:
        layout, root = self.layout, selection.active_vehicle(context)
        layout.enabled = is_local(root)
        wheels = [pivot for pivot in pivots_of(root) if role_of(pivot) == WHEEL]
        form = split(layout.column())
        form.prop(vehicle_settings(root), "suspension")
        if len(wheels) <= 2:
            form.prop(vehicle_settings(root), "lean")
        table = layout.column(align=True)
        for pivot in wheels:
            row = table.split(factor=0.5, align=True)
            row.label(text=pivot.name.removesuffix(" Pivot"), translate=False)
            row = row.row(align=True)
            row.prop(vehicle_settings(pivot), "radius", text="")
            row.prop(
                vehicle_settings(pivot), "steers", text="", icon="DRIVER_ROTATIONAL_DIFFERENCE"
            )
            row.operator("spline_paths_ui.remove_wheel", text="", icon="X").name = pivot.name
        layout.operator("spline_paths_ui.add_wheel", icon="ADD")
        row = layout.row(align=True)
        row.operator("spline_paths_ui.turn_round")
        row.operator("spline_paths_ui.take_apart")
