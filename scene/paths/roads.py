"""Road meshes that follow a curve."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ...math import PathError
from ...math.arrays import Floats, Ints, transform
from ...math.paths.ribbon import DEFAULT_TURN, Ribbon, ribbon
from ..blender import curves, rig
from ..blender.blocks import require_local
from ..blender.rna import set_column, store
from ..blender.signatures import STAMP, digest
from ..settings.access import FORMAT_VERSION, require_known_version, road_settings
from .geometry import Reader


def new_road(
    curve: Any, scene: Scene, collection: Any, width: float, use_widths: bool, index: int
) -> Object:
    reader = Reader(scene)
    ribbon(reader.geometry(curve, index).track, None if use_widths else width, DEFAULT_TURN, False)
    rig.inverse(reader.pose.matrix(curve), curve)
    road = bpy.data.objects.new("Road", bpy.data.meshes.new("Road"))
    road.parent = curve if rig.can_carry(curve) else None
    collection.objects.link(road)
    store(
        road_settings(road),
        version=FORMAT_VERSION,
        path=curve,
        spline_index=index,
        width=width,
        use_widths=use_widths,
    )
    return road


def update(road: Any, reader: Reader) -> bool:
    """Returns whether there was anything to do."""
    settings = road_settings(road)
    require_known_version(settings)
    if not settings.live or road.data.is_editmode:
        return False
    if settings.path is None:
        raise PathError("Its path is gone, so the road stays as it is")
    geometry = reader.geometry(settings.path, settings.spline_index)
    width = None if settings.use_widths else settings.width
    carried = road.parent == settings.path
    signature = digest([geometry.signature, width, settings.angle, settings.min_twist, carried])
    outdated = signature != road.data.get(STAMP)
    if outdated:
        require_local(road.data)
        if road.data.shape_keys:
            raise PathError("It has shape keys, which a rebuild would break: switch off Live")
        strip = ribbon(geometry.track, width, settings.angle, settings.min_twist)
        to_local = rig.inverse(geometry.matrix, settings.path) if carried else np.eye(4)
        curves.make_single(road)
        _write(road.data, strip, to_local)
        notice = ""
        if strip.pinched is not None:
            notice = f"The road narrows in a tight turn, at distance {strip.pinched:.2f}"
        road.data[STAMP] = signature
        store(settings, notices=notice)
    store(settings, error="")
    return outdated


def _write(mesh: Any, strip: Ribbon, to_local: Floats) -> None:
    """Replace the geometry. The mesh keeps its materials, and its faces the slot that they had."""
    material = mesh.polygons[0].material_index if mesh.polygons else 0
    vertices = transform(to_local, np.stack([strip.left, strip.right], axis=1).reshape(-1, 3))
    quads = len(strip.along) - 1
    # Left, right, next right, next left: anticlockwise from above.
    corners: Ints = 2 * np.arange(quads)[:, None] + np.array([0, 1, 3, 2])
    if np.linalg.det(to_local) < 0:
        corners = corners[:, ::-1]
    mesh.clear_geometry()
    mesh.vertices.add(len(vertices))
    mesh.loops.add(4 * quads)
    mesh.polygons.add(quads)
    set_column(mesh.vertices, "co", vertices)
    set_column(mesh.loops, "vertex_index", corners % len(vertices), np.int32)
    set_column(mesh.polygons, "loop_start", 4 * np.arange(quads), np.int32)
    if material:
        set_column(mesh.polygons, "material_index", np.full(quads, material), np.int32)
    mesh.update(calc_edges=True)
    uv = np.stack([corners % 2, strip.along[corners // 2]], axis=-1)
    set_column(mesh.uv_layers.new(name="UVMap").uv, "vector", uv)
