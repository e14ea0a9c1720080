"""Rotations in Blender's conventions, many at a time, and without jumps from one to the next.

Matrices have shape (n, 3, 3). Quaternions are (w, x, y, z). Euler order "XYZ" turns about X first.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import UP, Floats, cross, differences, dot, nearest_valid, norm, unit
from .errors import PathError
from .modes import Mode, Modes


@dataclass(frozen=True)
class Axis(Mode):
    column: int
    sign: float


AXES = Modes(
    "axis",
    Axis("X", 0, "+X", "Use the local +X axis", 0, 1.0),
    Axis("Y", 1, "+Y", "Use the local +Y axis", 1, 1.0),
    Axis("Z", 2, "+Z", "Use the local +Z axis", 2, 1.0),
    Axis("NEG_X", 3, "-X", "Use the local -X axis", 0, -1.0),
    Axis("NEG_Y", 4, "-Y", "Use the local -Y axis", 1, -1.0),
    Axis("NEG_Z", 5, "-Z", "Use the local -Z axis", 2, -1.0),
)
# Below this, a sine is rounding noise and the axis or angle that it would decide is arbitrary.
_SINGULAR_SINE = 1e-6
# An angle below this is only rounding.
_ANGLE_EPSILON = 1e-14


def axis_of(matrices: Floats, axis: str) -> Floats:
    """Where each matrix takes a local axis such as "NEG_Z"."""
    return AXES[axis].sign * matrices[..., :3, AXES[axis].column]


def check_axes(forward_axis: str, up_axis: str) -> None:
    if AXES[forward_axis].column == AXES[up_axis].column:
        raise PathError("Facing and Up Axis must be different axes")


def aim(forward: Floats, up: Floats, forward_axis: str, up_axis: str) -> Floats:
    """Matrices that take two local axes to the perpendicular unit vectors `forward` and `up`."""
    i, j = AXES[forward_axis].column, AXES[up_axis].column
    k = 3 - i - j
    matrices = np.empty((len(forward), 3, 3), order="F")
    matrices[..., i], matrices[..., j] = AXES[forward_axis].sign * forward, AXES[up_axis].sign * up
    matrices[..., k] = cross(matrices[..., (k + 1) % 3], matrices[..., (k + 2) % 3])
    return matrices


def perpendicular(vectors: Floats, to: Floats) -> Floats:
    """Normalise `vectors` after removing their parts along the unit vectors `to` (Gram-Schmidt)."""
    return unit(vectors - dot(vectors, to)[:, None] * to)


def from_axis_angles(axes: Floats, angles: Floats) -> Floats:
    """Rotation matrices from unit axes, shape (n, 3), and angles in radians, shape (n,)."""
    return from_quaternions(
        np.column_stack([np.cos(angles / 2), np.sin(angles / 2)[:, None] * axes])
    )


def shortest_arc(start: Floats, end: Floats) -> Floats:
    """The shortest-arc rotations from unit vectors a to b: the quaternions (1 + a . b, a x b)."""
    return from_quaternions(np.column_stack([1 + dot(start, end), cross(start, end)]))


def quaternion_product(a: Floats, b: Floats) -> Floats:
    """The Hamilton product a b, which rotates by `b` and then by `a`. Shapes are (n, 4)."""
    vector = a[:, :1] * b[:, 1:] + b[:, :1] * a[:, 1:] + cross(a[:, 1:], b[:, 1:])
    return np.column_stack([a[:, 0] * b[:, 0] - dot(a[:, 1:], b[:, 1:]), vector])


def without_scale(matrices: Floats) -> Floats:
    """The rotation in each 3 x 3 or 4 x 4 matrix, keeping +Y; none where it has collapsed."""
    forward = unit(matrices[:, :3, 1])
    up = perpendicular(matrices[:, :3, 2], forward)
    whole = (norm(forward) * norm(up) > 0.5)[:, None, None]
    return np.where(whole, aim(forward, up, "Y", "Z"), np.eye(3))


def to_quaternions(matrices: Floats) -> Floats:
    """Unit quaternions by Shepperd's method, each in the hemisphere of the one before."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = matrices.transpose(1, 2, 0)
    # Row k is the quaternion times 4 q[k]. The row with the largest q[k] loses no precision.
    rows = np.array(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    largest = rows[range(4), range(4)].argmax(axis=0)
    return same_hemisphere(unit(rows[largest, :, np.arange(len(matrices))]))


def same_hemisphere(vectors: Floats) -> Floats:
    """Negate rows as needed, so that none has a negative dot product with the one before.

    For quaternions, this keeps a sequence in one hemisphere, so that it interpolates the short way.
    """
    flips = np.concatenate([[False], dot(vectors[1:], vectors[:-1]) < 0])
    return vectors * np.where(np.logical_xor.accumulate(flips), -1.0, 1.0)[:, None]


def from_quaternions(quaternions: Floats) -> Floats:
    """Matrices of quaternions of any length."""
    w, x, y, z = unit(quaternions).T
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)],
        ]
    ).transpose(2, 0, 1)


def to_channels(matrices: Floats, mode: str) -> Floats:
    """Values of the rotation property for one of Blender's rotation modes, without jumps."""
    if mode == "QUATERNION":
        return to_quaternions(matrices)
    if mode == "AXIS_ANGLE":
        return _to_axis_angles(to_quaternions(matrices))
    return _to_eulers(matrices, mode)


