"""Converting between the conventions of files and of scenes: axes, and seconds or frames."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..math.arrays import Floats
from ..math.modes import Mode, Modes
from ..math.paths.channels import VECTORS, Waypoints
from ..math.rotations import from_quaternions, to_quaternions


@dataclass(frozen=True)
class Convention(Mode):
    # From Blender's (x, y, z) to the file's.
    matrix: Floats


FILE_AXES = Modes(
    "axes",
    Convention("BLENDER", 0, "Blender", "Use Z up: (x, y, z)", np.eye(3)),
    Convention(
        "GLTF",
        1,
        "glTF, Godot",
        "Use Y up, right-handed: Blender's (x, z, -y)",
        np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    ),
    Convention(
        "UNITY",
        2,
        "Unity",
        "Use Y up, left-handed, as after the default FBX export: Blender's (-x, z, -y)",
        np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    ),
)


@dataclass(frozen=True)
class Clock:
    """Second 0 of a file is `first_frame` of the scene."""

    fps: float = 24.0
    first_frame: float = 1.0

    def frames(self, seconds: Floats) -> Floats:
        return self.first_frame + seconds * self.fps

    def seconds(self, frames: Floats) -> Floats:
        return (frames - self.first_frame) / self.fps


class Axes:
    """Converts from Blender's axes to the named ones, or back if `reading`."""

    def __init__(self, name: str, reading: bool = False) -> None:
        matrix = FILE_AXES[name].matrix
        self._matrix = matrix.T if reading else matrix
        # A mirror turns right-handed rotations into left-handed ones.
        self.handedness = round(np.linalg.det(self._matrix))
        # Everywhere, a camera has X to its right and Y up. Its own axes are not converted.
        camera = np.diag([1.0, 1.0, self.handedness]) @ matrix
        self._camera = camera.T if reading else camera

    def vectors(self, values: Floats) -> Floats:
        return values @ self._matrix.T + 0.0

    def quaternions(self, values: Floats) -> Floats:
        """Convert rotations: both the world's axes and the object's own, as exporters do."""
        return np.column_stack([values[:, 0], self.handedness * self.vectors(values[:, 1:])])

    def cameras(self, values: Floats) -> Floats:
        """Turn a camera's or a light's quaternions, in Blender's axes, to keep its view.

        This comes before `quaternions` when writing, and after it when reading.
        """
        if (self._camera == np.eye(3)).all():
            return values
        return to_quaternions(from_quaternions(values) @ self._camera)

    def waypoints(self, rows: Waypoints) -> Waypoints:
        rows = rows.copy()
        for name in ("position", *VECTORS):
            rows[name] = self.vectors(rows[name])
        rows["rotation"] = self.quaternions(rows["rotation"])
        rows["roll"] = self.handedness * rows["roll"] + 0.0
        return rows
