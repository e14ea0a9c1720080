"""Having Blender evaluate the shape of a curve on many frames, in a scratch scene.

It evaluates a copy that has no bevel. A probe object converts the result to a mesh of edges with
Geometry Nodes.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, Mesh, Modifier, Node, NodeSocket, Object, Scene

from ...math import PathError
from ...math.arrays import Floats, Ints
from . import compat, curves, probes
from .curves import Points
from .progress import tracked
from .rna import column, set_column, store
from .typed import curve_data, mesh_data

_NAME = ".Spline Paths Shape"
# The attribute of the probe that holds tilt, radius, and 1 where those two came from a curve.
_EXTRAS = "spline_paths_extras"
_ALWAYS_ON_POINTS = ("HOOK", "MESH_DEFORM", "SOFT_BODY")
_MAYBE_ON_POINTS = (
    *("ARMATURE", "CAST", "CURVE", "LATTICE", "MESH_CACHE", "SHRINKWRAP"),
    *("SIMPLE_DEFORM", "SMOOTH", "WARP", "WAVE"),
)


@dataclass(frozen=True)
class Polyline:
    """A line that Blender draws, in its object's own space."""

    positions: Floats
    closed: bool
    # The tilt and the radius at each vertex, unless the line is a mesh, which has neither.
    extras: Floats | None


def modifiers_of(obj: Object) -> list[Modifier]:
    """The modifiers that Blender evaluates in the viewport, on some frame or other."""
    animated = obj.animation_data is not None and any(
        each.data_path.endswith(".show_viewport")
        for each in (*compat.curves_of(obj), *obj.animation_data.drivers)
    )
    return [each for each in obj.modifiers if each.show_viewport or animated]


def sample(
    obj: Object, index: int, scene: Scene, frames: list[float], given: Mapping[float, Points]
) -> list[tuple[Points | None, Polyline | None]]:
    """Return the control points on each whole frame, and the polyline if they do not decide it.

    On the frames of `given`, those points take the place of the curve's own.
    """
    has_points = obj.type == "CURVE"
    has_polyline = not has_points or not all(map(_moves_points, modifiers_of(obj)))
    found: list[tuple[Points | None, Polyline | None]] = []
    with probes.scratch_scene(scene) as (scratch, blocks):
        copy = _copy_without_bevel(obj, blocks) if has_points else obj
        probe = _polyline_probe(copy, blocks)
        scratch.collection.objects.link(probe)
        for frame in tracked(frames, "Sampling"):
            if frame in given:
                for name, values in given[frame].columns.items():
                    set_column(copy.data.splines[index].bezier_points, name, values)
                copy.data.update_tag()
            scratch.frame_set(int(frame))
            depsgraph = scratch.view_layers[0].depsgraph
            points = (
                _points(copy.evaluated_get(depsgraph), index, depsgraph) if has_points else None
            )
            polyline = (
                _read_polyline(mesh_data(probe.evaluated_get(depsgraph)), obj, index)
                if has_polyline
                else None
            )
            found.append((points, polyline))
    return found


def _moves_points(modifier: Modifier) -> bool:
    if modifier.type in _MAYBE_ON_POINTS:
        return bool(modifier.use_apply_on_spline)
    return modifier.type in _ALWAYS_ON_POINTS


def _copy_without_bevel(obj: Object, blocks: list[ID]) -> Object:
    copy, data = obj.copy(), curve_data(obj).copy()
    assert copy is not None and data is not None
    blocks += [copy, data]
    copy.data = data
    # With an object for its bevel, and none chosen, even a keyed depth makes no surface.
    data.bevel_mode, data.bevel_object, data.taper_object = "OBJECT", None, None
    data.bevel_depth = data.extrude = data.offset = 0
    if data.dimensions == "2D":
        data.fill_mode = "NONE"  # type: ignore[assignment]
    return copy


