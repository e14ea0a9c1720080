"""Real scenes, each as ours and as its peer: Blender's constraints with Bake Action."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from stage import HAIRPIN, add, bake_action, clear, constrain, make_path, plain_copy, select, wander

Work = Callable[[], Any]
ops = bpy.ops.spline_paths


def wave_grid() -> None:
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=300, y_subdivisions=300)
    bpy.context.active_object.modifiers.new("Wave", "WAVE")


def hills(count: int) -> Object:
    """200 m square, of twice `count` squared triangles."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=count, y_subdivisions=count, size=200)
    ground = bpy.context.active_object
    points = np.empty((len(ground.data.vertices), 3), np.float32)
    ground.data.vertices.foreach_get("co", points.ravel())
    points[:, 2] = 1.5 * np.sin(points[:, 0] / 7) * np.cos(points[:, 1] / 9)
    ground.data.vertices.foreach_set("co", points.ravel())
    ground.data.update()
    return ground


def without_ours(path: Object) -> Object:
    """A plain curve in place of the path and its waypoints."""
    curve = plain_copy(path)
    bpy.data.batch_remove([path, *(each.object for each in path.spline_path.waypoints)])
    return curve


def drag(path: Object, waypoint: int) -> Work:
    def move() -> None:
        path.spline_path.waypoints[waypoint].object.location.x += 0.1
        bpy.context.view_layer.update()

    move()
    return move


def _peer(objects: list[Object], path: Object, frames: int) -> Work:
    curve = without_ours(path)
    for obj in objects:
        constrain(obj, curve, frames)
    select(objects)
    return partial(bake_action, frames)


def baking(frames: int, count: int, heavy: bool, peer: bool) -> Work:
    clear(frames)
    if heavy:
        wave_grid()
    path, cars = make_path(), [add("Car") for _ in range(count)]
    select(cars)
    return _peer(cars, path, frames) if peer else partial(ops.follow, path=path.name)


def dragging(points: np.ndarray, peer: bool) -> Work:
    clear(1000)
    path, car = make_path(points, "CATMULL_ROM"), add("Car")
    if peer:
        return _peer([car], path, 1000)
    select([car])
    ops.follow(path=path.name)
    return drag(path, 50)


def traffic(peer: bool, points: np.ndarray = HAIRPIN, kind: str = "HERMITE") -> Work:
    """100 followers, each with its own lane and start."""
    clear()
    path, cars = make_path(points, kind), [add("Car") for _ in range(100)]
    for index, car in enumerate(cars):
        car.location.x = side = (index - 49.5) / 100
        if not peer:
            select([car])
            ops.follow(path=path.name, side_offset=side, start_offset=index / 10)
    return _peer(cars, path, 250) if peer else drag(path, 4)


def looking(peer: bool) -> Work:
    """At a target that a constraint puts on a keyed object."""
    clear()
    wave_grid()
    path, camera, mover, target = make_path(), add("Camera"), add("Mover"), add("Target")
    for frame in (1, 250):
        mover.location.x = frame / 10
        mover.keyframe_insert("location", frame=frame)
    target.constraints.new("COPY_LOCATION").target = mover
    if peer:
        work = _peer([camera], path, 250)
        camera.constraints.new("TRACK_TO").target = target
        return work
    select([camera])
    return partial(ops.follow, path=path.name, orientation="LOOK_AT", target=target.name)


def watchers(count: int) -> Object:
    """Followers that each look at a keyed object. Returns an object that none of them reads."""
    clear()
    path = make_path()
    for index in range(count):
        target = add("Target", (0, 30, index))
        for frame in (1, 250):
            target.location.x = frame / 10
            target.keyframe_insert("location", frame=frame)
        select([add("Camera")])
        ops.follow(path=path.name, orientation="LOOK_AT", target=target.name)
    return add("Other")


def _rig(bones: list[tuple[str, str, Any, Any]]) -> Object:
    rig = add("Rig", data=bpy.data.armatures.new("Rig"))
    select([rig])
    bpy.ops.object.mode_set(mode="EDIT")
    for name, parent, head, tail in bones:
        bone = rig.data.edit_bones.new(name)
        bone.head, bone.tail, bone.parent = head, tail, rig.data.edit_bones.get(parent)
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def bone(peer: bool) -> Work:
    """The last of ten bones in a line, whose nine parents are keyed."""
    clear()
    wave_grid()
    path = make_path()
    rig = _rig([(f"B{n}", f"B{n - 1}", (0, n, 0), (0, n + 1, 0)) for n in range(10)])
    for each in rig.pose.bones[:9]:
        for frame in (1, 250):
            each.rotation_quaternion.x = frame / 2000
            each.keyframe_insert("rotation_quaternion", frame=frame)
    select([rig])
    if not peer:
        return partial(ops.follow, path=path.name, bone="B9")
    constrain(rig.pose.bones["B9"], without_ours(path), 250)
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action="DESELECT")
    last = rig.pose.bones["B9"]
    (last if hasattr(last, "select") else last.bone).select = True
    return partial(bake_action, 250, "POSE")


