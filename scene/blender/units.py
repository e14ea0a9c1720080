"""The scene's unit of length."""

from bpy.types import Scene


def metre(scene: Scene) -> float:
    """The length of one metre in the scene's units."""
    return 1 / scene.unit_settings.scale_length
