"""A skeleton, and an action on it as tables over one cycle."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, dot, norm, transform
from ..errors import PathError

# A cycle is sampled in this many steps.
STEPS = 96
# Shares of the skeleton's size: a smaller gap between an action's ends is none, and a larger one
# that the whole body has is root motion.
_SEAM_TOLERANCE, _MIN_ROOT_MOTION = 0.01, 0.08


@dataclass(frozen=True)
class Solver:
    """An IK constraint, by the indices of its chain's ends and of its target."""

    root: int
    tip: int
    target: int


@dataclass(frozen=True)
class Skeleton:
    """Parents come before their children, and a root's is -1."""

    names: tuple[str, ...]
    parents: tuple[int, ...]
    # The matrices at rest, in the armature.
    rest: Floats
    lengths: Floats
    deforms: Bools
    # Whether no constraint has a say, and whether its location is its own too.
    turns_freely: Bools
    moves_freely: Bools
    inherits_rotation: Bools
    has_local_location: Bools
    solvers: tuple[Solver, ...] = ()

    def lineage(self, bone: int) -> list[int]:
        """The bone, its parent, and so on up."""
        return [] if bone < 0 else [bone, *self.lineage(self.parents[bone])]

    def below(self, bone: int) -> list[int]:
        """The bone and its descendants."""
        found = [bone]
        for each in range(bone + 1, len(self.parents)):
            if self.parents[each] in found:
                found.append(each)
        return found


@dataclass(frozen=True)
class Clip:
    """Each table has `STEPS` + 1 rows, from the first frame to the last."""

    name: str
    frames: float
    # The bones' matrices in the armature, with their constraints.
    poses: Floats
    # The channels that it keys. The first two are by bone, and `turns` are quaternions.
    locations: dict[int, Floats]
    turns: dict[int, Floats]
    others: dict[str, Floats]
    # The root motion of one cycle, which is taken out of the tables.
    drift: Floats | None = None

    @property
    def heads(self) -> Floats:
        return self.poses[..., :3, 3]

    def mapped(self, change: Callable[[Floats], Floats]) -> Clip:
        return replace(
            self,
            poses=change(self.poses),
            locations={bone: change(each) for bone, each in self.locations.items()},
            turns={bone: change(each) for bone, each in self.turns.items()},
            others={name: change(each) for name, each in self.others.items()},
        )


def at_phase(table: Floats, phase: Floats) -> Floats:
    """Interpolate a table linearly at phases that repeat with a period of 1."""
    return interpolate_rows(table, phase % 1 * STEPS)


def interpolate_rows(table: Floats, rows: Floats) -> Floats:
    first = np.clip(rows.astype(np.intp), 0, len(table) - 2)
    share = (rows - first).reshape(-1, *[1] * (table.ndim - 1))
    return table[first] * (1 - share) + table[first + 1] * share


def looped(clip: Clip, skeleton: Skeleton) -> Clip:
    """Make the clip loop in place: remove its root motion, and make its last pose its first.

    A clip that stops one frame short of its first pose is lengthened by that frame.
    """
    tails = transform(clip.poses, np.outer(skeleton.lengths, (0, 1, 0)))
    points = np.concatenate([clip.heads, tails], axis=1)
    size, gaps = float(np.ptp(points[0], axis=0).max()), points[-1] - points[0]
    drift = np.median(gaps, axis=0)
    has_root_motion = norm(drift) > _MIN_ROOT_MOTION * size
    gap = float(np.minimum(norm(gaps), norm(gaps - drift * has_root_motion)).max())
    if gap > _SEAM_TOLERANCE * size:
        if gap > 1.5 * norm(np.diff(points, axis=0)).max() * STEPS / max(clip.frames, 4):
            raise PathError(
                f"The action '{clip.name}' does not loop: its last pose is not its first"
            )
        if not has_root_motion:
            clip = replace(
                clip.mapped(lambda t: _one_frame_longer(t, clip.frames)), frames=clip.frames + 1
            )
    # A quaternion may come round as its own negative, which is no gap.
    flips = {bone: dot(each[0], each[-1]) < 0 for bone, each in clip.turns.items()}
    closed = clip.mapped(_without_linear_drift)
    turns = {bone: clip.turns[bone] if flips[bone] else each for bone, each in closed.turns.items()}
    return replace(closed, turns=turns, drift=drift if has_root_motion else None)


def _without_linear_drift(table: Floats) -> Floats:
    return table - np.multiply.outer(np.linspace(0, 1, len(table)), table[-1] - table[0])


def _one_frame_longer(table: Floats, frames: float) -> Floats:
    rows = np.interp(
        np.linspace(0, frames + 1, STEPS + 1), [0, frames, frames + 1], [0, STEPS, STEPS + 1]
    )
    return interpolate_rows(np.concatenate([table, table[:1]]), rows)
