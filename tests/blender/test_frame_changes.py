"""An edit that is followed by a frame change, which Blender evaluates without an update."""

from contextlib import contextmanager
from importlib import import_module

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN, line
from movers import mover, watching
from scenes import (
    add,
    camera,
    controls,
    copying,
    curve,
    fcurves,
    follow,
    in_collection,
    key,
    keys_of,
    make_path,
    on_path,
    ops,
    positions,
    select,
    sight_error,
    snapshot,
    update,
    waypoints,
)
from terrain import box, flat

pytestmark = pytest.mark.usefixtures("short_scene")
LINE = [(-30, 0, 0), (30, 0, 0)]


def step():
    bpy.context.scene.frame_set(bpy.context.scene.frame_current + 1)


@contextmanager
def on_each_frame(function):
    bpy.app.handlers.frame_change_pre.insert(0, function)
    try:
        yield
    finally:
        bpy.app.handlers.frame_change_pre.remove(function)


@pytest.fixture
def visits(extension, monkeypatch):
    """The names of the objects that live updates look at, as they do."""
    updater, seen = import_module(f"{extension.__name__}.scene.live.scheduler").SceneUpdater, []
    update = updater.update

    def note(self, objects):
        seen.extend(obj.name for obj in objects)
        return update(self, objects)

    monkeypatch.setattr(updater, "update", note)
    return seen


@pytest.mark.parametrize("hidden", ["nothing", "waypoints", "everything"])
def test_a_moved_waypoint_is_seen(scene, hidden):
    path = make_path()
    car = follow(path)
    for obj in {"nothing": [], "waypoints": waypoints(path), "everything": scene.objects}[hidden]:
        obj.hide_viewport = True
    update()
    waypoints(path)[-1].location = (40, 0, 9)
    step()
    assert_allclose(path.data.splines[0].bezier_points[-1].co, (40, 0, 9))
    assert_allclose([each.evaluate(40) for each in fcurves(car, "location")], (40, 0, 9), atol=1e-4)


def test_the_frame_that_is_set_shows_the_edit(scene):
    path = make_path()
    car = follow(path)
    waypoints(path)[-1].location = (40, 0, 9)
    scene.frame_set(40)
    assert_allclose(car.matrix_world.translation, (40, 0, 9), atol=1e-4)


def test_an_edited_plain_curve_is_seen():
    plain = curve(HAIRPIN, "BEZIER")
    car = follow(plain)
    plain.data.splines[0].bezier_points[5].co.z = 9
    step()
    assert on_path(car, plain, range(1, 41, 3))


@pytest.mark.parametrize("is_hidden", [False, True])
def test_every_edit_of_an_animated_target_is_seen(is_hidden):
    source, other = mover(), add("Other", (9, -40, 0))
    target = copying(source)
    eye = watching(target)
    source.hide_viewport = is_hidden
    update()
    pull = target.constraints[0]
    for edit in (
        lambda: setattr(source, "delta_location", (0, 0, 20)),
        lambda: setattr(pull, "influence", 0.5),
        lambda: key(source, "location", f17=(50, 50, 0)),
        lambda: setattr(fcurves(source)[2], "mute", True),
        lambda: setattr(pull, "target", other),
        lambda: setattr(other, "location", (0, 50, 30)),
    ):
        before = keys_of(fcurves(eye))
        edit()
        step()
        assert keys_of(fcurves(eye)) != before
        assert sight_error(eye, target) < 1e-4


@pytest.mark.parametrize("how", ["remove", "unlink", "with an image"])
def test_a_deleted_waypoint_is_seen(scene, how):
    path, texture = make_path(), bpy.data.textures.new("Picture", "IMAGE")
    car, gone = follow(path), waypoints(path)[3]
    texture.image = bpy.data.images.new("Picture", 2, 2)
    flat().modifiers.new("Lift", "DISPLACE").texture = texture
    update()
    scene.collection.objects.unlink(gone) if how == "unlink" else bpy.data.objects.remove(gone)
    if how == "with an image":
        bpy.data.images.remove(texture.image)
    step()
    assert_allclose(controls(path)[:, 0], np.delete(HAIRPIN, 3, axis=0)[:-1])
    assert on_path(car, path)


def test_a_duplicate_is_seen(scene):
    path = make_path()
    car = follow(path)
    twin = car.copy()
    scene.collection.objects.link(twin)
    step()
    assert twin.animation_data.action != car.animation_data.action
    waypoints(path)[0].location.z = 5
    step()
    assert on_path(twin, path)


def test_a_rename_is_seen():
    terrain = flat()
    key(terrain, "location", f1=(0, 0, 1), f40=(0, 0, 5))
    car = follow(curve(LINE), ground=terrain.name)
    terrain.name = "Lift"
    step()
    assert "'Lift' moves" in car.spline_follow.notices


