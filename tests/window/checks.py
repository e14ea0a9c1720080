"""Reading the scene without an update or a change of frame, either of which could hide a fault."""

from pprint import pformat

import bpy
import numpy as np

from cases import Polyline
from scenes import action_curves, fcurves, keys_of, waypoints
from window.harness import named

POINTS = np.array([(0, 0, 0), (10, 0, 1), (16, 10, 2), (6, 18, 0)], dtype=float)
FRAMES = (1, 30, 80, 125, 190, 250)
# How closely the mouse can place something.
PIXEL = 0.2


def shown(obj):
    """The world matrix that the viewport draws."""
    return np.array(obj.evaluated_get(bpy.context.view_layer.depsgraph).matrix_world)


def place(obj):
    return shown(obj)[:3, 3]


def places(path):
    return np.array([place(each) for each in waypoints(path)])


def keyed(obj, data_path="location", frames=FRAMES):
    curves = sorted(fcurves(obj, data_path), key=lambda each: each.array_index)
    assert curves, f"'{obj.name}' has no keys on {data_path}"
    return np.array([[each.evaluate(frame) for each in curves] for frame in frames])


def in_world(obj, points):
    matrix = shown(obj)
    return np.array(points) @ matrix[:3, :3].T + matrix[:3, 3]


def assert_near(found, wanted, within=1e-3):
    np.testing.assert_allclose(found, wanted, rtol=0, atol=within)


def assert_follows(points, car="Car", path="Path"):
    """The waypoints are at `points`, the curve runs through them, and the car from end to end."""
    car, path = named(car), named(path)
    assert (path.spline_path.error, car.spline_follow.error) == ("", "")
    assert_near(places(path), points)
    joints = path.data.splines[0].bezier_points
    rows = in_world(path, [(p.handle_left, p.co, p.handle_right) for p in joints])
    assert_near(rows[:, 1], points)
    line = Polyline(np.concatenate([rows[:-1, 1:], rows[1:, :2]], axis=1), 1000)
    assert_near(line.project(keyed(car))[1], 0)
    assert_near(keyed(car)[[0, -1]], np.array(points)[[0, -1]])
    if car.visible_get():
        assert_near(place(car), keyed(car, frames=[bpy.context.scene.frame_current])[0])


def blocks():
    """The names of the data-blocks that we could leave behind."""
    kinds = ("scenes", "objects", "collections", "actions", "curves", "meshes", "cameras")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def contents():
    """All that drawing could write to, down to which of our settings are stored, as lines."""
    objects = {
        obj.name_full: (np.array(obj.matrix_basis).tolist(), _stored(obj, "spline_"))
        for obj in bpy.data.objects
    }
    keys = [keys_of(action_curves(action)) for action in bpy.data.actions]
    choice = bpy.context.window_manager.spline_paths_choice
    return pformat((blocks(), objects, choice, hash(repr(keys)))).splitlines()


def _stored(group, prefix=""):
    names = (each.identifier for each in group.bl_rna.properties)
    return {
        name: _plain(getattr(group, name))
        for name in names
        if name.startswith(prefix) and name != "rna_type" and group.is_property_set(name)
    }


def _plain(value):
    if isinstance(value, bpy.types.ID):
        return value.name_full
    if isinstance(value, bpy.types.PropertyGroup):
        return _stored(value)
    if hasattr(value, "__len__") and not isinstance(value, str):
        return [_plain(each) for each in value]
    return value


def modes(settings, name):
    return [item.identifier for item in settings.bl_rna.properties[name].enum_items]
