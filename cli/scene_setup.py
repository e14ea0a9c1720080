"""The scene that the command line builds round a path."""

from __future__ import annotations

import bpy
import numpy as np
from bpy.types import Mesh, Object, Scene
from mathutils import Euler, Vector

from ..formats.placement import centre_of
from ..math import PathError
from ..math.arrays import Floats, norm
from ..math.motion.motion import LAST_FRAME
from ..scene.blender import typed

# A dart that points along +Y, one unit long.
_DART = [(0, 0.5, 0), (-0.25, -0.5, 0), (0.25, -0.5, 0), (0, -0.5, 0.25)]
_DART_FACES = [(0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3)]
_OVERVIEW = Euler((0.9, 0, 0.5))


def empty_scene(fps: float, first_frame: int) -> Scene:
    if not 0.1 <= fps <= 1000:
        raise PathError("--fps must be between 0.1 and 1000")
    if not 0 <= first_frame < LAST_FRAME:
        raise PathError(f"--frame-start must be between 0 and {LAST_FRAME - 1:,}")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = typed.scene_of(bpy.context)
    scene.render.fps = int(np.ceil(fps))
    # The base is a float32. Rounded down, it would add a frame to a trip of whole frames.
    base = np.float32(scene.render.fps / fps)
    if float(base) < scene.render.fps / fps:
        base = np.nextafter(base, np.float32(np.inf))
    scene.render.fps_base = float(base)
    scene.frame_start = scene.frame_current = first_frame
    return scene


def new_follower(scene: Scene, camera: bool, size: float) -> Object:
    data = (bpy.data.cameras if camera else bpy.data.meshes).new("Follower")
    if isinstance(data, Mesh):
        data.from_pydata((np.array(_DART) * size).tolist(), [], _DART_FACES)
    obj = bpy.data.objects.new("Follower", data)
    scene.collection.objects.link(obj)
    return obj


def add_camera_and_light(scene: Scene, points: Floats, follower: Object) -> None:
    """Add a light and a camera, and aim the viewports, so that the file opens ready to play."""
    centre = Vector(centre_of(points).tolist())
    distance = 1.8 * float(norm(np.ptp(points, axis=0)))
    far = max(1000.0, 4 * distance)
    scene.collection.objects.link(bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN")))
    scene.camera = follower
    if follower.type != "CAMERA":
        scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
        scene.camera.rotation_euler = _OVERVIEW
        scene.camera.location = centre + _OVERVIEW.to_quaternion() @ Vector((0, 0, distance))
        scene.collection.objects.link(scene.camera)
    typed.camera_data(scene.camera).clip_end = far
    spaces = [
        typed.as_viewport(area.spaces[0])
        for screen in bpy.data.screens
        for area in screen.areas
        if area.type == "VIEW_3D"
    ]
    for space in spaces:
        space.clip_start, space.clip_end = far / 1e5, far
        if view := space.region_3d:
            view.view_location, view.view_distance = centre, distance
    layer = typed.view_layer_of(bpy.context)
    layer.update()
    layer.objects.active = follower
    follower.select_set(True)
