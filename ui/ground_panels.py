"""The sidebar's panels for the ground and for a vehicle."""

from __future__ import annotations

from bpy.types import Context, Object, Panel, UILayout

from ..operators.vehicles import ROLES
from ..scene.blender.data_blocks import is_local
from ..scene.commands import selection
from ..scene.settings.access import ground_of, role_of, vehicle_settings
from ..scene.settings.forms import split
from ..scene.vehicles.corrections import part_role
from ..scene.vehicles.pivots import wheels_of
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
        form.draw(layout.column(), "ground_smoothing", "ground_tilt", "footprint", "jumps")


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
        wheels = wheels_of(root)
        form = split(layout.column())
        if wheels:
            form.prop(vehicle_settings(root), "suspension")
        if 0 < len(wheels) <= 2:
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
        part = context.active_object
        if wheels and part and not role_of(part):
            _draw_role(layout, part)


def _draw_role(layout: UILayout, part: Object) -> None:
    column = layout.column(align=True)
    column.label(text=part.name, icon="OBJECT_DATA", translate=False)
    row = column.row(align=True)
    for role, label, _ in ROLES:
        is_chosen = role == part_role(part)
        row.operator("spline_paths_ui.set_role", text=label, depress=is_chosen).role = role
