"""Scene frames and key time, which differ under Time Stretching.

Keys, and all our own frames, are in key time. The scene's range, its current frame and its
timeline markers are in scene frames.
"""

from __future__ import annotations

from math import ceil, floor

from bpy.types import Scene

# Stretching is a ratio of whole numbers up to 900, so nothing but rounding is this near a frame.
_ROUNDING = 1e-6


def fps(scene: Scene) -> float:
    return scene.render.fps / scene.render.fps_base


def stretch(scene: Scene) -> float:
    """The key time that passes in one scene frame."""
    return scene.render.frame_map_old / scene.render.frame_map_new


def now(scene: Scene) -> float:
    return (scene.frame_current + scene.frame_subframe) * stretch(scene)


def start(scene: Scene) -> float:
    return scene.frame_start * stretch(scene)


def covering(scene: Scene) -> tuple[int, int]:
    """The shortest range of whole key frames that covers the scene's."""
    return floor(start(scene) + _ROUNDING), ceil(scene.frame_end * stretch(scene) - _ROUNDING)


def inside(scene: Scene) -> tuple[int, int]:
    """The longest range of whole key frames that the scene's covers."""
    return ceil(start(scene) - _ROUNDING), floor(scene.frame_end * stretch(scene) + _ROUNDING)


def scene_frame(scene: Scene, key_time: float) -> int:
    """The first scene frame on which that key time has been reached."""
    return ceil(key_time / stretch(scene) - _ROUNDING)
