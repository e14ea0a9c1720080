"""Computing the keys of followers. Nothing here writes to the scene."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.types import Object

from ...math import PathError
from ...math.arrays import STORABLE, Floats, Ints, finite, norm, transform_vectors
from ...math.motion.keys import (
    COARSE_STEP,
    EXACT_STEP,
    Keys,
    Measure,
    every_frame,
    frames_to_sample,
    thin,
    zero_outside,
)
from ...math.motion.motion import Motion
from ...math.rotations import angle_apart, to_channels
from ..blender import curves, keys, rig
from ..blender.blocks import is_local
from ..paths import rebuild
from ..paths.geometry import Reader
from ..settings.access import is_path
from . import jobs, resting, takeover
from .jobs import Job

# Counted before thinning, over all channels and all followers of one operator.
MOST_KEYS = 10_000_000
PROPERTIES = ('["path_distance"]', '["path_speed"]', '["path_turn"]')


@dataclass
class Bake:
    """The keys for a follower and for its camera data, with their checksums."""

    channels: takeover.Channels
    lens: takeover.Channels
    checksums: tuple[str, str]
    # Values for the read-only properties of `obj.spline_follow`.
    results: dict[str, Any]
    notices: list[str]
    passes: list[tuple[str, int]]


class Baker:
    """Followers that share a path and a plan share the work."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._scene = reader, reader.scene
        self._motions: dict[Any, Motion] = {}
        self._bakes: dict[str, Bake] = {}

    def motion(self, job: Job) -> Motion:
        geometry = self._reader.geometry_to_ride(job.path, job.spline_index)
        plan = job.plan
        if plan.forward_axis != "AUTO" or plan.up_axis != "AUTO":  # Cars may differ in these.
            plan = replace(plan, forward_axis="AUTO", up_axis="AUTO")
        key = geometry.signature, plan, job.cars, job.head if plan.timing == "PROGRESS" else None
        if key not in self._motions:
            self._motions[key] = jobs.motion_of(job, geometry.track, self._scene)
        return self._motions[key]

    def check(self, batch: list[Job]) -> None:
        count = 0
        for job in batch:
            first, last = self.motion(job).frame_range(job.rank, self._cover(job))
            for name in PROPERTIES if job.plan.bake_properties else ():
                resting.check(job.follower, name)
            turning = (
                0
                if job.plan.orientation == "NONE"
                else len(getattr(job.follower, rig.rotation_property(job.follower)))
            )
            count += (last - first + 1) * (3 + turning + len(PROPERTIES) * job.plan.bake_properties)
        if count > MOST_KEYS:
            raise PathError(
                f"That would be {count:,} keys, and the limit is {MOST_KEYS:,}: "
                "shorten the motion or bake fewer objects"
            )

    def bake(self, job: Job, signature: str) -> Bake:
        key = f"{signature} {_bakes_lens(job)}"
        if key not in self._bakes:
            self._bakes[key] = self._compute(job)
        shared = self._bakes[key]
        return replace(shared, notices=shared.notices + self._notices(job))

    def local_values(
        self, job: Job, motion: Motion, frames: Floats
    ) -> tuple[dict[str, Floats], Floats]:
        """The values of each channel at sorted `frames`, and the parent space that they are in."""
        follower, scene, axes = job.follower, self._scene, job.axes
        # A lap that loops is defined before its start too, but there the follower waits.
        along = np.maximum(frames, motion.frame_range(job.rank)[0]) if motion.laps else frames
        poses = motion.poses(along, job.rank).with_axes(*axes)
        if rig.movers(job.path):
            rest = self._reader.geometry_to_ride(job.path, job.spline_index).matrix
            poses = poses.transformed(
                rig.world_matrices(scene, job.path, frames) @ rig.inverse(rest, job.path)
            )
        if job.looks_at:
            targets = finite(
                rig.world_matrices(scene, job.looks_at, frames)[..., :3, 3], "The Target's location"
            )
            poses = poses.looking_at(targets, frames)
        space = rig.spaces(scene, follower, frames)
        if follower.parent:
            poses = poses.transformed(rig.inverse(space, follower.parent))

        delta_location, delta_rotation = rig.deltas(follower, frames)
        values = {"location": poses.position - delta_location}
        matrices = poses.matrices(*axes)
        if matrices is not None:
            if (delta_rotation != np.eye(3)).any():
                matrices = delta_rotation.transpose(0, 2, 1) @ matrices
            values[rig.rotation_property(follower)] = to_channels(matrices, follower.rotation_mode)
        route = motion.route
        if job.plan.bake_properties:
            travelled = route.travel(motion.distance(along, job.rank))
            travelled -= route.travel(
                motion.distance(np.array([motion.frame_range(job.rank)[0]], float), job.rank)
            )
            turn = route.sign * route.arc.spline.turn(poses.u)
            columns = travelled, motion.speed(along, job.rank) * (along == frames), turn
            values |= {name: each[:, None] for name, each in zip(PROPERTIES, columns, strict=True)}
        if _bakes_lens(job) and route.track.lens is not None:
            values["lens"] = route.track.lens(route.track.arc.distance(route.lane.centre(poses.u)))[
                :, None
            ]
        for name, each in values.items():
            if not np.abs(each).max() < STORABLE:
                raise PathError(f"The {name} of '{follower.name}' would be NaN or infinite")
        return values, space

    def _compute(self, job: Job) -> Bake:
        motion, plan = self.motion(job), job.plan
        frames, jumps = motion.key_frames(job.rank, self._cover(job)), motion.jumps(job.rank)
        animated = plan.timing == "PROGRESS" or job.rides_animation
        moments = frames_to_sample(
            frames, COARSE_STEP if animated else EXACT_STEP, plan.tolerance > 0
        )
        values, space = self.local_values(job, motion, moments)
        made: dict[str, Keys] = {}
        notices = motion.notices()
        for name, each in values.items():
            if plan.tolerance > 0:
                made[name] = thin(moments, each, jumps, *_accuracy(job, name, each, space))
            else:
                made[name] = every_frame(moments, each, jumps)
        if plan.bake_properties:
            made[PROPERTIES[1]] = zero_outside(made[PROPERTIES[1]])
        location, rotation = made["location"], made.get(rig.rotation_property(job.follower))
        angle_error = rotation.error if rotation else 0.0
        if location.error > plan.tolerance or angle_error > plan.angle_tolerance:
            notices.append(
                "The tolerance is missed at a sharp corner or sudden turn, even with keys a "
                "quarter of a frame apart"
            )
        seconds = (motion.trip.end - motion.trip.start) / motion.stage.fps
        gone = (
            np.abs(np.diff(motion.distance(frames))).sum()
            if plan.timing == "PROGRESS"
            else motion.route.span
        )
        results = {
            "length": float(gone),
            "duration": float(seconds),
            "mean_speed": float(gone / seconds) if seconds else 0.0,
            "last_frame": motion.frame_range(job.rank)[1],
            "key_count": len(location.frames),
            "rotation_key_count": len(rotation.frames) if rotation else 0,
            "location_error": location.error,
            "angle_error": angle_error,
        }
        channels = {name: keys.as_stored(each) for name, each in made.items()}
        lens = {"lens": channels.pop("lens")} if "lens" in channels else {}
        passes = [
            (label or name, frame)
            for u, label, name in (
                self._reader.marker_places(job.path, job.spline_index)
                if job.timeline_markers
                else ()
            )
            for frame in motion.passes(u, job.rank)
        ]
        checksums = takeover.checksum(channels), takeover.checksum(lens)
        return Bake(channels, lens, checksums, results, notices, passes)

    def _cover(self, job: Job) -> tuple[int, int] | None:
        """Riding on other animation, a follower needs keys before and after its own trip too."""
        return (self._scene.frame_start, self._scene.frame_end) if job.rides_animation else None

    def _notices(self, job: Job) -> list[str]:
        follower: Any = job.follower
        path, name = job.path, job.follower.name
        track = self._reader.geometry(path, job.spline_index).track
        found = curves.ignored_shaping(path)
        if not is_path(path):
            found += rebuild.far_notice(track.spline.controls)
        if len(path.data.splines) > 1:
            found.append(
                f"'{path.name}' has {len(path.data.splines)} splines. This follows number "
                f"{job.spline_index}, counted from 0: Spline chooses another"
            )
        found += [
            f"The constraint '{each.name}' on '{name}' still applies, and may pull it off the path"
            for each in follower.constraints
            if each.enabled and each.influence
        ]
        if (
            follower.rigid_body
            and follower.rigid_body.type == "ACTIVE"
            and not follower.rigid_body.kinematic
        ):
            found.append(
                f"'{name}' is a rigid body, which ignores keys: switch on its Animated option"
            )
        animation = follower.animation_data
        if animation and any(
            d.data_path.startswith(("location", "rotation_")) for d in animation.drivers
        ):
            found.append(
                f"A driver on the location or rotation of '{name}' overrides the baked keys"
            )
        if animation and (
            animation.action_influence != 1
            or animation.action_blend_type != "REPLACE"
            or any(each.is_solo for each in animation.nla_tracks)
        ):
            found.append(f"The NLA settings of '{name}' blend or mute the baked keys")
        if _wants_lens(job) and not _bakes_lens(job) and track.lens is not None:
            found.append(
                f"The focal length is not baked: the camera data of '{name}' is shared or linked"
            )
        return found


def _wants_lens(job: Job) -> bool:
    return (
        job.follower.type == "CAMERA" and job.plan.orientation == "WAYPOINTS" and job.plan.use_lens
    )


def _bakes_lens(job: Job) -> bool:
    return _wants_lens(job) and owns_camera(job.follower)


def owns_camera(follower: Object) -> bool:
    return follower.data.users - follower.data.use_fake_user == 1 and is_local(follower.data)


def _accuracy(job: Job, name: str, values: Floats, space: Floats) -> tuple[float, Measure]:
    """How far thinned keys of one property may stray, and how that is measured."""
    mode = job.follower.rotation_mode

    def in_world(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return norm(transform_vectors(space if space.ndim == 2 else space[rows], fitted - true))

    def as_angle(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return angle_apart(fitted, true, mode)

    def plainly(fitted: Floats, true: Floats, rows: Ints) -> Floats:
        return norm(fitted - true)

    if name == "location":
        return job.plan.tolerance, in_world
    if name.startswith("rotation"):
        return job.plan.positive("angle_tolerance"), as_angle
    if name == PROPERTIES[0]:
        return job.plan.tolerance, plainly
    return 1e-3 * float(np.abs(values).max()) + 1e-9, plainly
