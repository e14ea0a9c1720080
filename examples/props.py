"""Plain shapes, colours, light and cameras for the example scenes."""

from typing import Any

import bpy
from bpy.types import Object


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


def select(*objects: Object) -> None:
    """The first becomes active."""
    bpy.context.view_layer.update()
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]
