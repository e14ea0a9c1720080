"""What takes keys."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from bpy.types import ID

from ..blender import rig
from ..blender.probes import SPACE, Query


@dataclass(frozen=True)
class Target:
    """`holder` is the struct whose properties are keyed: an object, camera data or a pose bone."""

    holder: Any

    @property
    def owner(self) -> Any:
        """The data-block whose action holds the keys."""
        return self.holder.id_data

    @property
    def prefix(self) -> str:
        return "" if isinstance(self.holder, ID) else self.holder.path_from_id()

    @property
    def group(self) -> str:
        """The channel group that Blender itself would key it in."""
        return self.holder.name if self.prefix else "Object Transforms"

    @property
    def rotation(self) -> str:
        """The name of the property that turns it."""
        return rig.rotation_property(self.holder)

    @property
    def space(self) -> Query:
        """What its location and rotation are relative to."""
        return Query(self.holder, SPACE)

    def data_path(self, name: str) -> str:
        """From the owner to one of the holder's properties."""
        return f"{self.prefix}.{name}" if self.prefix and name[0] != "[" else self.prefix + name
