"""Building scenes as a user would, and reading back what Blender evaluates."""

from importlib import import_module

import bpy
import numpy as np
import pytest

from cases import HAIRPIN, Polyline, angles

ops = bpy.ops.spline_paths


def update():
    bpy.context.view_layer.update()


def add(name, location=(0, 0, 0), data=None, parent=None):
    obj = bpy.data.objects.new(name, data)
    obj.location, obj.parent = location, parent
    bpy.context.scene.collection.objects.link(obj)
    return obj


def camera(name, location=(0, 0, 0)):
    return add(name, location, bpy.data.cameras.new(name))


def select(*objects):
    """The first becomes active."""
    update()
    for obj in bpy.context.selected_objects:
        obj.select_set(False)
    for obj in objects:
        obj.select_set(True)
    bpy.context.view_layer.objects.active = objects[0] if objects else None


def empties(points, parent=None, name="Point"):
    return [add(f"{name}.{index}", point, parent=parent) for index, point in enumerate(points)]


def path_through(objects, **arguments):
    select(*objects)
    assert ops.create(**arguments) == {"FINISHED"}
    return bpy.context.active_object


def make_path(points=HAIRPIN, **arguments):
    return path_through(empties(points), **arguments)


def waypoints(path):
    return [item.object for item in path.spline_path.waypoints]


def follow(path, obj=None, **arguments):
    obj = obj or add("Car")
    select(obj)
    assert ops.follow(path=path.name, **arguments) == {"FINISHED"}
    return obj


def curve(points, kind="POLY", closed=False, handles=None, name="Curve", into=None):
    """A plain curve object. Bezier handles are automatic, or `handles` as (left, right)."""
    obj = into or add(name, data=bpy.data.curves.new(name, "CURVE"))
    obj.data.dimensions = "3D"
    spline = obj.data.splines.new(kind)
    items = spline.bezier_points if kind == "BEZIER" else spline.points
    items.add(len(points) - 1)
    for index, item in enumerate(items):
        item.co = points[index] if kind == "BEZIER" else (*points[index], 1)
        if handles:
            item.handle_left, item.handle_right = handles[0][index], handles[1][index]
        elif kind == "BEZIER":
            item.handle_left_type = item.handle_right_type = "AUTO"
    spline.use_cyclic_u = closed
    return obj


def key(obj, data_path, **values_by_frame):
    """key(obj, "location", f1=(0, 0, 0), f50=(1, 2, 3))"""
    for frame, value in values_by_frame.items():
        setattr(obj, data_path, value)
        obj.keyframe_insert(data_path, frame=int(frame[1:]))


def controls(obj, index=0, matrix=None):
    """The Bezier segments of a curve object in the world: as they are now, or under `matrix`."""
    if matrix is None:
        update()
    spline = obj.data.splines[index]
    rows = np.array([(p.handle_left[:], p.co[:], p.handle_right[:]) for p in spline.bezier_points])
    matrix = np.array(obj.matrix_world if matrix is None else matrix)
    rows = rows @ matrix[:3, :3].T + matrix[:3, 3]
    following = np.roll(rows, -1, axis=0)
    return np.concatenate([rows[:, 1:], following[:, :2]], axis=1)[
        : None if spline.use_cyclic_u else -1
    ]


def shape(obj, per_segment=4000):
    return Polyline(controls(obj), per_segment)


