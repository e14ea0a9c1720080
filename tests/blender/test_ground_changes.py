"""When a ground is read again, and that it is read as it renders, for followers and roads."""

from importlib import import_module

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from movers import mover, watching
from scenes import (
    add,
    curve,
    drive,
    fcurves,
    follow,
    in_collection,
    keys_of,
    make_path,
    ops,
    positions,
    select,
    sight_error,
    update,
    waypoints,
)
from terrain import above, box, flat, sheet

pytestmark = pytest.mark.usefixtures("short_scene")
LINE = [(-30, 0, 20), (30, 0, 20)]


def step():
    bpy.context.scene.frame_set(bpy.context.scene.frame_current + 1)


@pytest.fixture(params=[update, step])
def evaluate(request):
    return request.param


class Riders:
    """A follower and a road on one ground."""

    def __init__(self, ground):
        self.path = make_path(LINE)
        ops.road(width=2, ground=ground.name)
        self.road = bpy.context.active_object
        self.car = follow(self.path, ground=ground.name)

    def assert_at(self, height):
        """Reads keys and vertices as they stand, so that it causes no update itself."""
        assert not self.car.spline_follow.error + self.road.spline_road.error
        assert fcurves(self.car, "location")[2].evaluate(20) == pytest.approx(height, abs=1e-4)
        heights = [(self.road.matrix_world @ each.co).z for each in self.road.data.vertices]
        assert_allclose(heights, height, atol=0.03)

    @property
    def notices(self):
        assert self.car.spline_follow.notices == self.road.spline_road.notices
        return self.road.spline_road.notices


@pytest.fixture
def reads(extension, monkeypatch):
    """The names of the objects whose triangles are read, as they are."""
    surfaces, seen = import_module(f"{extension.__name__}.scene.blender.surfaces"), []
    read = surfaces.triangles_of

    def note(objects, *rest):
        seen.extend(obj.name for obj in objects)
        return read(objects, *rest)

    monkeypatch.setattr(surfaces, "triangles_of", note)
    return seen


def instance_of(*objects):
    source, copy = in_collection(*objects), add("Copy")
    bpy.context.scene.collection.children.unlink(source)
    copy.instance_type, copy.instance_collection = "COLLECTION", source
    return copy


def hidden_under_an_empty(obj):
    """No setting of ours points to it, so it is not in the depsgraph."""
    obj.parent, obj.hide_viewport = add("Land"), True
    return obj.parent


def hidden_in_a_collection(obj):
    obj.hide_viewport = True
    return in_collection(obj)


def hidden(obj):
    obj.hide_viewport = True
    return obj


HOLDERS = [lambda obj: obj, hidden, hidden_in_a_collection, hidden_under_an_empty, instance_of]


@pytest.mark.parametrize("is_hidden", [False, True])
def test_every_change_to_an_instanced_collection_is_seen(evaluate, is_hidden):
    layers = [flat(level) for level in range(1, 7)]
    copy, inner = instance_of(*layers), bpy.data.collections.new("Inner")
    source, copy.hide_viewport = copy.instance_collection, is_hidden
    source.children.link(inner)
    source.objects.unlink(layers[2])
    inner.objects.link(layers[2])
    riders = Riders(copy)
    riders.assert_at(6)
    for edit, height in (
        (lambda: bpy.data.objects.remove(layers[5]), 5),
        (lambda: setattr(layers[4], "hide_viewport", True), 4),
        (lambda: source.objects.unlink(layers[3]), 3),
        (lambda: setattr(inner, "hide_viewport", True), 2),
        (lambda: setattr(source, "instance_offset", (0, 0, 0.5)), 1.5),
        (lambda: setattr(layers[4], "hide_viewport", False), 4.5),
        (lambda: source.objects.link(layers[3]) or setattr(layers[3], "location", (0, 0, 3)), 6.5),
        (lambda: setattr(copy, "instance_collection", inner) or show(inner), 3),
    ):
        edit()
        evaluate()
        riders.assert_at(height)


def show(block):
    block.hide_viewport = False


def node_group(name):
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    return tree


def wrap(tree, node):
    tree.links.new(tree.nodes.new("NodeGroupInput").outputs[0], node.inputs[0])
    tree.links.new(node.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])