def _polyline_probe(source: Object, blocks: list[ID]) -> Object:
    tree = bpy.data.node_groups.new(_NAME, "GeometryNodeTree")
    assert tree is not None
    mesh = bpy.data.meshes.new(_NAME)
    probe = bpy.data.objects.new(_NAME, mesh)
    blocks += [probe, mesh, tree]
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")  # type: ignore[arg-type]

    def node(kind: str, *inputs: NodeSocket, **settings: str) -> Node:
        made = tree.nodes.new(kind)
        for name, value in settings.items():
            setattr(made, name, value)
        for socket, output in zip(made.inputs, inputs, strict=False):
            tree.links.new(output, socket)
        return made

    info = node("GeometryNodeObjectInfo")
    store(info.inputs[0], default_value=source)
    real = node("GeometryNodeRealizeInstances", info.outputs["Geometry"])
    parts = node("GeometryNodeSeparateComponents", real.outputs[0])
    tilt, radius = node("GeometryNodeInputCurveTilt"), node("GeometryNodeInputRadius")
    extras = node("ShaderNodeCombineXYZ", tilt.outputs[0], radius.outputs[0])
    store(extras.inputs[2], default_value=1)
    stored = node(
        "GeometryNodeStoreNamedAttribute", parts.outputs["Curve"], data_type="FLOAT_VECTOR"
    )
    store(stored.inputs["Name"], default_value=_EXTRAS)
    tree.links.new(extras.outputs[0], stored.inputs["Value"])
    polyline = node("GeometryNodeCurveToMesh", stored.outputs[0])
    # A mesh counts only where there is no curve.
    size = node("GeometryNodeAttributeDomainSize", polyline.outputs[0])
    switch = node(
        "GeometryNodeSwitch",
        size.outputs[0],
        parts.outputs["Mesh"],
        polyline.outputs[0],
        input_type="GEOMETRY",
    )
    node("NodeGroupOutput", switch.outputs[0])
    probe.modifiers.new(_NAME, "NODES").node_group = tree
    return probe


def _points(evaluated: Object, index: int, depsgraph: Depsgraph) -> Points:
    data = evaluated.to_curve(depsgraph, apply_modifiers=True)
    try:
        spline = data.splines[index]
        widths = curves.column_widths(spline) | {"radius": 1}
        return Points(spline.type, spline.use_cyclic_u, curves.read_columns(spline, widths))
    finally:
        evaluated.to_curve_clear()


def _read_polyline(mesh: Mesh, obj: Object, index: int) -> Polyline:
    lines = _edge_chains(column(mesh.edges, "vertices", 2, np.int32).tobytes())
    if lines is None:
        raise PathError(
            f"The modifiers of '{obj.name}' make a surface, not a line: set Shape to Rest"
        )
    if index >= len(lines):
        raise PathError(f"The modifiers of '{obj.name}' leave no spline {index} to follow")
    rows, closed = lines[index]
    stored = mesh.attributes.get(_EXTRAS)
    extras = column(stored.data, "vector", 3)[rows, :2].astype(np.float64) if stored else None
    return Polyline(column(mesh.vertices, "co", 3)[rows].astype(np.float64), closed, extras)


@lru_cache(maxsize=4)
def _edge_chains(edges: bytes) -> list[tuple[Ints, bool]] | None:
    """Return the vertices of each chain of edges in order, and whether the chain is closed.

    The result is None if any chain branches.
    """
    neighbours: dict[int, list[int]] = {}
    for a, b in np.frombuffer(edges, np.int32).reshape(-1, 2).tolist():
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)
    if any(len(each) > 2 for each in neighbours.values()):
        return None
    lines, seen = [], set()
    for start in sorted(neighbours, key=lambda vertex: (len(neighbours[vertex]), vertex)):
        line, unvisited = [], [start] * (start not in seen)
        while unvisited:
            line.append(min(unvisited))
            seen.add(line[-1])
            unvisited = [each for each in neighbours[line[-1]] if each not in seen]
        if line:
            lines.append((np.array(line), len(neighbours[start]) == 2))
    return sorted(lines, key=lambda each: each[0].min())
