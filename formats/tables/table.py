"""The tables of points that the readers return."""

from __future__ import annotations

from dataclasses import dataclass

from ...math.arrays import Floats
from ..unity.clip import Clip


@dataclass(frozen=True)
class PointTable:
    positions: Floats  # (n, 3) metres, finite, n >= 2
    names: list[str] | None
    times: Floats | None  # (n,) seconds since the first row, never decreasing
    rolls: Floats | None  # (n,) radians
    rotations: Floats | None  # (n, 4) unit quaternions: w, x, y, z
    widths: Floats | None  # (n, 2) from the centre line to the left edge, then to the right
    notes: tuple[str, ...]  # what was converted or assumed, for the user


@dataclass(frozen=True)
class FrameTable(PointTable):
    """A table that is timed by frame numbers."""

    frames: Floats


@dataclass(frozen=True)
class PlacedTable(PointTable):
    """Points of a format that fixes its own axes. They are already in Blender's."""


@dataclass(frozen=True)
class BankedTable(PlacedTable):
    """A track whose rotations take +Z to its up vector."""


@dataclass(frozen=True)
class ClipTable(PlacedTable):
    """The keys of an animation."""

    clip: Clip
