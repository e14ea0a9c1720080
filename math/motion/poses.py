"""Where a follower is and how it is turned, at many moments at once."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, nearest_valid, norm, transform, transform_vectors, unit
from ..curves.up_vectors import UprightFrames, rolled
from ..errors import PathError
from ..rotations import aim, axis_of, perpendicular


@dataclass(frozen=True)
class Poses:
    """Positions, with the lane's `u` at each, and how the follower is turned there.

    That is given by unit vectors `forward` and `up`, or by whole rotation matrices `turned`, or
    not at all. `roll` is still to be applied, about the forward direction.
    """

    position: Floats
    u: Floats
    forward: Floats | None = None
    up: Floats | None = None
    turned: Floats | None = None
    roll: Floats | None = None
    # The shot clock, if the rotations are those of the waypoints.
    shot: Floats | None = None

    def leaning(self, angles: Floats) -> Poses:
        return replace(self, roll=angles if self.roll is None else self.roll + angles)

    def with_axes(self, forward_axis: str, up_axis: str) -> Poses:
        """Restate whole rotations by the follower's own two axes."""
        if self.turned is None:
            return self
        forward, up = axis_of(self.turned, forward_axis), axis_of(self.turned, up_axis)
        return replace(self, forward=forward, up=up, turned=None)

    def transformed(self, matrices: Floats) -> Poses:
        """In another space. Under uneven scale the forward direction is the one kept exact."""
        moved = replace(self, position=transform(matrices, self.position))
        if self.forward is None or self.up is None:
            return moved
        forward = unit(transform_vectors(matrices, self.forward))
        up = perpendicular(transform_vectors(matrices, self.rolled_up()), forward)
        return replace(moved, forward=forward, up=up, roll=None)

    def looking_at(self, targets: Floats, frames: Floats) -> Poses:
        """Face `targets`, upright. `frames` must be sorted."""
        sight = targets - self.position
        apart = norm(sight) > 1e-9 * np.abs(self.position).max()
        if not apart.any():
            raise PathError("The Target is where the follower is, so there is nothing to look at")
        forward = unit(sight)[nearest_valid(apart)]
        up = UprightFrames(frames, forward, closed=False, loops=False).up(frames, forward)
        return replace(self, forward=forward, up=up)

    def rolled_up(self) -> Floats:
        assert self.forward is not None and self.up is not None
        return self.up if self.roll is None else rolled(self.up, self.forward, self.roll)

    def matrices(self, forward_axis: str, up_axis: str) -> Floats | None:
        if self.forward is None:
            return None
        return aim(self.forward, self.rolled_up(), forward_axis, up_axis)
