"""What a follower takes from its path's evaluated shape, and from its radius."""

from __future__ import annotations

import numpy as np
from bpy.types import Object

from ...math import PathError
from ...math.arrays import Floats, finite
from ...math.motion import deformed_motion
from ...math.motion.deformed_motion import DeformedMotion, DeformedShape
from ...math.motion.motion import Motion
from ...math.motion.poses import Poses
from ...math.motion.timings import TIMINGS
from ..blender import clock, compat, curves, evaluated_curves
from ..blender.dependencies import SHAPE, Part
from ..keys.claims import own_claim
from ..paths import deformation
from ..paths.deformation import DeformingSpline
from ..paths.reader import Reader
from ..settings.access import is_path, path_settings
from . import channels
from .jobs import Job

_AT_REST = "'{}' changes shape. To follow that, set Shape to Evaluated"
_ONLY_AT_REST = "'{}' changes shape, but this follower can only ride its rest shape"
_SOURCE = "'{}' takes the plain points of '{}': to ride that as it deforms, follow it directly"
_RENDER_ONLY = "The modifier '{}' on '{}' is off in the viewport, so it is not followed"
NOTICES = (_AT_REST, _ONLY_AT_REST, _SOURCE, _RENDER_ONLY)
ON_GROUND = (
    "'{}' changes shape, which a vehicle or a follower on a ground cannot ride: set Shape to Rest"
)
# A shape whose length is off the rest shape's by more than this share makes Speed misleading.
_STRETCHED = 0.1


def unfollowed(job: Job, reader: Reader) -> list[str]:
    """Notices for whatever shapes the path and is not followed."""
    path = job.path
    if job.plan.shape == "REST":
        found = list(reader.once(curves.ignored_shaping, path))
        if reader.once(deformation.may_change, path):
            found.append((_AT_REST if can_ride(job, reader) else _ONLY_AT_REST).format(path.name))
        return found
    shown = evaluated_curves.modifiers_of(path)
    hidden = (each for each in path.modifiers if each.show_render and each not in shown)
    found = [_RENDER_ONLY.format(each.name, path.name) for each in hidden]
    source = path_settings(path).source if is_path(path) else None
    if source and deformation.is_deformed(source):
        found.append(_SOURCE.format(path.name, source.name))
    return found


def can_ride(job: Job, reader: Reader) -> bool:
    """Whether the job would be accepted on the evaluated shape, as far as two frames tell."""
    index, uses_shots = job.inputs.spline_index, job.orientation.uses_shots
    try:
        _check_deformed(job, reader)
        track = reader.geometry(job.path, index).track
        has_pans = uses_shots and track.shots.panning.any()
        shape = DeformingSpline(job.path, index, reader)
        shape.forms(np.array(clock.covering(reader.scene), float), with_radius=False)
    except PathError:
        return False
    return not (has_pans or track.waypoints["reverses"].any() or (uses_shots and shape.is_drawn))


def _check_deformed(job: Job, reader: Reader) -> None:
    name, path = job.follower.name, job.path.name
    if reader.is_moved_by([Part(job.path, SHAPE)], job.follower):
        raise PathError(f"'{name}' deforms '{path}', so it cannot follow its evaluated shape")
    if refusal := ON_GROUND if job.inputs.ground is not None else job.kind.needs_rest_shape:
        raise PathError(refusal.format(path))
    if job.is_towing:
        raise PathError(
            f"'{path}' changes shape, which trailers cannot be towed on: "
            "choose Coupled, or set Shape to Rest"
        )