def from_channels(values: Floats, mode: str) -> Floats:
    """The matrices that Blender makes of the values of a rotation property."""
    return from_quaternions(_channel_quaternions(values, mode))


def angular_distance(a: Floats, b: Floats, mode: str) -> Floats:
    """The angle from each rotation in `a` to its partner in `b`, both given as channels.

    For unit quaternions p and q it is 4 asin(min(|p - q|, |p + q|) / 2), which is accurate near 0.
    """
    first, second = _channel_quaternions(a, mode), _channel_quaternions(b, mode)
    return 4 * np.arcsin(np.minimum(norm(first - second), norm(first + second)) / 2)


def _channel_quaternions(values: Floats, mode: str) -> Floats:
    if mode == "QUATERNION":
        return unit(values)
    if mode == "AXIS_ANGLE":
        half = values[:, :1] / 2
        return unit(np.concatenate([np.cos(half), np.sin(half) * unit(values[:, 1:])], axis=1))
    i, j, k, sign = _euler_axes(mode)
    halves = values.T[[i, j, k]] / 2
    (ci, cj, ck), (si, sj, sk) = np.cos(halves), np.sin(halves)
    quaternions = np.empty((4, len(values)))
    quaternions[0] = ci * cj * ck + sign * si * sj * sk
    quaternions[1 + i] = si * cj * ck - sign * ci * sj * sk
    quaternions[1 + j] = ci * sj * ck + sign * si * cj * sk
    quaternions[1 + k] = ci * cj * sk - sign * si * sj * ck
    return quaternions.T


def _euler_axes(order: str) -> tuple[int, int, int, float]:
    """The axes in the order that they turn, and whether that order is right-handed."""
    i, j, k = map("XYZ".index, order)
    return i, j, k, 1.0 if (j - i) % 3 == 1 else -1.0


def wrap_angles(angles: Floats) -> Floats:
    """The same angles, between -pi and pi."""
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _unwrapped(angles: Floats, period: float) -> Floats:
    """Add whole periods, in place, so that no step along the first axis exceeds half of one."""
    turns = np.rint(differences(angles) / period)
    if turns.any():
        angles[1:] -= period * np.cumsum(turns, axis=0)
    return angles


def _to_axis_angles(quaternions: Floats) -> Floats:
    vector = quaternions[:, 1:]
    turned = norm(vector) > _SINGULAR_SINE
    axes = same_hemisphere(unit(vector)[nearest_valid(turned)]) if turned.any() else 0 * vector + UP
    angles = _unwrapped(2 * np.arctan2(dot(vector, axes), quaternions[:, 0]), 4 * np.pi)
    return np.column_stack([angles, axes])


def _to_eulers(matrices: Floats, order: str) -> Floats:
    """Euler angles, shape (n, 3), unwrapped along the rows and continued through gimbal lock."""
    i, j, k, sign = _euler_axes(order)
    m = matrices.transpose(1, 2, 0)
    cosine = np.sqrt(m[i, i] ** 2 + m[j, i] ** 2)
    angles = np.empty((len(matrices), 3), order="F")
    angles[:, i] = np.arctan2(sign * m[k, j], m[k, k])
    angles[:, j] = np.arctan2(-sign * m[k, i], cosine)
    angles[:, k] = np.arctan2(sign * m[j, i], m[i, i])

    locked = cosine < _SINGULAR_SINE
    if locked.any():  # Only first ± last is defined here, so the last angle stays where it was.
        last = angles[nearest_valid(~locked), k] if not locked.all() else np.zeros(len(angles))
        row = np.cos(last) * m[j] - sign * np.sin(last) * m[i]
        angles[locked, i] = np.arctan2(-sign * row[k], row[j])[locked]
        angles[locked, k] = last[locked]

    angles[np.abs(angles) < _ANGLE_EPSILON] = 0.0  # So a channel that never turns never changes.
    steps = np.abs(differences(angles))
    for axis in np.flatnonzero(steps.max(axis=0, initial=0.0) > np.pi):
        steps[:, axis] = np.abs(differences(_unwrapped(angles[:, axis], 2 * np.pi)))
    return angles if steps.max(initial=0.0) <= np.pi / 2 else _compatible_eulers(angles, steps, j)


def _compatible_eulers(angles: Floats, steps: Floats, j: int) -> Floats:
    """An Euler filter: choose for each rotation the angles that are nearer to the last.

    The angles (a, b, c) and (a + pi, pi - b, c + pi) are the same rotation. `j` is the middle axis.
    """
    other = angles + np.pi
    other[:, j] = np.pi - angles[:, j]
    lengths = steps.sum(axis=1)
    (rows,) = (lengths > np.pi / 2).nonzero()
    across = np.abs(wrap_angles(other[rows + 1] - angles[rows]))
    changes = np.zeros(len(angles), bool)
    changes[rows + 1] = across.sum(axis=1) < lengths[rows]
    if not changes.any():
        return angles
    changed = np.logical_xor.accumulate(changes)
    return _unwrapped(np.where(changed[:, None], other, angles), 2 * np.pi)
