"""Adding copies of a follower, as a convoy behind it."""

from __future__ import annotations

from dataclasses import replace

import bpy
from bpy.types import Object, Scene

from ...math import PathError
from ...math.motion.plan import Plan
from .. import live
from ..blender import duplication
from ..blender.data_blocks import by_name, require_local
from ..blender.rna import store
from ..blender.sampler import Reach
from ..characters import bone_empties
from ..following.clicks import SPACING
from ..following.jobs import Job
from ..paths.reader import Reader
from ..settings import links
from ..settings.access import armature_of, follow_settings, is_follower, is_trail
from ..vehicles import wheel_bones
from . import create, following

# The settings of a follower that may point to another of the copied objects.
_POINTERS = ("path", "target", "ground", "leader", "armature")


def add(follower: Object, count: int, scene: Scene) -> list[str]:
    """The copies share its meshes. All of them are made, or none. Returns notices."""
    head = links.head_of(follower)
    cars = [head, *links.convoys().get(head, [])]
    for car in cars:
        require_local(car)
    job, reader = live.job_of(head), live.reader_of(scene, Reach.OWN_SCENE)
    plan = job.plan if len(cars) > 1 else _as_convoy(job, reader)
    objects, home = _whole(follower, scene), create.collection_of(follower, scene)
    with live.state.paused():
        made = [duplication.duplicate(objects, home) for _ in range(count)]
        for copies in made:
            for copy in filter(is_follower, copies.values()):
                settings = follow_settings(copy)
                duplication.retarget([(settings, name) for name in _POINTERS], copies)
                store(settings, use_timeline_markers=False, timeline_markers="")
        place = cars.index(follower) + 1
        cars[place:place] = [copies[follower] for copies in made]
        try:
            with live.baking(scene, cars):
                return following.follow(cars, job.inputs, plan, reader, keep_axes=True)
        except PathError:
            bpy.data.batch_remove([copy for copies in made for copy in copies.values()])
            raise


def _whole(follower: Object, scene: Scene) -> list[Object]:
    """It, or the armature of its bone, with its children and the meshes that it deforms."""
    top = armature_of(follower) or follower
    found = wheel_bones.with_skins({top, *top.children_recursive}, scene)
    found |= {empty for obj in found for empty in bone_empties.of(obj).values()}
    return by_name(obj for obj in found if not is_trail(obj))


def _as_convoy(job: Job, reader: Reader) -> Plan:
    body = job.kind.size(reader)
    length = max(body.length, sum(body.links), job.kind.length)
    convoy = "DISTANCE" if job.plan.convoy == "NONE" else job.plan.convoy
    return replace(job.plan, convoy=convoy, spacing=SPACING * length or job.plan.spacing)