def matrices(obj, frames):
    """The world matrix that Blender evaluates on each frame."""
    scene, found = bpy.context.scene, []
    before = scene.frame_current
    for frame in frames:
        scene.frame_set(int(frame // 1), subframe=frame % 1)
        found.append(
            np.array(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world)
        )
    scene.frame_set(before)
    return np.array(found)


def positions(obj, frames):
    return matrices(obj, frames)[:, :3, 3]


def action_curves(action):
    if not getattr(action, "layers", None):
        return list(getattr(action, "fcurves", ()))
    return [curve for bag in action.layers[0].strips[0].channelbags for curve in bag.fcurves]


def fcurves(owner, data_path=None):
    action = owner.animation_data and owner.animation_data.action
    return [each for each in action_curves(action) if data_path in (None, each.data_path)]


def keys_of(curves):
    found = {}
    for each in curves:
        points = each.keyframe_points
        values, kinds = np.empty((3, 2 * len(points)), np.float32), np.empty(len(points), np.uint8)
        for name, row in zip(("co", "handle_left", "handle_right"), values, strict=True):
            points.foreach_get(name, row)
        points.foreach_get("interpolation", kinds)
        found[each.data_path, each.array_index] = values.tobytes(), kinds.tobytes()
    return found


def snapshot():
    """Enough of the file to tell whether anything in it changed."""
    update()
    data = bpy.data
    return (
        [
            (
                obj.name,
                np.array(obj.matrix_basis).tolist(),
                obj.animation_data and obj.animation_data.action and obj.animation_data.action.name,
                obj.type == "CURVE"
                and [p.co[:] for s in obj.data.splines for p in (*s.bezier_points, *s.points)],
            )
            for obj in data.objects
        ],
        [keys_of(action_curves(action)) for action in data.actions],
        [len(blocks) for blocks in (data.curves, data.meshes, data.cameras, data.collections)],
    )


def refused(cause, operator, **arguments):
    """The operator fails with a message that matches `cause`, and changes nothing."""
    before = snapshot()
    with pytest.raises(RuntimeError, match=cause) as caught:
        operator(**arguments)
    assert "Traceback" not in str(caught.value)
    assert snapshot() == before


def on_path(obj, path, frames=(1, 40, 125, 250), within=1e-4):
    return shape(path).project(positions(obj, frames))[1].max() < within


def reopen(file):
    bpy.ops.wm.save_as_mainfile(filepath=str(file))
    bpy.ops.wm.open_mainfile(filepath=str(file))
    update()
    return bpy.data.objects


def undo_step(change):
    """As in a window, where the step is stored before our handler sees the change."""
    live = import_module("bl_ext.user_default.spline_paths.scene.live")
    with live.state.after_step(), live.editing(bpy.context.scene) as touched:
        change()
        bpy.ops.ed.undo_push()
        touched += bpy.data.objects


def armature(name="Rig", bones=("Left", "Right"), location=(0, 0, 0), chained=False):
    """Bones 9 apart along X, or one after the other along Y."""
    rig = add(name, location, bpy.data.armatures.new(name))
    select(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    parent = None
    for index, bone_name in enumerate(bones):
        bone = rig.data.edit_bones.new(bone_name)
        bone.head = (0, index, 0) if chained else (9 * index, 0, 0)
        bone.tail = (0, index + 1, 0.01 * index) if chained else (9 * index, 1, 1)
        bone.parent, parent = parent, bone if chained else None
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def copying(target, name="Copy", bone="", kind="COPY_LOCATION"):
    """An empty that a constraint puts where the target, or its bone, is."""
    obj = add(name)
    constraint = obj.constraints.new(kind)
    constraint.target, constraint.subtarget = target, bone
    return obj


def drive(owner, data_path, index, expression, source=None, source_path=""):
    """`var` in the expression is that property of the source."""
    driver = owner.driver_add(data_path, index).driver
    if source:
        target = driver.variables.new().targets[0]
        target.id_type, target.id, target.data_path = source.id_type, source, source_path
    driver.expression = expression
    return driver


def play(obj, action):
    obj.animation_data_create().action = action
    if action and hasattr(action, "slots"):
        obj.animation_data.action_slot = action.slots[0]
    update()


def push_down(obj):
    """As the Action Editor's Push Down."""
    animation = obj.animation_data
    action = animation.action
    strip = animation.nla_tracks.new().strips.new("Strip", int(action.frame_range[0]), action)
    animation.action = None
    return strip


def in_collection(*objects):
    """Move the objects to a new collection of the scene."""
    group = bpy.data.collections.new("Group")
    bpy.context.scene.collection.children.link(group)
    for obj in objects:
        obj.users_collection[0].objects.unlink(obj)
        group.objects.link(obj)
    return group


def sight_error(eye, target, frames=(1, 17, 40)):
    """The largest angle by which an empty's +Y misses the target."""
    found = matrices(eye, frames)
    return angles(found[:, :3, 1], positions(target, frames) - found[:, :3, 3]).max()
