"""Plain shapes, colours, light and cameras for the example scenes."""

from math import pi
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix


def new_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.color = (0.35, 0.5, 0.8)
    if scene.world.node_tree:
        scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.35, 0.5, 0.8, 1)
    scene.view_settings.view_transform = "Standard"
    sun = add("Sun", data=bpy.data.lights.new("Sun", "SUN"))
    sun.rotation_euler, sun.data.energy = (0.7, 0.3, 0.6), 2.5
    box("Ground", (4000, 4000, 1), (0.12, 0.22, 0.08), (0, 0, -1.2))


def add(name: str, location: Any = (0, 0, 0), data: Any = None) -> Object:
    obj = bpy.data.objects.new(name, data)
    obj.location = location
    bpy.context.scene.collection.objects.link(obj)
    return obj


def camera(name: str, location: Any = (0, 0, 0), lens: float = 35) -> Object:
    obj = add(name, location, bpy.data.cameras.new(name))
    obj.data.lens, obj.data.clip_end = lens, 5000
    return obj


def paint(obj: Object, colour: Any) -> Object:
    material = bpy.data.materials.new(obj.name)
    material.diffuse_color, material.roughness = (*colour, 1), 0.8
    if material.node_tree:
        material.node_tree.nodes["Principled BSDF"].inputs[0].default_value = (*colour, 1)
    obj.data.materials.append(material)
    return obj


def box(name: str, size: Any, colour: Any, location: Any = (0, 0, 0)) -> Object:
    """A box that stands on its origin."""
    bpy.ops.mesh.primitive_cube_add(size=1, location=location)
    obj = bpy.context.active_object
    obj.name = name
    for vertex in obj.data.vertices:
        vertex.co = vertex.co.x * size[0], vertex.co.y * size[1], (vertex.co.z + 0.5) * size[2]
    return paint(obj, colour)


def hills(name: str, centre: tuple[float, float], reach: float) -> Object:
    """Rolling land that sinks into the plain at its edges."""
    bpy.ops.mesh.primitive_grid_add(
        x_subdivisions=180, y_subdivisions=180, size=2 * reach, location=(*centre, 0)
    )
    obj = bpy.context.active_object
    obj.name = name
    for vertex in obj.data.vertices:
        x, y, _ = vertex.co
        waves = 12 + 7 * np.sin(x / 45) * np.cos(y / 55) + 3 * np.sin((x + 2 * y) / 60)
        out = min(np.hypot(x, y) / reach, 1)
        vertex.co.z = waves * (1 + 16 * out**6) * (1 - out**2) - 1
    obj.data.shade_smooth()
    return paint(obj, (0.12, 0.22, 0.08))


def knolls(name: str) -> Object:
    """Land that rolls on the scale of a few steps."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=120, y_subdivisions=120, size=30)
    obj = bpy.context.active_object
    obj.name = name
    for vertex in obj.data.vertices:
        vertex.co.z = 0.4 + 0.4 * np.cos(vertex.co.x / 1.6) * np.cos((vertex.co.y - 1) / 3)
    obj.data.shade_smooth()
    return paint(obj, (0.12, 0.22, 0.08))


def plant_trees(land: Object, clear_of: Object) -> None:
    """Firs that share one mesh, on some of the land's vertices."""
    bpy.ops.mesh.primitive_cone_add(vertices=7, radius1=2, depth=8)
    first = paint(bpy.context.active_object, (0.02, 0.09, 0.03))
    fir = first.data
    fir.transform(Matrix.Translation((0, 0, 3.5)))
    bpy.data.objects.remove(first)
    to_road = clear_of.matrix_world.inverted()
    for index in np.random.default_rng(1).choice(len(land.data.vertices), 500, replace=False):
        place = land.matrix_world @ land.data.vertices[index].co
        if not clear_of.closest_point_on_mesh(to_road @ place, distance=6)[0]:
            add("Fir", place, fir)


def racer() -> list[Object]:
    """The loose parts of a car that faces +Y, with its body first."""
    red, dark = (0.8, 0.05, 0.03), (0.015, 0.015, 0.015)
    parts = [
        box("Body", (1.4, 4.2, 0.45), red, (0, 0, 0.25)),
        box("Cockpit", (1, 1.4, 0.35), (0.05, 0.1, 0.15), (0, -0.1, 0.7)),
        box("Wing", (1.9, 0.45, 0.06), (0.9, 0.9, 0.9), (0, -1.9, 1.05)),
        box("Strut", (0.5, 0.2, 0.35), dark, (0, -1.9, 0.7)),
    ]
    for end, y in (("Front", 1.4), ("Rear", -1.4)):
        for side, x in (("Left", -0.95), ("Right", 0.95)):
            bpy.ops.mesh.primitive_cylinder_add(radius=0.4, depth=0.36, location=(x, y, 0.4))
            wheel = paint(bpy.context.active_object, dark)
            wheel.name = f"Wheel {end} {side}"
            wheel.data.transform(Matrix.Rotation(pi / 2, 4, "Y"))
            box("Spoke", (0.38, 0.1, 0.56), (0.8, 0.8, 0.8), (0, 0, -0.28)).parent = wheel
            parts.append(wheel)
    return parts


def select(*objects: Object) -> None:
    """Select only these, and make the first active."""
    bpy.context.view_layer.update()
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]
