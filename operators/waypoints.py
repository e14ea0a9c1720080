"""The waypoint tools."""

from collections.abc import Callable

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Operator

from .. import translations
from ..math import PathError, nearest
from ..math.arrays import Floats, transform
from ..math.modes import Mode
from ..math.paths import waypoint_edits
from ..math.paths.channels import Waypoints, waypoints_at
from ..math.paths.data import PathData
from ..math.paths.waypoint_edits import Edit
from ..math.rotations import to_quaternions, without_scale
from ..scene import live
from ..scene.blender.rna import column
from ..scene.blender.transforms import Transforms
from ..scene.commands import edits, selection
from ..scene.paths import waypoints
from ..scene.settings import grounds, links
from ..scene.settings.access import is_road, path_settings
from ..scene.settings.props import enum_items
from .base import PathCommand


class WaypointCommand(PathCommand):
    def apply(
        self, context: Context, change: Callable[[PathData], Edit], row: int | None = None
    ) -> list[str]:
        """Edit the active path. After a click, waypoint `row` is then the active one."""
        path = self.curve(context)
        notices = edits.edit(path, context.scene, change)
        settings = path_settings(path)
        if row is not None and self.is_clicked:
            settings.active_waypoint = min(row, len(settings.waypoints) - 1)
        if selection.active_path(context) != path:
            selection.select_only(context, [path])
        return notices

    def active_row(self, context: Context) -> int:
        return path_settings(self.curve(context)).active_waypoint

    def next_row(self, context: Context) -> int:
        """Find where a new waypoint goes: after the selected one, or else at the end."""
        path = self.curve(context)
        if context.active_object in links.objects_of(path):
            return self.active_row(context) + 1
        return len(path_settings(path).waypoints)

    def insert(self, context: Context, position: float) -> list[str]:
        """Insert a waypoint at a segment + fraction along the path."""
        return self.apply(
            context, lambda path: waypoint_edits.insert(path, position), int(position) + 1
        )

    def add(self, context: Context, matrix: Floats, shot: Waypoints | None) -> list[str]:
        """Add a waypoint at a place in the world. With the row of a `shot`, it is a camera."""
        placed = edits.to_waypoint_world(self.curve(context), matrix)
        new, row = waypoints_at(placed[None, :3, 3]), self.next_row(context)
        if shot is not None:
            shot["position"] = new["position"]
            shot["rotation"] = to_quaternions(without_scale(placed[None]))
            new = shot
        return self.apply(context, lambda path: waypoint_edits.add(path, row, new), row)


class AddAtCursor(WaypointCommand, Operator):
    """Add a waypoint at the 3D cursor, after the selected waypoint or at the end"""

    bl_idname = "spline_paths.add_waypoint"
    bl_label = "Add at Cursor"

    def run(self, context: Context) -> list[str]:
        return self.add(context, np.array(context.scene.cursor.matrix), None)


class _ObjectsCommand(WaypointCommand):
    @classmethod
    def why_not(cls, context: Context) -> str:
        path = selection.active_path(context)
        if path and path_settings(path).source_splines:
            return "The waypoints of this path are the points of a curve, not objects"
        return super().why_not(context)


class AddSelected(_ObjectsCommand, Operator):
    """Add the other selected objects as waypoints, after the active waypoint or at the end"""

    bl_idname = "spline_paths.add_selected"
    bl_label = "Add Selected Objects"

    def run(self, context: Context) -> None:
        path = self.curve(context)
        objects = selection.unrelated_selection(context, path)
        if not objects:
            raise PathError("Select the objects to add, and then the path or one of its waypoints")
        edits.add_objects(path, context.scene, objects, self.next_row(context))


class FaceAlong(_ObjectsCommand, Operator):
    """Turn the waypoints to face along the path"""

    bl_idname = "spline_paths.face_along"
    bl_label = "Face Along Path"

    def run(self, context: Context) -> None:
        edits.face_along(self.curve(context), context.scene)