def test_the_frame_rate_and_range_are_seen(scene):
    car = follow(make_path(line(0, 10)), timing="SPEED", speed=24, repeat="LOOP")
    scene.render.fps = 48
    step()
    assert positions(car, [11])[0, 0] == pytest.approx(5)
    scene.frame_end = 100
    step()
    assert positions(car, [95])[0, 0] == pytest.approx(5)


def test_a_ground_is_seen():
    terrain = flat()
    group = in_collection(terrain)
    car = follow(curve(LINE), ground=group.name)
    terrain.location.z = 1
    assert positions(car, [9])[0, 2] == pytest.approx(1)
    for vertex in terrain.data.vertices:
        vertex.co.z = 2
    assert positions(car, [9])[0, 2] == pytest.approx(3)
    group.objects.link(flat(-1))
    assert positions(car, [9])[0, 2] == pytest.approx(-1)


def test_an_edit_is_seen_in_any_view_layer_and_scene(scene):
    path = make_path()
    car = follow(path)
    with bpy.context.temp_override(view_layer=scene.view_layers.new("Second")):
        waypoints(path)[0].location.z = 5
        step()
        assert fcurves(car, "location")[2].evaluate(1) == pytest.approx(5)
    other = bpy.data.scenes.new("Other")
    with bpy.context.temp_override(scene=other, view_layer=other.view_layers[0]):
        waypoints(path)[0].location.z = 7
        scene.frame_set(3)
        assert fcurves(car, "location")[2].evaluate(1) == pytest.approx(7)


def test_playing_visits_nothing_even_if_a_script_edits_other_objects(visits):
    watching(copying(mover()))
    other, counter = add("Other"), add("Counter", data=bpy.data.curves.new("Counter", "FONT"))
    update()
    visits.clear()

    def edit(scene, *_):
        other.location.x, counter.data.body = scene.frame_current, str(scene.frame_current)

    step()
    with on_each_frame(edit):
        step()
        step()
    step()
    assert not visits


def test_what_a_frame_handler_moves_counts_as_standing_still(extension, visits):
    target = add("Target", (0, 30, 0))
    watching(target)

    def move(scene, *_):
        target.location.x = scene.frame_current

    bpy.ops.preferences.addon_disable(module=extension.__name__)
    with on_each_frame(move):
        bpy.ops.preferences.addon_enable(module=extension.__name__)
        update()
        visits.clear()
        step()
        step()
    assert not visits


def test_an_edit_is_handled_once(visits):
    path = make_path()
    follow(path)
    waypoints(path)[0].location.z = 5
    step()
    assert "Car" in visits
    visits.clear()
    step()
    update()
    assert not visits


def test_nothing_is_written_while_an_animation_renders(scene, tmp_path):
    path, seen = make_path(), []
    scene.camera = follow(path, camera("Eye"))
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x = scene.render.resolution_y = 4
    scene.frame_step, scene.render.filepath = 15, str(tmp_path / "frame")
    before = keys_of(fcurves(scene.camera))

    def edit(*_):
        seen.append(keys_of(fcurves(scene.camera)))
        waypoints(path)[0].location.z += 1

    with on_each_frame(edit):
        bpy.ops.render.render(animation=True)
    assert len(seen) > 3 and all(each == before for each in seen)
    assert on_path(scene.camera, path, (1, 20))


with_alembic = pytest.mark.skipif(not bpy.app.build_options.alembic, reason="Built without Alembic")


@pytest.mark.parametrize("kind", ["fbx", "gltf", pytest.param("abc", marks=with_alembic)])
def test_an_export_rebakes_nothing(visits, tmp_path, kind):
    """The first two play each action on each object."""
    eye, file = watching(mover()), str(tmp_path / f"out.{kind}")
    key(add("Other"), "location", f1=(0, 0, 0), f9=(5, 5, 5))
    select(eye)
    ops.bake()
    before = snapshot()
    visits.clear()
    during = []
    with on_each_frame(lambda *_: during.extend(visits)):
        if kind == "abc":
            bpy.ops.wm.alembic_export(filepath=file, evaluation_mode="VIEWPORT")
        else:
            getattr(bpy.ops.export_scene, kind)(filepath=file)
    assert not during
    assert snapshot()[1:] == before[1:]
    assert not eye.spline_follow.error + eye.spline_follow.notices


@pytest.mark.parametrize("kind", ["gltf", "motion"])
def test_an_export_is_no_change_to_a_simulation(tmp_path, kind):
    select(box("Crate", (1, 1, 1), (0, 30, 9)))
    bpy.ops.rigidbody.object_add()
    eye = watching(bpy.context.active_object)
    if kind == "gltf":
        bpy.ops.export_scene.gltf(filepath=str(tmp_path / "out.glb"))
    else:
        ops.export_motion(filepath=str(tmp_path / "out.csv"))
    add("Other")
    step()
    assert not eye.spline_follow.error + eye.spline_follow.notices