@pytest.mark.parametrize("hold", HOLDERS)
def test_edits_through_other_blocks_are_seen(evaluate, hold):
    terrain, outer, inner = flat(), node_group("Outer"), node_group("Inner")
    move, group = inner.nodes.new("GeometryNodeTransform"), outer.nodes.new("GeometryNodeGroup")
    wrap(inner, move)
    group.node_tree = inner
    wrap(outer, group)
    terrain.modifiers.new("Nodes", "NODES").node_group = outer
    lift, texture = terrain.modifiers.new("Lift", "DISPLACE"), bpy.data.textures.new("T", "BLEND")
    lift.texture, lift.mid_level, texture.contrast = texture, 0, 0  # It is 0.5 everywhere.
    terrain.shape_key_add()
    raised = terrain.shape_key_add()
    raised.value = 0
    for point in raised.data:
        point.co.z = 1
    riders = Riders(hold(terrain))
    riders.assert_at(0.5)
    for owner, name, value, height in (
        (texture, "intensity", 1.25, 0.75),
        (move.inputs["Translation"], "default_value", (0, 0, 2), 2.75),
        (lift, "strength", 2, 3.5),
        (raised, "value", 1, 4.5),
        (terrain, "location", (0, 0, 1), 5.5),
    ):
        setattr(owner, name, value)
        evaluate()
        riders.assert_at(height)


@pytest.mark.parametrize("hold", HOLDERS)
def test_a_drag_a_click_and_playback_do_not_read_it_again(reads, hold):
    terrain = flat()
    terrain.modifiers.new("Lift", "DISPLACE")
    riders = Riders(hold(terrain))
    waypoints(riders.path)[0].location.y += 1
    update()
    reads.clear()
    for evaluate in (update, step, update):
        waypoints(riders.path)[0].location.y += 1
        evaluate()
        select(add("Other"))
    assert not reads
    riders.assert_at(0.5)


def test_bake_again_trusts_no_cache():
    terrain = flat()
    car = follow(curve(LINE), ground=terrain.name)
    terrain.data.attributes["position"].data.foreach_get("vector", points := np.empty(12))
    terrain.data.vertices.foreach_set("co", points + np.tile((0, 0, 2), 4))  # Nobody is told.
    ops.bake()
    assert positions(car, [9])[0, 2] == pytest.approx(2)


def subdivided():
    terrain = sheet(count=4)
    modifier = terrain.modifiers.new("Smooth", "SUBSURF")
    modifier.levels = modifier.render_levels = 2
    return terrain


def test_only_the_simplify_of_a_render_counts(scene, evaluate):
    terrain = subdivided()
    riders = Riders(terrain)

    def found():
        return keys_of(fcurves(riders.car)), [v.co[:] for v in riders.road.data.vertices]

    before = found()
    scene.render.use_simplify, scene.render.simplify_subdivision = True, 0
    evaluate()
    assert found() == before
    ops.bake()
    assert found() == before and not riders.notices
    scene.render.simplify_subdivision_render = 0
    evaluate()
    assert np.abs(above(positions(riders.car, range(1, 41)), terrain)).max() < 1e-4


def test_viewport_simplify_moves_no_target_either(scene):
    target = mover()
    target.constraints.new("SHRINKWRAP").target = subdivided()
    eye = watching(target)
    before = keys_of(fcurves(eye))
    scene.render.use_simplify, scene.render.simplify_subdivision = True, 0
    ops.bake()
    assert keys_of(fcurves(eye)) == before


@pytest.mark.parametrize("hold", [lambda obj: obj, instance_of])
@pytest.mark.parametrize("name", ["levels", "show_render", "show_viewport"])
def test_a_modifier_that_renders_differently_is_named(hold, name):
    terrain = subdivided()
    riders, modifier = Riders(hold(terrain)), terrain.modifiers[0]
    usual = getattr(modifier, name)
    setattr(modifier, name, 0)
    update()
    assert "'Smooth' of the ground 'Terrain' differs between viewport" in riders.notices
    setattr(modifier, name, usual)
    update()
    assert not riders.notices


