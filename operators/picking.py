"""Finding the viewport under the mouse, and the place in the world that it points at."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from bpy.types import Context, Event, Object, Region, RegionView3D, SpaceView3D
from bpy_extras import view3d_utils
from mathutils import Matrix, Vector
from mathutils.geometry import intersect_line_plane

from ..math.arrays import Floats
from ..scene.blender.editors import viewports
from ..scene.blender.typed import as_viewport, mesh_data
from ..scene.commands import drawn_paths
from ..scene.settings.access import is_path

# The floor is edge-on when it is seen at less than this slope.
_EDGE_ON = 0.03
# A point on the floor is too far away beyond this many times the view distance.
_FAR = 25
# A ray restarts behind an ignored face by this fraction of its length, well above float32 rounding.
_STEP = 2e-6
_MAX_FACES = 200

# The full name of an instanced object, and the location of one instance of it.
_InstanceKey = tuple[str, tuple[float, ...]]


@dataclass(frozen=True)
class Pointer:
    """The mouse in one view. It holds Blender's regions, so it is good for one event only."""

    space: SpaceView3D
    region: Region
    mouse: Vector

    @classmethod
    def of(cls, context: Context, event: Event) -> Pointer | None:
        """Find the view under the mouse. There is none over a header, or beside every view.

        A sidebar that overlaps the view counts as the view. It is clear below its panels, and
        Blender does not say where those end.
        """
        for area in viewports(context):
            under = [
                region
                for region in area.regions
                if 0 <= event.mouse_x - region.x < region.width
                and 0 <= event.mouse_y - region.y < region.height
                and region.type in ("WINDOW", "HEADER")
                and region.height > 1
            ]
            if under and all(region.type == "WINDOW" for region in under):
                mouse = Vector((event.mouse_x - under[0].x, event.mouse_y - under[0].y))
                return cls(as_viewport(area.spaces.active), under[0], mouse)
        return None

    @property
    def view(self) -> RegionView3D:
        return self.region.data

    def ray(self) -> tuple[Vector, Vector]:
        where = self.region, self.view, self.mouse[:]
        return (
            view3d_utils.region_2d_to_origin_3d(*where),
            view3d_utils.region_2d_to_vector_3d(*where),
        )

    def pixels_to(self, point: Floats) -> float:
        at = view3d_utils.location_3d_to_region_2d(self.region, self.view, Vector(point.tolist()))
        return np.inf if at is None else (at - self.mouse).length

    def pixel_size(self, point: Floats) -> float:
        """How much of the world one pixel covers at the depth of a point."""
        depth = (self.view.perspective_matrix @ Vector((*point, 1.0))).w
        return 2 * abs(depth / self.view.window_matrix[0][0]) / self.region.width


class Picker:
    """Casts rays that ignore paths, waypoints and the selected objects that may follow."""

    def __init__(self, context: Context) -> None:
        # Names, since undo or a script may free objects between two events.
        self._candidates = {
            each.name_full
            for obj in drawn_paths.follower_candidates(context)
            for each in (obj, *obj.children_recursive)
        }
        self._ignored_instances = self._instances(context)

    def place(self, context: Context, pointer: Pointer, last: Floats | None) -> Floats:
        """Pick a point on a surface, or else the floor, or else the view plane through `last`."""
        found = self._on_surface(context, pointer)
        if found is None:
            found = _on_floor(pointer)
        if found is None:
            depth = context.scene.cursor.location if last is None else Vector(last.tolist())
            found = _on_view_plane(pointer, depth)
        return np.array(found)

    def _instances(self, context: Context) -> set[_InstanceKey]:
        """List the instances made by ignored or hidden objects.

        A ray cast reports only the instanced object, and not its instancer.
        """
        depsgraph = context.evaluated_depsgraph_get()
        owners = {
            obj
            for obj in context.view_layer.objects
            if (obj.name_full in self._candidates or not obj.visible_get())
            and obj.evaluated_get(depsgraph).is_instancer
        }
        if not owners:
            return set()
        return {
            _instance_key(each.object.original, each.matrix_world)
            for each in depsgraph.object_instances
            if each.is_instance and each.parent.original in owners
        }

    def _on_surface(self, context: Context, pointer: Pointer) -> Vector | None:
        depsgraph, (origin, direction) = context.evaluated_depsgraph_get(), pointer.ray()
        start = origin
        for _ in range(_MAX_FACES):
            hit, place, _, _, obj, matrix = context.scene.ray_cast(depsgraph, start, direction)
            if not hit:
                break
            if self._is_pickable(context, obj.original, matrix, pointer):
                return place
            step = direction * (_STEP * (origin.length + place.length))
            # Stepping through the underside of an object would miss the ground that it stands on.
            if any(
                _intersects(each.evaluated_get(depsgraph), place - step, place + step)
                and self._is_pickable(context, each, each.matrix_world, pointer)
                for each in context.visible_objects
                if each.type == "MESH" and each != obj.original
            ):
                return place
            start = place + step
        return None

    def _is_pickable(self, context: Context, obj: Object, matrix: Matrix, pointer: Pointer) -> bool:
        if (
            is_path(obj)
            or drawn_paths.is_waypoint(obj)
            or _instance_key(obj, matrix) in self._ignored_instances
        ):
            return False
        is_instance = matrix != obj.matrix_world or obj.name not in context.view_layer.objects
        if not is_instance and not obj.visible_get(viewport=pointer.space):
            return False
        return obj.name_full not in self._candidates or drawn_paths.looks_like_ground(
            obj, pointer.view.view_distance
        )


def _instance_key(obj: Object, matrix: Matrix) -> _InstanceKey:
    return obj.name_full, matrix.translation[:]


def _intersects(obj: Object, start: Vector, end: Vector) -> bool:
    """Whether a short line in the world passes through a face of an evaluated mesh."""
    if not mesh_data(obj).polygons:
        return False
    to_local = obj.matrix_world.inverted_safe()
    line = to_local.to_3x3() @ (end - start)
    return obj.ray_cast(to_local @ start, line.normalized(), distance=line.length)[0]


def _on_floor(pointer: Pointer) -> Vector | None:
    """Where the ray meets z = 0, unless the floor is edge-on, behind the view or absurdly far."""
    view, (origin, direction) = pointer.view, pointer.ray()
    eye = view.view_matrix.inverted().translation
    slope = eye.z / view.view_distance if view.is_perspective else direction.z
    if abs(slope) < _EDGE_ON or origin.z * direction.z >= 0:
        return None
    place = origin - direction * (origin.z / direction.z)
    place.z = 0.0
    is_near = (place - eye).length < _FAR * max(view.view_distance, abs(eye.z))
    return place if is_near else None


def _on_view_plane(pointer: Pointer, through: Vector) -> Vector:
    view = pointer.view
    if view.is_perspective and (view.view_matrix @ through).z > -pointer.space.clip_start:
        through = view.view_matrix.inverted() @ Vector((0, 0, -view.view_distance))
    origin, direction = pointer.ray()
    normal = view.view_matrix[2].xyz
    place = intersect_line_plane(origin, origin + direction, through, normal)
    # An orthographic ray starts far off, and its rounding would leave the plane.
    return place - normal * (place - through).dot(normal)
