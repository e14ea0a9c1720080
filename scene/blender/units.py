"""The scene's unit of length, and its gravity in that unit."""

import numpy as np
from bpy.types import Scene


def metre(scene: Scene) -> float:
    """The length of one metre in the scene's units."""
    return 1 / scene.unit_settings.scale_length


def gravity(scene: Scene) -> tuple[float, ...]:
    """Blender does not scale its default with Unit Scale, so that is taken to be in metres."""
    is_untouched = np.allclose(scene.gravity[:], (0, 0, -9.81), rtol=0, atol=1e-5)
    return tuple(each * (metre(scene) if is_untouched else 1.0) for each in scene.gravity[:])
