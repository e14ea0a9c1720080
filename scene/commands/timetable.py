"""When a follower reaches the waypoints of its path."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from bpy.types import Object, Scene

from ...math import PathError
from ...math.arrays import Floats
from ...math.motion.trace import reached_on
from .. import live
from ..blender import clock
from ..blender.sampler import Reach
from ..following.trajectories import trajectory_of
from ..settings.access import path_settings


def frames_reached(
    path: Object, follower: Object | None, scene: Scene, reach: Reach, as_arrivals: bool = False
) -> Floats:
    """The frame on which each waypoint is first reached, or NaN.

    With no follower, or one that cannot move, it is as if the path were run over the scene's range.
    """
    reader = live.reader_of(scene, reach)
    if follower is not None:
        with suppress(PathError):
            return reached_on(trajectory_of(live.job_of(follower), reader).motion, as_arrivals)
    count = len(path_settings(path).waypoints)
    with suppress(PathError):
        arc = reader.geometry_to_follow(path, 0).track.arc
        return np.interp(arc.joints[:count], (0, arc.length), clock.inside(scene))
    return np.full(count, np.nan)
