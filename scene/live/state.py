"""All that live updates remember between one and the next.

Objects are given by `session_uid`, and nothing here refers to Blender's data, which undo frees.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..blender.data_blocks import present_objects
from ..paths.geometry import Geometries
from ..paths.path_transform import PathMove
from .changes import Pending
from .cleanup import ReferenceCleaner
from .index import Index


@dataclass
class LiveState:
    # Whether we are making changes ourselves, which must trigger nothing.
    busy: bool = False
    # Whether no undo step will follow this work, as for a handler or timer in a window.
    late: bool = False
    # Counts the updates that may have changed anything of ours, for whoever caches drawings.
    revision: int = 0

    built_index: Index | None = None
    object_count: int = 0
    cleaner: ReferenceCleaner = field(default_factory=ReferenceCleaner)
    geometries: Geometries = field(default_factory=Geometries)
    # By scene: its frame rate, range and gravity when last seen.
    stages: dict[int, object] = field(default_factory=dict)
    # By scene: the settings of its rigid body world when last seen.
    physics: dict[int, object] = field(default_factory=dict)
    # By scene: our objects that depend on one which is not in the depsgraph.
    unreported: dict[int, set[int]] = field(default_factory=dict)
    # By scene: the edits that the frame change which is under way evaluates.
    pending: dict[int, Pending] = field(default_factory=dict)
    # Changes that Blender reported while we were busy.
    deferred: set[int] = field(default_factory=set)
    # Pairs of a stored signature that we cannot make again, and ours for the file as it was opened.
    accepted_signatures: set[tuple[str, str]] = field(default_factory=set)

    # What waits for the end of a drag, and how long each object's last update took.
    waiting: set[int] = field(default_factory=set)
    seconds: dict[int, float] = field(default_factory=dict)

    # The highest session_uid of any object, and a new copy of a waypoint with its original.
    newest: int = 0
    copied: tuple[int, int] | None = None
    # Whether a path has left Edit Mode with edits that its waypoints have yet to take.
    curve_edited: bool = False
    # The path that last lost a waypoint, whose panels stay while nothing is active.
    shortened: int = 0

    rewound: bool = False
    path_moves: deque[PathMove] = field(default_factory=lambda: deque(maxlen=256))
    # By path that has carried its waypoints: its matrix just before the undo that is under way.
    before_undo: dict[int, tuple[float, ...]] = field(default_factory=dict)

    @property
    def index(self) -> Index:
        """The index as last built. Safe to ask for while drawing."""
        if self.built_index is None:
            self.built_index = Index(present_objects())
        return self.built_index

    def reset(self) -> None:
        """Forget the file."""
        vars(self).update(vars(LiveState(revision=self.revision + 1)))

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Changes to settings inside this do not trigger updates."""
        was_busy, self.busy = self.busy, True
        try:
            yield
        finally:
            self.busy = was_busy

    @contextmanager
    def after_step(self, late: bool = True) -> Iterator[None]:
        was_late, self.late = self.late, late
        try:
            yield
        finally:
            self.late = was_late


state = LiveState()
