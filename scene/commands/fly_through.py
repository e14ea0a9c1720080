"""Making a camera that flies through a series of shots."""

from __future__ import annotations

from collections.abc import Iterable

import bpy
from bpy.types import Collection, Object, Scene

from ...math import PathError
from ...math.motion.plan import Plan
from ...math.paths.shape import Shape
from .. import live
from ..blender import clock, typed
from ..blender.data_blocks import require_local
from ..blender.sampler import Reach
from ..following.jobs import Inputs
from ..settings import links
from ..settings.access import is_follower
from . import create, following

SHOT = "Shot"
_EASE_SECONDS = 1.0


def unused_cameras(objects: Iterable[Object]) -> list[Object]:
    """The cameras among these that are on no path and follow none."""
    cameras = (obj for obj in objects if obj.type == "CAMERA" and not is_follower(obj))
    return [obj for obj in cameras if not live.state.index.paths_through(obj)]


def make(
    scene: Scene, collection: Collection, source: Object | list[Object]
) -> tuple[Object, list[str]]:
    """Make the scene's camera follow a path of shots, or a new one. Return it with notices."""
    require_local(scene)
    made: list[Object] = []
    try:
        if isinstance(source, list):
            made = create.from_selection(
                scene, collection, source, None, Shape("M_SPLINE"), "NAME", False
            )
        path = made[0] if isinstance(source, list) else source
        camera = _new_camera(links.objects_of(path), create.writable(collection, scene))
        made.append(camera)
        live.catch_up(scene, [path])
        with live.baking(scene, [camera]):
            reader = live.reader_of(scene, Reach.OWN_SCENE)
            notices = following.follow([camera], Inputs(path), _plan(scene), reader)
    except PathError:
        bpy.data.batch_remove([block for obj in made for block in (obj, typed.object_data(obj))])
        raise
    scene.camera = camera
    return camera, notices


def _plan(scene: Scene) -> Plan:
    first, last = clock.inside(scene)
    ease = min(_EASE_SECONDS, max(last - first, 0) / clock.fps(scene) / 4)
    return Plan(
        frame_start=first,
        frame_end=last,
        ease_in=ease,
        ease_out=ease,
        use_holds=True,
        orientation="WAYPOINTS",
    )


def _new_camera(shots: list[Object], collection: Collection) -> Object:
    data = bpy.data.cameras.new("Fly-Through")
    cameras = [typed.camera_data(obj) for obj in shots]
    data.clip_start = min(each.clip_start for each in cameras)
    data.clip_end = max(each.clip_end for each in cameras)
    typed.depth_of_field(data).use_dof = any(typed.depth_of_field(each).use_dof for each in cameras)
    camera = bpy.data.objects.new("Fly-Through", data)
    collection.objects.link(camera)
    return camera
