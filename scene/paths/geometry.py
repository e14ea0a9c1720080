"""A curve as a track in the world, and what is remembered of it between updates."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from bpy.types import Object

from ...math import ArcLength, Continuity, continuity
from ...math.arrays import Floats
from ...math.paths.track import Track
from .fingerprints import EditCounts
from .ground_cache import Grounds

_MOST_KEPT = 64
# A curve's session_uid, and the index of a spline.
Key = tuple[int, int]


@dataclass(frozen=True)
class Geometry:
    track: Track
    # The curve object's matrix that the track was measured under.
    matrix: Floats
    # Changes with anything that the track depends on, and not with the current frame.
    signature: str

    @cached_property
    def continuity(self) -> Continuity:
        return continuity(self.track.spline, precision=2.0**-24)

    @cached_property
    def exact_length(self) -> float:
        return ArcLength(self.track.spline).length

    def motion_since(self, curve: Object) -> Floats:
        """The matrix from the track to where the curve is on the current frame."""
        return np.array(curve.matrix_world) @ np.linalg.pinv(self.matrix)


@dataclass
class Geometries:
    """The geometries last read. They are plain numbers, so undo leaves nothing dangling."""

    kept: dict[Key, Geometry] = field(default_factory=dict)
    # Those of them whose curves have not changed since.
    current: set[Key] = field(default_factory=set)

    grounds: Grounds = field(default_factory=Grounds)
    edits: EditCounts = field(default_factory=EditCounts)

    def keep(self, key: Key, geometry: Geometry) -> None:
        if len(self.kept) >= _MOST_KEPT:
            self.kept.clear()
            self.current.clear()
        self.kept[key] = geometry
        self.current.add(key)

    def forget(self) -> None:
        """Note that anything may have changed."""
        self.kept.clear()
        self.current.clear()
        self.edits.add_unknown()

    def outdate(self, uids: set[int]) -> None:
        """Note that these objects may have changed."""
        self.current = {key for key in self.current if key[0] not in uids}
