"""The settings of a vehicle, and of the empties that move its parts (`obj.spline_vehicle`)."""

from bpy.types import Mesh, PropertyGroup

from ...math.vehicles.vehicle import Vehicle
from .follow_settings import BakeRecord
from .props import group, length, number, stored, stored_link, stored_vector, switch


class VehicleSettings(PropertyGroup):
    suspension = number(
        "Suspension",
        "Let the body pitch and roll on its springs. 1 is a family car, and 0 is rigid",
        Vehicle.suspension,
        min=0,
        soft_max=3,
        max=10,
    )
    lean = number(
        "Lean",
        "Lean a two-wheeler into turns. 1 is the physical angle. A Bank takes its place",
        Vehicle.lean,
        min=0,
        soft_max=1,
        max=2,
    )
    radius = length("Radius", "Roll on a tyre of this radius", min=0, step=1, precision=3)
    steers = switch("Steers", "Point this wheel along its own motion")

    version = stored(0)
    # One of the roles in `access`.
    role = stored("")
    # Of the vehicle: the axis of its own that is ahead, and how far its parts reach.
    forward_axis = stored("")
    extent = stored_vector((0, 0, 0))
    # Of a pivot, in the vehicle's frame: where it rests, and how the model had it turned.
    centre = stored_vector((0, 0, 0))
    steering = stored(0.0)
    camber = stored(0.0)
    width = stored(0.0)
    tread_width = stored(0.0)
    record = group(BakeRecord)
    # Of one of the user's parts: the name of the parent that it had, and its matrix when measured.
    former_parent = stored("")
    former_parent_type = stored("")
    former_inverse = stored_vector([0] * 16)
    # Of such a parent: the name that its parts know it by.
    former_name = stored("")
    measured = stored_vector([0] * 16)
    # Of a piece of a mesh that was split: the mesh as it was, and whether the object is a copy.
    whole_mesh = stored_link(Mesh)
    is_split_off = stored(False)
    mesh_checksum = stored("")
    # JSON: the name of each modifier that the pieces have applied, and whether it was rendered.
    applied_modifiers = stored("")
