"""The table of files that the command line writes."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from io import StringIO
from pathlib import Path

import addon_utils
import bpy
from bpy.types import Object, Scene

from ..formats import motion_csv, path_json
from ..formats.catalog import Imported
from ..formats.output import replacing
from ..math import PathError
from ..scene import live
from ..scene.blender import typed
from ..scene.commands import playback
from . import glb, scene_setup


@dataclass(frozen=True)
class Baked:
    scene: Scene
    path: Object
    imported: Imported
    follower: Object
    axes: str


def _write_path(file: Path, baked: Baked) -> None:
    data, clock = live.reader_of(baked.scene).path_data(baked.path), playback.clock_of(baked.scene)
    path_json.write_path(file, baked.imported.name, data, clock, baked.axes)


def _write_motion(file: Path, baked: Baked) -> None:
    trace = playback.trace(baked.follower, baked.scene, None)
    clock = playback.scene_clock_of(baked.scene)
    motion_csv.write_motion(file, baked.follower.name, trace, clock, baked.axes)


def _write_scene(save: Callable[[str], None], file: Path, baked: Baked) -> None:
    scene_setup.add_camera_and_light(
        baked.scene, baked.imported.path.waypoints["position"], baked.follower
    )
    try:
        with replacing(file) as scratch, redirect_stdout(StringIO()):  # It would name the scratch.
            save(str(scratch))
    except RuntimeError as error:
        raise PathError(f"Blender could not write {file.name}: {error}") from error


def _save_blend(file: str) -> None:
    bpy.ops.wm.save_as_mainfile(filepath=file, copy=True, relative_remap=False)


def _save_glb(file: str) -> None:
    _select_for_export()
    addon_utils.enable("io_scene_gltf2")
    bpy.ops.export_scene.gltf(
        filepath=file,
        use_selection=True,
        export_cameras=True,
        export_animation_mode="SCENE",
        export_anim_scene_split_object=False,
    )
    scene = typed.scene_of(bpy.context)
    if scene.render.fps_base != 1:
        frames = scene.frame_end - scene.frame_start
        glb.set_duration(Path(file), frames / playback.clock_of(scene).fps)


def _save_fbx(file: str) -> None:
    _select_for_export()
    addon_utils.enable("io_scene_fbx")
    bpy.ops.export_scene.fbx(
        filepath=file,
        use_selection=True,
        bake_anim_simplify_factor=0,
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
    )


def _select_for_export() -> None:
    for obj in typed.scene_of(bpy.context).objects:
        obj.select_set(obj.type == "MESH" or obj.animation_data is not None)


WRITERS: dict[str, Callable[[Path, Baked], None]] = {
    ".blend": partial(_write_scene, _save_blend),
    ".glb": partial(_write_scene, _save_glb),
    ".fbx": partial(_write_scene, _save_fbx),
    ".csv": _write_motion,
    ".json": _write_path,
}
