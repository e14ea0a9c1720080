"""Grounds and vehicles to test with, and judges of them that share no code with the extension."""

from itertools import pairwise

import bmesh
import bpy
import numpy as np
from mathutils import Matrix
from mathutils.bvhtree import BVHTree

from scenes import add, curve, ops, select, update

WINDING = [(-30, -25, 6), (-10, -15, -4), (0, 5, 2), (20, 10, 9), (30, 28, 0)]


def hills(x, y):
    return 1.5 * np.sin(x / 7) * np.cos(y / 9) + 0.05 * x


def sheet(height=hills, name="Terrain", x=(-40, 40), y=(-40, 40), count=160, keep=None):
    """A grid of quads. `keep` is given the middle of each, and says whether it stays."""
    xs, ys = np.meshgrid(np.linspace(*x, count + 1), np.linspace(*y, count + 1))
    points = np.stack([xs, ys, height(xs, ys) + 0 * xs], axis=-1).reshape(-1, 3)
    firsts = (np.arange(count)[:, None] * (count + 1) + np.arange(count)).ravel()
    quads = firsts[:, None] + [0, 1, count + 2, count + 1]
    if keep:
        quads = quads[keep(*points[quads].mean(axis=1).T[:2])]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points.tolist(), [], quads.tolist())
    return add(name, data=mesh)


def flat(level=0.0, **arguments):
    return sheet(lambda x, y: level, **({"count": 1} | arguments))


def tree_of(*objects):
    update()
    points, faces = [], []
    for obj in objects:
        mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        faces += [[len(points) + i for i in each.vertices] for each in mesh.loop_triangles]
        points += [obj.matrix_world @ each.co for each in mesh.vertices]
    return BVHTree.FromPolygons(points, faces)


def above(points, *objects):
    """How far each point is over the topmost surface."""
    tree = tree_of(*objects)
    return np.array([z - tree.ray_cast((x, y, 100), (0, 0, -1))[0].z for x, y, z in points])


def circle(radius=10.0):
    """Bezier, with so many points that it is round to 1e-7 of its radius."""
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    points = radius * np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    reach = 4 / 3 * np.tan(np.pi / 48) * np.cross((0, 0, 1), points)
    return curve(points, "BEZIER", True, (points - reach, points + reach))


def solid(name, matrix, location=(0, 0, 0), round_=False):
    """A unit cube, or a cylinder of radius 1 about X, with `matrix` applied to its mesh."""
    shape, mesh = bmesh.new(), bpy.data.meshes.new(name)
    if round_:
        matrix = matrix @ Matrix.Rotation(np.pi / 2, 4, "Y")
        bmesh.ops.create_cone(
            shape, cap_ends=True, segments=24, radius1=1, radius2=1, depth=1, matrix=matrix
        )
    else:
        bmesh.ops.create_cube(shape, size=1, matrix=matrix)
    shape.to_mesh(mesh)
    return add(name, location, mesh)


def box(name, size, location=(0, 0, 0)):
    return solid(name, Matrix.Diagonal((*size, 1)), location)


def tyre(name, location, radius=0.3, width=0.2):
    return solid(name, Matrix.Diagonal((width, radius, radius, 1)), location, round_=True)


def car_parts(named=True, radius=0.3):
    """A body and four loose wheels, facing +Y: front left, front right, back left, back right."""
    # The wheelbase, track and radius are those of the wheel meshes in models/truck.glb.
    wheels = [
        tyre(f"Wheel {end} {side}" if named else "Part", (x, y, radius), radius)
        for end, y in (("Front", 1.514), ("Back", 0))
        for side, x in (("Left", -0.55), ("Right", 0.55))
    ]
    return box("Body", (0.8, 2.6, 0.6), (0, 0.75, 0.7)), wheels


def vehicle(body, wheels):
    select(body, *wheels)
    assert ops.vehicle() == {"FINISHED"}
    return bpy.context.active_object


def motions(objects, frames):
    """World matrices of shape (objects, frames, 4, 4), from one pass through the frames."""
    scene, found = bpy.context.scene, []
    before = scene.frame_current
    for frame in frames:
        scene.frame_set(int(frame // 1), subframe=frame % 1)
        found.append([np.array(obj.matrix_world) for obj in objects])
    scene.frame_set(before)
    return np.array(found).swapaxes(0, 1)


def steering(wheel, body):
    """Degrees between two axles, to the left."""
    return np.degrees(np.arcsin(np.cross(body[:, :3, 0], wheel[:, :3, 0])[:, 2]))


def skid(matrices, radius, tree=None, centre=(0, 0, 0)):
    """The way that the contact point slides, as a share of the way that the centre goes."""
    centres = matrices[:, :3, :3] @ centre + matrices[:, :3, 3]
    turns = [Matrix(each.tolist()).to_quaternion() for each in matrices]
    slid = 0.0
    for row, (before, after) in enumerate(pairwise(turns)):
        step = after @ before.inverted()
        axis, angle = (step if step.w > 0 else -step).to_axis_angle()
        middle = (centres[row] + centres[row + 1]) / 2
        down = np.array(tree.find_nearest(middle)[0]) - middle if tree else np.array([0, 0, -1.0])
        contact = radius * down / np.linalg.norm(down)
        slid += np.linalg.norm(centres[row + 1] - centres[row] + angle * np.cross(axis, contact))
    return slid / np.linalg.norm(np.diff(centres, axis=0), axis=1).sum()
