"""A chain of bones whose joints all lie on the route."""

from __future__ import annotations

from ..arrays import Floats, unit
from ..motion.motion import Motion
from ..rotations import perpendicular


def place_chain(motion: Motion, rank: int, frames: Floats) -> tuple[list[Floats], list[Floats]]:
    """Place a chain on the route, each joint a bone's length (as a chord) behind the last.

    Returns the joints from the leading one back, and the up vector of each bone between two. Each
    has shape (frames, 3).
    """
    route, distances = motion.route, motion.route.joints_behind(motion.distance(frames, rank), rank)
    joints = [route.places(each).position for each in distances]
    lean = motion.plan.bank * motion.lean(rank)(frames) if motion.plan.bank else 0 * frames
    ups = []
    for link in range(len(joints) - 1):
        middle = motion.poses_at((distances[link] + distances[link + 1]) / 2, rank).leaning(lean)
        ups.append(perpendicular(middle.rolled_up(), unit(joints[link] - joints[link + 1])))
    return joints, ups
