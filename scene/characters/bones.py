"""The channels of an armature's bones, for a follower that is a bone, a chain or a walker."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...math.arrays import Floats, transform, transform_vectors, unit
from ...math.characters import chains
from ...math.motion.motion import Motion
from ...math.motion.poses import Poses
from ...math.rotations import from_channels
from ..blender import object_motion
from ..blender.rna import as_array
from ..following import channels
from ..following.channels import Samples, Values
from ..following.jobs import Job
from . import bone_poses


def limb_values(
    job: Job, motion: Motion, frames: Floats, samples: Samples, rest: Floats, own: Values
) -> Values:
    """`own` are the channels of the bone's empty, and `rest` is as for those."""
    limb, carriers = job.limb, (samples["carrier"], samples["armature"])
    assert limb is not None
    if job.plan.chain:
        joints, ups = chains.laid_out(motion, job.rank, channels.waiting(job, motion, frames))
        if "path" in samples:
            carried = samples["path"] @ object_motion.inverse(rest, job.path)
            joints = [transform(carried, each) for each in joints]
            ups = [unit(transform_vectors(carried, each)) for each in ups]
        if job.tip_leads:
            joints, ups = joints[::-1], ups[::-1]
        return bone_poses.chain_values(limb, joints, ups, job.plan.up_axis, carriers)

    poses, axes = _in_world(job, samples, own), job.axes
    if job.cycle:  # The empty stands for the whole armature, in which the bone is at rest.
        turned, at_rest = (
            poses.matrices(*axes),
            as_array(limb.bones[0].bone.matrix_local),
        )
        assert turned is not None
        position = poses.position + job.cycle.scale * turned @ at_rest[:3, 3]
        axes = "Y", "Z"
        poses = Poses(position, poses.u, turned=turned @ at_rest[:3, :3]).with_axes(*axes)
    return bone_poses.bone_values(limb, poses, axes, carriers)


def _in_world(job: Job, samples: Samples, own: Values) -> Poses:
    poses = Poses(own["location"], np.zeros(len(own["location"])))
    if job.rotation in own:
        turned = from_channels(own[job.rotation], job.follower.rotation_mode)
        poses = replace(poses, turned=turned).with_axes(*job.axes)
    return poses.transformed(samples["space"]) if "space" in samples else poses
