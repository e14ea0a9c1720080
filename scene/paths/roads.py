"""Road meshes that follow a curve."""

from __future__ import annotations

from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Collection, Mesh, Object
from mathutils import Matrix

from ...math import PathError
from ...math.arrays import Floats, Ints, transform
from ...math.ground.road_surface import RoadMesh, project_road
from ...math.ground.surface import Surface
from ...math.paths.ribbon import DEFAULT_TURN, ribbon
from ...math.paths.track import Track
from ..blender import curves, object_motion
from ..blender.data_blocks import require_local
from ..blender.dependencies import SHAPE
from ..blender.rna import set_column, store
from ..blender.signatures import STAMP, sign
from ..settings import grounds, links
from ..settings.access import FORMAT_VERSION, ground_of, require_known_version, road_settings
from . import attachment, ground_notices
from .ground_cache import Ground
from .reader import Reader


def new_road(
    curve: Object,
    reader: Reader,
    collection: Collection,
    width: float,
    use_widths: bool,
    index: int,
    ground: Object | Collection | None = None,
) -> Object:
    surface = (
        reader.ground(ground, grounds.members(ground, None, curve)).surface if ground else None
    )
    _pave(
        reader.geometry(curve, index).track,
        None if use_widths else width,
        DEFAULT_TURN,
        False,
        surface,
    )
    object_motion.inverse(reader.transforms.matrix(curve), curve)
    road = bpy.data.objects.new("Road", bpy.data.meshes.new("Road"))
    attachment.attach(road, curve, Matrix())
    collection.objects.link(road)
    store(
        road_settings(road),
        version=FORMAT_VERSION,
        path=curve,
        spline_index=index,
        width=width,
        use_widths=use_widths,
        ground=ground,
    )
    return road


def stored_signature(road: Object) -> str:
    return _mesh(road).get(STAMP, "")


def signature(road: Object, reader: Reader) -> str:
    settings = road_settings(road)
    require_known_version(settings)
    if settings.path is None:
        raise PathError("Its path is gone, so the road stays as it is")
    geometry = reader.geometry(settings.path, settings.spline_index)
    parts = [
        geometry.signature,
        _width(road),
        settings.angle,
        settings.min_twist,
        _is_carried(road),
    ]
    ground = _ground(road, reader)
    return sign([*parts, ground.signature] if ground else parts)


def update(
    road: Object, reader: Reader, accepted_signatures: set[tuple[str, str]], late: bool
) -> bool:
    """Rebuild the mesh if its inputs have changed. Returns whether they had."""
    settings = road_settings(road)
    if not settings.live or _mesh(road).is_editmode:
        return False
    stored, fresh = stored_signature(road), signature(road, reader)
    outdated = stored != fresh and (stored, fresh) not in accepted_signatures
    if outdated:
        _rebuild(road, reader, late)
        _mesh(road)[STAMP] = fresh
    store(settings, error="", notices=_notices(road))
    return outdated


def _notices(road: Object) -> str:
    """Those of the last rebuild, and those of its ground, which come and go without one."""
    settings = road_settings(road)
    lines = [line for line in settings.notices.splitlines() if not ground_notices.is_notice(line)]
    if settings.path and (ground := ground_of(settings)):
        lines += ground_notices.notices(grounds.members(ground, road, settings.path), settings.path)
    return "\n".join(lines)


def _mesh(road: Object) -> Mesh:
    assert isinstance(road.data, Mesh)
    return road.data


def _width(road: Object) -> float | None:
    return None if road_settings(road).use_widths else road_settings(road).width


def _is_carried(road: Object) -> bool:
    return attachment.attached_to(road) == road_settings(road).path


def _rebuild(road: Object, reader: Reader, late: bool) -> None:
    settings = road_settings(road)
    assert settings.path is not None
    require_local(_mesh(road))
    if _mesh(road).shape_keys:
        raise PathError("It has shape keys, which a rebuild would break: switch off Live")
    geometry = reader.geometry(settings.path, settings.spline_index)
    ground = _ground(road, reader)
    paving = _pave(
        geometry.track,
        _width(road),
        settings.angle,
        settings.min_twist,
        ground.surface if ground else None,
    )
    to_local = (
        object_motion.inverse(geometry.matrix, settings.path) if _is_carried(road) else np.eye(4)
    )
    curves.make_single(road, late)
    _write(_mesh(road), paving, to_local)
    reader.reshaped(road)
    store(settings, notices="\n".join(paving.notices))


def _ground(road: Object, reader: Reader) -> Ground | None:
    settings = road_settings(road)
    block = ground_of(settings)
    if block is None:
        return None
    objects = grounds.members(block, road, settings.path)
    if reader.is_moved_by(links.surface_parts(objects), road, SHAPE):
        raise PathError(
            f"The ground '{block.name}' depends on '{road.name}', which cannot lie on it"
        )
    return reader.ground(block, objects)


def _pave(
    track: Track, width: float | None, turn: float, min_twist: bool, ground: Surface | None
) -> RoadMesh:
    notices = []
    if ground and (track.rolls or min_twist):
        notices.append("On the ground, the road takes neither the path's roll nor its twist")
        track, min_twist = track.without_roll(), False
    strip = ribbon(track, width, turn, min_twist)
    if strip.pinched is not None:
        notices.append(f"The road narrows in a tight turn, at distance {strip.pinched:.2f}")
    paving = (
        project_road(strip, track, ground) if ground else RoadMesh(strip.edges, strip.along, [])
    )
    return replace(paving, notices=notices + paving.notices)


def _write(mesh: Mesh, paving: RoadMesh, to_local: Floats) -> None:
    """Replace the geometry. The mesh keeps its materials, and its faces the slot that they had."""
    material = mesh.polygons[0].material_index if mesh.polygons else 0
    vertices, across = transform(to_local, paving.vertices.reshape(-1, 3)), paving.vertices.shape[1]
    firsts = (across * np.arange(len(paving.along) - 1)[:, None] + np.arange(across - 1)).ravel()
    quads = len(firsts)
    # Left, right, next right, next left: anticlockwise from above.
    corners: Ints = firsts[:, None] + np.array([0, 1, across + 1, across])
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
    uv = np.stack([corners % across / (across - 1), paving.along[corners // across]], axis=-1)
    layer = mesh.uv_layers.new(name="UVMap")
    assert layer is not None
    set_column(layer.uv, "vector", uv)