def drive_by_context(owner, data_path, index, source_path):
    variable = drive(owner, data_path, index, "var").variables.new()
    variable.type = "CONTEXT_PROP"
    variable.targets[0].context_property = "ACTIVE_SCENE"
    variable.targets[0].data_path = source_path


def lifted_by(source_path):
    terrain = flat()
    lift = terrain.modifiers.new("Lift", "DISPLACE")
    lift.mid_level = 0
    drive_by_context(lift, "strength", -1, source_path)
    return terrain


@pytest.mark.parametrize("is_array", [False, True])
def test_a_custom_property_of_the_active_scene_counts(scene, evaluate, is_array):
    scene["lift"] = [0.0, 3.0] if is_array else 3.0
    riders = Riders(lifted_by('["lift"][1]' if is_array else '["lift"]'))
    riders.assert_at(3)
    scene["lift"] = [0.0, 5.0] if is_array else 5.0
    scene.update_tag()
    evaluate()
    riders.assert_at(5)
    assert not riders.notices


def test_it_counts_for_a_target_too(scene):
    scene["lift"], target = 3.0, add("Target", (0, 30, 0))
    drive_by_context(target, "location", 2, '["lift"]')
    eye = watching(target)
    scene["lift"] = 20.0
    scene.update_tag()
    update()
    assert target.matrix_world.translation.z == 20
    assert sight_error(eye, target) < 1e-4 and not eye.spline_follow.error


def test_a_keyed_one_counts_as_on_the_first_frame(scene):
    for frame, value in ((1, 3.0), (40, 9.0)):
        scene["lift"] = value
        scene.keyframe_insert('["lift"]', frame=frame)
    scene.frame_set(40)
    riders = Riders(lifted_by('["lift"]'))
    riders.assert_at(3)
    assert "a driver of 'Terrain'" in riders.notices


def test_the_rest_of_the_context_gets_a_notice():
    riders = Riders(lifted_by("cursor.location[2]"))
    assert "a driver of 'Terrain'" in riders.notices


@pytest.mark.parametrize("hold", HOLDERS[:4])
def test_reading_a_rigid_body_leaves_the_physics_cache_alone(scene, reads, hold):
    terrain, path = flat(2), make_path(LINE)
    for obj, kind in ((terrain, "PASSIVE"), (box("Crate", (1, 1, 1), (0, 9, 9)), "ACTIVE")):
        select(obj)
        bpy.ops.rigidbody.object_add(type=kind)
    ground, car = hold(terrain), follow(path)
    car.spline_follow.ground = ground
    for frame in range(1, 11):
        scene.frame_set(frame)
    cache = scene.rigidbody_world.point_cache
    before = cache.is_outdated, cache.info
    reads.clear()
    ops.bake()
    assert reads and (cache.is_outdated, cache.info) == before
    assert not cache.is_outdated
    assert positions(car, [9])[0, 2] == pytest.approx(2)


def bevelled():
    rail = curve([(-40, 0, 1), (40, 0, 1)], name="Rail")
    rail.data.bevel_depth = 2
    return rail


def tiled():
    parent = flat(3, name="Tiles", x=(-1, 1), y=(-1, 1))
    parent.instance_type, parent.show_instancer_for_viewport = "FACES", False
    flat(-1).parent = parent
    return parent


@pytest.mark.parametrize("make", [sheet, bevelled, tiled, lambda: instance_of(sheet(count=9))])
def test_a_hidden_ground_is_the_same_as_a_shown_one(scene, make):
    ground = make()
    ground.location.z, ground.scale.x = 1, -1.2
    car = follow(curve(LINE), ground=ground.name)
    shown = positions(car, range(1, 41))
    ground.hide_viewport = True
    ops.bake()
    assert_allclose(positions(car, range(1, 41)), shown, atol=1e-4)
    assert ground.hide_viewport and not ground.visible_get()


def test_a_hidden_ground_may_be_linked_from_another_file(tmp_path):
    file = str(tmp_path / "land.blend")
    bpy.data.libraries.write(file, {hidden(flat(2))})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(file, link=True) as (_, wanted):
        wanted.objects = ["Terrain"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    Riders(wanted.objects[0]).assert_at(2)
    assert wanted.objects[0].hide_viewport
