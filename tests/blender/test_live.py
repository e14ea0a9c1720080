"""Live updates, and Blender's own actions: delete, duplicate, append, save."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import HAIRPIN, line
from scenes import (
    add,
    camera,
    controls,
    curve,
    empties,
    fcurves,
    follow,
    key,
    keys_of,
    make_path,
    matrices,
    on_path,
    ops,
    path_through,
    positions,
    refused,
    reopen,
    select,
    snapshot,
    update,
    waypoints,
)


def test_dragging_a_waypoint_updates_path_and_motion_in_one_update():
    path = make_path()
    car = follow(path)
    waypoints(path)[0].location = (-3, -3, 0)
    update()
    assert_allclose(car.matrix_world.translation, (-3, -3, 0))
    assert on_path(car, path)


def test_live_can_be_switched_off():
    path = make_path()
    car = follow(path)
    car.spline_follow.live = False
    waypoints(path)[0].location.z = 5
    update()
    assert not on_path(car, path)
    ops.bake()
    assert on_path(car, path)


def test_editing_a_plain_curve_rebakes():
    plain = curve(HAIRPIN, "BEZIER")
    car = follow(plain)
    plain.data.splines[0].bezier_points[5].co.z = 9
    plain.location.x = 4
    assert on_path(car, plain)


@pytest.mark.parametrize("how", ["operator", "data"])
def test_deleting_and_renaming_waypoints(how):
    path = make_path()
    car, objects = follow(path), waypoints(path)
    objects[0].name, path.name, car.name = "Zebra", "Route", "Van"
    select(objects[3])
    bpy.ops.object.delete() if how == "operator" else bpy.data.objects.remove(objects[3])
    assert_allclose(controls(path)[:, 0], np.delete(HAIRPIN, 3, axis=0)[:-1])
    assert on_path(car, path)


def test_one_broken_path_says_why_and_stops_no_other():
    objects = empties(line(0, 5, 9, 20))
    broken, whole = path_through(objects[:2]), path_through(objects)
    stuck, car = follow(broken), follow(whole)
    objects[1].location.x = 0
    objects[3].location.y = 5
    update()
    assert "two distinct points" in broken.spline_path.error
    assert "broken" in stuck.spline_follow.error
    assert on_path(car, whole)
    objects[1].location.x = 3
    update()
    assert not broken.spline_path.error
    assert positions(stuck, [250])[0, 0] == pytest.approx(3)


def test_deleting_the_path_keeps_the_keys():
    path = make_path()
    car = follow(path)
    before = keys_of(fcurves(car))
    select(path)
    bpy.ops.object.delete()
    update()
    assert "path is gone" in car.spline_follow.error
    assert keys_of(fcurves(car)) == before
    assert not any(obj.users for obj in bpy.data.objects if obj.type == "CURVE")


@pytest.mark.parametrize("linked", [False, True])
def test_duplicating_a_path_with_its_waypoints_makes_an_independent_one(linked):
    path = make_path()
    before = controls(path)
    select(path, *waypoints(path))
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.active_object
    assert set(waypoints(copy)).isdisjoint(waypoints(path))
    waypoints(copy)[1].location.z = 9
    assert controls(copy)[1, 0, 2] == 9
    assert_allclose(controls(path), before)


def test_a_path_duplicated_alone_shares_its_waypoints_and_can_stand_apart():
    path = make_path()
    before = controls(path)
    bpy.ops.object.duplicate()
    copy = bpy.context.active_object
    copy.location.z = 10
    assert_allclose(controls(path), before)
    waypoints(path)[1].location.y = -4
    assert_allclose(controls(copy), controls(path) + np.array([0, 0, 10]), atol=1e-5)
    ops.snap_to_waypoints()
    assert_allclose(controls(copy), controls(path), atol=1e-5)


@pytest.mark.parametrize("linked", [False, True])
def test_a_duplicated_follower_is_its_own(linked):
    car = follow(make_path())
    before = keys_of(fcurves(car))
    bpy.ops.object.duplicate(linked=linked)
    twin = bpy.context.active_object
    twin.spline_follow.reverse = True
    assert_allclose(positions(twin, [1])[0], HAIRPIN[-1], atol=1e-5)
    assert keys_of(fcurves(car)) == before


def test_a_path_that_comes_to_depend_on_its_follower_reports_it():
    path = make_path()
    car = follow(path)
    before = keys_of(fcurves(car))
    waypoints(path)[2].parent = car
    for _ in range(3):
        update()
    assert "moves 'Path'" in car.spline_follow.error
    assert keys_of(fcurves(car)) == before


@pytest.fixture
def library(tmp_path):
    follow(make_path())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    return str(tmp_path / "library.blend")


def load(library, link):
    with bpy.data.libraries.load(library, link=link) as (_, wanted):
        wanted.objects = ["Path", "Car"]
    for obj in wanted.objects:
        bpy.context.scene.collection.objects.link(obj)
    update()
    return wanted.objects


@pytest.mark.parametrize("how", ["operator", "data"])
def test_an_appended_follower_brings_its_path_and_stays_live(library, how):
    if how == "operator":
        bpy.ops.wm.append(directory=f"{library}/Object/", filename="Car")
    else:
        load(library, link=False)
    path, car = bpy.data.objects["Path"], bpy.data.objects["Car"]
    waypoints(path)[0].location.z = 5
    assert controls(path)[0, 0, 2] == 5
    assert on_path(car, path)


def test_a_linked_path_can_be_followed_and_nothing_linked_can_be_changed(library):
    path, car = load(library, link=True)
    assert on_path(follow(path, add("Local")), path)
    select(car)
    refused("linked from another file", ops.follow, path=path.name)
    refused("linked from another file", ops.bake)
    select(path)
    refused("linked from another file", ops.reverse)
    select(car.override_create(remap_local_usages=True))
    refused("library override", ops.bake)


@pytest.mark.parametrize("how", ["hide_viewport", "exclude"])
def test_hidden_waypoints_still_shape_their_path(scene, how):
    path, group = make_path(), bpy.data.collections.new("Hidden")
    car = follow(path)
    scene.collection.children.link(group)
    for obj in waypoints(path):
        scene.collection.objects.unlink(obj)
        group.objects.link(obj)
    setattr(
        bpy.context.view_layer.layer_collection.children[0] if how == "exclude" else group,
        how,
        True,
    )
    update()
    waypoints(path)[0].location.z = 5
    assert controls(path)[0, 0, 2] == 5
    assert on_path(car, path)


def test_each_scene_keeps_its_own_frame_rate(scene):
    path = make_path(line(0, 100))
    car = follow(path, timing="SPEED", speed=24)
    other = bpy.data.scenes.new("Other")
    other.render.fps = 60
    for obj in scene.objects:
        other.collection.objects.link(obj)
    with bpy.context.temp_override(scene=other, view_layer=other.view_layers[0]):
        update()
        waypoints(path)[1].location.x = 50
        update()
    assert car.spline_follow.last_frame == 51


def test_unit_scale_does_not_change_scene_units(scene):
    scene.unit_settings.scale_length = 0.01
    assert positions(follow(make_path(line(0, 100)), timing="SPEED", speed=24), [11])[
        0, 0
    ] == pytest.approx(10)


def test_opening_and_rendering_change_nothing(scene, tmp_path):
    rig = add("Rig")
    key(rig, "location", f1=(0, 0, 0), f90=(5, 0, 0))
    path = path_through(empties(HAIRPIN, rig))
    ops.road()
    scene.camera = follow(path, camera("Eye"), timing="SPEED", speed=0.1 * 77, bank=0.3)
    scene.frame_set(40)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
    scene.render.resolution_x = scene.render.resolution_y = 8
    before, signature = snapshot(), scene.camera.spline_follow.signature
    objects = reopen(tmp_path / "a.blend")
    bpy.ops.render.render()
    objects["Rig"].update_tag()
    assert snapshot() == before
    assert objects["Eye"].spline_follow.signature == signature


def test_disabling_leaves_nothing_behind_and_the_file_plays_the_same(extension, tmp_path):
    before = matrices(follow(make_path(), bank=1), [1, 80.5, 250])
    bpy.ops.preferences.addon_disable(module=extension.__name__)
    try:
        handlers = [
            each
            for name in dir(bpy.app.handlers)
            if isinstance(found := getattr(bpy.app.handlers, name), list)
            for each in found
        ]
        assert not [each for each in handlers if "spline_paths" in each.__module__]
        assert not [name for name in dir(bpy.types) if name.startswith("SPLINE_PATHS")]
        assert not [name for name in bpy.types.Object.bl_rna.properties.keys() if "spline" in name]  # noqa: SIM118
        assert (matrices(reopen(tmp_path / "a.blend")["Car"], [1, 80.5, 250]) == before).all()
    finally:
        bpy.ops.preferences.addon_enable(module=extension.__name__)
    bpy.data.objects["Point.0"].location.z = 5
    assert on_path(bpy.data.objects["Car"], bpy.data.objects["Path"])
    assert controls(bpy.data.objects["Path"])[0, 0, 2] == 5


def test_settings_from_a_newer_version_are_left_alone():
    path = make_path()
    before = controls(path)
    path.spline_path.version = 2
    waypoints(path)[0].location.z = 5
    assert_allclose(controls(path), before)
    assert "format version 2" in path.spline_path.error


def test_a_full_copy_of_a_scene_is_live_on_its_own():
    path = make_path()
    follow(path)
    before = controls(path)
    bpy.ops.scene.new(type="FULL_COPY")
    copy, car = bpy.data.objects["Path.001"], bpy.data.objects["Car.001"]
    update()
    waypoints(copy)[0].location.z = 5
    assert controls(copy)[0, 0, 2] == 5
    assert on_path(car, copy)
    assert path.data.splines[0].bezier_points[0].co[:] == tuple(before[0, 0])


def test_paths_stay_with_their_splines_when_an_earlier_one_is_deleted():
    source = curve(line(0, 5))
    for start in (10, 20):
        curve(line(start, start + 5), into=source)
    path_through([source])
    first, *rest = sorted(bpy.context.selected_objects, key=lambda obj: obj.name)
    source.data.splines.remove(source.data.splines[0])
    for path, point in zip(rest, (each.points[1] for each in source.data.splines), strict=True):
        update()
        point.co.y = 3
        assert_allclose(controls(path)[0, 3], point.co[:3])
    assert "is gone" in first.spline_path.error
    assert controls(first)[0, 3, 0] == 5


def test_a_curve_joined_into_a_path_is_not_destroyed():
    path = make_path()
    select(path, curve(line(0, 5), "BEZIER"))
    bpy.ops.object.join()
    update()
    assert len(path.data.splines) == 2
    assert "more splines" in path.spline_path.error
