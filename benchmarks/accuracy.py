"""How far each tool is from true uniform motion on the hairpin, over 500 frames."""

from collections.abc import Iterator

import bpy
import numpy as np
from bpy.types import Object
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicHermiteSpline

from stage import HAIRPIN, add, clear, constrain, make_path, plain_copy, select

FRAMES = 500


def _truth(frames: np.ndarray) -> np.ndarray:
    """By SciPy alone."""
    curve = CubicHermiteSpline(np.arange(8), HAIRPIN, np.gradient(HAIRPIN, axis=0))
    u = np.linspace(0, 7, 700_001)
    along = cumulative_simpson(np.linalg.norm(curve(u, 1), axis=1), x=u, initial=0)
    return curve(np.interp((frames - 1) / (FRAMES - 1) * along[-1], along, u))


def _played(obj: Object, frames: np.ndarray) -> np.ndarray:
    found = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        found.append(obj.matrix_world.translation[:])
    return np.array(found)


def _resampled(curve: Object) -> np.ndarray:
    tree = bpy.data.node_groups.new("Resample", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    kinds = (
        "GeometryNodeObjectInfo",
        "GeometryNodeResampleCurve",
        "GeometryNodeCurveToMesh",
        "NodeGroupOutput",
    )
    source, resample, to_mesh, output = map(tree.nodes.new, kinds)
    source.inputs["Object"].default_value, resample.inputs["Count"].default_value = curve, FRAMES
    tree.links.new(source.outputs["Geometry"], resample.inputs[0])
    tree.links.new(resample.outputs[0], to_mesh.inputs[0])
    tree.links.new(to_mesh.outputs[0], output.inputs[0])
    host = add("Host", data=bpy.data.meshes.new("Host"))
    host.modifiers.new("Resample", "NODES").node_group = tree
    mesh = host.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return np.array([vertex.co for vertex in mesh.vertices])


def accuracy() -> Iterator[tuple[str, ...]]:
    yield "Largest error", "On frames", "On half frames"
    frames = np.arange(1, FRAMES + 0.1, 0.5)
    truth = _truth(frames)

    def worst(found: np.ndarray, expected: np.ndarray) -> str:
        return f"{1000 * np.linalg.norm(found - expected, axis=1).max():.3g} mm"

    def row(label: str, found: np.ndarray) -> tuple[str, ...]:
        return label, worst(found[::2], truth[::2]), worst(found[1::2], truth[1::2])

    clear(FRAMES)
    path, car = make_path(), add("Car")
    select([car])
    bpy.ops.spline_paths.follow(path=path.name)
    ours = _played(car, frames)
    yield row("Spline Paths", ours)
    ours[1::2] = (ours[:-2:2] + ours[2::2]) / 2
    yield row("The same keys, linear", ours)
    for resolution in (12, 64):
        curve, peer = plain_copy(path, resolution), add("Peer")
        constrain(peer, curve, FRAMES)
        yield row(f"Follow Path constraint, resolution {resolution}", _played(peer, frames))
        yield (
            f"Resample Curve node, resolution {resolution}",
            worst(_resampled(curve), truth[::2]),
            "",
        )
