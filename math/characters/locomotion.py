"""Playing a cycle by distance, with an idle where the walker stands and its feet planted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, dot, hann_smoothed, norm, runs_of, smoothstep, transform_vectors
from ..errors import PathError
from ..motion.motion import Motion
from ..motion.reversals import first_reversing
from ..rotations import from_quaternions, to_quaternions
from .clips import STEPS, Clip
from .foot_planting import FootCorrections, Walker
from .gaits import Footfall, Gait
from .skeleton_poses import Pose, nlerp

# Seconds that it takes to go into the idle, or out of it.
_IDLE_BLEND_SECONDS = 0.6
# The hips sink rather than let a leg get straighter than this, unless the cycle has it so.
_MAX_LEG_EXTENSION = 0.97
# A foot that steps into the idle is lifted by up to this share of its leg.
_STEP_HEIGHT = 0.12


@dataclass(frozen=True)
class WalkResult:
    pose: Pose
    stride: float


def walk(
    motion: Motion,
    rank: int,
    gait: Gait,
    idle: Clip | None,
    scale: float,
    frames: Floats,
    pelvis: int | None,
) -> WalkResult:
    """The walker's pose on each frame, and the stride that it takes.

    `scale` is the armature's in the world. `pelvis` may sink for a foot to reach its place.
    """
    route, plan = motion.route, motion.plan
    if route.backs_up:
        raise PathError(
            "A walker cannot back up: switch off Reverses on waypoint "
            f"{first_reversing(route.track)}"
        )
    stride = plan.stride or gait.stride * scale
    if route.closed:
        stride = route.span / max(round(route.span / stride), 1)
    start = motion.distance(np.array([float(motion.frame_range(rank)[0])]), rank)[0]
    walker = Walker(gait, motion, rank, scale, stride, float(start))
    phases = walker.phase(motion.distance(frames, rank))
    idle_weights = _idle_weights(motion, rank, frames) if idle else np.zeros(len(frames))
    blend = (idle, frames / idle.frames, smoothstep(idle_weights)) if idle else None
    pose = Pose(gait.skeleton, gait.clip, phases, blend)
    if plan.plant_feet and gait.footfalls:
        idle_pose = Pose(gait.skeleton, *blend[:2]) if blend and idle_weights.any() else None
        _plant_feet(walker, pose, phases, idle_pose, idle_weights, pelvis)
    return WalkResult(pose, stride)


def pelvis_of(gait: Gait, left_out: list[int]) -> int | None:
    """A bone that carries all the hips and none of the IK controls."""
    skeleton, legs = gait.skeleton, [fall.leg for fall in gait.footfalls]
    above = [set(skeleton.lineage(leg.hip)[1:]) for leg in legs] or [set()]
    held = {b for leg in legs if leg.control is not None for b in skeleton.lineage(leg.control)}
    free = [b for b in set.intersection(*above) - held - set(left_out) if skeleton.moves_freely[b]]
    keyed = [bone for bone in free if bone in gait.clip.locations]
    return max(keyed) if keyed else min(free, default=None)


def _idle_weights(motion: Motion, rank: int, frames: Floats) -> Floats:
    """The weight of the idle on each frame: 0 while moving, and ramping to 1 within each stop."""
    times = np.arange(np.floor(frames[0]) - 1, frames[-1] + 2, 0.25)
    moves = np.abs(np.diff(motion.distance(times, rank))) > 1e-9 * motion.route.length
    times[0], times[-1], idle_weights = -np.inf, np.inf, np.zeros(len(frames))
    for start, end in times[runs_of(~moves)].tolist():
        rows = slice(*np.searchsorted(frames, [start, end]))
        inside = np.minimum(frames[rows] - start, end - frames[rows])
        seconds = (end - start) / motion.stage.fps
        if seconds > _IDLE_BLEND_SECONDS / 2:  # A shorter stop is only a hesitation.
            idle_weights[rows] = np.minimum(
                inside / motion.stage.fps / min(_IDLE_BLEND_SECONDS, seconds / 2.2), 1
            )
    return idle_weights


def _plant_feet(
    walker: Walker,
    pose: Pose,
    phases: Floats,
    idle_pose: Pose | None,
    idle_weights: Floats,
    pelvis: int | None,
) -> None:
    gait, corrections = walker.gait, FootCorrections(walker, phases)
    walking = Pose(gait.skeleton, gait.clip, phases) if idle_pose else pose
    depth, targets = corrections.at(_pelvis_drops(gait, corrections), phases), []
    for fall, table in zip(gait.footfalls, corrections.changes, strict=True):
        leg, changes = fall.leg, corrections.at(table, phases)
        ankle = walking.head(leg.ankle) + changes[:, :3]
        turn = np.column_stack(
            [np.sqrt(np.maximum(1 - norm(changes[:, 3:]) ** 2, 0)), changes[:, 3:]]
        )
        axes = from_quaternions(turn) @ walking.axes(leg.ankle)
        if idle_pose:
            ankle, axes = _step_into_idle(
                walker, fall, phases, (ankle, axes), idle_pose, idle_weights
            )
        targets.append((leg, ankle, axes @ pose.axes(leg.ankle).swapaxes(1, 2)))
    if idle_pose:
        drops = [
            _hip_drop(gait, leg.length, pose.head(leg.hip), pose.head(leg.ankle), to)
            for leg, to, _ in targets
        ]
        depth += smoothstep(idle_weights) * (np.max(drops, axis=0) - depth)
    pelvis_offset = -depth[:, None] * gait.up * (pelvis is not None)
    if pelvis is not None:
        pose.move(pelvis, pelvis_offset)
    for leg, ankle, turn in targets:
        pose.place_foot(leg, ankle, turn, pelvis_offset)


def _hip_drop(gait: Gait, length: float, hip: Floats, ankle: Floats, target: Floats) -> Floats:
    """How far a hip must drop for its leg to reach a target, by Pythagoras."""
    longest, height = (
        np.maximum(norm(ankle - hip), _MAX_LEG_EXTENSION * length),
        dot(hip - target, gait.up),
    )
    across = np.minimum(norm(hip - target) ** 2 - height**2, 0.8 * longest**2)
    return np.maximum(height - np.sqrt(longest**2 - across), 0)


def _pelvis_drops(gait: Gait, corrections: FootCorrections) -> Floats:
    """How far the pelvis drops along the route: a moving maximum over all legs, then smoothed."""
    drops = []
    for fall, changes in zip(gait.footfalls, corrections.changes, strict=True):
        hip, ankle = corrections.in_cycle(fall.leg.hip), corrections.in_cycle(fall.leg.ankle)
        drops.append(_hip_drop(gait, fall.leg.length, hip, ankle, ankle + changes[:, :3]))
    reach = STEPS // 8
    padded = np.pad(np.max(drops, axis=0), 2 * reach, "edge")
    widest = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1).max(axis=1)
    return hann_smoothed(widest, reach - 1)[1:-1]


def _step_into_idle(
    walker: Walker,
    fall: Footfall,
    phases: Floats,
    walking: tuple[Floats, Floats],
    idle_pose: Pose,
    idle_weights: Floats,
) -> tuple[Floats, Floats]:
    """The ankle and its axes, as the foot steps from its place in the walk to that in the idle.

    Feet that land together in the walk step together, before or after the others.
    """
    gait, leg, body = walker.gait, fall.leg, walker.body(phases)
    ankle = idle_pose.head(leg.ankle)
    floor, axes = body.floor_under(ankle)
    tilt = body.axes.swapaxes(1, 2) @ axes
    ankle = body.to_local(floor) + dot(ankle, gait.up)[:, None] * transform_vectors(tilt, gait.up)

    is_late = 0.25 < (fall.first - gait.footfalls[0].first) / STEPS % 1 < 0.75
    time = np.clip(2 * idle_weights - is_late, 0, 1)[:, None]
    share, offset = smoothstep((time - 0.15) / 0.7), ankle - walking[0]
    lift = np.minimum(_STEP_HEIGHT * leg.length, norm(offset))[:, None] * np.sin(np.pi * time)
    turns = to_quaternions(walking[1]), to_quaternions(tilt @ idle_pose.axes(leg.ankle))
    return walking[0] + share * offset + lift * gait.up, from_quaternions(nlerp(*turns, share))
