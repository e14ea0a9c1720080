"""A camera, which also takes its lens and its focus from waypoints that are cameras."""

from __future__ import annotations

import bpy
from bpy.types import Object

from ...math.motion.poses import Poses
from ...math.paths.channels import CAMERA_CHANNELS
from ..blender import cameras, typed
from ..blender.data_blocks import is_local, present_objects
from ..following import channels
from ..following.bakes import Bake, bake_object, property_keys
from ..following.clicks import Click
from ..following.jobs import Job
from ..following.kind import Kind
from ..following.trajectories import Trajectory
from ..keys import release
from ..keys.claims import Claim
from ..paths.reader import Reader
from ..settings import links
from ..settings.access import follow_settings, is_follower, is_path

_LENS = "The focal length is not baked: the camera data of '{}' is shared or linked"
_FOCUS = "The focus of the shots shows only when '{}' has Depth of Field on, with no Focus Object"


def is_path_of_shots(path: Object | None) -> bool:
    shots = links.objects_of(path) if path is not None and is_path(path) else []
    return bool(shots) and all(obj.type == "CAMERA" for obj in shots)


def _own_data(follower: Object) -> bpy.types.Camera | None:
    """Camera data that is shared or linked is not ours to bake."""
    data = follower.data
    if not isinstance(data, bpy.types.Camera) or not is_local(data):
        return None
    return data if data.users - data.use_fake_user == 1 else None


def release_shared_lens(follower: Object, keep_keys: bool) -> list[str]:
    """Give back camera data that came to be shared after it was baked, if no other needs that."""
    data, record = follower.data, follow_settings(follower).lens_record
    if not record.channels:
        return []
    others = (obj for obj in present_objects() if obj.data == data and obj != follower)
    is_needed = any(
        is_follower(obj) and follow_settings(obj).lens_record.channels for obj in others
    )
    if isinstance(data, bpy.types.Camera) and is_local(data) and not is_needed:
        return (release.detach if keep_keys else release.restore)(Claim(data, record))
    Claim(follower, record).clear()
    return []


class Camera(Kind):
    own_settings = {"use_lens": "on other than a camera"}
    notice_templates = (_LENS, _FOCUS)

    @staticmethod
    def matches(job: Job) -> bool:
        return job.follower.type == "CAMERA"

    @staticmethod
    def claims(follower: Object) -> list[Claim]:
        data = _own_data(follower)
        return [Claim(data, follow_settings(follower).lens_record)] if data else []

    @staticmethod
    def click_defaults(click: Click) -> dict[str, object]:
        are_cameras = all(obj.type == "CAMERA" for obj in click.objects)
        return {"orientation": "WAYPOINTS"} if are_cameras and is_path_of_shots(click.curve) else {}

    @property
    def _takes_lens(self) -> bool:
        return self.job.orientation.uses_shots and self.job.plan.use_lens

    def notices(self, reader: Reader) -> list[str]:
        if not self._takes_lens:
            return []
        job, data = self.job, _own_data(self.job.follower)
        shots = reader.geometry_to_follow(job.path, job.inputs.spline_index).track.shots.camera
        if data is None:
            return [_LENS.format(job.follower.name)] if shots else []
        dof = typed.depth_of_field(data)
        is_hidden = "focus_distance" in shots and (not dof.use_dof or dof.focus_object)
        return [_FOCUS.format(job.follower.name)] if is_hidden else []

    def signature(self, trajectory: Trajectory) -> list[object]:
        data = _own_data(self.job.follower)
        return [data and self._takes_lens and cameras.crop_factor(data, trajectory.scene)]

    def bake(self, trajectory: Trajectory) -> Bake:
        poses = self.poses(trajectory, trajectory.motion, trajectory.moments)
        bake, data = bake_object(trajectory, trajectory.values(poses)), _own_data(self.job.follower)
        if data is None:
            return bake
        values = self._lens_values(trajectory, poses, data) if self._takes_lens else {}
        return bake.with_keys([property_keys(trajectory, values)])

    def _lens_values(
        self, trajectory: Trajectory, poses: Poses, data: bpy.types.Camera
    ) -> channels.Values:
        """By the data path on the camera's data."""
        assert poses.shot is not None
        blends = trajectory.motion.route.track.shots.camera
        values = {
            channel.camera: blends[channel.name](poses.shot)[:, None]
            for channel in CAMERA_CHANNELS
            if channel.name in blends
        }
        if "lens" in values:
            values["lens"] = values["lens"] / cameras.crop_factor(data, trajectory.scene)
        return channels.storable(self.job, values)
