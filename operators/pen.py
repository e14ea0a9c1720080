"""The mouse input of Draw Path: clicks, freehand strokes, and snapping to the ends of a path."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from bpy.types import Context
from mathutils import Vector

from ..math.arrays import Floats
from ..math.paths.data import PathData
from ..math.paths.sketch import Sketch
from .picking import Picker, Pointer

# In pixels, before the interface's scale: how near an end the mouse snaps, how far it moves
# before a click is a drag, how far between samples, and how far the curve may stray from those.
SNAP_RADIUS = 10
_DRAG_THRESHOLD = 8
_SAMPLE_SPACING = 3
_TOLERANCE = 4


@dataclass
class _Stroke:
    """From a press of the button to its release."""

    region: int
    mouse: Vector
    samples: list[Floats] = field(default_factory=list)
    tolerances: list[float] = field(default_factory=list)


class Pen:
    """The state of a drawing in progress. It holds no Blender data and changes nothing."""

    def __init__(self, context: Context, sketch: Sketch, extendable: PathData | None) -> None:
        """A first click on either end of the `extendable` path continues that path."""
        self.sketch, self._extendable = sketch, extendable
        self._picker, self._scale = Picker(context), context.preferences.system.ui_scale
        self._stroke: _Stroke | None = None
        # Where the next waypoint would go, and which of the `ends` that is.
        self._target: Floats | None = None
        self.snapped_end: int | None = None

    @property
    def is_down(self) -> bool:
        return self._stroke is not None

    @property
    def closes(self) -> bool:
        """Whether the mouse is on the first waypoint, with enough others to make a loop."""
        return (
            self.snapped_end is not None and len(self.sketch.positions) + self._sample_count() >= 3
        )

    def ends(self) -> Floats:
        """Return the snap targets: the first waypoint, or the ends of the extendable path."""
        placed = self.sketch.positions
        if len(placed) >= 3 or (
            self._stroke and self._sample_count() > 2 * SNAP_RADIUS / _SAMPLE_SPACING
        ):
            return placed[:1] if len(placed) else np.array(self._stroke.samples[:1])
        if self._extendable and not len(placed) and not self._stroke:
            return self._extendable.waypoints["position"][[-1, 0]]
        return placed[:0]

    def move(self, context: Context, pointer: Pointer | None, use_snap: bool) -> None:
        stroke = self._stroke
        if pointer is None or (stroke and stroke.region != pointer.region.as_pointer()):
            self._target = self.snapped_end = None
            return
        ends, placed = self.ends(), self.sketch.positions
        distances = [pointer.pixels_to(end) for end in ends]
        is_near = use_snap and min(distances, default=np.inf) <= SNAP_RADIUS * self._scale
        self.snapped_end = int(np.argmin(distances)) if is_near else None
        last = stroke.samples[-1] if stroke else placed[-1] if len(placed) else None
        if self.snapped_end is not None:
            self._target = ends[self.snapped_end]
        elif (
            not stroke
            and last is not None
            and pointer.pixels_to(last) < _DRAG_THRESHOLD * self._scale
        ):
            self._target = last
        else:
            self._target = self._picker.place(context, pointer, last)
        if stroke and self.snapped_end is None:
            spacing = _SAMPLE_SPACING if len(stroke.samples) > 1 else _DRAG_THRESHOLD
            if (pointer.mouse - stroke.mouse).length >= spacing * self._scale:
                self._add_sample(stroke, pointer, self._target)

    def clear_target(self) -> None:
        """Forget the place under the mouse, which a change of view has made stale."""
        self._target = self.snapped_end = None

    def press(self, pointer: Pointer) -> None:
        if self._target is None:
            return
        if self.snapped_end is not None and self._extendable and not len(self.sketch.positions):
            self.sketch = replace(
                self.sketch, base=self._extendable, at_start=self.snapped_end == 1
            )
            self.snapped_end = None
        self._stroke = _Stroke(pointer.region.as_pointer(), pointer.mouse)
        self._add_sample(self._stroke, pointer, self._target)

    def release(self) -> bool:
        """Keep the click or stroke, and return whether it closed the loop."""
        if self._stroke is None:
            return False
        drawn = self.provisional_sketch()
        has_closed = self.closes and drawn.closed
        self.sketch, self._stroke = drawn, None
        self.clear_target()
        return has_closed

    def undo(self) -> None:
        """Undo the current stroke, or else the last waypoint, or else the choice to extend."""
        if self._stroke:
            self._stroke = None
        elif len(self.sketch.points):
            self.sketch = replace(self.sketch, points=self.sketch.points[:-1])
        elif self._extendable:
            self.sketch = Sketch(closed=self.sketch.closed)
        self.clear_target()

    def provisional_sketch(self) -> Sketch:
        """Return the sketch as it would be after a click or release at the mouse's position."""
        sketch, stroke = self.sketch, self._stroke
        if stroke:
            samples, tolerances = list(stroke.samples), list(stroke.tolerances)
        elif self._target is not None:
            samples, tolerances = [self._target], [1.0]
        else:
            return sketch
        if self._target is not None and len(samples) > 1:  # A stroke ends exactly at the mouse.
            samples.append(self._target)
            tolerances.append(tolerances[-1])
        drawn = sketch.with_stroke(np.array(samples), np.array(tolerances))
        placed = drawn.positions
        if self.closes and len(placed) > 3 and np.array_equal(placed[0], placed[-1]):
            return replace(drawn, points=drawn.points[:-1], closed=True)
        return drawn

    def _sample_count(self) -> int:
        return len(self._stroke.samples) if self._stroke else 0

    def _add_sample(self, stroke: _Stroke, pointer: Pointer, place: Floats) -> None:
        stroke.mouse = pointer.mouse
        stroke.samples.append(place)
        stroke.tolerances.append(_TOLERANCE * self._scale * pointer.pixel_size(place))