def on_ground(peer: bool) -> Work:
    clear(1000)
    ground, path, car = hills(708), make_path(), add("Car")
    if peer:
        work = _peer([car], path, 1000)
        wrap = car.constraints.new("SHRINKWRAP")
        wrap.target, wrap.shrinkwrap_type, wrap.project_axis = ground, "PROJECT", "NEG_Z"
        wrap.project_axis_space, wrap.use_project_opposite = "WORLD", True
        bpy.context.view_layer.update()
        return work
    select([car])
    ops.follow(path=path.name, ground=ground.name)
    return drag(path, 4)


def on_tiles() -> Work:
    clear()
    tile, land = hills(1), bpy.data.collections.new("Land")
    for index in range(500):
        copy = bpy.data.objects.new("Tile", tile.data.copy())
        copy.location, copy.scale = (index % 25 * 4 - 40, index // 25 * 4 - 40, 0), (0.02,) * 3
        land.objects.link(copy)
    bpy.context.scene.collection.children.link(land)
    path = make_path()
    select([add("Car")])
    ops.follow(path=path.name, ground=land.name)
    return drag(path, 4)


def driving() -> Work:
    clear()
    ground, path, parts = hills(708), make_path(HAIRPIN * 3 - 30), []
    for x, y in ((-1, 0), (1, 0), (-1, 3), (1, 3)):
        bpy.ops.mesh.primitive_cylinder_add(
            radius=0.4, depth=0.3, location=(x, y, 0.4), rotation=(0, np.pi / 2, 0)
        )
        parts.append(bpy.context.active_object)
    select(parts)
    ops.vehicle()
    ops.follow(path=path.name, ground=ground.name)
    return drag(path, 4)


def making_vehicle(rivets: int, peer: bool) -> Work:
    """A car of one mesh, with 400,000 vertices besides those of its rivets."""
    clear()
    torus = partial(bpy.ops.mesh.primitive_torus_add, rotation=(0, np.pi / 2, 0))
    for x, y in ((-1, 0), (1, 0), (-1, 3), (1, 3)):
        torus(
            major_segments=250,
            minor_segments=100,
            major_radius=0.3,
            minor_radius=0.1,
            location=(x, y, 0.4),
        )
    torus(major_segments=750, minor_segments=400, location=(0, 1.5, 0.8), rotation=(0, 0, 0))
    bpy.context.active_object.scale = 0.7, 2, 2
    if rivets:
        bpy.ops.mesh.primitive_cube_add(size=0.01, location=(0, 0, 1.3))
        array = bpy.context.active_object.modifiers.new("Array", "ARRAY")
        array.count, array.relative_offset_displace = rivets, (0, 300 / rivets, 0)
        bpy.ops.object.convert(target="MESH")
    select(list(bpy.data.objects))
    bpy.ops.object.join()
    bpy.context.view_layer.update()
    return partial(bpy.ops.mesh.separate, type="LOOSE") if peer else ops.vehicle


def _walker() -> Object:
    bones = [("Hips", "", (0, 0, 1), (0, 0, 1.3))]
    for side, x in (("L", 0.15), ("R", -0.15)):
        joints = [(x, 0, 1), (x, 0, 0.55), (x, 0, 0.1), (x, -0.2, 0.1)]
        bones += [
            (f"{side}{n}", f"{side}{n - 1}" if n else "Hips", *joints[n : n + 2]) for n in range(3)
        ]
    rig = _rig(bones)
    for frame in range(1, 26):
        for side, shift in (("L", 0), ("R", np.pi)):
            turn = 2 * np.pi * (frame - 1) / 24 + shift
            bend = 0.3 + max(-np.sin(turn), 0)
            for name, angle in ((f"{side}0", -0.4 * np.cos(turn) - bend / 2), (f"{side}1", bend)):
                rig.pose.bones[name].rotation_quaternion = (
                    np.cos(angle / 2),
                    np.sin(angle / 2),
                    0,
                    0,
                )
                rig.pose.bones[name].keyframe_insert("rotation_quaternion", frame=frame)
    return rig


def walking(frames: int = 250) -> Work:
    """At about a stride a second."""
    clear(frames)
    path, rig = make_path(HAIRPIN * frames / 1500), _walker()
    ops.follow(path=path.name, cycle=rig.animation_data.action.name)
    return drag(path, 4)


def convoy(cars: int, frames: int, kind: str) -> Work:
    clear(frames)
    path = make_path(HAIRPIN * frames / 25)
    select([add("Car") for _ in range(cars)])
    return partial(ops.follow, path=path.name, convoy=kind, spacing=4)


def importing(points: int) -> Work:
    """A GPX file with a point for each second, at about 5 m/s."""
    clear()
    east, north, up = wander(points).T
    times = np.datetime64("2026-01-01T00:00:00") + np.arange(points)
    rows = (
        f'<trkpt lat="{y / 111e3:.7f}" lon="{x / 111e3:.7f}"><ele>{z:.1f}</ele>'
        f"<time>{time}Z</time></trkpt>"
        for x, y, z, time in zip(east, north, up, times, strict=True)
    )
    file = Path(bpy.app.tempdir, "route.gpx")
    file.write_text(f"<gpx><trk><trkseg>{''.join(rows)}</trkseg></trk></gpx>")
    return partial(ops.import_points, filepath=str(file))