class PathShapes:
    """Followers of one spline share its samples, and those of one motion their lanes."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._changing: dict[tuple[Object, int], DeformingSpline] = {}
        self._reshaped: dict[Motion, tuple[DeformedMotion, dict[float, DeformedShape]]] = {}

    def check(self, job: Job, motion: Motion) -> None:
        """Refuse what cannot be done on a changing shape, or with its radius."""
        if job.plan.use_radius:
            _check_radius(job)
        if not job.is_deformed:
            return
        _check_deformed(job, self._reader)
        if motion.trip.pans or motion.route.track.tripod is not None:
            raise PathError(f"'{job.path.name}' has shots that pan on the spot: set Shape to Rest")

    def signature(self, job: Job, frames: Floats) -> list[object]:
        """What the keys at these moments depend on, besides the rest shape."""
        parts: list[object] = []
        if job.is_deformed:
            parts += self._path(job).digests(deformed_motion.frames_needed(frames))
        if job.plan.use_radius:
            radius, radii = deformation.rest_radius(job.path, job.inputs.spline_index, self._reader)
            parts += [radii, radius.profile.leaving, _own_scale(job)]
        return parts

    def poses(self, job: Job, motion: Motion, frames: Floats) -> Poses:
        """The motion's poses, laid on the shape that the path has on each frame."""
        along = channels.from_start(job, motion, frames)
        return self._on_forms(job, motion, frames).poses(frames, along, job.rank, job.kind.axes)

    def scale(self, job: Job, motion: Motion, frames: Floats) -> channels.Values:
        """The scale channel, if the radius sets it."""
        if not job.plan.use_radius:
            return {}
        along = channels.from_start(job, motion, frames)
        if job.is_deformed:
            radii = self._on_forms(job, motion, frames).radii(frames, along, job.rank)
        else:
            radius = deformation.rest_radius(job.path, job.inputs.spline_index, self._reader)[0]
            radii = deformed_motion.radii_at_rest(motion, radius, along, job.rank)
        return {"scale": finite(np.outer(radii, _own_scale(job)), "The radius")}

    def notices(self, job: Job, motion: Motion) -> list[str]:
        """What a user would not expect of the shapes that `poses` has met."""
        if not job.is_deformed:
            return []
        rest, found = motion.route.track, []
        tracks = [form.track for form in self._reshaped[motion][1].values()]
        if any(track.closed != rest.closed for track in tracks):
            found.append(
                f"The modifiers of '{job.path.name}' open or close it, but laps go by its points"
            )
        stretch = max(abs(track.arc.length / rest.arc.length - 1) for track in tracks)
        if stretch > _STRETCHED and TIMINGS[job.plan.timing].reads("speed"):
            found.append(
                f"'{job.path.name}' is longer or shorter than at rest, and speeds change with it"
            )
        return found

    def _path(self, job: Job) -> DeformingSpline:
        key = job.path, job.inputs.spline_index
        if key not in self._changing:
            self._changing[key] = DeformingSpline(*key, self._reader)
        return self._changing[key]

    def _on_forms(self, job: Job, motion: Motion, frames: Floats) -> DeformedMotion:
        if motion not in self._reshaped:
            forms: dict[float, DeformedShape] = {}
            self._reshaped[motion] = DeformedMotion(motion, forms), forms
        found, forms = self._reshaped[motion]
        forms |= self._path(job).forms(deformed_motion.frames_needed(frames), job.plan.use_radius)
        if job.orientation.uses_shots and self._path(job).is_drawn:
            raise PathError(
                f"The modifiers of '{job.path.name}' leave no waypoints to turn by: "
                "choose another Orientation"
            )
        return found


def _claimed_scale(job: Job) -> object:
    if not job.follower.is_property_set("spline_follow"):
        return None
    return own_claim(job.follower).rest_values.get("scale")


def _own_scale(job: Job) -> Floats:
    """The scale that the follower has without our keys."""
    return np.array(_claimed_scale(job) or job.follower.scale[:])


def _check_radius(job: Job) -> None:
    name, owner = job.follower.name, job.follower
    if job.kind.needs_own_scale:
        raise PathError(job.kind.needs_own_scale.format(name))
    if job.path.type != "CURVE":
        raise PathError(f"The radius of '{job.path.name}' cannot be read: convert it to a curve")
    found = [*owner.animation_data.drivers] if owner.animation_data else []
    found += [] if _claimed_scale(job) else compat.curves_of(owner)
    if any(each.data_path == "scale" for each in found):
        raise PathError(
            f"The scale of '{name}' is animated, which the radius would replace: "
            "animate its Delta Scale instead"
        )
