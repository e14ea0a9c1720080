"""Blender's newer Curves objects work as curves do. Geometry Nodes says what their shape is."""

import itertools

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cases import angles
from scenes import add, curve, follow, make_path, matrices, ops, positions, refused, select, update

FRAMES = np.arange(1, 42)
TYPES = ("CATMULL_ROM", "POLY", "BEZIER", "NURBS")
POINTS = np.array([(0, 0, 0), (9, 2, 1), (14, 11, 0), (8, 19, 2), (-3, 16, 0), (-7, 7, 1)], float)


def put(obj, name, kind, domain, values):
    attributes = obj.data.attributes
    attribute = attributes.get(name) or attributes.new(name, kind, domain)
    field = "vector" if kind == "FLOAT_VECTOR" else "value"
    attribute.data.foreach_set(field, np.ravel(values).tolist())
    obj.data.update_tag()


def set_types(obj, kinds):
    """By applying nodes, since writing the attribute leaves Blender's count of each type stale."""
    tree = bpy.data.node_groups.new("Types", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    chain = [tree.nodes.new("NodeGroupInput")]
    for index, kind in enumerate(kinds):
        put(obj, f"is_{index}", "BOOLEAN", "CURVE", np.arange(len(kinds)) == index)
        chosen = tree.nodes.new("GeometryNodeInputNamedAttribute")
        chosen.data_type, chosen.inputs["Name"].default_value = "BOOLEAN", f"is_{index}"
        for step in ("POLY", kind):  # From a poly curve, every type keeps the points.
            chain.append(tree.nodes.new("GeometryNodeCurveSplineType"))
            chain[-1].spline_type = step
            tree.links.new(chosen.outputs["Attribute"], chain[-1].inputs["Selection"])
    for first, second in itertools.pairwise([*chain, tree.nodes.new("NodeGroupOutput")]):
        tree.links.new(first.outputs[0], second.inputs[0])
    obj.modifiers.new("Types", "NODES").node_group = tree
    select(obj)
    bpy.ops.object.modifier_apply(modifier="Types")


def strands(kinds, closed=False, points=POINTS):
    """One curve of each of these types, 5 m above each other."""
    obj = add("Strands", data=bpy.data.hair_curves.new("Strands"))
    obj.data.add_curves([len(points)] * len(kinds))
    every = np.concatenate([points + np.array([0, 0, 5 * each]) for each in range(len(kinds))])
    put(obj, "position", "FLOAT_VECTOR", "POINT", every)
    set_types(obj, kinds)
    put(obj, "cyclic", "BOOLEAN", "CURVE", [closed] * len(kinds))
    if "BEZIER" in kinds:
        for side in ("left", "right"):
            put(obj, f"handle_type_{side}", "INT8", "POINT", [0] * len(every))
        reach = np.tile(np.gradient(points, axis=0), (len(kinds), 1))
        put(obj, "handle_left", "FLOAT_VECTOR", "POINT", every - reach / 4)
        put(obj, "handle_right", "FLOAT_VECTOR", "POINT", every + reach / 2)
    return obj


def evaluated(obj, index=0):
    """The line that Geometry Nodes makes of one curve, and the tilt along it."""
    tree = bpy.data.node_groups.new("Line", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    names = ("ObjectInfo", "SetSplineResolution", "CurveToPoints")
    source, fine, dots = (tree.nodes.new(f"GeometryNode{name}") for name in names)
    mesh, out = tree.nodes.new("GeometryNodePointsToVertices"), tree.nodes.new("NodeGroupOutput")
    copy = obj.copy()
    copy.data = obj.data.copy()
    count = len(obj.data.curves)
    put(copy, "strand", "INT", "CURVE", range(count))
    source.inputs[0].default_value, source.transform_space = copy, "RELATIVE"
    fine.inputs["Resolution"].default_value, dots.mode = 512, "EVALUATED"
    tree.links.new(source.outputs["Geometry"], fine.inputs[0])
    keep = tree.nodes.new("GeometryNodeStoreNamedAttribute")
    keep.inputs["Name"].default_value = "lean"
    tree.links.new(tree.nodes.new("GeometryNodeInputCurveTilt").outputs[0], keep.inputs["Value"])
    for first, second in itertools.pairwise((fine, keep, dots, mesh, out)):
        tree.links.new(first.outputs[0], second.inputs[0])
    probe = add("Probe", data=bpy.data.meshes.new("Probe"))
    probe.modifiers.new("Line", "NODES").node_group = tree
    update()
    made = probe.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    own = np.array([each.value == index for each in made.attributes["strand"].data])
    points = np.array([vertex.co for vertex in made.vertices])[own]
    tilts = np.array([each.value for each in made.attributes["lean"].data])[own]
    bpy.data.batch_remove([probe, copy, tree])
    rows = np.column_stack([points, tilts])
    return np.vstack([rows, rows[: int(obj.data.attributes["cyclic"].data[index].value)]])


def evenly(rows):
    """The rows at equal distances along their line, one for each frame."""
    along = np.append(0, np.linalg.norm(np.diff(rows[:, :3], axis=0), axis=1).cumsum())
    wanted = np.linspace(0, along[-1], len(FRAMES))
    return np.column_stack([np.interp(wanted, along, each) for each in rows.T])


def ride(obj, **arguments):
    return follow(obj, frame_end=41, **arguments)


def assert_rides(car, obj, index=0, within=1e-3):
    found = positions(car, FRAMES)
    assert_allclose(found, evenly(evaluated(obj, index))[:, :3], atol=within)


@pytest.mark.parametrize("closed", [False, True])
def test_each_type_is_ridden_by_its_index(closed):
    obj = strands(TYPES, closed)
    obj.location, obj.rotation_euler, obj.scale = (1, 2, 3), (0.2, 0, 1), (1, 2, 1)
    for index in range(4):
        assert_rides(ride(obj, spline_index=index), obj, index)
    refused("has no spline 4: it has 4", ops.follow, path=obj.name, spline_index=4)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("mode", range(4))
@pytest.mark.parametrize("order", [2, 3, 4, 6, 7])
def test_every_nurbs_is_ridden_as_it_is_drawn(order, mode, closed):
    obj = strands(["NURBS"], closed)
    put(obj, "nurbs_order", "INT8", "CURVE", [order])
    put(obj, "knots_mode", "INT8", "CURVE", [mode])
    put(obj, "nurbs_weight", "FLOAT", "POINT", [1, 2, 0.5, 1, 1.5, 1])
    line = evaluated(obj)[:, :3]
    # Blender's line cuts a corner by up to one of its steps.
    chords = np.diff(line, axis=0)
    corners = (angles(chords[1:], chords[:-1]) > 0.1) & (len(line) > 20)
    slack = np.linalg.norm(chords[1:], axis=1)[corners].sum()
    assert_rides(ride(obj), obj, within=1e-3 + slack)


def test_vector_handles_make_a_straight_segment():
    obj = strands(["BEZIER"], True)
    put(obj, "handle_type_left", "INT8", "POINT", [2, 0, 2, 0, 0, 0])
    put(obj, "handle_type_right", "INT8", "POINT", [0, 2, 0, 0, 0, 2])
    assert_rides(ride(obj), obj)


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("kind", TYPES)
def test_tilt_is_as_blender_evaluates_it(kind, closed):
    obj = strands([kind], closed, POINTS * (1, 1, 0))
    put(obj, "nurbs_weight", "FLOAT", "POINT", [1, 2, 0.5, 1, 1.5, 1])
    car = ride(obj)
    put(obj, "tilt", "FLOAT", "POINT", [0.3, 1.2, 1.0, 0.4, 0.9, 0.5])
    update()
    rolls = np.arccos(matrices(car, FRAMES)[:, 2, 2])
    assert_allclose(rolls, evenly(evaluated(obj))[:, 3], atol=1e-3)


def test_a_follower_keeps_up_with_points_and_attributes():
    obj = strands(["CATMULL_ROM"])
    car = ride(obj)
    for change in (
        lambda: setattr(obj.data.points[2], "position", (20, 12, 4)),
        lambda: put(obj, "cyclic", "BOOLEAN", "CURVE", [True]),
        lambda: set_types(obj, ["NURBS"]),
        lambda: put(obj, "nurbs_order", "INT8", "CURVE", [3]),
    ):
        change()
        update()
        assert_rides(car, obj)


def test_a_follower_keeps_up_with_edit_mode():
    obj = strands(["CATMULL_ROM"])
    car = ride(obj)
    select(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curves.select_all(action="SELECT")
    bpy.ops.curves.cyclic_toggle()
    bpy.ops.object.mode_set(mode="OBJECT")
    update()
    assert_allclose(positions(car, [41])[0], POINTS[0], atol=1e-4)


def test_modifiers_and_animated_points_get_a_notice():
    obj = strands(["POLY", "POLY"])
    obj.modifiers.new("Bend", "NODES")
    obj.data.points[0].keyframe_insert("position", frame=1)
    notices = ride(obj).spline_follow.notices
    assert "The modifier 'Bend' on 'Strands' is ignored" in notices
    assert "The points of 'Strands' are animated" in notices
    assert "'Strands' has 2 splines" in notices


def test_create_path_makes_a_live_path_for_each_curve():
    obj = strands(TYPES, True)
    select(obj)
    ops.create()
    paths = sorted(bpy.context.selected_objects, key=lambda path: path.spline_path.source_spline)
    assert [path.spline_path.closed for path in paths] == [True] * 4
    obj.data.points[13].position = (9, 2, 30)
    paths[2].spline_path.kind = "BEZIER"
    update()
    assert not paths[2].spline_path.error
    assert_allclose(paths[2].data.splines[0].bezier_points[1].co, (9, 2, 30), atol=1e-5)


def test_a_bezier_path_takes_the_handles_of_its_source():
    obj = strands(["BEZIER"])
    select(obj)
    ops.create(kind="BEZIER")
    assert_rides(ride(bpy.context.active_object), obj)


def test_roads_markers_and_export(tmp_path):
    obj = strands(["CATMULL_ROM"])
    select(obj)
    ops.road()
    road = next(each for each in bpy.data.objects if each.type == "MESH")
    put(obj, "position", "FLOAT_VECTOR", "POINT", POINTS + np.array([0, 0, 40]))
    update()
    assert min((road.matrix_world @ vertex.co).z for vertex in road.data.vertices) > 38
    select(obj)
    ops.add_marker()
    assert len(obj.spline_path.markers) == 1
    select(obj)
    ops.export_path(filepath=str(tmp_path / "path.json"))
    ops.import_path(filepath=str(tmp_path / "path.json"))
    assert_rides(ride(bpy.context.active_object), obj)


def test_tools_that_rewrite_points_refuse():
    obj = strands(["BEZIER"])
    select(obj)
    refused("'Strands' is a Curves object", ops.smooth)
    ops.create()
    refused("'Strands' is a Curves object", ops.reverse)
    assert_allclose([point.position for point in obj.data.points], POINTS)


def test_what_cannot_be_read_is_refused():
    empty, bare = add("Empty", data=bpy.data.hair_curves.new("Empty")), strands(["BEZIER"])
    bare.data.attributes.remove(bare.data.attributes["handle_left"])
    select(add("Car"))
    refused("'Empty' has no spline 0", ops.follow, path=empty.name)
    refused("with no handles", ops.follow, path=bare.name)


@pytest.mark.skipif(bpy.app.version < (4, 5, 0), reason="Custom knots came with Blender 4.5")
def test_custom_knots_are_refused(tmp_path):
    lines = [f"v {x} {y} {z}" for x, y, z in POINTS]
    lines += ["g Knots", "cstype bspline", "deg 3", "curv 0 9 1 2 3 4 5 6"]
    (tmp_path / "curve.obj").write_text("\n".join([*lines, "parm u 0 0 0 0 1 7 9 9 9 9", "end\n"]))
    bpy.ops.wm.obj_import(filepath=str(tmp_path / "curve.obj"))
    obj = bpy.context.selected_objects[0]
    select(obj)
    bpy.ops.object.convert(target="CURVES")
    if obj.data.attributes["knots_mode"].data[0].value != 4:
        pytest.skip("This Blender drops custom knots on import or conversion")
    select(add("Car"))
    refused("has custom knots", ops.follow, path=obj.name)


def test_hair_in_the_selection_is_not_taken_for_the_path():
    path, hair = make_path(), strands(["CATMULL_ROM"])
    hair.data.surface = head = add("Head", data=bpy.data.meshes.new("Head"))
    select(hair, head, path)
    ops.follow()
    assert head.spline_follow.path == path


def test_its_evaluated_shape_is_followed():
    select(curve([(0, 0, 0), (10, 0, 0), (10, 10, 0)]))
    bpy.ops.object.convert(target="CURVES")
    path, tree = bpy.context.active_object, bpy.data.node_groups.new("Lift", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = (
        "NodeGroupInput",
        "GeometryNodeSetPosition",
        "NodeGroupOutput",
        "GeometryNodeInputSceneTime",
        "ShaderNodeCombineXYZ",
    )
    start, lift, end, time, vector = map(tree.nodes.new, kinds)
    tree.links.new(start.outputs[0], lift.inputs[0])
    tree.links.new(lift.outputs[0], end.inputs[0])
    tree.links.new(time.outputs["Frame"], vector.inputs["Z"])
    tree.links.new(vector.outputs[0], lift.inputs["Offset"])
    path.modifiers.new("Lift", "NODES").node_group = tree
    car = follow(path, shape="EVALUATED", frame_end=21)
    assert np.allclose(positions(car, (1, 6, 21)), [(0, 0, 1), (5, 0, 6), (10, 10, 21)], atol=1e-4)
