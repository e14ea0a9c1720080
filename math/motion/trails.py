"""The line that a moving point leaves, and how much of it shows at each moment."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, float32_spacing, norm, running_total, unit
from ..errors import PathError
from ..progress import tracked

MAX_POINTS = 500_000
# In metres, how far the tip may stray where it is checked. The rest of a millimetre is margin.
_TOLERANCE = 5e-4
_CHECK_FRACTIONS = np.array([0.25, 0.5, 0.75])
# A frame is halved at most this often. Blender takes keys that are much nearer for one.
_MAX_BISECTIONS = 10
# Blender merges points that all but coincide, which would shift every share after them.
_MERGE_DISTANCE = 1e-4
# A shorter step is drawn, however sudden it is.
_MIN_JUMP = 0.01


@dataclass(frozen=True)
class TrailLine:
    """A trail's polyline, and how far it has been drawn on each frame.

    A share of it counts points, not length, from 0 at the first to 1 at the last.
    """

    points: Floats
    # 1, or 0 at both ends of a jump, so that nothing shows across it.
    radii: Floats
    frames: Floats
    # The point that has been reached on each of the frames.
    reached: Ints

    def tip(self) -> tuple[Floats, Floats]:
        """Frames, and the share at which the line ends on each."""
        return self.frames, self.reached / max(len(self.points) - 1, 1)

    def tail(self, length: float) -> tuple[Floats, Floats]:
        """Frames, and the share at which it starts if it is this long. 0 is the whole line."""
        if not length:
            return self.frames[:1], np.zeros(1)
        steps = norm(np.diff(self.points, axis=0)) * (self.radii[1:] + self.radii[:-1] > 0)
        along = running_total(steps)
        passing = np.interp(along + length, along[self.reached], self.frames)
        frames = np.union1d(
            self.frames, np.round(passing * 2**_MAX_BISECTIONS) / 2**_MAX_BISECTIONS
        )
        behind = np.interp(frames, self.frames, along[self.reached]) - length
        return frames, np.interp(behind, along, np.linspace(0, 1, len(along)))


def trace(
    place_at: Callable[[Floats], Floats], first: int, last: int, metre: float = 1.0
) -> TrailLine:
    """Follow a point from one frame to another. `place_at` is given sorted frames."""
    frames, places, jumps = _sample(place_at, first, last, metre)
    points, radii, reached = [places[0]], [1.0], [0]

    def add(point: Floats, radius: float) -> None:
        if np.abs(np.float32(point) - np.float32(points[-1])).max() > _MERGE_DISTANCE:
            points.append(point)
            radii.append(radius)

    for place, is_jump in zip(places[1:], jumps, strict=True):
        if is_jump:
            offset = 3 * _MERGE_DISTANCE * unit(place - points[-1])
            add(points[-1] + offset, 0.0)
            add(place - offset, 0.0)
        add(place, 1.0)
        reached.append(len(points) - 1)
    return TrailLine(np.array(points), np.array(radii), frames, np.array(reached))


def _sample(
    place_at: Callable[[Floats], Floats], first: int, last: int, metre: float
) -> tuple[Floats, Floats, Bools]:
    """Sample by adaptive bisection, until linear interpolation in time is within the tolerance.

    Returns the frames, the positions, and which steps between them are jumps.
    """
    frames = np.arange(first, last + 1.0)
    places, spans = place_at(frames), np.arange(last - first)
    # Far from the origin, the keys themselves are no more exact than float32.
    tolerance = max(_TOLERANCE * metre, 2 * float32_spacing(np.abs(places).max()))
    for depth in tracked(range(_MAX_BISECTIONS + 1), share=0.9):
        if len(frames) > MAX_POINTS:
            raise PathError(f"The trail would have over {MAX_POINTS:,} points: shorten the motion")
        if not len(spans):
            break
        moments = frames[spans, None] + _CHECK_FRACTIONS / 2**depth
        found = place_at(moments.ravel()).reshape(len(spans), -1, 3)
        chords = places[spans + 1] - places[spans]
        even = places[spans, None] + _CHECK_FRACTIONS[:, None] * chords[:, None]
        errors = norm(found - even).max(axis=1)
        if depth == _MAX_BISECTIONS:
            spans = spans[(errors > 0.4 * norm(chords)) & (norm(chords) > _MIN_JUMP * metre)]
            break
        missed = errors > tolerance
        spans = spans[missed]
        frames = np.insert(frames, spans + 1, moments[missed, 1])
        places = np.insert(places, spans + 1, found[missed, 1], axis=0)
        spans = ((spans + np.arange(len(spans)))[:, None] + np.arange(2)).ravel()
    return frames, places, np.isin(np.arange(len(frames) - 1), spans)
