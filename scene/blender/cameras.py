"""What a camera sees, in terms that carry over to a camera with another sensor."""

from __future__ import annotations

import bpy
from bpy.types import Camera, Scene

from . import typed

# Waypoints hold focal lengths for a sensor of this width, which is Blender's default.
FULL_FRAME = 36.0


def aspect(scene: Scene) -> float:
    render = scene.render
    return (
        render.resolution_x * render.pixel_aspect_x / (render.resolution_y * render.pixel_aspect_y)
    )


def crop_factor(camera: Camera, scene: Scene) -> float:
    """Return the factor from its focal length to the full-frame one with the same field of view."""
    if camera.sensor_fit == "VERTICAL":
        return FULL_FRAME / (camera.sensor_height * max(1.0, aspect(scene)))
    is_tall = camera.sensor_fit == "HORIZONTAL" and aspect(scene) < 1
    return FULL_FRAME / camera.sensor_width * (aspect(scene) if is_tall else 1.0)


def has_focus(camera: Camera) -> bool:
    """Whether its depth of field is on, or has been set up."""
    dof, defaults = typed.depth_of_field(camera), bpy.types.CameraDOFSettings.bl_rna.properties
    names = ("focus_distance", "aperture_fstop")
    return dof.use_dof or any(getattr(dof, name) != defaults[name].default for name in names)  # type: ignore[attr-defined]