class Insert(WaypointCommand, Operator):
    """Insert a waypoint on the path. A Bezier path keeps its shape exactly"""

    bl_idname = "spline_paths.insert_waypoint"
    bl_label = "Insert Waypoint"

    position: FloatProperty(
        name="Position",
        description="Insert at this segment + fraction. Left out, halfway to the next waypoint",
        default=0.5,
        soft_min=0,
        options={"SKIP_SAVE"},
    )
    at_cursor: BoolProperty(
        name="Nearest to Cursor",
        description="Insert at the place nearest to the 3D cursor",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> list[str]:
        path = self.curve(context)
        if self.at_cursor:
            cursor = edits.to_waypoint_world(path, np.array(context.scene.cursor.matrix))[:3, 3]
            self.position = float(nearest(waypoints.read(path, Transforms.now()).spline(), cursor))
        elif not self.is_given("position"):
            settings = path_settings(path)
            self.position = (
                min(self.active_row(context), len(settings.waypoints) - 2 + settings.closed) + 0.5
            )
        if not abs(self.position) < 1e9:
            raise PathError("Position must be a finite number")
        return self.insert(context, self.position)


class Extend(WaypointCommand, Operator):
    """Continue the path past one end, the way that its last waypoints run"""

    bl_idname = "spline_paths.extend"
    bl_label = "Extend"

    end: EnumProperty(
        name="End",
        description="Choose which end to extend",
        items=enum_items(
            [
                Mode("END", 0, "End", "Add after the last waypoint"),
                Mode("START", 1, "Start", "Add before the first waypoint"),
            ]
        ),
    )
    count: IntProperty(
        name="Count", description="Add this many waypoints", default=1, min=1, max=100
    )

    @classmethod
    def why_not(cls, context: Context) -> str:
        path = selection.active_path(context)
        return (
            "A closed path has no end"
            if path and path_settings(path).closed
            else super().why_not(context)
        )

    def run(self, context: Context) -> list[str]:
        at_start = self.end == "START"
        row = 0 if at_start else len(path_settings(self.curve(context)).waypoints) + self.count
        return self.apply(
            context, lambda path: waypoint_edits.extend(path, at_start, self.count), row
        )


class Remove(WaypointCommand, Operator):
    """Take a waypoint off the path. An object of your own stays in the scene"""

    bl_idname = "spline_paths.remove_waypoint"
    bl_label = "Remove Waypoint"

    index: IntProperty(
        name="Index",
        description="Remove this waypoint, counted from 0. Left out, the active one",
        soft_min=0,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> list[str]:
        if not self.is_given("index"):
            self.index = self.active_row(context)
        return self.apply(context, lambda path: waypoint_edits.remove(path, self.index), self.index)


class Move(WaypointCommand, Operator):
    """Move the active waypoint one place earlier or later in the order"""

    bl_idname = "spline_paths.move_waypoint"
    bl_label = "Reorder Waypoint"

    direction: EnumProperty(
        name="Direction",
        description="Choose which way to move it",
        items=enum_items(
            [
                Mode("UP", 0, "Earlier", "Move it towards the start"),
                Mode("DOWN", 1, "Later", "Move it towards the end"),
            ]
        ),
    )

    def run(self, context: Context) -> list[str]:
        row, step = self.active_row(context), -1 if self.direction == "UP" else 1
        return self.apply(context, lambda path: waypoint_edits.move(path, row, step), row + step)


class Reverse(WaypointCommand, Operator):
    """Make the path run the other way, with the same shape"""

    bl_idname = "spline_paths.reverse"
    bl_label = "Reverse"

    def run(self, context: Context) -> list[str]:
        return self.apply(context, waypoint_edits.reverse)


class DropWaypoints(WaypointCommand, Operator):
    """Move each waypoint straight up or down to the nearest surface"""

    bl_idname = "spline_paths.drop_waypoints"
    bl_label = "Drop to Ground"

    ground: StringProperty(
        name="Ground",
        description="Drop them on this. Empty means the follower's ground, or all that is visible",
        options={"SKIP_SAVE"},
        search=grounds.choices,
    )

    def run(self, context: Context) -> list[str]:
        path = self.curve(context)
        ground = grounds.named(self.ground) or selection.ground_ridden(context)
        objects = grounds.members(ground or context.scene.collection, None, path)
        objects = [obj for obj in objects if ground or (obj.visible_get() and not is_road(obj))]
        surface = live.reader_of(context.scene).ground(ground or context.scene, objects).surface
        to_waypoints = edits.to_waypoint_world(path, np.eye(4))
        missed: list[int] = []

        def dropped(data: PathData) -> Edit:
            places = transform(np.linalg.inv(to_waypoints), data.waypoints["position"])
            heights = surface.nearest(places)
            missed.extend(np.flatnonzero(np.isnan(heights)))
            if len(missed) == len(places):
                raise PathError("There is no ground under or over the waypoints")
            places[:, 2] = np.where(np.isnan(heights), places[:, 2], heights)
            return waypoint_edits.moved(data, transform(to_waypoints, places))

        notices = self.apply(context, dropped)
        if missed:
            notices.append(
                f"Waypoint {missed[0]} has no ground. Waypoints left as they were: {len(missed)}"
            )
        return notices


class Resample(WaypointCommand, Operator):
    """Replace the waypoints by new ones, evenly spaced along the path"""

    bl_idname = "spline_paths.resample"
    bl_label = "Resample"

    count: IntProperty(
        name="Count",
        description="Make this many waypoints. Left out, as many as now",
        default=10,
        min=2,
        soft_max=200,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> list[str]:
        items = path_settings(self.curve(context)).waypoints
        if not self.is_given("count"):
            self.count = len(items)
        timed = column(items, "hold").any() or column(items, "use_arrival", dtype=bool).any()
        lost = ["Holds are gone, and arrival frames are interpolated or gone"] if timed else []
        return self.apply(context, lambda path: waypoint_edits.resample(path, self.count)) + lost


class Simplify(WaypointCommand, Operator):
    """Keep only the waypoints needed to stay within a tolerance of the present shape"""

    bl_idname = "spline_paths.simplify"
    bl_label = "Simplify"

    tolerance: FloatProperty(
        name="Tolerance",
        description="Stray at most this far from the present shape",
        default=0.05,
        min=0,
        subtype="DISTANCE",
        step=0.1,
        precision=4,
    )

    def run(self, context: Context) -> list[str]:
        items = path_settings(self.curve(context)).waypoints
        before = len(items)
        notices = self.apply(context, lambda path: waypoint_edits.simplify(path, self.tolerance))
        self.report({"INFO"}, translations.report(f"Kept {len(items):,} of {before:,} waypoints"))
        return notices
