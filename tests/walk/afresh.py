"""Baking from nothing, and evaluating a frame, in ways that the walk does not feel."""

from contextlib import contextmanager
from importlib import import_module

import bpy

from scenes import update
from walk.reading import head_of, is_follower, present


def ours(name):
    return import_module(f"bl_ext.user_default.spline_paths.{name}")


@contextmanager
def unheard():
    """Live updates hear nothing of what happens inside, which could make up for a missed one."""
    handlers = bpy.app.handlers
    lists = handlers.depsgraph_update_post, handlers.frame_change_pre, handlers.frame_change_post
    kept = [list(each) for each in lists]
    for each in lists:
        each.clear()
    try:
        yield
        update()
    finally:
        for each, functions in zip(lists, kept, strict=True):
            each.extend(functions)


def new_reader():
    geometries = ours("scene.paths.geometry").Geometries()
    reach = ours("scene.blender.sampler").Reach.SCRATCH_SCENE
    return ours("scene.paths.reader").Reader(bpy.context.scene, geometries, reach)


def convoy_of(obj):
    cars = [each for each in present() if is_follower(each) and head_of(each) == head_of(obj)]
    cars = ours("scene.blender.data_blocks").by_name(cars)
    return sorted(cars, key=lambda car: (car != head_of(obj), car.spline_follow.rank))


def bake(obj):
    """(the keys by claim, "") or (None, why not), with no index and no cache."""
    jobs, reader, cars = ours("scene.following.jobs"), new_reader(), convoy_of(obj)
    try:
        job = jobs.read(obj, ours("scene.kinds.table").KINDS, cars.index(obj), len(cars))
        batch = ours("scene.following.batch").Batch([job], reader)
        batch.sign()
        batch.compute()
        return dict(zip(job.claims, batch.bakes[job].keys, strict=True)), ""
    except ours("math").PathError as error:
        return None, str(error)


def path_error(path):
    """Why the path cannot be built from its waypoints, or ""."""
    waypoints, transforms = ours("scene.paths.waypoints"), new_reader().transforms
    try:
        waypoints.read(path, transforms).spline()
        ours("scene.blender.object_motion").inverse(waypoints.space_of(path, transforms), path)
    except ours("math").PathError as error:
        return str(error)
    return ""


@contextmanager
def evaluated_on(frame, objects):
    """A depsgraph on that key frame. It has hidden objects too, and leaves the user's alone."""
    scene = bpy.data.scenes.new("Check")
    blocks = [scene]
    try:
        for obj in objects:
            blocks.append(bpy.data.objects.new("Check", None))
            blocks[-1].constraints.new("COPY_TRANSFORMS").target = obj
            scene.collection.objects.link(blocks[-1])
        scene.frame_set(frame)
        yield scene.view_layers[0].depsgraph
    finally:
        bpy.data.batch_remove(blocks)
