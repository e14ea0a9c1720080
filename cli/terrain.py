"""The ground of the command line, from a mesh file."""

from __future__ import annotations

from pathlib import Path

import bpy
from bpy.types import Collection, Scene

from ..math import PathError

# Each is read as Blender's own importer reads it by default.
IMPORTERS = {
    ".glb": ("import_scene", "gltf"),
    ".gltf": ("import_scene", "gltf"),
    ".fbx": ("import_scene", "fbx"),
    ".obj": ("wm", "obj_import"),
    ".ply": ("wm", "ply_import"),
    ".stl": ("wm", "stl_import"),
}


def load(file: Path, scene: Scene) -> Collection:
    """Import the file into a collection of its own."""
    if file.suffix.lower() not in IMPORTERS:
        raise PathError(f"The ground must end in one of {', '.join(IMPORTERS)}, not '{file.name}'")
    if not file.is_file():
        raise PathError(f"There is no file '{file}' for the ground")
    if not file.stat().st_size:
        raise PathError(f"Blender cannot read the ground '{file.name}': the file is empty")
    group, name = IMPORTERS[file.suffix.lower()]
    before = set(bpy.data.objects)
    try:
        getattr(getattr(bpy.ops, group), name)(filepath=str(file.resolve()))
    except RuntimeError as error:
        cause = str(error).strip().splitlines()[0].removeprefix("Error: ")
        raise PathError(f"Blender cannot read the ground '{file.name}': {cause}") from error
    ground = bpy.data.collections.new(file.stem)
    scene.collection.children.link(ground)
    for obj in set(bpy.data.objects) - before:
        for home in obj.users_collection:
            home.objects.unlink(obj)
        ground.objects.link(obj)
        obj.select_set(False)
    return ground
